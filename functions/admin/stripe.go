package admin

import (
	"cmp"
	"context"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/event"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/billing"
)

func (h handlers) stripeRoutes(api *httpapi.API) {
	attention := route("GET /v1/admin/stripe/attention", auth.Staff, "list-attention", "List the subscriptions that need attention")
	httpapi.Handle(api, attention, listOf(h.billing.Attention))
	dismiss := route("DELETE /v1/admin/stripe/attention/{id}", auth.Admins,
		"dismiss-attention", "Dismiss a dispute, or end a subscription that Stripe does not know")
	httpapi.Handle(api, dismiss, h.dismiss)
	httpapi.Handle(api, route("GET /v1/admin/stripe/connect-events", auth.Staff, "list-connect-events",
		"List the events of connected accounts"), listOf(h.Store.ConnectEvents))
	httpapi.Handle(api, slow(route("POST /v1/admin/stripe/import", auth.Admins, "import-subscriptions",
		"Import one page of the subscriptions in Stripe")), h.importPage)
	httpapi.Handle(api, slow(route("POST /v1/admin/workspaces/{id}/resync", auth.Admins, "resync-workspace",
		"Read a workspace's subscriptions from Stripe")), h.resync)
	httpapi.Handle(api, slow(route("POST /v1/admin/workspaces/{id}/subscriptions", auth.Admins, "attach-subscription",
		"Give a subscription to a workspace")), h.attach)
	httpapi.Handle(api, route("POST /v1/admin/workspaces/{id}/top_ups", auth.Admins, "attach-top-up",
		"Give a top-up that waits to a workspace"), h.attachTopUp)
}

func (h handlers) dismiss(ctx context.Context, in *struct {
	ID string `path:"id" pattern:"^[\\w.:-]{1,255}$"`
}) (*httpapi.None, error) {
	return &httpapi.None{}, h.billing.Dismiss(ctx, in.ID)
}

// ImportRequest asks for one page of an import.
type ImportRequest struct {
	Cursor   string `json:"cursor,omitempty" maxLength:"255" doc:"The next_cursor of the page before"`
	Limit    int    `json:"limit,omitempty" minimum:"1" maximum:"100" doc:"50 unless given"`
	NoEvents bool   `json:"no_events,omitempty" doc:"Tell the application nothing of what it changes"`
}

// Imported is the progress of an import.
type Imported struct {
	Imported   int                `json:"imported"`
	Attention  []*billing.Trouble `json:"attention" nullable:"false"`
	NextCursor string             `json:"next_cursor,omitempty" doc:"Absent after the last page"`
}

func (h handlers) importPage(ctx context.Context, in *httpapi.In[*ImportRequest]) (*httpapi.Out[Imported], error) {
	r := cmp.Or(in.Body, &ImportRequest{})
	if r.NoEvents {
		ctx = event.Quietly(ctx)
	}
	records, more, err := h.billing.Import(ctx, r.Cursor, cmp.Or(r.Limit, 50))
	if err != nil {
		return nil, err
	}
	c, err := h.Store.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	out := Imported{Imported: len(records), Attention: []*billing.Trouble{}}
	for _, record := range records {
		if t := billing.TroubleOf(record, c); t != nil {
			out.Attention = append(out.Attention, t)
		}
		if more {
			out.NextCursor = record.ID
		}
	}
	return httpapi.Reply(out, nil)
}

func (h handlers) resync(ctx context.Context, in *At) (*described, error) {
	return describe(h.billing.Resync(ctx, in.id()))
}

// AttachRequest names a Stripe subscription.
type AttachRequest struct {
	Subscription string `json:"subscription" pattern:"^[\\w.:-]{1,255}$"`
}

func (h handlers) attach(ctx context.Context, in *with[AttachRequest]) (*described, error) {
	return describe(h.billing.Attach(ctx, in.Body.Subscription, in.id()))
}

// AttachTopUpRequest names a payment, as the list of what needs attention does.
type AttachTopUpRequest struct {
	Payment string `json:"payment" pattern:"^[\\w.:-]{1,255}$"`
}

func (h handlers) attachTopUp(ctx context.Context, in *with[AttachTopUpRequest]) (*httpapi.None, error) {
	return &httpapi.None{}, h.billing.AttachTopUp(ctx, in.Body.Payment, in.id())
}
