package billing

import (
	"cmp"
	"context"
	"maps"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/workspace"
)

// customerSubscriptions lists all of a customer's. One that Stripe does not know has none.
func (o *Ops) customerSubscriptions(ctx context.Context, customer string) (all []*stripesync.Fetched, err error) {
	for after, more := "", customer != ""; more; {
		var page []*stripesync.Fetched
		page, more, err = o.Stripe.List(ctx, customer, after, 100)
		switch {
		case stripesync.NoCustomer(err):
			return nil, nil
		case err != nil:
			return nil, err
		case len(page) == 0:
			return all, nil
		}
		all = append(all, page...)
		after = page[len(page)-1].Snapshot.Subscription.ID
	}
	return all, nil
}

// Resync reads a workspace's subscriptions, and its customer's, from Stripe.
func (o *Ops) Resync(ctx context.Context, id string) (*access.Evaluation, error) {
	ev, err := o.app.EvaluateExisting(ctx, id)
	err = cmp.Or(err, o.NeedStripe())
	if err != nil {
		return nil, err
	}
	listed, err := o.customerSubscriptions(ctx, ev.Workspace.StripeCustomer)
	if err != nil {
		return nil, err
	}
	stale := Unended(ev.Workspace)
	for _, f := range listed {
		if sub := &f.Snapshot.Subscription; !sub.Ended() {
			stale.Set(sub.ID, true)
		} else if _, err := o.observe(ctx, f); err != nil {
			return nil, err
		}
	}
	if _, err := o.refreshAll(ctx, stale); err != nil {
		return nil, err
	}
	return o.app.EvaluateExisting(ctx, id)
}

// Unended returns the workspace's own subscriptions that have not ended.
func Unended(w *workspace.Workspace) (ids stripemirror.IDs) {
	for _, s := range w.Billing.Subscriptions {
		ids.Set(s.ID, !s.Ended())
	}
	return ids
}

// FetchedByID holds subscriptions as they were just fetched from Stripe. The entry is nil for one that Stripe does not
// know.
type FetchedByID map[string]*stripesync.Fetched

func (o *Ops) refreshAll(ctx context.Context, ids []string) (FetchedByID, error) {
	held := FetchedByID{}
	for _, id := range ids {
		f, err := o.Refresh(ctx, id)
		if err != nil {
			return nil, err
		}
		held[id] = f
	}
	return held, nil
}

// Reconcile fetches and stores every subscription that a purchase for the workspace depends on, since an event may have
// been lost. also names one more subscription to fetch, or is empty. It returns the updated workspace.
func (o *Ops) Reconcile(ctx context.Context, ev *access.Evaluation, also string) (*access.Evaluation, FetchedByID, error) {
	w, c := ev.Workspace, ev.Catalog
	listed, err := o.customerSubscriptions(ctx, w.StripeCustomer)
	if err != nil {
		return nil, nil, err
	}
	var stale stripemirror.IDs
	stale.Set(also, also != "")
	for _, f := range listed {
		ours := f.Snapshot.Workspace == "" || f.Snapshot.Workspace == w.ID
		if sub := &f.Snapshot.Subscription; ours && !sub.Ended() && !sub.Void(c) {
			stale.Set(sub.ID, true)
		}
	}
	for _, sub := range w.Billing.Subscriptions {
		if !sub.Ended() && !sub.Void(c) {
			stale.Set(sub.ID, true)
		}
	}

	// After a fetch, a different subscription of the account may be the one that a purchase would change. So repeat until
	// all of those have been fetched.
	held := FetchedByID{}
	for {
		fetched, err := o.refreshAll(ctx, stale)
		if err != nil {
			return nil, nil, err
		}
		maps.Copy(held, fetched)
		ev, err = o.app.EvaluateExisting(ctx, w.ID)
		if err != nil {
			return nil, nil, err
		}
		stale = held.lacks(ev)
		if stale == nil {
			return ev, held, nil
		}
	}
}

// lacks returns the subscriptions that a purchase may change and that have not been fetched.
func (h FetchedByID) lacks(ev *access.Evaluation) (ids []string) {
	for _, sub := range ev.Standing.Changeable() {
		if _, asked := h[sub.ID]; !asked {
			ids = append(ids, sub.ID)
		}
	}
	return ids
}
