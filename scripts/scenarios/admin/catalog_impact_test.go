package admin

import (
	"fmt"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/catalog"
)

const flagged = `
settings: {default_plan: free}
plans: [{key: free}, {key: pro}]
features: [{key: reports, min_plan: pro}]
flags: [{key: reports, enabled: true}]
`

func TestAPaidFeatureDoesNotBecomeAStandaloneFlagUnasked(t *testing.T) {
	app := testkit.Start(t, flagged)
	opened := strings.Replace(flagged, "features: [{key: reports, min_plan: pro}]", "", 1)
	before := fmt.Sprint(app.Dump())
	for _, query := range []string{"", "dry_run=true"} {
		testkit.ApplyCatalog(app, query, opened).Problem(409, "opens_feature", "reports", "force", "every plan")
	}
	testkit.ApplyCatalog(app, "dry_run=true&force=true", opened).Want(`needs_force: [{code: opens_feature}],
		impact: {plans: [], gains: [{plan: free, features: [reports], indirect: [reports], workspaces: 1}], examples: [acme]}`)
	testkit.Equal(t, "the table", fmt.Sprint(app.Dump()), before)

	testkit.ApplyCatalog(app, "force=true", opened).Want("version: 2")
	app.Apply(flagged).Want("version: 3")
	app.Admin("POST /v1/admin/catalog/rollback", "{version: 2}").Problem(409, "opens_feature")
	b := app.SignIn(app.AdminKey)
	asked := b.Post("/history/2", nil).OK().Says("gives something to 1 workspace", "I accept that")
	b.Post("/history/2", asked.Hidden()).Is(409)
	app.Check("acme", "reports").Denied("plan_required")
	b.Post("/history/2", asked.Hidden(), "force", "true").Goes("/console/history")
	app.Check("acme", "reports").Allowed("flag")
}

func TestDeletingAPlanKeepsANumberThatAnotherReachesBackFor(t *testing.T) {
	app := testkit.Start(t, `
plans: [{key: a, entitlements: {seats: 5}}, {key: b, entitlements: {seats: false}}, {key: c, entitlements: {seats: true}}]
features: [{key: seats, kind: count}]`)
	app.SetPlan("acme", "c")
	app.Create("special")
	app.SetPlan("special", "b")
	app.Admin("PUT /v1/admin/workspaces/special/overrides/seats", "{value: true}").OK()
	app.Admin("DELETE /v1/admin/plans/a", "").Problem(409, "changes_other_plans", "special", "from 5 to unlimited", "Force")
	app.Admin("PUT /v1/admin/workspaces/special/overrides/seats", "{value: 5}").OK()
	app.Admin("DELETE /v1/admin/plans/a", "").OK()
	app.Check("acme", "seats").Want("limit: 5")
}

func TestADryRunNamesWhoIsAffectedAndWhoIsOver(t *testing.T) {
	app := testkit.StartLadder(t)
	for i := range 25 {
		id := fmt.Sprintf("w%02d", i)
		app.Create(id)
		app.Usage("set", id, "crm:contacts", fmt.Sprint("amount: ", 78+i)).OK()
	}
	app.Admin("PUT /v1/admin/workspaces/w24/overrides/crm:contacts", "{value: 999}").OK()
	lowered := strings.Replace(string(catalog.Ladder), "crm:contacts: 250\n", "crm:contacts: 100\n", 1)
	r := testkit.ApplyCatalog(app, "dry_run=true", lowered).Want(`impact: {workspaces: 25, over_limit: 1, complete: true, gains: [],
		plans: [{plan: free, workspaces: 25, limits: [{feature: "crm:contacts", from: 250, to: 100, over_limit: 1}]}]}`)
	testkit.Equal(t, "the examples", r.Text("impact/examples/0")+" "+r.Text("impact/examples/19")+r.Text("impact/examples/20"), "w23 w17")

	app.Admin("PATCH /v1/admin/settings?dry_run=true", "{default_plan: studio}").
		Want("impact: {workspaces: 0, gaining_workspaces: 26, moves: [{from: free, to: studio, workspaces: 26}]}")
}

func TestADryRunSeesWhatHappensWhenATrialEnds(t *testing.T) {
	app := testkit.StartLadder(t)
	testkit.StartTrial(app, "acme").OK()
	app.Admin("PATCH /v1/admin/settings?dry_run=true", "{on_trial_end: block}").Want("impact: {workspaces: 1, examples: [acme]}")
}

func TestTheConsoleAsksBeforeALossOrASideEffect(t *testing.T) {
	app := testkit.StartLadder(t)
	b := app.SignIn(app.AdminKey)
	b.Edit("/features/crm:module", "key", "crm:module", "min_plan", "free", "stage", "alpha").OK().Says("takes something from 1 workspace.", ">acme</a>")
	b.Edit("/cells/free/projects:crud", "value", "").OK().Says("the edit does not name Projects (projects:crud)")
	b.Edit("/cells/free/projects:crud", "value", "5").Goes("/console")
}

func TestAChangeOfScopeIsRefusedWhileThereAreCounts(t *testing.T) {
	for from, to := range map[string]string{"workspace": "account", "account": "workspace"} {
		t.Run(from, func(t *testing.T) {
			app := testkit.Start(t, testkit.ThingsCatalog("kind: count, scope: "+from))
			app.Create("member", "account: org")
			testkit.UseThings(app, "acme", 2).OK()
			testkit.UseThings(app, "member", 3).OK()
			rescoped := testkit.ThingsCatalog("kind: count, scope: " + to)
			app.Apply(rescoped).Problem(409, "counts_at_risk", "things", "1 workspace, member", "force")
			app.Admin("DELETE /v1/admin/features/things", "").OK()
			app.Apply(rescoped).Problem(409, "counts_at_risk")
			app.Usage("release", "member", "things", "amount: 3").OK()
			app.Apply(rescoped).OK()
			testkit.WantThingsUsed(t, app, "acme", 2)
		})
	}
}
