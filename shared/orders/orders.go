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
	// When is Now or PeriodEnd, for a downgrade. If it is empty, the catalog's setting decides.
	When string `json:"when,omitempty"`
	// Cancel gives up every subscription, and Resume withdraws whatever is scheduled. Each stands alone.
	Cancel bool `json:"cancel,omitempty"`
	Resume bool `json:"resume,omitempty"`
	// TopUp is bought alone, in a Quantity.
	TopUp    string `json:"top_up,omitempty"`
	Quantity int64  `json:"quantity,omitempty"`
}

// The times at which a downgrade can be made.
const (
	Now       = "now"
	PeriodEnd = "period_end"
)

// NamesNothing reports whether the order leaves all as it is.
func (o *Order) NamesNothing() bool {
	return o.Plan == "" && o.Interval == "" && o.Seats == 0 && len(o.Addons) == 0 && o.Bundle == nil && !o.Cancel && !o.Resume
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
	Terms    Terms    `json:"terms,omitzero"`

	SuccessURL string    `json:"success_url,omitempty"`
	CancelURL  string    `json:"cancel_url,omitempty"`
	PricedAt   time.Time `json:"priced_at,omitzero"`
	Used       bool      `json:"used,omitempty"`
	// Receipt is what confirming it did. It is nil for one that was used before format 3.
	Receipt *Receipt `json:"receipt,omitempty"`

	// Portal is set, to a Stripe customer, on a link that has no order and only leads to the portal.
	Portal string `json:"portal,omitempty"`
}

// Receipt is what was charged for a confirmed order, or is left to pay at PayURL.
type Receipt struct {
	Cents               int64  `json:"cents,omitempty"`
	PayURL              string `json:"pay_url,omitempty"`
	NeedsAuthentication bool   `json:"needs_authentication,omitempty"`
	// Closed is set, when the receipt is read, if its invoice has since been paid or has expired.
	Closed bool `json:"-"`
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
	Terms       Terms  `json:"terms,omitzero"`
}
