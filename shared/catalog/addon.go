package catalog

import (
	"math"
	"slices"
)

// Addon is an add-on with its plans resolved to ranks, and its rules to add-ons.
type Addon struct {
	*AddonSpec
	MinRank      int // NoPlan when any workspace may hold it
	IncludedRank int // above every rank when no plan includes it
	// Needs is all that it requires, directly or not.
	Needs []*Addon
	// Conflicts are those that it excludes, and those that exclude it.
	Conflicts []*Addon

	c        *Catalog
	ranks    []int // of its plans, if it names any
	unlocks  []*Feature
	gives    []*Feature
	required bool // by another add-on
}

// MostUnits returns how many units one workspace may be sold or given.
func (a *AddonSpec) MostUnits() int64 { return valueOr(a.MaxQuantity, MaxUnits) }

// CountsOn reports whether the add-on counts beside the plan at a rank.
func (a *Addon) CountsOn(rank int) bool {
	return rank >= a.MinRank && (a.ranks == nil || rank >= a.IncludedRank || slices.Contains(a.ranks, rank))
}

// Serves reports whether one unit of the add-on would give anything on top of the plan at a rank. v is the plan's
// version, or nil for its current terms.
func (a *Addon) Serves(rank int, v *PlanVersion) bool {
	switch {
	case !a.CountsOn(rank):
		return false
	case len(a.Adds) > 0:
		return true
	case rank >= a.IncludedRank:
		return false
	case a.required, len(a.unlocks)+len(a.gives) == 0: // an add-on with no features sells something that Plangate does not gate
		return true
	}
	unlocked := func(f *Feature) bool { return f.AddonOnly || f.CellUnder(rank, v).On }
	improved := func(f *Feature) bool { return a.improves(f, f.CellUnder(rank, v)) }
	return slices.ContainsFunc(a.unlocks, unlocked) || slices.ContainsFunc(a.gives, improved)
}

// improves reports whether the add-on's cell for a feature can give more than the plan's cell.
func (a *Addon) improves(f *Feature, given PlanCell) bool {
	switch cell := a.Grants[f.Key]; {
	case !given.On || f.Addon != nil:
		return true
	case f.Spec.Config():
		return cell.JSON() != given.Value
	default:
		return cell.HasLimit && Below(given.Limit, a.c.LimitOf(cell))
	}
}

func (c *Catalog) compileAddons() {
	specs := c.Document.Addons
	position := make(map[string]int, len(specs))
	for i := range specs {
		spec := &specs[i]
		addon := &Addon{AddonSpec: spec, c: c, MinRank: c.Rank(spec.MinPlan), IncludedRank: math.MaxInt}
		if spec.IncludedFrom != "" {
			addon.IncludedRank = c.Rank(spec.IncludedFrom)
		}
		for _, plan := range spec.Plans {
			addon.ranks = append(addon.ranks, c.Rank(plan))
		}
		position[spec.Key] = i
		c.Addons = append(c.Addons, addon)
		c.addons[spec.Key] = addon
		c.mapPrices(Product{Addon: spec.Key}, spec.Prices, spec.RetiredStripePrices)
	}
	for i, addon := range c.Addons {
		needs, _ := AddonNeeds(specs, position, i)
		for _, at := range needs {
			addon.Needs = append(addon.Needs, c.Addons[at])
			c.Addons[at].required = true
		}
		for _, key := range addon.Excludes {
			other := c.addons[key]
			addon.Conflicts = append(addon.Conflicts, other)
			other.Conflicts = append(other.Conflicts, addon)
		}
	}
}
