package access

import (
	"bytes"
	"context"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/scripts/internal/localdb"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/stripesync"
)

func TestAStripeEventSetsThePlan(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Check("acme", testkit.Gantt).Denied("plan_required").
		Has(`plan: free, action: block, upgrade: {plans: [growth, full_loop, agency], url: "https://app.example.com/settings/billing"}`)

	s := app.Subscribe("acme", testkit.Growth)
	app.Check("acme", testkit.Gantt).Allowed("plan").Has("plan: growth, action: allow, upgrade: absent")
	app.Service("POST /v1/entitlements", "{workspace: acme}").Want(`plan: growth, status: active, current_period_end: %s,
		features: {"crm:contacts": {allowed: true, limit: 15000}, "crm:deals": {allowed: true, limit: null}, "reports:page": {allowed: false}}`, testkit.Stamp(s.End))

	app.Change(&s, testkit.SetStatus("canceled"))
	app.Check("acme", testkit.Gantt).Denied("plan_required")
}

func TestTrialLapsesToFree(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Service("POST /v1/workspaces/acme/trial", "{plan: growth}").Want("plan: growth, status: trialing, trial_ends_at: %s", testkit.Stamp(rig.Start.Add(7*rig.Day)))
	app.Advance(7*rig.Day - time.Second)
	app.Check("acme", testkit.Gantt).Allowed("plan")

	app.Advance(time.Second) // and no expirer runs
	app.Check("acme", testkit.Gantt).Denied("plan_required").Has("plan: free")
	app.Check("acme", testkit.Projects).Allowed("plan").Has("limit: 3")
}

func TestUnknownNamesAreDenials(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Check("nobody", testkit.Gantt).Denied("unknown_workspace").Has("plan: null, upgrade: absent")
	app.Check("ACME", testkit.Gantt).Denied("unknown_workspace")
	app.Check("acme", "projects:gant").Denied("unknown_feature")
	app.Service("POST /v1/entitlements", "{workspace: nobody}").Problem(404, "unknown_workspace")
}

func TestOverridesAndPlansSetByHand(t *testing.T) {
	app := testkit.StartLadder(t)
	const overrides = " /v1/admin/workspaces/acme/overrides/"
	tomorrow := testkit.Stamp(rig.Start.Add(rig.Day))
	app.Admin("PUT"+overrides+testkit.Gantt, "{value: true, expires_at: %s, note: pilot}", tomorrow).OK()
	app.Admin("PUT"+overrides+testkit.Projects, "{value: unlimited}").OK()
	app.Admin("PUT"+overrides+"crm:module", "{value: false}").OK()
	app.Check("acme", testkit.Gantt).Allowed("override")
	app.Check("acme", testkit.Projects).Allowed("override").Has("limit: null")
	app.Check("acme", "crm:module").Denied("override_off").Has("upgrade: absent")

	app.SetPlan("acme", "full_loop", "addons: [advanced_analytics]", "expires_at: "+tomorrow)
	app.Check("acme", "analytics:advanced").Allowed("addon")
	app.Advance(rig.Day)
	app.Check("acme", "analytics:advanced").Denied("plan_required").Has("plan: free")
	app.Check("acme", testkit.Gantt).Denied("plan_required")
	app.Admin("DELETE"+overrides+testkit.Projects, "").Is(204)
	app.Check("acme", testkit.Projects).Allowed("plan").Has("limit: 3")

	app.Admin("PUT"+overrides+testkit.Gantt, "{value: 5}").Problem(422, "invalid_request", "boolean feature")
	app.Admin("PUT"+overrides+testkit.Projects, "{value: 1.5}").Problem(422, "invalid_request", "whole number")
	app.Admin("PUT"+overrides+testkit.Projects, "{value: null}").Problem(422, "invalid_request", "value")
	app.Admin("PUT"+overrides+testkit.Projects, "{value: 5, expires_at: %s}", tomorrow).Problem(422, "invalid_request", "already passed")
	app.Admin("PUT"+overrides+"projects:gant", "{value: true}").Problem(422, "unknown_feature", `did you mean "projects:gantt"`)
	app.Admin("PUT /v1/admin/workspaces/acme/plan", "{plan: grwth}").Problem(422, "unknown_plan", `did you mean "growth"`)
	app.Admin("PUT /v1/admin/workspaces/nobody/plan", "{plan: growth}").Problem(404, "unknown_workspace")
}

func TestPutWorkspaceKeepsWhatItDoesNotName(t *testing.T) {
	app := testkit.StartLadder(t)
	const id = "auth0|a.b@c+d=e:f"
	app.Service("PUT /v1/workspaces/"+id, "{name: Odd, time_zone: Europe/Paris, attributes: {seats: 12, eu: true}}").Is(201)
	s := app.Subscribe(id, testkit.Growth)
	app.Service("PUT /v1/workspaces/"+id, "{name: Even}").Is(200).
		Has("id: %q, name: Even, time_zone: Europe/Paris, attributes: {seats: 12, eu: true}, plan: growth, stripe_customer: %s", id, s.Customer)
	app.Service("PUT /v1/workspaces/acme", "{stripe_customer: %s}", s.Customer).Problem(409, "customer_in_use")
	app.Service("PUT /v1/workspaces/acme", "{time_zone: Mars/Olympus}").Problem(422, "invalid_request", "time_zone")
	app.Service("PUT /v1/workspaces/acme", "{plan: agency}").Problem(422, "invalid_request", "plan: unknown field")
}

func TestAWarmCheckIsOneRequest(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Create("member", "account: org")
	for id, want := range map[string]string{"acme": "GetItem", "member": "BatchGetItem"} {
		for name, ask := range map[string]func(){
			"check":        func() { app.Check(id, testkit.Gantt).OK() },
			"entitlements": func() { app.Service("POST /v1/entitlements", "{workspace: %s}", id).OK() },
			"token":        func() { app.Service("POST /v1/tokens", "{workspace: %s, user: {id: u}}", id).OK() },
			"ofrep": func() {
				app.Service("POST /ofrep/v1/evaluate/flags", "{context: {targetingKey: u, workspace: %s}}", id).OK()
			},
		} {
			ask()
			// Every call is counted. Twice, in case the first meets a cache's refresh.
			calls := app.Store.During(ask)
			if len(calls) != 1 {
				calls = app.Store.During(ask)
			}
			if len(calls) != 1 || calls[0].Op != want || !strings.Contains(calls[0].Body, `"ConsistentRead":true`) {
				t.Errorf("%s of %s made %v, want one consistent %s", name, id, calls, want)
			}
		}
	}
}

func TestBadInputNamesItsCauseAndChangesNothing(t *testing.T) {
	app := testkit.StartLadder(t)
	before := app.Dump()
	raw := func(request, body string) *rig.Reply { return app.Send(app.AdminKey, request, []byte(body)) }
	raw("POST /v1/check", `{"workspace": "acme",`).Problem(400, "malformed_json")
	raw("POST /v1/check", `{"workspace":"acme","feature":"x"} trailing`).Problem(400, "malformed_json")
	raw("POST /v1/check", ``).Problem(400, "missing_body")
	raw("POST /v1/check", `[]`).Problem(422, "invalid_request", "expected object")
	raw("POST /v1/check", `null`).Problem(422, "invalid_request")
	raw("POST /v1/usage/consume", `{"workspace":"acme","feature":"projects:crud","ammount":2}`).Problem(422, "invalid_request", "ammount: unknown field")
	raw("POST /v1/check", `{"workspace":"acme","feature":"x","user":{"Role":"a"}}`).Problem(422, "invalid_request", "user.Role")
	raw("POST /v1/check", `{"workspace":"acme"}`).Problem(422, "invalid_request", "feature")
	raw("POST /v1/check", `{"feature":"x"}`).Problem(422, "invalid_request", "workspace")
	raw("POST /v1/check", `{"workspace":null,"feature":"x"}`).Problem(422, "invalid_request", "workspace")
	raw("POST /v1/check", `{"workspace":"`+strings.Repeat("a", 300_000)+`"}`).Problem(413, "too_large", "262144")
	app.Check(strings.Repeat("a", 129), testkit.Gantt).Problem(422, "invalid_request", "workspace", "length <= 128")
	for _, id := range []string{"", "a b", "a#b", "é", "a\n"} {
		app.Check(id, testkit.Gantt).Problem(422, "invalid_request", "workspace", "1 to 128")
	}
	raw("PUT /v1/workspaces/a%20b", `{}`).Problem(422, "invalid_request", "1 to 128")
	raw("PUT /v1/workspaces/a%20b", `{}`).Problem(422, "invalid_request", "1 to 128")
	raw("PUT /v1/admin/catalog?dryrun=true", `plans: [{key: a}]`).Problem(422, "invalid_request", "dryrun")
	raw("GET /v1/nothing", ``).Problem(404, "unknown_route")
	raw("GET /v1/check", ``).Problem(405, "method_not_allowed", "POST")

	payload := fakestripe.Payload(fakestripe.Change(nil, fakestripe.Monthly("acme", app.Now(), testkit.Growth), app.Now()))
	for header, why := range map[string]string{
		"": "missing", "nonsense": "cannot be read", "t=1,v1=00": "five minutes",
		stripesync.Sign(payload, "whsec_other"): "no signing secret matches", stripesync.Sign(payload, ""): "no signing secret matches",
		stripesync.Sign(payload, app.ConnectSecret): "no signing secret matches",
	} {
		app.Send("", "POST /webhooks/stripe", payload, "Stripe-Signature", header).Problem(400, "invalid_signature", why)
	}
	app.DeliverRaw([]byte(`{"id":`)).Problem(400, "malformed_event")
	app.DeliverRaw([]byte(`{"id":"evt_1","type":"customer.subscription.updated"}`)).Problem(400, "malformed_event", "data.object")
	app.DeliverRaw([]byte(`{"id":"evt_1","type":"customer.subscription.updated","data":{"object":{}}}`)).Problem(400, "malformed_event", "id or a status")

	after := app.Dump()
	maps.DeleteFunc(after, func(key, item string) bool { // staff are told of signed events
		return strings.HasPrefix(key, "NOTICE#") || strings.Contains(item, "billing.attention")
	})
	if diff := cmp.Diff(before, after); diff != "" {
		t.Errorf("the table changed:\n%s", diff)
	}
}

func TestAFailingStoreIsNeitherAllowNorDenial(t *testing.T) {
	app := testkit.StartLadder(t)
	for _, fault := range []rig.Fault{rig.FailBefore, rig.Throttle, rig.DropBefore, rig.AccessDenied} {
		app.Store.Inject(func(rig.Call) rig.Fault { return fault })
		testkit.Together(4, func(i int) {
			r := []func() *rig.Reply{
				func() *rig.Reply { return app.Check("acme", "crm:module") },
				func() *rig.Reply { return app.Usage("consume", "acme", testkit.Projects) },
				func() *rig.Reply { return app.Service("PUT /v1/workspaces/new", "{}") },
				func() *rig.Reply {
					return app.Deliver(fakestripe.Change(nil, fakestripe.Monthly("acme", app.Now(), testkit.Growth), app.Now()))
				},
			}[i]().Problem(503, "store_unavailable").Lacks(`"allowed"`)
			testkit.Equal(t, "Retry-After", r.Header.Get("Retry-After"), "1")
			testkit.Equal(t, "leaks the cause", bytes.Contains(r.Body, []byte("injected")), false)
		})
	}
	app.Store.Inject(nil)
	app.Check("acme", "crm:module").Allowed("plan")
}

func TestAWriteWhoseAnswerIsLostIsNotRefusedAsItsOwnRepeat(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Store.OnWrites(rig.DropAfter)
	app.Service("POST /v1/workspaces/acme/trial", "{plan: growth}").Want("status: trialing")
	app.Store.OnWrites(rig.FailAfter)
	app.Send(app.AdminKey, "PUT /v1/admin/catalog", append([]byte("flags: [{key: new}]\n"), catalog.Ladder...), "If-Match", `"1"`).Want("version: 2")
}

func TestAnItemFromALaterReleaseIsNotGuessedAt(t *testing.T) {
	app := testkit.StartLadder(t)
	item := localdb.Item{"pk": {"S": "WS#acme"}, "sk": {"S": "-"}, "f": {"N": "99"}, "doc": {"S": `{"id":"acme","epoch":"x"}`}}
	if err := app.DB.Put(t.Context(), item); err != nil {
		t.Fatal(err)
	}
	app.Check("acme", "crm:module").Problem(503, "store_unreadable")
	app.Service("PUT /v1/workspaces/acme", "{name: x}").Problem(503, "store_unreadable")
}

func TestCatalogIsVersionedAndValidatedWhole(t *testing.T) {
	app := testkit.StartLadder(t)
	current := app.Admin("GET /v1/admin/catalog", "").Want("settings: {default_plan: free}")
	testkit.Equal(t, "ETag", current.Header.Get("ETag"), `"1"`)
	app.Apply(string(current.Body)).Want("version: 1, changed: false")
	app.Apply(string(app.Admin("GET /v1/admin/catalog?format=yaml", "").Body)).Want("version: 1, changed: false")

	app.Apply("plans:\n  - key: free\n    entitlements: {seets: 2}\nfeatures:\n  - {key: seats, kind: cuont}\n  - {key: x, min_plan: pro}\n").
		Problem(422, "invalid_catalog", "3 faults").
		Has(`errors: [{line: 3, path: "plans[0].entitlements.seets"}, {line: 5, path: "features[0].kind"}, {line: 6, path: "features[1].min_plan"}]`)
	app.Apply("plans: [").Problem(400, "malformed_catalog", "line 1")

	next := []byte(`{settings: {default_plan: free}, plans: [{key: free}], features: [{key: "projects:gantt", min_plan: free}]}`)
	app.Send(app.AdminKey, "PUT /v1/admin/catalog?dry_run=true", next).Want("version: 1, changed: true, dry_run: true")
	app.Send(app.AdminKey, "PUT /v1/admin/catalog", next, "If-Match", `"7"`).Problem(412, "stale_catalog")
	app.Check("acme", testkit.Gantt).Denied("plan_required")
	app.Send(app.AdminKey, "PUT /v1/admin/catalog", next, "If-Match", `"1"`).Want("version: 2, changed: true")
	app.Check("acme", testkit.Gantt).Allowed("plan")
}

func TestDataSurvivesARestart(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	first := rig.New(t, rig.Options{Data: dir})
	first.Create("acme")
	first.Subscribe("acme", testkit.Growth)
	first.Usage("consume", "acme", testkit.Projects, "amount: 2", "idempotency_key: k").Allowed("plan")
	token := first.Service("POST /v1/tokens", "{workspace: acme, user: {id: u}}").Text("token")
	if _, err := local.Start(context.Background(), local.Options{Data: dir}); err == nil || !strings.Contains(err.Error(), "another server") {
		t.Errorf("a second server on the same data: %v", err)
	}
	first.Stop()

	for _, name := range []string{"env", "secrets", "table.jsonl"} {
		info, err := os.Stat(filepath.Join(dir, name))
		if err != nil || info.Mode().Perm() != 0o600 {
			t.Errorf("%s: %v, %v", name, info, err)
		}
	}
	journal := filepath.Join(dir, "table.jsonl")
	stored := testkit.ReadFile(t, journal)
	testkit.Equal(t, "a key is stored in the clear", bytes.Contains(stored, []byte(first.AdminKey)), false)
	if err := os.WriteFile(journal, append(stored, `{"op":"PutItem","req`...), 0o600); err != nil { // as a kill would leave it
		t.Fatal(err)
	}

	for range 2 { // from the journal, then from its compacted form
		again := rig.New(t, rig.Options{Data: dir, Catalog: "plans: [{key: ignored}]"})
		testkit.Equal(t, "the admin key", again.AdminKey, first.AdminKey)
		testkit.Equal(t, "the webhook secret", again.WebhookSecret, first.WebhookSecret)
		again.Usage("consume", "acme", testkit.Projects, "amount: 2", "idempotency_key: k").Want("used: 2, limit: 100, replayed: true")
		again.As(token, "GET /v1/me", "").Want("plan: growth, stale: false")
		again.Stop()
	}

	damaged := bytes.Replace(testkit.ReadFile(t, journal), []byte(`{"op"`), []byte(`{"op`), 1)
	if err := os.WriteFile(journal, damaged, 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := local.Start(context.Background(), local.Options{Data: dir}); err == nil || !strings.Contains(err.Error(), "damaged at line 2") {
		t.Errorf("a damaged journal: %v", err)
	}
	testkit.Equal(t, "the damaged journal is left as it was", bytes.Equal(testkit.ReadFile(t, journal), damaged), true)
}
