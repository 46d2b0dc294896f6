package store

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/workspace"
)

// maxWrites is the most items that DynamoDB takes in one transaction.
const maxWrites = 100

// commit works out all that follows from the changed documents, and writes it with them in one transaction.
// Each step compares documents with what was read, so no operation has to remember any of them.
func (tx *Tx) commit() error {
	tx.emitEvents()
	tx.updateAccounts()
	tx.updateSearchTerms()
	tx.updateMemberLists()
	tx.appendHistories()
	tx.archiveHistories()
	tx.writeCounters()

	version := rand.Text()
	written, changed := tx.writeDocuments(version)
	if tx.err != nil {
		return tx.err
	}
	if !changed || tx.ctx.Value(dryRunKey{}) != nil {
		return tx.confirmReads()
	}
	if err := tx.send(); err != nil {
		return err
	}
	for _, sl := range written {
		sl.written(version)
	}
	return nil
}

// cleanUp comes after every attempt, whatever its outcome.
func (tx *Tx) cleanUp() {
	for _, sl := range tx.slots {
		if sl.evict != nil {
			sl.evict()
		}
	}
	for _, m := range tx.accounts {
		m.detachMembers()
	}
}

// emitEvents adds the events of the workspaces, subscriptions and notices, in the order in which they were read.
func (tx *Tx) emitEvents() {
	for _, sl := range tx.slots {
		switch doc := sl.doc.(type) {
		case *workspace.Workspace:
			tx.emitWorkspaceEvents(doc, sl)
		case *stripemirror.Record:
			tx.Emit(event.SubscriptionProblems(&tx.sequence, asRead[stripemirror.Record](tx, sl), doc, tx.s.now())...)
		case *stripemirror.Notice:
			tx.Emit(event.NoticeProblems(&tx.sequence, asRead[stripemirror.Notice](tx, sl), doc, tx.s.now())...)
		}
	}
}

func (tx *Tx) emitWorkspaceEvents(w *workspace.Workspace, sl *slot) {
	watch := tx.watches[w]
	if watch == nil || !w.Exists() {
		return
	}
	tx.Emit(watch.Events(&tx.sequence)...)
	if tx.differs(sl) {
		w.EventCursor.At = tx.now
	}
}

// asRead returns a copy of a document from before the change.
func asRead[T any](tx *Tx, sl *slot) *T {
	doc := new(T)
	tx.Fail(json.Unmarshal(sl.loaded, doc))
	return doc
}

func (tx *Tx) differs(sl *slot) bool { return !bytes.Equal(tx.marshal(sl.doc), sl.loaded) }

func (tx *Tx) writeCounters() {
	writes, err := tx.s.countWrites(tx.counts)
	tx.Fail(err)
	tx.writes = append(tx.writes, writes...)
}

// writeDocuments adds a write, or else a condition, for each document that was read. It returns the
// slots that want to know their new version, and reports whether the transaction would change anything.
func (tx *Tx) writeDocuments(version string) (written []*slot, changed bool) {
	changed = len(tx.writes) > 0
	for _, sl := range tx.slots {
		w := tx.documentWrite(sl, version)
		tx.writes = append(tx.writes, w)
		if w.ConditionCheck == nil {
			changed = true
		}
		if w.Put != nil && sl.written != nil {
			written = append(written, sl)
		}
	}
	return written, changed
}

// documentWrite returns the put, delete or check of one document, on condition that nobody else has written it.
func (tx *Tx) documentWrite(sl *slot, version string) (w types.TransactWriteItem) {
	table, doc := &tx.s.table, tx.marshal(sl.doc)
	condition, values := unchanged(sl.version)
	switch {
	case bytes.Equal(doc, sl.loaded) && !sl.touched:
		w.ConditionCheck = &types.ConditionCheck{
			TableName: table, Key: sl.key.item(), ConditionExpression: condition, ExpressionAttributeValues: values,
		}
	case bytes.Equal(doc, sl.blank):
		w.Delete = &types.Delete{TableName: table, Key: sl.key.item(), ConditionExpression: condition, ExpressionAttributeValues: values}
	case len(doc) > maxDocBytes:
		tx.Fail(fault.New(fault.Conflict, "record_too_large", "the %s would take %d bytes; the limit is %d", sl.noun, len(doc), maxDocBytes))
	default:
		it := sl.key.with(doc)
		it[attrVersion] = text(version)
		if sl.life != nil && sl.life() > 0 {
			it.expiring(sl.life())
		}
		if sl.stamped {
			it.stamped()
		}
		if sl.entries != nil {
			it.indexed(sl.entries()...)
		}
		w.Put = &types.Put{TableName: table, Item: it, ConditionExpression: condition, ExpressionAttributeValues: values}
	}
	return w
}

func (tx *Tx) send() error {
	if len(tx.writes) > maxWrites {
		return fault.New(fault.Conflict, "change_too_large", "the change touches %d items; the limit is %d", len(tx.writes), maxWrites)
	}
	unsure, err := tx.s.transact(tx.ctx, resendIfUnsure, tx.writes)
	if unsure && errors.Is(err, errOutdated) && tx.marker != nil {
		// The write that came first may have been an earlier send of this one, whose answer was lost.
		it, readErr := tx.s.get(tx.ctx, *tx.marker)
		if readErr != nil || len(it) > 0 {
			return readErr
		}
	}
	return err
}

// transact sends one transaction.
func (s *Store) transact(ctx context.Context, policy resend, writes []types.TransactWriteItem) (unsure bool, err error) {
	in := &dynamodb.TransactWriteItemsInput{TransactItems: writes, ClientRequestToken: aws.String(rand.Text())}
	unsure, err = call(ctx, policy, func(ctx context.Context) error {
		_, err := s.db.TransactWriteItems(ctx, in)
		return err
	})
	if err == nil || unsure {
		s.notePending(writes)
	}
	return unsure, err
}
