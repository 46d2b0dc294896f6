package client

import (
	"context"
	"crypto/rand"
	"net/http"
)

// Checkout is an order, and where its payer goes afterwards.
type Checkout struct {
	Order
	Features []string `json:"features,omitzero"` // à la carte
	Trial    bool     `json:"trial,omitempty"`   // begin with the plan's trial, with no card
	// SuccessURL is the catalog's upgrade_url unless set.
	SuccessURL string `json:"success_url,omitempty"`
	CancelURL  string `json:"cancel_url,omitempty"`
}

// Redirect is a page to send the payer to.
type Redirect struct {
	ID        string   `json:"id"`
	Kind      string   `json:"kind"` // checkout, portal or confirm; later releases may add others
	URL       string   `json:"url"`
	OverLimit []Excess `json:"over_limit"`
	NoCredit  []Excess `json:"no_credit"` // the metered counts because of which a decrease gets no credit
}

// Checkout returns the page at which an order can be completed. It never charges.
// An order that names nothing leads to an open invoice, or to adding a card.
func (c *Client) Checkout(ctx context.Context, workspace string, checkout Checkout) (*Redirect, error) {
	return repeat[Redirect](ctx, c, http.MethodPost, "/v1/billing/checkout", struct {
		Workspace string `json:"workspace"`
		Checkout
	}{workspace, checkout})
}

// Portal returns the page of Stripe's Customer Portal. returnURL may be empty.
func (c *Client) Portal(ctx context.Context, workspace, returnURL string) (*Redirect, error) {
	return repeat[Redirect](ctx, c, http.MethodPost, "/v1/billing/portal", struct {
		Workspace string `json:"workspace"`
		ReturnURL string `json:"return_url,omitempty"`
	}{workspace, returnURL})
}

// Change is an order for a subscriber. What it does not name stays as it is, and an add-on's quantity of 0 removes it.
type Change struct {
	Order
	Features []string `json:"features,omitzero"` // all that are to be held à la carte
	DryRun   bool     `json:"dry_run,omitempty"` // say what is due, and change nothing
	// IdempotencyKey makes your own retries count once too.
	IdempotencyKey string `json:"idempotency_key,omitempty"`
}

// Outcome is what became of a Change.
type Outcome string

// The outcomes.
const (
	OutcomePreview         Outcome = "preview"
	OutcomeApplied         Outcome = "applied"
	OutcomePaymentRequired Outcome = "payment_required"
)

// ChangeResult is the answer to a Change.
type ChangeResult struct {
	Outcome     Outcome  `json:"outcome"`
	DueNowCents int64    `json:"due_now_cents"` // what was charged, would be, or is left to pay
	Currency    string   `json:"currency"`
	Changes     []string `json:"changes"` // of a preview, in words
	OverLimit   []Excess `json:"over_limit"`
	NoCredit    []Excess `json:"no_credit"` // the metered counts because of which a decrease gets no credit
	URL         string   `json:"url"`       // where to pay, if that is required
	// Pending says that paying makes the change. Without it, an earlier payment is owed: send the change again afterwards.
	Pending bool `json:"pending"`
}

// Change changes what a subscriber holds at once, and charges for an increase.
func (c *Client) Change(ctx context.Context, workspace string, change Change) (*ChangeResult, error) {
	if !change.DryRun {
		defer c.changed(ctx, workspace, nil)
		if change.IdempotencyKey == "" {
			change.IdempotencyKey = rand.Text()
		}
	}
	return repeat[ChangeResult](ctx, c, http.MethodPost, "/v1/billing/change", struct {
		Workspace string `json:"workspace"`
		Change
	}{workspace, change})
}

// Selection is features à la carte: those of Plan as a preset, plus Features, less Remove.
type Selection struct {
	Plan     string   `json:"plan,omitempty"`
	Features []string `json:"features,omitempty"`
	Remove   []string `json:"remove,omitempty"`
}

// Quote is the price of a Selection.
type Quote struct {
	Features        []string    `json:"features"` // what to check out
	Lines           []QuoteLine `json:"lines"`
	NotForSale      []string    `json:"not_for_sale"`
	Currency        string      `json:"currency"`
	Interval        string      `json:"interval"`
	SubtotalCents   int64       `json:"subtotal_cents"` // at list prices
	TotalCents      int64       `json:"total_cents"`
	DiscountPercent float64     `json:"discount_percent"`
}

// QuoteLine is one feature of a Quote.
type QuoteLine struct {
	Feature   string `json:"feature"`
	Cents     int64  `json:"cents"`
	ListCents int64  `json:"list_cents"`
}

// Quote prices features à la carte.
func (c *Client) Quote(ctx context.Context, s Selection) (*Quote, error) {
	return repeat[Quote](ctx, c, http.MethodPost, "/v1/billing/quotes", s)
}
