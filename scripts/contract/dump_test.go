package contract

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/stripesync"
)

var record = flag.String("record", "", "write what this code stores and answers to a new folder of testdata, with this name")

// A recording is what one release answered on the table that it wrote. Its key
// opens that table and nothing else.
type recording struct {
	Now       time.Time
	Key       string
	Exchanges []exchange
	// Later is what the release went on to answer, in order, on a copy of the table.
	Later []exchange `json:",omitempty"`
}

type exchange struct {
	Request string
	Body    string          `json:",omitempty"`
	Answer  json.RawMessage `json:",omitempty"`
}

var recordedEnv = app.Env{"TOKEN_SECRET": strings.Repeat("fixture-", 8)}

// A correction replaces fields of a recorded answer that was wrong.
type correction struct {
	// Exchange is as a failure names it, such as "format-2/Exchanges/19 GET /v1/usage/acme".
	Exchange string
	Reason   string
	// Fields are written as for Want. Fields that they do not name stay as recorded.
	// A list of the recorded length is corrected item by item; any other replaces it.
	Fields string
}

// A fix that changes a recorded answer lists it here, since no folder is ever edited.
var corrections = []correction{
	{"format-2-931562f/Later/199 GET /v1/usage/upgraded/grants", idleRollover, listsIdleRollover("{amount: 3000}", "{amount: 900}")},
	{"format-2-931562f/Later/207 GET /v1/usage/edited/grants", idleRollover, listsIdleRollover("{amount: 1750}", "{amount: 1050, spent: 1050}")},
	{"format-2-931562f/Later/211 GET /v1/usage/partner/grants", idleRollover,
		listsIdleRollover("{amount: 3000}, {amount: 860}", "{amount: 3000, remaining: 2000}, {amount: 310, spent: 310}")},
	{"format-2-931562f/Later/215 GET /v1/usage/payer/grants", idleRollover,
		listsIdleRollover("{amount: 860}, {amount: 3000}", "{amount: 310, spent: 310}, {amount: 3000, remaining: 2000}")},
}

const idleRollover = "rollover that came and expired with no write in between was missing from the list, though answers had shown it"

// listsIdleRollover returns a list of grants that has February's rollover of renders, between those of March and the older ones.
func listsIdleRollover(ofMarch, older string) string {
	const february = `{feature: renders, amount: 2000, expired: 2000, created_at: "2027-02-15T12:00:00Z"}`
	return fmt.Sprintf("items: [{feature: renders, remaining: 2000}, %s, %s, %s]", ofMarch, february, older)
}

// Each folder of testdata is a release's. None is ever edited or removed.
func TestEveryReleasesTableOpensWhole(t *testing.T) {
	dirs := must(filepath.Glob("testdata/*"))
	if len(dirs) == 0 {
		t.Fatal("there is no recorded release")
	}
	var replayed []string
	for _, dir := range dirs {
		var r recording
		if err := json.Unmarshal(must(os.ReadFile(filepath.Join(dir, "answers.json"))), &r); err != nil {
			t.Fatal(err)
		}
		release := filepath.Base(dir)
		dump := must(os.ReadFile(filepath.Join(dir, "table.jsonl")))
		if len(r.Later) > 0 {
			later := startOnCopy(t, dump, r.Now)
			replayed = append(replayed, replay(t, later, r.Key, release+"/Later", r.Later)...)
			later.Stop() // the next server's table has the same name
		}
		a := startOnCopy(t, dump, r.Now)
		replayed = append(replayed, replay(t, a, r.Key, release+"/Exchanges", r.Exchanges)...)
		a.SignIn(r.Key).Get("/audit?entity=subscription").OK().Says("Subscribed: ", "Growth")
		a.As(r.Key, "POST /v1/usage/consume", "{workspace: acme, feature: projects:crud}").Want("used: 4")
		a.As(r.Key, "PUT /v1/workspaces/missing", "{}").Want("plan: studio")
		a.As(r.Key, "POST /v1/admin/catalog/rollback", "{version: 1}").OK()
		a.As(r.Key, "POST /dev/clock", "{advance: 8d}").Want("expirer: {expired: 2, failed: 0}")
	}
	for _, c := range corrections {
		if !slices.Contains(replayed, c.Exchange) {
			t.Errorf("a correction names %q, which is not recorded", c.Exchange)
		}
		if c.Reason == "" {
			t.Errorf("the correction of %q gives no reason", c.Exchange)
		}
	}
}

// startOnCopy starts a server on a table of its own, which is filled from a dump.
func startOnCopy(t *testing.T, dump []byte, now time.Time) *rig.App {
	data := t.TempDir()
	// The dump is one PutItem for each item. What has a time to live must outlive the test.
	dump = regexp.MustCompile(`"expires":{"N":"\d+"}`).ReplaceAll(dump, []byte(`"expires":{"N":"99999999999"}`))
	if err := os.WriteFile(filepath.Join(data, "table.jsonl"), dump, 0o600); err != nil {
		t.Fatal(err)
	}
	return rig.New(t, rig.Options{Now: now, Env: recordedEnv, Data: data})
}

// replay expects each recorded answer, as corrected, and returns the names of the exchanges.
func replay(t *testing.T, a *rig.App, key, list string, exchanges []exchange) (names []string) {
	for i, x := range exchanges {
		name := fmt.Sprintf("%s/%d %s", list, i, x.Request)
		names = append(names, name)
		reply := send(a.With(named{t, name}), key, x.Request, x.Body).OK()
		if x.Answer == nil {
			continue
		}
		want := decode(x.Answer)
		for _, c := range corrections {
			if c.Exchange == name {
				want = overlay(want, decode(rig.JSON("{"+c.Fields+"}")))
			}
		}
		for _, key := range takeUnlistedFeatures(want) {
			reply.Lacks(fmt.Sprintf("%q:", key))
		}
		fields := must(json.Marshal(want))
		reply.Has("%s", fields[1:len(fields)-1]) // a later release may add fields
	}
	return names
}

// takeUnlistedFeatures removes from a recorded answer the features that are null, and returns their keys.
// The recorder keeps one feature of a usage summary, and writes null if the summary did not list it.
func takeUnlistedFeatures(answer any) (keys []string) {
	object, _ := answer.(map[string]any)
	features, _ := object["features"].(map[string]any)
	for key, level := range features {
		if level == nil {
			keys = append(keys, key)
			delete(features, key)
		}
	}
	return keys
}

const stripeWebhook = "POST /webhooks/stripe"

// send makes a recorded request. An event of Stripe's is signed anew, since a signature soon expires.
func send(a *rig.App, key, request, body string) *rig.Reply {
	if request == stripeWebhook {
		return a.DeliverRaw([]byte(body))
	}
	return a.Send(key, request, []byte(body))
}

// named puts the name of an exchange before its failures.
type named struct {
	*testing.T
	name string
}

func (n named) Errorf(format string, args ...any) {
	n.Helper()
	n.T.Errorf("%s\n%s", n.name, fmt.Sprintf(format, args...))
}

// decode reads JSON, and keeps its numbers exact.
func decode(data []byte) any { return (&rig.Reply{Body: data}).Get("") }

// overlay writes a correction's fields over those of a recorded answer.
func overlay(recorded, fields any) any {
	switch fields := fields.(type) {
	case map[string]any:
		if object, ok := recorded.(map[string]any); ok {
			for name, value := range fields {
				object[name] = overlay(object[name], value)
			}
			return object
		}
	case []any:
		if list, ok := recorded.([]any); ok && len(list) == len(fields) {
			for i, item := range fields {
				list[i] = overlay(list[i], item)
			}
			return list
		}
	}
	return fields
}

func TestACorrectionChangesOnlyWhatItNames(t *testing.T) {
	const recorded = "{used: 1, items: [{spent: 2, expired: 3}, {spent: 4}]}"
	for fields, want := range map[string]string{
		"{used: 9}":                 "{used: 9, items: [{spent: 2, expired: 3}, {spent: 4}]}",
		"{items: [{spent: 9}, {}]}": "{used: 1, items: [{spent: 9, expired: 3}, {spent: 4}]}",
		"{items: [{spent: 9}]}":     "{used: 1, items: [{spent: 9}]}",
		"{items: null}":             "{used: 1, items: null}",
	} {
		got := overlay(decode(rig.JSON(recorded)), decode(rig.JSON(fields)))
		if !reflect.DeepEqual(got, decode(rig.JSON(want))) {
			t.Errorf("%s gives %v, want %s", fields, got, want)
		}
	}
}

func TestRecordARelease(t *testing.T) {
	if *record == "" {
		t.Skip("-record names no release")
	}
	dir, data := filepath.Join("testdata", *record), t.TempDir()
	if err := os.Mkdir(dir, 0o755); err != nil {
		t.Fatal(err)
	}
	a := rig.New(t, rig.Options{Data: data, Env: recordedEnv})
	held := storeOneOfEverything(a)
	r := recording{Now: a.Now(), Key: a.AdminKey}
	ask := func(request, body string) {
		r.Exchanges = append(r.Exchanges, exchange{request, string(rig.JSON(body)), a.Admin(request, body).OK().Body})
	}
	for _, path := range []string{
		"catalog", "catalog/versions", "catalog/versions/1", "workspaces?limit=100", "workspaces?q=ac", "users?q=ada",
		"stripe/attention", "stripe/connect-events", "audit-logs?actor=stripe", "audit-logs?workspace=acme", "audit-logs/retention",
		"events?limit=100", "webhooks",
	} {
		ask("GET /v1/admin/"+path, "")
	}
	for _, path := range []string{
		"/v1/workspaces/acme", "/v1/workspaces/sibling", "/v1/workspaces/tried", "/v1/workspaces/given", "/v1/users/u1", "/v1/usage/acme",
		"/v1/usage/acme/history?feature=workspace:api-calls", "/v1/usage/acme/grants", "/v1/tokens/bits", "/.well-known/jwks.json",
	} {
		ask("GET "+path, "")
	}
	ask("POST /v1/entitlements", "{workspace: acme, user: {id: u1, role: member}}")
	ask("POST /v1/usage/consume", "{workspace: acme, feature: projects:crud, amount: 3, idempotency_key: first}")
	r.Exchanges = append(r.Exchanges, askAboutBooks(a)...)

	a.Stop()
	rig.New(t, rig.Options{Data: data}).Stop() // a start rewrites the journal as a dump
	dump := must(os.ReadFile(filepath.Join(data, "table.jsonl")))
	r.Later = carryOnWithBooks(startOnCopy(t, dump, r.Now), r.Key, held)
	for name, content := range map[string][]byte{
		"answers.json": must(json.Marshal(r)),
		"table.jsonl":  dump,
		"openapi.json": must(json.Marshal(json.RawMessage(must(os.ReadFile(filepath.Join(declared.Root, "docs/openapi.json")))))),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func storeOneOfEverything(a *rig.App) reservations {
	a.Apply(string(catalog.Ladder) + booksCatalog + `
segments: [{key: beta, users: [u1], rules: [{attribute: tier, op: in, values: [gold]}]}]
flags: [{key: nav, enabled: true, segments: [beta], rollout: 90, variants: [{key: a, weight: 1, value: {wide: true}}]}]
`).OK()
	a.Create("acme", "name: Acme", "account: org", "time_zone: Europe/Paris", "attributes: {tier: gold, size: 12}")
	a.Create("sibling", "account: org")
	a.Service("PUT /v1/users/u1", "{name: Ada, email: ada@example.com}").OK()
	a.Usage("consume", "acme", "workspace:api-calls", "amount: 70").OK()
	held := storeBooks(a) // it takes 31 days

	s := a.Subscribe("acme", "price_growth_monthly", "price_ai_pack_monthly")
	a.Change(&s, func(s *fakestripe.Subscription) { s.CancelAt = s.End })
	a.Subscribe("missing", "price_studio_monthly")
	connect := fakestripe.Payload(fakestripe.Event("account.updated", a.Now(), fakestripe.Object{"id": "acct_1"}))
	a.Send("", "POST /webhooks/stripe/connect", connect, "Stripe-Signature", stripesync.Sign(connect, a.ConnectSecret)).OK()

	a.Usage("consume", "acme", "workspace:api-calls", "amount: 5").OK()
	a.Usage("consume", "acme", "account:workspaces", "amount: 2").OK()
	a.Usage("consume", "acme", "projects:crud", "amount: 3", "idempotency_key: first").OK()
	a.Admin("PUT /v1/admin/workspaces/acme/overrides/workspace:seats", "{value: 12, note: agreed}").OK()
	a.Admin("PUT /v1/workspaces/acme/toggles/projects:gantt", "{enabled: true, allowed_roles: [owner]}").OK()
	a.Create("tried")
	a.Service("POST /v1/workspaces/tried/trial", "{plan: growth}").OK()
	a.Create("given")
	a.SetPlan("given", "agency", fmt.Sprintf("expires_at: %q", a.Now().Add(rig.Day).Format(time.RFC3339)))
	a.Admin("PATCH /v1/admin/plans/growth?grandfather=first", `{entitlements: {"workspace:seats": 2}}`).OK()
	a.Service("POST /v1/usage/grants", "{workspace: acme, feature: workspace:api-calls, amount: 50, note: sorry, idempotency_key: g}").OK()
	a.Usage("reserve", "acme", "workspace:api-calls", "amount: 9").OK()
	receiver := a.Listen("types: [billing.attention]")
	a.Admin("POST /v1/admin/webhooks/"+receiver.ID+"/test", "").OK()
	a.Dispatch(context.Background())
	a.Admin("PUT /v1/admin/audit-logs/retention", "{days: 200}").OK()
	a.Admin("POST /v1/admin/token-keys/rotate", "").OK()
	a.SignIn(a.AdminKey)
	return held
}
