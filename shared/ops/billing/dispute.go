package billing

import (
	"cmp"
	"context"
	"fmt"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/stripesync"
)

// noteDispute lists a dispute for staff until it is won. It changes no access.
func (o *Ops) noteDispute(ctx context.Context, e *stripesync.Event) error {
	d := e.Dispute
	customer, subscription := d.Customer, ""
	if o.Stripe != nil && d.Charge != "" {
		charged, paidFor, err := o.Stripe.Charged(ctx, d.Charge)
		if err != nil && !fault.Is(err, fault.NotFound) {
			return err
		}
		customer = cmp.Or(charged, customer)
		subscription = paidFor
	}
	return ops.Update(ctx, o.app, func(ch ops.Change) error {
		n := ch.Notice(d.ID)
		n.Problem = stripemirror.Disputed
		n.Closed = n.Closed || d.Dropped()
		n.Customer = cmp.Or(customer, n.Customer)
		n.Subscription = cmp.Or(subscription, n.Subscription)
		if n.Subscription != "" {
			n.Workspace = cmp.Or(ch.Subscription(n.Subscription).Workspace, n.Workspace)
		}
		if n.Workspace == "" && n.Customer != "" {
			n.Workspace = ch.Customer(n.Customer).Workspace
		}
		if !e.Created.Before(n.At) {
			n.Event = e.ID
			n.At = e.Created
			n.Detail = fmt.Sprintf("charge %s is disputed as %.60s; the dispute's status is %.60s",
				d.Charge, cmp.Or(d.Reason, "general"), d.Status)
		}
		return nil
	})
}
