package billing

import (
	"slices"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
)

// This file moves the clock, and keeps the ledger's periods and limit in line with the stand-in's records.

// The rhythms of the credits.
const (
	weekly    = "reset: week"
	monthly   = "reset: month"
	byBilling = "anchor: billing"
)

// cycle is a billing cycle: a subscription's, or with none the workspace's own.
type cycle struct {
	subscription string
	anchor       time.Time
}

func (u *usageLife) presentCycle() cycle {
	if subs := u.running(); subs != nil {
		return cycle{subs[0].ID, subs[0].Anchor}
	}
	return cycle{anchor: rig.Start}
}

// nextReset returns the end of a period that runs at a time.
func (u *usageLife) nextReset(at time.Time) time.Time {
	switch u.rhythm {
	case weekly:
		return at.Truncate(7 * rig.Day).Add(7 * rig.Day) // year 1 began on a Monday
	case monthly:
		return time.Date(at.Year(), at.Month()+1, 1, 0, 0, 0, 0, time.UTC)
	}
	anchor := u.cycle.anchor
	for first := anchor.AddDate(0, 0, 1-anchor.Day()); ; first = first.AddDate(0, 1, 0) {
		days := first.AddDate(0, 1, -1).Day()
		if reset := first.AddDate(0, 0, min(anchor.Day(), days)-1); reset.After(at) {
			return reset
		}
	}
}

// rank returns that of the plan in force.
func (u *usageLife) rank() int {
	rank := u.byHand
	for _, s := range u.running() {
		if u.grants(s) {
			rank = max(rank, rankOf(s.Items))
		}
	}
	return rank
}

// follow tells Plangate and the ledger what has happened in Stripe.
func (u *usageLife) follow() {
	u.hear()
	u.followTopUps()
	before := u.cycle
	u.cycle, u.ledger.now = u.presentCycle(), u.Now()
	end, next, limit := u.ledger.running.end, u.nextReset(u.Now()), planCredits[u.rank()]
	switch {
	case !end.After(u.Now()):
		u.ledger.reset(next, limit)
	case u.gone:
	case u.cycle != before && u.cycle.subscription != "" && !next.Equal(end):
		u.count("period: cut short, with overage: %t", u.ledger.running.cents() > 0)
		u.ledger.reset(next, limit)
	default:
		u.ledger.setLimit(limit)
	}
}

// pass lets time go by. It stops on either side of each reset, so that Plangate hears of all that came before it.
func (u *usageLife) pass(d time.Duration) {
	for until := u.Now().Add(d); u.Now().Before(until); {
		stop := until
		for _, at := range u.turningPoints() {
			if at.After(u.Now()) && at.Before(stop) {
				stop = at
			}
		}
		u.Clock.Set(stop)
		u.follow()
		if slices.ContainsFunc(u.jobTimes(), stop.Equal) {
			u.runJob()
		}
	}
}

func (u *usageLife) turningPoints() []time.Time {
	end := u.ledger.running.end
	points := append(u.jobTimes(), end.Add(-time.Second), end)
	for _, p := range u.ledger.carried() {
		points = append(points, p.carriedUntil)
	}
	for _, s := range u.running() {
		points = append(points, s.End)
	}
	return points
}

// jobTimes returns when each period's invoice may first be made, and when it must have been.
func (u *usageLife) jobTimes() (times []time.Time) {
	for _, p := range u.ledger.closed {
		if p.cents() > 0 {
			times = append(times, p.end.Add(time.Hour), p.end.Add(timeToInvoice))
		}
	}
	return times
}

func (u *usageLife) wait() {
	d := oneOf(u.life, 3*time.Hour, 2*rig.Day, 6*rig.Day, 33*rig.Day)
	u.note("%v pass", d)
	u.pass(d)
}

func (u *usageLife) crossReset() {
	u.note("the period ends")
	u.pass(u.ledger.running.end.Sub(u.Now()) + oneOf(u.life, 0, 10*time.Minute, 2*time.Hour, 4*time.Hour))
	if u.oneIn(5) {
		u.releaseLate()
	}
}
