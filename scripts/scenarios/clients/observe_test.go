package clients

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/client"
)

// through sends a request through a gate, to a handler that says whether its page is marked for the paywall.
func through(t *testing.T, gate client.Middleware, accept string) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil)
	r.Header.Set("Accept", accept)
	gate(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = fmt.Fprint(w, "paywall ", client.Paywall(r.Context()) != nil) // a recorder cannot fail
	})).ServeHTTP(w, r)
	return w
}

func TestAnObservingGateReportsWhatItWouldHaveDone(t *testing.T) {
	a := testkit.Start(t, strings.Replace(goShop, "default_plan: free", "default_plan: free, on_trial_end: block", 1))
	a.Create("locked")
	a.Service("POST /v1/workspaces/locked/trial", "{plan: pro}").OK()
	a.Advance(8 * rig.Day)
	leases, _ := leased(t, a)
	feature := func(key string) func(client.Gates) client.Middleware {
		return func(g client.Gates) client.Middleware { return g.Feature(key) }
	}
	trial := func(g client.Gates) client.Middleware { return g.Trial() }
	for _, c := range []struct {
		workspace, accept string
		gate              func(client.Gates) client.Middleware
		down              bool
		want              string
	}{
		{"acme", "", feature("notes"), false, ""},
		{"acme", "", feature("reports"), false, "feature [reports] 402 plan_required"},
		{"acme", "text/html", feature("reports"), false, "feature [reports] 303 plan_required"},
		{"nobody", "", feature("notes"), false, "feature [notes] 403 unknown_workspace"},
		{"", "", feature("notes"), false, "feature [notes] 401 no_workspace"},
		{"acme", "", feature("notes"), true, "feature [notes] 503 plangate_unavailable"},
		{"acme", "text/html", func(g client.Gates) client.Middleware { return g.Page("reports") }, false, "page [reports] 200 plan_required"},
		{"acme", "", func(g client.Gates) client.Middleware { return g.Limit("calls", 1) }, false, ""},
		{"acme", "", func(g client.Gates) client.Middleware { return g.Limit("calls", 2000) }, false, "limit [calls] 402 limit_reached"},
		{"acme", "", func(g client.Gates) client.Middleware { return g.Limit("notes", 1) }, false, "limit [notes] 500 plangate_error"},
		{"acme", "", func(g client.Gates) client.Middleware { return g.Meter(leases, "calls", 2000) }, false, "meter [calls] 402 limit_reached"},
		{"locked", "", trial, false, "trial [] 402 trial_expired"},
		{"locked", "", trial, true, ""},
		{"nobody", "", trial, false, ""},
	} {
		for _, cache := range []*client.Cache{nil, {Patience: time.Minute}} {
			pg, w := wired(a)
			pg.Cache = cache
			w.down.Store(c.down)
			gates := client.Gates{Client: pg, Log: slog.New(slog.DiscardHandler)}
			gates.Subject = func(*http.Request) client.Subject { return client.Subject{Workspace: c.workspace} }
			enforced, observed := through(t, c.gate(gates), c.accept), ""
			gates.Observe = func(_ *http.Request, o client.Observation) {
				observed += fmt.Sprint(o.Gate, " ", o.Features, " ", o.Status, " ", o.Reason)
				testkit.Equal(t, c.want+": the enforcing gate's status", enforced.Code, o.Status)
			}
			testkit.Equal(t, c.want+": the page", through(t, c.gate(gates), c.accept).Body.String(), "paywall false")
			testkit.Equal(t, "the observation", observed, c.want)
		}
	}
	a.Usage("check", "acme", "calls").Want("used: 4")
}

func TestTheGatesShareOneCachedAnswer(t *testing.T) {
	a := testkit.Start(t, goShop)
	c, w := cached(a)
	gates := client.Gates{Client: c, Subject: func(*http.Request) client.Subject { return acme }, PlansURL: "/ours"}
	testkit.Equal(t, "the requests", w.during(func() {
		testkit.Equal(t, "the trial gate", through(t, gates.Trial(), "").Code, http.StatusOK)
		testkit.Equal(t, "the feature gate", through(t, gates.Feature("reports"), "text/html").Header().Get("Location"), "/ours")
		testkit.Equal(t, "the page gate", through(t, gates.Page("reports"), "text/html").Body.String(), "paywall true")
		testkit.Equal(t, "the cached upgrade", testkit.Must(c.Check(t.Context(), acme, "reports")).Upgrade.URL, "https://app.example/plans")
	}), 1)
}
