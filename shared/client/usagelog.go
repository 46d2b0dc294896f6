package client

import (
	"context"
	"net/http"
	"net/url"
	"time"
)

// WithProperties says something about the use, such as its model, for the usage log: up to 10 names,
// each with a text of up to 128 bytes.
func WithProperties(properties map[string]string) UsageOption {
	return func(r *usageRequest) { r.Properties = properties }
}

// LogQuery picks a part of the usage log of a feature that has log_days.
type LogQuery struct {
	Workspace, Feature string
	// User is a user's ID, for their use alone.
	User string
	// From and To are the first and the last date in the workspace's zone, such as 2027-01-31. Either may be empty.
	// UsageRecords also takes RFC 3339 times, of which To is not included.
	From, To string
}

// path leaves out the parameters that are empty.
func (q LogQuery) path(rest, name, value string) string {
	query := url.Values{}
	for name, value := range map[string]string{"feature": q.Feature, "from": q.From, "to": q.To, name: value} {
		if value != "" {
			query.Set(name, value)
		}
	}
	return Holder{Workspace: q.Workspace, User: q.User}.path(rest, query)
}

// UsageRecord is one change of a count.
type UsageRecord struct {
	ID      string    `json:"id"`
	At      time.Time `json:"at"`
	Feature string    `json:"feature"` // in a pool's log, the feature that drew
	Amount  int64     `json:"amount"`  // in the units of the feature asked for; negative where the count fell
	// Workspace is another than the one asked about where an account shares the count.
	Workspace  string            `json:"workspace"`
	User       string            `json:"user"` // empty for use with no user
	Properties map[string]string `json:"properties"`
}

// RecordPage is one page of records.
type RecordPage struct {
	Items      []UsageRecord `json:"items"`
	NextCursor string        `json:"next_cursor,omitempty"` // empty on the last page, and on no other, however short
}

// UsageRecords lists a feature's records, newest first. cursor is empty, or the NextCursor of the page before.
func (c *Client) UsageRecords(ctx context.Context, q LogQuery, cursor string) (*RecordPage, error) {
	return repeat[RecordPage](ctx, c, http.MethodGet, q.path("/records", "cursor", cursor), nil)
}

// Breakdown is where a count's use went. Its items add up to its total.
type Breakdown struct {
	Items []BreakdownItem `json:"items"`
	Total int64           `json:"total"`
	// Complete is false if some use is only in the rest, or is older than the log.
	Complete bool `json:"complete"`
	Measure
}

// BreakdownItem is the use of one day, user, feature or value of a property.
type BreakdownItem struct {
	// Key is empty for use with no user, or without the property. It is nil for the rest, which the log does not keep apart.
	Key    *string `json:"key"`
	Amount int64   `json:"amount"`
}

// UsageBreakdown breaks down a feature's use by "day", "user", "feature" or "property:NAME". With no dates, it is
// that of the running period.
func (c *Client) UsageBreakdown(ctx context.Context, q LogQuery, by string) (*Breakdown, error) {
	return repeat[Breakdown](ctx, c, http.MethodGet, q.path("/breakdown", "by", by), nil)
}
