package console

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops/webhooks"
)

func webhooksView(v *request) (*page, error) {
	all, err := v.webhooks.Webhooks(v.ctx)
	onlyFailing := v.query("failing") == "true"
	if onlyFailing {
		all = failing(all)
	}
	return &page{Template: "webhooks", Title: "Webhooks", Lead: "The addresses that are told when something changes.", Section: "webhooks", Data: data{
		"Webhooks": all, "OnlyFailing": onlyFailing, "Bus": v.Env["EVENT_BUS_NAME"],
		"Form": v.form(link("webhooks"), "Add", nil, field{Name: "url", Label: "Address", Help: "A public https URL."},
			field{Name: "types", Label: "Events", Type: "checks", Options: choices("", event.Types...), Help: "With none, all of them."}),
	}}, err
}

// failing returns the endpoints that are failing, or were disabled for it.
func failing(all []webhooks.Webhook) []webhooks.Webhook {
	return slices.DeleteFunc(slices.Clone(all), func(w webhooks.Webhook) bool { return w.Status == "active" })
}

// secretPage needs no further read: a failure now would lose the secret.
func secretPage(w webhooks.Webhook, rotated bool, err error) (*page, error) {
	return &page{Template: "secret", Title: "The endpoint's secret", Section: "webhooks", Data: data{"Webhook": w, "Rotated": rotated}}, err
}

func createWebhook(v *request) (*page, error) {
	w, err := v.webhooks.Create(v.ctx, v.posted("url"), v.r.PostForm["types"])
	return secretPage(w, false, err)
}

func changeWebhook(v *request) (*page, error) {
	switch id := v.r.PathValue("webhook"); v.posted("do") {
	case "rotate":
		w, err := v.webhooks.Rotate(v.ctx, id)
		return secretPage(w, true, err)
	case "enable":
		_, err := v.webhooks.Enable(v.ctx, id)
		return done("saved", link("webhooks"), err)
	case "delete":
		return done("deleted", link("webhooks"), v.webhooks.Delete(v.ctx, id))
	case "test":
		sent, err := v.webhooks.Test(v.ctx, id)
		return done("sent", link("events", sent), err)
	}
	return nil, fault.Field("do", "must be rotate, enable, delete or test")
}

// eventRow is an event, with the workspace that its data names.
type eventRow struct {
	webhooks.ListedEvent
	event.About
}

func rowOfEvent(e webhooks.ListedEvent) eventRow {
	row := eventRow{ListedEvent: e}
	_ = json.Unmarshal(e.Data, &row.About) // it is an object
	return row
}

func eventsView(v *request) (*page, error) {
	after, err := v.after()
	if err != nil {
		return nil, err
	}
	f := webhooks.EventFilter{Type: v.query("type"), Workspace: v.query("workspace")}
	events, next, err := v.webhooks.Events(v.ctx, f, after, pageSize)
	return &page{Template: "events", Title: "Event log", Lead: "What the application has been told in the last 30 days.", Section: "events", Data: data{
		"Events": mapped(events, rowOfEvent), "Next": v.nextPage(next), "Filter": f, "Types": event.Types,
	}}, err
}

func eventView(v *request) (*page, error) {
	all, listErr := v.webhooks.Webhooks(v.ctx)
	e, err := v.webhooks.Event(v.ctx, v.r.PathValue("event"))
	addresses := map[string]string{event.Bus: "EventBridge"}
	for _, w := range all {
		addresses[w.ID] = w.URL
	}
	return &page{Template: "event", Title: e.Type, Section: "events", Data: data{"E": rowOfEvent(e), "Addresses": addresses}}, cmp.Or(listErr, err)
}

func resend(v *request) (*page, error) {
	id := v.r.PathValue("event")
	return done("sent", link("events", id), v.webhooks.Resend(v.ctx, id, v.posted("webhook")))
}
