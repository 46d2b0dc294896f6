package catalogfile

import (
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

// cell refuses a cell of the wrong kind. The author of a number on a boolean
// feature meant a limit, and would silently get none.
func (v *validator) cell(path string, spec *catalog.FeatureSpec, c catalog.Cell) {
	switch {
	case spec.Config():
		if err := catalog.CheckValue(spec.Key, c, v.valueTypes[spec.Key]); err != nil {
			v.add(path, "%v", err)
		}
	case c.Value != "" && !v.kindUnreadable(spec):
		v.add(path, "%s is a value, but %q is not of kind config", fault.Clip(c.Value), spec.Key)
	case c.HasLimit && (spec.Kind == "" || spec.Kind == "boolean"):
		v.add(path, "%s is a limit, but %q is a boolean feature; give it kind: count or kind: metered", spec.Measure().ShowCell(c), spec.Key)
	}
}

// amount checks what a seat, or a unit of an add-on, adds to a feature.
func (v *validator) amount(path string, spec *catalog.FeatureSpec, n, least int64) {
	v.within(path, n, least, catalog.MaxCount)
	if spec.Config() {
		v.add(path, "%q is a config feature, which has no limit to add to", spec.Key)
		return
	}
	v.cell(path, spec, catalog.LimitCell(n))
}

// valueTypesOf returns the most common type among each config feature's values, or the first in a tie. That way,
// the value that is reported as wrong is the odd one out.
func valueTypesOf(doc *catalog.Document) map[string]catalog.ValueType {
	types, votes := map[string]catalog.ValueType{}, map[string]map[catalog.ValueType]int{}
	vote := func(key string, c catalog.Cell) {
		if count := votes[key]; count != nil && c.Type() != "" {
			count[c.Type()]++
			if count[c.Type()] > count[types[key]] {
				types[key] = c.Type()
			}
		}
	}
	voteAll := func(cells map[string]catalog.Cell) {
		for key, c := range cells {
			vote(key, c)
		}
	}
	for _, spec := range doc.Features {
		if spec.Config() {
			votes[spec.Key] = map[catalog.ValueType]int{}
		}
		if spec.Default != nil {
			vote(spec.Key, *spec.Default)
		}
	}
	for _, p := range doc.Plans {
		voteAll(p.Entitlements)
		voteAll(p.TrialEntitlements)
		for _, x := range p.Versions {
			voteAll(x.Entitlements)
		}
	}
	for _, a := range doc.Addons {
		voteAll(a.Grants)
	}
	return types
}

// hasValues refuses the fields that would turn a config feature on and leave it with no value.
func (v *validator) hasValues(path string, spec *catalog.FeatureSpec) {
	const noValue = "would turn %q on with no value; %s"
	if i, known := v.plans.at[spec.MinPlan]; known && (spec.Default == nil || !spec.Default.On) {
		if _, own := v.doc.Plans[i].Entitlements[spec.Key]; !own {
			v.add(path+".min_plan", noValue, spec.Key, "give the plan a cell")
		}
	}
	if v.valueTypes[spec.Key] != "" {
		return
	}
	if spec.Addon != "" {
		v.add(path+".addon", noValue, spec.Key, "use the add-on's grants")
	}
	if spec.PriceCents != nil {
		v.add(path+".price_cents", noValue, spec.Key, "give a plan a cell")
	}
}

// flagValues refuses a flag's values on a config feature, since an answer has one value.
func (v *validator) flagValues(path string, f *catalog.Flag) {
	if i, ok := v.features.at[f.Key]; !ok || !v.doc.Features[i].Config() {
		return
	}
	const twoValues = "%q is a config feature, whose value comes from its cells"
	if f.DefaultValue != nil {
		v.add(path+".default_value", twoValues, f.Key)
	}
	each(path+".variants", f.Variants, func(at string, x *catalog.Variant) {
		if x.Value != nil {
			v.add(at+".value", twoValues, f.Key)
		}
	})
}
