package fakestripe

import (
	"fmt"
	"slices"
	"time"
)

// debitDelay is how long a bank debit takes to succeed or fail.
const debitDelay = 4 * day

// Charge is an attempt to take money.
type Charge struct {
	ID        string
	Invoice   string // "" for a one-time payment with none, or a decline in Checkout, the portal's confirmation or error_if_incomplete
	Reason    string // the invoice's billing_reason, which is manual for a one-time payment
	Cents     int64
	Succeeded bool

	Created            time.Time
	Method             Method
	Pending            bool // a debit that is under way
	Disputed, Refunded bool // Refunded means wholly
	RefundedCents      int64
	Payment            string // the PaymentIntent of a one-time payment
}

// Dunning sets when a failed invoice is retried, counted from its first failure, and what its subscription becomes when
// the last retry fails: canceled, unpaid or past_due. The default is 3, 8 and 15 days, then canceled.
// A sent invoice is given up as long after its due date as the last retry.
func (s *Server) Dunning(retries []time.Duration, final string) {
	s.begin()
	defer s.end()
	s.state.Retries, s.state.Final = slices.Sorted(slices.Values(retries)), final
}

// PayInvoice pays an open invoice as its hosted page does. The card becomes the subscription's default only if that saves it.
func (s *Server) PayInvoice(invoiceID string, m Method) error {
	s.begin()
	defer s.end()
	in := s.invoice(invoiceID)
	switch {
	case in == nil:
		return missing("invoice", invoiceID, "id")
	case in.Status != "open" && in.Status != "uncollectible":
		return fmt.Errorf("the invoice is %s", in.Status)
	case in.Processing:
		return fmt.Errorf("a debit for %s is under way", in.ID)
	case m == NoMethod:
		return errNoMethod
	case m.debit() && in.ForPendingUpdate:
		return errPendingDebit
	}
	if !s.pay(in, m) {
		in.Attempts = max(in.Attempts, 1) // only retries count after the first attempt
		s.failed(in)
		return errDeclined
	}
	if sub := s.subscription(in.Subscription); !in.Own && sub.SavesMethod && !m.debit() && !sub.ended() {
		sub.DefaultMethod = s.attach(s.state.Customers[in.Customer], m)
		s.announce(sub)
	}
	return nil
}

func (s *Server) addCharge(invoice, reason string, cents int64, m Method) *Charge {
	c := &Charge{
		ID: NewID("ch"), Invoice: invoice, Reason: reason, Cents: cents, Created: s.now,
		Method: m, Succeeded: m == GoodCard || m == AuthenticatingCard, Pending: m.debit(),
	}
	s.state.Charges = append(s.state.Charges, c)
	return c
}

// pay charges a method for an open invoice, and reports whether the money came or is on its way.
func (s *Server) pay(in *Invoice, m Method) bool {
	if m == NoMethod {
		return false
	}
	c := s.addCharge(in.ID, in.Reason, in.AmountDue, m)
	in.Charge, in.NeedsAction = c.ID, false
	if !c.Succeeded && !c.Pending {
		return false
	}
	in.Attempts = max(in.Attempts, 1)
	if c.Pending {
		in.Processing = true
		in.stopCollecting()
	} else {
		s.paid(in)
	}
	return true
}

// attempt is an automatic attempt to pay an invoice. If it fails, the next is scheduled.
func (s *Server) attempt(in *Invoice) {
	in.Attempts++
	in.NextAttempt = time.Time{}
	if s.payUnattended(in, s.methodFor(in)) {
		return
	}
	if in.FailedAt.IsZero() {
		in.FailedAt = s.now
	}
	if !in.ForPendingUpdate {
		in.Overdue = true
		s.scheduleRetry(in)
	}
	s.failed(in)
	if in.NeedsAction {
		s.emitInvoice("payment_action_required", in)
	}
	s.follow(s.subscription(in.Subscription))
}

func (s *Server) scheduleRetry(in *Invoice) {
	for _, wait := range s.state.Retries {
		if at := in.FailedAt.Add(wait); at.After(s.now) {
			in.NextAttempt = at
			return
		}
	}
	in.GivesUpAt = s.now
}

func (s *Server) failed(in *Invoice) {
	if in.FailedAt.IsZero() {
		in.FailedAt = s.now
	}
	s.emitInvoice("payment_failed", in)
}

func (s *Server) paid(in *Invoice) {
	in.Status, in.AmountPaid, in.PaidAt = "paid", in.AmountDue, s.now
	in.stopCollecting()
	s.emitInvoice("paid", in)
	if in.Own {
		return
	}
	sub := s.subscription(in.Subscription)
	pending := sub.PendingUpdate
	if pending == nil || pending.Invoice != in.ID {
		s.follow(sub)
		return
	}
	sub.PendingUpdate = nil
	sub.takeTerms(pending.Next)
	s.follow(sub)
	s.emitSubscription("pending_update_applied", sub)
}

// finishCharge ends a debit. One that fails voids a subscription's invoice, and so leaves the subscription active.
func (s *Server) finishCharge(c *Charge) {
	c.Pending, c.Succeeded = false, c.Method == GoodDebit
	if c.Payment != "" {
		s.finishOneTimePayment(c)
		return
	}
	in := s.invoice(c.Invoice)
	in.Processing = false
	if session := find(s.state.Sessions, func(session *checkout) bool { return session.Invoice == in.ID }); session != nil {
		s.finishCheckout(session, c.Succeeded)
	}
	if c.Succeeded {
		s.paid(in)
		return
	}
	s.failed(in)
	switch {
	case !in.Own:
		s.void(in)
		s.follow(s.subscription(in.Subscription))
	case in.AutoAdvance && !in.SendInvoice:
		s.scheduleRetry(in)
	}
}

// fallDue marks a sent invoice as late.
func (s *Server) fallDue(in *Invoice) {
	in.Overdue, in.GivesUpAt = true, s.now
	if n := len(s.state.Retries); n > 0 {
		in.GivesUpAt = s.now.Add(s.state.Retries[n-1])
	}
	s.follow(s.subscription(in.Subscription))
}

// giveUp ends the dunning of an invoice. A subscription that a later invoice has made active is left alone.
func (s *Server) giveUp(in *Invoice) {
	in.stopCollecting()
	sub := s.subscription(in.Subscription)
	if in.Own || sub.Status != "past_due" || sub.Planted {
		return
	}
	switch s.state.Final {
	case "past_due":
	case "unpaid":
		sub.Status = "unpaid"
		s.stopInvoices(sub)
		s.announce(sub)
	default:
		s.cancel(sub)
	}
}

// stopInvoices ends the automatic collection of a subscription's invoices. Those that are open can still be paid.
func (s *Server) stopInvoices(sub *held) {
	for _, in := range s.state.Invoices {
		if in.Subscription == sub.ID {
			in.stopCollecting()
		}
	}
}
