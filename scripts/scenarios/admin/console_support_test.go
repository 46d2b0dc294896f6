package admin

import (
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestTheConsoleTellsAWorkspacesHistoryInWords(t *testing.T) {
	for name, profile := range map[string]string{"alone": "name: Late Ltd", "in an account": "name: Late Ltd, account: group"} {
		t.Run(name, func(t *testing.T) {
			a := testkit.StartLadder(t)
			a.Create("late", profile)
			b := a.SignIn(a.AdminKey)
			s := a.Subscribe("late", testkit.Growth)
			for _, next := range []string{"past_due", "active"} {
				a.Advance(time.Hour)
				a.Change(&s, testkit.SetStatus(next))
			}
			// What was true then is not told anew under today's settings.
			a.Admin("PATCH /v1/admin/settings", "{past_due_grace_days: 3}").OK()
			for _, next := range []string{"past_due", "canceled"} {
				a.Advance(time.Hour)
				a.Change(&s, testkit.SetStatus(next))
			}
			b.Post("/workspaces/late/grants", nil, "feature", "workspace:api-calls", "amount", "2500", "note", "sorry").Goes("/console")
			b.Get("/workspaces/late").OK().Says("Subscribed: Free to Growth", "Payment failed: Growth to Free",
				"Payment recovered: Free to Growth", "Payment failed: Growth; still on Growth", "Subscription canceled: Growth to Free",
				"Granted 2,500 calls of API usage (workspace:api-calls): sorry")
			b.Get("/audit").OK().Says(">Late Ltd</a>", "Settings changed", "Days of grace when a payment fails: <ins>3</ins>")
		})
	}
}

func TestTheEndOfGraceIsInAWorkspacesHistory(t *testing.T) {
	a := testkit.StartLadder(t)
	a.Admin("PATCH /v1/admin/settings", "{past_due_grace_days: 3}").OK()
	s := a.Subscribe("acme", testkit.Growth)
	a.Change(&s, testkit.SetStatus("past_due"))
	for _, wait := range []time.Duration{2 * rig.Day, 2 * rig.Day, 40 * rig.Day} {
		a.Advance(wait)
		a.Expire().OK()
	}
	a.Admin(testkit.AuditLogRoute+"?action=END_GRACE", "").Want("items: [{entity_id: %s, actor: {kind: expirer}, plan: {from: growth, to: free}}]", s.ID)
	a.SignIn(a.AdminKey).Get("/workspaces/acme").Says("Grace for a failed payment ended: Growth to Free")
}

func TestTheAuditLogIsFilteredByEntityAndDay(t *testing.T) {
	a := testkit.StartLadder(t)
	midnight := a.Now().Truncate(rig.Day).Add(2 * rig.Day)
	for i, at := range []time.Time{midnight.Add(-time.Second), midnight, midnight.Add(rig.Day - time.Second), midnight.Add(rig.Day)} {
		a.Clock.Set(at)
		a.Admin("PUT /v1/admin/workspaces/acme/overrides/"+testkit.Projects, "{value: %d}", 10+i).OK()
		a.Create("acme", "name: n"+at.Format("150405.02"))
	}
	date := midnight.Format(time.DateOnly)
	for _, query := range []string{"", "&workspace=acme"} {
		found := a.Admin(testkit.AuditLogRoute+"?entity=override&from="+date+"&to="+date+query, "").OK()
		found.Want("items: [{after: {value: 12}}, {after: {value: 11}}]")
	}
	a.Admin(testkit.AuditLogRoute+"?from=1.3.2027", "").Is(422).Says("2027-03-01")
	a.Admin(testkit.AuditLogRoute+"?from=2027-03-02&to=2027-03-01", "").Is(422).Says("before")

	b := a.SignIn(a.AdminKey)
	for _, query := range []string{"action=Override", "entity=override"} {
		found := b.Get("/audit?"+query).OK().Says("Override Projects ("+testkit.Projects+") changed", "value: <del>12</del> → <ins>13</ins>")
		found.Lacks("Workspace changed")
	}
	b.Get("/audit?to=" + date).OK().Says("<ins>12</ins>").Lacks("<ins>13</ins>")
}

func TestTheConsoleShowsWhatAWorkspaceHasAndHasUsed(t *testing.T) {
	a := testkit.StartLadder(t)
	a.Create("acme", "attributes: {region: emea, teams: [sales, ops]}")
	for _, used := range []string{"amount: 731", "amount: 412"} {
		a.Usage("consume", "acme", "workspace:api-calls", used).Allowed("plan")
		a.Advance(31 * rig.Day)
	}
	b := a.SignIn(a.AdminKey)
	page := b.Get("/workspaces/acme?usage=workspace:api-calls").OK()
	page.Says("<dd>emea</dd>", "<dd>sales, ops</dd>", ": 731 calls<", ": 412 calls<", "This period: 0 calls<")
	b.Get("/workspaces/acme?q=" + testkit.Gantt).OK().Says("Not in its plan").Lacks("In its plan")
	a.Admin("PUT /v1/admin/workspaces/acme/overrides/"+testkit.Gantt, "{value: true}").OK()
	b.Get("/workspaces/acme?q=" + testkit.Gantt).OK().Says(">An override<")
}

func TestTheConsolesWhyGoesOnToTheLimit(t *testing.T) {
	a := testkit.StartLadder(t)
	b, why := a.SignIn(a.AdminKey), "/why?workspace=acme&feature="+testkit.Projects
	a.Usage("consume", "acme", testkit.Projects, "amount: 2").Allowed("plan")
	b.Get(why).OK().Says("Allowed", "used 2 of 3 on "+testkit.Projects+"; one more is allowed")
	a.Usage("consume", "acme", testkit.Projects).Allowed("plan")
	b.Get(why).OK().Says("Denied", "limit_reached", "3 of 3", "These plans would allow it")
	b.Get(why+"&platform_role=admin").OK().Says("Allowed", "3 of unlimited")
	a.Usage("check", "acme", testkit.Projects).Want("used: 3")
}
