package workspace

import (
	"cmp"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// maxEndedSubscriptions is how many ended subscriptions a workspace remembers.
const maxEndedSubscriptions = 3

// Billing is every source of a plan that one workspace has.
type Billing struct {
	Subscriptions []Subscription `json:"subscriptions,omitempty"`
	Trial         *Trial         `json:"trial,omitempty"`
	Manual        *Manual        `json:"manual,omitempty"`
	// NextManual takes the place of Manual at its StartsAt.
	NextManual *Manual `json:"next_manual,omitempty"`
	// Payer records the payments of subscriptions that have been removed from Subscriptions.
	Payer
	// LeftAt is the last time that a plan above the default ended, among the sources that are no longer stored.
	LeftAt time.Time `json:"left_at,omitzero"`
}

// IsZero reports whether there is nothing to store.
func (b Billing) IsZero() bool {
	noSource := len(b.Subscriptions) == 0 && b.Trial == nil && b.Manual == nil && b.NextManual == nil
	return noSource && b.Payer == Payer{} && b.LeftAt.IsZero()
}

// Payer records whether a customer has ever paid. One who has is never treated as an expired trial, and so is not
// locked out by on_trial_end: block.
type Payer struct {
	Paid       bool `json:"paid,omitempty"`
	PaidInTest bool `json:"paid_in_test,omitempty"`
}

func (p Payer) hasPaid(c *catalog.Catalog) bool { return p.Paid || p.PaidInTest && !c.Live }

func (p *Payer) recordPayment(s *Subscription) {
	p.Paid = p.Paid || s.Paid && !s.Test
	p.PaidInTest = p.PaidInTest || s.Paid && s.Test
}

// everPaid returns whether any subscription was ever paid, including those that are still stored.
func (b *Billing) everPaid() Payer {
	p := b.Payer
	for i := range b.Subscriptions {
		p.recordPayment(&b.Subscriptions[i])
	}
	return p
}

// Clone returns a copy that later changes to b do not affect.
func (b Billing) Clone() *Billing {
	b.Subscriptions = slices.Clone(b.Subscriptions)
	return &b
}

// Subscription returns the workspace's own subscription with the ID, or nil.
func (w *Workspace) Subscription(id string) *Subscription { return w.Billing.subscription(id) }

func (b *Billing) subscription(id string) *Subscription {
	for i := range b.Subscriptions {
		if s := &b.Subscriptions[i]; s.ID == id {
			return s
		}
	}
	return nil
}

// PutSubscription records the present state of a subscription.
func (w *Workspace) PutSubscription(s Subscription, c *catalog.Catalog, now time.Time) {
	s.AnchoredAt = now
	if old := w.Subscription(s.ID); old != nil {
		if old.Anchor.Equal(s.Anchor) {
			s.AnchoredAt = old.AnchoredAt
		}
		if old.Status == s.Status && old.PeriodEnd.Equal(s.PeriodEnd) {
			s.RecheckAt = old.RecheckAt
		}
	}
	s.Paid = s.Paid && !s.Ignored(c)
	if old := w.Subscription(s.ID); old != nil && old.Rank(c) != s.Rank(c) {
		w.StartNextManual(c, now) // while it can still take over the tenure of the old plan
	}
	b := &w.Billing
	b.noteTrial(&s, c)
	w.noteChange(w.Subscription(s.ID), &s, c)

	all := append(b.without(s.ID), s)
	slices.SortFunc(all, func(x, y Subscription) int { // newest first
		return cmp.Or(y.CreatedAt.Compare(x.CreatedAt), cmp.Compare(x.ID, y.ID))
	})
	b.Subscriptions = nil
	ended := 0
	for _, s := range all {
		if s.Ended() {
			ended++
		}
		if s.Ended() && ended > maxEndedSubscriptions {
			b.recordPayment(&s)
			b.recordPlanEnd(c, s.Rank(c), s.EndedAt)
		} else {
			b.Subscriptions = append(b.Subscriptions, s)
		}
	}
	w.carryTenure(c, now)
}

// noteTrial remembers a subscription's trial as the workspace's one trial.
func (b *Billing) noteTrial(s *Subscription, c *catalog.Catalog) {
	if s.TrialEnd.IsZero() || !s.Begun() || s.Void(c) {
		return
	}
	if !b.Trial.counts(c) || b.Trial.Subscription == s.ID {
		unshared := b.Trial != nil && b.Trial.Unshared
		b.Trial = &Trial{Plan: c.PlanKey(s.Rank(c)), EndsAt: s.TrialEnd, Subscription: s.ID, Test: s.Test, Unshared: unshared}
	}
}

func (b *Billing) without(id string) []Subscription {
	return slices.DeleteFunc(slices.Clone(b.Subscriptions), func(s Subscription) bool { return s.ID == id })
}

// DropSubscription forgets a subscription that now belongs elsewhere.
func (w *Workspace) DropSubscription(id string, c *catalog.Catalog, now time.Time) {
	current := w.AsOf(c, now)
	if s := current.Subscription(id); s != nil {
		w.Billing.LeftAt = current.Billing.LeftAt
		if interval, held := s.interval(c); held {
			w.Billing.recordPlanEnd(c, interval.rank, earliest(interval.until, c.EffectiveTime(now, now)))
		}
		w.Billing.recordPayment(s)
		w.Billing.Subscriptions = w.Billing.without(id)
	}
}
