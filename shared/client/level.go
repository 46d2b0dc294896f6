package client

import (
	"context"
	"net/http"
	"net/url"
	"time"
)

// Level is a count beside its limit. Its allowance and grants are used up when Remaining is 0, but overage may follow.
type Level struct {
	Used      int64      `json:"used"`
	Limit     *int64     `json:"limit"`     // the allowance; nil when unlimited
	Granted   int64      `json:"granted"`   // what is left of grants and rollover
	Reserved  int64      `json:"reserved"`  // what open reservations hold
	Remaining *int64     `json:"remaining"` // the allowance left, plus Granted, less Reserved; nil when unlimited
	Overage   int64      `json:"overage"`
	ResetsAt  *time.Time `json:"resets_at"`
	Measure
	OverageCost
}

// OverageCost is what a count's overage costs, and may cost.
type OverageCost struct {
	OverageCents int64         `json:"overage_cents"`
	CapCents     *int64        `json:"cap_cents"`               // nil for no cap, and on a plan that sells no overage
	OveragePrice *OveragePrice `json:"overage_price,omitempty"` // nil on a plan that sells no overage
}

// OveragePrice is what a plan charges past its allowance: Cents for each Per units that are begun.
type OveragePrice struct {
	Cents     int64  `json:"cents"`
	Per       int64  `json:"per"`
	Currency  string `json:"currency"`
	Available bool   `json:"available"` // false on trial, while a payment is owed, and with no subscription
}

// Levels holds levels by feature.
type Levels map[string]Level

// Of returns a feature's level, or the zero Level if there is none. l may be nil.
func (l *Levels) Of(feature string) Level {
	if l == nil {
		return Level{}
	}
	return (*l)[feature]
}

// UsageSummary returns every count of a workspace, and those that its user has alone.
func (c *Client) UsageSummary(ctx context.Context, s Subject) (Levels, error) {
	h := Holder{Workspace: s.Workspace}
	if s.User != nil {
		h.User = s.User.ID
	}
	summary, err := repeat[struct{ Features Levels }](ctx, c, http.MethodGet, h.path("", url.Values{}), nil)
	if err != nil {
		return nil, err
	}
	return summary.Features, nil
}

// Holder is who has a count, and its grants.
type Holder struct {
	Workspace string
	User      string // an ID, only for the features that are counted for each user
}

// path returns a path under the holder's counts, and adds its user to the query.
func (h Holder) path(rest string, query url.Values) string {
	if h.User != "" {
		query.Set("user", h.User)
	}
	return "/v1/usage/" + url.PathEscape(h.Workspace) + rest + "?" + query.Encode()
}
