package client

import (
	"context"
	"net/http"
	"time"
)

// Bill is what a workspace's subscriptions cost, and what is about to change.
type Bill struct {
	RecurringCents   *int64           `json:"recurring_cents,omitempty"` // for one interval, before tax; nil if that is not known
	Currency         string           `json:"currency,omitempty"`
	CurrencyDecimals int              `json:"currency_decimals,omitempty"`
	Scheduled        *ScheduledChange `json:"scheduled,omitempty"`
	PendingUntil     *time.Time       `json:"pending_until,omitempty"` // a change is made if its invoice is paid by then
	CoveredPlans     []string         `json:"covered_plans,omitempty"` // plans that would give nothing, and must not be offered
}

// ScheduledChange is what a workspace will hold from a moment on.
type ScheduledChange struct {
	At time.Time `json:"at"`
	Holdings
}

// Holdings are a plan with its seats and add-ons.
type Holdings struct {
	Plan            string           `json:"plan"`     // empty for none
	Interval        string           `json:"interval"` // empty if no subscription is left
	Seats           int64            `json:"seats"`    // 0 unless the plan is sold by the seat
	Addons          []string         `json:"addons"`
	AddonQuantities map[string]int64 `json:"addon_quantities"`
}

// Summary is what a payer pays, will pay next, and has been invoiced.
type Summary struct {
	Currency         string         `json:"currency"`
	CurrencyDecimals int            `json:"currency_decimals"`
	Interval         string         `json:"interval"`
	RecurringCents   *int64         `json:"recurring_cents"` // nil if that is not known
	RecurringLines   []Line         `json:"recurring_lines"`
	NextInvoice      *NextInvoice   `json:"next_invoice"` // nil if none will come
	Invoices         []Invoice      `json:"invoices"`     // newest first
	Pending          *PendingChange `json:"pending"`

	Spending      []FeatureSpending `json:"spending"`       // for each feature that has overage or a top-up
	UnpaidOverage bool              `json:"unpaid_overage"` // an invoice for overage is unpaid, which stops further overage
}

// FeatureSpending is what a feature has cost past its allowance, and what may be charged for it.
type FeatureSpending struct {
	Spending
	Name string `json:"name"`
	Measure
	CurrencyDecimals int `json:"currency_decimals"`

	Overage         int64         `json:"overage"` // in this period
	OverageCents    int64         `json:"overage_cents"`
	OveragePrice    *OveragePrice `json:"overage_price,omitempty"` // nil on a plan that sells no overage
	CapInForceCents *int64        `json:"cap_in_force_cents"`      // CapCents, or else PlanCapCents
	ResetsAt        *time.Time    `json:"resets_at"`
	UninvoicedCents int64         `json:"uninvoiced_cents"` // the overage of closed periods that has no invoice yet

	TopUps      []TopUpOffer `json:"top_ups"`                 // those that can be made automatic
	AgreedTopUp *AgreedTopUp `json:"agreed_top_up,omitempty"` // nil while AutoTopUp is
}

// NextInvoice is in the currency of its Summary.
type NextInvoice struct {
	At    time.Time `json:"at"`
	Cents int64     `json:"cents"`
}

// Invoice is one that Stripe has made. It has a currency of its own.
type Invoice struct {
	ID               string    `json:"id"`
	At               time.Time `json:"at"`
	Cents            int64     `json:"cents"`
	Currency         string    `json:"currency"`
	CurrencyDecimals int       `json:"currency_decimals"`
	Status           string    `json:"status"`
	URL              string    `json:"url"`
	For              string    `json:"for"` // subscription, overage or top_up
}

// PendingChange is a change that is made if the invoice at URL is paid in time.
type PendingChange struct {
	Until time.Time `json:"until"`
	Cents int64     `json:"cents"`
	URL   string    `json:"url"`
}

// Summary returns a workspace's bill and invoices. It asks Stripe.
func (c *Client) Summary(ctx context.Context, workspace string) (*Summary, error) {
	return repeat[Summary](ctx, c.waitingForStripe(), http.MethodPost, "/v1/billing/summary", struct {
		Workspace string `json:"workspace"`
	}{workspace})
}
