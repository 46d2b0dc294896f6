package catalog

import "github.com/plangate/plangate/shared/fault"

// Holding is the quantity of each add-on that a workspace has bought or been given. It leaves out the add-ons that
// the plan includes.
type Holding map[*Addon]int64

// Has reports whether an add-on is held, or is included in the plan at a rank.
func (h Holding) Has(a *Addon, rank int) bool { return h[a] > 0 || rank >= a.IncludedRank }

// Check returns an error if going from before, on the plan at rankBefore, to h, on the plan at rank, breaks an
// add-on rule. A rule that was already broken is tolerated, unless the add-on's quantity goes up.
func (h Holding) Check(c *Catalog, rank int, before Holding, rankBefore int) error {
	for _, a := range c.Addons {
		if h[a] == 0 {
			continue
		}
		raised := h[a] > before[a]
		if raised && h[a] > a.MostUnits() {
			return fault.New(fault.Invalid, "addon_max_quantity", "add-on %q is limited to %d, and that would be %d",
				a.Key, a.MostUnits(), h[a])
		}
		for _, needed := range a.Needs {
			if !h.Has(needed, rank) && (raised || before.Has(needed, rankBefore)) {
				return fault.New(fault.Invalid, "addon_requires", "add-on %q requires the add-on %q", a.Key, needed.Key)
			}
		}
		for _, other := range a.Conflicts {
			if h.Has(other, rank) && (raised || !before.Has(other, rankBefore)) {
				return fault.New(fault.Invalid, "addon_excludes", "add-on %q cannot be held with the add-on %q", a.Key, other.Key)
			}
		}
	}
	return nil
}

// Fits reports whether one add-on in the holding satisfies its rules on the plan at a rank.
func (h Holding) Fits(a *Addon, rank int) bool {
	for _, needed := range a.Needs {
		if !h.Has(needed, rank) {
			return false
		}
	}
	for _, other := range a.Conflicts {
		if h.Has(other, rank) {
			return false
		}
	}
	return h[a] <= a.MostUnits()
}
