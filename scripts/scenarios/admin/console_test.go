package admin

import (
	"maps"
	"regexp"
	"strings"
	"testing"

	"github.com/plangate/plangate/functions/console"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/httpapi"
)

func TestEveryConsoleRouteWithEveryRoleAndWithNone(t *testing.T) {
	a := testkit.StartLadder(t)
	browsers := map[string]*rig.Browser{"nobody": a.Visitor()}
	for _, role := range []string{"super_admin", "admin", "support", "auditor"} {
		browsers[role] = a.SignIn(a.NewKey(role))
	}
	for _, route := range httpapi.New(a.App, console.Register).Routes() {
		is := func(pattern string) bool { return regexp.MustCompile(pattern).MatchString(route.Pattern) }
		method, path, _ := strings.Cut(regexp.MustCompile(`{\w+}`).ReplaceAllString(route.Pattern, "x"), " /console")
		may := "super_admin admin"
		switch {
		case is("/(sign-in|sign-out|static)"):
			continue
		case is("/keys"):
			may = "super_admin"
		case is("^GET"):
			may += " support auditor"
		case is("/(count|counts|missed|trial|overrides|grants|events/{event})$"):
			may += " support"
		}
		for role, b := range browsers {
			r := b.Get(path)
			if method == "POST" {
				if r = b.Post(path, nil); role != "nobody" {
					b.Post(path, nil, "csrf", "wrong").Is(403).Says("load the page again")
				}
			}
			if role == "nobody" {
				r.Goes("/console/sign-in")
			} else if refused := r.Status == 403; refused == strings.Contains(" "+may+" ", " "+role+" ") {
				t.Errorf("%s as %s: %d", route.Pattern, role, r.Status)
			}
			if csp := r.Header.Get("Content-Security-Policy"); !strings.HasPrefix(csp, "default-src 'none'") || strings.Contains(csp, "unsafe") {
				t.Errorf("%s has the policy %q", route.Pattern, csp)
			}
		}
	}
}

func TestSigningInAndOut(t *testing.T) {
	a := testkit.StartLadder(t)
	a.Visitor().Post("/sign-in", nil, "key", a.ServiceKey).Is(403).Says("staff key")
	wrong := a.AdminKey[:20] + strings.Repeat("a", 26)
	testkit.Equal(t, "the key is sent back", strings.Contains(string(a.Visitor().Post("/sign-in", nil, "key", wrong).Is(401).Body), wrong), false)
	a.Send(a.AdminKey, "GET /console/", nil).Goes("/console/sign-in")

	form := []string{"Content-Type", "application/x-www-form-urlencoded"}
	a.Send("", "POST /console/sign-in", []byte("key="+a.AdminKey), append(form, "Sec-Fetch-Site", "cross-site")...).Is(403)
	cookie := a.Send("", "POST /console/sign-in", []byte("key="+a.AdminKey), append(form, "X-Forwarded-Proto", "https")...).Header.Get("Set-Cookie")
	testkit.Equal(t, "the cookie's flags", strings.HasSuffix(cookie, "; HttpOnly; Secure; SameSite=Lax"), true)

	made := a.Admin("POST /v1/admin/keys", "{name: temp, role: admin}")
	revoked, left := a.SignIn(made.Text("key")), a.SignIn(a.AdminKey)
	a.Admin("DELETE /v1/admin/keys/"+made.Text("id"), "").OK()
	revoked.Get("/").Goes("/console/sign-in")
	left.Post("/sign-out", nil).Goes("/console/sign-in")
	left.Get("/").Goes("/console/sign-in")

	link := strings.TrimPrefix(testkit.Must(a.SignInLink(t.Context())), a.URL+"/console")
	b := a.Visitor()
	b.Cookie, _, _ = strings.Cut(b.Get(link).Goes("/console").Header.Get("Set-Cookie"), ";")
	b.Get("/keys").OK()
	a.Visitor().Get(link).Is(401).Says("has been used")
	_, secret, _ := strings.Cut(b.Cookie, "=")
	for key, item := range a.Dump() {
		testkit.Equal(t, key+" holds the session's secret", strings.Contains(item, secret), false)
	}
}

func TestTheConsoleShowsTheImpactBeforeItTakesSomethingAway(t *testing.T) {
	a := testkit.StartLadder(t)
	b, cell := a.SignIn(a.AdminKey), "/cells/free/"+testkit.Projects
	b.Edit(cell, "value", "1,000").Goes("/console/entitlements?feature=")
	a.Check("acme", testkit.Projects).Want("limit: 1000")

	asked := b.Edit(cell, "value", "2").OK().Says("takes something from 1 workspace.")
	a.Check("acme", testkit.Projects).Want("limit: 1000")
	a.Admin("POST /v1/admin/flags", "{key: f}").OK()
	again := b.Post(cell, asked.Hidden()).OK().Says("takes something from") // it was the impact on another version
	b.Post(cell, again.Hidden()).Goes("/console/entitlements?feature=")
	a.Check("acme", testkit.Projects).Want("limit: 2")
	a.Admin(testkit.AuditLogRoute+"?limit=1", "").Want("items: [{action: UPDATE, actor: {role: super_admin, ip: 127.0.0.1}}]")

	b.Post(cell, asked.Hidden(), "value", "1").Is(412).Says("someone changed this")
	b.Post("/history/1", b.Post("/history/1", nil).OK().Hidden()).Goes("/console/history")
	a.Check("acme", testkit.Projects).Want("limit: 3")
}

func TestAFaultStandsBesideItsField(t *testing.T) {
	a := testkit.StartLadder(t)
	b := a.SignIn(a.AdminKey)
	before := a.Dump()
	for _, c := range []struct {
		path, field string
		posted      []string
	}{
		{"/cells/free/" + testkit.Projects, "value", []string{"value", "lots"}},
		{"/plans/-new", "trial_days", []string{"key", "p", "trial_days", "soon"}},
		{"/plans/-new", "prices.0.cents", []string{"key", "p", "prices.4.interval", "month", "prices.4.cents", "9,99"}},
		{"/features/-new", "key", []string{"key", "no spaces"}},
		{"/flags/-new", "rollout", []string{"key", "f", "rollout", "101"}},
		{"/segments/-new", "rules.0.values", []string{"key", "s", "rules.0.attribute", "a", "rules.0.op", "regex", "rules.0.values", "("}},
		{"/workspaces", "id", []string{"id", "acme"}},
		{"/keys", "name", []string{"role", "admin"}},
		{"/audit", "days", []string{"days", "7"}},
		{"/billing", "past_due_grace_days", []string{"past_due_grace_days", "-1"}},
	} {
		r := b.Edit(c.path, c.posted...).Is(422)
		if !regexp.MustCompile(`name="` + c.field + `"[^>]* aria-invalid`).Match(r.Body) {
			t.Errorf("%s: %s is not marked; it says %s", c.path, c.field, regexp.MustCompile(`role="alert">[^<]*`).FindAll(r.Body, -1))
		}
	}
	b.Post("/workspaces/acme/overrides", nil, "feature", "gant", "value", "true", "note", "kept").Is(422).Says(`value="kept"`, "aria-invalid")
	testkit.Equal(t, "nothing was stored", maps.Equal(before, a.Dump()), true)
}

func TestTheConsoleManagesAWorkspace(t *testing.T) {
	a := testkit.StartLadder(t)
	b, page := a.SignIn(a.AdminKey), "/workspaces/acme"
	b.Post(page+"/trial", nil, "plan", "growth").Goes("/console" + page)
	b.Post(page+"/trial", nil, "days", "3").Goes("/console" + page)
	a.Workspace("acme").Want("trial_ends_at: %s", testkit.Stamp(a.Now().Add(10*rig.Day)))
	b.Post(page+"/plan", nil, "plan", "full_loop", "addons", "advanced_analytics").Goes("/console" + page)
	a.Check("acme", "analytics:advanced").Allowed("addon")
	b.Post(page+"/overrides", nil, "feature", testkit.Projects, "value", "7", "expires_at", "2027-06-01").Goes("/console" + page)
	b.Post(page+"/toggles", nil, "feature", testkit.Gantt, "enabled", "true", "roles", "owner, admin").Goes("/console" + page)
	a.Usage("consume", "acme", testkit.Projects, "amount: 5").Allowed("override")
	b.Get(page).OK().Says("<b>5</b> of 7", "For owner, admin", "Until 1 Jun 2027")
	b.Get("/why?workspace=acme&feature="+testkit.Gantt+"&role=guest").OK().Says("Denied", "role_denied")
	b.Post(page+"/toggles", nil, "remove", testkit.Gantt).Goes("/console" + page)
	b.Get("/why?workspace=acme&feature=" + testkit.Gantt + "&role=guest").OK().Says("Allowed")

	waiting := a.Subscribe("", testkit.Growth)
	a.Create("late")
	b.Get("/billing").OK().Says(waiting.ID, "It has no workspace")
	b.Post("/billing/attach", nil, "subscription", waiting.ID, "workspace", "late").Goes("/console/billing")
	a.Check("late", testkit.Gantt).Allowed("plan")
	b.Get("/audit.csv?workspace=late").OK().Says(waiting.ID)
}

func TestAFormWhoseChoicesHaveGoneShowsItsFault(t *testing.T) {
	app := testkit.Start(t, "flags: [{key: nav}]")
	app.SignIn(app.AdminKey).Post("/workspaces/acme/trial", nil, "plan", "growth").Is(422).Says("growth")
}
