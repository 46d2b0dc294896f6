package workspace

import (
	"cmp"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// Some changes are stored before they happen, with their date. This file makes those whose date has come, so that
// none of them waits for a write.

// AsOf returns the workspace, and its account, with every dated change made that is due by a time. Usually there is
// none, and it returns w itself. Otherwise the result is a copy, which is only to be read.
func (w *Workspace) AsOf(c *catalog.Catalog, now time.Time) *Workspace {
	if !w.Billing.changesBy(now) && !w.Shared.changesBy(now) {
		return w
	}
	later := *w
	later.Billing = w.Billing.asOf(c, now)
	later.Shared = w.Shared.asOf(c, now)
	later.extendTenures(w, c)
	return &later
}

func (b *Billing) changesBy(now time.Time) bool {
	for i := range b.Subscriptions {
		if b.Subscriptions[i].changesBy(now) {
			return true
		}
	}
	return b.NextManual.startsBy(now)
}

func (b *Billing) asOf(c *catalog.Catalog, now time.Time) Billing {
	later := b.Clone()
	for i := range later.Subscriptions {
		source := Source{Subscription: &b.Subscriptions[i]}
		later.Subscriptions[i] = *source.asOf(c, now).Subscription
		later.LeftAt = latest(later.LeftAt, source.planEndBy(c, now))
	}
	byHand := Source{Manual: b.Manual, NextManual: b.NextManual}
	later.LeftAt = latest(later.LeftAt, byHand.planEndBy(c, now))
	byHand = byHand.asOf(c, now)
	later.Manual, later.NextManual = byHand.Manual, byHand.NextManual
	return *later
}

// changesBy is false for a nil account.
func (a *Account) changesBy(now time.Time) bool {
	return a != nil && slices.ContainsFunc(a.Sources, func(s Source) bool { return s.changesBy(now) })
}

func (a *Account) asOf(c *catalog.Catalog, now time.Time) *Account {
	if !a.changesBy(now) {
		return a
	}
	later := *a
	later.Sources = make([]Source, len(a.Sources))
	for i, source := range a.Sources {
		later.Sources[i] = source.asOf(c, now)
		later.LeftAt = latest(later.LeftAt, source.planEndBy(c, now))
	}
	return &later
}

func (s Source) changesBy(now time.Time) bool {
	return s.Subscription != nil && s.Subscription.changesBy(now) || s.NextManual.startsBy(now)
}

func (s Source) asOf(c *catalog.Catalog, now time.Time) Source {
	if s.Subscription != nil {
		s.Subscription = s.Subscription.AsOf(c, now)
	}
	if s.NextManual.startsBy(now) {
		s.Manual, s.NextManual = s.NextManual.succeeding(s.Manual), nil
	}
	return s
}

// planEndBy returns when a change that is due took a plan above the default from the source. It is zero if none did.
func (s Source) planEndBy(c *catalog.Catalog, now time.Time) time.Time {
	switch sub := s.Subscription; {
	case !s.changesBy(now):
	case sub != nil:
		was, held := sub.interval(c)
		if held && was.rank > c.DefaultRank && was.rank != sub.AsOf(c, now).Rank(c) {
			return sub.Next.At.UTC()
		}
	case s.Manual != nil && c.Rank(s.Manual.Plan) > c.DefaultRank:
		return earliest(s.Manual.ExpiresAt, s.NextManual.StartsAt)
	}
	return time.Time{}
}

// extendTenures lets each source that has just changed its plan take over the tenure of another source of that plan.
// stored is the workspace before the changes, whose sources must not be written to.
func (w *Workspace) extendTenures(stored *Workspace, c *catalog.Catalog) {
	before := slices.Collect(stored.subscriptions(stored.billingAccount(c)))
	for i, sub := range slices.Collect(w.subscriptions(w.billingAccount(c))) {
		if !sub.PlanSince.Equal(before[i].PlanSince) {
			sub.HeldSince = w.heldBefore(c, sub.Rank(c), sub.PlanSince)
		}
	}
	running := slices.Collect(stored.manuals(stored.billingAccount(c)))
	for m := range w.manuals(w.billingAccount(c)) {
		if !slices.Contains(running, m) && m.PlanSince.Equal(m.StartsAt) {
			then := stored.AsOf(c, m.StartsAt.Add(-time.Nanosecond)) // a subscription may have left the plan since
			m.HeldSince = earliest(w.heldBefore(c, c.Rank(m.Plan), m.StartsAt), then.heldBefore(c, c.Rank(m.Plan), m.StartsAt))
		}
	}
}

// ChangesAt returns when the subscription enters its next phase. It is zero if it has none, or will have ended by then.
func (s *Subscription) ChangesAt() time.Time {
	if len(s.Next.Items) == 0 || !s.Running(s.Next.At) {
		return time.Time{}
	}
	return s.Next.At
}

func (s *Subscription) changesBy(now time.Time) bool { return passed(s.ChangesAt(), now) }

// AsOf returns a copy of the subscription in its next phase if that has begun, and otherwise s itself.
// The copy keeps the dates of the last period that Stripe reported.
func (s *Subscription) AsOf(c *catalog.Catalog, now time.Time) *Subscription {
	if !s.changesBy(now) {
		return s
	}
	later := *s
	later.Items = s.Next.Items
	later.Features = s.Next.Features
	later.Interval = cmp.Or(s.Next.Interval, s.Interval)
	later.Recurring = s.Next.Recurring
	later.Next = Phase{}
	later = later.After(s, c)
	if later.Interval != s.Interval { // Stripe starts a new billing cycle
		later.Anchor = s.Next.At
	}
	if later.Rank(c) != s.Rank(c) {
		later.Tenure = Tenure{PlanSince: s.Next.At.UTC()}
		later.BySchedule = true
	}
	return &later
}
