// Package token signs and verifies feature tokens: short-lived JWTs that tell a
// browser or another service which features a user has, with no further call.
package token

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/fault"
)

// The life of a token.
const (
	DefaultTTL = 15 * time.Minute
	MaxTTL     = 30 * time.Minute
)

// The usage scopes that show a token's holder more than their own use.
const (
	WorkspaceUsage = "workspace"
	AccountUsage   = "account"
)

// Claims are the contents of a feature token.
type Claims struct {
	jwt.RegisteredClaims
	// Audience hides the embedded list, so that aud is written as a string.
	Audience  string   `json:"aud"`
	Org       string   `json:"org_id"`
	Workspace string   `json:"workspace_id"`
	Plan      string   `json:"plan"`
	Revision  string   `json:"rev"`
	Features  []string `json:"active_features,omitzero"`
	Mask      *string  `json:"feature_mask,omitempty"`
	// UsageScope says whose use the holder may see broken down. It is empty for their own.
	UsageScope string `json:"usage_scope,omitempty"`
	// Context is the rest of the user, encrypted: /v1/me needs it to decide
	// again, and the holder has no business reading targeting attributes.
	Context string `json:"ctx,omitempty"`
}

// GetAudience implements jwt.Claims.
func (c *Claims) GetAudience() (jwt.ClaimStrings, error) { return jwt.ClaimStrings{c.Audience}, nil }

// Mask encodes a set of bits as unpadded base64url. Bit n is bit n%8, counted
// from the least significant, of byte n/8.
func Mask(bits []int) string {
	var mask []byte
	for _, n := range bits {
		mask = append(mask, make([]byte, max(n/8+1-len(mask), 0))...)
		mask[n/8] |= 1 << (n % 8)
	}
	return base64.RawURLEncoding.EncodeToString(mask)
}

// Keys signs and verifies at one moment.
type Keys struct {
	issuer, audience string
	now              time.Time
	published        []*key
	signer           *key
}

// Open derives the ring's keys as they stand now.
func Open(secret string, ring *Ring, issuer, audience string, now time.Time) (*Keys, error) {
	keys := &Keys{issuer: issuer, audience: audience, now: now}
	for _, g := range ring.published(now) {
		k, err := derive(secret, g)
		if err != nil {
			return nil, err
		}
		keys.published = append(keys.published, k)
		if keys.signer == nil || !now.Before(g.SignsFrom) {
			keys.signer = k
		}
	}
	return keys, nil
}

// JWKS returns the public keys.
func (k *Keys) JWKS() []JWK {
	set := make([]JWK, len(k.published))
	for i, p := range k.published {
		set[i] = JWK{KeyType: "OKP", Curve: "Ed25519", X: p.x(), ID: p.id, Use: "sig", Algorithm: "EdDSA"}
	}
	return set
}

func (k *key) sealer() (cipher.AEAD, error) {
	block, err := aes.NewCipher(k.sealing)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

// Sign completes the claims for a user and signs them.
func (k *Keys) Sign(c Claims, user access.User, expires time.Time) (string, error) {
	c.Subject, c.Issuer, c.Audience = user.ID, k.issuer, k.audience
	c.IssuedAt, c.ExpiresAt = jwt.NewNumericDate(k.now), jwt.NewNumericDate(expires)
	user.ID = ""
	plain, err := json.Marshal(user)
	if err != nil {
		return "", err
	}
	aead, err := k.signer.sealer()
	if err != nil {
		return "", err
	}
	c.Context = base64.RawURLEncoding.EncodeToString(aead.Seal(nil, nil, plain, nil))
	t := jwt.NewWithClaims(jwt.SigningMethodEdDSA, &c)
	t.Header["kid"] = k.signer.id
	return t.SignedString(k.signer.private)
}

// Verify returns a token's claims and the user that it was issued to.
func (k *Keys) Verify(text string) (*Claims, *access.User, error) {
	var signer *key
	c := new(Claims)
	_, err := jwt.ParseWithClaims(text, c, func(t *jwt.Token) (any, error) {
		for _, signer = range k.published {
			if signer.id == t.Header["kid"] {
				return signer.private.Public(), nil
			}
		}
		return nil, errors.New("no such key")
	}, jwt.WithValidMethods([]string{"EdDSA"}), jwt.WithIssuer(k.issuer), jwt.WithAudience(k.audience),
		jwt.WithExpirationRequired(), jwt.WithTimeFunc(func() time.Time { return k.now }))
	switch {
	case errors.Is(err, jwt.ErrTokenExpired):
		return nil, nil, fault.New(fault.Unauthenticated, "token_expired", "the feature token has expired")
	case err != nil:
		return nil, nil, fault.New(fault.Unauthenticated, "invalid_token", "that is not a feature token of this service").Because(err)
	}
	user, err := signer.unseal(c.Context)
	if err != nil {
		return nil, nil, fmt.Errorf("opening the context of a signed token: %w", err)
	}
	user.ID = c.Subject
	return c, user, nil
}

func (k *key) unseal(context string) (*access.User, error) {
	sealed, err := base64.RawURLEncoding.DecodeString(context)
	if err != nil {
		return nil, err
	}
	aead, err := k.sealer()
	if err != nil {
		return nil, err
	}
	plain, err := aead.Open(nil, nil, sealed, nil)
	if err != nil {
		return nil, err
	}
	user := new(access.User)
	return user, json.Unmarshal(plain, user)
}
