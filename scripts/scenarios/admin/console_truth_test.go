package admin

import (
	"net/http"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// submit sends the form of a page that posts to itself, and answers its question if it asks one.
func submit(b *rig.Browser, page string, fields ...string) *rig.Reply {
	return submitFrom(b, page, page, fields...)
}

func submitFrom(b *rig.Browser, page, action string, fields ...string) *rig.Reply {
	r := b.Send(b.Get(page).OK().Form(action), fields...)
	if r.Status == http.StatusOK {
		r = b.Send(r.Form(action))
	}
	return r.Goes("/console")
}

func TestAVersionSparesItsHoldersUnderARunningClock(t *testing.T) {
	a := testkit.Start(t, testkit.SeatsExample())
	a.Clock.Set(time.Time{})
	a.SetPlan("acme", "business")
	b, cell := a.SignIn(a.AdminKey), "/cells/business/history"
	for range 5 {
		b.Send(b.Get(cell).Form(cell), "value", "10").OK().Says("Keep these terms for the 1 workspace").Lacks("Even so")
		lowered := testkit.SeatsExample("history: 730", "history: 10")
		testkit.ApplyCatalog(a, "dry_run=true&grandfather=v", lowered).Want("impact: {plans: []}").Lacks("still")
	}
}

func TestANewPlanShowsWhatACheckWouldGive(t *testing.T) {
	a := testkit.Start(t, testkit.SeatsExample())
	a.Admin("POST /v1/admin/features", "{key: soon, name: Coming soon, min_plan: free, stage: planned}").OK()
	b := a.SignIn(a.AdminKey)
	form := b.Get("/plans/-new").Form("/plans/-new")
	b.Send(form, "redraw", "true", "before", "business").OK().
		Says("Just below Business", "<li>Members: 1<", "<li>Storage: 15 GB<", "<li>History: 180 days<", "<li>Support: E-mail<").Lacks("<li>Coming soon")
	b.Send(form, "redraw", "true", "before", "business", "per_seat.0.key", "members", "per_seat.0.value", "2", "min_seats", "3").OK().
		Says("<li>Members: 6<", "<li>Storage: 25 GB<")
	a.Admin("GET /v1/admin/plans", "").Lacks("new:plan")

	submit(b, "/plans/-new", "key", "plus", "before", "business")
	a.SetPlan("acme", "plus")
	a.Check("acme", "members").Want("limit: 1")
	a.Check("acme", "storage").Want("limit: 150")
}

func TestAFlagInAlphaNamesThoseWhomItShutsOut(t *testing.T) {
	a := testkit.Start(t, `
features: [{key: lab, default: true, stage: alpha, alpha_users: [ann, bob]}]
flags: [{key: lab, enabled: true, users: [ann]}]`)
	b := a.SignIn(a.AdminKey)
	for _, page := range []string{"/flags", "/flags/lab"} {
		b.Get(page).OK().Says("narrows the alpha users", "It shuts out bob,").Lacks("not live")
	}
}

func TestWhyKnowsAUserByTheirAddress(t *testing.T) {
	a := testkit.Start(t, testkit.ThingsCatalog("kind: metered, scope: user"))
	a.Create("acme", "name: Acme Ltd")
	a.Service("PUT /v1/users/u1", "{name: Ann Lee, email: ann@example.com, workspaces: [acme]}").OK()
	a.Usage("consume", "acme", "things", "user: {id: u1}, amount: 100").Allowed("default")
	b := a.SignIn(a.AdminKey)
	for _, query := range []string{"workspace=acme&user=u1", "workspace=acme+ltd&user=Ann@example.com"} {
		b.Get("/why?feature=things&"+query).OK().Says("Denied", "used 100 of 100", "For the user <code>u1</code>")
	}
	for _, query := range []string{"u1", "lee"} {
		b.Get("/workspaces?q=" + query).OK().Says(`href="/console/workspaces/acme?user=u1"`)
	}
	a.Service("PUT /v1/users/u2", "{email: ann@example.com}").OK()
	b.Get("/why?feature=things&workspace=acme&user=ann@example.com").Is(422).Says("several have this address", "u1, u2")
}

const dollars = `
settings: {default_plan: free}
plans: [{key: free, entitlements: {spend: 1000}}, {key: team, per_seat: {spend: 50}}]
addons: [{key: more}]
features: [{key: spend, name: AI spend, kind: metered, unit: USD, decimals: 2}, {key: ratio, kind: config, decimals: 2, default: 7}]`

func TestAmountsAreTypedAndShownInTheFeaturesUnit(t *testing.T) {
	a := testkit.Start(t, dollars)
	b, page := a.SignIn(a.AdminKey), "/workspaces/acme"
	a.Usage("consume", "acme", "spend", "amount: 950").OK()
	b.Get("/workspaces?near_limit=true").Says("9.5 USD of 10 USD")

	submitFrom(b, page, page+"/grants", "amount", "5.00")
	submitFrom(b, page, page+"/overrides", "feature", "spend", "value", "20")
	submitFrom(b, page, page+"/overrides", "feature", "ratio", "value", "0.29")
	submitFrom(b, page, page+"/counts", "amount", "1.25 usd", "note", "Counted twice")
	a.Usage("check", "acme", "spend").Want("limit: 2000, granted: 500, used: 125")
	a.Check("acme", "ratio").Want("value: 29")
	b.Get(page).Says("AI spend (spend) is <b>20 USD</b>", "Granted 5 USD of AI spend", "value: <ins>20 USD</ins>", "9.5 USD of AI spend (spend) to 1.25 USD")
	b.Get("/why?workspace=acme&feature=spend").Says("override 20 USD")

	testkit.Equal(t, "the rate that is shown", b.Get("/plans/team").Form("/plans/team").Values.Get("per_seat.0.value"), "0.5")
	submit(b, "/plans/team", "per_seat.0.value", "50")
	submit(b, "/addons/more", "adds.0.key", "spend", "adds.0.value", "1,200.50")
	submit(b, "/cells/free/spend", "value", "12.5")
	submit(b, "/top_ups/-new", "key", "pack", "feature", "spend", "amount", "3", "cents", "3")
	submit(b, "/features/-new", "key", "disk", "kind", "metered", "decimals", "1", "default", "1.5", "rollover.max", "2")
	a.Admin("GET /v1/admin/catalog", "").Want(`plans: [{entitlements: {spend: 1250}}, {per_seat: {spend: 5000}}], addons: [{adds: {spend: 120050}}],
		top_ups: [{amount: 300}], features: [{key: spend}, {key: ratio}, {default: 15, rollover: {max: 20}}]`)
	b.Get("/audit").Says("AI spend (spend): <del>10 USD</del> → <ins>12.5 USD</ins>", "Price: <ins>3.00 USD</ins>")

	for _, typed := range []string{"1,200", "12,50", "0.001", "-1", "1e3", "99999999999999999"} {
		b.Send(b.Get(page).Form(page+"/grants"), "amount", typed).Is(422).Says(`name="amount" aria-describedby`, "aria-invalid")
	}
}

func TestListsTakeCommasAndNewLines(t *testing.T) {
	a := testkit.StartLadder(t)
	b := a.SignIn(a.AdminKey)
	submit(b, "/features/-new", "key", "lab", "stage", "alpha", "roles", "owner, admin", "alpha_users", "ann, bob\r\ncy,")
	a.Admin("GET /v1/admin/features/lab", "").Want("roles: [owner, admin], alpha_users: [ann, bob, cy]")
	submit(b, "/segments/-new", "key", "s", "rules.0.attribute", "company", "rules.0.op", "in", "rules.0.values", `a{1,3}, "Acme, Inc.", ""`)
	a.Admin("GET /v1/admin/segments/s", "").Want(`rules: [{values: ["a{1,3}", "Acme, Inc.", ""]}]`)
}

func TestRefusalsUseTheFormsWords(t *testing.T) {
	a := testkit.Start(t, testkit.SeatsExample())
	a.SetPlan("acme", "team")
	b := a.SignIn(a.AdminKey)
	for _, c := range []struct {
		page, says string
		typed      []string
	}{
		{"/features/storage", `this does not fit plan &#34;free&#34;, at its entitlements › storage`, []string{"kind", ""}},
		{"/plans/free", "applies only to a plan with “Limits that each seat raises”", []string{"min_seats", "2"}},
		{"/plans/team", "an earlier row has this feature too", []string{"per_seat.3.key", "members", "per_seat.3.value", "2"}},
		{"/plans/business", `is already used by plan &#34;team&#34;`, []string{"prices.0.stripe_price", "price_team_monthly"}},
		{"/plans/-new", `already has the plan &#34;team&#34;</p>`, []string{"key", "team"}},
	} {
		b.Send(b.Get(c.page).Form(c.page), c.typed...).Says(c.says, `role="alert"`).Lacks("plans[", "plans.", "your file", "force")
	}
	b.Send(b.Get("/plans/team").Form("/plans/team/delete")).Is(409).Lacks("active: false", "force")
}
