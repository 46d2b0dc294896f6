package admin

import (
	"crypto/ed25519"
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/httpapi"
)

// mayCall is who may call what, stated apart from the routes' own policies. A
// route that no rule covers is for super_admin and admin.
func mayCall(caller, route string) bool {
	is := func(pattern string) bool { return regexp.MustCompile("^(" + pattern + ")$").MatchString(route) }
	among := func(callers string) bool { return slices.Contains(strings.Fields(callers), caller) }
	const admins, staff = "super_admin admin", "super_admin admin support auditor"
	switch {
	case is(`GET /(healthz|openapi\.json|v1/plans|\.well-known/jwks\.json)|POST /webhooks/.*|OPTIONS .*|.* /v1/billing/confirm/.*`):
		return true
	case is(`GET /v1/me(/usage(/breakdown)?)?`):
		return among("token")
	case is(`GET /v1/tokens/bits|POST /ofrep/.*`):
		return among(staff + " service token")
	case is(`.* /v1/admin/(keys|token-keys).*`):
		return among("super_admin")
	case is(`GET /v1/admin/.*|POST /v1/admin/labels`):
		return among(staff)
	case is(`.* /v1/admin/.*/(overrides/.*|trial/extend|resend)`):
		return among(admins + " support")
	case is(`POST /v1/workspaces/{id}/trial|(POST|DELETE) /v1/usage/.*grants.*|POST /v1/usage/set`):
		return among(admins + " support service")
	case is(`GET /v1/(usage|workspaces|users|erasures)/.*|POST /(v1/check|v1/entitlements|v1/usage/check)`):
		return among(staff + " service")
	case is(`.* /v1/(usage/.*|tokens|workspaces/.*|users/.*|billing/.*)`):
		return among(admins + " service")
	}
	return among(admins)
}

func TestEveryRouteWithEveryRoleAndWithNone(t *testing.T) {
	a := testkit.StartLadder(t)
	token, _ := testkit.IssueToken(t, a, testkit.AsUser)
	revoked := a.Admin("POST /v1/admin/keys", "{name: old, role: super_admin}")
	a.As(revoked.Text("key"), "GET /v1/admin/keys", "").OK()
	a.Admin("DELETE /v1/admin/keys/"+revoked.Text("id"), "").Is(204)
	callers := map[string]string{"nobody": "", "token": token, "revoked": revoked.Text("key"), "wrong secret": a.AdminKey[:20] + strings.Repeat("a", 26)}
	for _, role := range []string{"service", "super_admin", "admin", "support", "auditor"} {
		callers[role] = a.NewKey(role)
	}
	parameter, walked := regexp.MustCompile(`{\w+}`), 0
	for _, f := range local.Functions {
		for _, route := range httpapi.New(a.App, f.Register).Routes() {
			if walked++; strings.Contains(route.Pattern, " /console") {
				continue // it takes a sign-in, not a key; the console's tests walk it
			}
			for caller, key := range callers {
				// A body that no route takes, so that those who get in change nothing that matters.
				r := a.Send(key, parameter.ReplaceAllString(route.Pattern, "x"), []byte("?"))
				if refused := r.Status == 401 || r.Status == 403; refused == mayCall(caller, route.Pattern) {
					t.Errorf("%s as %s: %d %s", route.Pattern, caller, r.Status, r.Body)
				}
			}
		}
	}
	if walked < 90 {
		t.Errorf("only %d routes were walked", walked)
	}
	a.Service("POST /dev/clock", "{advance: 1d}").Problem(403, "forbidden")
}

func TestKeys(t *testing.T) {
	a := testkit.StartLadder(t)
	made := a.Admin("POST /v1/admin/keys", "{name: second, role: super_admin}").Is(201)
	a.Admin("POST /v1/admin/keys", "{name: x, role: root}").Problem(422, "invalid_request", "role")
	a.As(made.Text("key"), "DELETE /v1/admin/keys/"+made.Text("id"), "").Problem(409, "own_key")
	a.Admin("DELETE /v1/admin/keys/nothing", "").Problem(404, "unknown_key")
	list := a.Admin("GET /v1/admin/keys", "").Want("items: [{}, {}, {}]").Lacks(`"key"`, `"hash"`)
	testkit.Equal(t, "the new key is listed", slices.Contains(list.Column("items", "id"), made.Text("id")), true)
}

func TestStaffMayPresentAJWT(t *testing.T) {
	t.Parallel()
	public, private, _ := ed25519.GenerateKey(nil)
	_, stranger, _ := ed25519.GenerateKey(nil)
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprintf(w, `{"keys":[{"kty":"OKP","crv":"Ed25519","kid":"k","x":%q}]}`, base64.RawURLEncoding.EncodeToString(public))
	}))
	defer provider.Close()
	env := app.Env{"OIDC_JWKS_URL": provider.URL, "OIDC_ISSUER": "https://id.example", "OIDC_AUDIENCE": "plangate", "OIDC_ROLE_CLAIM": "access.roles", "OIDC_ALGORITHM": "EdDSA"}
	a := rig.New(t, rig.Options{Env: env})
	sign := func(method jwt.SigningMethod, key any, change jwt.MapClaims) string {
		claims := jwt.MapClaims{
			"iss": "https://id.example", "aud": "plangate", "sub": "s1", "email": "staff@example.com", "exp": time.Now().Add(time.Hour).Unix(),
			"access": map[string]any{"roles": []string{"other", "auditor", "admin"}},
		}
		maps.Copy(claims, change)
		token := jwt.NewWithClaims(method, claims)
		token.Header["kid"] = "k"
		text, err := token.SignedString(key)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	with := func(change jwt.MapClaims) string { return sign(jwt.SigningMethodEdDSA, private, change) }

	a.As(with(nil), "POST /v1/admin/flags", "{key: f}").Is(201)
	a.Admin(testkit.AuditLogRoute+"?actor=staff@example.com", "").Want("items: [{actor: {kind: staff, id: s1, role: admin}}]")
	a.As(with(nil), "GET /v1/admin/keys", "").Problem(403, "forbidden")
	a.As(with(jwt.MapClaims{"access": map[string]any{"roles": "service"}}), "POST /v1/check", "{}").Problem(403, "forbidden", "access.roles")
	a.Create("acme")
	feature, _ := testkit.IssueToken(t, a, testkit.AsUser)
	for _, bad := range []string{
		with(jwt.MapClaims{"iss": "https://other.example"}), with(jwt.MapClaims{"aud": "other"}), with(jwt.MapClaims{"exp": 1}), with(jwt.MapClaims{"exp": nil}),
		sign(jwt.SigningMethodEdDSA, stranger, nil), sign(jwt.SigningMethodHS256, []byte(public), nil), feature,
	} {
		a.As(bad, "GET /v1/admin/flags", "").Is(401)
	}
	provider.Close()
	rig.New(t, rig.Options{Env: env}).As(with(nil), "GET /v1/admin/flags", "").Problem(503, "oidc_unavailable")
}
