package client

import (
	"cmp"
	"context"
	"crypto/rand"
	"net/http"
	"time"
)

// Usage is the answer to a usage call.
type Usage struct {
	Allowed   bool       `json:"allowed"`
	Reason    string     `json:"reason"`
	Used      int64      `json:"used"`
	Limit     *int64     `json:"limit"`     // nil when unlimited
	Remaining *int64     `json:"remaining"` // nil when unlimited; 0 in overage, so go by Allowed
	Overage   int64      `json:"overage"`
	ResetsAt  *time.Time `json:"resets_at"`
	Replayed  bool       `json:"replayed"`
	Upgrade   *Upgrade   `json:"upgrade"`

	PlanVersion string `json:"plan_version,omitempty"` // empty for the plan's present terms
	Measure
	OverageCost
	// Headroom is how many more can be reserved before an allowance or a cap is used up, or a top-up is bought.
	// It is nil unless overage is charged or a top-up is automatic.
	Headroom *int64 `json:"headroom,omitempty"`

	Granted   int64   `json:"granted"`              // what is left of grants and rollover; Remaining includes it
	Reserved  int64   `json:"reserved"`             // what open reservations hold; Remaining leaves it out
	LimitedBy string  `json:"limited_by,omitempty"` // the feature that stood in the way
	Draws     *Levels `json:"draws,omitempty"`      // the counts that the feature draws on; a pointer keeps Usage comparable

	Reservation string     `json:"reservation,omitempty"` // of a Reserve that is allowed: what to settle
	ExpiresAt   *time.Time `json:"expires_at,omitempty"`  // when that lapses
	Grant       string     `json:"grant,omitempty"`       // the ID of the grant that was made
}

type usageRequest struct {
	Subject
	Feature        string     `json:"feature"`
	Amount         int64      `json:"amount"`
	IdempotencyKey string     `json:"idempotency_key,omitempty"`
	Current        *int64     `json:"current,omitempty"`
	ResetsAt       *time.Time `json:"resets_at,omitempty"`
	TTLSeconds     int64      `json:"ttl_seconds,omitempty"`
	ExpiresAt      time.Time  `json:"expires_at,omitzero"`
	Note           string     `json:"note,omitempty"`

	Properties map[string]string `json:"properties,omitempty"`
}

// UsageOption adjusts a usage call.
type UsageOption func(*usageRequest)

// IdempotencyKey names the operation yourself, such as by the ID of the thing
// created, so that your own retries count once too.
func IdempotencyKey(key string) UsageOption { return func(r *usageRequest) { r.IdempotencyKey = key } }

// Current makes CheckUsage go by your own count.
func Current(used int64) UsageOption { return func(r *usageRequest) { r.Current = &used } }

// ConsumedIn makes Release give back to the period of a consume's answer. If that
// period has ended meanwhile, the next one's count is left alone.
func ConsumedIn(u *Usage) UsageOption { return func(r *usageRequest) { r.ResetsAt = u.ResetsAt } }

// WithNote gives SetUsage a reason, and so puts it in the audit log.
func WithNote(note string) UsageOption { return func(r *usageRequest) { r.Note = note } }

func (c *Client) usage(ctx context.Context, verb string, r usageRequest, options []UsageOption) (*Usage, error) {
	for _, option := range options {
		option(&r)
	}
	// One key for all tries of this call, so that it counts once however many land.
	r.IdempotencyKey = cmp.Or(r.IdempotencyKey, rand.Text())
	if verb == "consume" && c.Gather != nil {
		return c.Gather.consume(ctx, c, r)
	}
	return repeat[Usage](ctx, c, http.MethodPost, "/v1/usage/"+verb, r)
}

// CheckUsage asks whether an amount would fit, and counts nothing.
func (c *Client) CheckUsage(ctx context.Context, s Subject, feature string, amount int64, options ...UsageOption) (*Usage, error) {
	return c.usage(ctx, "check", usageRequest{Subject: s, Feature: feature, Amount: amount}, options)
}

// Consume counts an amount if it fits.
func (c *Client) Consume(ctx context.Context, s Subject, feature string, amount int64, options ...UsageOption) (*Usage, error) {
	return c.usage(ctx, "consume", usageRequest{Subject: s, Feature: feature, Amount: amount}, options)
}

// Release gives an amount back.
func (c *Client) Release(ctx context.Context, s Subject, feature string, amount int64, options ...UsageOption) (*Usage, error) {
	return c.usage(ctx, "release", usageRequest{Subject: s, Feature: feature, Amount: amount}, options)
}

// SetUsage replaces the count.
func (c *Client) SetUsage(ctx context.Context, s Subject, feature string, amount int64, options ...UsageOption) (*Usage, error) {
	return c.usage(ctx, "set", usageRequest{Subject: s, Feature: feature, Amount: amount}, options)
}
