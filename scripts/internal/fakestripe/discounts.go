package fakestripe

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// Coupon takes a share or an amount off invoices. It exists in both modes.
type Coupon struct {
	ID         string // made up if it is ""
	PercentOff float64
	AmountOff  int64
	Currency   string   // of AmountOff; usd if it is ""
	Duration   string   // once (the default), repeating or forever
	Months     int      // of a repeating one
	AppliesTo  []string // products, each by its ID or by that of one of its prices; none means all
}

// Discount is a coupon that has been redeemed.
type Discount struct {
	ID            string
	Coupon        Coupon
	PromotionCode string    // the ID of the code that it came from
	Start, End    time.Time // only a repeating one has an end
}

// AddCoupon makes a coupon and returns its ID.
func (s *Server) AddCoupon(c Coupon) (string, error) {
	s.learn(slices.Clone(c.AppliesTo)...)
	s.begin()
	defer s.end()
	c.ID, c.Duration = cmp.Or(c.ID, NewID("coupon")), cmp.Or(c.Duration, "once")
	switch {
	case (c.PercentOff == 0) == (c.AmountOff == 0), c.PercentOff < 0, c.PercentOff > 100, c.AmountOff < 0:
		return "", invalid("", "A coupon needs either a percent_off of up to 100 or a positive amount_off.")
	case !slices.Contains([]string{"once", "repeating", "forever"}, c.Duration):
		return "", invalid("duration", "Invalid duration: must be one of once, repeating, forever")
	case (c.Duration == "repeating") != (c.Months > 0):
		return "", invalid("duration_in_months", "A repeating coupon needs duration_in_months, and no other takes it.")
	case s.state.Coupons[c.ID] != nil:
		return "", invalid("id", "Coupon already exists.").coded("resource_already_exists")
	}
	if c.AmountOff > 0 {
		c.Currency = cmp.Or(c.Currency, "usd")
	}
	c.AppliesTo = slices.Clone(c.AppliesTo)
	for i, id := range c.AppliesTo {
		if p := s.state.Prices[id]; p != nil {
			c.AppliesTo[i] = p.Product
		}
	}
	s.state.Coupons[c.ID] = &c
	return c.ID, nil
}

// ApplyCoupon puts a coupon on a subscription as staff can, in place of any other.
func (s *Server) ApplyCoupon(subscriptionID, couponID string) error {
	s.begin()
	defer s.end()
	sub, err := s.running(subscriptionID)
	if err != nil {
		return err
	}
	coupon, err := s.findCoupon(couponID, s.currencyOf(sub.Items), "coupon")
	if err != nil {
		return err
	}
	sub.Discount = s.redeem(*coupon)
	s.announce(sub)
	return nil
}

func (s *Server) getCoupon(c *call) (Object, error) {
	coupon := s.state.Coupons[c.id]
	if coupon == nil {
		return nil, missing("coupon", c.id, "id")
	}
	return coupon.object(c.live), nil
}

// findCoupon returns a coupon that can be used in a currency.
func (s *Server) findCoupon(id, currency, param string) (*Coupon, error) {
	coupon := s.state.Coupons[id]
	if coupon == nil {
		return nil, missing("coupon", id, param)
	}
	if coupon.AmountOff > 0 && coupon.Currency != currency {
		return nil, invalid(param, "The coupon %s is in %s, and cannot be used in %s.", id, coupon.Currency, currency)
	}
	return coupon, nil
}

func (s *Server) redeem(c Coupon) *Discount {
	d := &Discount{ID: NewID("di"), Coupon: c}
	d.begin(s.now)
	return d
}

func (d *Discount) begin(at time.Time) {
	d.Start = at
	if d.Coupon.Duration == "repeating" {
		d.End = addMonths(at, d.Coupon.Months)
	}
}

// discounted returns a copy of some lines with their shares of a discount. A proration takes none: its amount allows for it.
func (s *Server) discounted(d *Discount, lines []Line) []Line {
	lines = slices.Clone(lines)
	if d == nil {
		return lines
	}
	var base int64
	for _, l := range lines {
		if s.covers(d.Coupon, l) {
			base += l.Cents
		}
	}
	off := min(base, d.Coupon.AmountOff+round(float64(base)*d.Coupon.PercentOff/100))
	for i, l := range lines {
		if !s.covers(d.Coupon, l) {
			continue
		}
		lines[i].Discount = round(float64(off) * float64(l.Cents) / float64(base))
		off -= lines[i].Discount
		base -= l.Cents
	}
	return lines
}

// Covers reports whether a coupon that has been added applies to a price.
func (s *Server) Covers(c Coupon, priceID string) bool {
	s.begin()
	defer s.end()
	return s.covers(c, Line{Price: priceID, Cents: 1})
}

func (s *Server) covers(c Coupon, l Line) bool {
	if l.Proration || l.Undiscountable || l.Cents <= 0 {
		return false
	}
	p := s.state.Prices[l.Price]
	return len(c.AppliesTo) == 0 || p != nil && slices.Contains(c.AppliesTo, p.Product)
}

func round(amount float64) int64 { return int64(math.Round(amount)) }

func (d *Discount) once() bool { return d != nil && d.Coupon.Duration == "once" }

func (d *Discount) over(now time.Time) bool { return d != nil && !d.End.IsZero() && !d.End.After(now) }

// object leaves out applies_to, which Stripe gives only when it is expanded.
func (c Coupon) object(live bool) Object {
	o := Object{
		"id": c.ID, "object": "coupon", "livemode": live, "valid": true, "duration": c.Duration,
		"percent_off": nil, "amount_off": nil, "currency": orNull(c.Currency), "duration_in_months": nil,
	}
	if c.AmountOff > 0 {
		o["amount_off"] = c.AmountOff
	} else {
		o["percent_off"] = c.PercentOff
	}
	if c.Months > 0 {
		o["duration_in_months"] = c.Months
	}
	return o
}

// addDiscount writes the discount of a subscription or an invoice, which may be nil.
func (v view) addDiscount(o Object, d *Discount, subscription string) {
	o["discounts"] = []string{}
	if v.legacy {
		o["discount"] = nil
	}
	if d == nil {
		return
	}
	o["discounts"] = []string{d.ID}
	if v.legacy {
		o["discount"] = Object{
			"id": d.ID, "object": "discount", "coupon": d.Coupon.object(o["livemode"] == true), "customer": o["customer"],
			"subscription": orNull(subscription), "promotion_code": orNull(d.PromotionCode), "start": unix(d.Start), "end": unix(d.End),
		}
	}
}
