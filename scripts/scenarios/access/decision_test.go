package access

import (
	"fmt"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestReleaseKillSwitchAndBypass(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	const staff = "user: {id: s, platform_role: admin}"
	app.Check("acme", "planned", staff).Denied("not_released")
	app.Check("acme", "launch").Denied("not_released").Has("upgrade: absent")
	app.Check("acme", "killed", staff).Denied("flag_off")
	for _, feature := range []string{"reports", "alpha", "beta", "export", "optin"} {
		app.Check("acme", feature, staff).Allowed("admin_bypass")
	}
	for _, user := range []string{"{role: admin}", "{role: super_admin}", "{platform_role: support}", "{platform_role: auditor}", "{attributes: {platform_role: admin}}"} {
		app.Check("acme", "reports", "user: "+user).Denied("plan_required")
	}
	app.Advance(rig.Day / 2)
	app.Check("acme", "launch").Allowed("plan")
}

func TestAlphaUsersNeedNoPlan(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	app.Check("acme", "alpha", "user: {id: u1}").Allowed("alpha")
	app.Check("acme", "alpha", "user: {id: x, email: tester@EXAMPLE.com}").Allowed("alpha")
	app.SetPlan("acme", "max")
	app.Check("acme", "alpha", "user: {id: U1}").Denied("not_released")
	app.Check("acme", "alpha").Denied("not_released")
}

func TestAFlagNarrowsAndNeverGrants(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	app.Check("acme", "beta", "user: {id: u7}").Denied("plan_required")
	app.Check("acme", "beta", "user: {id: x}", "mode: view").Denied("not_targeted").Has("action: block, upgrade: absent")
	app.SetPlan("acme", "pro")
	for user, in := range map[string]bool{
		"{id: u7}": true, "{email: ADA@example.COM}": true, "{id: friend}": true, "{id: x}": false,
		"{attributes: {seats: 10, eu: true}}": true, `{attributes: {seats: "12", eu: "true"}}`: true,
		"{attributes: {seats: 9.5, eu: true}}": false, "{attributes: {seats: 10}}": false, "{id: foe, attributes: {seats: 10, eu: true}}": false,
		"{attributes: {seats: many, eu: true}}": false, "{attributes: {seats: [10], eu: {a: 1}}}": false, "{attributes: {seats: null, eu: true}}": false,
	} {
		app.Check("acme", "beta", "user: "+user).Want("allowed: %t", in)
	}
	app.Create("acme", "attributes: {seats: 50, eu: true}")
	app.Check("acme", "beta").Allowed("plan")
	app.Check("acme", "beta", "user: {attributes: {seats: 1}}").Denied("not_targeted")

	app.Check("acme", "banner").Allowed("flag")
	app.Check("acme", "dark").Denied("flag_off")
}

func TestABetaNeverOpensByAccident(t *testing.T) {
	const catalog = "segments: [%s]\nflags: [{key: beta, enabled: true, %s}]"
	const rule = "rules: [{attribute: user.id, op: in, values: [in]}]"
	app := testkit.Start(t, fmt.Sprintf(catalog, "{key: s, "+rule+"}", "segments: [s]"))
	app.Check("acme", "beta", "user: {id: in}").Allowed("flag")
	for _, step := range [][2]string{
		{"{key: s, active: false, " + rule + "}", "segments: [s]"}, // paused
		{"{key: s, match: all}", "segments: [s]"},                  // its rules are lost
		{"", ""}, // deleted
	} {
		app.Apply(fmt.Sprintf(catalog, step[0], step[1])).OK()
		app.Check("acme", "beta", "user: {id: in}").Denied("not_targeted")
	}
	app.Apply(fmt.Sprintf(catalog, "", "audience: everyone")).OK()
	app.Check("acme", "beta", "user: {id: anyone}").Allowed("flag")
}

func TestVariantsFollowTheirWeights(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	red := 0
	for i := range 200 {
		user := fmt.Sprintf("user: {id: u%d}", i)
		if r := app.Check("acme", "button", user).Allowed("flag"); r.Text("variant") == "a" {
			red++
			app.Check("acme", "button", user).Want("variant: a, value: red")
		} else {
			r.Has("variant: b, value: {shade: blue}")
		}
	}
	if red < 35 || red > 65 {
		t.Errorf("%d of 200 got the arm that weighs a quarter", red)
	}
}

func TestTogglesRolesAndPrerequisites(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	const owner, member, toggles = "user: {id: o, role: owner}", "user: {id: m, role: member}", " /v1/workspaces/acme/toggles/"
	app.Check("acme", "export", owner).Denied("prerequisite").Has("prerequisite: reports, upgrade: {plans: [max, pro]}")
	app.Check("acme", "export", member).Denied("prerequisite").Has("upgrade: absent")
	app.SetPlan("acme", "pro")
	app.Check("acme", "export", owner).Allowed("plan")
	app.Check("acme", "export", member).Denied("role_denied")
	app.Check("acme", "export", "user: {id: no-role}").Denied("role_denied")
	app.Check("acme", "export").Allowed("plan")
	app.Check("acme", "optin").Denied("workspace_off")

	app.Service("PUT"+toggles+"optin", "{enabled: true, %s}", member).Problem(403, "role_required")
	app.Service("PUT"+toggles+"optin", "{enabled: true}").Problem(403, "role_required")
	app.Service("PUT"+toggles+"optin", "{enabled: true, %s}", owner).OK()
	app.Check("acme", "optin").Allowed("plan")
	app.Admin("PUT"+toggles+"export", "{enabled: true, allowed_roles: [member]}").OK()
	app.Check("acme", "export", member).Allowed("plan")
	app.Check("acme", "export", owner).Denied("role_denied")
	app.Admin("PUT"+toggles+"reports", "{enabled: false}").OK()
	app.Check("acme", "export", member).Denied("prerequisite")
	app.Admin("PUT"+toggles+"copilot", "{enabled: true}").OK()
	app.Check("acme", "copilot").Denied("addon_required")

	app.Service("DELETE"+toggles+"optin", "").Problem(403, "role_required")
	app.Service("DELETE"+toggles+"optin", "{%s}", owner).Is(204)
	app.Check("acme", "optin").Denied("workspace_off")
	app.Apply("features: [{key: a, requires: [b]}, {key: b, requires: [a]}]").Problem(422, "invalid_catalog", "cycle")
}

func TestPageGates(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	gate := func(features, mode string) *rig.Reply {
		return app.Service("POST /v1/check", "{workspace: acme, features: [%s], mode: %s}", features, mode)
	}
	gate("notes, banner", "view").Allowed("plan").Has("action: allow, results: [{feature: notes}, {feature: banner}]")
	gate("notes, reports", "write").Denied("plan_required").Has("action: block, feature: reports")
	gate("notes, reports", "view").Want("action: paywall, upgrade: {plans: [max, pro], url: /plans}") // cheapest first; listed and active
	gate("reports, legacy", "view").Want("action: paywall, upgrade: {plans: [pro]}")
	gate("reports, copilot", "view").Want("action: paywall, upgrade: {plans: [max, pro], addon: ai}")
	gate("reports, killed", "view").Denied("flag_off").Has("action: block, upgrade: absent")
	gate("reports, nothing", "view").Denied("unknown_feature").Has("action: block")

	app.SetPlan("acme", "pro")
	gate("copilot", "view").Denied("addon_required").Has("upgrade: {plans: [], addon: ai, addon_alone: true}")
	app.SetPlan("acme", "free", "addons: [ai]")
	gate("copilot", "view").Denied("plan_required").Has("upgrade: {plans: [max, pro], addon: absent}")
}

func TestTheTrialGate(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	app.Service("POST /v1/workspaces/acme/trial", "{plan: pro}").OK()
	app.Advance(7 * rig.Day)
	app.Check("acme", "notes", "mode: view").Denied("trial_expired").Has("action: paywall, upgrade: {plans: [max, pro]}")
	app.Check("acme", "billing").Allowed("plan")
	app.Check("acme", "banner").Allowed("flag")
	app.Expire().OK()
	app.Check("acme", "notes").Denied("trial_expired")

	s := app.Subscribe("acme", "price_pro")
	app.Check("acme", "reports").Allowed("plan")
	app.Change(&s, testkit.SetStatus("canceled"))
	app.Check("acme", "notes").Allowed("plan") // a former payer is not an expired trial
}

func TestExplainListsEachStep(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	r := app.Check("acme", "beta", "user: {id: friend}", "explain: true").Denied("plan_required")
	testkit.Equal(t, "the steps", strings.Join(r.Column("steps", "name"), " "), "known released admin_bypass alpha flag trial_gate entitlement")
	testkit.Equal(t, "the outcomes", strings.Join(r.Column("steps", "outcome"), " "), "pass pass pass pass pass pass deny")
	testkit.Equal(t, "what the flag saw", r.Text("steps/4/detail"), "in segment big")
	testkit.Equal(t, "steps without explain", app.Check("acme", "beta").Get("steps"), nil)
	testkit.Equal(t, "the last step of an allow", app.Check("acme", "notes", "explain: true").Text("steps/9/outcome"), "allow")
}

func TestAttributeLimitsAreStated(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	var many []string
	for i := range 51 {
		many = append(many, fmt.Sprintf("a%d: 1", i))
	}
	app.Check("acme", "notes", "user: {attributes: {"+strings.Join(many[1:], ",")+"}}").Allowed("plan")
	app.Check("acme", "notes", "user: {attributes: {"+strings.Join(many, ",")+"}}").Problem(422, "invalid_request", "limit is 50")
	app.Check("acme", "notes", "user: {attributes: {a: "+strings.Repeat("x", 1025)+"}}").Problem(422, "invalid_request", "limit is 1024")
	app.Service("PUT /v1/workspaces/acme", "{attributes: {%s}}", strings.Join(many, ",")).Problem(422, "invalid_request", "limit is 50")
}
