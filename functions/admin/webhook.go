package admin

import (
	"cmp"
	"context"
	"net/http"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/webhooks"
)

func (h handlers) webhookRoutes(api *httpapi.API) {
	const all, one, events = " /v1/admin/webhooks", " /v1/admin/webhooks/{id}", " /v1/admin/events"
	create := route("POST"+all, auth.Admins, "create-webhook", "Add an endpoint, and show its secret once")
	create.Status = http.StatusCreated
	httpapi.Handle(api, create, h.createWebhook)
	httpapi.Handle(api, route("GET"+all, auth.Staff, "list-webhooks", "List the endpoints"), h.listWebhooks)
	httpapi.Handle(api, route("DELETE"+one, auth.Admins, "delete-webhook", "Delete an endpoint"), h.deleteWebhook)
	httpapi.Handle(api, route("POST"+one+"/rotate", auth.Admins, "rotate-webhook", "Give an endpoint a new secret"),
		onWebhook(h.webhooks.Rotate))
	httpapi.Handle(api, route("POST"+one+"/enable", auth.Admins, "enable-webhook", "Enable an endpoint again"),
		onWebhook(h.webhooks.Enable))
	httpapi.Handle(api, route("POST"+one+"/test", auth.Admins, "test-webhook", "Send an endpoint a test event"), h.testWebhook)

	httpapi.Handle(api, slow(route("GET"+events, auth.Staff, "list-events", "List the events of 30 days, newest first")), h.listEvents)
	httpapi.Handle(api, route("GET"+events+"/{id}", auth.Staff, "get-event", "Get one event"), h.getEvent)
	httpapi.Handle(api, route("POST"+events+"/{id}/resend", auth.Supporters, "resend-event", "Deliver an event again"), h.resend)
}

// WebhookRequest is a new endpoint.
type WebhookRequest struct {
	URL   string   `json:"url" maxLength:"2000"`
	Types []string `json:"types,omitempty" maxItems:"50" doc:"All, unless given"`
}

func (h handlers) createWebhook(ctx context.Context, in *httpapi.In[WebhookRequest]) (*httpapi.Out[webhooks.Webhook], error) {
	return httpapi.Reply(h.webhooks.Create(ctx, in.Body.URL, in.Body.Types))
}

func (h handlers) listWebhooks(ctx context.Context, _ *httpapi.None) (*httpapi.Out[httpapi.List[webhooks.Webhook]], error) {
	all, err := h.webhooks.Webhooks(ctx)
	return httpapi.Reply(httpapi.List[webhooks.Webhook]{Items: all}, err)
}

func (h handlers) deleteWebhook(ctx context.Context, in *At) (*httpapi.None, error) {
	return &httpapi.None{}, h.webhooks.Delete(ctx, in.id())
}

func onWebhook(
	do func(context.Context, string) (webhooks.Webhook, error),
) func(context.Context, *At) (*httpapi.Out[webhooks.Webhook], error) {
	return func(ctx context.Context, in *At) (*httpapi.Out[webhooks.Webhook], error) {
		return httpapi.Reply(do(ctx, in.id()))
	}
}

func (h handlers) testWebhook(ctx context.Context, in *At) (*httpapi.Out[webhooks.ListedEvent], error) {
	id, err := h.webhooks.Test(ctx, in.id())
	if err != nil {
		return nil, err
	}
	return httpapi.Reply(h.webhooks.Event(ctx, id))
}

func (h handlers) listEvents(ctx context.Context, in *struct {
	webhooks.EventFilter
	httpapi.Paging
}) (*httpapi.Out[httpapi.List[webhooks.ListedEvent]], error) {
	return httpapi.Page(in.Paging, func(after string, n int) ([]webhooks.ListedEvent, string, error) {
		return h.webhooks.Events(ctx, in.EventFilter, after, n)
	})
}

func (h handlers) getEvent(ctx context.Context, in *At) (*httpapi.Out[webhooks.ListedEvent], error) {
	return httpapi.Reply(h.webhooks.Event(ctx, in.id()))
}

// ResendRequest says where an event is to go again.
type ResendRequest struct {
	Webhook string `json:"webhook,omitempty" maxLength:"128" doc:"One endpoint. Unless given, all that take the event's type"`
}

func (h handlers) resend(ctx context.Context, in *with[*ResendRequest]) (*httpapi.Out[webhooks.ListedEvent], error) {
	if err := h.webhooks.Resend(ctx, in.id(), cmp.Or(in.Body, new(ResendRequest)).Webhook); err != nil {
		return nil, err
	}
	return h.getEvent(ctx, &in.At)
}
