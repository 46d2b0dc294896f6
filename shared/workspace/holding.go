package workspace

import (
	"iter"

	"github.com/plangate/plangate/shared/catalog"
)

// This file has what checkout and upgrade offers need to know about a standing.

// Running yields the subscriptions that Stripe still bills, whether or not they are paid up. Those are the
// workspace's own and, if its account shares plans, the ones stored on the account.
func (s *Standing) Running() iter.Seq[*Subscription] {
	return func(yield func(*Subscription) bool) {
		if s.c.Licence != nil {
			return
		}
		for sub := range s.w.subscriptions(s.account) {
			if sub.billed(s.c, s.now) && !yield(sub) {
				return
			}
		}
	}
}

// Holder returns the subscription that a purchase would change, or nil. It is the best of those that pay for a
// plan or a bundle. An unpaid or paused subscription qualifies, because the customer should pay or resume it
// rather than buy a second one.
func (s *Standing) Holder() (holder *Subscription) {
	var best bestPlan
	for sub := range s.Running() {
		if sub.CanBeHolder(s.c) && best.consider(sub.Rank(s.c), sub.status(s.c, s.now)) {
			holder = sub
		}
	}
	return holder
}

// Changeable returns the subscriptions that a purchase may change: the holder
// first, then those with add-ons or a bundle.
func (s *Standing) Changeable() (subs []*Subscription) {
	holder := s.Holder()
	if holder != nil {
		subs = append(subs, holder)
	}
	for sub := range s.Running() {
		if sub != holder && sub.holdsExtras(s.c) {
			subs = append(subs, sub)
		}
	}
	return subs
}

// Features returns the features that the workspace pays for à la carte.
func (s *Standing) Features() []string {
	for _, sub := range s.Changeable() {
		if sub.HoldsBundle(s.c) {
			return sub.Features
		}
	}
	return nil
}

// Owing returns a subscription with a payment outstanding, or nil. It prefers the Holder.
func (s *Standing) Owing() *Subscription {
	if holder := s.Holder(); holder != nil && holder.Owes() {
		return holder
	}
	for sub := range s.Running() {
		if sub.Owes() && sub.PaysForAnyProduct(s.c) {
			return sub
		}
	}
	return nil
}

// Bought returns how many units of an add-on the running subscriptions have.
func (s *Standing) Bought(addon *catalog.Addon) (n int64) {
	if units, named := s.whatIf.bought(addon); named {
		return units
	}
	for sub := range s.Running() {
		n += sub.Units(s.c, addon.Key)
	}
	if p := s.aggregate(); p != nil {
		n += p.Addons[addon.Key].Running
	}
	return n
}

// Floor returns the lowest rank that the workspace can have after a change of plan. It is the highest plan from
// any source other than the Holder. A local trial counts only if trial is set.
func (s *Standing) Floor(trial bool) int {
	if s.c.Licence != nil {
		return s.Rank
	}
	floor, holder := s.c.DefaultRank, s.Holder()
	for sub := range s.w.subscriptions(s.account) {
		if sub != holder && s.counts(sub) {
			floor = max(floor, sub.Rank(s.c))
		}
	}
	for m := range s.w.manuals(s.account) {
		if !passed(m.ExpiresAt, s.now) {
			floor = max(floor, s.c.Rank(m.Plan))
		}
	}
	for _, t := range s.w.trials(s.account) {
		if trial && t.running(s.now) {
			floor = max(floor, s.c.Rank(t.Plan))
		}
	}
	return floor
}

// Covers reports whether buying the plan at a rank would give nothing, because the workspace has been given as much.
// That is so beneath a plan set by hand, and for the very plan that was set if it has no end and no seats to add to.
func (s *Standing) Covers(rank int) bool {
	for m := range s.w.manuals(s.account) {
		given := s.c.Rank(m.Plan)
		if !m.InForce(s.now) || given < rank {
			continue
		}
		if given > rank || m.ExpiresAt.IsZero() && !s.c.Plans[rank].SoldBySeat() {
			return true
		}
	}
	return false
}

// CoveredPlans returns the keys of the plans that the standing Covers.
func (s *Standing) CoveredPlans() (keys []string) {
	for rank := range s.c.Plans {
		if s.Covers(rank) {
			keys = append(keys, s.c.PlanKey(rank))
		}
	}
	return keys
}

// RankAfterTrial returns the rank that the workspace would have without its local trial, if all its subscriptions were
// paid.
func (s *Standing) RankAfterTrial() int {
	if holder := s.Holder(); holder != nil {
		return max(s.Floor(false), holder.Rank(s.c))
	}
	return s.Floor(false)
}

// NeedsTrialPlan reports whether an add-on gives something only thanks to a
// local trial. Whoever buys it must then buy that plan too.
func (s *Standing) NeedsTrialPlan(addon *catalog.Addon) bool {
	lasting := s.RankAfterTrial()
	return s.Rank > lasting && s.Serves(addon, s.Rank) && !s.Serves(addon, lasting)
}

// Duplicates returns the IDs of the running subscriptions that duplicate the given one: both pay for a plan, or
// both pay for a bundle.
func (s *Standing) Duplicates(id string) (others []string) {
	sub := s.w.Subscription(id)
	if sub == nil || !sub.billed(s.c, s.now) {
		return nil
	}
	for other := range s.Running() {
		plans := sub.HoldsPlan(s.c) && other.HoldsPlan(s.c)
		bundles := sub.HoldsBundle(s.c) && other.HoldsBundle(s.c)
		if other.ID != id && (plans || bundles) {
			others = append(others, other.ID)
		}
	}
	return others
}
