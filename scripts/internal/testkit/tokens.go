package testkit

import (
	"crypto/ed25519"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"

	"github.com/golang-jwt/jwt/v5"

	"github.com/plangate/plangate/scripts/internal/rig"
)

// VerifyToken checks a token as a client would: against the published keys alone.
func VerifyToken(app *rig.App, text string) (jwt.MapClaims, error) {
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

// IssueToken asks for a token, and returns it with its verified claims.
func IssueToken(t rig.T, app *rig.App, fields string) (string, jwt.MapClaims) {
	t.Helper()
	text := app.Service("POST /v1/tokens", "{%s}", fields).OK().Text("token")
	claims, err := VerifyToken(app, text)
	if err != nil {
		t.Fatalf("the token does not verify: %v", err)
	}
	return text, claims
}

// AsUser is the fields of a request for user u1 of acme.
const AsUser = "workspace: acme, user: {id: u1}"
