package sales

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/workspace"
)

// The outcomes of a change.
const (
	Previewed       = "preview"
	Applied         = "applied"
	Scheduled       = "scheduled"
	PaymentRequired = "payment_required"
)

// ChangeResult is what a change did, or would do.
type ChangeResult struct {
	Outcome          string `json:"outcome" enum:"preview,applied,scheduled,payment_required" doc:"Later releases may add values"`
	DueNowCents      int64  `json:"due_now_cents" doc:"What was charged, would be, or is left to pay"`
	Currency         string `json:"currency" doc:"The subscription's"`
	CurrencyDecimals int    `json:"currency_decimals"`
	URL              string `json:"url,omitempty" doc:"With payment_required, where to pay"`
	Pending          bool   `json:"pending,omitempty" doc:"Paying at url makes the change. Without it, an earlier payment is owed: send the change again afterwards"`
	orders.Terms
	// These are not kept under an idempotency key.
	OverLimit []Excess `json:"over_limit,omitempty" doc:"Counts that the change leaves above their limits. None is lowered"`
	NoCredit  []Excess `json:"no_credit,omitempty" doc:"Metered counts above what the order gives. Its decreases get no credit"`
	Changes   []string `json:"changes,omitempty" doc:"What changes, in words"`
	Notes     []string `json:"notes,omitempty" doc:"What is kept and lost, and what else the payer should know, in words"`
}

func resultOf(outcome string, due money.Amount, terms orders.Terms) ChangeResult {
	if terms.Loses == nil {
		terms.Keeps, terms.Loses = []string{}, []string{}
	}
	return ChangeResult{
		Outcome: outcome, DueNowCents: due.Cents(), Currency: due.Currency(), CurrencyDecimals: money.Decimals(due.Currency()), Terms: terms,
	}
}

// ChangeOptions says whether a change is only a preview, and how a retry of it is recognized.
type ChangeOptions struct {
	DryRun bool
	// Key is the caller's idempotency key, or empty. Body is what a retry must repeat.
	Key  string
	Body any
	// Confirm is the address of the confirm page, as in Links.
	Confirm string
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
	}
	r := resultOf(record.Outcome, money.New(record.DueNowCents, record.Currency), record.Terms)
	r.URL = record.URL
	r.Pending = record.URL != ""
	return r, nil
}

func (s *sale) idempotencyID(t ChangeOptions) string {
	return digest(s.ev.Workspace.ID, s.ev.Workspace.Generation, t.Key)
}

// recordResult stores a result under its idempotency key. Stripe has made the change, so a failure is only logged.
func (s *sale) recordResult(ctx context.Context, t ChangeOptions, r ChangeResult) {
	if t.Key == "" {
		return
	}
	err := s.store.Update(ctx, func(tx *store.Tx) error {
		*tx.ChangeRecord(s.idempotencyID(t)) = orders.IdempotencyRecord{
			Request: digest(t.Body), Outcome: r.Outcome, DueNowCents: r.DueNowCents, Currency: r.Currency, URL: r.URL, Terms: r.Terms,
		}
		return nil
	})
	if err != nil {
		s.log.WarnContext(ctx, "a change's idempotency key was not stored", "workspace", s.ev.Workspace.ID, "error", err.Error())
	}
}

func (s *sale) change(ctx context.Context, t ChangeOptions) (ChangeResult, error) {
	at := s.now().Truncate(time.Second)
	if ended := s.alreadyEnded(); ended != nil {
		nothing := money.New(0, cmp.Or(ended.Currency, s.ev.Catalog.Settings.CurrencyCode()))
		r := resultOf(Applied, nothing, orders.Terms{RecurringCents: new(int64), EffectiveAt: at.UTC()})
		if t.DryRun {
			r.Outcome = Previewed
		}
		return r, nil
	}
	d, err := s.prepare(ctx, s.order)
	if err != nil {
		return ChangeResult{}, err
	}
	if behind := d.blocked(); behind != nil {
		return s.payFirst(ctx, d, behind, t)
	}
	p, err := s.preview(ctx, d, at)
	if err != nil {
		return ChangeResult{}, err
	}
	r := resultOf(Previewed, p.due, p.Terms)
	r.OverLimit = p.overLimit
	r.NoCredit = p.noCredit
	r.Changes = p.changes
	r.Notes = slices.Concat(p.notes, p.warnings)
	if r.NoCredit != nil {
		r.Changes = append(r.Changes, noCreditNotice(s.ev.Catalog, r.NoCredit))
	}
	if t.DryRun {
		return r, checkCards(p.jobs)
	}

	charge, err := s.apply(ctx, d, p.jobs)
	if err != nil {
		return ChangeResult{}, err
	}
	if charge.Cents != r.DueNowCents {
		r.DueNowCents = charge.Cents
		r.DueLines = nil
	}
	switch {
	case charge.Waits:
		r.Outcome = PaymentRequired
		r.URL = charge.PayURL
		r.Pending = true
	case d.waits:
		r.Outcome = Scheduled
	default:
		r.Outcome = Applied
	}
	s.recordResult(ctx, t, r)
	return r, nil
}

// alreadyEnded returns an ended subscription if all that the order asks is to be rid of it, and otherwise nil.
// A cancellation or the removal of the last add-on ends a subscription, and a retry must not then be refused.
func (s *sale) alreadyEnded() *workspace.Subscription {
	c, order := s.ev.Catalog, &s.order
	toFree := order.Plan != "" && isFree(s.ev, order.Plan, cmp.Or(order.Interval, "month"))
	if s.ev.Standing.Changeable() != nil || order.Plan != "" && !toFree || order.Seats > 0 || order.Bundle != nil {
		return nil
	}
	subs := s.ev.Workspace.Billing.Subscriptions
	i := -1
	if order.Cancel || toFree {
		i = slices.IndexFunc(subs, func(sub workspace.Subscription) bool { return sub.Begun() && sub.PaysForAnyProduct(c) })
	}
	for key, total := range order.Addons {
		i = slices.IndexFunc(subs, func(sub workspace.Subscription) bool { return sub.Units(c, key) > 0 })
		if total > 0 || i < 0 {
			return nil
		}
	}
	if i < 0 {
		return nil
	}
	return &subs[i]
}

// payFirst answers for a subscription that is unpaid or paused. It sends the payer to the open invoice, or else to the
// portal, by a link of ours: the answer may be sent on by e-mail, and Stripe's own link dies in five minutes.
func (s *sale) payFirst(ctx context.Context, d *draft, behind *step, t ChangeOptions) (r ChangeResult, err error) {
	owed := money.New(behind.fetched.OwedCents, cmp.Or(behind.sub.Currency, d.currency()))
	r = resultOf(PaymentRequired, owed, orders.Terms{})
	r.URL = behind.fetched.PayURL
	if r.URL == "" {
		r.URL, _, err = s.storeLink(ctx, orders.Confirmation{Portal: behind.sub.Customer, PricedAt: s.now()}, t.Confirm)
		return r, err
	}
	if !t.DryRun {
		err = s.stripe.SaveMethods(ctx, behind.fetched)
	}
	return r, err
}
