package auth

import (
	"crypto/rand"
	"time"
)

// Session is a sign-in to the console. It stands for a key or a person, and ends when that loses its role.
type Session struct {
	Key    string  `json:"key,omitempty"`    // the key's ID
	Person *Person `json:"person,omitempty"` // who came through single sign-on
	// Link marks a one-time link, which can only be traded for a session.
	Link      bool      `json:"link,omitempty"`
	ExpiresAt time.Time `json:"expires_at,omitzero"` // by the real clock
}

// SessionLife is how long a sign-in by key, or an unused link, lasts. No session lasts longer.
const SessionLife = 12 * time.Hour

// Live reports whether the session exists and has not expired.
func (s *Session) Live() bool { return s != nil && time.Now().Before(s.ExpiresAt) }

// NewSession returns a session for a key, and the secret that presents it.
func NewSession(key string, link bool) (s Session, secret string) {
	return Session{Key: key, Link: link, ExpiresAt: time.Now().Add(SessionLife).UTC()}, newSecret()
}

// NewSession returns a session for a person, and the secret that presents it.
func (s *SSO) NewSession(p *Person) (session Session, secret string) {
	return Session{Person: p, ExpiresAt: time.Now().Add(s.SessionLife).UTC()}, newSecret()
}

func newSecret() string { return rand.Text() + rand.Text() }

// UsedStateID returns the name under which a finished single sign-on is noted, by its state.
// No secret has it as its SessionID.
func UsedStateID(state string) string { return hash("state " + state) }

// SessionID returns the name under which a session is stored.
func SessionID(secret string) string { return hash("session " + secret) }

// FormToken returns the token that a session's forms carry. Only someone who
// can read the cookie can work it out.
func FormToken(secret string) string { return hash("form " + secret) }
