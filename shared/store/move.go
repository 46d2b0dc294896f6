package store

import (
	"context"
	"crypto/sha256"
	"fmt"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// tombstonesKept is how long a deleted workspace can still release its account's counts.
const tombstonesKept = 90 * 24 * time.Hour

// Account returns an account, which is blank if no workspace has ever joined it.
func (tx *Tx) Account(id string) *workspace.Account { return tx.membership(id).account }

// Join puts a workspace that has no account into one. It carries no counts.
func (tx *Tx) Join(w *workspace.Workspace, account string) {
	m := tx.membership(account)
	c, now := tx.catalogAndTime()
	w.Join(m.account, c, now)
	m.addMember(w, nil)
}

// Member returns a member of an account that has nothing of its own, or nil if there is no such account.
func (s *Store) Member(ctx context.Context, c *catalog.Catalog, account string) (*workspace.Workspace, error) {
	it, err := s.get(ctx, accountKey(account))
	if len(it) == 0 {
		return nil, err
	}
	w := &workspace.Workspace{Account: account}
	return w, s.attachAccount(ctx, c, w, map[key]item{accountKey(account): it})
}

// forwardingKey is that of the address which an owner leaves when it hands its shared counts over.
// It is a digest, since it outlasts a deleted workspace.
func forwardingKey(from usage.Place) key {
	return key{fmt.Sprintf("MOVED%s#%d", pseudonym(from.Owner), from.Handovers), only}
}

// Forward notes that the shared counts of one place have been handed to another.
func (tx *Tx) Forward(from, to usage.Place) { tx.put(forwardingKey(from).with(tx.marshal(to))) }

// Forwarded returns the place that a shared count has been handed to, or nil if it is still where it was.
func (s *Store) Forwarded(ctx context.Context, from usage.Place) (*usage.Place, error) {
	to, err := getDoc[usage.Place](ctx, s, forwardingKey(from))
	if to != nil {
		to.Feature = from.Feature
	}
	return to, err
}

// tombstoneKey is a digest, and the item does not name the workspace either: it has been deleted.
func tombstoneKey(workspace string) key {
	return key{fmt.Sprintf("GONE#%x", sha256.Sum256([]byte(workspace))), only}
}

// WriteTombstone takes a workspace that is being deleted out of its account. The account keeps its
// counts, and a tombstone lets the application release them in the workspace's name.
func (tx *Tx) WriteTombstone(w *workspace.Workspace) {
	if w.Account == "" {
		tx.remove(tombstoneKey(w.ID))
		return
	}
	remains := workspace.Workspace{
		Generation: w.Generation, Account: w.Account, Handovers: w.Handovers, Former: w.Former, TimeZone: w.TimeZone,
	}
	tx.put(tombstoneKey(w.ID).with(tx.marshal(remains)).expiring(tombstonesKept))
	w.Leave(tx.catalogAndTime())
}
