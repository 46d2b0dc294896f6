package workspace

import (
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

const day = 24 * time.Hour

// Trial records the workspace's one trial. A local trial grants its plan; a
// Stripe trial is only remembered here, and its subscription grants the plan.
type Trial struct {
	Plan         string    `json:"plan,omitempty"`
	EndsAt       time.Time `json:"ends_at"`
	Subscription string    `json:"subscription,omitempty"`
	// Closed is set by the expirer. Access ends at EndsAt with or without it.
	Closed bool `json:"closed,omitempty"`
}

func (t *Trial) open() bool { return t != nil && t.Subscription == "" && !t.Closed }

func (t *Trial) running(now time.Time) bool { return t.open() && now.Before(t.EndsAt) }

// CheckTrial says why the workspace may not try a plan, or returns nil.
func (w *Workspace) CheckTrial(plan *catalog.Plan) error {
	switch {
	case w.Billing.Trial != nil:
		return fault.New(fault.Conflict, "trial_already_used", "workspace %q has already had its trial", w.ID)
	case w.Shared != nil && w.Shared.TrialUsed:
		return fault.New(fault.Conflict, "trial_already_used", "account %q has already had its trial", w.Account)
	case !plan.IsActive():
		return fault.New(fault.Invalid, "plan_inactive", "plan %q is not active", plan.Key)
	case plan.TrialDays == 0:
		return fault.New(fault.Invalid, "no_trial", "plan %q has no trial_days", plan.Key)
	}
	return nil
}

// StartTrial begins a local trial of the plan.
func (w *Workspace) StartTrial(plan *catalog.Plan, now time.Time) error {
	if err := w.CheckTrial(plan); err != nil {
		return err
	}
	// Whole seconds, like every date that Stripe sends and every token expiry.
	ends := now.Truncate(time.Second).Add(time.Duration(plan.TrialDays) * day)
	w.Billing.Trial, w.Billing.Paid = &Trial{Plan: plan.Key, EndsAt: ends}, false
	return nil
}

// ExtendTrial moves the end of a local trial, which may already be over.
func (w *Workspace) ExtendTrial(ends time.Time) {
	w.Billing.Trial = &Trial{Plan: w.Billing.Trial.Plan, EndsAt: ends}
}
