package fakestripe

import (
	"cmp"
	"slices"
)

// maximumCharge is the most that one payment can be, in a currency's smallest unit.
const maximumCharge = 99_999_999

// minimumCharges are the least that one payment can be, where that is not 50 of the currency's smallest unit.
// The account is taken to settle in the currency of the payment.
var minimumCharges = map[string]int64{
	"aed": 200, "czk": 1500, "dkk": 250, "gbp": 30, "hkd": 400, "huf": 17500, "mxn": 1000,
	"myr": 200, "nok": 300, "pln": 200, "ron": 200, "sek": 300, "thb": 1000,
}

// addLines sorts items into a session's one-time and recurring lines. An unknown price is left for open to refuse.
func (s *Server) addLines(session *checkout, items ...Item) {
	for _, it := range items {
		if p := s.state.Prices[it.Price]; p == nil || p.Interval == "" {
			session.Once = append(session.Once, it)
		} else {
			session.Terms.Items = append(session.Terms.Items, it)
		}
	}
}

// firstLines returns what a session bills: the first period of a subscription, and the one-time lines, even in a trial.
func (s *Server) firstLines(session *checkout, sub Subscription) []Line {
	lines := s.periodLines(sub)
	for _, it := range session.Once {
		lines = append(lines, s.line(it, s.now, s.now))
	}
	return lines
}

// sessionLines is firstLines with the session's discount and tax.
func (s *Server) sessionLines(session *checkout, sub Subscription) []Line {
	return s.priced(session.Terms, s.firstLines(session, sub))
}

// addUp works out what a session would charge now.
func (s *Server) addUp(session *checkout) {
	lines := s.sessionLines(session, s.subscriptionFrom(session))
	session.Sums, session.Total = sum(lines), total(lines)
}

func minimumCharge(currency string) int64 { return cmp.Or(minimumCharges[currency], 50) }

func belowMinimum(due int64, currency string) bool { return due > 0 && due < minimumCharge(currency) }

// currency returns the currency of a session's first line.
func (v view) currency(c *checkout) string {
	return v.prices[slices.Concat(c.Terms.Items, c.Once)[0].Price].Currency
}

// open checks a session's lines, adds them up and stores it.
func (s *Server) open(session *checkout) error {
	if err := s.checkOnce(session); err != nil {
		return err
	}
	check := s.checkSubscriptionMode
	if session.OneTime {
		check = s.checkPaymentMode
	}
	if err := check(session); err != nil {
		return err
	}
	if err := s.checkCurrency(session); err != nil {
		return err
	}
	s.addUp(session)
	s.state.Sessions = append(s.state.Sessions, session)
	return nil
}

// checkOnce checks each one-time line.
func (s *Server) checkOnce(session *checkout) error {
	currency := s.currencyOf(slices.Concat(session.Terms.Items, session.Once))
	for _, it := range session.Once {
		switch p := s.state.Prices[it.Price]; {
		case p == nil || p.Gone:
			return missing("price", it.Price, "line_items")
		case p.Inline && s.inUse(p.ID):
			return inactivePrice("line_items")
		case p.Currency != currency:
			return invalid("line_items", "The price %s is in %s, but the Checkout Session is in %s.", p.ID, p.Currency, currency)
		case it.Quantity < 1:
			return invalid("line_items", "The quantity must be at least 1.")
		case p.Cents > maximumCharge/it.Quantity: // divided, so that nothing overflows
			return tooLarge(currency)
		}
	}
	return nil
}

func (s *Server) checkSubscriptionMode(session *checkout) (err error) {
	if len(session.Terms.Items) == 0 {
		return invalid("line_items", "You must provide at least one recurring price in `subscription` mode when using prices.")
	}
	session.Terms.Interval, err = s.checkItems(Subscription{}, session.Terms.Items, "line_items")
	return err
}

// checkPaymentMode checks a one-time order as a whole. One that is free has no minimum.
func (s *Server) checkPaymentMode(session *checkout) error {
	currency := s.currencyOf(session.Once)
	least := minimumCharge(currency)
	switch due := total(s.firstLines(session, Subscription{})); {
	case len(session.Terms.Items) > 0:
		return invalid("line_items", "You specified `payment` mode but passed a recurring price.")
	case len(session.Once) < 1 || len(session.Once) > 100:
		return invalid("line_items", "A payment must have from 1 to 100 line items.")
	case due > maximumCharge:
		return tooLarge(currency)
	case belowMinimum(due, currency):
		return invalid("", "The total amount due must add up to at least %s.", money(least, currency)).coded("amount_too_small")
	}
	return nil
}

func tooLarge(currency string) error {
	return invalid("", "The total amount due must be no more than %s.", money(maximumCharge, currency)).coded("amount_too_large")
}
