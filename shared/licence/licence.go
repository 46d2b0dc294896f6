// Package licence issues and reads the licences of self-hosted installations.
// A licence is a JWT signed with the vendor's Ed25519 key.
package licence

import (
	"crypto/ed25519"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/plangate/plangate/shared/catalog"
)

const (
	audience = "plangate-licence"
	// The halves of a key pair are the same length, so prefixes keep one from
	// being used, or shipped, as the other.
	publicPrefix  = "pglpub_"
	privatePrefix = "pglsec_"
)

type claims struct {
	jwt.RegisteredClaims
	PlanCeiling string           `json:"plan_ceiling"`
	Seats       int64            `json:"seats,omitempty"`
	Addons      map[string]int64 `json:"addons,omitempty"`
}

// NewKeyPair returns the two halves of a new signing key, as text.
func NewKeyPair() (public, private string, err error) {
	pub, key, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return "", "", err
	}
	encode := base64.RawURLEncoding.EncodeToString
	return publicPrefix + encode(pub), privatePrefix + encode(key.Seed()), nil
}

func decodeKey(text, prefix string) ([]byte, bool) {
	text, prefixed := strings.CutPrefix(strings.TrimSpace(text), prefix)
	key, err := base64.RawURLEncoding.DecodeString(text)
	return key, prefixed && err == nil && len(key) == ed25519.SeedSize
}

// Issue signs a licence.
func Issue(private, licensee string, l catalog.Licence, now time.Time) (string, error) {
	seed, ok := decodeKey(private, privatePrefix)
	if !ok {
		return "", fmt.Errorf("that is not a licence private key, which starts with %s", privatePrefix)
	}
	return jwt.NewWithClaims(jwt.SigningMethodEdDSA, claims{
		RegisteredClaims: jwt.RegisteredClaims{
			Subject: licensee, Audience: jwt.ClaimStrings{audience},
			IssuedAt: jwt.NewNumericDate(now), ExpiresAt: jwt.NewNumericDate(l.ExpiresAt),
		},
		PlanCeiling: l.Plan, Seats: l.Seats, Addons: l.Addons,
	}).SignedString(ed25519.NewKeyFromSeed(seed))
}

// Read verifies a licence. One that cannot be trusted is returned with its Problem set, and gives no plan. Expiry
// is not checked here, but at each decision.
func Read(public, text string) *catalog.Licence {
	refuse := func(why string) *catalog.Licence { return &catalog.Licence{Problem: why} }
	text = strings.TrimSpace(text)
	key, ok := decodeKey(public, publicPrefix)
	switch {
	case text == "":
		return refuse("there is no licence: PLANGATE_LICENCE is not set")
	case !ok:
		return refuse("PLANGATE_LICENCE_PUBLIC_KEY is not a licence public key, which starts with " + publicPrefix)
	}
	var c claims
	_, err := jwt.ParseWithClaims(text, &c, func(*jwt.Token) (any, error) { return ed25519.PublicKey(key), nil },
		jwt.WithValidMethods([]string{"EdDSA"}), jwt.WithoutClaimsValidation())
	switch {
	case errors.Is(err, jwt.ErrTokenMalformed):
		return refuse("the licence cannot be read")
	case err != nil:
		return refuse("the licence's signature does not match the public key")
	case len(c.Audience) != 1 || c.Audience[0] != audience || c.ExpiresAt == nil || c.PlanCeiling == "":
		return refuse("the licence lacks its audience, its expiry or its plan_ceiling")
	}
	return &catalog.Licence{Plan: c.PlanCeiling, Seats: c.Seats, Addons: c.Addons, ExpiresAt: c.ExpiresAt.UTC()}
}
