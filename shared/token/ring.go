package token

import (
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/fault"
)

const (
	// JWKSMaxAge is how long a client may keep the key set.
	JWKSMaxAge = 5 * time.Minute
	// publishBefore is how long a key is published before it signs, so that every
	// cached key set has it by then.
	publishBefore = 2 * JWKSMaxAge
	// publishAfter is how long a key stays published once it has stopped signing.
	publishAfter = MaxTTL + JWKSMaxAge

	minSecretLength = 32
)

// Ring lists the generations of the signing key, oldest first. A key is derived
// from the root secret and its generation's salt, so the table holds nothing
// that can sign. The zero Ring has one generation, with no salt.
type Ring struct {
	Generations []Generation `json:"generations,omitempty"`
}

// Generation is one signing key.
type Generation struct {
	Salt      string    `json:"salt,omitempty"`
	SignsFrom time.Time `json:"signs_from,omitzero"`
}

// published returns the generations that sign, will sign, or may have signed a
// token that is still valid.
func (r *Ring) published(now time.Time) []Generation {
	all := r.Generations
	if len(all) == 0 {
		return []Generation{{}}
	}
	for len(all) > 1 && now.After(all[1].SignsFrom.Add(publishAfter)) {
		all = all[1:]
	}
	return all
}

// Rotate adds a generation and returns when it starts to sign. While one is
// waiting for its turn, no other is added.
func (r *Ring) Rotate(now time.Time) time.Time {
	live := r.published(now)
	if newest := live[len(live)-1]; newest.SignsFrom.After(now) {
		return newest.SignsFrom
	}
	next := Generation{Salt: rand.Text(), SignsFrom: now.Add(publishBefore)}
	r.Generations = append(slices.Clone(live), next)
	return next.SignsFrom
}

type key struct {
	id      string
	private ed25519.PrivateKey
	sealing []byte // encrypts the user's context inside a token
}

func derive(secret string, g Generation) (*key, error) {
	if len(secret) < minSecretLength {
		return nil, fault.New(fault.Unavailable, "not_configured",
			"feature tokens need a TOKEN_SECRET of at least %d characters", minSecretLength)
	}
	material, err := hkdf.Key(sha256.New, []byte(secret), []byte(g.Salt), "plangate feature token", 2*ed25519.SeedSize)
	if err != nil {
		return nil, fmt.Errorf("deriving a signing key: %w", err)
	}
	k := &key{private: ed25519.NewKeyFromSeed(material[:ed25519.SeedSize]), sealing: material[ed25519.SeedSize:]}
	thumbprint := sha256.Sum256([]byte(`{"crv":"Ed25519","kty":"OKP","x":"` + k.x() + `"}`)) // RFC 7638
	k.id = base64.RawURLEncoding.EncodeToString(thumbprint[:])
	return k, nil
}

func (k *key) x() string {
	return base64.RawURLEncoding.EncodeToString(k.private.Public().(ed25519.PublicKey))
}

// JWK is a public key as RFC 8037 writes it.
type JWK struct {
	KeyType   string `json:"kty"`
	Curve     string `json:"crv"`
	X         string `json:"x"`
	ID        string `json:"kid"`
	Use       string `json:"use"`
	Algorithm string `json:"alg"`
}
