package workspace

import (
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

const day = 24 * time.Hour

// Trial records the workspace's one trial. A local trial gives its plan directly. A Stripe trial is recorded only
// so that it cannot be repeated, and its subscription gives the plan.
type Trial struct {
	Plan         string    `json:"plan,omitempty"`
	Seats        int64     `json:"seats,omitempty"`
	EndsAt       time.Time `json:"ends_at"`
	Subscription string    `json:"subscription,omitempty"`
	Test         bool      `json:"test,omitempty"` // of a subscription of test mode
	// Closed is set by the expirer. Access ends at EndsAt with or without it.
	Closed bool `json:"closed,omitempty"`
	// Unshared marks a Stripe trial, or an imported trial, whose workspace joined an account that had already used
	// its trial. It counts only for that workspace.
	Unshared bool `json:"unshared,omitempty"`
	Tenure
}

// counts reports whether there was a trial. A live deployment ignores trials from Stripe's test mode.
func (t *Trial) counts(c *catalog.Catalog) bool { return t != nil && (!t.Test || !c.Live) }

// open reports whether this is a local trial that the expirer has not yet closed.
func (t *Trial) open() bool { return t != nil && t.Subscription == "" && !t.Closed }

func (t *Trial) running(now time.Time) bool { return t.open() && now.Before(t.EndsAt) }

// asSecondTrial returns what becomes of the trial when its workspace joins an account that has already had one. A
// local trial ends now. A Stripe trial runs on, but is not shared.
func (t *Trial) asSecondTrial(now time.Time) *Trial {
	second := *t
	if t.running(now) {
		second.EndsAt = now.Truncate(time.Second)
	}
	second.Unshared = t.Subscription != "" && now.Before(t.EndsAt)
	return &second
}

// CheckTrial says why the workspace may not try a plan, or returns nil.
func (w *Workspace) CheckTrial(c *catalog.Catalog, plan *catalog.Plan) error {
	switch {
	case w.Billing.Trial.counts(c):
		return fault.New(fault.Conflict, "trial_already_used", "workspace %q has already had its trial", w.ID)
	case w.Shared != nil && w.Shared.hadTrial(c):
		return fault.New(fault.Conflict, "trial_already_used", "account %q has already had its trial", w.Account)
	case !plan.IsActive():
		return fault.New(fault.Invalid, "plan_inactive", "plan %q is not active", plan.Key)
	case plan.TrialDays == 0:
		return fault.New(fault.Invalid, "no_trial", "plan %q has no trial_days", plan.Key)
	}
	return nil
}

// StartTrial begins a local trial of the plan. seats is 0 where none are named.
func (w *Workspace) StartTrial(c *catalog.Catalog, plan *catalog.Plan, seats int64, now time.Time) error {
	if err := w.CheckTrial(c, plan); err != nil {
		return err
	}
	if plan.TrialCard {
		return fault.New(fault.Invalid, "trial_needs_card",
			"a trial of plan %q needs a card; start it with POST /v1/billing/checkout and trial: true", plan.Key)
	}
	if err := plan.CheckTrialSeats(seats); err != nil {
		return err
	}
	// Whole seconds, like every date that Stripe sends and every token expiry.
	ends := now.Truncate(time.Second).Add(time.Duration(plan.TrialDays) * day)
	w.Billing.Trial = &Trial{Plan: plan.Key, Seats: seats, EndsAt: ends, Tenure: w.tenureFrom(c, plan.Key, now)}
	return nil
}

// AdoptTrial imports a local trial, running or ended. Among an account's members, the trial that ends last becomes
// the account's.
func (w *Workspace) AdoptTrial(t Trial, c *catalog.Catalog, now time.Time) {
	w.Billing.Trial = w.adopted(t, c, now)
	if a := w.Shared; a != nil && a.Trial != nil && t.EndsAt.After(a.Trial.EndsAt) {
		a.takeTrial(w.ID, w.Billing.Trial)
	}
}

// extended returns the trial as a local trial with a new end. If it was not running, its tenure starts again.
func (t *Trial) extended(w *Workspace, c *catalog.Catalog, ends, now time.Time) *Trial {
	longer := &Trial{Plan: t.Plan, Seats: t.Seats, EndsAt: ends, Tenure: t.Tenure}
	if !t.running(now) {
		longer.Tenure = w.tenureFrom(c, t.Plan, now)
	}
	return longer
}

// TrialInForce returns the trial that decides the workspace's access: the account's if that shares plans, and
// otherwise its own. If there is none, the error says what to do instead.
func (w *Workspace) TrialInForce(c *catalog.Catalog) (t *Trial, holder string, err error) {
	switch a := w.billingAccount(c); {
	case a != nil && a.Trial.counts(c):
		return a.Trial, a.TrialHolder, nil
	case w.Billing.Trial != nil:
		return w.Billing.Trial, w.ID, nil
	case w.Shared != nil && w.Shared.hadTrial(c):
		return nil, "", fault.New(fault.Conflict, "no_trial",
			"workspace %q has no trial, and another workspace of account %q has had the account's; extend that, or set a plan by hand",
			w.ID, w.Account)
	}
	return nil, "", fault.New(fault.Conflict, "no_trial", "workspace %q has had no trial; start one, or set a plan by hand", w.ID)
}

// ExtendTrial turns the trial in force into a local trial with a new end, even if it has ended. holder is the
// workspace that started it, or nil if that workspace no longer exists.
func (w *Workspace) ExtendTrial(c *catalog.Catalog, holder *Workspace, ends, now time.Time) {
	a := w.billingAccount(c)
	if a == nil || !a.Trial.counts(c) {
		w.Billing.Trial = w.Billing.Trial.extended(w, c, ends, now)
		return
	}
	extended := a.Trial.extended(w, c, ends, now)
	if holder != nil && holder.Account == a.ID && a.holds(holder.ID, holder.Billing.Trial) {
		holder.Billing.Trial = extended
	}
	a.takeTrial(a.TrialHolder, extended)
}
