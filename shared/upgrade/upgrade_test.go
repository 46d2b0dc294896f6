package upgrade_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/access/accesstest"
	"github.com/plangate/plangate/shared/internal/catalogtest"
	"github.com/plangate/plangate/shared/upgrade"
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
		"only the held interval":   {accesstest.Subscription("status: active, interval: year", "team-y"), "seats", 21, "plans: [custom], contact: [custom]"},
		"paying is enough":         {accesstest.Subscription("status: unpaid", "team"), "sso", 0, "plans: [], pay: true"},
		"a card is enough":         {accesstest.Subscription("status: paused", "team"), "sso", 0, "plans: [], card: true"},
		"one unknown to Stripe":    {accesstest.Subscription("status: unpaid, missing: true", "team"), "sso", 0, ""},
		"paused by staff":          {accesstest.Subscription(monthly+", paused_from: 2027-01-01T00:00:00Z", "team"), "sso", 0, ""},
		"more than can be ordered": {accesstest.Subscription(monthly, "team", "packs"), "imports", 1_000_000, ""},
		"all that can be ordered": {accesstest.Subscription(monthly, "team", "packs"), "imports", 999_999,
			"plans: [], addon: packs, quantity: 999998, addon_alone: true, orders: [" + order("", "{key: packs, quantity: 999999}") + "]"},
		"units on top of those held": {accesstest.Subscription(monthly, "team", "ten"), "seats", 35,
			"plans: [custom], contact: [custom], addon: ten, quantity: 2, addon_alone: true, orders: [" +
				order("", "{key: ten, quantity: 3}") + ", " + order("custom", "") + "]"},
		"an add-on with its plan": {free, "audit", 0,
			"plans: [team, custom], contact: [custom], addon: vault, quantity: 1, orders: [" + order("team", vault) + ", " + order("custom", "") + "]"},
		"the plan that is on trial": {"billing: {trial: {plan: team, ends_at: 2027-02-01T00:00:00Z}}", "audit", 0,
			"plans: [custom], contact: [custom], addon: vault, quantity: 1, addon_alone: true, orders: [" +
				order("team", vault) + ", " + order("custom", "") + "]"},
		"all that prerequisites need": {accesstest.Subscription("status: unpaid, interval: month", "team"), "review", 0,
			"plans: [], addon: vault, quantity: 1, addon_alone: true, addons: [vault, packs], orders: [" + order("", vault+", "+pack) + "]"},
		"one add-on for two limits": {free, "exports imports", 11,
			"plans: [], addon: packs, quantity: 11, addon_alone: true, orders: [" + order("", "{key: packs, quantity: 11}") + "]"},
		"an add-on with no price": {free, "course", 0,
			"plans: [], addon: training, quantity: 1, addon_alone: true, contact: [training], orders: [" +
				order("", "{key: training, quantity: 1}") + "]"},
		"an invoiced customer": {accesstest.Subscription(monthly+", invoiced: true", "team"), "exports", 0,
			"plans: [], addon: packs, quantity: 1, addon_alone: true, contact: [packs], orders: [" + order("", pack) + "]"},
	} {
		ev := accesstest.Evaluate(c, x.workspace, "")
		u := upgrade.For(ev, strings.Fields(x.features)...)
		if x.need > 0 {
			var wants []upgrade.Want
			for key := range strings.FieldsSeq(x.features) {
				wants = append(wants, upgrade.Want{Feature: c.Feature(key), Limit: x.need})
			}
			u = upgrade.ForLimits(ev, wants)
		}
		got, _ := json.Marshal(u)
		want, _ := json.Marshal(accesstest.Read[upgrade.Upgrade](x.want))
		accesstest.Equal(t, name, string(got), string(want))
	}
}

func TestADefaultPlanIsOfferedOnlyIfItHasAPrice(t *testing.T) {
	const trialOver = "id: acme, billing: {trial: {plan: pro, ends_at: 2027-01-01T00:00:00Z}}"
	for prices, offered := range map[string]bool{"": false, "{interval: month, cents: 1}": true} {
		c := catalogtest.Read("settings: {default_plan: pro, on_trial_end: block}\nplans: [{key: pro, prices: [" + prices + "]}]\nfeatures: [{key: f, default: true}]")
		accesstest.Equal(t, "with prices ["+prices+"]", upgrade.For(accesstest.Evaluate(c, trialOver, ""), "f") != nil, offered)
	}
}

func TestNoPlanIsOfferedThatAHigherOneWouldHide(t *testing.T) {
	c := catalogtest.Read("settings: {ladder: false}\nplans: [{key: low, entitlements: {f: true}}, {key: high}]\nfeatures: [{key: f}]")
	byHand, bought := access.For(c, accesstest.OnPlan("high", nil), nil, accesstest.Now), access.For(c, accesstest.Subscribed("high"), nil, accesstest.Now)
	if u := upgrade.For(&byHand, "f"); u != nil {
		t.Errorf("beside a higher plan set by hand, %v is offered", u.Plans)
	}
	if u := upgrade.For(&bought, "f"); u == nil || fmt.Sprint(u.Plans) != "[low]" {
		t.Errorf("a subscriber is offered %+v", u)
	}
}

func TestSeatsThatAreOffered(t *testing.T) {
	for _, x := range []struct {
		w, feature string
		need       int64
		want       string
	}{
		{"id: acme", "seats", 2, "[team firm] 0 false []"}, // the order need name none
		{"id: acme", "seats", 5, "[team firm] 5 false []"},
		{"id: acme", "seats", 7, "[firm] 4 false []"},
		{"id: acme", "seats", 9, ""},
		{accesstest.Paying(3, "team"), "seats", 4, "[firm] 4 true []"},
		{accesstest.Paying(4, "team"), "seats", 8, "[firm] 0 false []"},
		{accesstest.Paying(5, "team"), "seats", 6, ""},
		{accesstest.Paying(2, "team"), "disk", 1, "[firm] 0 false [vip care]"},
	} {
		got := ""
		if u := upgrade.ForLimits(accesstest.Evaluate(accesstest.Seated, x.w, ""), []upgrade.Want{{Feature: accesstest.Seated.Feature(x.feature), Limit: x.need}}); u != nil {
			got = fmt.Sprint(u.Plans, u.Seats, u.SeatsAlone, u.Addons)
		}
		accesstest.Equal(t, fmt.Sprint(x), got, x.want)
	}
}

func TestTheCheapestTopUpIsOffered(t *testing.T) {
	offer := func(w, feature string, short int64) string {
		if u := upgrade.WithTopUp(accesstest.Evaluate(accesstest.Seated, w, ""), nil, accesstest.Seated.Feature(feature), short); u != nil {
			return fmt.Sprint(u.TopUpQuantity, " ", u.TopUp)
		}
		return ""
	}
	for short, want := range map[int64]string{10: "1 few", 11: "2 few", 50: "5 few", 51: "1 many", 19_999_900: "199999 many", 19_999_901: ""} {
		accesstest.Equal(t, fmt.Sprint(short), offer("id: acme", "calls", short), want)
	}
	u := upgrade.WithTopUp(accesstest.Evaluate(accesstest.Seated, "id: acme", ""), nil, accesstest.Seated.Feature("calls"), 11)
	accesstest.Equal(t, "the total", u.TopUpCents, 200)
	accesstest.Equal(t, "of another feature", offer("id: acme", "seats", 1), "")
	accesstest.Equal(t, "while a payment is owed", offer(accesstest.Subscription("status: unpaid", "team"), "calls", 1), "")
}
