package books

import (
	"slices"
	"time"
)

// The manual's bounds on how far back a release reaches.
const (
	periodsInReach  = 10
	accountsInReach = 4
)

// named returns the periods that a release acts on, latest first: those of the present count, and all others.
// reset is zero for a release that names none.
func (l *ledger) named(present *count, reset time.Time) (here, elsewhere []*period) {
	add := func(p *period, isHere bool) {
		switch {
		case !reset.IsZero() && !slices.ContainsFunc(p.resets, reset.Equal):
		case slices.Contains(here, p) || slices.Contains(elsewhere, p):
		case isHere:
			here = append(here, p)
		case present.Scope == "account":
			elsewhere = append(elsewhere, p)
		}
	}
	// While use is carried, answers show its reset for the running period's use too.
	if reset.Equal(present.resetsAt()) {
		here = append(here, present.running)
	}
	for _, c := range append([]*count{present}, l.counts...) {
		if c.feature == present.feature {
			for _, p := range slices.Backward(c.counting()) {
				add(p, c == present)
			}
		}
	}
	if !reset.IsZero() {
		for _, p := range slices.Backward(l.closed[present.Key]) {
			add(p, p.owner == present.owner)
		}
	}
	return here, elsewhere
}

// release gives back up to an amount, and returns the periods that it lowered.
func (l *ledger) release(f *feature, t *tenant, user string, amount int, reset time.Time) (lowered []*period) {
	if f.Scope == "account" && t.departed > accountsInReach {
		l.doubt(f, "a release after many moves")
	}
	undo := func(periods []*period, wanted func(*unit) bool) (found bool) {
		for _, p := range periods {
			for _, u := range slices.Backward(p.live()) {
				if amount > 0 && wanted(u) {
					amount--
					found = true
					lowered = append(lowered, l.undo(f, u, !reset.IsZero())...)
				}
			}
		}
		return found
	}
	here, elsewhere := l.named(l.countOf(f, t, user), reset)
	its := func(u *unit) bool { return u.by == t }
	closedWithIts := func(p *period) bool { return p.closed && slices.ContainsFunc(p.live(), its) }
	if slices.ContainsFunc(here, closedWithIts) && slices.ContainsFunc(elsewhere, closedWithIts) {
		l.doubt(f, "a workspace has use in the closed periods of two owners that had one reset")
	}
	undo(here, its)
	if !undo(elsewhere, its) {
		undo(here, func(*unit) bool { return true })
	}
	if !l.sure(f) && f.Draws != nil {
		l.doubt(l.feature(pool), "a release of a feature that is in doubt")
	}
	return lowered
}

// set spends or undoes the difference, and leaves pools alone.
func (l *ledger) set(f *feature, t *tenant, user string, amount int) {
	c := l.countOf(f, t, user)
	var units []*unit
	for _, p := range c.counting() {
		units = append(units, p.live()...)
	}
	c.spend(t, max(amount-len(units), 0), l.now)
	for _, u := range slices.Backward(units[min(amount, len(units)):]) {
		u.drew = nil
		l.undo(f, u, false)
	}
}

// undo releases a unit and what it drew, and returns the periods that it lowered.
func (l *ledger) undo(f *feature, u *unit, named bool) []*period {
	p := u.home
	if since := l.closedSince(f, p); p.closed && (since >= periodsInReach || !p.listed && since > 0) {
		l.doubt(f, "a release of a period that is long closed")
	}
	unused := p.unused()
	// The latest use is undone first, so its source gets the unit back.
	live := p.live()
	for _, later := range live[slices.Index(live, u)+1:] {
		u.source, later.source = later.source, u.source
	}
	u.released, u.stays = true, p.closed && !named
	if g := u.grant; g != nil {
		g.spent--
		if !g.expires.IsZero() && !g.expires.After(l.now) {
			g.late++
		}
		l.restored(g)
	}
	if p.closed {
		p.cover(p.unused())
	}
	if g := p.rollover; g != nil {
		g.amount += min(p.unused(), p.rolloverMax) - min(unused, p.rolloverMax)
		l.restored(g)
	}
	lowered := []*period{p}
	for _, drawn := range u.drew {
		if l.sharesAReset(drawn.home) {
			l.doubt(l.feature(pool), "either of two periods with one reset may get a draw back")
		}
		if standIn := drawn.orAnother(); standIn != nil {
			lowered = append(lowered, l.undo(l.feature(pool), standIn, named)...)
		}
	}
	return lowered
}

// sharesAReset reports whether a closed period of the pool was promised the same reset as another of its owner's.
func (l *ledger) sharesAReset(p *period) bool {
	return p.closed && slices.ContainsFunc(l.closed[pool], func(other *period) bool {
		return other != p && other.owner == p.owner && other.resets[0].Equal(p.resets[0])
	})
}

// orAnother returns a unit, or if that is released, the latest that its workspace has left in the same period.
func (u *unit) orAnother() *unit {
	if !u.released {
		return u
	}
	for _, other := range slices.Backward(u.home.live()) {
		if other.by == u.by {
			return other
		}
	}
	return nil
}

// closedSince returns how many periods of the same owner have closed after one.
func (l *ledger) closedSince(f *feature, p *period) (n int) {
	for _, other := range l.closed[f.Key] {
		if other.owner == p.owner && other.end.After(p.end) {
			n++
		}
	}
	return n
}

// restored holds a grant that got a unit back to its expiry, its refunds and the most that may roll over.
func (l *ledger) restored(g *grant) {
	g.lapse(l.now)
	for _, c := range l.counts {
		if g.kind == "rollover" && slices.Contains(c.grants, g) {
			c.trim()
		}
	}
}
