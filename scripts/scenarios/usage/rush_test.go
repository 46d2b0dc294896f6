package usage

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/plangate/plangate/functions/usagecheck"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/client"
)

const hotCounter = "{settings: {default_plan: free}, plans: [{key: free, entitlements: {things: %d}}], features: [{key: things, kind: metered%s}]}"

// rush is what came of many consumes of one counter.
type rush struct {
	allowed, denied, failed int
	slowest, firstFailure   time.Duration
	// lasted is the time until the last answer.
	lasted time.Duration
}

type outcome int

const (
	failed outcome = iota
	allowed
	denied
)

// rushAt makes one consume at each of some times, in virtual time.
func rushAt(t *testing.T, times []time.Duration, consume func(i int) outcome) (r rush) {
	t.Helper()
	began := time.Now()
	synctest.Test(t, func(*testing.T) {
		time.Sleep(time.Until(began)) // a bubble begins in 2000, when every idempotency record would have expired
		var mu sync.Mutex
		testkit.Together(len(times), func(i int) {
			time.Sleep(times[i])
			sent := time.Now()
			got := consume(i)
			mu.Lock()
			defer mu.Unlock()
			r.slowest = max(r.slowest, time.Since(sent))
			switch got {
			case allowed:
				r.allowed++
			case denied:
				r.denied++
			case failed:
				r.failed++
				r.firstFailure = cmp.Or(r.firstFailure, time.Since(sent))
			}
		})
		r.lasted = time.Since(began)
	})
	return r
}

// posting sends each consume once, with some more fields. Its only failure may be a 503 with Retry-After.
func posting(t *testing.T, fleet *rig.Fleet, fields func(i int) string) func(int) outcome {
	return func(i int) outcome {
		out := fleet.Post("/v1/usage/consume", "{workspace: acme, feature: things, %s}", fields(i))
		busy := strings.Contains(out.Body, "store_busy") || fleet.Throttled() && strings.Contains(out.Body, "store_unavailable")
		switch {
		case strings.Contains(out.Body, `"allowed":true`):
			return allowed
		case strings.Contains(out.Body, "limit_reached"):
			return denied
		case !busy || out.StatusCode != http.StatusServiceUnavailable || out.Headers["Retry-After"] == "":
			t.Errorf("got %d %v %s", out.StatusCode, out.Headers, out.Body)
		}
		return failed
	}
}

func ownKey(i int) string { return fmt.Sprintf("idempotency_key: k%d", i) }

// arrivals returns the times of independent requests that come at a mean rate.
func arrivals(perSecond int, span time.Duration) []time.Duration {
	random := rand.New(rand.NewPCG(1, 2))
	times := make([]time.Duration, perSecond*int(span.Seconds()))
	for i := range times {
		times[i] = time.Duration(random.Int64N(int64(span)))
	}
	return times
}

// load is keyed consumes of one counter, by 50 users, with one property of 5 values.
type load struct {
	perSecond int
	span      time.Duration
	logged    bool
	grants    int
	// clients is how many Go clients share the consumes. With none, each is one request that is never sent again.
	clients int
	gather  bool
}

// run plays the load, and fails the test unless the count, and the log if there is one, are exact.
func (l load) run(t *testing.T) (rush, *rig.Fleet) {
	t.Helper()
	logDays := ""
	if l.logged {
		logDays = ", log_days: 30"
	}
	app := rig.New(t, rig.Options{Catalog: fmt.Sprintf(hotCounter, 1_000_000, logDays)})
	defer app.Stop()
	app.Create("acme")
	for range l.grants {
		testkit.Grant(app, "acme", "things", 1000).OK()
	}

	fleet := app.Fleet(usagecheck.Register)
	r := rushAt(t, arrivals(l.perSecond, l.span), l.consumer(t, app, fleet))
	testkit.WantThingsUsed(t, app, "acme", r.allowed)
	if l.logged {
		app.Service("GET /v1/usage/acme/breakdown?feature=things&by=user", "").Want("total: %d, complete: true", r.allowed)
	}
	return r, fleet
}

func (l load) consumer(t *testing.T, app *rig.App, fleet *rig.Fleet) func(int) outcome {
	if l.clients == 0 {
		return posting(t, fleet, func(i int) string {
			return fmt.Sprintf("user: {id: user-%d}, properties: {model: model-%d}, %s", i%50, i%5, ownKey(i))
		})
	}
	clients := make([]*client.Client, l.clients)
	for i := range clients {
		clients[i] = &client.Client{URL: app.URL, Key: app.ServiceKey, HTTP: &http.Client{Transport: fleet}}
		if l.gather {
			clients[i].Gather = new(client.Gatherer)
		}
	}
	return func(i int) outcome {
		who := client.Subject{Workspace: "acme", User: &client.User{ID: fmt.Sprint("user-", i%50)}}
		model := client.WithProperties(map[string]string{"model": fmt.Sprint("model-", i%5)})
		u, err := clients[i%len(clients)].Consume(context.Background(), who, "things", 1, model)
		switch {
		case err != nil:
			return failed
		case u.Allowed:
			return allowed
		}
		return denied
	}
}
