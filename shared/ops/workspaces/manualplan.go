package workspaces

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/ops/billing"
	"github.com/plangate/plangate/shared/workspace"
)

// maxContractsWithCells is how many members of one account can have a running contract with cells. The account's item
// holds each of those in full, and every check reads it.
const maxContractsWithCells = 20

// SetPlan sets a workspace's plan by hand; nil takes that plan away. One that starts later is stored beside the running
// one, and replaces it then. If the workspace also has a subscription, the higher of the two plans applies.
func (o *Ops) SetPlan(ctx context.Context, id string, m *workspace.Manual) (*access.Evaluation, error) {
	return ops.WriteWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		return SetManualPlan(ch, w, m)
	})
}

// RemoveNextPlan takes away the plan set by hand that has yet to start.
func (o *Ops) RemoveNextPlan(ctx context.Context, id string) (*access.Evaluation, error) {
	return ops.WriteWorkspace(ctx, o.App, id, func(ch ops.Change, w *workspace.Workspace) error {
		StartNextPlan(ch, w)
		defer watchNextPlan(ch, w)()
		w.SetNextManual(nil, ch.Catalog, ch.Now)
		return nil
	})
}

// SetManualPlan is SetPlan within a transaction that the caller has begun.
func SetManualPlan(ch ops.Change, w *workspace.Workspace, m *workspace.Manual) error {
	if m == nil {
		PutManualPlan(ch, w, nil)
		return nil
	}
	if err := cmp.Or(checkPlanAndDates(ch, m), checkCells(ch, w, m)); err != nil {
		return err
	}
	start := ch.Now
	if m.StartsAt.After(start) {
		start = m.StartsAt
	}
	before := w.Standing(ch.Catalog, start)
	held, rankBefore := before.Holding(), before.RankAfterTrial()
	PutManualPlan(ch, w, m)
	after := w.Standing(ch.Catalog, start)
	return after.Holding().Check(ch.Catalog, after.RankAfterTrial(), held, rankBefore)
}

// PutManualPlan is SetManualPlan with no checks.
func PutManualPlan(ch ops.Change, w *workspace.Workspace, m *workspace.Manual) {
	StartNextPlan(ch, w)
	defer billing.PlaceAll(ch, billing.Unended(w)) // a subscription may now give nothing
	if m != nil && m.StartsAt.After(ch.Now) {
		defer watchNextPlan(ch, w)()
		w.SetNextManual(m, ch.Catalog, ch.Now)
		return
	}
	defer watchManualPlan(ch, w)()
	w.SetManual(m, ch.Catalog, ch.Now)
}

func checkPlanAndDates(ch ops.Change, m *workspace.Manual) error {
	if _, err := FindPlan(ch.Catalog, m.Plan, m.Seats); err != nil {
		return err
	}
	if err := ops.CheckEnd(ch, "expires_at", m.ExpiresAt); err != nil {
		return err
	}
	if !m.InForce(m.StartsAt) {
		return fault.Field("expires_at", "must be after the start, %s", m.StartsAt.Format(time.RFC3339))
	}
	if year := m.StartsAt.Year(); year < 1 || year > 9999 {
		return fault.Field("starts_at", "must be in the years 1 to 9999")
	}
	return nil
}

func checkCells(ch ops.Change, w *workspace.Workspace, m *workspace.Manual) error {
	for _, key := range slices.Sorted(maps.Keys(m.Entitlements)) {
		if _, err := ch.Catalog.FindFeature(key); err != nil {
			return err
		}
		if err := ch.Catalog.Feature(key).CheckCell(m.Entitlements[key]); err != nil {
			return fault.Field("entitlements."+key, "%v", err)
		}
	}
	if len(m.Entitlements) == 0 || w.Shared == nil {
		return nil
	}
	others := 0
	for _, s := range w.Shared.Sources {
		if s.Workspace != w.ID && (s.Manual.HasCells(ch.Now) || s.NextManual.HasCells(ch.Now)) {
			others++
		}
	}
	if others >= maxContractsWithCells {
		return fault.New(fault.Conflict, "too_many_contracts",
			"%d workspaces of account %q already have a contract with entitlements, which is the limit; use overrides", others, w.Account)
	}
	return nil
}

// StartNextPlan stores and audits the start of a plan set by hand whose time has come. Decisions do not wait for that.
func StartNextPlan(ch ops.Change, w *workspace.Workspace) {
	was, next := w.Billing.Manual, w.Billing.NextManual
	if next == nil || next.StartsAt.After(ch.Now) {
		return
	}
	plans := plansAround(ch, w, next.StartsAt)
	w.StartNextManual(ch.Catalog, ch.Now)
	entry := audit.Entry{Action: "START_CONTRACT", Entity: "manual_plan", EntityID: w.ID, Workspace: w.ID, Plan: plans}
	entry.Before, entry.After = ch.Snapshot(was), ch.Snapshot(w.Billing.Manual)
	ch.Audit(entry)
}

func watchNextPlan(ch ops.Change, w *workspace.Workspace) (record func()) {
	entry := audit.Entry{Entity: "next_manual_plan", EntityID: w.ID, Workspace: w.ID}
	return ops.Watch(ch.Tx, entry, func() any { return w.Billing.NextManual })
}

// watchManualPlan returns a function that audits any change made to the manual plan since this call.
func watchManualPlan(ch ops.Change, w *workspace.Workspace) (record func()) {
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
