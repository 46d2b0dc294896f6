package store

import (
	"context"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// A grant is in its counter while it matters to a balance, and is then filed beside it.

const grantPrefix = "GRANT#"

// FiledGrant is a grant with what it is of.
type FiledGrant struct {
	Feature    string      `json:"feature"`
	Generation string      `json:"epoch,omitempty"`
	Grant      usage.Grant `json:"grant"`
}

func grantKey(k usage.Key, id string) key {
	return key{usagePartition(k.Owner), userPrefix(k) + grantPrefix + id}
}

func grantItem(k usage.Key, g usage.Grant) (item, error) {
	doc, err := json.Marshal(FiledGrant{Feature: k.Feature, Generation: k.Generation, Grant: g})
	it := grantKey(k, g.ID).with(doc)
	if g.Source == usage.ByRollover || k.User != "" {
		it.expiring(g.KeptFor())
	}
	if k.User != "" {
		it.stamped()
	}
	return it, err
}

// HasFiled reports whether any of some grants has left a count's counter.
func (tx *Tx) HasFiled(k usage.Key, grants []string) bool {
	keys := make([]key, len(grants))
	for i, id := range grants {
		keys[i] = grantKey(k, id)
	}
	found, err := tx.s.getMany(tx.ctx, keys)
	tx.Fail(err)
	return slices.ContainsFunc(keys, func(k key) bool { return len(found[k]) > 0 })
}

// FiledGrants lists, newest first, the grants that have left the counters of a
// workspace and its account, or of one of its users. A cursor is a grant's ID.
func (s *Store) FiledGrants(ctx context.Context, w *workspace.Workspace, user, after string, n int) ([]*FiledGrant, string, error) {
	own := grantKey(usage.Key{Owner: usage.OwnerOf(w), User: usage.UserDigest(user)}, "")
	sp := span{index: primary, partitions: []string{own.pk}, prefix: own.sk, descending: true}
	if w.Account != "" && user == "" {
		sp.partitions = append(sp.partitions, usagePartition(usage.Owner{Account: w.Account}))
	}
	if after != "" {
		after = sp.prefix + after
	}
	filed, next, err := pageOf[FiledGrant](ctx, s, sp, after, n)
	filed = slices.DeleteFunc(filed, func(g *FiledGrant) bool { return g.Generation != "" && g.Generation != w.Generation })
	return filed, strings.TrimPrefix(next, sp.prefix), err
}

// A note is kept apart, since every consume writes its counter.
func noteKey(g *usage.Grant) key {
	return key{usagePartition(usage.Owner{Workspace: g.NoteIn}), "NOTE#" + g.ID}
}

// NoteGrant keeps a note on a grant.
func (tx *Tx) NoteGrant(g *usage.Grant, note string) {
	tx.put(noteKey(g).with(tx.marshal(note)).stamped())
}

// GrantNotes returns the notes on some grants, by their IDs.
func (s *Store) GrantNotes(ctx context.Context, grants []*FiledGrant) (map[string]string, error) {
	var keys []key
	for _, g := range grants {
		if g.Grant.NoteIn != "" {
			keys = append(keys, noteKey(&g.Grant))
		}
	}
	found, err := s.getMany(ctx, keys)
	notes := map[string]string{}
	for i := 0; i < len(grants) && err == nil; i++ {
		var note *string
		if note, err = decode[string](found[noteKey(&grants[i].Grant)]); note != nil {
			notes[grants[i].Grant.ID] = *note
		}
	}
	return notes, err
}

// reservationsKept is longer than any reservation can be settled for.
const reservationsKept = usage.MaxHoldLife + usage.SettleLeeway + time.Hour

func reservationKey(workspace, id string) key { return key{"HOLD#" + workspace + "#" + id, only} }

func reservationItem(workspace string, r *usage.Reservation) (item, error) {
	doc, err := json.Marshal(r)
	return reservationKey(workspace, r.ID).with(doc).expiring(reservationsKept).stamped(), err
}

// Reservation returns one of a workspace's reservations, or nil.
func (s *Store) Reservation(ctx context.Context, workspace, id string) (*usage.Reservation, error) {
	return getDoc[usage.Reservation](ctx, s, reservationKey(workspace, id))
}
