// Package orders is what a purchase stores while it is under way: the order, its confirmation and the payer's checkout lock.
package orders

import (
	"time"

	"github.com/plangate/plangate/shared/money"
)

// CheckoutLock lets one request at a time buy for a payer, and remembers the payer's open Checkout Session. The payer is
// a workspace, or its account if the account shares plans.
type CheckoutLock struct {
	// Owner is the request that holds the lock, until BusyUntil by the real clock. Other requests wait, so the two requests
	// of a double click run one after the other.
	Owner     string    `json:"clerk,omitempty"`
	BusyUntil time.Time `json:"busy_until,omitzero"`
	// Session is the last Checkout Session that was opened, and Order a digest of what it sells.
	Session string `json:"session,omitempty"`
	Order   string `json:"order,omitempty"`
}

// Order is what a workspace asks to hold. What it does not name stays as it is.
type Order struct {
	Plan     string `json:"plan,omitempty"`
	Interval string `json:"interval,omitempty"`
	// Seats is a total, as Addons are; 0 names none.
	Seats int64 `json:"seats,omitempty"`
	// Addons are totals, over all of the workspace's subscriptions.
	Addons map[string]int64 `json:"addons,omitempty"`
	// Bundle is the features to hold à la carte. With no features it gives them up.
	Bundle *Bundle `json:"bundle,omitempty"`
	Trial  bool    `json:"trial,omitempty"`
	// TopUp is bought alone, in a Quantity.
	TopUp    string `json:"top_up,omitempty"`
	Quantity int64  `json:"quantity,omitempty"`
}

// Bundle is features bought à la carte, by the month.
type Bundle struct {
	Features []string `json:"features,omitempty"` // sorted
	Cents    int64    `json:"cents,omitempty"`
	// ReplacesPlan is set where the features were chosen from a plan as a preset.
	ReplacesPlan bool `json:"replaces_plan,omitempty"`
}

// Confirmation is an order that waits for the payer to confirm it at a link.
type Confirmation struct {
	Workspace  string `json:"workspace,omitempty"`
	Generation string `json:"epoch,omitempty"`
	Order      Order  `json:"order,omitzero"`
	// SubscriptionsHash is a digest of the subscriptions that the order was priced on. Steps is a digest of the edits that
	// it would make to them.
	SubscriptionsHash string `json:"basis,omitempty"`
	Steps             string `json:"steps,omitempty"`

	// What the page shows.
	Changes  []string `json:"changes,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
	Notes    []string `json:"notes,omitempty"`
	DueCents int64    `json:"due_cents,omitempty"`
	NoCredit bool     `json:"no_credit,omitempty"` // a decrease gets no credit
	Currency string   `json:"currency,omitempty"`

	SuccessURL string    `json:"success_url,omitempty"`
	CancelURL  string    `json:"cancel_url,omitempty"`
	PricedAt   time.Time `json:"priced_at,omitzero"`
	Used       bool      `json:"used,omitempty"`
}

// Due returns the amount that the payer is shown.
func (c *Confirmation) Due() money.Amount { return money.New(c.DueCents, c.Currency) }

// IdempotencyRecord is the result of a change, stored under its idempotency key.
type IdempotencyRecord struct {
	Request     string `json:"request,omitempty"` // a digest
	Outcome     string `json:"outcome,omitempty"`
	DueNowCents int64  `json:"due_now_cents,omitempty"`
	Currency    string `json:"currency,omitempty"`
	URL         string `json:"url,omitempty"`
}
