package catalogfile

import (
	"strings"
	"testing"
)

func TestOverageThatIsProbablyNotMeantIsWarnedOf(t *testing.T) {
	const pro = "{key: pro, $, entitlements: {calls: 9}, @}"
	expand := strings.NewReplacer("$", "prices: [{interval: month, cents: 900}]", "@", "overage: {calls: {cents: 2}}")
	for name, c := range map[string]struct{ rest, plans, want string }{
		"as meant":           {"", "{key: free}, " + pro + ", {key: max, $, @}", ""},
		"not inherited":      {"", pro + ", {key: max, $}", "overage_not_inherited at plans[1].overage"},
		"no ladder":          {"settings: {ladder: false}", pro + ", {key: max, $, entitlements: {calls: 9}}", ""},
		"unlimited above":    {"", pro + ", {key: max, $, entitlements: {calls: unlimited}}", ""},
		"not sold above":     {"", pro + ", {key: max}", ""},
		"only above":         {"", "{key: low, $, entitlements: {calls: 1}}, " + pro, ""},
		"not given":          {"", "{key: pro, $, @}", "overage_without_limit at plans[0].overage.calls"},
		"unlimited":          {"", "{key: pro, $, @, entitlements: {calls: true}}", "overage_without_limit at plans[0].overage.calls"},
		"pay as you go":      {"", "{key: pro, $, @, entitlements: {calls: 0}}", ""},
		"given by an add-on": {"addons: [{key: a, grants: {calls: 5}}]", "{key: pro, $, @}", ""},
		"given by a version": {"", "{key: pro, $, @, versions: [{key: v, held_before: 2026-01-01, entitlements: {calls: 5}}]}", ""},
		"no price":           {"", "{key: pro, entitlements: {calls: 9}, @}", "overage_not_sold at plans[0].overage"},
		"a retired price":    {"", "{key: pro, retired_stripe_prices: [p], entitlements: {calls: 9}, @}", ""},
		"by contract":        {"", "{key: pro, listing: contact, entitlements: {calls: 9}, @}", ""},
		"a low cap":          {"", strings.Replace(pro, "@", "overage: {calls: {cents: 9, cap_cents: 8}}", 1), "overage_cap_too_low at plans[0].overage.calls.cap_cents"},
		"a cap of one block": {"", strings.Replace(pro, "@", "overage: {calls: {cents: 9, cap_cents: 9}}", 1), ""},
		"a cap of 0":         {"", strings.Replace(pro, "@", "overage: {calls: {cents: 9, cap_cents: 0}}", 1), ""},
		"a dearer top-up":    {"top_ups: [{key: t, feature: calls, amount: 1, cents: 900}]", pro, ""},
	} {
		_, warnings, err := ParseWithWarnings([]byte("plans: [" + expand.Replace(c.plans) + "]\nfeatures: [{key: calls, kind: metered}]\n" + c.rest))
		var found []string
		for _, w := range warnings {
			found = append(found, w.Code+" at "+w.Path)
		}
		if got := strings.Join(found, ", "); err != nil || got != c.want {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
}
