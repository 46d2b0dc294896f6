package clients

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/client"
)

const leasedShop = goShop + `
  - {key: soft, kind: metered, soft: true, default: 10}
  - {key: image, kind: metered, default: true, draws: {calls: 7}}
`

// leased returns leases that age by the business clock. Their timers are too long to run out in a test.
func leased(t *testing.T, a *rig.App) (*client.Leases, *wire) {
	c, w := wired(a)
	leases := &client.Leases{Client: c, MaxAge: 5 * time.Minute, Now: a.Now, Log: slog.New(slog.DiscardHandler)}
	t.Cleanup(func() { _ = leases.Close(context.Background()) }) // a test that cares has closed them
	return leases, w
}

func admits(leases *client.Leases, feature string, calls int) (admitted int) {
	for range calls {
		if testkit.Must(leases.Consume(context.Background(), acme, feature, 1)).Allowed {
			admitted++
		}
	}
	return admitted
}

func TestLeasesNeverOverAdmitAndCountExactly(t *testing.T) {
	for feature, fits := range map[string]int{"calls": 1000, "image": 1000 / 7} {
		t.Run(feature, func(t *testing.T) {
			a := testkit.Start(t, leasedShop)
			processes := make([]*client.Leases, 3)
			for i := range processes {
				processes[i], _ = leased(t, a)
			}
			var admitted atomic.Int64
			testkit.Together(12, func(i int) { admitted.Add(int64(admits(processes[i%3], feature, 200))) })
			for _, leases := range processes {
				testkit.Equal(t, "closing", leases.Close(t.Context()), nil)
			}
			a.Usage("check", "acme", feature).Want("used: %d, reserved: 0, overage: 0", admitted.Load())
			rest, _ := leased(t, a)
			testkit.Equal(t, "all that was admitted", int(admitted.Load())+admits(rest, feature, fits), fits)
		})
	}
}

func TestALeaseAsksSeldomAndHoldsLittleNearTheLimit(t *testing.T) {
	a := testkit.Start(t, leasedShop)
	leases, w := leased(t, a)
	admits(leases, "calls", 1)
	a.Usage("check", "acme", "calls").Want("used: 1, reserved: 0")
	testkit.Equal(t, "the requests of 100 more", w.during(func() { admits(leases, "calls", 100) }), 1)
	a.Usage("check", "acme", "calls").Want("used: 1, reserved: 124")
	testkit.Equal(t, "admitted up to the limit", admits(leases, "calls", 900), 899)

	testkit.Equal(t, "the requests at the limit", w.during(func() { admits(leases, "calls", 100) }), 0)
	denial := testkit.Must(leases.Consume(t.Context(), acme, "calls", 1))
	testkit.Equal(t, "the denial", string(denial.Reason)+" "+denial.LimitedBy+" "+denial.Upgrade.Plans[0], "limit_reached calls pro")
	a.SetPlan("acme", "pro")
	a.Advance(time.Second)
	testkit.Equal(t, "admitted after an upgrade", admits(leases, "calls", 10), 10)

	testkit.Equal(t, "past a soft limit, it asks seldom", w.during(func() { testkit.Equal(t, "admitted", admits(leases, "soft", 2000), 2000) }) < 20, true)
	testkit.Equal(t, "closing", leases.Close(t.Context()), nil)
	admits(leases, "soft", 2)
	a.Usage("check", "acme", "soft").Want("used: 2002, reserved: 0")

	for _, amount := range []int64{0, -1} {
		_, err := leases.Consume(t.Context(), acme, "calls", amount)
		testkit.Equal(t, "an amount below 1 is refused", err != nil, true)
	}
}

func TestALeaseFollowsADowngradeAndAFreeze(t *testing.T) {
	a := testkit.Start(t, leasedShop)
	a.SetPlan("acme", "pro")
	a.Usage("set", "acme", "calls", "amount: 2000").OK()
	leases, _ := leased(t, a)
	admits(leases, "calls", 10)
	a.SetPlan("acme", "free")
	a.Advance(time.Hour) // the hold has lapsed, and no timer has run
	testkit.Equal(t, "admitted", admits(leases, "calls", 10), 0)
	a.Usage("check", "acme", "calls").Want("used: 2010, reserved: 0")
}

func TestALeaseCountsInThePeriodOfItsUse(t *testing.T) {
	a := testkit.Start(t, leasedShop)
	a.Advance(12*time.Hour - time.Minute)
	leases, _ := leased(t, a)
	admits(leases, "calls", 10)
	a.Advance(59 * time.Second)
	admits(leases, "calls", 10)
	a.Advance(time.Second)
	admits(leases, "calls", 5)
	testkit.Equal(t, "closing", leases.Close(t.Context()), nil)
	a.Usage("check", "acme", "calls").Want("used: 5, reserved: 0")
	history := testkit.Must(leases.Client.UsageHistory(t.Context(), client.Holder{Workspace: "acme"}, "calls", ""))
	testkit.Equal(t, "the day before", history.Items[0].Used, 20)
}

func TestAnIdleLeaseSettlesByItself(t *testing.T) {
	a := testkit.Start(t, leasedShop)
	leases, _ := leased(t, a)
	leases.MaxAge = 300 * time.Millisecond
	admits(leases, "calls", 10)
	for began := time.Now(); a.Usage("check", "acme", "calls").Text("used") != "10"; time.Sleep(50 * time.Millisecond) {
		if time.Since(began) > 30*time.Second {
			t.Fatal("it has not settled")
		}
	}
}

func TestALeaseLosesNothingInAnOutage(t *testing.T) {
	a := testkit.Start(t, leasedShop)
	leases, w := leased(t, a)
	leases.Block = 10
	admits(leases, "calls", 2)
	w.down.Store(true)
	testkit.Equal(t, "admitted from the block", admits(leases, "calls", 9), 9)
	testkit.Equal(t, "the requests after it", w.during(func() {
		for range 10 {
			_, err := leases.Consume(t.Context(), acme, "calls", 1)
			testkit.Equal(t, "it is an outage", errors.Is(err, client.ErrUnavailable), true)
		}
	}), 1)
	w.down.Store(false)
	a.Advance(time.Second)
	admits(leases, "calls", 3)

	w.failWith(503, "") // the settle lands, and its answer is lost
	testkit.Equal(t, "the flush fails", errors.Is(leases.Flush(t.Context()), client.ErrUnavailable), true)
	w.answered.Store(nil)
	admits(leases, "calls", 4)
	testkit.Equal(t, "closing", leases.Close(t.Context()), nil)
	a.Usage("check", "acme", "calls").Want("used: 18, reserved: 0")
}

func TestALeaseOutlivesItsWorkspace(t *testing.T) {
	a := testkit.Start(t, leasedShop)
	leases, _ := leased(t, a)
	admits(leases, "calls", 5)
	a.Service("DELETE /v1/workspaces/acme", "").OK()
	err := leases.Flush(t.Context())
	testkit.Equal(t, "the loss is told", err != nil && strings.Contains(err.Error(), "at 4"), true)
	testkit.Equal(t, "the reason", testkit.Must(leases.Consume(t.Context(), acme, "calls", 1)).Reason, client.ReasonUnknownWorkspace)
	testkit.Equal(t, "closing", leases.Close(t.Context()), nil)
}

func TestTheMeterGate(t *testing.T) {
	a := testkit.Start(t, leasedShop)
	leases, _ := leased(t, a)
	gates := client.Gates{Client: leases.Client, Subject: func(*http.Request) client.Subject { return acme }}
	gate := gates.Meter(leases, "calls", 10)
	for range 100 {
		testkit.Equal(t, "the status", through(t, gate, "").Code, http.StatusOK)
	}
	testkit.Equal(t, "the status past the limit", through(t, gate, "").Code, http.StatusPaymentRequired)
	a.Usage("check", "acme", "calls").Want("used: 1000, reserved: 0")
}
