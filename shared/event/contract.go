package event

import (
	"time"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// contractWarning is how long before its end a contract is said to be ending.
const contractWarning = 30 * 24 * time.Hour

// endingContract returns the workspace's own running contract if it has an end, and no other replaces it before that.
func endingContract(w *workspace.Workspace, c *catalog.Catalog, now time.Time) *workspace.Manual {
	b := &w.AsOf(c, now).Billing
	m, next := b.Manual, b.NextManual
	if !m.InForce(now) || m.ExpiresAt.IsZero() || next != nil && next.StartsAt.Before(m.ExpiresAt) {
		return nil
	}
	return m
}

// contractEvents returns a contract.ending if one is due, and notes that in the workspace's cursor.
func contractEvents(w *workspace.Workspace, c *catalog.Catalog, now time.Time) []Draft {
	m := endingContract(w, c, now)
	if m == nil || m.ExpiresAt.Sub(now) > contractWarning || w.EventCursor.WarnedOfContract.Equal(m.ExpiresAt) {
		return nil
	}
	w.EventCursor.WarnedOfContract = m.ExpiresAt
	data := Contract{About: About{Workspace: w.ID, Account: w.Account}, Plan: m.Plan, EndsAt: m.ExpiresAt}
	if next := w.AsOf(c, now).Billing.NextManual; next != nil {
		data.NextPlan, data.NextStartsAt = &next.Plan, answer.Time(next.StartsAt)
	}
	return []Draft{{Type: ContractEnding, At: now, About: data.About, Data: data}}
}
