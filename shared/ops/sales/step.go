package sales

import (
	"context"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/workspace"
)

// edits returns what has to be sent to Stripe.
func (s *step) edits() (edits []stripesync.Edit) {
	for _, l := range s.lines {
		if l.changed() {
			edits = append(edits, s.editOf(l))
		}
	}
	return edits
}

func (s *step) editOf(l *line) stripesync.Edit {
	e := stripesync.Edit{Item: l.was.Item, Quantity: l.quantity, Bundle: l.bundle}
	if l.price != l.was.Price {
		e.Price = l.price
	}
	if l.bundle != nil {
		e.Product = s.held.Lines[0].Product
	}
	return e
}

// raises reports whether the step does anything but take units away.
func (s *step) raises() bool {
	more := func(l *line) bool { return l.quantity > l.was.Quantity || l.quantity > 0 && l.price != l.was.Price }
	return s.restart || slices.ContainsFunc(s.lines, more)
}

// work returns the steps that change something: first those that may have to be paid for.
func (d *draft) work() []*step {
	var raising, lowering []*step
	for _, s := range d.steps {
		switch {
		case s.raises():
			raising = append(raising, s)
		case s.edits() != nil:
			lowering = append(lowering, s)
		}
	}
	return append(raising, lowering...)
}

// blocked returns a subscription that has to be paid or resumed before the draft
// can be carried out, or nil. Changing one that is behind would give credit for
// time that was never paid, and its new invoice would make it active again.
func (d *draft) blocked() *step {
	changesNothing := d.work() == nil
	for i, s := range d.steps {
		concerned := i == 0 || s.edits() != nil || changesNothing
		if concerned && !s.restart && (s.sub.Owes() || s.sub.Status == workspace.Paused) {
			return s
		}
	}
	return nil
}

// restartIfVoid makes an order pay for a new period where a failed bank debit has left no invoice to pay.
func (d *draft) restartIfVoid() {
	if main := d.steps[0]; main.sub.PaymentFailed() && main.held.PayURL == "" && !main.sub.ByHand(d.ev.Now()) {
		main.restart = true
		d.say("The last payment failed, so a new billing period starts now")
	}
}

// job is a step with what Stripe says of it.
type job struct {
	*step
	// first is made before update, if it is set. It has the decreases that get no credit.
	first  *stripesync.Update
	update stripesync.Update
	due    money.Amount
	// method is what would pay. It is the customer's where borrowed is set.
	method   stripesync.Method
	borrowed bool
}

// needsCard reports whether the job waits for a payment method that answers at once.
func (j *job) needsCard() bool { return j.raises() && j.due.IsPositive() && j.method.Delayed() }

func checkCards(jobs []*job) error {
	if slices.ContainsFunc(jobs, (*job).needsCard) {
		return fault.New(fault.Conflict, "card_required",
			"the subscription is paid by bank debit, so Stripe cannot hold an increase back until it is paid; add a card first")
	}
	return nil
}

// quote is a draft with what Stripe says of it.
type quote struct {
	jobs []*job
	due  money.Amount
	// noCredit has the counts because of which a decrease gets no credit.
	noCredit []Excess
}

// amount gives cents that Stripe has reported the catalog's currency, in which everything is sold.
func (s *sale) amount(cents int64) money.Amount {
	return money.New(cents, s.ev.Catalog.Settings.CurrencyCode())
}

// price asks Stripe what each step of a draft would cost if it were prorated from a time.
func (s *sale) price(ctx context.Context, d *draft, at time.Time) (*quote, error) {
	overused, err := s.usedAbove(ctx, d.allowancesToCheck())
	if err != nil {
		return nil, err
	}
	priced := &quote{due: s.amount(0)}
	for _, st := range d.work() {
		j, err := s.jobOf(ctx, st, at, overused != nil)
		if err != nil {
			return nil, err
		}
		priced.jobs = append(priced.jobs, j)
		priced.due, err = priced.due.Add(j.due)
		if err != nil {
			return nil, err
		}
		if j.withholdsCredit() {
			priced.noCredit = overused
		}
	}
	return priced, nil
}

func (s *sale) jobOf(ctx context.Context, st *step, at time.Time, overused bool) (j *job, err error) {
	sub := st.sub
	if err := st.checkSafe(s.now()); err != nil {
		return nil, err
	}
	j = &job{step: st, update: s.updateOf(st, at), due: s.amount(0)}
	if overused {
		if err := s.withholdCredit(ctx, j); err != nil {
			return nil, err
		}
	}
	if j.update.Cancel || sub.Status == workspace.Trialing {
		return j, nil // neither charges anything now
	}
	// For an update that brings no invoice, Stripe would preview the next renewal's.
	bringsInvoice := !j.update.NoProration || st.switchesInterval()
	if bringsInvoice {
		cents, err := s.stripe.Preview(ctx, &j.update)
		if err != nil {
			return nil, err
		}
		j.due = s.amount(cents)
	}
	if sub.Invoiced && st.raises() && j.due.IsPositive() {
		return nil, byHand("subscription_invoiced", sub, "is paid by sent invoices, so Stripe cannot hold an increase back until it is paid")
	}
	if j.method, j.borrowed, err = s.methodOf(ctx, st); err != nil {
		return nil, err
	}
	// An earlier change that still waits is replaced only by another that would.
	j.update.WhenPaid = (st.raises() || st.held.Pending) && !sub.Invoiced && !j.method.Delayed()
	return j, nil
}

func (s *sale) updateOf(st *step, at time.Time) stripesync.Update {
	sub := st.sub
	u := stripesync.Update{Workspace: s.ev.Workspace.ID, Customer: sub.Customer, Subscription: sub.ID, Edits: st.edits(), Restart: st.restart}
	u.Cancel = st.find(func(l *line) bool { return l.quantity > 0 }) == nil
	if !at.Before(sub.PeriodStart) && at.Before(sub.PeriodEnd) { // Stripe refuses any other
		u.At = at
	}
	return u
}

func byHand(code string, sub *workspace.Subscription, why string) error {
	return fault.New(fault.Conflict, code, "subscription %s %s; make this change in Stripe", sub.ID, why)
}

func (s *step) checkSafe(now time.Time) error {
	switch {
	case s.sub.Scheduled:
		return byHand("subscription_scheduled", s.sub, "is under a schedule, whose next phase would undo the change")
	case s.sub.CollectionPaused(now):
		return byHand("collection_paused", s.sub, "has its collection paused, so nothing would be charged or credited")
	}
	return nil
}

// methodOf returns what would pay for a change: the subscription's own method,
// or the customer's if it has none, or if that is a card and its own is not.
func (s *sale) methodOf(ctx context.Context, st *step) (m stripesync.Method, borrowed bool, err error) {
	own := st.held.Method
	if own.ID != "" && !own.Delayed() {
		return own, false, nil
	}
	m, err = s.stripe.CustomerMethod(ctx, st.sub.Customer)
	switch {
	case err != nil && !fault.Is(err, fault.NotFound):
		return m, false, err
	case own.ID == "":
		return m, false, nil
	case m.ID == "" || m.Delayed():
		return own, false, nil
	}
	return m, true, nil
}

// charged is what a change has cost. If waits is set, the last payment did not go through, and can be made at payURL.
type charged struct {
	amount money.Amount
	payURL string
	waits  bool
}

// carryOut makes the changes in Stripe. It stops at one that waits for its payment.
func (s *sale) carryOut(ctx context.Context, jobs []*job) (total charged, err error) {
	total.amount = s.amount(0)
	if err := checkCards(jobs); err != nil {
		return total, err
	}
	if err := s.closeCheckout(ctx); err != nil {
		return total, err
	}
	for _, j := range jobs {
		if j.borrowed && j.raises() {
			if err := s.stripe.UseMethod(ctx, j.sub.ID, j.method); err != nil {
				return total, err
			}
		}
		if j.first != nil {
			if _, err := s.stripe.Apply(ctx, *j.first, j.held.Latest); err != nil {
				return total, err
			}
		}
		charge, err := s.stripe.Apply(ctx, j.update, j.held.Latest)
		if err != nil {
			return total, err
		}
		total.amount, err = total.amount.Add(s.amount(charge.Cents))
		if err != nil {
			return total, err
		}
		if charge.Waits {
			total.payURL = charge.PayURL
			total.waits = true
			break
		}
	}
	return total, nil
}

// refresh stores what the jobs have left in Stripe, without waiting for its events.
func (s *sale) refresh(ctx context.Context, jobs []*job) error {
	for _, j := range jobs {
		if _, err := s.billing.Refresh(ctx, j.sub.ID); err != nil {
			return err
		}
	}
	return nil
}
