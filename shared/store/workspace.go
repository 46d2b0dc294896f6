package store

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/directory"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/workspace"
)

func workspaceKey(id string) key { return key{"WS#" + id, only} }

// Workspace returns a workspace, or nil if there is none. With shared, it comes
// with its account, whose aggregate is fresh. Once warm, that is one request.
func (s *Store) Workspace(ctx context.Context, c *catalog.Catalog, id string, shared bool) (*workspace.Workspace, error) {
	w, _, err := s.readWorkspace(ctx, c, id, shared, func(string) []key { return nil })
	return w, err
}

// readWorkspace reads a workspace together with other items, whose keys may
// depend on its account.
func (s *Store) readWorkspace(ctx context.Context, c *catalog.Catalog, id string, shared bool, others func(account string) []key) (
	*workspace.Workspace, map[key]item, error,
) {
	needs := func(account string) []key {
		if shared && account != "" {
			return append(others(account), accountKey(account))
		}
		return others(account)
	}
	hint, _ := s.accounts.Get(id)
	asked := append(needs(hint), workspaceKey(id))
	found, err := s.getAny(ctx, asked)
	if err != nil {
		return nil, nil, err
	}
	w, err := decodeWorkspace(found[workspaceKey(id)])
	if w == nil || err != nil {
		return nil, nil, err
	}
	if w.Account != hint {
		s.accounts.Put(id, w.Account)
		rest, err := s.getAny(ctx, slices.DeleteFunc(needs(w.Account), func(k key) bool { return slices.Contains(asked, k) }))
		if err != nil {
			return nil, nil, err
		}
		maps.Copy(found, rest)
	}
	if err := s.attachAccount(ctx, c, w, found); err != nil {
		return nil, nil, err
	}
	return w, found, nil
}

func decodeWorkspace(it item) (*workspace.Workspace, error) {
	w, err := decode[workspace.Workspace](it)
	if w != nil {
		w.Version = it.text(attrVersion)
	}
	return w, err
}

func decodeAccount(it item) (*workspace.Account, error) {
	a, err := decode[workspace.Account](it)
	if a != nil {
		a.Version = it.text(attrVersion)
	}
	return a, err
}

func (s *Store) attachAccount(ctx context.Context, c *catalog.Catalog, w *workspace.Workspace, found map[key]item) (err error) {
	if w.Shared, err = decodeAccount(found[accountKey(w.Account)]); err != nil {
		return err
	}
	return s.refreshAggregate(ctx, c, w)
}

// Workspace returns a workspace with its account. It remembers how both were, for the steps of the commit.
func (tx *Tx) Workspace(id string) *workspace.Workspace {
	w, sl := load(tx, workspaceKey(id), "workspace", &workspace.Workspace{ID: id})
	if sl == nil {
		return w
	}
	w.Version, sl.account = sl.version, w.Account
	sl.written = func(v string) { w.Version = v }
	sl.entries = func() []entry {
		entries := []entry{{list, shardOf("WS", id), byID(id)}}
		if at := w.DueAt(); !at.IsZero() {
			entries = append(entries, entry{due, shardOf("DUE", id), sortable(at) + "#" + id})
		}
		return entries
	}
	tx.rememberLabel(WorkspaceSearch, func() directory.Label { return workspaceLabel(w) })
	c, now := tx.catalogAndTime()
	if w.Account != "" {
		tx.membership(w.Account).attach(w)
	}
	tx.rememberFacts(w)
	tx.watches[w] = event.WatchWorkspace(w, c, now)
	return w
}

// Workspaces lists workspaces by ID, with their accounts.
func (s *Store) Workspaces(ctx context.Context, after string, n int) ([]*workspace.Workspace, string, error) {
	items, next, err := s.page(ctx, span{index: list, partitions: allShards("WS")}, after, n)
	if err != nil {
		return nil, "", err
	}
	page, err := s.withAccounts(ctx, items)
	return page, next, err
}

// walkPage is how many workspaces EachWorkspace reads at a time.
const walkPage = 1000

// EachWorkspace visits every workspace, some at a time and in no order, until visit
// reports false. Their accounts are as stored; see WithFreshAggregate.
func (s *Store) EachWorkspace(ctx context.Context, visit func([]*workspace.Workspace) (more bool, err error)) (complete bool, err error) {
	for _, shard := range allShards("WS") {
		for after, more := "", true; more; more = after != "" {
			items, next, err := s.page(ctx, span{index: list, partitions: []string{shard}}, after, walkPage)
			if err != nil {
				return false, err
			}
			page, err := s.withStoredAccounts(ctx, items)
			if err != nil {
				return false, err
			}
			if more, err := visit(page); !more || err != nil {
				return false, err
			}
			after = next
		}
	}
	return true, nil
}

// WithFreshAggregate returns a copy of a workspace whose account, so far as stored, answers under a catalog.
func (s *Store) WithFreshAggregate(ctx context.Context, c *catalog.Catalog, stored *workspace.Workspace) (*workspace.Workspace, error) {
	w := *stored
	if w.Shared != nil && w.Shared.Aggregate != nil {
		w.Shared = w.Shared.Clone()
	}
	return &w, s.refreshAggregate(ctx, c, &w)
}

func (s *Store) withAccounts(ctx context.Context, items []item) ([]*workspace.Workspace, error) {
	c, err := s.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	page, err := s.withStoredAccounts(ctx, items)
	for i := 0; i < len(page) && err == nil; i++ {
		page[i], err = s.WithFreshAggregate(ctx, c, page[i])
	}
	return page, err
}

func (s *Store) withStoredAccounts(ctx context.Context, items []item) ([]*workspace.Workspace, error) {
	page, err := decodeAll(items, decodeWorkspace)
	if err != nil {
		return nil, err
	}
	var ids []string
	for _, w := range page {
		if w.Account != "" {
			ids = append(ids, w.Account)
		}
	}
	if items, err = s.existing(ctx, ids, accountKey); err != nil {
		return nil, err
	}
	accounts, err := decodeAll(items, decodeAccount)
	byID := map[string]*workspace.Account{}
	for _, a := range accounts {
		byID[a.ID] = a
	}
	for _, w := range page {
		w.Shared = byID[w.Account]
	}
	return page, err
}

// Due lists the workspaces in which something has come due, earliest first.
func (s *Store) Due(ctx context.Context, now time.Time, after string, n int) ([]*workspace.Workspace, string, error) {
	return pageOf[workspace.Workspace](ctx, s, span{index: due, partitions: allShards("DUE"), to: sortable(now) + highest}, after, n)
}
