package store

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"

	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// UsageRead says what a usage operation reads.
type UsageRead struct {
	Workspace string
	// Places returns where a workspace has the counts. It is first asked about one that has only its ID and its likely account.
	Places func(*workspace.Workspace) []usage.Place
	// Shared is set if any of them is one that accounts share.
	Shared bool
	// Deleted reads the tombstone of a workspace that is not found.
	Deleted bool
	Key     IdempotencyKey
}

// UsageTx is one attempt at a usage operation: one read, and the one write that may follow.
// Unlike a Tx, it is conditional only on its counters, and not on the workspace.
type UsageTx struct {
	Workspace *workspace.Workspace // nil when unknown
	// Counters has nil for each that was never written.
	Counters map[usage.Key]*usage.Counter
	// Record is set when the operation has been carried out before. Replayed says that another request did it.
	Record   *IdempotencyRecord
	Replayed bool

	s *Store
	UsageRead
	recordVersion string
	writer        string
	attempt       int
}

// UpdateUsage reads some counts with their workspace, and calls operate. If its commit loses a race, it starts over.
func (s *Store) UpdateUsage(ctx context.Context, c *catalog.Catalog, read UsageRead, operate func(*UsageTx) error) error {
	first := UsageTx{s: s, UsageRead: read}
	if first.keyed() {
		first.writer = rand.Text()
	}
	return retryOnConflict(ctx, func(attempt int) error {
		tx := first
		tx.attempt = attempt
		if err := tx.read(ctx, c); err != nil {
			return err
		}
		return operate(&tx)
	})
}

func (tx *UsageTx) keyed() bool { return tx.Key.text != "" }

func (tx *UsageTx) recordKey() key { return tx.Key.in(tx.UsageRead.Workspace) }

// keys returns what is read beside a workspace that is in an account.
func (tx *UsageTx) keys(account string) (keys []key) {
	for _, p := range tx.Places(&workspace.Workspace{ID: tx.UsageRead.Workspace, Account: account}) {
		keys = append(keys, counterKey(p.Key))
	}
	if tx.keyed() {
		keys = append(keys, tx.recordKey())
	}
	return keys
}

func (tx *UsageTx) read(ctx context.Context, c *catalog.Catalog) error {
	w, found, err := tx.s.readWorkspace(ctx, c, tx.UsageRead.Workspace, tx.Shared || c.Settings.AccountBilling(), tx.keys)
	if w == nil && err == nil && tx.Deleted {
		w, found, err = tx.readTombstone(ctx, c)
	}
	if w == nil || err != nil {
		return err
	}

	tx.Workspace, tx.Counters = w, map[usage.Key]*usage.Counter{}
	for _, p := range tx.Places(w) {
		counter, err := decodeCounter(found[counterKey(p.Key)])
		if err != nil {
			return err
		}
		if tx.Shared && p.HandedOver(counter) {
			return errOutdated // a batch read is not atomic: this has the counter after a move, and its owner before
		}
		tx.Counters[p.Key] = counter
	}
	if !tx.keyed() {
		return nil
	}
	it := found[tx.recordKey()]
	record, err := decode[IdempotencyRecord](it)
	tx.recordVersion = it.text(attrVersion)
	if record != nil && record.Generation == w.Generation {
		tx.Record, tx.Replayed = record, record.Writer != tx.writer
	}
	return err
}

// readTombstone reads what is left of a workspace that was deleted while it was in an account.
func (tx *UsageTx) readTombstone(ctx context.Context, c *catalog.Catalog) (*workspace.Workspace, map[key]item, error) {
	w, err := getDoc[workspace.Workspace](ctx, tx.s, tombstoneKey(tx.UsageRead.Workspace))
	if w == nil || err != nil {
		return nil, nil, err
	}
	w.ID = tx.UsageRead.Workspace
	found, err := tx.s.getAll(ctx, append(tx.keys(w.Account), accountKey(w.Account)))
	if err != nil {
		return nil, nil, err
	}
	return w, found, tx.s.attachAccount(ctx, c, w, found)
}

// ConfirmKeyUnused reads the idempotency key again, before a refusal. A batch read
// is not atomic: it can show a twin request's count and not yet its record.
func (tx *UsageTx) ConfirmKeyUnused(ctx context.Context) error {
	if !tx.keyed() {
		return nil
	}
	it, err := tx.s.get(ctx, tx.recordKey())
	if err == nil && it.text(attrVersion) != tx.recordVersion {
		return errOutdated
	}
	return err
}

// UsageEffects is all that a usage operation stores.
type UsageEffects struct {
	Counts      []usage.Write
	Events      []event.Draft
	Reservation *usage.Reservation
	Audit       *audit.Entry
	// Request is a digest of the operation. An idempotency key remembers it, with the Answer.
	Request string
	Answer  any
}

// Commit stores all of an operation's effects, or none. Where they are one plain write, it returns the total that this came to.
func (tx *UsageTx) Commit(ctx context.Context, e UsageEffects) (total *int64, err error) {
	// A transaction returns no value, so insisting on the totals that were read is the only way to know
	// those that the answer reports. After one lost race, the write takes any total that fits.
	requireReadTotals := tx.attempt == 0 && (tx.keyed() || len(e.Counts) > 1)
	for _, w := range e.Counts {
		if requireReadTotals && w.Add != nil {
			w.Add.Least, w.Add.Most = w.Stored.Total, w.Stored.Total
		}
	}
	writes, err := tx.writesOf(ctx, e)
	if err != nil || len(writes) == 0 {
		return nil, err
	}

	var unsure bool
	switch {
	case tx.keyed() && requireReadTotals:
		_, err = tx.s.transact(ctx, unlessContended, writes)
	case tx.keyed():
		_, err = tx.s.transact(ctx, resendIfUnsure, writes)
	case len(writes) == 1 && writes[0].Update != nil:
		total, unsure, err = tx.s.updateCounter(ctx, writes[0].Update)
	default:
		unsure, err = tx.s.transact(ctx, neverTwice, writes)
	}
	if unsure {
		return nil, fault.New(fault.Unavailable, "outcome_unknown",
			"the store's answer was lost, so this was counted once or not at all; send an idempotency_key to make retries safe").Because(err)
	}
	return total, err
}

func (tx *UsageTx) writesOf(ctx context.Context, e UsageEffects) ([]types.TransactWriteItem, error) {
	writes, err := tx.s.countWrites(e.Counts)
	failures := []error{err}
	put := func(it item, err error) {
		writes, failures = append(writes, tx.s.putOf(it)), append(failures, err)
	}
	for _, d := range e.Events {
		if !event.IsQuiet(ctx) {
			put(draftItem(d, d.At))
		}
	}
	if e.Reservation != nil {
		put(reservationItem(tx.Workspace.ID, e.Reservation))
	}
	if e.Audit != nil {
		put(tx.s.auditItem(ctx, *e.Audit))
	}
	if tx.keyed() {
		put(tx.recordItem(e))
		record := writes[len(writes)-1].Put
		record.ConditionExpression, record.ExpressionAttributeValues = unchanged(tx.recordVersion)
	}
	return writes, errors.Join(failures...)
}

func (tx *UsageTx) recordItem(e UsageEffects) (item, error) {
	answer, answerErr := json.Marshal(e.Answer)
	doc, err := json.Marshal(IdempotencyRecord{Request: e.Request, Answer: answer, Generation: tx.Workspace.Generation, Writer: tx.writer})
	it := tx.recordKey().with(doc).expiring(tx.Key.kept)
	it[attrVersion] = text(tx.writer)
	return it, errors.Join(answerErr, err)
}

func (s *Store) updateCounter(ctx context.Context, u *types.Update) (total *int64, unsure bool, err error) {
	var after item
	unsure, err = call(ctx, neverTwice, func(ctx context.Context) error {
		out, err := s.db.UpdateItem(ctx, &dynamodb.UpdateItemInput{
			TableName: u.TableName, Key: u.Key, UpdateExpression: u.UpdateExpression, ConditionExpression: u.ConditionExpression,
			ExpressionAttributeNames: u.ExpressionAttributeNames, ExpressionAttributeValues: u.ExpressionAttributeValues,
			ReturnValues: types.ReturnValueAllNew,
		})
		if err == nil {
			after = out.Attributes
		}
		return err
	})
	if err != nil {
		return nil, unsure, err
	}
	used, err := after.number(attrUsed)
	return &used, false, err
}
