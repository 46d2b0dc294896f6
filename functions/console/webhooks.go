package console

import (
	"slices"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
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
			"GoOn": data{"Webhook": req.query("webhook"), "Cursor": req.query("rest")},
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

func secretPage(w webhooks.Webhook, more string, err error) (*page, error) {
	lead := "Deliveries to " + w.URL + " are signed with this." + more
	return (&secret{Title: "The endpoint's secret", Lead: lead, Text: w.Secret, Section: "webhooks"}).page(), err
}

func createWebhook(req *request) (*page, error) {
	w, err := req.webhooks.Create(req.ctx, req.posted("url"), req.r.PostForm["types"])
	return secretPage(w, "", err)
}

var webhookQuestions = map[string]question{
	"rotate": {Title: "Make a new secret?", Button: "Make it", Lines: []string{"The present one stops signing in a day."}},
	"delete": {Title: "Delete this endpoint?", Button: "Delete it", Lines: []string{"What it has not been sent is never sent."}},
}

func changeWebhook(req *request) (*page, error) {
	id, action := req.r.PathValue("webhook"), req.posted("do")
	if q, asks := webhookQuestions[action]; asks && !req.byScript() {
		endpoints, err := req.Store.Endpoints(req.ctx)
		if err != nil {
			return nil, err
		}
		e, err := endpoints.Find(id)
		if err != nil {
			return nil, err
		}
		q.Lines, q.Back = slices.Concat([]string{"The endpoint is " + e.URL}, q.Lines), link("webhooks")
		if asking := req.ask(q); asking != nil {
			return asking, nil
		}
	}
	switch action {
	case "rotate":
		w, err := req.webhooks.Rotate(req.ctx, id)
		return secretPage(w, " The earlier secret goes on signing beside it for a day.", err)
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

// resendMissed queues again all that an endpoint has missed. If time runs out, the page offers to go on.
func resendMissed(req *request) (*page, error) {
	id := req.r.PathValue("webhook")
	after, err := httpapi.Position{Cursor: req.posted("rest")}.After()
	if err != nil {
		return nil, err
	}
	endpoints, err := req.Store.Endpoints(req.ctx)
	if err != nil {
		return nil, err
	}
	e, err := endpoints.Find(id)
	if err != nil {
		return nil, err
	}
	disabled := !e.DisabledAt.IsZero()
	if disabled && !req.may(auth.Admins) {
		return nil, fault.New(fault.Forbidden, "forbidden", "the endpoint is disabled, and it takes an admin to enable it")
	}
	if disabled {
		if _, err := req.webhooks.Enable(req.ctx, id); err != nil {
			return nil, err
		}
	}
	queued, rest, err := req.webhooks.ResendMissed(req.ctx, id, after, req.whileBrowserWaits())
	switch {
	case rest != "":
		return done("partly_resent", withQuery(withQuery(link("webhooks"), "webhook", id), "rest", httpapi.Cursor(rest)), err)
	case queued == 0 && after == "" && !disabled:
		return done("none_missed", link("webhooks"), err)
	}
	return done("resent", link("webhooks"), err)
}
