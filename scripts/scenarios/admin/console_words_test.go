package admin

import (
	"regexp"
	"testing"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestARefusalIsInTheFormsWordsAndTheFeaturesUnit(t *testing.T) {
	a := testkit.Start(t, "features: [{key: spend, kind: count, unit: USD, decimals: 2, default: 725}]")
	a.Create("acme")
	b, page := a.SignIn(a.AdminKey), "/features/spend"
	b.Send(b.Get(page).Form(page), "kind", "").Is(422).Says("7.25 USD is a limit", "set “Kind” to count or metered").Lacks("725", "kind: ")
	form := b.Get("/workspaces/acme").Form("/workspaces/acme/overrides")
	b.Send(form, "feature", "spend", "value", "1", "expires_at", "2020-01-01").Is(422).
		Says("1 Jan 2020, 00:00 UTC has already passed; it is now 15 Jan 2027, 12:00 UTC")
}

func TestAPartThatIsAddedOrDeletedIsToldInWords(t *testing.T) {
	a := testkit.StartLadder(t)
	a.Admin("POST /v1/admin/segments", "{key: emea, rules: [{attribute: region, op: in, values: [emea]}]}").OK()
	a.Admin("POST /v1/admin/flags", "{key: beta, audience: targeted, segments: [emea]}").OK()
	b := a.SignIn(a.AdminKey)
	stored := regexp.MustCompile(`(?s)<pre>.*?</pre>`)
	inWords := func(r *rig.Reply, says ...string) {
		t.Helper()
		r.Body = stored.ReplaceAll(r.Body, nil)
		r.OK().Says(says...).Lacks("null", "{&#34;")
	}
	inWords(b.Get("/history/2"), "Segment emea is added", "<ins>region</ins>")
	inWords(b.Get("/history/3"), "Flag beta is added")
	inWords(b.Post("/flags/beta/delete", nil), "Flag beta is deleted")
	inWords(b.Post("/segments/emea/delete", nil), "Segment emea is deleted")
}

func TestAChangeOfDecimalsShowsEachSideInItsOwnMeasure(t *testing.T) {
	a := testkit.Start(t, "plans: [{key: free}]\nfeatures: [{key: calls, kind: metered, unit: min, decimals: 1, default: 200}]")
	b, page := a.SignIn(a.AdminKey), "/features/calls"
	b.Send(b.Get(page).Form(page), "decimals", "2").OK().Lacks("100 min", " 2 min", "raised").Says(
		"from 20 min (stored as 200) to 20 min (stored as 2000)",
		"<del>20 min (stored as 200)</del> → <ins>20 min (stored as 2000)</ins>",
		"is shown 10 times smaller")
	b.Send(b.Get(page).Form(page), "decimals", "0").OK().Says(
		"from 20 min (stored as 200) to 20 min (stored as 20)", "is shown 10 times larger")
}

func TestTheAdviceOnAStripePriceIsRightInBothDirections(t *testing.T) {
	a := testkit.Start(t, testkit.SeatsExample())
	b, page := a.SignIn(a.AdminKey), "/plans/team"
	asked := b.Send(b.Get(page).Form(page), "prices.0.cents", "24").OK().Says("unless that charges 24.00 USD, make a new one")
	b.Send(asked.Form(page)).Goes("/console")
	b.Post("/history/2/undo", nil).OK().Says("unless that charges 8.00 USD, make a new one")
}

func TestAWorkspacesHistoryDatesAnEndWhenItCame(t *testing.T) {
	a := testkit.StartLadder(t)
	a.Admin("PATCH /v1/admin/settings", "{past_due_grace_days: 3}").OK()
	s := a.Subscribe("acme", testkit.Growth)
	a.Change(&s, testkit.SetStatus("past_due"))
	a.Admin("PUT /v1/admin/workspaces/acme/overrides/"+testkit.Gantt, "{value: true, expires_at: 2027-01-17T00:00:00Z}").OK()
	a.Advance(5 * rig.Day)
	a.Expire().OK()
	b := a.SignIn(a.AdminKey)
	b.Get("/workspaces/acme").Says("Grace ended 18 Jan 2027, 12:00 UTC", ">18 Jan 2027, 12:00 UTC</a>", ">17 Jan 2027, 00:00 UTC</a>").
		Lacks("20 Jan 2027")
	b.Get("/audit").Says(">20 Jan 2027, 12:00 UTC</a>", "It happened on 18 Jan 2027, 12:00 UTC")
}

func TestWhyAndTheWorkspacesPageUseNames(t *testing.T) {
	a := testkit.Start(t, testkit.SeatsExample())
	a.Usage("consume", "acme", "members", "amount: 3").OK()
	b := a.SignIn(a.AdminKey)
	b.Get("/why?workspace=acme&feature=members").OK().Says("Business</b>", "It has the feature").Lacks("/v1/check")
	b.Get("/workspaces/acme").Says(">no subscription</span>").Lacks(">none</span>")
	a.SetPlan("acme", "team")
	b.Get("/why?workspace=acme&feature=scim").OK().Says("Security pack", "User provisioning")
}
