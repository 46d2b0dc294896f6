// Package simulate writes Stripe events, for trying Plangate with no Stripe
// account. They have the shape of a current API version, and only the fields
// that say something about access.
package simulate

import (
	"crypto/rand"
	"encoding/json"
	"maps"
	"reflect"
	"time"
)

// APIVersion is the version whose shapes are written.
const APIVersion = "2026-04-22.dahlia"

// Object is a Stripe object.
type Object = map[string]any

// Item is a quantity of a price.
type Item struct {
	Price    string
	Quantity int64
}

// Subscription is the state of a subscription.
type Subscription struct {
	ID, Customer, Status string
	Workspace            string // metadata.workspace_id
	Metadata             map[string]string
	Items                []Item
	Interval             string
	Created, Anchor      time.Time
	Start, End           time.Time // of the current period
	TrialEnd, CancelAt   time.Time
}

// NewID returns an ID with a prefix such as sub.
func NewID(prefix string) string { return prefix + "_sim" + rand.Text()[:14] }

// Monthly returns an active subscription to some prices that begins now.
func Monthly(workspace string, now time.Time, prices ...string) Subscription {
	s := Subscription{
		ID: NewID("sub"), Customer: NewID("cus"), Status: "active", Workspace: workspace, Interval: "month",
		Created: now, Anchor: now, Start: now, End: now.AddDate(0, 1, 0),
	}
	for _, price := range prices {
		s.Items = append(s.Items, Item{price, 1})
	}
	return s
}

func unix(t time.Time) any {
	if t.IsZero() {
		return nil
	}
	return t.Unix()
}

// Object returns the subscription as Stripe writes it.
func (s Subscription) Object() Object {
	items := make([]Object, len(s.Items))
	for i, it := range s.Items {
		items[i] = Object{
			"id": "si_" + it.Price, "object": "subscription_item", "quantity": it.Quantity,
			"price":                Object{"id": it.Price, "object": "price", "recurring": Object{"interval": s.Interval}},
			"current_period_start": unix(s.Start), "current_period_end": unix(s.End),
		}
	}
	metadata := map[string]string{}
	if maps.Copy(metadata, s.Metadata); s.Workspace != "" {
		metadata["workspace_id"] = s.Workspace
	}
	return Object{
		"id": s.ID, "object": "subscription", "customer": s.Customer, "status": s.Status, "metadata": metadata,
		"items":   Object{"object": "list", "data": items, "has_more": false},
		"created": unix(s.Created), "billing_cycle_anchor": unix(s.Anchor), "trial_end": unix(s.TrialEnd),
		"cancel_at": unix(s.CancelAt), "cancel_at_period_end": false,
	}
}

// Event returns an event about an object.
func Event(kind string, at time.Time, object Object) Object {
	return Object{
		"id": NewID("evt"), "object": "event", "api_version": APIVersion, "created": at.Unix(),
		"livemode": false, "type": kind, "data": Object{"object": object},
	}
}

// Change returns the event that Stripe sends when a subscription goes from one
// state to the next. from is nil for a new subscription.
func Change(from *Subscription, to Subscription, at time.Time) Object {
	switch {
	case from == nil:
		return Event("customer.subscription.created", at, to.Object())
	case to.Status == "canceled":
		return Event("customer.subscription.deleted", at, to.Object())
	}
	now, previous := to.Object(), from.Object()
	maps.DeleteFunc(previous, func(name string, was any) bool { return reflect.DeepEqual(was, now[name]) })
	e := Event("customer.subscription.updated", at, now)
	e["data"] = Object{"object": now, "previous_attributes": previous}
	return e
}

// Payload returns an event as it is sent.
func Payload(e Object) []byte {
	data, _ := json.Marshal(e) // maps of text and numbers
	return data
}

// CutShort leaves a subscription with its first ten items, as Stripe does with a long list.
func CutShort(subscription Object) Object {
	list, _ := subscription["items"].(Object)
	if items, _ := list["data"].([]Object); len(items) > 10 {
		list["data"], list["has_more"] = items[:10], true
	}
	return subscription
}
