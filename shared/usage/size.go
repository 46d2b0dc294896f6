package usage

import (
	"encoding/json"
	"slices"

	"github.com/plangate/plangate/shared/fault"
)

// This file keeps a counter's item under 32 KB, whatever its history.

const (
	// mostBytes leaves room for the item's other attributes.
	mostBytes = 29_000
	// mostLiveBytes is the part of that for live grants and holds, which cannot be dropped.
	mostLiveBytes = 22_000
	// RecentPeriods is how many closed periods back a release reaches.
	RecentPeriods = 10
	// keptEnded is how many grants with nothing left stay in a counter, so that a release can reach them.
	keptEnded = 20
	// mostFiled is how many grants one write files away.
	mostFiled = 8
	// orderedSpends is how many of a period's latest spends keep their order.
	orderedSpends = 64
)

func sizeOf(v any) int {
	data, _ := json.Marshal(v) // a counter holds only what JSON can
	return len(data)
}

// checkRoom refuses grants and holds that the counter could not keep.
func (b *Balance) checkRoom() error {
	live := slices.DeleteFunc(slices.Clone(b.Grants), func(g Grant) bool { return g.Left == 0 })
	return b.checkRoomFor(live)
}

// checkRoomAfterMove counts the grants that wait to be filed too, since a move can bring more of those than a write files.
func (b *Balance) checkRoomAfterMove() error {
	return b.checkRoomFor(slices.DeleteFunc(slices.Clone(b.Grants), Grant.untouchedRollover))
}

func (b *Balance) checkRoomFor(grants []Grant) error {
	if sizeOf(grants)+sizeOf(b.Holds) <= mostLiveBytes {
		return nil
	}
	_, holds := b.Holds.total()
	return fault.New(fault.Conflict, "count_too_large",
		"the count of %q would have %d grants and %d open reservations, which is more than one count can hold",
		b.Place.Feature, len(grants), holds)
}

// untouchedRollover is true of rollover that has ended with none of it spent.
func (g Grant) untouchedRollover() bool { return g.Source == ByRollover && g.Expired == g.Amount }

// shrink takes out of the counter what no longer matters to it, and returns the grants that are to be filed.
func (b *Balance) shrink() (ended []Grant) {
	b.dropEarlier(func(*Closed) bool { return false })
	ended = b.retireGrants()
	b.compactSpends(&b.Period, orderedSpends)
	b.Period.compactPriced()
	for i := range b.Earlier {
		b.compactSpends(&b.Earlier[i].Period, orderedSpends)
	}
	for b.mayBeLarge() && sizeOf(b.Counter) > mostBytes && b.forgetDetail() {
		continue
	}
	return ended
}

// mayBeLarge spares the usual counter from being measured.
func (b *Balance) mayBeLarge() bool {
	return len(b.Earlier) > 1 || len(b.Grants)+len(b.Holds) > keptEnded || len(b.Period.Drawn) > 1 ||
		len(b.Earlier) == 1 && len(b.Earlier[0].Drawn) > 1
}

// dropEarlier keeps the closed periods that are carried, the last one, and the recent ones whose release would change a grant.
// A release reads any other from the history. It also keeps those that have yet to be collected, or are spared.
func (b *Balance) dropEarlier(spared func(*Closed) bool) {
	var kept []Closed
	closed := 0
	for _, c := range slices.Backward(b.Earlier) {
		needed := c.Carried && c.used() > 0
		if !c.Carried && c.used() > 0 && c.CopyOf == nil {
			closed++
			needed = closed == 1 || closed <= RecentPeriods && b.bearsOnGrants(&c)
		}
		if needed || c.uncollected() || spared(&c) {
			kept = append(kept, c)
		}
	}
	slices.Reverse(kept)
	b.Earlier = kept
}

func inHistory(c *Closed) bool { return c.Filed != nil || c.Unlinked }

func (b *Balance) bearsOnGrants(c *Closed) bool {
	if c.Rolled != nil && b.now.Unix() < c.Rolled.Ends {
		return true
	}
	return slices.ContainsFunc(c.Spent, func(s Spend) bool {
		g := b.Grant(s.Grant)
		return g != nil && !g.expired(b.now)
	})
}

// retireGrants takes out the grants that have nothing left, unless a release can still reach them.
// A write files only a few. The rest wait for the next, but for rollover that was never touched, which is dropped.
func (b *Balance) retireGrants() (ended []Grant) {
	reachable := b.reachableGrants()
	var spent, untouched []Grant
	staying := 0
	for _, g := range slices.Backward(b.Grants) {
		switch {
		case g.Left > 0:
		case staying < keptEnded && (reachable[g.ID] || b.sparing):
			staying++
		case g.untouchedRollover():
			untouched = append(untouched, g)
		default:
			spent = append(spent, g)
		}
	}
	slices.Reverse(spent) // the oldest go first
	spent = spent[:min(len(spent), mostFiled)]
	leaving := slices.Concat(spent, untouched)
	b.Grants = slices.DeleteFunc(b.Grants, func(g Grant) bool { return slices.Contains(leaving, g) })

	room := mostFiled
	if b.sparing {
		room = len(spent)
	}
	return leaving[:min(len(leaving), room)]
}

func (b *Balance) reachableGrants() map[string]bool {
	reachable := map[string]bool{}
	note := func(p *Period) {
		for _, s := range p.Spent {
			reachable[s.Grant] = true
		}
	}
	note(&b.Period)
	for i := range b.Earlier {
		note(&b.Earlier[i].Period)
		if r := b.Earlier[i].Rolled; r != nil && b.now.Unix() < r.Ends {
			reachable[r.Grant] = true
		}
	}
	return reachable
}

// forgetDetail drops the oldest of what only a release needs. It reports false if there is none left.
func (b *Balance) forgetDetail() bool {
	if i := slices.IndexFunc(b.Earlier, func(c Closed) bool { return !c.Carried && !c.uncollected() }); i >= 0 {
		b.Earlier = slices.Delete(b.Earlier, i, i+1)
		return true
	}
	periods := []*Period{}
	for c := range b.carried() {
		periods = append(periods, &c.Period)
	}
	for _, p := range append(periods, &b.Period) {
		switch {
		case len(p.Drawn) > 0:
			p.forgetOldestDraw()
		case len(p.Spent) > 2:
			t := p.totals()
			p.Spent = []Spend{{Grant: gone, Amount: t.FromGrants}, {Amount: t.Used - t.FromGrants}}
		case p != &b.Period && p.Shares != nil:
			p.Shares = nil
		default:
			continue
		}
		return true
	}
	return false
}
