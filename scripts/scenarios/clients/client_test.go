package clients

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/client"
)

var acme = client.Subject{Workspace: "acme", User: &client.User{ID: "u1"}}

// clientOf opens a shop with a catalog, and a Go client for it.
func clientOf(t *testing.T, catalog string) (*testkit.Shop, *client.Client) {
	t.Helper()
	t.Parallel()
	s := testkit.NewShop(t, rig.Options{Catalog: catalog})
	return s, client.New(s.URL, s.ServiceKey)
}

func TestTheGoClient(t *testing.T) {
	a, ctx := testkit.StartLadder(t), t.Context()
	c := client.New(a.URL, a.ServiceKey)

	d := testkit.Must(c.Check(ctx, acme, testkit.Projects, testkit.Gantt))
	testkit.Equal(t, "the denial", d.Feature+" "+d.Reason+" "+d.Upgrade.Plans[0], "projects:gantt plan_required growth")
	testkit.Equal(t, "remaining", *testkit.Must(c.Consume(ctx, acme, testkit.Projects, 2)).Remaining, 1)
	testkit.Equal(t, "two more fit", testkit.Must(c.CheckUsage(ctx, acme, testkit.Projects, 2)).Allowed, false)
	testkit.Equal(t, "two fit by the application's count", testkit.Must(c.CheckUsage(ctx, acme, testkit.Projects, 2, client.Current(0))).Allowed, true)
	testkit.Equal(t, "used after a release", testkit.Must(c.Release(ctx, acme, testkit.Projects, 1, client.IdempotencyKey("k"))).Used, 1)
	testkit.Equal(t, "replayed", testkit.Must(c.Release(ctx, acme, testkit.Projects, 1, client.IdempotencyKey("k"))).Replayed, true)
	testkit.Equal(t, "used after a set", testkit.Must(c.SetUsage(ctx, acme, testkit.Projects, 0)).Used, 0)

	_, err := c.Consume(ctx, acme, testkit.Gantt, 1)
	problem, _ := errors.AsType[*client.Error](err)
	testkit.Equal(t, "the code", problem.Code, "not_counted")
	testkit.Equal(t, "it is an outage", errors.Is(err, client.ErrUnavailable), false)

	remembering := client.Remember(ctx)
	testkit.Equal(t, "the requests", a.Store.Ops(func() {
		testkit.Together(5, func(int) {
			testkit.Equal(t, "has", testkit.Must(c.Entitlements(remembering, acme)).Has(testkit.Projects), true)
		})
	}), "GetItem")

	verifier := &client.Verifier{URL: a.URL, Now: a.Now}
	for _, format := range []string{"list", "bitmask"} {
		claims := testkit.Must(verifier.Verify(ctx, testkit.Must(c.Token(ctx, acme, format)).Token))
		testkit.Equal(t, format, claims.Has(testkit.Projects) && !claims.Has(testkit.Gantt) && claims.Revision == d.Revision, true)
	}
}

// losing is a transport that loses its first answers, after they were given.
type losing struct{ left int }

func (l *losing) RoundTrip(r *http.Request) (*http.Response, error) {
	response, err := http.DefaultTransport.RoundTrip(r)
	if l.left--; l.left >= 0 && err == nil {
		return nil, errors.Join(errors.New("lost"), response.Body.Close())
	}
	return response, err
}

func TestTheGoClientsRetriesCountOnce(t *testing.T) {
	a := testkit.StartLadder(t)
	c := &client.Client{URL: a.URL, Key: a.ServiceKey, HTTP: &http.Client{Transport: &losing{2}}}
	testkit.Equal(t, "used", testkit.Must(c.Consume(t.Context(), acme, testkit.Projects, 1)).Used, 1)
	testkit.Equal(t, "used by another call", testkit.Must(c.Consume(t.Context(), acme, testkit.Projects, 1)).Used, 2)
}

func TestALimitGateGivesBackAfterAPanic(t *testing.T) {
	a := testkit.StartLadder(t)
	gates := client.Gates{Client: client.New(a.URL, a.ServiceKey), Subject: func(*http.Request) client.Subject { return acme }}
	defer func() {
		testkit.Equal(t, "the panic", recover(), any("broken"))
		a.Usage("check", "acme", testkit.Projects).Want("used: 0")
	}()
	gates.Limit(testkit.Projects, 2)(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		a.Usage("check", "acme", testkit.Projects).Want("used: 2")
		panic("broken")
	})).ServeHTTP(httptest.NewRecorder(), httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", nil))
}

func TestCORSCoversOnlyPublicAndTokenRoutes(t *testing.T) {
	t.Parallel()
	const ours, allow = "https://app.example", "Access-Control-Allow-Origin"
	a := rig.New(t, rig.Options{Env: app.Env{"CORS_ORIGINS": "https://other.example, " + ours}})
	for _, c := range []struct{ method, path, origin, want string }{
		{"GET", "/v1/plans", ours, ours},
		{"GET", "/v1/me", ours, ours}, // a page must be able to read its 401
		{"GET", "/v1/me/usage", ours, ours},
		{"GET", "/v1/me", ours + ".org", ""},
		{"POST", "/v1/check", ours, ""},
		{"GET", "/v1/admin/catalog", ours, ""},
		{"GET", "/console/sign-in", ours, ""},
		{"POST", "/webhooks/stripe", ours, ""},
	} {
		testkit.Equal(t, c.path, a.Send("", c.method+" "+c.path, nil, "Origin", c.origin).Header.Get(allow), c.want)
		preflight := a.Send("", "OPTIONS "+c.path, nil, "Origin", c.origin, "Access-Control-Request-Method", c.method)
		testkit.Equal(t, "the preflight of "+c.path, preflight.Header.Get(allow), c.want)
	}
	testkit.Equal(t, "with none set", rig.New(t, rig.Options{}).Send("", "GET /v1/plans", nil, "Origin", ours).Header.Get(allow), "")
}

// hangingUp is a transport whose caller goes away while Plangate answers.
type hangingUp struct{ hangUp context.CancelFunc }

func (h hangingUp) RoundTrip(r *http.Request) (*http.Response, error) {
	response, err := http.DefaultTransport.RoundTrip(r)
	if h.hangUp(); err == nil && r.Context().Err() != nil {
		return nil, errors.Join(r.Context().Err(), response.Body.Close())
	}
	return response, err
}

func TestHangingUpOpensNoGateAndCountsNothing(t *testing.T) {
	a := testkit.StartLadder(t)
	for name, gate := range map[string]func(client.Gates) client.Middleware{
		"trial":   func(g client.Gates) client.Middleware { return g.Trial() },
		"feature": func(g client.Gates) client.Middleware { return g.Feature(testkit.Gantt) },
		"page":    func(g client.Gates) client.Middleware { return g.Page(testkit.Gantt) },
		"limit":   func(g client.Gates) client.Middleware { return g.Limit(testkit.Projects, 1) },
	} {
		ctx, hangUp := context.WithCancel(t.Context())
		c := &client.Client{URL: a.URL, Key: a.ServiceKey, HTTP: &http.Client{Transport: hangingUp{hangUp}}}
		gates := client.Gates{Client: c, Subject: func(*http.Request) client.Subject { return acme }, OnOutage: client.LetThrough}
		gate(gates)(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
			t.Errorf("the %s gate ran its handler", name)
		})).ServeHTTP(httptest.NewRecorder(), httptest.NewRequestWithContext(ctx, http.MethodPost, "/", nil))
		_, err := c.Check(ctx, acme, testkit.Gantt)
		testkit.Equal(t, "a cancelled call is an outage", errors.Is(err, client.ErrUnavailable), false)
	}
	a.Usage("check", "acme", testkit.Projects).Want("used: 0")
}

func TestAHandlerCanStreamBehindALimitGate(t *testing.T) {
	a := testkit.StartLadder(t)
	gates := client.Gates{Client: client.New(a.URL, a.ServiceKey), Subject: func(*http.Request) client.Subject { return acme }}
	answer := httptest.NewRecorder()
	gates.Limit(testkit.Projects, 1)(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if flusher, can := w.(http.Flusher); can {
			flusher.Flush()
		}
		w.WriteHeader(http.StatusInternalServerError) // too late: the caller has its 200
	})).ServeHTTP(answer, httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", nil))
	testkit.Equal(t, "flushed", answer.Flushed, true)
	a.Usage("check", "acme", testkit.Projects).Want("used: 1")
}
