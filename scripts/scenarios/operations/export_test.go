package operations

import (
	"encoding/json"
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

const exported = `
settings: {default_plan: free, on_trial_end: block, billing_scope: account}
plans:
  - key: free
    versions: [{key: old, held_before: 2027-01-20, entitlements: {calls: 7}}]
  - key: team
    per_seat: {seats: 1}
    max_seats: 50
    trial_days: 7
    prices: [{interval: month, cents: 100, stripe_price: price_team}]
  - {key: top, trial_days: 7, entitlements: {tier: phone}}
addons:
  - {key: pack, adds: {calls: 10}}
  - {key: boost, adds: {calls: 20}}
features:
  - {key: seats, kind: count, default: 1}
  - {key: calls, kind: metered, scope: account, anchor: billing, default: 100}
  - {key: tier, kind: config}
  - {key: motto, kind: config}
  - {key: sso}`

// roundTrip exports a stack in both formats, and waits. Each file must then change nothing in that stack,
// and make a new stack answer as that one does. check is given all three.
func roundTrip(sh testkit.Shell, app *rig.App, catalog string, wait time.Duration, check func(*rig.App)) {
	sh.Helper()
	files := []string{"all.csv", "all.jsonl"}
	for _, file := range files {
		sh.Exec(0, "workspace export "+file)
	}
	app.Advance(wait)
	app.Expire()
	ids := app.Admin("GET /v1/admin/workspaces", "").Column("items", "id")
	for _, file := range files {
		before := app.Dump()
		sh.Exec(0, "workspace import "+file, fmt.Sprint(len(ids), " unchanged"))
		testkit.Equal(sh, file+" wrote nothing", maps.Equal(app.Dump(), before), true)

		other := rig.New(sh, rig.Options{Catalog: catalog, Now: app.Now()})
		command := fmt.Sprintf("workspace import %s --url %s --key %s", file, other.URL, other.AdminKey)
		sh.Exec(0, command, fmt.Sprint(len(ids), " created"))
		sh.Exec(0, command, fmt.Sprint(len(ids), " unchanged"))
		for _, id := range ids {
			testkit.Equal(sh, file+": "+id, stateOf(other, id), stateOf(app, id))
		}
		check(other)
	}
	check(app)
}

// stateOf leaves out what only Stripe can bring, and how a trial is stored.
func stateOf(app *rig.App, id string) string {
	var fields map[string]any
	testkit.Must(0, json.Unmarshal(app.Workspace(id).Body, &fields))
	if fields["status"] == "canceled" {
		fields["status"] = "none"
	}
	for _, name := range []string{"revision", "subscriptions", "trial"} {
		delete(fields, name)
	}
	usage := app.Service("GET /v1/usage/"+id, "").Get("features")
	return string(testkit.Must(json.Marshal([]any{fields, usage})))
}

func TestAnExportKeepsWhatAnAccountHasHad(t *testing.T) {
	for _, scope := range []string{"account", "workspace"} {
		t.Run(scope, func(t *testing.T) {
			catalog := strings.Replace(exported, "billing_scope: account", "billing_scope: "+scope, 1)
			sh, app := testkit.NewShell(t, rig.Options{Catalog: catalog})
			try := func(app *rig.App, id string) *rig.Reply {
				return app.Service("POST /v1/workspaces/"+id+"/trial", "{plan: team, seats: 3}")
			}
			accounts := []string{"expired", "paid", "stripe", "joined", "second", "running"}
			for _, account := range accounts {
				app.Create(account+"-z", "account: "+account)
			}
			app.Advance(3 * rig.Day)
			for _, account := range accounts {
				app.Create(account+"-m", "account: "+account)
			}
			for _, id := range []string{"joined-a", "second-a", "alone"} {
				app.Create(id)
			}
			for _, id := range []string{"expired-z", "paid-z", "second-z", "joined-a", "alone"} {
				try(app, id).OK()
			}
			inStripe := app.Subscribe("", "price_team")
			app.Change(&inStripe, func(s *fakestripe.Subscription) {
				s.Status, s.TrialEnd, s.Workspace = "trialing", app.Now().Add(rig.Day), "stripe-z"
			})
			app.Advance(rig.Day)
			app.Change(&inStripe, testkit.SetStatus("canceled"))
			for _, id := range []string{"paid-z", "alone"} {
				paying := app.Subscribe(id, "price_team")
				app.Change(&paying, testkit.SetStatus("canceled"))
			}
			app.Advance(10 * rig.Day)
			try(app, "running-z").OK()
			try(app, "second-a").OK()
			app.Advance(rig.Day)
			app.Create("joined-a", "account: joined")
			app.Create("second-a", "account: second")
			for _, id := range []string{"expired-z", "paid-z", "stripe-z", "running-z"} {
				app.Service("DELETE /v1/workspaces/"+id, "").Is(204)
			}

			roundTrip(sh, app, catalog, time.Hour, func(app *rig.App) {
				for _, account := range accounts {
					app.Create("new-"+account, "account: "+account)
					try(app, "new-"+account).Problem(409, "trial_already_used")
				}
				app.Check("alone", "calls").Want("allowed: true")
				app.Check("paid-m", "calls").Want("allowed: true")
				app.Check("joined-m", "calls").Want("allowed: true, plan_version: old")
				if scope == "account" {
					app.Check("expired-m", "calls").Denied("trial_expired")
					app.Workspace("running-m").Want("plan: team, status: trialing, seats: 3")
				}
			})
		})
	}
}

func TestAnExportKeepsSinceWhenAPlanIsHeld(t *testing.T) {
	sh, app := testkit.NewShell(t, rig.Options{Catalog: exported})
	for _, id := range []string{"always", "taken", "lapsed", "stays", "lapses"} {
		app.Create(id)
	}
	app.Create("gone", "account: org")
	app.Create("sibling", "account: org")
	app.Advance(10 * rig.Day)
	for _, id := range []string{"taken", "stays", "gone"} {
		app.SetPlan(id, "top")
	}
	app.SetPlan("lapsed", "top", "expires_at: "+testkit.Stamp(app.Now().Add(time.Hour)))
	app.Advance(rig.Day)
	app.Admin("DELETE /v1/admin/workspaces/taken/plan", "").Is(204)
	app.Service("DELETE /v1/workspaces/gone", "").Is(204)

	// These end between the export and the import.
	soon := "expires_at: " + testkit.Stamp(app.Now().Add(time.Hour))
	app.SetPlan("lapses", "team", "seats: 2", "addons: [{key: pack}]", soon)
	app.Admin("PUT /v1/admin/workspaces/always/overrides/sso", "{value: true, note: brief, %s}", soon).OK()

	roundTrip(sh, app, exported, rig.Day, func(app *rig.App) {
		app.Workspace("always").Want("plan_version: old, overrides: absent")
		for _, id := range []string{"taken", "lapsed", "lapses", "sibling"} {
			app.Workspace(id).Want("plan: free, plan_version: null")
		}
	})
	sh.Write("t.csv", "id,plan,plan_expires_at,exported_at\na,top,2027-01-02,\nb,top,2027-01-02,2027-01-03")
	sh.Exec(1, "workspace import t.csv", "2 refused", "line 2: plan_expires_at: 2027-01-02 has already passed")
}

func TestAnExportAtTheEdgesOfAVersion(t *testing.T) {
	catalog := strings.Replace(exported, "held_before: 2027-01-20", "held_before: 2027-01-15T12:00:00.5Z, ends_at: 2027-01-17", 1)
	sh, app := testkit.NewShell(t, rig.Options{Catalog: catalog})
	app.Create("before")
	app.Advance(700 * time.Millisecond)
	app.Create("after", "account: org")
	app.Create("pinned")
	app.Admin("PUT /v1/admin/workspaces/pinned/plan-version", "{version: old}").OK()
	roundTrip(sh, app, catalog, time.Hour, func(app *rig.App) {
		app.Workspace("before").Want("plan_version: old")
		app.Workspace("after").Want("plan_version: null")
	})

	later := rig.New(t, rig.Options{Catalog: catalog, Now: app.Now().Add(3 * rig.Day)})
	sh.Exec(0, fmt.Sprintf("workspace import all.csv --url %s --key %s", later.URL, later.AdminKey), "3 created")
	later.Workspace("pinned").Want("pin: absent")
}

func TestAnExportKeepsWhatTheCatalogNoLongerAllows(t *testing.T) {
	sh, app := testkit.NewShell(t, rig.Options{Catalog: exported})
	for _, id := range []string{"many", "few", "tries", "packs", "inactive", "lost", "kind"} {
		app.Create(id)
	}
	app.SetPlan("many", "team", "seats: 40")
	app.SetPlan("few", "team", "seats: 1")
	app.SetPlan("packs", "free", "addons: [{key: pack, quantity: 5}, {key: boost}]")
	app.SetPlan("inactive", "top")
	for _, id := range []string{"one", "two"} {
		app.Create(id, "account: org")
		app.SetPlan(id, "free", "addons: [{key: pack, quantity: 2}]")
	}
	app.Service("POST /v1/workspaces/tries/trial", "{plan: team, seats: 40}").OK()
	tighter := strings.NewReplacer(
		"max_seats: 50", "min_seats: 2\n    max_seats: 10",
		"key: pack,", "key: pack, max_quantity: 3,",
		"key: boost,", "key: boost, excludes: [pack],",
		"key: top,", "key: top, active: false,",
	).Replace(exported)
	app.Send(app.AdminKey, "PUT /v1/admin/catalog?force=true", []byte(tighter)).OK()

	roundTrip(sh, app, tighter, rig.Day, func(app *rig.App) {
		app.Workspace("many").Want("seats: 40")
		app.Workspace("tries").Want("seats: 40")
		app.Usage("check", "two", "calls").Want("limit: 47")
	})
	sh.Write("t.csv", "id,plan,seats,addon:pack,skip_rules\na,team,40,,\nb,team,,5,\nc,team,40,,false\nd,team,0,,true")
	sh.Exec(1, "workspace import t.csv", "4 refused", "line 2: seats: 40 is out of range", `line 3: add-on "pack" is limited to 3`)
}

func TestAnExportOfWhatTheCatalogHasLostOrRedefined(t *testing.T) {
	sh, app := testkit.NewShell(t, rig.Options{Catalog: exported})
	app.Create("acme")
	app.Service("POST /v1/workspaces/acme/trial", "{plan: top}").OK()
	app.Admin("PUT /v1/admin/workspaces/acme/overrides/motto", "{value: onward}").OK()
	changed := strings.NewReplacer(
		"  - {key: top, trial_days: 7, entitlements: {tier: phone}}\n", "",
		"motto, kind: config", "motto",
	).Replace(exported)
	app.Send(app.AdminKey, "PUT /v1/admin/catalog?force=true", []byte(changed)).OK()

	sh.Exec(0, "workspace export all.csv")
	sh.Exec(0, "workspace import all.csv", "1 unchanged")
	other := rig.New(t, rig.Options{Catalog: changed})
	sh.Exec(0, fmt.Sprintf("workspace import all.csv --url %s --key %s", other.URL, other.AdminKey), "1 created")
	other.Check("acme", "motto").Allowed("override")
	other.Service("POST /v1/workspaces/acme/trial", "{plan: team}").Problem(409, "trial_already_used")
}

func TestAnExportKeepsAnyText(t *testing.T) {
	sh, app := testkit.NewShell(t, rig.Options{Catalog: exported})
	put := func(path string, body map[string]any) {
		unescaped := strings.ReplaceAll(string(testkit.Must(json.Marshal(body))), `\u0026`, "&") // as most languages send it
		app.Send(app.AdminKey, "PUT "+path, []byte(unescaped)).OK()
	}
	texts := []string{
		"M\ufffdller", "1,00", "1200,5", "7", "true", "", "a\r\nb\x1a\x00", `"a\r"`, " padded ", `{"value": 1}`, "0001-01-01T00:00:00Z",
	}
	for i, text := range texts {
		id := fmt.Sprintf("%dE+11", i%10) + strings.Repeat("x", i/10)
		attributes := map[string]any{"text": text, "list": []string{text, strings.Repeat("&", 300)}, "x" + text: 1}
		put("/v1/workspaces/"+id, map[string]any{"name": text, "account": id, "attributes": attributes})
		for _, feature := range []string{"tier", "motto"} {
			put("/v1/admin/workspaces/"+id+"/overrides/"+feature, map[string]any{"value": text, "note": text})
		}
	}
	roundTrip(sh, app, exported, rig.Day, func(*rig.App) {})
}

func TestAnImportChecksTheColumnsOfAnAccount(t *testing.T) {
	sh, app := testkit.NewShell(t, rig.Options{Catalog: exported})
	sh.Write("t.csv", `id,account,paid,account_paid,account_created_at,account_trial
a,,,true,,
b,org,maybe,,,
c,org,,,2025-01-01,
d,org,,,2025-01-02,
e,org,,,,team
`)
	sh.Exec(1, "workspace import t.csv --skip-bad", "1 created", "line 2: account_paid: needs an account", "line 3: paid: must be",
		"line 5: account_created_at: differs from that on line 4", "line 6: account_trial_ends_at: is needed")
	sh.Write("t.csv", "id,account_paid\nc,yes")
	sh.Exec(0, "workspace import t.csv", "1 updated")
	app.Admin(testkit.AuditLogRoute+"?limit=1", "").Want("items: [{action: IMPORT, after: {account_paid: true}}]")
}

func TestAnImportGoesOnAfterAnUnclosedQuote(t *testing.T) {
	sh, _ := testkit.NewShell(t, rig.Options{Catalog: exported})
	sh.Write("t.csv", "id,name\na,A\nb,\"B\nc,C\nd,\"D, Inc\"\ne,E\n")
	sh.Exec(1, "workspace import t.csv --skip-bad", "4 created", "1 refused", "line 3: has a stray")

	// A later stray mark closes the quote, so that the file is valid CSV.
	sh.Write("t.csv", "id,name\nf,\"F\n\n"+strings.Repeat("g,G\n", 60)+"h,12\"\ni,I\n")
	sh.Exec(1, "workspace import t.csv --skip-bad", "1 created", "line 2: ", "runs on to line 64")
}

func TestImportingAJSONArray(t *testing.T) {
	sh, app := testkit.NewShell(t, rig.Options{Catalog: exported})
	sh.Write("t.json", `[{"id": "a"}, {"id": "b", "plan": "gold"}, {"id": "a"}, {"id": "c", "attribute:size": 1200.5}]`)
	sh.Exec(1, "workspace import t.json --skip-bad", "2 created", "2 refused",
		"line 1: row 2: plan: ", `line 1: row 3: id: "a" is also in row 1`)
	app.Workspace("c").Want("attributes: {size: 1200.5}")
	sh.Exec(1, "workspace import t.json --json", `"row": 2`)
}
