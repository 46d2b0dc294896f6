package edit

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
)

// Change is one part of a catalog that differs between two versions. Before is
// nil for an added part and After for a removed one; otherwise they hold only
// the fields, and the cells, that differ.
type Change struct {
	Kind   string         `json:"kind" enum:"settings,plan,addon,top_up,feature,segment,flag,order"`
	Key    string         `json:"key,omitempty"`
	Action string         `json:"action" enum:"added,removed,changed"`
	Before map[string]any `json:"before,omitempty"`
	After  map[string]any `json:"after,omitempty"`
}

// Name returns the part's kind and key.
func (c Change) Name() string { return strings.TrimSpace(c.Kind + " " + c.Key) }

// cells names, in brackets, the first few cells of a plan that changed. It is empty if none did.
func (c Change) cells() string {
	const named = 3
	keys := keysOfBoth(object(c.Before["entitlements"]), object(c.After["entitlements"]))
	if c.Action != "changed" || len(keys) == 0 {
		return ""
	}
	if len(keys) > named {
		keys = append(keys[:named], "…")
	}
	return " (" + strings.Join(keys, ", ") + ")"
}

func keysOfBoth(a, b fields) []string {
	keys := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(keys)
	return slices.Compact(keys)
}

// Summary describes changes in a line.
func Summary(changes []Change) string {
	const named = 3
	var parts []string
	for _, c := range changes[:min(len(changes), named)] {
		parts = append(parts, c.Action+" "+c.Name()+c.cells())
	}
	if rest := len(changes) - named; rest > 0 {
		parts = append(parts, fmt.Sprintf("%d more", rest))
	}
	return strings.Join(parts, ", ")
}

// Kinds are the kinds of part that a catalog lists. A list's name is its kind
// with an s.
var Kinds = []string{"plan", "addon", "top_up", "feature", "segment", "flag"}

type fields = map[string]any

// toFields returns a value as encoding/json would read it back, with numbers exact.
func toFields(v any) (f fields, err error) {
	data, err := json.Marshal(v)
	if err == nil {
		decoder := json.NewDecoder(strings.NewReader(string(data)))
		decoder.UseNumber()
		err = decoder.Decode(&f)
	}
	return f, err
}

// Diff lists what differs between two documents. It is empty when they mean the same.
func Diff(from, to *catalog.Document) ([]Change, error) {
	a, err := toFields(from)
	if err != nil {
		return nil, err
	}
	b, err := toFields(to)
	if err != nil {
		return nil, err
	}
	changes := []Change{}
	compare := func(kind, key string, before, after fields) {
		switch {
		case before == nil:
			changes = append(changes, Change{Kind: kind, Key: key, Action: "added", After: after})
		case after == nil:
			changes = append(changes, Change{Kind: kind, Key: key, Action: "removed", Before: before})
		case !reflect.DeepEqual(before, after):
			before, after = differing(before, after)
			changes = append(changes, Change{Kind: kind, Key: key, Action: "changed", Before: before, After: after})
		}
	}
	compare("settings", "", object(a["settings"]), object(b["settings"]))
	for _, kind := range Kinds {
		oldKeys, old := byKey(a[kind+"s"])
		newKeys, now := byKey(b[kind+"s"])
		for _, key := range newKeys {
			compare(kind, key, old[key], now[key])
		}
		for _, key := range oldKeys {
			if now[key] == nil {
				compare(kind, key, old[key], nil)
			}
		}
		gone := func(key string) bool { return old[key] == nil || now[key] == nil }
		compare("order", kind+"s", fields{"keys": slices.DeleteFunc(oldKeys, gone)}, fields{"keys": slices.DeleteFunc(newKeys, gone)})
	}
	return changes, nil
}

func object(v any) fields {
	if f, ok := v.(fields); ok {
		return f
	}
	return fields{}
}

func byKey(list any) (keys []string, parts map[string]fields) {
	items, _ := list.([]any)
	keys, parts = make([]string, len(items)), make(map[string]fields, len(items))
	for i, item := range items {
		keys[i], _ = object(item)["key"].(string)
		parts[keys[i]] = object(item)
	}
	return keys, parts
}

// differing drops what two objects have in common, at every depth.
func differing(a, b fields) (before, after fields) {
	before, after = maps.Clone(a), maps.Clone(b)
	for name, x := range a {
		xs, xIsObject := x.(fields)
		ys, yIsObject := b[name].(fields)
		switch y, both := b[name]; {
		case both && reflect.DeepEqual(x, y):
			delete(before, name)
			delete(after, name)
		case xIsObject && yIsObject:
			before[name], after[name] = differing(xs, ys)
		}
	}
	return before, after
}
