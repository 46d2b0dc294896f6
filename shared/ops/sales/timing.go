package sales

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/stripesync"
)

// prepare works an order out on the workspace's subscriptions: what each line becomes, what that costs, and when.
func (s *sale) prepare(ctx context.Context, order orders.Order) (*draft, error) {
	if err := s.checkCaughtUp(); err != nil {
		return nil, err
	}
	d, err := draftOf(s.ev, s.fetched, order)
	if err != nil {
		return nil, err
	}
	if err := s.priceLines(ctx, d); err != nil {
		return nil, err
	}
	if err := d.checkGivesSomething(); err != nil {
		return nil, err
	}
	when := cmp.Or(order.When, s.ev.Catalog.Settings.Downgrades)
	d.waits = when == orders.PeriodEnd && d.isDowngrade()
	d.guardTrial()
	for _, st := range d.steps {
		if err := d.setFuture(st); err != nil {
			return nil, err
		}
	}
	return d, nil
}

// checkCaughtUp refuses an order while Stripe has yet to make a scheduled change that already counts here.
// The order would release the schedule, and so bring the old plan back.
func (s *sale) checkCaughtUp() error {
	for _, sub := range s.ev.Standing.Changeable() {
		if at := s.fetched[sub.ID].Snapshot.Subscription.Next.At; !at.IsZero() && !s.now().Before(at) {
			return fault.New(fault.Unavailable, "stripe_unavailable", "Stripe is about to make a scheduled change; try again in a minute")
		}
	}
	return nil
}

// isDowngrade reports whether the order shortens the interval or lowers the recurring total.
func (d *draft) isDowngrade() bool {
	if main := d.steps[0]; main.switchesInterval() && main.interval == "month" {
		return true
	}
	changed := d.changedSteps()
	if !slices.ContainsFunc(changed, (*step).raises) {
		return changed != nil
	}
	var change int64
	for _, s := range changed {
		cents, known := s.costChange()
		if !known {
			return d.outcome.rank < d.rankBefore
		}
		change += cents
	}
	return change < 0
}

// checkGivesSomething refuses to charge more for a plan that staff have given already.
func (d *draft) checkGivesSomething() error {
	l := d.steps[0].find(isPlan)
	if l == nil || !l.changed() || d.isDowngrade() || !d.ev.Standing.Covers(d.ev.Catalog.Rank(l.product.Plan)) {
		return nil
	}
	return givesNothing(d.ev, l.product.Plan)
}

// setFuture decides what a subscription is to do when its period ends. The lines of a scheduled change are filled in
// later, by sale.futureOf, since a bundle has no price yet.
func (d *draft) setFuture(s *step) error {
	renew := stripesync.Future{Subscription: s.sub.ID}
	changed := s.edits() != nil
	switch {
	case d.order.NamesNothing():
	case d.waits && s.ends():
		s.future = stripesync.Future{Subscription: s.sub.ID, Cancel: true}
	case s.sub.Scheduled && d.order.Resume && !s.promised.Renews():
		return stripesync.ScheduledByStaff(s.sub.ID)
	case s.sub.Scheduled: // an order that changes it is refused by checkSafe
	case !s.promised.Cancel, d.withdrawsCancellation(s):
		s.future = renew
	case d.waits && changed:
		return fault.New(fault.Conflict, "cancellation_pending",
			"subscription %s ends before this change would count; resume it first, or make the change now", s.sub.ID)
	}
	return nil
}

// withdrawsCancellation reports whether the order shows that the payer wants a subscription to go on.
// A change of seats does not, since a backend may send that without asking anyone.
func (d *draft) withdrawsCancellation(s *step) bool {
	wanted := func(l *line) bool { return d.order.Addons[l.product.Addon] > 0 }
	switch {
	case d.order.Resume, s.beginsPeriod():
		return true
	case s.ends():
		return false
	case s.sub.CanBeHolder(d.ev.Catalog):
		return d.waits && (d.outcome.rank != d.rankBefore || s.switchesInterval())
	}
	return slices.ContainsFunc(s.lines, wanted)
}

// schedules reports whether a step's lines are to change at the end of its period.
func (d *draft) schedules(s *step) bool { return d.waits && s.edits() != nil && !s.ends() }

// withdraws reports whether the order takes back something that was scheduled for a step.
func (s *step) withdraws() bool { return !s.promised.Renews() && !s.promised.Equal(s.future) }

// changesNothing reports whether there is nothing to send to Stripe.
func (d *draft) changesNothing() bool {
	dropsUnpaid := d.order.Resume && slices.ContainsFunc(d.steps, func(s *step) bool { return s.fetched.Pending })
	return d.changedSteps() == nil && !slices.ContainsFunc(d.steps, (*step).withdraws) && !dropsUnpaid
}

// effectiveAt returns when the order first makes a difference.
func (d *draft) effectiveAt(now time.Time) time.Time {
	if !d.waits {
		return now
	}
	var ends []time.Time
	for _, s := range d.changedSteps() {
		end := s.sub.PeriodEnd
		if s.promised.Cancel && s.future.Cancel && !s.sub.CancelAt.IsZero() {
			end = s.sub.CancelAt
		}
		ends = append(ends, end)
	}
	return slices.MinFunc(ends, time.Time.Compare)
}

// futureOf returns a step's future with its lines. It makes the price of a new bundle.
func (s *sale) futureOf(ctx context.Context, d *draft, st *step) (future stripesync.Future, err error) {
	if !d.schedules(st) {
		return st.future, nil
	}
	future = stripesync.Future{Subscription: st.sub.ID, Interval: st.interval}
	for _, l := range st.lines {
		price := l.price
		if l.bundle != nil {
			price, err = s.stripe.BundlePrice(ctx, s.ev.Workspace.ID, l.bundle)
			if err != nil {
				return future, err
			}
		}
		if l.quantity > 0 {
			future.Lines = append(future.Lines, stripesync.Line{Price: price, Quantity: l.quantity})
		}
	}
	return future, nil
}
