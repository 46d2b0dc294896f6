// Package pricing works out what things cost from the catalog: plans and add-ons
// during a sale, a year of a plan, features à la carte, and top-ups. It does no I/O.
//
// Prorations and taxes are not here, because Stripe works those out.
package pricing

import (
	"cmp"
	"math"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/money"
)

// List is a catalog's prices at one moment. A catalog has one currency, so the
// arithmetic in this package is on its cents, and each result is given that currency.
type List struct {
	catalog *catalog.Catalog
	now     time.Time
}

// At returns the prices that apply at a time.
func At(c *catalog.Catalog, now time.Time) List { return List{catalog: c, now: now} }

func (l List) amount(cents int64) money.Amount {
	return money.New(cents, l.catalog.Settings.CurrencyCode())
}

// Current returns what a buyer pays for one unit: the sale price while a sale is running, else the regular one.
func (l List) Current(p *catalog.Price) money.Amount {
	if p.OnSale(l.now) {
		return l.amount(p.Sale.Cents)
	}
	return l.amount(p.Cents)
}

// centsBy returns the current price for an interval, and whether there is one.
func (l List) centsBy(prices []catalog.Price, interval string) (int64, bool) {
	for i := range prices {
		if prices[i].Interval == interval {
			return l.Current(&prices[i]).Cents(), true
		}
	}
	return 0, false
}

// PlanSeats is a plan with the seats to buy. Seats is 0 for a plan that is not sold by the seat.
type PlanSeats struct {
	Plan  *catalog.Plan
	Seats int64
}

// CompareYearlyCost orders plans by what a year of each costs, cheapest first. A plan with no price comes last.
func (l List) CompareYearlyCost(a, b PlanSeats) int {
	return cmp.Compare(l.yearlyCents(a), l.yearlyCents(b))
}

// yearlyCents counts twelve monthly payments if the plan has a monthly price, and else its yearly price.
func (l List) yearlyCents(p PlanSeats) int64 {
	units := max(p.Seats, 1)
	if cents, ok := l.centsBy(p.Plan.Prices, "month"); ok {
		return 12 * cents * units
	}
	if cents, ok := l.centsBy(p.Plan.Prices, "year"); ok {
		return cents * units
	}
	return math.MaxInt64
}

// Saving is how much less the yearly price is than twelve monthly payments, for one seat.
type Saving struct {
	Amount money.Amount
	// Percent is rounded down, so that a page never promises too much.
	Percent int64
}

// YearlySaving returns what paying by the year saves. ok is false if a price is missing, or nothing is saved.
func (l List) YearlySaving(prices []catalog.Price) (_ Saving, ok bool) {
	month, hasMonth := l.centsBy(prices, "month")
	year, hasYear := l.centsBy(prices, "year")
	saved := 12*month - year
	if !hasMonth || !hasYear || saved <= 0 {
		return Saving{}, false
	}
	return Saving{Amount: l.amount(saved), Percent: 100 * saved / (12 * month)}, true
}
