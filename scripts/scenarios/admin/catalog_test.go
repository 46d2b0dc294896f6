package admin

import (
	"fmt"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/edit"
)

func TestCreateReadUpdateDelete(t *testing.T) {
	app := testkit.StartLadder(t)
	for _, kind := range edit.Kinds {
		if kind == "top_up" { // it needs more than a key, and has a test of its own
			continue
		}
		all := " /v1/admin/" + kind + "s"
		app.Admin("POST"+all, "{key: New, name: First, description: kept}").Is(201).Has("key: new, name: First")
		app.Admin("POST"+all, "{key: new}").Problem(409, "already_exists")
		app.Admin("POST"+all, "{key: other, nmae: x}").Problem(422, "invalid_catalog", `did you mean "name"`).Has("errors: [{path: nmae}]")
		app.Admin("POST"+all, "{name: x}").Problem(422, "invalid_catalog", "key: is required")
		app.Admin("PATCH"+all+"/new", "{name: Second}").Want("name: Second, description: kept")
		app.Admin("PUT"+all+"/new", "{name: Third}").Want("name: Third, description: absent")
		app.Admin("PUT"+all+"/new", "{key: renamed}").Problem(422, "invalid_request", "cannot be changed")
		app.Admin("PUT"+all+"/new?dry_run=true", "{name: Fourth}").Want("changes: [{kind: %s, before: {name: Third}, after: {name: Fourth}}]", kind)
		app.Admin("GET"+all+"/new", "").Want("name: Third")
		keys := app.Admin("GET"+all, "").Column("items", "key")
		testkit.Equal(t, "the last of"+all, keys[len(keys)-1], "new")
		app.Admin("DELETE"+all+"/new", "").Want("changed: true")
		for _, method := range []string{"GET", "PUT", "DELETE"} {
			app.Admin(method+all+"/new", "{}").Problem(404, "unknown_"+kind)
		}
	}
	app.Admin("GET /v1/admin/catalog/diff?from=1&to=21", "").Want("changes: []")

	app.Admin("POST /v1/admin/plans?before=studio", "{key: solo}").Is(201)
	app.Admin("PATCH /v1/admin/plans/solo?before=growth", "{}").OK()
	app.Admin("GET /v1/admin/matrix", "").Want("plans: [free, studio, sales, solo, growth, full_loop, agency]")
	app.Admin("PATCH /v1/admin/settings", "{past_due_grace_days: 3, upgrade_url: null}").Want("default_plan: free, past_due_grace_days: 3, upgrade_url: absent")
	app.Admin("PUT /v1/admin/settings", "{default_plan: gone}").Problem(422, "invalid_catalog", "default_plan")
}

func TestCellsAndTheMatrix(t *testing.T) {
	app := testkit.StartLadder(t)
	const cell = " /v1/admin/plans/studio/entitlements/"
	app.Admin("PUT"+cell+testkit.Gantt, "{value: true}").Want("version: 2")
	app.Admin("PUT /v1/admin/matrix", `{cells: {free: {"projects:crud": unlimited, "crm:contacts": null}, sales: {"projects:gantt": false}}}`).Want("version: 3")
	app.Admin("GET /v1/admin/matrix", "").Want(`cells: {
		free: {"projects:gantt": {value: false, source: none}, "crm:contacts": {value: unlimited, source: min_plan}},
		studio: {"projects:gantt": {value: true, source: own}, "projects:crud": {value: unlimited, source: inherited}},
		sales: {"projects:gantt": {value: false, source: own}}}`)
	app.Check("acme", testkit.Projects).Want("limit: null")
	app.Admin("DELETE"+cell+testkit.Gantt, "").Want("version: 4")

	app.Admin("PUT /v1/admin/matrix", `{cells: {free: {"projects:crud": 1, "projects:gantt": 5}}}`).Problem(422, "invalid_catalog", "boolean feature")
	app.Admin("PUT"+cell+"nothing", "{value: true}").Problem(404, "unknown_feature")
	app.Admin("PUT"+cell+testkit.Projects, "{value: lots}").Problem(422, "invalid_request", "value")
	app.Check("acme", testkit.Projects).Want("limit: null")
}

func TestDeletingCascadesWithoutOpeningAnything(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	app.Admin("PUT /v1/admin/flags/banner/segments/big", "").OK()
	app.Check("acme", "banner", "user: {id: friend}").Allowed("flag")
	app.Admin("DELETE /v1/admin/segments/big", "").OK()
	app.Admin("GET /v1/admin/flags/banner", "").Want("segments: absent, audience: targeted")
	app.Check("acme", "banner", "user: {id: friend}").Denied("not_targeted")

	app.Admin("DELETE /v1/admin/features/beta", "").OK()
	app.Check("acme", "beta", "user: {id: u7}").Denied("unknown_feature") // its flag does not live on alone
	app.Admin("DELETE /v1/admin/features/legacy", "").OK()
	app.Admin("GET /v1/admin/plans/max", "").Want("entitlements: absent")
	app.Admin("DELETE /v1/admin/features/reports", "").Problem(409, "in_use", "feature export")
	app.Admin("DELETE /v1/admin/addons/ai", "").Problem(409, "in_use", "feature copilot")
	app.Admin("DELETE /v1/admin/plans/free", "").Problem(409, "in_use", "default_plan")
}

func TestDeletingAPlanChangesNoOtherPlan(t *testing.T) {
	app := testkit.StartLadder(t)
	for _, plan := range []string{"growth", "studio", "full_loop", "sales"} {
		app.Admin("DELETE /v1/admin/plans/"+plan+"?dry_run=true", "").Want("impact: {plans: [{plan: %s, removed: true}]}", plan)
		app.Admin("DELETE /v1/admin/plans/"+plan, "").OK()
	}
	app.SetPlan("acme", "agency")
	app.Check("acme", testkit.Projects).Want("limit: 500")
	app.Check("acme", "crm:quotes").Allowed("plan")
}

func TestAPlanThatWorkspacesHoldIsNotRemoved(t *testing.T) {
	app := testkit.StartLadder(t)
	s := app.Subscribe("acme", "price_sales_monthly")
	app.Admin("DELETE /v1/admin/plans/sales", "").Problem(409, "plan_in_use", "acme", "deactivate")
	app.Apply("plans: [{key: free}]").Problem(409, "plan_in_use")
	app.Admin("PATCH /v1/admin/plans/sales", "{active: false}").OK()
	app.Check("acme", "crm:quotes").Allowed("plan")

	app.Apply(strings.NewReplacer("key: sales", "key: crm", "min_plan: sales", "min_plan: crm").Replace(string(catalog.Ladder))).OK() // its price moves with it
	app.Workspace("acme").Want("plan: crm")
	app.Change(&s, testkit.SetStatus("canceled"))
	app.Admin("DELETE /v1/admin/plans/crm", "").OK()

	testkit.StartTrial(app, "acme").OK()
	app.Admin("DELETE /v1/admin/plans/growth", "").Problem(409, "plan_in_use")
	app.Admin("DELETE /v1/admin/plans/growth?force=true", "").OK()
	app.Workspace("acme").Want("plan: free")
}

func TestConcurrentEditsLoseNothing(t *testing.T) {
	app := testkit.StartLadder(t)
	testkit.Together(8, func(i int) { app.Admin("POST /v1/admin/flags", "{key: f%d}", i).Is(201) })
	list := app.Admin("GET /v1/admin/flags", "")
	testkit.Equal(t, "flags", len(list.Column("items", "key")), 8)

	statuses := make([]int, 2)
	testkit.Together(2, func(i int) {
		statuses[i] = app.Send(app.AdminKey, "PUT /v1/admin/flags/f0", rig.JSON("{name: n%d}", i), "If-Match", list.Header.Get("ETag")).Status
	})
	testkit.Equal(t, "the statuses of two edits of one version", statuses[0]+statuses[1], 200+412)
}

func TestHistoryDiffAndRollback(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	first := string(app.Admin("GET /v1/admin/catalog", "").Body)
	app.Admin("PUT /v1/admin/flags/banner/segments/big", "").OK()
	app.Admin("DELETE /v1/admin/features/notes", "").OK()
	app.Admin("GET /v1/admin/catalog/versions?limit=2", "").Want("items: [{version: 3, summary: removed feature notes, actor: {name: local admin}}, {version: 2}]")
	app.Admin("GET /v1/admin/catalog/diff?from=1&to=3", "").
		Want("changes: [{kind: feature, key: notes, action: removed}, {kind: flag, key: banner, before: absent, after: {segments: [big], enabled: absent}}]")
	app.Admin("POST /v1/admin/catalog/rollback", "{version: 9}").Problem(404, "unknown_version")
	app.Admin("POST /v1/admin/catalog/rollback", "{version: 1}").Want("version: 4")
	testkit.Equal(t, "the catalog", string(app.Admin("GET /v1/admin/catalog", "").Body), first)
	testkit.Equal(t, "version 1", string(app.Admin("GET /v1/admin/catalog/versions/1", "").Body), first)
}

func TestADryRunShowsItsImpact(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Create("payer", "account: org")
	app.Create("sibling", "account: org")
	app.Subscribe("payer", testkit.Growth)
	next := strings.NewReplacer("Gantt charts, min_plan: growth", "Gantt charts, min_plan: full_loop", "crm:contacts: unlimited", "crm:contacts: 30000",
		"e-invoices, min_plan: growth", "e-invoices, min_plan: full_loop").Replace(string(catalog.Ladder))
	app.Send(app.AdminKey, "PUT /v1/admin/catalog?dry_run=true", []byte(next)).Want(`version: 1, impact: {workspaces: 2, complete: true, plans: [
		{plan: growth, features: ["projects:gantt", "invoicing:peppol"], workspaces: 2},
		{plan: agency, limits: [{feature: "crm:contacts", from: null, to: 30000}], workspaces: 0}]}`)
	app.Check("payer", testkit.Gantt).Allowed("plan")
}

func TestACatalogLargerThanOneItem(t *testing.T) {
	testkit.SkipIfShortOrRace(t)
	var ids []string
	for i := range 50_000 {
		ids = append(ids, fmt.Sprintf("u%x", uint64(i)*0x9E3779B97F4A7C15)) // so that they do not compress
	}
	t.Parallel()
	dir := t.TempDir()
	first := rig.New(t, rig.Options{Data: dir})
	first.Create("acme")
	first.Send(first.AdminKey, "POST /v1/admin/flags", []byte(`{"key":"beta","enabled":true,"users":["`+strings.Join(ids, `","`)+`"]}`)).Is(201)
	if _, chunked := first.Dump()["CATALOG#2 CHUNK#01"]; !chunked {
		t.Error("the catalog fits in one chunk")
	}
	first.Stop()
	rig.New(t, rig.Options{Data: dir}).Check("acme", "beta", "user: {id: "+ids[49_999]+"}").Allowed("flag")
}

func TestThePackagesExample(t *testing.T) {
	app := testkit.Start(t, testkit.Example("packages"))
	app.Create("acme", "attributes: {rooms: 12}")
	app.Check("acme", "booking").Denied("no_subscription").Has("upgrade: {plans: [front_desk, practice]}")
	app.Service("POST /v1/workspaces/acme/trial", "{plan: practice}").OK()
	app.Check("acme", "claims").Allowed("plan")
	app.Check("acme", "waitlist").Denied("not_targeted")
	app.Advance(14 * rig.Day)
	app.Check("acme", "booking").Denied("trial_expired")
	app.Check("acme", "account").Allowed("default")

	s := app.Subscribe("acme", "price_back_office_monthly", "price_extra_staff_monthly")
	app.Check("acme", "booking").Denied("plan_required") // nothing is inherited
	app.Check("acme", "staff").Want("limit: 4")
	app.Change(&s, testkit.SetPrices("price_practice_monthly"))
	app.Check("acme", "waitlist").Allowed("plan")
}

func TestTheALaCarteExample(t *testing.T) {
	app := testkit.Start(t, testkit.Example("alacarte"))
	app.Service("POST /v1/billing/quotes", "{plan: seller, add: [forecasts], remove: [discounts]}").
		Want("features: [forecasts, inventory], subtotal_cents: 4000, total_cents: 3740, discount_percent: 6.5")
	s := app.Subscribe("acme", "price_custom")
	app.Change(&s, func(s *fakestripe.Subscription) {
		s.Metadata = map[string]string{"plangate_features_0": "forecasts,inventory"}
	})
	app.Check("acme", "forecasts").Allowed("purchased")
	app.Check("acme", "discounts").Denied("plan_required")
	app.Check("acme", "products").Want("limit: 25")
}
