package event

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/fault"
)

const (
	// MaxEndpoints is how many webhook endpoints there can be.
	MaxEndpoints = 20
	// Overlap is for how long after a rotation deliveries are signed with the old secret too.
	Overlap = 24 * time.Hour
	// mostKeys bounds the signatures of one delivery.
	mostKeys = 5
	// Bus is the ID under which EventBridge has its deliveries.
	Bus = "eventbridge"
)

// Endpoints are all of them, oldest first.
type Endpoints struct {
	All []*Endpoint `json:"all,omitempty"`
}

// Find returns the endpoint with an ID.
func (es *Endpoints) Find(id string) (*Endpoint, error) {
	if i := slices.IndexFunc(es.All, func(e *Endpoint) bool { return e.ID == id }); i >= 0 {
		return es.All[i], nil
	}
	return nil, fault.New(fault.NotFound, "unknown_webhook", "there is no webhook endpoint %q", fault.Clip(id))
}

// Endpoint is an address that takes events.
type Endpoint struct {
	ID        string    `json:"id"`
	URL       string    `json:"url"`
	Types     []string  `json:"types,omitempty"` // all, if empty
	CreatedAt time.Time `json:"created_at"`
	// Written is by the real clock, as an event's is.
	Written time.Time `json:"written"`
	// Keys are newest first.
	Keys []Key `json:"keys"`
	Health
}

// Health is how an endpoint has been answering.
type Health struct {
	FailingSince time.Time `json:"failing_since,omitzero" doc:"The first failure since its last success"`
	DisabledAt   time.Time `json:"disabled_at,omitzero" doc:"Its deliveries wait until it is enabled again"`
	Slow         bool      `json:"slow,omitempty" doc:"It takes over two seconds, so it is served once a minute"`
}

// Key stands for a signing secret, which is derived from it and a root that the table does not hold.
type Key struct {
	Salt string `json:"salt"`
	// Check shows whether a root is the one that the secret came from.
	Check string `json:"check"`
	// Until is when an old key stops signing.
	Until time.Time `json:"until,omitzero"`
}

func derive(root, purpose, salt string) []byte {
	mac := hmac.New(sha256.New, []byte(root))
	_, _ = mac.Write([]byte(purpose + "/" + salt)) // a hash never fails
	return mac.Sum(nil)
}

func checkOf(root, salt string) string { return fmt.Sprintf("%.4x", derive(root, "check", salt)) }

func (k Key) secret(root string) string {
	return "whsec_" + base64.StdEncoding.EncodeToString(derive(root, "secret", k.Salt))
}

// Rotate gives the endpoint a new secret, and returns that. Those that it had go on signing for the Overlap.
func (e *Endpoint) Rotate(root string, now time.Time) (secret string) {
	k := Key{Salt: rand.Text()}
	k.Check = checkOf(root, k.Salt)
	if len(e.Keys) > 0 {
		e.Keys[0].Until = now.Add(Overlap)
	}
	e.Keys = slices.Insert(e.Keys[:min(len(e.Keys), mostKeys-1)], 0, k)
	return k.secret(root)
}

// Secrets returns those that sign now. There are none if the root has been replaced.
func (e *Endpoint) Secrets(root string, now time.Time) (secrets []string) {
	for _, k := range e.Keys {
		if (k.Until.IsZero() || now.Before(k.Until)) && k.Check == checkOf(root, k.Salt) {
			secrets = append(secrets, k.secret(root))
		}
	}
	return secrets
}

// Targets returns the IDs of the endpoints that a pending event is for, with the bus if there is one.
func (s *Stored) Targets(es *Endpoints, hasBus bool) (ids []string) {
	for _, e := range es.All {
		takes := !s.Written.Before(e.Written) && (len(e.Types) == 0 || slices.Contains(e.Types, s.Event.Type))
		if s.Only == nil && takes || slices.Contains(s.Only, e.ID) {
			ids = append(ids, e.ID)
		}
	}
	if hasBus && (s.Only == nil || slices.Contains(s.Only, Bus)) {
		ids = append(ids, Bus)
	}
	return ids
}

// CheckTypes refuses a type that no event has.
func CheckTypes(field string, types ...string) error {
	for _, t := range types {
		if !slices.Contains(Types, t) {
			return fault.Field(field, "%q is not a type of event%s", fault.Clip(t), fault.Suggest(t, slices.Values(Types)))
		}
	}
	return nil
}
