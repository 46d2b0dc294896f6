package operations

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/plangate/plangate/scripts/internal/cli"
	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

const tenants = `
settings: {default_plan: free, upgrade_url: "https://app.example.com/plans"}
plans:
  - {key: free, entitlements: {tier: mail}}
  - key: team
    per_seat: {seats: 1}
    trial_days: 7
    prices: [{interval: month, cents: 100, stripe_price: price_team}]
    versions: [{key: old, held_before: 2026-01-01, entitlements: {calls: 7}}]
addons: [{key: pack, adds: {calls: 10}}]
features:
  - {key: seats, kind: count, default: 1}
  - {key: calls, kind: metered, anchor: billing, default: 100, rollover: {max: 500}}
  - {key: sites, kind: count, scope: account, default: 9}
  - {key: chats, kind: metered, scope: user, default: 5}
  - {key: tier, kind: config}
  - {key: sso}`

func TestImportingTenants(t *testing.T) {
	sh, app := testkit.NewShell(t, rig.Options{Catalog: tenants})
	waiting := app.Subscribe("", "price_team")
	sh.Write("t.csv", `id,name,account,stripe_customer,plan,seats,created_at,usage:calls,usage:sites,override:sso,attribute:zip
007,Bond,org,,team,4,2024-03-09,85,2,yes,01234
paid,,org,`+waiting.Customer+`,,,,,2,,
`)
	before := app.Dump()
	sh.Exec(0, "workspace import t.csv --dry-run", "2 to create")
	testkit.Equal(t, "a dry run wrote nothing", maps.Equal(app.Dump(), before), true)

	sh.Exec(0, "workspace import t.csv", "2 created")
	app.Workspace("007").Want("name: Bond, plan: team, seats: 4, created_at: '2024-03-09T00:00:00Z', attributes: {zip: '01234'}")
	app.Workspace("paid").Want("plan: team, manual_plan: absent")
	app.Check("007", "sso").Allowed("override")
	app.Usage("check", "007", "calls").Want("used: 85, remaining: 15, resets_at: '2027-02-09T00:00:00Z'")
	app.Usage("check", "paid", "sites").Want("used: 2")
	app.Admin("GET /v1/admin/events?type=usage.threshold_reached", "").Want("items: [{data: {workspace: '007', percent: 80}}]")

	before = app.Dump()
	sh.Exec(0, "workspace import t.csv", "2 unchanged")
	testkit.Equal(t, "a second run wrote nothing", maps.Equal(app.Dump(), before), true)

	// An empty cell changes nothing, and a move comes before the counts of the new account.
	sh.Write("t.jsonl", `{"id": "007", "name": "", "account": "other", "seats": 6, "usage:sites": 5, "usage:calls": 100, "attribute:size": 3}`)
	sh.Exec(0, "workspace import t.jsonl --no-events", "1 updated")
	app.Workspace("007").Want("name: Bond, account: other, seats: 6, attributes: {zip: '01234', size: 3}")
	app.Service("GET /v1/usage/007", "").Want("features: {sites: {used: 5}, calls: {used: 100}}")
	app.Admin("GET /v1/admin/events?type=usage.threshold_reached", "").Want("items: [{data: {percent: 80}}]")
	app.Admin(testkit.AuditLogRoute+"?limit=1", "").Want(`items: [{action: IMPORT, before: {"usage:calls": 85}, after: {"usage:calls": 100}}]`)

	app.Advance(70 * rig.Day)
	sh.Write("t.csv", "id,created_at\nlate,2024-03-09")
	sh.Exec(0, "workspace import t.csv")
	app.Usage("check", "late", "calls").Want("granted: 0")
	app.Advance(31 * rig.Day)
	app.Usage("check", "late", "calls").Want("granted: 100")
}

func TestPeriodsBeforeAnImportRollNothingOver(t *testing.T) {
	accountScoped := strings.Replace(tenants, "kind: metered, anchor", "kind: metered, scope: account, anchor", 1)
	sh, app := testkit.NewShell(t, rig.Options{Catalog: accountScoped})
	app.Advance(70 * rig.Day)
	app.Create("known")
	sh.Write("t.csv", "id,account,plan,created_at\nknown,,team,2024-03-09\nfounder,org,,2024-03-09")
	sh.Exec(0, "workspace import t.csv")
	app.Create("joiner", "account: org")
	ids := []string{"known", "founder", "joiner"}
	for _, id := range ids {
		app.Usage("check", id, "calls").Want("granted: 0")
	}
	app.Advance(31 * rig.Day)
	for _, id := range ids {
		app.Usage("check", id, "calls").Want("granted: 100")
	}
}

func TestAnImportBringsTrials(t *testing.T) {
	blocking := strings.Replace(tenants, "settings: {", "settings: {on_trial_end: block, billing_scope: account, ", 1)
	sh, app := testkit.NewShell(t, rig.Options{Catalog: blocking})
	soon, past := testkit.Stamp(app.Now().Add(5*rig.Day)), testkit.Stamp(app.Now().Add(-5*rig.Day))
	sh.Write("t.csv", fmt.Sprintf(`id,account,trial,trial_seats,trial_since,trial_ends_at
over,,,,,%[2]s
early,org,team,,,%[2]s
tries,org,team,4,2025-12-01,%[1]s
late,org,team,,,%[2]s
sibling,org,,,,
`, soon, past))
	sh.Exec(0, "workspace import t.csv", "5 created")
	sh.Exec(0, "workspace import t.csv", "5 unchanged")
	app.Check("over", "tier").Denied("trial_expired")
	app.Service("POST /v1/workspaces/over/trial", "{plan: team}").Problem(409, "trial_already_used")
	for _, id := range []string{"early", "tries", "late", "sibling"} {
		app.Workspace(id).Want("plan: team, status: trialing, seats: 4, plan_version: old, trial_ends_at: %s", soon)
	}

	sh.Write("t.csv", "id,trial_seats\ntries,6")
	sh.Exec(0, "workspace import t.csv", "1 updated")
	app.Workspace("sibling").Want("seats: 6, plan_version: old")
	app.Advance(5 * rig.Day)
	app.Check("sibling", "tier").Denied("trial_expired")
	sh.Write("t.csv", "id,trial_ends_at\ntries,"+testkit.Stamp(app.Now().Add(rig.Day)))
	sh.Exec(0, "workspace import t.csv", "1 updated")
	app.Workspace("sibling").Want("status: trialing, seats: 6, plan_version: null")

	app.Create("stripe")
	inStripe := app.Subscribe("stripe", "price_team")
	app.Change(&inStripe, func(s *fakestripe.Subscription) { s.Status, s.TrialEnd = "trialing", app.Now().Add(rig.Day) })
	sh.Write("t.csv", fmt.Sprintf(`id,trial,trial_seats,trial_ends_at
a,team,,
b,,,%[1]s
c,free,2,%[1]s
d,team,,2099-01-01
stripe,team,,%[1]s
`, testkit.Stamp(app.Now().Add(rig.Day))))
	sh.Exec(1, "workspace import t.csv", "5 refused", "line 2: trial_ends_at: is needed", "line 3: trial: is needed",
		`line 4: trial_seats: plan "free" is not sold`, "line 5: trial_ends_at: must be within 730 days", "line 6: trial: ", "in Stripe")
}

func TestEveryBadRowIsListedAndNothingIsWritten(t *testing.T) {
	sh, app := testkit.NewShell(t, rig.Options{Catalog: tenants})
	app.Create("old", "stripe_customer: cus_old")
	sh.Write("t.csv", `Tenants

id;account;stripe_customer;plan;seats;created_at;usage:calls;usage:sites;usage:chats;override:tier
good;org;cus_1;;;;;1;;
a b;;;;;;;;;
c;;;taem;;;;;;
d;;;free;2;;;;;
e;;;;2;;;;;
f;;;;;01/02/2024;1,234;;;
g;;;;;2030-01-01;1.234;;;
good;;;;;;;;;
h;;cus_1;;;;;;;
i;;cus_old;;;;;;;
j;org;;;;;;2;;
k;;;;;;;;1;[1]
1.23457E+11;;;;;;;;;
l;;;;;;;;;;extra
m;org
n;a"b;;;;;;;;
Total;;;;;;9;;;
`)
	before := app.Dump()
	sh.Exec(1, "workspace import t.csv", "Nothing was written", "1 to create", "16 refused",
		"line 5: id:", `line 6: plan:`, `did you mean "team"`, "line 7: seats: plan \"free\" is not sold", "line 8: plan: is needed",
		"line 9: created_at: 01/02/2024 is ambiguous", "line 9: usage:calls: 1,234 is ambiguous",
		"line 10: created_at: 2030-01-01 has not come", "line 10: usage:calls: 1.234 is ambiguous",
		`line 11: id: "good" is also on line 4`, "line 12: stripe_customer:", `line 13: the Stripe customer cus_old belongs to workspace "old"`,
		"line 14: org/sites is one count", "line 15: override:tier", "line 15: usage:chats", "line 16: id: 1.23457E+11",
		"line 17: cell 11 has no column", "line 18: has 2 of", "line 19: has a stray", "line 20: id: Total looks")
	testkit.Equal(t, "nothing was written", maps.Equal(app.Dump(), before), true)
	sh.Exec(1, "workspace import t.csv --skip-bad --json", `"created": 1`)
	app.Admin("GET /v1/admin/workspaces", "").Want("items: [{id: good, account: org}, {id: old}]")

	for text, why := range map[string]string{
		"": "no header", "name\nAcme": "no header", "id,nmae\na,b": `did you mean "name"`, "id,Name,name": "two columns",
		"id,region": "attribute:region", "PK\x03\x04": "save it as CSV", "id,name\na,\xcf\xf0\xe8\xe2\xe5\xf2": "--encoding",
	} {
		sh.Write("t.csv", text)
		sh.Exec(2, "workspace import t.csv", why)
	}
}

func TestFilesAsSpreadsheetsSaveThem(t *testing.T) {
	sh, app := testkit.NewShell(t, rig.Options{Catalog: tenants})
	const clean = "id,name,created_at,usage:calls\n007,\"Müller, Söhne\",2024-02-13,1200\n"
	sh.Write("t.csv", clean)
	sh.Exec(0, "workspace import t.csv")
	app.Workspace("007").Want("name: 'Müller, Söhne'")
	for name, text := range map[string]string{
		"a byte order mark": "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"old line ends":     strings.ReplaceAll(clean, "\n", "\r") + "\x1a",
		"UTF-16 with tabs":  testkit.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("id\tname\tcreated_at\n007\tMüller, Söhne\t2/13/2024\n")),
		"Windows-1252":      testkit.Must(charmap.Windows1252.NewEncoder().String(clean)),
		"German":            "sep=;\nOur \"best\" tenants;;;\n;;;\n ID ; Name ;Created At;Usage: CALLS;\n;;;;\n\"=\"\"007\"\"\";Müller, Söhne;13.02.2024 00:00;1 200;\n\n",
		"grouped":           strings.Replace(clean, "1200", `"1,200"`, 1),
	} {
		sh.Write("t.csv", text)
		if out := sh.Exec(0, "workspace import t.csv --dry-run"); !strings.Contains(out, "0 to create, 0 to update, 1 unchanged") {
			t.Errorf("%s: %s", name, out)
		}
	}
	sh.Write("t.csv", testkit.Must(charmap.Windows1251.NewEncoder().String("id,name,created_at\nru,Привет,01/02/2024")))
	sh.Exec(0, "workspace import t.csv --encoding windows-1251 --dates dmy")
	app.Workspace("ru").Want("name: Привет, created_at: '2024-02-01T00:00:00Z'")
}

func TestAnExportImportsBackToTheSameState(t *testing.T) {
	sh, app := testkit.NewShell(t, rig.Options{Catalog: tenants})
	ids := []string{"007", "=1+1", "-x", "paid", "plain"}
	for i, name := range []string{"=cmd|' /C calc'!A0", "'@quoted", " two\nlines, \"and\" more ", "'tis\u202e", ""} {
		app.Send(app.ServiceKey, "PUT /v1/workspaces/"+ids[i], rig.JSON("{name: %q}", name)).OK()
	}
	app.Create("007", "account: org", "time_zone: Europe/Paris", "stripe_customer: cus_1",
		`attributes: {n: -5, digits: "5", zip: "007", "yes": true, word: "TRUE", list: [a, 1], blank: "", quote: '"q"', nil: "null", sum: "+1"}`)
	ends := "expires_at: " + testkit.Stamp(app.Now().Add(9*rig.Day))
	app.SetPlan("007", "team", "seats: 3", "addons: [{key: pack, quantity: 2}]", ends)
	app.Admin("PUT /v1/admin/workspaces/007/plan-version", "{version: old}").OK()
	for feature, fields := range map[string]string{"tier": `value: "7"`, "calls": "value: 0, note: '=why', " + ends, "seats": "value: unlimited", "sso": "value: false"} {
		app.Admin("PUT /v1/admin/workspaces/-x/overrides/"+feature, "{%s}", fields).OK()
	}
	app.Admin("PUT /v1/workspaces/-x/toggles/sso", "{enabled: true, allowed_roles: [admin]}").OK()
	app.Admin("PUT /v1/workspaces/-x/toggles/tier", "{enabled: false}").OK()
	app.Service("POST /v1/workspaces/plain/trial", "{plan: team, seats: 2}").OK()
	app.Usage("consume", "007", "sites", "amount: 4").OK()
	app.Usage("consume", "plain", "calls", "amount: 40").OK()

	for _, file := range []string{"all.csv", "all.jsonl"} {
		sh.Exec(0, "workspace export "+file)
		sh.Exec(0, "workspace import "+file, "5 unchanged")
		other := rig.New(t, rig.Options{Catalog: tenants})
		sh.Exec(0, fmt.Sprintf("workspace import %s --url %s --key %s", file, other.URL, other.AdminKey), "5 created")
		for _, id := range ids {
			for _, path := range []string{"GET /v1/workspaces/", "GET /v1/usage/"} {
				got, want := other.Service(path+id, ""), app.Service(path+id, "")
				testkit.Equal(t, file+" "+path+id, strings.Replace(string(got.Body), got.Text("revision"), want.Text("revision"), 1), string(want.Body))
			}
		}
	}
	sh.Exec(2, "workspace export all.csv", "exists")

	app.Subscribe("paid", "price_team")
	records := csv.NewReader(strings.NewReader(sh.Exec(0, "workspace export")))
	for _, cells := range testkit.Must(records.ReadAll()) {
		testkit.Equal(t, "a plan from Stripe would be set by hand", cells[0] == "paid" && slices.Contains(cells, "team"), false)
		for _, cell := range cells {
			testkit.Equal(t, "the formula "+cell, strings.IndexAny(cell, "=+-@\t\r") == 0, false)
		}
	}
}

func TestAnImportThatIsCutShortGoesOn(t *testing.T) {
	testkit.SkipIfShort(t)
	sh, app := testkit.NewShell(t, rig.Options{Catalog: tenants})
	text := "id,account,plan,usage:calls\n"
	for i := range 130 {
		text += fmt.Sprintf("w%03d,org%d,team,%d\n", i, i%20, i+1)
	}
	sh.Write("t.csv", text)
	ctx, kill := context.WithCancel(t.Context())
	var writes atomic.Int64
	app.Store.Inject(func(c rig.Call) rig.Fault {
		if c.Writes() && writes.Add(1) > 40 {
			kill()
			return rig.AccessDenied
		}
		return rig.Pass
	})
	testkit.Equal(t, "the exit code", cli.Run(ctx, []string{"workspace", "import", "t.csv"}, io.Discard, io.Discard), 2)
	app.Store.Inject(testkit.Flaky(5))
	sh.Exec(0, "workspace import t.csv", "0 updated", "0 refused")
	app.Store.Inject(nil)
	sh.Exec(0, "workspace import t.csv", "130 unchanged")
	testkit.Equal(t, "the lines of an export", strings.Count(sh.Exec(0, "workspace export"), "\n"), 131)
}

func TestWorkspacesThatWereNeverCreated(t *testing.T) {
	app, _ := testkit.StartWithStripe(t, tenants)
	app.Check("new", "tier").Denied("unknown_workspace")
	early := app.Subscribe("early", "price_team")
	app.Admin("PATCH /v1/admin/settings", "{unknown_workspaces: default_plan}").OK()

	before := app.Dump()
	app.Check("new", "tier").Allowed("plan").Has("plan: free, value: mail")
	app.Check("new", "sso").Denied("plan_required")
	app.Service("POST /v1/entitlements", "{workspace: new}").Want("plan: free")
	app.Usage("check", "new", "calls").Want("allowed: true, remaining: 100")
	app.Usage("consume", "new", "calls", "amount: 101").Denied("limit_reached")
	app.Usage("release", "new", "calls").Denied("unknown_workspace")
	app.Service("GET /v1/usage/new", "").Want("features: {calls: {remaining: 100}}")
	app.Service("GET /v1/usage/new/history?feature=calls", "").Want("items: []")
	app.As(app.Service("POST /v1/tokens", "{workspace: new, user: {id: u}}").OK().Text("token"), "GET /v1/me/usage", "").OK()
	app.Service("POST /v1/billing/checkout", "{workspace: new, plan: gold}").Is(422)
	app.Workspace("new").Problem(404, "unknown_workspace")
	app.Service("DELETE /v1/workspaces/new", "").Is(404)
	testkit.Equal(t, "questions wrote nothing", maps.Equal(app.Dump(), before), true)

	testkit.Together(8, func(i int) {
		app.Usage("consume", "new", "calls", fmt.Sprint("idempotency_key: k", i%4)).Want("allowed: true")
	})
	app.Usage("check", "new", "calls").Want("used: 4")
	app.Usage("reserve", "held", "calls").Want("reserved: 1")
	app.Service("POST /v1/usage/grants", "{workspace: given, feature: calls, amount: 1, idempotency_key: g}").Want("granted: 1")
	app.Service("POST /v1/workspaces/tries/trial", "{plan: team}").Want("status: trialing")
	app.Service("POST /v1/billing/checkout", "{workspace: buys, plan: team}").Want("kind: checkout")
	app.Subscribe("pays", "price_team")
	app.Workspace("pays").Want("plan: team")
	app.Service("DELETE /v1/workspaces/pays", "").Is(204)

	app.Usage("consume", "early", "calls").OK()
	app.Create("early")
	app.Workspace("early").Want("subscriptions: [{id: %s}]", early.ID)
	testkit.Equal(t, "the workspaces", strings.Join(app.Admin("GET /v1/admin/workspaces", "").Column("items", "id"), " "), "acme buys early given held new tries")
}
