package console

import (
	"cmp"
	"encoding/json"

	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/ops/webhooks"
)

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
	var events []webhooks.ListedEvent
	var next string
	id, err := req.askedWorkspace()
	if err == nil {
		events, next, err = req.webhooks.Events(req.ctx, webhooks.EventFilter{Type: req.query("type"), Workspace: id}, after, pageSize)
	}
	filters, err := req.searchForm(link("events"), "Filter", err,
		pick("type", "Type", "", choices("any", event.Types...)), field{Name: "workspace", Label: "Workspace"})
	if err != nil {
		return nil, err
	}
	all, err := req.webhooks.Webhooks(req.ctx)
	return &page{
		Template: "events",
		Title:    "Event log",
		Lead:     "What the application has been told in the last 30 days.",
		Section:  "events",
		Data:     data{"Events": mapped(events, rowOfEvent), "Next": req.nextPage(next), "Filters": filters, "Failing": failing(all)},
	}, err
}

func eventView(req *request) (*page, error) {
	all, listErr := req.webhooks.Webhooks(req.ctx)
	e, err := req.webhooks.Event(req.ctx, req.r.PathValue("event"))
	addresses := map[string]string{event.Bus: "EventBridge"}
	for _, w := range all {
		addresses[w.ID] = w.URL
	}
	shown := data{"E": rowOfEvent(e), "Addresses": addresses, "Failing": failing(all)}
	return &page{Template: "event", Title: e.Type, Section: "events", Data: shown}, cmp.Or(listErr, err)
}

func resend(req *request) (*page, error) {
	id := req.r.PathValue("event")
	return done("sent", link("events", id), req.webhooks.Resend(req.ctx, id, req.posted("webhook")))
}
