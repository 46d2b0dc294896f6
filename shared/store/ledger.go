package store

import (
	"context"
	"time"

	"github.com/plangate/plangate/shared/ledger"
)

const connectEventsKept = 90 * 24 * time.Hour

func subscriptionKey(id string) key { return key{"SUB#" + id, only} }

// Subscription returns the record of a Stripe subscription.
func (tx *Tx) Subscription(id string) *ledger.Record {
	r, sl := load(tx, subscriptionKey(id), "subscription", &ledger.Record{ID: id})
	if sl != nil {
		sl.entries = func() []entry {
			if len(r.Problems) == 0 {
				return nil
			}
			return []entry{{list, shardOf("ATTENTION", id), id}}
		}
	}
	return r
}

// Touch writes a subscription's record even if it has not changed, so that a
// fetch which began earlier cannot commit after this one.
func (tx *Tx) Touch(r *ledger.Record) { tx.byKey[subscriptionKey(r.ID)].touched = true }

// Customer returns the record of a Stripe customer.
func (tx *Tx) Customer(id string) *ledger.Customer {
	c, _ := load(tx, key{"CUS#" + id, only}, "customer", &ledger.Customer{ID: id})
	return c
}

// Waiting returns the subscriptions that wait for a workspace to be created.
func (tx *Tx) Waiting(workspace string) *ledger.Waiting {
	w, _ := load(tx, key{"WAIT#" + workspace, only}, "waiting list", new(ledger.Waiting))
	return w
}

// Attention lists the subscriptions that have a problem.
func (s *Store) Attention(ctx context.Context, after string, n int) ([]*ledger.Record, string, error) {
	return pageOf[ledger.Record](ctx, s, span{index: list, partitions: allShards("ATTENTION")}, after, n)
}

// NoteConnectEvent keeps an event of a connected account. A repeat overwrites itself.
func (tx *Tx) NoteConnectEvent(e ledger.ConnectEvent) {
	k := key{shardOf("CONNECT", e.ID), sortable(e.Created) + "#" + e.Account + "#" + e.ID}
	tx.put(k.with(tx.marshal(e)).expiring(connectEventsKept))
}

// ConnectEvents lists the events of connected accounts, newest first.
func (s *Store) ConnectEvents(ctx context.Context, after string, n int) ([]*ledger.ConnectEvent, string, error) {
	return pageOf[ledger.ConnectEvent](ctx, s, span{index: primary, partitions: allShards("CONNECT"), descending: true}, after, n)
}
