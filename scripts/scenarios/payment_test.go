package scenarios

import (
	"fmt"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/shared/app"
)

func TestGraceRunsFromAProrationThatFails(t *testing.T) {
	withAndWithoutAKey(t, withSeats("past_due_grace_days: 14"), func(_ *testing.T, s *shop) {
		s.stripe.Dunning([]time.Duration{20 * day}, "past_due")
		id := s.link(good, "price_growth_yearly")
		s.pass(100 * day)
		s.use(id, declining)
		s.stripe.Must(s.stripe.Prorate(id, fakestripe.Item{Price: "price_full_loop_yearly", Quantity: 1}))
		ends := s.Now().Add(14 * day)
		s.pass(14*day - time.Second)
		s.acme().Want("plan: full_loop, status: past_due, payment_due: true, grace_ends_at: %s", stamp(ends))
		s.pass(time.Second)
		s.Check("acme", gantt).Denied("subscription_inactive").Has("upgrade: {pay: true, plans: []}")
	})
}

func TestARunOfNonPaymentGetsOneGrace(t *testing.T) {
	withAndWithoutAKey(t, withSeats("past_due_grace_days: 7"), func(_ *testing.T, s *shop) {
		s.stripe.Dunning([]time.Duration{3 * day}, "past_due")
		id := s.link(good, growth)
		for range 2 {
			s.use(id, declining)
			s.renew(id)
			s.Check("acme", gantt).Allowed("plan")
			s.pass(7 * day)
			s.Check("acme", gantt).Denied("subscription_inactive")
			for range 14 {
				s.renew(id)
				s.Check("acme", gantt).Denied("subscription_inactive")
			}
			s.payInvoices(id)
			s.acme().Want("plan: growth, status: active, payment_due: absent")
		}
	})
}

func TestWithAKeyTheInvoicesDateAFailureWhoseEventsWereLost(t *testing.T) {
	s := openShop(t, "past_due_grace_days: 7")
	id := s.buy("plan: growth", good)
	s.use(id, declining)
	s.renew(id)

	s.stripe.Must(s.stripe.PayInvoice(s.stripe.Invoices(id)[1].ID, good))
	s.use(id, declining)
	failed := s.sub(id).End.Add(time.Hour)
	s.Clock.Set(failed.Add(5 * day))
	s.stripe.Take()
	s.Expire().Want("expirer: {reconciled: 1}")
	s.acme().Want("plan: growth, grace_ends_at: %s", stamp(failed.Add(7*day)))
}

func TestAFailedCardLeadsToItsInvoice(t *testing.T) {
	s := openShop(t)
	id := s.buy("plan: growth, addons: [{key: seat, quantity: 2}]", good)
	s.use(id, declining)
	s.renew(id)
	s.Check("acme", gantt, "mode: view").Denied("subscription_inactive").Has("action: paywall, upgrade: {pay: true, plans: []}")
	s.Usage("consume", "acme", projects, "amount: 50").Denied("limit_reached").Has("upgrade: {pay: true}")
	s.Check("acme", "reports:page").Denied("plan_required").Has("upgrade: {pay: absent, plans: [full_loop, agency]}")

	for _, order := range []string{"", "plan: full_loop"} {
		equal(t, "the flow", s.portal(s.order(order)).Flow, "")
	}
	s.change("addons: [seat]").Want("outcome: payment_required, due_now_cents: 7900, pending: absent").Says(s.stripe.Invoices(id)[1].ID)
	equal(t, "the status after that", s.sub(id).Status, "past_due")
	s.payInvoices(id)
	s.Check("acme", gantt).Allowed("plan")
}

func TestAPausedSubscriptionNeedsACard(t *testing.T) {
	s := openShop(t)
	id := s.buy("plan: growth, trial: true", fakestripe.NoMethod)
	s.edit(id, func(x *sub) { x.MissingMethod = "pause" })
	s.renew(id)
	s.Check("acme", gantt).Denied("subscription_inactive").Has("upgrade: {card: true, pay: absent, plans: []}")
	s.order("plan: growth").Want("kind: portal")
}

func TestAFailedDebitIsPastDueUntilAnInvoiceIsPaid(t *testing.T) {
	withAndWithoutAKey(t, withSeats("past_due_grace_days: 3"), func(t *testing.T, s *shop) {
		id := s.link(fakestripe.FailingDebit, growth)
		s.pass(6 * day) // it fails on the fourth
		equal(t, "Stripe's status", s.sub(id).Status, "active")
		s.acme().Want("plan: growth, status: past_due")
		s.Admin(attention, "").Want("items: [{subscription: %s, problems: [payment_failed]}]", id)
		s.pass(day)
		s.Check("acme", gantt).Denied("subscription_inactive").Has("upgrade: {pay: true}")

		s.use(id, declining) // a card that fails next is the same run
		s.renew(id)
		s.Check("acme", gantt).Denied("subscription_inactive")
		s.payInvoices(id)
		s.Check("acme", gantt).Allowed("plan")
		s.Admin(attention, "").Want("items: []")

		s.use(id, fakestripe.FailingDebit)
		s.renew(id)
		s.Check("acme", gantt).Allowed("plan") // while the debit is under way
		s.pass(8 * day)
		s.Check("acme", gantt).Denied("subscription_inactive")
	})
}

func TestAFailedDebitCanBeMadeGoodAtOnce(t *testing.T) {
	s := openShop(t)
	id := s.buy("plan: growth, interval: year", fakestripe.FailingDebit)
	s.Advance(5 * day)
	s.stripe.Take()
	p := s.portal(s.order(""))
	s.Check("acme", gantt).Denied("subscription_inactive")
	s.use(id, good)
	s.visit("GET", p.AfterURL).Says("a new billing period starts now", "590.00 USD")
	s.visit("POST", p.AfterURL).Goes("https://")
	s.acme().Want("plan: growth, status: active, current_period_end: %s", stamp(s.Now().AddDate(1, 0, 0)))
	equal(t, "the money taken", s.taken(), 59000)
}

func TestAFailedDebitCanBeMadeGoodFromCredit(t *testing.T) {
	s := openShop(t)
	id := s.buy("plan: studio, interval: year", fakestripe.FailingDebit)
	s.use(id, good)
	s.change("plan: full_loop").Want("outcome: applied")
	s.change("plan: growth, interval: month").Want("outcome: applied") // which leaves most of a year as credit
	s.pass(5 * day)
	s.Check("acme", gantt).Denied("subscription_inactive")
	s.confirm(s.order(""), "a new billing period starts now")
	s.Check("acme", gantt).Allowed("plan")
}

func TestOnlyMoneyThatWasTakenLiftsTheTrialGate(t *testing.T) {
	s := openShop(t, "on_trial_end: block")
	id := s.buy("plan: growth, trial: true", fakestripe.NoMethod)
	s.use(id, declining)
	s.renew(id)
	s.Check("acme", projects).Denied("trial_expired").Has("upgrade: {pay: true}")
	s.pass(20 * day)
	s.acme().Want("status: trial_expired, subscriptions: [{status: canceled}]")

	id = s.buy("plan: growth", fakestripe.FailingDebit)
	s.pass(5 * day)
	s.cancel(id)
	s.Check("acme", projects).Denied("trial_expired")

	s.cancel(s.buy("plan: growth", good))
	for range 4 { // past the ended subscriptions that a workspace lists
		s.pass(time.Minute)
		s.cancel(s.buy("plan: studio", fakestripe.FailingDebit))
	}
	s.Check("acme", projects).Allowed("plan").Has("plan: free")
}

func TestWithNoInvoicesBeingActiveStandsForPayment(t *testing.T) {
	app := with(t, withSeats("on_trial_end: block"))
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
		app.Advance(7 * day)
		for _, next := range c.statuses {
			app.Change(&s, func(s *sub) { s.Status, s.Start, s.End = next, s.TrialEnd, s.TrialEnd.Add(30*day) })
		}
		app.Check(id, projects).Want("reason: %s", c.reason)
	}

	s := app.Subscribe("acme", growth)
	app.Change(&s, status("canceled"))
	startTrial(app, "acme").OK()
	app.Advance(8 * day)
	app.Check("acme", projects).Allowed("plan").Has("plan: free")
}

func TestPausedCollection(t *testing.T) {
	withAndWithoutAKey(t, withSeats("paused_collection: suspend"), func(_ *testing.T, s *shop) {
		id := s.link(good, growth)
		s.pass(10 * day)
		s.edit(id, func(x *sub) { x.PauseCollection = "void" })
		s.Clock.Set(s.sub(id).End.Add(-time.Second))
		s.Check("acme", gantt).Allowed("plan")
		s.Advance(time.Second) // by the clock, before any event
		s.Check("acme", gantt).Denied("subscription_inactive").Has("upgrade: absent")
		s.pass(45 * day)
		s.acme().Want("plan: free, status: paused")

		s.Admin("PATCH /v1/admin/settings", "{paused_collection: keep}").OK()
		s.acme().Want("plan: growth, status: active")
		s.Admin(attention, "").Want("items: []")
		s.Admin("PATCH /v1/admin/settings", "{paused_collection: suspend}").OK()
		s.edit(id, func(x *sub) { x.ResumesAt = s.Now().Add(day) })
		s.Advance(day)
		s.Check("acme", gantt).Allowed("plan")
	})
}

func TestAnIgnoredPriceHasNoEffect(t *testing.T) {
	app := with(t, withSeats("on_trial_end: block", "ignored_stripe_prices: [price_other]"))
	startTrial(app, "acme").OK()
	app.Subscribe("acme", "price_other")
	app.Subscribe("", "price_other")
	app.Advance(8 * day)
	app.Workspace("acme").Want("status: trial_expired, subscriptions: [], stripe_customer: null")

	s := app.Subscribe("acme", growth, "price_other")
	app.Admin(attention, "").Want("items: []")
	app.Change(&s, prices("price_other"))
	app.Workspace("acme").Want("plan: free")
	app.Admin("PATCH /v1/admin/settings", "{ignored_stripe_prices: [%s]}", growth).Problem(422, "invalid_catalog", "already used")
}

func TestADisputeIsListedAndLeavesAccessAlone(t *testing.T) {
	s := openShop(t)
	id := s.buy("plan: growth", good)
	s.renew(id)
	won := must(s.stripe.Dispute(s.stripe.Invoices(id)[0].ID))
	s.stripe.Must(s.stripe.CloseDispute(won, "won"))
	events := s.stripe.Take()
	s.stripe.Must(s.stripe.Deliver(events[0]))
	s.Admin(attention, "").Want("items: [{id: %s, subscription: %s, workspace: acme, problems: [disputed]}]", won, id)
	s.Check("acme", gantt).Allowed("plan")
	s.stripe.Must(s.stripe.Deliver(events[1], events[0]))
	s.Admin(attention, "").Want("items: []")

	lost := must(s.stripe.Dispute(s.stripe.Invoices(id)[1].ID))
	s.stripe.Must(s.stripe.CloseDispute(lost, "lost"))
	s.cancel(id)
	staff := s.SignIn(s.AdminKey)
	staff.Get("/billing").Says("disputed a charge", "status is lost")
	s.Admin("DELETE /v1/admin/stripe/attention/"+id, "").Problem(409, "not_dismissible")
	staff.Post("/billing/dismiss", nil, "id", lost).Goes("/console/billing")
	s.Admin(attention, "").Want("items: []")
}

func TestAKeyOfTheOtherModeIsRefusedByName(t *testing.T) {
	t.Parallel()
	s := newShop(t, rig.Options{Env: app.Env{"STRIPE_MODE": "test", "STRIPE_SECRET_KEY": fakestripe.LiveKey}})
	s.order("plan: growth").Problem(503, "stripe_mode_mismatch", "STRIPE_MODE", "live key")
	event := fakestripe.Change(nil, fakestripe.Monthly("acme", s.Now(), growth), s.Now())
	event["livemode"] = true
	s.Deliver(event).Problem(503, "stripe_mode_mismatch")
	equal(t, "Stripe's calls", len(s.stripe.Requests("")), 0)
}

func TestGoingLive(t *testing.T) {
	t.Parallel()
	o := rig.Options{Catalog: withSeats("on_trial_end: block"), Data: t.TempDir(), Stripe: rig.NewStripe(t)}
	s := newShop(t, o)
	s.renew(s.buy("plan: growth, trial: true", good))
	tested := s.acme().Want("plan: growth").Text("stripe_customer")
	s.Stop()

	o.Env, o.Now = app.Env{"STRIPE_MODE": "live", "STRIPE_SECRET_KEY": fakestripe.LiveKey}, s.Now()
	s = newShop(t, o)
	s.acme().Want("plan: free, status: none, trial_ends_at: null, subscriptions: [{status: active, test: true}]")
	s.Service("POST /v1/billing/portal", "{workspace: acme}").OK()
	id := s.buy("plan: studio, trial: true", fakestripe.NoMethod)
	equal(t, "the customer is new", s.acme().Want("plan: studio").Text("stripe_customer") != tested, true)
	s.Admin(attention, "").Want("items: []")
	s.renew(id)
	s.acme().Want("status: trial_expired") // what was paid in test mode is no money
}

func TestASubscriptionThatStripeDoesNotKnowIsListed(t *testing.T) {
	s := openShop(t)
	unknown := s.Subscribe("acme", growth)
	s.Admin("POST /v1/admin/workspaces/acme/resync", "").Want("plan: growth")
	s.Admin(attention, "").Want("items: [{subscription: %s, problems: [unknown_subscription]}]", unknown.ID)
	s.order("plan: studio").Want("kind: checkout")
	s.Admin("DELETE /v1/admin/stripe/attention/"+unknown.ID, "").Is(204)
	s.acme().Want("plan: free")
	s.Admin(attention, "").Want("items: []")
}

func TestAThinEventSaysWhatToChoose(t *testing.T) {
	thin := `{"id":"evt_1","object":"v2.core.event","type":"v1.customer.subscription.updated","created":"2027-01-15T12:00:00.000Z"}`
	ladder(t).DeliverRaw([]byte(thin)).Problem(400, "thin_event", "snapshot")
}

func TestACheckIsOneRequestAndNoCallToStripe(t *testing.T) {
	s := openShop(t, "past_due_grace_days: 1")
	s.Create("acme", "account: org")
	id := s.buy("plan: growth, addons: [seat]", good)
	s.use(id, declining)
	s.renew(id)
	s.pass(2 * day)
	calls := len(s.stripe.Requests(""))
	equal(t, "the store's calls", s.Store.Ops(func() { s.Check("acme", peppol).Denied("plan_required") }), "BatchGetItem")
	equal(t, "Stripe's calls", len(s.stripe.Requests("")), calls)
}
