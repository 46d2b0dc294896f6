package workspace

import (
	"cmp"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// This file gives an export what a workspace or an account remembers of its past, and takes that from an import.

// EverPaid returns what the workspace has paid, for the listed subscriptions too.
func (w *Workspace) EverPaid() Payer { return w.Billing.everPaid() }

// Since returns since when one of the workspace's sources has given its plan, even where no date was stored.
func (w *Workspace) Since(t Tenure, c *catalog.Catalog) time.Time {
	return t.since(w.began(w.billingAccount(c)))
}

// LastPlanEnd returns when a plan of the workspace's own last ended, of those above the default. It is zero for never.
func (w *Workspace) LastPlanEnd(c *catalog.Catalog, now time.Time) time.Time {
	return latest(w.Billing.LeftAt, w.lastListedEnd(c, nil, now))
}

// LastPlanEnd is that of the plans that the account's members share.
func (a *Account) LastPlanEnd(c *catalog.Catalog, now time.Time) time.Time {
	return latest(a.LeftAt, a.Member().lastListedEnd(c, a, now))
}

func (w *Workspace) lastListedEnd(c *catalog.Catalog, a *Account, now time.Time) (last time.Time) {
	for s := range w.intervals(c, a) {
		if s.rank > c.DefaultRank && passed(s.until, c.Dated(now, now)) {
			last = latest(last, s.until)
		}
	}
	return last
}

// ExactCreatedAt returns CreatedAt, with the fraction of a second where a version depends on that.
func (w *Workspace) ExactCreatedAt() time.Time { return joinCreatedAt(w.CreatedAt, w.Began) }

// ExactCreatedAt is that of the account.
func (a *Account) ExactCreatedAt() time.Time { return joinCreatedAt(a.CreatedAt, a.Began) }

func joinCreatedAt(createdAt, began time.Time) time.Time {
	if began.Truncate(time.Second).Equal(createdAt) {
		return began
	}
	return createdAt
}

// splitCreatedAt is the inverse of exactly.
func splitCreatedAt(exact time.Time) (createdAt, began time.Time) {
	createdAt = exact.Truncate(time.Second)
	if exact.After(createdAt) {
		began = exact
	}
	return createdAt, began
}

// Backdate gives the account the time at which it began elsewhere.
func (a *Account) Backdate(createdAt time.Time) {
	a.ArrivedAt = cmp.Or(a.ArrivedAt, a.CreatedAt)
	a.CreatedAt, a.Began = splitCreatedAt(createdAt)
	a.PeriodsFrom = a.CreatedAt
}

// AdoptTrial gives the account a trial from elsewhere, unless its own ends as late. No member holds it yet.
func (a *Account) AdoptTrial(t Trial, c *catalog.Catalog, now time.Time) {
	if !t.counts(c) || a.Trial.counts(c) && !t.EndsAt.After(a.Trial.EndsAt) {
		return
	}
	a.takeTrial("", a.Member().adopted(t, c, now))
}

// AdoptMemberTrial is AdoptTrial for a member of an account that has been given its
// own. The account keeps that one, and the workspace holds it if the two are the same.
func (w *Workspace) AdoptMemberTrial(t Trial, c *catalog.Catalog, now time.Time) {
	a := w.Shared
	t.Unshared = !a.Trial.counts(c)
	if !t.Unshared && a.TrialHolder == "" && t.EndsAt.Equal(a.Trial.EndsAt) {
		a.TrialHolder = w.ID
	}
	w.Billing.Trial = w.adopted(t, c, now)
}

// adopted completes a local trial from elsewhere.
func (w *Workspace) adopted(t Trial, c *catalog.Catalog, now time.Time) *Trial {
	t.Closed = !now.Before(t.EndsAt)
	if t.PlanSince.IsZero() && !t.Closed {
		t.Tenure = w.tenureFrom(c, t.Plan, now)
	}
	return &t
}
