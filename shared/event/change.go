package event

import (
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/workspace"
)

// This file says which events a change makes. The rules compare documents before and
// after, and know nothing of the operation, so no operation can forget its event.

// Sequence numbers the events of one change. Its value is the last number that it gave.
type Sequence int64

// number gives each draft a number above all that the change and the cursors have seen, and moves the cursors on.
func (s *Sequence) number(drafts []Draft, cursors ...*workspace.EventCursor) []Draft {
	for i := range drafts {
		next := After(int64(*s))
		for _, cursor := range cursors {
			next = max(next, cursor.Sequence+1)
		}
		for _, cursor := range cursors {
			cursor.Sequence = next
		}
		drafts[i].Sequence = next
		*s = Sequence(next)
	}
	return drafts
}

// WorkspaceWatch remembers a workspace as it was before a change.
type WorkspaceWatch struct {
	watch
	w       *workspace.Workspace
	existed bool
	account string
	billing *workspace.Billing
}

// WatchWorkspace is called before a workspace is changed in place.
func WatchWorkspace(w *workspace.Workspace, c *catalog.Catalog, now time.Time) *WorkspaceWatch {
	x := &WorkspaceWatch{watch: watch{c: c, now: now}, w: w, existed: w.Exists(), account: w.Account, billing: w.Billing.Clone()}
	x.seePast(w, w.EventCursor, time.Time{})
	x.see(w)
	return x
}

// Events returns the events of what the clock and the change have done to the workspace, and moves its cursor on.
// Where an account shares plans, the plan events are the account's, but for what the workspace gains or loses by a move.
func (x *WorkspaceWatch) Events(sequence *Sequence) []Draft {
	w := x.w
	if !w.Exists() {
		return nil
	}
	if x.sharesPlans(x.account) {
		x.forget()
	}
	x.see(w)

	drafts := failures(w, x.billing, x.c)
	moved := x.existed && x.account != w.Account
	createdEmpty := !x.existed && w.Billing.IsZero()
	if moved || !x.sharesPlans(w.Account) && !createdEmpty {
		drafts = append(drafts, x.events(About{Workspace: w.ID}, &w.EventCursor)...)
	}
	drafts = append(drafts, contractEvents(w, x.c, x.now)...)
	w.EventCursor.NextAt = nextEventAt(w, x.c, x.now)
	if w.Shared != nil && x.sharesPlans(w.Account) {
		return sequence.number(drafts, &w.EventCursor, &w.Shared.EventCursor)
	}
	return sequence.number(drafts, &w.EventCursor)
}

func (x *WorkspaceWatch) sharesPlans(account string) bool {
	return account != "" && x.c.Settings.AccountBilling()
}

// AccountWatch remembers the plans that an account shared before a change.
type AccountWatch struct {
	watch
	a *workspace.Account
}

// WatchAccount is called with an account as it is stored, before a stale aggregate is rebuilt.
func WatchAccount(a *workspace.Account, c *catalog.Catalog, now time.Time) *AccountWatch {
	x := &AccountWatch{watch: watch{c: c, now: now}, a: a}
	switch {
	case !c.Settings.AccountBilling():
	case a.Aggregate == nil:
		x.seePast(a.Member(), a.EventCursor, time.Time{})
	case a.Aggregate.CatalogHash == c.BillingHash:
		x.seePast(a.Member(), a.EventCursor, a.Aggregate.Until)
	}
	return x
}

// Begin is called once the account is up to date, and before it is changed.
func (x *AccountWatch) Begin() {
	if x.c.Settings.AccountBilling() {
		x.see(x.a.Member())
	}
}

// Events returns the events of what the clock and the change have done to the account's plans, and moves its cursor on.
// It is for catalogs in which accounts share plans. member is the workspace to name in the events.
// inherited says that the account is new, and has only what that workspace had before.
func (x *AccountWatch) Events(sequence *Sequence, member string, inherited bool) []Draft {
	x.see(x.a.Member())
	if inherited {
		x.forget()
	}
	drafts := x.events(About{Workspace: member, Account: x.a.ID}, &x.a.EventCursor)
	if x.a.Empty() {
		return nil
	}
	return sequence.number(drafts, &x.a.EventCursor)
}

// SubscriptionProblems returns a billing.attention for each problem that a subscription has gained.
func SubscriptionProblems(sequence *Sequence, was, is *stripemirror.Record, now time.Time) []Draft {
	var drafts []Draft
	for _, problem := range is.Problems {
		if !slices.Contains(was.Problems, problem) {
			data := Attention{About: About{Workspace: is.Workspace}, ID: is.ID, Subscription: is.ID, Problem: problem}
			drafts = append(drafts, data.draft(now))
		}
	}
	return sequence.number(drafts)
}

// NoticeProblems returns a billing.attention for a notice that has just been opened.
func NoticeProblems(sequence *Sequence, was, is *stripemirror.Notice, now time.Time) []Draft {
	if was.Problem != "" || is.Problem == "" || is.Closed {
		return nil
	}
	data := Attention{About: About{Workspace: is.Workspace}, ID: is.ID, Subscription: is.Subscription, Problem: is.Problem}
	return sequence.number([]Draft{data.draft(now)})
}

func (a Attention) draft(now time.Time) Draft {
	return Draft{Type: BillingAttention, At: now, About: a.About, Data: a}
}
