// Package ops holds every change that staff, services, Stripe and the expirer
// can make. Each is one transaction that carries its own audit entry, put down
// to the actor of its context. Callers check roles; ops checks the rest.
package ops

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"time"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/stripesync"
)

// Ops makes changes in one deployment.
type Ops struct {
	*app.App
	// Stripe is nil where there is no secret key.
	Stripe *stripesync.Client
}

// New returns the operations of an app.
func New(a *app.App) *Ops {
	o := &Ops{App: a}
	if a.HasSecret("STRIPE_SECRET_KEY") && !a.Licensed() {
		o.Stripe = stripesync.NewClient(a.Env["STRIPE_API_BASE"], func(ctx context.Context) (string, error) {
			return a.Secret(ctx, "STRIPE_SECRET_KEY")
		})
	}
	return o
}

// NeedStripe says why Stripe cannot be called, or returns nil.
func (o *Ops) NeedStripe() error {
	switch {
	case o.Licensed():
		return fault.New(fault.Conflict, "billing_disabled", "BILLING_PROVIDER is none, so the licence sets the plan")
	case o.Stripe == nil:
		return fault.New(fault.Conflict, "stripe_not_configured", "this needs STRIPE_SECRET_KEY, which is not set")
	}
	return nil
}

// watch notes a value now. The function that it returns writes an audit entry
// if the value has changed since; the action is the plain verb unless set.
func watch(tx *store.Tx, e audit.Entry, value func() any) (record func()) {
	before := tx.Snapshot(value())
	return func() {
		after := tx.Snapshot(value())
		if bytes.Equal(before, after) {
			return
		}
		present := func(side json.RawMessage) bool { return string(side) != "null" }
		e.Action, e.Before, e.After = cmp.Or(e.Action, audit.Verb(present(before), present(after))), before, after
		tx.Audit(e)
	}
}

// entryOf returns a map's value, or nil.
func entryOf[V any](m map[string]V, key string) any {
	if v, ok := m[key]; ok {
		return v
	}
	return nil
}

// hasTime reports whether a long read may go on and still leave its request time to answer.
func hasTime(ctx context.Context) bool {
	deadline, ok := ctx.Deadline()
	return !ok || time.Until(deadline) > 5*time.Second
}
