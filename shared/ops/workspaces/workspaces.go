// Package workspaces changes tenants: their profiles, trials, plans set by hand, overrides and toggles.
package workspaces

import (
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/ops/billing"
)

// Ops changes the workspaces of one deployment.
type Ops struct {
	*app.App
	billing *billing.Ops
}

// New returns the operations of an app.
func New(a *app.App) *Ops { return &Ops{a, billing.New(a)} }
