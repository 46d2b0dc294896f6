package fakestripe

import "net/http"

var (
	errInvoiceNeedsAction = &apiError{
		http.StatusPaymentRequired, "card_error", "invoice_payment_intent_requires_action", "",
		"The payer must authenticate this payment.",
	}
	errProcessing = invalid("", "Invoices with pending payments waiting to clear cannot be paid, voided, or marked uncollectible.")
)

// payInvoice charges an invoice's method while the payer is away. A draft is finalized first.
func (s *Server) payInvoice(c *call) (Object, error) {
	in, err := s.findOwnInvoice(c)
	if err != nil {
		return nil, err
	}
	c.flag("off_session") // checked only: without the payer's browser, no call can authenticate
	switch {
	case c.err != nil:
		return nil, c.err
	case in.Status == "paid":
		return nil, invalid("", "Invoice is already paid")
	case in.Status == "void":
		return nil, invalid("", "This invoice is void, and can no longer be paid.")
	case in.Processing:
		return nil, errProcessing
	case in.Status == "draft":
		s.finalizeOwn(in, s.now.Add(draftTime))
	}
	if in.Status != "paid" {
		err = s.chargeInvoice(in)
	}
	return c.invoice(in), err
}

// chargeInvoice makes one attempt that is not on the invoice's schedule.
func (s *Server) chargeInvoice(in *Invoice) error {
	m := s.methodFor(in)
	if m == NoMethod {
		return invalid("", "Neither this invoice nor its customer has a default payment method.")
	}
	if s.payUnattended(in, m) {
		return nil
	}
	in.Attempts = max(in.Attempts, 1)
	s.failed(in)
	if !in.NeedsAction {
		return errDeclined
	}
	s.emitInvoice("payment_action_required", in)
	return errInvoiceNeedsAction
}

// markUncollectible writes an open invoice off. It can still be paid or voided.
func (s *Server) markUncollectible(c *call) (Object, error) {
	in, err := s.findOwnInvoice(c)
	switch {
	case err != nil:
		return nil, err
	case in.Status != "open":
		return nil, errNotOpen
	case in.Processing:
		return nil, errProcessing
	}
	in.Status = "uncollectible"
	in.stopCollecting()
	s.emitInvoice("marked_uncollectible", in)
	return c.invoice(in), nil
}

// VoidInvoice voids an open invoice that was made through the API, as staff can.
func (s *Server) VoidInvoice(id string) error {
	s.begin()
	defer s.end()
	in := s.invoice(id)
	if in == nil || !in.Own || in.Status != "open" || in.Processing {
		return errNotOpen
	}
	s.void(in)
	return nil
}

// methodFor returns what an invoice is charged to.
func (s *Server) methodFor(in *Invoice) Method {
	if in.Own {
		return s.methodOf(Subscription{Customer: in.Customer, DefaultMethod: in.DefaultMethod})
	}
	return s.methodOf(s.subscription(in.Subscription).Subscription)
}

// CurrentInvoiceEvents gives the events of invoices that were made through the API the shape of [APIVersion], which has
// no payment_intent. At first they have that of 2023-10-16.
func (s *Server) CurrentInvoiceEvents(on bool) {
	s.begin()
	defer s.end()
	s.state.CurrentInvoiceEvents = on
}

func (s *Server) emitInvoice(what string, in *Invoice) {
	v := s.view()
	v.legacy = in.Own && !s.state.CurrentInvoiceEvents
	e := Event("invoice."+what, s.now, v.invoice(in))
	if v.legacy {
		e["api_version"] = "2023-10-16"
	}
	s.enqueue(e)
}
