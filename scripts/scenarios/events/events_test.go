package events

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestTheEventsOfASubscription(t *testing.T) {
	x := testkit.Listen(t, "")
	x.Admin("PATCH /v1/admin/settings", "{past_due_grace_days: 3}").OK()
	x.Want("catalog.published {version: 2}")

	s := x.Subscribe("acme", testkit.Growth)
	x.Want("workspace.plan_changed {workspace: acme, from: {plan: free}, to: {plan: growth, status: active}}")
	x.Deliver(fakestripe.Change(nil, s, x.Now())).OK()
	x.Change(&s, func(s *fakestripe.Subscription) { s.End = s.End.Add(30 * rig.Day) })
	x.Create("acme", "name: Acme")
	x.Create("other")
	x.Want()

	x.Change(&s, testkit.SetPrices(testkit.Growth, "price_ai_pack_monthly"))
	x.Want("workspace.plan_changed {from: {addons: []}, to: {plan: growth, addons: [ai_pack]}}")

	x.Change(&s, testkit.SetStatus("past_due"))
	graceEnds := x.Now().Add(3 * rig.Day)
	x.Want(fmt.Sprintf("payment.failed {workspace: acme, subscription: %s, grace_ends_at: %s}", s.ID, testkit.Stamp(graceEnds)),
		"workspace.plan_changed {from: {status: active}, to: {plan: growth, status: past_due}}")
	x.Advance(3*rig.Day - time.Second)
	x.Expire()
	x.Want()
	x.Advance(time.Hour)
	x.Expire()
	x.Want("workspace.plan_changed {from: {plan: growth}, to: {plan: free}}")
	x.Admin("GET /v1/admin/events?limit=1", "").Want("items: [{timestamp: %s}]", testkit.Stamp(graceEnds))
	x.Expire()
	x.Want()

	x.Change(&s, testkit.SetStatus("active"))
	x.Want("workspace.plan_changed {from: {plan: free}, to: {plan: growth, status: active}}")
	x.Change(&s, testkit.SetStatus("past_due"))
	x.Want("payment.failed {}", "workspace.plan_changed {}")

	lost := x.Subscribe("nobody", testkit.Growth)
	x.Want(fmt.Sprintf("billing.attention {subscription: %s, problem: no_workspace}", lost.ID))
}

func TestTheEventsOfATrial(t *testing.T) {
	x := testkit.Listen(t, "")
	ends := testkit.Time(x.Service("POST /v1/workspaces/acme/trial", "{plan: growth}").OK().Text("trial_ends_at"))
	x.Want("workspace.plan_changed {to: {plan: growth, status: trialing}}")
	until := func(t time.Time) {
		x.Clock.Set(t)
		x.Expire().OK()
	}
	until(ends.Add(-3*rig.Day - time.Second))
	x.Want()
	until(ends.Add(-3 * rig.Day))
	x.Want("trial.ending {workspace: acme, plan: growth, ends_at: " + testkit.Stamp(ends) + "}")
	until(ends.Add(-rig.Day))
	x.Create("acme", "name: Acme")
	x.Want()

	x.Admin("POST /v1/admin/workspaces/acme/trial/extend", "{days: 7}").OK()
	x.Want()
	ends = ends.Add(7 * rig.Day)
	until(ends.Add(-rig.Day))
	x.Want("trial.ending {ends_at: " + testkit.Stamp(ends) + "}")

	// A purchase that comes before the expirer first emits what the clock did, and the expirer does not emit it again.
	x.Clock.Set(ends.Add(time.Minute))
	x.Subscribe("acme", testkit.Studio)
	x.Want("workspace.plan_changed {from: {plan: growth}, to: {plan: free}}", "trial.ended {plan: growth}", "workspace.plan_changed {to: {plan: studio}}")
	x.Expire()
	x.Want()

	x.Create("buys")
	x.Service("POST /v1/workspaces/buys/trial", "{plan: growth}").OK()
	x.Subscribe("buys", testkit.Growth)
	x.Want("workspace.plan_changed {to: {status: trialing}}", "workspace.plan_changed {to: {status: active}}")
	until(x.Now().Add(20 * rig.Day))
	x.Want()
}

func TestAnEditOfTheCatalogChangesNoPlan(t *testing.T) {
	x := testkit.Listen(t, "")
	x.Admin("PATCH /v1/admin/settings?force=true", "{default_plan: studio}").OK()
	x.Create("acme", "name: Acme")
	x.Expire()
	x.Want("catalog.published {version: 2}")
	x.Admin("PATCH /v1/admin/settings?dry_run=true", "{default_plan: free}").OK()
	x.Admin("PUT /v1/admin/workspaces/acme/plan", "{plan: none}").Is(422)
	x.Want()

	x.SetPlan("acme", "growth", "expires_at: "+testkit.Stamp(x.Now().Add(rig.Day)))
	x.Advance(2 * rig.Day)
	x.Expire()
	x.Want("workspace.plan_changed {from: {plan: studio}, to: {plan: growth}}", "contract.ending {plan: growth}",
		"workspace.plan_changed {from: {plan: growth}, to: {plan: studio}}")
}

func TestAnAccountThatPoolsPlansHasOneEvent(t *testing.T) {
	x := testkit.Listen(t, "{settings: {default_plan: free, billing_scope: account}, plans: [{key: free}, {key: pro, prices: [{interval: month, cents: 100, stripe_price: price_pro}]}]}")
	for _, id := range []string{"a", "b", "c"} {
		x.Create(id, "account: org")
	}
	x.Want()
	s := x.Subscribe("a", "price_pro")
	x.Want("workspace.plan_changed {account: org, from: {plan: free}, to: {plan: pro}}")

	x.Create("acme", "account: org")
	x.Want("workspace.plan_changed {workspace: acme, from: {plan: free}, to: {plan: pro}}")
	x.Create("b", "account: other")
	x.Want("workspace.plan_changed {workspace: b, from: {plan: pro}, to: {plan: free}}")

	x.Change(&s, testkit.SetStatus("canceled"))
	x.Want("workspace.plan_changed {account: org, from: {plan: pro}, to: {plan: free}}")

	x.SetPlan("c", "pro", "expires_at: "+testkit.Stamp(x.Now().Add(rig.Day)))
	x.Advance(2 * rig.Day)
	x.Expire()
	x.Expire()
	x.Want("contract.ending {workspace: c, account: org}",
		"workspace.plan_changed {account: org, to: {plan: pro}}", "workspace.plan_changed {account: org, to: {plan: free}}")
}

const alerting = `{settings: {default_plan: free}, plans: [{key: free}], features: [
	{key: calls, kind: metered, default: 10}, {key: seats, kind: count, default: 10, alerts: [50]},
	{key: quiet, kind: metered, default: 1, alerts: []}, {key: free, kind: metered, default: unlimited},
	{key: job, kind: metered, default: true, draws: {calls: 4}}, {key: many, kind: metered, default: 900, alerts: [10, 50, 80, 100]}]}`

func TestEachThresholdIsToldOnce(t *testing.T) {
	x := testkit.Listen(t, alerting)
	use := func(verb, feature string, amount int) {
		x.Usage(verb, "acme", feature, fmt.Sprint("amount: ", amount)).OK()
	}
	use("consume", "calls", 7)
	use("consume", "quiet", 1)
	use("consume", "free", 1000)
	use("check", "calls", 3)
	use("consume", "calls", 4) // denied
	x.Want()
	for range 2 {
		x.Usage("consume", "acme", "calls", "idempotency_key: k").OK()
	}
	x.Want("usage.threshold_reached {workspace: acme, feature: calls, percent: 80, used: 8, limit: 10}")
	use("consume", "calls", 1)
	x.Want()
	use("consume", "calls", 1)
	x.Want("usage.threshold_reached {percent: 100, used: 10, remaining: 0}")

	x.Advance(31 * rig.Day)
	use("consume", "job", 2)
	x.Want("usage.threshold_reached {feature: calls, percent: 80, used: 8}")
	x.Service("POST /v1/usage/grants", "{workspace: acme, feature: calls, amount: 10, idempotency_key: g}").OK()
	use("consume", "calls", 7)
	x.Want("credits.granted {workspace: acme, feature: calls, amount: 10, source: manual}")
	use("consume", "calls", 5)
	x.Want("usage.threshold_reached {percent: 80, used: 20}", "usage.threshold_reached {percent: 100, used: 20}")

	use("consume", "seats", 5)
	use("release", "seats", 1)
	x.Usage("set", "acme", "seats", "amount: 9").OK()
	use("release", "seats", 1)
	use("consume", "seats", 2)
	x.Want("usage.threshold_reached {percent: 50, used: 5}", "usage.threshold_reached {percent: 50, used: 9}")
}

func TestARaceCrossesEachThresholdOnce(t *testing.T) {
	testkit.SkipIfShort(t)
	x := testkit.Listen(t, alerting)
	testkit.Together(20, func(caller int) {
		for i := range 50 {
			key := ""
			if i%5 == 0 {
				key = fmt.Sprintf("idempotency_key: k%d-%d", caller, i)
			}
			x.Usage("consume", "acme", "many", key).OK()
		}
	})
	x.Usage("check", "acme", "many").Want("used: 900")
	x.Want("usage.threshold_reached {percent: 10, used: 90}", "usage.threshold_reached {percent: 50, used: 450}",
		"usage.threshold_reached {percent: 80, used: 720}", "usage.threshold_reached {percent: 100, used: 900}")
}

func TestAnEventIsStoredWithItsCauseOrNotAtAll(t *testing.T) {
	x := testkit.Listen(t, alerting)
	x.Usage("consume", "acme", "calls", "amount: 7").OK()
	x.Store.OnWrites(rig.AccessDenied)
	x.Usage("consume", "acme", "calls").Is(503)
	x.Want()
	x.Store.OnWrites(rig.DropAfter)
	x.Usage("consume", "acme", "calls", "idempotency_key: k").Want("used: 8")
	x.Want("usage.threshold_reached {percent: 80}")
	for _, call := range x.Store.During(func() { x.Check("acme", "calls").OK() }) {
		testkit.Equal(t, "a check writes", call.Writes(), false)
	}
}

func TestListingEvents(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Create("other")
	app.SetPlan("acme", "growth")
	app.Advance(20 * rig.Day)
	app.SetPlan("other", "growth")
	app.SetPlan("acme", "studio")
	list := func(query string) string {
		return strings.Join(app.Admin("GET /v1/admin/events?"+query, "").OK().Column("items", "type"), " ")
	}
	const changed = "workspace.plan_changed"
	testkit.Equal(t, "one workspace's", list("workspace=acme"), changed+" "+changed)
	testkit.Equal(t, "one type's", list("type=trial.ended"), "")
	first := app.Admin("GET /v1/admin/events?limit=1&type="+changed, "").Want("items: [{data: {workspace: acme, to: {plan: studio}}}]")
	app.Admin("GET /v1/admin/events?limit=1&type="+changed+"&cursor="+first.Text("next_cursor"), "").Want("items: [{data: {workspace: other}}]")
	app.Advance(11 * rig.Day)
	testkit.Equal(t, "those of 30 days", list("workspace=acme"), changed)
	app.Admin("GET /v1/admin/events?type=trial.end", "").Problem(422, "invalid_request", "did you mean")
	app.Admin("GET /v1/admin/events/evt_0", "").Problem(404, "unknown_event")
	app.Admin("POST /v1/admin/events/"+first.Column("items", "id")[0]+"/resend", "").Problem(409, "no_webhook")
}
