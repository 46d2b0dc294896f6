// Package ops is what every change is made of: a transaction that carries its
// own audit entry, put down to the actor of its context. The changes themselves
// are in the packages below it, one for each subject. Callers check roles; those
// packages check the rest.
package ops

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/workspace"
)

// Change is one attempt at a transaction, with what its steps share.
type Change struct {
	*store.Tx
	Catalog *catalog.Catalog
	Now     time.Time
}

// Update commits what do changes. As in store.Update, do may run again.
func Update(ctx context.Context, a *app.App, do func(Change) error) error {
	c, err := a.Store.FreshCatalog(ctx)
	if err != nil {
		return err
	}
	return a.Store.Update(ctx, func(tx *store.Tx) error {
		now := a.Now()
		tx.Under(c, now)
		return do(Change{tx, c, now})
	})
}

// UpdateWorkspace changes a workspace that must exist, and returns it as changed.
func UpdateWorkspace(ctx context.Context, a *app.App, id string, do func(Change, *workspace.Workspace) error) (*access.Evaluation, error) {
	return UpsertWorkspace(ctx, a, id, func(ch Change, w *workspace.Workspace) error {
		if !w.Exists() {
			return answer.NoWorkspace(id)
		}
		return do(ch, w)
	})
}

// WriteWorkspace is UpdateWorkspace for a write that may create the workspace, where the catalog allows that.
func WriteWorkspace(ctx context.Context, a *app.App, id string, do func(Change, *workspace.Workspace) error) (*access.Evaluation, error) {
	return UpsertWorkspace(ctx, a, id, func(ch Change, w *workspace.Workspace) error {
		if !ch.AutoCreate(w) {
			return answer.NoWorkspace(id)
		}
		return do(ch, w)
	})
}

// AutoCreate creates a workspace that so far existed only implicitly. It is for a first write that is not one transaction.
func AutoCreate(ctx context.Context, a *app.App, id string) (*access.Evaluation, error) {
	return WriteWorkspace(ctx, a, id, func(Change, *workspace.Workspace) error { return nil })
}

// AutoCreate creates a workspace if the catalog allows that, and reports whether it exists.
// One that this change deletes stays deleted.
func (ch Change) AutoCreate(w *workspace.Workspace) bool {
	if w.Version == "" && !w.Exists() && workspace.Implicit(w.ID, ch.Catalog, ch.Now) != nil {
		defer ch.WatchProfile(w)()
		ch.Create(w)
	}
	return w.Exists()
}

// Create makes a workspace exist.
func (ch Change) Create(w *workspace.Workspace) { w.Create(rand.Text()[:12], ch.Catalog, ch.Now) }

// UpsertWorkspace is UpdateWorkspace for a workspace that need not exist yet.
func UpsertWorkspace(ctx context.Context, a *app.App, id string, do func(Change, *workspace.Workspace) error) (*access.Evaluation, error) {
	var last Change
	var w *workspace.Workspace
	err := Update(ctx, a, func(ch Change) error {
		last, w = ch, ch.Workspace(id)
		return do(ch, w)
	})
	if err != nil {
		return nil, err
	}
	return new(access.For(last.Catalog, w, nil, last.Now)), nil
}

// Existing returns the workspace, or nil if the ID is empty or names none.
func (ch Change) Existing(id string) *workspace.Workspace {
	if id == "" || !ch.Workspace(id).Exists() {
		return nil
	}
	return ch.Workspace(id)
}

// HasTime reports whether a long read may go on and still leave its request time to answer.
func HasTime(ctx context.Context) bool {
	deadline, ok := ctx.Deadline()
	return !ok || time.Until(deadline) > 5*time.Second
}

// CheckEnd refuses an end, which may be zero, that has passed or cannot be written.
func CheckEnd(ch Change, field string, end time.Time) error {
	if !end.IsZero() && !end.After(ch.Now) {
		return fault.Field(field, "%s has already passed; it is now %s", end.Format(time.RFC3339), ch.Now.Format(time.RFC3339))
	}
	if end.UTC().Year() > 9999 {
		return fault.Field(field, "is past the year 9999")
	}
	return nil
}
