package store

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"slices"

	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/usagelog"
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
	// Keys are distinct, and none is the zero key.
	Keys []IdempotencyKey
}

// UsageTx is one attempt at some usage operations of a workspace: one read, and the one write that may follow.
// Unlike a Tx, it is conditional only on its counters, and not on the workspace.
type UsageTx struct {
	Workspace *workspace.Workspace // nil when unknown
	// Counters has nil for each that was never written.
	Counters map[usage.Key]*usage.Counter
	// Records has those of the keys whose operations have been carried out before.
	Records map[IdempotencyKey]*IdempotencyRecord

	s *Store
	UsageRead
	// versions are those of the keys' items, as they were read.
	versions map[IdempotencyKey]string
	writer   string
	attempt  int
}

// UpdateUsage reads some counts with their workspace, and calls operate. If its commit loses a race, it starts over.
// It gives up early when other writers keep it from a counter, provided that operate uses the context it is given.
func (s *Store) UpdateUsage(ctx context.Context, c *catalog.Catalog, read UsageRead, operate func(context.Context, *UsageTx) error) error {
	first := UsageTx{s: s, UsageRead: read}
	if first.keyed() {
		first.writer = rand.Text()
	}
	return s.overruns.retry(ctx, read.Workspace, func(ctx context.Context, attempt int) error {
		tx := first
		tx.attempt = attempt
		if err := tx.read(ctx, c); err != nil {
			return err
		}
		return operate(ctx, &tx)
	})
}

func (tx *UsageTx) keyed() bool { return len(tx.Keys) > 0 }

func (tx *UsageTx) recordKeys(of []IdempotencyKey) (keys []key) {
	for _, k := range of {
		keys = append(keys, k.in(tx.UsageRead.Workspace))
	}
	return keys
}

// Wrote reports whether this request wrote a record itself, in an attempt whose answer was lost.
func (tx *UsageTx) Wrote(record *IdempotencyRecord) bool { return record.Writer == tx.writer }

// keys returns what is read beside a workspace that is in an account.
func (tx *UsageTx) keys(account string) (keys []key) {
	for _, p := range tx.Places(&workspace.Workspace{ID: tx.UsageRead.Workspace, Account: account}) {
		keys = append(keys, counterKey(p.Key))
	}
	return append(keys, tx.recordKeys(tx.Keys)...)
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
	return tx.readRecords(found)
}

func (tx *UsageTx) readRecords(found map[key]item) error {
	if !tx.keyed() {
		return nil
	}
	tx.Records, tx.versions = map[IdempotencyKey]*IdempotencyRecord{}, map[IdempotencyKey]string{}
	for _, k := range tx.Keys {
		it := found[k.in(tx.UsageRead.Workspace)]
		record, err := decode[IdempotencyRecord](it)
		if err != nil {
			return err
		}
		tx.versions[k] = it.text(attrVersion)
		if record != nil && record.Generation == tx.Workspace.Generation {
			tx.Records[k] = record
		}
	}
	return nil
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

// ConfirmUnused reads some idempotency keys again, before their operations are refused. A batch read
// is not atomic: it can show a twin request's count and not yet its record.
func (tx *UsageTx) ConfirmUnused(ctx context.Context, keys []IdempotencyKey) error {
	if tx.Workspace == nil { // no count was read
		return nil
	}
	found, err := tx.s.getMany(ctx, tx.recordKeys(keys))
	if err != nil {
		return err
	}
	for _, k := range keys {
		if found[k.in(tx.UsageRead.Workspace)].text(attrVersion) != tx.versions[k] {
			return errOutdated
		}
	}
	return nil
}

// UsageEffects is all that some usage operations store.
type UsageEffects struct {
	Counts       []usage.Write
	Events       []event.Draft
	Tasks        []usage.Task
	Log          []usagelog.Entry
	Reservations []*usage.Reservation
	Audit        []audit.Entry
	Answers      []KeyedAnswer
}

// KeyedAnswer is what an idempotency key is to remember.
type KeyedAnswer struct {
	Key IdempotencyKey
	// Request is a digest of the operation.
	Request string
	// User is the usage.UserDigest of whoever asked.
	User   string
	Answer any
}

// Then returns the effects followed by those of a later operation. It leaves e as it is.
func (e UsageEffects) Then(later UsageEffects) UsageEffects {
	return UsageEffects{
		Counts:       usage.Merge(e.Counts, later.Counts),
		Events:       slices.Concat(e.Events, later.Events),
		Tasks:        slices.Concat(e.Tasks, later.Tasks),
		Log:          slices.Concat(e.Log, later.Log),
		Reservations: slices.Concat(e.Reservations, later.Reservations),
		Audit:        slices.Concat(e.Audit, later.Audit),
		Answers:      slices.Concat(e.Answers, later.Answers),
	}
}

// Fits reports whether one transaction can hold the effects.
func (e UsageEffects) Fits() bool {
	items := len(e.Events) + len(e.Tasks) + logItems(e.Log) + len(e.Reservations) + len(e.Audit) + len(e.Answers)
	for _, w := range e.Counts {
		items += 1 + len(w.Tasks) + len(w.Closed) + len(w.Ended)
	}
	return items <= maxWrites
}

// Commit stores all of the effects, or none. Where they are one plain write, it returns the total that this came to.
func (tx *UsageTx) Commit(ctx context.Context, e UsageEffects) (total *int64, err error) {
	// A transaction returns no value, so insisting on the totals that were read is the only way to know
	// those that the answer reports. After one lost race, the write takes any total that fits.
	keyed := len(e.Answers) > 0
	requireReadTotals := tx.attempt == 0 && (keyed || len(e.Counts) > 1 || len(e.Log) > 0)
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
	case keyed && requireReadTotals:
		_, err = tx.s.transact(ctx, unlessContended, writes)
	case keyed:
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
	for _, task := range e.Tasks {
		put(taskItem(task))
	}
	for _, r := range e.Reservations {
		put(reservationItem(tx.Workspace.ID, r))
	}
	for _, entry := range e.Audit {
		put(tx.s.auditItem(ctx, entry))
	}
	for _, a := range e.Answers {
		put(tx.recordItem(a))
		record := writes[len(writes)-1].Put
		record.ConditionExpression, record.ExpressionAttributeValues = unchanged(tx.versions[a.Key])
	}
	logged, err := tx.s.logWrites(ctx, e.Log)
	return append(writes, logged...), cmp.Or(err, errors.Join(failures...))
}

func (tx *UsageTx) recordItem(a KeyedAnswer) (item, error) {
	answer, answerErr := json.Marshal(a.Answer)
	doc, err := json.Marshal(IdempotencyRecord{
		Request: a.Request, User: a.User, Answer: answer, Generation: tx.Workspace.Generation, Writer: tx.writer,
	})
	it := a.Key.in(tx.UsageRead.Workspace).with(doc).expiring(a.Key.kept)
	it[attrVersion] = text(tx.writer)
	if a.User != "" {
		it.stamped()
	}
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
