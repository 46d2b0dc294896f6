package store

import (
	"cmp"
	"context"
	"fmt"
	"hash/fnv"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/workspace"
)

// A small account's item holds all of its members' sources. A large one's holds
// a Pool, and the sources are in its roster, which only a refold reads.

func accountKey(id string) key { return key{"ACCT#" + id, only} }

// memberRow is an item of a roster: the sources of one workspace, or else some of
// those that the account's item held when it grew too large.
type memberRow struct {
	Workspace string             `json:"workspace,omitempty"`
	Sources   []workspace.Source `json:"sources,omitempty"`
}

func memberRowsOf(account string) string { return "ROSTER#" + account }

// memberKey scatters the members, so that the one that a refold prefers in a tie
// is not always the next to leave.
func memberKey(account, workspace string) key {
	h := fnv.New32a()
	_, _ = h.Write([]byte(workspace)) // a hash never fails
	return key{memberRowsOf(account), fmt.Sprintf("MEMBER#%08x#%s", h.Sum32(), workspace)}
}

// originKey sorts after every memberKey: a member's own row replaces what an origin says of it.
func originKey(account string, n int) key {
	return key{memberRowsOf(account), fmt.Sprintf("ORIGIN#%02d", n)}
}

const (
	originSources  = 100
	memberRowsPage = 1000
	// aggregates is the partition of the due index that lists the accounts with a Pool.
	aggregates = "POOLS"
)

// rebuildAggregate makes an account's Pool anew. current has the sources of the workspaces
// whose rows are out of date.
func (s *Store) rebuildAggregate(ctx context.Context, a *workspace.Account, c *catalog.Catalog, now time.Time, current []memberRow) error {
	add := a.RebuildAggregate(c, now)
	seen := map[string]bool{}
	for _, r := range current {
		seen[r.Workspace] = true
		add(r.Sources)
	}
	for after, more := "", true; more; more = after != "" {
		rows, next, err := pageOf[memberRow](ctx, s, span{index: primary, partitions: []string{memberRowsOf(a.ID)}}, after, memberRowsPage)
		if err != nil {
			return err
		}
		var sources []workspace.Source
		for _, r := range rows {
			sources = append(sources, slices.DeleteFunc(r.Sources, func(s workspace.Source) bool { return seen[s.Workspace] })...)
			seen[r.Workspace] = true
		}
		add(sources)
		after = next
	}
	return nil
}

// rebuiltKey names what a refold that is not stored was made from.
type rebuiltKey struct{ account, version, catalogHash string }

// refreshAggregate makes the account that a workspace was read with, if any, answer under a catalog.
// That takes no request unless its Pool is stale, and then once for each process.
func (s *Store) refreshAggregate(ctx context.Context, c *catalog.Catalog, w *workspace.Workspace) error {
	a, now := w.Shared, s.now()
	if a == nil {
		return nil
	}
	if a.Stale(c, now) {
		k := rebuiltKey{a.ID, a.Version, c.BillingHash}
		fresh, known := s.rebuilt.Get(k)
		if !known || fresh.Stale(c, now) {
			fresh = a.Clone()
			if err := s.rebuildAggregate(ctx, fresh, c, now, nil); err != nil {
				return err
			}
			s.rebuilt.Put(k, fresh)
		}
		w.Shared = fresh.Clone()
	}
	w.Shared.TakeOutOfAggregate(w, c, now)
	return nil
}

// RebuildAggregates stores a new Pool for each account whose own would be stale by a
// time, for as long as more says. It spares every reader the work.
func (s *Store) RebuildAggregates(ctx context.Context, c *catalog.Catalog, by time.Time, more func() bool) error {
	if c.BillingHash == "" {
		return nil
	}
	before := span{index: due, partitions: []string{aggregates}, to: c.BillingHash + "#" + sortable(by)}
	beyond := span{index: due, partitions: []string{aggregates}, from: c.BillingHash + "#" + highest}
	for _, stale := range []span{before, beyond} {
		accounts, _, err := pageOf[workspace.Account](ctx, s, stale, "", everything)
		for i := 0; i < len(accounts) && err == nil && more(); i++ {
			err = s.Update(ctx, func(tx *Tx) error {
				tx.Under(c, s.now())
				if m := tx.membership(accounts[i].ID); !m.rebuilt && m.account.Aggregate != nil {
					m.rebuildAggregate()
				}
				return nil
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// membership is an account within a transaction.
type membership struct {
	tx      *Tx
	account *workspace.Account
	slot    *slot
	rebuilt bool
	plans   *event.Watch // nil unless plans are pooled
	// recorded is the account as far as its history reaches.
	recorded *workspace.Account
	// members are the workspaces that were read with it, or have joined it.
	members []*member
}

// member is a workspace, as it was when it was read or joined.
type member struct {
	*workspace.Workspace
	billing *workspace.Billing
	sources []byte // as the account had them
}

func (tx *Tx) membership(id string) *membership {
	if m := tx.accounts[id]; m != nil {
		return m
	}
	a, sl := load(tx, accountKey(id), "account", &workspace.Account{ID: id})
	m := &membership{tx: tx, account: a, slot: sl, recorded: a.Clone()}
	tx.accounts[id] = m
	a.Version, sl.written = sl.version, func(v string) { a.Version = v }
	sl.entries = func() []entry {
		if a.Aggregate == nil {
			return nil
		}
		never := time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)
		return []entry{{due, aggregates, a.Aggregate.CatalogHash + "#" + sortable(cmp.Or(a.Aggregate.Until, never)) + "#" + id}}
	}
	m.watchAccount()
	if a.Stale(tx.terms()) {
		m.rebuildAggregate()
	}
	if m.plans != nil {
		m.plans.See(a.Member())
	}
	tx.finishers = append(tx.finishers, m.finish)
	return m
}

func (m *membership) rebuildAggregate() {
	c, now := m.tx.terms()
	var current []memberRow
	for _, w := range m.members {
		current = append(current, m.rowOf(w))
	}
	if m.tx.err == nil {
		m.tx.fail(m.tx.s.rebuildAggregate(m.tx.ctx, m.account, c, now, current))
	}
	m.rebuilt = true
}

func (m *membership) rowOf(w *member) memberRow {
	if w.Account != m.account.ID {
		return memberRow{Workspace: w.ID}
	}
	return memberRow{w.ID, w.Sources()}
}

// watch notes a workspace, of which the account has some sources so far.
func (m *membership) watch(w *workspace.Workspace, sources []workspace.Source) {
	m.members = append(m.members, &member{w, w.Billing.Clone(), m.tx.marshal(sources)})
}

func (m *membership) followMembers() {
	c, now := m.tx.terms()
	for _, w := range m.members {
		if w.Account == m.account.ID {
			m.account.SyncMember(w.Workspace, w.billing, c, now)
			w.billing = w.Billing.Clone()
		}
	}
}

// finish brings the account, and its roster, in step with its members.
func (m *membership) finish() {
	tx, a := m.tx, m.account
	c, now := tx.terms()
	m.followMembers()
	m.tellAccount()
	switch {
	case a.Overflows():
		m.writeOriginRows()
	case a.Aggregate == nil:
		return
	default:
		m.writeMemberRows()
	}
	if !a.UpdateAggregate(c, now) {
		m.rebuildAggregate()
	}
	tx.afterwards = append(tx.afterwards, func() {
		for _, w := range m.members {
			if w.Account == a.ID {
				a.TakeOutOfAggregate(w.Workspace, c, now)
			}
		}
	})
}

func (m *membership) writeOriginRows() {
	for n, sources := range slices.Collect(slices.Chunk(m.account.Sources, originSources)) {
		m.tx.put(originKey(m.account.ID, n).with(m.tx.marshal(memberRow{Sources: sources})))
	}
}

// writeMemberRows writes the rows that have changed. The account's own version guards
// them, so it is written too: a refold that read an old row must not commit.
func (m *membership) writeMemberRows() {
	for _, w := range m.members {
		r := m.rowOf(w)
		if !slices.Equal(m.tx.marshal(r.Sources), w.sources) {
			m.tx.put(memberKey(m.account.ID, w.ID).with(m.tx.marshal(r)))
			m.slot.touched = true
		}
	}
}
