package billing

import (
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestAPlanWithAnAddonCanBeChanged(t *testing.T) {
	s := testkit.OpenShop(t)
	s.Buy("plan: studio, addons: [ai_pack]", fakestripe.GoodCard)
	s.Confirm(s.Order("plan: growth"), "Plan: from Studio to Growth", "35.00 USD")
	s.Acme().Want("plan: growth, addons: [ai_pack], subscriptions: [{}]")
	testkit.Equal(t, "the money taken", s.Taken(), 2400+2500+3500)
}

func TestEveryChangeIsConfirmedOnOurOwnPage(t *testing.T) {
	s := testkit.OpenShop(t)
	s.Buy("plan: studio", fakestripe.GoodCard)
	s.Confirm(s.Order("plan: growth"), "You lose nothing.", "Confirm and pay 35.00 USD", "Each month, before tax", "59.00 USD")
	s.Acme().Want("plan: growth")
	testkit.Equal(t, "the flow for what is held already", s.Portal(s.Order("plan: growth")).Flow, "")
}

func TestADenialsAddonCanBeBought(t *testing.T) {
	s := testkit.OpenShop(t)
	s.Buy("plan: growth", fakestripe.GoodCard)
	s.Check("acme", peppol).Denied("addon_required").
		Has("upgrade: {addon_alone: true, contact: [agency], orders: [{plan: absent, addons: [{key: e_invoicing, quantity: 1}]}, {plan: agency, addons: []}]}")
	s.Confirm(s.Order("interval: month, addons: [e_invoicing]"), "Added: e-Invoicing", "29.00 USD")
	s.Check("acme", peppol).Allowed("addon")

	s.Confirm(s.Order("plan: agency"), "e-Invoicing: now part of the plan")
	s.Acme().Want("plan: agency, subscriptions: [{items: [{plan: agency}]}]")
}

func TestADowngradeDropsAnAddonThatWouldGiveNothing(t *testing.T) {
	s := testkit.OpenShop(t)
	s.Buy("plan: growth, addons: [e_invoicing, seat]", fakestripe.GoodCard)
	s.Order("plan: studio, addons: [e_invoicing]").Problem(422, "addon_needs_plan")
	s.Confirm(s.Order("plan: studio"), "Removed: e-Invoicing", "0.00 USD")
	s.Acme().Want("plan: studio, subscriptions: [{items: [{addon: seat}, {plan: studio}]}]")
}

func TestOnlyWhatHasAPriceInTheSubscribersIntervalIsOffered(t *testing.T) {
	s := testkit.OpenShop(t)
	s.Buy("plan: studio, interval: year", fakestripe.GoodCard)
	s.Check("acme", peppol).Want("upgrade: {plans: [agency], addon: absent}")
	s.Usage("consume", "acme", "workspace:seats", "amount: 4").Want("upgrade: {addon: seat, orders: [{interval: year}, {}, {}, {}]}")
	s.Confirm(s.Order("interval: month, addons: [{key: seat, quantity: 2}]"), "200.00 USD")
	s.Acme().Want("interval: year")
	s.Usage("consume", "acme", "workspace:seats", "amount: 5").Want("upgrade: {quantity: 1, orders: [{addons: [{quantity: 3}]}, {}, {}, {}]}")

	s.Apply(strings.Replace(testkit.LadderWithSeats(), "cents: 59000, stripe_price: price_growth_yearly", "cents: 59000", 1)).OK()
	s.Check("acme", testkit.Gantt).Want("upgrade: {plans: [full_loop, agency]}")
	s.As("", "GET /v1/plans", "").Want("plans: [{}, {}, {key: growth, prices: [{contact: absent}, {contact: true}]}, {}, {}]")
}

func TestAnIntervalChangesForEveryLineOrNotAtAll(t *testing.T) {
	s := testkit.OpenShop(t)
	s.Buy("plan: growth, addons: [ai_pack, seat]", fakestripe.GoodCard)
	s.RequestChange("interval: year").Problem(422, "no_price", "ai_pack")
	s.RequestChange("interval: year, addons: [{key: ai_pack, quantity: 0}]").Want("outcome: applied, due_now_cents: %d", 59000+10000-5900-2500-1000)
	s.Acme().Want("interval: year, addons: [seat]")
}

func TestAnAddonBoughtInALocalTrialBringsItsPlan(t *testing.T) {
	s := testkit.OpenShop(t)
	testkit.StartTrial(s.App, "acme").OK()
	s.Check("acme", peppol).Want("upgrade: {addon_alone: true, orders: [{plan: growth, addons: [{key: e_invoicing}]}, {plan: agency}]}")
	s.Buy("addons: [e_invoicing]", fakestripe.GoodCard)
	s.Pass(8 * rig.Day)
	s.Check("acme", peppol).Allowed("addon").Has("plan: growth")
}

func TestAnAddonThatGivesNothingIsListedAndHoldsNoPlan(t *testing.T) {
	s := testkit.OpenShop(t)
	testkit.StartTrial(s.App, "acme").OK()
	alone := s.BuyByLink(fakestripe.GoodCard, "price_e_invoicing_monthly")
	s.Admin(testkit.AttentionRoute, "").Want("items: []")
	s.Pass(8 * rig.Day)
	s.Admin(testkit.AttentionRoute, "").Want("items: [{subscription: %s, problems: [addon_without_plan], idle_addons: [e_invoicing]}]", alone)

	s.Buy("plan: growth, addons: [e_invoicing]", fakestripe.GoodCard)
	s.Acme().Want("plan: growth, addon_quantities: {e_invoicing: 1}")
	s.Admin(testkit.AttentionRoute, "").Want("items: []")
}

func TestANewCheckoutExpiresTheLast(t *testing.T) {
	s := testkit.OpenShop(t)
	s.Create("acme", "account: org")
	s.Create("sibling", "account: org")
	monthly := s.Order("plan: growth").OK().Text("id")
	yearly := s.Order("plan: growth, interval: year").OK().Text("id")
	siblings := s.Service(testkit.CheckoutRoute, "{workspace: sibling, plan: studio}").OK().Text("id")
	again := s.Order("plan: growth").OK().Text("id")
	for _, id := range []string{monthly, yearly, siblings} {
		if _, err := s.Stripe.PayCheckout(id, fakestripe.GoodCard); err == nil {
			t.Errorf("%s could still be paid", id)
		}
	}
	testkit.Equal(t, "the same order's session", s.Order("plan: growth").Text("id"), again)
	s.Pass(23*time.Hour + 30*time.Minute)
	testkit.Equal(t, "a session that is about to expire is used again", s.Order("plan: growth").Text("id") == again, false)
}

func TestACheckoutThatIsPaidAsItIsBeingExpiredIsNotSoldAgain(t *testing.T) {
	s := testkit.OpenShop(t)
	first := s.Order("plan: growth").OK().Text("id")
	s.Stripe.Fail(func(r fakestripe.Request) int {
		if strings.HasSuffix(r.Route, "/expire") {
			testkit.Must(s.Stripe.PayCheckout(first, fakestripe.GoodCard))
		}
		return 0
	})
	s.Service(testkit.CheckoutRoute, "{workspace: acme, plan: growth, interval: year}").Want("kind: confirm")
	testkit.Equal(t, "sessions", s.Stripe.Made(sessions), 1)
}

func TestTwoPlansAreListedUntilOneEnds(t *testing.T) {
	withAndWithoutAKey(t, "", func(_ *testing.T, s *testkit.Shop) {
		first := s.BuyByLink(fakestripe.GoodCard, testkit.Growth)
		second := s.BuyByLink(fakestripe.GoodCard, testkit.Studio)
		s.Edit(second, func(x *fakestripe.Subscription) { x.Workspace = "acme" })
		s.Admin(testkit.AttentionRoute, "").Want("items: [{subscription: %s, problems: [duplicate], duplicates: [%s]}]", second, first)
		s.Cancel(first)
		s.Admin(testkit.AttentionRoute, "").Want("items: []")

		s.Create("acme", "account: org")
		s.Create("other")
		third := testkit.Must(s.Stripe.PaymentLink("other", false, fakestripe.GoodCard, fakestripe.Item{Price: testkit.Growth, Quantity: 1}))
		s.Stripe.DeliverAll()
		s.Create("other", "account: org")
		s.Admin(testkit.AttentionRoute, "").Says(third, "duplicate")
	})
}

func TestStripeIsAskedBeforeAnythingIsSold(t *testing.T) {
	s := testkit.OpenShop(t)
	id := testkit.Must(s.Stripe.PayCheckout(s.Order("plan: studio").Text("id"), fakestripe.GoodCard))
	s.Stripe.Take()
	s.Order("plan: growth").Want("kind: confirm")
	s.Acme().Want("plan: studio")

	s.Stripe.Must(s.Stripe.Cancel(id, false))
	s.Stripe.Take()
	s.Order("plan: growth").Want("kind: checkout")

	byStaff := fakestripe.Monthly("", s.Now(), testkit.Studio)
	byStaff.Customer = s.Subscription(id).Customer
	s.Stripe.Hold(byStaff)
	s.Order("plan: growth").Want("kind: confirm")
	testkit.Equal(t, "the open Checkout", s.Stripe.Sessions()[1].Status, "expired")
}

func TestQuantitiesAreTotalsOverAllSubscriptions(t *testing.T) {
	s := testkit.OpenShop(t)
	seats := s.Buy("addons: [{key: seat, quantity: 2}]", fakestripe.GoodCard)
	s.Buy("plan: growth", fakestripe.GoodCard)
	for _, total := range []int{3, 1, 0} {
		s.Service(addons, "{workspace: acme, addon: seat, quantity: %d}", total).Want("outcome: applied, plan: growth")
		s.Check("acme", "workspace:seats").Want("limit: %d", 5+total)
	}
	testkit.Equal(t, "the emptied subscription", s.Subscription(seats).Status, "canceled")
}

func TestAnIncreaseIsInvoicedNowAndCountsWhenPaid(t *testing.T) {
	s := testkit.OpenShop(t)
	id := s.Buy("plan: growth, interval: year", fakestripe.GoodCard)
	s.UseMethod(id, fakestripe.DecliningCard)
	const order = "addons: [{key: seat, quantity: 500}]"
	s.RequestChange(order + ", dry_run: true").Want("outcome: preview, due_now_cents: 5000000, changes: ['Seat: from 0 to 500']")
	testkit.Equal(t, "invoices after a preview", len(s.Stripe.Invoices(id)), 1)

	s.RequestChange(order).Want("outcome: payment_required, due_now_cents: 5000000, pending: true").Says(s.Stripe.Invoices(id)[1].ID)
	s.Stripe.DeliverAll()
	s.Acme().Want("plan: growth, status: active, addons: [], payment_due: absent")
	s.PayInvoices(id)
	s.Acme().Want("addon_quantities: {seat: 500}")

	s.UseMethod(id, fakestripe.DecliningCard)
	s.RequestChange("addons: [{key: seat, quantity: 100}]").Want("outcome: applied, due_now_cents: 0")
	s.RequestChange("addons: [{key: seat, quantity: 101}]").Want("outcome: applied, due_now_cents: 0") // from the credit
	s.Acme().Want("addon_quantities: {seat: 101}")
}

func TestAnUnpaidIncreaseLapsesAndCostsNoAccess(t *testing.T) {
	s := testkit.OpenShop(t)
	id := s.Buy("plan: studio, addons: [seat]", fakestripe.GoodCard)
	s.UseMethod(id, fakestripe.DecliningCard)
	s.RequestChange("plan: growth").Want("outcome: payment_required")
	s.Pass(2 * rig.Day)
	s.Acme().Want("plan: studio, status: active")
	s.Admin(testkit.AttentionRoute, "").Want("items: []")
}

func TestATrialWithNoCardTakesOne(t *testing.T) {
	s := testkit.OpenShop(t)
	id := s.Buy("plan: studio, trial: true", fakestripe.NoMethod)
	testkit.Equal(t, "the flow", s.Portal(s.Order("plan: studio")).Flow, "payment_method_update")

	url := s.Order("plan: growth").Want("kind: confirm").Text("url")
	s.Visit("GET", url).Says("The trial goes on until 22 January 2027")
	s.Visit("POST", url).Goes(s.Stripe.URL)
	s.Acme().Want("plan: growth, status: trialing")
	s.UseMethod(id, fakestripe.GoodCard)
	s.Renew(id)
	s.Acme().Want("plan: growth, status: active")
	testkit.Equal(t, "the money taken", s.Taken(), 5900)
}

func TestWhatStripeCannotDoSafelyIsRefused(t *testing.T) {
	s := testkit.OpenShop(t)
	id := s.Buy("plan: studio, addons: [{key: seat, quantity: 2}]", fakestripe.GoodCard)
	for code, edit := range map[string]func(*fakestripe.Subscription){
		"subscription_scheduled": func(x *fakestripe.Subscription) { x.Schedule = "sub_sched_1" },
		"subscription_invoiced":  func(x *fakestripe.Subscription) { x.SendInvoice = true },
		"collection_paused":      func(x *fakestripe.Subscription) { x.PauseCollection = "void" },
	} {
		s.Edit(id, edit)
		s.RequestChange("plan: growth").Problem(409, code, id)
		s.Order("plan: growth").Problem(409, code)
		s.Check("acme", testkit.Gantt).Want("upgrade: {contact: [growth, full_loop, agency]}")
		s.Edit(id, func(x *fakestripe.Subscription) { x.Schedule, x.SendInvoice, x.PauseCollection = "", false, "" })
	}
	s.Edit(id, func(x *fakestripe.Subscription) { x.SendInvoice = true })
	s.RequestChange("addons: [{key: seat, quantity: 1}]").Want("outcome: applied")
	s.Create("other")
	s.Service(testkit.ChangeRoute, "{workspace: other, plan: growth}").Problem(409, "no_subscription")
	s.RequestChange("dry_run: true").Problem(422, "invalid_request")
}

func TestAPayerByDebitIsAskedForACardAndThenToConfirm(t *testing.T) {
	s := testkit.OpenShop(t)
	id := s.Buy("plan: studio", fakestripe.GoodDebit)
	s.Pass(5 * rig.Day)
	s.RequestChange("plan: growth").Problem(409, "card_required")
	p := s.Portal(s.Order("plan: growth"))
	testkit.Equal(t, "the flow", p.Flow, "payment_method_update")
	s.Visit("POST", p.AfterURL).Is(409).Says("add a card first")
	s.UseMethod(id, fakestripe.GoodCard)
	s.Visit("POST", p.AfterURL).Goes("https://")
	s.Acme().Want("plan: growth")
}

func TestABundleGrowsOnlyWhenThatIsPaid(t *testing.T) {
	t.Parallel()
	s := testkit.NewShop(t, rig.Options{Catalog: menu})
	id := s.Buy("features: [crm]", fakestripe.GoodCard)
	s.Confirm(s.Order("add: [mail]"), "Added: mail", "25.00 USD")
	s.Check("acme", "crm").Allowed("purchased")
	s.Check("acme", "mail").Allowed("purchased")

	s.UseMethod(id, fakestripe.DecliningCard)
	s.RequestChange("features: [crm, mail, forms]").Want("outcome: payment_required, due_now_cents: 200")
	s.Check("acme", "forms").Denied("plan_required")
	s.PayInvoices(id)
	s.Check("acme", "forms").Allowed("purchased")
	s.RequestChange("features: []").Problem(422, "invalid_request", "cancel")

	s.RequestChange("plan: team").Want("outcome: applied")
	s.Check("acme", "forms").Denied("plan_required")
	s.RequestChange("features: [crm]").Problem(422, "feature_included")
	s.RequestChange("features: [forms]").Want("outcome: applied")
	s.Check("acme", "forms").Allowed("purchased").Has("plan: team")
	s.Admin(testkit.AttentionRoute, "").Want("items: []")
}

func TestOneFailureOfStripeCostsOneTry(t *testing.T) {
	s := testkit.OpenShop(t)
	for _, route := range []string{"POST /v1/customers", sessions} {
		s.Stripe.Fail(failOnce(route, 500))
		s.Order("plan: growth").Problem(503, "stripe_unavailable", "500", route)
	}
	s.Buy("plan: growth", fakestripe.GoodCard)
	revision := s.Acme().Text("revision")
	for _, route := range []string{"GET /v1/subscriptions", "POST /v1/invoices/create_preview", "POST /v1/subscriptions/"} {
		s.Stripe.Fail(failOnce(route, 500))
		s.RequestChange("addons: [seat], idempotency_key: k").Problem(503, "stripe_unavailable")
		s.Acme().Want("revision: %q", revision)
	}
	s.RequestChange("addons: [seat], idempotency_key: k").Want("outcome: applied, due_now_cents: 1000")
}

func TestARetriedChangeEndsAtTheSameTotal(t *testing.T) {
	s := testkit.OpenShop(t)
	s.Buy("plan: growth", fakestripe.GoodCard)
	const three = "{workspace: acme, addon: seat, quantity: 3}"
	s.Stripe.Intercept(failUpdates(500)) // it lands, and its answer is lost
	s.Service(addons, three).Want("outcome: applied, due_now_cents: 3000")
	s.Stripe.Intercept(nil)
	testkit.Together(4, func(int) { s.Service(addons, three).Want("addon_quantities: {seat: 3}, due_now_cents: 0") })

	const four = "addons: [{key: seat, quantity: 4}], idempotency_key: k"
	s.RequestChange(four).Want("due_now_cents: 1000")
	testkit.Together(4, func(int) { s.RequestChange("addons: [{key: seat, quantity: 6}]").OK() })
	s.RequestChange(four).Want("outcome: applied, due_now_cents: 1000")
	s.RequestChange("plan: studio, idempotency_key: k").Problem(409, "idempotency_key_reused")
	s.Acme().Want("addon_quantities: {seat: 6}")
	testkit.Equal(t, "the money taken", s.Taken(), 5900+6000)
}

func TestAClickDoesNotShutOutAPaymentLink(t *testing.T) {
	s := testkit.OpenShop(t)
	s.Service("POST /v1/billing/portal", "{workspace: acme}").OK()
	first := s.BuyByLink(fakestripe.GoodCard, testkit.Growth)
	s.Acme().Want("plan: growth, stripe_customer: %s", s.Subscription(first).Customer)

	s.Cancel(first)
	again := s.BuyByLink(fakestripe.GoodCard, testkit.Studio)
	s.Acme().Want("plan: studio, stripe_customer: %s", s.Subscription(first).Customer)
	testkit.Equal(t, "the portal's customer", s.Portal(s.Service("POST /v1/billing/portal", "{workspace: acme}")).Customer, s.Subscription(again).Customer)
	s.Admin(testkit.AttentionRoute, "").Want("items: []")
}

func TestCheckoutsSettingsReachStripe(t *testing.T) {
	s := testkit.OpenShop(t, "checkout: {promotion_codes: true}")
	s.Order("plan: growth").OK()
	sent(t, s.Stripe, sessions, map[string]string{"allow_promotion_codes": "true", "automatic_tax[enabled]": ""})
	s.SignIn(s.AdminKey).Edit("/billing", "checkout.automatic_tax", "true", "checkout.promotion_codes", "true", "default_plan", "free",
		"ladder", "true", "upgrade_url", "https://a.example/").Goes("/console/billing")
	s.Order("plan: growth").OK()
	sent(t, s.Stripe, sessions, map[string]string{"allow_promotion_codes": "true", "automatic_tax[enabled]": "true"})
}

func TestAmountsHaveStripesDecimals(t *testing.T) {
	s := testkit.OpenShop(t)
	staff := s.SignIn(s.AdminKey)
	for currency, want := range map[string]string{"isk": "2 24.00 ISK", "huf": "2 24.00 HUF", "jpy": "0 2,400 JPY", "kwd": "3 2.400 KWD"} {
		decimals, text, _ := strings.Cut(want, " ")
		s.Admin("PATCH /v1/admin/settings", "{currency: %s}", currency).OK()
		s.As("", "GET /v1/plans", "").Want("currency_decimals: %s", decimals)
		staff.Get("/plans").Says(text)
	}
}

// failOnce has Stripe answer the next request to a route with a status.
func failOnce(route string, status int) func(fakestripe.Request) int {
	var done atomic.Bool
	return func(r fakestripe.Request) int {
		if strings.HasPrefix(r.Route, route) && !done.Swap(true) {
			return status
		}
		return 0
	}
}
