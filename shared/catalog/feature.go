package catalog

import (
	"cmp"
	"time"

	"github.com/plangate/plangate/shared/target"
)

// Feature is all that a decision needs to know about one key: a feature, with or
// without a flag, or a standalone flag.
type Feature struct {
	Key  string
	Bit  int
	Spec *FeatureSpec // nil for a standalone flag
	Flag *Targeting   // nil when there is no flag

	Addon      *Addon      // the add-on that the feature needs, if any
	Boosts     []Boost     // the add-ons that raise its limit
	AddonCells []AddonCell // the add-ons that give it, in catalog order
	Requires   []*Feature  // every prerequisite, direct or not
	Draws      []Draw
	AlphaUsers target.List

	// Entry is the cell of the lowest plan that has the feature. It gives the
	// limit to someone who has the feature without such a plan.
	Entry PlanCell
	// AddonOnly is set when no plan mentions the feature, and add-ons do.
	AddonOnly bool
	// ValueType is that of a config feature's values.
	ValueType ValueType

	cells    []PlanCell // by rank + 1, so that NoPlan comes first
	versions []versionCell
}

// PlanCell is what one plan gives of one feature, with inheritance worked out.
type PlanCell struct {
	On        bool
	ByDefault bool // no cell applied, so the feature's default did
	// Limit is the nearest number at or below the plan, even where On is
	// false, because an override of plain true keeps it.
	Limit int64
	// PerSeat is what each seat adds to Limit.
	PerSeat int64
	// Value is a config feature's value as JSON, kept as Limit is.
	Value string
}

// AddonCell is what an add-on gives of a feature, however many units are held.
type AddonCell struct {
	Addon *Addon
	Cell  Cell
}

// Boost is the extra limit that each unit of an add-on buys.
type Boost struct {
	Addon   *Addon
	PerUnit int64
}

// Cell returns what the plan at a rank gives.
func (f *Feature) Cell(rank int) PlanCell { return f.cells[rank+1] }

// Limited reports whether it is a counted feature.
func (f *Feature) Limited() bool { return f.Spec != nil && f.Spec.Limited() }

// OnGeneralRelease reports whether it is a feature that anyone who pays
// for it would get.
func (f *Feature) OnGeneralRelease(now time.Time) bool {
	spec, t := f.Spec, f.Flag
	return spec != nil && spec.Released(now) && !spec.Alpha() &&
		(t == nil || t.Enabled && !t.targeted && (t.Rollout == nil || *t.Rollout == 100))
}

// LimitOf returns the limit that a cell with a number means in this catalog.
func (c *Catalog) LimitOf(cell Cell) int64 {
	if cell.Limit == 0 && c.Settings.ZeroMeansUnlimited {
		return Unlimited
	}
	return cell.Limit
}

// apply returns what a plan gives once it has a cell of its own.
func (c *Catalog) apply(f *Feature, to PlanCell, cell Cell) PlanCell {
	to.On, to.ByDefault = cell.On, false
	switch {
	case f.Spec.Config() && cell.Type() != "":
		to.Value, f.ValueType = cell.JSON(), cell.Type()
	case cell.HasLimit:
		to.Limit, to.PerSeat = c.LimitOf(cell), 0
	}
	return to
}

// applyBesideSeats is apply for a cell to which seats go on adding. There, 0 is not unlimited.
func (c *Catalog) applyBesideSeats(f *Feature, to PlanCell, cell Cell) PlanCell {
	rate := to.PerSeat
	to = c.apply(f, to, cell)
	if rate > 0 && cell.HasLimit {
		to.Limit, to.PerSeat = cell.Limit, rate
	}
	return to
}

// inherited returns what the plan at a rank takes from the one below it. A plan
// that has no seats takes what the lower one gives with its fewest.
func (c *Catalog) inherited(below PlanCell, rank int) PlanCell {
	if below.PerSeat > 0 && !c.Plans[rank].SoldBySeat() {
		below.Limit, below.PerSeat = below.WithSeats(c.Plans[rank-1].FewestSeats()), 0
	}
	return below
}

// planCell returns what a plan gives, given what it would inherit, and whether it mentions the feature.
func (c *Catalog) planCell(f *Feature, p *Plan, given PlanCell) (_ PlanCell, mentioned bool) {
	cell, defined := p.Entitlements[f.Key]
	if rate := p.PerSeat[f.Key]; rate > 0 {
		cell.On = true
		return c.applyBesideSeats(f, PlanCell{PerSeat: rate}, cell), true
	}
	switch {
	case defined:
		return c.apply(f, given, cell), true
	case p.Key == f.Spec.MinPlan:
		return c.apply(f, given, Cell{On: true}), true
	}
	return given, false
}

func (c *Catalog) compileCells(f *Feature) {
	base := PlanCell{Limit: Unlimited}
	if f.Spec.Default != nil {
		base = c.apply(f, base, *f.Spec.Default)
		base.ByDefault = true
	}

	f.cells = make([]PlanCell, len(c.Plans)+1)
	f.cells[0] = PlanCell{Limit: base.Limit, Value: base.Value}
	f.Entry = base
	mentioned := base.On
	below := base
	for rank := range c.Plans {
		p, given := &c.Plans[rank], base
		if c.Settings.Inherits() {
			given = c.inherited(below, rank)
		}
		given, own := c.planCell(f, p, given)
		mentioned = mentioned || own
		if given.On && !f.Entry.On {
			f.Entry = given
			f.Entry.Limit, f.Entry.PerSeat = given.WithSeats(p.FewestSeats()), 0
		}
		f.cells[rank+1], below = given, given
	}
	f.AddonOnly = !mentioned && (f.Addon != nil || len(f.Boosts) > 0)

	for _, g := range f.AddonCells {
		granted := c.apply(f, PlanCell{}, g.Cell)
		f.Entry.Value = cmp.Or(f.Entry.Value, granted.Value)
	}
}
