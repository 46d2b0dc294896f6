package console

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
)

// This file puts the refusals of operations, which speak of the API's fields, into the words of a form.

// fieldOfCode is the field that a refusal is about, for those that name none.
var fieldOfCode = map[string]string{
	"already_exists": "key", "unknown_feature": "feature", "not_metered": "feature", "not_counted": "feature",
	"unknown_plan": "plan", "unknown_addon": "addons", "unknown_workspace": "workspace", "unknown_version": "version",
}

// fieldOfPath is the field for a path that the form spells otherwise.
var fieldOfPath = map[string]string{"user.id": "user", "ends_at": "days"}

var dotted = strings.NewReplacer("[", ".", "]", "")

// faultsOf returns a refusal's messages by the field that each is about, and those that are about no field of a form.
func faultsOf(p *httpapi.Problem, fields []field) (byField map[string]string, others []string) {
	details := p.Errors
	if details == nil {
		details = []fault.Detail{{Path: fieldOfCode[p.Code], Message: p.Detail}}
	}
	byField = map[string]string{}
	for _, d := range details {
		path := dotted.Replace(cmp.Or(fieldOfPath[d.Path], d.Path))
		message := inFormsWords(d.Message, fields)
		isAbout := func(f field) bool { return f.visible() && strings.HasPrefix(path+".", f.Name+".") }
		switch {
		case slices.ContainsFunc(fields, isAbout):
			byField[path] = message
		case d.Owner != "":
			_, inner, _ := strings.Cut(d.Path, "].")
			others = append(others, fmt.Sprintf("this does not fit %s, at its %s: %s", d.Owner, pathInWords(inner), message))
		case p.Errors == nil || path == "":
			others = append(others, message)
		default:
			others = append(others, pathInWords(d.Path)+": "+message)
		}
	}
	return byField, others
}

var (
	listIndex = regexp.MustCompile(`\[\d+\]`)
	// placeInFile matches where a message points into a file, which a form has not.
	placeInFile = regexp.MustCompile(` at \w+[.\[]\S+,|; it is also on line \d+`)
	// fieldName matches a name with underscores, or else something in quotes, which is the user's own text.
	fieldName = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\b[a-z]+(?:_[a-z]+)+\b`)
	// fileAdvice matches advice on what to write in a file: a field, and one value or two.
	fileAdvice = regexp.MustCompile(`\b(?:give it|set) ([a-z_]+): (\w+)(?: or [a-z_]+: (\w+))?`)
	// timestamp matches a time as the API writes it, or else something in quotes.
	timestamp = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\b\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)`)
)

func pathInWords(path string) string {
	first, rest, nested := strings.Cut(listIndex.ReplaceAllString(path, ""), ".")
	return strings.ReplaceAll(first, "_", " ") + either(nested, " › "+rest, "")
}

// inFormsWords replaces the names of fields in a message by their labels.
func inFormsWords(message string, fields []field) string {
	message = plainly(placeInFile.ReplaceAllString(message, ""))
	return fieldName.ReplaceAllStringFunc(message, func(name string) string {
		if label := labelOf(name, fields); label != "" {
			return "“" + label + "”"
		}
		return name
	})
}

// plainly rewrites a message's times as pages show them, and its advice for a file as advice for a form.
func plainly(message string) string {
	message = timestamp.ReplaceAllStringFunc(message, func(text string) string {
		t, err := time.Parse(time.RFC3339, text)
		return either(err == nil, when(t), text)
	})
	return fileAdvice.ReplaceAllStringFunc(message, adviceForForm)
}

func adviceForForm(advice string) string {
	match := fileAdvice.FindStringSubmatch(advice)
	name, value, other := match[1], match[2], match[3]
	for _, kind := range edit.Kinds {
		label, _, _ := strings.Cut(labelOf(name, fieldsOfKind()[kind]), ":") // what follows a colon explains the label
		switch {
		case label == "":
		case value == "true":
			return "tick “" + label + "”"
		default:
			return "set “" + label + "” to " + value + either(other == "", "", " or "+other)
		}
	}
	return advice
}

// labelOf returns the label of the first field whose name ends in a word, or nothing.
func labelOf(name string, fields []field) string {
	for _, f := range fields {
		if f.Name == name || strings.HasSuffix(f.Name, "."+name) {
			return f.Label
		}
		if label := labelOf(name, f.Row); label != "" {
			return label
		}
	}
	return ""
}

// searchForm returns a form that is sent in the address. It shows failure if that is a refusal of what it asked,
// and otherwise returns it.
func (req *request) searchForm(action, submit string, failure error, fields ...field) (*form, error) {
	if failure != nil && !isRefusal(failure) {
		return nil, failure
	}
	f := &form{Action: action, Submit: submit, Get: true, Retyped: failure != nil}
	var faults map[string]string
	if failure != nil {
		req.failure, req.shown = httpapi.Explain(req.ctx, failure), true
		faults, f.Errors = faultsOf(req.failure, fields)
	}
	f.Fields = fill("search-", "", fields, req.r.URL.Query(), faults)
	return f, nil
}
