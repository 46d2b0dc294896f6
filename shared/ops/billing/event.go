package billing

import (
	"cmp"
	"context"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/stripesync"
)

// Receipt says what became of an event. Stripe's dashboard shows it.
type Receipt struct {
	Outcome   string   `json:"outcome" enum:"applied,waiting,recorded,ignored"`
	Why       string   `json:"why,omitempty"`
	Workspace string   `json:"workspace,omitempty"`
	Problems  []string `json:"problems,omitempty"`
}

// HandleEvent decodes and stores an event whose signature has been verified. connect is set for
// the endpoint of connected accounts. An event that fails is listed for staff until a retry succeeds.
func (o *Ops) HandleEvent(ctx context.Context, payload []byte, connect bool) (Receipt, error) {
	e, err := stripesync.Decode(payload)
	if err != nil {
		o.reportFailure(ctx, stripesync.Identify(payload), err)
		return Receipt{}, err
	}
	actor := audit.ActorOf(ctx)
	actor.Kind = audit.Stripe
	actor.ID = e.ID
	actor.Name = e.Type
	receipt, err := o.dispatch(audit.WithActor(ctx, actor), e, connect)
	if err != nil {
		o.reportFailure(ctx, e, err)
		return Receipt{}, err
	}
	return receipt, o.clearFailure(ctx, e)
}

// dispatch ignores an event, or hands it to the code for its kind.
func (o *Ops) dispatch(ctx context.Context, e *stripesync.Event, connect bool) (Receipt, error) {
	ignore := func(why string) (Receipt, error) { return Receipt{Outcome: "ignored", Why: why}, nil }
	live, err := o.isLive(ctx)
	switch {
	case err != nil:
		return Receipt{}, err
	case e.Livemode != live:
		o.log.WarnContext(ctx, "ignored an event of the other Stripe mode", "event", e.ID, "livemode", e.Livemode)
		return ignore("its livemode does not match STRIPE_MODE")
	case connect || e.Account != "":
		// A connected account can make any subscription it likes, with any metadata.
		return Receipt{Outcome: "recorded"}, o.noteConnectEvent(ctx, e)
	case o.app.Licensed():
		return ignore("BILLING_PROVIDER is none")
	case e.OwnInvoice != nil:
		return Receipt{Outcome: "applied"}, o.applyOwnInvoice(ctx, e.OwnInvoice)
	case e.Payment != nil:
		return o.dispatchPayment(ctx, e)
	case e.Subscription == "" && e.DeletedCustomer == "" && e.Dispute == nil:
		return ignore("it concerns no subscription")
	case e.Subscription != "" && e.Snapshot == nil && e.Checkout == nil && e.Invoice == nil && o.Stripe == nil:
		return ignore("it shows neither a payment nor a subscription's status")
	}

	r, err := o.applyEvent(ctx, e)
	if err != nil || r == nil {
		return Receipt{Outcome: "applied"}, err
	}
	out := Receipt{Outcome: "applied", Workspace: r.Workspace, Problems: r.Problems}
	if r.Workspace == "" {
		out.Outcome = "waiting"
	}
	if len(r.Problems) > 0 {
		o.log.WarnContext(ctx, "a subscription needs attention", "subscription", r.ID, "problems", r.Problems)
	}
	return out, nil
}

func (o *Ops) dispatchPayment(ctx context.Context, e *stripesync.Event) (Receipt, error) {
	t, err := o.ApplyPayment(ctx, e.Payment)
	if err == nil && e.Dispute != nil {
		_, err = o.applyEvent(ctx, e)
	}
	switch {
	case err != nil:
		return Receipt{}, err
	case t.Waits():
		o.log.WarnContext(ctx, "a paid top-up waits", "payment", t.ID)
		return Receipt{Outcome: "waiting", Problems: []string{stripemirror.TopUpWaiting}}, nil
	case t.Granted != nil:
		return Receipt{Outcome: "applied", Workspace: t.Granted.Workspace}, nil
	case e.Dispute != nil:
		return Receipt{Outcome: "applied"}, nil
	}
	return Receipt{Outcome: "recorded"}, nil
}

// isLive reports whether this deployment takes live events. STRIPE_MODE decides, or else the secret key; with neither,
// it does not. If the two disagree it fails, so that Stripe sends the event again once the settings are fixed.
func (o *Ops) isLive(ctx context.Context) (live bool, err error) {
	var key string
	if o.Stripe != nil {
		key, err = o.app.StripeKey(ctx)
	}
	return cmp.Or(o.app.Env["STRIPE_MODE"], app.KeyMode(key)) == "live", err
}

// applyEvent stores an event of our own account. It returns the record of the subscription that it concerns, if any.
//
// No event is marked as seen. Applying one twice changes nothing, so Stripe's retry repairs a failed write.
func (o *Ops) applyEvent(ctx context.Context, e *stripesync.Event) (*stripemirror.Record, error) {
	switch {
	case e.DeletedCustomer != "":
		return nil, o.deleteCustomer(ctx, e.DeletedCustomer)
	case e.Dispute != nil:
		return nil, o.noteDispute(ctx, e)
	}
	r, _, err := o.sync(ctx, e, func(_ ops.Change, r *stripemirror.Record) error {
		if c := e.Checkout; c != nil {
			r.Customer = cmp.Or(r.Customer, c.Customer)
			r.Named = c.Named
			r.Reference = c.Reference
		}
		return nil
	})
	return r, err
}

// noteConnectEvent records an event of a connected account, and changes no plan.
func (o *Ops) noteConnectEvent(ctx context.Context, e *stripesync.Event) error {
	return o.store.Update(ctx, func(tx *store.Tx) error {
		tx.NoteConnectEvent(stripemirror.ConnectEvent{ID: e.ID, Account: e.Account,
			Type: e.Type[:min(len(e.Type), 200)], Object: e.Object, Created: e.Created})
		return nil
	})
}
