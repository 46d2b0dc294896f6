package billing

import (
	"fmt"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/app"
)

func TestGraceRunsFromAProrationThatFails(t *testing.T) {
	withAndWithoutAKey(t, testkit.LadderWithSeats("past_due_grace_days: 14"), func(_ *testing.T, s *testkit.Shop) {
		s.Stripe.Dunning([]time.Duration{20 * rig.Day}, "past_due")
		id := s.BuyByLink(fakestripe.GoodCard, "price_growth_yearly")
		s.Pass(100 * rig.Day)
		s.UseMethod(id, fakestripe.DecliningCard)
		s.Stripe.Must(s.Stripe.Prorate(id, fakestripe.Item{Price: "price_full_loop_yearly", Quantity: 1}))
		ends := s.Now().Add(14 * rig.Day)
		s.Pass(14*rig.Day - time.Second)
		s.Acme().Want("plan: full_loop, status: past_due, payment_due: true, grace_ends_at: %s", testkit.Stamp(ends))
		s.Pass(time.Second)
		s.Check("acme", testkit.Gantt).Denied("subscription_inactive").Has("upgrade: {pay: true, plans: []}")
	})
}

func TestARunOfNonPaymentGetsOneGrace(t *testing.T) {
	withAndWithoutAKey(t, testkit.LadderWithSeats("past_due_grace_days: 7"), func(_ *testing.T, s *testkit.Shop) {
		s.Stripe.Dunning([]time.Duration{3 * rig.Day}, "past_due")
		id := s.BuyByLink(fakestripe.GoodCard, testkit.Growth)
		for range 2 {
			s.UseMethod(id, fakestripe.DecliningCard)
			s.Renew(id)
			s.Check("acme", testkit.Gantt).Allowed("plan")
			s.Pass(7 * rig.Day)
			s.Check("acme", testkit.Gantt).Denied("subscription_inactive")
			for range 14 {
				s.Renew(id)
				s.Check("acme", testkit.Gantt).Denied("subscription_inactive")
			}
			s.PayInvoices(id)
			s.Acme().Want("plan: growth, status: active, payment_due: absent")
		}
	})
}

func TestWithAKeyTheInvoicesDateAFailureWhoseEventsWereLost(t *testing.T) {
	s := testkit.OpenShop(t, "past_due_grace_days: 7")
	id := s.Buy("plan: growth", fakestripe.GoodCard)
	s.UseMethod(id, fakestripe.DecliningCard)
	s.Renew(id)

	s.Stripe.Must(s.Stripe.PayInvoice(s.Stripe.Invoices(id)[1].ID, fakestripe.GoodCard))
	s.UseMethod(id, fakestripe.DecliningCard)
	failed := s.Subscription(id).End.Add(time.Hour)
	s.Clock.Set(failed.Add(5 * rig.Day))
	s.Stripe.Take()
	s.Expire().Want("expirer: {reconciled: 1}")
	s.Acme().Want("plan: growth, grace_ends_at: %s", testkit.Stamp(failed.Add(7*rig.Day)))
}

func TestAFailedCardLeadsToItsInvoice(t *testing.T) {
	s := testkit.OpenShop(t)
	id := s.Buy("plan: growth, addons: [{key: seat, quantity: 2}]", fakestripe.GoodCard)
	s.UseMethod(id, fakestripe.DecliningCard)
	s.Renew(id)
	s.Check("acme", testkit.Gantt, "mode: view").Denied("subscription_inactive").Has("action: paywall, upgrade: {pay: true, plans: []}")
	s.Usage("consume", "acme", testkit.Projects, "amount: 50").Denied("limit_reached").Has("upgrade: {pay: true}")
	s.Check("acme", "reports:page").Denied("plan_required").Has("upgrade: {pay: absent, plans: [full_loop, agency]}")

	for _, order := range []string{"", "plan: full_loop"} {
		testkit.Equal(t, "the flow", s.Portal(s.Order(order)).Flow, "")
	}
	s.RequestChange("addons: [seat]").Want("outcome: payment_required, due_now_cents: 7900, pending: absent").Says(s.Stripe.Invoices(id)[1].ID)
	testkit.Equal(t, "the status after that", s.Subscription(id).Status, "past_due")
	s.PayInvoices(id)
	s.Check("acme", testkit.Gantt).Allowed("plan")
}

func TestAPausedSubscriptionNeedsACard(t *testing.T) {
	s := testkit.OpenShop(t)
	id := s.Buy("plan: growth, trial: true", fakestripe.NoMethod)
	s.Edit(id, func(x *fakestripe.Subscription) { x.MissingMethod = "pause" })
	s.Renew(id)
	s.Check("acme", testkit.Gantt).Denied("subscription_inactive").Has("upgrade: {card: true, pay: absent, plans: []}")
	s.Order("plan: growth").Want("kind: portal")
}

func TestAFailedDebitIsPastDueUntilAnInvoiceIsPaid(t *testing.T) {
	withAndWithoutAKey(t, testkit.LadderWithSeats("past_due_grace_days: 3"), func(t *testing.T, s *testkit.Shop) {
		id := s.BuyByLink(fakestripe.FailingDebit, testkit.Growth)
		s.Pass(6 * rig.Day) // it fails on the fourth
		testkit.Equal(t, "Stripe's status", s.Subscription(id).Status, "active")
		s.Acme().Want("plan: growth, status: past_due")
		s.Admin(testkit.AttentionRoute, "").Want("items: [{subscription: %s, problems: [payment_failed]}]", id)
		s.Pass(rig.Day)
		s.Check("acme", testkit.Gantt).Denied("subscription_inactive").Has("upgrade: {pay: true}")

		s.UseMethod(id, fakestripe.DecliningCard) // a card that fails next is the same run
		s.Renew(id)
		s.Check("acme", testkit.Gantt).Denied("subscription_inactive")
		s.PayInvoices(id)
		s.Check("acme", testkit.Gantt).Allowed("plan")
		s.Admin(testkit.AttentionRoute, "").Want("items: []")

		s.UseMethod(id, fakestripe.FailingDebit)
		s.Renew(id)
		s.Check("acme", testkit.Gantt).Allowed("plan") // while the debit is under way
		s.Pass(8 * rig.Day)
		s.Check("acme", testkit.Gantt).Denied("subscription_inactive")
	})
}

func TestAFailedDebitCanBeMadeGoodAtOnce(t *testing.T) {
	s := testkit.OpenShop(t)
	id := s.Buy("plan: growth, interval: year", fakestripe.FailingDebit)
	s.Advance(5 * rig.Day)
	s.Stripe.Take()
	p := s.Portal(s.Order(""))
	s.Check("acme", testkit.Gantt).Denied("subscription_inactive")
	s.UseMethod(id, fakestripe.GoodCard)
	s.Visit("GET", p.AfterURL).Says("a new billing period starts now", "590.00 USD")
	s.Visit("POST", p.AfterURL).Goes("https://")
	s.Acme().Want("plan: growth, status: active, current_period_end: %s", testkit.Stamp(s.Now().AddDate(1, 0, 0)))
	testkit.Equal(t, "the money taken", s.Taken(), 59000)
}

func TestAFailedDebitCanBeMadeGoodFromCredit(t *testing.T) {
	s := testkit.OpenShop(t)
	id := s.Buy("plan: studio, interval: year", fakestripe.FailingDebit)
	s.UseMethod(id, fakestripe.GoodCard)
	s.RequestChange("plan: full_loop").Want("outcome: applied")
	s.RequestChange("plan: growth, interval: month").Want("outcome: applied") // which leaves most of a year as credit
	s.Pass(5 * rig.Day)
	s.Check("acme", testkit.Gantt).Denied("subscription_inactive")
	s.Confirm(s.Order(""), "a new billing period starts now")
	s.Check("acme", testkit.Gantt).Allowed("plan")
}

func TestOnlyMoneyThatWasTakenLiftsTheTrialGate(t *testing.T) {
	s := testkit.OpenShop(t, "on_trial_end: block")
	id := s.Buy("plan: growth, trial: true", fakestripe.NoMethod)
	s.UseMethod(id, fakestripe.DecliningCard)
	s.Renew(id)
	s.Check("acme", testkit.Projects).Denied("trial_expired").Has("upgrade: {pay: true}")
	s.Pass(20 * rig.Day)
	s.Acme().Want("status: trial_expired, subscriptions: [{status: canceled}]")

	id = s.Buy("plan: growth", fakestripe.FailingDebit)
	s.Pass(5 * rig.Day)
	s.Cancel(id)
	s.Check("acme", testkit.Projects).Denied("trial_expired")

	s.Cancel(s.Buy("plan: growth", fakestripe.GoodCard))
	for range 4 { // past the ended subscriptions that a workspace lists
		s.Pass(time.Minute)
		s.Cancel(s.Buy("plan: studio", fakestripe.FailingDebit))
	}
	s.Check("acme", testkit.Projects).Allowed("plan").Has("plan: free")
}

func TestWithNoInvoicesBeingActiveStandsForPayment(t *testing.T) {
	app := testkit.Start(t, testkit.LadderWithSeats("on_trial_end: block"))
	for i, c := range []struct {
		statuses []string
		reason   string
	}{
		{[]string{"past_due", "canceled"}, "trial_expired"},
		{[]string{"active", "past_due", "canceled"}, "trial_expired"}, // Stripe tries the card an hour after it says active
		{[]string{"active", "canceled"}, "plan"},
		{[]string{"past_due", "active", "canceled"}, "plan"},
	} {
		id := fmt.Sprint("w", i)
		app.Create(id)
		s := trialing(app, id)
		app.Deliver(fakestripe.Change(nil, s, app.Now())).OK()
		app.Advance(7 * rig.Day)
		for _, next := range c.statuses {
			app.Change(&s, func(s *fakestripe.Subscription) {
				s.Status, s.Start, s.End = next, s.TrialEnd, s.TrialEnd.Add(30*rig.Day)
			})
		}
		app.Check(id, testkit.Projects).Want("reason: %s", c.reason)
	}

	s := app.Subscribe("acme", testkit.Growth)
	app.Change(&s, testkit.SetStatus("canceled"))
	testkit.StartTrial(app, "acme").OK()
	app.Advance(8 * rig.Day)
	app.Check("acme", testkit.Projects).Allowed("plan").Has("plan: free")
}

func TestPausedCollection(t *testing.T) {
	withAndWithoutAKey(t, testkit.LadderWithSeats("paused_collection: suspend"), func(_ *testing.T, s *testkit.Shop) {
		id := s.BuyByLink(fakestripe.GoodCard, testkit.Growth)
		s.Pass(10 * rig.Day)
		s.Edit(id, func(x *fakestripe.Subscription) { x.PauseCollection = "void" })
		s.Clock.Set(s.Subscription(id).End.Add(-time.Second))
		s.Check("acme", testkit.Gantt).Allowed("plan")
		s.Advance(time.Second) // by the clock, before any event
		s.Check("acme", testkit.Gantt).Denied("subscription_inactive").Has("upgrade: absent")
		s.Pass(45 * rig.Day)
		s.Acme().Want("plan: free, status: paused")

		s.Admin("PATCH /v1/admin/settings", "{paused_collection: keep}").OK()
		s.Acme().Want("plan: growth, status: active")
		s.Admin(testkit.AttentionRoute, "").Want("items: []")
		s.Admin("PATCH /v1/admin/settings", "{paused_collection: suspend}").OK()
		s.Edit(id, func(x *fakestripe.Subscription) { x.ResumesAt = s.Now().Add(rig.Day) })
		s.Advance(rig.Day)
		s.Check("acme", testkit.Gantt).Allowed("plan")
	})
}

func TestAnIgnoredPriceHasNoEffect(t *testing.T) {
	app := testkit.Start(t, testkit.LadderWithSeats("on_trial_end: block", "ignored_stripe_prices: [price_other]"))
	testkit.StartTrial(app, "acme").OK()
	app.Subscribe("acme", "price_other")
	app.Subscribe("", "price_other")
	app.Advance(8 * rig.Day)
	app.Workspace("acme").Want("status: trial_expired, subscriptions: [], stripe_customer: null")

	s := app.Subscribe("acme", testkit.Growth, "price_other")
	app.Admin(testkit.AttentionRoute, "").Want("items: []")
	app.Change(&s, testkit.SetPrices("price_other"))
	app.Workspace("acme").Want("plan: free")
	app.Admin("PATCH /v1/admin/settings", "{ignored_stripe_prices: [%s]}", testkit.Growth).Problem(422, "invalid_catalog", "already used")
}

func TestADisputeIsListedAndLeavesAccessAlone(t *testing.T) {
	s := testkit.OpenShop(t)
	id := s.Buy("plan: growth", fakestripe.GoodCard)
	s.Renew(id)
	won := testkit.Must(s.Stripe.Dispute(s.Stripe.Invoices(id)[0].ID))
	s.Stripe.Must(s.Stripe.CloseDispute(won, "won"))
	events := s.Stripe.Take()
	s.Stripe.Must(s.Stripe.Deliver(events[0]))
	s.Admin(testkit.AttentionRoute, "").Want("items: [{id: %s, subscription: %s, workspace: acme, problems: [disputed]}]", won, id)
	s.Check("acme", testkit.Gantt).Allowed("plan")
	s.Stripe.Must(s.Stripe.Deliver(events[1], events[0]))
	s.Admin(testkit.AttentionRoute, "").Want("items: []")

	lost := testkit.Must(s.Stripe.Dispute(s.Stripe.Invoices(id)[1].ID))
	s.Stripe.Must(s.Stripe.CloseDispute(lost, "lost"))
	s.Cancel(id)
	staff := s.SignIn(s.AdminKey)
	staff.Get("/billing").Says("disputed a charge", "status is lost")
	s.Admin("DELETE /v1/admin/stripe/attention/"+id, "").Problem(409, "not_dismissible")
	staff.Post("/billing/dismiss", nil, "id", lost).Goes("/console/billing")
	s.Admin(testkit.AttentionRoute, "").Want("items: []")
}

func TestAKeyOfTheOtherModeIsRefusedByName(t *testing.T) {
	t.Parallel()
	s := testkit.NewShop(t, rig.Options{Env: app.Env{"STRIPE_MODE": "test", "STRIPE_SECRET_KEY": fakestripe.LiveKey}})
	s.Order("plan: growth").Problem(503, "stripe_mode_mismatch", "STRIPE_MODE", "live key")
	event := fakestripe.Change(nil, fakestripe.Monthly("acme", s.Now(), testkit.Growth), s.Now())
	event["livemode"] = true
	s.Deliver(event).Problem(503, "stripe_mode_mismatch")
	testkit.Equal(t, "Stripe's calls", len(s.Stripe.Requests("")), 0)
}

func TestGoingLive(t *testing.T) {
	t.Parallel()
	o := rig.Options{Catalog: testkit.LadderWithSeats("on_trial_end: block"), Data: t.TempDir(), Stripe: rig.NewStripe(t)}
	s := testkit.NewShop(t, o)
	s.Renew(s.Buy("plan: growth, trial: true", fakestripe.GoodCard))
	tested := s.Acme().Want("plan: growth").Text("stripe_customer")
	s.Stop()

	o.Env, o.Now = app.Env{"STRIPE_MODE": "live", "STRIPE_SECRET_KEY": fakestripe.LiveKey}, s.Now()
	s = testkit.NewShop(t, o)
	s.Acme().Want("plan: free, status: none, trial_ends_at: null, subscriptions: [{status: active, test: true}]")
	s.Service("POST /v1/billing/portal", "{workspace: acme}").OK()
	id := s.Buy("plan: studio, trial: true", fakestripe.NoMethod)
	testkit.Equal(t, "the customer is new", s.Acme().Want("plan: studio").Text("stripe_customer") != tested, true)
	s.Admin(testkit.AttentionRoute, "").Want("items: []")
	s.Renew(id)
	s.Acme().Want("status: trial_expired") // what was paid in test mode is no money
}

func TestASubscriptionThatStripeDoesNotKnowIsListed(t *testing.T) {
	s := testkit.OpenShop(t)
	unknown := s.Subscribe("acme", testkit.Growth)
	s.Admin("POST /v1/admin/workspaces/acme/resync", "").Want("plan: growth")
	s.Admin(testkit.AttentionRoute, "").Want("items: [{subscription: %s, problems: [unknown_subscription]}]", unknown.ID)
	s.Order("plan: studio").Want("kind: checkout")
	s.Admin("DELETE /v1/admin/stripe/attention/"+unknown.ID, "").Is(204)
	s.Acme().Want("plan: free")
	s.Admin(testkit.AttentionRoute, "").Want("items: []")
}

func TestAThinEventSaysWhatToChoose(t *testing.T) {
	thin := `{"id":"evt_1","object":"v2.core.event","type":"v1.customer.subscription.updated","created":"2027-01-15T12:00:00.000Z"}`
	testkit.StartLadder(t).DeliverRaw([]byte(thin)).Problem(400, "thin_event", "snapshot")
}

func TestACheckIsOneRequestAndNoCallToStripe(t *testing.T) {
	s := testkit.OpenShop(t, "past_due_grace_days: 1")
	s.Create("acme", "account: org")
	id := s.Buy("plan: growth, addons: [seat]", fakestripe.GoodCard)
	s.UseMethod(id, fakestripe.DecliningCard)
	s.Renew(id)
	s.Pass(2 * rig.Day)
	calls := len(s.Stripe.Requests(""))
	testkit.Equal(t, "the store's calls", s.Store.Ops(func() { s.Check("acme", peppol).Denied("plan_required") }), "BatchGetItem")
	testkit.Equal(t, "Stripe's calls", len(s.Stripe.Requests("")), calls)
}

// withAndWithoutAKey runs a test of what must follow from Stripe's events alone too.
func withAndWithoutAKey(t *testing.T, catalog string, test func(*testing.T, *testkit.Shop)) {
	t.Parallel()
	for name, noKey := range map[string]bool{"with a key": false, "without": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, testkit.NewShop(t, rig.Options{Catalog: catalog, NoKey: noKey}))
		})
	}
}
