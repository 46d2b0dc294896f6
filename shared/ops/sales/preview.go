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

// job is a step that is ready to be sent to Stripe, with what it would cost.
type job struct {
	*step
	// first is made before update, if it is set. It has the decreases that get no credit.
	first  *stripesync.Update
	update stripesync.Update
	due    money.Amount
	// method is the payment method that would be charged. ofCustomer is set if it must first replace the subscription's own.
	method     stripesync.Method
	ofCustomer bool
}

// needsCard reports whether the job charges for an increase while the payment method is one that takes days to fail.
func (j *job) needsCard() bool { return j.raises() && j.due.IsPositive() && j.method.Delayed() }

func checkCards(jobs []*job) error {
	if slices.ContainsFunc(jobs, (*job).needsCard) {
		return fault.New(fault.Conflict, "card_required",
			"the subscription is paid by bank debit, so Stripe cannot hold an increase back until it is paid; add a card first")
	}
	return nil
}

// preview is what Stripe says that a draft would cost.
type preview struct {
	jobs []*job
	due  money.Amount
	// noCredit lists the counts that are so high that a decrease gets no credit.
	noCredit []Excess
}

// amount gives cents that Stripe has reported the catalog's currency, in which everything is sold.
func (s *sale) amount(cents int64) money.Amount {
	return money.New(cents, s.ev.Catalog.Settings.CurrencyCode())
}

// preview asks Stripe what each step of a draft would cost if it were prorated from a time.
func (s *sale) preview(ctx context.Context, d *draft, at time.Time) (*preview, error) {
	overused, err := s.usedAbove(ctx, d.allowancesToCheck())
	if err != nil {
		return nil, err
	}
	priced := &preview{due: s.amount(0)}
	for _, st := range d.changedSteps() {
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
		return nil, changeInStripe("subscription_invoiced", sub, "is paid by sent invoices, so Stripe cannot hold an increase back until it is paid")
	}
	j.method, j.ofCustomer, err = s.methodOf(ctx, st)
	if err != nil {
		return nil, err
	}
	// If an earlier change still waits for its payment, Stripe replaces it only with another change that waits for payment.
	j.update.WhenPaid = (st.raises() || st.fetched.Pending) && !sub.Invoiced && !j.method.Delayed()
	return j, nil
}

func (s *sale) updateOf(st *step, at time.Time) stripesync.Update {
	sub := st.sub
	u := stripesync.Update{
		Workspace: s.ev.Workspace.ID, Customer: sub.Customer, Subscription: sub.ID, Edits: st.edits(), Restart: st.restart,
	}
	u.Cancel = st.find(func(l *line) bool { return l.quantity > 0 }) == nil
	if !at.Before(sub.PeriodStart) && at.Before(sub.PeriodEnd) { // Stripe refuses any other
		u.At = at
	}
	return u
}

func changeInStripe(code string, sub *workspace.Subscription, why string) error {
	return fault.New(fault.Conflict, code, "subscription %s %s; make this change in Stripe", sub.ID, why)
}

func (s *step) checkSafe(now time.Time) error {
	switch {
	case s.sub.Scheduled:
		return changeInStripe("subscription_scheduled", s.sub, "is under a schedule, whose next phase would undo the change")
	case s.sub.CollectionPaused(now):
		return changeInStripe("collection_paused", s.sub, "has its collection paused, so nothing would be charged or credited")
	}
	return nil
}

// methodOf returns the payment method for a change. That is the subscription's own, unless it has none, or its own is a
// bank debit and the customer has a card. ofCustomer is set in that last case.
func (s *sale) methodOf(ctx context.Context, st *step) (m stripesync.Method, ofCustomer bool, err error) {
	own := st.fetched.Method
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
