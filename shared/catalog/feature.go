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

	// Entry is the cell of the lowest plan that has the feature. Its limit applies to a workspace that gets the
	// feature some other way than through its plan.
	Entry PlanCell
	// AddonOnly is set when no plan mentions the feature, and add-ons do.
	AddonOnly bool
	// ValueType is the type of a config feature's values.
	ValueType ValueType

	cells    []PlanCell // by rank + 1, so that NoPlan comes first
	versions []versionCell
}

// PlanCell is what one plan gives of one feature, with inheritance worked out.
type PlanCell struct {
	On        bool
	ByDefault bool // no cell applied, so the feature's default did
	// Limit comes from this plan's cell if that is a number, and otherwise from the nearest lower plan that has a
	// number. It is set even if On is false, because an override of plain true uses it.
	Limit int64
	// PerSeat is what each seat adds to Limit.
	PerSeat int64
	// Value is a config feature's value as JSON. It is inherited in the same way as Limit.
	Value string
	// ByContract is set where a workspace's contract turns the feature on. It then needs no add-on.
	ByContract bool
}

// AtLeast returns the cell, raised to another where that gives more.
func (c PlanCell) AtLeast(other PlanCell) PlanCell {
	switch {
	case !other.On:
		return c
	case !c.On:
		return other
	case Below(c.Limit, other.Limit):
		c.Limit, c.PerSeat = other.Limit, other.PerSeat
	}
	c.ByContract = c.ByContract || other.ByContract
	return c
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

// Unlisted reports whether the catalog keeps the feature off pricing pages.
func (f *Feature) Unlisted() bool { return f.Spec != nil && f.Spec.Listed != nil && !*f.Spec.Listed }

// LimitOf returns the limit that a cell with a number means in this catalog.
func (c *Catalog) LimitOf(cell Cell) int64 {
	if cell.Limit == 0 && c.Settings.ZeroMeansUnlimited {
		return Unlimited
	}
	return cell.Limit
}

// Replace returns what is given when a trial's or a contract's cell takes the place of a plan's. A number is the whole
// limit, whatever the seats. Plain true keeps the plan's limit, and so does a cell that no longer fits the feature's kind.
func (c *Catalog) Replace(f *Feature, given PlanCell, cell Cell) PlanCell {
	given.On, given.ByDefault = cell.On, false
	switch {
	case f.Limited() && cell.HasLimit:
		given.Limit, given.PerSeat = c.LimitOf(cell), 0
	case f.Spec.Config() && cell.Type() != "" && f.CheckCell(cell) == nil:
		given.Value = cell.JSON()
	}
	return given
}

// apply returns the result of putting a written cell on top of an inherited one.
func (c *Catalog) apply(f *Feature, to PlanCell, cell Cell) PlanCell {
	to.On, to.ByDefault = cell.On, false
	switch {
	case f.Spec.Config() && cell.Type() != "":
		to.Value = cell.JSON()
		f.ValueType = cell.Type()
	case cell.HasLimit:
		to.Limit, to.PerSeat = c.LimitOf(cell), 0
	}
	return to
}

// applyBesideSeats is like apply, but keeps the per-seat rate. With such a rate, a limit of 0 is only the base
// that seats add to, and never means unlimited.
func (c *Catalog) applyBesideSeats(f *Feature, to PlanCell, cell Cell) PlanCell {
	rate := to.PerSeat
	to = c.apply(f, to, cell)
	if rate > 0 && cell.HasLimit {
		to.Limit, to.PerSeat = cell.Limit, rate
	}
	return to
}

// inherited returns what the plan at a rank inherits from the one below it. If the lower plan has a per-seat rate
// and this one is not sold by the seat, it inherits the limit for the lower plan's minimum seats.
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
		p := &c.Plans[rank]
		given := base
		if c.Settings.Inherits() {
			given = c.inherited(below, rank)
		}
		given, own := c.planCell(f, p, given)
		mentioned = mentioned || own
		if given.On && !f.Entry.On {
			f.Entry = given
			f.Entry.Limit, f.Entry.PerSeat = given.WithSeats(p.FewestSeats()), 0
		}
		if cell, named := p.TrialEntitlements[f.Key]; named && f.Spec.Config() {
			f.ValueType = cmp.Or(f.ValueType, cell.Type())
		}
		f.cells[rank+1] = given
		below = given
	}
	f.AddonOnly = !mentioned && (f.Addon != nil || len(f.Boosts) > 0)

	for _, g := range f.AddonCells {
		fromAddon := c.apply(f, PlanCell{}, g.Cell)
		f.Entry.Value = cmp.Or(f.Entry.Value, fromAddon.Value)
	}
}
