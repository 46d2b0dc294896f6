package access

import (
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// entitlement is step 7: has the workspace paid for the feature, or been given it?
func (ev *Evaluation) entitlement(f *catalog.Feature) ruling {
	d := ev.entitled(f, &ev.Standing)
	switch {
	case f.Spec.Alpha():
		// Alpha users need no plan, but a limit still has to come from somewhere.
		if !d.Allowed {
			d.Limit = ev.boosted(f, &ev.Standing, f.Entry.Limit)
		}
		return allow(stepEntitlement, Alpha, d.Limit)
	case !d.Allowed && d.Reason != OverrideOff && ev.Standing.Suspended:
		if paidUp := ev.Standing.AsIfPaidUp(); ev.entitled(f, &paidUp).Allowed {
			d.Reason = SubscriptionInactive
		}
	}
	return d
}

func (ev *Evaluation) entitled(f *catalog.Feature, s *workspace.Standing) ruling {
	why, limit := ev.source(f, s)
	if f.AddonCells != nil && why != OverrideOff {
		why, limit = ev.withAddonCells(f, s, why, limit)
	}
	if !why.entitles() {
		return deny(stepEntitlement, why)
	}
	return allow(stepEntitlement, why, ev.boosted(f, s, limit))
}

func (r Reason) entitles() bool {
	return r == Plan || r == Override || r == Addon || r == Purchased || r == Default
}

// withAddonCells turns the feature on, or raises its limit, by each add-on that grants it and is held.
func (ev *Evaluation) withAddonCells(f *catalog.Feature, s *workspace.Standing, why Reason, limit int64) (Reason, int64) {
	for _, g := range f.AddonCells {
		if !ev.grants(g.Addon, f, s) {
			if why == PlanRequired && g.Addon.CountsOn(s.Rank) && s.Rank < g.Addon.IncludedRank {
				why = AddonRequired
			}
			continue
		}
		switch {
		case !why.entitles() && !g.Cell.HasLimit:
			why = Addon
			limit = limitWithoutPlan(f, s.Cell(f))
		case !why.entitles():
			why = Addon
			limit = ev.Catalog.LimitOf(g.Cell)
		case g.Cell.HasLimit && catalog.Below(limit, ev.Catalog.LimitOf(g.Cell)):
			limit = ev.Catalog.LimitOf(g.Cell)
		}
	}
	return why, limit
}

// grants reports whether the workspace has a unit of an add-on whose cell for a feature counts.
func (ev *Evaluation) grants(addon *catalog.Addon, f *catalog.Feature, s *workspace.Standing) bool {
	units := ev.units(addon, s)
	return units > 1 || units == 1 && !s.ReplacesIncluded(f, addon)
}

// limitWithoutPlan returns the limit of a feature that is held apart from the plan, with no number of its own.
func limitWithoutPlan(f *catalog.Feature, given catalog.PlanCell) int64 {
	if given.On {
		return given.Limit
	}
	return f.Entry.Limit
}

// source returns where the workspace gets the feature from, and its limit before add-ons. If the workspace lacks the
// feature, it returns the reason for the denial.
func (ev *Evaluation) source(f *catalog.Feature, s *workspace.Standing) (Reason, int64) {
	given := s.Cell(f)
	if s.Rank == catalog.NoPlan && f.Spec.AlwaysReachable {
		// Without this, a catalog with no default plan would lock an ended trial
		// out of the very page on which it could pay.
		given = f.Entry
		given.ByDefault = true
	}

	if cell, ok := ev.Workspace.Override(f.Key, ev.who.Now); ok {
		switch {
		case !cell.On:
			return OverrideOff, 0
		case cell.HasLimit && f.Limited():
			return Override, ev.Catalog.LimitOf(cell)
		}
		return Override, given.Limit
	}

	switch {
	case given.On && f.Addon == nil && given.ByDefault:
		return Default, given.Limit
	case given.On && (f.Addon == nil || given.ByContract):
		return Plan, given.Limit
	case f.AddonOnly && len(f.Boosts) > 0 && ev.needed(f, s) == nil:
		return Addon, 0 // all of its limit comes from the add-ons
	case (given.On || f.AddonOnly) && ev.needed(f, s) == nil:
		return Addon, given.Limit
	case s.Purchased(f.Key):
		return Purchased, limitWithoutPlan(f, given)
	case s.Rank == catalog.NoPlan && s.Lead == nil:
		return NoSubscription, 0
	case (given.On || f.AddonOnly) && ev.needed(f, s).CountsOn(s.Rank):
		return AddonRequired, 0
	}
	return PlanRequired, 0
}

// needed returns the add-on that the feature depends on and the workspace
// lacks, or nil. A feature that only add-ons raise needs any one of them.
func (ev *Evaluation) needed(f *catalog.Feature, s *workspace.Standing) *catalog.Addon {
	if f.Addon != nil && ev.units(f.Addon, s) == 0 {
		return f.Addon
	}
	if f.Addon != nil || !f.AddonOnly {
		return nil
	}
	nearest := f.Boosts[0].Addon
	for _, b := range f.Boosts {
		if ev.units(b.Addon, s) > 0 {
			return nil
		}
		if !nearest.CountsOn(s.Rank) {
			nearest = b.Addon
		}
	}
	return nearest
}

// Units returns how many units of an add-on count, including those of a what-if evaluation.
func (ev *Evaluation) Units(addon *catalog.Addon) int64 { return ev.units(addon, &ev.Standing) }

func (ev *Evaluation) units(addon *catalog.Addon, s *workspace.Standing) int64 {
	n := s.Units(addon)
	for _, p := range ev.extra {
		if p.Addon == addon && addon.CountsOn(s.Rank) {
			n += p.Units
		}
	}
	return n
}

// boosted adds what add-ons buy to a limit. It applies to an override too: the
// customer is paying for those units.
func (ev *Evaluation) boosted(f *catalog.Feature, s *workspace.Standing, limit int64) int64 {
	if limit == catalog.Unlimited || !f.Limited() {
		return catalog.Unlimited
	}
	for _, b := range f.Boosts {
		limit = catalog.Raise(limit, ev.units(b.Addon, s), b.PerUnit)
	}
	return limit
}

// Allowance returns what the workspace is entitled to, whoever asks: step 7
// alone. The limit is 0 where it lacks the feature.
func (ev *Evaluation) Allowance(f *catalog.Feature) (limit int64, has bool) {
	d := ev.entitled(f, &ev.Standing)
	return d.Limit, d.Allowed
}

// Entitled reports whether a feature passes step 7. Unlike Allowance, it is true for any feature in alpha.
func (ev *Evaluation) Entitled(f *catalog.Feature) bool { return ev.entitlement(f).Allowed }

// LimitOnceUnlocked returns the limit that the workspace has, or would have once it bought the add-on that unlocks the feature.
func (ev *Evaluation) LimitOnceUnlocked(f *catalog.Feature) int64 {
	s := &ev.Standing
	why, limit := ev.source(f, s)
	why, limit = ev.withAddonCells(f, s, why, limit)
	if !why.entitles() {
		limit = s.Cell(f).Limit
	}
	return ev.boosted(f, s, limit)
}
