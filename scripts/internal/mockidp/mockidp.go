// Package mockidp is an identity provider for tests: mockoidc on loopback, behind a sign-in page
// on which the visitor types the claims of their ID token.
package mockidp

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"

	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"
)

// Provider is a running identity provider.
type Provider struct {
	*mockoidc.MockOIDC

	mu sync.Mutex // mockoidc's sessions are not safe for concurrent use
}

// Start starts a provider on a free port. Each middleware sees a request before the provider does.
func Start(middleware ...func(http.Handler) http.Handler) (*Provider, error) {
	m, err := mockoidc.NewServer(nil)
	if err != nil {
		return nil, err
	}
	m.CodeChallengeMethodsSupported = []string{"S256"}
	p := &Provider{MockOIDC: m}
	for _, wrap := range append(middleware, p.signInPage) {
		if err := m.AddMiddleware(wrap); err != nil {
			return nil, err
		}
	}
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	return p, m.Start(listener, nil)
}

// Env returns the settings that point the console at the provider.
func (p *Provider) Env() map[string]string {
	return map[string]string{"OIDC_ISSUER": p.Issuer(), "OIDC_CLIENT_ID": p.ClientID, "OIDC_CLIENT_SECRET": p.ClientSecret}
}

// Submit sends the form of the sign-in page at an address, and returns where the provider sends the browser.
func Submit(ctx context.Context, address string, form url.Values) (string, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, strings.NewReader(form.Encode()))
	if err != nil {
		return "", err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		return "", err
	}
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusFound {
		err = fmt.Errorf("the provider answered %s: %s", response.Status, body)
	}
	return response.Header.Get("Location"), errors.Join(err, response.Body.Close())
}

const page = `<!doctype html><html lang="en"><title>Identity provider</title><link rel="icon" href="data:,">
<form method="post">
<label>Claims <input name="claims" value="{}"></label> <button>Allow</button>
<label>Reason <input name="reason"></label> <button name="error" value="access_denied">Deny</button>
</form>`

// signInPage stands before the authorization endpoint, which by itself lets everyone in at once.
func (p *Provider) signInPage(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p.mu.Lock()
		defer p.mu.Unlock()
		var claims user
		switch {
		case r.URL.Path != mockoidc.AuthorizationEndpoint:
			next.ServeHTTP(w, r)
		case r.Method == http.MethodGet:
			_, _ = io.WriteString(w, page) // the browser has gone
		case r.FormValue("error") != "":
			answer := url.Values{"state": {r.FormValue("state")}, "error": {r.FormValue("error")}, "error_description": {r.FormValue("reason")}}
			http.Redirect(w, r, r.FormValue("redirect_uri")+"?"+answer.Encode(), http.StatusFound)
		case json.Unmarshal([]byte(r.FormValue("claims")), &claims) != nil:
			http.Error(w, "the claims are not a JSON object", http.StatusBadRequest)
		default:
			p.QueueUser(claims)
			next.ServeHTTP(w, r)
		}
	})
}

// user is a mockoidc.User whose claims are laid over those that mockoidc makes, such as aud, exp and nonce.
type user map[string]any

func (u user) ID() string { return "subject-1" }

func (u user) Userinfo([]string) ([]byte, error) { return json.Marshal(u) }

func (u user) Claims(_ []string, standard *mockoidc.IDTokenClaims) (jwt.Claims, error) {
	text, err := json.Marshal(standard)
	if err != nil {
		return nil, err
	}
	claims := jwt.MapClaims{}
	err = json.Unmarshal(text, &claims)
	maps.Copy(claims, u)
	return claims, err
}
