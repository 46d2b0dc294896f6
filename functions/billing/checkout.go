package billing

import (
	"cmp"
	"context"
	"net/url"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/sales"
	"github.com/plangate/plangate/shared/orders"
)

// CheckoutRequest is what to hold: a plan and add-ons, or features à la carte.
// What a subscriber's order does not name stays as it is.
type CheckoutRequest struct {
	Workspace httpapi.ID `json:"workspace"`
	sales.Selection
	Interval   string          `json:"interval,omitempty" enum:"month,year" doc:"Unless given, a subscriber's own; else month, or year if only that has prices"`
	Seats      httpapi.Seats   `json:"seats,omitempty"`
	Addons     []httpapi.Units `json:"addons,omitempty" maxItems:"19" doc:"Quantities are totals; 0 removes one"`
	When       string          `json:"when,omitempty" enum:"now,period_end" doc:"For a downgrade; the catalog's downgrades setting unless given"`
	Trial      bool            `json:"trial,omitempty" doc:"Begin with the plan's trial, with no card unless the plan has trial_card"`
	TopUp      string          `json:"top_up,omitempty" maxLength:"256" doc:"Bought alone, and paid for once"`
	Quantity   int64           `json:"quantity,omitempty" minimum:"1" maximum:"999999" doc:"Of the top-up; 1 unless given"`
	SuccessURL string          `json:"success_url,omitempty" maxLength:"2000" doc:"The catalog's upgrade_url unless given"`
	CancelURL  string          `json:"cancel_url,omitempty" maxLength:"2000"`
}

func (r *CheckoutRequest) order(ev *access.Evaluation) (orders.Order, error) {
	switch {
	case r.TopUp != "":
		return r.topUp(ev)
	case r.Quantity != 0:
		return orders.Order{}, fault.Field("quantity", "is of a top_up; for a plan, give seats")
	case r.Trial && r.ALaCarte():
		return orders.Order{}, fault.Field("trial", "features à la carte have no trial")
	case r.Trial && r.Plan == "":
		return orders.Order{}, fault.Field("plan", "is required")
	}
	order, err := orderOf(ev, r.Selection, r.Interval, r.Seats, r.Addons)
	order.Trial = r.Trial
	order.When = r.When
	return order, err
}

func (r *CheckoutRequest) topUp(ev *access.Evaluation) (orders.Order, error) {
	order := orders.Order{TopUp: r.TopUp, Quantity: max(r.Quantity, 1)}
	if r.Plan != "" || r.ALaCarte() || r.Seats != 0 || len(r.Addons) > 0 || r.Trial {
		return order, fault.Field("top_up", "is bought alone; check the rest out apart")
	}
	_, err := sales.TopUpOf(ev, order)
	return order, err
}

func (h handlers) checkout(ctx context.Context, in *httpapi.In[CheckoutRequest]) (*httpapi.Out[sales.Redirect], error) {
	r := &in.Body
	c, err := h.Store.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	links := sales.Links{Confirm: h.confirmURL(ctx)}
	links.Success, err = returnURL(c, "success_url", r.SuccessURL)
	if err != nil {
		return nil, err
	}
	if links.Success == "" {
		return nil, fault.Field("success_url", "is required, since the catalog's upgrade_url is not a whole URL")
	}
	links.Cancel, err = returnURL(c, "cancel_url", r.CancelURL)
	if err != nil {
		return nil, err
	}
	return httpapi.Reply(h.sales.Checkout(ctx, string(r.Workspace), r.order, links))
}

// returnURL checks a URL that the payer is sent back to. Without one, the
// catalog's upgrade_url serves if it is absolute.
func returnURL(c *catalog.Catalog, field, given string) (string, error) {
	link := cmp.Or(given, c.Settings.UpgradeURL)
	u, err := url.Parse(link)
	switch {
	case err == nil && (u.Scheme == "https" || u.Scheme == "http") && u.Host != "":
		return link, nil
	case given != "":
		return "", fault.Field(field, "must be a whole http or https URL")
	}
	return "", nil
}

// PortalRequest asks for the Customer Portal.
type PortalRequest struct {
	Workspace httpapi.ID `json:"workspace"`
	ReturnURL string     `json:"return_url,omitempty" maxLength:"2000"`
}

func (h handlers) portal(ctx context.Context, in *httpapi.In[PortalRequest]) (*httpapi.Out[sales.Redirect], error) {
	ev, err := h.EvaluateExisting(ctx, string(in.Body.Workspace))
	if err != nil {
		return nil, err
	}
	back, err := returnURL(ev.Catalog, "return_url", in.Body.ReturnURL)
	if err != nil {
		return nil, err
	}
	return httpapi.Reply(h.sales.Portal(ctx, ev, back))
}
