package client

import (
	"context"
	"net/http"
	"net/url"
	"time"
)

// Period is what was used in a period that has ended.
type Period struct {
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
	Used  int64     `json:"used"`
	// Limit is that at the period's end. It is nil where that was unlimited, or was not recorded.
	Limit *int64 `json:"limit"`
	// FromGrants is how much of Used grants and rollover paid for, and Overage how much nothing covered.
	FromGrants int64 `json:"from_grants"`
	Overage    int64 `json:"overage"`
	// OverageCents is what that costs, whether it is invoiced, waits or was waived.
	OverageCents int64  `json:"overage_cents"`
	Invoice      string `json:"invoice"` // its ID in Stripe; empty while there is none
	// Charges has one for each payer that the period had. It is nil for none; a pointer keeps Period comparable.
	Charges *[]Charge `json:"charges,omitempty"`
}

// Charge is the overage of one period, or one automatic top-up.
type Charge struct {
	ID        string       `json:"id"`
	Kind      string       `json:"kind"`   // overage or top_up
	Status    string       `json:"status"` // accruing, pending, waiting, unbilled, invoiced, unpaid, paid, waived or void
	Workspace string       `json:"workspace"`
	Account   string       `json:"account"` // empty unless an account owns the count
	Feature   string       `json:"feature"`
	Start     *time.Time   `json:"start"`
	End       *time.Time   `json:"end"`
	Cents     int64        `json:"cents"` // before tax
	Currency  string       `json:"currency"`
	Lines     []ChargeLine `json:"lines"`
	Invoice   string       `json:"invoice"`
	Why       string       `json:"why,omitempty"`  // its payment failed, or it could not be invoiced
	Note      string       `json:"note,omitempty"` // why it was waived
}

// ChargeLine is some units at one rate.
type ChargeLine struct {
	Description string `json:"description"`
	Units       int64  `json:"units"`
	Cents       int64  `json:"cents"` // for the whole line
}

// PeriodPage is one page of periods.
type PeriodPage struct {
	Items      []Period `json:"items"`
	NextCursor string   `json:"next_cursor,omitempty"` // empty on the last page
}

// UsageHistory lists a feature's past periods, newest first. cursor is empty, or the NextCursor of the page before.
func (c *Client) UsageHistory(ctx context.Context, h Holder, feature, cursor string) (*PeriodPage, error) {
	query := url.Values{"feature": {feature}}
	if cursor != "" {
		query.Set("cursor", cursor)
	}
	return repeat[PeriodPage](ctx, c, http.MethodGet, h.path("/history", query), nil)
}
