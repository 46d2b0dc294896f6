package fakestripe

import "time"

// FlexibleLinks makes the subscriptions that payment links start from now on flexible. At first they are classic.
func (s *Server) FlexibleLinks(on bool) {
	s.begin()
	defer s.end()
	s.state.FlexibleLinks = on
}

// AllFlexible makes every subscription that Checkout or a payment link starts from now on flexible.
func (s *Server) AllFlexible(on bool) {
	s.begin()
	defer s.end()
	s.state.AllFlexible = on
}

func (s *Server) startsFlexible(session *checkout) bool {
	return s.state.AllFlexible || s.state.FlexibleLinks && session.PaymentLink != ""
}

// restartsItself reports whether a change of items begins a new cycle, which it does only in classic mode.
func (s *Server) restartsItself(sub, next Subscription) bool {
	if sub.Flexible {
		return false
	}
	return next.Interval != sub.Interval || s.costsNothing(sub.Items) && !s.costsNothing(next.Items)
}

// costsNothing reports whether some items are known to be free, before any discount.
func (s *Server) costsNothing(items []Item) bool {
	for _, it := range items {
		if p := s.state.Prices[it.Price]; p == nil || p.Cents*it.Quantity > 0 {
			return false
		}
	}
	return true
}

// cycleStart returns when the period would have begun, had a flexible subscription's change of interval not cut it short.
func (s Subscription) cycleStart() time.Time {
	if !s.Flexible || s.Anchor.After(s.Start) || !periodEnd(s.Anchor, s.Interval, s.Start).Equal(s.End) {
		return s.Start
	}
	months := 0
	for !addMonths(s.Anchor, months+monthsIn(s.Interval)).After(s.Start) {
		months += monthsIn(s.Interval)
	}
	return addMonths(s.Anchor, months)
}
