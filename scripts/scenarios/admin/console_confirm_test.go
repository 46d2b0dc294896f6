package admin

import (
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestAConfirmationHoldsOnlyForWhatWasAsked(t *testing.T) {
	a := testkit.Start(t, testkit.ThingsCatalog("kind: metered, unit: USD, decimals: 2"))
	const route, action = "PUT /v1/admin/workspaces/acme/overrides/things", "/workspaces/acme/overrides"
	a.Admin(route, "{value: 3000}").OK()
	b := a.SignIn(a.AdminKey)
	form := b.Get("/workspaces/acme").Form(action)
	asked := b.Send(form, "feature", "things", "value", "40").OK().Says("which is 30 USD").Lacks("since you were asked")
	a.Admin(route, "{value: 9900}").OK()
	asked = b.Send(asked.Form(action)).OK().Says("since you were asked", "which is 99 USD")
	a.Check("acme", "things").Want("limit: 9900")
	b.Send(asked.Form(action)).Goes("/console")
	a.Check("acme", "things").Want("limit: 4000")
	b.Follow(b.Send(form, "feature", "things", "value", "40")).Says("acted once")
}

func TestACatalogConfirmationHoldsOnlyForTheImpactThatWasShown(t *testing.T) {
	a := testkit.Start(t, testkit.SeatsExample())
	b, cell := a.SignIn(a.AdminKey), "/cells/business/history"
	asked := b.Send(b.Get(cell).Form(cell), "value", "10").OK().Says("from 0 workspaces")
	a.SetPlan("acme", "business")
	asked = b.Send(asked.Form(cell)).OK().Says("since you were asked", "from 1 workspace")
	a.Create("next")
	a.SetPlan("next", "business") // a busy installation's numbers never stand still
	b.Send(asked.Form(cell)).Goes("/console")
}

func TestWhatKeepsChangingCanStillBeConfirmed(t *testing.T) {
	a := testkit.Start(t, testkit.ThingsCatalog("kind: metered"))
	a.Usage("consume", "acme", "things", "amount: 100").OK()
	testkit.Grant(a, "acme", "things", 50, "note: gift").OK()
	grant := testkit.GrantsOf(a, "acme").Column("items", "id")[0]
	b := a.SignIn(a.AdminKey)
	for action, typed := range map[string][]string{"counts": {"amount", "100", "note", "Retries"}, "grants": {"remove", grant}} {
		a.Usage("consume", "acme", "things").OK()
		action = "/workspaces/acme/" + action
		asked := b.Send(b.Get("/workspaces/acme").Form(action), typed...).OK()
		a.Usage("consume", "acme", "things").OK()
		asked = b.Send(asked.Form(action)).OK().Says("by then")
		a.Usage("consume", "acme", "things").OK()
		b.Send(asked.Form(action)).Goes("/console")
		testkit.Grant(a, "acme", "things", 50, "note: "+typed[0]).OK()
	}

	asked := b.Send(b.Get("/audit").Form("/audit"), "days", "30").OK()
	a.Advance(5 * time.Minute)
	b.Send(asked.Form("/audit")).Goes("/console")
}

func TestTheConsoleSaysWhenNoRegisteredUserIsMeant(t *testing.T) {
	a := testkit.Start(t, testkit.ThingsCatalog("kind: metered, scope: user"))
	a.Service("PUT /v1/users/u1", "{email: zoe@example.com}").OK()
	a.Usage("consume", "acme", "things", "user: {id: guest}").OK()
	b := a.SignIn(a.AdminKey)
	const note, grants, counts = "No registered user has", "/workspaces/acme/grants", "/workspaces/acme/counts"
	for _, page := range []string{"/why?workspace=acme&feature=things&user=", "/workspaces/acme?user="} {
		b.Get(page + "zoey@example.com").OK().Says(note)
		b.Get(page + "guest").OK().Says(note)
		b.Get(page + "zoe@example.com").OK().Lacks(note)
		b.Get(page + "u1").OK().Lacks(note)
		b.Get(page).OK().Lacks(note)
	}

	mistyped := b.Get("/workspaces/acme?user=zoey@example.com")
	b.Send(mistyped.Form(counts), "amount", "0", "note", "Reset").OK().Says(note)
	asked := b.Send(mistyped.Form(grants), "amount", "5").OK().Says(note)
	b.Send(asked.Form(grants)).Goes("/console")
	for _, known := range []string{"zoe@example.com", "guest"} {
		page := b.Get("/workspaces/acme?user=" + known)
		b.Send(page.Form(counts), "amount", "1", "note", "Reset").OK().Lacks(note)
		b.Send(page.Form(grants), "amount", "5").Goes("/console")
	}
}

func TestAWrongPriceMappingIsUndoneAndMoved(t *testing.T) {
	for page, action := range map[string]string{"/history/2": "/history/2/undo", "/history/1": "/history/1"} {
		t.Run(action, func(t *testing.T) {
			a := testkit.StartLadder(t)
			a.Create("odd")
			a.Subscribe("odd", "price_mystery")
			b := a.SignIn(a.AdminKey)
			submitFrom(b, "/billing", "/billing/prices/price_mystery", "product", "plan growth")
			asked := b.Send(b.Get(page).Form(action)).OK().Lacks("untick", "(s)")
			asked.Says("price_mystery&#34; is paid by 1 workspace, odd, and would no longer buy plan &#34;growth&#34;",
				"mapped again", "1 workspace moves from Growth to Free")
			b.Send(asked.Form(action)).Goes("/console/history")
			a.Workspace("odd").Want("plan: free")
			submitFrom(b, "/billing", "/billing/prices/price_mystery", "product", "plan studio")
			a.Workspace("odd").Want("plan: studio")
		})
	}
}

func TestDeletingAPlanCountsThoseWhoShareIt(t *testing.T) {
	a := testkit.Start(t, `
settings: {default_plan: free, billing_scope: account}
plans: [{key: free}, {key: pro, prices: [{interval: month, cents: 100, stripe_price: price_pro}]}]`)
	a.Create("payer", "account: org")
	a.Create("member", "account: org")
	a.Subscribe("payer", "price_pro")
	a.Subscribe("acme", "price_pro")
	a.Admin("DELETE /v1/admin/plans/pro?dry_run=true&force=true", "").Want("impact: {workspaces: 3}")
	a.SignIn(a.AdminKey).Post("/plans/pro/delete", nil).Is(409).
		Says("is held by 2 workspaces, such as acme, and shared with 1 more through an account", "untick")
}
