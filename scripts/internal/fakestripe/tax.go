package fakestripe

import "cmp"

// TaxRate is a rate that staff set by hand, for a subscription with no automatic tax.
type TaxRate struct {
	ID        string
	Percent   float64
	Inclusive bool
}

// SetTax sets the percentage that automatic tax comes to, for every customer. At first it is 0.
func (s *Server) SetTax(percent float64) {
	s.begin()
	defer s.end()
	s.state.TaxPercent = percent
}

// AddTaxRate makes a rate in both modes. [Server.Edit] can put it in a subscription's TaxRates.
func (s *Server) AddTaxRate(percent float64, inclusive bool) TaxRate {
	s.begin()
	defer s.end()
	rate := TaxRate{NewID("txr"), percent, inclusive}
	s.state.TaxRates[rate.ID] = rate
	return rate
}

// includesTax reports whether automatic tax is within a line's amount. One that does not say takes the account's default.
func (s *Server) includesTax(l Line) bool {
	if l.TaxBehavior == "inclusive" || l.TaxBehavior == "exclusive" {
		return l.TaxBehavior == "inclusive"
	}
	currency := cmp.Or(l.Currency, s.priceOrFree(l.Price).Currency)
	byCurrency := "inclusive"
	if currency == "usd" || currency == "cad" {
		byCurrency = "exclusive"
	}
	return cmp.Or(s.state.TaxBehaviors[l.Price], byCurrency) == "inclusive"
}

// SetTaxBehavior makes one of the account's prices inclusive or exclusive of automatic tax.
func (s *Server) SetTaxBehavior(priceID string, inclusive bool) {
	s.begin()
	defer s.end()
	s.state.TaxBehaviors[priceID] = "exclusive"
	if inclusive {
		s.state.TaxBehaviors[priceID] = "inclusive"
	}
}

// taxed returns a line with the tax on what its discount leaves.
func (s *Server) taxed(sub Subscription, l Line) Line {
	rates := sub.TaxRates
	if sub.AutomaticTax {
		rates = []TaxRate{{Percent: s.state.TaxPercent, Inclusive: s.includesTax(l)}}
	}
	var within, onTop float64
	for _, rate := range rates {
		if rate.Inclusive {
			within += rate.Percent
		} else {
			onTop += rate.Percent
		}
	}
	net := float64(l.Cents-l.Discount) / (100 + within)
	l.TaxWithin, l.TaxOnTop = round(net*within), round(net*onTop)
	return l
}

func taxRateObjects(rates []TaxRate) []Object {
	objects := []Object{}
	for _, rate := range rates {
		objects = append(objects, Object{"id": rate.ID, "object": "tax_rate", "percentage": rate.Percent, "inclusive": rate.Inclusive})
	}
	return objects
}
