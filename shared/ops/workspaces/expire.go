package workspaces

import (
	"context"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/workspace"
)

// The wait before Stripe is asked again about an overdue subscription. Within
// these bounds it is as long as the subscription has been overdue.
const (
	minRecheck = 5 * time.Minute
	maxRecheck = 24 * time.Hour
)

// Expire closes a workspace's trial, manual plan and overrides if they have ended, and reports whether any had.
// refreshed lists the subscriptions that were just read from Stripe. Those that are still overdue get a later recheck.
// Expire reads the workspace again inside its transaction, so it cannot undo a conversion or an extension,
// or repeat another run's work.
func (o *Ops) Expire(ctx context.Context, id string, refreshed []string) (expired bool, err error) {
	_, err = ops.UpdateWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		for i := range w.Billing.Subscriptions {
			s := &w.Billing.Subscriptions[i]
			if due := s.DueAt(); slices.Contains(refreshed, s.ID) && !due.IsZero() && !due.After(ch.Now) {
				s.RecheckAt = ch.Now.Add(min(max(ch.Now.Sub(s.UpdateDueBy()), minRecheck), maxRecheck))
			}
		}
		auditGraceEnds(ch, w)
		StartNextPlan(ch, w)
		e := w.Expire(ch.Catalog, ch.Now)
		expired = e.Any()
		if expired {
			ch.Audit(audit.Entry{Action: "EXPIRE", Entity: "workspace", EntityID: id, Workspace: id, Before: e})
		}
		return nil
	})
	if fault.Is(err, fault.NotFound) {
		return false, nil // deleted since the index was read
	}
	return expired, err
}

// GraceEnd is what the audit log keeps of the end of grace. The entry's own time is when that was noticed.
type GraceEnd struct {
	EndedAt time.Time `json:"ended_at"`
}

// auditGraceEnds logs each grace period that has run out since the workspace was last written.
func auditGraceEnds(ch ops.Change, w *workspace.Workspace) {
	if next := w.EventCursor.NextAt; next.IsZero() || next.After(ch.Now) {
		return // the commit might not advance EventCursor.At, and the next run would then log the same entries again
	}
	for _, s := range w.Billing.Subscriptions {
		end := s.GraceEnd(ch.Catalog)
		if !end.After(w.EventCursor.At) || end.After(ch.Now) {
			continue
		}
		plans := plansAround(ch, w, end)
		ch.Audit(audit.Entry{
			Action: "END_GRACE", Entity: "subscription", EntityID: s.ID, Workspace: w.ID, Plan: plans, After: GraceEnd{EndedAt: end},
		})
	}
}

// plansAround returns the workspace's plan just before a time, and at that time.
func plansAround(ch ops.Change, w *workspace.Workspace, at time.Time) *audit.Plans {
	before, after := w.Standing(ch.Catalog, at.Add(-time.Nanosecond)), w.Standing(ch.Catalog, at)
	return &audit.Plans{From: before.Plan(), To: after.Plan()}
}
