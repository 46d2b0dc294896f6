package billing

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/stripesync"
)

// This file follows the invoices that Plangate has made, whether an event or the job brings the news.

// How long an invoice that is not paid goes without being fetched, in case its event is lost.
const (
	recheckProcessing = time.Hour
	recheckUnpaid     = 6 * time.Hour
	// timeToAuthenticate is how long the payer has to finish the payment of a top-up before its invoice is voided.
	timeToAuthenticate = 24 * time.Hour
)

// applyOwnInvoice stores an event. A top-up's invoice is fetched, since newer events do not name the payment that identifies it.
func (o *Ops) applyOwnInvoice(ctx context.Context, in *stripesync.OwnInvoice) (err error) {
	if in.ForTopUp {
		if err := o.NeedStripe(); err != nil {
			return err
		}
		if in, err = o.Stripe.OwnInvoice(ctx, in.ID); err != nil {
			return err
		}
	}
	return o.FollowInvoice(ctx, in)
}

// FollowInvoice brings the charges of a finalized invoice up to date with it, and grants a top-up that it has paid for.
// It may be called any number of times, and with an outdated invoice.
func (o *Ops) FollowInvoice(ctx context.Context, in *stripesync.OwnInvoice) error {
	return ops.Update(ctx, o.app, func(ch ops.Change) error {
		if in.Payment != nil {
			applyPayment(ch, in.Payment)
		}
		for _, id := range slices.Sorted(maps.Keys(in.Charges)) {
			c := ch.Charge(id)
			settled := c.Invoice != nil && (c.Invoice.ID != in.ID || c.Final())
			if c.Exists() && !settled {
				followInvoice(ch, c, in)
			}
		}
		return nil
	})
}

func followInvoice(ch ops.Change, c *charge.Charge, in *stripesync.OwnInvoice) {
	was, isNew := c.Status, c.Invoice == nil
	c.Invoice, c.Draft, c.Failures = &in.Invoice, "", 0
	c.Cents = in.Charges[c.ID] // a restored table may have counted less than was invoiced
	c.Status = in.ChargeStatus()
	if was == charge.Unpaid && c.Status == charge.Invoiced { // only a payment ends a debt
		c.Status = charge.Unpaid
	}
	if isNew || c.Status == charge.Paid {
		c.Why = ""
	}
	if c.Status == charge.Unpaid {
		c.Why = cmp.Or(in.Failure, c.Why)
	}
	c.DueAt = nextRecheck(ch.Now, c, was, in)
	Unlist(ch, c)

	if c.Kind == charge.ForTopUp {
		FollowTopUp(ch, c, was)
		return
	}
	if isNew {
		ch.Emit(event.OfInvoice(event.OverageInvoiced, c, ch.Now))
	}
	owes, owed := c.Status == charge.Unpaid, was == charge.Unpaid
	if owes == owed {
		return
	}
	r := ch.Subscription(c.Subscription)
	r.UnpaidOverage.Set(c.ID, owes)
	place(ch, r)
	if owes && c.ID == in.MadeFor { // once for the invoice, whatever else is on it
		ch.Emit(event.OfInvoice(event.OverageUnpaid, c, ch.Now))
	}
}

// nextRecheck returns when the job should next fetch the invoice of a charge whose status was another before.
func nextRecheck(now time.Time, c *charge.Charge, was charge.Status, in *stripesync.OwnInvoice) time.Time {
	switch {
	case c.Final():
		return time.Time{}
	case in.Processing, c.Status == charge.Invoiced && !in.Sent:
		return now.Add(recheckProcessing)
	case c.Kind == charge.ForOverage:
		return now.Add(recheckUnpaid)
	case was == charge.Unpaid: // the job voids an unpaid top-up when it is due, and a second event must not put that off
		return c.DueAt
	case c.Why == charge.AuthenticationRequired:
		return now.Add(timeToAuthenticate)
	}
	return now
}

// List puts a charge that cannot be invoiced on the staff's list.
func List(ch ops.Change, c *charge.Charge) {
	c.Listed = true
	n := ch.Notice(c.ID)
	n.Problem, n.Workspace, n.Customer, n.Subscription, n.At = stripemirror.OverageUnbilled, c.Workspace, c.Customer, c.Subscription, c.End
	n.Detail = fmt.Sprintf("%s of %s, %s: %s", c.Amount(), c.Label.Name, c.Period(), c.Why)
	if c.Account != "" {
		n.Detail = "account " + c.Account + ", " + n.Detail
	}
}

// Unlist takes a charge off the staff's list, if it is there.
func Unlist(ch ops.Change, c *charge.Charge) {
	if c.Listed {
		c.Listed = false
		*ch.Notice(c.ID) = stripemirror.Notice{ID: c.ID}
	}
}

// StoreCharges stores the charges that have been taken out of counts, so that the job invoices them.
func StoreCharges(ch ops.Change, collected []charge.Charge) {
	for _, next := range collected {
		if next.Account != "" && next.Subscription != "" {
			next.Workspace = ch.Subscription(next.Subscription).Workspace
		}
		c := ch.Charge(next.ID)
		waived, note := c.Status == charge.Waived, c.Note
		*c = next
		switch {
		case waived:
			c.Status, c.Note = charge.Waived, note
		case c.Customer == "":
			c.Status, c.Why = charge.Unbilled, "the plan was set by hand, so no subscription pays for it"
			List(ch, c)
		default:
			c.DueAt = ch.Now
		}
	}
}
