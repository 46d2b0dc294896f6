package ops

import (
	"cmp"
	"context"
	"slices"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ledger"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/workspace"
)

// ApplyEvent makes an event of our own account durable. It returns the record
// of the subscription that it concerns, if any.
//
// No event is ever marked as seen: applying one twice changes nothing, so a
// failed write is mended by Stripe's retry.
func (o *Ops) ApplyEvent(ctx context.Context, e *stripesync.Event) (r *ledger.Record, err error) {
	if e.DeletedCustomer != "" {
		return nil, o.deleteCustomer(ctx, e.DeletedCustomer)
	}
	return o.sync(ctx, e.Subscription, e.Snapshot, func(_ change, r *ledger.Record) error {
		if c := e.Checkout; c != nil {
			r.Customer, r.Named, r.Reference = cmp.Or(r.Customer, c.Customer), c.Named, c.Reference
		}
		return nil
	})
}

// Refresh brings a subscription up to date: from Stripe where there is a key.
func (o *Ops) Refresh(ctx context.Context, subscription string) error {
	_, err := o.sync(ctx, subscription, nil, func(change, *ledger.Record) error { return nil })
	return err
}

// sync learns a subscription's state and places it. With a key, payload is used
// only if Stripe does not have the subscription.
func (o *Ops) sync(ctx context.Context, id string, payload *ledger.Snapshot, amend func(change, *ledger.Record) error) (r *ledger.Record, err error) {
	err = o.update(ctx, func(ch change) error {
		// The record is read before Stripe is asked. If anyone writes it between
		// that and the commit, the commit fails and Stripe is asked again.
		if r = ch.Subscription(id); ch.Err() != nil {
			return ch.Err()
		}
		var fetched *ledger.Snapshot
		if o.Stripe != nil {
			var err error
			if fetched, err = o.Stripe.Fetch(ctx, id); err != nil && !fault.Is(err, fault.NotFound) {
				return err
			}
		}
		switch {
		case fetched != nil:
			r.Replace(*fetched)
			ch.Touch(r)
		case payload != nil:
			r.Observe(*payload)
		}
		if err := amend(ch, r); err != nil {
			return err
		}
		ch.place(r)
		return nil
	})
	return r, err
}

// deleteCustomer ends each subscription in a transaction of its own, since a
// customer can have more than one transaction holds.
func (o *Ops) deleteCustomer(ctx context.Context, id string) error {
	var subscriptions []string
	err := o.update(ctx, func(ch change) error {
		c := ch.Customer(id)
		c.Deleted, subscriptions = true, c.Subscriptions
		if w := ch.existing(c.Workspace); w != nil {
			defer watchProfile(ch, w)()
			ch.unlink(w)
		}
		return nil
	})
	for i := 0; i < len(subscriptions) && err == nil; i++ {
		err = o.update(ctx, func(ch change) error {
			ch.place(ch.Subscription(subscriptions[i]))
			return nil
		})
	}
	return err
}

// NoteConnectEvent records an event of a connected account, and changes no plan.
func (o *Ops) NoteConnectEvent(ctx context.Context, e *stripesync.Event) error {
	return o.Store.Update(ctx, func(tx *store.Tx) error {
		tx.NoteConnectEvent(ledger.ConnectEvent{ID: e.ID, Account: e.Account, Type: e.Type[:min(len(e.Type), 200)], Object: e.Object, Created: e.Created})
		return nil
	})
}

// Attach gives a subscription to a workspace, whatever it names.
func (o *Ops) Attach(ctx context.Context, subscription, id string) (*access.Inquiry, error) {
	_, err := o.sync(ctx, subscription, nil, func(ch change, r *ledger.Record) error {
		switch {
		case r.Current() == nil:
			return fault.New(fault.NotFound, "unknown_subscription", "no subscription %s is known", subscription)
		case ch.existing(id) == nil:
			return answer.NoWorkspace(id)
		}
		defer watch(ch.Tx, audit.Entry{Action: "ATTACH_SUBSCRIPTION", Entity: "subscription", EntityID: r.ID, Workspace: id},
			func() any { return answer.OrNull(r.Attached) })()
		r.Attached = id
		return nil
	})
	if err != nil {
		return nil, err
	}
	return o.Open(ctx, id)
}

// EnsureCustomer returns the workspace's Stripe customer, making one if need be.
func (o *Ops) EnsureCustomer(ctx context.Context, w *workspace.Workspace) (string, error) {
	if w.StripeCustomer != "" {
		return w.StripeCustomer, nil
	}
	// Two clicks read the same version, so Stripe gives both the same customer.
	made, err := o.Stripe.CreateCustomer(ctx, w.ID, w.Name, "plangate-customer-"+w.Version)
	if err != nil {
		return "", err
	}
	q, err := o.updateWorkspace(ctx, w.ID, func(ch change, w *workspace.Workspace) error {
		if w.StripeCustomer != "" {
			return nil
		}
		defer watchProfile(ch, w)()
		_, err := ch.link(w, made)
		return err
	})
	if err != nil {
		return "", err
	}
	return q.Workspace.StripeCustomer, nil
}

// Import applies one page of the subscriptions in Stripe: all, or one
// customer's. It returns their records, and whether there are more.
func (o *Ops) Import(ctx context.Context, customer, after string, n int) (records []*ledger.Record, more bool, err error) {
	if err := o.NeedStripe(); err != nil {
		return nil, false, err
	}
	snaps, more, err := o.Stripe.List(ctx, customer, after, n)
	if err != nil {
		return nil, false, err
	}
	records = make([]*ledger.Record, len(snaps))
	for i := 0; i < len(snaps) && err == nil; i++ {
		err = o.update(ctx, func(ch change) error {
			// The list was read before the record, so its date decides, as an event's would.
			records[i] = ch.Subscription(snaps[i].Subscription.ID)
			records[i].Observe(*snaps[i])
			ch.place(records[i])
			return nil
		})
	}
	return records, more, err
}

// Resync reads a workspace's subscriptions, and its customer's, from Stripe.
func (o *Ops) Resync(ctx context.Context, id string) (*access.Inquiry, error) {
	q, err := o.Open(ctx, id)
	if err = cmp.Or(err, o.NeedStripe()); err != nil {
		return nil, err
	}
	var listed []*ledger.Record
	if customer := q.Workspace.StripeCustomer; customer != "" {
		for after, more := "", true; more; after = listed[len(listed)-1].ID {
			var page []*ledger.Record
			if page, more, err = o.Import(ctx, customer, after, 100); err != nil {
				return nil, err
			}
			if len(page) == 0 {
				break
			}
			listed = append(listed, page...)
		}
	}
	for _, s := range q.Workspace.Billing.Subscriptions {
		if !s.Ended() && !slices.ContainsFunc(listed, func(r *ledger.Record) bool { return r.ID == s.ID }) {
			if err := o.Refresh(ctx, s.ID); err != nil {
				return nil, err
			}
		}
	}
	return o.Open(ctx, id)
}
