package console

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/plangate/plangate/shared/money"
)

// This file turns a part of the catalog into a form's values. patch.go turns them back.

type object = map[string]any

func objectOf(part any) (o object) {
	text, _ := json.Marshal(part) // a part of the catalog
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	_ = decoder.Decode(&o) // a part is always an object
	return o
}

func lookUp(o object, path string) any {
	if first, rest, nested := strings.Cut(path, "."); nested {
		inner, _ := o[first].(object)
		return lookUp(inner, rest)
	}
	return o[path]
}

// valuesOf returns a part as a form shows it.
func valuesOf(part any, fields []field) url.Values {
	values := url.Values{}
	flatten(values, "", objectOf(part), fields)
	return values
}

func flatten(values url.Values, prefix string, o object, fields []field) {
	sibling := func(name string) string {
		if o[name] == nil {
			return ""
		}
		return fmt.Sprint(o[name])
	}
	for _, f := range fields {
		name, value := prefix+f.Name, lookUp(o, f.Name)
		switch {
		case f.Type == "check":
			if value == true || value == nil && f.On {
				values.Set(name, "true")
			}
		case value == nil:
		case f.repeats():
			for n, row := range rowsOf(value) {
				flatten(values, fmt.Sprintf("%s.%d.", name, n), row, f.Row)
			}
		case f.Type == "checks":
			values[name] = textsOf(value)
		default:
			values.Set(name, f.show(value, sibling))
		}
	}
}

// rowsOf returns the objects of a list, or the entries of a mapping as objects with a key and a value.
func rowsOf(value any) (rows []object) {
	list, _ := value.([]any)
	for _, item := range list {
		row, _ := item.(object)
		rows = append(rows, row)
	}
	mapping, _ := value.(object)
	for _, key := range slices.Sorted(maps.Keys(mapping)) {
		rows = append(rows, object{"key": key, "value": mapping[key]})
	}
	return rows
}

func textsOf(value any) []string {
	list, _ := value.([]any)
	return mapped(list, func(item any) string { return fmt.Sprint(item) })
}

// show returns a stored value as it is typed in the field.
func (f field) show(value any, sibling func(string) string) string {
	switch f.Type {
	case "money":
		return money.Plain(asCell(value).Limit, f.Currency)
	case "amount":
		return measureOf(f.FeatureOf(sibling)).Number(asCell(value).Limit)
	case "cell":
		return typedCell(f.FeatureOf(sibling), value)
	case "cells":
		return strings.Join(mapped(rowsOf(value), func(row object) string {
			key := fmt.Sprint(row["key"])
			return key + " = " + typedCell(f.FeatureOf(always(key)), row["value"])
		}), "\n")
	case "json":
		text, _ := json.Marshal(value) // it was read from JSON
		return string(text)
	case "list":
		return joinList(textsOf(value))
	case "lines":
		return strings.Join(textsOf(value), "\n")
	}
	return fmt.Sprint(value)
}

func always(text string) func(string) string { return func(string) string { return text } }

var (
	lineEnds   = strings.NewReplacer("\r\n", "\n", "\r", "\n")
	noLineEnds = strings.NewReplacer("\r", "", "\n", "")
)

// textIn returns all that a field holds, without what a browser alters: line ends, and the order of checks.
func (f field) textIn(prefix string, values url.Values) string {
	name := prefix + f.Name
	switch {
	case f.repeats():
		var cells []string
		for _, n := range rowNumbers(values, name) {
			for _, cell := range f.Row {
				cells = append(cells, cell.textIn(fmt.Sprintf("%s.%d.", name, n), values))
			}
		}
		return strings.Join(cells, "\t")
	case f.Type == "checks":
		return strings.Join(slices.Compact(slices.Sorted(slices.Values(values[name]))), "\n")
	case f.Multiline():
		return lineEnds.Replace(values.Get(name))
	}
	return noLineEnds.Replace(values.Get(name))
}

// rowNumbers returns the numbers of a field's rows that are not blank, in order.
func rowNumbers(values url.Values, field string) (numbers []int) {
	for name := range values {
		if rest, ok := strings.CutPrefix(name, field+"."); ok && strings.TrimSpace(values.Get(name)) != "" {
			number, _, _ := strings.Cut(rest, ".")
			if n, err := strconv.Atoi(number); err == nil {
				numbers = append(numbers, n)
			}
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

// renumberRows returns posted values with their rows numbered from 0, as a fault's path numbers them.
func renumberRows(posted url.Values, fields []field) url.Values {
	values := url.Values{}
	for _, f := range fields {
		values[f.Name] = posted[f.Name]
		for to, from := range rowNumbers(posted, f.Name) {
			for _, cell := range f.Row {
				values[fmt.Sprintf("%s.%d.%s", f.Name, to, cell.Name)] = posted[fmt.Sprintf("%s.%d.%s", f.Name, from, cell.Name)]
			}
		}
	}
	return values
}
