package store

import (
	"context"
	"fmt"
	"hash/fnv"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// A small account's item holds all of its members' sources. A large one's holds an aggregate of them,
// and the sources are in member rows, which are read only to rebuild the aggregate.

func accountKey(id string) key { return key{"ACCT#" + id, only} }

// memberRow is an item beside a large account: the sources of one workspace, or else some of
// those that the account's item held when it grew too large.
type memberRow struct {
	Workspace string             `json:"workspace,omitempty"`
	Sources   []workspace.Source `json:"sources,omitempty"`
}

func memberRowsOf(account string) string { return "ROSTER#" + account }

// memberKey scatters the members, so that the one that a rebuild prefers in a tie
// is not always the next to leave.
func memberKey(account, workspace string) key {
	h := fnv.New32a()
	_, _ = h.Write([]byte(workspace)) // a hash never fails
	return key{memberRowsOf(account), fmt.Sprintf("MEMBER#%08x#%s", h.Sum32(), workspace)}
}

// originKey sorts after every memberKey: a member's own row replaces what an origin says of it.
func originKey(account string, n int) key {
	return key{memberRowsOf(account), fmt.Sprintf("%s%02d", originPrefix, n)}
}

const (
	originPrefix   = "ORIGIN#"
	originSources  = 100
	memberRowsPage = 1000
	// aggregates is the partition of the due index that lists the accounts with an aggregate.
	aggregates = "POOLS"
)

// rebuildAggregate makes an account's aggregate anew. current has the sources of the workspaces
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

// rebuiltKey names what an aggregate that is not stored was made from.
type rebuiltKey struct{ account, version, catalogHash string }

// refreshAggregate makes the account that a workspace was read with, if any, answer under a catalog.
// That takes no request unless its aggregate is stale, and then once for each process.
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

// RebuildAggregates stores a new aggregate for each account whose own would be stale by a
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
				m := tx.membership(accounts[i].ID)
				if !m.rebuilt && m.account.Aggregate != nil {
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
