package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/usage"
)

// maxAuditSide bounds an entry's before and its after.
const maxAuditSide = 150_000

func auditKey(id string) key { return key{shardOf("AUDIT", id), id} }

// auditPrefix is how the IDs of entries made at a time begin.
func auditPrefix(at time.Time) string { return fmt.Sprintf("%012x", max(at.UnixMilli(), 0)) }

// auditWritten returns when an entry was made by the real clock, which follows the prefix in its ID.
func auditWritten(id string) time.Time {
	var prefix, nanoseconds int64
	if _, err := fmt.Sscanf(id, "%12x%16x", &prefix, &nanoseconds); err != nil {
		return time.Time{}
	}
	return time.Unix(0, nanoseconds)
}

// auditListOf is the partition of the list index that has one workspace's entries.
func auditListOf(workspace string) string { return "AUDIT#WS#" + workspace }

// Snapshot freezes a value that is about to be changed, for an entry's Before.
func (tx *Tx) Snapshot(v any) json.RawMessage { return tx.marshal(v) }

// Audit adds an entry to the change, with the actor of Update's context.
func (tx *Tx) Audit(e audit.Entry) {
	it, err := tx.s.auditItem(tx.ctx, e)
	tx.Fail(err)
	tx.put(it)
	tx.marker = new(it.key())
}

func (s *Store) auditItem(ctx context.Context, e audit.Entry) (item, error) {
	e.At, e.Actor = s.now(), audit.ActorOf(ctx)
	// The real clock orders entries while a local business clock stands still.
	e.ID = fmt.Sprintf("%s%016x%08x", auditPrefix(e.At), time.Now().UnixNano(), rand.Uint32())
	var beforeErr, afterErr error
	e.Before, beforeErr = auditSide(e.Before)
	e.After, afterErr = auditSide(e.After)
	doc, err := json.Marshal(e)
	it := auditKey(e.ID).with(doc).expiring(audit.MaxRetentionDays * 24 * time.Hour)
	if e.Workspace != "" {
		it.indexed(entry{list, auditListOf(e.Workspace), e.ID})
	}
	return it, errors.Join(beforeErr, afterErr, err)
}

func auditSide(v any) (any, error) {
	data, err := json.Marshal(v)
	switch {
	case err != nil, string(data) == "null":
		return nil, err
	case len(data) > maxAuditSide:
		return map[string]int{"omitted_bytes": len(data)}, nil
	default:
		return json.RawMessage(data), nil
	}
}

// AuditEntries lists the entries made since a time and before another, which may be zero,
// newest first: all of them, or those of one workspace, with any that an erasure has filed under its pseudonym.
func (s *Store) AuditEntries(ctx context.Context, workspace string, since, before time.Time, after string, n int) (
	[]*audit.Entry, string, error,
) {
	sp := span{index: primary, partitions: allShards("AUDIT"), from: auditPrefix(since), descending: true}
	if !before.IsZero() {
		sp.to = auditPrefix(before)
	}
	if workspace != "" {
		sp.index, sp.partitions = list, []string{auditListOf(workspace)}
		if !IsPseudonym(workspace) {
			sp.partitions = append(sp.partitions, auditListOf(pseudonym(usage.Owner{Workspace: workspace})))
		}
	}
	return pageOf[audit.Entry](ctx, s, sp, after, n)
}

// AuditEntry returns one entry, or nil.
func (s *Store) AuditEntry(ctx context.Context, id string) (*audit.Entry, error) {
	return getDoc[audit.Entry](ctx, s, auditKey(id))
}

var retentionKey = key{"SETTINGS", "RETENTION"}

// Retention returns how long audit entries are kept.
func (s *Store) Retention(ctx context.Context) (*audit.Retention, error) {
	return getOrBlank[audit.Retention](ctx, s, retentionKey)
}

// Retention returns how long audit entries are kept.
func (tx *Tx) Retention() *audit.Retention {
	r, _ := load(tx, retentionKey, "retention", new(audit.Retention))
	return r
}

// PurgeAudit deletes some of the entries made before a time, and returns how many.
func (s *Store) PurgeAudit(ctx context.Context, before time.Time) (int, error) {
	// Few enough that even the largest fit in one transaction.
	items, _, err := s.page(ctx, span{index: primary, partitions: allShards("AUDIT"), to: auditPrefix(before)}, "", 12)
	if err != nil {
		return 0, err
	}
	return len(items), s.Update(ctx, func(tx *Tx) error {
		for _, it := range items {
			tx.remove(it.key())
		}
		return nil
	})
}
