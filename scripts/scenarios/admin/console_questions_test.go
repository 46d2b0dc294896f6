package admin

import (
	"maps"
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestTheConsoleAsksBeforeItDestroysOrDoesNothing(t *testing.T) {
	s := testkit.NewShop(t, rig.Options{Catalog: testkit.PricedCredits("", "{key: api, name: API}")})
	unknown := s.Subscribe("acme", "price_basic")
	s.Admin("POST /v1/admin/workspaces/acme/resync", "").OK()
	s.TopUpByLink(fakestripe.GoodCard, "workspace_id", "acme")
	s.Pass(0)
	s.Admin("PUT /v1/admin/workspaces/acme/overrides/credits", "{value: 5000, note: Contract}").OK()
	s.Admin("PUT /v1/workspaces/acme/toggles/api", "{enabled: false}").OK()
	key := s.Admin("POST /v1/admin/keys", "{name: temp, role: admin}").Text("id")
	grant, hook := testkit.GrantsOf(s.App, "acme").Column("items", "id")[0], s.Listen("").ID
	b, w := s.SignIn(s.AdminKey), "/workspaces/acme"
	for _, c := range []struct {
		page, action string
		typed, says  []string
	}{
		{w, w + "/overrides", []string{"feature", "credits", "value", "9000", "expires_at", "2027-01-22"},
			[]string{"which is 5,000 with no end (Contract)", "From 22 Jan 2027, 00:00 UTC the workspace has what its plan gives: 1,000"}},
		{w, w + "/overrides", []string{"feature", "api", "value", "true"}, []string{"will still be blocked from API. Toggled off."}},
		{w, w + "/overrides", []string{"remove", "credits"}, []string{"lowers credits from 9,000 to 1,000"}},
		{w, w + "/plan", []string{"plan", "free"}, []string{"stays on basic"}},
		{w, w + "/grants", []string{"remove", grant}, []string{"The 500 of credits that is left", "refunds nothing"}},
		{w, w + "/counts", []string{"amount", "7", "note", "Lost calls"}, []string{"goes from 0 to 7"}},
		{"/billing", "/billing/dismiss", []string{"id", unknown.ID}, []string{"The subscription ends", "It goes from basic to free."}},
		{"/audit", "/audit", []string{"days", "30"}, []string{"more than 30 days old is deleted for good"}},
		{"/keys", "/keys/" + key + "/revoke", nil, []string{"stops working"}},
		{"/webhooks", "/webhooks/" + hook, []string{"do", "delete"}, []string{"never sent"}},
	} {
		form, before := b.Get(c.page).OK().Form(c.action), s.Dump()
		asked := b.Send(form, c.typed...).OK().Says(c.says...)
		testkit.Equal(t, "asking about "+c.action+" stores nothing", maps.Equal(before, s.Dump()), true)
		b.Send(asked.Form(c.action)).Goes("/console")
	}
	b.Get(w).Says("It is still blocked. Toggled off.")
	testkit.CreditsOf(s.App, "acme").Want("plan: free, used: 7, granted: 0")
}

func TestWarningsReachFilesTheAPIAndTheConsole(t *testing.T) {
	for code, c := range map[string]struct {
		old, edited, page, says string
		typed                   []string
	}{
		"sale_without_stripe_price": {"cents: 800,", "cents: 800, sale: {cents: 700},", "/plans/team", "cannot be bought by the month", []string{"prices.0.sale.cents", "7"}},
		"currency_changed":          {"default_plan: free", "default_plan: free\n  currency: jpy", "/billing", "8.00 USD becomes 800 JPY", []string{"currency", "jpy"}},
		"unknown_currency":          {"default_plan: free", "default_plan: free\n  currency: usx", "/billing", "no currency that we know", []string{"currency", "usx"}},
		"decimals_changed":          {"decimals: 1", "decimals: 2", "/features/storage", "shown 10 times smaller", []string{"decimals", "2"}},
		"reset_changed":             {"reset: month", "reset: day", "/features/automations", "now resets every day", []string{"reset", "day"}},
		"stripe_price_dropped":      {"price_team_monthly", "price_new", "/plans/team", "retired Stripe prices", []string{"prices.0.stripe_price", "price_new"}},
		"version_below_plan":        {"{history: 365}", "{storage: 90}", "/plans/team", "get less members", []string{"versions.0.per_seat", "members = 0"}},
		"alpha_users_ignored":       {"key: sso,", "key: sso, alpha_users: [ann],", "/features/sso", "restrict nothing", []string{"alpha_users", "ann"}},
		"comma_in_entry":            {"key: sso,", `key: sso, roles: ["owner, admin"],`, "/features/sso", "is one entry", []string{"roles", `"owner, admin"`}},

		"price_without_new_stripe_price": {"cents: 800,", "cents: 900,", "/plans/team", "unless that charges 9.00 USD", []string{"prices.0.cents", "9"}},
	} {
		t.Run(code, func(t *testing.T) {
			a := testkit.Start(t, testkit.SeatsExample())
			edited := testkit.SeatsExample(c.old, c.edited)
			testkit.ApplyCatalog(a, "dry_run=true", testkit.SeatsExample()).OK().Lacks("warnings")
			testkit.ApplyCatalog(a, "dry_run=true", edited).OK().Says(`"code":"` + code + `"`)
			b := a.SignIn(a.AdminKey)
			b.Send(b.Get(c.page).Form(c.page), c.typed...).OK().Says("Warning:", c.says)
		})
	}
}
