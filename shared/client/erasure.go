package client

import (
	"context"
	"net/http"
	"net/url"
	"time"
)

// Erasure is the removal of a user's or a workspace's data from all that Plangate stores.
type Erasure struct {
	ID string `json:"id"`
	// Kind is user or workspace, and Status is open or done.
	Kind        string    `json:"kind"`
	Status      string    `json:"status"`
	RequestedAt time.Time `json:"requested_at"`
	DoneAt      time.Time `json:"done_at,omitzero"`
	// CatalogLists are those that still name them. Only the answer to the request has them.
	CatalogLists []CatalogList `json:"catalog_lists,omitempty"`
}

// CatalogList is a field, such as users, of a feature, a segment or a flag.
type CatalogList struct {
	Kind  string `json:"kind"`
	Key   string `json:"key"`
	Field string `json:"field"`
}

// EraseUser deletes a user, and has the rest of their data removed within an hour. It cannot be undone.
func (c *Client) EraseUser(ctx context.Context, id string) (*Erasure, error) {
	return repeat[Erasure](ctx, c, http.MethodDelete, "/v1/users/"+url.PathEscape(id)+"?erase=true", nil)
}

// EraseWorkspace is EraseUser for a workspace. While it has a live subscription, the error has the code still_subscribed.
func (c *Client) EraseWorkspace(ctx context.Context, id string) (*Erasure, error) {
	defer c.changed(ctx, id, nil)
	return repeat[Erasure](ctx, c, http.MethodDelete, workspacePath(id)+"?erase=true", nil)
}

// Erasure returns an erasure by its own ID, to see whether it is done.
func (c *Client) Erasure(ctx context.Context, id string) (*Erasure, error) {
	return repeat[Erasure](ctx, c, http.MethodGet, "/v1/erasures/"+url.PathEscape(id), nil)
}
