package sales

import (
	"context"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/pricing"
	"github.com/plangate/plangate/shared/stripesync"
)

// TopUpOf returns the top-up that an order names, unless it cannot be sold so.
func TopUpOf(ev *access.Evaluation, order orders.Order) (*catalog.TopUp, error) {
	t, err := ev.Catalog.FindTopUp(order.TopUp)
	if err != nil {
		return nil, err
	}
	if most := pricing.MaxTopUpQuantity(t); order.Quantity > most {
		return nil, fault.Field("quantity", "%d is out of range for %q: use 1 to %d", order.Quantity, t.Key, most)
	}
	return t, nil
}

// checkoutTopUp sells a top-up that the workspace can spend. Nothing is sold while a payment is owed.
func (s *sale) checkoutTopUp(ctx context.Context, links Links) (Redirect, error) {
	c := s.ev.Catalog
	t, err := TopUpOf(s.ev, s.order)
	if err != nil {
		return Redirect{}, err
	}
	if owing := s.ev.Standing.Owing(); owing != nil {
		return s.portal(s.stripe.Portal(ctx, owing.Customer, links.back()))
	}
	limit, has := s.ev.Allowance(c.Feature(t.Feature))
	switch {
	case !has:
		return Redirect{}, fault.New(fault.Invalid, "top_up_needs_plan", "the workspace's plan lacks %q, so it could not spend the top-up", t.Feature)
	case limit == catalog.Unlimited:
		return Redirect{}, fault.New(fault.Invalid, "feature_included", "the workspace has %q without limit", t.Feature)
	}
	return s.openSession(ctx, &stripesync.Cart{
		Workspace: s.ev.Workspace.ID, Settings: c.Settings.Checkout, SuccessURL: links.Success, CancelURL: links.Cancel,
		TopUp: t, Quantity: s.order.Quantity, Currency: c.Settings.CurrencyCode(),
	})
}
