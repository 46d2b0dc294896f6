package auth

import (
	"crypto/rand"
	"time"
)

// Session is a sign-in to the console. It stands for a key, and ends with it.
type Session struct {
	Key string `json:"key,omitempty"` // the key's ID
	// Link marks a one-time link, which can only be traded for a session.
	Link      bool      `json:"link,omitempty"`
	ExpiresAt time.Time `json:"expires_at,omitzero"` // by the real clock
}

// SessionLife is how long a sign-in, or an unused link, lasts.
const SessionLife = 12 * time.Hour

// Live reports whether the session exists and has not expired.
func (s *Session) Live() bool { return s != nil && time.Now().Before(s.ExpiresAt) }

// NewSession returns a session for a key, and the secret that presents it.
func NewSession(key string, link bool) (s Session, secret string) {
	return Session{Key: key, Link: link, ExpiresAt: time.Now().Add(SessionLife).UTC()}, rand.Text() + rand.Text()
}

// SessionID returns the name under which a session is stored.
func SessionID(secret string) string { return hash("session " + secret) }

// FormToken returns the token that a session's forms carry. Only someone who
// can read the cookie can work it out.
func FormToken(secret string) string { return hash("form " + secret) }
