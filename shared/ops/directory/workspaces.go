package directory

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/census"
	"github.com/plangate/plangate/shared/directory"
	censusops "github.com/plangate/plangate/shared/ops/census"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/workspace"
)

// Listing is a page of workspaces.
type Listing struct {
	Rows []censusops.WorkspaceRow
	Next string
	// CountedAt is set if the rows come from a census. A workspace that began to match the filter after that time is missing.
	CountedAt time.Time
}

// FindWorkspaces lists the workspaces that match both a query and a filter. Either may be empty.
// It reads a bounded number of them, so a filtered page may be short and still be followed by another.
func (o *Ops) FindWorkspaces(ctx context.Context, query string, f census.Filter, after string, n int) (out Listing, err error) {
	c, err := o.store.Catalog(ctx)
	if err != nil {
		return out, err
	}
	if err := f.Check(c); err != nil {
		return out, err
	}
	var page []*workspace.Workspace
	switch {
	case directory.Normalize(query) != "":
		page, out.Next, err = o.search(ctx, query, after, n)
	case f.Any():
		page, err = o.candidates(ctx, f, after, n, &out)
	default:
		page, out.Next, err = o.store.Workspaces(ctx, after, n)
	}
	if err != nil {
		return out, err
	}
	entries, err := o.census.Entries(ctx, page, slices.Contains(f.Concerns, census.NearLimit))
	for _, e := range entries {
		if f.Keeps(e) {
			out.Rows = append(out.Rows, censusops.RowOf(e))
		}
	}
	if len(out.Rows) > n {
		out.Rows = out.Rows[:n]
		out.Next = store.CursorAfter(out.Rows[n-1].ID)
	}
	return out, err
}

// candidates returns the next workspaces that may match a filter. They come from the census's lists if it has any,
// and otherwise from the list of all workspaces.
func (o *Ops) candidates(ctx context.Context, f census.Filter, after string, n int, out *Listing) (page []*workspace.Workspace, err error) {
	c, err := o.store.Census(ctx)
	if err != nil {
		return nil, err
	}
	if c.Last == nil || c.Last.Total <= census.MaxLiveCount || c.Last.Expiring(time.Now()) {
		page, out.Next, err = o.store.Workspaces(ctx, after, census.MaxLiveCount)
		return page, err
	}
	ids, next, err := o.store.CensusList(ctx, c.Last.ID, f.List(), after, n)
	if err != nil {
		return nil, err
	}
	out.Next, out.CountedAt = next, c.Last.At
	return o.store.WorkspacesByID(ctx, ids)
}

// search finds the workspaces of a Stripe customer or of a user, and failing that, by the start of an ID or a name.
func (o *Ops) search(ctx context.Context, query, after string, n int) ([]*workspace.Workspace, string, error) {
	ids, err := o.linkedTo(ctx, strings.TrimSpace(query))
	if err != nil {
		return nil, "", err
	}
	if len(ids) == 0 {
		return find(ctx, o.store, store.WorkspaceSearch, query, after, n, o.store.Workspaces, o.store.WorkspacesByID)
	}
	slices.SortFunc(ids, func(a, b string) int { return strings.Compare(store.CursorAfter(a), store.CursorAfter(b)) })
	ids = slices.DeleteFunc(slices.Compact(ids), func(id string) bool { return store.CursorAfter(id) <= after })
	next := ""
	if len(ids) > n {
		ids = ids[:n]
		next = store.CursorAfter(ids[n-1])
	}
	page, err := o.store.WorkspacesByID(ctx, ids)
	return page, next, err
}

// maxUsers bounds the users whose workspaces one search lists.
const maxUsers = 20

// linkedTo returns the workspaces of the Stripe customer that a query names, or of the users whose address starts with it.
func (o *Ops) linkedTo(ctx context.Context, query string) (ids []string, err error) {
	switch {
	case strings.Contains(query, "@"):
		people, _, err := o.FindUsers(ctx, query, "", maxUsers)
		for _, p := range people {
			ids = append(ids, p.Workspaces...)
		}
		return ids, err
	case strings.HasPrefix(query, "cus_"):
		return o.store.WorkspacesOfCustomer(ctx, query)
	}
	return nil, nil
}
