package sales

import (
	"context"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/workspace"
)

// The outcomes of a change.
const (
	Previewed       = "preview"
	Applied         = "applied"
	PaymentRequired = "payment_required"
)

// ChangeResult is what a change did, or would do.
type ChangeResult struct {
	Outcome     string `json:"outcome" enum:"preview,applied,payment_required"`
	DueNowCents int64  `json:"due_now_cents" doc:"What was charged, would be, or is left to pay"`
	Currency    string `json:"currency"`
	URL         string `json:"url,omitempty" doc:"With payment_required, where to pay"`
	Pending     bool   `json:"pending,omitempty" doc:"Paying at url makes the change. Without it, an earlier payment is owed: send the change again afterwards"`
	// These are not kept under an idempotency key.
	OverLimit []Excess `json:"over_limit,omitempty" doc:"Counts that the change leaves above their limits. None is lowered"`
	NoCredit  []Excess `json:"no_credit,omitempty" doc:"Metered counts above what the order gives. Its decreases get no credit"`
	Changes   []string `json:"changes,omitempty" doc:"In a preview, what changes, in words"`
}

// ChangeOptions says whether a change is only a preview, and how a retry of it is recognized.
type ChangeOptions struct {
	DryRun bool
	// Key is the caller's idempotency key, or empty. Body is what a retry must repeat.
	Key  string
	Body any
}

// Change changes a workspace's subscriptions to match an order, without asking the payer to confirm.
func (o *Ops) Change(ctx context.Context, workspace string, request OrderBuilder, t ChangeOptions) (r ChangeResult, err error) {
	ev, err := o.loadWorkspace(ctx, workspace, request)
	if err != nil {
		return r, err
	}
	if t.DryRun {
		s, err := o.beginSale(ctx, ev, new(orders.CheckoutLock), request)
		if err != nil {
			return r, err
		}
		return s.change(ctx, t)
	}
	err = o.withSale(ctx, ev, request, func(s *sale) (err error) {
		r, err = s.changeOnce(ctx, t)
		return err
	})
	return r, err
}

// changeOnce gives a repeated idempotency key its first answer. An order states totals, so an immediate retry is safe
// even without a key. The key stops a late retry from undoing a newer change.
func (s *sale) changeOnce(ctx context.Context, t ChangeOptions) (ChangeResult, error) {
	if t.Key == "" {
		return s.change(ctx, t)
	}
	record, err := s.store.ChangeRecord(ctx, s.idempotencyID(t))
	switch {
	case err != nil:
		return ChangeResult{}, err
	case record == nil:
		return s.change(ctx, t)
	case record.Request != digest(t.Body):
		return ChangeResult{}, fault.New(fault.Conflict, "idempotency_key_reused", "this idempotency_key was used with another change")
	default:
		return ChangeResult{Outcome: record.Outcome, DueNowCents: record.DueNowCents,
			Currency: record.Currency, URL: record.URL, Pending: record.URL != ""}, nil
	}
}

func (s *sale) idempotencyID(t ChangeOptions) string {
	return digest(s.ev.Workspace.ID, s.ev.Workspace.Generation, t.Key)
}

func (s *sale) recordResult(ctx context.Context, t ChangeOptions, r ChangeResult) error {
	if t.Key == "" {
		return nil
	}
	return s.store.Update(ctx, func(tx *store.Tx) error {
		*tx.ChangeRecord(s.idempotencyID(t)) = orders.IdempotencyRecord{
			Request: digest(t.Body), Outcome: r.Outcome, DueNowCents: r.DueNowCents, Currency: r.Currency, URL: r.URL,
		}
		return nil
	})
}

func (s *sale) change(ctx context.Context, t ChangeOptions) (ChangeResult, error) {
	r := ChangeResult{Currency: s.ev.Catalog.Settings.CurrencyCode()}
	if s.alreadyRemoved() {
		r.Outcome = Applied
		if t.DryRun {
			r.Outcome = Previewed
		}
		return r, nil
	}
	d, err := draftOf(s.ev, s.fetched, s.order)
	if err != nil {
		return r, err
	}
	if behind := d.blocked(); behind != nil {
		return s.payFirst(ctx, behind, r)
	}
	priced, err := s.preview(ctx, d, s.now().Truncate(time.Second))
	if err != nil {
		return r, err
	}
	r.OverLimit, err = s.excess(ctx, d.outcome)
	if err != nil {
		return r, err
	}
	r.NoCredit = priced.noCredit
	if t.DryRun {
		r.Outcome = Previewed
		r.DueNowCents = priced.due.Cents()
		r.Changes = d.changes
		if r.NoCredit != nil {
			r.Changes = append(r.Changes, noCreditNotice(s.ev.Catalog, r.NoCredit))
		}
		return r, checkCards(priced.jobs)
	}

	charge, err := s.apply(ctx, priced.jobs)
	if err != nil {
		return r, err
	}
	r.Outcome = Applied
	r.DueNowCents = charge.amount.Cents()
	if charge.waits {
		r.Outcome = PaymentRequired
		r.URL = charge.payURL
		r.Pending = true
	}
	if err := s.recordResult(ctx, t, r); err != nil {
		return r, err
	}
	return r, s.refresh(ctx, priced.jobs)
}

// alreadyRemoved reports whether the order only removes add-ons whose subscription has
// ended. Removing its last add-on ends one, and a retry must not then be refused.
func (s *sale) alreadyRemoved() bool {
	if s.order.Plan != "" || s.order.Seats > 0 || s.order.Bundle != nil || s.ev.Standing.Changeable() != nil {
		return false
	}
	for key, total := range s.order.Addons {
		hadIt := func(sub workspace.Subscription) bool { return sub.Units(s.ev.Catalog, key) > 0 }
		if total > 0 || !slices.ContainsFunc(s.ev.Workspace.Billing.Subscriptions, hadIt) {
			return false
		}
	}
	return len(s.order.Addons) > 0
}

// payFirst answers for a subscription that is unpaid or paused. It sends the payer to the open invoice, or else to the
// portal.
func (s *sale) payFirst(ctx context.Context, behind *step, r ChangeResult) (ChangeResult, error) {
	r.Outcome = PaymentRequired
	r.DueNowCents = behind.fetched.OwedCents
	r.URL = behind.fetched.PayURL
	if r.URL != "" {
		return r, nil
	}
	to, err := portal(s.stripe.Portal(ctx, behind.sub.Customer, ""))
	r.URL = to.URL
	return r, err
}
