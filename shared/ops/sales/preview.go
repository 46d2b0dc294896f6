package sales

import (
	"context"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/workspace"
)

// job is a step that is to be made now, with what it would cost.
type job struct {
	*step
	update stripesync.Update
	// then is made after update, if it is set. It has the decreases that get no credit.
	then    *stripesync.Update
	invoice stripesync.Preview
	// method is the payment method that would be charged. ofCustomer is set if it must first replace the subscription's own.
	method     stripesync.Method
	ofCustomer bool
}

// lacksCard reports whether the job has to wait for a card. It does if it needs one and there is no payment method, or if it
// charges for an increase while the method is one that takes days to fail.
func (j *job) lacksCard() bool {
	return j.needsCard && j.method.ID == "" || j.raises() && j.invoice.Due > 0 && j.method.Delayed()
}

func checkCards(jobs []*job) error {
	i := slices.IndexFunc(jobs, (*job).lacksCard)
	switch {
	case i < 0:
		return nil
	case jobs[i].method.ID == "":
		return fault.New(fault.Conflict, "card_required", "the trial has no card, and this plan needs one; add a card first")
	}
	return fault.New(fault.Conflict, "card_required",
		"the subscription is paid by bank debit, so Stripe cannot hold an increase back until it is paid; add a card first")
}

// preview is what a draft would cost, and all that the payer is told of it.
type preview struct {
	jobs []*job
	due  money.Amount
	orders.Terms
	// overLimit lists the counts that are left above their limits, and noCredit those that cost a decrease its credit.
	overLimit, noCredit      []Excess
	changes, warnings, notes []string
}

// preview prices a draft as if it were made at a time.
func (s *sale) preview(ctx context.Context, d *draft, at time.Time) (*preview, error) {
	for _, st := range d.changedSteps() {
		if err := st.checkSafe(s.now()); err != nil && !d.order.Cancel {
			return nil, err
		}
	}
	p := &preview{}
	if !d.waits {
		if err := s.addJobs(ctx, p, d, at); err != nil {
			return nil, err
		}
	}
	var all stripesync.Preview
	for _, j := range p.jobs {
		all = all.Plus(j.invoice)
	}
	p.due = money.New(all.Due, d.currency())

	diff, total := d.difference(), recurringOf(s.ev.Catalog, d.steps)
	p.Terms = orders.Terms{
		DueLines:       dueLines(all, d.steps[0].beginsPeriod()),
		CreditCents:    all.Credit,
		RecurringCents: total.cents,
		RecurringLines: total.lines,
		Interval:       total.interval,
		EffectiveAt:    d.effectiveAt(at).UTC(),
		Keeps:          diff.keeps,
		Loses:          diff.loses,
		Lowered:        diff.lowered,
	}
	var err error
	p.overLimit, err = s.excess(ctx, d.after(), d.waits)
	if err != nil {
		return nil, err
	}
	p.changes = slices.Concat(d.changes, d.describeTiming())
	p.notes = d.notes(diff, all.Unused < 0 && p.noCredit == nil)
	p.warnings = warnings(s.ev.Catalog, p.overLimit)
	return p, nil
}

// addJobs asks Stripe what each step would cost if it were prorated from a time.
func (s *sale) addJobs(ctx context.Context, p *preview, d *draft, at time.Time) error {
	overused, err := s.usedAbove(ctx, d.allowancesToCheck())
	if err != nil {
		return err
	}
	for _, st := range d.changedSteps() {
		j := jobOf(st, at)
		if overused != nil && j.withholdCredit(s.ev.Catalog) {
			p.noCredit = overused
		}
		if err := s.price(ctx, j); err != nil {
			return err
		}
		p.jobs = append(p.jobs, j)
	}
	return nil
}

func jobOf(st *step, at time.Time) *job {
	sub := st.sub
	// Time that was not paid for gets no credit.
	unpaid := st.restart || sub.Owes() || sub.Status == workspace.Paused || sub.CollectionPaused(at)
	return &job{step: st, update: stripesync.Update{
		Customer:     sub.Customer,
		Subscription: sub.ID,
		Edits:        st.edits(),
		Cancel:       st.ends(),
		Restart:      st.beginsPeriod(),
		EndTrial:     st.endsTrial,
		NoProration:  unpaid,
		Deferred:     st.costsLess(),
		At:           at,
	}}
}

// price finds a job's invoice, and how that is to be paid.
func (s *sale) price(ctx context.Context, j *job) (err error) {
	u, sub := &j.update, j.sub
	if j.needsCard {
		j.method, j.ofCustomer, err = s.methodOf(ctx, j.step)
		if err != nil {
			return err
		}
	}
	// For an update that brings no invoice, Stripe would preview the next renewal's.
	if sub.Status == workspace.Trialing && !u.EndTrial || u.NoProration && !u.Restart {
		return nil
	}
	j.invoice, err = s.stripe.Preview(ctx, j.fetched, *u)
	switch {
	case fault.HasCode(err, stripesync.NoInvoice):
	case err != nil:
		return err
	}
	if u.Deferred || u.Cancel {
		j.invoice = j.invoice.AsCredit()
		return nil
	}
	if sub.Invoiced && j.invoice.Due > 0 {
		return changeInStripe("subscription_invoiced", sub, "is paid by sent invoices, so Stripe cannot hold an increase back until it is paid")
	}
	j.method, j.ofCustomer, err = s.methodOf(ctx, j.step)
	u.WhenPaid = !sub.Invoiced && !j.method.Delayed()
	return err
}

func changeInStripe(code string, sub *workspace.Subscription, why string) error {
	return fault.New(fault.Conflict, code, "subscription %s %s; make this change in Stripe", sub.ID, why)
}

func (s *step) checkSafe(now time.Time) error {
	switch {
	case s.sub.Scheduled:
		return stripesync.ScheduledByStaff(s.sub.ID)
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
