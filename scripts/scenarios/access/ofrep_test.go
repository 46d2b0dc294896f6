package access

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/open-feature/go-sdk-contrib/providers/ofrep"
	"github.com/open-feature/go-sdk/openfeature"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/app"
)

const evaluateAll = "POST /ofrep/v1/evaluate/flags"

// evaluates expects some fields of a flag, from its own route and from the bulk one.
func evaluates(app *rig.App, credential, context, key, fields string) {
	app.As(credential, evaluateAll+"/"+key, "{context: {%s}}", context).Want("key: %q, %s", key, fields)
	evaluatesInBulk(app, credential, context, key, fields)
}

func evaluatesInBulk(app *rig.App, credential, context, key, fields string) {
	all := app.As(credential, evaluateAll, "{context: {%s}}", context).OK()
	flags := slices.Repeat([]string{"{}"}, len(all.Column("flags", "key")))
	flags[max(slices.Index(all.Column("flags", "key"), key), 0)] = fmt.Sprintf("{key: %q, %s}", key, fields)
	all.Want("flags: [%s]", strings.Join(flags, ", "))
}

func TestOpenFeatureSDK(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	if err := openfeature.SetNamedProviderAndWait(t.Name(), ofrep.NewProvider(app.URL, ofrep.WithBearerToken(app.ServiceKey))); err != nil {
		t.Fatal(err)
	}
	client, ctx := openfeature.NewClient(t.Name()), context.Background()
	who := func(workspace string) openfeature.EvaluationContext {
		return openfeature.NewEvaluationContext("u2", map[string]any{"workspace": workspace, "role": "member", "seats": 10, "eu": true})
	}
	want := func(workspace, feature string, allowed bool) {
		t.Helper()
		// The caller's default is the wrong answer, so it must not be what comes back.
		if got, err := client.BooleanValue(ctx, feature, !allowed, who(workspace)); got != allowed || err != nil {
			t.Errorf("%s of %s is %t, %v; want %t", feature, workspace, got, err, allowed)
		}
	}
	for _, denied := range []string{"reports", "killed", "dark", "planned", "optin", "beta", "alpha"} {
		want("acme", denied, false)
	}
	want("nobody", "notes", false)
	want("acme", "notes", true)
	want("acme", "banner", true)
	app.SetPlan("acme", "pro")
	want("acme", "beta", true)
	want("acme", "export", false)

	check := app.Check("acme", "button", "user: {id: u2}")
	details, err := client.ObjectValueDetails(ctx, "button", nil, who("acme"))
	if err != nil || details.Variant != check.Text("variant") || fmt.Sprint(details.Value) != check.Text("value") || details.Reason != openfeature.SplitReason {
		t.Errorf("the variant is %+v, %v; a check says %s", details, err, check.Body)
	}
	missing, _ := client.BooleanValueDetails(ctx, "nothing", false, who("acme"))
	testkit.Equal(t, "the error of an unknown flag", missing.ErrorCode, openfeature.FlagNotFoundCode)
}

func TestOFREPErrorsAndETag(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	const one, all = "POST /ofrep/v1/evaluate/flags/notes", "POST /ofrep/v1/evaluate/flags"
	for body, code := range map[string]string{
		`{"context":`: "PARSE_ERROR", ``: "PARSE_ERROR", `{}`: "TARGETING_KEY_MISSING", `{"context":{"workspace":"acme"}}`: "TARGETING_KEY_MISSING",
		`{"context":{"targetingKey":"u","workspace":"a b"}}`: "INVALID_CONTEXT", `{"context":[]}`: "INVALID_CONTEXT",
		`{"context":{"targetingKey":7,"workspace":"acme"}}`: "INVALID_CONTEXT",
	} {
		app.Send(app.ServiceKey, one, []byte(body)).Is(400).Has("key: notes, errorCode: %s", code)
		app.Send(app.ServiceKey, all, []byte(body)).Is(400).Has("errorCode: %s", code)
	}
	body := rig.JSON("{context: {targetingKey: u, workspace: acme}}")
	app.Send("", one, body, "X-API-Key", app.ServiceKey).Want("key: notes, value: true, metadata: {reason: plan, plan: free}")
	app.Send("", one, body).Problem(401, "unauthenticated")

	etag := app.Send(app.ServiceKey, all, body).OK().Header.Get("ETag")
	testkit.Equal(t, "the body of a 304", len(app.Send(app.ServiceKey, all, body, "If-None-Match", etag).Is(304).Body), 0)
	app.Advance(rig.Day) // a launch: neither the catalog nor the workspace is written
	app.Send(app.ServiceKey, all, body, "If-None-Match", etag).Is(200)
}

func TestOFREPTakesATokensWordAndNotTheContexts(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	app.Create("listed")
	app.SetPlan("listed", "pro")
	app.SetPlan("acme", "pro")
	token, _ := testkit.IssueToken(t, app, "workspace: acme, user: {id: u2, role: member}")
	for context, feature := range map[string]string{
		"targetingKey: u7, workspace: acme":                                    "beta",
		"targetingKey: u2, workspace: listed":                                  "beta",
		"targetingKey: u2, workspace: acme, email: ada@example.com":            "beta",
		"targetingKey: u2, workspace: acme, seats: 10, eu: true":               "beta",
		"targetingKey: u2, workspace: acme, attributes: {seats: 10, eu: true}": "beta",
		"targetingKey: u2, workspace: acme, role: owner":                       "export",
		"targetingKey: u2, workspace: acme, platform_role: admin":              "copilot",
	} {
		evaluates(app, app.ServiceKey, context, feature, "value: true")
		evaluates(app, token, context, feature, "value: false")
	}

	big, _ := testkit.IssueToken(t, app, "workspace: acme, user: {id: u2, attributes: {seats: 10, eu: true}}")
	evaluates(app, big, "", "beta", "value: true")
	app.SetPlan("acme", "free")
	evaluates(app, big, "", "beta", "value: false, metadata: {reason: plan_required}")
	app.Admin("DELETE /v1/workspaces/acme", "").OK()
	evaluates(app, big, "", "banner", "value: false, metadata: {reason: unknown_workspace}")

	app.Advance(time.Hour)
	for _, route := range []string{evaluateAll, evaluateAll + "/notes"} {
		app.As(token, route, "{context: {targetingKey: u2, workspace: listed}}").Problem(401, "token_expired")
		app.As("nonsense", route, "{context: {targetingKey: u2, workspace: listed}}").Problem(401, "invalid_token")
	}
}

func TestOFREPGivesALimitAsAnInteger(t *testing.T) {
	app := testkit.Start(t, `
settings: {default_plan: free}
plans: [{key: free, entitlements: {notes: 3, none: 0}}, {key: pro, entitlements: {notes: unlimited, "api:calls": 9007199254740991}}]
features: [{key: notes, kind: count}, {key: none, kind: count}, {key: "api:calls", kind: metered}, {key: sso}]
flags: [{key: notes, enabled: true, variants: [{key: a, weight: 1, value: red}]}, {key: banner, enabled: true}]`)
	const who = "targetingKey: u, workspace: acme"
	limit := func(key, fields string) { evaluates(app, app.ServiceKey, who, key+"~limit", fields) }
	limit("notes", "value: 3, variant: limited, reason: TARGETING_MATCH")
	limit("none", "value: 0, variant: limited, metadata: {allowed: true}")
	limit("api:calls", "value: 0, variant: 'off', metadata: {allowed: false, reason: plan_required}")
	app.SetPlan("acme", "pro")
	limit("notes", "value: -1, variant: unlimited")
	limit("api:calls", "value: 9007199254740991")
	evaluates(app, app.ServiceKey, "targetingKey: u, workspace: nobody", "notes~limit", "value: 0")

	keys := app.Service(evaluateAll, "{context: {%s}}", who).Column("flags", "key")
	testkit.Equal(t, "the flags", fmt.Sprint(keys), "[notes none api:calls sso banner notes~limit none~limit api:calls~limit]")
	for _, key := range []string{"sso~limit", "banner~limit", "nothing~limit", "~limit", "notes~limit~limit"} {
		app.Service(evaluateAll+"/"+key, "{context: {%s}}", who).Is(404).Has("key: %q, errorCode: FLAG_NOT_FOUND", key)
	}
}

func TestOFREPNeedsNoWorkspaceForAStandaloneFlag(t *testing.T) {
	app := testkit.Start(t, `
settings: {default_plan: free}
plans: [{key: free}]
features: [{key: notes, kind: count, default: 3}, {key: theme, kind: config, default: dark}]
segments: [{key: eu, rules: [{attribute: eu, op: in, values: [true]}]}, {key: free, rules: [{attribute: plan, op: in, values: [free]}]}]
flags:
  - {key: banner, enabled: true, segments: [eu], variants: [{key: a, weight: 1, value: red}]}
  - {key: upsell, enabled: true, segments: [free]}
  - {key: by_user, enabled: true, rollout: 100}
  - {key: by_workspace, enabled: true, rollout: 100, rollout_by: workspace}
  - {key: dark}`)
	const who = "targetingKey: u, eu: true"
	evaluates(app, app.ServiceKey, who, "banner", "value: red, metadata: {reason: flag, plan: absent}")
	evaluates(app, app.ServiceKey, "targetingKey: u", "banner", "value: false")
	for key, value := range map[string]string{"upsell": "false", "by_user": "true", "by_workspace": "false", "dark": "false"} {
		evaluates(app, app.ServiceKey, who, key, "value: "+value)
	}
	evaluates(app, app.ServiceKey, who+", workspace: nobody", "banner", "value: false, metadata: {reason: unknown_workspace}")

	for key, value := range map[string]string{"notes": "false", "notes~limit": "0", "theme": "false"} {
		app.Service(evaluateAll+"/"+key, "{context: {%s}}", who).Is(400).Has("errorCode: INVALID_CONTEXT").Says("needs a workspace")
		evaluatesInBulk(app, app.ServiceKey, who+", platform_role: admin", key, "value: "+value+", metadata: {reason: unknown_workspace}")
	}
}

func TestOFREPAnswersPagesThatHoldAToken(t *testing.T) {
	t.Parallel()
	const ours, allow = "https://app.example", "Access-Control-Allow-Origin"
	a := rig.New(t, rig.Options{Catalog: testkit.TargetingCatalog, Env: app.Env{"CORS_ORIGINS": ours}})
	a.Create("acme")
	token, _ := testkit.IssueToken(t, a, testkit.AsUser)
	body := rig.JSON("{context: {targetingKey: u, workspace: acme}}")
	for _, path := range []string{"/ofrep/v1/evaluate/flags", "/ofrep/v1/evaluate/flags/notes"} {
		preflight := a.Send("", "OPTIONS "+path, nil, "Origin", ours, "Access-Control-Request-Method", "POST").Is(204).Header
		testkit.Equal(t, "the preflight's origin", preflight.Get(allow), ours)
		testkit.Equal(t, "its headers", preflight.Get("Access-Control-Allow-Headers"), "Authorization, Content-Type, If-None-Match")
		testkit.Equal(t, "with a token", a.Send(token, "POST "+path, body, "Origin", ours).OK().Header.Get(allow), ours)
		testkit.Equal(t, "with a bad one", a.Send("bad", "POST "+path, body, "Origin", ours).Is(401).Header.Get(allow), ours)
		testkit.Equal(t, "from elsewhere", a.Send(token, "POST "+path, body, "Origin", ours+".org").Header.Get(allow), "")
		testkit.Equal(t, "with a key", a.Send(a.ServiceKey, "POST "+path, body, "Origin", ours).OK().Header.Get(allow), "")
	}
	etag := a.Send(token, evaluateAll, body).Header.Get("ETag")
	same := a.Send(token, evaluateAll, body, "Origin", ours, "If-None-Match", etag).Is(304).Header
	testkit.Equal(t, "the origin of a 304", same.Get(allow), ours)
	testkit.Equal(t, "what it exposes", same.Get("Access-Control-Expose-Headers"), "ETag, Retry-After")
}
