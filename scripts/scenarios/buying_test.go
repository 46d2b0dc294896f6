package scenarios

import (
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
)

func TestAPlanWithAnAddonCanBeChanged(t *testing.T) {
	s := openShop(t)
	s.buy("plan: studio, addons: [ai_pack]", good)
	s.confirm(s.order("plan: growth"), "Plan: from Studio to Growth", "35.00 USD")
	s.acme().Want("plan: growth, addons: [ai_pack], subscriptions: [{}]")
	equal(t, "the money taken", s.taken(), 2400+2500+3500)
}

func TestThePortalIsUsedOnlyWhereItDoesExactlyThat(t *testing.T) {
	s := openShop(t)
	s.buy("plan: studio", good)
	order := s.order("plan: growth, success_url: 'https://a.example/ok'")
	equal(t, "the flow", s.portal(order).Flow+" "+s.portal(order).AfterURL, "subscription_update_confirm https://a.example/ok")
	s.stripe.Must(s.stripe.ConfirmPortal(order.Text("id")))
	s.stripe.DeliverAll()
	s.acme().Want("plan: growth")

	for _, config := range []fakestripe.PortalConfig{{Updates: false}, {Updates: true, Proration: "create_prorations"}} {
		s.stripe.ConfigurePortal(config)
		s.order("plan: full_loop").Want("kind: confirm")
	}
	equal(t, "the flow for what is held already", s.portal(s.order("plan: growth")).Flow, "")
}

func TestADenialsAddonCanBeBought(t *testing.T) {
	s := openShop(t)
	s.buy("plan: growth", good)
	s.Check("acme", peppol).Denied("addon_required").
		Has("upgrade: {addon_alone: true, contact: [agency], orders: [{plan: absent, addons: [{key: e_invoicing, quantity: 1}]}, {plan: agency, addons: []}]}")
	s.confirm(s.order("interval: month, addons: [e_invoicing]"), "Added: e-Invoicing", "29.00 USD")
	s.Check("acme", peppol).Allowed("addon")

	s.confirm(s.order("plan: agency"), "e-Invoicing: now part of the plan")
	s.acme().Want("plan: agency, subscriptions: [{items: [{plan: agency}]}]")
}

func TestADowngradeDropsAnAddonThatWouldGiveNothing(t *testing.T) {
	s := openShop(t)
	s.buy("plan: growth, addons: [e_invoicing, seat]", good)
	s.order("plan: studio, addons: [e_invoicing]").Problem(422, "addon_needs_plan")
	s.confirm(s.order("plan: studio"), "Removed: e-Invoicing", "0.00 USD")
	s.acme().Want("plan: studio, subscriptions: [{items: [{addon: seat}, {plan: studio}]}]")
}

func TestOnlyWhatHasAPriceInTheSubscribersIntervalIsOffered(t *testing.T) {
	s := openShop(t)
	s.buy("plan: studio, interval: year", good)
	s.Check("acme", peppol).Want("upgrade: {plans: [agency], addon: absent}")
	s.Usage("consume", "acme", "workspace:seats", "amount: 4").Want("upgrade: {addon: seat, orders: [{interval: year}, {}, {}, {}]}")
	s.confirm(s.order("interval: month, addons: [{key: seat, quantity: 2}]"), "200.00 USD")
	s.acme().Want("interval: year")
	s.Usage("consume", "acme", "workspace:seats", "amount: 5").Want("upgrade: {quantity: 1, orders: [{addons: [{quantity: 3}]}, {}, {}, {}]}")

	s.Apply(strings.Replace(withSeats(), "cents: 59000, stripe_price: price_growth_yearly", "cents: 59000", 1)).OK()
	s.Check("acme", gantt).Want("upgrade: {plans: [full_loop, agency]}")
	s.As("", "GET /v1/plans", "").Want("plans: [{}, {}, {key: growth, prices: [{contact: absent}, {contact: true}]}, {}, {}]")
}

func TestAnIntervalChangesForEveryLineOrNotAtAll(t *testing.T) {
	s := openShop(t)
	s.buy("plan: growth, addons: [ai_pack, seat]", good)
	s.change("interval: year").Problem(422, "no_price", "ai_pack")
	s.change("interval: year, addons: [{key: ai_pack, quantity: 0}]").Want("outcome: applied, due_now_cents: %d", 59000+10000-5900-2500-1000)
	s.acme().Want("interval: year, addons: [seat]")
}

func TestAnAddonBoughtInALocalTrialBringsItsPlan(t *testing.T) {
	s := openShop(t)
	startTrial(s.App, "acme").OK()
	s.Check("acme", peppol).Want("upgrade: {addon_alone: true, orders: [{plan: growth, addons: [{key: e_invoicing}]}, {plan: agency}]}")
	s.buy("addons: [e_invoicing]", good)
	s.pass(8 * day)
	s.Check("acme", peppol).Allowed("addon").Has("plan: growth")
}

func TestAnAddonThatGivesNothingIsListedAndHoldsNoPlan(t *testing.T) {
	s := openShop(t)
	startTrial(s.App, "acme").OK()
	alone := s.link(good, "price_e_invoicing_monthly")
	s.Admin(attention, "").Want("items: []")
	s.pass(8 * day)
	s.Admin(attention, "").Want("items: [{subscription: %s, problems: [addon_without_plan], idle_addons: [e_invoicing]}]", alone)

	s.buy("plan: growth, addons: [e_invoicing]", good)
	s.acme().Want("plan: growth, addon_quantities: {e_invoicing: 1}")
	s.Admin(attention, "").Want("items: []")
}

func TestANewCheckoutExpiresTheLast(t *testing.T) {
	s := openShop(t)
	s.Create("acme", "account: org")
	s.Create("sibling", "account: org")
	monthly := s.order("plan: growth").OK().Text("id")
	yearly := s.order("plan: growth, interval: year").OK().Text("id")
	siblings := s.Service(buy, "{workspace: sibling, plan: studio}").OK().Text("id")
	again := s.order("plan: growth").OK().Text("id")
	for _, id := range []string{monthly, yearly, siblings} {
		if _, err := s.stripe.PayCheckout(id, good); err == nil {
			t.Errorf("%s could still be paid", id)
		}
	}
	equal(t, "the same order's session", s.order("plan: growth").Text("id"), again)
	s.pass(23*time.Hour + 30*time.Minute)
	equal(t, "a session that is about to expire is used again", s.order("plan: growth").Text("id") == again, false)
}

func TestACheckoutThatIsPaidAsItIsBeingExpiredIsNotSoldAgain(t *testing.T) {
	s := openShop(t)
	first := s.order("plan: growth").OK().Text("id")
	s.stripe.Fail(func(r fakestripe.Request) int {
		if strings.HasSuffix(r.Route, "/expire") {
			must(s.stripe.PayCheckout(first, good))
		}
		return 0
	})
	s.Service(buy, "{workspace: acme, plan: growth, interval: year}").Want("kind: portal")
	equal(t, "sessions", s.stripe.Made(sessions), 1)
}

func TestTwoPlansAreListedUntilOneEnds(t *testing.T) {
	withAndWithoutAKey(t, "", func(_ *testing.T, s *shop) {
		first := s.link(good, growth)
		second := s.link(good, studio)
		s.edit(second, func(x *sub) { x.Workspace = "acme" })
		s.Admin(attention, "").Want("items: [{subscription: %s, problems: [duplicate], duplicates: [%s]}]", second, first)
		s.cancel(first)
		s.Admin(attention, "").Want("items: []")

		s.Create("acme", "account: org")
		s.Create("other")
		third := must(s.stripe.PaymentLink("other", false, good, fakestripe.Item{Price: growth, Quantity: 1}))
		s.stripe.DeliverAll()
		s.Create("other", "account: org")
		s.Admin(attention, "").Says(third, "duplicate")
	})
}

func TestStripeIsAskedBeforeAnythingIsSold(t *testing.T) {
	s := openShop(t)
	id := must(s.stripe.PayCheckout(s.order("plan: studio").Text("id"), good))
	s.stripe.Take()
	s.order("plan: growth").Want("kind: portal")
	s.acme().Want("plan: studio")

	s.stripe.Must(s.stripe.Cancel(id, false))
	s.stripe.Take()
	s.order("plan: growth").Want("kind: checkout")

	byStaff := fakestripe.Monthly("", s.Now(), studio)
	byStaff.Customer = s.sub(id).Customer
	s.stripe.Hold(byStaff)
	s.order("plan: growth").Want("kind: portal")
	equal(t, "the open Checkout", s.stripe.Sessions()[1].Status, "expired")
}

func TestQuantitiesAreTotalsOverAllSubscriptions(t *testing.T) {
	s := openShop(t)
	seats := s.buy("addons: [{key: seat, quantity: 2}]", good)
	s.buy("plan: growth", good)
	for _, total := range []int{3, 1, 0} {
		s.Service(addons, "{workspace: acme, addon: seat, quantity: %d}", total).Want("outcome: applied, plan: growth")
		s.Check("acme", "workspace:seats").Want("limit: %d", 5+total)
	}
	equal(t, "the emptied subscription", s.sub(seats).Status, "canceled")
}

func TestAnIncreaseIsInvoicedNowAndCountsWhenPaid(t *testing.T) {
	s := openShop(t)
	id := s.buy("plan: growth, interval: year", good)
	s.use(id, declining)
	const order = "addons: [{key: seat, quantity: 500}]"
	s.change(order + ", dry_run: true").Want("outcome: preview, due_now_cents: 5000000, changes: ['Seat: from 0 to 500']")
	equal(t, "invoices after a preview", len(s.stripe.Invoices(id)), 1)

	s.change(order).Want("outcome: payment_required, due_now_cents: 5000000, pending: true").Says(s.stripe.Invoices(id)[1].ID)
	s.stripe.DeliverAll()
	s.acme().Want("plan: growth, status: active, addons: [], payment_due: absent")
	s.payInvoices(id)
	s.acme().Want("addon_quantities: {seat: 500}")

	s.use(id, declining)
	s.change("addons: [{key: seat, quantity: 100}]").Want("outcome: applied, due_now_cents: 0")
	s.change("addons: [{key: seat, quantity: 101}]").Want("outcome: applied, due_now_cents: 0") // from the credit
	s.acme().Want("addon_quantities: {seat: 101}")
}

func TestAnUnpaidIncreaseLapsesAndCostsNoAccess(t *testing.T) {
	s := openShop(t)
	id := s.buy("plan: studio, addons: [seat]", good)
	s.use(id, declining)
	s.change("plan: growth").Want("outcome: payment_required")
	s.pass(2 * day)
	s.acme().Want("plan: studio, status: active")
	s.Admin(attention, "").Want("items: []")
}

func TestATrialWithNoCardTakesOne(t *testing.T) {
	s := openShop(t)
	id := s.buy("plan: studio, trial: true", fakestripe.NoMethod)
	equal(t, "the flow", s.portal(s.order("plan: studio")).Flow, "payment_method_update")

	url := s.order("plan: growth").Want("kind: confirm").Text("url")
	s.visit("GET", url).Says("The trial goes on until 22 January 2027")
	s.visit("POST", url).Goes(s.stripe.URL)
	s.acme().Want("plan: growth, status: trialing")
	s.use(id, good)
	s.renew(id)
	s.acme().Want("plan: growth, status: active")
	equal(t, "the money taken", s.taken(), 5900)
}

func TestWhatStripeCannotDoSafelyIsRefused(t *testing.T) {
	s := openShop(t)
	id := s.buy("plan: studio, addons: [{key: seat, quantity: 2}]", good)
	for code, edit := range map[string]func(*sub){
		"subscription_scheduled": func(x *sub) { x.Schedule = "sub_sched_1" },
		"subscription_invoiced":  func(x *sub) { x.SendInvoice = true },
		"collection_paused":      func(x *sub) { x.PauseCollection = "void" },
	} {
		s.edit(id, edit)
		s.change("plan: growth").Problem(409, code, id)
		s.order("plan: growth").Problem(409, code)
		s.Check("acme", gantt).Want("upgrade: {contact: [growth, full_loop, agency]}")
		s.edit(id, func(x *sub) { x.Schedule, x.SendInvoice, x.PauseCollection = "", false, "" })
	}
	s.edit(id, func(x *sub) { x.SendInvoice = true })
	s.change("addons: [{key: seat, quantity: 1}]").Want("outcome: applied")
	s.Create("other")
	s.Service(change, "{workspace: other, plan: growth}").Problem(409, "no_subscription")
	s.change("dry_run: true").Problem(422, "invalid_request")
}

func TestAPayerByDebitIsAskedForACardAndThenToConfirm(t *testing.T) {
	s := openShop(t)
	id := s.buy("plan: studio", fakestripe.GoodDebit)
	s.pass(5 * day)
	s.change("plan: growth").Problem(409, "card_required")
	p := s.portal(s.order("plan: growth"))
	equal(t, "the flow", p.Flow, "payment_method_update")
	s.visit("POST", p.AfterURL).Is(409).Says("add a card first")
	s.use(id, good)
	s.visit("POST", p.AfterURL).Goes("https://")
	s.acme().Want("plan: growth")
}

func TestABundleGrowsOnlyWhenThatIsPaid(t *testing.T) {
	t.Parallel()
	s := newShop(t, rig.Options{Catalog: menu})
	id := s.buy("features: [crm]", good)
	s.confirm(s.order("add: [mail]"), "Added: mail", "25.00 USD")
	s.Check("acme", "crm").Allowed("purchased")
	s.Check("acme", "mail").Allowed("purchased")

	s.use(id, declining)
	s.change("features: [crm, mail, forms]").Want("outcome: payment_required, due_now_cents: 200")
	s.Check("acme", "forms").Denied("plan_required")
	s.payInvoices(id)
	s.Check("acme", "forms").Allowed("purchased")
	s.change("features: []").Problem(422, "invalid_request", "cancel")

	s.change("plan: team").Want("outcome: applied")
	s.Check("acme", "forms").Denied("plan_required")
	s.change("features: [crm]").Problem(422, "feature_included")
	s.change("features: [forms]").Want("outcome: applied")
	s.Check("acme", "forms").Allowed("purchased").Has("plan: team")
	s.Admin(attention, "").Want("items: []")
}

func TestOneFailureOfStripeCostsOneTry(t *testing.T) {
	s := openShop(t)
	for _, route := range []string{"POST /v1/customers", sessions} {
		s.stripe.Fail(failOnce(route, 500))
		s.order("plan: growth").Problem(503, "stripe_unavailable", "500", route)
	}
	s.buy("plan: growth", good)
	revision := s.acme().Text("revision")
	for _, route := range []string{"GET /v1/subscriptions", "POST /v1/invoices/create_preview", "POST /v1/subscriptions/"} {
		s.stripe.Fail(failOnce(route, 500))
		s.change("addons: [seat], idempotency_key: k").Problem(503, "stripe_unavailable")
		s.acme().Want("revision: %q", revision)
	}
	s.change("addons: [seat], idempotency_key: k").Want("outcome: applied, due_now_cents: 1000")
}

func TestARetriedChangeEndsAtTheSameTotal(t *testing.T) {
	s := openShop(t)
	s.buy("plan: growth", good)
	const three = "{workspace: acme, addon: seat, quantity: 3}"
	s.stripe.Intercept(failOnce("POST /v1/subscriptions/", 500)) // it lands, and its answer is lost
	s.Service(addons, three).Problem(503, "stripe_unavailable")
	together(4, func(int) { s.Service(addons, three).Want("addon_quantities: {seat: 3}, due_now_cents: 0") })

	const four = "addons: [{key: seat, quantity: 4}], idempotency_key: k"
	s.change(four).Want("due_now_cents: 1000")
	together(4, func(int) { s.change("addons: [{key: seat, quantity: 6}]").OK() })
	s.change(four).Want("outcome: applied, due_now_cents: 1000")
	s.change("plan: studio, idempotency_key: k").Problem(409, "idempotency_key_reused")
	s.acme().Want("addon_quantities: {seat: 6}")
	equal(t, "the money taken", s.taken(), 5900+6000)
}

func TestAClickDoesNotShutOutAPaymentLink(t *testing.T) {
	s := openShop(t)
	s.Service("POST /v1/billing/portal", "{workspace: acme}").OK()
	first := s.link(good, growth)
	s.acme().Want("plan: growth, stripe_customer: %s", s.sub(first).Customer)

	s.cancel(first)
	again := s.link(good, studio)
	s.acme().Want("plan: studio, stripe_customer: %s", s.sub(first).Customer)
	equal(t, "the portal's customer", s.portal(s.Service("POST /v1/billing/portal", "{workspace: acme}")).Customer, s.sub(again).Customer)
	s.Admin(attention, "").Want("items: []")
}

func TestCheckoutsSettingsReachStripe(t *testing.T) {
	s := openShop(t, "checkout: {promotion_codes: true}")
	s.order("plan: growth").OK()
	sent(t, s.stripe, sessions, map[string]string{"allow_promotion_codes": "true", "automatic_tax[enabled]": ""})
	s.SignIn(s.AdminKey).Edit("/billing", "checkout.automatic_tax", "true", "checkout.promotion_codes", "true", "default_plan", "free",
		"ladder", "true", "upgrade_url", "https://a.example/").Goes("/console/billing")
	s.order("plan: growth").OK()
	sent(t, s.stripe, sessions, map[string]string{"allow_promotion_codes": "true", "automatic_tax[enabled]": "true"})
}

func TestAmountsHaveStripesDecimals(t *testing.T) {
	s := openShop(t)
	staff := s.SignIn(s.AdminKey)
	for currency, want := range map[string]string{"isk": "2 24.00 ISK", "huf": "2 24.00 HUF", "jpy": "0 2,400 JPY", "kwd": "3 2.400 KWD"} {
		decimals, text, _ := strings.Cut(want, " ")
		s.Admin("PATCH /v1/admin/settings", "{currency: %s}", currency).OK()
		s.As("", "GET /v1/plans", "").Want("currency_decimals: %s", decimals)
		staff.Get("/plans").Says(text)
	}
}
