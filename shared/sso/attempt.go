package sso

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"net/url"
	"time"

	"github.com/plangate/plangate/shared/fault"
)

// AttemptLife is how long someone may take at the provider.
const AttemptLife = 10 * time.Minute

// Attempt is a sign-in under way, as the text of a cookie. It holds a random secret, its start and its destination.
//
// The state, the nonce and the PKCE verifier are digests of the whole text. So they belong to one browser, no part of the
// cookie can be changed afterwards, and a visitor who has not signed in causes no write.
type Attempt string

// NewAttempt begins a sign-in that is to end at a destination.
func NewAttempt(destination string) Attempt {
	fields := url.Values{"secret": {rand.Text() + rand.Text()}, "began": {time.Now().UTC().Format(time.RFC3339)}, "to": {destination}}
	return Attempt(fields.Encode())
}

// Destination returns what NewAttempt was given. It has been through the browser, so check it again.
func (a Attempt) Destination() string { return a.field("to") }

// State returns the value that the provider's answer must carry.
func (a Attempt) State() string { return a.digest("state") }

// HasState reports whether an answer with the state belongs to this attempt.
func (a Attempt) HasState(state string) bool {
	return a.field("secret") != "" && subtle.ConstantTimeCompare([]byte(state), []byte(a.State())) == 1
}

func (a Attempt) nonce() string { return a.digest("nonce") }

func (a Attempt) verifier() string { return a.digest("verifier") }

// check refuses an answer that is for another attempt, or comes too late.
func (a Attempt) check(state string) error {
	if !a.HasState(state) {
		return fault.New(fault.Unauthenticated, "sso_state", "that sign-in is over, or was not the last one begun in this browser; start again")
	}
	began, err := time.Parse(time.RFC3339, a.field("began"))
	if err != nil || time.Since(began) > AttemptLife {
		return fault.New(fault.Unauthenticated, "sso_late", "that sign-in took too long; start again")
	}
	return nil
}

func (a Attempt) field(name string) string {
	fields, _ := url.ParseQuery(string(a)) // what cannot be read is left out
	return fields.Get(name)
}

func (a Attempt) digest(purpose string) string {
	sum := sha256.Sum256([]byte(purpose + " " + string(a)))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}
