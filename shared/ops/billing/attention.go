package billing

import (
	"context"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/workspace"
)

// Trouble is something in Stripe that staff should look at.
type Trouble struct {
	ID                string    `json:"id" doc:"The subscription's, a dispute's, a payment's or an event's"`
	Subscription      string    `json:"subscription" doc:"Empty where it is not known"`
	Customer          string    `json:"customer,omitempty"`
	Status            string    `json:"status" doc:"The subscription's; empty for a dispute or an event"`
	Workspace         string    `json:"workspace,omitempty" doc:"Where it counts now"`
	WaitsFor          string    `json:"waits_for,omitempty" doc:"The workspace that it names, which does not exist"`
	Reference         string    `json:"reference,omitempty" doc:"The workspace that the payer named"`
	Problems          []string  `json:"problems" enum:"no_workspace,unknown_price,reference_refused,overdue,payment_failed,duplicate,addon_without_plan,addon_conflict,gives_nothing,unexpected_quantity,unknown_subscription,disputed,top_up_waiting,overage_unbilled,not_stored" doc:"Later releases may add values"`
	UnknownPrices     []string  `json:"unknown_prices,omitempty"`
	Duplicates        []string  `json:"duplicates,omitempty" doc:"The other subscriptions that hold a plan"`
	IdleAddons        []string  `json:"idle_addons,omitempty" doc:"The add-ons that give nothing"`
	ConflictingAddons []string  `json:"conflicting_addons,omitempty" doc:"The add-ons that are held against their requires, excludes or max_quantity"`
	Detail            string    `json:"detail,omitempty"`
	Event             string    `json:"event,omitempty"`
	At                time.Time `json:"at"`
}

// TroubleOf returns what was wrong with a subscription when it was last placed,
// or nil. A price that has been mapped or ignored since is no longer a problem.
func TroubleOf(r *stripemirror.Record, c *catalog.Catalog) *Trouble {
	snap := r.Current()
	if snap == nil || snap.Subscription.Ignored(c) {
		return nil
	}
	t := &Trouble{
		ID: r.ID, Subscription: r.ID, Customer: r.Customer, Status: snap.Subscription.Status, Workspace: r.Workspace, WaitsFor: r.WaitsFor,
		Reference: r.Reference, UnknownPrices: snap.Subscription.UnknownPrices(c), Event: snap.Event, At: snap.At,
	}
	resolved := func(p string) bool { return p == stripemirror.UnknownPrice && t.UnknownPrices == nil }
	t.Problems = slices.DeleteFunc(slices.Clone(r.Problems), resolved)
	if len(t.Problems) == 0 {
		return nil
	}
	return t
}

// troubleNow is TroubleOf, with the problems that depend on the rest of the
// workspace worked out afresh. w is nil if the subscription has none.
func troubleNow(r *stripemirror.Record, w *workspace.Workspace, c *catalog.Catalog, now time.Time) *Trouble {
	if w == nil || w.Subscription(r.ID) == nil {
		return TroubleOf(r, c)
	}
	sub, standing := w.Subscription(r.ID), w.Standing(c, now)
	own := slices.DeleteFunc(r.Problems, func(p string) bool { return slices.Contains(sharedProblemCodes, p) })
	r.Problems = sorted(own, sharedProblems(c, &standing, sub))
	t := TroubleOf(r, c)
	if t != nil {
		t.Duplicates = standing.Duplicates(r.ID)
		t.IdleAddons = standing.IdleAddons(sub)
		t.ConflictingAddons = standing.ConflictingAddons(sub)
	}
	return t
}

// Attention lists what staff should look at.
func (o *Ops) Attention(ctx context.Context, after string, n int) ([]*Trouble, string, error) {
	c, err := o.store.FreshCatalog(ctx)
	if err != nil {
		return nil, "", err
	}
	page := func(ctx context.Context, after string, n int) ([]*Trouble, string, error) {
		concerns, next, err := o.store.Attention(ctx, after, n)
		if err != nil {
			return nil, "", err
		}
		troubles, err := o.troubles(ctx, c, concerns)
		return troubles, next, err
	}
	return store.FilteredPage(ctx, after, n, page, func(t *Trouble) (*Trouble, string) { return t, t.ID })
}

// FirstTroubles is the start of Attention, for a fixed number of requests. more is set if it may go on.
func (o *Ops) FirstTroubles(ctx context.Context, c *catalog.Catalog) (troubles []*Trouble, more bool, err error) {
	const oneBatch = 100
	concerns, next, err := o.store.Attention(ctx, "", oneBatch)
	if err != nil {
		return nil, false, err
	}
	troubles, err = o.troubles(ctx, c, concerns)
	return troubles, next != "", err
}

func (o *Ops) troubles(ctx context.Context, c *catalog.Catalog, concerns []store.Concern) (troubles []*Trouble, err error) {
	var ids []string
	for _, concern := range concerns {
		if r := concern.Record; r != nil && r.Workspace != "" {
			ids = append(ids, r.Workspace)
		}
	}
	workspaces, err := o.store.WorkspacesByID(ctx, ids)
	if err != nil {
		return nil, err
	}
	byID := map[string]*workspace.Workspace{}
	for _, w := range workspaces {
		byID[w.ID] = w
	}
	for _, concern := range concerns {
		if n := concern.Notice; n != nil {
			troubles = append(troubles, &Trouble{
				ID: n.ID, Subscription: n.Subscription, Customer: n.Customer, Workspace: n.Workspace,
				Problems: []string{n.Problem}, Detail: n.Detail, Event: n.Event, At: n.At,
			})
		} else if t := troubleNow(concern.Record, byID[concern.Record.Workspace], c, o.now()); t != nil {
			troubles = append(troubles, t)
		}
	}
	return troubles, nil
}

// Dismissible reports whether the trouble stays on the list until staff dismiss it.
func (t *Trouble) Dismissible() bool {
	return t.ID != t.Subscription || slices.Contains(t.Problems, stripemirror.UnknownSubscription)
}

// Dismiss takes a dispute or an event off the list, or ends a subscription that Stripe does
// not know. Every other problem goes when its cause does.
func (o *Ops) Dismiss(ctx context.Context, id string) error {
	return ops.Update(ctx, o.app, func(ch ops.Change) error {
		_, err := dismiss(ch, id)
		return err
	})
}

// WhatIfDismissed returns the workspace as Dismiss would leave it. It is nil unless that would end a subscription of one.
func (o *Ops) WhatIfDismissed(ctx context.Context, id string) (*access.Evaluation, error) {
	var last ops.Change
	var w *workspace.Workspace
	err := ops.Update(store.DryRun(ctx), o.app, func(ch ops.Change) (err error) {
		last = ch
		w, err = dismiss(ch, id)
		return err
	})
	if w == nil || err != nil {
		return nil, err
	}
	return new(access.For(last.Catalog, w, nil, last.Now)), nil
}

// dismiss returns the workspace whose subscription it ends, if any.
func dismiss(ch ops.Change, id string) (*workspace.Workspace, error) {
	entry := audit.Entry{Action: "DISMISS", Entity: "attention", EntityID: id}
	n, r := ch.Notice(id), ch.Subscription(id)
	switch {
	case n.Problem != "":
		entry.Workspace = n.Workspace
		defer ops.Watch(ch.Tx, entry, func() any { return n })()
		n.Closed = true
		return nil, nil
	case r.Missing:
		entry.Workspace = r.Workspace
		defer ops.Watch(ch.Tx, entry, func() any { return map[string]bool{"dismissed": r.Dismissed} })()
		r.Dismissed = true
		place(ch, r)
		return ch.Existing(entry.Workspace), nil
	case r.Current() != nil:
		return nil, fault.New(fault.Conflict, "not_dismissible", "Stripe knows %s; its problems go when their causes do", id)
	}
	return nil, fault.New(fault.NotFound, "unknown_entry", "the list has no entry %q", id)
}
