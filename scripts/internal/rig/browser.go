package rig

import (
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
)

// Browser is a sign-in to the console. It follows no redirect.
type Browser struct {
	Cookie, CSRF string

	app *App
}

var hiddenInput = regexp.MustCompile(`<input type="hidden" name="([^"]*)" value="([^"]*)">`)

// Hidden returns the hidden fields of a page's forms.
func (r *Reply) Hidden() url.Values {
	values := url.Values{}
	for _, m := range hiddenInput.FindAllStringSubmatch(string(r.Body), -1) {
		values.Set(html.UnescapeString(m[1]), html.UnescapeString(m[2]))
	}
	return values
}

// Goes expects a redirect to an address that starts with a path.
func (r *Reply) Goes(path string) *Reply {
	r.t.Helper()
	if got := r.Is(http.StatusSeeOther).Header.Get("Location"); !strings.HasPrefix(got, path) {
		r.fail("it goes to %q, want %q", got, path)
	}
	return r
}

// Visitor returns a browser that has not signed in.
func (a *App) Visitor() *Browser { return &Browser{app: a} }

// SignIn signs in with a key.
func (a *App) SignIn(key string) *Browser {
	a.t.Helper()
	b := a.Visitor()
	b.Cookie, _, _ = strings.Cut(b.Post("/sign-in", nil, "key", key).Goes("/console").Header.Get("Set-Cookie"), ";")
	b.CSRF = b.Get("/why").OK().Hidden().Get("csrf")
	return b
}

// Get loads a page, by its path under /console.
func (b *Browser) Get(path string) *Reply {
	b.app.t.Helper()
	return b.app.Send("", "GET /console"+path, nil, "Cookie", b.Cookie)
}

// Post sends a form's hidden fields, which may be nil, and more fields as names
// and values in turn.
func (b *Browser) Post(path string, form url.Values, fields ...string) *Reply {
	b.app.t.Helper()
	if form == nil {
		form = url.Values{"csrf": {b.CSRF}}
	}
	for i := 0; i < len(fields); i += 2 {
		form.Set(fields[i], fields[i+1])
	}
	return b.app.Send("", "POST /console"+path, []byte(form.Encode()), "Cookie", b.Cookie, "Content-Type", "application/x-www-form-urlencoded")
}

// Edit loads a page, and posts to it its hidden fields and some more.
func (b *Browser) Edit(path string, fields ...string) *Reply {
	b.app.t.Helper()
	return b.Post(path, b.Get(path).OK().Hidden(), fields...)
}
