package fakestripe

import (
	"maps"
	"slices"
	"time"
)

// Subscription returns a copy of a subscription.
func (s *Server) Subscription(id string) (Subscription, bool) {
	s.begin()
	defer s.end()
	sub := s.subscription(id)
	if sub == nil {
		return Subscription{}, false
	}
	return sub.clone(), true
}

// Subscriptions returns copies of the subscriptions, oldest first.
func (s *Server) Subscriptions() []Subscription {
	s.begin()
	defer s.end()
	var all []Subscription
	for _, sub := range s.state.Subscriptions {
		all = append(all, sub.clone())
	}
	slices.SortStableFunc(all, func(a, b Subscription) int { return a.Created.Compare(b.Created) })
	return all
}

// Phase is what a schedule gives a subscription from some time on.
type Phase struct {
	Start time.Time
	Items []Item
}

// NextPhase returns the phase that follows a subscription's running one, if its schedule has one.
func (s *Server) NextPhase(subscriptionID string) (Phase, bool) {
	s.begin()
	defer s.end()
	sch := find(s.state.Schedules, func(sch *schedule) bool { return sch.Subscription == subscriptionID && sch.Status == "active" })
	if sch == nil || sch.Current == len(sch.Phases)-1 {
		return Phase{}, false
	}
	next := sch.Phases[sch.Current+1]
	return Phase{Start: next.Start, Items: slices.Clone(next.Items)}, true
}

// Invoices returns copies of a subscription's invoices, or of all for "", oldest first.
func (s *Server) Invoices(subscriptionID string) []Invoice {
	return s.invoicesWhere(func(in *Invoice) bool { return subscriptionID == "" || in.Subscription == subscriptionID })
}

// OwnInvoices returns copies of the invoices that were made through the API for a customer, or for all for "", oldest first.
func (s *Server) OwnInvoices(customer string) []Invoice {
	return s.invoicesWhere(func(in *Invoice) bool { return in.Own && (customer == "" || in.Customer == customer) })
}

func (s *Server) invoicesWhere(keep func(*Invoice) bool) []Invoice {
	s.begin()
	defer s.end()
	var all []Invoice
	for _, in := range s.state.Invoices {
		if keep(in) {
			c := *in
			c.Lines, c.Metadata = slices.Clone(c.Lines), maps.Clone(c.Metadata)
			all = append(all, c)
		}
	}
	return all
}

// Unbilled returns the sum of the prorations that wait for an invoice, over all subscriptions. A credit is negative.
func (s *Server) Unbilled() (cents int64) {
	s.begin()
	defer s.end()
	for _, sub := range s.state.Subscriptions {
		cents += sum(sub.Unbilled).Cents
	}
	return cents
}

// Charges returns every attempt to take money, oldest first.
func (s *Server) Charges() []Charge {
	s.begin()
	defer s.end()
	var all []Charge
	for _, c := range s.state.Charges {
		all = append(all, *c)
	}
	return all
}

// Sessions returns the Checkout Sessions, oldest first.
func (s *Server) Sessions() []Session {
	s.begin()
	defer s.end()
	var all []Session
	for _, c := range s.state.Sessions {
		all = append(all, c.Session)
	}
	return all
}

// PortalSession returns a session of the customer portal.
func (s *Server) PortalSession(id string) (Portal, bool) {
	s.begin()
	defer s.end()
	p := s.state.Portals[id]
	if p == nil {
		return Portal{}, false
	}
	return p.Portal, true
}

// PriceOf returns a price, the account's or one made through the API, and its metadata.
func (s *Server) PriceOf(id string) (Price, map[string]string, bool) {
	s.learn(id)
	s.begin()
	defer s.end()
	p := s.state.Prices[id]
	if p == nil {
		return Price{}, nil, false
	}
	return p.Price, copyOf(p.Metadata), true
}
