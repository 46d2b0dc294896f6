package workspace

import (
	"cmp"
	"iter"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// Grandfathering depends on how long a workspace has been on its plan. This file works out those dates when a
// subscription, trial or manual plan is written, so that a decision only has to read them.

// Tenure records since when a subscription, trial or manual plan has given its plan.
type Tenure struct {
	// PlanSince is when the source switched to this plan. If it is zero, the subscription's creation time is used,
	// or else the workspace's.
	PlanSince time.Time `json:"plan_since,omitzero"`
	// HeldSince is set if the source took over from another source of the same plan with no gap. It is when that
	// unbroken run began.
	HeldSince time.Time `json:"held_since,omitzero"`
}

// interval is the time for which one source gave its plan.
type interval struct {
	rank         int
	since, until time.Time // until is zero while no end is known
}

// Since returns since when the plan has been held. It is zero where that was never noted.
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

// start returns when the subscription switched to its current plan.
func (s *Subscription) start() time.Time { return latest(s.PlanSince, s.CreatedAt) }

// stopped reports whether the subscription has ended or is paused, either of which ends its tenure. A failed
// payment does not, until Stripe gives up on it.
func (s *Subscription) stopped() bool { return s.Ended() || s.Status == Paused }

// interval returns the time during which the subscription gave its plan. held is false if it never gave one.
func (s *Subscription) interval(c *catalog.Catalog) (_ interval, held bool) {
	until := s.CancelAt
	if s.stopped() {
		// With no EndedAt, it is known only to have lasted into its last period.
		until = cmp.Or(s.EndedAt, s.PeriodStart, s.CreatedAt)
	}
	held = s.Begun() && !s.Void(c) && s.HoldsPlan(c)
	return interval{rank: s.Rank(c), since: s.since(s.CreatedAt), until: until}, held
}

// intervals yields the interval of every source that is still stored, whether or not it has ended.
func (w *Workspace) intervals(c *catalog.Catalog, a *Account) iter.Seq[interval] {
	return func(yield func(interval) bool) {
		for sub := range w.subscriptions(a) {
			if interval, held := sub.interval(c); held && !yield(interval) {
				return
			}
		}
		for m := range w.manuals(a) {
			if !yield(interval{rank: c.Rank(m.Plan), since: m.since(w.began(a)), until: m.ExpiresAt}) {
				return
			}
		}
		for _, t := range w.trials(a) {
			if t == nil || t.Subscription != "" {
				continue
			}
			if !yield(interval{rank: c.Rank(t.Plan), since: t.since(w.began(a)), until: t.EndsAt}) {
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

// Create sets the generation and the creation time of a new workspace.
func (w *Workspace) Create(generation string, c *catalog.Catalog, now time.Time) {
	w.Generation = generation
	w.CreatedAt = now.Truncate(time.Second)
	if began := c.EffectiveTime(w.CreatedAt, now); began.After(w.CreatedAt) {
		w.Began = began
	}
}

// Backdate gives the workspace the time at which the application created it.
func (w *Workspace) Backdate(createdAt time.Time) {
	w.ArrivedAt = cmp.Or(w.ArrivedAt, w.CreatedAt)
	w.CreatedAt, w.Began = splitCreatedAt(createdAt)
}

// CountedSince returns when Plangate began to count the workspace's usage, or its account's if shared is set.
func (w *Workspace) CountedSince(shared bool) time.Time {
	if shared {
		return latest(w.Shared.CreatedAt, w.Shared.ArrivedAt)
	}
	return latest(w.CreatedAt, w.ArrivedAt)
}

// Implicit returns a new, unsaved workspace that answers for an ID that was never created. It returns nil if the
// catalog denies unknown workspaces, or if the ID is not valid.
func Implicit(id string, c *catalog.Catalog, now time.Time) *Workspace {
	if !c.Settings.AutoCreatesWorkspaces() || !catalog.ValidID(id) {
		return nil
	}
	w := &Workspace{ID: id}
	w.Create("", c, now)
	return w
}

// heldBefore returns the start of the unbroken run on a plan that leads up to a time. It follows overlapping
// sources backwards, and returns zero if the plan was not held at that time.
func (w *Workspace) heldBefore(c *catalog.Catalog, rank int, at time.Time) (since time.Time) {
	for found := true; found; {
		found = false
		for s := range w.intervals(c, w.billingAccount(c)) {
			if s.rank == rank && s.since.Before(at) && !passed(s.until, at) {
				since = s.since
				at = s.since
				found = true
			}
		}
	}
	return since
}

// tenureFrom returns the tenure of a source that begins now.
func (w *Workspace) tenureFrom(c *catalog.Catalog, plan string, now time.Time) Tenure {
	start := c.EffectiveTime(now, now).UTC()
	return Tenure{PlanSince: start, HeldSince: w.AsOf(c, now).heldBefore(c, c.Rank(plan), start)}
}

// carryTenure extends the tenure of each subscription back over earlier sources of the same plan that overlap it.
func (w *Workspace) carryTenure(c *catalog.Catalog, now time.Time) {
	for i := range w.Billing.Subscriptions {
		sub := &w.Billing.Subscriptions[i]
		if interval, held := sub.interval(c); held && !passed(interval.until, now) {
			sub.HeldSince = earliest(sub.HeldSince, w.AsOf(c, now).heldBefore(c, interval.rank, interval.since))
		}
	}
}

// noteChange updates the tenure dates before a subscription's old state is overwritten. was is nil for a new
// subscription.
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
	// A cancellation can arrive late. If another subscription inherited this one's tenure, and it now turns out
	// that there was a gap between the two, that subscription loses the inherited date.
	for i := range w.Billing.Subscriptions {
		other := &w.Billing.Subscriptions[i]
		if other.HeldSince.Equal(before.since) && other.start().After(next.EndedAt) {
			other.HeldSince = time.Time{}
		}
	}
}

// recordPlanEnd saves when a plan above the default ended, before its source is changed or removed.
func (b *Billing) recordPlanEnd(c *catalog.Catalog, rank int, at time.Time) {
	if rank > c.DefaultRank {
		b.LeftAt = latest(b.LeftAt, at.UTC())
	}
}

// recordSharedPlanEnds is called when a workspace leaves an account that shares plans. Each loses the plans that
// it had through the other, so both record that a plan has ended.
func (w *Workspace) recordSharedPlanEnds(a *Account, c *catalog.Catalog, now time.Time) {
	if w.billingAccount(c) == nil {
		return
	}
	at := c.EffectiveTime(now, now).UTC()
	w.Billing.recordPlanEnd(c, w.Standing(c, now).Rank, at)
	alone := Workspace{Billing: w.Billing}
	if alone.Standing(c, now).Rank > c.DefaultRank {
		a.LeftAt = at
	}
}

// leftAt returns when a plan above the default last ended. For a source that has not ended, it uses the start.
func (w *Workspace) leftAt(c *catalog.Catalog, a *Account, now time.Time) time.Time {
	last := w.Billing.LeftAt
	if a != nil {
		last = latest(last, a.LeftAt)
	}
	for s := range w.intervals(c, a) {
		switch {
		case s.rank <= c.DefaultRank:
		case passed(s.until, c.EffectiveTime(now, now)):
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

// WithTenure returns s with its Tenure and EndedAt filled in. earlier is the previous state of the subscription, or the
// zero Subscription for a new one. seenAt is the time of the webhook or fetch that showed s.
func (s Subscription) WithTenure(
	earlier *Subscription, off LastObserved, seenAt time.Time, c *catalog.Catalog, now time.Time,
) Subscription {
	if planned := earlier.AsOf(c, seenAt); planned.Rank(c) == s.Rank(c) {
		earlier = planned // the clock has made this change already
	}
	if earlier.BySchedule && off.At.Before(earlier.PlanSince.Add(renewalLeeway)) {
		off = LastObserved{} // that is only Stripe catching up
	}
	s.Tenure, s.BySchedule = earlier.Tenure, earlier.BySchedule
	if s.stopped() {
		s.EndedAt = s.endedAt(earlier, seenAt, c, now)
	}
	changed := earlier.Begun() && earlier.ID != "" && (earlier.Rank(c) != s.Rank(c) || earlier.stopped() && !s.stopped())
	changeTimeKnown := off.Exact && !off.At.Before(earlier.start().Truncate(time.Second))
	var start time.Time
	switch {
	case changed && !changeTimeKnown:
		start = seenAt
	case changed, off.At.After(earlier.start()):
		start = off.At
	case earlier.ID == "":
		start = s.CreatedAt
	default:
		return s
	}
	s.Tenure, s.BySchedule = Tenure{}, false
	start = c.EffectiveTime(start, now)
	if start.After(s.CreatedAt) {
		s.PlanSince = start.UTC()
	}
	return s
}

func (s *Subscription) endedAt(earlier *Subscription, seenAt time.Time, c *catalog.Catalog, now time.Time) time.Time {
	if earlier.stopped() && !earlier.EndedAt.IsZero() {
		return earlier.EndedAt
	}
	return c.EffectiveTime(earliest(earliest(s.EndedAt, s.CancelAt), seenAt), now).UTC()
}

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
