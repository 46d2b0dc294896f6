package billing

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// terms is a catalog with a limit of things on free and on pro.
func terms(free, pro int, settings ...string) string {
	return fmt.Sprintf(`
settings: {%s}
plans:
  - {key: free, entitlements: {things: %d}}
  - key: pro # the usual one
    trial_days: 7
    prices: [{interval: month, cents: 1000, stripe_price: pro_month}, {interval: year, cents: 10000, stripe_price: pro_year}]
    retired_stripe_prices: [pro_old]
    entitlements: {things: %d}
  - {key: max, prices: [{interval: month, cents: 5000, stripe_price: max_month}], entitlements: {things: 999}}
features: [{key: things, kind: count}, {key: extra, default: true}]
`, strings.Join(append(settings, "default_plan: free", `upgrade_url: "https://a.example/"`), ", "), free, pro)
}

func hasTerms(app *rig.App, id, version string, limit int) {
	app.Check(id, "things").Want("plan_version: %s, limit: %d", version, limit)
	app.Usage("check", id, "things").Want("plan_version: %s, limit: %d", version, limit)
	app.Workspace(id).Want("plan_version: %s", version)
}

func TestGrandfatherSparesThoseWhoHoldAPlanAndNobodyLater(t *testing.T) {
	app := testkit.Start(t, terms(3, 100))
	app.Create("payer")
	app.Subscribe("payer", "pro_month")
	testkit.ApplyCatalog(app, "dry_run=true", terms(1, 50)).Want("impact: {workspaces: 2}")
	testkit.ApplyCatalog(app, "dry_run=true&grandfather=v1", terms(1, 50)).Want("impact: {workspaces: 0, plans: []}, versions: {pro: [{key: v1, entitlements: {things: 100}}], max: absent}")
	testkit.ApplyCatalog(app, "grandfather=v1", terms(1, 50)).Want("notes: absent")
	hasTerms(app, "acme", "v1", 3)
	hasTerms(app, "payer", "v1", 100)
	app.Check("payer", "things", "explain: true").Says("version v1 (held since")
	app.Service("GET /v1/plans", "").Want("plans: [{features: {things: 1}}, {features: {things: 50}}, {}]")

	// The clock has not moved.
	app.Create("new")
	hasTerms(app, "new", "null", 1)
	app.Subscribe("new", "pro_month")
	hasTerms(app, "new", "null", 50)

	testkit.ApplyCatalog(app, "grandfather=v1", terms(1, 20)).Problem(409, "version_exists")
	testkit.ApplyCatalog(app, "grandfather=v2", strings.Replace(terms(1, 20), "default: true", "min_plan: max", 1)).OK()
	hasTerms(app, "payer", "v1", 100)
	hasTerms(app, "new", "v2", 50)
	for _, id := range []string{"acme", "payer", "new"} {
		app.Check(id, "extra").Allowed("plan")
	}
	testkit.ApplyCatalog(app, "grandfather=Current", terms(1, 1)).Is(422)
}

func TestALaterApplyDoesNotSilentlyDropAVersion(t *testing.T) {
	app := testkit.Start(t, terms(3, 100))
	app.Admin("PUT /v1/admin/plans/free/entitlements/things?grandfather=v1", "{value: 1}").OK()
	app.Apply(terms(1, 100)).Problem(409, "drops_version", `"v1" of plan "free"`, "things", "Force")
	app.Admin("PUT /v1/admin/plans/free", "{entitlements: {things: 1}}").Problem(409, "drops_version")
	testkit.ApplyCatalog(app, "grandfather=v1", terms(1, 100)).Want("changed: false")
	hasTerms(app, "acme", "v1", 3)
	testkit.ApplyCatalog(app, "dry_run=true&force=true", terms(1, 100)).Want("impact: {workspaces: 1, plans: [{plan: free, limits: [{from: 3, to: 1}]}]}")
	app.Apply(terms(3, 100)).Want(`notes: ['plan "free" loses its version "v1"']`)

	app.Admin("PATCH /v1/admin/features/extra?dry_run=true&grandfather=v2", "{stage: planned}").Says("a version holds only cells, so free still loses extra")
}

func TestAVersionEndsByTheClockAndAPinOverridesIt(t *testing.T) {
	app := testkit.Start(t, terms(3, 100))
	const pin = " /v1/admin/workspaces/acme/plan-version"
	ends := app.Now().Add(10 * rig.Day)
	app.Admin("PATCH /v1/admin/plans/free", `{versions: [{key: late, held_before: %s, entitlements: {things: 4}},
		{key: early, held_before: %s, ends_at: %s, entitlements: {things: 5}}, {key: ancient, held_before: 2001-01-01, entitlements: {things: 6}}]}`,
		testkit.Stamp(app.Now().Add(2*rig.Day)), testkit.Stamp(app.Now().Add(rig.Day)), testkit.Stamp(ends)).OK()
	hasTerms(app, "acme", "early", 5)
	app.Admin("PUT"+pin, "{version: ancient}").Want("plan_version: ancient, pin: {plan: free}")
	app.Admin("PUT"+pin, "{version: ancent}").Problem(422, "unknown_version", "ancient")
	app.SetPlan("acme", "pro")
	hasTerms(app, "acme", "null", 100)
	app.Admin("DELETE /v1/admin/workspaces/acme/plan", "").OK()
	app.Admin("PUT"+pin, "{version: current}").OK()
	hasTerms(app, "acme", "null", 3)
	app.Admin("DELETE"+pin, "").Is(204)

	before := app.Workspace("acme").Text("revision")
	app.Advance(10*rig.Day - time.Second)
	hasTerms(app, "acme", "early", 5)
	app.Advance(time.Second)
	hasTerms(app, "acme", "late", 4)
	testkit.Equal(t, "the revision is the same", app.Workspace("acme").Text("revision") == before, false)
	app.Admin("PUT"+pin, "{version: early}").Problem(422, "version_ended")
}

// held runs what happens to a subscriber after the terms have changed, and expects it to end with the old terms or not.
func held(t *testing.T, kept bool, cases map[string]func(s *testkit.Shop, id string)) {
	for name, happen := range cases {
		t.Run(name, func(t *testing.T) {
			withAndWithoutAKey(t, terms(3, 100), func(_ *testing.T, s *testkit.Shop) {
				id := s.BuyByLink(fakestripe.GoodCard, "pro_month")
				s.Pass(rig.Day)
				testkit.ApplyCatalog(s.App, "grandfather=v1", terms(3, 50)).OK()
				s.Pass(rig.Day)
				happen(s, id)
				s.Pass(time.Hour)
				if kept {
					hasTerms(s.App, "acme", "v1", 100)
				} else {
					hasTerms(s.App, "acme", "null", 50)
				}
			})
		})
	}
}

func TestWhatIsNoBreak(t *testing.T) {
	held(t, true, map[string]func(*testkit.Shop, string){
		"a renewal":   func(s *testkit.Shop, id string) { s.Renew(id) },
		"a new price": func(s *testkit.Shop, id string) { s.Edit(id, testkit.SetPrices("pro_old")) },
		"a payment that is made good": func(s *testkit.Shop, id string) {
			s.UseMethod(id, fakestripe.DecliningCard)
			s.Renew(id)
			s.Check("acme", "things").Want("plan: free")
			s.Pass(2 * rig.Day)
			s.PayInvoices(id)
		},
		"a second subscription that takes over": func(s *testkit.Shop, id string) {
			s.Stripe.Must(s.Stripe.Cancel(id, true))
			second := s.BuyByLink(fakestripe.GoodCard, "pro_month")
			s.Admin("POST /v1/admin/workspaces/acme/subscriptions", "{subscription: %s}", second).OK()
			s.Renew(id)
		},
		"a plan set by hand that takes over": func(s *testkit.Shop, id string) {
			s.SetPlan("acme", "pro")
			s.Cancel(id)
			s.Pass(rig.Day)
			s.SetPlan("acme", "pro", "expires_at: 2099-01-01T00:00:00Z")
		},
		"a higher plan on loan": func(s *testkit.Shop, _ string) {
			s.SetPlan("acme", "max", "expires_at: "+testkit.Stamp(s.Now().Add(time.Minute)))
		},
	})
}

func TestWhatIsABreak(t *testing.T) {
	late := func(s *testkit.Shop) {
		events := s.Stripe.Take()
		slices.Reverse(events)
		s.Stripe.Must(s.Stripe.Deliver(events...))
	}
	held(t, false, map[string]func(*testkit.Shop, string){
		"a lapse": func(s *testkit.Shop, id string) {
			s.Cancel(id)
			s.BuyByLink(fakestripe.GoodCard, "pro_month")
		},
		"another plan": func(s *testkit.Shop, id string) {
			s.Edit(id, testkit.SetPrices("max_month"))
			s.Pass(time.Minute)
			s.Edit(id, testkit.SetPrices("pro_month"))
		},
		"another plan that is heard of late": func(s *testkit.Shop, id string) {
			s.Stripe.Must(s.Stripe.Edit(id, testkit.SetPrices("max_month")))
			s.Advance(rig.Day)
			s.Stripe.Must(s.Stripe.Edit(id, testkit.SetPrices("pro_month")))
			late(s)
		},
		"a lapse that is heard of late": func(s *testkit.Shop, id string) {
			s.Stripe.Must(s.Stripe.Cancel(id, false))
			s.Advance(rig.Day)
			second := testkit.Must(s.Stripe.PaymentLink("acme", false, fakestripe.GoodCard, fakestripe.Item{Price: "pro_month", Quantity: 1}))
			events := s.Stripe.Take()
			s.Stripe.Must(s.Stripe.Deliver(events[1:]...))
			s.Admin("POST /v1/admin/workspaces/acme/subscriptions", "{subscription: %s}", second).OK()
			s.Stripe.Must(s.Stripe.Deliver(events[0]))
		},
	})
}

func TestATrialThatConvertsIsNoBreakAndOneThatEndsIs(t *testing.T) {
	app := testkit.Start(t, terms(3, 100))
	app.Create("slow")
	for _, id := range []string{"acme", "slow"} {
		app.Service("POST /v1/workspaces/"+id+"/trial", "{plan: pro}").OK()
	}
	app.Advance(rig.Day)
	testkit.ApplyCatalog(app, "grandfather=v1", terms(1, 50)).OK()
	app.Advance(rig.Day)
	app.Subscribe("acme", "pro_year")
	app.Advance(6 * rig.Day)
	hasTerms(app, "slow", "null", 1) // it was not on free when that changed
	app.Expire().OK()
	app.Subscribe("slow", "pro_month")
	hasTerms(app, "acme", "v1", 100)
	hasTerms(app, "slow", "null", 50)
}

func TestAnAccountsMembersShareItsVersion(t *testing.T) {
	const accountBilling = "billing_scope: account"
	app := testkit.Start(t, terms(3, 100, accountBilling))
	app.Create("first", "account: org")
	app.Subscribe("first", "pro_month")
	app.Advance(rig.Day)
	testkit.ApplyCatalog(app, "grandfather=v1", terms(1, 50, accountBilling)).OK()
	app.Advance(rig.Day)
	for _, id := range strings.Split("abcdefghijkl", "") { // more than an account keeps unfolded
		app.Create(id, "account: org")
		app.Subscribe(id, "pro_month")
	}
	app.Create("acme", "account: org")
	hasTerms(app, "acme", "v1", 100)
	app.Service("DELETE /v1/workspaces/first", "").OK()
	hasTerms(app, "acme", "v1", 100)
	app.Create("acme", `account: ""`)
	hasTerms(app, "acme", "null", 1)
}

func TestTheConsoleOffersToKeepThePresentTerms(t *testing.T) {
	app := testkit.Start(t, terms(3, 100))
	app.Create("other")
	b := app.SignIn(app.AdminKey)
	asked := b.Edit("/cells/free/things", "value", "1").OK().Says("Keep these terms for the 2 workspaces that have them")
	b.Post("/cells/free/things", asked.Hidden(), "keep", "true", "version_key", "launch").Goes("/console")
	hasTerms(app, "acme", "launch", 3)
	b.Get("/why?workspace=acme&feature=things").Says("in its version <b>launch</b>")
	b.Get("/plans/free").Says("things = 3")

	b.Post("/workspaces/acme/version", nil, "version", "current").Goes("/console/workspaces/acme")
	b.Get("/workspaces/acme").Says("pinned to <b>current</b>")
	hasTerms(app, "acme", "null", 1)
}

func TestAContractThatBeginsBesideASubscriptionKeepsItsVersionPastADowngrade(t *testing.T) {
	t.Parallel()
	catalog := func(things int) string {
		return strings.Replace(terms(3, 100), "things: 999", fmt.Sprint("things: ", things), 1)
	}
	s := testkit.NewShop(t, rig.Options{Catalog: catalog(999)})
	s.Buy("plan: max", fakestripe.GoodCard)
	s.SetPlan("acme", "max", "starts_at: "+testkit.Stamp(s.Now().Add(20*rig.Day)))
	testkit.ApplyCatalog(s.App, "grandfather=v1", catalog(500)).OK()
	s.RequestChange("plan: pro, when: period_end").Want("outcome: scheduled")

	s.Advance(32 * rig.Day)
	hasTerms(s.App, "acme", "v1", 999)
	s.Stripe.DeliverAll()
	hasTerms(s.App, "acme", "v1", 999)
}
