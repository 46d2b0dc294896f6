package billing

import (
	"context"
	"slices"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/workspace"
)

// Link sets the workspace's Stripe customer, or clears it if customer is empty. It returns the customer's subscriptions
// that name no workspace, which the caller must pass to PlaceAll.
func Link(ch ops.Change, w *workspace.Workspace, customer string) (loose []string, err error) {
	Unlink(ch, w)
	if customer == "" {
		return nil, nil
	}
	c := ch.Customer(customer)
	switch {
	case c.Workspace != "":
		return nil, fault.New(fault.Conflict, "customer_in_use", "the Stripe customer %s belongs to workspace %q", customer, c.Workspace)
	case c.Deleted:
		return nil, fault.New(fault.Conflict, "customer_deleted", "the Stripe customer %s has been deleted", customer)
	}
	c.Workspace = w.ID
	w.StripeCustomer = customer
	return slices.Clone(c.Loose), nil
}

// Unlink leaves the workspace without a customer.
func Unlink(ch ops.Change, w *workspace.Workspace) {
	if w.StripeCustomer != "" {
		ch.Customer(w.StripeCustomer).Workspace = ""
		w.StripeCustomer = ""
	}
}

// deleteCustomer marks a customer as deleted and ends its subscriptions. Each gets a transaction of its own, since a
// customer can have more subscriptions than fit in one.
func (o *Ops) deleteCustomer(ctx context.Context, id string) error {
	var subscriptions []string
	err := ops.Update(ctx, o.app, func(ch ops.Change) error {
		c := ch.Customer(id)
		c.Deleted = true
		subscriptions = c.Subscriptions
		if w := ch.Existing(c.Workspace); w != nil {
			defer ch.WatchProfile(w)()
			Unlink(ch, w)
		}
		return nil
	})
	for i := 0; i < len(subscriptions) && err == nil; i++ {
		err = ops.Update(ctx, o.app, func(ch ops.Change) error {
			place(ch, ch.Subscription(subscriptions[i]))
			return nil
		})
	}
	return err
}

// WithCustomer calls use with the workspace's Stripe customer. It makes one if
// there is none, or if Stripe does not know it, as after going live.
func (o *Ops) WithCustomer(ctx context.Context, w *workspace.Workspace, use func(customer string) error) error {
	if w.StripeCustomer != "" {
		if err := use(w.StripeCustomer); !stripesync.NoCustomer(err) {
			return err
		}
	}
	made, err := o.Stripe.CreateCustomer(ctx, w.ID, w.Name)
	if err != nil {
		return err
	}
	ev, err := ops.UpdateWorkspace(ctx, o.app, w.ID, func(ch ops.Change, now *workspace.Workspace) error {
		if now.StripeCustomer != w.StripeCustomer && now.StripeCustomer != "" {
			return nil // it was given one meanwhile
		}
		defer ch.WatchProfile(now)()
		ch.Customer(made).Unused = true
		_, err := Link(ch, now, made)
		return err
	})
	if err != nil {
		return err
	}
	return use(ev.Workspace.StripeCustomer)
}
