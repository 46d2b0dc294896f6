package access_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/internal/catalogtest"
)

var seated = catalogtest.Read(`
settings: {default_plan: free}
plans:
  - {key: free, entitlements: {seats: 1, calls: 5}}
  - {key: team, per_seat: {seats: 1}, min_seats: 2, max_seats: 5, trial_days: 7, entitlements: {tier: mail}, prices: [{interval: month, cents: 1, stripe_price: team}]}
  - {key: firm, per_seat: {seats: 2}, max_seats: 4, prices: [{interval: month, cents: 2, stripe_price: firm}]}
addons:
  - {key: care, grants: {tier: phone, sso: true, calls: 50}, prices: [{interval: month, cents: 1, stripe_price: care}]}
  - {key: vip, plans: [firm], requires: [care], grants: {tier: visit, disk: 9, calls: 20}, prices: [{interval: month, cents: 1, stripe_price: vip}]}
top_ups:
  - {key: few, feature: calls, amount: 10, cents: 100}
  - {key: many, feature: calls, amount: 100, cents: 500}
features: [{key: seats, kind: count}, {key: calls, kind: metered}, {key: disk, kind: count}, {key: tier, kind: config}, {key: sso}]`)

func paying(seats int, prices ...string) string {
	return strings.Replace(subscription("status: active, interval: month", prices...), "quantity: 1", fmt.Sprint("quantity: ", seats), 1)
}

func TestWhatAddonsGrant(t *testing.T) {
	for w, want := range map[string]string{
		"id: acme":                       `addon_required plan_required 5 0 "mail"`,
		paying(2, "team", "care", "vip"): `addon plan_required 50 0 "phone"`,
		paying(2, "firm", "vip"):         `addon_required addon 20 9 "visit"`,
		paying(2, "firm", "care", "vip"): `addon addon 50 9 "visit"`,
		paying(2, "team", "care") + ", overrides: {tier: {value: chat}, sso: {value: false}, calls: {value: 70}}": `override_off plan_required 70 0 "chat"`,
		paying(2, "team") + ", overrides: {tier: {value: 7}}":                                                     `addon_required plan_required 5 0 "mail"`,
	} {
		ev := inquire(seated, w, "")
		got := fmt.Sprintln(ev.Decide("sso").Reason, ev.Decide("disk").Reason, ev.Decide("calls").Limit, ev.Decide("disk").Limit, ev.Value(seated.Feature("tier")))
		equal(t, w, got, want+"\n")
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
		{paying(3, "team"), "seats", 4, "[firm] 4 true []"},
		{paying(4, "team"), "seats", 8, "[firm] 0 false []"},
		{paying(5, "team"), "seats", 6, ""},
		{paying(2, "team"), "disk", 1, "[firm] 0 false [vip care]"},
	} {
		got := ""
		if u := inquire(seated, x.w, "").UpgradeTo([]access.Want{{Feature: seated.Feature(x.feature), Limit: x.need}}); u != nil {
			got = fmt.Sprint(u.Plans, u.Seats, u.SeatsAlone, u.Addons)
		}
		equal(t, fmt.Sprint(x), got, x.want)
	}
}

func TestTheCheapestTopUpIsOffered(t *testing.T) {
	offer := func(w, feature string, short int64) string {
		if u := inquire(seated, w, "").WithTopUp(nil, seated.Feature(feature), short); u != nil {
			return fmt.Sprint(u.TopUpQuantity, " ", u.TopUp)
		}
		return ""
	}
	for short, want := range map[int64]string{10: "1 few", 11: "2 few", 50: "5 few", 51: "1 many", 19_999_900: "199999 many", 19_999_901: ""} {
		equal(t, fmt.Sprint(short), offer("id: acme", "calls", short), want)
	}
	equal(t, "of another feature", offer("id: acme", "seats", 1), "")
	equal(t, "while a payment is owed", offer(subscription("status: unpaid", "team"), "calls", 1), "")
}

func TestAnExplanationNamesTheVersionAndTheAddonsThatGrant(t *testing.T) {
	c := catalogtest.Read(`
settings: {default_plan: free}
plans: [{key: free, versions: [{key: old, held_before: 2026-01-01, entitlements: {sso: true}}]}]
addons: [{key: care, grants: {sso: true}}]
features: [{key: sso}]`)
	for w, want := range map[string]string{
		"created_at: 2025-06-01T00:00:00Z":                           "version old (held since 2025-06-01T00:00:00Z)",
		"created_at: 2026-06-01T00:00:00Z":                           "add-on care grants true, and is not held",
		"billing: {manual: {plan: free, addons: {care: 1}}}":         "add-on care grants true, and is held",
		"pin: {plan: free, version: old}":                            "version old (pinned)",
		"pin: {plan: free, version: '" + catalog.CurrentTerms + "'}": "pinned to the present terms",
	} {
		if got := inquire(c, w, "").Explain("sso")[6].Detail; !strings.Contains(got, want) {
			t.Errorf("%s: %q lacks %q", w, got, want)
		}
	}
}
