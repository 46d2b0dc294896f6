// Package directory registers users, and lists and searches users and workspaces for staff.
package directory

import (
	"time"

	"github.com/plangate/plangate/shared/app"
	censusops "github.com/plangate/plangate/shared/ops/census"
	"github.com/plangate/plangate/shared/store"
)

// Ops is the directory of one deployment.
type Ops struct {
	store  *store.Store
	census *censusops.Ops
	now    func() time.Time
}

// New returns the operations of an app.
func New(a *app.App) *Ops { return &Ops{store: a.Store, census: censusops.New(a), now: a.Now} }
