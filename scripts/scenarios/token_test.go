package scenarios

import (
	"crypto/ed25519"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/plangate/plangate/scripts/internal/rig"
)

// verify checks a token as a client would: against the published keys alone.
func verify(app *rig.App, text string) (jwt.MapClaims, error) {
	set := app.As("", "GET /.well-known/jwks.json", "").OK()
	claims := jwt.MapClaims{}
	_, err := jwt.ParseWithClaims(text, claims, func(t *jwt.Token) (any, error) {
		i := slices.Index(set.Column("keys", "kid"), fmt.Sprint(t.Header["kid"]))
		if i < 0 {
			return nil, errors.New("the key is not published")
		}
		x, err := base64.RawURLEncoding.DecodeString(set.Column("keys", "x")[i])
		return ed25519.PublicKey(x), err
	}, jwt.WithValidMethods([]string{"EdDSA"}), jwt.WithTimeFunc(app.Now), jwt.WithIssuer("plangate"), jwt.WithAudience("plangate-features"))
	return claims, err
}

func issue(t rig.T, app *rig.App, fields string) (string, jwt.MapClaims) {
	t.Helper()
	text := app.Service("POST /v1/tokens", "{%s}", fields).OK().Text("token")
	claims, err := verify(app, text)
	if err != nil {
		t.Fatalf("the token does not verify: %v", err)
	}
	return text, claims
}

func listed(claims jwt.MapClaims, feature string) bool {
	return slices.Contains(claims["active_features"].([]any), any(feature))
}

func masked(claims jwt.MapClaims, bits *rig.Reply, feature string) bool {
	mask, _ := base64.RawURLEncoding.DecodeString(claims["feature_mask"].(string))
	n, err := strconv.Atoi(bits.Text("bits/" + feature))
	return err == nil && n/8 < len(mask) && mask[n/8]&(1<<(n%8)) != 0
}

const asUser = "workspace: acme, user: {id: u1}"

func TestTokenClaimsAndLifetime(t *testing.T) {
	app := ladder(t)
	app.Create("acme", "account: org")
	text, c := issue(t, app, "workspace: acme, user: {id: u1, email: private@example.com}")
	equal(t, "the claims", fmt.Sprint(c["sub"], " ", c["org_id"], " ", c["workspace_id"], " ", c["plan"]), "u1 org acme free")
	equal(t, "the lifetime", c["exp"].(float64)-c["iat"].(float64), 900)
	equal(t, "rev", c["rev"].(string), app.Check("acme", gantt).Text("revision"))
	equal(t, "has crm:module", listed(c, "crm:module"), true)
	equal(t, "has gantt", listed(c, gantt), false)
	equal(t, "shows the e-mail", strings.Contains(fmt.Sprint(c), "private@"), false)

	app.Service("POST /v1/tokens", "{%s, ttl_seconds: 1800}", asUser).Want("expires_at: %s", stamp(rig.Start.Add(30*time.Minute)))
	app.Service("POST /v1/tokens", "{%s, ttl_seconds: 1801}", asUser).Problem(422, "invalid_request", "1800")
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
	app := ladder(t)
	end := rig.Start.Add(7 * day)
	for _, id := range []string{"trial", "override", "manual", "cancel"} {
		app.Create(id, "account: "+id)
	}
	app.Create("sibling", "account: trial")
	app.Service("POST /v1/workspaces/trial/trial", "{plan: growth}").OK()
	app.Admin("PUT /v1/admin/workspaces/override/overrides/"+gantt, "{value: true, expires_at: %s}", stamp(end)).OK()
	app.SetPlan("manual", "growth", "expires_at: "+stamp(end))
	s := app.Subscribe("cancel", growth)
	app.Change(&s, func(s *sub) { s.CancelAt = end })

	app.Clock.Set(end.Add(-time.Minute))
	for _, id := range []string{"trial", "sibling", "override", "manual", "cancel"} {
		app.Service("POST /v1/tokens", "{workspace: %s, user: {id: u}}", id).Want("expires_at: %s", stamp(end))
	}
}

func TestAHolderLearnsThatItsTokenIsStale(t *testing.T) {
	app := with(t, targeting)
	app.SetPlan("acme", "pro")
	const holder = "workspace: acme, user: {id: u, role: member, attributes: {seats: 10, eu: true}}"
	for name, change := range map[string]func(){
		"a plan":    func() { app.Subscribe("acme", "price_max") },
		"a toggle":  func() { app.Admin("PUT /v1/workspaces/acme/toggles/optin", "{enabled: true}").OK() },
		"a catalog": func() { app.Apply(targeting + "  - {key: new}\n").OK() },
	} {
		text, claims := issue(t, app, holder)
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
	app := with(t, catalog("a", "b", "c"))
	app.Apply(catalog("d", "c", "a")).OK()
	app.Service("GET /v1/tokens/bits", "").Want("bits: {a: 0, b: absent, c: 2, d: 3}")
	keys := []string{"b"}
	for i := range 500 {
		keys = append(keys, fmt.Sprint("f", i))
	}
	app.Apply(catalog(keys...)).OK()
	app.Admin("PUT /v1/admin/workspaces/acme/overrides/f498", "{value: false}").OK()

	text, claims := issue(t, app, asUser+", format: bitmask")
	bits := app.As(text, "GET /v1/tokens/bits", "").Want("bits: {b: 1, f0: 4, f499: 503}")
	equal(t, "has f499", masked(claims, bits, "f499"), true)
	equal(t, "has f498", masked(claims, bits, "f498"), false)
	equal(t, "has a list too", claims["active_features"], nil)
	app.As("not.a.token", "GET /v1/tokens/bits", "").Problem(401, "invalid_token")
}

func TestTheSigningKeyRotatesWithoutBreakingTokens(t *testing.T) {
	app := ladder(t)
	published := func() []string { return app.As("", "GET /.well-known/jwks.json", "").Column("keys", "kid") }
	kid := func(text string) any {
		parsed, _, _ := jwt.NewParser().ParseUnverified(text, jwt.MapClaims{})
		return parsed.Header["kid"]
	}
	app.Admin("POST /v1/admin/token-keys/rotate", "").Want("signs_from: %s", stamp(rig.Start.Add(10*time.Minute)))
	app.Advance(10*time.Minute - time.Second)
	old, _ := issue(t, app, asUser+", ttl_seconds: 1800")
	keys := published()
	equal(t, "keys published before the new one signs", len(keys), 2)
	equal(t, "the old token's key", kid(old), any(keys[0]))

	app.Advance(29 * time.Minute)
	fresh, _ := issue(t, app, asUser)
	equal(t, "the new token's key", kid(fresh), any(keys[1]))
	app.As(old, "GET /v1/me", "").OK()
	if _, err := verify(app, old); err != nil {
		t.Errorf("a token in flight: %v", err)
	}
	app.Advance(time.Hour)
	equal(t, "keys published afterwards", fmt.Sprint(published()), fmt.Sprint(keys[1:]))
}
