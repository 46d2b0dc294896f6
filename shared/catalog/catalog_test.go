package catalog_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/pricing"
)

var now = time.Date(2027, 1, 15, 12, 0, 0, 0, time.UTC)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func deploy(text string, d catalog.Deployment) *catalog.Catalog {
	release, _ := new(catalog.Release).Next(must(catalogfile.Parse([]byte(text))))
	return must(catalog.Compile(release, d))
}

func compile(text string) *catalog.Catalog { return deploy(text, catalog.Deployment{}) }

// says checks some values, as they print with a space between them.
func says(t *testing.T, what, want string, values ...any) {
	t.Helper()
	if got := strings.TrimSpace(fmt.Sprintln(values...)); got != want {
		t.Errorf("%s:\n got %s\nwant %s", what, got, want)
	}
}

func TestCellsAreReadAndWritten(t *testing.T) {
	for text, want := range map[string]string{"yes": "true", "false": "false", "0": "0", "1,000": "1000", "-1": "unlimited", "Unlimited": "unlimited"} {
		var back catalog.Cell
		cell := must(catalog.ParseCell(text))
		data := must(json.Marshal(cell))
		err := json.Unmarshal(data, &back)
		says(t, text, want+" "+want+" true <nil>", cell, strings.Trim(string(data), `"`), back == cell, err)
		says(t, text+" is quoted in JSON", fmt.Sprint(want == "unlimited"), data[0] == '"')
	}
	for _, text := range []string{"-2", "lots"} {
		if _, err := catalog.ParseCell(text); err == nil {
			t.Errorf("%q is read", text)
		}
	}
}

func TestWhatEachPlanGivesAndWhy(t *testing.T) {
	for _, x := range []struct{ settings, a, b, feature, want, entry string }{
		{"", "f: 5", "f: true", "", "5 own, 5 own, 5 inherited", "5"},
		{"", "f: 0", "f: false", "", "0 own, false own, false inherited", "0"},
		{"", "", "", "min_plan: b", "false none, unlimited min_plan, unlimited inherited", "-1"},
		{"", "", "f: 9", "default: 3", "3 default, 9 own, 9 inherited", "3"},
		{"", "", "", "", "false none, false none, false none", "-1"},
		{"ladder: false", "", "f: 5", "", "false none, 5 own, false none", "5"},
		{"zero_means_unlimited: true", "f: 0", "f: 4", "", "unlimited own, 4 own, 4 inherited", "-1"},
	} {
		c := compile(fmt.Sprintf("settings: {%s}\nplans: [{key: a, entitlements: {%s}}, {key: b, entitlements: {%s}}, {key: c}]\n"+
			"features: [{key: f, kind: count, %s}]", x.settings, x.a, x.b, x.feature))
		f := c.Feature("f")
		var row []string
		for rank := range c.Plans {
			m := c.MatrixCell(rank, f)
			row = append(row, m.Value.String()+" "+m.Source)
		}
		says(t, fmt.Sprint(x), x.want+" "+x.entry+" false false", strings.Join(row, ", "), f.Entry.Limit, f.Cell(catalog.NoPlan).On, f.AddonOnly)
	}
}

func TestOnWhichPlansAnAddonGivesAnything(t *testing.T) {
	c := compile(`
plans: [{key: a}, {key: b}, {key: c}]
addons:
  - {key: raises, min_plan: b, included_from: c, adds: {seats: 2}}
  - {key: unlocks, included_from: c}
  - {key: tops}
  - {key: ungated, min_plan: a}
features:
  - {key: seats, kind: count}
  - {key: vault, addon: unlocks}
  - {key: audit, addon: tops, min_plan: c, requires: [scim, vault]}
  - {key: scim, requires: [seats, vault]}`)
	for key, want := range map[string]string{
		"raises": "false false true true", "unlocks": "true true true false", "tops": "false false false true", "ungated": "false true true true",
	} {
		addon := must(c.FindAddon(key))
		says(t, key, want, addon.Serves(catalog.NoPlan, nil), addon.Serves(0, nil), addon.Serves(1, nil), addon.Serves(2, nil))
	}
	says(t, "given by add-ons alone", "true true false", c.Feature("seats").AddonOnly, c.Feature("vault").AddonOnly, c.Feature("audit").AddonOnly)
	var required []any
	for _, f := range c.Feature("audit").Requires {
		required = append(required, f.Key)
	}
	says(t, "prerequisites, nearest first", "scim vault seats", required...)
}

func TestACycleOfPrerequisitesIsTheWayRound(t *testing.T) {
	features := []catalog.FeatureSpec{{Requires: []string{"b"}}, {Requires: []string{"c"}}, {Requires: []string{"unknown", "a"}}}
	_, cycle := catalog.Prerequisites(features, map[string]int{"a": 0, "b": 1, "c": 2}, 0)
	says(t, "the cycle", "[0 1 2]", cycle)
}

const priced = `
settings: {ignored_stripe_prices: [mugs, from-env]}
plans:
  - key: full-loop
    retired_stripe_prices: [old]
    prices:
      - {interval: year, cents: 100, stripe_price: year}
      - {interval: month, cents: 10, stripe_price: month, sale: {cents: 5, stripe_price: sale, starts_at: 2027-02-01, ends_at: 2027-03-01}}
addons: [{key: extra, prices: [{interval: month, cents: 1}]}]
flags: [{key: beta}]`

func TestWhatAStripePriceBuys(t *testing.T) {
	c := deploy(priced, catalog.Deployment{Env: map[string]string{"STRIPE_PRICE_EXTRA_YEARLY": " from-env "}})
	for _, price := range []string{"old", "year", "month", "sale"} {
		p, known := c.Product(price)
		says(t, price, `plan "full-loop" true`, p, known)
	}
	p, _ := c.Product("from-env")
	_, blank := c.Product("")
	says(t, "the environment's, and none", `add-on "extra" false`, p, blank)
	says(t, "ignored", "true false", c.Ignores("mugs"), c.Ignores("from-env"))
	says(t, "sells in Stripe", "true false false", c.SellsInStripe(), compile("plans: [{key: p}]").SellsInStripe(),
		deploy(priced, catalog.Deployment{Licence: &catalog.Licence{}}).SellsInStripe())
}

func TestASaleComesBeforeTheEnvironmentAndThatBeforeTheCatalog(t *testing.T) {
	c := deploy(priced, catalog.Deployment{Env: map[string]string{"STRIPE_PRICE_FULL_LOOP_MONTHLY": "env"}})
	prices := c.Plans[0].Prices
	sale := prices[1].Sale
	for at, want := range map[time.Time]string{now: "env 10 year", sale.StartsAt: "sale 5 year", sale.EndsAt: "env 10 year"} {
		says(t, at.String(), want, c.StripePrice("full-loop", prices, "month", at), pricing.At(c, at).Current(&prices[1]).Cents(), c.StripePrice("full-loop", prices, "year", at))
	}
}

func TestKeysAreFoundOrExplained(t *testing.T) {
	c := compile(priced + "\nfeatures: [{key: sso}]")
	says(t, "found", "full-loop sso 0 -1 full-loop", must(c.FindPlan("full-loop")).Key, must(c.FindFeature("sso")).Key,
		c.Rank("full-loop"), c.Rank("extra"), c.PlanKey(0)+c.PlanKey(catalog.NoPlan))
	_, plan := c.FindPlan("full-lop")
	_, unknown := c.FindFeature("nothing")
	_, flag := c.FindFeature("beta")
	says(t, "a plan", `the catalog has no plan "full-lop"; did you mean "full-loop"?`, plan)
	says(t, "a feature", `the catalog has no feature "nothing"`, unknown)
	says(t, "a flag", `"beta" is a standalone flag, not a feature`, flag)
	says(t, "loses products", "false true true", c.LosesProducts(c),
		c.LosesProducts(compile("plans: [{key: full-loop}]")), c.LosesProducts(compile("plans: [{key: p}]\naddons: [{key: extra}]")))
}

func TestWhyALicenceGrantsNothing(t *testing.T) {
	later := now.Add(time.Second)
	for want, l := range map[string]*catalog.Licence{
		"0":        nil,
		"1":        {Plan: "p", ExpiresAt: later},
		"0 forged": {Problem: "forged"},
		"1 the licence expired at 2027-01-15T12:00:00Z":                {Plan: "p", ExpiresAt: now},
		`1 the licence is for the plan "max", which the catalog lacks`: {Plan: "max", ExpiresAt: later},
	} {
		c := deploy("plans: [{key: p}]", catalog.Deployment{Licence: l})
		says(t, "its instants and its problem", want, len(c.Instants), c.LicenceProblem(now))
	}
}

func TestTheBasisFollowsOnlyWhatASubscriptionGives(t *testing.T) {
	billingHash := func(settings, more string) string {
		return compile("settings: {" + settings + "}\nplans: [{key: p}" + more).BillingHash
	}
	const shared = "billing_scope: account"
	says(t, "with nothing shared", "", billingHash("", "]\nfeatures: [{key: f, kind: metered, anchor: billing}]"))
	says(t, "with a shared anchor", billingHash(shared, "]"), billingHash("", "]\nfeatures: [{key: f, kind: metered, anchor: billing, scope: account}]"))
	for _, other := range []string{"", billingHash(shared, ", {key: q}]"), billingHash(shared+", past_due_grace_days: 1", "]"), billingHash(shared+", paused_collection: suspend", "]")} {
		says(t, "it is the same as "+other, "false", other == billingHash(shared, "]"))
	}
}

func TestDefaults(t *testing.T) {
	c := compile("plans: [{key: p}, {key: hidden, listing: hidden}, {key: old, active: false}]\nfeatures: [{key: f, kind: metered}]")
	s, f := c.Settings, c.Feature("f").Spec
	says(t, "the settings", "true false false false usd", s.Inherits(), s.SuspendsWhilePaused(), s.AccountBilling(), s.BlocksAfterTrial(), s.CurrencyCode())
	says(t, "a feature", "month false false false true", f.Period(), f.ByBilling(), f.AccountScoped(), f.Alpha(), f.OnByDefault())
	says(t, "listed", "true false false", c.Plans[0].Listed(), c.Plans[1].Listed(), c.Plans[2].Listed())
}

func TestTheFormsOfIDs(t *testing.T) {
	for text, want := range map[string]string{
		"a:b":                    "true true true",
		"Auth0|1":                "false true true",
		"é f":                    "false false true",
		"":                       "false false false",
		"a\nb":                   "false false false",
		"\xff":                   "false false false",
		strings.Repeat("a", 128): "true true true",
		strings.Repeat("a", 129): "false false true",
		strings.Repeat("a", 256): "false false true",
		strings.Repeat("a", 257): "false false false",
	} {
		says(t, "as a key, an ID and a user's ID: "+text, want, catalog.ValidKey(text), catalog.ValidID(text), catalog.ValidUserID(text))
	}
}
