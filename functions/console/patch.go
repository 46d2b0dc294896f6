package console

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/fault"
)

// This file reads a form's values. Most stay text: the catalog's reader takes
// "15,000" and "2027-03-01", and names the field that it cannot read.

// patchOf returns, as JSON, the fields whose posted values differ from those that were
// shown. The rest are left alone, so a form cannot spoil what it cannot show.
func patchOf(shown, posted url.Values, fields []field) ([]byte, error) {
	patch := object{}
	posted = renumberRows(posted, fields)
	refusal := fault.New(fault.Invalid, "invalid_request", "the form has a fault")
	for _, f := range fields {
		if !f.visible() || f.Fixed {
			continue
		}
		was, _ := f.read("", shown) // the form wrote it
		is, err := f.read("", posted)
		if failed, ok := errors.AsType[*fault.Error](err); ok {
			refusal.Details = append(refusal.Details, failed.Details...)
		} else if !reflect.DeepEqual(was, is) {
			setAt(patch, f.Name, is)
		}
	}
	if refusal.Details != nil {
		return nil, refusal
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

// read returns a field's value, or nil if it is blank. Its error is a fault of the field.
func (f field) read(prefix string, values url.Values) (any, error) {
	name, text := prefix+f.Name, f.textIn(prefix, values)
	switch {
	case f.repeats():
		return f.readRows(name, values)
	case f.Type == "check":
		if on := text != ""; on != f.On {
			return on, nil
		}
		return nil, nil
	case text == "" && f.Implied != "":
		return f.Implied, nil
	case strings.TrimSpace(text) == "" && f.Required:
		return nil, fault.Field(name, "is required")
	case strings.TrimSpace(text) == "":
		return nil, nil
	}
	value, err := f.parse(text, func(sibling string) string { return values.Get(prefix + sibling) })
	if err != nil {
		return nil, fault.Field(name, "%v", err)
	}
	if n, _ := value.(int64); f.Positive && n < 1 {
		return nil, fault.Field(name, "must be more than 0")
	}
	return value, nil
}

// parse is the inverse of show, for text that is not blank.
func (f field) parse(text string, sibling func(string) string) (any, error) {
	switch f.Type {
	case "money":
		return readMoney(text, f.Currency)
	case "amount":
		return measureOf(f.FeatureOf(sibling)).Parse(text)
	case "cell":
		return readCell(f.FeatureOf(sibling), strings.TrimSpace(text))
	case "cells":
		return f.parseCells(text)
	case "json":
		if json.Valid([]byte(text)) {
			return json.RawMessage(text), nil
		}
	case "list":
		return splitList(text), nil
	case "lines", "checks":
		return slices.DeleteFunc(strings.Split(text, "\n"), func(line string) bool { return strings.TrimSpace(line) == "" }), nil
	}
	return text, nil
}

func (f field) parseCells(text string) (any, error) {
	cells := object{}
	for line := range strings.Lines(text) {
		key, value, _ := strings.Cut(line, "=")
		key, value = strings.ToLower(strings.TrimSpace(key)), strings.TrimSpace(value)
		switch {
		case key+value == "":
			continue
		case value == "":
			return nil, fmt.Errorf("%q has no value; write it as feature = value", fault.Clip(key))
		case cells[key] != nil:
			return nil, fmt.Errorf("%q is on two lines; keep one", fault.Clip(key))
		}
		cell, err := readCell(f.FeatureOf(always(key)), value)
		if err != nil {
			return nil, fmt.Errorf("for %q, %w", key, err)
		}
		cells[key] = cell
	}
	return cells, nil
}

func (f field) readRows(name string, values url.Values) (any, error) {
	var rows []object
	for _, n := range rowNumbers(values, name) {
		row := object{}
		for _, cell := range f.Row {
			value, err := cell.read(fmt.Sprintf("%s.%d.", name, n), values)
			if err != nil {
				return nil, err
			}
			if value != nil || !strings.Contains(cell.Name, ".") {
				setAt(row, cell.Name, value)
			}
		}
		rows = append(rows, row)
	}
	switch {
	case rows == nil:
		return nil, nil
	case f.Type == "pairs":
		return pairsOf(name, rows)
	}
	return rows, nil
}

func pairsOf(name string, rows []object) (any, error) {
	pairs := object{}
	for n, row := range rows {
		key, _ := row["key"].(string)
		switch {
		case key == "":
			return nil, fault.Field(fmt.Sprintf("%s.%d.key", name, n), "choose a feature, or remove the row")
		case pairs[key] != nil:
			return nil, fault.Field(fmt.Sprintf("%s.%d.key", name, n), "an earlier row has this feature too; keep one")
		case row["value"] == nil:
			return nil, fault.Field(fmt.Sprintf("%s.%d.value", name, n), "is required")
		}
		pairs[key] = row["value"]
	}
	return pairs, nil
}

// required reads one field of the posted form, which must not be blank.
func required[T any](req *request, f field) (T, error) {
	value, err := f.read("", req.r.PostForm)
	typed, ok := value.(T)
	if err == nil && !ok {
		err = fault.Field(f.Name, "is required")
	}
	return typed, err
}
