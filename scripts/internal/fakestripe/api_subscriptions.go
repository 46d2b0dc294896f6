package fakestripe

import (
	"slices"
)

var errEnded = invalid("", "A canceled subscription can only update its cancellation_details.")

const (
	pendingTermParams = " items[][id] items[][price] items[][quantity] proration_behavior proration_date billing_cycle_anchor trial_end "
	// termParams are those of an update that a preview takes too.
	termParams      = pendingTermParams + "items[][deleted] "
	saveMethodParam = "payment_settings[save_default_payment_method]"
	cancelParams    = "prorate invoice_now cancellation_details[comment] cancellation_details[feedback]"
	// pendingParams are all that pending_if_incomplete takes.
	pendingParams = pendingTermParams + "payment_behavior"
)

var (
	prorationBehaviors = []string{"create_prorations", "always_invoice", "none"}
	paymentBehaviors   = []string{"allow_incomplete", "default_incomplete", "pending_if_incomplete", "error_if_incomplete"}
	inlinePriceParams  = under("items[][price_data]", priceDataParams)
	updateParams       = termParams + inlinePriceParams + "payment_behavior metadata* default_payment_method cancel_at_period_end cancel_at " +
		saveMethodParam
)

func (s *Server) findSubscription(c *call, id, param string) (*held, error) {
	sub := s.subscription(id)
	if sub == nil {
		return nil, missing("subscription", id, param)
	}
	return sub, c.inMode(sub.Livemode, "subscription", id, param)
}

func (s *Server) getSubscription(c *call) (Object, error) {
	sub, err := s.findSubscription(c, c.id, "id")
	if err != nil {
		return nil, err
	}
	return CutShort(c.subscription(sub.Subscription)), nil
}

// checkFilters refuses a list's filter that names no object.
func (s *Server) checkFilters(c *call) {
	if c.has("customer") {
		_, err := s.findCustomer(c, c.text("customer"), "customer")
		c.refuse(err)
	}
	if c.has("subscription") {
		_, err := s.findSubscription(c, c.text("subscription"), "subscription")
		c.refuse(err)
	}
}

func (s *Server) listSubscriptions(c *call) (Object, error) {
	s.checkFilters(c)
	status := c.oneOf("status",
		"all", "ended", "active", "canceled", "incomplete", "incomplete_expired", "past_due", "paused", "trialing", "unpaid")
	keep := func(sub *held) bool {
		wanted := status == "all" || status == sub.Status || status == "ended" && sub.ended() || status == "" && sub.Status != "canceled"
		return wanted && sub.Livemode == c.live && c.passes("customer", sub.Customer)
	}
	all := slices.Clone(s.state.Subscriptions)
	slices.SortStableFunc(all, func(a, b *held) int { return a.Created.Compare(b.Created) })
	slices.Reverse(all)
	id := func(sub *held) string { return sub.ID }
	return page(c, all, id, keep, func(sub *held) Object { return CutShort(c.subscription(sub.Subscription)) })
}

func (s *Server) listItems(c *call) (Object, error) {
	sub, err := s.findSubscription(c, c.required("subscription"), "subscription")
	if c.refuse(err); c.err != nil {
		return nil, c.err
	}
	id := func(item Object) string { return item["id"].(string) }
	return page(c, c.items(sub.Subscription), id, func(Object) bool { return true }, func(item Object) Object { return item })
}

// readUpdate reads an update from the fields of a parameter, or from the whole call for "".
func (s *Server) readUpdate(c *call, parent string) update {
	name := func(of string) string { return field(parent, of) }
	u := update{
		Items:         s.readItems(c, name("items")),
		Behavior:      c.oneOf("payment_behavior", paymentBehaviors...),
		Proration:     c.oneOf(name("proration_behavior"), prorationBehaviors...),
		ProrationDate: c.time(name("proration_date")),
		Restart:       c.oneOf(name("billing_cycle_anchor"), "now", "unchanged") == "now",
		EndTrial:      c.text(name("trial_end")) == "now",
	}
	if !u.EndTrial {
		u.TrialEnd = c.time(name("trial_end"))
	}
	return u
}

func (s *Server) readItems(c *call, name string) []itemChange {
	var changes []itemChange
	for _, entry := range c.entries(name) {
		if c.has(entry + "[price_data]") {
			c.required(entry + "[price_data][recurring][interval]")
		}
		change := itemChange{ID: c.text(entry + "[id]"), Price: s.priceParam(c, entry), Deleted: c.flag(entry + "[deleted]")}
		if c.has(entry + "[quantity]") {
			change.Quantity = new(c.number(entry + "[quantity]"))
		}
		switch {
		case change.Deleted:
			c.required(entry + "[id]")
		case change.ID == "" && change.Price == "":
			c.required(entry + "[price]")
		}
		changes = append(changes, change)
	}
	if c.has(name) && len(changes) == 0 {
		c.refuse(invalid(name, "Invalid array"))
	}
	return changes
}

func (s *Server) updateSubscription(c *call) (Object, error) {
	sub, err := s.findSubscription(c, c.id, "id")
	if err != nil {
		return nil, err
	}
	if sub.ended() {
		return nil, errEnded
	}
	if name := unknownParam(c.form, pendingParams); name != "" && c.text("payment_behavior") == "pending_if_incomplete" {
		return nil, invalid(name, "When payment_behavior is pending_if_incomplete, %s is not supported.", name)
	}
	u := s.readUpdate(c, "")
	before := sub.clone()
	s.readSettings(c, &sub.Subscription)
	if c.err == nil {
		c.refuse(s.apply(sub, u))
	}
	if c.err != nil {
		sub.Subscription = before
		return nil, c.err
	}
	s.announce(sub)
	return CutShort(c.subscription(sub.Subscription)), nil
}

// readSettings makes those changes of an update that cost nothing.
func (s *Server) readSettings(c *call, sub *Subscription) {
	if c.has("metadata") {
		sub.setMetadata(c.metadata("metadata", sub.allMetadata()))
	}
	if c.has(saveMethodParam) {
		sub.SavesMethod = c.oneOf(saveMethodParam, "off", "on_subscription") == "on_subscription"
	}
	if c.has("default_payment_method") {
		sub.DefaultMethod = s.methodParam(c, "default_payment_method", sub.Customer)
	}
	switch {
	case !c.has("cancel_at") && !c.has("cancel_at_period_end"):
	case c.has("cancel_at") && c.has("cancel_at_period_end"):
		c.refuse(invalid("cancel_at", "You may only specify one of these parameters: cancel_at, cancel_at_period_end."))
	case sub.Schedule != "":
		c.refuse(invalid("", "The subscription is managed by the subscription schedule `%s`, and updating any cancelation "+
			"behavior directly is not allowed. Please update the schedule instead.", sub.Schedule))
	case c.flag("cancel_at_period_end"):
		sub.CancelAt, sub.CanceledAt, sub.CancelAtPeriodEnd = sub.End, s.now, true
	case c.text("cancel_at") != "":
		sub.CancelAt, sub.CanceledAt, sub.CancelAtPeriodEnd = c.time("cancel_at"), s.now, false
		if !sub.CancelAt.After(s.now) {
			c.refuse(invalid("cancel_at", "Invalid timestamp: must be in the future."))
		}
	case c.has("cancel_at") || sub.CancelAtPeriodEnd: // cancel_at_period_end=false does not undo a cancel_at
		sub.keepRunning()
	}
}

func (s *Server) cancelSubscription(c *call) (Object, error) {
	sub, err := s.findSubscription(c, c.id, "id")
	if err != nil {
		return nil, err
	}
	if sub.ended() {
		return nil, missing("subscription", c.id, "id")
	}
	prorate, invoiceNow := c.flag("prorate"), c.flag("invoice_now")
	if c.err != nil {
		return nil, c.err
	}
	s.cancelAndSettle(sub, prorate, invoiceNow)
	return CutShort(c.subscription(sub.Subscription)), nil
}

// cancelAndSettle ends a subscription now, with or without a credit for its unused time and a last invoice.
func (s *Server) cancelAndSettle(sub *held, prorate, invoiceNow bool) {
	s.discardPending(sub)
	var lines []Line
	if prorate && sub.Status != "trialing" && sub.Status != "paused" {
		lines = s.prorations(sub.Subscription, nil, s.now, credit)
	}
	if invoiceNow && len(lines)+len(sub.Unbilled) > 0 {
		last := s.bill(sub, "subscription_update", lines)
		s.cancel(sub)
		s.collect(last)
	} else {
		s.cancel(sub)
	}
}
