package access

import (
	"testing"

	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestAConfigValueHasItsTypeOnEveryRoute(t *testing.T) {
	app := testkit.Start(t, testkit.SeatsExample())
	evaluate := func(key string) string { return "POST /ofrep/v1/evaluate/flags/" + key }
	const context = "{context: {targetingKey: u, workspace: acme}}"
	app.Check("acme", "models").Denied("plan_required").Has("value: absent, upgrade: {plans: [team, business]}")
	app.Service(evaluate("models"), context).Want("value: false")
	app.Check("acme", "models", "user: {platform_role: admin}").Want("value: [swift]")

	app.SetPlan("acme", "business")
	for key, value := range map[string]string{"history": "730", "support": "Chat", "models": "[swift, deep]"} {
		app.Check("acme", key).Allowed("plan").Has("limit: null, value: %s", value)
		app.Service("POST /v1/entitlements", "{workspace: acme}").Want("features: {%s: {value: %s}}", key, value)
		app.Service(evaluate(key), context).Want("value: %s", value)
	}
	app.Usage("consume", "acme", "history").Is(422)
	app.Service("GET /v1/usage/acme", "").Want("features: {history: absent, storage: {limit: 2000, unit: GB, decimals: 1}}")
	app.Service("GET /v1/plans", "").Want(`plans: [{values: {history: 30, support: Community}, min_seats: absent},
		{features: {members: 1, storage: 150}, per_seat: {members: 1, storage: 50}, min_seats: 1, max_seats: 50}, {min_seats: 5, features: {members: 5}}],
		addons: [{max_quantity: 10}, {plans: [team], grants: {sso: true}}, {requires: [security]}, {excludes: [dedicated-support]}, {}]`)
}

func TestAConfigValueIsOverriddenAndEditedLikeAnyCell(t *testing.T) {
	app := testkit.Start(t, testkit.SeatsExample())
	const override, cell = "PUT /v1/admin/workspaces/acme/overrides/", "PUT /v1/admin/plans/free/entitlements/"
	app.SetPlan("acme", "team", "addons: [priority-support]")
	app.Check("acme", "support").Want("value: Priority")
	for _, value := range []string{`""`, "Unlimited", "unlimited", `"false"`, `"7"`} {
		app.Admin(override+"support", "{value: %s}", value).OK()
		app.Check("acme", "support").Allowed("override").Has("value: %s", value)
	}
	app.Admin(override+"support", "{value: 7}").Is(422).Says("other values", "are text")
	app.Admin(override+"history", "{value: [a]}").Is(422)
	app.Admin(override+"sso", "{value: gold}").Is(422)
	app.Admin(override+"support", "{value: false}").OK()
	app.Check("acme", "support").Denied("override_off")

	app.Create("small")
	app.Admin(cell+"history?dry_run=true", "{value: 7.5}").Want("impact: {workspaces: 1, plans: [{plan: free, values: [{feature: history, from: 30, to: 7.5}]}]}")
	app.Admin(cell+"history", "{value: 0}").OK()
	app.Check("small", "history").Allowed("plan").Has("value: 0")
	app.Admin(cell+"history", "{value: forever}").Is(422)

	b := app.SignIn(app.AdminKey)
	b.Get("/entitlements").Says("swift, deep", "180 days", "10 GB &#43; 5 GB a seat")
	b.Edit("/cells/free/models", "value", `["<b>"]`).Goes("/console")
	b.Get("/entitlements").Says("&lt;b&gt;")
	app.Check("small", "models").Want(`value: ["<b>"]`)
}

func TestAnOverrideOutlivesAChangeOfKind(t *testing.T) {
	app := testkit.Start(t, "{settings: {default_plan: p}, plans: [{key: p}], features: [{key: f, kind: config, default: gold}]}")
	app.Admin("PUT /v1/admin/workspaces/acme/overrides/f", "{value: silver}").OK()
	app.Admin("PATCH /v1/admin/features/f", "{default: 3}").OK()
	app.Check("acme", "f").Allowed("override").Has("value: 3")
	app.Admin("PATCH /v1/admin/features/f", "{kind: count}").OK()
	app.Check("acme", "f").Allowed("override").Has("value: absent, limit: 3")
}
