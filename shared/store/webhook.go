package store

import (
	"context"
	"time"

	"github.com/plangate/plangate/shared/event"
)

var endpointsKey = key{"SETTINGS", "WEBHOOKS"}

// Endpoints returns the webhook endpoints.
func (s *Store) Endpoints(ctx context.Context) (*event.Endpoints, error) {
	return getOrBlank[event.Endpoints](ctx, s, endpointsKey)
}

// Endpoints returns the webhook endpoints.
func (tx *Tx) Endpoints() *event.Endpoints {
	all, _ := load(tx, endpointsKey, "list of endpoints", new(event.Endpoints))
	return all
}

func deliveryKey(id, endpoint string) key { return key{"DELIVERY#" + id, endpoint} }

// queueOf is an endpoint's own partition of the due index, so that no other's deliveries wait behind its.
func queueOf(endpoint string) string { return "QUEUE#" + endpoint }

// Delivery returns that of an event to an endpoint. It has no status if there is none.
func (tx *Tx) Delivery(id, endpoint string) *event.Delivery {
	d, sl := load(tx, deliveryKey(id, endpoint), "delivery", &event.Delivery{Event: id, Endpoint: endpoint})
	if sl != nil {
		sl.life = fixedLife(event.Kept)
		sl.entries = func() []entry {
			if d.Status != event.Pending {
				return nil
			}
			return []entry{{due, queueOf(endpoint), sortable(d.NextAt) + "#" + id}}
		}
	}
	return d
}

// DueDeliveries lists an endpoint's deliveries that have come due, earliest first.
func (s *Store) DueDeliveries(ctx context.Context, endpoint string, now time.Time, after string, n int) ([]*event.Delivery, string, error) {
	return pageOf[event.Delivery](ctx, s, span{index: due, partitions: []string{queueOf(endpoint)}, to: sortable(now) + highest}, after, n)
}

// Deliveries returns those of some events, by the event's ID.
func (s *Store) Deliveries(ctx context.Context, events []*event.Stored) (map[string][]*event.Delivery, error) {
	var keys []key
	for _, e := range events {
		for _, endpoint := range e.Endpoints {
			keys = append(keys, deliveryKey(e.Event.ID, endpoint))
		}
	}
	found, err := s.getMany(ctx, keys)
	all := map[string][]*event.Delivery{}
	for i := 0; i < len(keys) && err == nil; i++ {
		var d *event.Delivery
		if d, err = decode[event.Delivery](found[keys[i]]); d != nil {
			all[d.Event] = append(all[d.Event], d)
		}
	}
	return all, err
}
