package webhooks

import (
	"context"
	"slices"

	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/store"
)

// eventsAtOnce is how many events ResendMissed reads, and at most queues, in one step.
const eventsAtOnce = 90

// ResendMissed queues for an endpoint every kept event whose delivery to it has failed, or waits for another try.
// It goes from the newest event after a cursor while goOn allows, and returns how many it queued, and the cursor of the rest.
func (o *Ops) ResendMissed(ctx context.Context, webhook, after string, goOn func() bool) (queued int, rest string, err error) {
	for more := true; more; more = after != "" && goOn() {
		events, next, err := o.Store.Events(ctx, "", o.Now().Add(-event.Kept), after, eventsAtOnce)
		if err != nil {
			return queued, after, err
		}
		n, err := o.resendMissed(ctx, webhook, events)
		if err != nil {
			return queued, after, err
		}
		queued, after = queued+n, next
	}
	return queued, after, nil
}

func (o *Ops) resendMissed(ctx context.Context, webhook string, events []*event.Stored) (queued int, err error) {
	deliveries, err := o.Store.Deliveries(ctx, events)
	if err != nil {
		return 0, err
	}
	missed := func(d *event.Delivery) bool {
		return d.Endpoint == webhook && (d.Status == event.Failed || d.Status == event.Pending && d.Tries > 0)
	}
	err = o.Store.Update(ctx, func(tx *store.Tx) error {
		queued = 0
		for id, all := range deliveries {
			if slices.ContainsFunc(all, missed) && missed(tx.Delivery(id, webhook)) {
				tx.Delivery(id, webhook).Begin(o.Now())
				queued++
			}
		}
		if queued > 0 {
			resent := entry("RESEND_MISSED", webhook)
			resent.After = map[string]int{"events": queued}
			tx.Audit(resent)
		}
		return nil
	})
	return queued, err
}
