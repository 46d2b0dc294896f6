package usage

import (
	"flag"
	"fmt"
	"testing"
	"time"

	"github.com/plangate/plangate/functions/usagecheck"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/httpapi"
)

var figures = flag.Bool("figures", false, "print what one counter holds, from long runs of the contention model")

// mostBusy is about half of the 1,000 instances that a region's functions share by default.
const mostBusy = 527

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
			app := testkit.Start(t, fmt.Sprintf(hotCounter, c.limit, ""))
			fleet := app.Fleet(usagecheck.Register)
			r := rushAt(t, c.times, posting(t, fleet, c.field))
			t.Logf("%+v", r)
			testkit.Equal(t, "there were conflicts", fleet.Conflicts > 0, true)
			testkit.Equal(t, "failures", r.failed, 0)
			testkit.Equal(t, "the number allowed", r.allowed, c.allowed)
			testkit.WantThingsUsed(t, app, "acme", c.used)
		})
	}
}

func TestAnOverrunCounterGivesUpEarlyAndStaysExact(t *testing.T) {
	app := testkit.Start(t, fmt.Sprintf(hotCounter, 1000, ""))
	fleet := app.Fleet(usagecheck.Register)
	fleet.LockTime = time.Second
	r := rushAt(t, make([]time.Duration, 12), posting(t, fleet, ownKey))
	if r.failed == 0 || r.firstFailure < 3*time.Second || r.slowest > httpapi.Quick*2/3 {
		t.Errorf("%d failed, the first after %v; the slowest took %v", r.failed, r.firstFailure, r.slowest)
	}
	testkit.WantThingsUsed(t, app, "acme", r.allowed)
}

func TestAnOverrunCounterLeavesInstancesForOthers(t *testing.T) {
	testkit.SkipIfShort(t)
	t.Parallel()
	r, fleet := load{perSecond: 200, span: 6 * time.Second}.run(t)
	if r.failed == 0 || fleet.Instances > mostBusy {
		t.Errorf("%d failed, and %d instances were busy at once", r.failed, fleet.Instances)
	}
}

// A counter with 100 grants has 9 KB, so a transaction takes 18 of its partition's 1,000 units a second.
func TestALargeCounterIsThrottledAndStaysExact(t *testing.T) {
	testkit.SkipIfShort(t)
	t.Parallel()
	r, fleet := load{perSecond: 80, span: 4 * time.Second, grants: 100}.run(t)
	perSecond := float64(r.allowed) / (r.lasted + time.Second).Seconds() // a partition begins with a second's units
	if !fleet.Throttled() || perSecond < 40 || perSecond > 56 {
		t.Errorf("%.0f got through a second; throttled: %v", perSecond, fleet.Throttled())
	}
}

func TestGatheredConsumesLiftTheHotCounter(t *testing.T) {
	testkit.SkipIfShort(t)
	for name, l := range map[string]load{
		"2,000 a second":            {perSecond: 2000, span: 2 * time.Second, clients: 4, gather: true},
		"500 a second with the log": {perSecond: 500, span: 4 * time.Second, clients: 4, gather: true, logged: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r, fleet := l.run(t)
			if r.failed > 0 || r.slowest > 2*time.Second || fleet.Instances > l.clients {
				t.Errorf("got %+v, with %d instances busy", r, fleet.Instances)
			}
		})
	}
}

// The benchmark runs this.
func TestTheFiguresOfOneCounter(t *testing.T) {
	if !*figures {
		t.Skip("-figures is not set")
	}
	const span = 30 * time.Second
	for _, c := range []struct {
		name string
		load
	}{
		{"gathered by 1 client", load{perSecond: 2000, clients: 1, gather: true}},
		{"gathered by 4 clients", load{perSecond: 2000, clients: 4, gather: true}},
		{"gathered by 16 clients", load{perSecond: 2000, clients: 16, gather: true}},
		{"gathered by 1 client, with the log", load{perSecond: 500, clients: 1, gather: true, logged: true}},
		{"gathered by 4 clients, with the log", load{perSecond: 500, clients: 4, gather: true, logged: true}},
		{"single", load{perSecond: 200}},
		{"single, from a client that retries", load{perSecond: 200, clients: 1}},
		{"single, with 100 grants", load{perSecond: 80, grants: 100}},
	} {
		t.Run(c.name, func(t *testing.T) {
			c.span = span
			r, fleet := c.run(t)
			fmt.Printf("figure: %d a second, %s: %.0f a second counted, %d failed, the slowest in %.2f s, %d instances busy\n",
				c.perSecond, c.name, float64(r.allowed)/r.lasted.Seconds(), r.failed, r.slowest.Seconds(), fleet.Instances)
		})
	}
	for _, logged := range []bool{false, true} {
		t.Run(fmt.Sprint("the highest rate, log ", logged), func(t *testing.T) {
			held, slowest := 0, time.Duration(0)
			for rate := 30; ; rate += 10 {
				r, _ := load{perSecond: rate, span: span, logged: logged}.run(t)
				if r.failed > 0 {
					break
				}
				held, slowest = rate, r.slowest
			}
			fmt.Printf("figure: single, log %v: %d a second with no 503, the slowest in %.2f s\n", logged, held, slowest.Seconds())
		})
	}
}
