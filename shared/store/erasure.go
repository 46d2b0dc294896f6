package store

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/erasure"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// This file stores the orders to erase, and what staff see of them. erasescan.go carries them out.

const (
	erasures     = "ERASURE"
	orderPrefix  = "ORDER#"
	statusPrefix = "STATUS#"
	// erasuresKept is for how long a finished erasure is listed: as long as its audit entry can be.
	erasuresKept = audit.MaxRetentionDays * 24 * time.Hour
)

var passKey = key{erasures, "PASS"}

func orderKey(id string) key { return key{erasures, orderPrefix + id} }

// attrWritten is when an item that may be a user's was last written, in nanoseconds of the real clock.
// It tells an erased user's items from those of a later user with the same ID.
const attrWritten = "written"

func (it item) stamped() item {
	it[attrWritten] = number(time.Now().UnixNano())
	return it
}

// written is zero for an item that has no stamp, which makes it older than every order.
func (it item) written() time.Time {
	nanoseconds, err := it.number(attrWritten)
	if err != nil {
		return time.Time{}
	}
	return time.Unix(0, nanoseconds)
}

// pseudonymPrefix begins a pseudonym. No ID has it.
const pseudonymPrefix = "#"

// pseudonym stands for an erased workspace in the items that outlast it. Its generation may be empty.
// It is the digest that the workspace's forwarding addresses are under, so a refund or a release can still follow them.
func pseudonym(o usage.Owner) string {
	if IsPseudonym(o.Workspace) {
		return o.Workspace
	}
	return fmt.Sprintf("%s%x", pseudonymPrefix, sha256.Sum256([]byte(usagePartition(o)+"#"+o.Generation)))
}

// IsPseudonym reports whether what stands for a workspace's ID is that of an erased one.
func IsPseudonym(id string) bool { return strings.HasPrefix(id, pseudonymPrefix) }

// LeaveNoTombstone is WriteTombstone for a workspace that is being erased, or was deleted earlier.
// It returns the workspace's generation, if that is still known.
func (tx *Tx) LeaveNoTombstone(w *workspace.Workspace) (generation string) {
	tx.remove(tombstoneKey(w.ID))
	if w.Exists() {
		w.Leave(tx.catalogAndTime())
		return w.Generation
	}
	remains, err := getDoc[workspace.Workspace](tx.ctx, tx.s, tombstoneKey(w.ID))
	tx.Fail(err)
	return cmp.Or(remains, w).Generation
}

func (tx *Tx) erasure(id string) *erasure.Erasure {
	e, sl := load(tx, key{erasures, statusPrefix + id}, "erasure", new(erasure.Erasure))
	if sl != nil {
		sl.life = func() time.Duration {
			if e.Status == erasure.Done {
				return erasuresKept
			}
			return 0
		}
	}
	return e
}

// OrderErasure adds an order to the change, with an audit entry that does not name its subject.
func (tx *Tx) OrderErasure(subject erasure.Subject) (*erasure.Order, *erasure.Erasure) {
	now, cutoff := tx.s.now(), time.Now().UTC()
	id := fmt.Sprintf("era_%016x%08x", cutoff.UnixNano(), rand.Uint32()) //nolint:gosec // it is no secret
	order := &erasure.Order{ID: id, Subject: subject, RequestedAt: now, Cutoff: cutoff}
	stored, _ := load(tx, orderKey(id), "erasure", new(erasure.Order))
	*stored = *order
	status := tx.erasure(id)
	*status = erasure.Erasure{ID: id, Kind: subject.Kind, Status: erasure.Open, RequestedAt: now}

	entry := audit.Entry{Action: "ERASE", Entity: subject.Kind, EntityID: erasure.Placeholder, After: map[string]string{"erasure": id}}
	if subject.Kind == erasure.Workspace {
		entry.Workspace = pseudonym(usage.Owner{Workspace: subject.ID})
	}
	tx.Audit(entry)
	return order, status
}

// CloseErasure deletes an order, and marks its erasure as done. It reports false if that has happened already.
func (tx *Tx) CloseErasure(id string) bool {
	order, _ := load(tx, orderKey(id), "erasure", new(erasure.Order))
	if order.ID == "" {
		return false
	}
	*order = erasure.Order{}
	status := tx.erasure(id)
	status.Status, status.DoneAt = erasure.Done, tx.s.now()
	return true
}

// ErasureOrders returns the open orders, oldest first.
func (s *Store) ErasureOrders(ctx context.Context) ([]*erasure.Order, error) {
	orders, _, err := pageOf[erasure.Order](ctx, s, span{index: primary, partitions: []string{erasures}, prefix: orderPrefix}, "", everything)
	return orders, err
}

// Erasures lists the erasures, open and done, newest first.
func (s *Store) Erasures(ctx context.Context, after string, n int) ([]*erasure.Erasure, string, error) {
	sp := span{index: primary, partitions: []string{erasures}, prefix: statusPrefix, descending: true}
	return pageOf[erasure.Erasure](ctx, s, sp, after, n)
}

// Erasure returns one erasure, or nil.
func (s *Store) Erasure(ctx context.Context, id string) (*erasure.Erasure, error) {
	return getDoc[erasure.Erasure](ctx, s, key{erasures, statusPrefix + id})
}

// ErasurePass returns the pass that is under way, which is blank if there is none.
func (tx *Tx) ErasurePass() *erasure.Pass {
	p, _ := load(tx, passKey, "erasure", new(erasure.Pass))
	return p
}
