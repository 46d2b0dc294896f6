package usage

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// logged has a pool that two features draw on, and a logged count of every other sort.
const logged = `
settings: {default_plan: free}
plans:
  - {key: free, entitlements: {credits: 100, chat: unlimited, image: 30, sites: 20, mails: 15, pings: 12, shared: 40, tries: 9, plain: 25}}
  - key: pro
    prices: [{interval: month, cents: 100, stripe_price: price_pro}]
    entitlements: {credits: 100000, shared: 80}
features:
  - {key: credits, kind: metered, anchor: billing, log_days: 90, rollover: {max: 50}}
  - {key: chat, kind: metered, draws: {credits: 2}}
  - {key: image, kind: metered, reset: week, draws: {credits: 5}, log_days: 90}
  - {key: sites, kind: count, log_days: 400}
  - {key: mails, kind: metered, scope: user, reset: day, log_days: 30}
  - {key: pings, kind: metered, reset: hour, soft: true, log_days: 1}
  - {key: shared, kind: metered, scope: account, log_days: 60}
  - {key: tries, kind: metered, scope: user, reset: day, anchor: first_use, log_days: 7}
  - {key: plain, kind: metered}
  - {key: sso}`

func records(app *rig.App, id, query string) *rig.Reply {
	return app.Service("GET /v1/usage/"+id+"/records?"+query, "")
}

func breakdown(app *rig.App, id, query string) *rig.Reply {
	return app.Service("GET /v1/usage/"+id+"/breakdown?"+query, "")
}

type logRecord struct {
	ID, Feature, Workspace, User string
	At                           time.Time
	Amount                       int64
	Properties                   map[string]string
}

// allRecords follows the cursor to the end.
func allRecords(app *rig.App, id, query string, pageSize int) (all []logRecord) {
	for cursor, more := "", true; more; more = cursor != "" {
		var page struct {
			Items []logRecord
			Next  string `json:"next_cursor"`
		}
		testkit.Must(0, json.Unmarshal(records(app, id, fmt.Sprintf("%s&limit=%d&cursor=%s", query, pageSize, cursor)).OK().Body, &page))
		all, cursor = append(all, page.Items...), page.Next
	}
	return all
}

func batch(app *rig.App, items ...string) *rig.Reply {
	return app.Service("POST /v1/usage/batch", "{items: [%s]}", strings.Join(items, ", "))
}

func TestThePoolsLogSaysWhoSpentIt(t *testing.T) {
	app := testkit.Start(t, logged)
	for range 2 {
		app.Usage("consume", "acme", "chat", "amount: 10, user: {id: ada}, properties: {model: deep}, idempotency_key: a").OK()
	}
	app.Advance(rig.Day)
	app.Usage("consume", "acme", "image", "amount: 3, user: {id: bo}, properties: {model: fast}").OK()
	app.Usage("release", "acme", "image", "user: {id: bo}, properties: {model: fast}").OK()
	held := app.Usage("reserve", "acme", "chat", "amount: 9, user: {id: ada}, properties: {model: deep}").Text("reservation")
	app.Service("POST /v1/usage/settle", "{workspace: acme, reservation: %s, amount: 2, properties: {stop: length}}", held).OK()
	app.Usage("set", "acme", "credits", "amount: 40").OK()
	app.Usage("set", "acme", "credits", "amount: 40").OK()
	app.Usage("check", "acme", "credits").Want("used: 40")
	app.Usage("consume", "acme", "credits", "amount: 61").Denied("limit_reached")

	records(app, "acme", "feature=credits").Want(`items: [
		{feature: credits, amount: 6, user: null, properties: {}},
		{feature: chat, amount: 4, user: ada, properties: {model: deep, stop: length}},
		{feature: image, amount: -5, user: bo},
		{feature: image, amount: 15, at: '2027-01-16T12:00:00Z'},
		{feature: chat, amount: 20, workspace: acme, at: '2027-01-15T12:00:00Z'}]`)
	records(app, "acme", "feature=image").Want("items: [{amount: -1}, {amount: 3}]")
	records(app, "acme", "feature=credits&user=ada").Want("items: [{amount: 4}, {amount: 20}]")
	records(app, "acme", "feature=credits&to=2027-01-15").Want("items: [{amount: 20}]")
	records(app, "acme", "feature=credits&from=2027-01-15T12:00:01Z&to=2027-01-16T12:00:00Z").Want("items: []")

	for query, want := range map[string]string{
		"by=day":                  "total: 40, items: [{key: '2027-01-15', amount: 20}, {key: '2027-01-16', amount: 20}]",
		"by=user":                 "total: 40, items: [{key: ada, amount: 24}, {key: bo, amount: 10}, {key: '', amount: 6}]",
		"by=feature":              "total: 40, items: [{key: chat, amount: 24}, {key: image, amount: 10}, {key: credits, amount: 6}]",
		"by=property:model":       "total: 40, items: [{key: deep, amount: 24}, {key: fast, amount: 10}, {key: '', amount: 6}]",
		"by=day&user=ada":         "total: 24, items: [{amount: 20}, {amount: 4}]",
		"by=user&from=2027-01-16": "total: 20, items: [{key: bo}, {key: ''}, {key: ada, amount: 4}]",
	} {
		breakdown(app, "acme", "feature=credits&"+query).Want(want + ", complete: true")
	}
}

func TestALateReleaseIsRecordedAndLeavesTheRunningPeriodAlone(t *testing.T) {
	app := testkit.Start(t, logged)
	resets := app.Usage("consume", "acme", "credits", "amount: 30").Text("resets_at")
	app.Clock.Set(testkit.Time(resets).Add(-time.Minute))
	app.Usage("consume", "acme", "credits", "amount: 5").OK()
	app.Advance(2 * time.Minute) // the reset comes in the middle of a day
	app.Usage("consume", "acme", "credits", "amount: 7").OK()
	app.Usage("release", "acme", "credits", "amount: 20, resets_at: "+resets).Want("used: 7")
	breakdown(app, "acme", "feature=credits").Want("total: 7, complete: true")
	breakdown(app, "acme", "feature=credits&from=2027-02-15").Want("items: [{key: '2027-02-15', amount: -8}]")
}

func TestUseThatTheLogDoesNotKnowIsItsRest(t *testing.T) {
	app := testkit.Start(t, logged)
	app.Usage("consume", "acme", "plain", "amount: 4").OK()
	records(app, "acme", "feature=plain").Problem(422, "no_log", "log_days")
	app.Apply(strings.Replace(logged, "{key: plain, kind: metered}", "{key: plain, kind: metered, log_days: 2}", 1)).OK()
	app.Usage("consume", "acme", "plain", "amount: 3").OK()
	breakdown(app, "acme", "feature=plain").Want("total: 7, complete: false, items: [{amount: 3}, {key: null, amount: 4}]")

	app.Advance(3 * rig.Day)
	records(app, "acme", "feature=plain").Want("items: []")
	breakdown(app, "acme", "feature=plain").Want("total: 7, items: [{key: null, amount: 7}]")
	breakdown(app, "acme", "feature=plain&from=2027-01-15").Want("total: 0, complete: false")
}

func TestDaysAreTheWorkspaces(t *testing.T) {
	app := testkit.Start(t, logged)
	app.Create("far", "time_zone: Pacific/Auckland")
	app.Usage("consume", "far", "credits").OK() // at noon in UTC
	breakdown(app, "far", "feature=credits&from=2027-01-16&to=2027-01-16").Want("items: [{key: '2027-01-16'}]")
	breakdown(app, "far", "feature=credits&from=2027-01-15T11:00:00Z").Want("total: 1")
	records(app, "far", "feature=credits&from=2027-01-16").Want("items: [{}]")
	breakdown(app, "far", "feature=credits&from=2027-01-15T00:00:00Z").Problem(422, "invalid_request", "whole days", "Auckland")
}

func TestAnAccountsMembersShareALog(t *testing.T) {
	app := testkit.Start(t, logged)
	app.Create("one", "account: group")
	app.Create("two")
	app.Usage("consume", "one", "shared", "amount: 2").OK()
	app.Usage("consume", "two", "shared", "amount: 3").OK()
	app.Create("two", "account: group")
	app.Usage("consume", "two", "shared", "amount: 4").Want("used: 9")
	records(app, "one", "feature=shared").Want("items: [{workspace: two, amount: 4}, {workspace: one, amount: 2}]")
	breakdown(app, "one", "feature=shared").Want("total: 9, items: [{amount: 6}, {key: null, amount: 3}]")
}

func TestANewWorkspaceDoesNotGetADeletedOnesLog(t *testing.T) {
	app := testkit.Start(t, logged)
	app.Usage("consume", "acme", "credits", "idempotency_key: k").OK()
	app.Service("DELETE /v1/workspaces/acme", "").OK()
	app.Usage("consume", "acme", "credits", "idempotency_key: k").Denied("unknown_workspace")
	app.Create("acme")
	records(app, "acme", "feature=credits").Want("items: []")
}

func TestADayKeepsOnlySoManyApart(t *testing.T) {
	app := testkit.Start(t, logged)
	app.SetPlan("acme", "pro")
	for part := range 2 {
		var items []string
		for i := part * 60; i < (part+1)*60; i++ {
			items = append(items, fmt.Sprintf(
				"{workspace: acme, feature: credits, idempotency_key: k%[1]d, user: {id: u%[1]d}, properties: {id: v%[1]d, name%[1]d: x}}", i))
		}
		batch(app, items...).Lacks("error")
	}
	for query, rest := range map[string]int{"by=user": 20, "by=property:id": 95, "by=property:name50": 120} {
		b := breakdown(app, "acme", "feature=credits&"+query).Want("total: 120, complete: false")
		b.Says(fmt.Sprintf(`{"key":null,"amount":%d}]`, rest))
	}
	breakdown(app, "acme", "feature=credits&by=feature").Want("total: 120, complete: true")
	breakdown(app, "acme", "feature=credits&user=u99").Want("total: 1, complete: true")
	breakdown(app, "acme", "feature=credits&user=u100").Want("total: 0, complete: false")
	records(app, "acme", "feature=credits&user=u119").Want("items: [{properties: {id: v119}}]")

	all := allRecords(app, "acme", "feature=credits", 7)
	testkit.Equal(t, "the records", len(all), 120)
	for i, r := range all {
		testkit.Equal(t, "a record's user", r.User, fmt.Sprint("u", 119-i))
	}
}

func TestPropertiesStayText(t *testing.T) {
	app := testkit.Start(t, logged)
	const odd = `a.b #c :d = <e> [0] "é" %41+`
	app.Usage("consume", "acme", "credits", fmt.Sprintf("user: {id: %[1]q}, properties: {%[1]q: %[1]q}", odd)).OK()
	breakdown(app, "acme", "feature=credits&by=user").Want("items: [{key: %q}]", odd)
	breakdown(app, "acme", "feature=credits&by="+url.QueryEscape("property:"+odd)).Want("items: [{key: %q}]", odd)
}

func TestWhatTheLogRefuses(t *testing.T) {
	app := testkit.Start(t, logged)
	for properties, limit := range map[string]string{
		"a: x, b: x, c: x, d: x, e: x, f: x, g: x, h: x, i: x, j: x, k: x": "the limit is 10",
		"a: " + strings.Repeat("é", 65):                                    "the limit is 128",
		strings.Repeat("n", 65) + ": x":                                    "1 to 64",
		"a: 1":                                                             "expected string",
	} {
		app.Usage("consume", "acme", "credits", "properties: {"+properties+"}").Problem(422, "invalid_request", limit)
	}
	app.Usage("check", "acme", "credits").Want("used: 0")
	for query, cause := range map[string]string{
		"by=week": "property:NAME", "by=property:": "property:NAME", "by=property:a&user=u": "records",
		"from=yesterday": "2027-01-31", "from=2027-02-01&to=2027-01-01": "after from",
	} {
		breakdown(app, "acme", "feature=credits&"+query).Problem(422, "invalid_request", cause)
	}
	breakdown(app, "acme", "feature=tries").Problem(422, "invalid_request", "user")
	breakdown(app, "acme", "feature=sso").Problem(422, "not_counted")
	breakdown(app, "nobody", "feature=credits").Problem(404, "unknown_workspace")
	app.Apply(strings.Replace(logged, "log_days: 400", "log_days: 401", 1)).Is(422).Says("log_days", "400")
}

func TestOnlyAFeatureWithALogPaysForIt(t *testing.T) {
	app := testkit.Start(t, logged)
	for feature, want := range map[string]string{"plain": "BatchGetItem UpdateItem", "sites": "BatchGetItem GetItem TransactWriteItems"} {
		app.Usage("consume", "acme", feature).OK()
		testkit.Equal(t, feature+"'s calls", app.Store.Ops(func() { app.Usage("consume", "acme", feature, "properties: {a: b}").OK() }), want)
	}
}

// wantLogAddsUp checks that every breakdown of a count's running period is complete, and comes to its used.
func wantLogAddsUp(t rig.T, app *rig.App, id, feature, user string) {
	t.Helper()
	used := app.Service("GET /v1/usage/"+id+"?user="+user, "").Get("features/" + feature + "/used")
	ways := []string{"day", "user", "feature"}
	if user == "" {
		ways = append(ways, "property:model")
	}
	for _, by := range ways {
		var b struct {
			Total int64
			Items []struct{ Amount int64 }
		}
		reply := breakdown(app, id, fmt.Sprintf("feature=%s&by=%s&user=%s", feature, by, user)).Want("total: %v, complete: true", used)
		testkit.Must(0, json.Unmarshal(reply.Body, &b))
		for _, item := range b.Items {
			b.Total -= item.Amount
		}
		testkit.Equal(t, "the total less the items", b.Total, 0)
	}
}

func TestEveryBreakdownComesToUsedThroughEveryChange(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		random := rand.New(rand.NewPCG(seed, 25))
		pick := func(options ...string) string { return options[random.IntN(len(options))] }
		app := rig.New(t, rig.Options{Catalog: logged})
		app.Create("acme", "account: group")
		resets := map[string]string{}
		for step := range 60 {
			feature := pick("credits", "chat", "image", "sites", "mails", "pings", "shared", "tries")
			fields := fmt.Sprintf("amount: %d, user: {id: %s}, properties: {model: %s}", 1+random.IntN(6), pick("ada", "bo"), pick("a", "b"))
			switch verb := pick("consume", "consume", "consume", "release", "late", "set", "reserve", "wait", "wait", "change"); verb {
			case "late":
				app.Usage("release", "acme", feature, fields, "resets_at: "+cmp.Or(resets[feature], "null")).OK()
			case "reserve":
				if held := app.Usage(verb, "acme", feature, fields).Text("reservation"); held != "" {
					app.Advance(time.Duration(random.IntN(20)) * time.Hour)
					app.Service("POST /v1/usage/settle", "{workspace: acme, reservation: %s, amount: %d}", held, random.IntN(8)).OK()
				}
			case "wait":
				app.Advance([]time.Duration{20 * time.Minute, 13 * time.Hour, 9 * rig.Day}[random.IntN(3)])
			case "change":
				app.Advance(time.Second)
				if random.IntN(2) == 0 {
					app.Subscribe("acme", "price_pro")
				} else {
					app.Create("acme", "time_zone: "+pick("Asia/Tokyo", "America/Denver"))
				}
			default:
				resets[feature] = cmp.Or(resets[feature], app.Usage(verb, "acme", feature, fields).OK().Text("resets_at"))
			}
			if step%10 < 9 {
				continue
			}
			for _, feature := range []string{"credits", "image", "sites", "pings", "shared"} {
				wantLogAddsUp(t, app, "acme", feature, "")
			}
			wantLogAddsUp(t, app, "acme", "mails", "ada")
			wantLogAddsUp(t, app, "acme", "tries", "bo")
		}
		if t.Failed() {
			t.Fatalf("with seed %d", seed)
		}
	}
}

func TestTheLogAddsUpUnderRacesAndLostAnswers(t *testing.T) {
	app := testkit.Start(t, logged)
	app.SetPlan("acme", "pro")
	item := func(key string, i int) string {
		return fmt.Sprintf("{workspace: acme, feature: chat, idempotency_key: %s, user: {id: u%d}, properties: {model: m%d}}", key, i%7, i%3)
	}
	app.Store.Inject(testkit.Flaky(25))
	testkit.Together(4, func(worker int) {
		for round := range 6 {
			var items []string
			for i := range 10 {
				items = append(items, item(fmt.Sprintf("k%d-%d-%d", worker/2, round, i), i)) // each batch has a twin
			}
			for range 5 {
				if r := batch(app, items...); r.Status == 200 && !strings.Contains(string(r.Body), `"error"`) {
					break
				}
			}
			app.Usage([]string{"consume", "release"}[round%2], "acme", "sites", "user: {id: u1}") // it may or may not land
		}
	})
	app.Store.Inject(nil)

	app.Usage("check", "acme", "credits").Want("used: 240")
	for _, feature := range []string{"credits", "sites"} {
		wantLogAddsUp(t, app, "acme", feature, "")
		var sum int64
		for _, r := range allRecords(app, "acme", "feature="+feature, 100) {
			sum += r.Amount
		}
		app.Usage("check", "acme", feature).Want("used: %d", sum)
	}
}
