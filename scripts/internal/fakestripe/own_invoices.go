package fakestripe

import (
	"cmp"
	"slices"
	"time"
)

const ownInvoiceParams = "customer currency auto_advance collection_method days_until_due default_payment_method " +
	"automatic_tax[enabled] default_tax_rates default_tax_rates[] discounts description metadata* pending_invoice_items_behavior"

// createInvoice makes a draft that belongs to no subscription.
func (s *Server) createInvoice(c *call) (Object, error) {
	if c.required("customer"); c.err != nil {
		return nil, c.err
	}
	cus, err := s.customerParam(c)
	if err != nil {
		return nil, err
	}
	in := &Invoice{
		ID: NewID("in"), Own: true, Customer: cus.ID, Status: "draft", Reason: "manual", Created: s.now, Livemode: c.live,
		Currency: cmp.Or(c.text("currency"), cus.Currency, "usd"), Description: c.text("description"), Metadata: c.metadata("metadata", nil),
		AutoAdvance: c.flag("auto_advance"), DefaultMethod: s.methodParam(c, "default_payment_method", cus.ID),
	}
	readCollection(c, in)
	s.readTax(c, in)
	if c.oneOf("discounts", ""); !c.has("discounts") && !cus.Discount.over(s.now) {
		in.Discount = cus.Discount
	}
	takesPending := c.oneOf("pending_invoice_items_behavior", "exclude", "include") == "include"
	if c.refuse(s.checkCustomerCurrency(cus.ID, in.Currency)); c.err != nil {
		return nil, c.err
	}
	if takesPending {
		in.Lines = s.takePending(cus.ID, in.Currency)
	}
	if in.AutoAdvance {
		in.FinalizesAt = s.now.Add(draftTime)
	}
	cus.billIn(in.Currency)
	s.addUpDraft(in)
	s.state.Invoices = append(s.state.Invoices, in)
	s.emitInvoice("created", in)
	return c.invoice(in), nil
}

func readCollection(c *call, in *Invoice) {
	in.SendInvoice = c.oneOf("collection_method", "charge_automatically", "send_invoice") == "send_invoice"
	in.DaysUntilDue = int(c.number("days_until_due"))
	if in.SendInvoice != c.has("days_until_due") {
		c.refuse(invalid("days_until_due", "An invoice that is sent needs days_until_due, and no other takes it."))
	}
}

func (s *Server) readTax(c *call, in *Invoice) {
	in.AutomaticTax = c.flag("automatic_tax[enabled]")
	for _, entry := range c.entries("default_tax_rates") {
		rate, known := s.state.TaxRates[c.text(entry)]
		if !known {
			c.refuse(missing("tax rate", c.text(entry), entry))
		}
		in.TaxRates = append(in.TaxRates, rate)
	}
	if in.AutomaticTax && len(in.TaxRates) > 0 {
		c.refuse(invalid("default_tax_rates", "An invoice with automatic tax takes no tax rates."))
	}
}

// addUpDraft works out the discount, the tax and what is due, after the lines of a draft have changed.
func (s *Server) addUpDraft(in *Invoice) {
	terms := Subscription{Discount: in.Discount, AutomaticTax: in.AutomaticTax, TaxRates: in.TaxRates}
	in.Lines = s.priced(terms, in.Lines)
	s.applyBalance(in)
}

// deleteInvoice deletes a draft. Its items become pending.
func (s *Server) deleteInvoice(c *call) (Object, error) {
	in, err := s.findInvoice(c, c.id, "id")
	if err != nil {
		return nil, err
	}
	if in.Status != "draft" || !in.Own {
		return nil, invalid("", "Only a draft that belongs to no subscription can be deleted.")
	}
	for _, l := range in.Lines {
		s.addPending(in.Customer, l)
	}
	s.state.Invoices = slices.DeleteFunc(s.state.Invoices, func(other *Invoice) bool { return other == in })
	s.emitInvoice("deleted", in)
	return Object{"id": in.ID, "object": "invoice", "deleted": true}, nil
}

func (s *Server) finalizeInvoice(c *call) (Object, error) {
	in, err := s.findOwnInvoice(c)
	if err != nil {
		return nil, err
	}
	advances := c.flag("auto_advance") || !c.has("auto_advance") && in.AutoAdvance
	switch {
	case c.err != nil:
		return nil, c.err
	case in.Status != "draft":
		return nil, invalid("", "This invoice is already finalized.")
	}
	in.AutoAdvance = advances
	s.finalizeOwn(in, s.now.Add(draftTime))
	return c.invoice(in), nil
}

// findOwnInvoice returns the invoice that the path names, which must have been made through the API.
func (s *Server) findOwnInvoice(c *call) (*Invoice, error) {
	in, err := s.findInvoice(c, c.id, "id")
	if err == nil && !in.Own {
		return nil, invalid("", "The stand-in does this only to an invoice that was made through the API.")
	}
	return in, err
}

// finalizeOwn opens a draft. If it advances by itself, it is first tried at a given time.
func (s *Server) finalizeOwn(in *Invoice, firstAttempt time.Time) {
	s.finalize(in)
	if in.AmountDue > 0 && in.AutoAdvance && !in.SendInvoice {
		in.NextAttempt = firstAttempt
	}
	s.emitInvoice("finalized", in)
	if in.AmountDue == 0 {
		s.paid(in)
	}
}

// leastCharge returns the smallest amount that can be charged in a currency.
func leastCharge(currency string) int64 {
	if currency == "gbp" {
		return 30
	}
	return 50
}

// ApplyCustomerCoupon puts a coupon on a customer as staff can. Only invoices that are made through the API inherit it.
func (s *Server) ApplyCustomerCoupon(customerID, couponID string) error {
	s.begin()
	defer s.end()
	cus := s.state.Customers[customerID]
	if cus == nil {
		return missing("customer", customerID, "id")
	}
	coupon, err := s.findCoupon(couponID, cmp.Or(cus.Currency, "usd"), "coupon")
	if err != nil {
		return err
	}
	cus.Discount = s.redeem(*coupon)
	return nil
}
