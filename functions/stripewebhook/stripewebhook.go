// Package stripewebhook verifies Stripe's events and hands them to ops/billing. It answers
// 2xx only after an event's effects are stored, so that Stripe retries any that were not.
package stripewebhook

import (
	"context"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/billing"
	"github.com/plangate/plangate/shared/stripesync"
)

// maxEventBytes is far above any real event, and below Lambda's own limit.
const maxEventBytes = 2 << 20

type handlers struct {
	app     *app.App
	billing *billing.Ops
}

// Register adds the function's routes.
func Register(api *httpapi.API, a *app.App) {
	h := handlers{app: a, billing: billing.New(a)}
	r := httpapi.Route{Who: auth.Signed, Time: httpapi.Slow, MaxBody: maxEventBytes, Raw: httpapi.Raw[map[string]any](api)}
	r.Pattern = "POST /webhooks/stripe"
	r.ID = "stripe-event"
	r.Summary = "Take an event of your Stripe account"
	httpapi.Handle(api, r, h.receive("STRIPE_WEBHOOK_SECRET", false))
	r.Pattern = "POST /webhooks/stripe/connect"
	r.ID = "stripe-connect-event"
	r.Summary = "Record an event of a connected account"
	httpapi.Handle(api, r, h.receive("STRIPE_CONNECT_WEBHOOK_SECRET", true))
}

type delivery struct {
	Signature string `header:"Stripe-Signature"`
	RawBody   []byte `contentType:"application/json"`
}

func (h handlers) receive(secretName string, connect bool) func(context.Context, *delivery) (*httpapi.Out[billing.Receipt], error) {
	return func(ctx context.Context, in *delivery) (*httpapi.Out[billing.Receipt], error) {
		secrets, err := h.app.Secret(ctx, secretName)
		if err != nil {
			return nil, err
		}
		if err := stripesync.Verify(in.RawBody, in.Signature, app.List(secrets)); err != nil {
			return nil, err
		}
		return httpapi.Reply(h.billing.HandleEvent(ctx, in.RawBody, connect))
	}
}
