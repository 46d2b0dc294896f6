package sales

import (
	"cmp"
	"context"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/workspace"
)

// This file works out recurring totals from Stripe's own prices, since a subscriber may be on one that the catalog has retired.

// currency returns the one that the draft's subscriptions are paid in.
func (d *draft) currency() string {
	return cmp.Or(d.steps[0].fetched.Snapshot.Subscription.Currency, d.ev.Catalog.Settings.CurrencyCode())
}

// priceLines looks up each new price, and refuses an order that would mix currencies.
func (s *sale) priceLines(ctx context.Context, d *draft) error {
	currency := d.currency()
	for _, st := range d.changedSteps() {
		if own := cmp.Or(st.sub.Currency, currency); own != currency {
			return currencyMismatch("subscription "+st.sub.ID, own, currency)
		}
		for _, l := range st.lines {
			if err := s.priceLine(ctx, l, currency); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *sale) priceLine(ctx context.Context, l *line, currency string) error {
	switch b := l.bundle; {
	case b != nil && b.Currency != currency:
		return currencyMismatch("the price of features à la carte", b.Currency, currency)
	case b != nil:
		l.unit = stripesync.UnitPrice{Cost: workspace.Cost{Cents: b.Cents, Known: true}}
		return nil
	case l.quantity == 0 || l.price == l.was.Price:
		return nil
	}
	price, err := s.stripe.Price(ctx, l.price)
	if err != nil {
		return err
	}
	unit, sold := price.In(currency)
	if !sold {
		return currencyMismatch("the price of "+l.product.String(), price.Currency(), currency)
	}
	l.unit = unit
	return nil
}

func (l *line) priced() stripesync.PricedLine {
	return stripesync.PricedLine{Unit: l.unit, Quantity: l.quantity}
}

// costChange returns by how much the line's recurring cost changes, before any discount.
func (l *line) costChange() (cents int64, known bool) {
	if !l.changed() {
		return 0, true
	}
	was := stripesync.PricedLine{Unit: l.was.Unit, Quantity: l.was.Quantity}.Cost()
	is := l.priced().Cost()
	return is.Cents - was.Cents, was.Known && is.Known
}

func (s *step) costChange() (total int64, known bool) {
	for _, l := range s.lines {
		cents, known := l.costChange()
		if !known {
			return 0, false
		}
		total += cents
	}
	return total, true
}

// costsLess reports whether the step lowers what the rest of the period costs, so that it needs no invoice of its own.
func (s *step) costsLess() bool {
	cents, known := s.costChange()
	return !s.beginsPeriod() && (!s.raises() || known && cents < 0)
}

// recurring is what some subscriptions cost for one interval. cents is nil where that is not known.
type recurring struct {
	cents    *int64
	lines    []orders.RecurringLine
	interval string
}

// recurringOf adds up the subscriptions that go on. Those of different intervals or currencies have no common total.
func recurringOf(c *catalog.Catalog, steps []*step) recurring {
	steps = slices.DeleteFunc(slices.Clone(steps), (*step).ends)
	r := recurring{cents: new(int64)}
	if len(steps) == 0 {
		return r
	}
	r.interval = steps[0].interval
	for _, s := range steps {
		var priced []stripesync.PricedLine
		var listed int64
		for _, l := range s.lines {
			if l.quantity > 0 {
				cents := l.priced().Cost().Cents
				priced = append(priced, l.priced())
				r.lines = append(r.lines, orders.RecurringLine{
					Key: cmp.Or(l.product.Plan, l.product.Addon), Name: l.name(c), Quantity: l.quantity, Cents: cents,
				})
				listed += cents
			}
		}
		total := s.fetched.Discount.Total(priced)
		if !total.Known || s.interval != r.interval || s.sub.Currency != steps[0].sub.Currency {
			return recurring{interval: r.interval}
		}
		if total.Cents != listed {
			r.lines = append(r.lines, orders.RecurringLine{Name: "Discount", Cents: total.Cents - listed})
		}
		*r.cents += total.Cents
	}
	return r
}

// name returns what the payer knows a line as.
func (l *line) name(c *catalog.Catalog) string {
	if plan, err := c.FindPlan(l.product.Plan); err == nil {
		return cmp.Or(plan.Name, plan.Key)
	}
	if addon, err := c.FindAddon(l.product.Addon); err == nil {
		return cmp.Or(addon.Name, addon.Key)
	}
	if l.isBundle {
		return "Features à la carte"
	}
	return "Other item"
}
