// Package audit describes who changed what. The store writes each Entry in the
// same transaction as its change.
package audit

import (
	"cmp"
	"context"
	"time"
)

// The kinds of actor.
const (
	Key        = "key"
	Staff      = "staff" // signed in through OIDC
	Stripe     = "stripe"
	Payer      = "payer" // on the confirm page
	Expirer    = "expirer"
	Invoicer   = "invoicer"
	Dispatcher = "dispatcher"
	CLI        = "cli"
)

// The range of the log's retention.
const (
	MinRetentionDays = 30
	MaxRetentionDays = 365
)

// Retention is how long entries are kept. Older ones are hidden at once, and
// deleted by the expirer. The zero Retention is the longest.
type Retention struct {
	Days int `json:"days,omitempty"`
	// Floor is the oldest time that is still shown. It stops a longer retention from bringing back entries that a
	// shorter one had hidden.
	Floor time.Time `json:"floor,omitzero"`
}

// InDays returns the retention.
func (r *Retention) InDays() int { return cmp.Or(r.Days, MaxRetentionDays) }

// Since returns the time of the oldest entry that is kept.
func (r *Retention) Since(now time.Time) time.Time {
	if since := now.AddDate(0, 0, -r.InDays()); since.After(r.Floor) {
		return since
	}
	return r.Floor
}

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
	Currency  string    `json:"currency,omitempty" doc:"Of the prices in a change to the catalog, or of a cap. Older entries lack it"`
	Plan      *Plans    `json:"plan,omitempty" doc:"Of a change to a subscription, a trial or a plan set by hand. Older entries lack it"`
	Erased    bool      `json:"erased,omitempty" doc:"An erasure has taken personal data out of the entry"`
}

// Plans are the plans that a workspace had just before a change and just after it. Empty is none.
type Plans struct {
	From string `json:"from"`
	To   string `json:"to"`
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

// WithActor returns a context whose changes are attributed to the actor.
func WithActor(ctx context.Context, a Actor) context.Context {
	return context.WithValue(ctx, actorKey{}, a)
}

// ActorOf returns the context's actor.
func ActorOf(ctx context.Context) Actor {
	a, _ := ctx.Value(actorKey{}).(Actor)
	return a
}
