package client

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"sync"
	"time"
)

// Upgrade is what to buy, or to pay, to turn a denial into an allow.
type Upgrade struct {
	Plans      []string `json:"plans"`
	Addon      string   `json:"addon,omitempty"`
	Quantity   int64    `json:"quantity,omitempty"`
	AddonAlone bool     `json:"addon_alone,omitempty"`
	URL        string   `json:"url,omitempty"`
	Addons     []string `json:"addons,omitempty"`    // every add-on, when more than one is needed
	Orders     []Order  `json:"orders,omitempty"`    // where add-ons or seats are needed: each way to buy
	Contact    []string `json:"contact,omitempty"`   // the plans and add-ons that only staff can sell
	Pay        bool     `json:"pay,omitempty"`       // a payment failed, and paying it is enough
	Card       bool     `json:"card,omitempty"`      // the subscription is paused for want of a card
	RaiseCap   bool     `json:"raise_cap,omitempty"` // the spending cap stops further overage, and raising it is enough

	Seats      int64 `json:"seats,omitempty"`       // the total to hold
	SeatsAlone bool  `json:"seats_alone,omitempty"` // more seats are enough on the present plan

	TopUp         string `json:"top_up,omitempty"`          // a top-up that would lift the limit, in place of all else
	TopUpQuantity int64  `json:"top_up_quantity,omitempty"` // how many of it
	TopUpCents    int64  `json:"top_up_cents,omitempty"`    // what that many cost together
}

// Order is something to buy, as POST /v1/billing/checkout takes it.
type Order struct {
	Plan     string         `json:"plan,omitempty"`
	Interval string         `json:"interval,omitempty"`
	Addons   []OrderedAddon `json:"addons,omitzero"`
	Seats    int64          `json:"seats,omitempty"` // the total to hold

	TopUp    string `json:"top_up,omitempty"`   // bought alone, and paid for once
	Quantity int64  `json:"quantity,omitempty"` // of the top-up; 1 unless set
}

// OrderedAddon is an add-on in an order.
type OrderedAddon struct {
	Key      string `json:"key"`
	Quantity int64  `json:"quantity"` // the total to hold
}

// Excess is a count that an order would leave above its limit. Checkout and
// change list them in over_limit.
type Excess struct {
	Feature string `json:"feature"`
	Used    int64  `json:"used"`
	Limit   int64  `json:"limit"`
	Measure
}

// Decision is the answer for a feature.
type Decision struct {
	Allowed  bool            `json:"allowed"`
	Reason   string          `json:"reason"`
	Feature  string          `json:"feature"`
	Plan     string          `json:"plan"`
	Limit    *int64          `json:"limit"` // nil when unlimited
	Variant  string          `json:"variant"`
	Value    json.RawMessage `json:"value"`   // read it with Text, Number or List
	Upgrade  *Upgrade        `json:"upgrade"` // nil when money would not help
	Revision string          `json:"revision"`

	PlanVersion string `json:"plan_version,omitempty"` // of a check; empty for the plan's present terms
	Measure

	Prerequisite   string `json:"prerequisite,omitempty"`    // the required feature that was denied
	LicenceProblem string `json:"licence_problem,omitempty"` // of a check: why the licence gives no plan
	Stale          bool   `json:"-"`                         // it is what the cache last knew, in an outage
}

type checkRequest struct {
	Subject
	Features []string `json:"features"`
	Explain  bool     `json:"explain,omitempty"`
}

// Check asks whether the subject may use all of some features.
func (c *Client) Check(ctx context.Context, s Subject, features ...string) (*Decision, error) {
	if c.Cache != nil && len(features) > 0 && len(features) <= maxFeatures {
		return c.Cache.check(ctx, c, s, features)
	}
	return repeat[Decision](ctx, c, http.MethodPost, "/v1/check", checkRequest{Subject: s, Features: slices.Clone(features)})
}

// Entitlements is every decision for a subject.
type Entitlements struct {
	Plan             string              `json:"plan"`
	Status           string              `json:"status"`
	Addons           []string            `json:"addons"`
	TrialEndsAt      *time.Time          `json:"trial_ends_at"`
	CurrentPeriodEnd *time.Time          `json:"current_period_end"`
	CancelsAt        *time.Time          `json:"cancels_at"`
	Locked           bool                `json:"locked"` // by an expired trial
	UpgradeURL       string              `json:"upgrade_url"`
	Revision         string              `json:"revision"`
	Features         map[string]Decision `json:"features"`

	AddonQuantities map[string]int64 `json:"addon_quantities,omitempty"`
	Interval        string           `json:"interval,omitempty"`        // of the subscription that a purchase would change
	PaymentDue      bool             `json:"payment_due,omitempty"`     // nothing more is sold until it is paid
	GraceEndsAt     *time.Time       `json:"grace_ends_at,omitempty"`   // when access ends, or ended, without that payment
	ChangesByHand   bool             `json:"changes_by_hand,omitempty"` // only staff can add to the subscription
	PlanVersion     string           `json:"plan_version,omitempty"`    // empty for the plan's present terms
	Seats           int64            `json:"seats,omitempty"`           // 0 unless the plan is sold by the seat
	Bill

	Account        string     `json:"account,omitempty"`
	LicenceProblem string     `json:"licence_problem,omitempty"` // why the licence gives no plan
	Now            time.Time  `json:"now,omitzero"`              // when it was decided, by the server's clock
	ValidUntil     *time.Time `json:"valid_until,omitempty"`     // when that clock alone next changes it; nil for never
	Stale          bool       `json:"-"`                         // it is what the cache last knew, in an outage
}

// Has reports whether a feature is allowed.
func (e *Entitlements) Has(feature string) bool { return e.Features[feature].Allowed }

type memoryKey struct{}

// Remember returns a context within which Entitlements asks once for each
// subject. Give it the life of one request; the gates do so themselves.
func Remember(ctx context.Context) context.Context {
	if ctx.Value(memoryKey{}) != nil {
		return ctx
	}
	return context.WithValue(ctx, memoryKey{}, new(sync.Map))
}

func forgetRemembered(ctx context.Context) {
	if memory, remembers := ctx.Value(memoryKey{}).(*sync.Map); remembers {
		memory.Clear()
	}
}

// Entitlements returns every decision for a subject.
func (c *Client) Entitlements(ctx context.Context, s Subject) (*Entitlements, error) {
	ask := func() (*Entitlements, error) {
		if c.Cache != nil {
			return c.Cache.entitlements(ctx, c, s)
		}
		return repeat[Entitlements](ctx, c, http.MethodPost, "/v1/entitlements", s)
	}
	memory, remembers := ctx.Value(memoryKey{}).(*sync.Map)
	name, err := json.Marshal(s)
	if !remembers || err != nil {
		return ask()
	}
	once, _ := memory.LoadOrStore(c.URL+string(name), sync.OnceValues(ask))
	return once.(func() (*Entitlements, error))()
}

// Token is a feature token, for a browser or another service.
type Token struct {
	Token     string    `json:"token"`
	ExpiresAt time.Time `json:"expires_at"`
	// Warning is set if the token is too long for many servers' headers.
	Warning string `json:"warning,omitempty"`
}

// TokenOptions say what a feature token holds.
type TokenOptions struct {
	// Format is "list" or "bitmask".
	Format string `json:"format,omitempty"`
	// UsageScope says whose use the holder may see broken down: "user", which is the default, "workspace" or "account".
	UsageScope string `json:"usage_scope,omitempty"`
}

// Token issues a feature token. format is "list" or "bitmask".
func (c *Client) Token(ctx context.Context, s Subject, format string) (*Token, error) {
	return c.TokenWith(ctx, s, TokenOptions{Format: format})
}

// TokenWith issues a feature token with options.
func (c *Client) TokenWith(ctx context.Context, s Subject, o TokenOptions) (*Token, error) {
	return repeat[Token](ctx, c, http.MethodPost, "/v1/tokens", struct {
		Subject
		TokenOptions
	}{s, o})
}
