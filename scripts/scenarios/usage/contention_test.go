package usage

import (
	"cmp"
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/plangate/plangate/functions/usagecheck"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/httpapi"
)

var findRate = flag.Bool("find-rate", false, "print the highest rate of keyed consumes that one counter holds")

const hotCounter = "{settings: {default_plan: free}, plans: [{key: free, entitlements: {things: %d}}], features: [{key: things, kind: metered}]}"

// rush is what came of many consumes of one counter.
type rush struct {
	allowed, denied, failed int
	slowest, firstFailure   time.Duration
}

// rushAt sends one consume at each of some times.
func rushAt(t *testing.T, fleet *rig.Fleet, times []time.Duration, field func(i int) string) (r rush) {
	t.Helper()
	began := time.Now()
	synctest.Test(t, func(*testing.T) {
		time.Sleep(time.Until(began)) // a bubble begins in 2000, when every idempotency record would have expired
		var mu sync.Mutex
		testkit.Together(len(times), func(i int) {
			time.Sleep(times[i])
			sent := time.Now()
			out := fleet.Post("/v1/usage/consume", "{workspace: acme, feature: things, %s}", field(i))
			mu.Lock()
			defer mu.Unlock()
			r.slowest = max(r.slowest, time.Since(sent))
			switch {
			case strings.Contains(out.Body, `"allowed":true`):
				r.allowed++
			case strings.Contains(out.Body, "limit_reached"):
				r.denied++
			default:
				r.failed, r.firstFailure = r.failed+1, cmp.Or(r.firstFailure, time.Since(sent))
			}
		})
	})
	if fleet.Conflicts == 0 || fleet.Instances < 2 {
		t.Errorf("%d instances met %d conflicts, so nothing was tried", fleet.Instances, fleet.Conflicts)
	}
	return r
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

func TestOneHotCounterAnswersEveryoneAndIsExact(t *testing.T) {
	testkit.SkipIfShort(t)
	burst := make([]time.Duration, 100)
	for name, c := range map[string]struct {
		limit         int
		times         []time.Duration
		field         func(int) string
		allowed, used int
	}{
		"a burst":                 {1000, burst, ownKey, 100, 100},
		"a burst past the limit":  {60, burst, ownKey, 60, 60},
		"a burst of twins":        {1000, burst, func(i int) string { return ownKey(i / 2) }, 100, 50},
		"a burst, half with keys": {1000, burst, func(i int) string { return []string{ownKey(i), ""}[i%2] }, 100, 100},
		"50 a second":             {1000, arrivals(50, 10*time.Second), ownKey, 500, 500},
	} {
		t.Run(name, func(t *testing.T) {
			app := testkit.Start(t, fmt.Sprintf(hotCounter, c.limit))
			r := rushAt(t, app.Fleet(usagecheck.Register), c.times, c.field)
			t.Logf("%+v", r)
			testkit.Equal(t, "failures", r.failed, 0)
			testkit.Equal(t, "the number allowed", r.allowed, c.allowed)
			testkit.WantThingsUsed(t, app, "acme", c.used)
		})
	}
}

func TestAnOverrunCounterUsesTheWholeDeadlineAndStaysExact(t *testing.T) {
	app := testkit.Start(t, fmt.Sprintf(hotCounter, 1000))
	fleet := app.Fleet(usagecheck.Register)
	fleet.LockTime = time.Second
	r := rushAt(t, fleet, make([]time.Duration, 12), ownKey)
	if r.failed == 0 || r.firstFailure < httpapi.Quick-time.Second/2 {
		t.Errorf("%d failed, the first after %v", r.failed, r.firstFailure)
	}
	testkit.WantThingsUsed(t, app, "acme", r.allowed)
}

// The benchmark runs this. A rate holds if half a minute of it gets no failure.
func TestTheHighestRateOfOneCounter(t *testing.T) {
	if !*findRate {
		t.Skip("-find-rate is not set")
	}
	held, slowest := 0, time.Duration(0)
	for rate := 50; ; rate += 10 {
		app := rig.New(t, rig.Options{Catalog: fmt.Sprintf(hotCounter, 1_000_000)})
		app.Create("acme")
		r := rushAt(t, app.Fleet(usagecheck.Register), arrivals(rate, 30*time.Second), ownKey)
		testkit.WantThingsUsed(t, app, "acme", r.allowed)
		if r.failed > 0 {
			break
		}
		held, slowest = rate, r.slowest
	}
	fmt.Printf("held: %d a second, the slowest in %.1f s\n", held, slowest.Seconds())
}
