package store

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/workspace"
)

// idempotencyKept is how long an idempotency key is remembered, at least.
const idempotencyKept = 25 * time.Hour

// IdempotencyKey makes a usage operation count once, however often it is sent. The zero value does not.
type IdempotencyKey struct {
	text string
	kept time.Duration
}

// CallersKey returns the idempotency key that a caller has sent, which may be empty.
func CallersKey(text string) IdempotencyKey { return IdempotencyKey{text, idempotencyKept} }

// SettleKey returns the idempotency key of a reservation's settle. No caller's key is as long.
func SettleKey(reservation string) IdempotencyKey {
	return IdempotencyKey{strings.Repeat("#", 2048) + reservation, reservationsKept}
}

// IsZero reports whether the caller sent no key.
func (k IdempotencyKey) IsZero() bool { return k.text == "" }

func (k IdempotencyKey) in(workspace string) key {
	sum := sha256.Sum256([]byte(k.text))
	return key{"IDEM#" + workspace + "#" + hex.EncodeToString(sum[:]), only}
}

// IdempotencyRecord is what an idempotency key remembers.
type IdempotencyRecord struct {
	Request    string          `json:"request"` // a digest
	Answer     json.RawMessage `json:"answer"`
	Generation string          `json:"epoch"`
	// User is the usage.UserDigest of the request's user. An erasure finds the record by it, if it is set.
	User string `json:"user,omitempty"`
	// Writer distinguishes a request's own write, whose answer was lost, from a replay.
	Writer string `json:"writer"`
}

// IdempotencyRecord returns what a workspace's idempotency key remembers, which is blank if it is unused.
func (tx *Tx) IdempotencyRecord(w *workspace.Workspace, k IdempotencyKey) *IdempotencyRecord {
	r, sl := load(tx, k.in(w.ID), "receipt", new(IdempotencyRecord))
	if sl != nil {
		sl.life = fixedLife(k.kept)
		sl.stamped = true
	}
	if r.Generation != w.Generation {
		*r = IdempotencyRecord{}
	}
	return r
}
