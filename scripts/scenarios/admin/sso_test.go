package admin

import (
	"html"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/oauth2-proxy/mockoidc"

	"github.com/plangate/plangate/functions/console"
	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/scripts/internal/mockidp"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/store"
)

// Claims of people who have a role under the settings of startSSO.
const (
	annByAddress = "sub: ann, email: ann@example.com, email_verified: true"
	boByGroup    = "sub: bo, groups: [Everyone, Help Desk]"
)

// ssoRig is a server whose console signs in through mockoidc.
type ssoRig struct {
	*rig.App
	t   *testing.T
	idp *mockidp.Provider
}

func startSSO(t *testing.T, middleware ...func(http.Handler) http.Handler) ssoRig {
	idp := testkit.Must(mockidp.Start(middleware...))
	t.Cleanup(func() { _ = idp.Server.Close() })
	env := idp.Env()
	env["OIDC_EMAIL_ROLES"] = "Ann@example.com=admin, kim@example.com=auditor"
	env["OIDC_GROUP_ROLES"] = "Help Desk=support"
	return ssoRig{rig.New(t, rig.Options{Env: env}), t, idp}
}

// redeployed returns a console with some settings changed, on the same table.
func (s ssoRig) redeployed(changed app.Env) ssoRig {
	env := maps.Clone(s.App.App.Env)
	maps.Copy(env, changed)
	api := httpapi.New(testkit.Must(app.New(env, s.DB.Config(s.Store.URL), s.Now, slog.New(slog.NewJSONHandler(s.Log, nil)))), console.Register)
	gateway := httptest.NewServer(local.Gateway(func(*http.Request) local.Handler { return api.Invoke }))
	s.t.Cleanup(gateway.Close)
	server := *s.Server
	server.URL = gateway.URL
	s.App = s.With(s.t)
	s.Server = &server
	return s
}

// attempt is a browser that has been sent to the provider.
type attempt struct {
	s       ssoRig
	browser *rig.Browser
	address *url.URL // of the provider's page
}

func (s ssoRig) begin(query string) attempt {
	s.t.Helper()
	browser := s.Visitor()
	r := browser.Get("/sign-in/sso" + query).Goes(s.idp.AuthorizationEndpoint())
	browser.Cookie = cookieOf(r, "plangate_sso")
	return attempt{s, browser, testkit.Must(url.Parse(r.Header.Get("Location")))}
}

// with changes a parameter of what is asked of the provider.
func (a attempt) with(name, value string) attempt {
	address := *a.address
	query := address.Query()
	query.Set(name, value)
	address.RawQuery = query.Encode()
	a.address = &address
	return a
}

// callback fills in the provider's page, and returns the path under /console to which it sends the browser.
func (a attempt) callback(form url.Values) string {
	return strings.TrimPrefix(testkit.Must(mockidp.Submit(a.s.t.Context(), a.address.String(), form)), a.s.URL+"/console")
}

func asPerson(claims string) url.Values {
	return url.Values{"claims": {string(rig.JSON("{%s}", claims))}}
}

func (a attempt) finishAs(claims string) *rig.Reply {
	return a.browser.Get(a.callback(asPerson(claims)))
}

func (s ssoRig) signInAs(claims string) *rig.Browser {
	s.t.Helper()
	b := s.holding(cookieOf(s.begin("").finishAs(claims).Goes("/console"), "plangate_session"))
	b.CSRF = b.Get("/why").OK().Hidden().Get("csrf")
	return b
}

func (s ssoRig) holding(cookie string) *rig.Browser {
	b := s.Visitor()
	b.Cookie = cookie
	return b
}

// refuses expects the sign-in page with a message, and nothing written.
func (s ssoRig) refuses(status int, says string, try func() *rig.Reply) *rig.Reply {
	s.t.Helper()
	before := s.Dump()
	r := try().Is(status).Says("Sign in to Plangate", html.EscapeString(says))
	testkit.Equal(s.t, says+": the session's cookie", cookieOf(r, "plangate_session"), "")
	testkit.Equal(s.t, says+": the table is unchanged", maps.Equal(before, s.Dump()), true)
	return r
}

func cookieOf(r *rig.Reply, name string) string {
	for _, line := range r.Header.Values("Set-Cookie") {
		if pair, _, _ := strings.Cut(line, ";"); strings.HasPrefix(pair, name+"=") {
			return pair
		}
	}
	return ""
}

func shownAs(name, role string) string { return "<b>" + name + "</b><small>" + role + "</small>" }

func TestSSOGivesARoleAndAName(t *testing.T) {
	t.Parallel()
	s := startSSO(t)
	for claims, want := range map[string]string{
		annByAddress: shownAs("ann@example.com", "admin"),
		`email: ANN@Example.com, email_verified: "true"`: shownAs("ann@example.com", "admin"),
		boByGroup:                      shownAs("bo", "support"),
		`groups: Help Desk, name: " "`: shownAs("subject-1", "support"),
		"plangate_role: [auditor, super_admin], name: <i>Cy":            shownAs("&lt;i&gt;Cy", "super admin"),
		annByAddress + ", plangate_role: auditor":                       shownAs("ann@example.com", "admin"),
		boByGroup + ", email: kim@example.com, email_verified: true":    shownAs("kim@example.com", "support"),
		boByGroup + ", email: ann@example.com, preferred_username: bob": shownAs("bob", "support"),
	} {
		s.signInAs(claims).Get("/why").Says(want)
	}
	cognito := s.redeployed(app.Env{"OIDC_GROUPS_CLAIM": "cognito:groups"})
	cognito.signInAs(`"cognito:groups": [Help Desk], "cognito:username": di`).Get("/why").Says(shownAs("di", "support"))
	s.SignIn(s.AdminKey).Get("/keys").OK()
}

func TestSSOIsAuditedAndHeldToItsRole(t *testing.T) {
	t.Parallel()
	s := startSSO(t)
	s.signInAs(boByGroup).Post("/workspaces", nil, "id", "acme").Is(403)
	ann := s.signInAs(annByAddress)
	ann.Post("/workspaces", nil, "id", "acme", "csrf", "wrong").Is(403)
	ann.Post("/workspaces", nil, "id", "acme").Goes("/console/workspaces/acme")
	s.Admin(testkit.AuditLogRoute+"?actor=ann@example.com", "").
		Want("items: [{entity_id: acme, actor: {kind: staff, id: ann, name: ann@example.com, role: admin, ip: 127.0.0.1}}]")
	ann.Post("/sign-out", nil).Goes("/console/sign-in")
	ann.Get("/why").Goes("/console/sign-in")
}

func TestSSORefusesABadTokenAndAPersonWithNoRole(t *testing.T) {
	t.Parallel()
	s := startSSO(t)
	for _, x := range []struct {
		claims string
		status int
		says   string
	}{
		{annByAddress + ", nonce: other", 401, "is for another sign-in"},
		{annByAddress + ", nonce: null", 401, "is for another sign-in"},
		{annByAddress + ", aud: other", 401, "is for another application"},
		{annByAddress + ", azp: other, aud: [other, '" + s.idp.ClientID + "']", 401, "is for another application"},
		{annByAddress + ", exp: 1000", 401, "has expired"},
		{annByAddress + ", exp: null", 401, "the token from your identity provider"},
		{annByAddress + ", iss: 'https://other.example'", 401, "issuer"},
		{"sub: '', plangate_role: admin", 401, "names nobody"},
		{"email: ann@example.com", 403, "has not verified the address ann@example.com"},
		{"email: ann@example.com, email_verified: false", 403, "has not verified"},
		{"email: ann@example.com, email_verified: 'false'", 403, "has not verified"},
		{"email: eve@example.com, email_verified: true", 403, "eve@example.com, who has no role"},
		{"email: \u212aim@example.com, email_verified: true", 403, "has no role"}, // the Kelvin sign
		{"groups: [admin, help desk], plangate_role: service", 403, "has no role"},
	} {
		s.refuses(x.status, x.says, func() *rig.Reply { return s.begin("").finishAs(x.claims) })
	}
}

func TestSSOBelongsToOneBrowserAndWorksOnce(t *testing.T) {
	t.Parallel()
	s := startSSO(t)
	const stray = "was not the last one begun in this browser"
	a := s.begin("")
	r := s.refuses(401, stray, func() *rig.Reply { return a.with("state", "other").finishAs(annByAddress) })
	testkit.Equal(t, "a stray answer touches the attempt's cookie", cookieOf(r, "plangate_sso"), "")

	callback := a.callback(asPerson(annByAddress))
	s.refuses(401, stray, func() *rig.Reply { return s.Visitor().Get(callback) })
	s.refuses(401, stray, func() *rig.Reply { return s.begin("").browser.Get(callback) })
	testkit.Equal(t, "the attempt's cookie afterwards", cookieOf(a.browser.Get(callback).Goes("/console"), "plangate_sso"), "plangate_sso=")

	// A browser that kept the cookie gets nothing, with the old code or with a new one.
	s.refuses(401, "did not accept", func() *rig.Reply { return a.browser.Get(callback) })
	s.refuses(401, "has been used", func() *rig.Reply { return a.finishAs(annByAddress) })
}

func TestSSOUsesPKCE(t *testing.T) {
	t.Parallel()
	s := startSSO(t)
	a, other := s.begin(""), s.begin("")
	testkit.Equal(t, "the method", a.address.Query().Get("code_challenge_method"), "S256")
	testkit.Equal(t, "the scopes", a.address.Query().Get("scope"), "openid email profile")
	s.refuses(401, "did not accept", func() *rig.Reply {
		return a.with("code_challenge", other.address.Query().Get("code_challenge")).finishAs(annByAddress)
	})
	a.finishAs(annByAddress).Goes("/console")
}

func TestSSOShowsTheProvidersRefusalAsText(t *testing.T) {
	t.Parallel()
	s := startSSO(t)
	a := s.begin("?next=/console/audit")
	answer := func(a attempt, code string) func() *rig.Reply {
		return func() *rig.Reply {
			return a.browser.Get(a.callback(url.Values{"error": {code}, "reason": {"<b>100%s"}}))
		}
	}
	s.refuses(403, "did not let you in: <b>100%s", answer(a, "access_denied")).Says("sso?next=%2Fconsole%2Faudit")
	s.refuses(403, "could not sign you in (invalid_scope)", answer(a, "invalid_scope"))
	s.refuses(401, "start again", answer(a.with("state", "crafted"), "access_denied")).Lacks("100%")
	s.refuses(401, "sent no code", func() *rig.Reply { return a.browser.Get("/sign-in/callback?state=" + a.address.Query().Get("state")) })
}

func TestSSOSessionsFollowTheSettings(t *testing.T) {
	t.Parallel()
	s := startSSO(t)
	ann, bo, key := s.signInAs(annByAddress), s.signInAs(boByGroup), s.SignIn(s.AdminKey)
	after := func(changed app.Env, b *rig.Browser) *rig.Reply {
		return s.redeployed(changed).holding(b.Cookie).Get("/why")
	}
	after(app.Env{"OIDC_EMAIL_ROLES": "ann@example.com=auditor"}, ann).Says(shownAs("ann@example.com", "auditor"))
	after(app.Env{"OIDC_EMAIL_ROLES": ""}, ann).Goes("/console/sign-in")
	after(app.Env{"OIDC_EMAIL_ROLES": ""}, bo).OK()
	after(app.Env{"OIDC_GROUP_ROLES": ""}, bo).Goes("/console/sign-in")
	for _, changed := range []app.Env{
		{"OIDC_CLIENT_ID": "other"}, {"OIDC_ISSUER": s.idp.Addr()}, {"OIDC_ROLE_CLAIM": "roles"}, {"OIDC_GROUPS_CLAIM": "teams"},
		{"OIDC_CLIENT_ID": "", "OIDC_ISSUER": ""},
	} {
		after(changed, ann).Goes("/console/sign-in")
		after(changed, key).OK()
	}
}

func TestSSOSessionsEndByTheClock(t *testing.T) {
	t.Parallel()
	s := startSSO(t)
	for hours, want := range map[string]time.Duration{"": time.Hour, "8": 8 * time.Hour} {
		b := s.redeployed(app.Env{"OIDC_SESSION_HOURS": hours}).signInAs(annByAddress)
		_, secret, _ := strings.Cut(b.Cookie, "=")
		testkit.Must(0, s.App.App.Store.Update(t.Context(), func(tx *store.Tx) error {
			session := tx.Session(auth.SessionID(secret))
			testkit.Equal(t, "its life", time.Until(session.ExpiresAt).Round(10*time.Minute), want)
			session.ExpiresAt = time.Now()
			return nil
		}))
		b.Get("/why").Goes("/console/sign-in")
	}
}

func TestSSONamesASettingThatTheProviderRefuses(t *testing.T) {
	t.Parallel()
	s := startSSO(t)
	for says, issuer := range map[string]string{"the provider calls itself": s.idp.Issuer() + "/", "check OIDC_ISSUER": s.idp.Addr()} {
		s.refuses(503, says, func() *rig.Reply { return s.redeployed(app.Env{"OIDC_ISSUER": issuer}).Visitor().Get("/sign-in/sso") })
	}
	for says, secret := range map[string]string{"check OIDC_CLIENT_ID and OIDC_CLIENT_SECRET": "mistyped", "may need OIDC_CLIENT_SECRET": ""} {
		s.refuses(503, says, func() *rig.Reply {
			return s.redeployed(app.Env{"OIDC_CLIENT_SECRET": secret}).begin("").finishAs(annByAddress)
		}).Lacks("mistyped")
	}
	testkit.Equal(t, "the log has the secret", strings.Contains(s.Log.String(), "mistyped"), false)

	const public = "https://plangate.example/console/sign-in/callback"
	asked := s.redeployed(app.Env{"OIDC_REDIRECT_URL": public, "OIDC_SCOPES": "groups,openid"}).begin("").address.Query()
	testkit.Equal(t, "what is asked", asked.Get("redirect_uri")+" "+asked.Get("scope"), public+" openid groups")
}

func TestSSOWithAPublicClient(t *testing.T) {
	t.Parallel()
	var s ssoRig
	s = startSSO(t, func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.FormValue("client_secret")+r.Header.Get("Authorization") != "" {
				t.Error("a public client sent credentials")
			}
			r.Form.Set("client_secret", s.idp.ClientSecret) // mockoidc has no public clients
			next.ServeHTTP(w, r)
		})
	})
	s.redeployed(app.Env{"OIDC_CLIENT_SECRET": ""}).signInAs(annByAddress)
}

func TestSSORefusesATokenThatThePublishedKeysDidNotSign(t *testing.T) {
	t.Parallel()
	otherKeys := testkit.Must(testkit.Must(mockoidc.RandomKeypair(2048)).JWKS())
	s := startSSO(t, func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == mockoidc.JWKSEndpoint {
				_, _ = w.Write(otherKeys)
				return
			}
			next.ServeHTTP(w, r)
		})
	})
	s.refuses(401, "signature", func() *rig.Reply { return s.begin("").finishAs(annByAddress) })
}

func TestSSOOutagesLeaveKeysAndSessionsWorking(t *testing.T) {
	t.Parallel()
	const down = "could not be reached"
	var failing, hanging atomic.Value
	s := startSSO(t, func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			switch any(r.URL.Path) {
			case failing.Load():
				w.WriteHeader(http.StatusBadGateway)
			case hanging.Load():
				<-r.Context().Done()
			default:
				next.ServeHTTP(w, r)
			}
		})
	})
	ann := s.signInAs(annByAddress)
	for _, path := range []string{mockoidc.TokenEndpoint, mockoidc.JWKSEndpoint} {
		failing.Store(path)
		s.refuses(503, down, func() *rig.Reply { return s.begin("").finishAs(annByAddress) })
	}
	failing.Store("")

	hanging.Store(mockoidc.DiscoveryEndpoint)
	cold, began := s.redeployed(nil), time.Now()
	s.refuses(503, down, func() *rig.Reply { return cold.Visitor().Get("/sign-in/sso") })
	testkit.Equal(t, "it gives up early", time.Since(began) < 15*time.Second, true)
	cold.Visitor().Get("/sign-in").OK()
	cold.SignIn(s.AdminKey)
	cold.holding(ann.Cookie).Get("/why").OK()

	hanging.Store("")
	cold.signInAs(annByAddress)
}

func TestSSOIsNotOfferedUnlessItIsSetUp(t *testing.T) {
	b := testkit.StartLadder(t).Visitor()
	b.Get("/sign-in").OK().Lacks("single sign-on")
	b.Get("/sign-in/sso").Is(404)
}

func TestSignInLeadsBackToAPageOfTheConsole(t *testing.T) {
	t.Parallel()
	s := startSSO(t)
	goes := func(r *rig.Reply, want string) {
		t.Helper()
		testkit.Equal(t, "where it goes", r.Is(303).Header.Get("Location"), want)
	}
	const wanted = "/console/why?workspace=a%20b&feature=projects:gantt"
	query := "?next=" + url.QueryEscape(wanted)
	b := s.Visitor()
	goes(b.Get(strings.TrimPrefix(wanted, "/console")), "/console/sign-in"+query)
	goes(b.Get("/"), "/console/sign-in")
	goes(b.Post("/workspaces", nil), "/console/sign-in")

	form := b.Get("/sign-in" + query).Says("/console/sign-in/sso" + query).Hidden()
	form = b.Post("/sign-in", form, "key", "mistyped").Is(401).Says("/console/sign-in/sso" + query).Hidden()
	goes(b.Post("/sign-in", form, "key", s.AdminKey), wanted)
	goes(s.begin(query).finishAs(annByAddress), wanted)

	for _, next := range []string{
		"https://other.example/console/keys", "//other.example/console/keys", `/\other.example`, "javascript:alert(1)", "/v1/plans", "/consoles",
		"/console/../v1/plans", "/console/%2e%2E/v1/plans", `/console/..\v1`, "/console/./sign-in", "/console/sign-in?code=x",
		"/console/sign-in/sso", "/console/a\r\nSet-Cookie: a=b", "/console/%zz", "/console/" + strings.Repeat("é", 500),
	} {
		goes(b.Post("/sign-in", nil, "key", s.AdminKey, "next", next), "/console")
		goes(s.begin("?next="+url.QueryEscape(next)).finishAs(annByAddress), "/console")
	}
}
