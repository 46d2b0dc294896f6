package usage

import (
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/charge"
)

// This file keeps what a period's overage costs. A unit gets its rate when it is spent, and keeps it.

// Rate is what overage costs, and who pays. With the zero Rate it is free.
type Rate struct {
	Cents    int64  `json:"cents,omitempty"`
	Per      int64  `json:"per,omitempty"`
	Currency string `json:"currency,omitempty"`
	// Customer and Subscription are empty on a plan that was set by hand.
	Customer     string `json:"customer,omitempty"`
	Subscription string `json:"subscription,omitempty"`
}

func (r Rate) free() bool { return r.Cents == 0 }

// sameBill reports whether two rates are charged on one invoice.
func (r Rate) sameBill(other Rate) bool {
	return r.Customer == other.Customer && r.Currency == other.Currency
}

// Price is a rate, up to a cap on what the count's overage may cost in all.
type Price struct {
	Rate
	Cap int64 `json:"cap,omitempty"`
}

// Priced is some overage in a row at one rate.
type Priced struct {
	Rate
	Units int64 `json:"units"`
	// Charge is the ID of the charge that it is part of. It is empty for free units.
	Charge string `json:"charge,omitempty"`
}

// addPriced appends the latest overage. It joins the charge that its payer has in the period, or else the one that it names.
func (p *Period) addPriced(run Priced) {
	if run.Units == 0 || run.free() && p.Priced == nil {
		return
	}
	for _, earlier := range p.Priced {
		if !run.free() && earlier.sameBill(run.Rate) {
			run.Charge = earlier.Charge
		}
	}
	if last := len(p.Priced) - 1; last >= 0 && p.Priced[last].Rate == run.Rate {
		p.Priced[last].Units += run.Units
		return
	}
	p.Priced = append(p.Priced, run)
}

func (p *Period) pricedUnits() (units int64) {
	for _, run := range p.Priced {
		units += run.Units
	}
	return units
}

// unpriceLatest takes off the latest overage, which has been released.
func (p *Period) unpriceLatest(units int64) {
	for i := range slices.Backward(p.Priced) {
		n := min(units, p.Priced[i].Units)
		p.Priced[i].Units -= n
		units -= n
	}
	p.dropEmptyRuns()
}

// unpriceCovered takes off the earliest overage, as far as a limit has come to cover it.
func (p *Period) unpriceCovered() {
	covered := max(p.pricedUnits()-p.Overage, 0)
	for i := range p.Priced {
		n := min(covered, p.Priced[i].Units)
		p.Priced[i].Units -= n
		covered -= n
	}
	p.dropEmptyRuns()
}

func (p *Period) dropEmptyRuns() {
	runs := p.Priced
	p.Priced = nil
	for _, run := range runs {
		p.addPriced(run)
	}
}

// absorbPriced appends the overage of another period.
func (p *Period) absorbPriced(other *Period) {
	p.addPriced(Priced{Units: max(other.Overage-other.pricedUnits(), 0)})
	for _, run := range other.Priced {
		p.addPriced(run)
	}
}

// orderedRuns is how many of a period's latest runs keep their order.
const orderedRuns = 16

// compactPriced joins the earlier runs that have one rate. What the period costs stays the same.
func (p *Period) compactPriced() {
	runs := p.Priced
	p.Priced = nil
	for i, run := range runs {
		same := slices.IndexFunc(p.Priced, func(x Priced) bool { return x.Rate == run.Rate })
		if same >= 0 && i < len(runs)-orderedRuns {
			p.Priced[same].Units += run.Units
		} else {
			p.addPriced(run)
		}
	}
}

// Charges returns what each payer owes for the period, with a line for each rate.
func (p *Period) Charges() (charges []charge.Charge) {
	for _, run := range p.Priced {
		if run.free() {
			continue
		}
		i := slices.IndexFunc(charges, func(c charge.Charge) bool { return c.ID == run.Charge })
		if i < 0 {
			i = len(charges)
			charges = append(charges, charge.Charge{
				ID: run.Charge, Kind: charge.ForOverage, Start: p.Start, End: p.End, Customer: run.Customer, Currency: run.Currency,
			})
		}
		c := &charges[i]
		c.Subscription = run.Subscription // the latest has the card
		at := lineAt(c, run.Rate)
		if at < 0 {
			at = len(c.Lines)
			c.Lines = append(c.Lines, charge.Line{Cents: run.Cents, Per: run.Per})
		}
		line := &c.Lines[at]
		c.Cents -= line.Total()
		line.Units += run.Units
		c.Cents += line.Total()
	}
	return charges
}

func lineAt(c *charge.Charge, r Rate) int {
	return slices.IndexFunc(c.Lines, func(l charge.Line) bool { return l.Cents == r.Cents && l.Per == r.Per })
}

// OverageCents returns what the period's overage costs.
func (p *Period) OverageCents() (cents int64) {
	for _, c := range p.Charges() {
		cents += c.Cents
	}
	return cents
}

// OverageCents returns what the overage in Used costs. That includes carried use, so a change of cycle brings no second cap.
func (b *Balance) OverageCents() int64 {
	cents := b.Period.OverageCents()
	for c := range b.carried() {
		cents += c.OverageCents()
	}
	return cents
}

// roomUnder returns how many more units of overage a price's cap allows.
func (b *Balance) roomUnder(price Price) int64 {
	if price.free() {
		return 0
	}
	unspent := price.Cap - b.OverageCents()
	if unspent < 0 {
		return 0
	}
	return sum(scale(unspent/price.Cents, price.Per, 1), b.Period.restOfBlock(price.Rate))
}

// restOfBlock returns how many units are left of the last block that was begun at a rate.
func (p *Period) restOfBlock(r Rate) int64 {
	var units int64
	for _, run := range p.Priced {
		if run.sameBill(r) && run.Cents == r.Cents && run.Per == r.Per {
			units += run.Units
		}
	}
	return (r.Per - units%r.Per) % r.Per
}

// priceOverage gives the running period's latest overage its price. Units past the cap are free.
func (b *Balance) priceOverage(units int64, price Price) {
	if units <= 0 {
		return
	}
	charged := min(units, b.roomUnder(price))
	if charged > 0 {
		id := charge.NewID(b.Place.Key, b.Rev, b.now.UnixNano())
		b.Period.addPriced(Priced{Rate: price.Rate, Units: charged, Charge: id})
	}
	b.Period.addPriced(Priced{Units: units - charged})
}

// addAt prepares for use at a price. Whoever reads the total spends it at NextPrice, so adding to the total will only
// do while the use stays out of overage, or is at that price and joins a charge that the counter already names.
func (b *Balance) addAt(price Price, limit, amount int64) {
	if price.free() && b.NextPrice.free() || limit == catalog.Unlimited {
		return
	}
	if left := b.left(limit); amount <= left {
		b.most = min(b.most, b.Used()+left-amount)
		return
	}
	begun := slices.ContainsFunc(b.Period.Priced, func(run Priced) bool { return run.Rate == price.Rate })
	if price != b.NextPrice || !price.free() && !begun {
		b.rewrite()
		b.NextPrice = price
	}
}
