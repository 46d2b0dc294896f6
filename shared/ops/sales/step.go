package sales

import (
	"cmp"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/ops/billing"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/workspace"
)

// step is one subscription in a draft.
type step struct {
	sub      *workspace.Subscription
	fetched  *stripesync.Fetched
	interval string
	lines    []*line
	// restart begins a new billing period. It is set when a failed payment left no invoice to pay.
	restart bool
	// endsTrial ends its trial and charges for the first period. needsCard is set if the step cannot be made without a card.
	endsTrial, needsCard bool
	// promised is what is scheduled for the end of its period, and future what will be once the order is made.
	promised, future stripesync.Future
}

// line is one item in a step.
type line struct {
	was      stripesync.HeldLine // zero for a new one
	product  catalog.Product
	isBundle bool

	price    string
	quantity int64
	bundle   *stripesync.Bundle // in place of price
	// unit is what the price costs. For a new price, it is set by sale.priceLines.
	unit stripesync.UnitPrice
}

func stepOf(c *catalog.Catalog, sub *workspace.Subscription, all billing.FetchedByID) *step {
	fetched := all[sub.ID]
	s := &step{sub: sub, fetched: fetched, interval: intervalOf(fetched), promised: all.Promised(sub.ID)}
	s.future = s.promised
	// Checkout lists a bundle's features on the subscription and not on the price. So if no price is marked as the bundle's,
	// its line is the first one with a price that the catalog does not know.
	marked := slices.ContainsFunc(fetched.Lines, func(l stripesync.HeldLine) bool { return l.Bundle })
	for _, was := range fetched.Lines {
		l := &line{was: was, price: was.Price, quantity: was.Quantity, unit: was.Unit}
		l.product, _ = c.Product(was.Price)
		if i := slices.IndexFunc(sub.Items, func(it workspace.Item) bool { return it.Price == was.Price }); i >= 0 {
			l.product = sub.Items[i].Product(c)
		}
		unknown := l.product == catalog.Product{} && !c.Ignores(was.Price)
		l.isBundle = was.Bundle || !marked && unknown && sub.HoldsBundle(c)
		marked = marked || l.isBundle
		s.lines = append(s.lines, l)
	}
	return s
}

func (s *step) find(is func(*line) bool) *line {
	if i := slices.IndexFunc(s.lines, is); i >= 0 {
		return s.lines[i]
	}
	return nil
}

func (s *step) add() *line {
	s.lines = append(s.lines, &line{})
	return s.lines[len(s.lines)-1]
}

func intervalOf(f *stripesync.Fetched) string {
	return cmp.Or(f.Snapshot.Subscription.Interval, "month")
}

func (s *step) switchesInterval() bool { return s.interval != intervalOf(s.fetched) }

// ends reports whether the order leaves the subscription with nothing.
func (s *step) ends() bool {
	return s.edits() != nil && s.find(func(l *line) bool { return l.quantity > 0 }) == nil
}

// beginsPeriod reports whether making the step now would charge for a new period.
func (s *step) beginsPeriod() bool {
	return s.restart || s.endsTrial || s.switchesInterval() && s.sub.Status != workspace.Trialing && !s.ends()
}

func (l *line) changed() bool { return l.price != l.was.Price || l.quantity != l.was.Quantity }

func isPlan(l *line) bool   { return l.product.Plan != "" && l.quantity > 0 }
func isBundle(l *line) bool { return l.isBundle && l.quantity > 0 }

// edits returns what has to be sent to Stripe.
func (s *step) edits() (edits []stripesync.Edit) {
	for _, l := range s.lines {
		if l.changed() {
			edits = append(edits, l.edit())
		}
	}
	return edits
}

func (l *line) edit() stripesync.Edit {
	e := stripesync.Edit{Item: l.was.Item, Quantity: l.quantity, Bundle: l.bundle}
	if l.price != l.was.Price && l.quantity > 0 {
		e.Price = l.price
	}
	return e
}

// raises reports whether the step does anything but take units away.
func (s *step) raises() bool {
	more := func(l *line) bool { return l.quantity > l.was.Quantity || l.quantity > 0 && l.price != l.was.Price }
	return s.restart || slices.ContainsFunc(s.lines, more)
}

// changedSteps returns the steps that change something: first those that may have to be paid for.
func (d *draft) changedSteps() []*step {
	var raising, lowering []*step
	for _, s := range d.steps {
		switch {
		case s.raises():
			raising = append(raising, s)
		case s.edits() != nil:
			lowering = append(lowering, s)
		}
	}
	return append(raising, lowering...)
}

// blocked returns a subscription that has to be paid or resumed before the draft
// can be carried out, or nil. Changing one that is behind would give credit for
// time that was never paid, and its new invoice would make it active again.
func (d *draft) blocked() *step {
	if d.order.Cancel || d.order.Resume {
		return nil
	}
	changesNothing := d.changedSteps() == nil
	for i, s := range d.steps {
		concerned := i == 0 || s.edits() != nil || changesNothing
		if concerned && !s.restart && (s.sub.Owes() || s.sub.Status == workspace.Paused) {
			return s
		}
	}
	return nil
}

// restartIfVoid makes an order pay for a new period where a failed bank debit has left no invoice to pay.
func (d *draft) restartIfVoid() {
	main := d.steps[0]
	if !main.sub.PaymentFailed() || main.fetched.PayURL != "" || main.sub.ManagedByStaff(d.ev.Now()) || main.ends() {
		return
	}
	main.restart = true
	main.future = stripesync.Future{Subscription: main.sub.ID}
	d.waits = false // there is no paid time to keep
	d.describe("The last payment failed, so a new billing period starts now")
}
