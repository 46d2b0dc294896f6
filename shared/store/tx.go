package store

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// maxWrites is the most items that DynamoDB takes in one transaction.
const maxWrites = 100

// Tx is one attempt at a change. Its methods return documents for the caller to
// change in place: the same pointer each time, and a blank document for an item
// that does not exist. A document left blank is deleted.
//
// A failed read is remembered, and fails the attempt whatever the caller goes
// on to do, so the methods return no error.
type Tx struct {
	ctx context.Context // a Tx lives within one call of Update
	s   *Store
	err error

	// catalog and now are what accounts are folded under.
	catalog  *catalog.Catalog
	now      time.Time
	accounts map[string]*membership
	// histories are the workspaces that have been read.
	histories []*recorded
	// appended are the histories that have grown.
	appended map[usage.Owner]*workspace.History
	// counters are those that have been read, as the change has left them, and counts are their writes.
	counters map[usage.Key]*usage.Counter
	counts   []usage.Write

	slots  []*slot
	byKey  map[key]*slot
	writes []types.TransactWriteItem // beside those of the slots
	// marker is an item that only this attempt writes.
	marker *key
	// observers and then finishers run before the commit, and afterwards runs whatever its outcome.
	observers, finishers, afterwards []func()
	// sequence is that of its last event.
	sequence int64
}

// slot is a document that has been read.
type slot struct {
	key           key
	noun          string // names it in an error
	doc           any
	version       string // empty when the item does not exist
	blank, loaded []byte
	touched       bool
	life          time.Duration // after which DynamoDB may delete it; 0 for ever
	entries       func() []entry
	// written is told the version of a write, once it has landed.
	written func(version string)
}

// Update runs change and commits what it did, all or nothing. If anything that
// it read has changed meanwhile, it runs again, so it must have no other effect.
func (s *Store) Update(ctx context.Context, change func(*Tx) error) error {
	return retryOnConflict(ctx, func(int) error {
		tx := &Tx{ctx: ctx, s: s, byKey: map[key]*slot{}, accounts: map[string]*membership{}, counters: map[usage.Key]*usage.Counter{}}
		tx.appended = map[usage.Owner]*workspace.History{}
		err := change(tx)
		switch {
		case tx.err != nil:
		case err == nil:
			err = tx.commit()
		case !fault.Is(err, fault.Unavailable) && !errors.Is(err, errOutdated):
			tx.fail(tx.confirmReads())
		}
		for _, f := range tx.afterwards {
			f()
		}
		if tx.err != nil {
			return tx.err
		}
		return err
	})
}

// Under says which catalog and time the change goes by. It comes before any read.
func (tx *Tx) Under(c *catalog.Catalog, now time.Time) { tx.catalog, tx.now = c, now }

// terms returns what Under was given, or else the catalog and time at hand.
func (tx *Tx) terms() (*catalog.Catalog, time.Time) {
	if tx.catalog == nil {
		c, err := tx.s.Catalog(tx.ctx)
		if err != nil {
			tx.fail(err)
			c, _ = tx.s.Compile(new(catalog.Release)) // the empty catalog compiles, and nothing will be written
		}
		tx.Under(c, tx.s.now())
	}
	return tx.catalog, tx.now
}

// Context returns that of Update, for a read that the commit need not depend on.
func (tx *Tx) Context() context.Context { return tx.ctx }

// Store returns the store that the change is made to.
func (tx *Tx) Store() *Store { return tx.s }

// Err returns the first failure of a read, for a caller about to do something
// costly with what it read.
func (tx *Tx) Err() error { return tx.err }

// Fail makes the attempt fail, as a failed read does. A nil error does nothing.
func (tx *Tx) Fail(err error) { tx.fail(err) }

func (tx *Tx) fail(err error) {
	if tx.err == nil {
		tx.err = err
	}
}

func (tx *Tx) marshal(doc any) []byte {
	data, err := json.Marshal(doc)
	tx.fail(err)
	return data
}

// load returns the document under a key. The slot is nil after the first time.
func load[T any](tx *Tx, k key, noun string, blank *T) (*T, *slot) {
	if sl := tx.byKey[k]; sl != nil {
		return sl.doc.(*T), nil
	}
	sl := &slot{key: k, noun: noun, doc: blank, blank: tx.marshal(blank)}
	tx.slots, tx.byKey[k] = append(tx.slots, sl), sl
	if !k.fits() {
		tx.fail(fault.New(fault.Invalid, "invalid_request", "the ID of the %s is too long to store", noun))
	}
	if tx.err == nil {
		it, err := tx.s.get(tx.ctx, k)
		if tx.fail(err); len(it) > 0 {
			tx.fail(it.decodeInto(blank))
			sl.version = it.text(attrVersion)
		}
	}
	sl.loaded = tx.marshal(blank)
	return blank, sl
}

// confirmReads stands in for a commit's conditions when nothing is written.
// Items are read one after another, so without it a change could be refused, or
// skipped, because of a state that never existed.
func (tx *Tx) confirmReads() error {
	for earlier := range slices.Chunk(tx.slots[:max(len(tx.slots)-1, 0)], maxReads) {
		keys := make([]key, len(earlier))
		for i, sl := range earlier {
			keys[i] = sl.key
		}
		found, err := tx.s.getAll(tx.ctx, keys)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(earlier, func(sl *slot) bool { return found[sl.key].text(attrVersion) != sl.version }) {
			return errOutdated
		}
	}
	return nil
}

// unchanged is the condition that an item still has a version, or still does
// not exist.
func unchanged(version string) (*string, item) {
	if version == "" {
		return aws.String("attribute_not_exists(pk)"), nil
	}
	return aws.String("v = :v"), item{":v": text(version)}
}

func (s *Store) putOf(it item) types.TransactWriteItem {
	return types.TransactWriteItem{Put: &types.Put{TableName: &s.table, Item: it}}
}

func (tx *Tx) put(it item) { tx.writes = append(tx.writes, tx.s.putOf(it)) }

func (tx *Tx) remove(k key) {
	tx.writes = append(tx.writes, types.TransactWriteItem{Delete: &types.Delete{TableName: &tx.s.table, Key: k.item()}})
}

// write returns what the commit does with a slot.
func (tx *Tx) write(sl *slot, version string) (w types.TransactWriteItem) {
	table := &tx.s.table
	condition, values := unchanged(sl.version)
	switch doc := tx.marshal(sl.doc); {
	case bytes.Equal(doc, sl.loaded) && !sl.touched:
		w.ConditionCheck = &types.ConditionCheck{TableName: table, Key: sl.key.item(), ConditionExpression: condition, ExpressionAttributeValues: values}
	case bytes.Equal(doc, sl.blank):
		w.Delete = &types.Delete{TableName: table, Key: sl.key.item(), ConditionExpression: condition, ExpressionAttributeValues: values}
	case len(doc) > maxDocBytes:
		tx.fail(fault.New(fault.Conflict, "record_too_large", "the %s would take %d bytes; the limit is %d", sl.noun, len(doc), maxDocBytes))
	default:
		it := sl.key.with(doc)
		it[attrVersion] = text(version)
		if sl.life > 0 {
			it.expiring(sl.life)
		}
		if sl.entries != nil {
			it.indexed(sl.entries()...)
		}
		w.Put = &types.Put{TableName: table, Item: it, ConditionExpression: condition, ExpressionAttributeValues: values}
	}
	return w
}

func (tx *Tx) commit() error {
	for _, observe := range tx.observers {
		observe()
	}
	for i := 0; i < len(tx.finishers); i++ { // a finisher may add more
		tx.finishers[i]()
	}
	tx.appendHistories()
	tx.archiveHistories()
	counts, err := tx.s.countWrites(tx.counts)
	tx.fail(err)
	tx.writes = append(tx.writes, counts...)

	version := rand.Text()
	changed := len(tx.writes) > 0
	var written []*slot
	for _, sl := range tx.slots {
		w := tx.write(sl, version)
		tx.writes, changed = append(tx.writes, w), changed || w.ConditionCheck == nil
		if w.Put != nil && sl.written != nil {
			written = append(written, sl)
		}
	}
	switch {
	case tx.err != nil:
		return tx.err
	case !changed:
		return tx.confirmReads()
	case len(tx.writes) > maxWrites:
		return fault.New(fault.Conflict, "change_too_large", "the change touches %d items; the limit is %d", len(tx.writes), maxWrites)
	}

	unsure, err := tx.s.transact(tx.ctx, resendIfUnsure, tx.writes)
	if unsure && errors.Is(err, errOutdated) && tx.marker != nil {
		// The write that came first may have been this one, its answer lost.
		it, readErr := tx.s.get(tx.ctx, *tx.marker)
		if readErr != nil || len(it) > 0 {
			err = readErr
		}
	}
	if err == nil {
		for _, sl := range written {
			sl.written(version)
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
