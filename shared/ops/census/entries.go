package census

import (
	"context"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/census"
	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// Entries describes workspaces as they are now. With withUsage it also reads their counters, to find those near a limit.
func (o *Ops) Entries(ctx context.Context, page []*workspace.Workspace, withUsage bool) ([]census.Entry, error) {
	c, err := o.store.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	now := o.now()
	wanted := make([]usageops.Wanted, len(page))
	for i, w := range page {
		wanted[i].Evaluation = new(access.For(c, w, nil, now))
		if withUsage {
			wanted[i].Features = census.Limited(wanted[i].Evaluation)
		}
	}
	lines, err := o.usage.LinesOf(ctx, wanted)
	if err != nil {
		return nil, err
	}
	entries := make([]census.Entry, len(page))
	for i := range entries {
		entries[i] = census.EntryOf(wanted[i].Evaluation)
		for _, line := range lines[i] {
			entries[i].AddUsage(line)
		}
	}
	return entries, nil
}

// WorkspaceRow is a workspace in a list.
type WorkspaceRow struct {
	ID            string       `json:"id"`
	Name          string       `json:"name"`
	Account       *string      `json:"account"`
	Plan          *string      `json:"plan"`
	Status        string       `json:"status"`
	TrialEndsAt   time.Time    `json:"trial_ends_at,omitzero" doc:"Of a trial that ends within 7 days"`
	PaymentFailed bool         `json:"payment_failed,omitempty"`
	UnpaidSince   time.Time    `json:"unpaid_since,omitzero" doc:"Of a subscription of its own"`
	NearLimit     *census.Fill `json:"near_limit,omitempty" doc:"Its fullest count, in a list with near_limit=true"`
}

// RowOf returns an entry as a list shows it.
func RowOf(e census.Entry) WorkspaceRow {
	return WorkspaceRow{
		ID:            e.ID,
		Name:          e.Name,
		Account:       answer.OrNull(e.Account),
		Plan:          answer.OrNull(e.Plan),
		Status:        e.Status,
		TrialEndsAt:   e.TrialEndsAt,
		PaymentFailed: e.Owes,
		UnpaidSince:   e.UnpaidSince,
		NearLimit:     e.Fullest,
	}
}
