package admin

import (
	"testing"

	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestTheConsolesNewPlanIsHiddenAndPricedInWholeUnits(t *testing.T) {
	a := testkit.StartLadder(t)
	b := a.SignIn(a.AdminKey)
	b.Get("/plans/-new").OK().Says("As the highest plan, a workspace with the fewest seats gets")
	b.Edit("/plans/-new", "key", "team", "prices.0.cents", "12.00").Goes("/console/plans")
	a.Admin("GET /v1/admin/plans/team", "").Want("listing: hidden, prices: [{interval: month, cents: 1200}]")
	b.Get("/plans/team").OK().Says("Price in USD", `value="12.00"`)
}

func TestTheConsoleReadsMoneyInTheCatalogsCurrency(t *testing.T) {
	a := testkit.Start(t, "features: [{key: calls, kind: metered}]")
	b := a.SignIn(a.AdminKey)
	topUp := func(price string) []string {
		return []string{"key", "pack", "feature", "calls", "amount", "5", "cents", price}
	}
	for currency, c := range map[string]struct {
		read    map[string]int
		refused []string
	}{
		"usd": {map[string]int{"19.99": 1999, "12.5": 1250, "1,200.00": 120000}, []string{"12,50", "1,200", "1.200", "$5", "-1", "1e3", "1000000"}},
		"jpy": {map[string]int{"1200": 1200, "1,200": 1200}, []string{"12.00", "1.200", "12,00"}},
		"kwd": {map[string]int{"1.25": 1250}, []string{"1,250", "1.2500"}},
	} {
		a.Admin("PATCH /v1/admin/settings?force=true", "{currency: %s}", currency).OK()
		for _, typed := range c.refused {
			b.Edit("/top_ups/-new", topUp(typed)...).Is(422).Says("aria-invalid")
		}
		for typed, cents := range c.read {
			b.Edit("/top_ups/-new", topUp(typed)...).Goes("/console/top_ups")
			a.Admin("GET /v1/admin/catalog", "").Want("top_ups: [{cents: %d}]", cents)
			b.Post("/top_ups/pack/delete", b.Post("/top_ups/pack/delete", nil).OK().Hidden()).Goes("/console/top_ups")
		}
	}
	opened := b.Get("/top_ups/-new").Hidden()
	a.Admin("PATCH /v1/admin/settings?force=true", "{currency: eur}").OK()
	b.Post("/top_ups/-new", opened, topUp("1200")...).Is(412).Says("currency")
}

func TestTheConsoleQuestionsAFlagThatWouldDoNothing(t *testing.T) {
	a := testkit.StartLadder(t)
	b := a.SignIn(a.AdminKey)
	b.Edit("/flags/-new", "key", "projects:gant").Is(422).Says("did you mean &#34;projects:gantt&#34;?")
	b.Edit("/flags/-new", "key", "projects:gant", "standalone", "true").Goes("/console/flags")
	a.Admin("POST /v1/admin/features", "{key: soon, stage: planned}").OK()
	b.Edit("/flags/-new", "key", "soon", "enabled", "true").Goes("/console/flags")
	b.Get("/flags").OK().Says("On, not live", "Its feature is planned")
	a.Admin("PATCH /v1/admin/features/soon", "{stage: ga}").OK()
	b.Get("/flags").OK().Lacks("not live")
}

func TestTheConsoleShowsWhoMatchesASegment(t *testing.T) {
	a := testkit.StartLadder(t)
	a.Create("north", "name: North Ltd, attributes: {region: emea}")
	a.Service("PUT /v1/users/u1", "{email: ann@example.com}").OK()
	a.Service("PUT /v1/users/u2", "{email: bob@example.com}").OK()
	b := a.SignIn(a.AdminKey)
	b.Edit("/segments/-new", "key", "s", "users", "u1", "rules.0.attribute", "region", "rules.0.values", "emea").Goes("/console/segments")
	b.Get("/segments/s").OK().Says("workspaces: <b>1</b> of 2.", "North Ltd", "users: <b>1</b> of 2.", "ann@example.com")
}

func TestTheConsoleOffersOnlyTrialsThatStart(t *testing.T) {
	a := testkit.Start(t, "plans: [{key: free}, {key: pro, trial_days: 9}]")
	a.Create("new")
	b := a.SignIn(a.AdminKey)
	b.Get("/workspaces/new").OK().Says(`name="plan"><option value="pro">pro, for 9 days</option></select>`)
	a.Admin("PATCH /v1/admin/plans/pro", "{trial_days: 0}").OK()
	b.Get("/workspaces/new").OK().Says("no plan has trial days").Lacks("Start the trial")
}
