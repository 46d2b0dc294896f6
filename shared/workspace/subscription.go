package workspace

import (
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// Subscription is a Stripe subscription, reduced to what decides access.
type Subscription struct {
	ID          string    `json:"id"`
	Customer    string    `json:"customer,omitempty"`
	Status      string    `json:"status"`
	Items       []Item    `json:"items,omitempty"`
	Features    []string  `json:"features,omitempty"` // bought à la carte; sorted
	Interval    string    `json:"interval,omitempty"`
	CreatedAt   time.Time `json:"created_at,omitzero"`
	PeriodStart time.Time `json:"period_start,omitzero"`
	PeriodEnd   time.Time `json:"period_end,omitzero"`
	Anchor      time.Time `json:"anchor,omitzero"`
	TrialEnd    time.Time `json:"trial_end,omitzero"`
	CancelAt    time.Time `json:"cancel_at,omitzero"`
	EndedAt     time.Time `json:"ended_at,omitzero"`
	Tenure
	// BySchedule is set where PlanSince is the date of a scheduled change, which Stripe reports a little later.
	BySchedule bool `json:"by_schedule,omitempty"`

	// Currency is empty, and Recurring unknown, for a subscription that was last stored before format 3.
	Currency  string `json:"currency,omitempty"`
	Recurring Cost   `json:"recurring,omitzero"`
	// Next is the change that the subscription's schedule makes next. Its At is zero if there is none.
	Next Phase `json:"next,omitzero"`
	// PendingUntil is set while a change waits for its invoice to be paid. Stripe drops the change at that time.
	PendingUntil time.Time `json:"pending_until,omitzero"`

	// Test marks a subscription from Stripe's test mode.
	Test bool `json:"test,omitempty"`
	// Scheduled marks one under a schedule that Plangate did not make, and so must not replace.
	// Invoiced marks one that is paid by sent invoices and not by a saved payment method.
	Scheduled bool `json:"scheduled,omitempty"`
	Invoiced  bool `json:"invoiced,omitempty"`
	// PausedFrom is set while collection is paused: it is the start of the first
	// period that is not collected. ResumesAt is the pause's end, if it has one.
	PausedFrom time.Time `json:"paused_from,omitzero"`
	ResumesAt  time.Time `json:"resumes_at,omitzero"`

	// UnpaidSince is when the present run of non-payment began, if there is one.
	UnpaidSince time.Time `json:"unpaid_since,omitzero"`
	// OwesOverage is set while an invoice for its overage is unpaid. That stops further overage, and nothing else.
	OwesOverage bool `json:"owes_overage,omitempty"`
	// Paid is set once money has been taken for it.
	Paid bool `json:"paid,omitempty"`
	// Missing is set while Stripe says that it has no such subscription.
	Missing bool `json:"missing,omitempty"`

	// AnchoredAt is when this workspace first saw the present Anchor.
	AnchoredAt time.Time `json:"anchored_at,omitzero"`
	// RecheckAt is when the expirer next fetches a subscription whose period has ended with no update from Stripe.
	RecheckAt time.Time `json:"recheck_at,omitzero"`
}

// Cost is what a subscription costs for one interval, after lasting discounts and before tax. It is not Known if a
// price is tiered or metered.
type Cost struct {
	Cents int64 `json:"cents"`
	Known bool  `json:"known"`
}

// Phase is what a subscription holds from a later time on.
type Phase struct {
	At        time.Time `json:"at"`
	Items     []Item    `json:"items,omitempty"`
	Features  []string  `json:"features,omitempty"` // bought à la carte; sorted
	Interval  string    `json:"interval,omitempty"`
	Recurring Cost      `json:"recurring,omitzero"`
}

// Item is one line of a subscription.
type Item struct {
	Price    string `json:"price"`
	Quantity int64  `json:"quantity"`
	// Bought is the product that the price last mapped to. It is used if the price is later removed from the
	// catalog.
	Bought catalog.Product `json:"bought,omitzero"`
	// Held marks a line that is no longer in Stripe, because it was replaced with a price that the catalog does
	// not know. The line keeps counting until that price is mapped, so that the customer does not lose access.
	Held bool `json:"held,omitempty"`
}

// Product returns what the line buys.
func (it *Item) Product(c *catalog.Catalog) catalog.Product {
	if p, ok := c.Product(it.Price); ok {
		return p
	}
	return it.Bought
}

// Rank returns the highest plan that the subscription pays for.
func (s *Subscription) Rank(c *catalog.Catalog) int { return s.plan(c).rank }

// Seats returns the quantity of that plan.
func (s *Subscription) Seats(c *catalog.Catalog) int64 { return s.plan(c).seats }

// planSeats is a quantity of one plan.
type planSeats struct {
	rank  int
	seats int64
}

func (best *planSeats) add(rank int, seats int64) {
	switch {
	case rank > best.rank:
		*best = planSeats{rank, seats}
	case rank == best.rank && rank != catalog.NoPlan:
		best.seats += seats
	}
}

func (s *Subscription) plan(c *catalog.Catalog) planSeats {
	paid, held := planSeats{rank: catalog.NoPlan}, planSeats{rank: catalog.NoPlan}
	for i := range s.Items {
		it := &s.Items[i]
		if rank := c.RankOf(it.Price, it.Bought); it.Held {
			held.add(rank, it.Quantity)
		} else {
			paid.add(rank, it.Quantity)
		}
	}
	if paid.rank == catalog.NoPlan && s.hasUnknownPrice(c) {
		return held
	}
	return paid
}

// Units returns how many units of an add-on the subscription pays for.
func (s *Subscription) Units(c *catalog.Catalog, addon string) (n int64) {
	for i := range s.Items {
		if it := &s.Items[i]; it.Product(c).Addon == addon && (!it.Held || s.hasUnknownPrice(c)) {
			n += it.Quantity
		}
	}
	return n
}

// purchased reports whether a feature was bought à la carte. It also requires the bundle's ad hoc price, because
// the metadata that lists the features stays on the subscription after a switch to a plan.
func (s *Subscription) purchased(c *catalog.Catalog, feature string) bool {
	_, found := slices.BinarySearch(s.Features, feature)
	return found && s.hasUnknownPrice(c)
}

// HoldsBundle reports whether the subscription pays for features à la carte.
func (s *Subscription) HoldsBundle(c *catalog.Catalog) bool {
	return len(s.Features) > 0 && s.hasUnknownPrice(c)
}

// HoldsPlan reports whether the subscription pays for a plan.
func (s *Subscription) HoldsPlan(c *catalog.Catalog) bool { return s.Rank(c) != catalog.NoPlan }

// CanBeHolder reports whether the subscription pays for a plan or a bundle.
func (s *Subscription) CanBeHolder(c *catalog.Catalog) bool {
	return s.HoldsPlan(c) || s.HoldsBundle(c)
}

// holdsExtras reports whether the subscription pays for a bundle or an add-on.
func (s *Subscription) holdsExtras(c *catalog.Catalog) bool {
	return s.HoldsBundle(c) || s.Addons(c) != nil
}

// Addons returns the add-ons that the subscription pays for.
func (s *Subscription) Addons(c *catalog.Catalog) (addons []*catalog.Addon) {
	for _, addon := range c.Addons {
		if s.Units(c, addon.Key) > 0 {
			addons = append(addons, addon)
		}
	}
	return addons
}

// PaysForAnyProduct reports whether the subscription pays for anything that the catalog sells.
func (s *Subscription) PaysForAnyProduct(c *catalog.Catalog) bool {
	return s.HoldsPlan(c) || s.holdsExtras(c)
}

// Ignored reports whether every price on the subscription is in the catalog's ignored_stripe_prices.
func (s *Subscription) Ignored(c *catalog.Catalog) bool {
	for i := range s.Items {
		if !c.Ignores(s.Items[i].Price) {
			return false
		}
	}
	return len(s.Items) > 0
}

// Void reports whether the subscription has no effect here: it is ignored, or is
// of test mode on a live deployment.
func (s *Subscription) Void(c *catalog.Catalog) bool { return s.Test && c.Live || s.Ignored(c) }

func (it *Item) unknown(c *catalog.Catalog) bool {
	return !it.Held && it.Product(c) == catalog.Product{} && !c.Ignores(it.Price)
}

func (s *Subscription) hasUnknownPrice(c *catalog.Catalog) bool {
	for i := range s.Items {
		if s.Items[i].unknown(c) {
			return true
		}
	}
	return false
}

// UnknownPrices returns the prices that staff should add to the catalog.
func (s *Subscription) UnknownPrices(c *catalog.Catalog) []string {
	var prices []string
	for _, it := range s.Items {
		if _, known := c.Product(it.Price); !known && !it.Held && !c.Ignores(it.Price) && len(s.Features) == 0 {
			prices = append(prices, it.Price)
		}
	}
	return prices
}

// After returns s updated from an earlier state of the same subscription. It records the product of each price,
// and keeps as Held any line that an unknown price has replaced. AsOf does the same when the next phase begins.
func (s Subscription) After(earlier *Subscription, c *catalog.Catalog) Subscription {
	known := slices.Concat(earlier.Items, earlier.Next.Items)
	s.Items = withProducts(s.Items, known, c)
	s.Next.Items = withProducts(s.Next.Items, known, c)
	newUnknown := slices.ContainsFunc(s.Items, func(it Item) bool { return it.unknown(c) && find(earlier.Items, it.Price) < 0 })
	if len(s.Features) > 0 || !s.hasUnknownPrice(c) {
		return s
	}
	for _, it := range earlier.Items {
		it.Bought = it.Product(c)
		stillHeld := it.Held && earlier.hasUnknownPrice(c)
		replaced := !it.Held && newUnknown && it.Bought != catalog.Product{}
		if find(s.Items, it.Price) < 0 && (stillHeld || replaced) {
			it.Held = true
			s.Items = append(s.Items, it)
		}
	}
	return s
}

// withProducts returns a copy of some lines with Bought filled in, from the catalog or else from the known lines.
func withProducts(items, known []Item, c *catalog.Catalog) []Item {
	items = slices.Clone(items)
	for i := range items {
		it := &items[i]
		if was := find(known, it.Price); was >= 0 {
			it.Bought = known[was].Bought
		}
		it.Bought = it.Product(c)
	}
	return items
}

func find(items []Item, price string) int {
	return slices.IndexFunc(items, func(it Item) bool { return it.Price == price })
}

// earliest returns the first of two optional times.
func earliest(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
