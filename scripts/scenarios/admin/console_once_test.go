package admin

import (
	"html"
	"regexp"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestAFormActsOnceHoweverOftenItIsSent(t *testing.T) {
	a := testkit.Start(t, testkit.PricedCredits(""))
	a.Service("POST /v1/workspaces/acme/trial", "{plan: pro}").OK()
	b := a.SignIn(a.AdminKey)
	for _, c := range []struct {
		page, action string
		typed        []string
	}{
		{"/workspaces/acme", "/workspaces/acme/trial", []string{"days", "7"}},
		{"/workspaces/acme", "/workspaces/acme/grants", []string{"amount", "5"}},
		{"/workspaces", "/workspaces", []string{"id", "new"}},
		{"/keys", "/keys", []string{"name", "ci"}},
		{"/webhooks", "/webhooks", []string{"url", "https://hooks.example.com/in"}},
		{"/features/-new", "/features/-new", []string{"key", "reports"}},
		{"/plans/pro", "/plans/pro", []string{"name", "Professional"}},
	} {
		form := b.Get(c.page).OK().Form(c.action)
		entries := len(a.Admin(testkit.AuditLogRoute+"?limit=100", "").Column("items", "id"))
		testkit.Together(3, func(int) { b.Send(form, c.typed...).Goes("/console") })
		b.Send(form, c.typed...).Goes("/console")
		testkit.Equal(t, "the changes by "+c.action, len(a.Admin(testkit.AuditLogRoute+"?limit=100", "").Column("items", "id"))-entries, 1)
	}
	a.Workspace("acme").Want("trial_ends_at: %s", testkit.Stamp(a.Now().Add(14*rig.Day)))

	form := b.Get("/workspaces/acme").Form("/workspaces/acme/grants")
	b.Follow(b.Send(form, "amount", "5")).Says("Saved.").Lacks("more than once")
	b.Follow(b.Send(form, "amount", "5")).Says("sent more than once, and acted once")
	b.Send(form, "amount", "x").Is(422)
	b.Send(form, "amount", "7").Goes("/console") // gone back to, and meant otherwise
	testkit.CreditsOf(a, "acme").Want("granted: 17")
}

func TestAFormWhoseOutcomeIsUnknownIsNotSentAgain(t *testing.T) {
	a := testkit.StartLadder(t)
	testkit.StartTrial(a, "acme").OK()
	b := a.SignIn(a.AdminKey)
	form := b.Get("/workspaces/acme").Form("/workspaces/acme/trial")
	fault := rig.FailAfter // the write lands, and nothing can be learned of it
	a.Store.Inject(func(c rig.Call) (next rig.Fault) {
		if c.Writes() && strings.Contains(c.Body, "EXTEND_TRIAL") {
			next, fault = fault, rig.AccessDenied
		}
		return next
	})
	b.Send(form).Is(503)
	a.Store.Inject(nil)
	b.Send(form).Is(409).Says("not known whether that took effect")
	a.Workspace("acme").Want("trial_ends_at: %s", testkit.Stamp(a.Now().Add(14*rig.Day)))
}

func TestASecretIsShownOnce(t *testing.T) {
	a := testkit.StartLadder(t)
	b, other := a.SignIn(a.AdminKey), a.SignIn(a.AdminKey)
	hook := "/webhooks/" + a.Listen("").ID
	asked := b.Send(b.Get("/webhooks").Form(hook), "do", "rotate").OK().Says("stops signing in a day")
	for prefix, form := range map[string]rig.Form{"whsec_": asked.Form(hook), "pg_": b.Get("/keys").Form("/keys")} {
		send := func() *rig.Reply { return b.Send(form, "name", "ci") }
		send() // a double click drops the first answer
		second, stored := send(), a.Dump()
		other.Follow(second).Says("shown only once").Lacks(`class="secret"`)
		secret := regexp.MustCompile(`class="secret">(` + prefix + `[^<]+)`).FindSubmatch(b.Follow(second).Body)
		if secret == nil {
			t.Fatalf("no secret with %s is shown", prefix)
		}
		b.Follow(second).Says("nothing new has been made").Lacks(`class="secret"`)
		b.Follow(send()).Lacks(`class="secret"`)
		for key, item := range stored {
			testkit.Equal(t, key+" held the secret", strings.Contains(item, html.UnescapeString(string(secret[1]))), false)
		}
	}
	a.Admin(testkit.AuditLogRoute+"?action=ROTATE", "").Want("items: [{entity: webhook}]")
}

func TestWhatWasTypedSurvivesAConflictAndACancel(t *testing.T) {
	a := testkit.Start(t, testkit.SeatsExample())
	b, page := a.SignIn(a.AdminKey), "/plans/team"
	opened := b.Get(page).Form(page)
	a.Admin("PATCH /v1/admin/plans/team", "{trial_days: 30, name: Crew}").OK()
	again := b.Send(opened, "name", "Squad", "description", "Mine").Is(412).Says("someone else has just set this to &#34;Crew&#34;").Form(page)
	a.Admin("GET /v1/admin/plans/team", "").Want("name: Crew")
	b.Send(again).Goes("/console/plans")
	a.Admin("GET /v1/admin/plans/team", "").Want("name: Squad, description: Mine, trial_days: 30, per_seat: {storage: 50}")

	asked := b.Send(b.Get(page).Form(page), "description", "Cheaper", "prices.0.cents", "7").OK().Says("8.00 USD</del> → <ins>7.00 USD")
	kept := b.Send(asked.Form(page), "redraw", "true").OK().Form(page)
	testkit.Equal(t, "what was typed", kept.Values.Get("description")+" "+kept.Values.Get("prices.0.cents"), "Cheaper 7")
	a.Admin("GET /v1/admin/plans/team", "").Want("description: Mine")

	action := "/workspaces/acme/overrides"
	asked = b.Send(b.Get("/workspaces/acme").Form(action), "feature", "members", "value", "1", "note", "Too many").OK()
	b.Send(asked.Form(action), "redraw", "true").OK().Says(`value="Too many"`, "<details open><summary>Add an override")
	a.Check("acme", "members").Want("limit: 3")
}
