// Package erasure erases people and tenants. A request deletes what can be found by key, and stores an order.
// The expirer carries out the orders by scanning the table. docs/erasure.md says what goes and what stays.
package erasure

import (
	"context"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/directory"
	"github.com/plangate/plangate/shared/erasure"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/ops/billing"
	"github.com/plangate/plangate/shared/ops/workspaces"
	"github.com/plangate/plangate/shared/workspace"
)

// Ops erases from one deployment.
type Ops struct{ *app.App }

// New returns the operations of an app.
func New(a *app.App) *Ops { return &Ops{a} }

// AcceptedErasure is the answer to a request to erase.
type AcceptedErasure struct {
	erasure.Erasure
	CatalogLists []erasure.CatalogList `json:"catalog_lists" nullable:"false" doc:"The lists of the present catalog that still name them. An erasure rewrites no version of the catalog"`
}

// order stores an order within a change, and fills in the answer.
func (out *AcceptedErasure) order(ch ops.Change, subject erasure.Subject) *erasure.Order {
	order, status := ch.OrderErasure(subject)
	lists, err := erasure.ListsHolding(&ch.Catalog.Document, subject)
	ch.Fail(err)
	*out = AcceptedErasure{Erasure: *status, CatalogLists: lists}
	return order
}

// EraseUser begins to erase a user, who need not be registered.
func (o *Ops) EraseUser(ctx context.Context, id string) (*AcceptedErasure, error) {
	out := new(AcceptedErasure)
	var order *erasure.Order
	var memberOf []string
	err := ops.Update(ctx, o.App, func(ch ops.Change) error {
		p := ch.Person(id)
		order = out.order(ch, erasure.Subject{Kind: erasure.User, ID: id, Email: p.Email})
		memberOf = p.Workspaces
		*p = directory.Person{ID: id}
		return nil
	})
	if err != nil {
		return nil, err
	}
	// A later user with the same ID would add to these counters, and they could no longer be told apart.
	if err := o.Store.EraseOwnCounters(ctx, order, memberOf); err != nil {
		o.Log.WarnContext(ctx, "cannot delete an erased user's counters yet; the expirer will", "erasure", order.ID)
	}
	return out, nil
}

// EraseWorkspace begins to erase a workspace, which need not exist.
func (o *Ops) EraseWorkspace(ctx context.Context, id string) (*AcceptedErasure, error) {
	out := new(AcceptedErasure)
	_, err := ops.UpsertWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		if live := liveSubscription(ch, w); live != "" {
			return fault.New(fault.Conflict, "still_subscribed", "the subscription %s is live; end it in Stripe, and then erase the workspace", live)
		}
		workspaces.BillUsage(ch, w)
		generation := ch.LeaveNoTombstone(w)
		billing.PlaceAll(ch, workspaces.Remove(ch, w))
		out.order(ch, erasure.Subject{Kind: erasure.Workspace, ID: id, Generation: generation})
		return nil
	})
	return out, err
}

// liveSubscription returns the ID of one that the workspace has, or that waits for it because it was deleted.
func liveSubscription(ch ops.Change, w *workspace.Workspace) string {
	for _, s := range w.Billing.Subscriptions {
		if s.Live(ch.Catalog, ch.Now) {
			return s.ID
		}
	}
	waiting := ch.Waiting(w.ID).Subscriptions
	for _, id := range waiting[max(len(waiting)-mostWaiting, 0):] {
		if ch.Subscription(id).Live(ch.Catalog, ch.Now) {
			return id
		}
	}
	return ""
}

// mostWaiting is how many waiting subscriptions a transaction has room to read.
const mostWaiting = 20

// ListsHolding returns the catalog's lists that name a user or a workspace.
func (o *Ops) ListsHolding(ctx context.Context, subject erasure.Subject) ([]erasure.CatalogList, error) {
	c, err := o.Store.FreshCatalog(ctx)
	if err != nil {
		return nil, err
	}
	return erasure.ListsHolding(&c.Document, subject)
}

// Erasure returns one erasure.
func (o *Ops) Erasure(ctx context.Context, id string) (*erasure.Erasure, error) {
	e, err := o.Store.Erasure(ctx, id)
	if e == nil && err == nil {
		return nil, fault.New(fault.NotFound, "unknown_erasure", "there is no erasure %q", id)
	}
	return e, err
}
