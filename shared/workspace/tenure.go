package workspace

import (
	"cmp"
	"iter"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// This file keeps the dates that versions go by. They are worked out when a
// source of a plan is written, so that a decision has only to read them.

// Tenure is since when one source has given its plan.
type Tenure struct {
	// PlanSince is when the source came to this plan. Where it is not set, that is the
	// subscription's creation, else the workspace's.
	PlanSince time.Time `json:"plan_since,omitzero"`
	// HeldSince is earlier, where the source took over from another of the same plan with no break.
	HeldSince time.Time `json:"held_since,omitzero"`
}

// interval is the time for which one source gave its plan.
type interval struct {
	rank         int
	since, until time.Time // until is zero while no end is known
}

// Since returns since when the plan has been held. It is zero where format 1 did not note that.
func (t *Tenure) Since() time.Time { return t.since(time.Time{}) }

func (t *Tenure) since(otherwise time.Time) time.Time {
	switch {
	case !t.HeldSince.IsZero():
		return t.HeldSince
	case !t.PlanSince.IsZero():
		return t.PlanSince
	}
	return otherwise
}

// start returns when the subscription came to its plan.
func (s *Subscription) start() time.Time { return latest(s.PlanSince, s.CreatedAt) }

// stopped reports whether the subscription is in a break. A failed payment is none, until Stripe gives up.
func (s *Subscription) stopped() bool { return s.Ended() || s.Status == Paused }

// interval is false for a subscription that never gave a plan.
func (s *Subscription) interval(c *catalog.Catalog) (_ interval, held bool) {
	until := s.CancelAt
	if s.stopped() {
		// Format 1 has no EndedAt. It is known to have lasted into its last period.
		until = cmp.Or(s.EndedAt, s.PeriodStart, s.CreatedAt)
	}
	return interval{s.Rank(c), s.since(s.CreatedAt), until}, s.Begun() && !s.Void(c) && s.HoldsPlan(c)
}

// intervals yields those of all the sources that are still listed, running or not.
func (w *Workspace) intervals(c *catalog.Catalog, a *Account) iter.Seq[interval] {
	return func(yield func(interval) bool) {
		for sub := range w.subscriptions(a) {
			if interval, held := sub.interval(c); held && !yield(interval) {
				return
			}
		}
		for m := range w.manuals(a) {
			if !yield(interval{c.Rank(m.Plan), m.since(w.began(a)), m.ExpiresAt}) {
				return
			}
		}
		for _, t := range w.trials(a) {
			if t != nil && t.Subscription == "" && !yield(interval{c.Rank(t.Plan), t.since(w.began(a)), t.EndsAt}) {
				return
			}
		}
	}
}

// began returns when the workspace was created, or its account if that came first. The account may be nil.
func (w *Workspace) began(a *Account) time.Time {
	own := latest(w.CreatedAt, w.Began)
	if a == nil {
		return own
	}
	return earliest(own, latest(a.CreatedAt, a.Began))
}

// Create makes the workspace exist.
func (w *Workspace) Create(generation string, c *catalog.Catalog, now time.Time) {
	w.Generation, w.CreatedAt = generation, now.Truncate(time.Second)
	if began := c.Dated(w.CreatedAt, now); began.After(w.CreatedAt) {
		w.Began = began
	}
}

// Backdate gives the workspace the time at which the application created it.
func (w *Workspace) Backdate(createdAt time.Time) {
	w.ArrivedAt = cmp.Or(w.ArrivedAt, w.CreatedAt)
	w.CreatedAt, w.Began = splitCreatedAt(createdAt)
}

// CountedSince returns since when Plangate knows what the workspace has used, or with shared what its account has.
func (w *Workspace) CountedSince(shared bool) time.Time {
	if shared {
		return latest(w.Shared.CreatedAt, w.Shared.ArrivedAt)
	}
	return latest(w.CreatedAt, w.ArrivedAt)
}

// Implicit returns the workspace that answers for an ID that names none, or nil where the catalog denies those. It does not exist.
func Implicit(id string, c *catalog.Catalog, now time.Time) *Workspace {
	if !c.Settings.AutoCreatesWorkspaces() || !catalog.ValidID(id) {
		return nil
	}
	w := &Workspace{ID: id}
	w.Create("", c, now)
	return w
}

// heldBefore returns since when a plan had been held without a break at a time. It is zero if it was not held before.
func (w *Workspace) heldBefore(c *catalog.Catalog, rank int, at time.Time) (since time.Time) {
	for found := true; found; {
		found = false
		for s := range w.intervals(c, w.billingAccount(c)) {
			if s.rank == rank && s.since.Before(at) && !passed(s.until, at) {
				since, at, found = s.since, s.since, true
			}
		}
	}
	return since
}

// tenureFrom returns that of a source that begins now.
func (w *Workspace) tenureFrom(c *catalog.Catalog, plan string, now time.Time) Tenure {
	start := c.Dated(now, now).UTC()
	return Tenure{PlanSince: start, HeldSince: w.heldBefore(c, c.Rank(plan), start)}
}

// carryTenure lets each of the workspace's subscriptions take over from the sources that it overlaps.
func (w *Workspace) carryTenure(c *catalog.Catalog, now time.Time) {
	for i := range w.Billing.Subscriptions {
		sub := &w.Billing.Subscriptions[i]
		if interval, held := sub.interval(c); held && !passed(interval.until, now) {
			sub.HeldSince = earliest(sub.HeldSince, w.heldBefore(c, interval.rank, interval.since))
		}
	}
}

// noteChange keeps what a subscription's next state would erase. was is nil for a new one.
func (w *Workspace) noteChange(was, next *Subscription, c *catalog.Catalog) {
	if was == nil {
		return
	}
	before, held := was.interval(c)
	if held && before.rank != next.Rank(c) {
		w.Billing.recordPlanEnd(c, before.rank, latest(next.PlanSince, next.EndedAt))
	}
	if !held || was.stopped() || !next.stopped() {
		return
	}
	// Heard of late, the end may lie before the start of a subscription that has taken over from this one.
	for i := range w.Billing.Subscriptions {
		other := &w.Billing.Subscriptions[i]
		if other.HeldSince.Equal(before.since) && other.start().After(next.EndedAt) {
			other.HeldSince = time.Time{}
		}
	}
}

// recordPlanEnd notes the end of a plan whose source is about to be forgotten.
func (b *Billing) recordPlanEnd(c *catalog.Catalog, rank int, at time.Time) {
	if rank > c.DefaultRank {
		b.LeftAt = latest(b.LeftAt, at.UTC())
	}
}

// recordSharedPlanEnds notes, for a workspace and the account that it leaves, the end of the plans that each had through the other.
func (w *Workspace) recordSharedPlanEnds(a *Account, c *catalog.Catalog, now time.Time) {
	if w.billingAccount(c) == nil {
		return
	}
	at := c.Dated(now, now).UTC()
	w.Billing.recordPlanEnd(c, w.Standing(c, now).Rank, at)
	if alone := (&Workspace{Billing: w.Billing}).Standing(c, now); alone.Rank > c.DefaultRank {
		a.LeftAt = at
	}
}

// leftAt returns when a plan above the default last ended, or last began if that is all that is known.
func (w *Workspace) leftAt(c *catalog.Catalog, a *Account, now time.Time) time.Time {
	last := w.Billing.LeftAt
	if a != nil {
		last = latest(last, a.LeftAt)
	}
	for s := range w.intervals(c, a) {
		switch {
		case s.rank <= c.DefaultRank:
		case passed(s.until, c.Dated(now, now)):
			last = latest(last, s.until)
		default:
			last = latest(last, s.since)
		}
	}
	return last
}

// LastObserved is the last time that a subscription is known to have been on another plan, or paused.
type LastObserved struct {
	At time.Time
	// Exact is set where an event says that it changed at that time.
	Exact bool
}

// Dated returns s with its tenure. earlier is its last state, and is zero for a new
// one; seenAt is the time of the event or fetch that showed it.
func (s Subscription) Dated(earlier *Subscription, off LastObserved, seenAt time.Time, c *catalog.Catalog, now time.Time) Subscription {
	s.Tenure = earlier.Tenure
	if s.stopped() {
		s.EndedAt = s.endedAt(earlier, seenAt, c, now)
	}
	changed := earlier.Begun() && earlier.ID != "" && (earlier.Rank(c) != s.Rank(c) || earlier.stopped() && !s.stopped())
	var start time.Time
	switch explained := off.Exact && !off.At.Before(earlier.start().Truncate(time.Second)); {
	case changed && !explained:
		start = seenAt
	case changed, off.At.After(earlier.start()):
		start = off.At
	case earlier.ID == "":
		start = s.CreatedAt
	default:
		return s
	}
	s.Tenure = Tenure{}
	if start = c.Dated(start, now); start.After(s.CreatedAt) {
		s.PlanSince = start.UTC()
	}
	return s
}

func (s *Subscription) endedAt(earlier *Subscription, seenAt time.Time, c *catalog.Catalog, now time.Time) time.Time {
	if earlier.stopped() && !earlier.EndedAt.IsZero() {
		return earlier.EndedAt
	}
	return c.Dated(earliest(earliest(s.EndedAt, s.CancelAt), seenAt), now).UTC()
}

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
