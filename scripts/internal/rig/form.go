package rig

import (
	"bytes"
	"maps"
	"net/url"
	"strings"

	"golang.org/x/net/html"
)

// Form is a form of a page, with what a browser would send if nothing were typed.
type Form struct {
	Path   string // under /console
	Values url.Values
}

// Form returns the last of a page's forms that post to a path under /console.
func (r *Reply) Form(path string) (f Form) {
	r.t.Helper()
	page, _ := html.Parse(bytes.NewReader(r.Body)) // HTML has no errors
	for n := range page.Descendants() {
		if action, _ := attribute(n, "action"); n.Data == "form" && action == "/console"+path {
			f = Form{Path: path, Values: valuesOf(n)}
		}
	}
	if f.Values == nil {
		r.fail("it has no form for %s", path)
		f = Form{Path: path, Values: url.Values{}}
	}
	return f
}

func attribute(n *html.Node, name string) (value string, ok bool) {
	for _, a := range n.Attr {
		if a.Key == name {
			return a.Val, true
		}
	}
	return "", false
}

func valuesOf(form *html.Node) url.Values {
	values := url.Values{}
	for n := range form.Descendants() {
		name, _ := attribute(n, "name")
		value, _ := attribute(n, "value")
		kind, _ := attribute(n, "type")
		_, checked := attribute(n, "checked")
		switch {
		case n.Data == "input" && kind == "text":
			values.Add(name, strings.NewReplacer("\n", "", "\r", "").Replace(value))
		case n.Data == "input" && (kind != "checkbox" || checked):
			values.Add(name, value)
		case n.Data == "textarea" && n.FirstChild != nil:
			values.Add(name, strings.ReplaceAll(n.FirstChild.Data, "\n", "\r\n"))
		case n.Data == "select":
			values.Add(name, chosen(n))
		}
	}
	return values
}

// chosen returns the value of a select: that of its selected option, or else of its first.
func chosen(list *html.Node) (value string) {
	for option := range list.ChildNodes() {
		if _, selected := attribute(option, "selected"); selected || option == list.FirstChild {
			value, _ = attribute(option, "value")
		}
	}
	return value
}

// Send submits a form, with some fields typed over, as names and values in turn. The form can be sent again.
func (b *Browser) Send(f Form, fields ...string) *Reply {
	b.app.t.Helper()
	return b.Post(f.Path, maps.Clone(f.Values), fields...)
}

// Follow loads the page that an answer redirects to.
func (b *Browser) Follow(r *Reply) *Reply {
	b.app.t.Helper()
	return b.Get(strings.TrimPrefix(r.Goes("/console").Header.Get("Location"), "/console")).OK()
}
