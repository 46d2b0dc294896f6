package admin

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestEveryChangeIsAudited(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	var key *rig.Reply
	for _, c := range []struct {
		do   func()
		want string
	}{
		{func() {
			app.Send(app.ServiceKey, "PUT /v1/workspaces/acme", rig.JSON("{name: A}"), "User-Agent", "tester")
		},
			"action: UPDATE, entity: workspace, entity_id: acme, before: {name: absent}, after: {name: A}, actor: {kind: key, role: service, ip: 127.0.0.1, user_agent: tester}"},
		{func() {
			app.Service("PUT /v1/workspaces/acme/toggles/optin", "{enabled: true, user: {id: o, role: owner}}")
		}, "action: CREATE, entity: toggle, user: o, workspace: acme"},
		{func() { app.Admin("PUT /v1/admin/workspaces/acme/overrides/notes", "{value: false}") }, "action: CREATE, entity: override, after: {value: false}"},
		{func() { app.Admin("DELETE /v1/admin/workspaces/acme/overrides/notes", "") }, "action: DELETE, entity: override, after: absent"},
		{func() { app.SetPlan("acme", "pro") }, "entity: manual_plan"},
		{func() { app.Service("POST /v1/workspaces/acme/trial", "{plan: pro}") }, "action: START_TRIAL"},
		{func() { app.Advance(7 * rig.Day); app.Expire() }, "action: EXPIRE, actor: {kind: expirer}, before: {trial: {plan: pro}}"},
		{func() { app.Create("acme", "stripe_customer: cus_1"); app.Subscribe("acme", "price_max") }, "action: CREATE, entity: subscription, actor: {kind: stripe}, after: {status: active}"},
		{func() { app.Admin("PUT /v1/admin/flags/banner/segments/big", "") }, "action: ATTACH_SEGMENT, entity: flag, entity_id: banner, after: {segments: [big]}"},
		{func() { app.Admin("DELETE /v1/admin/flags/banner/segments/big", "") }, "action: DETACH_SEGMENT, before: {segments: [big]}"},
		{func() { app.Admin("POST /v1/admin/segments", "{key: s}") }, "action: CREATE, entity: segment, entity_id: s, before: absent"},
		{func() { app.Admin("DELETE /v1/admin/features/legacy", "") }, "action: DELETE, entity: feature, entity_id: legacy"},
		{func() { app.Admin("POST /v1/admin/catalog/rollback", "{version: 1}") }, "action: ROLLBACK"},
		{func() { app.Service("PUT /v1/users/u", "{}") }, "action: CREATE, entity: user"},
		{func() { key = app.Admin("POST /v1/admin/keys", "{name: ci, role: admin}") }, "action: CREATE, entity: key, after: {name: ci}"},
		{func() { app.Admin("DELETE /v1/admin/keys/"+key.Text("id"), "") }, "action: REVOKE"},
		{func() { app.Service("DELETE /v1/workspaces/acme", "") }, "action: DELETE, entity: workspace"},
	} {
		for _, call := range app.Store.During(c.do) {
			bookkeeping := call.Function == "eventdispatcher" || strings.Contains(call.Body, `"CENSUS"`)
			if call.Writes() && !bookkeeping && (call.Op != "TransactWriteItems" || !strings.Contains(call.Body, `"AUDIT#`)) {
				t.Errorf("a write without its entry: %v", call)
			}
		}
		newest := app.Admin(testkit.AuditLogRoute+"?limit=1", "").Want("items: [{%s}]", c.want).Lacks(`"hash"`) // of a key
		app.Admin(testkit.AuditLogRoute+"/"+newest.Text("items/0/id"), "").Want(c.want).Lacks(`"hash"`)
	}

	everything := fmt.Sprint(app.Dump(), app.Log)
	for _, secret := range []string{key.Text("key"), app.AdminKey, app.ServiceKey, app.WebhookSecret} {
		testkit.Equal(t, "a secret is stored or logged", strings.Contains(everything, secret[len(secret)-20:]), false)
	}
	entries := len(walk(app, testkit.AuditLogRoute+"?", "id"))
	app.Service("PUT /v1/users/u", "{}").OK()
	app.Admin("POST /v1/admin/segments?dry_run=true", "{key: t}").OK()
	app.Store.OnWrites(rig.AccessDenied)
	app.Admin("POST /v1/admin/segments", "{key: t}").Is(503)
	testkit.Equal(t, "entries after what changed nothing", len(walk(app, testkit.AuditLogRoute+"?", "id")), entries)
}

func TestAuditPagingStaysRightUnderAFilter(t *testing.T) {
	app := testkit.StartLadder(t)
	support := app.NewKey("support")
	var want []string
	for i := range 30 {
		id := fmt.Sprint("w", i)
		app.Create(id)
		if i%4 == 0 {
			app.As(support, "POST /v1/workspaces/"+id+"/trial", "{plan: growth}").OK()
			want = append([]string{id}, want...)
		}
	}
	for _, filter := range []string{"action=tRiAl", "actor=Support", "action=start&actor=support"} {
		app.Admin(testkit.AuditLogRoute+"?limit=4&"+filter, "").Want("items: [{}, {}, {}, {workspace: w16}]")
		testkit.Equal(t, filter, fmt.Sprint(walk(app, testkit.AuditLogRoute+"?limit=4&"+filter, "workspace")), fmt.Sprint(want))
	}
	testkit.Equal(t, "one workspace", fmt.Sprint(walk(app, testkit.AuditLogRoute+"?limit=1&workspace=w4", "action")), "[START_TRIAL CREATE]")
	app.Admin(testkit.AuditLogRoute+"?limit=8&action=trial", "").Want("next_cursor: absent")
	testkit.Equal(t, "the default page", len(app.Admin(testkit.AuditLogRoute, "").Column("items", "id")), 20)
	app.Admin(testkit.AuditLogRoute+"?limit=101", "").Problem(422, "invalid_request", "100")
}

func TestRetentionAppliesToExistingEntries(t *testing.T) {
	app := testkit.StartLadder(t)
	const retention = "PUT /v1/admin/audit-logs/retention"
	old := app.Admin(testkit.AuditLogRoute, "").Text("items/0/id")
	app.Advance(31 * rig.Day)
	app.Admin(testkit.AuditLogRoute+"/"+old, "").OK()
	app.Admin(retention, "{days: 29}").Problem(422, "invalid_request", "30")
	app.Admin(retention, "{days: 30}").OK()
	app.Admin(retention, "{days: 365}").OK() // brings nothing back
	app.Admin(testkit.AuditLogRoute, "").Want("items: [{after: {days: 365}}, {after: {days: 30}}]")
	app.Admin(testkit.AuditLogRoute+"?workspace=acme", "").Want("items: []")
	app.Admin(testkit.AuditLogRoute+"/"+old, "").Problem(404, "unknown_entry")
	app.Expire().Want("expirer: {purged: 4}")
	testkit.Equal(t, "the entry is still stored", strings.Contains(fmt.Sprint(app.Dump()), old), false)
}

func TestInTheCSVExportTextStaysText(t *testing.T) {
	app := testkit.StartLadder(t)
	key := app.Admin("POST /v1/admin/keys", "{name: %q, role: service}", "=HYPERLINK(\"x\"),\né").Text("key")
	app.Send(key, "PUT /v1/workspaces/-1+1", []byte("{}"), "User-Agent", "@SUM(A1)").OK()
	export := app.Admin(testkit.AuditLogRoute+"/export?workspace="+"-1%2B1", "").OK()
	rows, err := csv.NewReader(bytes.NewReader(export.Body)).ReadAll()
	if err != nil || len(rows) != 2 {
		t.Fatalf("%v: %s", err, export.Body)
	}
	testkit.Equal(t, "the cells", fmt.Sprintf("%q", []string{rows[1][4], rows[1][7], rows[1][10]}), `["'=HYPERLINK(\"x\"),\né" "'@SUM(A1)" "'-1+1"]`)
	testkit.Equal(t, "the type", export.Header.Get("Content-Type"), "text/csv; charset=utf-8")
}
