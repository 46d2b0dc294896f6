package workspace

import (
	"cmp"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// This file exports and imports what a workspace or an account remembers of its past: payments, dates and trials.

// EverPaid returns whether the workspace has ever paid, for a current subscription or an earlier one.
func (w *Workspace) EverPaid() Payer { return w.Billing.everPaid() }

// Since returns since when one of the workspace's sources has given its plan, even where no date was stored.
func (w *Workspace) Since(t Tenure, c *catalog.Catalog) time.Time {
	return t.since(w.began(w.billingAccount(c)))
}

// LastPlanEnd returns the last time that one of the workspace's own plans above the default ended. It is zero if
// none has.
func (w *Workspace) LastPlanEnd(c *catalog.Catalog, now time.Time) time.Time {
	w = w.AsOf(c, now)
	return latest(w.Billing.LeftAt, w.lastListedEnd(c, nil, now))
}

// LastPlanEnd is Workspace.LastPlanEnd for the plans that the account's members share.
func (a *Account) LastPlanEnd(c *catalog.Catalog, now time.Time) time.Time {
	a = a.asOf(c, now)
	return latest(a.LeftAt, a.Member().lastListedEnd(c, a, now))
}

func (w *Workspace) lastListedEnd(c *catalog.Catalog, a *Account, now time.Time) (last time.Time) {
	for s := range w.intervals(c, a) {
		if s.rank > c.DefaultRank && passed(s.until, c.EffectiveTime(now, now)) {
			last = latest(last, s.until)
		}
	}
	return last
}

// ExactCreatedAt returns CreatedAt, with the fraction of a second where a version depends on that.
func (w *Workspace) ExactCreatedAt() time.Time { return joinCreatedAt(w.CreatedAt, w.Began) }

// ExactCreatedAt is Workspace.ExactCreatedAt for an account.
func (a *Account) ExactCreatedAt() time.Time { return joinCreatedAt(a.CreatedAt, a.Began) }

func joinCreatedAt(createdAt, began time.Time) time.Time {
	if began.Truncate(time.Second).Equal(createdAt) {
		return began
	}
	return createdAt
}

// splitCreatedAt is the inverse of joinCreatedAt.
func splitCreatedAt(exact time.Time) (createdAt, began time.Time) {
	createdAt = exact.Truncate(time.Second)
	if exact.After(createdAt) {
		began = exact
	}
	return createdAt, began
}

// Backdate sets the account's creation time to an imported one.
func (a *Account) Backdate(createdAt time.Time) {
	a.ArrivedAt = cmp.Or(a.ArrivedAt, a.CreatedAt)
	a.CreatedAt, a.Began = splitCreatedAt(createdAt)
	a.PeriodsFrom = a.CreatedAt
}

// AdoptTrial imports a trial for the account, unless the account already has one that ends no earlier. The trial
// has no TrialHolder yet.
func (a *Account) AdoptTrial(t Trial, c *catalog.Catalog, now time.Time) {
	if !t.counts(c) || a.Trial.counts(c) && !t.EndsAt.After(a.Trial.EndsAt) {
		return
	}
	a.takeTrial("", a.Member().adopted(t, c, now))
}

// AdoptMemberTrial imports a member's trial after the account's has been imported. The account's trial is not
// replaced. If the two end at the same time, the workspace becomes its TrialHolder.
func (w *Workspace) AdoptMemberTrial(t Trial, c *catalog.Catalog, now time.Time) {
	a := w.Shared
	t.Unshared = !a.Trial.counts(c)
	if !t.Unshared && a.TrialHolder == "" && t.EndsAt.Equal(a.Trial.EndsAt) {
		a.TrialHolder = w.ID
	}
	w.Billing.Trial = w.adopted(t, c, now)
}

// adopted fills in Closed and Tenure for an imported local trial.
func (w *Workspace) adopted(t Trial, c *catalog.Catalog, now time.Time) *Trial {
	t.Closed = !now.Before(t.EndsAt)
	if t.PlanSince.IsZero() && !t.Closed {
		t.Tenure = w.tenureFrom(c, t.Plan, now)
	}
	return &t
}
