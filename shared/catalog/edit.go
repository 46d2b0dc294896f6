package catalog

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/fault"
)

// An edit returns a new, valid Document and leaves its receiver as it was.

// Mode is how Put treats what is already there.
type Mode int

// The modes.
const (
	Create  Mode = iota // the key must be new
	Replace             // the part must exist
	Merge               // as Replace, but fields that are not given stay, and null removes one
)

// Clone returns a copy that shares nothing.
func (d *Document) Clone() *Document {
	data, _ := json.Marshal(d) // a Document holds only what JSON can
	clone := new(Document)
	_ = json.Unmarshal(data, clone) // and reads what it wrote
	return clone
}

func (d *Document) list(kind string) reflect.Value {
	return reflect.ValueOf(d).Elem().FieldByIndex(fieldsOf(reflect.TypeFor[Document]()).byName[kind+"s"].Index)
}

func keyOf(part reflect.Value) string { return part.FieldByName("Key").String() }

func (d *Document) position(kind, key string) (int, error) {
	list, keys := d.list(kind), []string{}
	for i := range list.Len() {
		if keys = append(keys, keyOf(list.Index(i))); keys[i] == key {
			return i, nil
		}
	}
	return -1, fault.New(fault.NotFound, "unknown_"+kind, "the catalog has no %s %q%s", kind, clip(key), suggest(key, slices.Values(keys)))
}

// Parts returns the list of one of Kinds.
func (d *Document) Parts(kind string) any { return d.list(kind).Interface() }

// Part returns a plan, add-on, feature, segment or flag.
func (d *Document) Part(kind, key string) (any, error) {
	i, err := d.position(kind, key)
	if err != nil {
		return nil, err
	}
	return d.list(kind).Index(i).Interface(), nil
}

// Checked returns the document if it is valid.
func (d *Document) Checked() (*Document, error) { return d.checked(newReport(), "") }

// checked validates the document. Paths in the edited part are given from that part.
func (d *Document) checked(r *report, part string) (*Document, error) {
	validate(d, r)
	for i := range r.faults {
		if f := &r.faults[i]; part != "" && strings.HasPrefix(f.Path, part+".") {
			f.Path = f.Path[len(part)+1:]
		} else {
			f.Line = 0
		}
	}
	if err := r.err(); err != nil {
		return nil, err
	}
	return d, nil
}

// readPart reads the mapping of one part; with Merge, over the fields of what it was.
func readPart(data []byte, mode Mode, was any) (*node, error) {
	root, err := readRoot(data)
	if err != nil {
		return nil, err
	}
	if root.kind != mapNode {
		return nil, fault.Field("body", "expected a mapping, found %s", root.kind)
	}
	if mode == Merge {
		text, _ := json.Marshal(was) // a part of a Document
		old, err := readRoot(text)
		if err != nil {
			return nil, err
		}
		root.fields = append(root.fields, slices.DeleteFunc(old.fields, func(f field) bool { return root.field(f.name) != nil })...)
	}
	return root, nil
}

func (n *node) field(name string) *node {
	for _, f := range n.fields {
		if strings.EqualFold(strings.TrimSpace(f.name), name) {
			return f.value
		}
	}
	return nil
}

// KeyIn returns the key that a part's YAML or JSON gives, if it can be read.
func KeyIn(data []byte) string {
	if root, err := readRoot(data); err == nil && root.field("key") != nil {
		return strings.ToLower(strings.TrimSpace(root.field("key").text))
	}
	return ""
}

// Put stores a part, given as YAML or JSON. With before, it goes in front of
// that part; otherwise a new part comes last and an old one stays in its place.
func (d *Document) Put(kind, key string, data []byte, mode Mode, before string) (*Document, error) {
	d = d.Clone()
	list := d.list(kind)
	at, err := d.position(kind, key)
	switch {
	case mode == Create && err == nil:
		return nil, fault.New(fault.Conflict, "already_exists", "the catalog already has the %s %q", kind, key)
	case mode == Create:
		at = list.Len()
		list.Set(reflect.Append(list, reflect.Zero(list.Type().Elem())))
	case err != nil:
		return nil, err
	}
	root, err := readPart(data, mode, list.Index(at).Interface())
	if err != nil {
		return nil, err
	}
	if mode != Create && root.field("key") == nil {
		root.fields = append(root.fields, field{"key", 1, &node{kind: textNode, text: key}})
	}
	if before != "" {
		if at, err = d.move(kind, at, before); err != nil {
			return nil, err
		}
	}

	r, path := newReport(), fmt.Sprintf("%ss[%d]", kind, at)
	list.Index(at).SetZero()
	decoder{r}.value(root, list.Index(at), path, "")
	if got := keyOf(list.Index(at)); mode != Create && got != key {
		return nil, fault.Field("key", "is %q, and the path says %q; a key cannot be changed", clip(got), key)
	}
	return d.checked(r, path)
}

func (d *Document) move(kind string, from int, before string) (to int, err error) {
	if to, err = d.position(kind, before); err != nil {
		return 0, fault.Field("before", "%v", err)
	}
	swap := reflect.Swapper(d.Parts(kind))
	for ; from > to; from-- {
		swap(from, from-1)
	}
	for ; from < to-1; from++ {
		swap(from, from+1)
	}
	return from, nil
}

// PutSettings replaces the settings, or merges into them.
func (d *Document) PutSettings(data []byte, mode Mode) (*Document, error) {
	root, err := readPart(data, mode, d.Settings)
	if err != nil {
		return nil, err
	}
	d, r := d.Clone(), newReport()
	d.Settings = Settings{}
	decoder{r}.value(root, reflect.ValueOf(&d.Settings).Elem(), "settings", "")
	return d.checked(r, "settings")
}

// Cells are entries of the matrix, by plan and feature. nil removes a plan's own cell.
type Cells map[string]map[string]*Cell

// SetCells changes cells of the plan × feature matrix.
func (d *Document) SetCells(cells Cells) (*Document, error) {
	d = d.Clone()
	features := map[string]bool{}
	for _, f := range d.Features {
		features[f.Key] = true
	}
	for _, plan := range slices.Sorted(maps.Keys(cells)) {
		i, err := d.position("plan", plan)
		if err != nil {
			return nil, err
		}
		for _, feature := range slices.Sorted(maps.Keys(cells[plan])) {
			if !features[feature] {
				_, err := d.position("feature", feature)
				return nil, err
			}
			d.Plans[i].setCell(feature, cells[plan][feature])
		}
	}
	return d.Checked()
}

func (p *Plan) setCell(feature string, cell *Cell) {
	if delete(p.Entitlements, feature); cell != nil {
		if p.Entitlements == nil {
			p.Entitlements = map[string]Cell{}
		}
		p.Entitlements[feature] = *cell
	}
}

// Attach adds a segment to a flag's audience, or with attached false takes it out.
func (d *Document) Attach(flag, segment string, attached bool) (*Document, error) {
	i, err := d.position("flag", flag)
	if err == nil {
		_, err = d.position("segment", segment)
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
	return d.Checked()
}

func without(keys []string, key string) []string {
	return slices.DeleteFunc(keys, func(k string) bool { return k == key })
}
