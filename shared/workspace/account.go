package workspace

import (
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// Account is what a group of workspaces shares. Its trial and its payments are
// its own, and outlast the members that they came through. Its plan comes from
// the members' sources, which it mirrors, so that one item answers for all of them.
type Account struct {
	ID        string    `json:"id"`
	CreatedAt time.Time `json:"created_at,omitzero"`
	// Began and ArrivedAt are its first workspace's, and LeftAt the latest of its members'.
	Began     time.Time `json:"began,omitzero"`
	ArrivedAt time.Time `json:"arrived_at,omitzero"`
	LeftAt    time.Time `json:"left_at,omitzero"`

	// Trial is its one trial, and TrialHolder the workspace that took it.
	Trial       *Trial `json:"trial,omitempty"`
	TrialHolder string `json:"trial_holder,omitempty"`
	// TrialUsed is also set where a member had a trial that is not the account's.
	TrialUsed       bool `json:"trial_used,omitempty"`
	TrialUsedInTest bool `json:"trial_used_in_test,omitempty"`
	Payer

	// Size is the number of its workspaces. It means nothing if Uncounted is set, as it is on an account that is older than the count.
	Size      int  `json:"size,omitempty"`
	Uncounted bool `json:"uncounted,omitempty"`

	// Sources are in order of arrival: all of them, or only those that the Aggregate keeps in full.
	Sources   []Source   `json:"sources,omitempty"`
	Aggregate *Aggregate `json:"pool,omitempty"`

	// Exceptions are what some members' allowances rest on beside their sources.
	Exceptions []Exception `json:"exceptions,omitempty"`
	// TimeZone and PeriodsFrom place the periods of its counts. Both are those of the workspace that joined it when it
	// was empty, and a member's new time zone replaces the first. An old account may have neither.
	TimeZone    string    `json:"time_zone,omitempty"`
	PeriodsFrom time.Time `json:"periods_from,omitzero"`
	History     History   `json:"history,omitzero"`
	// Handovers is how often its last member has left, and taken its counts along.
	Handovers int `json:"handovers,omitempty"`

	// Spending is what has been agreed for the counts that it owns.
	Spending Spendings `json:"spending,omitempty"`

	EventCursor EventCursor `json:"told,omitzero"`

	Version string `json:"-"`
}

// Empty reports whether the account is known to have no workspace.
func (a *Account) Empty() bool { return a.Size == 0 && !a.Uncounted }

func (a *Account) hadTrial(c *catalog.Catalog) bool {
	return a.TrialUsed || a.TrialUsedInTest && !c.Live
}

func (a *Account) useTrial(t *Trial) {
	a.TrialUsed = a.TrialUsed || !t.Test
	a.TrialUsedInTest = a.TrialUsedInTest || t.Test
}

func (a *Account) takeTrial(holder string, t *Trial) {
	a.Trial = new(*t)
	a.TrialHolder = holder
	a.useTrial(t)
}

// holds reports whether t, the trial of the given workspace, is also the account's trial.
func (a *Account) holds(workspace string, t *Trial) bool {
	if t == nil || a.Trial == nil || a.TrialHolder != workspace {
		return false
	}
	return t.EndsAt.Equal(a.Trial.EndsAt) || t.Subscription != "" && t.Subscription == a.Trial.Subscription
}

// maxFormerAccounts is how many former accounts a workspace remembers.
const maxFormerAccounts = 4

// Leave takes the workspace out of its account, which keeps its trial and its payments.
func (w *Workspace) Leave(c *catalog.Catalog, now time.Time) {
	if a := w.Shared; a != nil {
		w.recordSharedPlanEnds(a, c, now)
		a.mirror(w.ID, nil)
		a.dropException(w.ID)
		w.takeCaps(a)
		a.Size--
		if !a.Empty() {
			w.rememberAccount(a)
		}
	}
	if t := w.Billing.Trial; t != nil && t.Unshared {
		w.Billing.Trial = new(*t)
		w.Billing.Trial.Unshared = false
	}
	w.Account, w.Shared = "", nil
}

func (w *Workspace) rememberAccount(a *Account) {
	left := FormerAccount{ID: a.ID, Handovers: a.Handovers}
	w.Former = slices.DeleteFunc(slices.Clone(w.Former), func(f FormerAccount) bool { return f == left })
	w.Former = append(w.Former[max(len(w.Former)-maxFormerAccounts+1, 0):], left)
}

// Join adds a workspace that has no account to one. A new account takes over the creation date, payments and trial
// of its first workspace. An existing account takes over the trial only if that is still running and the account
// has never had one.
func (w *Workspace) Join(a *Account, c *catalog.Catalog, now time.Time) {
	isNew := a.CreatedAt.IsZero()
	if isNew {
		a.CreatedAt, a.Began, a.ArrivedAt = w.CreatedAt, w.Began, w.ArrivedAt
		a.Payer = w.Billing.everPaid()
	}
	if a.Empty() {
		a.TimeZone = w.ZoneName()
		a.PeriodsFrom = w.CreatedAt
	}
	t := w.Billing.Trial
	switch {
	case !t.counts(c), a.holds(w.ID, t): // nothing to take over
	case a.hadTrial(c):
		w.Billing.Trial = t.asSecondTrial(now)
	case isNew, now.Before(t.EndsAt):
		a.takeTrial(w.ID, t)
	default:
		a.useTrial(t)
	}
	w.bringCaps(a, c)
	w.Account, w.Shared = a.ID, a
	a.Size++
}

// SyncMember copies a member's changes to the account: its trial, payments, sources and exception. was is the member's
// billing before those changes, at the time that it was read or joined the account.
func (a *Account) SyncMember(w *Workspace, was *Billing, c *catalog.Catalog, now time.Time) {
	earlier := Workspace{Billing: *was}
	left := w.leftAt(c, nil, now)
	if left.After(earlier.leftAt(c, nil, now)) {
		a.LeftAt = latest(a.LeftAt, left)
	}
	t := w.Billing.Trial
	changed := t != nil && (was.Trial == nil || *t != *was.Trial)
	firstTrial := !a.Trial.counts(c) && !was.Trial.counts(c)
	if changed && !t.Unshared && (firstTrial || a.holds(w.ID, was.Trial)) {
		a.takeTrial(w.ID, t)
	}
	for i := range w.Billing.Subscriptions {
		if sub := &w.Billing.Subscriptions[i]; sub.paidSince(was.subscription(sub.ID)) {
			a.recordPayment(sub)
		}
	}
	a.mirror(w.ID, w.Sources())
	a.NoteException(w, c)
}

// paidSince reports whether a payment was made since an earlier state of the subscription, which may be nil.
func (s *Subscription) paidSince(earlier *Subscription) bool {
	if earlier == nil || !earlier.Paid {
		return s.Paid
	}
	renewed := s.PeriodStart.After(earlier.PeriodStart) || earlier.Owes()
	return renewed && s.Status == Active && !s.Owes()
}

// billingAccount returns the account if the workspace takes its plan from it, or nil.
func (w *Workspace) billingAccount(c *catalog.Catalog) *Account {
	if c.Settings.AccountBilling() {
		return w.Shared
	}
	return nil
}

// Member returns a placeholder member of the account, with no billing, overrides or pin of its own.
func (a *Account) Member() *Workspace {
	return &Workspace{Account: a.ID, CreatedAt: a.CreatedAt, Shared: a}
}
