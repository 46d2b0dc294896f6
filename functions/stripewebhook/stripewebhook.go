// Package stripewebhook takes Stripe's events. It answers 2xx only once what an
// event means is durable, so that Stripe sends again whatever was not.
package stripewebhook

import (
	"cmp"
	"context"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/billing"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/stripesync"
)

// maxEventBytes is far above any real event, and below Lambda's own limit.
const maxEventBytes = 2 << 20

type handlers struct{ *billing.Ops }

// Register adds the function's routes.
func Register(api *httpapi.API, a *app.App) {
	h := handlers{billing.New(a)}
	r := httpapi.Route{Who: auth.Signed, Time: httpapi.Slow, MaxBody: maxEventBytes, Raw: httpapi.Raw[map[string]any](api)}
	r.Pattern, r.ID, r.Summary = "POST /webhooks/stripe", "stripe-event", "Take an event of your Stripe account"
	httpapi.Handle(api, r, h.receive("STRIPE_WEBHOOK_SECRET", false))
	r.Pattern, r.ID, r.Summary = "POST /webhooks/stripe/connect", "stripe-connect-event", "Record an event of a connected account"
	httpapi.Handle(api, r, h.receive("STRIPE_CONNECT_WEBHOOK_SECRET", true))
}

type delivery struct {
	Signature string `header:"Stripe-Signature"`
	RawBody   []byte `contentType:"application/json"`
}

// Receipt says what became of an event. Stripe's dashboard shows it.
type Receipt struct {
	Outcome   string   `json:"outcome" enum:"applied,waiting,recorded,ignored"`
	Why       string   `json:"why,omitempty"`
	Workspace string   `json:"workspace,omitempty"`
	Problems  []string `json:"problems,omitempty"`
}

func (h handlers) receive(secretName string, connect bool) func(context.Context, *delivery) (*httpapi.Out[Receipt], error) {
	return func(ctx context.Context, in *delivery) (*httpapi.Out[Receipt], error) {
		secrets, err := h.Secret(ctx, secretName)
		if err != nil {
			return nil, err
		}
		if err := stripesync.Verify(in.RawBody, in.Signature, app.List(secrets)); err != nil {
			return nil, err
		}
		e, err := stripesync.Decode(in.RawBody)
		if err != nil {
			return nil, h.unstored(ctx, stripesync.Identify(in.RawBody), err)
		}
		actor := audit.ActorOf(ctx)
		actor.Kind, actor.ID, actor.Name = audit.Stripe, e.ID, e.Type
		receipt, err := h.take(audit.WithActor(ctx, actor), e, connect)
		if err != nil {
			return nil, h.unstored(ctx, e, err)
		}
		return httpapi.Reply(receipt, h.NoteStored(ctx, e))
	}
}

// unstored tells staff of a failure, if the store will take that, and returns the failure.
func (h handlers) unstored(ctx context.Context, e *stripesync.Event, cause error) error {
	if err := h.NoteUnstored(ctx, e, cause); err != nil {
		h.Log.ErrorContext(ctx, "cannot list an event that was not stored", "event", e.ID, "error", err.Error())
	}
	return cause
}

func (h handlers) take(ctx context.Context, e *stripesync.Event, connect bool) (Receipt, error) {
	ignore := func(why string) (Receipt, error) { return Receipt{Outcome: "ignored", Why: why}, nil }
	live, err := h.live(ctx)
	switch {
	case err != nil:
		return Receipt{}, err
	case e.Livemode != live:
		h.Log.WarnContext(ctx, "ignored an event of the other Stripe mode", "event", e.ID, "livemode", e.Livemode)
		return ignore("its livemode does not match STRIPE_MODE")
	case connect || e.Account != "":
		// A connected account can make any subscription it likes, with any metadata.
		return Receipt{Outcome: "recorded"}, h.NoteConnectEvent(ctx, e)
	case h.Licensed():
		return ignore("BILLING_PROVIDER is none")
	case e.Payment != nil:
		return h.takePayment(ctx, e)
	case e.Subscription == "" && e.DeletedCustomer == "" && e.Dispute == nil:
		return ignore("it concerns no subscription")
	case e.Subscription != "" && e.Snapshot == nil && e.Checkout == nil && e.Invoice == nil && h.Stripe == nil:
		return ignore("it shows neither a payment nor a subscription's status")
	}

	r, err := h.ApplyEvent(ctx, e)
	if err != nil || r == nil {
		return Receipt{Outcome: "applied"}, err
	}
	out := Receipt{Outcome: "applied", Workspace: r.Workspace, Problems: r.Problems}
	if r.Workspace == "" {
		out.Outcome = "waiting"
	}
	if len(r.Problems) > 0 {
		h.Log.WarnContext(ctx, "a subscription needs attention", "subscription", r.ID, "problems", r.Problems)
	}
	return out, nil
}

func (h handlers) takePayment(ctx context.Context, e *stripesync.Event) (Receipt, error) {
	t, err := h.ApplyPayment(ctx, e.Payment)
	if err == nil && e.Dispute != nil {
		_, err = h.ApplyEvent(ctx, e)
	}
	switch {
	case err != nil:
		return Receipt{}, err
	case t.Waits():
		h.Log.WarnContext(ctx, "a paid top-up waits", "payment", t.ID)
		return Receipt{Outcome: "waiting", Problems: []string{stripemirror.TopUpWaiting}}, nil
	case t.Granted != nil:
		return Receipt{Outcome: "applied", Workspace: t.Granted.Workspace}, nil
	case e.Dispute != nil:
		return Receipt{Outcome: "applied"}, nil
	}
	return Receipt{Outcome: "recorded"}, nil
}

// live reports whether this deployment takes live events: by STRIPE_MODE, else
// by the secret key, else not. Where the two disagree it fails, so that Stripe
// sends the event again once that is mended.
func (h handlers) live(ctx context.Context) (live bool, err error) {
	var key string
	if h.Stripe != nil {
		key, err = h.StripeKey(ctx)
	}
	return cmp.Or(h.Env["STRIPE_MODE"], app.KeyMode(key)) == "live", err
}
