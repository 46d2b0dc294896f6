package billing

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/workspace"
)

// CheckoutRequest is what to buy: a plan and add-ons, or features à la carte.
// With features, add or remove, the plan is only a preset.
type CheckoutRequest struct {
	Workspace httpapi.ID `json:"workspace"`
	Selection
	Interval   string          `json:"interval,omitempty" enum:"month,year" doc:"month unless given"`
	Addons     []httpapi.Units `json:"addons,omitempty" maxItems:"19"`
	Trial      bool            `json:"trial,omitempty" doc:"Begin with the plan's trial, with no card"`
	SuccessURL string          `json:"success_url,omitempty" maxLength:"2000" doc:"The catalog's upgrade_url unless given"`
	CancelURL  string          `json:"cancel_url,omitempty" maxLength:"2000"`
}

func (h handlers) checkout(ctx context.Context, in *httpapi.In[CheckoutRequest]) (*httpapi.Out[Redirect], error) {
	q, err := h.Open(ctx, string(in.Body.Workspace))
	if err != nil {
		return nil, err
	}
	order, err := orderOf(q, &in.Body)
	if err = cmp.Or(err, h.NeedStripe()); err != nil {
		return nil, err
	}
	if s := subscription(q); s != nil {
		toChange := s.ID
		if s.Status != workspace.Active && s.Status != workspace.Trialing {
			toChange = "" // the front page is where an invoice is paid
		}
		session, err := h.Stripe.Portal(ctx, s.Customer, toChange, cmp.Or(order.CancelURL, order.SuccessURL))
		return redirect("portal", session, err)
	}
	if order.Customer, err = h.EnsureCustomer(ctx, q.Workspace); err != nil {
		return nil, err
	}
	// A double click opens one session. A subscription that has come and gone
	// since makes it a new purchase.
	key, err := idempotencyKey(order, q.Workspace.Billing, time.Now().Truncate(time.Hour))
	if err != nil {
		return nil, err
	}
	session, err := h.Stripe.Checkout(ctx, order, key)
	return redirect("checkout", session, err)
}

func idempotencyKey(parts ...any) (string, error) {
	data, err := json.Marshal(parts)
	return fmt.Sprintf("plangate-%x", sha256.Sum256(data)), err
}

func orderOf(q *access.Inquiry, r *CheckoutRequest) (o *stripesync.Order, err error) {
	o = &stripesync.Order{Workspace: q.Workspace.ID}
	if o.SuccessURL, err = returnURL(q, "success_url", r.SuccessURL); o.SuccessURL == "" {
		return nil, cmp.Or(err, error(fault.Field("success_url", "is required, since the catalog's upgrade_url is not a whole URL")))
	}
	if o.CancelURL, err = returnURL(q, "cancel_url", r.CancelURL); err != nil {
		return nil, err
	}
	interval := cmp.Or(r.Interval, "month")
	rank := q.Standing.Rank
	switch {
	case r.alaCarte():
		err = orderBundle(q, r, o)
	case r.Plan != "":
		rank, err = q.Catalog.Rank(r.Plan), orderPlan(q, r, interval, o)
	case len(r.Addons) == 0 || r.Trial:
		err = fault.Field("plan", "is required")
	}
	if err != nil {
		return nil, err
	}

	quantities, err := httpapi.Quantities(q.Catalog, r.Addons)
	if err != nil {
		return nil, err
	}
	for _, key := range slices.Sorted(maps.Keys(quantities)) {
		price, err := addonPrice(q, key, rank, interval)
		if err != nil {
			return nil, err
		}
		o.Lines = append(o.Lines, stripesync.Line{Price: price, Quantity: quantities[key]})
	}
	return o, nil
}

func orderPlan(q *access.Inquiry, r *CheckoutRequest, interval string, o *stripesync.Order) error {
	plan, err := q.Catalog.FindPlan(r.Plan)
	if err != nil {
		return err
	}
	if !plan.IsActive() {
		return fault.New(fault.Invalid, "plan_inactive", "plan %q is not active", plan.Key)
	}
	price, err := stripePrice(q, catalog.Product{Plan: plan.Key}, plan.Prices, interval)
	if err != nil {
		return err
	}
	o.Lines = append(o.Lines, stripesync.Line{Price: price, Quantity: 1})
	if r.Trial && subscription(q) == nil {
		o.TrialDays = plan.TrialDays
		return q.Workspace.CheckTrial(plan)
	}
	return nil
}

func orderBundle(q *access.Inquiry, r *CheckoutRequest, o *stripesync.Order) error {
	switch {
	case r.Interval == "year":
		return fault.Field("interval", "features à la carte are sold by the month")
	case r.Trial:
		return fault.Field("trial", "features à la carte have no trial")
	}
	quote, err := quoteOf(q.Catalog, r.Selection, q.Now())
	if err != nil {
		return err
	}
	if len(quote.Features) == 0 {
		return fault.Field("features", "nothing is left to buy")
	}
	o.Bundle = &stripesync.Bundle{
		Name: fmt.Sprintf("Custom plan (%d features)", len(quote.Features)), Currency: quote.Currency, Cents: quote.TotalCents, Features: quote.Features,
	}
	return nil
}

func stripePrice(q *access.Inquiry, p catalog.Product, prices []catalog.Price, interval string) (string, error) {
	key := cmp.Or(p.Plan, p.Addon)
	if id := q.Catalog.StripePrice(key, prices, interval, q.Now()); id != "" {
		return id, nil
	}
	return "", fault.New(fault.Invalid, "no_price", "%s has no Stripe price by the %s; give its price, and any running sale, a stripe_price, or set %s",
		p, interval, catalog.PriceVariable(key, interval))
}

// addonPrice returns the price of an add-on beside the plan at a rank. It
// refuses one that would be paid for and give nothing.
func addonPrice(q *access.Inquiry, key string, rank int, interval string) (string, error) {
	pack, err := q.Catalog.FindPack(key)
	switch {
	case err != nil:
		return "", err
	case rank < pack.MinRank:
		return "", fault.New(fault.Invalid, "addon_needs_plan", "add-on %q needs the plan %q or a higher one", key, pack.MinPlan)
	case rank >= pack.IncludedRank && len(pack.Adds) == 0:
		return "", fault.New(fault.Invalid, "addon_included", "plan %q already includes the add-on %q", q.Catalog.PlanKey(rank), key)
	}
	return stripePrice(q, catalog.Product{Addon: key}, pack.Prices, interval)
}
