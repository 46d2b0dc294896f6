package access_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/internal/catalogtest"
)

const market = `
settings: {default_plan: free, paused_collection: suspend}
plans:
  - {key: free, entitlements: {seats: 1}}
  - key: team
    entitlements: {seats: 5, sso: true}
    prices: [{interval: year, cents: 9000, stripe_price: team-y}, {interval: month, cents: 1000, stripe_price: team}]
  - {key: yearly, entitlements: {seats: 20}, prices: [{interval: year, cents: 11999, stripe_price: yearly}]}
  - {key: custom, entitlements: {seats: unlimited}}
addons:
  - {key: ten, min_plan: team, adds: {seats: 10}, prices: [{interval: month, cents: 1, stripe_price: ten}]}
  - {key: vault, min_plan: team, included_from: custom, prices: [{interval: month, cents: 1, stripe_price: vault}]}
  - {key: packs, adds: {exports: 10, imports: 1}, prices: [{interval: month, cents: 1, stripe_price: packs}]}
  - {key: training}
features:
  - {key: seats, kind: count}
  - {key: exports, kind: count}
  - {key: imports, kind: count}
  - {key: sso}
  - {key: audit, addon: vault}
  - {key: review, default: true, requires: [audit, exports]}
  - {key: course, addon: training}
  - {key: labs, min_plan: team, toggle_default: false}
flags: [{key: beta, enabled: true}]`

func subscription(fields string, prices ...string) string {
	var items []string
	for _, price := range prices {
		items = append(items, "{quantity: 1, price: "+price+"}")
	}
	return fmt.Sprintf("billing: {subscriptions: [{%s, items: [%s]}]}", fields, strings.Join(items, ", "))
}

func TestWhatIsOffered(t *testing.T) {
	const free, monthly = "id: acme", "status: active, interval: month"
	order := func(plan, addons string) string {
		return "{plan: '" + plan + "', interval: month, addons: [" + addons + "]}"
	}
	const vault, pack = "{key: vault, quantity: 1}", "{key: packs, quantity: 1}"
	c := catalogtest.Read(market)
	for name, x := range map[string]struct {
		workspace, features string
		need                int64
		want                string
	}{
		"no workspace":             {"", "sso", 0, ""},
		"no such feature":          {free, "sso nothing", 0, ""},
		"allowed already":          {free, "seats beta", 1, ""},
		"money would not help":     {free, "labs", 0, ""},
		"the cheapest year first":  {free, "sso beta", 0, "plans: [yearly, team, custom], contact: [custom]"},
		"a plan before a top-up":   {free, "seats", 20, "plans: [yearly, custom], contact: [custom]"},
		"only the held interval":   {subscription("status: active, interval: year", "team-y"), "seats", 21, "plans: [custom], contact: [custom]"},
		"paying is enough":         {subscription("status: unpaid", "team"), "sso", 0, "plans: [], pay: true"},
		"a card is enough":         {subscription("status: paused", "team"), "sso", 0, "plans: [], card: true"},
		"one unknown to Stripe":    {subscription("status: unpaid, missing: true", "team"), "sso", 0, ""},
		"paused by staff":          {subscription(monthly+", paused_from: 2027-01-01T00:00:00Z", "team"), "sso", 0, ""},
		"more than can be ordered": {subscription(monthly, "team", "packs"), "imports", 1_000_000, ""},
		"all that can be ordered": {subscription(monthly, "team", "packs"), "imports", 999_999,
			"plans: [], addon: packs, quantity: 999998, addon_alone: true, orders: [" + order("", "{key: packs, quantity: 999999}") + "]"},
		"units on top of those held": {subscription(monthly, "team", "ten"), "seats", 35,
			"plans: [custom], contact: [custom], addon: ten, quantity: 2, addon_alone: true, orders: [" +
				order("", "{key: ten, quantity: 3}") + ", " + order("custom", "") + "]"},
		"an add-on with its plan": {free, "audit", 0,
			"plans: [team, custom], contact: [custom], addon: vault, quantity: 1, orders: [" + order("team", vault) + ", " + order("custom", "") + "]"},
		"the plan that is on trial": {"billing: {trial: {plan: team, ends_at: 2027-02-01T00:00:00Z}}", "audit", 0,
			"plans: [custom], contact: [custom], addon: vault, quantity: 1, addon_alone: true, orders: [" +
				order("team", vault) + ", " + order("custom", "") + "]"},
		"all that prerequisites need": {subscription("status: unpaid, interval: month", "team"), "review", 0,
			"plans: [], addon: vault, quantity: 1, addon_alone: true, addons: [vault, packs], orders: [" + order("", vault+", "+pack) + "]"},
		"one add-on for two limits": {free, "exports imports", 11,
			"plans: [], addon: packs, quantity: 11, addon_alone: true, orders: [" + order("", "{key: packs, quantity: 11}") + "]"},
		"an add-on with no price": {free, "course", 0,
			"plans: [], addon: training, quantity: 1, addon_alone: true, contact: [training], orders: [" +
				order("", "{key: training, quantity: 1}") + "]"},
		"an invoiced customer": {subscription(monthly+", invoiced: true", "team"), "exports", 0,
			"plans: [], addon: packs, quantity: 1, addon_alone: true, contact: [packs], orders: [" + order("", pack) + "]"},
	} {
		ev := inquire(c, x.workspace, "")
		u := ev.Upgrade(strings.Fields(x.features)...)
		if x.need > 0 {
			var wants []access.Want
			for key := range strings.FieldsSeq(x.features) {
				wants = append(wants, access.Want{Feature: c.Feature(key), Limit: x.need})
			}
			u = ev.UpgradeTo(wants)
		}
		got, _ := json.Marshal(u)
		want, _ := json.Marshal(read[access.Upgrade](x.want))
		equal(t, name, string(got), string(want))
	}
}

func TestADefaultPlanIsOfferedOnlyIfItHasAPrice(t *testing.T) {
	for prices, offered := range map[string]bool{"": false, "{interval: month, cents: 1}": true} {
		c := catalogtest.Read("settings: {default_plan: pro, on_trial_end: block}\nplans: [{key: pro, prices: [" + prices + "]}]\nfeatures: [{key: f, default: true}]")
		equal(t, "with prices ["+prices+"]", inquire(c, trialOver, "").Upgrade("f") != nil, offered)
	}
}
