package client

import (
	"context"
	"net/http"
	"time"
)

// Checkout is an order, and where its payer goes afterwards.
type Checkout struct {
	Order
	Features []string `json:"features,omitzero"` // à la carte
	Trial    bool     `json:"trial,omitempty"`   // begin with the plan's trial, which takes a card if the plan has TrialCard
	When     When     `json:"when,omitempty"`    // of a downgrade; the catalog's downgrades unless set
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
	// ExpiresAt is when a portal link stops working. Ask for one only when the payer is about to go there.
	ExpiresAt *time.Time `json:"expires_at"`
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
