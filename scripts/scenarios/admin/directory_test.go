package admin

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// walk follows a list's cursors, and returns one field of every item.
func walk(app *rig.App, request, field string) (values []string) {
	for cursor, more := "", true; more; more = cursor != "" {
		page := app.Admin(request+"&cursor="+cursor, "").OK()
		values, cursor = append(values, page.Column("items", field)...), page.Text("next_cursor")
	}
	return values
}

func TestSearchByIDNameOrEmail(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Create("acme", "name: Acme Anvils")
	app.Create("w1", `name: "Émile & Sons #1"`)
	app.Create("W2", "name: The Acme Company")
	app.Service("PUT /v1/users/u1", "{name: Test User, email: First@Example.com}").Is(201)
	app.Service("PUT /v1/users/u1", "{name: Test Owner}").Is(200).Has("email: First@Example.com")
	app.Check("acme", testkit.Gantt, "user: {id: u2, email: second@example.com}").OK() // registers nobody

	found := func(list, query string) string {
		return strings.Join(walk(app, "GET /v1/admin/"+list+"?limit=1&q="+url.QueryEscape(query), "id"), " ")
	}
	for query, want := range map[string]string{"": "acme w1 W2", "a": "W2 acme", "ACME  an": "acme", "w": "w1 W2", "émile": "w1", "#1": "w1", "cme": "", "acme#": ""} {
		testkit.Equal(t, "workspaces for "+query, found("workspaces", query), want)
	}
	for query, want := range map[string]string{"": "u1", "first@ex": "u1", "own": "u1", "user": "", "second": ""} {
		testkit.Equal(t, "users for "+query, found("users", query), want)
	}
	app.Admin("POST /v1/admin/labels", "{workspaces: [acme, acme, gone], users: [u1]}").
		Want("workspaces: {acme: {name: Acme Anvils}, gone: absent}, users: {u1: {email: First@Example.com}}")
	app.Admin("GET /v1/admin/workspaces?cursor=%21", "").Problem(422, "invalid_request", "cursor")

	app.Service("DELETE /v1/users/u1", "").Is(204)
	app.Service("GET /v1/users/u1", "").Problem(404, "unknown_user")
	testkit.Equal(t, "a deleted user", found("users", "first"), "")
}

func TestDeletingAWorkspaceRemovesItsData(t *testing.T) {
	app := testkit.Start(t, testkit.MetersCatalog)
	app.Create("doomed", "name: Doomed Ltd", "account: org", "stripe_customer: cus_1")
	app.SetPlan("doomed", "pro")
	for range 3 {
		app.Usage("consume", "doomed", "daily").OK()
		app.Advance(rig.Day)
	}
	app.Service("DELETE /v1/workspaces/doomed", "").Is(204)
	app.Service("DELETE /v1/workspaces/doomed", "").Problem(404, "unknown_workspace")
	for key, item := range app.Dump() {
		if strings.Contains(strings.ToLower(item), "doomed") && !strings.HasPrefix(key, "AUDIT#") && !strings.HasPrefix(key, "EVENT#") {
			t.Errorf("left behind: %s", item)
		}
	}
	app.Create("acme", "stripe_customer: cus_1")
}

func TestListsPageWithoutScanning(t *testing.T) {
	app := testkit.StartLadder(t)
	var want []string
	for i := range 25 {
		want = append(want, fmt.Sprintf("w%02d", i))
		app.Create(want[i])
	}
	for _, call := range app.Store.During(func() {
		testkit.Equal(t, "the list", fmt.Sprint(walk(app, "GET /v1/admin/workspaces?limit=7", "id")[1:]), fmt.Sprint(want))
		testkit.Equal(t, "the search", fmt.Sprint(walk(app, "GET /v1/admin/workspaces?limit=4&q=w1", "id")), fmt.Sprint(want[10:20]))
	}) {
		if call.Op == "Scan" || strings.Contains(call.Body, "FilterExpression") {
			t.Errorf("%v", call)
		}
	}
}
