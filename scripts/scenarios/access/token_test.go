package access

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func listed(claims jwt.MapClaims, feature string) bool {
	return slices.Contains(claims["active_features"].([]any), any(feature))
}

func masked(claims jwt.MapClaims, bits *rig.Reply, feature string) bool {
	mask, _ := base64.RawURLEncoding.DecodeString(claims["feature_mask"].(string))
	n, err := strconv.Atoi(bits.Text("bits/" + feature))
	return err == nil && n/8 < len(mask) && mask[n/8]&(1<<(n%8)) != 0
}

func TestTokenClaimsAndLifetime(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Create("acme", "account: org")
	text, c := testkit.IssueToken(t, app, "workspace: acme, user: {id: u1, email: private@example.com}")
	testkit.Equal(t, "the claims", fmt.Sprint(c["sub"], " ", c["org_id"], " ", c["workspace_id"], " ", c["plan"]), "u1 org acme free")
	testkit.Equal(t, "the lifetime", c["exp"].(float64)-c["iat"].(float64), 900)
	testkit.Equal(t, "rev", c["rev"].(string), app.Check("acme", testkit.Gantt).Text("revision"))
	testkit.Equal(t, "has crm:module", listed(c, "crm:module"), true)
	testkit.Equal(t, "has gantt", listed(c, testkit.Gantt), false)
	testkit.Equal(t, "shows the e-mail", strings.Contains(fmt.Sprint(c), "private@"), false)

	app.Service("POST /v1/tokens", "{%s, ttl_seconds: 1800}", testkit.AsUser).Want("expires_at: %s", testkit.Stamp(rig.Start.Add(30*time.Minute)))
	app.Service("POST /v1/tokens", "{%s, ttl_seconds: 1801}", testkit.AsUser).Problem(422, "invalid_request", "1800")
	app.Service("POST /v1/tokens", "{workspace: acme, user: {}}").Problem(422, "invalid_request", "user.id")
	app.Service("POST /v1/tokens", "{workspace: nobody, user: {id: u}}").Problem(404, "unknown_workspace")

	app.As(text, "POST /v1/check", "{workspace: acme, feature: x}").Problem(401, "invalid_key")
	app.Service("GET /v1/me", "").Problem(401, "invalid_token")
	none, _ := jwt.NewWithClaims(jwt.SigningMethodNone, c).SignedString(jwt.UnsafeAllowNoneSignatureType)
	app.As(none, "GET /v1/me", "").Problem(401, "invalid_token")
	app.Advance(15 * time.Minute)
	app.As(text, "GET /v1/me", "").Problem(401, "token_expired")
}

func TestATokenNeverOutlivesAKnownEnd(t *testing.T) {
	app := testkit.StartLadder(t)
	end := rig.Start.Add(7 * rig.Day)
	for _, id := range []string{"trial", "override", "manual", "cancel"} {
		app.Create(id, "account: "+id)
	}
	app.Create("sibling", "account: trial")
	app.Service("POST /v1/workspaces/trial/trial", "{plan: growth}").OK()
	app.Admin("PUT /v1/admin/workspaces/override/overrides/"+testkit.Gantt, "{value: true, expires_at: %s}", testkit.Stamp(end)).OK()
	app.SetPlan("manual", "growth", "expires_at: "+testkit.Stamp(end))
	s := app.Subscribe("cancel", testkit.Growth)
	app.Change(&s, func(s *fakestripe.Subscription) { s.CancelAt = end })

	app.Clock.Set(end.Add(-time.Minute))
	for _, id := range []string{"trial", "sibling", "override", "manual", "cancel"} {
		app.Service("POST /v1/tokens", "{workspace: %s, user: {id: u}}", id).Want("expires_at: %s", testkit.Stamp(end))
	}
}

func TestAHolderLearnsThatItsTokenIsStale(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	app.SetPlan("acme", "pro")
	const holder = "workspace: acme, user: {id: u, role: member, attributes: {seats: 10, eu: true}}"
	for name, change := range map[string]func(){
		"a plan":    func() { app.Subscribe("acme", "price_max") },
		"a toggle":  func() { app.Admin("PUT /v1/workspaces/acme/toggles/optin", "{enabled: true}").OK() },
		"a catalog": func() { app.Apply(testkit.TargetingCatalog + "  - {key: new}\n").OK() },
	} {
		text, claims := testkit.IssueToken(t, app, holder)
		app.Usage("check", "acme", "nothing").OK()
		app.As(text, "GET /v1/me", "").Want("stale: false, user: u, features: {beta: {allowed: true}, export: {reason: role_denied}}")
		change()
		app.As(text, "GET /v1/me", "").Want("stale: true")
		if app.Check("acme", "notes").Text("revision") == claims["rev"] {
			t.Errorf("after %s, a check has the token's revision", name)
		}
	}
}

func TestAFeatureKeepsItsBitForEver(t *testing.T) {
	catalog := func(keys ...string) string {
		return "settings: {default_plan: p}\nplans: [{key: p}]\nfeatures: [{min_plan: p, key: " + strings.Join(keys, "}, {min_plan: p, key: ") + "}]"
	}
	app := testkit.Start(t, catalog("a", "b", "c"))
	app.Apply(catalog("d", "c", "a")).OK()
	app.Service("GET /v1/tokens/bits", "").Want("bits: {a: 0, b: absent, c: 2, d: 3}")
	keys := []string{"b"}
	for i := range 500 {
		keys = append(keys, fmt.Sprint("f", i))
	}
	app.Apply(catalog(keys...)).OK()
	app.Admin("PUT /v1/admin/workspaces/acme/overrides/f498", "{value: false}").OK()

	text, claims := testkit.IssueToken(t, app, testkit.AsUser+", format: bitmask")
	bits := app.As(text, "GET /v1/tokens/bits", "").Want("bits: {b: 1, f0: 4, f499: 503}")
	testkit.Equal(t, "has f499", masked(claims, bits, "f499"), true)
	testkit.Equal(t, "has f498", masked(claims, bits, "f498"), false)
	testkit.Equal(t, "has a list too", claims["active_features"], nil)
	app.As("not.a.token", "GET /v1/tokens/bits", "").Problem(401, "invalid_token")
}

func TestTheSigningKeyRotatesWithoutBreakingTokens(t *testing.T) {
	app := testkit.StartLadder(t)
	published := func() []string { return app.As("", "GET /.well-known/jwks.json", "").Column("keys", "kid") }
	kid := func(text string) any {
		parsed, _, _ := jwt.NewParser().ParseUnverified(text, jwt.MapClaims{})
		return parsed.Header["kid"]
	}
	app.Admin("POST /v1/admin/token-keys/rotate", "").Want("signs_from: %s", testkit.Stamp(rig.Start.Add(10*time.Minute)))
	app.Advance(10*time.Minute - time.Second)
	old, _ := testkit.IssueToken(t, app, testkit.AsUser+", ttl_seconds: 1800")
	keys := published()
	testkit.Equal(t, "keys published before the new one signs", len(keys), 2)
	testkit.Equal(t, "the old token's key", kid(old), any(keys[0]))

	app.Advance(29 * time.Minute)
	fresh, _ := testkit.IssueToken(t, app, testkit.AsUser)
	testkit.Equal(t, "the new token's key", kid(fresh), any(keys[1]))
	app.As(old, "GET /v1/me", "").OK()
	if _, err := testkit.VerifyToken(app, old); err != nil {
		t.Errorf("a token in flight: %v", err)
	}
	app.Advance(time.Hour)
	testkit.Equal(t, "keys published afterwards", fmt.Sprint(published()), fmt.Sprint(keys[1:]))
}
