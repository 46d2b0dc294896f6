package access_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/plangate/plangate/shared/access/accesstest"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/internal/catalogtest"
)

func TestWhatAddonsGrant(t *testing.T) {
	for w, want := range map[string]string{
		"id: acme": `addon_required plan_required 5 0 "mail"`,
		accesstest.Paying(2, "team", "care", "vip"): `addon plan_required 50 0 "phone"`,
		accesstest.Paying(2, "firm", "vip"):         `addon_required addon 20 9 "visit"`,
		accesstest.Paying(2, "firm", "care", "vip"): `addon addon 50 9 "visit"`,
		accesstest.Paying(2, "team", "care") + ", overrides: {tier: {value: chat}, sso: {value: false}, calls: {value: 70}}": `override_off plan_required 70 0 "chat"`,
		accesstest.Paying(2, "team") + ", overrides: {tier: {value: 7}}":                                                     `addon_required plan_required 5 0 "mail"`,
	} {
		ev := accesstest.Evaluate(accesstest.Seated, w, "")
		got := fmt.Sprintln(ev.Decide("sso").Reason, ev.Decide("disk").Reason, ev.Decide("calls").Limit, ev.Decide("disk").Limit, ev.Value(accesstest.Seated.Feature("tier")))
		accesstest.Equal(t, w, got, want+"\n")
	}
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
		if got := accesstest.Evaluate(c, w, "").Explain("sso")[6].Detail; !strings.Contains(got, want) {
			t.Errorf("%s: %q lacks %q", w, got, want)
		}
	}
}
