package catalogfile

import (
	"fmt"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
)

func (v *validator) addon(path string, a *catalog.AddonSpec) {
	least, hasLeast := v.findIfSet(path+".min_plan", v.plans, a.MinPlan)
	notBelowLeast := func(at, plan string) {
		if rank, ok := v.find(at, v.plans, plan); ok && hasLeast && rank < least {
			v.add(at, "%q is below the add-on's min_plan, %q", plan, a.MinPlan)
		}
	}
	if a.IncludedFrom != "" {
		notBelowLeast(path+".included_from", a.IncludedFrom)
	}
	each(path+".plans", a.Plans, func(at string, plan *string) { notBelowLeast(at, *plan) })
	each(path+".requires", a.Requires, func(at string, key *string) { v.find(at, v.addons, *key) })
	each(path+".excludes", a.Excludes, func(at string, key *string) { v.find(at, v.addons, *key) })
	if a.MaxQuantity != nil {
		v.within(path+".max_quantity", *a.MaxQuantity, 1, catalog.MaxUnits)
	}
	v.prices(path, a.Prices, a.RetiredStripePrices)

	byFeature(v, path+".adds", a.Adds, func(at string, spec *catalog.FeatureSpec, n int64) { v.amount(at, spec, n, 1) })
	byFeature(v, path+".grants", a.Grants, func(at string, spec *catalog.FeatureSpec, c catalog.Cell) {
		if !c.On {
			v.add(at, "an add-on cannot take a feature away; remove this entry")
		}
		v.cell(at, spec, c)
	})
}

// addonRules refuses rules that no workspace could satisfy.
func (v *validator) addonRules() {
	addons := v.doc.Addons
	if len(addons) > maxAddons {
		return
	}
	for i := range addons {
		needs, cycle := catalog.AddonNeeds(addons, v.addons.at, i)
		v.requirements("addons", "required add-ons", i, needs, cycle, func(at int) string { return addons[at].Key })
		each(fmt.Sprintf("addons[%d].excludes", i), addons[i].Excludes, func(path string, key *string) {
			switch other, known := v.addons.at[*key]; {
			case !known:
			case other == i:
				v.add(path, "%q excludes itself; to allow one unit, set max_quantity: 1", *key)
			case slices.Contains(needs, other):
				v.add(path, "%q both requires and excludes %q", addons[i].Key, *key)
			case addons[i].IncludedFrom != "" && addons[other].IncludedFrom != "":
				v.add(path, "%q excludes %q, and the highest plan includes both", addons[i].Key, *key)
			}
		})
		v.needsAgree(i, needs)
	}
}

// needsAgree refuses an add-on that requires one that excludes it, or excludes another that it requires.
func (v *validator) needsAgree(i int, needs []int) {
	addons := v.doc.Addons
	held := map[string]bool{addons[i].Key: true}
	for _, at := range needs {
		held[addons[at].Key] = true
	}
	for _, at := range needs {
		for _, key := range addons[at].Excludes {
			if held[key] && key != addons[at].Key {
				v.add(fmt.Sprintf("addons[%d].requires", i), "%q can never be held: it requires %q, which excludes %q",
					addons[i].Key, addons[at].Key, key)
				return
			}
		}
	}
}
