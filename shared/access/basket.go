package access

import (
	"slices"

	"github.com/plangate/plangate/shared/catalog"
)

type purchase struct {
	addon *catalog.Addon
	units int64
}

// mostTries bounds the baskets that one search looks at, for one plan and interval.
const mostTries = 200

// filler looks for add-ons with which an inquiry allows some features.
type filler struct {
	ev    Evaluation
	wants []Want
	sold  func(*catalog.Addon) bool
	// keeps reports whether a basket keeps the rules of add-ons.
	keeps func([]purchase) bool
	tries int
}

// fill returns a basket that is enough, and has nothing that it could do without.
func (x *filler) fill() (basket []purchase, found bool) {
	if !x.keeps(nil) || !x.complete(nil) {
		return nil, false
	}
	basket = x.ev.basket
	for i := len(basket) - 1; i >= 0; i-- {
		x.ev.basket = slices.Delete(slices.Clone(basket), i, i+1)
		if x.keeps(x.ev.basket) && x.ev.allowsAll(x.wants) {
			basket, i = x.ev.basket, len(x.ev.basket)
		}
	}
	return basket, true
}

// complete adds to a basket until it is enough, and takes back what leads nowhere.
func (x *filler) complete(basket []purchase) bool {
	x.ev.basket = basket
	choices, enough := x.choices()
	for _, p := range choices {
		next, sold := x.withNeeds(basket, p)
		if x.tries++; sold && x.tries <= mostTries && x.keeps(next) && x.complete(next) {
			return true
		}
	}
	return enough
}

// choices returns the purchases that would help with the first thing that is lacking.
func (x *filler) choices() (_ []purchase, enough bool) {
	ev := &x.ev
	for _, want := range x.wants {
		f := want.Feature
		for _, locked := range append([]*catalog.Feature{f}, f.Requires...) {
			if locked.Spec != nil && !ev.entitlement(locked).Allowed {
				return x.unlocking(locked), false
			}
		}
		switch d := ev.decide(f, f.Requires); {
		case !d.Allowed:
			return nil, false
		case catalog.Below(d.Limit, want.Limit):
			return x.raising(f, want.Limit-d.Limit), false
		}
	}
	return nil, true
}

func (x *filler) unlocking(f *catalog.Feature) (choices []purchase) {
	switch {
	case f.Addon != nil && x.lacks(f.Addon):
		choices = []purchase{{f.Addon, 1}}
	case f.Addon == nil && f.AddonOnly:
		choices = x.boosting(f, 1)
	}
	return append(choices, x.granting(f)...)
}

// raising puts the units that are enough by themselves first, and those of which too few are sold last.
func (x *filler) raising(f *catalog.Feature, short int64) []purchase {
	var whole, part []purchase
	for _, p := range x.boosting(f, short) {
		if catalog.Raise(0, p.units, p.addon.Adds[f.Key]) >= short {
			whole = append(whole, p)
		} else {
			part = append(part, p)
		}
	}
	return slices.Concat(whole, x.granting(f), part)
}

func (x *filler) boosting(f *catalog.Feature, short int64) (choices []purchase) {
	s := &x.ev.Standing
	for _, b := range f.Boosts {
		room := b.Addon.MostUnits() - s.Held(b.Addon) - unitsIn(x.ev.basket, b.Addon)
		if units := min((short+b.PerUnit-1)/b.PerUnit, room); units > 0 && b.Addon.CountsOn(s.Rank) {
			choices = append(choices, purchase{b.Addon, units})
		}
	}
	return choices
}

func (x *filler) granting(f *catalog.Feature) (choices []purchase) {
	for _, g := range f.AddonCells {
		if x.lacks(g.Addon) {
			choices = append(choices, purchase{g.Addon, 1})
		}
	}
	return choices
}

// lacks reports whether the add-on would count, and is neither held nor in the basket.
func (x *filler) lacks(addon *catalog.Addon) bool {
	return addon.CountsOn(x.ev.Standing.Rank) && x.ev.units(addon, &x.ev.Standing) == 0
}

// withNeeds returns a basket with a purchase and all that it requires, and whether all of that is sold.
func (x *filler) withNeeds(basket []purchase, p purchase) (_ []purchase, sold bool) {
	s := &x.ev.Standing
	basket, sold = add(slices.Clone(basket), p), x.sold(p.addon)
	for _, needed := range p.addon.Needs {
		if s.Rank < needed.IncludedRank && s.Held(needed)+unitsIn(basket, needed) == 0 {
			basket, sold = append(basket, purchase{needed, 1}), sold && x.sold(needed)
		}
	}
	return basket, sold
}

func add(basket []purchase, p purchase) []purchase {
	i := indexOf(basket, p.addon)
	if i < 0 {
		return append(basket, p)
	}
	basket[i].units += p.units
	return basket
}

func unitsIn(basket []purchase, addon *catalog.Addon) int64 {
	if i := indexOf(basket, addon); i >= 0 {
		return basket[i].units
	}
	return 0
}

func indexOf(basket []purchase, addon *catalog.Addon) int {
	return slices.IndexFunc(basket, func(p purchase) bool { return p.addon == addon })
}
