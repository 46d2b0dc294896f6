// Package edit changes a catalog's document, and lists what differs between two.
// An edit returns a new, valid document and leaves the one that it was given as it was.
package edit

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/fault"
)

// Mode is how Put treats what is already there.
type Mode int

// The modes.
const (
	Create  Mode = iota // the key must be new
	Replace             // the part must exist
	Merge               // as Replace, but fields that are not given stay, and null removes one
)

func partsOf(d *catalog.Document, kind string) reflect.Value {
	list := strings.ReplaceAll(kind, "_", "") + "s"
	return reflect.ValueOf(d).Elem().FieldByNameFunc(func(name string) bool { return strings.EqualFold(name, list) })
}

func keyOf(part reflect.Value) string { return part.FieldByName("Key").String() }

func position(d *catalog.Document, kind, key string) (int, error) {
	list := partsOf(d, kind)
	var keys []string
	for i := range list.Len() {
		keys = append(keys, keyOf(list.Index(i)))
		if keys[i] == key {
			return i, nil
		}
	}
	return -1, fault.New(fault.NotFound, "unknown_"+kind, "the catalog has no %s %q%s",
		kind, fault.Clip(key), fault.Suggest(key, slices.Values(keys)))
}

// Parts returns the list of one of Kinds.
func Parts(d *catalog.Document, kind string) any { return partsOf(d, kind).Interface() }

// Part returns a plan, add-on, feature, segment or flag.
func Part(d *catalog.Document, kind, key string) (any, error) {
	i, err := position(d, kind, key)
	if err != nil {
		return nil, err
	}
	return partsOf(d, kind).Index(i).Interface(), nil
}

// readPart parses one part. With Merge, the fields that it leaves out are taken from was.
func readPart(data []byte, mode Mode, was any) (*catalogfile.Part, error) {
	part, err := catalogfile.ReadPart(data)
	if err == nil && mode == Merge {
		err = part.FillFrom(was)
	}
	return part, err
}

// Put stores a part, given as YAML or JSON. With before, it goes in front of
// that part; otherwise a new part comes last and an old one stays in its place.
func Put(d *catalog.Document, kind, key string, data []byte, mode Mode, before string) (*catalog.Document, error) {
	d = d.Clone()
	list := partsOf(d, kind)
	at, err := position(d, kind, key)
	switch {
	case mode == Create && err == nil:
		return nil, fault.New(fault.Conflict, "already_exists", "the catalog already has the %s %q", kind, key)
	case mode == Create:
		at = list.Len()
		list.Set(reflect.Append(list, reflect.Zero(list.Type().Elem())))
	case err != nil:
		return nil, err
	}
	part, err := readPart(data, mode, list.Index(at).Interface())
	if err != nil {
		return nil, err
	}
	if mode != Create {
		part.DefaultKey(key)
	}
	if before != "" {
		if at, err = move(d, kind, at, before); err != nil {
			return nil, err
		}
	}

	part.Decode(d, list.Index(at).Addr().Interface(), fmt.Sprintf("%ss[%d]", kind, at))
	if got := keyOf(list.Index(at)); mode != Create && got != key {
		return nil, fault.Field("key", "is %q, and the path says %q; a key cannot be changed", fault.Clip(got), key)
	}
	return d, part.Check(d)
}

func move(d *catalog.Document, kind string, from int, before string) (to int, err error) {
	if to, err = position(d, kind, before); err != nil {
		return 0, fault.Field("before", "%v", err)
	}
	swap := reflect.Swapper(Parts(d, kind))
	for ; from > to; from-- {
		swap(from, from-1)
	}
	for ; from < to-1; from++ {
		swap(from, from+1)
	}
	return from, nil
}

// PutSettings replaces the settings, or merges into them.
func PutSettings(d *catalog.Document, data []byte, mode Mode) (*catalog.Document, error) {
	part, err := readPart(data, mode, d.Settings)
	if err != nil {
		return nil, err
	}
	d = d.Clone()
	part.Decode(d, &d.Settings, "settings")
	return d, part.Check(d)
}

// Cells are entries of the matrix, by plan and feature. nil removes a plan's own cell.
type Cells map[string]map[string]*catalog.Cell

// SetCells changes cells of the plan × feature matrix.
func SetCells(d *catalog.Document, cells Cells) (*catalog.Document, error) {
	d = d.Clone()
	features := map[string]bool{}
	for _, spec := range d.Features {
		features[spec.Key] = true
	}
	for _, plan := range slices.Sorted(maps.Keys(cells)) {
		i, err := position(d, "plan", plan)
		if err != nil {
			return nil, err
		}
		for _, feature := range slices.Sorted(maps.Keys(cells[plan])) {
			if !features[feature] {
				_, err := position(d, "feature", feature)
				return nil, err
			}
			setCell(&d.Plans[i], feature, cells[plan][feature])
		}
	}
	return d, catalogfile.Check(d)
}

func setCell(p *catalog.Plan, feature string, cell *catalog.Cell) {
	delete(p.Entitlements, feature)
	if cell != nil {
		setEntry(&p.Entitlements, feature, *cell)
	}
}

func setEntry[T any](entries *map[string]T, key string, value T) {
	if *entries == nil {
		*entries = map[string]T{}
	}
	(*entries)[key] = value
}

// Attach adds a segment to a flag's audience, or with attached false takes it out.
func Attach(d *catalog.Document, flag, segment string, attached bool) (*catalog.Document, error) {
	i, err := position(d, "flag", flag)
	if err == nil {
		_, err = position(d, "segment", segment)
	}
	if err != nil {
		return nil, err
	}
	d = d.Clone()
	switch f := &d.Flags[i]; {
	case !attached:
		f.Segments = without(f.Segments, segment)
	case !slices.Contains(f.Segments, segment):
		f.Segments = append(f.Segments, segment)
	}
	return d, catalogfile.Check(d)
}

func without(keys []string, key string) []string {
	return slices.DeleteFunc(keys, func(k string) bool { return k == key })
}
