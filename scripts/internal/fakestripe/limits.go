package fakestripe

import (
	"net/http"
	"time"
)

const (
	invoicesADay    = 20
	invoicesAMinute = 10

	portalLinkTime = 5 * time.Minute // how long a portal link waits to be opened
	portalIdleTime = time.Hour       // how long an opened one lasts after its last use
)

// checkInvoiceLimit refuses a subscription one more invoice than Stripe allows. Both windows roll, and void invoices count.
func (s *Server) checkInvoiceLimit(sub *held) error {
	tooMany := func(most int, window string) error {
		e := invalid("", "This subscription has reached its limit of %d new invoices a %s. Try again later.", most, window)
		return e.coded("rate_limit").withStatus(http.StatusTooManyRequests)
	}
	switch {
	case s.invoicesWithin(sub, day) >= invoicesADay:
		return tooMany(invoicesADay, "day")
	case s.invoicesWithin(sub, time.Minute) >= invoicesAMinute:
		return tooMany(invoicesAMinute, "minute")
	}
	return nil
}

func (s *Server) invoicesWithin(sub *held, window time.Duration) int {
	n := 0
	for _, in := range s.state.Invoices {
		if in.Subscription == sub.ID && s.now.Sub(in.Created) < window {
			n++
		}
	}
	return n
}

// visit reports whether a portal session is still alive, and if so keeps it alive.
func (s *Server) visit(p *portal) bool {
	if !s.now.Before(p.ExpiresAt) {
		return false
	}
	p.ExpiresAt = s.now.Add(portalIdleTime)
	return true
}
