package billing

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

const accountBilling = `
settings: {default_plan: free, billing_scope: account, on_trial_end: block, past_due_grace_days: 2}
plans:
  - {key: free, entitlements: {seats: 1}}
  - {key: growth, trial_days: 7, prices: [{interval: month, cents: 100, stripe_price: price_growth_monthly}]}
  - {key: max, prices: [{interval: month, cents: 200, stripe_price: price_max}]}
addons: [{key: seat, adds: {seats: 1}, prices: [{interval: month, cents: 10, stripe_price: price_seat}]}]
features: [{key: seats, kind: count}, {key: reports, min_plan: growth}, {key: sso, min_plan: max}]
`

// org starts a server with two workspaces of one account, a and b.
func org(t *testing.T) *rig.App {
	app := testkit.Start(t, accountBilling)
	app.Create("a", "account: org")
	app.Create("b", "account: org")
	return app
}

func TestAnExpiredTrialOutlastsItsWorkspace(t *testing.T) {
	for name, request := range map[string][2]string{
		"deleted": {"DELETE /v1/workspaces/a", ""},
		"leaves":  {"PUT /v1/workspaces/a", `{account: ""}`},
		"moves":   {"PUT /v1/workspaces/a", "{account: other}"},
	} {
		t.Run(name, func(t *testing.T) {
			app := org(t)
			testkit.StartTrial(app, "a").OK()
			app.Service(request[0], "%s", request[1]).OK()
			app.Check("b", "reports").Allowed("plan")
			app.Advance(7 * rig.Day)
			app.Check("b", "seats").Denied("trial_expired")
			app.Create("c", "account: org")
			app.Check("c", "seats").Denied("trial_expired")
		})
	}
}

func TestAPaymentBelongsToTheAccount(t *testing.T) {
	app := org(t)
	testkit.StartTrial(app, "b").OK()
	s := app.Subscribe("a", testkit.Growth)
	app.Change(&s, testkit.SetStatus("canceled"))
	app.Service("DELETE /v1/workspaces/a", "").OK()
	app.Advance(8 * rig.Day)
	app.Check("b", "seats").Allowed("plan")

	// A former payer that joins does not unlock an account that never paid.
	app.Create("locked", "account: other")
	testkit.StartTrial(app, "locked").OK()
	s = app.Subscribe("acme", testkit.Growth)
	app.Change(&s, testkit.SetStatus("canceled"))
	app.Advance(8 * rig.Day)
	app.Create("acme", "account: other")
	app.Check("locked", "seats").Denied("trial_expired")
}

func TestJoiningBringsNoSecondTrial(t *testing.T) {
	app := org(t)
	testkit.StartTrial(app, "a").OK()
	app.Advance(8 * rig.Day)
	testkit.StartTrial(app, "acme").OK()
	app.Create("acme", "account: org")
	for _, id := range []string{"acme", "b"} {
		app.Check(id, "reports").Denied("trial_expired")
	}

	app.Create("carded")
	app.Deliver(fakestripe.Change(nil, trialing(app, "carded"), app.Now())).OK()
	app.Create("carded", "account: org")
	app.Check("b", "reports").Denied("trial_expired")
	app.Check("carded", "reports").Allowed("plan") // Stripe will charge it when this ends
}

func TestJoiningWithAnExpiredTrialLocksNobody(t *testing.T) {
	app := org(t)
	testkit.StartTrial(app, "acme").OK()
	app.Advance(8 * rig.Day)
	app.Create("acme", "account: org")
	app.Check("b", "seats").Allowed("plan")
}

func TestATrialIsExtendedOnAnySibling(t *testing.T) {
	app := org(t)
	testkit.StartTrial(app, "a").OK()
	extend := func(days int) {
		t.Helper()
		app.Admin("POST /v1/admin/workspaces/b/trial/extend", "{days: 3}").Want("trial_ends_at: %s", testkit.Stamp(rig.Start.Add(time.Duration(days)*rig.Day)))
	}
	extend(10)
	app.Workspace("a").Want("status: trialing, trial_ends_at: %s", testkit.Stamp(rig.Start.Add(10*rig.Day)))
	app.SignIn(app.AdminKey).Get("/workspaces/b").Says("Extend the trial")
	app.Service("DELETE /v1/workspaces/a", "").OK()
	extend(13)
	app.Advance(12 * rig.Day)
	app.Check("b", "reports").Allowed("plan")
}

// crowd subscribes n workspaces of the account org to Growth, each with one more seat.
func crowd(app *rig.App, n int) (subs []fakestripe.Subscription) {
	for i := range n {
		app.Create(fmt.Sprint("w", i), "account: org")
		subs = append(subs, app.Subscribe(fmt.Sprint("w", i), testkit.Growth, "price_seat"))
	}
	return subs
}

func TestALargeAccountStaysSmall(t *testing.T) {
	testkit.SkipIfShortOrRace(t)
	members := testkit.Volume(200, 1000)
	app := org(t)
	crowd(app, members)
	app.Check("a", "seats").Want("limit: %d", members+1)
	app.Check("w100", "seats").Want("limit: %d", members+1)
	testkit.Equal(t, "a check's calls", app.Store.Ops(func() { app.Check("w100", "reports").Allowed("plan") }), "BatchGetItem")
	if size := len(app.Dump()["ACCT#org -"]); size > 4096 {
		t.Errorf("the account takes %d bytes, which is more than one read unit", size)
	}
}

func TestALargeAccountFollowsItsMembersTheClockAndTheCatalog(t *testing.T) {
	app := org(t)
	subs := crowd(app, 20)
	seats := func(want int) {
		t.Helper()
		for _, id := range []string{"a", "w0", "w19"} {
			app.Check(id, "seats").Want("limit: %d", want)
		}
	}
	app.Change(&subs[15], testkit.SetPrices("price_max"))
	app.Check("a", "sso").Allowed("plan")
	seats(20)
	app.Service("DELETE /v1/workspaces/w15", "").OK()
	app.Check("a", "sso").Denied("plan_required")
	app.Create("w14", "account: other")
	seats(19)

	for i := 1; i <= 6; i++ {
		app.Change(&subs[i], func(s *fakestripe.Subscription) { s.CancelAt = rig.Start.Add(time.Duration(i) * rig.Day) })
	}
	for i := 1; i <= 6; i++ {
		app.Advance(rig.Day)
		seats(19 - i)
	}
	app.Expire().OK()
	testkit.Equal(t, "a check's calls", app.Store.Ops(func() { app.Check("a", "seats").OK() }), "BatchGetItem")

	app.Apply(strings.Replace(accountBilling, "billing_scope: account", "billing_scope: workspace", 1)).OK()
	app.Check("a", "reports").Denied("plan_required")
	app.Change(&subs[7], testkit.SetStatus("canceled"))
	app.Apply(accountBilling).OK()
	seats(12)
	for i := range subs {
		app.Change(&subs[i], testkit.SetStatus("canceled"))
	}
	app.Check("a", "reports").Denied("plan_required")
}

func TestALargeAccountOfFormat1OpensWhole(t *testing.T) {
	app := testkit.Start(t, accountBilling)
	billing := func(i int) string {
		return fmt.Sprintf(`{paid: true, subscriptions: [{id: sub_%d, status: active, items: [{price: price_seat, quantity: 1}]}]}`, i)
	}
	members := []string{`{workspace: gone, billing: {trial: {plan: growth, ends_at: "2027-01-01T00:00:00Z"}}}`}
	for i := range 250 {
		members = append(members, fmt.Sprintf("{workspace: w%d, billing: %s}", i, billing(i)))
	}
	storeFormat1(t, app, "ACCT#org", `{id: org, created_at: "2026-01-01T00:00:00Z", trial_used: true, members: [`+strings.Join(members, ",")+"]}")
	for i := range 2 {
		storeFormat1(t, app, fmt.Sprint("WS#w", i), fmt.Sprintf("{id: w%d, epoch: x, account: org, billing: %s}", i, billing(i)))
	}
	app.Check("w0", "seats").Want("limit: 251")
	app.Create("new", "account: org")
	app.Check("new", "seats").Want("limit: 251")
	testkit.StartTrial(app, "new").Problem(409, "trial_already_used")

	app.Service("DELETE /v1/workspaces/w1", "").OK()
	app.Apply(strings.Replace(accountBilling, "grace_days: 2", "grace_days: 3", 1)).OK() // so that it is rebuilt from its member rows
	app.Check("w0", "seats").Want("limit: 250")
}

// Each member would replay all that the account's other members have bought since it joined.
func TestADryRunReplaysNoHistoryForCountsThatWereNeverUsed(t *testing.T) {
	withCalls := func(limit int) string {
		return strings.Replace(accountBilling, "features: [", fmt.Sprintf("features: [{key: calls, kind: metered, default: %d}, ", limit), 1)
	}
	app := testkit.Start(t, withCalls(100))
	crowd(app, 12)
	app.Usage("consume", "w3", "calls", "amount: 50").OK()
	app.Create("idle", "account: other")
	for range 12 {
		app.Subscribe("idle", testkit.Growth, "price_seat")
	}

	for _, call := range app.Store.During(func() {
		testkit.ApplyCatalog(app, "dry_run=true", withCalls(10)).Want("impact: {workspaces: 14, over_limit: 1, complete: true}")
	}) {
		if strings.Contains(call.Body, "TERMS#") {
			t.Errorf("the dry run read a history: %s", call.Body)
		}
	}
}
