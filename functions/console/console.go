// Package console is the web console: pages rendered on the server, over the
// same operations, roles and audit log as the admin API.
//
// A view draws a page. An action changes something and redirects; if it fails,
// its view is drawn again with what was typed, and each fault beside its field.
// An action may ask a question first (ask.go), and acts once for each form (once.go).
package console

import (
	"context"
	"crypto/subtle"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/billing"
	"github.com/plangate/plangate/shared/ops/catalogs"
	censusops "github.com/plangate/plangate/shared/ops/census"
	"github.com/plangate/plangate/shared/ops/charges"
	directoryops "github.com/plangate/plangate/shared/ops/directory"
	erasureops "github.com/plangate/plangate/shared/ops/erasure"
	"github.com/plangate/plangate/shared/ops/staff"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/ops/webhooks"
	"github.com/plangate/plangate/shared/ops/workspaces"
)

const root = "/console"

// Register adds the function's routes.
func Register(api *httpapi.API, a *app.App) {
	s := site{api: api, ops: &operations{
		App:        a,
		billing:    billing.New(a),
		catalogs:   catalogs.New(a),
		charges:    charges.New(a),
		staff:      staff.New(a),
		workspaces: workspaces.New(a),
		census:     censusops.New(a),
		directory:  directoryops.New(a),
		erasure:    erasureops.New(a),
		usage:      usageops.New(a),
		webhooks:   webhooks.New(a),
	}}
	s.open("GET /static/{file}", serveStatic, nil)
	s.registerSignIn()

	s.view("", homeView)
	s.view("/", homeView)
	s.view("/secret/{submission}", secretView)
	s.action("/count", auth.Supporters, countNow, nil)
	s.view("/entitlements", matrixView)
	s.view("/cells/{plan}/{feature}", cellView)
	s.action("/cells/{plan}/{feature}", auth.Admins, saveCell, cellView)
	for _, p := range parts {
		p.register(s)
	}
	s.action("/flags/{key}/switch", auth.Admins, switchFlag, nil)

	s.view("/workspaces", workspacesView)
	s.action("/workspaces", auth.Admins, createWorkspace, workspacesView)
	s.view("/workspaces/{id}", workspaceView)
	s.action("/workspaces/{id}/plan", auth.Admins, setPlan, workspaceView)
	s.action("/workspaces/{id}/next-plan", auth.Admins, setNextPlan, workspaceView)
	s.action("/workspaces/{id}/version", auth.Admins, pinVersion, workspaceView)
	s.action("/workspaces/{id}/trial", auth.Supporters, changeTrial, workspaceView)
	s.action("/workspaces/{id}/overrides", auth.Supporters, setOverride, workspaceView)
	s.action("/workspaces/{id}/grants", auth.Supporters, grantCredits, workspaceView)
	s.action("/workspaces/{id}/counts", auth.Supporters, correctCount, workspaceView)
	s.action("/workspaces/{id}/toggles", auth.Admins, setToggle, workspaceView)
	s.action("/workspaces/{id}/resync", auth.Admins, resync, workspaceView)
	s.view("/workspaces/{id}/usage/{feature}", usageLogView)
	s.view("/accounts/{id}", accountView)
	s.view("/why", whyView)
	s.view("/search/{index}", search)

	s.view("/billing", billingView)
	s.action("/billing", auth.Admins, saveSettings, billingView)
	s.action("/billing/attach", auth.Admins, attach, billingView)
	s.action("/billing/prices/{price}", auth.Admins, mapPrice, billingView)
	s.action("/billing/dismiss", auth.Admins, dismiss, billingView)
	s.view("/charges", chargesView)
	s.view("/charges/{charge}", chargeView)
	s.action("/charges/{charge}", auth.Admins, waive, chargeView)
	s.handle("GET /keys", auth.SuperAdmins, keysView, nil)
	s.action("/keys", auth.SuperAdmins, createKey, keysView)
	s.action("/keys/{key}/revoke", auth.SuperAdmins, revokeKey, keysView)
	s.view("/webhooks", webhooksView)
	s.action("/webhooks", auth.Admins, createWebhook, webhooksView)
	s.action("/webhooks/{webhook}", auth.Admins, changeWebhook, webhooksView)
	s.action("/webhooks/{webhook}/missed", auth.Supporters, resendMissed, webhooksView)
	s.view("/events", eventsView)
	s.view("/events/{event}", eventView)
	s.action("/events/{event}", auth.Supporters, resend, eventView)
	s.view("/history", historyView)
	s.view("/history/{version}", versionView)
	s.action("/history/{version}", auth.Admins, rollBack, versionView)
	s.action("/history/{version}/undo", auth.Admins, undo, versionView)
	s.view("/audit", auditView)
	s.action("/audit", auth.Admins, setRetention, auditView)
	s.view("/audit.csv", exportAudit)
	s.view("/audit/{entry}", entryView)
	s.view("/erasures", erasuresView)
	s.action("/erasures", auth.Admins, erase, erasuresView)
}

// operations are the changes that pages can make, by subject.
type operations struct {
	*app.App
	billing    *billing.Ops
	catalogs   *catalogs.Ops
	charges    *charges.Ops
	staff      *staff.Ops
	workspaces *workspaces.Ops
	census     *censusops.Ops
	directory  *directoryops.Ops
	erasure    *erasureops.Ops
	usage      *usageops.Ops
	webhooks   *webhooks.Ops
}

// handler is a view or an action. It returns nil when it has written the answer itself.
type handler func(*request) (*page, error)

// request is one HTTP request to the console, with the operations that its handler may call.
type request struct {
	*operations
	ctx context.Context
	w   http.ResponseWriter
	r   *http.Request

	who    *audit.Actor // nil before sign-in
	secret string       // of the session
	// failure is set while a view is drawn again after its action failed.
	// shown is set once a form displays the failure, so that the page does not repeat it.
	failure *httpapi.Problem
	shown   bool
}

type site struct {
	api *httpapi.API
	ops *operations
}

func (s site) view(path string, h handler) { s.handle("GET "+path, auth.Staff, h, nil) }

func (s site) action(path string, who auth.Policy, h, back handler) {
	s.handle("POST "+path, who, once(h), back)
}

// handle adds a route for those who are signed in with one of a policy's roles.
func (s site) handle(pattern string, who auth.Policy, h, back handler) {
	s.route(pattern, func(req *request) (*page, error) {
		if err := req.authorize(who); err != nil {
			return nil, err
		}
		return req.attempt(h, back)
	})
}

// open adds a route that needs no sign-in.
func (s site) open(pattern string, h, back handler) {
	s.route(pattern, func(req *request) (*page, error) { return req.attempt(h, back) })
}

var sameOrigin = http.NewCrossOriginProtection()

func (s site) route(pattern string, h handler) {
	method, path, _ := strings.Cut(pattern, " ")
	r := httpapi.Route{Pattern: method + " " + root + path, Who: auth.Console, Time: httpapi.Slow, MaxBody: catalogfile.MaxBytes}
	s.api.HandlePage(r, func(w http.ResponseWriter, r *http.Request) {
		req := &request{operations: s.ops, ctx: r.Context(), w: w, r: r}
		switch {
		case sameOrigin.Check(r) != nil:
			req.finish(nil, fault.New(fault.Forbidden, "cross_origin", "the form was sent from another site"))
		case r.ParseForm() != nil:
			req.finish(nil, fault.New(fault.Malformed, "malformed_form", "the form or the address cannot be read"))
		default:
			req.finish(h(req))
		}
	})
}

func (req *request) authorize(policy auth.Policy) error {
	who, err := req.signedIn()
	if err != nil {
		return err
	}
	req.who = &who
	req.ctx = httpapi.Identified(req.ctx, who)
	if req.r.Method == http.MethodPost && subtle.ConstantTimeCompare([]byte(req.posted("csrf")), []byte(auth.FormToken(req.secret))) != 1 {
		return fault.New(fault.Forbidden, "stale_form", "the form is from an earlier sign-in; load the page again")
	}
	return policy.Check(auth.Role(who.Role))
}

// redrawField is sent by a button that only draws the form again, with what has been typed.
const redrawField = "redraw"

func (req *request) attempt(h, back handler) (*page, error) {
	if back != nil && req.posted(redrawField) != "" {
		return back(req)
	}
	p, err := h(req)
	if err == nil || back == nil {
		return p, err
	}
	req.failure = httpapi.Explain(req.ctx, err)
	return back(req)
}

func (req *request) may(policy auth.Policy) bool {
	return req.who != nil && policy.Admits(auth.Role(req.who.Role))
}

func (req *request) posted(name string) string { return strings.TrimSpace(req.r.PostForm.Get(name)) }

func (req *request) query(name string) string { return strings.TrimSpace(req.r.URL.Query().Get(name)) }

// link returns the address of a page, from the segments of its path.
func link(segments ...any) string {
	path := root
	for _, s := range segments {
		if text, ok := s.(*string); ok { // a template passes an answer's field as it is
			s = *text
		}
		path += "/" + url.PathEscape(fmt.Sprint(s))
	}
	return path
}

// pageSize is the length of the console's lists.
const pageSize = 25

// after returns where in a list the page begins.
func (req *request) after() (string, error) { return req.afterIn("cursor") }

// afterIn is after for a page with several lists.
func (req *request) afterIn(parameter string) (string, error) {
	return httpapi.Position{Cursor: req.query(parameter)}.After()
}

// withQuery adds a parameter to an address, unless its value is empty.
func withQuery(address, name, value string) string {
	if value == "" {
		return address
	}
	return address + either(strings.Contains(address, "?"), "&", "?") + one(name, value).Encode()
}

// with returns this page's address with one query parameter changed, or nothing
// if the value is empty.
func (req *request) with(name, value string) string {
	if value == "" {
		return ""
	}
	query := req.r.URL.Query()
	query.Del("done")
	query.Del("repeat")
	query.Set(name, value)
	return "?" + query.Encode()
}

func (req *request) nextPage(next string) string { return req.with("cursor", httpapi.Cursor(next)) }
