package billing

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/licence"
)

const (
	addons = "POST /v1/billing/addons"
	peppol = "invoicing:peppol"

	sessions = "POST /v1/checkout/sessions"
	portals  = "POST /v1/billing_portal/sessions"
)

// sent checks fields of the last request to a route, and returns them all.
func sent(t *testing.T, stripe *rig.Stripe, route string, want map[string]string) url.Values {
	t.Helper()
	requests := stripe.Requests(route)
	if len(requests) == 0 {
		t.Fatalf("no request to %s", route)
	}
	form := requests[len(requests)-1].Form
	for name, value := range want {
		testkit.Equal(t, name, form.Get(name), value)
	}
	return form
}

func TestCheckout(t *testing.T) {
	app, stripe := testkit.StartWithStripe(t, testkit.LadderWith("stripe_price: price_growth_monthly", "stripe_price: price_growth_monthly, sale: {cents: 2900, stripe_price: price_sale, ends_at: 2027-01-16}"))
	app.Service(testkit.CheckoutRoute, "{workspace: acme, plan: growth, addons: [{key: ai_pack, quantity: 2}], trial: true, success_url: 'https://a.example/ok'}").Want("kind: checkout")
	sent(t, stripe, sessions, map[string]string{
		"customer": app.Workspace("acme").Want("plan: free").Text("stripe_customer"), "success_url": "https://a.example/ok",
		"line_items[0][price]": "price_sale", "line_items[1][price]": "price_ai_pack_monthly", "line_items[1][quantity]": "2",
		"subscription_data[metadata][workspace_id]": "acme", "subscription_data[trial_period_days]": "7", "payment_method_collection": "if_required",
		"subscription_data[trial_settings][end_behavior][missing_payment_method]": "cancel",
	})
	app.As("", "GET /v1/plans", "").Want("plans: [{key: free}, {key: studio}, {prices: [{cents: 2900, regular_cents: 5900}, {cents: 59000}]}, {}, {listing: contact}]")

	testkit.StartTrial(app, "acme").OK()
	app.Advance(30 * rig.Day)
	app.Service(testkit.CheckoutRoute, "{workspace: acme, plan: growth, trial: true}").Problem(409, "trial_already_used")
	app.Service(testkit.CheckoutRoute, "{workspace: acme, plan: growth}").OK()
	sent(t, stripe, sessions, map[string]string{"line_items[0][price]": testkit.Growth, "subscription_data[trial_period_days]": ""})
	app.Service(testkit.CheckoutRoute, "{workspace: acme, plan: studio, interval: year}").OK()
	sent(t, stripe, sessions, map[string]string{"line_items[0][price]": "price_studio_yearly"})
	app.Service("POST /v1/billing/portal", "{workspace: acme}").Want("kind: portal")
}

func TestCheckoutRefusesBeforeItCallsStripe(t *testing.T) {
	app, stripe := testkit.StartWithStripe(t, "")
	for body, code := range map[string]string{
		"plan: free": "gives_nothing", "plan: sales, interval: year": "no_price", "plan: gold": "unknown_plan", "interval: month": "invalid_request",
		"plan: studio, addons: [e_invoicing]": "addon_needs_plan", "plan: agency, addons: [e_invoicing]": "addon_included",
		"plan: studio, addons: [ai_pack, ai_pack]": "invalid_request", "plan: studio, addons: [{key: ai_pack, quantity: -1}]": "invalid_request",
		"plan: studio, success_url: 'javascript:x'": "invalid_request",
	} {
		app.Service(testkit.CheckoutRoute, "{workspace: acme, %s}", body).Problem(422, code)
	}
	testkit.Equal(t, "Stripe's calls", len(stripe.Requests("")), 0)
	plain := rig.New(t, rig.Options{})
	plain.Create("acme")
	plain.Service(testkit.CheckoutRoute, "{workspace: acme, plan: growth}").Problem(409, "stripe_not_configured", "STRIPE_SECRET_KEY")
}

func TestADoubleClickMakesOneCustomer(t *testing.T) {
	app, stripe := testkit.StartWithStripe(t, "")
	testkit.Together(6, func(int) { app.Service(testkit.CheckoutRoute, "{workspace: acme, plan: growth}").OK() })
	testkit.Equal(t, "customers", stripe.Made("POST /v1/customers"), 1)
	testkit.Equal(t, "sessions", stripe.Made(sessions), 1)
}

func TestPublicPlansShowOnlyWhatIsForSale(t *testing.T) {
	r := testkit.Start(t, testkit.TargetingCatalog).As("", "GET /v1/plans", "").OK()
	testkit.Equal(t, "the plans", fmt.Sprint(r.Column("plans", "key")), "[free pro max]")
	testkit.Equal(t, "the features", fmt.Sprint(r.Column("features", "key")), "[notes billing reports legacy copilot export optin]")
	for plan, feature := range map[string]string{"0": "reports", "1": "copilot", "2": "legacy"} {
		if _, has := r.Get("plans/" + plan + "/features").(map[string]any)[feature]; has {
			t.Errorf("plan %s lists %s", plan, feature)
		}
	}
	testkit.Equal(t, "shows a Stripe price", strings.Contains(string(r.Body), "price_pro"), false)
}

const menu = `
settings: {default_plan: free, bundle_decay: 0.5, upgrade_url: "https://a.example/"}
plans: [{key: free}, {key: team, prices: [{interval: month, cents: 1, stripe_price: price_team}]}]
features:
  - {key: base, min_plan: free}
  - {key: crm, min_plan: team, price_cents: 2000, cost_cents: 400}
  - {key: mail, min_plan: team, price_cents: 3000, cost_cents: 2000}
  - {key: support, min_plan: team}
  - {key: forms, price_cents: 500, cost_cents: 100, requires: [crm, base]}
`

func TestFeaturesALaCarte(t *testing.T) {
	app, stripe := testkit.StartWithStripe(t, menu)
	const quotes = "POST /v1/billing/quotes"
	app.Service(quotes, "{plan: team, add: [forms]}").Want(`subtotal_cents: 5500, total_cents: 4700, discount_percent: 14.5, not_for_sale: [support],
		lines: [{feature: crm, cents: 2000}, {feature: mail, cents: 2500}, {feature: forms, cents: 200}]`)
	app.Service(quotes, "{features: [forms]}").Problem(422, "prerequisite_missing", "crm")
	app.Service(quotes, "{features: [support]}").Problem(422, "not_for_sale")

	app.Service(testkit.CheckoutRoute, "{workspace: acme, plan: team, add: [forms], remove: [mail]}").OK()
	form := sent(t, stripe, sessions, map[string]string{"line_items[0][price_data][unit_amount]": "2300", "line_items[1][price]": ""})
	s := fakestripe.Monthly("", app.Now(), "price_made_to_measure")
	s.Metadata = map[string]string{}
	for name := range form {
		if key, ok := strings.CutPrefix(name, "subscription_data[metadata]["); ok {
			s.Metadata[strings.TrimSuffix(key, "]")] = form.Get(name)
		}
	}
	stripe.Hold(s)
	app.Deliver(fakestripe.Change(nil, s, app.Now())).Want("workspace: acme, problems: absent")
	app.Service("POST /v1/entitlements", "{workspace: acme}").
		Want("plan: free, features: {crm: {reason: purchased}, forms: {reason: purchased}, mail: {allowed: false}, support: {allowed: false}}")

	app.Change(&s, func(s *fakestripe.Subscription) { testkit.SetPrices("price_team")(s); stripe.Hold(*s) }) // the metadata stays behind
	app.Check("acme", "forms").Denied("plan_required")
}

func TestALicenceGivesSeats(t *testing.T) {
	t.Parallel()
	public, private, _ := licence.NewKeyPair()
	for named, seats := range map[int64]int{0: 5, 40: 40} {
		text := testkit.Must(licence.Issue(private, "Example Ltd", catalog.Licence{Plan: "business", Seats: named, ExpiresAt: rig.Start.Add(rig.Day)}, rig.Start))
		a := rig.New(t, rig.Options{Catalog: testkit.SeatsExample(), Env: app.Env{"BILLING_PROVIDER": "none", "PLANGATE_LICENCE": text, "PLANGATE_LICENCE_PUBLIC_KEY": public}})
		a.Service("PUT /v1/workspaces/acme", "{}").Want("seats: %d", seats)
		a.Check("acme", "members").Want("limit: %d", seats)
	}
}

func TestALicenceSetsThePlan(t *testing.T) {
	t.Parallel()
	public, private, _ := licence.NewKeyPair()
	_, forger, _ := licence.NewKeyPair()
	under := func(signer, plan string) *rig.App {
		text, err := licence.Issue(signer, "Example Ltd", catalog.Licence{Plan: plan, Addons: map[string]int64{"e_invoicing": 1}, ExpiresAt: rig.Start.Add(rig.Day)}, rig.Start)
		if err != nil {
			t.Fatal(err)
		}
		a := rig.New(t, rig.Options{Env: app.Env{"BILLING_PROVIDER": "none", "PLANGATE_LICENCE": text, "PLANGATE_LICENCE_PUBLIC_KEY": public}})
		a.Create("acme")
		return a
	}
	a := under(private, "growth")
	a.Subscribe("acme", testkit.FullLoop)
	a.SetPlan("acme", "agency")
	a.Workspace("acme").Want("plan: growth, status: licensed, addons: [e_invoicing], licence_problem: absent")
	a.Service(testkit.CheckoutRoute, "{workspace: acme, plan: growth}").Problem(409, "billing_disabled")
	a.Advance(rig.Day)
	a.Check("acme", testkit.Gantt).Denied("plan_required").Has(`plan: free, licence_problem: "the licence expired at 2027-01-16T12:00:00Z"`)

	under(forger, "agency").Workspace("acme").Want(`plan: free, licence_problem: "the licence's signature does not match the public key"`)
	under(private, "gold").Workspace("acme").Want("plan: free, status: unlicensed")
}
