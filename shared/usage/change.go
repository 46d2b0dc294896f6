package usage

import (
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// This file says what a change of terms does to a balance, whatever caused it.

// changeTerms gives a balance that has been brought up to a time the terms that begin then.
func (b *Balance) changeTerms(next Terms, at time.Time) {
	if next == b.Terms {
		return
	}
	b.revised = true
	switch {
	case next.Reset == "":
		b.stopResets(next)
	case !b.restarts(next, at):
		b.Period.Limit = b.limitAfter(next, at)
		b.followZone(next, at)
		b.Terms = next
	case !b.adoptCycle(next, at):
		b.restart(next, at)
	}
	b.takeAwaitedLimit()
	b.cover()
	b.decideWaiting()
	b.advance(at) // the period may have got an earlier end
}

// followZone moves a period in which nothing has been used to the same dates in a new time zone. Any other keeps its end.
func (b *Balance) followZone(next Terms, at time.Time) {
	if next.Zone == b.Terms.Zone || b.Used() > 0 {
		return
	}
	date, err := time.Parse(time.DateOnly, b.Period.Date)
	if err != nil { // an import gave it its bounds
		return
	}
	moved := next.WindowAt(date.Add(lateInAnyZone))
	if moved.Date > b.Period.Date { // in this zone, that was already the next day
		moved = next.WindowAt(moved.Start.Add(-time.Second))
	}
	b.Period.End = latest(moved.End, at)
	if !b.Period.Start.After(b.ownedSince) { // it is the first, so no other ends where it began
		b.Period.Start = earliest(moved.Start, at)
	}
}

// lateInAnyZone is how long after midnight in UTC a date has begun in every time zone.
const lateInAnyZone = 12 * time.Hour

// restarts reports whether new terms begin a new period. A new time zone does not, and nor does
// the end of a subscription or a trial: the running period keeps its end.
func (b *Balance) restarts(next Terms, at time.Time) bool {
	was := &b.Terms
	if !next.sameSort(was.Schedule) {
		return true
	}
	cycleEnds := was.Billed && !next.Billed
	if next.Anchor.Equal(was.Anchor) || cycleEnds {
		return false
	}
	return !next.firstWindow(at).End.Equal(b.Period.End)
}

// restart cuts the running period short. Its use is carried until its promised reset, or the new period's end if that comes first.
func (b *Balance) restart(next Terms, at time.Time) {
	if b.Terms.Reset == "" {
		b.WasCount = b.Used() > 0
		b.Period.Overage = b.Period.onAllowance()
	}
	b.coverUnder(next.Allowance) // since that use is about to count against the new limit
	window := next.firstWindow(at)
	window.Start = latest(window.Start, at)
	var rolled *Rolled
	if b.endsTrialPeriod(next) && at.After(b.Period.Start) {
		rolled = b.rollOver(at, next.Schedule, window)
	}
	if closed := b.cutPeriod(at); closed != nil {
		closed.Rolled = rolled
	}

	b.Terms = next
	b.openPeriod(window)
	for c := range b.carried() {
		c.changed = c.changed || c.Until.After(window.End) // a release may name it by its new reset
		c.Until = earliest(c.Until, window.End)
	}
	b.boundCarried()
}

// endsTrialPeriod reports whether new terms end a trial that is a period of its own, and may have converted it.
// Unlike any other period that is cut short, that one rolls over.
func (b *Balance) endsTrialPeriod(next Terms) bool {
	converts := next.Trial == workspace.TrialConverted || next.Trial == workspace.TrialUndecided
	return b.Terms.Trial == workspace.TrialRunning && b.Terms.Billed && converts
}

// cutPeriod closes the running period before its end, and carries its use. It returns nil for one with no use.
func (b *Balance) cutPeriod(at time.Time) *Closed {
	closed := b.closePeriod(at)
	if closed != nil {
		closed.Carried, closed.Until = true, closed.ResetsAt
	}
	return closed
}

// firstWindow returns the window of a count that comes under the terms at a time. A trial's periods count
// back from its end, so the first may be a few odd days. Those get no allowance of their own.
func (t *Terms) firstWindow(at time.Time) Window {
	w := t.WindowAt(at)
	const lateEvent = time.Hour
	oddDays := at.Sub(w.Start) > lateEvent && w.End.Before(t.Anchor)
	if t.Trial == workspace.TrialRunning && t.Billed && oddDays {
		w.End = t.WindowAt(w.End).End
	}
	return w
}

// adoptCycle puts an imported count into the period that its subscription was in at the import.
// It reports whether that is the running period, which then needs no restart.
func (b *Balance) adoptCycle(next Terms, at time.Time) (running bool) {
	ranThen := func(imported time.Time) bool {
		began := earliest(next.Anchor, next.WindowAt(at).Start)
		return !imported.IsZero() && next.Billed && next.sameSort(b.Terms.Schedule) && !began.After(imported)
	}
	for i := range b.Earlier {
		if c := &b.Earlier[i]; ranThen(c.Imported) { // a reset by the workspace's creation came before the link
			c.Until = next.WindowAt(c.Imported).End
			c.Carried = at.Before(c.Until)
			c.Imported = time.Time{}
		}
	}
	if !ranThen(b.Period.Imported) {
		return false
	}
	b.Period.Window = next.WindowAt(b.Period.Imported)
	b.Period.Imported = time.Time{}
	b.Period.Limit = next.billedAllowance()
	b.Terms = next
	return true
}

// stopResets gives the count terms of kind count. All that counts now goes on counting, and what resets took off comes back.
func (b *Balance) stopResets(next Terms) {
	b.Terms = next
	b.Period.Window, b.Period.Limit = Window{}, next.Allowance
	if b.Lapsed > 0 {
		b.Period.Spent = slices.Insert(b.Period.Spent, 0, Spend{Amount: min(b.Lapsed, catalog.MaxCount-b.Used())})
	}
	b.WasCount, b.Lapsed = false, 0
	for c := range b.carried() {
		c.Until = time.Time{}
	}
}

// mostCarried bounds the carried periods, however many workspaces bring an account theirs.
const mostCarried = 12

// boundCarried joins the carried periods that lapse closest together. They take the earlier time, so no reset is put off.
func (b *Balance) boundCarried() {
	for {
		carried := slices.SortedStableFunc(b.carried(), func(x, y *Closed) int { return x.Until.Compare(y.Until) })
		if len(carried) <= mostCarried {
			return
		}
		kept, joined := nearestPair(carried)
		t := joined.totals()
		t.Overage = 0
		kept.Spent = append(periodOf(t).Spent, kept.Spent...)
		kept.Adjusted = kept.Adjusted.plus(-1, t)
		joined.Carried = false
	}
}

// nearestPair returns the two of some periods, which are in order of lapsing, that lapse closest together. Both are copies, or neither is.
func nearestPair(periods []*Closed) (earlier, later *Closed) {
	for i, x := range periods {
		for _, y := range periods[i+1:] {
			alike := (x.CopyOf == nil) == (y.CopyOf == nil)
			if alike && (earlier == nil || y.Until.Sub(x.Until) < later.Until.Sub(earlier.Until)) {
				earlier, later = x, y
			}
		}
	}
	return earlier, later
}
