package auth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/MicahParks/keyfunc/v3"
	"github.com/golang-jwt/jwt/v5"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/memo"
)

const (
	// jwksMaxAge is how long a provider's keys are used before they are read again.
	jwksMaxAge = 5 * time.Minute
	// jwksMinAge is how soon a token with an unknown key ID can make us read the keys again.
	jwksMinAge = 10 * time.Second
)

// OIDC verifies the JWTs that staff get from their own identity provider.
type OIDC struct {
	jwksURL, issuer, audience, roleClaim, algorithm string

	mu      sync.Mutex
	keys    keyfunc.Keyfunc
	fetched memo.Stamp
}

// NewOIDC reads the settings of staff JWTs. It returns nil when there are none.
func NewOIDC(env map[string]string) (o *OIDC, err error) {
	o = &OIDC{
		jwksURL: env["OIDC_JWKS_URL"], issuer: env["OIDC_ISSUER"], audience: env["OIDC_AUDIENCE"],
		roleClaim: cmp.Or(env["OIDC_ROLE_CLAIM"], defaultRoleClaim), algorithm: cmp.Or(env["OIDC_ALGORITHM"], "RS256"),
	}
	algorithms := []string{"RS256", "RS384", "RS512", "PS256", "ES256", "ES384", "EdDSA"}
	switch {
	case o.jwksURL+o.issuer+o.audience == "":
		o = nil
	case o.jwksURL+o.audience == "" && env["OIDC_CLIENT_ID"] != "": // the issuer is for the console alone
		o = nil
	case o.jwksURL+o.audience == "":
		err = errors.New("OIDC_ISSUER must be set together with OIDC_CLIENT_ID, or with OIDC_JWKS_URL and OIDC_AUDIENCE")
	case o.jwksURL == "" || o.issuer == "" || o.audience == "":
		err = errors.New("OIDC_JWKS_URL, OIDC_ISSUER and OIDC_AUDIENCE must be set together")
	case !SecureURL(o.jwksURL):
		err = errors.New("OIDC_JWKS_URL must be an https URL")
	case !slices.Contains(algorithms, o.algorithm):
		err = fmt.Errorf("OIDC_ALGORITHM is %q; use one of %v", o.algorithm, algorithms)
	}
	return o, err
}

// SecureURL reports whether an address is https, or http on loopback.
func SecureURL(address string) bool {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" {
		return false
	}
	loopback := u.Hostname() == "localhost" || net.ParseIP(u.Hostname()).IsLoopback()
	return u.Scheme == "https" || u.Scheme == "http" && loopback
}

// Member is one of the staff.
type Member struct {
	Subject, Name string
	Role          Role
}

// Verify returns who a JWT is for. It goes by the real clock.
func (o *OIDC) Verify(ctx context.Context, text string) (*Member, error) {
	var unreachable error
	claims := jwt.MapClaims{}
	_, err := jwt.ParseWithClaims(text, claims, func(t *jwt.Token) (key any, err error) {
		for _, maxAge := range []time.Duration{jwksMaxAge, jwksMinAge} {
			var keys keyfunc.Keyfunc
			if keys, unreachable = o.keySet(ctx, maxAge); unreachable != nil {
				return nil, unreachable
			}
			if key, err = keys.KeyfuncCtx(ctx)(t); err == nil {
				break
			}
		}
		return key, err
	}, jwt.WithValidMethods([]string{o.algorithm}), jwt.WithIssuer(o.issuer), jwt.WithAudience(o.audience),
		jwt.WithExpirationRequired(), jwt.WithLeeway(30*time.Second))
	subject, _ := claims["sub"].(string)
	switch {
	case unreachable != nil:
		return nil, fault.New(fault.Unavailable, "oidc_unavailable", "the identity provider's keys could not be read").Because(unreachable)
	case errors.Is(err, jwt.ErrTokenExpired):
		return nil, fault.New(fault.Unauthenticated, "token_expired", "the staff token has expired")
	case err != nil || subject == "":
		return nil, fault.New(fault.Unauthenticated, "invalid_key",
			"that is neither an API key nor a staff token with the right signature, algorithm, issuer and audience")
	}
	email, _ := claims["email"].(string)
	if role := claimedRole(claims, o.roleClaim); role != "" {
		return &Member{Subject: subject, Name: email, Role: role}, nil
	}
	return nil, fault.New(fault.Forbidden, "forbidden", "the token's claim %s holds none of %v", o.roleClaim, Staff.Roles)
}

// keySet fetches in the request. The library's own fetch blocks for a minute
// and refreshes from a goroutine, which Lambda would freeze.
func (o *OIDC) keySet(ctx context.Context, maxAge time.Duration) (keyfunc.Keyfunc, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.keys != nil && o.fetched.Age() < maxAge {
		return o.keys, nil
	}
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, o.jwksURL, nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, 1<<20))
	err = errors.Join(err, response.Body.Close())
	if err != nil || response.StatusCode != http.StatusOK {
		return nil, errors.Join(err, errors.New(response.Status))
	}
	keys, err := keyfunc.NewJWKSetJSON(body)
	if err == nil {
		o.keys = keys
		o.fetched = memo.Now()
	}
	return keys, err
}
