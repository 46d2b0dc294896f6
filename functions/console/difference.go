package console

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/fault"
)

// difference is one field that changed, in words. An empty side had no value.
type difference struct{ Path, Before, After string }

// comparison puts into words what differs in one thing, by the glossaries from before and after the change.
type comparison struct {
	kind, key string
	was, is   *glossary
}

// differences compares two values that were read from JSON. For a list of plain values, it gives those removed and added.
func (c comparison) differences(path []string, before, after any) (all []difference) {
	if reflect.DeepEqual(before, after) {
		return nil
	}
	was, is := fieldsOf(before), fieldsOf(after)
	if was == nil && is == nil || was == nil && !isEmpty(before) || is == nil && !isEmpty(after) {
		wasList, _ := before.([]any)
		isList, _ := after.([]any)
		if left, came := missing(wasList, isList), missing(isList, wasList); wasList != nil && isList != nil && len(left)+len(came) > 0 {
			before, after = left, came
		}
		from, to := c.sides(path, before, after)
		return []difference{{c.is.path(c.kind, path), from, to}}
	}
	names := slices.AppendSeq(slices.Collect(maps.Keys(was)), maps.Keys(is))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		all = append(all, c.differences(append(slices.Clone(path), name), was[name], is[name])...)
	}
	return all
}

// sides puts two values of a field into words, each in its own measure. Where the decimals differ, it adds the stored numbers.
func (c comparison) sides(path []string, before, after any) (from, to string) {
	rescaled := c.was.measureAt(c.kind, c.key, path).Decimals != c.is.measureAt(c.kind, c.key, path).Decimals
	side := func(g *glossary, value any) string {
		words, cell := g.value(c.kind, c.key, path, value), asCell(value)
		if rescaled && cell.Type() == catalog.Number {
			return catalog.WithStored(words, cell)
		}
		return words
	}
	return side(c.was, before), side(c.is, after)
}

// isEmpty reports whether a value is null, or a list or an object with nothing in it.
func isEmpty(value any) bool {
	switch value := value.(type) {
	case []any:
		return len(value) == 0
	case object:
		return len(value) == 0
	}
	return value == nil
}

// changedPart is one part of the catalog that a change adds, alters or removes.
type changedPart struct {
	edit.Change
	Title       string
	Differences []difference
}

func changesInWords(before, after *catalog.Document, changes []edit.Change) []changedPart {
	was, is := glossaryOf(before, after), glossaryOf(after, before)
	return mapped(changes, func(change edit.Change) changedPart {
		c := comparison{kind: change.Kind, key: change.Key, was: was, is: is}
		differences := c.differences(nil, objectOf(change.Before), objectOf(change.After))
		return changedPart{Change: change, Title: is.title(change.Kind, change.Key), Differences: differences}
	})
}

// fieldsOf returns an object's fields, or the objects of a list by their position from 1. It is nil for all else.
func fieldsOf(value any) object {
	list, _ := value.([]any)
	if len(list) == 0 {
		fields, _ := value.(object)
		return fields
	}
	rows := object{}
	for i, row := range list {
		if _, ok := row.(object); !ok {
			return nil
		}
		rows[strconv.Itoa(i+1)] = row
	}
	return rows
}

// missing returns the items of a list that another lacks.
func missing(list, others []any) []any {
	known := map[string]bool{}
	for _, other := range others {
		known[fmt.Sprint(other)] = true
	}
	return slices.DeleteFunc(slices.Clone(list), func(item any) bool { return known[fmt.Sprint(item)] })
}

func valueInWords(value any) string {
	switch value := value.(type) {
	case nil:
		return ""
	case string:
		if t, err := time.Parse(time.RFC3339, value); err == nil {
			return when(t)
		}
		return cmp.Or(fault.Clip(value), `""`)
	case []any:
		const most = 10
		text := strings.Join(mapped(value[:min(len(value), most)], valueInWords), ", ")
		return text + either(len(value) > most, fmt.Sprintf(" and %d more", len(value)-most), "")
	}
	text, _ := json.Marshal(value) // it was read from JSON
	return fault.Clip(string(text))
}
