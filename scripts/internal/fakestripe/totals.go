package fakestripe

// priced returns a copy of some lines with a subscription's discount and tax.
func (s *Server) priced(sub Subscription, lines []Line) []Line {
	lines = s.discounted(sub.Discount, lines)
	for i, l := range lines {
		lines[i] = s.taxed(sub, l)
	}
	return lines
}

// sum returns a line that holds the amounts of some lines.
func sum(lines []Line) Line {
	var all Line
	for _, l := range lines {
		all.Cents += l.Cents
		all.Discount += l.Discount
		all.TaxWithin += l.TaxWithin
		all.TaxOnTop += l.TaxOnTop
	}
	return all
}

// total returns what some lines come to, after discounts and tax.
func total(lines []Line) int64 {
	all := sum(lines)
	return all.Cents - all.Discount + all.TaxOnTop
}

func (l Line) tax() int64 { return l.TaxWithin + l.TaxOnTop }

func (l Line) discountAmounts(d *Discount) []Object {
	if d == nil || l.Discount == 0 {
		return []Object{}
	}
	return []Object{{"amount": l.Discount, "discount": d.ID}}
}

func (l Line) taxAmounts() []Object {
	amounts := []Object{}
	if l.TaxWithin != 0 {
		amounts = append(amounts, Object{"amount": l.TaxWithin, "inclusive": true})
	}
	if l.TaxOnTop != 0 {
		amounts = append(amounts, Object{"amount": l.TaxOnTop, "inclusive": false})
	}
	return amounts
}

// addTotals writes an invoice's sums.
func (v view) addTotals(o Object, in *Invoice) {
	all := sum(in.Lines)
	o["subtotal"], o["total"] = all.Cents, total(in.Lines)
	o["total_excluding_tax"] = total(in.Lines) - all.tax()
	o["total_discount_amounts"] = all.discountAmounts(in.Discount)
	o["automatic_tax"] = Object{"enabled": in.AutomaticTax}
	v.addDiscount(o, in.Discount, in.Subscription)
	if !v.legacy {
		return
	}
	o["tax"], o["total_tax_amounts"] = nil, all.taxAmounts()
	if in.AutomaticTax || all.tax() != 0 {
		o["tax"] = all.tax()
	}
}
