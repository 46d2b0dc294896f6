package billing

import (
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestAPreviewSaysWhatIsDueAndWhy(t *testing.T) {
	inBothModes(t, func(t *testing.T, s *testkit.Shop) {
		id := s.Buy("plan: studio, addons: [{key: seat, quantity: 2}]", fakestripe.GoodCard)
		coupon := testkit.Must(s.Stripe.AddCoupon(fakestripe.Coupon{PercentOff: 50, Duration: "forever", AppliesTo: []string{"price_seat_yearly"}}))
		s.Stripe.Must(s.Stripe.ApplyCoupon(id, coupon))
		rate := s.Stripe.AddTaxRate(10, false)
		s.Edit(id, func(x *fakestripe.Subscription) { x.TaxRates = []fakestripe.TaxRate{rate} })
		s.Acme().Want("recurring_cents: 3400")

		s.RequestChange("interval: year").Want(`due_now_cents: 33660, credit_cents: 0, recurring_cents: 34000, interval: year, loses: [],
			due_lines: [{name: New period, cents: 44000}, {name: Unused time, cents: -3400}, {name: Discount, cents: -10000}, {name: Tax, cents: 3060}],
			recurring_lines: [{name: Studio, cents: 24000}, {name: Seat, quantity: 2, cents: 20000}, {name: Discount, cents: -10000}]`)
		s.Acme().Want("recurring_cents: 34000")
		wantRenewal(s, id, 37400)
	})
}

func TestACreditComesOffTheNextInvoice(t *testing.T) {
	s := testkit.OpenShop(t)
	id := s.Buy("plan: growth, addons: [seat]", fakestripe.GoodCard)
	s.Confirm(s.Order("addons: [{key: seat, quantity: 0}]"), "Removed: Seat", "Credit for later invoices", "10.00 USD", "Lower limits")
	testkit.Equal(t, "the invoices", len(s.Stripe.Invoices(id)), 1)
	wantRenewal(s, id, 4900)
}

func TestASubscriberIsShownTheirOwnCurrency(t *testing.T) {
	t.Parallel()
	const yen = `
settings: {default_plan: free, currency: jpy, upgrade_url: 'https://a.example'}
plans:
  - {key: free}
  - {key: pro, prices: [{interval: month, cents: 4000, stripe_price: price_yen}]}
addons: [{key: room, prices: [{interval: month, cents: 500, stripe_price: price_room}], adds: {desks: 1}}]
features: [{key: desks, kind: count, default: 1}, {key: extra, price_cents: 300}]`
	s := testkit.NewShop(t, rig.Options{Catalog: yen})
	s.Buy("plan: pro, addons: [room]", fakestripe.GoodCard)
	sent(t, s.Stripe, sessions, map[string]string{"currency": "jpy"})
	dollars := strings.NewReplacer("jpy", "usd", "price_yen}]}", `price_dollar}], retired_stripe_prices: [price_yen]}
  - {key: max, prices: [{interval: month, cents: 9000, stripe_price: price_max}]}`, "price_room}],", "price_room_dollar}], retired_stripe_prices: [price_room],")
	testkit.ApplyCatalog(s.App, "force=true", dollars.Replace(yen)).OK()

	s.Confirm(s.Order("addons: [{key: room, quantity: 2}]"), "Confirm and pay 500 JPY", "5,000 JPY")
	summary(s).Want("currency: jpy, currency_decimals: 0, recurring_cents: 5000, invoices: [{cents: 500, currency: jpy}, {cents: 4500}]")
	s.RequestChange("plan: max").Problem(422, "currency_mismatch", "USD", "JPY")
	s.RequestChange("features: [extra]").Problem(422, "currency_mismatch")
}

func TestAPlanBeneathAGivenOneIsNotSold(t *testing.T) {
	s := testkit.OpenShop(t)
	s.SetPlan("acme", "full_loop")
	s.Order("plan: growth").Problem(422, "gives_nothing")
	s.Order("plan: full_loop").Problem(422, "gives_nothing")

	s.BuyByLink(fakestripe.GoodCard, testkit.Growth)
	s.Admin("GET /v1/admin/stripe/attention", "").Want("items: [{problems: [gives_nothing]}]")
	s.RequestChange("plan: full_loop").Problem(422, "gives_nothing")
	s.RequestChange("plan: studio").Want("outcome: applied") // paying less is always allowed
}

func TestStripesLimitOnInvoices(t *testing.T) {
	s := testkit.OpenShop(t)
	id := s.Buy("plan: studio, addons: [{key: seat, quantity: 5}]", fakestripe.GoodCard)
	bought := s.Now()
	seats := func(n int) *rig.Reply {
		s.Advance(time.Minute)
		return s.RequestChange("addons: [{key: seat, quantity: %d}]", n)
	}
	for n := 6; n < 25; n++ {
		seats(n).Want("outcome: applied")
	}
	seats(25).Problem(409, "invoice_limit", bought.Add(rig.Day).Format(time.RFC3339))
	seats(20).Want("outcome: applied")
	testkit.Equal(t, "the invoices", len(s.Stripe.Invoices(id)), 20)
	s.Advance(rig.Day)
	seats(25).Want("outcome: applied")
}

func TestAFlexibleSubscriptionPaysForItsRestart(t *testing.T) {
	s := testkit.OpenShop(t)
	s.Stripe.AllFlexible(true)
	id := s.Buy("plan: growth", fakestripe.FailingDebit)
	s.Pass(10 * rig.Day)
	s.Acme().Want("payment_due: true")
	s.UseMethod(id, fakestripe.GoodCard)
	s.Confirm(s.Order(""), "Confirm and pay 59.00 USD")
	testkit.Equal(t, "the money taken", s.Taken(), 5900)
	s.Acme().Want("plan: growth, payment_due: absent")
}

func TestWhatCheckoutIsToldOfCodesAndTax(t *testing.T) {
	t.Parallel()
	catalog := strings.NewReplacer("settings: {", "settings: {upgrade_url: 'https://a.example', checkout: {promotion_codes: true}, ",
		", stripe_price: price_credits_500", "").Replace(testkit.PricedCredits("reset: month"))
	s := testkit.NewShop(t, rig.Options{Catalog: catalog})
	s.Order("top_up: small").OK()
	sent(t, s.Stripe, sessions, map[string]string{"allow_promotion_codes": "", "line_items[0][price_data][tax_behavior]": "exclusive"})
	s.Apply(strings.Replace(catalog, "promotion_codes", "top_up_promotion_codes", 1)).OK()
	s.Order("top_up: small").OK()
	sent(t, s.Stripe, sessions, map[string]string{"allow_promotion_codes": "true"})
}

func TestADowngradesWarningCountsBoughtCredits(t *testing.T) {
	s, _ := spender(t, "plan: pro", 5000)
	testkit.Grant(s.App, "acme", "credits", 500).OK()
	s.RequestChange("plan: basic, dry_run: true").Want("over_limit: [{granted: 500}]").Says("only the 500 that you bought")
}

func TestALinkToThePortalOutlivesStripesOwn(t *testing.T) {
	s := testkit.OpenShop(t)
	s.Buy("plan: growth", fakestripe.FailingDebit)
	s.Pass(10 * rig.Day)
	url := s.RequestChange("addons: [seat]").Want("outcome: payment_required").Text("url")
	s.Advance(time.Hour)
	before := s.Stripe.Made("POST /v1/billing_portal/sessions")
	s.Visit("GET", url).Goes(s.Stripe.URL)
	testkit.Equal(t, "the new portal sessions", s.Stripe.Made("POST /v1/billing_portal/sessions")-before, 1)
	s.Advance(rig.Day)
	s.Visit("GET", url).Is(410)
}

func TestASubscriptionBeneathANewContractIsListed(t *testing.T) {
	s := testkit.OpenShop(t)
	s.Buy("plan: studio", fakestripe.GoodCard)
	attention := func() *rig.Reply { return s.Admin("GET /v1/admin/stripe/attention", "") }
	s.SetPlan("acme", "growth")
	attention().Want("items: [{problems: [gives_nothing]}]")
	s.Admin("DELETE /v1/admin/workspaces/acme/plan", "").OK()
	s.SetPlan("acme", "growth", "starts_at: "+testkit.Stamp(s.Now().Add(rig.Day)))
	attention().Want("items: []")
	s.Advance(rig.Day)
	attention().Want("items: [{problems: [gives_nothing]}]")
}

func TestABuyerIsToldOfValuesThatChangeAndOnlyOfWhatGoes(t *testing.T) {
	t.Parallel()
	s := testkit.NewShop(t, rig.Options{Catalog: testkit.SeatsExample()})
	s.Buy("plan: business, seats: 5", fakestripe.GoodCard)
	s.RequestChange("plan: team, dry_run: true").Says("These change: History from 730 to 180;")
	s.RequestChange("seats: 6, dry_run: true").Lacks("taken away")
	s.RequestChange("plan: free, dry_run: true").Says("The subscription ends")
}
