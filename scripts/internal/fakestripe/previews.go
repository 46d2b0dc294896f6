package fakestripe

import (
	"net/http"
	"slices"
	"strings"
)

var (
	previewParams = "customer subscription automatic_tax[enabled]" + under("subscription_details", termParams+inlinePriceParams)
	// upcomingParams has each of subscription_details under its older name too, such as subscription_items.
	upcomingParams = previewParams + "subscription_" + strings.Join(strings.Fields(termParams+inlinePriceParams), " subscription_")

	errNoUpcoming = invalid("", "No upcoming invoices for this subscription.").coded("invoice_upcoming_none").withStatus(http.StatusNotFound)
)

// createPreview answers with a subscription's next invoice: the one that an update brings at once, or else the clock's.
func (s *Server) createPreview(c *call) (Object, error) {
	sub, err := s.findSubscription(c, c.required("subscription"), "subscription")
	c.refuse(err)
	in, err := s.preview(c, sub)
	if err != nil {
		return nil, err
	}
	in.ID = "upcoming_" + in.ID
	return c.invoice(in), nil
}

// getUpcoming is the older preview. It has no ID, and takes a customer alone for the subscription that renews first.
func (s *Server) getUpcoming(c *call) (Object, error) {
	if !c.legacy {
		return nil, invalid("", "The Upcoming Invoice API has been removed. Use the Create Preview Invoice API.")
	}
	c.form = asDetails(c)
	sub, err := s.upcomingOf(c)
	if err != nil {
		return nil, err
	}
	if sub.Flexible {
		return nil, invalid("", "The Upcoming Invoice API does not support `billing_mode = flexible` subscriptions. Use create_preview.")
	}
	in, err := s.preview(c, sub)
	if err != nil {
		return nil, err
	}
	o := c.invoice(in)
	delete(o, "id")
	return o, nil
}

// asDetails returns a call's parameters, with those such as subscription_items moved into subscription_details.
func asDetails(c *call) map[string][]string {
	form := map[string][]string{}
	for name, values := range c.form {
		if rest, ok := strings.CutPrefix(name, "subscription_"); ok && !strings.HasPrefix(rest, "details") {
			name = field("subscription_details", rest)
		}
		form[name] = values
	}
	return form
}

func (s *Server) upcomingOf(c *call) (*held, error) {
	if c.has("subscription") {
		return s.findSubscription(c, c.text("subscription"), "subscription")
	}
	c.required("customer")
	s.checkFilters(c)
	if c.err != nil {
		return nil, c.err
	}
	var first *held
	for _, sub := range s.state.Subscriptions {
		if sub.Customer == c.text("customer") && !sub.ended() && (first == nil || sub.End.Before(first.End)) {
			first = sub
		}
	}
	if first == nil {
		return nil, errNoUpcoming
	}
	return first, nil
}

func (s *Server) preview(c *call, sub *held) (*Invoice, error) {
	s.checkFilters(c)
	u := s.readUpdate(c, "subscription_details")
	tax := c.flag("automatic_tax[enabled]")
	switch {
	case c.err != nil:
		return nil, c.err
	case !c.passes("customer", sub.Customer):
		return nil, invalid("subscription", "The subscription %s does not belong to the customer %s.", sub.ID, c.text("customer"))
	case u.Proration == "none" && !u.ProrationDate.IsZero():
		return nil, invalid("subscription_details[proration_date]", "proration_date cannot be set when proration_behavior is none.")
	case sub.ended() || sub.Status == "paused":
		return nil, errNoUpcoming
	}
	o, err := s.plan(sub, u)
	if err != nil {
		return nil, err
	}
	if c.has("automatic_tax") {
		o.next.AutomaticTax = tax
	}
	in := s.dueNow(sub, o)
	if !o.invoiceNow {
		in = s.nextInvoice(&held{Subscription: o.next, Unbilled: slices.Concat(sub.Unbilled, o.lines)})
	}
	if in == nil {
		return nil, errNoUpcoming
	}
	preview := s.draft(Subscription{}, "upcoming", nil)
	preview.Subscription, preview.Customer, preview.Livemode, preview.Created = sub.ID, sub.Customer, sub.Livemode, in.Created
	preview.Currency, preview.Lines, preview.Metadata, preview.SendInvoice = in.Currency, in.Lines, in.Metadata, in.SendInvoice
	preview.Discount, preview.AutomaticTax = in.Discount, in.AutomaticTax
	s.applyBalance(preview)
	return preview, nil
}

// nextInvoice returns the next invoice of a copy of a subscription, or nil if none will come.
// It runs the clock in a scratch account, so that a preview follows the same rules as the invoice.
func (s *Server) nextInvoice(sub *held) *Invoice {
	scratch := &Server{state: s.state, now: s.now}
	scratch.state.Subscriptions = []*held{sub}
	scratch.state.Customers = map[string]*customer{sub.Customer: new(*s.state.Customers[sub.Customer])}
	scratch.state.Invoices, scratch.state.Charges, scratch.state.Schedules, scratch.state.Queue = nil, nil, nil, nil
	if sch := s.schedule(sub.Schedule); sch != nil {
		scratch.state.Schedules = []*schedule{new(*sch)}
	}
	for len(scratch.state.Invoices) == 0 {
		var next agenda
		scratch.offerLifecycle(&next, sub)
		if next.task == nil || sub.ended() {
			return nil
		}
		scratch.run(next)
	}
	return scratch.state.Invoices[0]
}
