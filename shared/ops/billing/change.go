package billing

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/stripesync"
)

// Change is the calls to Stripe that one order takes. Stripe has no transactions, so they are made in an order
// that leaves one point of no return: the first update, which is the one that may charge.
//
//   - Until that is made, a failure undoes the futures.
//   - Once it is made, the other updates follow.
//
// What is still to be done or undone is stored first, so that it also happens after a kill, or hours later when
// the update's invoice is paid or expires. See unfinished.go.
type Change struct {
	// Futures are set first, since Stripe would overwrite an update of a subscription that is under a schedule.
	Futures []stripesync.Future
	Updates []stripesync.Update
}

// carrier makes one change.
type carrier struct {
	*Ops
	// fetched has the subscriptions as they were before the change.
	fetched FetchedByID
	// touched are those that it has called Stripe about.
	touched stripemirror.IDs
}

// Carry makes a change, and stores the subscriptions as it leaves them. The caller holds the payer's checkout lock.
// Once money has moved, only a call that is still missing is reported as an error.
func (o *Ops) Carry(ctx context.Context, change Change, fetched FetchedByID) (stripesync.Charge, error) {
	c := &carrier{Ops: o, fetched: fetched}
	charge, err := c.carry(ctx, change)
	for _, id := range c.touched {
		if _, err := o.Refresh(ctx, id); err != nil {
			o.log.WarnContext(ctx, "a change waits for Stripe's event", "subscription", id, "error", err.Error())
		}
	}
	return charge, err
}

// undoOf returns what was promised for each subscription whose future a change replaces, or has yet to put back.
func (c *carrier) undoOf(change Change) (undo []stripesync.Future) {
	for _, id := range slices.Sorted(maps.Keys(c.fetched)) {
		promised := c.fetched.Promised(id)
		differs := func(f stripesync.Future) bool { return f.Subscription == id && !f.Equal(promised) }
		setAside := c.fetched[id] != nil && differs(c.fetched[id].Future())
		if setAside || slices.ContainsFunc(change.Futures, differs) {
			undo = append(undo, promised)
		}
	}
	return undo
}

// reschedule makes a change that has no update. It is made once all of its futures are set.
func (c *carrier) reschedule(ctx context.Context, futures, undo []stripesync.Future) error {
	u := unfinished{FuturesOnly: true, Futures: futures, Undo: undo}
	if undo != nil {
		u.Main.Subscription = undo[0].Subscription
	}
	if err := c.hold(ctx, u); err != nil {
		return err
	}
	err := c.setFutures(ctx, futures)
	if err != nil {
		err = c.rollBack(ctx, undo, err)
	}
	c.release(ctx, u, !fault.HasCode(err, incomplete))
	return err
}

func (c *carrier) carry(ctx context.Context, change Change) (stripesync.Charge, error) {
	undo := c.undoOf(change)
	if err := c.discardPending(ctx); err != nil {
		return stripesync.Charge{}, err
	}
	if len(change.Updates) == 0 {
		return stripesync.Charge{}, c.reschedule(ctx, change.Futures, undo)
	}

	main := change.Updates[0]
	before := c.fetched[main.Subscription]
	u := unfinished{
		Main: main, PeriodStart: before.Snapshot.Subscription.PeriodStart, Futures: change.Futures, Rest: change.Updates[1:], Undo: undo,
	}
	if err := c.hold(ctx, u); err != nil {
		return stripesync.Charge{}, err
	}
	var charge stripesync.Charge
	err := c.setFutures(ctx, change.Futures)
	if err == nil {
		charge, err = c.update(ctx, main, before)
	}
	switch {
	case fault.HasCode(err, unconfirmed):
		if stripesync.MayBeRunning(err) {
			u.RunningUntil = time.Now().Add(holdTime).UTC()
		}
		c.release(ctx, u, false)
		return charge, err
	case err != nil:
		err = c.rollBack(ctx, undo, err)
		c.release(ctx, u, !fault.HasCode(err, incomplete))
		return charge, err
	case charge.Waits:
		c.release(ctx, u, false)
		return charge, nil
	}
	total, err := c.finish(ctx, u.Rest, charge)
	c.release(ctx, u, err == nil)
	if err != nil && !onlyRemovesEmptyItems(u) {
		return total, partlyMade(money.New(total.Cents, before.Snapshot.Subscription.Currency), err)
	}
	return total, nil
}

// discardPending drops every change that waits for its payment, and what was stored to follow it. The new order takes its place.
func (c *carrier) discardPending(ctx context.Context) error {
	for id, f := range c.fetched {
		if f == nil || !f.Pending {
			continue
		}
		c.touched.Set(id, true)
		if err := c.Stripe.DiscardPending(ctx, f); err != nil {
			return err
		}
		if err := c.storeUnfinished(ctx, id, nil); err != nil {
			return err
		}
	}
	return nil
}

// setFutures sets each future that Stripe does not hold already.
func (c *carrier) setFutures(ctx context.Context, futures []stripesync.Future) error {
	for _, future := range futures {
		f := c.fetched[future.Subscription]
		if future.Equal(f.Future()) && (future.Lines != nil || !f.UnderOwnSchedule()) {
			continue
		}
		c.touched.Set(future.Subscription, true)
		if err := c.Stripe.SetFuture(ctx, f, future); err != nil {
			return err
		}
	}
	return nil
}

// restore sets futures on subscriptions whose state is not known. One that has ended needs none.
func (c *carrier) restore(ctx context.Context, futures []stripesync.Future) error {
	for _, future := range futures {
		f, err := c.Stripe.Fetch(ctx, future.Subscription)
		if err != nil {
			return err
		}
		if f.Snapshot.Subscription.Ended() {
			continue
		}
		c.fetched[future.Subscription] = f
		if err := c.setFutures(ctx, []stripesync.Future{future}); err != nil {
			return err
		}
	}
	return nil
}

// rollBack restores the futures after a failure, and returns the error to report.
func (c *carrier) rollBack(ctx context.Context, undo []stripesync.Future, failure error) error {
	if err := c.restore(ctx, undo); err != nil {
		return fault.New(fault.Conflict, incomplete,
			"Stripe failed part-way. Nothing was charged, but what was scheduled for the period's end may have changed. "+
				"Unless the order was made whole, Plangate will put that back when Stripe next reports on the subscription; "+
				"look at the subscription, and send the order again").Because(errors.Join(failure, err))
	}
	return failure
}

// update makes one update. If Stripe's answer is lost, it asks what became of the update before it reports a failure.
func (c *carrier) update(ctx context.Context, u stripesync.Update, before *stripesync.Fetched) (stripesync.Charge, error) {
	c.touched.Set(u.Subscription, true)
	charge, failure := c.Stripe.Apply(ctx, before, u)
	switch {
	case stripesync.RateLimited(failure):
		return charge, c.explainLimit(ctx, u.Subscription, failure)
	case !fault.Is(failure, fault.Unavailable), fault.HasCode(failure, "stripe_key_refused"):
		return charge, failure
	}

	after, err := c.Stripe.Fetch(ctx, u.Subscription)
	switch {
	case err == nil && (after.Pending || u.MadeIn(after, before.Snapshot.Subscription.PeriodStart)):
		return c.Stripe.ChargeSince(ctx, after, before), nil
	case err == nil && !stripesync.MayBeRunning(failure):
		return charge, failure
	}
	return charge, fault.New(fault.Conflict, unconfirmed,
		"Stripe was sent the change and has not said what became of it, so it may have been made and charged. "+
			"The subscription will show it within minutes if so; the same order is never charged twice").Because(failure)
}

// explainLimit says when Stripe's limit on invoices allows the next, if that is what refused an update.
func (c *carrier) explainLimit(ctx context.Context, subscription string, failure error) error {
	at, err := c.Stripe.NextInvoiceAllowed(ctx, subscription)
	if err != nil || !at.After(c.now()) {
		return failure
	}
	return fault.New(fault.Conflict, "invoice_limit",
		"Stripe allows a subscription 20 invoices a day and 10 a minute. Nothing was charged; this change can be made from %s",
		at.UTC().Format(time.RFC3339))
}

// finish makes the updates that are still missing, and adds what they charge to total. It stops at one that waits for payment.
func (c *carrier) finish(ctx context.Context, rest []stripesync.Update, total stripesync.Charge) (stripesync.Charge, error) {
	for _, u := range rest {
		f, err := c.Stripe.Fetch(ctx, u.Subscription)
		if err != nil {
			return total, err
		}
		if sub := &f.Snapshot.Subscription; sub.Ended() || u.MadeIn(f, sub.PeriodStart) {
			continue
		}
		charge, err := c.update(ctx, u, f)
		if err != nil {
			return total, err
		}
		if charge.Waits {
			return charge, nil
		}
		total.Cents += charge.Cents
	}
	return total, nil
}

// onlyRemovesEmptyItems reports whether the rest of a change makes no difference to what is held or paid.
func onlyRemovesEmptyItems(u unfinished) bool {
	emptied := func(e stripesync.Edit) bool { return e.KeepEmpty }
	return len(u.Rest) == 1 && slices.ContainsFunc(u.Main.Edits, emptied)
}

// The codes of the errors after which something may have changed.
const (
	unconfirmed = "change_unconfirmed"
	incomplete  = "change_incomplete"
)

func partlyMade(charged money.Amount, cause error) error {
	return fault.New(fault.Conflict, incomplete,
		"the first part of the order was made, and %s was charged. Stripe failed before the rest, which Plangate will make "+
			"when Stripe next reports on the subscription; to finish it now, send the same order again", charged).Because(cause)
}
