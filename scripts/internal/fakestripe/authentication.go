package fakestripe

import (
	"fmt"
	"net/http"
)

var errNeedsAction = &apiError{
	http.StatusPaymentRequired, "card_error", "subscription_payment_intent_requires_action", "",
	"Payment for this subscription requires additional user action before it can be completed successfully.",
}

// Authenticate finishes 3-D Secure for an invoice that waits for it, as the payer does on its hosted page.
func (s *Server) Authenticate(invoiceID string) error {
	s.begin()
	defer s.end()
	in := s.invoice(invoiceID)
	if in == nil {
		return missing("invoice", invoiceID, "id")
	}
	if in.Status != "open" || !in.NeedsAction {
		return fmt.Errorf("the invoice %s does not wait for authentication", in.ID)
	}
	s.pay(in, AuthenticatingCard)
	return nil
}

// payUnattended is pay while the payer is away, when a card that needs authentication is not charged.
func (s *Server) payUnattended(in *Invoice, m Method) bool {
	if m == AuthenticatingCard && !in.Attended {
		in.NeedsAction = true
		return false
	}
	return s.pay(in, m)
}
