package fakestripe

import (
	"cmp"
	"slices"
)

var scheduleParams = "end_behavior proration_behavior metadata*" + under("phases[]", phaseParams)

func (s *Server) createSchedule(c *call) (Object, error) {
	id := c.required("from_subscription")
	if name := unknownParam(c.form, "from_subscription"); name != "" {
		c.refuse(invalid(name, "You cannot set `%s` if `from_subscription` is set.", name))
	}
	sub, err := s.findSubscription(c, id, "from_subscription")
	c.refuse(err)
	if c.err != nil {
		return nil, c.err
	}
	sch, err := s.manage(sub)
	if err != nil {
		return nil, err
	}
	return c.schedule(sch), nil
}

func (s *Server) findSchedule(c *call) (*schedule, error) {
	sch := s.schedule(c.id)
	if sch == nil {
		return nil, missing("subscription schedule", c.id, "id")
	}
	return sch, c.inMode(sch.Livemode, "subscription schedule", c.id, "id")
}

// activeSchedule returns the schedule that a call would do something to, and its subscription.
func (s *Server) activeSchedule(c *call, verb string) (*schedule, *held, error) {
	sch, err := s.findSchedule(c)
	if err != nil {
		return nil, nil, err
	}
	if sch.Status != "active" {
		return nil, nil, invalid("", "You cannot %s a subscription schedule that is currently in the `%s` status.", verb, sch.Status)
	}
	return sch, s.subscription(sch.Subscription), nil
}

func (s *Server) getSchedule(c *call) (Object, error) {
	sch, err := s.findSchedule(c)
	if err != nil {
		return nil, err
	}
	return c.schedule(sch), nil
}

func (s *Server) updateSchedule(c *call) (Object, error) {
	sch, sub, err := s.activeSchedule(c, "update")
	if err != nil {
		return nil, err
	}
	next := *sch
	next.EndBehavior = cmp.Or(c.oneOf("end_behavior", "release", "cancel"), sch.EndBehavior)
	next.Metadata = c.metadata("metadata", sch.Metadata)
	proration := c.oneOf("proration_behavior", prorationBehaviors...)
	if c.has("phases") {
		next.Phases = slices.Concat(sch.Phases[:sch.Current], s.readPhases(c, sch, sub.Subscription))
	}
	if c.err == nil && c.has("phases") {
		c.refuse(s.rewritePhase(sub, next.Phases[next.Current], proration))
	}
	if c.err != nil {
		return nil, c.err
	}
	*sch = next
	s.changed(sch, sub)
	s.catchUp(s.now) // the running phase may end now
	return c.schedule(sch), nil
}

// rewritePhase makes a subscription what its running phase now says, over any direct change. The same coupon keeps its discount.
func (s *Server) rewritePhase(sub *held, p phase, proration string) error {
	before := sub.clone()
	if p.Coupon != nil && sub.Discount != nil && p.Coupon.ID == sub.Discount.Coupon.ID {
		p.Coupon, p.Discount = nil, sub.Discount
	}
	s.takeSettings(&sub.Subscription, p)
	err := s.apply(sub, s.phaseUpdate(sub.Subscription, p, proration))
	if err != nil {
		sub.Subscription = before
	}
	return err
}

func (s *Server) releaseSchedule(c *call) (Object, error) {
	sch, sub, err := s.activeSchedule(c, "release")
	c.refuse(err)
	preserve := c.flag("preserve_cancel_date")
	if c.err != nil {
		return nil, c.err
	}
	if !preserve {
		sub.keepRunning()
	}
	s.release(sch, sub)
	return c.schedule(sch), nil
}

// cancelSchedule cancels the subscription too. Unlike a subscription's own cancellation, it prorates and invoices by default.
func (s *Server) cancelSchedule(c *call) (Object, error) {
	sch, sub, err := s.activeSchedule(c, "cancel")
	c.refuse(err)
	prorate := c.flag("prorate") || !c.has("prorate")
	invoiceNow := c.flag("invoice_now") || !c.has("invoice_now")
	if c.err != nil {
		return nil, c.err
	}
	s.cancelAndSettle(sub, prorate, invoiceNow)
	return c.schedule(sch), nil
}
