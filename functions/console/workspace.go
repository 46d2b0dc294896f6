package console

import (
	"cmp"
	"slices"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/ops/staff"
	"github.com/plangate/plangate/shared/workspace"
)

// id returns the workspace in the path. An invalid ID is replaced by one that no workspace has.
func (req *request) id() string {
	id := req.r.PathValue("id")
	return either(catalog.ValidID(id), id, "(invalid)")
}

func workspaceView(req *request) (*page, error) {
	ev, err := req.EvaluateExisting(req.ctx, req.id())
	if err != nil {
		return nil, err
	}
	counts, err := req.counts(ev)
	if err != nil {
		return nil, err
	}
	spending, err := req.spending(ev)
	if err != nil {
		return nil, err
	}
	entries, _, err := req.staff.AuditLog(req.ctx, staff.Filter{Workspace: req.id()}, "", 10)
	if err != nil {
		return nil, err
	}
	summaries, err := req.summarize(entries...)
	slices.SortStableFunc(summaries, func(a, b auditSummary) int { return b.HappenedAt.Compare(a.HappenedAt) })
	w := answer.WorkspaceOf(ev)
	trial, noTrial := req.trialForm(ev, w.Trial != nil)
	return &page{Template: "workspace", Title: cmp.Or(w.Name, w.ID), Section: "workspaces", Data: data{
		"W": w, "Names": names{ev.Catalog}, "Has": req.entitlements(ev), "Attributes": attributesOf(ev.Workspace),
		"Counts": counts, "Spending": spending, "Entries": summaries, "Stripe": req.billing.Stripe != nil && req.may(auth.Admins),
		"Contracts": []*workspace.Manual{w.ManualPlan, w.NextManualPlan},
		"Debts":     debtsOf(ev), "Payer": payerOf(ev), "Blocked": blockedOverrides(ev),
		"TrialForm": trial, "NoTrial": noTrial, "PinForm": req.pinForm(ev), "PlanForm": req.planForm(ev),
		"NextPlanForm": req.nextPlanForm(ev), "OverrideForm": req.overrideForm(ev.Catalog), "ToggleForm": req.toggleForm(ev.Catalog),
	}}, err
}

func (req *request) saved(_ any, err error) (*page, error) {
	return done("saved", link("workspaces", req.id()), err)
}

func resync(req *request) (*page, error) {
	_, err := req.billing.Resync(req.ctx, req.id())
	return done("synced", link("workspaces", req.id()), err)
}
