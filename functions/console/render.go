package console

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/json"
	"fmt"
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/money"
)

//go:embed templates/*.html static
var files embed.FS

const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// page is what a handler wants drawn, or where it wants the browser to go.
type page struct {
	Template, Title, Lead string
	Section               string // of the navigation
	Data                  data
	redirect              string
	secret                *secret // the one that the page shows
}

type data = map[string]any

// notices are the only messages that ?done= can show, so a crafted link cannot put its own text on a page.
var notices = map[string]string{
	"saved": "Saved.", "created": "Created.", "deleted": "Deleted.", "revoked": "The key is revoked.",
	"unchanged": "Nothing differed, so nothing was changed.", "restored": "That version is back in force.",
	"undone": "That change is undone.", "synced": "Read from Stripe.", "sent": "It was queued. Each try is listed below.",
	"resent": "All that it missed is queued again.", "none_missed": "It has missed no event of the last 30 days.",
	"waived":        "The charge is waived.",
	"erasing":       "The erasure has begun. It is done within an hour.",
	"partly_resent": "The newest of what it missed is queued again. There are older events to look at, so go on below.",
}

// done redirects to a page that says what happened.
func done(notice, address string, err error) (*page, error) {
	return &page{redirect: withQuery(address, "done", notice)}, err
}

func (req *request) notice() string {
	notice := notices[req.query("done")]
	return notice + either(notice != "" && req.query("repeat") != "", " The form was sent more than once, and acted once.", "")
}

type destination struct{ Section, Label, Group string }

var navigation = []destination{
	{Section: "", Label: "Home"},
	{Section: "entitlements", Label: "Entitlements", Group: "Catalog"},
	{Section: "features", Label: "Features"},
	{Section: "plans", Label: "Plans"},
	{Section: "addons", Label: "Add-ons"},
	{Section: "top_ups", Label: "Top-ups"},
	{Section: "flags", Label: "Flags", Group: "Targeting"},
	{Section: "segments", Label: "Segments"},
	{Section: "workspaces", Label: "Workspaces", Group: "Customers"},
	{Section: "why", Label: "Why?"},
	{Section: "billing", Label: "Billing"},
	{Section: "charges", Label: "Charges"},
	{Section: "webhooks", Label: "Webhooks", Group: "Events"},
	{Section: "events", Label: "Event log"},
	{Section: "history", Label: "History", Group: "Control"},
	{Section: "audit", Label: "Audit log"},
	{Section: "erasures", Label: "Erasures"},
	{Section: "keys", Label: "Keys"},
}

func when(t time.Time) string { return t.UTC().Format("2 Jan 2006, 15:04 UTC") }

var helpers = template.FuncMap{
	"link":        link,
	"join":        strings.Join,
	"sourceName":  func(source string) string { return sourceNames[source] },
	"words":       func(v any) string { return strings.ReplaceAll(strings.ToLower(fmt.Sprint(v)), "_", " ") },
	"when":        when,
	"count":       money.Grouped,
	"number":      func(n int) string { return money.Grouped(int64(n)) },
	"amount":      amount,
	"signed":      signedAmount,
	"money":       money.Format,
	"troubleLink": troubleAddress,
	"shorten":     shorten,
	"plainly":     plainly,
	"json": func(v any) string {
		var out strings.Builder
		encoder := json.NewEncoder(&out)
		encoder.SetEscapeHTML(false) // the template escapes it
		encoder.SetIndent("", "  ")
		_ = encoder.Encode(v) // it was read from JSON
		return out.String()
	},
	"static": func(name string) string {
		content, _ := files.ReadFile("static/" + name) // a missing file gives a 404, which the browser tests see
		sum := sha256.Sum256(content)
		return fmt.Sprintf("%s?v=%x", link("static", name), sum[:4])
	},
}

var templates = sync.OnceValue(func() map[string]*template.Template {
	shared := template.Must(template.New("").Funcs(helpers).ParseFS(files, "templates/_*.html"))
	names, _ := fs.Glob(files, "templates/[a-z]*.html") // the pattern is well formed
	all := map[string]*template.Template{}
	for _, name := range names {
		all[strings.TrimSuffix(path.Base(name), ".html")] = template.Must(template.Must(shared.Clone()).ParseFS(files, name))
	}
	return all
})

func (req *request) finish(p *page, err error) {
	h := req.w.Header()
	h.Set("Content-Security-Policy", policy)
	h.Set("Referrer-Policy", "same-origin")
	switch {
	case fault.Is(err, fault.Unauthenticated):
		p = &page{redirect: req.signInAddress()}
	case err != nil:
		req.failure = httpapi.Explain(req.ctx, err)
		req.shown = false
		p = &page{Template: "problem", Title: req.failure.Title, Section: "none"}
	}
	switch {
	case p == nil:
	case p.redirect != "":
		h.Set("Location", p.redirect)
		req.w.WriteHeader(http.StatusSeeOther)
	default:
		req.draw(p)
	}
}

func (req *request) draw(p *page) {
	frame := data{
		"Page": p, "Navigation": navigation, "Who": req.who, "Guard": req.guard(), "Notice": req.notice(),
		"Admin": req.may(auth.Admins), "Support": req.may(auth.Supporters), "SuperAdmin": req.may(auth.SuperAdmins),
	}
	for name, value := range p.Data {
		frame[name] = value
	}
	if req.failure != nil {
		req.w.WriteHeader(req.failure.Status)
		if !req.shown {
			_, frame["Failures"] = faultsOf(req.failure, nil)
		}
	}
	var html bytes.Buffer
	if err := templates()[p.Template].ExecuteTemplate(&html, "layout", frame); err != nil {
		panic(err) // a fault of ours, which httpapi logs and answers as a 500
	}
	req.send("text/html; charset=utf-8", html.Bytes())
}

func (req *request) send(contentType string, body []byte) {
	req.w.Header().Set("Content-Type", contentType)
	_, _ = req.w.Write(body) // into memory
}

var staticTypes = map[string]string{".css": "text/css; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".svg": "image/svg+xml"}

func serveStatic(req *request) (*page, error) {
	name := req.r.PathValue("file")
	content, err := files.ReadFile("static/" + name)
	if err != nil {
		return nil, fault.New(fault.NotFound, "unknown_route", "there is no such file")
	}
	req.w.Header().Set("Cache-Control", "public, max-age=31536000, immutable") // its address holds its digest
	req.send(staticTypes[path.Ext(name)], content)
	return nil, nil
}
