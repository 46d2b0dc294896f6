package billing

import (
	"context"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/sales"
	"github.com/plangate/plangate/shared/orders"
)

// ChangeRequest is what a subscriber should hold. What it does not name stays as it is.
type ChangeRequest struct {
	Workspace      httpapi.ID      `json:"workspace"`
	Plan           string          `json:"plan,omitempty" maxLength:"256" doc:"With features, only a preset"`
	Interval       string          `json:"interval,omitempty" enum:"month,year"`
	Seats          httpapi.Seats   `json:"seats,omitempty"`
	Addons         []httpapi.Units `json:"addons,omitempty" maxItems:"19" doc:"Totals, over all of the workspace's subscriptions; 0 removes one"`
	Features       []string        `json:"features,omitempty" maxItems:"2000" doc:"All that are to be held à la carte"`
	When           string          `json:"when,omitempty" enum:"now,period_end" doc:"For a downgrade; the catalog's downgrades setting unless given"`
	DryRun         bool            `json:"dry_run,omitempty" doc:"Say what is due, and change nothing"`
	IdempotencyKey string          `json:"idempotency_key,omitempty" minLength:"1" maxLength:"256" doc:"A retry within 24 hours gets the first answer"`
}

func (r *ChangeRequest) order(ev *access.Evaluation) (orders.Order, error) {
	if r.Plan == "" && r.Interval == "" && r.Seats == 0 && len(r.Addons) == 0 && r.Features == nil {
		return orders.Order{}, fault.Field("plan", "give a plan, an interval, seats, addons or features")
	}
	order, err := orderOf(ev, sales.Selection{Plan: r.Plan, Features: r.Features}, r.Interval, r.Seats, r.Addons)
	order.When = r.When
	return order, err
}

func (h handlers) change(ctx context.Context, in *httpapi.In[ChangeRequest]) (*httpapi.Out[sales.ChangeResult], error) {
	r := &in.Body
	options := sales.ChangeOptions{DryRun: r.DryRun, Key: r.IdempotencyKey, Body: r, Confirm: h.confirmURL(ctx)}
	return httpapi.Reply(h.sales.Change(ctx, string(r.Workspace), r.order, options))
}

// AddonRequest is a change of one add-on.
type AddonRequest struct {
	Workspace httpapi.ID `json:"workspace"`
	Addon     string     `json:"addon" maxLength:"256"`
	Quantity  int64      `json:"quantity" minimum:"0" maximum:"999999" doc:"The total to hold; 0 removes the add-on"`
	When      string     `json:"when,omitempty" enum:"now,period_end" doc:"For a downgrade; the catalog's downgrades setting unless given"`
}

// AddonResult is what a change did, and what the workspace then holds.
type AddonResult struct {
	// Both parts have these fields, and JSON would leave out a name that two embedded structs share.
	Currency         string `json:"currency" doc:"The subscription's"`
	CurrencyDecimals int    `json:"currency_decimals"`
	RecurringCents   *int64 `json:"recurring_cents" doc:"The cost of one interval once the change counts. Null where it is not known"`
	answer.Standing
	sales.ChangeResult //nolint:govet // the fields above settle the names that the two share
}

func (h handlers) setAddon(ctx context.Context, in *httpapi.In[AddonRequest]) (*httpapi.Out[AddonResult], error) {
	id := string(in.Body.Workspace)
	change := ChangeRequest{Addons: []httpapi.Units{{Key: in.Body.Addon, Quantity: in.Body.Quantity}}, When: in.Body.When}
	result, err := h.sales.Change(ctx, id, change.order, sales.ChangeOptions{Confirm: h.confirmURL(ctx)})
	if err != nil {
		return nil, err
	}
	ev, err := h.EvaluateExisting(ctx, id)
	if err != nil {
		return nil, err
	}
	return httpapi.Reply(AddonResult{
		Currency:         result.Currency,
		CurrencyDecimals: result.CurrencyDecimals,
		RecurringCents:   result.RecurringCents,
		Standing:         answer.StandingOf(ev),
		ChangeResult:     result,
	}, nil)
}
