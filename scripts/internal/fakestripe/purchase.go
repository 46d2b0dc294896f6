package fakestripe

import (
	"fmt"
	"strings"
)

func (c *checkout) afterURL() string {
	return strings.ReplaceAll(c.SuccessURL, "{CHECKOUT_SESSION_ID}", c.ID)
}

func (c *checkout) needsMethod() bool { return c.Total > 0 || !c.OneTime && !c.MethodOptional }

// PayCheckout completes an open Checkout Session, and returns the ID of its subscription or, in payment mode, of its
// PaymentIntent, which a free order lacks. A declining card leaves it open and makes no subscription.
// NoMethod does only where nothing is due and the session asks for a method only if one is required.
func (s *Server) PayCheckout(sessionID string, m Method) (id string, err error) {
	s.begin()
	defer s.end()
	session := s.session(sessionID)
	if session == nil {
		return "", missing("checkout.session", sessionID, "id")
	}
	return s.complete(session, m)
}

// PaymentLink buys items through a payment link, as a new customer, with a client_reference_id and no metadata.
func (s *Server) PaymentLink(reference string, live bool, m Method, items ...Item) (subscriptionID string, err error) {
	s.learn(pricesOf(items)...)
	s.begin()
	defer s.end()
	session := s.newCheckout(live)
	session.Reference, session.PaymentLink = reference, NewID("plink")
	s.addLines(session, items...)
	if err := s.open(session); err != nil {
		return "", err
	}
	return s.complete(session, m)
}

// subscriptionFrom returns the subscription that a session would make now.
func (s *Server) subscriptionFrom(session *checkout) Subscription {
	sub := session.Terms.clone()
	sub.ID, sub.Customer, sub.Status, sub.Created = NewID("sub"), session.Customer, "active", s.now
	sub.Flexible = s.startsFlexible(session)
	sub.ItemIDs = map[string]string{}
	for _, it := range sub.Items {
		sub.ItemIDs[it.Price] = NewID("si")
	}
	if sub.Discount != nil {
		sub.Discount.begin(s.now)
	}
	sub.restart(s.now)
	if session.TrialDays > 0 {
		sub.TrialEnd = s.now.AddDate(0, 0, int(session.TrialDays))
	}
	if !sub.TrialEnd.IsZero() {
		sub.Status, sub.Anchor, sub.End = "trialing", sub.TrialEnd, sub.TrialEnd
	}
	return sub
}

func (s *Server) complete(session *checkout, m Method) (id string, err error) {
	if session.Status != "open" {
		return "", fmt.Errorf("the Checkout Session is %s", session.Status)
	}
	if err := s.checkCurrency(session); err != nil {
		return "", err
	}
	s.addUp(session)
	switch {
	case m == NoMethod && session.needsMethod():
		return "", errNoMethod
	case session.OneTime:
		return s.payOnce(session, m)
	case m == DecliningCard:
		if session.Total > 0 {
			s.addCharge("", "subscription_create", session.Total, m)
		}
		return "", errDeclined
	}
	cus := s.buyer(session)
	sub := &held{Subscription: s.subscriptionFrom(session)}
	cus.billIn(s.currencyOf(sub.Items))
	sub.DefaultMethod = s.attach(cus, m)
	s.state.Subscriptions = append(s.state.Subscriptions, sub)
	in := s.bill(sub, "subscription_create", s.firstLines(session, sub.Subscription))
	in.Attended = true
	s.announce(sub)
	s.collect(in)
	session.Status, session.Subscription, session.Invoice = "complete", sub.ID, in.ID
	switch {
	case session.Total == 0:
		session.PaymentStatus = "no_payment_required"
	case in.Status == "paid":
		session.PaymentStatus = "paid"
	}
	s.emit("checkout.session.completed", s.view().checkout(session))
	return sub.ID, nil
}

// buyer returns a session's customer, who is made if it has none.
func (s *Server) buyer(session *checkout) *customer {
	cus := s.state.Customers[session.Customer]
	if cus == nil {
		cus = s.addCustomer(NewID("cus"), session.Terms.Livemode)
		cus.Email, session.Customer = session.Email, cus.ID
	}
	if session.SavesAddress {
		cus.Country = "US"
	}
	return cus
}

func (s *Server) finishCheckout(session *checkout, succeeded bool) {
	kind := "checkout.session.async_payment_failed"
	if succeeded {
		kind, session.PaymentStatus = "checkout.session.async_payment_succeeded", "paid"
	}
	s.emit(kind, s.view().checkout(session))
}
