package store

import (
	"cmp"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/workspace"
)

// membership is an account within a transaction, with those of its members that the transaction has.
type membership struct {
	tx      *Tx
	account *workspace.Account
	slot    *slot
	watch   *event.AccountWatch
	// rebuilt is set once its aggregate has been rebuilt, and aggregated once the commit has put the members back into it.
	rebuilt, aggregated bool
	// recorded is the account as far as its history reaches.
	recorded *workspace.Account
	// members are the workspaces that were read with it, or have joined it.
	members []*member
}

// member is a workspace, with the billing and the sources that the account last saw of it.
type member struct {
	*workspace.Workspace
	billing *workspace.Billing
	sources []byte
}

func (tx *Tx) membership(id string) *membership {
	for _, m := range tx.accounts {
		if m.account.ID == id {
			return m
		}
	}
	a, sl := load(tx, accountKey(id), "account", &workspace.Account{ID: id})
	m := &membership{tx: tx, account: a, slot: sl, recorded: a.Clone()}
	tx.accounts = append(tx.accounts, m)
	a.Version = sl.version
	sl.written = func(v string) { a.Version = v }
	sl.entries = func() []entry {
		if a.Aggregate == nil {
			return nil
		}
		never := time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)
		return []entry{{due, aggregates, a.Aggregate.CatalogHash + "#" + sortable(cmp.Or(a.Aggregate.Until, never)) + "#" + id}}
	}

	c, now := tx.catalogAndTime()
	m.watch = event.WatchAccount(a, c, now)
	if a.Stale(c, now) {
		m.rebuildAggregate()
	}
	m.watch.Begin()
	return m
}

// attach gives a member that has just been read its account.
func (m *membership) attach(w *workspace.Workspace) {
	c, now := m.tx.catalogAndTime()
	m.addMember(w, w.Sources())
	w.Shared = m.account
	w.Shared.TakeOutOfAggregate(w, c, now)
	if m.recorded.History.Start.At.IsZero() { // an account with no history learns of its members' exceptions only now, so they are no change
		m.recorded.NoteException(w, c)
	}
}

// addMember notes a workspace, of which the account has some sources so far.
func (m *membership) addMember(w *workspace.Workspace, sources []workspace.Source) {
	m.members = append(m.members, &member{Workspace: w, billing: w.Billing.Clone(), sources: m.tx.marshal(sources)})
}

// updateAccounts brings each account in step with its members.
func (tx *Tx) updateAccounts() {
	for _, m := range tx.accounts {
		m.syncMembers()
		m.emitEvents() // while it has the members' sources in full
		m.updateAggregate()
	}
}

func (m *membership) syncMembers() {
	c, now := m.tx.catalogAndTime()
	for _, w := range m.members {
		if w.Account == m.account.ID {
			m.account.SyncMember(w.Workspace, w.billing, c, now)
			w.billing = w.Billing.Clone()
		}
	}
}

func (m *membership) emitEvents() {
	c, now := m.tx.catalogAndTime()
	if !c.Settings.AccountBilling() {
		return
	}
	var named string
	if i := slices.IndexFunc(m.members, func(w *member) bool { return w.Account == m.account.ID }); i >= 0 {
		named = m.members[i].ID
	}
	hasNewMember := slices.ContainsFunc(m.members, func(w *member) bool { return w.Version == "" })
	inherited := m.slot.version == "" && !hasNewMember
	m.tx.Emit(m.watch.Events(&m.tx.sequence, named, inherited)...)
	if m.tx.differs(m.slot) {
		m.account.EventCursor.At = now
	}
}

// updateAggregate writes the member rows and the aggregate of an account that is large, or has just become so.
func (m *membership) updateAggregate() {
	switch {
	case m.account.Overflows():
		m.writeOriginRows()
	case m.account.Aggregate == nil:
		return
	default:
		m.writeMemberRows()
	}
	if !m.account.UpdateAggregate(m.tx.catalogAndTime()) {
		m.rebuildAggregate()
	}
	m.aggregated = true
}

// detachMembers takes the members out of the aggregate again, so that the caller can go on evaluating them.
func (m *membership) detachMembers() {
	for _, w := range m.members {
		if m.aggregated && w.Account == m.account.ID {
			m.account.TakeOutOfAggregate(w.Workspace, m.tx.catalog, m.tx.now)
		}
	}
}

func (m *membership) rebuildAggregate() {
	c, now := m.tx.catalogAndTime()
	var current []memberRow
	for _, w := range m.members {
		current = append(current, m.rowOf(w))
	}
	if m.tx.err == nil {
		m.tx.Fail(m.tx.s.rebuildAggregate(m.tx.ctx, m.account, c, now, current))
	}
	m.rebuilt = true
}

func (m *membership) rowOf(w *member) memberRow {
	if w.Account != m.account.ID {
		return memberRow{Workspace: w.ID}
	}
	return memberRow{Workspace: w.ID, Sources: w.Sources()}
}

func (m *membership) writeOriginRows() {
	for n, sources := range slices.Collect(slices.Chunk(m.account.Sources, originSources)) {
		m.tx.put(originKey(m.account.ID, n).with(m.tx.marshal(memberRow{Sources: sources})))
	}
}

// writeMemberRows writes the rows that have changed. The account's own version guards
// them, so it is written too: a rebuild that read an old row must not commit.
func (m *membership) writeMemberRows() {
	for _, w := range m.members {
		r := m.rowOf(w)
		if !slices.Equal(m.tx.marshal(r.Sources), w.sources) {
			m.tx.put(memberKey(m.account.ID, w.ID).with(m.tx.marshal(r)))
			m.slot.touched = true
		}
	}
}
