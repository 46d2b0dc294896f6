package access_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/access/accesstest"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/internal/catalogtest"
	"github.com/plangate/plangate/shared/workspace"
)

const gates = `
settings: {on_trial_end: block}
plans:
  - {key: lite, prices: [{interval: month, cents: 1, stripe_price: lite}]}
  - {key: pro, prices: [{interval: month, cents: 2, stripe_price: pro}], entitlements: {seats: 5, preview: 3}}
addons:
  - {key: vault, min_plan: pro}
  - {key: big, min_plan: pro, adds: {seats: 10, exports: 100}}
  - {key: small, adds: {exports: 1}}
features:
  - {key: seats, kind: count}
  - {key: exports, kind: count}
  - {key: sso, min_plan: pro, price_cents: 1}
  - {key: audit, addon: vault}
  - {key: storage, kind: count, addon: vault}
  - {key: archive, kind: count, addon: vault, default: 7}
  - {key: scim, default: true, requires: [sso]}
  - {key: billing, min_plan: lite, always_reachable: true}
  - {key: settings, default: true, roles: [owner]}
  - {key: labs, default: true, toggle_default: false}
  - {key: planned, stage: planned}
  - {key: launch, default: true, launch_at: 2027-02-01T00:00:00Z}
  - {key: preview, kind: count, stage: alpha, alpha_users: [insider]}
  - {key: killed, default: true}
segments: [{key: paying, rules: [{attribute: plan, op: in, values: [pro]}]}]
flags:
  - {key: killed, enabled: false}
  - {key: beta, enabled: true, users: [insider], segments: [paying]}
  - {key: rolled, enabled: true, rollout: 100}`

const (
	pro       = "id: acme, billing: {manual: {plan: pro}}"
	lite      = "id: acme, billing: {manual: {plan: lite}}"
	trialOver = "id: acme, billing: {trial: {plan: pro, ends_at: 2027-01-01T00:00:00Z}}"
	unpaid    = "id: acme, billing: {subscriptions: [{status: unpaid, items: [{price: pro, quantity: 1}]}]}"
	bundle    = "subscriptions: [{status: active, features: [archive, seats], items: [{price: made-to-measure, quantity: 1}]}]"
	staff     = "platform_role: admin"
)

// Each row has the decision, and what the last of its steps saw.
func TestEachStepDecidesWhatItShould(t *testing.T) {
	c := catalogtest.Read(gates)
	const onPro, onLite = "plan pro (status active) ", "plan lite (status active) "
	for _, x := range []struct{ feature, workspace, user, want, saw string }{
		{"ssoo", pro, "", "deny unknown_feature 0", `the catalog has no feature "ssoo"; did you mean "sso"?`},
		{"sso", "", "", "deny unknown_workspace 0", "the workspace has not been created"},
		{"planned", pro, staff, "deny not_released 0", "stage planned"},
		{"launch", pro, "", "deny not_released 0", "stage ga; launch at 2027-02-01T00:00:00Z"},
		{"killed", pro, staff, "deny flag_off 0", "stage ga; the flag is disabled"},
		{"seats", trialOver, staff, "allow admin_bypass -1", `platform role "admin"`},
		{"seats", lite, "platform_role: super_admin", "allow admin_bypass -1", `platform role "super_admin"`},
		{"preview", pro, "id: u, role: admin", "deny not_released 0", "in alpha; the user is not one of alpha_users"},
		{"preview", lite, "id: insider", "allow alpha 3", "open to every role"},
		{"beta", lite, "id: u", "deny not_targeted 0", "the flag is targeted; not listed, and in none of its active segments"},
		{"beta", trialOver, "id: insider", "allow flag -1", "listed on the flag"},
		{"beta", pro, "", "allow flag -1", "in segment paying"},
		{"rolled", pro, "", "deny not_targeted 0", "the audience is everyone; the rollout is by user, and there is no user ID"},
		{"rolled", pro, "id: u", "allow flag -1", "the audience is everyone; bucket 21 against a rollout of 100"},
		{"settings", trialOver, "", "deny trial_expired 0", "the trial is over, and on_trial_end is block"},
		{"billing", trialOver, "", "allow default -1", "open to every role"},
		{"sso", "id: acme", "", "deny no_subscription 0", "plan none (status none) lacks it; result no_subscription"},
		{"sso", unpaid, "", "deny subscription_inactive 0", "plan none (status unpaid) lacks it; result subscription_inactive"},
		{"sso", lite, "", "deny plan_required 0", onLite + "lacks it; result plan_required"},
		{"sso", pro + ", overrides: {sso: {value: false}}", "", "deny override_off 0", onPro + "has it; override false; result override_off"},
		{"audit", pro, "", "deny addon_required 0", onPro + "lacks it; needs add-on vault, which is not held; result addon_required"},
		{"exports", lite, "", "deny addon_required 0",
			onLite + "lacks it; 0 × add-on big at 100 each; 0 × add-on small at 1 each; result addon_required"},
		{"scim", lite, "", "deny prerequisite 0", "sso is denied (plan_required)"},
		{"labs", pro, "", "deny workspace_off 0", "off by default"},
		{"sso", pro + ", toggles: {sso: {enabled: false}}", "", "deny workspace_off 0", "off, set by the workspace"},
		{"labs", pro + ", toggles: {labs: {enabled: true}}", "", "allow default -1", "open to every role"},
		{"settings", pro, "", "allow default -1", "no user, so roles are not checked"},
		{"settings", pro, "role: owner", "allow default -1", `role "owner" against owner`},
		{"settings", pro + ", toggles: {settings: {enabled: true}}", "role: guest", "deny role_denied 0", `role "guest" against owner`},
		{"settings", pro + ", toggles: {settings: {enabled: true, allowed_roles: [guest]}}", "role: owner",
			"deny role_denied 0", `role "owner" against guest`},
	} {
		ev := accesstest.Evaluate(c, x.workspace, x.user)
		d, steps := ev.Decide(x.feature), ev.Explain(x.feature)
		last, what := steps[len(steps)-1], fmt.Sprint(x.feature, " for ", x.workspace, ", ", x.user)
		accesstest.Equal(t, what, fmt.Sprint(last.Outcome, " ", d.Reason, " ", d.Limit), x.want)
		accesstest.Equal(t, what, last.Detail, x.saw)
	}
}

func TestAnExplanationHasEveryStep(t *testing.T) {
	c := catalogtest.Read(gates)
	explain := func(ev *access.Evaluation, feature string) string {
		var lines []string
		for _, s := range ev.Explain(feature) {
			lines = append(lines, fmt.Sprint(s.Step, " ", s.Name, " ", s.Outcome, ": ", s.Detail))
		}
		return strings.Join(lines, "\n")
	}
	accesstest.Equal(t, "an allow", explain(accesstest.Evaluate(c, "id: acme, billing: {manual: {plan: pro, addons: {vault: 1}}}", "id: u"), "archive"),
		`1 known pass: feature archive of catalog version 1, workspace acme
2 released pass: stage ga
3 admin_bypass pass: no platform role
4 alpha pass: not in alpha
5 flag pass: no flag
6 trial_gate pass: no expired trial
7 entitlement pass: plan pro (status active) has it; needs add-on vault, which is held; result addon; limit 7
8 prerequisites pass: none
9 toggle pass: on by default
10 role allow: open to every role`)

	c.Settings.OnTrialEnd = "lapse"
	accesstest.Equal(t, "after a trial", accesstest.Evaluate(c, trialOver, "").Explain("sso")[5].Detail, "the trial is over, and on_trial_end is lapse")
	c.Licence = &catalog.Licence{Problem: "a bad signature"}
	accesstest.Equal(t, "with a bad licence", strings.Contains(explain(accesstest.Evaluate(c, pro, ""), "sso"), "a bad signature"), true)
}

func TestWhereALimitComesFrom(t *testing.T) {
	c := catalogtest.Read(gates)
	const boosted = "billing: {manual: {plan: pro, addons: {big: 2}}}"
	for _, x := range []struct{ feature, workspace, want string }{
		{"seats", boosted, "plan 25"},
		{"seats", boosted + ", overrides: {seats: {value: 1}}", "override 21"},
		{"seats", boosted + ", overrides: {seats: {value: true}}", "override 25"},
		{"seats", boosted + ", overrides: {seats: {value: unlimited}}", "override -1"},
		{"seats", boosted + ", overrides: {seats: {value: 9007199254740970}}", "override 9007199254740990"},
		{"seats", boosted + ", overrides: {seats: {value: 9007199254740972}}", "override 9007199254740991"},
		{"seats", "billing: {manual: {plan: pro, addons: {big: 2}, expires_at: 2027-01-15T12:00:00Z}}", "no_subscription 0"},
		{"exports", boosted, "addon 200"},
		{"exports", "billing: {manual: {plan: lite, addons: {big: 2, small: 3}}}", "addon 3"},
		{"storage", "billing: {manual: {plan: pro, addons: {vault: 1}}}", "addon -1"},
		{"seats", "billing: {" + bundle + "}", "purchased 5"},
		{"archive", "billing: {manual: {plan: pro}, " + bundle + "}", "purchased 7"},
		{"sso", "billing: {" + bundle + "}", "plan_required 0"},
		{"sso", unpaid + ", overrides: {sso: {value: false}}", "override_off 0"},
	} {
		ev := accesstest.Evaluate(c, x.workspace, "")
		d := ev.Decide(x.feature)
		limit, has := ev.Allowance(c.Feature(x.feature))
		accesstest.Equal(t, x.feature+" for "+x.workspace, fmt.Sprint(d.Reason, " ", d.Limit), x.want)
		accesstest.Equal(t, "the allowance is the decision's", limit == d.Limit && has == d.Allowed, true)
	}
}

func TestWhatIfEvaluations(t *testing.T) {
	c := catalogtest.Read(gates)
	ev := access.OnPlan(c, "pro", accesstest.Now)
	withAddons, insider := ev.WithAddons("big", "vault"), ev.AsInsider(nil)
	accesstest.Equal(t, "the plan", ev.Plan()+" "+ev.Subject().Status, "pro active")
	accesstest.Equal(t, "with add-ons", withAddons.Decide("seats").Limit, 15)
	accesstest.Equal(t, "as an insider", insider.Decide("preview").Allowed && insider.Decide("rolled").Allowed, true)
	accesstest.Equal(t, "a user is locked", accesstest.Evaluate(c, trialOver, "id: u").Locked(), true)
	accesstest.Equal(t, "staff are", accesstest.Evaluate(c, trialOver, staff).Locked(), false)
}

func TestARevisionFollowsAllThatAnswersRestOn(t *testing.T) {
	c := catalogtest.Read("settings: {billing_scope: account}\nplans: [{key: pro}]\nfeatures: [{key: f, launch_at: 2027-02-01T00:00:00Z}]")
	w := accesstest.Read[workspace.Workspace]("billing: {trial: {plan: pro, ends_at: 2027-01-20T00:00:00Z}}")
	w.Shared = new(workspace.Account)
	at, seen := accesstest.Now, map[string]bool{}
	ev := func() *access.Evaluation { return new(access.For(c, w, nil, at)) }
	latest := accesstest.Now.AddDate(1, 0, 0)
	for i, change := range []func(){
		func() {},
		func() { c.Version++ },
		func() { w.Version = "2" },
		func() { w.Shared.Version = "2" },
		func() {
			at = ev().HoldsUntil(latest)
			accesstest.Equal(t, "the first date", at, w.Billing.Trial.EndsAt)
		},
		func() { at = ev().HoldsUntil(latest); accesstest.Equal(t, "the second", at, c.Instants[0]) },
		func() { w.Shared.Aggregate = &workspace.Aggregate{Until: latest} },
		func() { w.Shared.Aggregate.Until = latest.Add(time.Hour) },
		func() { w = nil },
	} {
		change()
		revision := ev().Revision()
		accesstest.Equal(t, fmt.Sprint("change ", i, " gives an old revision"), seen[revision], false)
		accesstest.Equal(t, "a second later", new(access.For(c, w, nil, at.Add(time.Second))).Revision(), revision)
		seen[revision] = true
	}
	accesstest.Equal(t, "with no date left", ev().HoldsUntil(latest), latest)
}
