package workspace

import (
	"cmp"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// role is a question that a Standing asks of all sources, and that the strongest of them settles.
type role string

const (
	live       role = "live"
	owed       role = "owed"  // suspended, and the payer can mend that
	needsStaff role = "staff" // suspended, and only staff can
	incomplete role = "incomplete"
	ended      role = "ended"

	owing      role = "owing"  // has a payment outstanding, in grace or not
	holding    role = "holder" // is what a purchase would change
	anchors    role = "anchor" // gives shared counts their billing periods
	manualPlan role = "manual"
	// oldest has held the highest plan the longest, where that has versions, and oldestOwed would once it is paid.
	oldest     role = "oldest"
	oldestOwed role = "oldest_owed"
)

// slots returns how many sources are kept for the role. The second live one is
// what remains when the first is changed, and shows that the first is a duplicate.
func (r role) slots() int {
	if r == live {
		return 2
	}
	return 1
}

// stateOf returns the one of the first five roles that a subscription has, if any.
func stateOf(sub *Subscription, c *catalog.Catalog, now time.Time) role {
	switch {
	case sub.live(c, now):
		return live
	case sub.suspended(c, now) && sub.NeedsStaff(c, now):
		return needsStaff
	case sub.suspended(c, now):
		return owed
	case sub.Status == Incomplete:
		return incomplete
	case sub.Status != IncompleteExpired:
		return ended
	}
	return ""
}

// candidate is a source that a Pool may keep.
type candidate struct {
	Source
	strengths  map[role]int64 // each at least 1
	changesAt  time.Time      // when the clock next changes it; zero for never
	changeable bool           // a purchase may change it
	kept       bool
}

func candidateOf(s Source, c *catalog.Catalog, now time.Time) candidate {
	x := candidate{Source: s, strengths: map[role]int64{}}
	note := func(t time.Time) {
		if t.After(now) {
			x.changesAt = earliest(x.changesAt, t)
		}
	}
	if m := s.Manual; m != nil && !passed(m.ExpiresAt, now) {
		note(m.ExpiresAt)
		x.strengths[manualPlan] = byRank(c.Rank(m.Plan))*(catalog.MaxUnits+1) + m.Seats
		x.noteAge(oldest, c, c.Rank(m.Plan), m.since(time.Time{}))
	}
	sub := s.Subscription
	if sub == nil || sub.Void(c) {
		return x
	}
	sub.instants(c, note)
	rank := byRank(sub.Rank(c))
	strength := rank*(maxStatusPriority+1) + int64(statusPriority(sub.status(c, now)))
	switch state := stateOf(sub, c, now); state {
	case live, owed, needsStaff:
		x.strengths[state], x.strengths[anchors] = strength, rank
		if state == live {
			x.noteAge(oldest, c, sub.Rank(c), sub.since(sub.CreatedAt))
		} else if !sub.stopped() {
			x.noteAge(oldestOwed, c, sub.Rank(c), sub.since(sub.CreatedAt))
		}
	case incomplete, ended:
		x.strengths[state] = 1
	}
	if !sub.billed(c, now) {
		return x
	}
	if sub.CanBeHolder(c) {
		x.strengths[holding] = strength
	}
	if sub.Owes() && sub.Ours(c) {
		x.strengths[owing] = 1
	}
	x.changeable = sub.holdsExtras(c)
	return x
}

func byRank(rank int) int64 { return int64(rank - catalog.NoPlan + 1) }

func (x *candidate) noteAge(r role, c *catalog.Catalog, rank int, since time.Time) {
	const allTime = 1 << 44 // milliseconds, into the year 2527
	if rank != catalog.NoPlan && len(c.Plans[rank].Versions) > 0 {
		x.strengths[r] = (byRank(rank)+1)*allTime - min(max(since.UnixMilli(), 0), allTime-1)
	}
}

// validUntil returns the latest time, up to a limit, before which the clock changes at most mostDated candidates.
func validUntil(candidates []candidate, limit time.Time) time.Time {
	var changes []time.Time
	for _, x := range candidates {
		if !x.changesAt.IsZero() {
			changes = append(changes, x.changesAt)
		}
	}
	if len(changes) <= maxExpiringSources {
		return limit
	}
	slices.SortFunc(changes, time.Time.Compare)
	return earliest(limit, changes[maxExpiringSources])
}

// markKept marks the candidates to keep. It reports whether they are as strong as any that the pool has folded.
func markKept(candidates []candidate, p *Aggregate) (enough bool) {
	rivals := map[role][]*candidate{}
	for i := range candidates {
		x := &candidates[i]
		// One that changes within the pool's life is kept for itself, and stands for no other.
		x.kept = !x.changesAt.IsZero() && !passed(p.Until, x.changesAt)
		for r := range x.strengths {
			if !x.kept {
				rivals[r] = append(rivals[r], x)
			}
		}
	}
	for r, all := range rivals {
		slices.SortStableFunc(all, func(x, y *candidate) int { return cmp.Compare(y.strengths[r], x.strengths[r]) })
		for _, x := range all[:min(len(all), r.slots())] {
			x.kept = true
		}
	}
	keepSpares(candidates)

	for r, aggregated := range p.Strongest {
		if len(rivals[r]) < r.slots() || rivals[r][r.slots()-1].strengths[r] < aggregated {
			return false
		}
	}
	return true
}

func keepSpares(candidates []candidate) {
	room := maxSpareSources
	for _, x := range candidates {
		if x.kept {
			room--
		}
	}
	for i := range candidates {
		if x := &candidates[i]; room > 0 && x.changeable && !x.kept {
			x.kept = true
			room--
		}
	}
}
