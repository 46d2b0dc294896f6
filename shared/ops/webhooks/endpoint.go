// Package webhooks manages webhook endpoints, and lists and resends events.
package webhooks

import (
	"cmp"
	"context"
	"crypto/rand"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/store"
)

// Ops changes the endpoints of one deployment.
type Ops struct{ *app.App }

// New returns the webhook operations of an app.
func New(a *app.App) *Ops { return &Ops{a} }

// Webhook is an endpoint as staff see it.
type Webhook struct {
	ID        string    `json:"id"`
	URL       string    `json:"url"`
	Types     []string  `json:"types" nullable:"false" doc:"Empty for all"`
	CreatedAt time.Time `json:"created_at"`
	Status    string    `json:"status" enum:"active,failing,disabled"`
	event.Health
	Secret string `json:"secret,omitempty" doc:"Shown only when it is made"`
}

func describe(e *event.Endpoint) Webhook {
	w := Webhook{ID: e.ID, URL: e.URL, Types: append([]string{}, e.Types...), CreatedAt: e.CreatedAt, Status: "active", Health: e.Health}
	switch {
	case !e.DisabledAt.IsZero():
		w.Status = "disabled"
	case !e.FailingSince.IsZero():
		w.Status = "failing"
	}
	return w
}

// Webhooks lists the endpoints, oldest first.
func (o *Ops) Webhooks(ctx context.Context) ([]Webhook, error) {
	endpoints, err := o.Store.Endpoints(ctx)
	if err != nil {
		return nil, err
	}
	all := []Webhook{}
	for _, e := range endpoints.All {
		all = append(all, describe(e))
	}
	return all, nil
}

func entry(action, id string) audit.Entry {
	return audit.Entry{Action: action, Entity: "webhook", EntityID: id}
}

// Create adds an endpoint, which from now on gets the events of the given types. With no types it gets every event.
func (o *Ops) Create(ctx context.Context, url string, types []string) (out Webhook, err error) {
	if err := cmp.Or(o.Reach().CheckURL(url), event.CheckTypes("types", types...)); err != nil {
		return out, err
	}
	root, err := o.Secret(ctx, app.EventSecret)
	if err != nil {
		return out, err
	}
	e := &event.Endpoint{
		ID: "wh_" + strings.ToLower(rand.Text()[:16]), URL: url, Types: slices.Compact(slices.Sorted(slices.Values(types))),
		CreatedAt: o.Now().Truncate(time.Second), Written: time.Now().UTC(),
	}
	out = describe(e)
	created := entry(audit.Verb(false, true), e.ID)
	created.After = describe(e)
	out.Secret = e.Rotate(root, o.Now())
	return out, o.Store.Update(ctx, func(tx *store.Tx) error {
		endpoints := tx.Endpoints()
		if len(endpoints.All) >= event.MaxEndpoints {
			return fault.New(fault.Conflict, "too_many_webhooks", "there are %d endpoints; that is the limit", event.MaxEndpoints)
		}
		endpoints.All = append(endpoints.All, e)
		tx.Audit(created)
		return nil
	})
}

// change calls do on one endpoint in a transaction, and returns the changed endpoint.
func (o *Ops) change(ctx context.Context, id string, do func(*store.Tx, *event.Endpoint)) (out Webhook, err error) {
	err = o.Store.Update(ctx, func(tx *store.Tx) error {
		e, err := tx.Endpoints().Find(id)
		if err == nil {
			do(tx, e)
			out = describe(e)
		}
		return err
	})
	return out, err
}

// Delete removes an endpoint. Nothing more is delivered to it.
func (o *Ops) Delete(ctx context.Context, id string) error {
	_, err := o.change(ctx, id, func(tx *store.Tx, e *event.Endpoint) {
		deleted := entry(audit.Verb(true, false), id)
		deleted.Before = describe(e)
		tx.Audit(deleted)
		tx.Endpoints().All = slices.DeleteFunc(tx.Endpoints().All, func(other *event.Endpoint) bool { return other == e })
	})
	return err
}

// Rotate gives an endpoint a new secret.
func (o *Ops) Rotate(ctx context.Context, id string) (Webhook, error) {
	root, err := o.Secret(ctx, app.EventSecret)
	if err != nil {
		return Webhook{}, err
	}
	var secret string
	out, err := o.change(ctx, id, func(tx *store.Tx, e *event.Endpoint) {
		secret = e.Rotate(root, o.Now())
		tx.Audit(entry("ROTATE", id))
	})
	out.Secret = secret
	return out, err
}

// Enable lets an endpoint that was disabled have its deliveries again.
func (o *Ops) Enable(ctx context.Context, id string) (Webhook, error) {
	return o.change(ctx, id, func(tx *store.Tx, e *event.Endpoint) {
		defer ops.Watch(tx, entry("ENABLE", id), func() any { return e.Health })()
		e.Health = event.Health{}
	})
}

// Test sends one endpoint a test event, and returns that event's ID.
func (o *Ops) Test(ctx context.Context, id string) (eventID string, err error) {
	_, err = o.change(ctx, id, func(tx *store.Tx, _ *event.Endpoint) {
		eventID = tx.EmitFor([]string{id}, event.Draft{Type: event.Test, At: o.Now(), Data: map[string]string{"webhook": id}})
		tx.Audit(entry("TEST", id))
	})
	return eventID, err
}
