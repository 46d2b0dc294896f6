package billing

import (
	"context"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/stripesync"
)

// Refresh brings a subscription up to date: from Stripe where there is a key.
// It returns what Stripe holds, or nil.
func (o *Ops) Refresh(ctx context.Context, subscription string) (*stripesync.Fetched, error) {
	_, fetched, err := o.sync(ctx, emptyEvent(subscription), unamended)
	return fetched, err
}

// emptyEvent returns an event that only names a subscription, for a sync that no webhook caused.
func emptyEvent(subscription string) *stripesync.Event {
	return &stripesync.Event{Subscription: subscription}
}

// amendment changes a subscription's record before it is placed.
type amendment func(ops.Change, *stripemirror.Record) error

// sync brings a subscription up to date. If that shows what has become of an unfinished change, it finishes or undoes the change.
func (o *Ops) sync(ctx context.Context, e *stripesync.Event, amend amendment) (*stripemirror.Record, *stripesync.Fetched, error) {
	r, fetched, err := o.mirror(ctx, e, amend)
	if err != nil || fetched == nil || r.Unfinished == nil {
		return r, fetched, err
	}
	settled, err := o.settle(ctx, r, fetched)
	if err != nil || !settled {
		return r, fetched, err
	}
	return o.mirror(ctx, emptyEvent(r.ID), unamended)
}

func unamended(ops.Change, *stripemirror.Record) error { return nil }

// mirror is the one transaction that updates a subscription. It updates the record from the event and from Stripe, lets
// amend change it, and places the subscription in its workspace.
func (o *Ops) mirror(ctx context.Context, e *stripesync.Event, amend amendment) (
	r *stripemirror.Record, fetched *stripesync.Fetched, err error,
) {
	err = ops.Update(ctx, o.app, func(ch ops.Change) (err error) {
		// The record is read before Stripe is asked. If anyone writes it between
		// that and the commit, the commit fails and Stripe is asked again.
		r = ch.Subscription(e.Subscription)
		if ch.Err() != nil {
			return ch.Err()
		}
		fetched, err = o.updateRecord(ctx, ch, r, e)
		if err != nil {
			return err
		}
		if err := amend(ch, r); err != nil {
			return err
		}
		place(ch, r)
		return nil
	})
	return r, fetched, err
}

// updateRecord adds to a record what the event shows. With a secret key it then fetches the subscription, and that
// replaces the event's state, so the event only supplies the dates of payments. If Stripe does not have the
// subscription, the event's state stays.
func (o *Ops) updateRecord(ctx context.Context, ch ops.Change, r *stripemirror.Record, e *stripesync.Event) (*stripesync.Fetched, error) {
	if e.Invoice != nil {
		r.Payments.NoteInvoice(*e.Invoice)
	}
	if e.Snapshot != nil {
		r.Observe(*e.Snapshot)
	}
	if o.Stripe == nil {
		return nil, nil
	}
	fetched, err := o.Stripe.Fetch(ctx, r.ID)
	switch {
	case err == nil:
		r.Replace(fetched.Snapshot, fetched.Invoices, ch.Now)
		ch.Touch(r)
	case !fault.Is(err, fault.NotFound):
		return nil, err
	case r.Current() != nil:
		r.Missing = true
		r.Test = r.Test || stripesync.OnlyInTestMode(err)
	}
	return fetched, nil
}

// Attach gives a subscription to a workspace, whichever workspace its metadata names.
func (o *Ops) Attach(ctx context.Context, subscription, id string) (*access.Evaluation, error) {
	_, _, err := o.sync(ctx, emptyEvent(subscription), func(ch ops.Change, r *stripemirror.Record) error {
		switch {
		case r.Current() == nil:
			return fault.New(fault.NotFound, "unknown_subscription", "no subscription %s is known", subscription)
		case ch.Existing(id) == nil:
			return answer.NoWorkspace(id)
		}
		defer ops.Watch(ch.Tx, audit.Entry{Action: "ATTACH_SUBSCRIPTION", Entity: "subscription", EntityID: r.ID, Workspace: id},
			func() any { return answer.OrNull(r.Attached) })()
		r.Attached = id
		return nil
	})
	if err != nil {
		return nil, err
	}
	return o.app.EvaluateExisting(ctx, id)
}
