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
	cursorAfter := func(row censusops.WorkspaceRow) string { return store.CursorAfter(row.ID) }
	switch linked, linkErr := o.linkedTo(ctx, strings.TrimSpace(query)); {
	case linkErr != nil:
		return out, linkErr
	case len(linked) > 0:
		page, out.Next, err = o.pageOf(ctx, linked, after)
	case directory.Normalize(query) != "":
		cursorAfter = func(row censusops.WorkspaceRow) string {
			return store.SearchCursor(directory.Label{ID: row.ID, Name: row.Name}, query)
		}
		page, err = o.search(ctx, query, f, after, n, &out)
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
		out.Next = cursorAfter(out.Rows[n-1])
	}
	return out, err
}

// usableCensus returns the last count if it has lists, and otherwise nil.
func (o *Ops) usableCensus(ctx context.Context) (*census.Count, error) {
	c, err := o.store.Census(ctx)
	if err != nil || c.Last == nil || c.Last.Total <= census.MaxLiveCount || c.Last.Expiring(time.Now()) {
		return nil, err
	}
	return c.Last, nil
}

// candidates returns the next workspaces that may match a filter. They come from the census's lists if it has any,
// and otherwise from the list of all workspaces.
func (o *Ops) candidates(ctx context.Context, f census.Filter, after string, n int, out *Listing) (page []*workspace.Workspace, err error) {
	count, err := o.usableCensus(ctx)
	if err != nil {
		return nil, err
	}
	if count == nil {
		page, out.Next, err = o.store.Workspaces(ctx, after, census.MaxLiveCount)
		return page, err
	}
	ids, next, err := o.store.CensusList(ctx, count.ID, f.List(), after, n)
	if err != nil {
		return nil, err
	}
	out.Next, out.CountedAt = next, count.At
	return o.store.WorkspacesByID(ctx, ids)
}

// searchedAtOnce is how many workspaces one page of a filtered search reads.
const searchedAtOnce = 500

// search returns the next workspaces whose ID or name starts with a query, and that may match a filter.
func (o *Ops) search(
	ctx context.Context, query string, f census.Filter, after string, n int, out *Listing,
) (page []*workspace.Workspace, err error) {
	if f.Any() {
		n = searchedAtOnce
	}
	labels, next, err := o.store.Search(ctx, store.WorkspaceSearch, query, after, n)
	if err != nil {
		return nil, err
	}
	if f.Any() && next != "" { // the query finds many, so the filter may find fewer
		if page, complete, err := o.searchCensus(ctx, query, f, after, out); complete || err != nil {
			return page, err
		}
	}
	out.Next = next
	return o.store.WorkspacesByID(ctx, idsOf(labels))
}

// searchCensus is search among the workspaces that the census lists for a filter. complete is false if those are too many.
func (o *Ops) searchCensus(
	ctx context.Context, query string, f census.Filter, after string, out *Listing,
) (page []*workspace.Workspace, complete bool, err error) {
	count, err := o.usableCensus(ctx)
	if count == nil {
		return nil, false, err
	}
	ids, more, err := o.store.CensusList(ctx, count.ID, f.List(), "", census.MaxLiveCount)
	if err != nil || more != "" {
		return nil, false, err
	}
	page, err = o.store.WorkspacesByID(ctx, ids)
	place := func(w *workspace.Workspace) string {
		return store.SearchCursor(directory.Label{ID: w.ID, Name: w.Name}, query)
	}
	page = slices.DeleteFunc(page, func(w *workspace.Workspace) bool { return place(w) <= after })
	slices.SortFunc(page, func(a, b *workspace.Workspace) int { return strings.Compare(place(a), place(b)) })
	out.CountedAt = count.At
	return page, true, err
}

// pageOf returns the next of the workspaces with some IDs.
func (o *Ops) pageOf(ctx context.Context, ids []string, after string) (page []*workspace.Workspace, next string, err error) {
	slices.SortFunc(ids, func(a, b string) int { return strings.Compare(store.CursorAfter(a), store.CursorAfter(b)) })
	ids = slices.DeleteFunc(slices.Compact(ids), func(id string) bool { return store.CursorAfter(id) <= after })
	if len(ids) > census.MaxLiveCount {
		ids = ids[:census.MaxLiveCount]
		next = store.CursorAfter(ids[len(ids)-1])
	}
	page, err = o.store.WorkspacesByID(ctx, ids)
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

// Members lists the workspaces of an account.
func (o *Ops) Members(ctx context.Context, account, after string, n int) (out Listing, err error) {
	page, next, err := o.store.Members(ctx, account, after, n)
	if err != nil {
		return out, err
	}
	entries, err := o.census.Entries(ctx, page, false)
	for _, e := range entries {
		out.Rows = append(out.Rows, censusops.RowOf(e))
	}
	out.Next = next
	return out, err
}
