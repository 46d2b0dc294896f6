package fakestripe

import "slices"

var errNotOpen = invalid("", "You can only pass in open invoices. This invoice isn't open.")

func (s *Server) findInvoice(c *call, id, param string) (*Invoice, error) {
	in := s.invoice(id)
	if in == nil {
		return nil, missing("invoice", id, param)
	}
	return in, c.inMode(in.Livemode, "invoice", id, param)
}

func (s *Server) getInvoice(c *call) (Object, error) {
	in, err := s.findInvoice(c, c.id, "id")
	if err != nil {
		return nil, err
	}
	return c.invoice(in), nil
}

func (s *Server) listLines(c *call) (Object, error) {
	in, err := s.findInvoice(c, c.id, "id")
	if err != nil {
		return nil, err
	}
	id := func(l Line) string { return l.ID }
	return page(c, in.Lines, id, func(Line) bool { return true }, func(l Line) Object { return c.line(in, l) })
}

func (s *Server) listInvoices(c *call) (Object, error) {
	s.checkFilters(c)
	c.oneOf("status", "draft", "open", "paid", "uncollectible", "void")
	since := c.time("created[gte]")
	keep := func(in *Invoice) bool {
		owned := c.passes("customer", in.Customer) && c.passes("subscription", in.Subscription)
		return owned && in.Livemode == c.live && c.passes("status", in.Status) && !in.Created.Before(since)
	}
	all := slices.Clone(s.state.Invoices)
	slices.Reverse(all)
	return page(c, all, func(in *Invoice) string { return in.ID }, keep, c.invoice)
}

// voidInvoice voids an invoice, and discards the pending update that waited for it.
func (s *Server) voidInvoice(c *call) (Object, error) {
	in, err := s.findInvoice(c, c.id, "id")
	switch {
	case err != nil:
		return nil, err
	case in.Status != "open" && in.Status != "uncollectible":
		return nil, errNotOpen
	case in.Processing:
		return nil, errProcessing
	case in.Own:
		s.void(in)
		return c.invoice(in), nil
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
