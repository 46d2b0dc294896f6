package clients

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/client"
)

// wire is a transport that counts requests, and can fail them or hold back their answers.
type wire struct {
	requests atomic.Int64
	down     atomic.Bool
	// answered may replace an answer of the server.
	answered atomic.Pointer[func(*http.Request, *http.Response)]
}

func (w *wire) RoundTrip(r *http.Request) (*http.Response, error) {
	w.requests.Add(1)
	if w.down.Load() {
		return nil, errors.New("down")
	}
	response, err := http.DefaultTransport.RoundTrip(r)
	if answered := w.answered.Load(); answered != nil && err == nil {
		(*answered)(r, response)
	}
	return response, err
}

// holdNext holds back the next answer until release is called. held is closed once the server has given it.
func (w *wire) holdNext() (held chan struct{}, release func()) {
	held, released := make(chan struct{}), make(chan struct{})
	w.answered.Store(new(func(*http.Request, *http.Response) {
		w.answered.Store(nil)
		close(held)
		<-released
	}))
	return held, sync.OnceFunc(func() { close(released) })
}

// failWith replaces every answer.
func (w *wire) failWith(status int, body string) {
	w.answered.Store(new(func(_ *http.Request, response *http.Response) {
		_ = response.Body.Close() // it is not wanted
		response.StatusCode, response.Body = status, io.NopCloser(strings.NewReader(body))
	}))
}

func (w *wire) during(do func()) int64 {
	before := w.requests.Load()
	do()
	return w.requests.Load() - before
}

func wired(a *rig.App) (*client.Client, *wire) {
	w := new(wire)
	return &client.Client{URL: a.URL, Key: a.ServiceKey, HTTP: &http.Client{Transport: w}, Tries: 1}, w
}

// cached returns a client whose cache runs with the business clock, but years apart from it.
func cached(a *rig.App) (*client.Client, *wire) {
	c, w := wired(a)
	c.Cache = &client.Cache{Patience: time.Minute, Now: func() time.Time { return a.Now().Add(-1000 * rig.Day) }}
	return c, w
}

func may(c *client.Client, workspace string, features ...string) bool {
	return testkit.Must(c.Check(context.Background(), client.Subject{Workspace: workspace}, features...)).Allowed
}

func TestACachedAnswerEqualsTheServers(t *testing.T) {
	catalog := strings.Replace(testkit.TargetingCatalog, "features:\n", `features:
  - {key: disk, kind: count, unit: GB, decimals: 1, default: 15}
  - {key: tier, kind: config, default: basic}
`, 1)
	server, runs := testkit.Start(t, catalog), 0
	features := rapid.SampledFrom(strings.Fields(
		"notes billing reports legacy copilot export optin planned launch alpha killed beta banner dark button disk tier missing Notes"))
	users := rapid.SampledFrom([]*client.User{
		nil, {}, {ID: "u1"}, {ID: "u1", Role: "owner"}, {ID: "u1", PlatformRole: "admin"}, {ID: "u1", Email: "ada@example.com"}, {ID: "u7"},
		{ID: "u1", Attributes: map[string]any{"seats": 30, "eu": true}}, {ID: "u1", Attributes: map[string]any{"seats": 3, "eu": true}},
	})
	rapid.Check(t, func(t *rapid.T) {
		runs++
		a, id, ctx := server.With(t), fmt.Sprint("w", runs), context.Background()
		a.Clock.Set(rig.Start)
		c, _ := cached(a)
		c.Cache.MaxAge, c.Cache.DenialAge = 100*rig.Day, 100*rig.Day // so only valid_until and drops keep it right
		direct := client.New(a.URL, a.ServiceKey)
		compare := func() {
			for range 4 {
				s, asked := client.Subject{Workspace: id, User: users.Draw(t, "user")}, rapid.SliceOfN(features, 1, 3).Draw(t, "features")
				if diff := cmp.Diff(testkit.Must(direct.Check(ctx, s, asked...)), testkit.Must(c.Check(ctx, s, asked...))); diff != "" {
					t.Fatalf("the check of %v differs: %s", asked, diff)
				}
				want, wantErr := direct.Entitlements(ctx, s)
				got, gotErr := c.Entitlements(ctx, s)
				if want != nil && got != nil {
					got.Now = want.Now
				}
				if diff := cmp.Diff(want, got) + cmp.Diff(wantErr, gotErr); diff != "" {
					t.Fatalf("the entitlements differ: %s", diff)
				}
			}
		}
		compare()
		testkit.Must(c.PutWorkspace(ctx, id, client.Profile{}))
		compare()
		switch testkit.Pick(t, "billing", "trial", "manual", "active", "past_due", "canceled") {
		case "trial":
			testkit.Must(c.StartTrial(ctx, id, client.Trial{Plan: "pro"}))
		case "manual":
			a.SetPlan(id, testkit.Pick(t, "plan", "pro", "old", "max"), "expires_at: "+testkit.Stamp(rig.Start.Add(3*rig.Day)))
			c.Cache.Drop(id)
		default:
			s := a.Subscribe(id, testkit.Pick(t, "price", "price_pro", "price_max"))
			a.Change(&s, testkit.SetStatus(testkit.Pick(t, "status", "active", "past_due", "canceled")))
			c.Cache.Drop(id)
		}
		for range 3 {
			compare()
			a.Advance(testkit.Pick(t, "later", time.Hour, 12*time.Hour, 3*rig.Day, 7*rig.Day, 20*rig.Day))
		}
	})
}

func TestTheCacheAsksOnceForASubject(t *testing.T) {
	a := testkit.Start(t, goShop)
	c, w := cached(a)
	testkit.Equal(t, "the requests of 50 checks at once", w.during(func() {
		testkit.Together(50, func(i int) { may(c, "acme", []string{"notes", "reports", "missing"}[i%3]) })
	}), 1)
	testkit.Equal(t, "those of a denial of several features, twice", w.during(func() {
		may(c, "acme", "notes", "reports")
		may(c, "acme", "notes", "reports")
	}), 1)
	testkit.Equal(t, "those of usage", w.during(func() {
		testkit.Must(c.CheckUsage(t.Context(), acme, "calls", 1))
		testkit.Must(c.CheckUsage(t.Context(), acme, "calls", 1))
	}), 2)

	who := client.Subject{Workspace: "acme"}
	testkit.Must(c.Check(t.Context(), who, "reports")).Upgrade.Plans[0] = "changed by a caller"
	testkit.Must(c.Entitlements(t.Context(), who)).Features["reports"].Upgrade.Plans[0] = "changed by a caller"
	testkit.Equal(t, "the upgrade", testkit.Must(c.Check(t.Context(), who, "reports")).Upgrade.Plans[0], "pro")

	a.Advance(29 * time.Second)
	testkit.Equal(t, "the requests within MaxAge", w.during(func() { may(c, "acme", "notes") }), 0)
	a.Advance(time.Second)
	testkit.Equal(t, "the requests after it", w.during(func() { may(c, "acme", "notes") }), 1)

	_, err := c.Check(t.Context(), who)
	testkit.Equal(t, "a check of nothing is refused", err != nil, true)
}

func TestSomeoneWhoHasJustPaidGetsPastTheCache(t *testing.T) {
	a := testkit.Start(t, goShop)
	c, _ := cached(a)
	testkit.Equal(t, "before", may(c, "acme", "reports") || may(c, "new", "notes"), false)
	a.Subscribe("acme", "price_pro")
	a.Create("new")
	testkit.Equal(t, "at once", may(c, "acme", "reports") || may(c, "new", "notes"), false)
	a.Advance(2 * time.Second)
	testkit.Equal(t, "two seconds later", may(c, "acme", "reports") && may(c, "new", "notes"), true)
}

func TestEventsDropWhatTheyChange(t *testing.T) {
	t.Parallel()
	accountBilling := strings.Replace(goShop, "default_plan: free", "default_plan: free, billing_scope: account", 1)
	a := rig.New(t, rig.Options{Catalog: accountBilling, Stream: true})
	a.Create("one", "account: org")
	a.Create("two", "account: org")
	a.Create("other")
	c, w := cached(a)
	r := receiveInGo(t, a, c.Cache.DropFor)
	testkit.Equal(t, "before", may(c, "two", "reports") || may(c, "other", "reports"), false)

	a.Subscribe("one", "price_pro")
	r.next(client.EventPlanChanged)
	testkit.Equal(t, "after another workspace of the account has paid", may(c, "two", "reports"), true)
	testkit.Equal(t, "the requests for another account", w.during(func() { may(c, "other", "notes") }), 0)

	a.Apply(accountBilling + "  - {key: more, default: true}\n").OK()
	r.next(client.EventCatalogPublished)
	testkit.Equal(t, "a new feature", may(c, "other", "more"), true)
	a.Advance(5 * time.Second)
	testkit.Equal(t, "the requests once every instance has the catalog", w.during(func() { may(c, "other", "more") }), 1)

	a.Create("three", "account: firm")
	a.Create("four", "account: firm")
	c.Cache = new(client.Cache) // no event reaches this one
	testkit.Equal(t, "before a trial", may(c, "four", "reports"), false)
	testkit.Must(c.StartTrial(t.Context(), "three", client.Trial{Plan: "pro"}))
	testkit.Equal(t, "after the client's own write to the account", may(c, "four", "reports"), true)
}

func TestADropIsNotUndoneByARequestUnderWay(t *testing.T) {
	a := testkit.Start(t, goShop)
	a.Create("acme", "account: org")
	for name, drop := range map[string]func(*client.Cache){
		"workspace": func(c *client.Cache) { c.Drop("acme") },
		"account":   func(c *client.Cache) { c.DropFor(&client.Event{Type: client.EventPlanChanged, Account: "org"}) },
		"all":       (*client.Cache).DropAll,
	} {
		a.SetPlan("acme", "pro")
		c, w := cached(a)
		held, release := w.holdNext()
		var early sync.WaitGroup
		early.Go(func() { may(c, "acme", "reports") })
		<-held
		a.SetPlan("acme", "free")
		drop(c.Cache)
		release()
		early.Wait()
		testkit.Equal(t, "allowed after a drop by "+name, may(c, "acme", "reports"), false)
	}
}

func TestTheCacheRidesOutAnOutage(t *testing.T) {
	a, who := testkit.Start(t, goShop), client.Subject{Workspace: "acme"}
	c, w := cached(a)
	stale := func(features ...string) bool { return testkit.Must(c.Check(t.Context(), who, features...)).Stale }
	unavailable := func(s client.Subject) bool {
		_, err := c.Check(t.Context(), s, "notes")
		return errors.Is(err, client.ErrUnavailable)
	}
	testkit.Equal(t, "stale at first", stale("notes"), false)
	w.down.Store(true)
	testkit.Equal(t, "a denial of several features is stale", stale("notes", "reports"), true)
	a.Advance(time.Minute)
	testkit.Equal(t, "the requests in an outage", w.during(func() {
		for i := range 100 {
			testkit.Equal(t, "stale", stale("notes") && testkit.Must(c.Entitlements(t.Context(), who)).Stale, true)
			testkit.Equal(t, "a new subject has no answer", unavailable(client.Subject{Workspace: fmt.Sprint("w", i)}), true)
		}
	}), 1)
	a.Advance(270 * time.Second)
	testkit.Equal(t, "past StaleFor there is no answer", unavailable(who), true)
	w.down.Store(false)
	a.Advance(2 * time.Second)
	testkit.Equal(t, "stale afterwards", stale("notes"), false)

	a.Advance(time.Minute)
	w.failWith(401, `{"code": "unauthorized"}`)
	_, err := c.Check(t.Context(), who, "notes")
	testkit.Equal(t, "a revoked key is an error", err != nil && !errors.Is(err, client.ErrUnavailable), true)
	w.failWith(500, `{"code": "internal"}`)
	testkit.Equal(t, "the requests for a subject that meets a bug", w.during(func() { testkit.Equal(t, "stale", stale("notes") && stale("calls"), true) }), 1)
	w.answered.Store(nil)
	testkit.Equal(t, "others are shut out by that", unavailable(acme), false)

	a.Advance(2 * time.Second)
	w.failWith(200, `{}`)
	testkit.Equal(t, "stale when something else answers", stale("notes"), true)
	w.answered.Store(nil)

	a.SetPlan("acme", "pro", "expires_at: "+testkit.Stamp(a.Now().Add(time.Minute)))
	a.Advance(50 * time.Second)
	testkit.Equal(t, "with ten seconds left", may(c, "acme", "reports"), true)
	w.down.Store(true)
	a.Advance(10 * time.Second)
	testkit.Equal(t, "past valid_until there is no answer", unavailable(who), true)
}

func TestTheCacheDoesNotWaitForASlowServer(t *testing.T) {
	a, who := testkit.Start(t, goShop), client.Subject{Workspace: "acme"}
	c, w := cached(a)
	c.Cache.Patience = time.Millisecond
	may(c, "acme", "notes")
	a.Advance(time.Minute)
	held, release := w.holdNext()
	defer release()
	testkit.Equal(t, "stale", testkit.Must(c.Check(t.Context(), who, "notes")).Stale, true)
	<-held

	// A caller who leaves is not an outage, and fails nobody who shares the request.
	held, releaseOther := w.holdNext()
	ctx, hangUp := context.WithCancel(t.Context())
	go func() { <-held; hangUp() }()
	_, err := c.Check(ctx, acme, "notes")
	testkit.Equal(t, "the error", err, context.Canceled)
	releaseOther()
	testkit.Equal(t, "the next caller's requests", w.during(func() { testkit.Must(c.Check(t.Context(), acme, "notes")) }), 0)
}

func TestAnAnswerFromBeforeAFreezeIsNotUsedAfterIt(t *testing.T) {
	a := testkit.Start(t, goShop)
	a.SetPlan("acme", "pro")
	c, w := cached(a)
	held, release := w.holdNext()
	go may(c, "acme", "reports")
	<-held
	a.SetPlan("acme", "free")
	a.Advance(time.Hour)
	time.AfterFunc(20*time.Millisecond, release)
	testkit.Equal(t, "allowed", may(c, "acme", "reports"), false)
}

func TestTheCacheKeepsTheMostRecentlyUsed(t *testing.T) {
	a := testkit.Start(t, goShop)
	c, w := cached(a)
	c.Cache.MaxBytes = 12 << 10
	ask := func(user int) {
		testkit.Must(c.Check(t.Context(), client.Subject{Workspace: "acme", User: &client.User{ID: fmt.Sprint(user)}}, "notes"))
	}
	testkit.Equal(t, "the requests of 20 users, and one who keeps coming", w.during(func() {
		for user := range 20 {
			ask(user)
			ask(0)
		}
	}), 20)
	testkit.Equal(t, "the requests for an early user", w.during(func() { ask(1) }), 1)
}
