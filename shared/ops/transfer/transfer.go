// Package transfer imports and exports workspaces as rows of named columns.
// Importing an exported row recreates its workspace, and importing a row twice changes nothing.
package transfer

import (
	"time"

	"github.com/plangate/plangate/shared/app"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/store"
)

// Ops imports and exports the workspaces of one deployment.
type Ops struct {
	store *store.Store
	usage *usageops.Ops
	now   func() time.Time
}

// New returns the operations of an app.
func New(a *app.App) *Ops { return &Ops{store: a.Store, usage: usageops.New(a), now: a.Now} }
