package fakestripe

import "slices"

func (s *Server) getInvoice(c *call) (Object, error) {
	in := s.invoice(c.id)
	if in == nil {
		return nil, missing("invoice", c.id, "id")
	}
	return c.invoice(in), c.inMode(in.Livemode, "invoice", c.id, "id")
}

func (s *Server) listInvoices(c *call) (Object, error) {
	s.checkFilters(c)
	c.oneOf("status", "draft", "open", "paid", "uncollectible", "void")
	keep := func(in *Invoice) bool {
		owned := c.passes("customer", in.Customer) && c.passes("subscription", in.Subscription)
		return owned && in.Livemode == c.live && c.passes("status", in.Status)
	}
	all := slices.Clone(s.state.Invoices)
	slices.Reverse(all)
	return page(c, all, func(in *Invoice) string { return in.ID }, keep, c.invoice)
}

// voidInvoice voids an invoice, and discards the pending update that waited for it.
func (s *Server) voidInvoice(c *call) (Object, error) {
	if _, err := s.getInvoice(c); err != nil {
		return nil, err
	}
	in := s.invoice(c.id)
	switch {
	case in.Status != "open" && in.Status != "uncollectible":
		return nil, invalid("", "You can only pass in open invoices. This invoice isn't open.")
	case in.Processing:
		return nil, invalid("", "Invoices with pending payments waiting to clear cannot be paid, voided, or marked uncollectible.")
	}
	sub := s.subscription(in.Subscription)
	if sub.PendingUpdate != nil && sub.PendingUpdate.Invoice == in.ID {
		s.discardPending(sub)
	} else {
		s.void(in)
	}
	s.follow(sub)
	return c.invoice(in), nil
}
