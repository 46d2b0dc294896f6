package console

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
)

// This file turns a part of the catalog into a form's values, and back. Values
// go back as text: the catalog's reader takes "15,000" and "2027-03-01", and
// names the field that it cannot read.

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
	for _, f := range fields {
		name, value := prefix+f.Name, lookUp(o, f.Name)
		list, _ := value.([]any)
		if mapping, _ := value.(object); f.Type == "pairs" {
			for _, key := range slices.Sorted(maps.Keys(mapping)) {
				list = append(list, object{"key": key, "value": mapping[key]})
			}
		}
		switch {
		case f.Type == "check":
			if value == true || value == nil && f.On {
				values.Set(name, "true")
			}
		case value == nil:
		case f.repeats():
			for n, row := range list {
				inner, _ := row.(object)
				flatten(values, fmt.Sprintf("%s.%d.", name, n), inner, f.Row)
			}
		case f.Currency != "":
			values.Set(name, f.showMoney(value))
		case f.Type == "json":
			text, _ := json.Marshal(value) // it was read from JSON
			values.Set(name, string(text))
		case f.Type == "cell":
			values.Set(name, typedCell(value))
		case f.Type == "cells":
			cells, _ := value.(object)
			lines := mapped(slices.Sorted(maps.Keys(cells)), func(key string) string { return key + " = " + typedCell(cells[key]) })
			values.Set(name, strings.Join(lines, "\n"))
		case f.Type == "lines", f.Type == "checks":
			for _, item := range list {
				values.Add(name, fmt.Sprint(item))
			}
			if f.Type == "lines" {
				values.Set(name, strings.Join(values[name], "\n"))
			}
		default:
			values.Set(name, fmt.Sprint(value))
		}
	}
}

// typedCell returns a cell, as it was read from JSON, as people type it.
func typedCell(value any) string {
	text, _ := json.Marshal(value)              // it was read from JSON
	cell, _ := catalog.ParseValue(string(text)) // of a valid catalog
	return cell.String()
}

// jsonOrText returns what was typed as JSON if it is that, and otherwise as text.
func jsonOrText(typed string) any {
	if json.Valid([]byte(typed)) {
		return json.RawMessage(typed)
	}
	return typed
}

func cellsIn(lines string) object {
	cells := object{}
	for line := range strings.Lines(lines) {
		switch key, value, _ := strings.Cut(line, "="); {
		case strings.TrimSpace(value) != "":
			cells[strings.TrimSpace(key)] = jsonOrText(strings.TrimSpace(value))
		case strings.TrimSpace(key) != "":
			cells[strings.TrimSpace(key)] = nil // the reader says that it has no value
		}
	}
	return cells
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

// patchOf returns, as JSON, the fields whose posted values differ from those that were
// shown. The rest are left alone, so a form cannot spoil what it cannot show.
func patchOf(shown, posted url.Values, fields []field) ([]byte, error) {
	patch := object{}
	posted = renumberRows(posted, fields)
	if err := checkMoney("", posted, fields); err != nil {
		return nil, err
	}
	for _, f := range fields {
		if value := f.read("", posted); !reflect.DeepEqual(value, f.read("", shown)) && f.Type != "hidden" && !f.Fixed {
			setAt(patch, f.Name, value)
		}
	}
	if rollover, changed := patch["rollover"].(object); changed && posted.Get("rollover.max") == "" && rollover["periods"] == nil {
		patch["rollover"] = nil // with no max there is none
	}
	return json.Marshal(patch)
}

// setAt sets a value at a path such as sale.cents.
func setAt(o object, path string, value any) {
	first, rest, nested := strings.Cut(path, ".")
	if !nested {
		o[path] = value
		return
	}
	if o[first] == nil {
		o[first] = object{}
	}
	setAt(o[first].(object), rest, value)
}

// read returns a field's value, or nil if it is blank.
func (f field) read(prefix string, values url.Values) any {
	name := prefix + f.Name
	text := strings.ReplaceAll(values.Get(name), "\r\n", "\n")
	switch {
	case f.repeats():
		return f.readRows(name, values)
	case f.Type == "check":
		if on := text != ""; on != f.On {
			return on
		}
		return nil
	case text == "" && f.Implied != "":
		return f.Implied
	case strings.TrimSpace(text) == "":
		return nil
	case f.Currency != "":
		cents, _ := f.readMoney(text) // checkMoney has passed it
		return cents
	case f.Type == "checks":
		return values[name]
	case f.Type == "lines":
		return slices.DeleteFunc(strings.Split(text, "\n"), func(line string) bool { return strings.TrimSpace(line) == "" })
	case f.Type == "json", f.Type == "cell":
		return jsonOrText(text)
	case f.Type == "cells":
		return cellsIn(text)
	}
	return text
}

func (f field) readRows(name string, values url.Values) any {
	var rows []object
	pairs := object{}
	for _, n := range rowNumbers(values, name) {
		row := object{}
		for _, cell := range f.Row {
			value := cell.read(fmt.Sprintf("%s.%d.", name, n), values)
			if value != nil || !strings.Contains(cell.Name, ".") {
				setAt(row, cell.Name, value)
			}
		}
		key, _ := row["key"].(string)
		rows, pairs[key] = append(rows, row), row["value"]
	}
	switch {
	case rows == nil:
		return nil
	case f.Type == "pairs":
		return pairs
	}
	return rows
}
