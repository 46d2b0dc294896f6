package census

import (
	"context"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/census"
)

// Figures are the latest totals that can be had without reading every workspace.
type Figures struct {
	// Count is nil if there are too many workspaces to count on the spot, and no census of as many has finished yet.
	Count *census.Count
	// Live is set if Count was made for this call.
	Live bool
	// Running is the count in progress, if there is one.
	Running *census.Count
}

// Figures counts the workspaces now if there are at most census.MaxLiveCount. Otherwise it returns the last census.
func (o *Ops) Figures(ctx context.Context) (Figures, error) {
	c, err := o.store.Census(ctx)
	if err != nil {
		return Figures{}, err
	}
	if c.Last != nil && c.Last.Total > census.MaxLiveCount {
		return Figures{Count: c.Last, Running: c.Running}, nil
	}
	page, next, err := o.store.Workspaces(ctx, "", census.MaxLiveCount)
	if err != nil || next != "" { // they have outgrown the last census, which says nothing of most of them
		return Figures{Running: c.Running}, err
	}
	entries, err := o.Entries(ctx, page, true)
	count := census.NewCount("", o.now(), time.Time{})
	for _, e := range entries {
		count.Add(e)
	}
	return Figures{Count: count, Live: true}, err
}

// Urgent returns the most urgent workspaces of a count, by concern. It leaves out those whose concern has since gone away.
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
