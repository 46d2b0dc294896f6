package console

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops/webhooks"
)

func webhooksView(req *request) (*page, error) {
	all, err := req.webhooks.Webhooks(req.ctx)
	onlyFailing := req.query("failing") == "true"
	if onlyFailing {
		all = failing(all)
	}
	return &page{
		Template: "webhooks",
		Title:    "Webhooks",
		Lead:     "The addresses that are told when something changes.",
		Section:  "webhooks",
		Data: data{
			"Webhooks": all, "OnlyFailing": onlyFailing, "Bus": req.Env["EVENT_BUS_NAME"],
			"Form": req.form(link("webhooks"), "Add", nil, field{Name: "url", Label: "Address", Help: "A public https URL."},
				field{Name: "types", Label: "Events", Type: "checks", Options: choices("", event.Types...),
					Help: "With none, all of them."}),
		},
	}, err
}

// failing returns the endpoints that are failing, or were disabled for it.
func failing(all []webhooks.Webhook) []webhooks.Webhook {
	return slices.DeleteFunc(slices.Clone(all), func(w webhooks.Webhook) bool { return w.Status == "active" })
}

// secretPage shows a new secret. It reads nothing from the table, because a failed read would lose the secret.
func secretPage(w webhooks.Webhook, rotated bool, err error) (*page, error) {
	return &page{Template: "secret", Title: "The endpoint's secret", Section: "webhooks", Data: data{"Webhook": w, "Rotated": rotated}}, err
}

func createWebhook(req *request) (*page, error) {
	w, err := req.webhooks.Create(req.ctx, req.posted("url"), req.r.PostForm["types"])
	return secretPage(w, false, err)
}

func changeWebhook(req *request) (*page, error) {
	switch id := req.r.PathValue("webhook"); req.posted("do") {
	case "rotate":
		w, err := req.webhooks.Rotate(req.ctx, id)
		return secretPage(w, true, err)
	case "enable":
		_, err := req.webhooks.Enable(req.ctx, id)
		return done("saved", link("webhooks"), err)
	case "delete":
		return done("deleted", link("webhooks"), req.webhooks.Delete(req.ctx, id))
	case "test":
		sent, err := req.webhooks.Test(req.ctx, id)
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

func eventsView(req *request) (*page, error) {
	after, err := req.after()
	if err != nil {
		return nil, err
	}
	f := webhooks.EventFilter{Type: req.query("type"), Workspace: req.query("workspace")}
	events, next, err := req.webhooks.Events(req.ctx, f, after, pageSize)
	return &page{
		Template: "events",
		Title:    "Event log",
		Lead:     "What the application has been told in the last 30 days.",
		Section:  "events",
		Data: data{
			"Events": mapped(events, rowOfEvent), "Next": req.nextPage(next), "Filter": f, "Types": event.Types,
		},
	}, err
}

func eventView(req *request) (*page, error) {
	all, listErr := req.webhooks.Webhooks(req.ctx)
	e, err := req.webhooks.Event(req.ctx, req.r.PathValue("event"))
	addresses := map[string]string{event.Bus: "EventBridge"}
	for _, w := range all {
		addresses[w.ID] = w.URL
	}
	shown := data{"E": rowOfEvent(e), "Addresses": addresses}
	return &page{Template: "event", Title: e.Type, Section: "events", Data: shown}, cmp.Or(listErr, err)
}

func resend(req *request) (*page, error) {
	id := req.r.PathValue("event")
	return done("sent", link("events", id), req.webhooks.Resend(req.ctx, id, req.posted("webhook")))
}
