package store

import (
	"context"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/stripemirror"
)

const connectEventsKept = 90 * 24 * time.Hour

func subscriptionKey(id string) key { return key{"SUB#" + id, only} }

// Subscription returns the record of a Stripe subscription.
func (tx *Tx) Subscription(id string) *stripemirror.Record {
	r, sl := load(tx, subscriptionKey(id), "subscription", &stripemirror.Record{ID: id})
	if sl != nil {
		sl.entries = func() []entry {
			if len(r.Problems) == 0 && !r.Watched {
				return nil
			}
			return []entry{{list, shardOf("ATTENTION", id), id}}
		}
	}
	return r
}

// Touch writes a subscription's record even if it has not changed, so that a
// fetch which began earlier cannot commit after this one.
func (tx *Tx) Touch(r *stripemirror.Record) { tx.byKey[subscriptionKey(r.ID)].touched = true }

func customerKey(id string) key { return key{"CUS#" + id, only} }

// Customer returns the record of a Stripe customer.
func (tx *Tx) Customer(id string) *stripemirror.Customer {
	c, _ := load(tx, customerKey(id), "customer", &stripemirror.Customer{ID: id})
	return c
}

// Waiting returns the subscriptions that wait for a workspace to be created.
func (tx *Tx) Waiting(workspace string) *stripemirror.Waiting {
	w, _ := load(tx, key{"WAIT#" + workspace, only}, "waiting list", new(stripemirror.Waiting))
	return w
}

const noticePrefix = "NOTICE#"

// Notice returns the notice about a Stripe object.
func (tx *Tx) Notice(id string) *stripemirror.Notice {
	n, sl := load(tx, key{noticePrefix + id, only}, "notice", &stripemirror.Notice{ID: id})
	if sl != nil {
		sl.entries = func() []entry {
			if n.Closed {
				return nil
			}
			return []entry{{list, shardOf("ATTENTION", id), id}}
		}
	}
	return n
}

// waitingTopUps is the partition of the due index that lists the top-ups which are paid and not granted.
const waitingTopUps = "TOPUPS"

// strayPaymentsKept is for how long a refund waits to learn that its payment was for a top-up.
const strayPaymentsKept = 30 * 24 * time.Hour

func topUpKey(id string) key { return key{"TOPUP#" + id, only} }

// TopUp returns what is known of a one-time payment.
func (tx *Tx) TopUp(id string) *stripemirror.TopUp {
	t, sl := load(tx, topUpKey(id), "top-up", &stripemirror.TopUp{ID: id})
	if sl != nil {
		sl.entries = func() []entry {
			if t.Waits() {
				return []entry{{due, waitingTopUps, id}}
			}
			return nil
		}
		sl.life = func() time.Duration {
			if t.Purchase == nil {
				return strayPaymentsKept
			}
			return 0
		}
	}
	return t
}

// WaitingTopUps lists the top-ups that are paid and not granted.
func (s *Store) WaitingTopUps(ctx context.Context, after string, n int) ([]*stripemirror.TopUp, string, error) {
	return pageOf[stripemirror.TopUp](ctx, s, span{index: due, partitions: []string{waitingTopUps}}, after, n)
}

// Concern is an entry of the staff's list: a subscription or a notice.
type Concern struct {
	Record *stripemirror.Record
	Notice *stripemirror.Notice
}

// Attention lists the notices, and the subscriptions that have a problem or are watched for one.
func (s *Store) Attention(ctx context.Context, after string, n int) ([]Concern, string, error) {
	items, next, err := s.page(ctx, span{index: list, partitions: allShards("ATTENTION")}, after, n)
	if err != nil {
		return nil, "", err
	}
	concerns, err := decodeAll(items, func(it item) (c Concern, err error) {
		if strings.HasPrefix(it.key().pk, noticePrefix) {
			c.Notice, err = decode[stripemirror.Notice](it)
		} else {
			c.Record, err = decode[stripemirror.Record](it)
		}
		return c, err
	})
	return concerns, next, err
}

// NoteConnectEvent keeps an event of a connected account. A repeat overwrites itself.
func (tx *Tx) NoteConnectEvent(e stripemirror.ConnectEvent) {
	k := key{shardOf("CONNECT", e.ID), sortable(e.Created) + "#" + e.Account + "#" + e.ID}
	tx.put(k.with(tx.marshal(e)).expiring(connectEventsKept))
}

// ConnectEvents lists the events of connected accounts, newest first.
func (s *Store) ConnectEvents(ctx context.Context, after string, n int) ([]*stripemirror.ConnectEvent, string, error) {
	return pageOf[stripemirror.ConnectEvent](ctx, s, span{index: primary, partitions: allShards("CONNECT"), descending: true}, after, n)
}
