package client

import (
	"context"
	"crypto/rand"
	"net/http"
	"time"
)

// When is the moment at which a downgrade or a cancellation takes effect.
type When string

// The moments.
const (
	WhenNow       When = "now"
	WhenPeriodEnd When = "period_end"
)

// Change is an order for a subscriber. What it does not name stays as it is, and an add-on's quantity of 0 removes it.
// It replaces any change that is scheduled.
type Change struct {
	Order
	Features []string `json:"features,omitzero"` // all that are to be held à la carte
	When     When     `json:"when,omitempty"`    // of a downgrade; the catalog's downgrades unless set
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
	OutcomeScheduled       Outcome = "scheduled"
	OutcomePaymentRequired Outcome = "payment_required"
)

// ChangeResult is the answer to Change, Cancel and Resume. Its amounts are in its Currency.
type ChangeResult struct {
	Outcome     Outcome    `json:"outcome"`
	EffectiveAt *time.Time `json:"effective_at"`

	Currency         string `json:"currency"`
	CurrencyDecimals int    `json:"currency_decimals"`
	DueNowCents      int64  `json:"due_now_cents"` // what was charged, would be, or is left to pay
	DueLines         []Line `json:"due_lines"`     // they add up to DueNowCents
	CreditCents      int64  `json:"credit_cents"`
	RecurringCents   *int64 `json:"recurring_cents"` // for one Interval afterwards; nil if that is not known
	RecurringLines   []Line `json:"recurring_lines"`
	Interval         string `json:"interval"`

	Keeps     []string  `json:"keeps"`
	Loses     []string  `json:"loses"` // the keys of the features and add-ons that go
	Lowered   []Lowered `json:"lowered"`
	Changes   []string  `json:"changes"` // of a preview, in words
	Notes     []string  `json:"notes"`   // sentences for the buyer: what is kept until when, what is lost, and warnings
	OverLimit []Excess  `json:"over_limit"`
	NoCredit  []Excess  `json:"no_credit"` // the metered counts because of which a decrease gets no credit

	URL string `json:"url"` // where to pay, if that is required
	// Pending says that paying makes the change. Without it, an earlier payment is owed: send the change again afterwards.
	Pending bool `json:"pending"`
}

// Line is one part of an amount.
type Line struct {
	Key      string `json:"key,omitempty"` // of a recurring line's plan or add-on
	Name     string `json:"name"`
	Quantity int64  `json:"quantity,omitempty"` // of a recurring line
	Cents    int64  `json:"cents"`              // for the whole quantity
}

// Lowered is a limit that a change makes smaller.
type Lowered struct {
	Feature string `json:"feature"`
	From    *int64 `json:"from"` // nil for unlimited
	To      int64  `json:"to"`
}

// Change changes what a subscriber holds, and charges for an increase. A downgrade may wait for the period's end.
func (c *Client) Change(ctx context.Context, workspace string, change Change) (*ChangeResult, error) {
	if !change.DryRun {
		defer c.changed(ctx, workspace, nil)
		if change.IdempotencyKey == "" {
			change.IdempotencyKey = rand.Text()
		}
	}
	return repeat[ChangeResult](ctx, c.waitingForStripe(), http.MethodPost, "/v1/billing/change", struct {
		Workspace string `json:"workspace"`
		Change
	}{workspace, change})
}

// Cancellation says how a subscription is to end.
type Cancellation struct {
	When   When `json:"when,omitempty"` // WhenPeriodEnd unless set
	DryRun bool `json:"dry_run,omitempty"`
}

// Cancel ends a subscription. Unless it is a dry run, it is tried once: after ErrUnavailable, Workspace tells what
// happened.
func (c *Client) Cancel(ctx context.Context, workspace string, cancellation Cancellation) (*ChangeResult, error) {
	return c.changeOnce(ctx, workspace, "/v1/billing/cancel", cancellation.DryRun, struct {
		Workspace string `json:"workspace"`
		Cancellation
	}{workspace, cancellation})
}

// Resumption says how Resume is to run.
type Resumption struct {
	DryRun bool `json:"dry_run,omitempty"`
}

// Resume withdraws a cancellation, a scheduled change or an unpaid one. It is tried as Cancel is.
func (c *Client) Resume(ctx context.Context, workspace string, resumption Resumption) (*ChangeResult, error) {
	return c.changeOnce(ctx, workspace, "/v1/billing/resume", resumption.DryRun, struct {
		Workspace string `json:"workspace"`
		Resumption
	}{workspace, resumption})
}

// changeOnce makes a change that has no idempotency key, so that a late repeat could undo a newer change.
func (c *Client) changeOnce(ctx context.Context, workspace, path string, dryRun bool, body any) (*ChangeResult, error) {
	caller := c.waitingForStripe()
	if !dryRun {
		caller.Tries = 1
		defer c.changed(ctx, workspace, nil)
	}
	return repeat[ChangeResult](ctx, caller, http.MethodPost, path, body)
}

// stripeHTTP waits as long as API Gateway does. A caller who left sooner would not learn whether money has moved.
var stripeHTTP = &http.Client{Timeout: 30 * time.Second}

// waitingForStripe returns a copy of the client for a call that Plangate answers only when Stripe has.
func (c *Client) waitingForStripe() *Client {
	caller := *c
	if caller.HTTP == nil {
		caller.HTTP = stripeHTTP
	}
	return &caller
}
