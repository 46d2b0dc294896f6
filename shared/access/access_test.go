package access_test

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/access/accesstest"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/internal/catalogtest"
	_ "github.com/plangate/plangate/shared/internal/seeded"
	"github.com/plangate/plangate/shared/target"
	"github.com/plangate/plangate/shared/workspace"
)

func ExampleDecide() {
	c := catalogtest.Read(string(catalog.Ladder))
	d := access.Decide(c, &workspace.Workspace{ID: "acme"}, access.Request{Feature: "crm:contacts"}, accesstest.Now)
	fmt.Println(d.Allowed, d.Reason, d.Limit)
	// Output: true plan 250
}

func TestWhatAPlanGrants(t *testing.T) {
	for _, c := range []struct{ name, settings, a, b, feature, want string }{
		{"the nearest cell below", "", "f: 5", "", "", "plan 5, plan 5, plan 5"},
		{"false stops inheritance", "", "f: 5", "f: false", "", "plan 5, plan_required 0, plan_required 0"},
		{"true keeps the number below", "", "f: 5", "f: true", "", "plan 5, plan 5, plan 5"},
		{"true with no number is unlimited", "", "", "f: true", "", "plan_required 0, plan -1, plan -1"},
		{"min_plan is a true cell", "", "", "", "min_plan: b", "plan_required 0, plan -1, plan -1"},
		{"a number below min_plan turns it on", "", "f: 2", "", "min_plan: c", "plan 2, plan 2, plan 2"},
		{"the default is last", "", "", "f: 9", "default: 3", "default 3, plan 9, plan 9"},
		{"no ladder", "ladder: false", "f: 5", "", "", "plan 5, plan_required 0, plan_required 0"},
		{"no ladder, with a default", "ladder: false", "", "f: false", "default: 1", "default 1, plan_required 0, default 1"},
		{"zero allows none", "", "f: 0", "f: -1", "", "plan 0, plan -1, plan -1"},
		{"zero means unlimited", "zero_means_unlimited: true", "f: 0", "f: 4", "", "plan -1, plan 4, plan 4"},
	} {
		t.Run(c.name, func(t *testing.T) {
			compiled := catalogtest.Read(fmt.Sprintf("settings: {%s}\nplans: [{key: a, entitlements: {%s}}, {key: b, entitlements: {%s}}, {key: c}]\nfeatures: [{key: f, kind: count, %s}]",
				c.settings, c.a, c.b, c.feature))
			var got []string
			for _, plan := range []string{"a", "b", "c"} {
				d := accesstest.Ask(compiled, accesstest.OnPlan(plan, nil), "f")
				got = append(got, fmt.Sprint(d.Reason, " ", d.Limit))
			}
			if strings.Join(got, ", ") != c.want {
				t.Errorf("got %v, want %s", got, c.want)
			}
			if d := accesstest.Ask(compiled, &workspace.Workspace{}, "f"); d.Allowed || d.Reason != access.NoSubscription {
				t.Errorf("with no plan and no default_plan: %+v", d)
			}
		})
	}
}

func TestAddons(t *testing.T) {
	c := catalogtest.Read(string(catalog.Ladder))
	held := map[string]int64{"e_invoicing": 1}
	for _, row := range []struct {
		w    *workspace.Workspace
		want access.Reason
	}{
		{accesstest.OnPlan("studio", held), access.PlanRequired},
		{accesstest.OnPlan("growth", nil), access.AddonRequired},
		{accesstest.OnPlan("growth", held), access.Addon},
		{accesstest.OnPlan("agency", nil), access.Addon},
	} {
		if got := accesstest.Ask(c, row.w, "invoicing:peppol").Reason; got != row.want {
			t.Errorf("%+v: %s, want %s", *row.w.Billing.Manual, got, row.want)
		}
	}
}

func TestAnAllowAllocatesNothing(t *testing.T) {
	c := catalogtest.Read(`
settings: {billing_scope: account}
plans: [{key: pro, prices: [{interval: month, cents: 1, stripe_price: price_pro}], entitlements: {f: 5}}]
addons: [{key: more, adds: {f: 5}}]
features: [{key: f, kind: count, requires: [g], roles: [owner]}, {key: g, default: true}]
segments:
  - key: s
    match: all
    exclude_users: [gone@example.com]
    rules:
      - {attribute: user.email, op: ends_with, values: ["@EXAMPLE.com"], ignore_case: true}
      - {attribute: status, op: in, values: [Active], ignore_case: true}
      - {attribute: seats, op: num_gt, values: [1]}
      - {attribute: app, op: semver_gte, values: [1.2.0]}
      - {attribute: ip, op: cidr, values: [192.0.2.0/24]}
      - {attribute: since, op: date_before, values: [2030-01-01]}
      - {attribute: now, op: date_after, values: [2020-01-01]}
flags: [{key: f, enabled: true, segments: [s], rollout: 100, variants: [{key: a, weight: 1}]}]`)
	paying := &workspace.Subscription{Status: workspace.Active, Items: []workspace.Item{{Price: "price_pro", Quantity: 1}}}
	w := &workspace.Workspace{ID: "acme", Shared: &workspace.Account{Sources: []workspace.Source{{Workspace: "other", Subscription: paying}}}}
	r := access.Request{Feature: "f", User: &access.User{ID: "u", Email: "Ada@example.com", Role: "owner", Attributes: target.Attributes{
		"seats": target.Text("2"), "app": target.Text("1.3.0"), "ip": target.Text("192.0.2.7"), "since": target.Text("2026-01-01T00:00:00Z"),
	}}}
	var d access.Decision
	if n := testing.AllocsPerRun(100, func() { d = access.Decide(c, w, r, accesstest.Now) }); n != 0 || !d.Allowed {
		t.Errorf("%v allocations for %+v", n, d)
	}
}

func TestAHigherPlanNeverLosesAFeature(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := catalogtest.Read(accesstest.DrawCatalog(t, "", "", "true", "0", "5", "unlimited"))
		addons := map[string]int64{"x": rapid.Int64Range(0, 1).Draw(t, "units")}
		for _, f := range c.Features {
			for i := 1; i < len(accesstest.PlanKeys); i++ {
				if accesstest.Ask(c, accesstest.OnPlan(accesstest.PlanKeys[i-1], addons), f.Key).Allowed && !accesstest.Ask(c, accesstest.OnPlan(accesstest.PlanKeys[i], addons), f.Key).Allowed {
					t.Fatalf("%s loses %s", accesstest.PlanKeys[i], f.Key)
				}
			}
		}
	})
}

func TestAFlagNeverGrantsWhatThePlanLacks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := accesstest.DrawCatalog(t, "", "true", "false", "5")
		flag := rapid.SampledFrom([]string{"users: [u]", "workspaces: [acme]", "rollout: 100", "default_value: true"}).Draw(t, "flag")
		plain, flagged := catalogtest.Read(text), catalogtest.Read(text+"flags: [{key: f0, enabled: true, "+flag+"}]")
		for _, plan := range accesstest.PlanKeys {
			if with, without := accesstest.Ask(flagged, accesstest.OnPlan(plan, nil), "f0"), accesstest.Ask(plain, accesstest.OnPlan(plan, nil), "f0"); with != without {
				t.Fatalf("on %s, a flag that lets the user through makes %+v of %+v", plan, with, without)
			}
		}
	})
}

func TestRaisingARolloutDropsNobody(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		low := rapid.IntRange(0, 100).Draw(t, "low")
		at := func(rollout int) *catalog.Catalog {
			return catalogtest.Read(fmt.Sprintf("flags: [{key: f, enabled: true, rollout: %d, variants: [{key: a, weight: 1}, {key: b, weight: 1}]}]", rollout))
		}
		before, after := at(low), at(rapid.IntRange(low, 100).Draw(t, "high"))
		arms := map[string]int{}
		for i := range 1000 {
			r := access.Request{Feature: "f", User: &access.User{ID: fmt.Sprint("u", i)}}
			if was := access.Decide(before, accesstest.OnPlan("", nil), r, accesstest.Now); was.Allowed {
				arms[was.Variant.Key]++
				if is := access.Decide(after, accesstest.OnPlan("", nil), r, accesstest.Now); !is.Allowed || is.Variant.Key != was.Variant.Key {
					t.Fatalf("%s had %+v and now has %+v", r.User.ID, was, is)
				}
			}
		}
		if in := arms["a"] + arms["b"]; in < low*10-50 || in > low*10+50 || in > 50 && min(arms["a"], arms["b"]) < in/3 {
			t.Fatalf("at %d%%, the arms hold %v of 1000", low, arms)
		}
	})
}
