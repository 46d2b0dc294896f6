package operations

import (
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-lambda-go/events"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/stripesync"
)

// wellFormed holds a body, by pattern, for each route that wants more than {}.
var wellFormed = [][2]string{
	{`/ofrep/`, "{context: {targetingKey: u, workspace: acme}}"},
	{`/usage/batch`, "{items: [{workspace: acme, feature: projects:crud, idempotency_key: k}]}"},
	{`/usage/settle`, "{workspace: acme, reservation: r, amount: 1}"},
	{`POST /v1/usage/grants`, "{workspace: acme, feature: workspace:api-calls, amount: 1, idempotency_key: k}"},
	{`/{id}/top_ups`, "{payment: pi_1}"},
	{`/v1/check|POST /v1/usage/`, "{workspace: acme, feature: projects:crud}"},
	{`/v1/tokens`, "{workspace: acme, user: {id: u}}"},
	{`/billing/spending`, "{workspace: acme, feature: workspace:api-calls, set: cap}"},
	{`/billing/addons`, "{workspace: acme, addon: ai_pack, quantity: 1}"},
	{`/v1/entitlements|/v1/billing/`, "{workspace: acme}"},
	{`/toggles/`, "{enabled: true}"},
	{`/overrides/|/entitlements/`, "{value: true}"},
	{`/plan-version`, "{version: current}"},
	{`/trial/extend`, "{days: 1}"},
	{`/trial|/{id}/plan`, "{plan: growth}"},
	{`/retention`, "{days: 90}"},
	{`/admin/catalog$`, "{plans: [{key: free}]}"},
	{`/matrix`, "{cells: {}}"},
	{`/rollback`, "{version: 1}"},
	{`/v1/admin/keys`, "{name: k, role: admin}"},
	{`/admin/webhooks$`, "{url: 'http://127.0.0.1:1'}"},
	{`/workspace-rows`, "{rows: [{id: acme}]}"},
	{`/labels`, "{workspaces: [acme]}"},
	{`/subscriptions`, "{subscription: sub_1}"},
}

// eventFor returns a request that a route takes, from someone who may make it.
func eventFor(a *rig.App, b *rig.Browser, token string, route httpapi.Route) events.APIGatewayV2HTTPRequest {
	body := []byte("{}")
	for _, w := range wellFormed {
		if regexp.MustCompile(w[0]).MatchString(route.Pattern) {
			body = rig.JSON(w[1])
			break
		}
	}
	method, path, _ := strings.Cut(route.Pattern, " ")
	path = regexp.MustCompile(`{\w+}`).ReplaceAllString(strings.NewReplacer("{shelf}", "users", "{version}", "1").Replace(path), "acme")
	if method == http.MethodGet && !strings.Contains(path, "/audit") { // whose from and to are dates
		path += "?feature=workspace:api-calls&from=1&to=1"
	}
	r := httptest.NewRequestWithContext(context.Background(), method, path, nil)
	switch {
	case strings.HasPrefix(path, "/console"):
		body = []byte("csrf=" + b.CSRF + "&key=" + a.AdminKey)
		r.Header.Set("Cookie", b.Cookie)
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	case strings.HasPrefix(path, "/webhooks"):
		body = fakestripe.Payload(fakestripe.Change(nil, fakestripe.Monthly("acme", a.Now(), testkit.Growth), a.Now()))
		r.Header.Set("Stripe-Signature", stripesync.Sign(body, a.WebhookSecret))
	case strings.HasPrefix(path, "/v1/me"):
		r.Header.Set("Authorization", "Bearer "+token)
	default:
		r.Header.Set("Authorization", "Bearer "+a.AdminKey)
	}
	return local.Event(r, body)
}

// everyRoute returns every function's routes on a cold app, which uses a's table and proxy.
func everyRoute(a *rig.App) *httpapi.API {
	return httpapi.New(testkit.Must(app.New(a.App.Env, a.DB.Config(a.Store.URL), a.Now, slog.New(slog.DiscardHandler))), local.RegisterAll)
}

func TestWhenTheStoreFailsEveryRouteAnswers503AndRecovers(t *testing.T) {
	testkit.SkipIfShort(t)
	storeless := regexp.MustCompile(`^GET /(console/static/.*|console/sign-in|openapi.json)$`)
	for name, fault := range map[string]rig.Fault{"slow": rig.Hang, "throttled": rig.Throttle, "failing": rig.FailBefore, "down": rig.DropBefore} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stripe := rig.NewStripe(t)
			a := rig.New(t, rig.Options{Stripe: stripe, Env: app.Env{"STRIPE_WEBHOOK_SECRET": "whsec_1", "STRIPE_CONNECT_WEBHOOK_SECRET": "whsec_1"}})
			a.Create("acme")
			token, _ := testkit.IssueToken(t, a, testkit.AsUser)
			browser, api := a.SignIn(a.AdminKey), everyRoute(a)
			invoke := func(route httpapi.Route, limit time.Duration) events.APIGatewayV2HTTPResponse {
				ctx, cancel := context.WithTimeout(t.Context(), limit)
				defer cancel()
				return testkit.Must(api.Invoke(ctx, eventFor(a, browser, token, route)))
			}
			// This caches the API key, so that the fault meets each handler and not the check of its key.
			invoke(httpapi.Route{Pattern: "GET /v1/admin/keys"}, time.Minute)
			a.Store.Inject(func(rig.Call) rig.Fault { return fault })
			routes := api.Routes()
			testkit.Together(len(routes), func(i int) {
				out := invoke(routes[i], 1500*time.Millisecond)
				if unavailable := out.StatusCode == http.StatusServiceUnavailable && out.Headers["Retry-After"] != ""; unavailable == storeless.MatchString(routes[i].Pattern) {
					t.Errorf("%s: %d %.300s", routes[i].Pattern, out.StatusCode, out.Body)
				}
			})
			a.Store.Inject(nil)
			for _, route := range routes {
				if out := invoke(route, time.Minute); out.StatusCode >= 500 {
					t.Errorf("%s afterwards: %d %.300s", route.Pattern, out.StatusCode, out.Body)
				}
			}
		})
	}
}

func TestARequestEndsBeforeItsLambdaDoes(t *testing.T) {
	var deadline time.Time
	api := httpapi.New(testkit.StartLadder(t).App, func(api *httpapi.API, _ *app.App) {
		api.HandlePage(httpapi.Route{Pattern: "GET /x", Who: auth.Public}, func(_ http.ResponseWriter, r *http.Request) { deadline, _ = r.Context().Deadline() })
	})
	for _, left := range []time.Duration{2 * time.Second, time.Hour} {
		stop := time.Now().Add(left)
		ctx, cancel := context.WithDeadline(t.Context(), stop)
		testkit.Must(api.Invoke(ctx, local.Event(httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/x", nil), nil)))
		cancel()
		if deadline.IsZero() || !deadline.Before(stop) || time.Until(deadline) > httpapi.Quick {
			t.Errorf("with %v left, the request had until %v before the end", left, stop.Sub(deadline))
		}
	}
}

func TestAPanicIsA500ThatLeaksNothing(t *testing.T) {
	a, log := testkit.StartLadder(t), new(rig.Log)
	own := testkit.Must(app.New(a.App.Env, a.DB.Config(a.Store.URL), a.Now, slog.New(slog.NewJSONHandler(log, nil))))
	api := httpapi.New(own, func(api *httpapi.API, _ *app.App) {
		api.HandlePage(httpapi.Route{Pattern: "GET /page", Who: auth.Public}, func(w http.ResponseWriter, _ *http.Request) {
			_, _ = fmt.Fprint(w, "half a page of secrets")
			panic("secret cause")
		})
		httpapi.Handle(api, httpapi.Route{Pattern: "GET /json", Who: auth.Public}, func(context.Context, *httpapi.None) (*httpapi.None, error) { panic("secret cause") })
	})
	for _, path := range []string{"/page", "/json"} {
		out := testkit.Must(api.Invoke(t.Context(), local.Event(httptest.NewRequestWithContext(t.Context(), http.MethodGet, path, nil), nil)))
		testkit.Equal(t, path, fmt.Sprint(out.StatusCode, " ", out.Body),
			`500 {"title":"Internal Server Error","status":500,"code":"internal","detail":"something went wrong; the log has the cause"}`+"\n")
	}
	testkit.Equal(t, "causes in the log", strings.Count(log.String(), "secret cause"), 2)
}

func TestEveryRouteRefusesABodyPastItsLimit(t *testing.T) {
	a := testkit.StartLadder(t)
	token, _ := testkit.IssueToken(t, a, testkit.AsUser)
	browser, api := a.SignIn(a.AdminKey), everyRoute(a)
	calls := a.Store.Ops(func() {
		for _, route := range api.Routes() {
			e := eventFor(a, browser, token, route)
			e.Body = strings.Repeat(" ", int(route.MaxBody)+1)
			if out := testkit.Must(api.Invoke(t.Context(), e)); out.StatusCode != http.StatusRequestEntityTooLarge || !strings.Contains(out.Body, fmt.Sprint(route.MaxBody)) {
				t.Errorf("%s: %d %.300s", route.Pattern, out.StatusCode, out.Body)
			}
		}
	})
	testkit.Equal(t, "calls", calls, "")
}

// entries counts what is in the maps and slices of this module's types that v leads to.
func entries(v reflect.Value, seen map[uintptr]bool) (n int) {
	switch v.Kind() {
	case reflect.Map, reflect.Slice:
		return v.Len()
	case reflect.Pointer:
		if !v.IsNil() && !seen[v.Pointer()] {
			seen[v.Pointer()] = true
			return entries(v.Elem(), seen)
		}
	case reflect.Struct:
		for i := 0; i < v.NumField() && strings.Contains(v.Type().PkgPath(), "plangate"); i++ {
			n += entries(v.Field(i), seen)
		}
	default:
	}
	return n
}

func TestAFloodOfUnknownNamesIsNotRemembered(t *testing.T) {
	testkit.SkipIfShort(t)
	a := testkit.StartLadder(t)
	held := func() int { return entries(reflect.ValueOf(a.App), map[uintptr]bool{}) }
	a.Check("acme", testkit.Gantt)
	before := held()
	for range 300 {
		name := strings.ToLower(rand.Text())
		a.As(a.ServiceKey[:3]+name[:16]+a.ServiceKey[19:], "POST /v1/check", "{}").Is(401)
		a.Check(name, testkit.Gantt).Denied("unknown_workspace")
		a.Usage("consume", "acme", name, "user: {id: "+name+"}").Denied("unknown_feature")
	}
	testkit.Equal(t, "entries after the flood", held(), before)
	a.As(a.NewKey("service"), "GET /v1/workspaces/acme", "").OK()
	testkit.Equal(t, "a real key is remembered", held() > before, true)
}

func TestAnEventThatCannotBeStoredIsListedUntilItIs(t *testing.T) {
	app := testkit.StartLadder(t)
	s := fakestripe.Monthly("acme", app.Now(), testkit.Growth)
	event := fakestripe.Change(nil, s, app.Now())
	app.Store.OnWrites(rig.AccessDenied)
	app.Deliver(event).Is(503)
	app.Admin(testkit.AttentionRoute, "").Want("items: [{id: %s, subscription: %s, problems: [not_stored]}]", event["id"], s.ID)
	app.Deliver(event).OK()
	app.Admin(testkit.AttentionRoute, "").Want("items: []")

	app.DeliverRaw([]byte(`{"id": "evt_odd", "type": "customer.subscription.updated", "data": 1}`)).Is(400)
	app.Admin(testkit.AttentionRoute, "").Want("items: [{id: evt_odd, problems: [not_stored]}]")
	app.SignIn(app.AdminKey).Post("/billing/dismiss", nil, "id", "evt_odd").Goes("/console/billing")
	app.Send("", "POST /webhooks/stripe", []byte(`{"id": "evt_unsigned"}`)).Is(400)
	app.Admin(testkit.AttentionRoute, "").Want("items: []")
}
