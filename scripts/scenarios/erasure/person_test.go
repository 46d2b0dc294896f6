package erasure

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/client"
	"github.com/plangate/plangate/shared/usage"
)

// backedUp returns the lines of a real backup, by their numbers.
func backedUp(t *testing.T, sh testkit.Shell) map[string]string {
	sh.Exec(0, "backup b.jsonl")
	lines := map[string]string{}
	for line := range strings.Lines(string(testkit.ReadFile(t, "b.jsonl"))) {
		lines[fmt.Sprint(len(lines))] = line
	}
	return lines
}

func auditActions(a *rig.App, query string) string {
	return strings.Join(a.Admin("GET /v1/admin/audit-logs?limit=100"+query, "").OK().Column("items", "action"), " ")
}

func TestABackupHasNoTraceOfAnErasedPerson(t *testing.T) {
	sh, a := testkit.NewShell(t, rig.Options{Catalog: catalog})
	receiver := a.Listen("")
	receiver.Answer(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("thanks")) })
	a.Create("acme", "account: org")
	a.Create("other")
	zelda.register(a, "acme") // nothing says that she is in the other too
	nina.register(a, "acme")
	workTwoMonths(a, zelda, "acme", "other")
	work(a, nina, "acme")
	a.Admin("PUT /v1/admin/workspaces/other/overrides/chats", "{value: 600, note: %q}", "Ask zelda.q@HYRULE.example.").OK()
	a.Admin("POST /v1/admin/segments", "{key: friends, users: [%q, nina], rules: [{attribute: user.email, op: in, values: [%q]}]}",
		zelda.id, zelda.email).OK()
	browser := a.SignIn(a.AdminKey)
	grants := browser.Get("/workspaces/acme?user=" + url.QueryEscape(zelda.id)).OK().Form("/workspaces/acme/grants")
	browser.Send(grants, "feature", "quota", "amount", "5", "user", zelda.id).Goes("/console/workspaces/acme")
	a.Expire().OK()
	totals := func() string {
		return string(a.Service("GET /v1/usage/acme?user=nina", "").OK().Body) + string(a.Service("GET /v1/usage/other", "").OK().Body)
	}
	before, totalsBefore, entries := a.Dump(), totals(), auditActions(a, "")

	erase(a, zelda.path()).Has(`kind: user, status: open,
		catalog_lists: [{kind: segment, key: friends, field: rules}, {kind: segment, key: friends, field: users}]`)
	a.Service("GET "+zelda.path(), "").Problem(http.StatusNotFound, "unknown_user")
	a.Admin("PUT /v1/admin/segments/friends", "{users: [nina]}").OK()
	finish(a, 1)

	wantNoTrace(t, backedUp(t, sh), zeldasTraces...)
	wantOthersUntouched(t, before, a.Dump(), zeldasTraces, "CATALOG CURRENT", "CENSUS", "DELIVERY#", "IDEM#")
	testkit.Equal(t, "the totals", totals(), totalsBefore)
	testkit.Equal(t, "the audit log", auditActions(a, ""), ("UPDATE ERASE " + entries))
	a.Workspace("other").Want(`overrides: {chats: {note: "Ask (erased)."}}`)
	a.Usage("check", "other", "quota", zelda.field()).Want("used: 0, granted: 0")
	a.Usage("release", "acme", "chats", nina.field(), "amount: 30").Want("draws: {quota: {used: 0}}")
	a.Usage("release", "acme", "chats", "user: {id: third}", "amount: 30").Want("used: 0")
	wantNoTrace(t, a.Dump(), zeldasTraces...)
	wantEveryEntryToBeShown(a)
}

func wantEveryEntryToBeShown(a *rig.App) {
	browser := a.SignIn(a.AdminKey)
	browser.Get("/audit.csv").OK()
	for _, id := range a.Admin("GET /v1/admin/audit-logs?limit=100", "").Column("items", "id") {
		browser.Get("/audit/" + id).OK()
	}
}

func TestAShortIDOrNameHarmsNobodyElse(t *testing.T) {
	s := start(t)
	al := person{"1", "Al", "al@example.com"}
	others := []person{{"11", "Al", "sal@example.com"}, {"1#", "Alan 1", "al@example.com.au"}, {"acme", "1", "1@example.com"}}
	s.Create("1", "name: Al", "attributes: {user: '1', owner: Al}")
	for _, p := range others {
		p.register(s.App, "'1'")
		work(s.App, p, "acme")
		s.Usage("consume", "1", "chats", p.field()).OK()
	}
	s.Admin("PUT /v1/admin/workspaces/1/overrides/chats", "{value: 600, note: 1 for Al or sal@example.com or al@example.com.au}").OK()
	s.Admin("POST /v1/admin/segments", "{key: one, workspaces: ['1'], users: ['11'], rules: [{attribute: seats, op: in, values: ['1']}]}").OK()
	s.Expire().OK()
	before := s.Dump()

	al.register(s.App)
	s.Usage("consume", "acme", "notes", al.field()).OK()
	erase(s.App, al.path()).Has("catalog_lists: []")
	erase(s.App, "/v1/workspaces/11")
	finish(s.App, 2)
	wantOthersUntouched(t, before, s.Dump(), nil, "CENSUS")
	wantNoTrace(t, s.Dump(), usage.UserDigest(al.id), "USER#1]")
}

func TestAUserWhoComesBackKeepsWhatIsNew(t *testing.T) {
	s := start(t)
	s.Create("other")
	zelda.register(s.App, "acme")
	work(s.App, zelda, "acme")
	erase(s.App, zelda.path())

	again := person{zelda.id, "Someone Else", "else@example.com"}
	again.register(s.App)
	s.Usage("consume", "acme", "quota", again.field(), "amount: 3").Want("used: 3")
	old := s.Dump()
	work(s.App, again, "other")
	s.Expire().Want("expirer: {erased: 0}")
	written := s.Dump()
	for key := range old {
		delete(written, key)
	}
	finish(s.App, 1)

	wantOthersUntouched(t, written, s.Dump(), nil, "CENSUS")
	wantNoTrace(t, s.Dump(), "quixote", "hyrule")
	s.Service("GET "+again.path(), "").Want("name: Someone Else")
	s.Usage("check", "acme", "quota", again.field()).Want("used: 3, granted: 0")
}

func TestAUserWhoIsNotRegisteredCanBeErased(t *testing.T) {
	s := start(t)
	zelda.register(s.App)
	work(s.App, zelda, "acme")
	s.Service("DELETE "+zelda.path(), "").Is(http.StatusNoContent)
	s.Service("DELETE "+zelda.path()+"?erase=false", "").Problem(http.StatusNotFound, "unknown_user")
	s.Usage("consume", "acme", "chats", "user: {id: stranger}").OK()

	erase(s.App, zelda.path())
	erase(s.App, zelda.path())
	erase(s.App, "/v1/users/stranger")
	finish(s.App, 3)
	wantNoTrace(t, s.Dump(), append(zeldasTraces, "stranger", usage.UserDigest("stranger"))...)
}

func TestTheWorkOfAnErasedUserIsStillPaidFor(t *testing.T) {
	s := start(t)
	reservation := s.Usage("reserve", "acme", "seconds", zelda.field(), "amount: 9", "ttl_seconds: 600").OK().Text("reservation")
	erase(s.App, zelda.path())
	finish(s.App, 1)
	s.Service("POST /v1/usage/settle", "{workspace: acme, reservation: %s, amount: 4}", reservation).Want("used: 4")
	wantNoTrace(t, s.Dump(), zeldasTraces...)
}

func TestStaffSeeWhetherAnErasureIsDone(t *testing.T) {
	sh, a := testkit.NewShell(t, rig.Options{Catalog: catalog})
	a.Create("acme")
	nina.register(a)
	a.Admin("POST /v1/admin/flags", "{key: beta, users: [nina]}").OK()
	sh.Exec(0, "user delete nina --erase", "Erasing nina as era_", "still names them in the flag beta (users)")
	sh.Exec(0, "workspace delete acme --erase", "Erasing acme")
	sh.Exec(2, "user delete nina", "no user")
	sh.Exec(0, "erasures", "open")
	id := a.Admin("GET /v1/admin/erasures", "").Want("items: [{kind: workspace, status: open, done_at: absent}, {kind: user}]").Text("items/0/id")

	a.Expire().Want("expirer: {erased: 0}") // a write that began before the request could still land
	finish(a, 2)
	a.Service("GET /v1/erasures/"+id, "").Want("status: done, done_at: %s", testkit.Stamp(rig.Start.Add(time.Minute)))
	a.Service("GET /v1/erasures/era_0", "").Problem(http.StatusNotFound, "unknown_erasure")
	sh.Exec(0, "erasures", "done")
}

func TestTheConsoleAsksFirst(t *testing.T) {
	s := start(t)
	zelda.register(s.App)
	s.Admin("POST /v1/admin/flags", "{key: beta, users: [%q]}", zelda.id).OK()
	browser := s.SignIn(s.AdminKey)
	browser.Get("/workspaces?q=zelda").Says("Erase them")
	browser.Get("/workspaces/acme").Says("/console/erasures?kind=workspace&amp;id=acme")

	form := browser.Get("/erasures?kind=user&id=" + url.QueryEscape(zelda.id)).OK().Form("/erasures")
	browser.Send(form, "kind", "workspace").Is(http.StatusUnprocessableEntity)
	asked := browser.Send(form).Says("Erase this user?", zelda.name, "cannot be undone", "the flag beta (users)", "backups")
	s.Service("GET "+zelda.path(), "").OK()
	browser.Follow(browser.Send(asked.Form("/erasures"))).Says("has begun", ">open<")
	finish(s.App, 1)
	browser.Get("/erasures").Says(">done<")
	wantNoTrace(t, s.Dump(), zeldasTraces...)

	support := s.SignIn(s.NewKey("support"))
	support.Get("/erasures").OK().Lacks("Erase…")
	support.Post("/erasures", nil, "kind", "workspace", "id", "acme").Is(http.StatusForbidden)
}

func TestTheGoClientErases(t *testing.T) {
	s := start(t)
	s.Admin("POST /v1/admin/flags", "{key: beta, users: [%q]}", zelda.id).OK()
	c := client.New(s.URL, s.ServiceKey)
	user := testkit.Must(c.EraseUser(t.Context(), zelda.id))
	testkit.Equal(t, "the list", user.CatalogLists[0], client.CatalogList{Kind: "flag", Key: "beta", Field: "users"})
	testkit.Equal(t, "the status", testkit.Must(c.EraseWorkspace(t.Context(), "acme")).Status, "open")
	finish(s.App, 2)
	testkit.Equal(t, "the status", testkit.Must(c.Erasure(t.Context(), user.ID)).Status, "done")
}

func TestAnIdempotencyRecordThatNamesItsUserLosesItsAnswer(t *testing.T) {
	s := start(t)
	consume := func() *rig.Reply { return s.Usage("consume", "acme", "seconds", zelda.field(), "idempotency_key: k") }
	consume().Want("used: 1")
	erase(s.App, zelda.path())
	finish(s.App, 1)
	consume().Problem(http.StatusConflict, "idempotency_key_reused")
	wantNoTrace(t, s.Dump(), append(zeldasTraces, `"answer"`)...)
}
