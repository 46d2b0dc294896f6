// Package sales turns an order into the one thing at Stripe that completes it: a
// Checkout Session, a page of the portal, or a change to the subscriptions that
// the workspace has. It grants nothing itself; access follows from what Stripe
// then holds.
//
// Requests of one payer run one at a time, under the checkout lock, and each first reads the subscriptions from Stripe.
// So neither a double click nor a lost event sells anything twice.
package sales

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/ops/billing"
	"github.com/plangate/plangate/shared/ops/charges"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/stripesync"
)

// Ops sells for one deployment.
type Ops struct {
	// app evaluates workspaces, and creates one that is implicit.
	app *app.App
	// store holds checkout locks, confirmations and idempotency records.
	store *store.Store
	// billing brings our copy of Stripe up to date before and after a sale.
	billing *billing.Ops
	// stripe is nil where there is no secret key. billing.NeedStripe checks that.
	stripe *stripesync.Client
	// usage reads the counts that a downgrade could leave above their limits.
	usage *usageops.Ops
	// charges has the invoices that Plangate made, and what a payer has agreed to be charged.
	charges *charges.Ops
	log     *slog.Logger
	now     func() time.Time
}

// New returns the sales operations of an app.
func New(a *app.App) *Ops {
	b := billing.New(a)
	return &Ops{app: a, store: a.Store, billing: b, stripe: b.Stripe, usage: usageops.New(a), charges: charges.New(a), log: a.Log, now: a.Now}
}

// OrderBuilder builds the order for a workspace, and does no I/O. It is called twice: to refuse a bad request early, and
// again once the workspace is up to date with Stripe.
type OrderBuilder func(*access.Evaluation) (orders.Order, error)

// Fixed returns the builder of an order that is the same for any workspace.
func Fixed(order orders.Order) OrderBuilder {
	return func(*access.Evaluation) (orders.Order, error) { return order, nil }
}

// sale is one request, with the subscriptions that it has just fetched from Stripe.
type sale struct {
	*Ops
	ev      *access.Evaluation
	fetched billing.FetchedByID
	order   orders.Order
	// lock is the payer's, and session the state of the Checkout Session in it.
	lock    *orders.CheckoutLock
	session stripesync.SessionState
}

// loadWorkspace reads a workspace, and creates it if it is implicit. It refuses a request that can be seen to be wrong
// without asking Stripe.
func (o *Ops) loadWorkspace(ctx context.Context, workspace string, request OrderBuilder) (*access.Evaluation, error) {
	ev, err := o.app.EvaluateWorkspace(ctx, workspace)
	if err != nil {
		return nil, err
	}
	if _, err := request(ev); err != nil {
		return nil, err
	}
	if err := o.billing.NeedStripe(); err != nil || ev.Workspace.Exists() {
		return ev, err
	}
	return ops.AutoCreate(ctx, o.app, workspace)
}

// beginSale brings the workspace up to date from Stripe, and works out the order on that.
func (o *Ops) beginSale(ctx context.Context, ev *access.Evaluation, lock *orders.CheckoutLock, request OrderBuilder) (s *sale, err error) {
	s = &sale{Ops: o, lock: lock}
	if lock.Session != "" {
		s.session, err = o.stripe.CheckoutState(ctx, lock.Session, o.now())
		if err != nil {
			return nil, err
		}
	}
	if paid := s.session.TopUp; paid != nil { // its event may have been lost
		if _, err := o.billing.ApplyPayment(ctx, paid); err != nil {
			return nil, err
		}
	}
	// Another request may have been served while this one waited.
	ev, err = o.app.EvaluateExisting(ctx, ev.Workspace.ID)
	if err != nil {
		return nil, err
	}
	s.ev, s.fetched, err = o.billing.Reconcile(ctx, ev, s.session.Subscription)
	if err != nil {
		return nil, err
	}
	if !s.session.Open {
		lock.Session = ""
		lock.Order = ""
	}
	s.order, err = request(s.ev)
	return s, err
}

// errJustPaid means that the payer's open Checkout Session was paid during this request. withSale then tries once more.
var errJustPaid = fault.New(fault.Unavailable, "stripe_unavailable", "Stripe would not expire an earlier Checkout Session; try again")

// withSale takes the payer's checkout lock, begins a sale, and runs do on it.
func (o *Ops) withSale(ctx context.Context, ev *access.Evaluation, request OrderBuilder, do func(*sale) error) error {
	return o.withCheckoutLock(ctx, ev, func(lock *orders.CheckoutLock) error {
		attempt := func() error {
			s, err := o.beginSale(ctx, ev, lock, request)
			if err != nil {
				return err
			}
			return do(s)
		}
		if err := attempt(); !errors.Is(err, errJustPaid) {
			return err
		}
		return attempt()
	})
}

// closeCheckout expires the payer's open Checkout Session, so that it cannot be paid as well.
func (s *sale) closeCheckout(ctx context.Context) error {
	if !s.session.Open {
		return nil
	}
	err := s.stripe.ExpireCheckout(ctx, s.lock.Session)
	switch {
	case fault.Is(err, fault.Invalid):
		return errJustPaid
	case err != nil:
		return err
	}
	s.session = stripesync.SessionState{}
	s.lock.Session = ""
	s.lock.Order = ""
	return nil
}

func digest(parts ...any) string {
	data, _ := json.Marshal(parts) // text, numbers and times
	return fmt.Sprintf("%x", sha256.Sum256(data))
}
