package fakestripe

import "slices"

// Payment is a one-time payment that has been attempted.
type Payment struct {
	ID                 string            // of its PaymentIntent
	Session, Reference string            // its Checkout Session, and that one's client_reference_id
	Metadata           map[string]string // the session's
	Cents              int64
	Succeeded          bool // it stays so through refunds and disputes
	Pending            bool // a debit that is under way
	RefundedCents      int64
	DisputeLost        bool
}

// Payments returns the one-time payments, failed ones too, in the order of their sessions. A free order is not one.
func (s *Server) Payments() []Payment {
	s.begin()
	defer s.end()
	var all []Payment
	for _, session := range s.state.Sessions {
		if session.PaymentIntent == "" {
			continue
		}
		c := s.latestCharge(session.PaymentIntent)
		all = append(all, Payment{
			ID: session.PaymentIntent, Session: session.ID, Reference: session.Reference, Metadata: copyOf(session.Metadata),
			Cents: c.Cents, Succeeded: c.Succeeded, Pending: c.Pending,
			RefundedCents: c.RefundedCents, DisputeLost: s.disputeStatus(c) == "lost",
		})
	}
	return all
}

// PaymentLinkOnce buys one-time items through a payment link, in test mode and as a guest, with a client_reference_id.
// The link's metadata goes to the session, and not to the PaymentIntent or its charge.
func (s *Server) PaymentLinkOnce(reference string, metadata map[string]string, m Method, items ...Item) (paymentIntent string, err error) {
	s.learn(pricesOf(items)...)
	s.begin()
	defer s.end()
	session := s.newCheckout(false)
	session.OneTime, session.Metadata = true, copyOf(metadata)
	session.Reference, session.PaymentLink = reference, NewID("plink")
	s.addLines(session, items...)
	if err := s.open(session); err != nil {
		return "", err
	}
	return s.complete(session, m)
}

// payOnce completes a session of payment mode. The buyer stays a guest unless the session has or needs a customer.
func (s *Server) payOnce(session *checkout, m Method) (paymentIntent string, err error) {
	c := s.chargeOnce(session, m)
	if c != nil && m == DecliningCard {
		return "", errDeclined
	}
	if session.Customer != "" || session.MakesCustomer || session.MakesInvoice {
		s.buyer(session)
	}
	switch {
	case c == nil:
		session.PaymentStatus = "no_payment_required"
	case c.Succeeded:
		session.PaymentStatus = "paid"
		s.invoiceOnce(session, c)
	}
	session.Status = "complete"
	s.emit("checkout.session.completed", s.view().checkout(session))
	return session.PaymentIntent, nil
}

// chargeOnce attempts a session's payment, or returns nil for a free order. All attempts share one PaymentIntent.
func (s *Server) chargeOnce(session *checkout, m Method) *Charge {
	if session.Total == 0 {
		return nil
	}
	if session.PaymentIntent == "" {
		session.PaymentIntent = NewID("pi")
	}
	c := s.addCharge("", "manual", session.Total, m)
	c.Payment = session.PaymentIntent
	return c
}

// finishOneTimePayment tells how the debit of a one-time payment ended.
func (s *Server) finishOneTimePayment(c *Charge) {
	session := s.sessionPaidBy(c.Payment)
	if c.Succeeded {
		s.invoiceOnce(session, c)
	}
	s.finishCheckout(session, c.Succeeded)
}

// invoiceOnce makes the invoice that a session may have asked for. It is born paid, and belongs to no subscription.
func (s *Server) invoiceOnce(session *checkout, c *Charge) {
	if !session.MakesInvoice {
		return
	}
	in := &Invoice{
		ID: NewID("in"), Customer: session.Customer, Status: "paid", Reason: c.Reason, Livemode: session.Terms.Livemode,
		Currency: s.view().currency(session), Lines: s.sessionLines(session, Subscription{}), AmountDue: c.Cents, AmountPaid: c.Cents,
		Charge: c.ID, PaymentIntent: c.Payment, Created: s.now, FinalizedAt: s.now, PaidAt: s.now,
		Discount: session.Terms.Discount, AutomaticTax: session.Terms.AutomaticTax,
	}
	s.state.Invoices = append(s.state.Invoices, in)
	session.Invoice, c.Invoice = in.ID, in.ID
	s.emit("invoice.paid", s.view().invoice(in))
}

func (s *Server) sessionPaidBy(paymentIntent string) *checkout {
	return find(s.state.Sessions, func(c *checkout) bool { return c.PaymentIntent == paymentIntent })
}

// latestCharge returns the last attempt at a one-time payment.
func (s *Server) latestCharge(paymentIntent string) *Charge {
	for _, c := range slices.Backward(s.state.Charges) {
		if c.Payment == paymentIntent {
			return c
		}
	}
	return nil
}

func (v view) oneTimeIntent(session *checkout, latest *Charge) Object {
	o := Object{
		"id": session.PaymentIntent, "object": "payment_intent", "livemode": session.Terms.Livemode,
		"customer": orNull(session.Customer), "amount": session.Total, "currency": v.currency(session),
		"metadata": copyOf(session.IntentMetadata), "latest_charge": latest.ID, "last_payment_error": nil,
	}
	switch {
	case latest.Succeeded:
		o["status"] = "succeeded"
	case latest.Pending:
		o["status"] = "processing"
	case session.Status == "expired":
		o["status"] = "canceled"
	default:
		o["status"], o["last_payment_error"] = "requires_payment_method", errDeclined.object()
	}
	if v.legacy {
		o["invoice"] = orNull(session.Invoice)
	}
	return o
}
