package store

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/moment"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// This file appends to the history of each workspace and account whose facts a transaction changes.
// It looks at the documents and not at the change, so no change can forget to.

const archivePrefix = "TERMS#"

func archiveSpan(o usage.Owner) span {
	return span{index: primary, partitions: []string{usagePartition(o)}, prefix: archivePrefix + o.Generation + "#", descending: true}
}

// archiveKey is that of the item which holds some snapshots, up to a moment.
func archiveKey(o usage.Owner, until moment.Moment) key {
	sp := archiveSpan(o)
	return key{sp.partitions[0], fmt.Sprintf("%s%s#%019d", sp.prefix, sortable(until.At), until.Order)}
}

// recorded is a workspace within a transaction, with the facts that its history reaches up to.
type recorded struct {
	*workspace.Workspace
	facts []byte
	// isNew is set if it did not exist before the transaction. It then has no past.
	isNew bool
}

func (tx *Tx) rememberFacts(w *workspace.Workspace) {
	c, _ := tx.catalogAndTime()
	tx.histories = append(tx.histories, &recorded{Workspace: w, facts: tx.marshal(w.Facts(c)), isNew: !w.Exists()})
}

// RecordHistory brings the histories, and each account's view of its members, up to what the change has
// done so far. A count that is opened afterwards has the new terms. The commit does this too.
func (tx *Tx) RecordHistory() {
	for _, m := range tx.accounts {
		m.syncMembers()
	}
	tx.appendHistories()
}

func (tx *Tx) appendHistories() {
	if len(tx.histories)+len(tx.accounts) == 0 {
		return
	}
	c, now := tx.catalogAndTime()
	known := []moment.Moment{c.TermsChanged}
	for _, w := range tx.histories {
		known = append(known, w.History.Last())
	}
	for _, m := range tx.accounts {
		known = append(known, m.account.History.Last())
	}
	at := moment.Next(now, time.Now(), known...)

	for _, w := range tx.histories {
		facts := tx.marshal(w.Facts(c))
		if w.Exists() && !bytes.Equal(facts, w.facts) {
			tx.appendHistory(usage.OwnerOf(w.Workspace), &w.History, w.facts, w.isNew, at)
			w.facts = facts
		}
	}
	for _, m := range tx.accounts {
		facts := tx.marshal(m.recorded.Facts(c, now))
		if !bytes.Equal(facts, tx.marshal(m.account.Facts(c, now))) {
			tx.appendHistory(usage.Owner{Account: m.account.ID}, &m.account.History, facts, m.slot.version == "", at)
			m.recorded = m.account.Clone()
		}
	}
}

func (tx *Tx) appendHistory(o usage.Owner, h *workspace.History, facts []byte, isNew bool, at moment.Moment) {
	if isNew {
		h.Start = at
		return
	}
	h.Append(facts, at)
	tx.appended[o] = h
}

// archiveHistories comes last, because what is archived cannot be read back until the commit.
func (tx *Tx) archiveHistories() {
	for o, h := range tx.appended {
		if archive := h.Archive(); archive != nil {
			tx.put(archiveKey(o, h.Archived).with(tx.marshal(archive)))
		}
	}
}

// archivedKey names the snapshots that an owner has archived since a day. They never change.
type archivedKey struct {
	owner usage.Owner
	upTo  string
	since time.Time
}

// snapshots returns the latest of an owner's snapshots, oldest first: those that some reader has not seen.
func (s *Store) snapshots(ctx context.Context, o usage.Owner, h *workspace.History, readers readers) ([]workspace.Snapshot, error) {
	all := h.Recent
	if readers.miss(h.Archived) {
		k := archivedKey{owner: o, upTo: archiveKey(o, h.Archived).sk, since: readers.earliestDay()}
		archived, err := s.archived.Load(k, func() ([]workspace.Snapshot, error) { return s.readArchive(ctx, k) })
		if err != nil {
			return nil, err
		}
		all = slices.Concat(archived, all)
	}
	first := slices.IndexFunc(all, func(snapshot workspace.Snapshot) bool { return readers.miss(snapshot.Until) })
	if first < 0 {
		return nil, nil
	}
	return all[first:], nil
}

// mostArchives bounds the items that one replay reads. A page's bytes are bounded too.
const mostArchives = 2000

func (s *Store) readArchive(ctx context.Context, k archivedKey) (all []workspace.Snapshot, err error) {
	sp := archiveSpan(k.owner)
	sp.from, sp.to = sortable(k.since), k.upTo[len(sp.prefix):]
	pages, _, err := pageOf[[]workspace.Snapshot](ctx, s, sp, "", mostArchives)
	for _, snapshots := range slices.Backward(pages) {
		all = append(all, *snapshots...)
	}
	return all, err
}

// readers are the moments up to which some counts have been brought.
type readers []moment.Moment

// miss reports whether a change is news to any of them.
func (r readers) miss(change moment.Moment) bool { return slices.ContainsFunc(r, change.After) }

// earliestDay returns a time before every change that they miss, even one that took a while to commit.
func (r readers) earliestDay() time.Time {
	first := slices.MinFunc(r, moment.Compare).At
	return first.Add(-time.Hour).Truncate(24 * time.Hour).UTC()
}
