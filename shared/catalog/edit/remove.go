package edit

import (
	"reflect"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/fault"
)

// Remove deletes a part, and whatever exists only for that part, such as a feature's cells. It refuses if that
// would change what another part gives.
func Remove(d *catalog.Document, kind, key string) (*catalog.Document, error) {
	at, err := position(d, kind, key)
	if err != nil {
		return nil, err
	}
	before := d
	d = d.Clone()
	var users []string
	switch kind {
	case "plan":
		users = detachPlan(d, at)
	case "feature":
		users = detachFeature(d, key)
	case "addon":
		users = detachAddon(d, key)
	case "segment":
		for i := range d.Flags {
			d.Flags[i].Segments = without(d.Flags[i].Segments, key)
		}
	}
	if len(users) > 0 {
		return nil, fault.New(fault.Conflict, "in_use", "the %s %q is needed by %s; change that first",
			kind, key, strings.Join(users[:min(len(users), 10)], ", "))
	}
	list := partsOf(d, kind)
	list.Set(reflect.AppendSlice(list.Slice(0, at), list.Slice(at+1, list.Len())))
	if kind == "plan" {
		if err := keepMatrix(before, d); err != nil {
			return nil, err
		}
	}
	return d, catalogfile.Check(d)
}

// keepMatrix gives a plan its own cell wherever what it inherits has changed.
func keepMatrix(before, after *catalog.Document) error {
	was, err := compile(before)
	if err != nil {
		return err
	}
	for changed := true; changed; {
		is, err := compile(after)
		if err != nil {
			return err
		}
		changed = false
		for _, f := range is.Features[:len(after.Features)] {
			if keepLowestCell(was, is, f.Key, after.Plans) {
				changed = true
			}
		}
	}
	return nil
}

// keepLowestCell restores a feature's cell on the lowest plan where it has changed, and reports whether it found
// one. It stops there, because the higher plans may now inherit the right cell.
func keepLowestCell(was, is *catalog.Catalog, key string, plans []catalog.Plan) bool {
	old, now := was.Feature(key), is.Feature(key)
	for rank := range plans {
		p := &plans[rank]
		kept, given := was.MatrixCell(was.Rank(p.Key), old), is.MatrixCell(rank, now)
		// With no cell left, an add-on would give the feature on every plan.
		if kept.Value != given.Value || kept.PerSeat != given.PerSeat || now.AddonOnly && !old.AddonOnly {
			setCell(p, key, &kept.Value)
			if kept.PerSeat > 0 {
				p.PerSeat[key] = kept.PerSeat
			}
			return true
		}
	}
	return false
}

func featuresWhere(d *catalog.Document, match func(*catalog.FeatureSpec) bool) (names []string) {
	for i := range d.Features {
		if spec := &d.Features[i]; match(spec) {
			names = append(names, "feature "+spec.Key)
		}
	}
	return names
}

func detachAddon(d *catalog.Document, key string) (users []string) {
	for i := range d.Addons {
		a := &d.Addons[i]
		a.Excludes = without(a.Excludes, key)
		if slices.Contains(a.Requires, key) {
			users = append(users, "add-on "+a.Key)
		}
	}
	return append(users, featuresWhere(d, func(spec *catalog.FeatureSpec) bool { return spec.Addon == key })...)
}

func detachFeature(d *catalog.Document, key string) (users []string) {
	for _, p := range d.Plans {
		// Without it the plan would have no seats, though its payers pay by them.
		if len(p.PerSeat) == 1 && p.PerSeat[key] > 0 {
			users = append(users, "the seats of plan "+p.Key)
		}
		delete(p.Entitlements, key)
		delete(p.TrialEntitlements, key)
		delete(p.PerSeat, key)
		delete(p.Overage, key)
		for _, v := range p.Versions {
			delete(v.Entitlements, key)
			delete(v.PerSeat, key)
		}
	}
	for _, a := range d.Addons {
		delete(a.Adds, key)
		delete(a.Grants, key)
	}
	for _, t := range d.TopUps {
		if t.Feature == key {
			users = append(users, "top-up "+t.Key)
		}
	}
	// If its flag were kept, that would become a standalone flag and allow the key on every plan.
	d.Flags = slices.DeleteFunc(d.Flags, func(f catalog.Flag) bool { return f.Key == key })
	return append(users, featuresWhere(d, func(spec *catalog.FeatureSpec) bool {
		return slices.Contains(spec.Requires, key) || spec.Draws[key] > 0
	})...)
}

// detachPlan prepares a plan for removal. It moves what the next plan inherits into that plan, so that no other
// plan changes. It returns the parts that still need the plan.
func detachPlan(d *catalog.Document, at int) (users []string) {
	gone, next := &d.Plans[at], &catalog.Plan{}
	if at+1 < len(d.Plans) {
		next = &d.Plans[at+1]
	}
	inherits := d.Settings.Inherits() && next.Key != ""
	for i := range d.Features {
		spec := &d.Features[i]
		cell, defined := gone.Entitlements[spec.Key]
		own, overridden := next.Entitlements[spec.Key]
		// A plain true, or a min_plan, inherits only the number.
		keepsNumber := overridden && own == (catalog.Cell{On: true}) || !overridden && spec.MinPlan == next.Key
		switch {
		case !inherits || !defined:
		case gone.PerSeat[spec.Key] > 0, next.PerSeat[spec.Key] > 0: // left to keepMatrix
		case keepsNumber && cell.HasLimit, !keepsNumber && !overridden:
			setCell(next, spec.Key, &cell)
		}
		if spec.MinPlan == gone.Key {
			spec.MinPlan = ""
			if inherits && !spec.Config() {
				spec.MinPlan = next.Key
			}
		}
	}
	for i := range d.Addons {
		a := &d.Addons[i]
		if a.IncludedFrom == gone.Key {
			a.IncludedFrom = next.Key
		}
		// With no plans left, it would count on every one.
		hadPlans := len(a.Plans) > 0
		a.Plans = without(a.Plans, gone.Key)
		if hadPlans && len(a.Plans) == 0 {
			users = append(users, "add-on "+a.Key)
		} else if a.MinPlan == gone.Key {
			a.MinPlan = next.Key
			if next.Key == "" {
				users = append(users, "add-on "+a.Key)
			}
		}
	}
	if d.Settings.DefaultPlan == gone.Key {
		users = append(users, "settings.default_plan")
	}
	return users
}
