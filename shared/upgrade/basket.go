package upgrade

import (
	"slices"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
)

// purchase is one entry of a basket, which is the add-ons that an option buys.
type purchase = access.AddonUnits

// maxTries bounds the baskets that one search looks at, for one plan and interval.
const maxTries = 200

// basketSearch looks for add-ons with which a workspace would be allowed some features.
type basketSearch struct {
	// ev is the workspace with the basket that is being tried.
	ev     access.Evaluation
	basket []purchase
	wants  []Want
	sold   func(*catalog.Addon) bool
	// valid reports whether a basket obeys the requires, excludes and max_quantity of its add-ons.
	valid func([]purchase) bool
	tries int
}

func (x *basketSearch) use(basket []purchase) {
	x.basket = basket
	x.ev = x.ev.WithUnits(basket)
}

// fill returns a basket that allows the features, and from which no purchase could be left out.
func (x *basketSearch) fill() (basket []purchase, found bool) {
	if !x.valid(nil) || !x.complete(nil) {
		return nil, false
	}
	basket = x.basket
	for i := len(basket) - 1; i >= 0; i-- {
		x.use(slices.Delete(slices.Clone(basket), i, i+1))
		if x.valid(x.basket) && allowsAll(&x.ev, x.wants) {
			basket = x.basket
			i = len(basket) // start again from the end
		}
	}
	return basket, true
}

// complete adds to a basket until it is enough, and backtracks from a choice that leads nowhere.
func (x *basketSearch) complete(basket []purchase) bool {
	x.use(basket)
	choices, enough := x.choices()
	for _, p := range choices {
		next, sold := x.withNeeds(basket, p)
		x.tries++
		if sold && x.tries <= maxTries && x.valid(next) && x.complete(next) {
			return true
		}
	}
	return enough
}

// choices returns the purchases that would help with the first thing that is lacking.
func (x *basketSearch) choices() (_ []purchase, enough bool) {
	ev := &x.ev
	for _, want := range x.wants {
		f := want.Feature
		for _, locked := range append([]*catalog.Feature{f}, f.Requires...) {
			if locked.Spec != nil && !ev.Entitled(locked) {
				return x.unlocking(locked), false
			}
		}
		limit, allowed := ev.Allows(f)
		switch {
		case !allowed:
			return nil, false
		case catalog.Below(limit, want.Limit):
			return x.raising(f, want.Limit-limit), false
		}
	}
	return nil, true
}

func (x *basketSearch) unlocking(f *catalog.Feature) (choices []purchase) {
	switch {
	case f.Addon != nil && x.lacks(f.Addon):
		choices = []purchase{{Addon: f.Addon, Units: 1}}
	case f.Addon == nil && f.AddonOnly:
		choices = x.boosting(f, 1)
	}
	return append(choices, x.granting(f)...)
}

// raising returns the purchases that would raise a limit. Add-ons that can make up the whole
// shortfall come first, and those whose max_quantity is too low for that come last.
func (x *basketSearch) raising(f *catalog.Feature, short int64) []purchase {
	var whole, part []purchase
	for _, p := range x.boosting(f, short) {
		if catalog.Raise(0, p.Units, p.Addon.Adds[f.Key]) >= short {
			whole = append(whole, p)
		} else {
			part = append(part, p)
		}
	}
	return slices.Concat(whole, x.granting(f), part)
}

func (x *basketSearch) boosting(f *catalog.Feature, short int64) (choices []purchase) {
	s := &x.ev.Standing
	for _, b := range f.Boosts {
		room := b.Addon.MostUnits() - s.Held(b.Addon) - unitsIn(x.basket, b.Addon)
		if units := min((short+b.PerUnit-1)/b.PerUnit, room); units > 0 && b.Addon.CountsOn(s.Rank) {
			choices = append(choices, purchase{Addon: b.Addon, Units: units})
		}
	}
	return choices
}

func (x *basketSearch) granting(f *catalog.Feature) (choices []purchase) {
	for _, g := range f.AddonCells {
		if x.lacks(g.Addon) {
			choices = append(choices, purchase{Addon: g.Addon, Units: 1})
		}
	}
	return choices
}

// lacks reports whether the add-on would count, and is neither held nor in the basket.
func (x *basketSearch) lacks(addon *catalog.Addon) bool {
	return addon.CountsOn(x.ev.Standing.Rank) && x.ev.Units(addon) == 0
}

// withNeeds returns a basket with a purchase and all that it requires, and whether all of that is sold.
func (x *basketSearch) withNeeds(basket []purchase, p purchase) (_ []purchase, sold bool) {
	s := &x.ev.Standing
	basket = add(slices.Clone(basket), p)
	sold = x.sold(p.Addon)
	for _, needed := range p.Addon.Needs {
		if s.Rank < needed.IncludedRank && s.Held(needed)+unitsIn(basket, needed) == 0 {
			basket = append(basket, purchase{Addon: needed, Units: 1})
			sold = sold && x.sold(needed)
		}
	}
	return basket, sold
}

func add(basket []purchase, p purchase) []purchase {
	i := indexOf(basket, p.Addon)
	if i < 0 {
		return append(basket, p)
	}
	basket[i].Units += p.Units
	return basket
}

func unitsIn(basket []purchase, addon *catalog.Addon) int64 {
	if i := indexOf(basket, addon); i >= 0 {
		return basket[i].Units
	}
	return 0
}

func indexOf(basket []purchase, addon *catalog.Addon) int {
	return slices.IndexFunc(basket, func(p purchase) bool { return p.Addon == addon })
}
