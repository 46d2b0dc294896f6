package client

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/bits"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/MicahParks/jwkset"
	"github.com/golang-jwt/jwt/v5"
)

// ErrInvalidToken is wrapped by the error for a token that is forged, expired
// or not a feature token.
var ErrInvalidToken = errors.New("the feature token is not valid")

// Verifier checks feature tokens with no call for each. It needs no API key, and
// is safe for concurrent use.
type Verifier struct {
	URL string
	// Issuer and Audience must be set if the deployment changes them.
	Issuer, Audience string
	HTTP             *http.Client
	// Now is time.Now unless set.
	Now func() time.Time

	keys fetched[[]jwkset.JWK]
	bits fetched[map[string]int]
}

// Claims are what a token says.
type Claims struct {
	User, Account, Workspace, Plan string
	// Revision differs from a later answer's when the token is stale.
	Revision  string
	Features  []string
	ExpiresAt time.Time
}

// Has reports whether the token lists a feature.
func (c *Claims) Has(feature string) bool { return slices.Contains(c.Features, feature) }

const (
	keptFor = 5 * time.Minute
	// soonest is how quickly something unknown in a token may cause another fetch.
	soonest = 5 * time.Second
)

// fetched caches the last value that was read, and keeps serving it if a later read fails.
type fetched[T any] struct {
	mu    sync.Mutex
	value *T
	at    time.Time
}

func (f *fetched[T]) get(maxAge time.Duration, fetch func() (T, error)) (value T, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.value == nil || elapsed(f.at, time.Now()) >= maxAge {
		if value, err = fetch(); err == nil {
			f.value = &value
		} else if f.value == nil {
			return value, err
		}
		f.at = time.Now()
	}
	return *f.value, nil
}

// Verify returns a token's claims, whether it holds a list or a bitmask.
func (v *Verifier) Verify(ctx context.Context, token string) (*Claims, error) {
	var raw struct {
		jwt.RegisteredClaims
		Account   string   `json:"org_id"`
		Workspace string   `json:"workspace_id"`
		Plan      string   `json:"plan"`
		Revision  string   `json:"rev"`
		Features  []string `json:"active_features"`
		Mask      string   `json:"feature_mask"`
	}
	var unavailable error
	_, err := jwt.ParseWithClaims(token, &raw, func(t *jwt.Token) (any, error) {
		for _, maxAge := range []time.Duration{keptFor, soonest} {
			var keys []jwkset.JWK
			keys, unavailable = v.keys.get(maxAge, func() ([]jwkset.JWK, error) { return v.fetchKeys(ctx) })
			if unavailable != nil {
				return nil, unavailable
			}
			for _, key := range keys {
				if t.Header["kid"] == key.Marshal().KID {
					return key.Key(), nil
				}
			}
		}
		return nil, errors.New("it names no key that Plangate publishes")
	}, jwt.WithValidMethods([]string{"EdDSA"}), jwt.WithExpirationRequired(), jwt.WithTimeFunc(v.Now),
		jwt.WithIssuer(cmp.Or(v.Issuer, "plangate")), jwt.WithAudience(cmp.Or(v.Audience, "plangate-features")))
	if err != nil {
		return nil, cmp.Or(unavailable, fmt.Errorf("%w: %w", ErrInvalidToken, err))
	}
	if raw.Mask != "" {
		if raw.Features, err = v.unmask(ctx, token, raw.Mask); err != nil {
			return nil, err
		}
	}
	return &Claims{
		User:      raw.Subject,
		Account:   raw.Account,
		Workspace: raw.Workspace,
		Plan:      raw.Plan,
		Revision:  raw.Revision,
		Features:  raw.Features,
		ExpiresAt: raw.ExpiresAt.Time,
	}, nil
}

func (v *Verifier) fetchKeys(ctx context.Context) ([]jwkset.JWK, error) {
	set, err := repeat[jwkset.JWKSMarshal](ctx, &Client{URL: v.URL, HTTP: v.HTTP}, http.MethodGet, "/.well-known/jwks.json", nil)
	if err != nil {
		return nil, err
	}
	return set.JWKSlice()
}

// unmask reads the bit table again only if the mask has a bit that it lacks:
// a feature keeps its bit for ever.
func (v *Verifier) unmask(ctx context.Context, token, text string) (features []string, err error) {
	mask, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalidToken, err)
	}
	for _, maxAge := range []time.Duration{math.MaxInt64, soonest} {
		table, err := v.bits.get(maxAge, func() (map[string]int, error) {
			client := &Client{URL: v.URL, Key: token, HTTP: v.HTTP}
			out, err := repeat[struct{ Bits map[string]int }](ctx, client, http.MethodGet, "/v1/tokens/bits", nil)
			if err != nil {
				return nil, err
			}
			return out.Bits, nil
		})
		if err != nil {
			return nil, err
		}
		features = slices.DeleteFunc(slices.Sorted(maps.Keys(table)), func(key string) bool {
			n := table[key]
			return n/8 >= len(mask) || mask[n/8]&(1<<(n%8)) == 0
		})
		set := 0
		for _, b := range mask {
			set += bits.OnesCount8(b)
		}
		if len(features) == set {
			break
		}
	}
	return features, nil
}
