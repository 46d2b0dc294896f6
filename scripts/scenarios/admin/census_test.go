package admin

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/localdb"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	censusops "github.com/plangate/plangate/shared/ops/census"
)

func foundBy(app *rig.App, query string) string {
	return strings.Join(walk(app, "GET /v1/admin/workspaces?limit=70&"+query, "id"), " ")
}

// troubled adds a workspace of each concern to the ladder, and one beside each that has none.
func troubled(app *rig.App) {
	for _, id := range []string{"full", "late", "paid", "roomy", "trying"} {
		app.Create(id)
	}
	app.Usage("consume", "full", "crm:contacts", "amount: 200").OK()
	app.Usage("consume", "roomy", "crm:contacts", "amount: 199").OK()
	app.Subscribe("paid", testkit.Growth)
	late := app.Subscribe("late", testkit.Growth)
	app.Change(&late, testkit.SetStatus("past_due"))
	app.Service("POST /v1/workspaces/trying/trial", "{plan: growth}").OK()
}

func createMany(app *rig.App, n int) (ids []string) {
	for i := range n {
		ids = append(ids, fmt.Sprintf("w%03d", i))
		app.Create(ids[i])
	}
	return ids
}

func wantTroubled(t *testing.T, app *rig.App) {
	t.Helper()
	for query, want := range map[string]string{
		"plan=growth": "paid trying", "status=past_due": "late", "plan=growth&status=active": "paid", "plan=studio": "",
		"near_limit=true": "full", "near_limit=true&plan=free&status=none": "full", "near_limit=true&plan=growth": "",
		"trial_ending=true": "trying", "payment_failed=true": "late", "payment_failed=true&near_limit=true": "", "q=pa&plan=growth": "paid",
	} {
		testkit.Equal(t, query, foundBy(app, query), want)
	}
}

func TestAFewWorkspacesAreCountedAsTheyAreShown(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Expire().OK()
	troubled(app)
	wantTroubled(t, app)
	b := app.SignIn(app.AdminKey)
	b.Get("").OK().Says("All 6", "Counted just now", "Failed payments <b>1</b>", "crm:contacts: 200 of 250", "/console/workspaces?status=past_due")
	b.Get("/plans").OK().Says(`?plan=growth">2</a>`)
	b.Get("?feature=" + testkit.Projects).Goes("/console/entitlements?feature=")

	app.Admin("GET /v1/admin/workspaces?near_limit=true", "").Want("items: [{near_limit: {used: 200, of: 250}}]")
	app.Admin("GET /v1/admin/workspaces?plan=grwth", "").Problem(422, "invalid_request", "growth")
	app.Admin("GET /v1/admin/workspaces?status=pastdue", "").Problem(422, "invalid_request", "past_due")
}

func TestTheCensusResumesAndItsListsAreDecidedAgain(t *testing.T) {
	testkit.SkipIfShort(t)
	app := testkit.StartLadder(t)
	troubled(app)
	free := "acme full late roomy " + strings.Join(createMany(app, 300), " ")
	b := app.SignIn(app.AdminKey)
	b.Get("").OK().Says("not been counted yet")
	testkit.Equal(t, "before any census", foundBy(app, "plan=free"), free)

	steps := 0
	if err := censusops.New(app.App).TakeCensus(t.Context(), func() bool { steps++; return steps == 1 }); err != nil {
		t.Fatal(err)
	}
	b.Get("").OK().Says("has reached 250 workspaces")
	testkit.Together(2, func(int) { app.Expire().OK() })
	b.Get("").OK().Says("All 306", "<b>304</b>", "Trials about to end <b>1</b>")
	wantTroubled(t, app)
	testkit.Equal(t, "across chunks", foundBy(app, "plan=free"), free)

	app.SetPlan("full", "growth")
	app.Service("DELETE /v1/workspaces/paid", "").Is(204)
	app.Advance(5 * time.Minute)
	for _, call := range app.Store.During(func() { app.Expire().OK() }) {
		testkit.Equal(t, "a resting census reads the workspaces", call.Op == "Query" && strings.Contains(call.Body, `"WS#`), false)
	}
	testkit.Equal(t, "no longer near", foundBy(app, "near_limit=true"), "")
	testkit.Equal(t, "not yet counted", foundBy(app, "plan=growth"), "trying")
	testkit.Equal(t, "named on the home page", strings.Contains(string(b.Get("").Says("Counted 5 min ago").Body), "workspaces/full"), false)
	b.Get("/workspaces?plan=growth").OK().Says("is not here yet")

	b.Post("/count", nil).Goes("/console")
	testkit.Equal(t, "counted now", foundBy(app, "plan=growth"), "full trying")
	app.Advance(8 * rig.Day)
	app.Expire().OK()
	testkit.Equal(t, "by the clock", foundBy(app, "status=trial_expired"), "trying")
}

func TestTheFiguresFollowAccountsEditsAndEndpoints(t *testing.T) {
	x := testkit.Listen(t, "")
	x.Create("payer", "account: org")
	x.Create("sibling", "account: org")
	x.Fail(500)
	x.Subscribe("payer", testkit.Growth)
	x.Usage("consume", "acme", "crm:contacts", "amount: 100").OK()
	x.Dispatch(t.Context())
	x.SignIn(x.AdminKey).Get("").Says("Failing webhooks <b>1</b>", "Near or over a limit <b>0</b>")

	for scope, want := range map[string]string{"account": "payer sibling", "workspace": "payer"} {
		x.Admin("PATCH /v1/admin/settings?force=true", "{billing_scope: %s}", scope).OK()
		testkit.Equal(t, "on Growth under the scope "+scope, foundBy(x.App, "plan=growth"), want)
	}
	x.Admin("PUT /v1/admin/plans/free/entitlements/crm:contacts", "{value: 90}").OK()
	testkit.Equal(t, "over a lowered limit", foundBy(x.App, "near_limit=true"), "acme")
}

func TestSearchByCustomerUserOrUnaccentedName(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Create("w1", "name: Müller & Søn", "stripe_customer: cus_A1")
	app.Create("w2", "name: Muller Dairy")
	paying := app.Subscribe("acme", testkit.Growth)
	app.Service("PUT /v1/users/u1", "{name: Zoë, email: Zoe@example.com, workspaces: [w2, gone, acme]}").Is(201)
	app.Service("PUT /v1/users/u1", "{name: Zoë Weiß}").OK()
	app.Service("PUT /v1/users/u2", "{email: new@example.com}").OK()
	app.Service("PUT /v1/users/u2", "{workspaces: ['no spaces']}").Problem(422, "invalid_request", "workspaces")
	for query, want := range map[string]string{
		"muller": "w1 w2", "MÜL": "w1", "m": "w2 w1", "son": "w1",
		"cus_A1": "w1", paying.Customer: "acme", "cus_other": "", "zoe@example.com": "acme w2", "new@example.com": "",
	} {
		testkit.Equal(t, query, strings.Join(walk(app, "GET /v1/admin/workspaces?limit=1&q="+url.QueryEscape(query), "id"), " "), want)
	}
	app.Admin("GET /v1/admin/users?q=weiss", "").Want("items: [{id: u1}]")
	app.SignIn(app.AdminKey).Get("/workspaces?q=new@example.com").OK().Says("<code>u2</code>", "has not named")

	app.Service("PUT /v1/workspaces/w1", "{name: Other}").OK()
	testkit.Equal(t, "renamed", foundBy(app, "q=muller"), "w2")
}

func TestTheCensusGivesOldNamesTheirUnaccentedTerms(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Create("w1", "name: Müller")
	forgetTerm(t, app, "muller#w1")
	testkit.Equal(t, "as written", foundBy(app, "q=m"), "w1")
	testkit.Equal(t, "before", foundBy(app, "q=muller"), "")
	app.Expire().OK()
	testkit.Equal(t, "after", foundBy(app, "q=muller"), "w1")
}

// forgetTerm deletes a search entry, as if format 1 had stored the name.
func forgetTerm(t *testing.T, app *rig.App, sk string) {
	t.Helper()
	for shard := range 8 {
		testkit.Must(0, app.DB.Delete(t.Context(), localdb.Item{"pk": {"S": fmt.Sprint("FIND#WS#", shard)}, "sk": {"S": sk}}))
	}
}
