package rig

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
)

// Reply is an answer. Its checks report a failure and go on, so any goroutine
// may use them.
type Reply struct {
	Status int
	Header http.Header
	Body   []byte

	t       T
	request string // such as "GET /v1/plans"
	sent    []byte // the request's body
	catalog []byte // the catalog that the server started with
}

func (r *Reply) fail(format string, args ...any) {
	r.t.Helper()
	sent, answer := r.sent[:min(len(r.sent), 300)], r.Body[:min(len(r.Body), 1500)]
	r.t.Errorf("%s %s\n  %s\n  answer: %d %s", r.request, sent, fmt.Sprintf(format, args...), r.Status, answer)
}

// OK expects success.
func (r *Reply) OK() *Reply {
	r.t.Helper()
	if r.Status/100 != 2 {
		r.fail("want success")
	}
	return r
}

// Is expects a status.
func (r *Reply) Is(status int) *Reply {
	r.t.Helper()
	if r.Status != status {
		r.fail("want status %d", status)
	}
	return r
}

// Want expects success, and a body that Has the fields.
func (r *Reply) Want(fields string, args ...any) *Reply {
	r.t.Helper()
	return r.OK().Has(fields, args...)
}

// Has expects the body to hold some fields, written in YAML without the outer
// braces. An object may have more fields; a list must have no more items.
//
// "limit: null" expects a field that is present and null. "upgrade: absent" expects
// no such field, and fails if this answer could never have one, as when the name is misspelt.
func (r *Reply) Has(fields string, args ...any) *Reply {
	r.t.Helper()
	want := parse(JSON("{"+fields+"}", args...))
	problems := matcher{r.couldHave}.mismatches(nil, want, r.Get(""))
	if len(problems) > 0 {
		r.fail("%s", strings.Join(problems, "; "))
	}
	return r
}

// Allowed expects an allow with a reason.
func (r *Reply) Allowed(reason string) *Reply {
	r.t.Helper()
	return r.Want("allowed: true, reason: %s", reason)
}

// Denied expects a denial with a reason.
func (r *Reply) Denied(reason string) *Reply {
	r.t.Helper()
	return r.Want("allowed: false, reason: %s", reason)
}

// Problem expects an RFC 9457 problem whose detail holds each of some words.
func (r *Reply) Problem(status int, code string, words ...string) *Reply {
	r.t.Helper()
	r.Is(status).Has("status: %d, code: %s", status, code)
	if got := r.Header.Get("Content-Type"); got != "application/problem+json" {
		r.fail("the content type is %q", got)
	}
	for _, word := range words {
		if !strings.Contains(r.Text("detail"), word) {
			r.fail("want %q in the detail", word)
		}
	}
	return r
}

// Says expects the body to hold each of some texts.
func (r *Reply) Says(texts ...string) *Reply {
	r.t.Helper()
	for _, text := range texts {
		if !bytes.Contains(r.Body, []byte(text)) {
			r.fail("want %q in the body", text)
		}
	}
	return r
}

// Lacks expects the body to hold none of some texts.
func (r *Reply) Lacks(texts ...string) *Reply {
	r.t.Helper()
	for _, text := range texts {
		if bytes.Contains(r.Body, []byte(text)) {
			r.fail("want no %q in the body", text)
		}
	}
	return r
}

func parse(data []byte) (v any) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	_ = decoder.Decode(&v) // what is not JSON is nil, and matches nothing
	return v
}

// Get returns the value at a path such as "items/0/id", or nil.
func (r *Reply) Get(path string) any {
	v := parse(r.Body)
	for name := range strings.FieldsFuncSeq(path, func(c rune) bool { return c == '/' }) {
		object, _ := v.(map[string]any)
		list, _ := v.([]any)
		if i, err := strconv.Atoi(name); err == nil && i < len(list) {
			v = list[i]
		} else {
			v = object[name]
		}
	}
	return v
}

// Text returns the value at a path as text; it is empty for nil.
func (r *Reply) Text(path string) string {
	if v := r.Get(path); v != nil {
		return fmt.Sprint(v)
	}
	return ""
}

// Column returns one field of each item of the list at a path.
func (r *Reply) Column(path, field string) (values []string) {
	items, _ := r.Get(path).([]any)
	for _, item := range items {
		object, _ := item.(map[string]any)
		values = append(values, fmt.Sprint(object[field]))
	}
	return values
}
