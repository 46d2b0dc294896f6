package transfer

import (
	"bytes"
	"cmp"
	"maps"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/ops/workspaces"
	"github.com/plangate/plangate/shared/workspace"
)

// This file writes, reads and applies the columns of the two plans set by hand: the running one, and the one to come.

// nextPrefix begins the columns of the plan that is to come.
const nextPrefix = "next_"

func (r Row) setManuals(w *workspace.Workspace, c *catalog.Catalog, now time.Time) {
	if m := w.Billing.Manual; m.InForce(now) && c.Rank(m.Plan) != catalog.NoPlan {
		r.setManual("", m, w, c, now)
		r.set("plan_since", w.Since(m.Tenure, c))
	}
	if m := w.Billing.NextManual; m != nil && c.Rank(m.Plan) != catalog.NoPlan {
		r.setManual(nextPrefix, m, w, c, m.StartsAt)
	}
}

// setManual writes one plan set by hand. at is a time at which it runs.
func (r Row) setManual(prefix string, m *workspace.Manual, w *workspace.Workspace, c *catalog.Catalog, at time.Time) {
	r.set(prefix+"plan", m.Plan)
	r.set(prefix+"seats", m.Seats)
	r.set(prefix+"plan_starts_at", m.StartsAt)
	r.set(prefix+"plan_expires_at", m.ExpiresAt)
	for key, units := range m.Addons {
		if c.Addon(key) != nil {
			r.set(prefix+"addon:"+key, units)
		}
	}
	for key, cell := range c.FittingCells(m.Entitlements) {
		r.setCell(prefix+"entitlement:"+key, c.Feature(key), cell)
	}
	// An import may reach this row before or after the account's other workspaces and its subscriptions.
	// So the add-ons must be valid both with and without those.
	alone := &workspace.Workspace{Billing: workspace.Billing{Manual: m}}
	_, err := workspaces.FindPlan(c, m.Plan, m.Seats)
	if err != nil || !addonsFit(alone, c, at) || !addonsFit(w, c, at) {
		r.set("skip_rules", true)
	}
}

func addonsFit(w *workspace.Workspace, c *catalog.Catalog, now time.Time) bool {
	s := w.Standing(c, now)
	return s.Holding().Check(c, s.RankAfterTrial(), nil, catalog.NoPlan) == nil
}

func emptyManual() workspace.Manual {
	return workspace.Manual{Addons: map[string]int64{}, Entitlements: map[string]catalog.Cell{}}
}

func isEmpty(m *workspace.Manual) bool {
	noDates := m.StartsAt.IsZero() && m.ExpiresAt.IsZero() && m.PlanSince.IsZero()
	return noDates && m.Plan == "" && m.Seats == 0 && len(m.Addons)+len(m.Entitlements) == 0
}

// parseManual reads one cell into a plan. family is the column's, without nextPrefix, and name is what follows its colon.
func (r *parsedRow) parseManual(m *workspace.Manual, column, family, name string) (err error) {
	text := r.row.Text(column)
	switch family {
	case "plan":
		m.Plan, err = r.planKey(text)
	case "seats":
		m.Seats, err = parseInRange(text, 1, catalog.MaxUnits)
	case "plan_since":
		m.PlanSince, err = r.past(text)
	case "plan_starts_at":
		if m == &r.nextManual {
			m.StartsAt, err = r.future(text)
		} else {
			m.StartsAt, err = r.past(text)
		}
	case "plan_expires_at":
		m.ExpiresAt, err = r.future(text)
	case "addon":
		_, unknown := r.catalog.FindAddon(name)
		m.Addons[name], err = parseInRange(text, 0, catalog.MaxUnits)
		err = cmp.Or(unknown, err)
	case "entitlement":
		if _, err := r.catalog.FindFeature(name); err != nil {
			return err
		}
		f := r.catalog.Feature(name)
		m.Entitlements[name], err = r.row.cell(column, f)
		err = cmp.Or(err, f.CheckCell(m.Entitlements[name]))
	}
	return err
}

// startNextManual makes the plan to come the running one, if it has started since the row was exported.
func (r *parsedRow) startNextManual() {
	if r.nextManual.Plan == "" || !r.ended(r.nextManual.StartsAt) {
		return
	}
	exported := workspace.Workspace{Billing: workspace.Billing{Manual: &r.manual, NextManual: &r.nextManual}}
	exported.StartNextManual(r.catalog, r.now)
	r.manual, r.nextManual = *exported.Billing.Manual, emptyManual()
}

// applyPlan sets the plan by hand. If the plan itself does not change, its empty columns keep their stored values.
func (r *parsedRow) applyPlan(ch ops.Change, w *workspace.Workspace) error {
	if isEmpty(&r.manual) {
		return nil
	}
	workspaces.StartNextPlan(ch, w)
	next, was := r.manual, w.Billing.Manual
	if r.ended(next.ExpiresAt) { // the plan has expired since the row was exported
		if ch.Catalog.Rank(next.Plan) > ch.Catalog.DefaultRank {
			notePlanEnd(ch, w, next.ExpiresAt)
		}
		return nil
	}
	kept := r.keepStored(&next, was)
	if kept && (next.PlanSince.IsZero() || next.PlanSince.Equal(w.Since(was.Tenure, ch.Catalog))) {
		next.Tenure = was.Tenure
	}
	if next.Plan == "" {
		return fault.Field("plan", "is needed beside seats, add-ons and the plan's dates, which belong to a plan set by hand")
	}
	return r.putManual(ch, w, &next, was)
}

// applyNextPlan is applyPlan for the plan that is to come.
func (r *parsedRow) applyNextPlan(ch ops.Change, w *workspace.Workspace) error {
	if isEmpty(&r.nextManual) {
		return nil
	}
	workspaces.StartNextPlan(ch, w)
	next, was := r.nextManual, w.Billing.NextManual
	r.keepStored(&next, was)
	switch {
	case next.Plan == "":
		return fault.Field("next_plan", "is needed beside the other columns that begin with next_")
	case !next.StartsAt.After(ch.Now):
		return fault.Field("next_plan_starts_at", "is needed beside next_plan, and must be still to come")
	case !next.InForce(next.StartsAt):
		return fault.Field("next_plan_expires_at", "must be after next_plan_starts_at")
	}
	return r.putManual(ch, w, &next, was)
}

// keepStored fills the empty columns from the stored plan, if that is the same plan. It reports whether it is.
func (r *parsedRow) keepStored(next, was *workspace.Manual) bool {
	if !was.InForce(r.now) || cmp.Or(next.Plan, was.Plan) != was.Plan {
		return false
	}
	next.Plan = was.Plan
	next.Seats = cmp.Or(next.Seats, was.Seats)
	next.Addons = merged(was.Addons, next.Addons)
	next.StartsAt = cmp.Or(next.StartsAt, was.StartsAt)
	next.ExpiresAt = cmp.Or(next.ExpiresAt, was.ExpiresAt)
	stated := next.Entitlements
	next.Entitlements = maps.Clone(was.Entitlements)
	for key, cell := range stated {
		if stored, has := was.Entitlements[key]; !has || cell != effectiveCell(r.catalog.Feature(key), stored) {
			next.Entitlements = merged(next.Entitlements, map[string]catalog.Cell{key: cell})
		}
	}
	return true
}

func (r *parsedRow) putManual(ch ops.Change, w *workspace.Workspace, next, was *workspace.Manual) error {
	next.Addons = maps.Clone(next.Addons)
	maps.DeleteFunc(next.Addons, func(_ string, units int64) bool { return units == 0 })
	if bytes.Equal(ch.Snapshot(next), ch.Snapshot(was)) {
		return nil
	}
	next.Entitlements = r.catalog.FittingCells(next.Entitlements) // the stored ones may be older than the catalog
	if !r.skipRules {
		return workspaces.SetManualPlan(ch, w, next)
	}
	workspaces.PutManualPlan(ch, w, next)
	return nil
}
