package client

import (
	"context"
	"encoding/json"
	"net/http"
	"time"
)

// Pricing is what a pricing page shows.
type Pricing struct {
	Currency         string          `json:"currency"`
	CurrencyDecimals int             `json:"currency_decimals"` // how many digits of cents come after the point
	UpgradeURL       string          `json:"upgrade_url,omitempty"`
	Downgrades       When            `json:"downgrades,omitempty"` // when one takes effect, unless its order says otherwise
	Plans            []ListedPlan    `json:"plans"`
	Addons           []ListedAddon   `json:"addons"`
	TopUps           []ListedTopUp   `json:"top_ups,omitempty"`
	Features         []ListedFeature `json:"features"`
}

// Described is a key with its words.
type Described struct {
	Key         string `json:"key"`
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
}

// Price is what a buyer pays now.
type Price struct {
	Interval     string     `json:"interval"`
	Cents        int64      `json:"cents"`
	RegularCents int64      `json:"regular_cents,omitempty"` // during a sale, the price without it
	SaleEndsAt   *time.Time `json:"sale_ends_at,omitempty"`
	Contact      bool       `json:"contact,omitempty"` // checkout cannot sell it
}

// ListedPlan is a plan of the Pricing.
type ListedPlan struct {
	Described
	Listing    string                     `json:"listing"` // public or contact
	Default    bool                       `json:"default"`
	Popular    bool                       `json:"popular"`
	Highlights []string                   `json:"highlights,omitempty"`
	TrialDays  int                        `json:"trial_days"`
	Prices     []Price                    `json:"prices"`
	Features   map[string]*int64          `json:"features"`            // what it includes, with its limit for the fewest seats; nil for none
	Values     map[string]json.RawMessage `json:"values,omitempty"`    // of its config features
	PerSeat    map[string]int64           `json:"per_seat,omitempty"`  // what each further seat adds to a limit
	MinSeats   int64                      `json:"min_seats,omitempty"` // set if it is sold by the seat; its prices are then for one
	MaxSeats   *int64                     `json:"max_seats,omitempty"`

	TrialCard     bool   `json:"trial_card"`      // the trial takes a card, and becomes a subscription
	TrialMaxSeats *int64 `json:"trial_max_seats"` // nil for no cap

	YearlySaving *YearlySaving `json:"yearly_saving,omitempty"` // nil unless a year costs less than twelve months

	Overage map[string]ListedOverage `json:"overage,omitempty"` // by feature
}

// ListedOverage is what a plan charges past its allowance: Cents for each Per units that are begun.
type ListedOverage struct {
	Cents    int64  `json:"cents"`
	Per      int64  `json:"per"`
	CapCents *int64 `json:"cap_cents"` // unless the workspace sets another; nil for none
}

// YearlySaving is how much less a plan costs by the year than by the month, for one seat.
type YearlySaving struct {
	Cents   int64 `json:"cents"`
	Percent int64 `json:"percent"` // rounded down
}

// ListedAddon is an add-on of the Pricing.
type ListedAddon struct {
	Described
	MinPlan      string                     `json:"min_plan,omitempty"`
	IncludedFrom string                     `json:"included_from,omitempty"`
	Prices       []Price                    `json:"prices"`
	Adds         map[string]int64           `json:"adds,omitempty"`
	Grants       map[string]json.RawMessage `json:"grants,omitempty"`
	Plans        []string                   `json:"plans,omitzero"` // nil unless it is only for some
	Requires     []string                   `json:"requires,omitempty"`
	Excludes     []string                   `json:"excludes,omitempty"`
	MaxQuantity  *int64                     `json:"max_quantity,omitempty"`
}

// ListedTopUp is an amount of a feature that is bought once.
type ListedTopUp struct {
	Described
	Feature     string `json:"feature"`
	Amount      int64  `json:"amount"`
	Cents       int64  `json:"cents"`
	ExpiresDays *int64 `json:"expires_days,omitempty"`
}

// ListedFeature is a released feature.
type ListedFeature struct {
	Described
	Category   string `json:"category,omitempty"`
	Kind       string `json:"kind"`
	Reset      string `json:"reset,omitempty"`
	Every      *int64 `json:"every,omitempty"` // how many of Reset make a period
	PerUser    bool   `json:"per_user,omitempty"`
	Prorate    bool   `json:"prorate,omitempty"` // a change of allowance counts only for the rest of the period
	Addon      string `json:"addon,omitempty"`
	PriceCents *int64 `json:"price_cents,omitempty"` // by the month, à la carte
	Measure
}

// Plans returns what is for sale.
func (c *Client) Plans(ctx context.Context) (*Pricing, error) {
	return repeat[Pricing](ctx, c, http.MethodGet, "/v1/plans", nil)
}
