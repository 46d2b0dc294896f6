package billing

import (
	"cmp"
	"context"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
)

// AddonRequest sets an add-on on the subscription that a workspace has. The
// portal cannot add a line to a subscription, so this does.
type AddonRequest struct {
	Workspace httpapi.ID `json:"workspace"`
	Addon     string     `json:"addon" maxLength:"256"`
	Quantity  int64      `json:"quantity" minimum:"0" maximum:"999999" doc:"The total to hold; 0 removes the add-on"`
}

func (h handlers) setAddon(ctx context.Context, in *httpapi.In[AddonRequest]) (*httpapi.Out[answer.Standing], error) {
	r := &in.Body
	q, err := h.Open(ctx, string(r.Workspace))
	if err != nil {
		return nil, err
	}
	_, err = q.Catalog.FindPack(r.Addon)
	if err = cmp.Or(err, h.NeedStripe()); err != nil {
		return nil, err
	}
	s := q.Standing.Lead
	if s == nil {
		return nil, fault.New(fault.Conflict, "no_subscription", "workspace %q has no live subscription; use /v1/billing/checkout", r.Workspace)
	}
	var price string
	if r.Quantity > 0 {
		if price, err = addonPrice(q, r.Addon, q.Standing.Rank, cmp.Or(s.Interval, "month")); err != nil {
			return nil, err
		}
	}
	key, err := idempotencyKey(r, q.Revision())
	if err != nil {
		return nil, err
	}
	isAddon := func(price string) bool {
		p, _ := q.Catalog.Product(price)
		return p.Addon == r.Addon
	}
	if err := h.Stripe.SetQuantity(ctx, s.ID, isAddon, price, r.Quantity, key); err != nil {
		return nil, err
	}
	if err := h.Refresh(ctx, s.ID); err != nil {
		return nil, err
	}
	if q, err = h.Open(ctx, string(r.Workspace)); err != nil {
		return nil, err
	}
	return httpapi.Reply(answer.StandingOf(q), nil)
}
