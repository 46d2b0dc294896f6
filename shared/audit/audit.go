// Package audit describes who changed what. The store writes each Entry in the
// same transaction as its change.
package audit

import (
	"context"
	"time"
)

// The kinds of actor.
const (
	Key     = "key"
	Stripe  = "stripe"
	Expirer = "expirer"
	CLI     = "cli"
)

// The range of the log's retention. Entries are stored for the longest, and
// hidden once the retention in force has passed.
const (
	MinRetentionDays = 30
	MaxRetentionDays = 365
)

// Actor is who made a change.
type Actor struct {
	Kind      string `json:"kind"`
	ID        string `json:"id,omitempty"` // of the API key or the Stripe event
	Name      string `json:"name,omitempty"`
	Role      string `json:"role,omitempty"`
	IP        string `json:"ip,omitempty"`
	UserAgent string `json:"user_agent,omitempty"`
}

// Entry is one change. It must never hold a secret.
type Entry struct {
	ID        string    `json:"id"` // sorts by time
	At        time.Time `json:"at"`
	Actor     Actor     `json:"actor"`
	Action    string    `json:"action"`
	Entity    string    `json:"entity"`
	EntityID  string    `json:"entity_id"`
	Workspace string    `json:"workspace,omitempty"`
	User      string    `json:"user,omitempty"` // for whom a service acted
	Before    any       `json:"before,omitempty"`
	After     any       `json:"after,omitempty"`
}

// Verb returns the plain action for a change to something that did or did not
// exist before it and after it.
func Verb(existed, exists bool) string {
	switch {
	case !existed:
		return "CREATE"
	case !exists:
		return "DELETE"
	}
	return "UPDATE"
}

type actorKey struct{}

// WithActor returns a context whose changes are put down to the actor.
func WithActor(ctx context.Context, a Actor) context.Context {
	return context.WithValue(ctx, actorKey{}, a)
}

// ActorOf returns the context's actor.
func ActorOf(ctx context.Context) Actor {
	a, _ := ctx.Value(actorKey{}).(Actor)
	return a
}
