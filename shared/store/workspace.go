package store

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/directory"
	"github.com/plangate/plangate/shared/workspace"
)

func workspaceKey(id string) key { return key{"WS#" + id, only} }
func accountKey(id string) key   { return key{"ACCT#" + id, only} }

// Workspace returns a workspace, or nil if there is none. With shared, it comes
// with its account. Once warm, that is one request.
func (s *Store) Workspace(ctx context.Context, id string, shared bool) (*workspace.Workspace, error) {
	w, _, err := s.readWorkspace(ctx, id, shared, func(string) []key { return nil })
	return w, err
}

// readWorkspace reads a workspace together with other items, whose keys may
// depend on its account.
func (s *Store) readWorkspace(ctx context.Context, id string, shared bool, others func(account string) []key) (*workspace.Workspace, map[key]item, error) {
	needs := func(account string) []key {
		if shared && account != "" {
			return append(others(account), accountKey(account))
		}
		return others(account)
	}
	hint, _ := s.accounts.Get(id)
	asked := append(needs(hint), workspaceKey(id))
	found, err := s.getAll(ctx, asked)
	if err != nil {
		return nil, nil, err
	}
	w, err := decodeWorkspace(found[workspaceKey(id)])
	if w == nil || err != nil {
		return nil, nil, err
	}
	if w.Account != hint {
		s.accounts.Put(id, w.Account)
		rest, err := s.getAll(ctx, slices.DeleteFunc(needs(w.Account), func(k key) bool { return slices.Contains(asked, k) }))
		if err != nil {
			return nil, nil, err
		}
		maps.Copy(found, rest)
	}
	if err := attachAccount(w, found); err != nil {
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

func attachAccount(w *workspace.Workspace, found map[key]item) (err error) {
	it := found[accountKey(w.Account)]
	if w.Shared, err = decode[workspace.Account](it); w.Shared != nil {
		w.Shared.Version = it.text(attrVersion)
	}
	return err
}

// Workspace returns a workspace with its account, which the commit keeps in
// step with it.
func (tx *Tx) Workspace(id string) *workspace.Workspace {
	w, sl := load(tx, workspaceKey(id), "workspace", &workspace.Workspace{ID: id})
	if sl == nil {
		return w
	}
	w.Version, sl.written = sl.version, func(v string) { w.Version = v }
	sl.entries = func() []entry {
		entries := []entry{{list, shardOf("WS", id), byID(id)}}
		if at := w.DueAt(); !at.IsZero() {
			entries = append(entries, entry{due, shardOf("DUE", id), sortable(at) + "#" + id})
		}
		return entries
	}
	tx.shelve(WorkspaceShelf, func() directory.Label { return workspaceLabel(w) })
	w.Shared = tx.account(w.Account)
	left := w.Shared
	tx.finishers = append(tx.finishers, func() {
		if left != nil {
			left.Forget(id)
		}
		if w.Shared = tx.account(w.Account); w.Shared != nil {
			w.Shared.Mirror(w)
		}
	})
	return w
}

func (tx *Tx) account(id string) *workspace.Account {
	if id == "" {
		return nil
	}
	a, sl := load(tx, accountKey(id), "account", &workspace.Account{ID: id})
	if sl != nil {
		a.Version, sl.written = sl.version, func(v string) { a.Version = v }
	}
	return a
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

func (s *Store) withAccounts(ctx context.Context, items []item) ([]*workspace.Workspace, error) {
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
	accounts, err := s.existing(ctx, ids, accountKey)
	found := make(map[key]item, len(accounts))
	for _, it := range accounts {
		found[it.key()] = it
	}
	for i := 0; i < len(page) && err == nil; i++ {
		err = attachAccount(page[i], found)
	}
	return page, err
}

// Due lists the workspaces in which something has come due, earliest first.
func (s *Store) Due(ctx context.Context, now time.Time, after string, n int) ([]*workspace.Workspace, string, error) {
	return pageOf[workspace.Workspace](ctx, s, span{index: due, partitions: allShards("DUE"), to: sortable(now) + highest}, after, n)
}
