// Package billing keeps workspaces up to date with Stripe. It stores the state of subscriptions and customers, places
// each subscription in its workspace, and lists for staff the problems that it cannot resolve. A webhook enters at
// HandleEvent.
package billing

import (
	"log/slog"
	"time"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/stripesync"
)

// Ops follows Stripe for one deployment.
type Ops struct {
	// Stripe is nil where there is no secret key.
	Stripe *stripesync.Client

	// app has the settings, evaluates workspaces, and is what ops.Update runs on.
	app   *app.App
	store *store.Store
	log   *slog.Logger
	now   func() time.Time
}

// New returns the billing operations of an app.
func New(a *app.App) *Ops {
	o := &Ops{app: a, store: a.Store, log: a.Log, now: a.Now}
	if a.HasSecret("STRIPE_SECRET_KEY") && !a.Licensed() {
		o.Stripe = stripesync.NewClient(a.Env["STRIPE_API_BASE"], a.StripeKey)
	}
	return o
}

// NeedStripe says why Stripe cannot be called, or returns nil.
func (o *Ops) NeedStripe() error {
	switch {
	case o.app.Licensed():
		return fault.New(fault.Conflict, "billing_disabled", "BILLING_PROVIDER is none, so the licence sets the plan")
	case o.Stripe == nil:
		return fault.New(fault.Conflict, "stripe_not_configured", "this needs STRIPE_SECRET_KEY, which is not set")
	}
	return nil
}
