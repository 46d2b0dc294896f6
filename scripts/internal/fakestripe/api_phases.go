package fakestripe

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

const mostPhases = 10

var phaseParams = "start_date end_date iterations trial trial_end billing_cycle_anchor proration_behavior metadata* currency " +
	"coupon discounts discounts[][coupon] discounts[][discount] default_tax_rates default_tax_rates[] automatic_tax[enabled] " +
	"collection_method default_payment_method items[][price] items[][quantity]" + inlinePriceParams

// readPhases returns the running phase and those after it. Phases that have ended may be left out, but not changed.
func (s *Server) readPhases(c *call, sch *schedule, sub Subscription) []phase {
	c.required("phases[0][start_date]")
	start := s.moment(c, "phases[0][start_date]")
	first := slices.IndexFunc(sch.Phases[:sch.Current+1], func(p phase) bool { return p.Start.Unix() == start.Unix() })
	if first < 0 {
		c.refuse(invalid("phases[0][start_date]", "You can not modify the start date of the current phase."))
		return nil
	}
	var phases []phase
	entries := c.entries("phases")
	for i, entry := range entries {
		if c.has(entry+"[start_date]") && !s.moment(c, entry+"[start_date]").Equal(start) {
			c.refuse(invalid(entry+"[start_date]", "A phase must start when the one before it ends."))
		}
		if i < len(entries)-1 && !c.has(entry+"[end_date]") && !c.has(entry+"[iterations]") {
			c.refuse(invalid(entry, "Every phase but the last must have an end_date or iterations."))
		}
		p := s.readPhase(c, entry, start, sch, sub)
		start = p.End
		if first+i >= sch.Current {
			phases = append(phases, p)
		} else if was := sch.Phases[first+i]; was.End.Unix() != p.End.Unix() || !slices.Equal(was.Items, p.Items) {
			c.refuse(invalid(entry, "You can not update a phase that has already ended."))
		}
	}
	switch {
	case len(phases) == 0 || phases[0].End.Before(s.now):
		c.refuse(invalid("phases", "The current phase must be given, and can not end in the past."))
	case len(phases) > mostPhases:
		c.refuse(invalid("phases", "A schedule can have up to %d current or future phases.", mostPhases))
	}
	return phases
}

// moment returns a parameter that is a time or "now".
func (s *Server) moment(c *call, name string) time.Time {
	if c.text(name) == "now" {
		return s.now
	}
	return c.time(name)
}

func (s *Server) readPhase(c *call, entry string, start time.Time, sch *schedule, sub Subscription) phase {
	p := phase{
		Start:      start,
		Anchor:     c.oneOf(entry+"[billing_cycle_anchor]", "automatic", "phase_start"),
		Proration:  cmp.Or(c.oneOf(entry+"[proration_behavior]", prorationBehaviors...), "create_prorations"),
		Collection: c.oneOf(entry+"[collection_method]", "charge_automatically", "send_invoice"),
		Method:     s.methodParam(c, entry+"[default_payment_method]", sub.Customer),
		Metadata:   c.metadata(entry+"[metadata]", nil),
	}
	for name := range c.form { // an empty value is kept, to remove its key from the subscription
		if key, ok := strings.CutPrefix(name, entry+"[metadata]["); ok && c.text(name) == "" {
			p.Metadata[strings.TrimSuffix(key, "]")] = ""
		}
	}
	s.readPhaseItems(c, entry, &p, sch, sub)
	s.readPhaseDates(c, entry, &p)
	s.readPhaseDiscount(c, entry, &p, sch, sub)
	s.readPhaseTax(c, entry, &p)
	return p
}

func (s *Server) readPhaseItems(c *call, entry string, p *phase, sch *schedule, sub Subscription) {
	if !c.has(entry + "[items]") {
		c.required(entry + "[items]")
	}
	for _, change := range s.readItems(c, entry+"[items]") {
		p.Items = append(p.Items, Item{change.Price, *cmp.Or(change.Quantity, new(int64(1)))})
	}
	var scheduled []string
	for _, known := range sch.Phases {
		scheduled = append(scheduled, pricesOf(known.Items)...)
	}
	var err error
	p.Interval, err = s.checkItems(sub, p.Items, entry+"[items]", scheduled...)
	c.refuse(err)
	if !c.passes(entry+"[currency]", s.currencyOf(sub.Items)) {
		c.refuse(invalid(entry+"[currency]", "A phase must be in the subscription's currency."))
	}
}

// readPhaseDates reads when a phase and its trial end. A phase with no end lasts one interval.
func (s *Server) readPhaseDates(c *call, entry string, p *phase) {
	end, iterations, trial, trialEnd := entry+"[end_date]", entry+"[iterations]", entry+"[trial]", entry+"[trial_end]"
	p.End = s.moment(c, end)
	if !c.has(end) {
		p.End = addMonths(p.Start, monthsIn(p.Interval)*int(max(1, c.number(iterations))))
	}
	p.TrialEnd = s.moment(c, trialEnd)
	if c.flag(trial) {
		p.TrialEnd = p.End
	}
	switch {
	case c.has(end) && c.has(iterations):
		c.refuse(invalid(end, "You may only specify one of these parameters: end_date, iterations."))
	case c.has(iterations) && c.number(iterations) < 1:
		c.refuse(invalid(iterations, "iterations must be at least 1."))
	case !p.End.After(p.Start):
		c.refuse(invalid(end, "A phase must end after it starts."))
	case c.has(trial) && c.has(trialEnd):
		c.refuse(invalid(trial, "You may only specify one of these parameters: trial, trial_end."))
	case p.TrialEnd.IsZero():
	case p.TrialEnd.After(p.End) || p.TrialEnd.Before(p.Start) || p.TrialEnd.Sub(p.Start) > longestTrial:
		c.refuse(invalid(trialEnd, "A trial must end within its phase, and last no more than two years."))
	case p.Anchor == "phase_start":
		c.refuse(invalid(entry+"[billing_cycle_anchor]", "billing_cycle_anchor cannot be phase_start in a phase with a trial."))
	}
}

func (s *Server) readPhaseDiscount(c *call, entry string, p *phase, sch *schedule, sub Subscription) {
	coupon, reused := entry+"[coupon]", entry+"[discounts][0][discount]"
	if c.has(coupon) && c.has(entry+"[discounts]") {
		c.refuse(invalid(coupon, "You may only specify one of these parameters: coupon, discounts."))
	}
	if !c.has(coupon) {
		coupon = entry + "[discounts][0][coupon]"
	}
	switch {
	case c.has(entry + "[discounts][1]"):
		c.refuse(invalid(entry+"[discounts]", "The stand-in models one discount at a time."))
	case c.has(coupon) && c.has(reused):
		c.refuse(invalid(coupon, "You may only specify one of these parameters: coupon, discount."))
	case c.text(coupon) != "":
		var err error
		p.Coupon, err = s.findCoupon(c.text(coupon), s.currencyOf(sub.Items), coupon)
		c.refuse(err)
	case c.has(reused):
		for _, known := range append([]phase{phaseOf(sub)}, sch.Phases...) {
			if known.Discount != nil && known.Discount.ID == c.text(reused) {
				p.Discount = known.Discount
				return
			}
		}
		c.refuse(missing("discount", c.text(reused), reused))
	}
}

func (s *Server) readPhaseTax(c *call, entry string, p *phase) {
	p.AutomaticTax = c.flag(entry + "[automatic_tax][enabled]")
	for _, name := range c.entries(entry + "[default_tax_rates]") {
		rate, ok := s.state.TaxRates[c.text(name)]
		if !ok {
			c.refuse(missing("tax rate", c.text(name), name))
		}
		p.TaxRates = append(p.TaxRates, rate)
	}
	if p.AutomaticTax && len(p.TaxRates) > 0 {
		c.refuse(invalid(entry+"[default_tax_rates]", "Manual tax rates cannot be used when automatic tax is enabled."))
	}
}
