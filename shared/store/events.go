package store

import (
	"bytes"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/workspace"
)

// This file makes the events of whatever a transaction does to a workspace, an account or the
// staff's list. It looks at the documents and not at the change, so no change can forget its event.

// tell emits events in order, and notes the last of them in each told.
func (tx *Tx) tell(drafts []event.Draft, cursor ...*workspace.EventCursor) {
	for _, d := range drafts {
		d.Sequence = event.After(tx.sequence)
		for _, t := range cursor {
			d.Sequence = max(d.Sequence, t.Sequence+1)
		}
		for _, t := range cursor {
			t.Sequence = d.Sequence
		}
		tx.sequence = d.Sequence
		tx.Emit(d)
	}
}

// watchWorkspace has the commit tell what the clock and the change do to a workspace. Where plans
// are pooled its account tells, but for what the workspace gains or loses by a move.
func (tx *Tx) watchWorkspace(w *workspace.Workspace, sl *slot) {
	c, now := tx.terms()
	existed, account, billing := w.Exists(), w.Account, w.Billing.Clone()
	watch := event.NewWatch(c, now)
	watch.SeePast(w, w.EventCursor, time.Time{})
	watch.See(w)
	tx.observers = append(tx.observers, func() {
		if !w.Exists() {
			return
		}
		sharesPlans := func(account string) bool { return account != "" && c.Settings.AccountBilling() }
		if sharesPlans(account) {
			watch.Forget()
		}
		watch.See(w)
		drafts := event.Failures(w, billing, c)
		if moved := existed && account != w.Account; moved || !sharesPlans(w.Account) && (existed || !w.Billing.IsZero()) {
			drafts = append(drafts, watch.Events(event.About{Workspace: w.ID}, &w.EventCursor)...)
		}
		if w.Shared != nil && sharesPlans(w.Account) {
			tx.tell(drafts, &w.EventCursor, &w.Shared.EventCursor)
		} else {
			tx.tell(drafts, &w.EventCursor)
		}
		if w.EventCursor.NextAt = event.NextEventAt(w, c, now); !bytes.Equal(tx.marshal(w), sl.loaded) {
			w.EventCursor.At = now
		}
	})
}

// watchAccount begins to follow an account that pools plans. It comes before the account is refolded.
func (m *membership) watchAccount() {
	c, now := m.tx.terms()
	a := m.account
	if !c.Settings.AccountBilling() {
		return
	}
	m.plans = event.NewWatch(c, now)
	switch {
	case a.Aggregate == nil:
		m.plans.SeePast(a.Member(), a.EventCursor, time.Time{})
	case a.Aggregate.CatalogHash == c.BillingHash:
		m.plans.SeePast(a.Member(), a.EventCursor, a.Aggregate.Until)
	}
}

// tellAccount comes after the account has followed its members, and before it folds them away.
func (m *membership) tellAccount() {
	tx, a := m.tx, m.account
	if m.plans == nil {
		return
	}
	if m.plans.See(a.Member()); m.slot.version == "" && !m.hasNewMember() {
		m.plans.Forget() // its first workspace brings what it had
	}
	about := event.About{Account: a.ID}
	if i := slices.IndexFunc(m.members, func(w *member) bool { return w.Account == a.ID }); i >= 0 {
		about.Workspace = m.members[i].ID
	}
	if drafts := m.plans.Events(about, &a.EventCursor); !a.Empty() {
		tx.tell(drafts, &a.EventCursor)
	}
	if _, now := tx.terms(); !bytes.Equal(tx.marshal(a), m.slot.loaded) {
		a.EventCursor.At = now
	}
}

func (m *membership) hasNewMember() bool {
	return slices.ContainsFunc(m.members, func(w *member) bool { return w.Version == "" })
}

// watchRecord has the commit tell of each problem that a subscription comes to have.
func (tx *Tx) watchRecord(r *stripemirror.Record) {
	had := slices.Clone(r.Problems)
	tx.observers = append(tx.observers, func() {
		for _, problem := range r.Problems {
			if !slices.Contains(had, problem) {
				tx.tellProblem(event.Attention{About: event.About{Workspace: r.Workspace}, ID: r.ID, Subscription: r.ID, Problem: problem})
			}
		}
	})
}

func (tx *Tx) watchNotice(n *stripemirror.Notice) {
	had := n.Problem
	tx.observers = append(tx.observers, func() {
		if had == "" && n.Problem != "" && !n.Closed {
			tx.tellProblem(event.Attention{About: event.About{Workspace: n.Workspace}, ID: n.ID, Subscription: n.Subscription, Problem: n.Problem})
		}
	})
}

func (tx *Tx) tellProblem(data event.Attention) {
	tx.tell([]event.Draft{{Type: event.BillingAttention, At: tx.s.now(), About: data.About, Data: data}})
}
