package billing

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/stripesync"
)

func TestActiveWinsOverAnIncompleteThatArrivesLater(t *testing.T) {
	app := testkit.StartLadder(t)
	for i, deliver := range []func(created, updated fakestripe.Object){
		func(created, updated fakestripe.Object) { app.Deliver(updated).OK(); app.Deliver(created).OK() },
		func(created, updated fakestripe.Object) {
			testkit.Together(2, func(i int) { app.Deliver([]fakestripe.Object{created, updated}[i]).OK() })
		},
		func(created, updated fakestripe.Object) { // even when it is stamped later
			created["created"] = app.Now().Unix() + 1
			app.Deliver(updated).OK()
			app.Deliver(created).OK()
		},
	} {
		id := fmt.Sprint("w", i)
		app.Create(id)
		active := fakestripe.Monthly(id, app.Now(), testkit.Growth)
		incomplete := active
		incomplete.Status = "incomplete"
		deliver(fakestripe.Change(nil, incomplete, app.Now()), fakestripe.Change(&incomplete, active, app.Now()))
		app.Workspace(id).Want("plan: growth, status: active")
	}
}

func TestAStalledFetchDoesNotWriteOverNewerState(t *testing.T) {
	app, stripe := testkit.StartWithStripe(t, "")
	s := fakestripe.Monthly("acme", app.Now(), testkit.Studio)
	stripe.Hold(s)
	created := fakestripe.Change(nil, s, app.Now())
	stalled := false
	stripe.Intercept(func(fakestripe.Request) int {
		if !stalled { // its answer says Studio; meanwhile an upgrade comes and is applied
			stalled = true
			app.Change(&s, func(s *fakestripe.Subscription) { testkit.SetPrices(testkit.Growth)(s); stripe.Hold(*s) })
		}
		return 0
	})
	app.Deliver(created).OK()
	app.Workspace("acme").Want("plan: growth")
}

func TestAnOldSubscriptionsEndLeavesTheNewOne(t *testing.T) {
	app := testkit.StartLadder(t)
	a := app.Subscribe("acme", testkit.FullLoop)
	app.Subscribe("acme", testkit.Growth)
	app.Workspace("acme").Want("plan: full_loop")
	app.Change(&a, testkit.SetStatus("canceled"))
	app.Workspace("acme").Want("plan: growth, status: active")
}

func TestAFinalStatusStaysFinal(t *testing.T) {
	app := testkit.StartLadder(t)
	s := app.Subscribe("acme", testkit.Growth)
	app.Change(&s, testkit.SetStatus("canceled"))
	app.Deliver(fakestripe.Event("invoice.paid", app.Now().Add(time.Hour), fakestripe.Object{"id": "in_1", "subscription": s.ID})).Want("outcome: ignored")
	for range 5 {
		app.Change(&s, testkit.SetStatus("active"))
	}
	app.Workspace("acme").Want("plan: free, status: canceled")
}

func TestAFailedWriteIsMendedByStripesRetry(t *testing.T) {
	app := testkit.StartLadder(t)
	event := fakestripe.Change(nil, fakestripe.Monthly("acme", app.Now(), testkit.Growth), app.Now())
	app.Store.OnWrites(rig.AccessDenied)
	app.Deliver(event).Problem(503, "store_unavailable")
	app.Workspace("acme").Want("plan: free")
	app.Deliver(event).Want("outcome: applied")
	revision := app.Workspace("acme").Want("plan: growth").Text("revision")
	app.Deliver(event).OK()
	app.Workspace("acme").Want("revision: %q", revision)
}

func trialing(app *rig.App, id string) fakestripe.Subscription {
	s := fakestripe.Monthly(id, app.Now(), testkit.Growth)
	s.Status, s.TrialEnd, s.End = "trialing", app.Now().Add(7*rig.Day), app.Now().Add(7*rig.Day)
	return s
}

func TestAStripeTrialEndsWithNoEventAfterItsLeeway(t *testing.T) {
	app := testkit.StartLadder(t)
	s := trialing(app, "acme")
	app.Deliver(fakestripe.Change(nil, s, app.Now())).OK()
	app.Advance(7*rig.Day + 59*time.Minute)
	app.Check("acme", testkit.Gantt).Allowed("plan")
	app.Advance(time.Minute)
	app.Check("acme", testkit.Gantt).Denied("plan_required")
	app.Service("POST /v1/workspaces/acme/trial", "{plan: growth}").Problem(409, "trial_already_used")
	app.Change(&s, testkit.SetStatus("active"))
	app.Check("acme", testkit.Gantt).Allowed("plan")
}

func TestASubscriptionWaitsForWhatLinksIt(t *testing.T) {
	app := testkit.StartLadder(t)
	for id, link := range map[string]func(s fakestripe.Subscription){
		"by-checkout": func(s fakestripe.Subscription) {
			app.Create("by-checkout")
			app.Deliver(testkit.CheckoutCompleted(s, "by-checkout", app.Now())).OK()
		},
		"by-customer": func(s fakestripe.Subscription) { app.Create("by-customer", "stripe_customer: "+s.Customer) },
		"by-creation": func(s fakestripe.Subscription) {
			app.Deliver(testkit.CheckoutCompleted(s, "by-creation", app.Now())).OK()
			app.Create("by-creation")
		},
		"by-staff": func(s fakestripe.Subscription) {
			app.Create("by-staff")
			app.Admin("POST /v1/admin/workspaces/by-staff/subscriptions", "{subscription: %s}", s.ID).OK()
		},
	} {
		s := fakestripe.Monthly("", app.Now(), testkit.Growth)
		app.Deliver(fakestripe.Change(nil, s, app.Now())).Want("outcome: waiting")
		app.Admin(testkit.AttentionRoute, "").Want("items: [{subscription: %s, problems: [no_workspace]}]", s.ID)
		link(s)
		app.Workspace(id).Want("plan: growth, stripe_customer: %s", s.Customer)
		app.Admin(testkit.AttentionRoute, "").Want("items: []")
	}

	app.Subscribe("later", testkit.Growth)
	app.Admin(testkit.AttentionRoute, "").Want("items: [{waits_for: later}]")
	app.Service("PUT /v1/workspaces/later", "{}").Want("plan: growth")
	app.Service("DELETE /v1/workspaces/later", "").Is(204)
	app.Admin(testkit.AttentionRoute, "").Want("items: [{waits_for: later}]") // Stripe is still billing it
}

func TestPastDueGraceRunsFromTheUnpaidPeriodsStart(t *testing.T) {
	app := testkit.Start(t, testkit.LadderWith("settings:", "settings:\n  past_due_grace_days: 3"))
	s := app.Subscribe("acme", testkit.Growth)
	renewal := s.End
	app.Clock.Set(renewal.Add(2 * rig.Day)) // the event comes late
	app.Change(&s, func(s *fakestripe.Subscription) {
		s.Status, s.Start, s.End = "past_due", renewal, renewal.AddDate(0, 1, 0)
	})
	app.Workspace("acme").Want("plan: growth, status: past_due")
	app.Clock.Set(renewal.Add(3 * rig.Day))
	app.Check("acme", testkit.Gantt).Denied("subscription_inactive").Has("plan: free")
	app.Check("acme", "reports:page").Denied("plan_required")
	app.Change(&s, testkit.SetStatus("active"))
	app.Check("acme", testkit.Gantt).Allowed("plan")
}

func TestEachStatus(t *testing.T) {
	app := testkit.StartLadder(t)
	for name, reason := range map[string]string{
		"active": "plan", "trialing": "plan", "past_due": "subscription_inactive", "unpaid": "subscription_inactive", "paused": "subscription_inactive",
		"incomplete": "plan_required", "incomplete_expired": "plan_required", "canceled": "plan_required", "not_yet_invented": "plan_required",
	} {
		app.Create(name)
		s := app.Subscribe(name, testkit.Growth)
		app.Change(&s, testkit.SetStatus(name))
		app.Check(name, testkit.Gantt).Want("reason: %s", reason)
	}
}

func TestAScheduledCancellationEndsByTheClock(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Create("classic")
	flexible := app.Subscribe("acme", testkit.Growth)
	app.Change(&flexible, func(s *fakestripe.Subscription) { s.CancelAt = s.End })
	classic := fakestripe.Monthly("classic", rig.Start, testkit.Growth).Object()
	classic["cancel_at_period_end"], classic["canceled_at"] = true, rig.Start.Unix()
	app.Deliver(fakestripe.Event("customer.subscription.updated", app.Now(), classic)).OK()
	for _, id := range []string{"acme", "classic"} {
		app.Clock.Set(flexible.End.Add(-time.Second))
		app.Workspace(id).Want("plan: growth, cancels_at: %s", testkit.Stamp(flexible.End))
		app.Advance(time.Second)
		app.Workspace(id).Want("plan: free")
	}
}

func TestEventsOfOneSecondAreOrderedByPreviousAttributes(t *testing.T) {
	app := testkit.StartLadder(t)
	for i, c := range []struct {
		path []string
		want string
	}{
		{[]string{testkit.Studio, testkit.FullLoop, testkit.Growth}, "growth"},
		{[]string{testkit.Studio, testkit.FullLoop, testkit.Studio}, "studio"}, // there and back
		{[]string{testkit.FullLoop, testkit.Studio, testkit.Growth, testkit.Studio}, "studio"},
	} {
		for _, reverse := range []bool{false, true} {
			id := fmt.Sprintf("w%d-%t", i, reverse)
			app.Create(id)
			s := app.Subscribe(id, c.path[0])
			var events []fakestripe.Object
			for _, price := range c.path[1:] {
				before := s
				testkit.SetPrices(price)(&s)
				events = append(events, fakestripe.Change(&before, s, app.Now().Add(time.Minute)))
			}
			for n := range events {
				if reverse {
					n = len(events) - 1 - n
				}
				app.Deliver(events[n]).OK()
			}
			app.Workspace(id).Want("plan: %s", c.want)
		}
	}
}

func TestAnUnknownPriceNeverDowngradesSilently(t *testing.T) {
	app := testkit.StartLadder(t)
	s := app.Subscribe("acme", "price_ai_pack_monthly", testkit.Growth)
	app.Change(&s, testkit.SetPrices("price_ai_pack_monthly", "price_new")).Has("problems: [unknown_price]")
	app.Change(&s, func(s *fakestripe.Subscription) { s.End = s.End.Add(rig.Day) })
	app.Workspace("acme").Want("plan: growth, addons: [ai_pack]")
	app.Admin(testkit.AttentionRoute, "").Want("items: [{workspace: acme, unknown_prices: [price_new]}]")

	app.Apply(testkit.LadderWith("name: Studio", "name: Studio\n    retired_stripe_prices: [price_new]")).OK()
	app.Workspace("acme").Want("plan: studio")
	app.Admin(testkit.AttentionRoute, "").Want("items: []")

	app.Apply(string(catalog.Ladder)).OK()
	app.Change(&s, testkit.SetStatus("canceled"))
	app.Workspace("acme").Want("plan: free, addons: []")
}

func TestPricesMapFromSalesAndTheEnvironment(t *testing.T) {
	t.Parallel()
	a := rig.New(t, rig.Options{
		Catalog: testkit.LadderWith("stripe_price: price_studio_monthly", "stripe_price: price_studio_monthly, sale: {cents: 1, stripe_price: price_sale, ends_at: 2020-01-01}"),
		Env:     app.Env{"STRIPE_PRICE_FULL_LOOP_YEARLY": "price_env", "STRIPE_PRICES": "agency_monthly=price_packed"},
	})
	for price, plan := range map[string]string{"price_sale": "studio", "price_env": "full_loop", "price_full_loop_yearly": "full_loop", "price_packed": "agency"} {
		a.Create(price)
		a.Subscribe(price, price)
		a.Workspace(price).Want("plan: %s", plan)
	}
}

func TestAPayersReferenceTakesNothingFromAWorkspace(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Create("other")
	own := app.Subscribe("", testkit.Growth)
	app.Create("acme", "stripe_customer: "+own.Customer)

	foreign := app.Subscribe("", testkit.Studio)
	app.Deliver(testkit.CheckoutCompleted(foreign, "acme", app.Now())).Want("outcome: waiting, problems: [no_workspace, reference_refused]")
	app.Change(&foreign, testkit.SetStatus("canceled"))
	app.Deliver(testkit.CheckoutCompleted(own, "other", app.Now())).Want("workspace: acme, problems: [reference_refused]")
	app.Workspace("acme").Want("plan: growth, stripe_customer: %s, subscriptions: [{id: %s}]", own.Customer, own.ID)
	app.Workspace("other").Want("plan: free, stripe_customer: null")
}

func TestASubscriptionMovesWithItsMetadata(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Create("other")
	s := app.Subscribe("acme", testkit.Growth)
	app.Change(&s, func(s *fakestripe.Subscription) { s.Workspace = "other" })
	app.Workspace("acme").Want("plan: free, subscriptions: []")
	app.Workspace("other").Want("plan: growth")
}

func TestADeletedCustomerEndsItsSubscriptions(t *testing.T) {
	app := testkit.StartLadder(t)
	s := app.Subscribe("acme", testkit.Growth)
	app.Deliver(fakestripe.Event("customer.deleted", app.Now(), fakestripe.Object{"id": s.Customer})).Want("outcome: applied")
	app.Change(&s, testkit.SetPrices(testkit.FullLoop)) // it was on its way
	app.Workspace("acme").Want("plan: free, stripe_customer: null")
}

func TestSecretsModesAndConnectedAccounts(t *testing.T) {
	t.Parallel()
	a := rig.New(t, rig.Options{Env: app.Env{"STRIPE_WEBHOOK_SECRET": "whsec_new, whsec_old"}})
	a.Create("acme")
	event := fakestripe.Change(nil, fakestripe.Monthly("acme", a.Now(), testkit.Growth), a.Now())
	send := func(path, secret string) *rig.Reply {
		payload := fakestripe.Payload(event)
		return a.Send("", "POST /webhooks/stripe"+path, payload, "Stripe-Signature", stripesync.Sign(payload, secret)+",v1=00")
	}
	event["livemode"] = true
	send("", "whsec_new").Want("outcome: ignored")
	event["livemode"] = false
	send("/connect", "whsec_new").Problem(400, "invalid_signature")
	event["account"] = "acct_1"
	send("", "whsec_new").Want("outcome: recorded")
	send("/connect", a.ConnectSecret).Want("outcome: recorded")
	a.Admin("GET /v1/admin/stripe/connect-events", "").Want("items: [{account: acct_1, type: customer.subscription.created}]")
	a.Workspace("acme").Want("plan: free")

	delete(event, "account")
	send("", "whsec_old").Want("outcome: applied")
	a.Workspace("acme").Want("plan: growth")

	unset := rig.New(t, rig.Options{Env: app.Env{"STRIPE_WEBHOOK_SECRET": ""}})
	unset.Deliver(event).Problem(503, "not_configured")
}

func TestWithAKeyAnEventIsOnlyASignal(t *testing.T) {
	app, stripe := testkit.StartWithStripe(t, "")
	s := fakestripe.Monthly("acme", app.Now(), testkit.FullLoop)
	event := fakestripe.Change(nil, s, app.Now())
	testkit.SetPrices(testkit.Studio)(&s)
	stripe.Hold(s)

	stripe.Intercept(func(fakestripe.Request) int { return 429 })
	app.Deliver(event).Problem(503, "stripe_unavailable")
	stripe.Intercept(nil)
	app.Admin(testkit.AttentionRoute, "").Want("items: [{problems: [not_stored]}]")
	app.Deliver(event).OK()
	calls := app.Store.Ops(func() { app.Deliver(event).OK() })
	app.Workspace("acme").Want("plan: studio")
	testkit.Equal(t, "the store's calls", calls, "GetItem GetItem GetItem TransactWriteItems GetItem")

	for i, invoice := range []fakestripe.Object{
		{"id": "in_1", "subscription": fakestripe.Object{"id": s.ID}},
		{"id": "in_2", "parent": fakestripe.Object{"subscription_details": fakestripe.Object{"subscription": s.ID}}},
	} {
		s.Status = []string{"past_due", "active"}[i]
		stripe.Hold(s)
		app.Deliver(fakestripe.Event("invoice.payment_failed", app.Now(), invoice)).OK()
		app.Workspace("acme").Want("status: %s", s.Status)
	}
	testkit.Equal(t, "Stripe's calls", len(stripe.Requests("GET")), 5)
}

func TestAccountWideBillingSwitchesBothWays(t *testing.T) {
	app := testkit.StartLadder(t)
	for _, id := range []string{"a", "b", "c"} {
		app.Create(id, "account: org")
	}
	s := app.Subscribe("a", testkit.Growth)
	app.Subscribe("b", testkit.Studio, "price_ai_pack_monthly")
	shared := func() {
		t.Helper()
		app.Workspace("c").Want("plan: growth, addons: [ai_pack]")
		app.Check("b", testkit.Gantt).Allowed("plan")
	}
	shared()
	app.Check("acme", testkit.Gantt).Denied("plan_required")
	app.Apply(testkit.LadderWith("billing_scope: account", "billing_scope: workspace")).OK()
	app.Workspace("c").Want("plan: free, addons: []")
	app.Check("b", testkit.Gantt).Denied("plan_required")
	app.Apply(string(catalog.Ladder)).OK()
	shared()

	app.Create("a", `account: ""`)
	app.Check("c", testkit.Gantt).Denied("plan_required")
	app.Create("a", "account: org")
	shared()
	app.Change(&s, testkit.SetStatus("unpaid"))
	app.Check("c", testkit.Gantt).Denied("subscription_inactive").Has("plan: studio")
	app.Service("DELETE /v1/workspaces/b", "").Is(204)
	app.Workspace("c").Want("plan: free")
}

func TestResyncAndImport(t *testing.T) {
	app, stripe := testkit.StartWithStripe(t, "")
	var subs []fakestripe.Subscription
	for i := range 7 {
		s := fakestripe.Monthly(fmt.Sprint("w", i), app.Now(), testkit.Growth)
		if subs = append(subs, s); i > 0 {
			app.Create(s.Workspace)
		}
		stripe.Hold(s)
	}
	imported, troubled := 0, 0
	for cursor, more := "", true; more; more = cursor != "" {
		page := app.Admin("POST /v1/admin/stripe/import", "{limit: 3, cursor: %q, no_events: true}", cursor).OK()
		var n int
		_, _ = fmt.Sscan(page.Text("imported"), &n)
		imported, troubled, cursor = imported+n, troubled+len(page.Column("attention", "waits_for")), page.Text("next_cursor")
	}
	testkit.Equal(t, "imported, troubled and calls", fmt.Sprint(imported, troubled, len(stripe.Requests(""))), "7 1 3")
	app.Workspace("w6").Want("plan: growth")
	app.Create("w6", "name: Six") // a later write emits no event for it either
	app.Admin("GET /v1/admin/events", "").Want("items: [{type: catalog.published}]")

	missed := fakestripe.Monthly("", app.Now(), testkit.Studio)
	subs[6].Status, missed.Customer = "canceled", subs[6].Customer
	stripe.Hold(subs[6])
	stripe.Hold(missed)
	app.Admin("POST /v1/admin/workspaces/w6/resync", "").Want("plan: studio")
	app.Admin("GET /v1/admin/events?workspace=w6", "").Says("workspace.plan_changed")
	rig.New(t, rig.Options{}).Admin("POST /v1/admin/stripe/import", "").Problem(409, "stripe_not_configured")
}

func TestRecordedPayloads(t *testing.T) {
	files := testkit.Samples(t, "stripe/*.json")
	const mapped = "name: Growth\n    retired_stripe_prices: [price_1IDQm5JDPojXS6LNM31hxKzp, price_000000000000000000000000, price_1TZtAjJEe0yY0QKr27Tj0mDA]"
	for _, file := range files {
		var e struct {
			Type    string
			Created int64
			Data    struct {
				Object struct{ Customer, Status string }
			}
		}
		payload := testkit.ReadFile(t, file)
		if strings.Contains(file, "/data_") {
			kind := map[bool]string{true: "invoice.payment_failed", false: "checkout.session.completed"}[strings.Contains(file, "invoice")]
			payload = fmt.Appendf(nil, `{"id":"evt_1","type":%q,"created":1700000000,"data":%s}`, kind, payload)
		}
		if err := json.Unmarshal(payload, &e); err != nil {
			t.Fatal(err)
		}
		app := rig.New(t, rig.Options{Catalog: testkit.LadderWith("name: Growth", mapped), Now: time.Unix(e.Created, 0)})
		app.Create("acme", fmt.Sprintf("stripe_customer: %q", e.Data.Object.Customer))
		app.DeliverRaw(payload).OK()
		switch status := e.Data.Object.Status; {
		case !strings.HasPrefix(e.Type, "customer.subscription."):
			app.Workspace("acme").Want("plan: free")
		case status == "canceled":
			app.Workspace("acme").Want("plan: free, status: canceled")
		default:
			period := app.Workspace("acme").Want("plan: growth, status: %s", status).Text("current_period_end")
			testkit.Equal(t, file+": the period is running", testkit.Time(period).After(app.Now()), true)
			app.Check("acme", testkit.Gantt).Allowed("plan")
		}
	}
}

func TestAnItemListThatIsCutShort(t *testing.T) {
	withKey, stripe := testkit.StartWithStripe(t, "")
	without := rig.New(t, rig.Options{})
	without.Create("acme")
	s := without.Subscribe("acme", testkit.Growth)
	testkit.SetPrices(append(slices.Repeat([]string{"price_ai_pack_monthly"}, 10), testkit.FullLoop)...)(&s)
	stripe.Hold(s)
	event := fakestripe.Event("customer.subscription.updated", rig.Start.Add(time.Minute), fakestripe.CutShort(s.Object()))

	withKey.Deliver(event).Want("problems: absent")
	withKey.Workspace("acme").Want("plan: full_loop")
	without.Deliver(event).Want("problems: [unknown_price]")
	without.Workspace("acme").Want("plan: growth")
}
