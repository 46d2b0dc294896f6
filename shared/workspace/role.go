package workspace

import (
	"cmp"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// role is something that a Standing looks for among an account's sources, such as the best live subscription or
// the oldest one. Each source has a strength in each role that it can fill. Only the strongest matters, so a large
// account keeps that source and adds the others to its Aggregate.
type role string

const (
	live       role = "live"
	owed       role = "owed"  // suspended, and the payer can fix it
	needsStaff role = "staff" // suspended, and only staff can fix it
	incomplete role = "incomplete"
	ended      role = "ended"

	owing      role = "owing"  // has a payment outstanding, in grace or not
	holding    role = "holder" // is what a purchase would change
	anchors    role = "anchor" // gives shared counts their billing periods
	manualPlan role = "manual"
	// oldest has been on the highest plan for the longest. It applies only to plans with versions. oldestOwed is
	// the same among unpaid subscriptions.
	oldest     role = "oldest"
	oldestOwed role = "oldest_owed"
)

// slots returns how many sources are kept for the role. Two live ones are kept: the second shows what would remain
// if the first were changed, and whether the first is a duplicate.
func (r role) slots() int {
	if r == live {
		return 2
	}
	return 1
}

// stateOf classifies a subscription as live, owed, needsStaff, incomplete or ended. It is empty for one that
// expired before its first payment.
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

// candidate is a source that a large account either keeps in full or adds to its Aggregate.
type candidate struct {
	Source
	strengths  map[role]int64 // each at least 1
	changesAt  time.Time      // when its state next changes by time alone; zero for never
	changeable bool           // a purchase may change it
	hasCells   bool           // it is a contract with cells, which no total can stand for
	kept       bool
}

func candidateOf(s Source, c *catalog.Catalog, now time.Time) candidate {
	x := candidate{Source: s, strengths: map[role]int64{}}
	s = s.asOf(c, now)
	note := func(t time.Time) {
		if t.After(now) {
			x.changesAt = earliest(x.changesAt, t)
		}
	}
	s.NextManual.instants(note)
	if m := s.Manual; m != nil && !passed(m.ExpiresAt, now) {
		x.hasCells = m.HasCells(now)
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
	if sub.Owes() && sub.PaysForAnyProduct(c) {
		x.strengths[owing] = 1
	}
	x.changeable = sub.holdsExtras(c)
	return x
}

// byRank turns a rank into a strength, which is at least 1.
func byRank(rank int) int64 { return int64(rank - catalog.NoPlan + 1) }

// noteAge sets the strength for the oldest or oldestOwed role. A higher plan wins, and then an earlier start.
func (x *candidate) noteAge(r role, c *catalog.Catalog, rank int, since time.Time) {
	const allTime = 1 << 44 // milliseconds, into the year 2527
	if rank != catalog.NoPlan && len(c.Plans[rank].Versions) > 0 {
		x.strengths[r] = (byRank(rank)+1)*allTime - min(max(since.UnixMilli(), 0), allTime-1)
	}
}

// validUntil returns how long an Aggregate can stay valid, up to limit, if it keeps at most maxExpiringSources of
// the candidates whose state will change with time.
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

// markKept marks the candidates that the account keeps in full. It reports false if a source that is already in
// the totals may be stronger than one of them.
func markKept(candidates []candidate, p *Aggregate) (enough bool) {
	rivals := map[role][]*candidate{}
	for i := range candidates {
		x := &candidates[i]
		// A source that changes while the aggregate is valid is always kept. It does not compete for a role,
		// because it may stop filling that role.
		x.kept = !x.changesAt.IsZero() && !passed(p.Until, x.changesAt)
		if x.kept {
			continue
		}
		for r := range x.strengths {
			rivals[r] = append(rivals[r], x)
		}
	}
	for r, all := range rivals {
		slices.SortStableFunc(all, func(x, y *candidate) int { return cmp.Compare(y.strengths[r], x.strengths[r]) })
		for _, x := range all[:min(len(all), r.slots())] {
			x.kept = true
		}
	}
	for i := range candidates {
		candidates[i].kept = candidates[i].kept || candidates[i].hasCells
	}
	keepSpares(candidates)

	for r, aggregated := range p.Strongest {
		if len(rivals[r]) < r.slots() || rivals[r][r.slots()-1].strengths[r] < aggregated {
			return false
		}
	}
	return true
}

// keepSpares also keeps sources that a purchase may change, until maxSpareSources are kept in all.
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
