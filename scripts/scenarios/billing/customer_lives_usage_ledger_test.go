package billing

import (
	"slices"
	"time"
)

// This file is the reference for one count. It keeps each unit, and knows nothing of Plangate.

// rate is a price for each per units that are begun. Its payer is a customer in Stripe, or nobody on a plan set by hand.
type rate struct {
	cents, per int
	payer      string
}

// What pays for a unit.
const (
	byAllowance = iota
	byGrant
	byNothing
)

// unit is one credit that was used.
type unit struct {
	source int
	// rate is what it costs as overage; zero if it is not charged.
	rate rate
}

type period struct {
	start, end time.Time
	units      []unit
	// carriedUntil is for how long the use of a period that was cut short still counts.
	carriedUntil time.Time
	// billed is the period as it was an hour after its close, once a release has changed it since.
	billed *period
	// waived has the payers whom staff have forgiven it.
	waived []string
	// shared is set once another workspace has used some of it.
	shared bool
}

func (p *period) paidBy(source int) (units int) {
	for _, u := range p.units {
		if u.source == source {
			units++
		}
	}
	return units
}

// charges returns what the period's overage costs each payer.
func (p *period) charges() map[string]int {
	if p.billed != nil {
		return p.billed.charges()
	}
	units, cents := map[rate]int{}, map[string]int{}
	for _, u := range p.units {
		if u.source == byNothing && u.rate.per > 0 {
			units[u.rate]++
		}
	}
	for r, n := range units {
		cents[r.payer] += (n + r.per - 1) / r.per * r.cents
	}
	return cents
}

func (p *period) cents() (all int) {
	for _, cents := range p.charges() {
		all += cents
	}
	return all
}

// cover lets some room in the allowance pay for overage, the earliest first.
func (p *period) cover(room int) {
	defer p.dropEmptyWaivers()
	for i, u := range p.units {
		if u.source == byNothing && room > 0 {
			p.units[i] = unit{source: byAllowance}
			room--
		}
	}
}

// dropEmptyWaivers ends a waiver when nothing is left of what it forgave.
func (p *period) dropEmptyWaivers() {
	p.waived = slices.DeleteFunc(p.waived, func(payer string) bool { return p.charges()[payer] == 0 })
}

// hold is a reservation of so many credits, of which each unit of its feature takes some.
type hold struct {
	id            string
	credits, each int
	until         time.Time
	tariff        tariff
	// fitted is the limit when it was made, if it needed no overage under that.
	fitted int
}

// tariff is what holds for overage at one time. With a zero rate there is none.
type tariff struct {
	rate
	cap *int
}

func (t tariff) allows(cents int) bool { return t.cap == nil || *t.cap > 0 && cents <= *t.cap }

type ledger struct {
	now time.Time
	// limit is the allowance, and granted all that grants have brought and not taken back.
	limit, granted int
	running        *period
	closed         []*period
	holds          []hold
}

func (l *ledger) carried() []*period {
	return slices.DeleteFunc(slices.Clone(l.closed), func(p *period) bool { return !p.carriedUntil.After(l.now) })
}

// unusedAllowance is negative where more has been used than the limit now is.
func (l *ledger) unusedAllowance() int {
	left := l.limit - l.running.paidBy(byAllowance)
	for _, p := range l.carried() {
		left -= len(p.units) - p.paidBy(byGrant)
	}
	return left
}

func (l *ledger) unusedGrants() int {
	left := l.granted - l.running.paidBy(byGrant)
	for _, p := range l.closed {
		left -= p.paidBy(byGrant)
	}
	return left
}

func (l *ledger) reserved() (credits int) {
	for _, h := range l.holds {
		if h.until.After(l.now) {
			credits += h.credits
		}
	}
	return credits
}

func (l *ledger) included() int { return max(l.unusedAllowance(), 0) + l.unusedGrants() }

func (l *ledger) remaining() int { return max(l.included()-l.reserved(), 0) }

func (l *ledger) carriedCents() (cents int) {
	for _, p := range l.carried() {
		cents += p.cents()
	}
	return cents
}

// cents returns what counts against the cap.
func (l *ledger) cents() int { return l.running.cents() + l.carriedCents() }

// admits reports whether some credits fit, if every reservation is used too.
func (l *ledger) admits(credits int, t tariff) bool {
	over := credits + l.reserved() - l.included()
	if over <= 0 {
		return true
	}
	after := period{units: slices.Concat(l.running.units, slices.Repeat([]unit{{byNothing, t.rate}}, over))}
	return t.per > 0 && t.allows(after.cents()+l.carriedCents())
}

// spend counts some credits. Those that would pass the cap are not charged.
func (l *ledger) spend(credits int, t tariff) {
	carried := l.carriedCents()
	p, allowance, grants := l.running, max(l.unusedAllowance(), 0), l.unusedGrants()
	for i := range credits {
		switch {
		case i < allowance:
			p.units = append(p.units, unit{source: byAllowance})
		case i < allowance+grants:
			p.units = append(p.units, unit{source: byGrant})
		default:
			p.units = append(p.units, unit{byNothing, t.rate})
			if t.cap != nil && !t.allows(p.cents()+carried) {
				p.units[len(p.units)-1].rate = rate{}
			}
		}
	}
}

// release undoes a period's latest use.
func (l *ledger) release(p *period, credits int) {
	if p.billed == nil && !l.now.Before(p.end.Add(time.Hour)) {
		p.billed = &period{units: p.units}
	}
	p.units = p.units[:len(p.units)-credits]
	p.dropEmptyWaivers()
	l.setLimit(l.limit)
}

// setLimit lets whatever room there is cover the running period's overage.
func (l *ledger) setLimit(limit int) {
	l.limit = limit
	l.running.cover(l.unusedAllowance())
}

// reset closes the running period now. One that was to last longer is carried, and the new allowance covers its overage.
func (l *ledger) reset(nextEnd time.Time, limit int) {
	p := l.running
	p.carriedUntil, p.end = p.end, l.now
	l.closed = append(l.closed, p)
	l.running, l.limit = &period{start: l.now, end: nextEnd}, limit
	for _, other := range l.carried() {
		if nextEnd.Before(other.carriedUntil) {
			other.carriedUntil = nextEnd
		}
	}
	if p.carriedUntil.After(l.now) {
		p.cover(l.unusedAllowance() + p.paidBy(byNothing))
	}
}
