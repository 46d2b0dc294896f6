package webhooks

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/store"
)

// EventFilter narrows the list of events.
type EventFilter struct {
	Type      string `query:"type" maxLength:"128"`
	Workspace string `query:"workspace" maxLength:"128"`
}

// ListedEvent is an event with its deliveries.
type ListedEvent struct {
	event.Event
	Deliveries []Delivery `json:"deliveries" nullable:"false"`
}

// Delivery is an event on its way to one endpoint.
type Delivery struct {
	Webhook  string          `json:"webhook" doc:"The endpoint's ID, or eventbridge"`
	Status   string          `json:"status" enum:"pending,delivered,failed"`
	NextAt   *time.Time      `json:"next_at" doc:"When a pending one is due"`
	Tries    int             `json:"tries"`
	Attempts []event.Attempt `json:"attempts" nullable:"false" doc:"The last ten, oldest first"`
}

// Events lists the events of the last 30 days, newest first.
func (o *Ops) Events(ctx context.Context, f EventFilter, after string, n int) ([]ListedEvent, string, error) {
	if f.Type != "" && f.Type != event.Test {
		if err := event.CheckTypes("type", f.Type); err != nil {
			return nil, "", err
		}
	}
	page := func(ctx context.Context, after string, n int) ([]*event.Stored, string, error) {
		return o.Store.Events(ctx, f.Workspace, o.Now().Add(-event.Kept), after, n)
	}
	stored, next, err := store.FilteredPage(ctx, after, n, page, func(e *event.Stored) (*event.Stored, string) {
		if f.Type != "" && e.Event.Type != f.Type {
			return nil, ""
		}
		return e, e.Event.ID
	})
	if err != nil {
		return nil, "", err
	}
	listed, err := o.withDeliveries(ctx, stored)
	return listed, next, err
}

func unknownEvent(id string) error {
	return fault.New(fault.NotFound, "unknown_event", "there is no event %q", fault.Clip(id))
}

// Event returns one event.
func (o *Ops) Event(ctx context.Context, id string) (ListedEvent, error) {
	e, err := o.Store.Event(ctx, id)
	if e == nil {
		return ListedEvent{}, cmp.Or(err, unknownEvent(id))
	}
	listed, err := o.withDeliveries(ctx, []*event.Stored{e})
	return listed[0], err
}

func (o *Ops) withDeliveries(ctx context.Context, stored []*event.Stored) ([]ListedEvent, error) {
	deliveries, err := o.Store.Deliveries(ctx, stored)
	listed := make([]ListedEvent, len(stored))
	for i, e := range stored {
		listed[i] = ListedEvent{e.Event, []Delivery{}}
		for _, d := range deliveries[e.Event.ID] {
			attempts := append([]event.Attempt{}, d.Attempts...) // never null
			delivery := Delivery{Webhook: d.Endpoint, Status: d.Status, NextAt: answer.Time(d.NextAt), Tries: d.Tries, Attempts: attempts}
			listed[i].Deliveries = append(listed[i].Deliveries, delivery)
		}
	}
	return listed, err
}

// Resend queues an event again, with the same ID. It goes to the named endpoint, or if webhook is empty,
// to every endpoint that subscribes to its type.
func (o *Ops) Resend(ctx context.Context, id, webhook string) error {
	return o.Store.Update(ctx, func(tx *store.Tx) error {
		e, endpoints := tx.Event(id), tx.Endpoints()
		if e.Event.ID == "" {
			return unknownEvent(id)
		}
		targets := []string{webhook}
		if webhook == "" {
			targets = o.subscribers(e, endpoints)
		} else if _, err := endpoints.Find(webhook); err != nil && webhook != event.Bus {
			return err
		}
		if len(targets) == 0 {
			return fault.New(fault.Conflict, "no_webhook", "no endpoint takes events of type %s", e.Event.Type)
		}
		if e.Pending { // it has not been dispatched yet, so keep its original targets too
			targets = append(targets, e.Targets(endpoints, o.Env["EVENT_BUS_NAME"] != "")...)
		}
		e.Pending = true
		e.Only = slices.Compact(slices.Sorted(slices.Values(targets)))
		tx.Audit(audit.Entry{Action: "RESEND", Entity: "event", EntityID: id, Workspace: e.Workspace, After: e.Only})
		return nil
	})
}

// subscribers returns the endpoints that would get an event if it were made now.
func (o *Ops) subscribers(e *event.Stored, endpoints *event.Endpoints) []string {
	anew := event.Stored{Event: e.Event, Written: time.Now()}
	if e.Event.Type == event.Test {
		anew.Only = slices.Concat(e.Only, e.Endpoints)
	}
	return anew.Targets(endpoints, o.Env["EVENT_BUS_NAME"] != "")
}
