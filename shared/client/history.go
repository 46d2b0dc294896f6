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
