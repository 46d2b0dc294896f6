package store

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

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

	// catalog and now are those that the change goes by.
	catalog *catalog.Catalog
	now     time.Time

	// slots are the documents that have been read, in order.
	slots []*slot
	byKey map[key]*slot
	// These remember how some of them were, for the steps of the commit.
	accounts  []*membership
	watches   map[*workspace.Workspace]*event.WorkspaceWatch
	histories []*recorded
	labels    []labelled
	// counters are those that have been read, as the change has left them.
	counters map[usage.Key]*usage.Counter

	// appended are the histories that have grown.
	appended map[usage.Owner]*workspace.History
	// counts are the writes of the counters, and writes those of all items that are not slots.
	counts []usage.Write
	writes []types.TransactWriteItem
	// marker is an item that only this attempt writes.
	marker   *key
	sequence event.Sequence
}

// slot is a document that has been read.
type slot struct {
	key     key
	noun    string // names it in an error
	doc     any
	version string // empty when the item does not exist
	// blank is the JSON of a document that does not exist, and loaded that of this one as it was read.
	blank, loaded []byte
	// touched has it written even if it has not changed.
	touched bool
	// stamped has it written with the time, for erasures.
	stamped bool
	// account is the one that a workspace was in when it was read.
	account string

	// life returns after how long DynamoDB may delete the item; 0 is never.
	life func() time.Duration
	// entries returns the item's places in the indexes.
	entries func() []entry
	// written is given the new version, once a write has landed.
	written func(version string)
	// evict drops this process's cached copy.
	evict func()
}

func fixedLife(d time.Duration) func() time.Duration { return func() time.Duration { return d } }

// Update runs change and commits what it did, all or nothing. If anything that
// it read has changed meanwhile, it runs again, so anything else that it does must be safe to repeat.
func (s *Store) Update(ctx context.Context, change func(*Tx) error) error {
	return retryOnConflict(ctx, func(int) error {
		tx := s.begin(ctx)
		defer tx.cleanUp()

		err := change(tx)
		switch {
		case tx.err != nil:
			return tx.err
		case err == nil:
			return tx.commit()
		case fault.Is(err, fault.Unavailable) || errors.Is(err, errOutdated):
			return err
		}
		return cmp.Or(tx.confirmReads(), err) // a refusal stands only if what it was based on still does
	})
}

type dryRunKey struct{}

// DryRun returns a context under which Update works a change out in full, and stores none of it.
func DryRun(ctx context.Context) context.Context { return context.WithValue(ctx, dryRunKey{}, true) }

func (s *Store) begin(ctx context.Context) *Tx {
	return &Tx{
		ctx:      ctx,
		s:        s,
		byKey:    map[key]*slot{},
		watches:  map[*workspace.Workspace]*event.WorkspaceWatch{},
		counters: map[usage.Key]*usage.Counter{},
		appended: map[usage.Owner]*workspace.History{},
	}
}

// Under says which catalog and time the change goes by. It comes before any read.
func (tx *Tx) Under(c *catalog.Catalog, now time.Time) { tx.catalog, tx.now = c, now }

// catalogAndTime returns what Under was given, or else the catalog and time at hand.
func (tx *Tx) catalogAndTime() (*catalog.Catalog, time.Time) {
	if tx.catalog == nil {
		c, err := tx.s.Catalog(tx.ctx)
		if err != nil {
			tx.Fail(err)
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
func (tx *Tx) Fail(err error) {
	if tx.err == nil {
		tx.err = err
	}
}

func (tx *Tx) marshal(doc any) []byte {
	data, err := json.Marshal(doc)
	tx.Fail(err)
	return data
}

// load returns the document under a key. The slot is nil after the first time.
func load[T any](tx *Tx, k key, noun string, blank *T) (*T, *slot) {
	if sl := tx.byKey[k]; sl != nil {
		return sl.doc.(*T), nil
	}
	sl := &slot{key: k, noun: noun, doc: blank, blank: tx.marshal(blank)}
	tx.slots = append(tx.slots, sl)
	tx.byKey[k] = sl
	if !k.fits() {
		tx.Fail(fault.New(fault.Invalid, "invalid_request", "the ID of the %s is too long to store", noun))
	}
	if tx.err == nil {
		it, err := tx.s.get(tx.ctx, k)
		tx.Fail(err)
		if len(it) > 0 {
			tx.Fail(it.decodeInto(blank))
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
