package usage

import (
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/moment"
)

// This file moves a balance through time: it resets periods, and ends what has an end.

// replay takes the balance through some steps, and then up to now.
func (b *Balance) replay(steps []step, seen moment.Moment) {
	for _, s := range steps {
		next := s.terms
		if !s.counted { // its periods go on, with no allowance
			next.Schedule, next.Billed = b.Terms.Schedule, b.Terms.Billed
		}
		if next == b.Terms {
			continue
		}
		b.advance(s.at.Add(-time.Nanosecond))
		if s.byClock && s.at.Equal(b.Period.End) { // such as a trial that is a period of its own
			b.reset(next, s.at)
		}
		b.advance(s.at)
		b.changeTerms(next, s.at)
	}
	b.advance(b.now)
	b.revised = b.revised || seen.Order > b.Seen.Order // or every read would replay those changes again
	b.Seen = seen
}

// advance takes the balance up to a time under the terms that it has.
func (b *Balance) advance(to time.Time) {
	for {
		next := b.Period.End
		for c := range b.carried() {
			next = earliest(next, c.Until)
		}
		switch {
		case !passed(next, to):
			b.expire(to)
			return
		case next.Equal(b.Period.End):
			b.reset(b.Terms, to)
		default:
			b.lapse(next)
		}
	}
}

// reset closes the running period at its end, and opens the next under some terms.
// Of idle periods it skips those that would leave no trace by a later time.
func (b *Balance) reset(next Terms, later time.Time) {
	ended := b.Period.Window
	b.expire(ended.End)
	rolled := b.rollOver(ended.End, next.Schedule, next.following(ended))
	if closed := b.closePeriod(ended.End); closed != nil {
		closed.Rolled = rolled
		b.noteLapsed(closed)
	}

	b.Terms = next
	window := next.following(ended)
	remembered := catalog.LongestPeriods(next.Reset, max(next.Every, 1)*(next.Rollover.Periods+2))
	if skipTo := later.Add(-remembered); skipTo.After(window.End) {
		window = next.WindowAt(skipTo)
	}
	b.openPeriod(window)
	b.lapse(ended.End)
	b.decideWaiting()
}

// closePeriod moves the running period to the earlier ones, and returns it. One with no use leaves no trace.
func (b *Balance) closePeriod(at time.Time) *Closed {
	b.revised = true
	closed := Closed{Period: b.Period, ResetsAt: b.Period.End, changed: true}
	closed.Limit = b.limit()
	b.Period = Period{}
	if closed.used() == 0 {
		return nil
	}
	if b.Terms.Reset != "" && !b.Terms.short() {
		closed.Filed = &Filing{Rev: b.Rev}
	}
	closed.End = at
	b.Earlier = append(b.Earlier, closed)
	return &b.Earlier[len(b.Earlier)-1]
}

// openPeriod begins a period with its whole allowance. One that a use opens has no window until then.
func (b *Balance) openPeriod(w Window) {
	if b.Terms.FirstUse || b.Terms.Reset == "" {
		w = Window{}
	}
	b.Period = Period{Window: w, Limit: b.Terms.billedAllowance()}
}

// lapse stops counting the carried use whose time has come.
func (b *Balance) lapse(now time.Time) {
	for c := range b.carried() {
		if passed(c.Until, now) {
			b.revised = true
			c.Carried = false
			b.noteLapsed(c)
		}
	}
	b.Earlier = slices.DeleteFunc(b.Earlier, func(c Closed) bool { return !c.Carried && c.CopyOf != nil })
	b.cover()
}

// noteLapsed remembers use that a reset takes off a count which may become of kind count again.
func (b *Balance) noteLapsed(c *Closed) {
	if b.WasCount && c.CopyOf == nil {
		b.Lapsed = sum(b.Lapsed, c.onAllowance())
	}
}

// expire ends the grants and holds whose time has come.
func (b *Balance) expire(now time.Time) {
	for i := range b.Grants {
		// One that only the unlisted use has emptied counts too, or a release of that use would revive it.
		g := &b.Grants[i]
		emptiedSince := g.expired(now) && b.hadLeft(g.ID)
		if g.collect(now) || emptiedSince {
			b.revised = true
		}
	}
	b.Waiting = slices.DeleteFunc(b.Waiting, func(g Grant) bool { return g.expired(now) })
	b.Holds = b.Holds.after(now)
}
