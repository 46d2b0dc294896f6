package fakestripe

import "slices"

const (
	invoiceItemParams = "customer invoice currency amount unit_amount_decimal quantity description period[start] period[end] " +
		"discountable tax_behavior metadata*"

	itemsAnInvoice = 250
	largestAmount  = 99_999_999
)

// PendingItem is an invoice item that is on no invoice. The next invoice of any of its customer's subscriptions takes it.
type PendingItem struct {
	Customer string
	Line
}

// PendingItems returns the invoice items that are on no invoice.
func (s *Server) PendingItems() []PendingItem {
	s.begin()
	defer s.end()
	return slices.Clone(s.state.PendingItems)
}

func (s *Server) addPending(customer string, l Line) {
	l.Discount, l.TaxWithin, l.TaxOnTop = 0, 0, 0
	s.state.PendingItems = append(s.state.PendingItems, PendingItem{customer, l})
}

func (s *Server) pendingLines(customer, currency string) []Line {
	var lines []Line
	for _, it := range s.state.PendingItems {
		if it.Customer == customer && it.Currency == currency {
			lines = append(lines, it.Line)
		}
	}
	return lines
}

// takePending is pendingLines, and leaves none of them pending.
func (s *Server) takePending(customer, currency string) []Line {
	lines := s.pendingLines(customer, currency)
	taken := func(it PendingItem) bool { return it.Customer == customer && it.Currency == currency }
	s.state.PendingItems = slices.DeleteFunc(s.state.PendingItems, taken)
	return lines
}

func (s *Server) createInvoiceItem(c *call) (Object, error) {
	c.required("customer")
	l := s.readInvoiceItem(c)
	if c.err != nil {
		return nil, c.err
	}
	cus, err := s.customerParam(c)
	if err != nil {
		return nil, err
	}
	if c.has("invoice") {
		err = s.addToDraft(c, l)
	} else {
		s.addPending(cus.ID, l)
	}
	return Object{
		"id": l.Item, "object": "invoiceitem", "livemode": c.live, "customer": cus.ID, "invoice": orNull(c.text("invoice")),
		"amount": l.Cents, "currency": l.Currency, "quantity": l.Quantity, "description": orNull(l.Description),
		"discountable": !l.Undiscountable, "metadata": copyOf(l.Metadata), "period": Object{"start": unix(l.Start), "end": unix(l.End)},
	}, err
}

func (s *Server) readInvoiceItem(c *call) Line {
	l := Line{
		ID: NewID("il"), Item: NewID("ii"), Description: c.text("description"), Metadata: c.metadata("metadata", nil),
		Currency: c.required("currency"), Start: s.now, End: s.now, Undiscountable: c.has("discountable") && !c.flag("discountable"),
		TaxBehavior: c.oneOf("tax_behavior", "inclusive", "exclusive", "unspecified"),
	}
	l.Quantity, l.Cents = readAmount(c)
	if c.has("period") {
		c.required("period[start]")
		c.required("period[end]")
		l.Start, l.End = c.time("period[start]"), c.time("period[end]")
	}
	if l.End.Before(l.Start) {
		c.refuse(invalid("period[end]", "A period cannot end before it starts."))
	}
	return l
}

func readAmount(c *call) (quantity, cents int64) {
	quantity, each := int64(1), c.number("amount")+c.number("unit_amount_decimal")
	if c.has("quantity") {
		quantity = c.number("quantity")
	}
	switch {
	case c.has("amount") == c.has("unit_amount_decimal"), c.has("amount") && c.has("quantity"):
		c.refuse(invalid("amount", "An invoice item takes either an amount, or a unit_amount_decimal with a quantity."))
	case each > 0 && quantity > largestAmount/each:
		c.refuse(invalid("amount", "An amount can be up to %d.", largestAmount).coded("amount_too_large"))
	}
	return quantity, each * quantity
}

// addToDraft puts a line on the invoice that the call names.
func (s *Server) addToDraft(c *call, l Line) error {
	in, err := s.findInvoice(c, c.text("invoice"), "invoice")
	switch {
	case err != nil:
		return err
	case in.Customer != c.text("customer"):
		return invalid("invoice", "The invoice %s belongs to another customer.", in.ID)
	case in.Status != "draft" || !in.Own:
		return errNotEditable
	case in.Currency != l.Currency:
		return invalid("currency", "The invoice %s is in %s.", in.ID, in.Currency)
	case len(in.Lines) == itemsAnInvoice:
		return invalid("invoice", "An invoice can have up to %d items.", itemsAnInvoice)
	}
	in.Lines = append(in.Lines, l)
	s.addUpDraft(in)
	return nil
}

var errNotEditable = invalid("invoice", "Only the items of a draft can be changed.").coded("invoice_not_editable")

// deleteInvoiceItem deletes an item that is pending or on a draft.
func (s *Server) deleteInvoiceItem(c *call) (Object, error) {
	deleted := Object{"id": c.id, "object": "invoiceitem", "deleted": true}
	if i := slices.IndexFunc(s.state.PendingItems, func(it PendingItem) bool { return it.Item == c.id }); i >= 0 {
		s.state.PendingItems = slices.Delete(s.state.PendingItems, i, i+1)
		return deleted, nil
	}
	named := func(l Line) bool { return l.Item == c.id }
	in := find(s.state.Invoices, func(in *Invoice) bool { return in.Livemode == c.live && slices.ContainsFunc(in.Lines, named) })
	switch {
	case in == nil:
		return nil, missing("invoiceitem", c.id, "id")
	case in.Status != "draft" || !in.Own:
		return nil, errNotEditable
	}
	in.Lines = slices.DeleteFunc(in.Lines, named)
	s.addUpDraft(in)
	return deleted, nil
}
