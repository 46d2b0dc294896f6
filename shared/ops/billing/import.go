package billing

import (
	"context"

	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/stripesync"
)

// Import applies one page of the subscriptions in Stripe. It returns their
// records, and whether there are more.
func (o *Ops) Import(ctx context.Context, after string, n int) (records []*stripemirror.Record, more bool, err error) {
	if err := o.NeedStripe(); err != nil {
		return nil, false, err
	}
	listed, more, err := o.Stripe.List(ctx, "", after, n)
	if err != nil {
		return nil, false, err
	}
	records = make([]*stripemirror.Record, len(listed))
	for i, f := range listed {
		records[i], err = o.observe(ctx, f)
		if err != nil {
			return nil, false, err
		}
	}
	return records, more, nil
}

// observe stores a subscription that came in a list. The record may have been written since the list was fetched, so the
// newer of the two wins, as it does for an event.
func (o *Ops) observe(ctx context.Context, f *stripesync.Fetched) (r *stripemirror.Record, err error) {
	err = ops.Update(ctx, o.app, func(ch ops.Change) error {
		r = ch.Subscription(f.Snapshot.Subscription.ID)
		r.ObserveListed(f.Snapshot, f.Invoices, ch.Now)
		place(ch, r)
		return nil
	})
	return r, err
}
