package workspace

import (
	"maps"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
)

// This file checks a standing against the catalog's add-on rules.

// Held returns how many units of an add-on the workspace is billed for or has been given.
func (s *Standing) Held(addon *catalog.Addon) int64 { return s.Bought(addon) + s.givenUnits(addon) }

// Holding returns the result of Held for each add-on that the workspace has.
func (s *Standing) Holding() catalog.Holding {
	h := catalog.Holding{}
	for _, addon := range s.c.Addons {
		if units := s.Held(addon); units > 0 {
			h[addon] = units
		}
	}
	return h
}

// Dropped returns the add-ons that come off the bill when the plan changes to the given rank, each with a total of
// 0. An add-on is dropped if it would give nothing on the new plan, if it conflicts with an add-on that the new
// plan includes, or if it requires an add-on that is lost.
func (s *Standing) Dropped(rank int) catalog.Holding {
	before := s.RankAfterTrial()
	if rank == before || s.Holder() == nil {
		return nil
	}
	was := s.Holding()
	dropped := catalog.Holding{}
	left := maps.Clone(was)
	lost := func(needed *catalog.Addon) bool { return was.Has(needed, before) && !left.Has(needed, rank) }
	included := func(other *catalog.Addon) bool { return rank >= other.IncludedRank && before < other.IncludedRank }
	for again := true; again; {
		again = false
		for addon := range was {
			if _, done := dropped[addon]; done || s.Bought(addon) == 0 {
				continue
			}
			if !s.Serves(addon, rank) || slices.ContainsFunc(addon.Needs, lost) || slices.ContainsFunc(addon.Conflicts, included) {
				dropped[addon] = 0
				left[addon] = s.givenUnits(addon)
				again = true // another add-on may require this one
			}
		}
	}
	return dropped
}

// IdleAddons returns the add-ons that a subscription pays for and that give nothing beside the plan.
func (s *Standing) IdleAddons(sub *Subscription) []string {
	return s.addonsWhere(sub, func(addon *catalog.Addon, rank int) bool { return !s.Serves(addon, rank) })
}

// ConflictingAddons returns the add-ons of a subscription that break their requires, excludes or max_quantity
// rule.
func (s *Standing) ConflictingAddons(sub *Subscription) []string {
	holding := s.Holding()
	return s.addonsWhere(sub, func(addon *catalog.Addon, rank int) bool { return !holding.Fits(addon, rank) })
}

// addonsWhere returns the add-ons of a running subscription that pass a test. The test is given the plan as if
// everything were paid, so that a failed payment does not make add-ons look misplaced.
func (s *Standing) addonsWhere(sub *Subscription, is func(addon *catalog.Addon, rank int) bool) (keys []string) {
	if !sub.Running(s.now) || sub.Void(s.c) {
		return nil
	}
	sub = sub.AsOf(s.c, s.now)
	rank := max(s.AsIfPaidUp().Rank, sub.Rank(s.c))
	for _, addon := range sub.Addons(s.c) {
		if is(addon, rank) {
			keys = append(keys, addon.Key)
		}
	}
	return keys
}
