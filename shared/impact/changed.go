package impact

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
)

// This file compares the two documents directly. That lets us skip the keys whose answers cannot have changed, and
// separate what an edit names from its side effects.

// resolveSamePlans reports whether two catalogs give every workspace the same plan, seats and add-ons.
func resolveSamePlans(a, b *catalog.Catalog) bool {
	samePlan := func(x, y catalog.Plan) bool {
		sameSeats := x.SoldBySeat() == y.SoldBySeat() && x.FewestSeats() == y.FewestSeats() && x.MostSeats() == y.MostSeats()
		samePrices := reflect.DeepEqual(x.Prices, y.Prices) && slices.Equal(x.RetiredStripePrices, y.RetiredStripePrices)
		return x.Key == y.Key && sameSeats && x.TrialMaxSeats == y.TrialMaxSeats && samePrices
	}
	return reflect.DeepEqual(a.Settings, b.Settings) && slices.EqualFunc(a.Plans, b.Plans, samePlan) &&
		reflect.DeepEqual(a.Document.Addons, b.Document.Addons)
}

func (s *Study) findChangedKeys() (keys []string) {
	differs := map[string]bool{}
	var all []string
	for _, f := range slices.Concat(s.from.Features, s.to.Features) {
		if _, seen := differs[f.Key]; seen {
			continue
		}
		all = append(all, f.Key)
		differs[f.Key] = s.movesPlans || s.definitionChanged(f.Key) || s.cellsChanged(f.Key, true) || s.versionsChanged(f.Key)
	}
	for _, key := range all {
		if differs[key] || slices.ContainsFunc(s.from.chain(key), func(f *catalog.Feature) bool { return differs[f.Key] }) {
			keys = append(keys, key)
		}
	}
	return keys
}

// definitionChanged reports whether a key's feature, its flag or that flag's segments differ.
func (s *Study) definitionChanged(key string) bool {
	a, b := s.from.Feature(key), s.to.Feature(key)
	switch {
	case a == nil || b == nil || (a.Flag == nil) != (b.Flag == nil) || !reflect.DeepEqual(a.Spec, b.Spec):
		return true
	case a.Flag == nil:
		return false
	}
	differs := func(segment string) bool { return !s.from.segments[segment].sameAs(s.to.segments[segment]) }
	return !reflect.DeepEqual(a.Flag.Flag, b.Flag.Flag) || slices.ContainsFunc(a.Flag.Segments, differs)
}

// cellsChanged reports whether any plan in both catalogs has a new or different cell, or per-seat rate, for a key.
// A removed one counts only if orCleared is set, or if it was a trial's.
func (s *Study) cellsChanged(key string, orCleared bool) bool {
	return slices.ContainsFunc(s.to.Plans, func(p catalog.Plan) bool {
		rank := s.from.Rank(p.Key)
		if rank == catalog.NoPlan {
			return false
		}
		was, had := s.from.Plans[rank].Entitlements[key]
		is, has := p.Entitlements[key]
		rate := p.PerSeat[key]
		rateChanged := rate != s.from.Plans[rank].PerSeat[key] && (rate > 0 || orCleared)
		wasOnTrial, hadOnTrial := s.from.Plans[rank].TrialEntitlements[key]
		isOnTrial, hasOnTrial := p.TrialEntitlements[key]
		if hadOnTrial != hasOnTrial || wasOnTrial != isOnTrial {
			return true
		}
		return has && (!had || was != is) || orCleared && had && !has || rateChanged
	})
}

// versionsChanged reports whether a version names a key, in a plan whose versions change.
func (s *Study) versionsChanged(key string) bool {
	names := func(v catalog.PlanVersion) bool {
		_, hasCell := v.Entitlements[key]
		_, hasRate := v.PerSeat[key]
		return hasCell || hasRate
	}
	return slices.ContainsFunc(s.to.Plans, func(p catalog.Plan) bool {
		rank := s.from.Rank(p.Key)
		if rank == catalog.NoPlan {
			return false
		}
		was := s.from.Plans[rank].Versions
		return (slices.ContainsFunc(was, names) || slices.ContainsFunc(p.Versions, names)) && !reflect.DeepEqual(was, p.Versions)
	})
}

// named returns a function that reports whether the edit changes a key directly, rather than as a side effect.
func (s *Study) named() func(key string) bool {
	known := map[string]bool{}
	return func(key string) bool {
		if _, seen := known[key]; !seen {
			known[key] = !s.becomesFlag(key) &&
				(s.definitionChanged(key) || s.cellsChanged(key, false) || s.versionsChanged(key) || s.addonsChanged(key))
		}
		return known[key]
	}
}

// addonsChanged reports whether what add-ons add to a feature, or give of it, has changed. Both catalogs must have
// the feature.
func (s *Study) addonsChanged(key string) bool {
	a, b := s.from.Feature(key), s.to.Feature(key)
	sameBoost := func(x, y catalog.Boost) bool { return x.Addon.Key == y.Addon.Key && x.PerUnit == y.PerUnit }
	sameGrant := func(x, y catalog.AddonCell) bool { return x.Addon.Key == y.Addon.Key && x.Cell == y.Cell }
	return !slices.EqualFunc(a.Boosts, b.Boosts, sameBoost) || !slices.EqualFunc(a.AddonCells, b.AddonCells, sameGrant)
}

// becomesFlag reports whether a feature's key becomes a standalone flag.
func (s *Study) becomesFlag(key string) bool {
	a, b := s.from.Feature(key), s.to.Feature(key)
	return a != nil && a.Spec != nil && b != nil && b.Spec == nil
}

// Opened returns the restricted features that the change turns into standalone flags, which would allow them on
// every plan.
func (s *Study) Opened() (keys []string) {
	for _, key := range s.changedKeys {
		if s.becomesFlag(key) && slices.ContainsFunc(s.from.chain(key), s.from.restricts) {
			keys = append(keys, key)
		}
	}
	return keys
}

// restricts reports whether some workspace could be denied the feature, or have a limit or a value for it.
func (c *indexedCatalog) restricts(f *catalog.Feature) bool {
	for rank := c.DefaultRank; rank < len(c.Plans); rank++ {
		if cell := f.Cell(rank); !cell.On || f.Limited() && cell.Limit != catalog.Unlimited {
			return true
		}
	}
	return f.Addon != nil || f.Spec.Config() || c.Settings.BlocksAfterTrial() && !f.Spec.AlwaysReachable
}

// isAltered reports whether a key that both catalogs have gives other values, or is counted another way.
func (s *Study) isAltered(key string) bool {
	a, b := s.from.Feature(key), s.to.Feature(key)
	return a != nil && b != nil && !reflect.DeepEqual(behaviorOf(a), behaviorOf(b))
}

func behaviorOf(f *catalog.Feature) (behavior []any) {
	if f.Limited() {
		behavior = append(behavior, f.Spec.Period(), f.Spec.Multiple(), f.Spec.ByBilling(), f.Spec.ByFirstUse())
		behavior = append(behavior, f.Spec.AccountScoped(), f.Spec.UserScoped(), f.Spec.Soft, f.Spec.Rollover, fmt.Sprint(f.Spec.Draws))
		behavior = append(behavior, f.Spec.Prorate)
	}
	if f.Flag != nil && f.Flag.DefaultValue != nil {
		behavior = append(behavior, f.Flag.DefaultValue)
	}
	if f.Flag != nil && f.Flag.Variants != nil {
		behavior = append(behavior, f.Flag.Variants, f.Flag.Salt, f.Flag.RolloutBy)
	}
	return behavior
}
