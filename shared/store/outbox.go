package store

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/dynamodb/types"

	"github.com/plangate/plangate/shared/event"
)

const (
	eventLog = "EVENT"
	// outbox is the part of the due index that holds pending events. The template's filter of the stream names it.
	outbox = "OUTBOX"
)

func eventKey(id string) key { return key{shardOf(eventLog, id), id} }

func eventEntries(e *event.Stored) (entries []entry) {
	id := e.Event.ID
	if e.Pending {
		entries = append(entries, entry{due, shardOf(outbox, id), id})
	}
	if e.Workspace != "" {
		entries = append(entries, entry{list, "EVENT#WS#" + e.Workspace, id})
	}
	return entries
}

// eventItem returns a new event as it is stored.
func eventItem(e *event.Stored) (item, error) {
	doc, err := json.Marshal(e)
	it := eventKey(e.Event.ID).with(doc).expiring(event.Kept).indexed(eventEntries(e)...)
	it[attrVersion] = text("new")
	return it, err
}

func draftItem(d event.Draft, now time.Time) (item, error) {
	e, draftErr := d.Store(now)
	it, err := eventItem(&e)
	return it, errors.Join(draftErr, err)
}

// Emit adds events to the change, unless its context is quiet.
func (tx *Tx) Emit(drafts ...event.Draft) {
	for _, d := range drafts {
		if !event.IsQuiet(tx.ctx) {
			tx.EmitFor(nil, d)
		}
	}
}

// EmitFor adds an event for some endpoints, or with nil for those that take its type. It returns the event's ID.
func (tx *Tx) EmitFor(only []string, d event.Draft) string {
	e, err := d.Store(tx.s.now())
	tx.Fail(err)
	e.Only = only
	it, err := eventItem(&e)
	tx.Fail(err)
	tx.put(it)
	return e.Event.ID
}

// OnPending has a function called with the events that each write leaves pending. It is for a
// table that has no stream, and is set before the store is used.
func (s *Store) OnPending(wake func(ids []string)) { s.wake = wake }

func (s *Store) notePending(writes []types.TransactWriteItem) {
	var ids []string
	for _, w := range writes {
		if w.Put != nil && strings.HasPrefix(item(w.Put.Item).text(due.pk), outbox) {
			ids = append(ids, item(w.Put.Item).text(attrSK))
		}
		if w.Put != nil && s.wakeForTopUp != nil && wakesForTopUp(w.Put.Item) {
			s.wakeForTopUp()
		}
	}
	if ids != nil && s.wake != nil {
		s.wake(ids)
	}
}

// Event returns an event, which is blank if there is none.
func (tx *Tx) Event(id string) *event.Stored {
	e, sl := load(tx, eventKey(id), "event", new(event.Stored))
	if sl != nil {
		sl.life = fixedLife(max(event.Kept-time.Since(e.Written), event.Patience))
		sl.entries = func() []entry { return eventEntries(e) }
	}
	return e
}

// Event returns an event, or nil.
func (s *Store) Event(ctx context.Context, id string) (*event.Stored, error) {
	return getDoc[event.Stored](ctx, s, eventKey(id))
}

// Events lists those stored since a time, newest first: all of them, or one workspace's.
func (s *Store) Events(ctx context.Context, workspace string, since time.Time, after string, n int) ([]*event.Stored, string, error) {
	sp := span{index: primary, partitions: allShards(eventLog), from: event.IDPrefix(since), descending: true}
	if workspace != "" {
		sp.index, sp.partitions = list, []string{"EVENT#WS#" + workspace}
	}
	return pageOf[event.Stored](ctx, s, sp, after, n)
}

// PendingEvents lists those that have no deliveries yet, oldest first.
func (s *Store) PendingEvents(ctx context.Context, after string, n int) ([]*event.Stored, string, error) {
	return pageOf[event.Stored](ctx, s, span{index: due, partitions: allShards(outbox)}, after, n)
}
