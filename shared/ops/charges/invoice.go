package charges

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/ops/billing"
	"github.com/plangate/plangate/shared/stripesync"
)

// This file takes a charge to its invoice, once, however the job is killed, repeated or run twice at a time.
//
// A draft in Stripe charges nobody. So each attempt builds a draft of its own, and only then chooses it in the table,
// which at most one attempt can do. Anyone may finalize and pay the chosen draft, since Stripe does each only once.
// No step relies on an idempotency key. Before it builds, an attempt asks Stripe what is there already: it deletes the
// drafts of earlier attempts, and takes over an invoice that the table has forgotten.

// lease is how long an attempt has a charge to itself. It only saves work: one that outlasts it can do no harm.
const lease = 5 * time.Minute

// attempt is one try at a charge.
type attempt struct {
	*Ops
	stripe *stripesync.Client
	// charge is as the attempt claimed it, and small are the customer's charges that waited for an invoice then.
	charge *charge.Charge
	small  []*charge.Charge
}

// Bill takes a charge as far as it can go now. It reports false if the charge was not due after all.
func (o *Ops) Bill(ctx context.Context, id string) (due bool, err error) {
	a, err := o.claim(ctx, id)
	if a == nil || err != nil {
		return false, err
	}
	if err = o.billing.NeedStripe(); err == nil {
		err = a.run(ctx)
	}
	if err != nil {
		return true, errors.Join(err, a.fail(ctx, err))
	}
	return true, nil
}

func (o *Ops) claim(ctx context.Context, id string) (a *attempt, err error) {
	err = ops.Update(ctx, o.app, func(ch ops.Change) error {
		a = nil
		c := ch.Charge(id)
		if c.DueAt.IsZero() || c.DueAt.After(ch.Now) {
			return nil
		}
		c.DueAt = ch.Now.Add(lease)
		c.Attempt = max(c.Attempt+1, time.Now().UnixMicro()) // by the real clock, so that it rises across a restore too
		a = &attempt{Ops: o, stripe: o.billing.Stripe, charge: c, small: smallChargesBeside(ch, c)}
		return nil
	})
	return a, err
}

// update changes the charge, unless a later attempt, a waiver or an invoice has come first.
func (a *attempt) update(ctx context.Context, change func(ops.Change, *charge.Charge)) error {
	return ops.Update(ctx, a.app, func(ch ops.Change) error {
		if c := ch.Charge(a.charge.ID); c.Attempt == a.charge.Attempt && c.Status == a.charge.Status {
			change(ch, c)
		}
		return nil
	})
}

func (a *attempt) run(ctx context.Context) error {
	c := a.charge
	switch {
	case c.Invoice != nil:
		return a.resume(ctx, c.Invoice.ID)
	case c.Draft != "":
		return a.resume(ctx, c.Draft)
	}
	found, err := a.reviewStripe(ctx)
	switch {
	case err != nil:
		return err
	case found: // what is left of the charges is looked at afresh
		return a.update(ctx, func(ch ops.Change, c *charge.Charge) { c.DueAt = ch.Now })
	case c.Final(): // it was only due so that its drafts would be deleted
		return a.update(ctx, func(_ ops.Change, c *charge.Charge) { c.DueAt = time.Time{} })
	case tooSmall(c, a.small):
		return a.update(ctx, waitForNextInvoice)
	}

	draft, err := a.stripe.CreateDraft(ctx, a.charges())
	if err != nil {
		return err
	}
	chosen, err := a.choose(ctx, draft)
	switch {
	case err != nil:
		return err
	case !chosen:
		return a.stripe.DeleteDraft(ctx, draft)
	}
	return a.advance(ctx, draft)
}

// charges returns those that the attempt would put on one invoice.
func (a *attempt) charges() []*charge.Charge {
	return slices.Insert(slices.Clone(a.small), 0, a.charge)
}

// reviewStripe deletes the drafts of earlier attempts. It reports whether any of the charges turned out to have an invoice.
func (a *attempt) reviewStripe(ctx context.Context) (found bool, err error) {
	const clockSkew = 24 * time.Hour
	charges := a.charges()
	oldest := slices.MinFunc(charges, func(x, y *charge.Charge) int { return x.Start.Compare(y.Start) })
	since := oldest.Start.Add(-clockSkew)
	invoices, err := a.stripe.OwnInvoices(ctx, a.charge.Customer, since)
	for i := 0; i < len(invoices) && err == nil; i++ {
		in := invoices[i]
		isOnIt := func(c *charge.Charge) bool {
			_, has := in.Charges[c.ID]
			return has
		}
		switch {
		case in.IsDraft() && in.MadeFor == a.charge.ID && in.Attempt < a.charge.Attempt:
			err = a.stripe.DeleteDraft(ctx, in)
		case !in.IsDraft() && slices.ContainsFunc(charges, isOnIt):
			found = true
			err = a.resume(ctx, in.ID)
		}
	}
	return found, err
}

// choose makes a complete draft the one invoice of its charges, if they are all as the attempt found them.
func (a *attempt) choose(ctx context.Context, draft *stripesync.OwnInvoice) (chosen bool, err error) {
	err = ops.Update(ctx, a.app, func(ch ops.Change) error {
		c := ch.Charge(a.charge.ID)
		chosen = c.Draft == draft.ID // by an earlier send of this change, whose answer was lost
		if c.Draft != "" || c.Attempt != a.charge.Attempt || c.Status != charge.Pending {
			return nil
		}
		if c.Kind == charge.ForTopUp && withdrawIfUnwanted(ch, c) {
			return nil
		}
		if slices.ContainsFunc(a.small, func(x *charge.Charge) bool { return ch.Charge(x.ID).Status != charge.Waiting }) {
			c.DueAt = ch.Now
			return nil
		}
		for _, x := range a.charges() {
			x = ch.Charge(x.ID)
			x.Status, x.Draft, x.DueAt = charge.Pending, draft.ID, c.DueAt
		}
		chosen = true
		return nil
	})
	return chosen, err
}

// withdrawIfUnwanted gives up a top-up whose agreement has ended since it was ordered.
func withdrawIfUnwanted(ch ops.Change, c *charge.Charge) (withdrawn bool) {
	agreement := billing.AgreementOf(ch, c)
	if now := agreement.AutoTopUp; now != nil && now.TopUp == c.TopUp.Key && now.Workspace == c.Workspace {
		return false
	}
	c.Status, c.DueAt = charge.Void, ch.Now
	agreement.EndPurchase(ch)
	agreement.Save()
	return true
}

// resume goes on with an invoice from wherever Stripe has it.
func (a *attempt) resume(ctx context.Context, id string) error {
	in, err := a.stripe.OwnInvoice(ctx, id)
	if fault.Is(err, fault.NotFound) && id == a.charge.Draft { // someone has deleted the draft
		return a.unchoose(ctx, id, a.charge.ID)
	}
	if err != nil {
		return err
	}
	return a.advance(ctx, in)
}

// unchoose lets some charges have another draft.
func (a *attempt) unchoose(ctx context.Context, draft string, ids ...string) error {
	return ops.Update(ctx, a.app, func(ch ops.Change) error {
		for _, id := range ids {
			if c := ch.Charge(id); c.Draft == draft {
				c.Draft, c.DueAt = "", ch.Now
			}
		}
		return nil
	})
}

// advance does what is left of finalizing and paying an invoice, and stores the outcome.
func (a *attempt) advance(ctx context.Context, in *stripesync.OwnInvoice) (err error) {
	if in.IsDraft() {
		if in, err = a.finalize(ctx, in); err != nil {
			return err
		}
	}
	switch {
	case in.Processing:
	case in.ForTopUp && a.charge.Status == charge.Unpaid && !in.ChargeStatus().Final():
		in, err = a.stripe.Void(ctx, in.ID)
	case !in.IsOpen():
	case in.Sent && a.app.Now().After(in.DueAt):
		in.Failure = charge.Overdue
	case !in.Sent && in.Failure == "":
		in, err = a.stripe.Pay(ctx, in.ID)
	}
	if err != nil {
		return err
	}
	return a.billing.FollowInvoice(ctx, in)
}

func (a *attempt) finalize(ctx context.Context, draft *stripesync.OwnInvoice) (*stripesync.OwnInvoice, error) {
	in, refusal := a.stripe.Finalize(ctx, draft)
	if !fault.Is(refusal, fault.Invalid) {
		return in, refusal
	}
	in, err := a.stripe.OwnInvoice(ctx, draft.ID)
	if err != nil || !in.IsDraft() { // another attempt has finalized it
		return in, err
	}
	// It cannot be finalized, as when tax needs an address. With no draft, its charges can be waived.
	return nil, errors.Join(refusal, a.unchoose(ctx, draft.ID, slices.Collect(maps.Keys(draft.Charges))...))
}
