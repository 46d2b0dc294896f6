package census

import (
	"context"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/census"
)

// Figures are the best count that there is without a walk through the workspaces.
type Figures struct {
	// Count is nil if there are more than a few workspaces, and they have not been counted.
	Count *census.Count
	// Live is set if it was made just now.
	Live bool
	// Running is the count that is under way, if one is.
	Running *census.Count
}

// Figures counts a few workspaces afresh, and of more returns the last census.
func (o *Ops) Figures(ctx context.Context) (Figures, error) {
	c, err := o.store.Census(ctx)
	if err != nil {
		return Figures{}, err
	}
	stored := Figures{Count: c.Last, Running: c.Running}
	if c.Last != nil && c.Last.Total > census.MaxLiveCount {
		return stored, nil
	}
	page, next, err := o.store.Workspaces(ctx, "", census.MaxLiveCount)
	if err != nil || next != "" {
		return stored, err
	}
	entries, err := o.Entries(ctx, page, true)
	count := census.NewCount("", o.now(), time.Time{})
	for _, e := range entries {
		count.Add(e)
	}
	return Figures{Count: count, Live: true}, err
}

// Urgent returns the workspaces that a count names for each concern, less those that no longer have it.
func (o *Ops) Urgent(ctx context.Context, count *census.Count) (map[census.Concern][]WorkspaceRow, error) {
	var ids []string
	for _, concern := range census.Concerns {
		for _, ranked := range count.Urgent[concern] {
			ids = append(ids, ranked.ID)
		}
	}
	page, err := o.store.WorkspacesByID(ctx, ids)
	if err != nil {
		return nil, err
	}
	entries, err := o.Entries(ctx, page, true)
	rows := map[census.Concern][]WorkspaceRow{}
	for concern, urgent := range count.Urgent {
		for _, ranked := range urgent {
			i := slices.IndexFunc(entries, func(e census.Entry) bool { return e.ID == ranked.ID })
			if i >= 0 && slices.Contains(entries[i].Concerns(), concern) {
				rows[concern] = append(rows[concern], RowOf(entries[i]))
			}
		}
	}
	return rows, err
}
