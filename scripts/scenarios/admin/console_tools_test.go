package admin

import (
	"fmt"
	"html"
	"regexp"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestSupportSeesAndCorrectsAUsersOwnCounts(t *testing.T) {
	a := testkit.Start(t, testkit.ThingsCatalog("kind: metered, scope: user"))
	a.Usage("consume", "acme", "things", "user: {id: ann}, amount: 60").OK()
	for i := range 26 {
		testkit.Grant(a, "acme", "things", 1, fmt.Sprintf("user: {id: ann}, note: gift-%02d", i)).OK()
	}
	b, page := a.SignIn(a.NewKey("support")), "/workspaces/acme?user=ann"
	b.Get("/workspaces/acme").Says("Look at a user").Lacks("Older grants")
	first := b.Get(page).Says("Usage of ann", "<b>60</b> of 126", "gift-25").Lacks("gift-00")
	older := regexp.MustCompile(`href="/console([^"]+)">Older grants`).FindSubmatch(first.Body)
	b.Get(html.UnescapeString(string(older[1]))).Says("gift-00")

	b.Send(first.Form("/workspaces/acme/counts"), "amount", "40").Is(422).Says("is required", "Usage of ann")
	b.Follow(submitFrom(b, page, "/workspaces/acme/counts", "amount", "40", "note", "Retried twice")).Says("<b>40</b> of 126")
	a.Admin(testkit.AuditLogRoute+"?entity=usage", "").Want("items: [{before: {used: 60}, after: {used: 40, user: ann, note: Retried twice}, actor: {role: support}}]")
}

func TestAnAccountHasAPageAndOneDebtCountsOnce(t *testing.T) {
	a := testkit.Start(t, testkit.LadderWithSeats("billing_scope: account", "past_due_grace_days: 3"))
	for _, id := range []string{"payer", "sibling", "third", "leaver"} {
		a.Create(id, "account: org")
	}
	a.Create("leaver", `account: ""`)
	s := a.Subscribe("payer", testkit.Growth)
	a.Change(&s, testkit.SetStatus("past_due"))
	b := a.SignIn(a.AdminKey)
	b.Get("/workspaces/sibling").Says(`which <a href="/console/workspaces/payer">payer</a> pays`, "Grace ends 18 Jan 2027", `href="/console/accounts/org"`)
	b.Get("/accounts/org").OK().Says(`payer</a> for <b>Growth</b>`, ">sibling</a>", ">third</a>").Lacks("leaver", "earlier release")
	b.Get("").Says("Failed payments <b>1</b>")
	b.Get("/accounts/nobody").Is(404)
	a.Advance(4 * rig.Day)
	b.Get("/workspaces/payer").Says("Grace ended 18 Jan 2027")
}

func TestAnUnknownPriceIsMappedFromTheConsole(t *testing.T) {
	a := testkit.StartLadder(t)
	s := a.Subscribe("acme", testkit.Growth)
	a.Advance(time.Hour)
	a.Change(&s, testkit.SetPrices("price_custom"))
	b := a.SignIn(a.AdminKey)
	b.Get("").Says("open problems <b>1</b>", "unknown price")
	submitFrom(b, "/billing", "/billing/prices/price_custom", "product", "plan studio")
	a.Workspace("acme").Want("plan: studio, subscriptions: [{items: [{plan: studio}]}]")
	b.Get("/workspaces/acme").Says("1 × Studio").Lacks("1 × Growth")
	b.Get("").Says("open problems <b>0</b>")
}

func TestOneCatalogChangeIsUndoneAndLaterOnesStay(t *testing.T) {
	a := testkit.Start(t, testkit.SeatsExample())
	b := a.SignIn(a.AdminKey)
	submit(b, "/cells/free/members", "value", "5") // version 2
	submit(b, "/cells/free/storage", "value", "2")
	a.Admin("DELETE /v1/admin/addons/extra-storage", "").OK()
	submit(b, "/cells/free/storage", "value", "3")
	b.Get("/history").Says("changed plan free (members)")
	b.Get("/history/2").Says("Members: <del>3</del> → <ins>5</ins>", "Roll back to")
	b.Get("/history/5").Says("Undo this change").Lacks("Roll back to")
	b.Follow(b.Post("/history/5", nil)).Says("nothing was changed")

	b.Send(b.Get("/history/3").Form("/history/3/undo")).Is(409).Says("storage has been changed again since")
	b.Follow(submitFrom(b, "/history/2", "/history/2/undo")).Says("That change is undone")
	submitFrom(b, "/history/4", "/history/4/undo")
	a.Check("acme", "members").Want("limit: 3")
	a.Check("acme", "storage").Want("limit: 30")
	testkit.Equal(t, "the first add-on", keysIn(a.Admin("GET /v1/admin/catalog", ""), "addons")[0], "extra-storage")
}

func TestAllThatAnEndpointMissedIsSentAgain(t *testing.T) {
	x := testkit.Listen(t, "")
	healthy := x.Listen("")
	x.Fail(500)
	for i := range 3 {
		x.SetPlan("acme", []string{"growth", "studio", "agency"}[i])
	}
	for range 15 {
		x.Dispatch(t.Context())
		x.Advance(6 * time.Hour)
	}
	sent := len(healthy.Take())
	x.Take()
	x.Answer(nil)
	b, action := x.SignIn(x.AdminKey), "/webhooks/"+x.ID+"/missed"
	b.Get("/events").Says("has been disabled since")
	b.Follow(submitFrom(b, "/webhooks", action)).Says("queued again")
	x.Dispatch(t.Context())
	testkit.Equal(t, "the events that came again", len(x.Take()), sent)
	testkit.Equal(t, "those that the other got again", len(healthy.Take()), 0)
	b.Follow(submitFrom(b, "/webhooks", action)).Says("missed no event")
}

func TestTheAuditLogIsSearchedByTheWordsThatItShows(t *testing.T) {
	a := testkit.StartLadder(t)
	a.Create("north", "name: North Star")
	s := a.Subscribe("north", testkit.Growth)
	a.Change(&s, testkit.SetStatus("past_due"))
	a.As(a.Admin("POST /v1/admin/keys", "{name: Sam, role: admin}").Text("key"), "PUT /v1/admin/workspaces/acme/overrides/"+testkit.Gantt, "{value: true}").OK()
	b := a.SignIn(a.AdminKey)
	b.Get("/audit?action=payment+failed").Says("Payment failed: Growth").Lacks("Override Gantt")
	b.Get("/audit?action=sam").Says("Override Gantt").Lacks("Payment failed")
	b.Get("/audit?action=star").Says("Payment failed")
	b.Get("/audit?workspace=North+Star").OK().Says("Payment failed").Lacks("Override Gantt")
	b.Get("/audit?workspace=No+Such").Is(422).Says("no workspace has this name", `value="No Such"`)
	b.Get("/audit?from=2027-03-02&to=2027-03-01").Is(422).Says("must not be before the first day", `value="2027-03-02"`)
}

func TestAFilteredSearchFillsItsPagesAndHomeSaysThatItHasNotCounted(t *testing.T) {
	testkit.SkipIfShort(t)
	a := testkit.StartLadder(t)
	a.Expire().OK() // a census of one workspace
	ids := createMany(a, 520)
	b := a.SignIn(a.AdminKey)
	b.Get("").Says("have not been counted yet").Lacks("Counted just now")
	for _, id := range []string{ids[300], ids[519]} {
		a.SetPlan(id, "studio")
	}
	query := "/workspaces?plan=studio&q=" + ids[0][:1]
	b.Get(query).Says(">" + ids[300] + "<")
	submitFrom(b, "", "/count")
	b.Get(query).Says(">"+ids[300]+"<", ">"+ids[519]+"<").Lacks(">Next<")
}
