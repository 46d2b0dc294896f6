package workspaces

import (
	"context"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/workspace"
)

// SetPlan sets a workspace's plan by hand; nil takes that plan away.
// If the workspace also has a subscription, the higher of the two plans applies.
func (o *Ops) SetPlan(ctx context.Context, id string, m *workspace.Manual) (*access.Evaluation, error) {
	return ops.WriteWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		return SetManualPlan(ch, w, m)
	})
}

// SetManualPlan is SetPlan within a transaction that the caller has begun.
func SetManualPlan(ch ops.Change, w *workspace.Workspace, m *workspace.Manual) error {
	if m != nil {
		if _, err := FindPlan(ch.Catalog, m.Plan, m.Seats); err != nil {
			return err
		}
		if err := ops.CheckEnd(ch, "expires_at", m.ExpiresAt); err != nil {
			return err
		}
	}
	defer WatchManualPlan(ch, w)()
	before := w.Standing(ch.Catalog, ch.Now)
	held, rankBefore := before.Holding(), before.RankAfterTrial()
	w.SetManual(m, ch.Catalog, ch.Now)
	if m == nil {
		return nil
	}
	after := w.Standing(ch.Catalog, ch.Now)
	return after.Holding().Check(ch.Catalog, after.RankAfterTrial(), held, rankBefore)
}

// WatchManualPlan returns a function that audits any change made to the manual plan since this call.
func WatchManualPlan(ch ops.Change, w *workspace.Workspace) (record func()) {
	entry := audit.Entry{Entity: "manual_plan", EntityID: w.ID, Workspace: w.ID}
	return ch.WatchPlan(w, entry, func() any { return w.Billing.Manual })
}

// FindPlan returns a plan, and checks that it allows a number of seats. With 0 seats it skips that check.
func FindPlan(c *catalog.Catalog, key string, seats int64) (*catalog.Plan, error) {
	p, err := c.FindPlan(key)
	if err == nil && seats != 0 {
		err = p.CheckSeats(seats)
	}
	return p, err
}

// PinVersion fixes a workspace on one version of its plan, or on the plan's current terms,
// regardless of how long it has held the plan. An empty version removes the pin.
func (o *Ops) PinVersion(ctx context.Context, id, version string) (*access.Evaluation, error) {
	return ops.WriteWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		defer ops.Watch(ch.Tx, audit.Entry{Entity: "plan_version", EntityID: id, Workspace: id}, func() any { return w.Pin })()
		if version == "" {
			w.Pin = nil
			return nil
		}
		standing := w.Standing(ch.Catalog, ch.Now)
		rank := standing.AsIfPaidUp().Rank // a failed payment does not change which plan is meant
		if rank == catalog.NoPlan {
			return fault.New(fault.Conflict, "no_plan", "workspace %q has no plan, so it can have no version", id)
		}
		p := &ch.Catalog.Plans[rank]
		w.Pin = &workspace.Pin{Plan: p.Key, Version: version}
		return p.CheckVersion(version, ch.Now)
	})
}
