package console

import (
	"cmp"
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
	// Type is text unless it is one of: password, textarea, lines, json, cell, select, check, checks,
	// hidden, heading, rows, pairs for rows that make a mapping, or cells for lines that make one.
	Type    string
	Options []option
	Usual   string   // the value that a select's first, blank option stands for, if its label is not that
	On      bool     // a check that is on unless it is set
	Picker  string   // users or workspaces: what can be searched for
	Suggest []string // values to offer while typing
	Row     []field  // of rows and pairs
	Fixed   bool
	// Implied is the value of a blank cell, in a row that is not blank.
	Implied string
	// Currency is set for money, which is typed in whole units and stored in the smallest.
	Currency string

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

// form is a form ready to draw.
type form struct {
	Action, Submit, CSRF string
	Get, Locked          bool
	Fields               []field
	Errors               []string // those that belong to no field
	Failed               bool
}

// form fills fields with values, or with what was posted to the form if that has just failed.
func (req *request) form(action, submit string, values url.Values, fields ...field) *form {
	f := &form{Action: action, Submit: submit, CSRF: auth.FormToken(req.secret)}
	faults := map[string]string{}
	if address, _ := url.PathUnescape(action); req.failure != nil && address == req.r.URL.Path {
		values = renumberRows(req.r.PostForm, fields)
		f.Failed = true
		req.shown = true
		for _, d := range req.failure.Errors {
			faults[dotted.Replace(d.Path)] = d.Message
		}
		if len(faults) == 0 {
			f.Errors = []string{req.failure.Detail}
		}
	}
	id := fnv.New32a()
	_, _ = id.Write([]byte(action + submit)) // a hash never fails
	f.Fields = fill(fmt.Sprintf("f%x-", id.Sum32()), "", fields, values, faults)
	for path, message := range faults {
		f.Errors = append(f.Errors, strings.TrimPrefix(path+": "+message, ": "))
	}
	slices.Sort(f.Errors)
	return f
}

// lockedUnless makes the form read-only for those without a role.
func (f *form) lockedUnless(may bool) *form {
	f.Locked = !may
	return f
}

var dotted = strings.NewReplacer("[", ".", "]", "")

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
			if f.Type != "heading" && f.Type != "hidden" && (path == f.Name || strings.HasPrefix(path, f.Name+".")) {
				f.Error = message
				delete(faults, path)
			}
		}
	}
	return fields
}
