package sales

import (
	"cmp"
	"context"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/stripesync"
)

// cart is what Checkout sells, with what that would leave the workspace.
type cart struct {
	stripesync.Cart
	outcome outcome
}

// cartOf returns what Checkout has to sell to a workspace that has no plan or
// bundle on any subscription. It is nil if all of the order is held already.
// With no interval given, it takes the first in which all of it has a price.
func cartOf(ev *access.Evaluation, order orders.Order) (*cart, error) {
	if order.Interval != "" {
		return cartBy(ev, order, order.Interval)
	}
	var first error
	for _, interval := range catalog.Intervals {
		cart, err := cartBy(ev, order, interval)
		if err == nil {
			return cart, nil
		}
		first = cmp.Or(first, err)
	}
	return nil, first
}

func (c *cart) addPlan(ev *access.Evaluation, plan, interval string, seats int64) error {
	if isFree(ev, plan, interval) || ev.Standing.Covers(ev.Catalog.Rank(plan)) {
		return givesNothing(ev, plan)
	}
	price, err := planPrice(ev, plan, interval)
	if err != nil {
		return err
	}
	c.outcome.planRank = ev.Catalog.Rank(plan)
	c.outcome.quantity, err = seatsOn(ev, c.outcome.planRank, seats)
	c.Lines = append(c.Lines, stripesync.Line{Price: price, Quantity: c.outcome.quantity})
	return err
}

func cartBy(ev *access.Evaluation, order orders.Order, interval string) (*cart, error) {
	c := ev.Catalog
	addons, err := wantedAddons(ev, order)
	if err != nil {
		return nil, err
	}
	plan := planToBuy(ev, order, addons)
	rank := max(c.Rank(plan), ev.Standing.RankAfterTrial())
	cart := &cart{
		Cart:    stripesync.Cart{Workspace: ev.Workspace.ID, Settings: c.Settings.Checkout},
		outcome: outcome{rank: rank, addons: catalog.Holding{}},
	}
	switch {
	case plan != "":
		if err := cart.addPlan(ev, plan, interval, order.Seats); err != nil {
			return nil, err
		}
	case order.Seats > 0:
		return nil, noPlanForSeats()
	}
	if order.Trial {
		tried := &c.Plans[c.Rank(plan)]
		if err := ev.Workspace.CheckTrial(c, tried); err != nil {
			return nil, err
		}
		if err := tried.CheckTrialSeats(cart.outcome.quantity); err != nil {
			return nil, err
		}
		cart.TrialDays = tried.TrialDays
		cart.TrialCard = tried.TrialCard
	}
	if b := order.Bundle; b != nil && b.Features != nil {
		if interval != "month" {
			return nil, byTheMonth()
		}
		cart.Bundle = stripeBundle(c, b)
	}

	for _, a := range addons {
		if a.total <= a.bought {
			continue
		}
		price, err := addonPrice(ev, a.Key, interval)
		err = cmp.Or(checkAddon(ev, a.Addon, rank), err)
		if err != nil {
			return nil, err
		}
		cart.Lines = append(cart.Lines, stripesync.Line{Price: price, Quantity: a.total - a.bought})
		cart.outcome.addons[a.Addon] = a.total
	}
	if cart.Lines == nil && cart.Bundle == nil {
		return nil, nil
	}
	return cart, cart.outcome.checkRules(ev)
}

// setCurrency chooses the one currency of a cart. A customer's subscriptions share theirs, so a subscriber keeps it.
// For anyone else it is the catalog's, unless the first price is not sold in that.
func (s *sale) setCurrency(ctx context.Context, cart *cart) error {
	var held string
	for sub := range s.ev.Standing.Running() {
		if sub.Customer == s.ev.Workspace.StripeCustomer {
			held = cmp.Or(held, sub.Currency)
		}
	}
	cart.Currency = cmp.Or(held, s.ev.Catalog.Settings.CurrencyCode())
	for i, l := range cart.Lines {
		price, err := s.stripe.Price(ctx, l.Price)
		if err != nil {
			return err
		}
		switch _, sold := price.In(cart.Currency); {
		case sold:
		case i == 0 && held == "":
			cart.Currency = price.Currency()
		default:
			return currencyMismatch("price "+l.Price, price.Currency(), cart.Currency)
		}
	}
	if b := cart.Bundle; b != nil && b.Currency != cart.Currency {
		return currencyMismatch("the price of features à la carte", b.Currency, cart.Currency)
	}
	return nil
}
