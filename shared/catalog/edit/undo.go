package edit

import (
	"encoding/json"
	"maps"
	"reflect"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/fault"
)

// Undo takes one earlier change, from before to after, out of the present document, and keeps all later ones.
// It refuses if a later change has altered what that one did.
func Undo(before, after, present *catalog.Document) (*catalog.Document, error) {
	var sides [3]fields
	for i, d := range []*catalog.Document{before, after, present} {
		f, err := toFields(d)
		if err != nil {
			return nil, err
		}
		sides[i] = f
	}

	u := new(undoing)
	undone := fields{"settings": u.value("the settings", sides[0]["settings"], sides[1]["settings"], sides[2]["settings"])}
	for _, kind := range Kinds {
		list := kind + "s"
		undone[list] = u.parts(kind, sides[0][list], sides[1][list], sides[2][list])
	}
	if u.conflicts != nil {
		return nil, fault.New(fault.Conflict, "changed_since", "%s has been changed again since; undo that change first, or edit it by hand",
			u.conflicts[0])
	}

	text, err := json.Marshal(undone)
	if err != nil {
		return nil, err
	}
	d := new(catalog.Document)
	if err := json.Unmarshal(text, d); err != nil {
		return nil, err
	}
	return d, catalogfile.Check(d)
}

// undoing collects the names of what cannot be undone.
type undoing struct{ conflicts []string }

// value returns what the present value becomes. Objects are undone field by field, and lists as a whole.
func (u *undoing) value(name string, before, after, present any) any {
	switch {
	case reflect.DeepEqual(before, after), reflect.DeepEqual(present, before):
		return present
	case reflect.DeepEqual(present, after):
		return before
	case !isObjectOrNil(before) || !isObjectOrNil(after) || !isObjectOrNil(present), isRate(before) != isRate(after):
		u.conflicts = append(u.conflicts, name)
		return present
	}
	undone := maps.Clone(object(present))
	for _, field := range keysOfBoth(object(before), object(after)) {
		undone[field] = u.value(name+" › "+field, object(before)[field], object(after)[field], undone[field])
		if undone[field] == nil {
			delete(undone, field)
		}
	}
	return undone
}

// isRate reports whether a value is the overage of one feature. That comes and goes as a whole, since its other fields need its price.
func isRate(v any) bool { return object(v)["cents"] != nil }

func isObjectOrNil(v any) bool {
	_, ok := v.(fields)
	return ok || v == nil
}

// parts undoes what was done to one of the document's lists, and to its order.
func (u *undoing) parts(kind string, before, after, present any) (list []any) {
	beforeKeys, was := byKey(before)
	afterKeys, became := byKey(after)
	keys, is := byKey(present)
	keys = u.order(kind, beforeKeys, afterKeys, keys)

	for i, key := range slices.Backward(beforeKeys) {
		if became[key] == nil && is[key] == nil { // the change removed it
			keys = slices.Insert(keys, indexOfFirst(keys, beforeKeys[i+1:]), key)
		}
	}
	for _, key := range keys {
		name := kind + " " + key
		switch added, removed := was[key] == nil && became[key] != nil, was[key] != nil && became[key] == nil; {
		case added && !reflect.DeepEqual(is[key], became[key]), removed && is[key] != nil && !reflect.DeepEqual(is[key], was[key]):
			u.conflicts = append(u.conflicts, name)
		case added:
		case removed:
			list = append(list, was[key])
		default:
			list = append(list, u.value(name, was[key], became[key], is[key]))
		}
	}
	return list
}

// order returns the present keys, with those that the change moved back in their earlier order.
func (u *undoing) order(kind string, before, after, present []string) []string {
	lists := map[string]int{}
	for _, key := range slices.Concat(before, after, present) {
		lists[key]++
	}
	inAll := func(keys []string) []string {
		return slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return lists[key] < 3 })
	}
	wanted := u.value("the order of "+kind+"s", inAll(before), inAll(after), inAll(present)).([]string)
	ordered := slices.Clone(present)
	for i, key := range present {
		if lists[key] == 3 {
			ordered[i], wanted = wanted[0], wanted[1:]
		}
	}
	return ordered
}

// indexOfFirst returns the place among keys of the first of some others that is there, or else the end.
func indexOfFirst(keys, others []string) int {
	for _, other := range others {
		if i := slices.Index(keys, other); i >= 0 {
			return i
		}
	}
	return len(keys)
}
