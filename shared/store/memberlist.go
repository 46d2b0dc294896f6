package store

import (
	"context"
	"slices"

	"github.com/plangate/plangate/shared/workspace"
)

// Staff list an account's workspaces from one small item for each. No decision reads those.

func memberListOf(account string) string { return "MEMBERS#" + account }

func memberListKey(account, id string) key { return key{memberListOf(account), byID(id)} }

type listedMember struct {
	ID string `json:"id"`
}

// updateMemberLists follows the workspaces that have joined or left an account.
func (tx *Tx) updateMemberLists() {
	for _, sl := range tx.slots {
		w, ok := sl.doc.(*workspace.Workspace)
		if !ok || w.Account == sl.account {
			continue
		}
		if sl.account != "" {
			tx.remove(memberListKey(sl.account, w.ID))
		}
		if w.Account != "" {
			tx.put(memberListKey(w.Account, w.ID).with(tx.marshal(listedMember{w.ID})))
		}
	}
}

// ListMembers adds to their accounts' lists those of some workspaces that joined before there were any.
func (s *Store) ListMembers(ctx context.Context, page []*workspace.Workspace) error {
	members := slices.DeleteFunc(slices.Clone(page), func(w *workspace.Workspace) bool { return w.Account == "" })
	var keys []key
	for _, w := range members {
		keys = append(keys, memberListKey(w.Account, w.ID))
	}
	found, err := s.getMany(ctx, keys)
	if err != nil {
		return err
	}
	members = slices.DeleteFunc(members, func(w *workspace.Workspace) bool { return len(found[memberListKey(w.Account, w.ID)]) > 0 })
	for some := range slices.Chunk(members, maxWrites) {
		err := s.Update(ctx, func(tx *Tx) error {
			for _, w := range some {
				tx.put(memberListKey(w.Account, w.ID).with(tx.marshal(listedMember{w.ID})))
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Members lists an account's workspaces by ID. One that joined under an earlier release is missing until a census has seen it.
func (s *Store) Members(ctx context.Context, account, after string, n int) ([]*workspace.Workspace, string, error) {
	listed, next, err := pageOf[listedMember](ctx, s, span{index: primary, partitions: []string{memberListOf(account)}}, after, n)
	if err != nil {
		return nil, "", err
	}
	var ids []string
	for _, m := range listed {
		ids = append(ids, m.ID)
	}
	page, err := s.WorkspacesByID(ctx, ids)
	// ListMembers can add one that has just left.
	return slices.DeleteFunc(page, func(w *workspace.Workspace) bool { return w.Account != account }), next, err
}
