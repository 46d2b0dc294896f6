package eventdispatcher

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/store"
)

// maxFailures is the number of consecutive failures after which an endpoint is skipped for the rest of a run.
const maxFailures = 50

// lane makes one run's deliveries to one endpoint, or to the bus. Lanes run concurrently, so a slow one delays no other.
type lane struct {
	*run
	id       string
	endpoint *event.Endpoint // nil for the bus

	mu       sync.Mutex
	health   event.Health
	failures int
}

// canDeliver reports whether another delivery may begin.
func (l *lane) canDeliver(ctx context.Context) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return hasTime(ctx) && l.failures < maxFailures && l.health.DisabledAt.IsZero() && (!l.fromStream || !l.health.Slow)
}

func (l *lane) deliverDue(ctx context.Context) error {
	now := l.app.Now()
	for after, more := "", true; more; more = after != "" && l.canDeliver(ctx) {
		due, next, err := l.app.Store.DueDeliveries(ctx, l.id, now, after, pageSize)
		var ids []string
		for _, d := range due {
			if d.Free(now) {
				ids = append(ids, d.Event)
			}
		}
		err = errors.Join(err, l.deliverAll(ctx, ids))
		if err != nil {
			return err
		}
		after = next
	}
	return nil
}

func (l *lane) deliverAll(ctx context.Context, ids []string) error {
	var group errgroup.Group
	group.SetLimit(workers)
	for _, id := range ids {
		group.Go(func() error {
			if !l.canDeliver(ctx) {
				return nil
			}
			return l.deliver(ctx, id)
		})
	}
	return group.Wait()
}

// deliver claims a delivery, tries it, and records the try. If it dies between these, the claim runs out and the event is sent again.
func (l *lane) deliver(ctx context.Context, id string) error {
	claim, taken := rand.Text(), false
	err := l.app.Store.Update(ctx, func(tx *store.Tx) error {
		taken = tx.Delivery(id, l.id).Take(claim, l.app.Now())
		return nil
	})
	if err != nil || !taken {
		return err
	}
	attempt, err := l.try(ctx, id)
	if err != nil {
		return err
	}
	if attempt.Succeeded() {
		l.delivered.Add(1)
	} else {
		l.failed.Add(1)
	}
	err = l.app.Store.Update(ctx, func(tx *store.Tx) error {
		tx.Delivery(id, l.id).Note(claim, attempt)
		return nil
	})
	return errors.Join(err, l.noteHealth(ctx, attempt))
}

// try sends an event once. It returns an error only for a failure on our side,
// which counts against neither the delivery nor the endpoint.
func (l *lane) try(ctx context.Context, id string) (a event.Attempt, err error) {
	e, err := l.app.Store.Event(ctx, id)
	if e == nil {
		return event.Attempt{At: l.app.Now(), Error: "the event is no longer kept"}, err
	}
	body, err := json.Marshal(e.Event)
	var secrets []string
	if l.endpoint != nil && err == nil {
		var root string
		root, err = l.app.Secret(ctx, app.EventSecret)
		secrets = l.endpoint.Secrets(root, l.app.Now())
	}
	if err != nil {
		return a, err
	}

	timeout := event.Timeout
	if l.fromStream {
		timeout = event.Prompt
	}
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	at, began := l.app.Now(), time.Now()
	if l.endpoint == nil {
		a = l.bus.put(limited, &e.Event, body)
	} else {
		a = l.web.Send(limited, l.endpoint.URL, secrets, id, body)
	}
	a.At, a.Millis = at, time.Since(began).Milliseconds()
	return a, ctx.Err()
}

// noteHealth updates the endpoint's health after an attempt, and stores it only if it changed. The bus is never disabled.
func (l *lane) noteHealth(ctx context.Context, a event.Attempt) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.failures++
	if a.Succeeded() {
		l.failures = 0
	}
	if l.endpoint == nil {
		l.health.Slow = l.health.After(a).Slow
		return nil
	}
	if l.health.After(a) == l.health {
		return nil
	}
	return l.app.Store.Update(ctx, func(tx *store.Tx) error {
		e, _ := tx.Endpoints().Find(l.id)
		if e == nil { // it has been deleted meanwhile
			l.failures = maxFailures
			return nil
		}
		l.health = e.After(a)
		if e.DisabledAt.IsZero() && !l.health.DisabledAt.IsZero() {
			tx.Audit(audit.Entry{Action: "DISABLE", Entity: "webhook", EntityID: l.id, Before: e.Health, After: l.health})
		}
		e.Health = l.health
		return nil
	})
}
