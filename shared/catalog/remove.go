package catalog

import (
	"reflect"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/fault"
)

// Remove deletes a part, with what exists only for it. It refuses where that
// would change what anything else grants.
func (d *Document) Remove(kind, key string) (*Document, error) {
	at, err := d.position(kind, key)
	if err != nil {
		return nil, err
	}
	d = d.Clone()
	var users []string
	switch kind {
	case "plan":
		users = d.releasePlan(at)
	case "feature":
		users = d.releaseFeature(key)
	case "addon":
		users = d.featuresWhere(func(f *Feature) bool { return f.Addon == key })
	case "segment":
		for i := range d.Flags {
			d.Flags[i].Segments = without(d.Flags[i].Segments, key)
		}
	}
	if len(users) > 0 {
		return nil, fault.New(fault.Conflict, "in_use", "the %s %q is needed by %s; change that first", kind, key, strings.Join(users[:min(len(users), 10)], ", "))
	}
	list := d.list(kind)
	list.Set(reflect.AppendSlice(list.Slice(0, at), list.Slice(at+1, list.Len())))
	return d.Checked()
}

func (d *Document) featuresWhere(match func(*Feature) bool) (names []string) {
	for i := range d.Features {
		if f := &d.Features[i]; match(f) {
			names = append(names, "feature "+f.Key)
		}
	}
	return names
}

func (d *Document) releaseFeature(key string) (users []string) {
	for _, p := range d.Plans {
		delete(p.Entitlements, key)
	}
	for _, a := range d.Addons {
		delete(a.Adds, key)
	}
	// Left alone, its flag would stand alone and allow the key on every plan.
	d.Flags = slices.DeleteFunc(d.Flags, func(f Flag) bool { return f.Key == key })
	return d.featuresWhere(func(f *Feature) bool { return slices.Contains(f.Requires, key) })
}

// releasePlan hands what the next plan inherits from this one to that plan, so
// that no other plan changes.
func (d *Document) releasePlan(at int) (users []string) {
	gone, next := &d.Plans[at], &Plan{}
	if at+1 < len(d.Plans) {
		next = &d.Plans[at+1]
	}
	inherits := orTrue(d.Settings.Ladder) && next.Key != ""
	for i := range d.Features {
		f := &d.Features[i]
		cell, defined := gone.Entitlements[f.Key]
		own, overridden := next.Entitlements[f.Key]
		switch keepsNumber := overridden && own == (Cell{On: true}) || !overridden && f.MinPlan == next.Key; {
		case !inherits || !defined:
		case keepsNumber && cell.HasLimit, !keepsNumber && !overridden:
			next.setCell(f.Key, &cell)
		}
		if f.MinPlan == gone.Key {
			if f.MinPlan = ""; inherits {
				f.MinPlan = next.Key
			}
		}
	}
	for i := range d.Addons {
		a := &d.Addons[i]
		if a.IncludedFrom == gone.Key {
			a.IncludedFrom = next.Key
		}
		if a.MinPlan == gone.Key {
			if a.MinPlan = next.Key; next.Key == "" {
				users = append(users, "add-on "+a.Key)
			}
		}
	}
	if d.Settings.DefaultPlan == gone.Key {
		users = append(users, "settings.default_plan")
	}
	return users
}
