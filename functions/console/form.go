package console

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"hash/fnv"
	"net/url"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/auth"
)

// field describes one control. Its name is the path of what it edits.
type field struct {
	Name, Label, Help string
	// Type is text unless it is one of these:
	//   password, date, textarea, select, check, checks, hidden, heading: the usual controls
	//   list: entries set apart by commas or new lines; lines: sentences, one to a line
	//   money, amount, cell, json: one value of that sort; cells: lines of feature = cell
	//   rows: a list of objects; pairs: rows that make a mapping
	Type    string
	Options []option
	Usual   string   // the value that a select's first, blank option stands for, if its label is not that
	On      bool     // a check that is on unless it is set
	Picker  string   // users or workspaces: what can be searched for
	Suggest []option // values to offer while typing
	Row     []field  // of rows and pairs
	Fixed   bool
	// Required refuses a blank cell in a row that is not blank, and Positive refuses an amount of 0.
	Required, Positive bool
	// Implied is the value of a blank cell, in a row that is not blank.
	Implied string
	// Currency is that of money, and FeatureOf gives the unit of an amount or a cell.
	Currency  string
	FeatureOf featureOf

	// The rest is filled in for drawing.
	ID, Value, Error string
	Chosen           []string
	Rows             [][]field // the last is blank
}

type option struct{ Value, Label string }

// choices returns options for values, after a blank one if it has a label.
func choices(blank string, values ...string) (options []option) {
	if blank != "" {
		options = append(options, option{"", blank})
	}
	for _, value := range values {
		options = append(options, option{value, value})
	}
	return options
}

// Selected reports whether the field holds an option.
func (f field) Selected(value string) bool { return slices.Contains(f.Chosen, value) }

func (f field) repeats() bool { return f.Type == "rows" || f.Type == "pairs" }

// Multiline reports whether the field is typed in a text area.
func (f field) Multiline() bool {
	return slices.Contains([]string{"textarea", "list", "lines", "cells"}, f.Type)
}

// Caption returns the label as a form shows it.
func (f field) Caption() string {
	return f.Label + either(f.Currency == "", "", " in "+strings.ToUpper(f.Currency))
}

func (f field) visible() bool { return f.Type != "heading" && f.Type != "hidden" }

// form is a form ready to draw.
type form struct {
	Action, Submit string
	Guard          guard
	Get, Locked    bool
	Fields         []field
	Errors         []string // those that belong to no field
	// Retyped is set while it shows what was sent, after a refusal or a Cancel.
	Retyped bool
	// Preview labels a second button, which draws the page again with what has been typed.
	Preview string
}

// guard is the hidden fields of every form that changes something.
type guard struct{ CSRF, Once string }

func (req *request) guard() guard { return guard{CSRF: auth.FormToken(req.secret), Once: rand.Text()} }

// typedInto reports whether the page is being drawn again for the form with an action.
func (req *request) typedInto(action string) bool {
	address, _ := url.PathUnescape(action) // link has escaped it
	return (req.failure != nil || req.posted(redrawField) != "") && address == req.r.URL.Path
}

// form fills fields with values, or with what was typed into the form if that has just been sent.
func (req *request) form(action, submit string, values url.Values, fields ...field) *form {
	f := &form{Action: action, Submit: submit, Guard: req.guard(), Retyped: req.typedInto(action)}
	var faults map[string]string
	if f.Retyped {
		values = renumberRows(req.r.PostForm, fields)
	}
	if f.Retyped && req.failure != nil {
		faults, f.Errors = faultsOf(req.failure, fields)
		req.shown = true
	}
	id := fnv.New32a()
	_, _ = id.Write([]byte(action + submit)) // a hash never fails
	f.Fields = fill(fmt.Sprintf("f%x-", id.Sum32()), "", fields, values, faults)
	return f
}

// lockedUnless makes the form read-only for those without a role.
func (f *form) lockedUnless(may bool) *form {
	f.Locked = !may
	return f
}

// fill returns fields with their values and errors filled in. It deletes from faults each error that it gives to a field.
func fill(id, prefix string, fields []field, values url.Values, faults map[string]string) []field {
	fields = slices.Clone(fields)
	for i := range fields {
		f := &fields[i]
		f.Name = prefix + f.Name
		f.ID, f.Value, f.Chosen = id+f.Name, values.Get(f.Name), values[f.Name]
		if f.repeats() {
			for n := range len(rowNumbers(values, f.Name)) + 1 {
				f.Rows = append(f.Rows, fill(id, fmt.Sprintf("%s.%d.", f.Name, n), f.Row, values, faults))
			}
		}
		if f.Type == "select" && f.Value != "" && !slices.ContainsFunc(f.Options, func(o option) bool { return o.Value == f.Value }) {
			f.Options = slices.Clone(f.Options)
			if len(f.Options) > 0 && f.Value == cmp.Or(f.Usual, f.Options[0].Label) {
				f.Options[0].Value = f.Value // a default that is written out stays so
			} else {
				f.Options = append(f.Options, option{f.Value, f.Value})
			}
		}
		for path, message := range faults {
			if f.visible() && strings.HasPrefix(path+".", f.Name+".") {
				f.Error = message
				delete(faults, path)
			}
		}
	}
	return fields
}

func one(name, value string) url.Values { return url.Values{name: {value}} }
