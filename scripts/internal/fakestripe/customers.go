package fakestripe

import (
	"cmp"
	"time"
)

// Method is a way to pay.
type Method string

// The ways to pay. A debit is of a US bank account, and succeeds or fails four days later.
const (
	GoodCard           Method = "good_card"
	DecliningCard      Method = "declining_card"
	AuthenticatingCard Method = "authenticating_card" // needs 3-D Secure, and so pays only while the payer is there
	GoodDebit          Method = "good_debit"
	FailingDebit       Method = "failing_debit"
	NoMethod           Method = "no_method"
)

func (m Method) debit() bool { return m == GoodDebit || m == FailingDebit }

type paymentMethod struct {
	ID, Customer string
	Livemode     bool
	Method       Method
}

func (m *paymentMethod) object() Object {
	kind, last4 := "card", "4242"
	switch {
	case m.Method.debit():
		kind, last4 = "us_bank_account", "6789"
	case m.Method == DecliningCard:
		last4 = "0341"
	case m.Method == AuthenticatingCard:
		last4 = "3184"
	}
	return Object{
		"id": m.ID, "object": "payment_method", "livemode": m.Livemode, "customer": m.Customer, "type": kind, kind: Object{"last4": last4},
	}
}

type customer struct {
	ID, Name, Email string
	Livemode        bool
	Created         time.Time
	Metadata        map[string]string
	Country         string // of its address; "" for none
	DefaultMethod   string
	Balance         int64            // negative for credit
	Currency        string           // of Balance
	OtherBalances   map[string]int64 // by currency
	Discount        *Discount
	Deleted         bool
}

func (c *customer) object() Object {
	if c.Deleted {
		return Object{"id": c.ID, "object": "customer", "deleted": true}
	}
	o := Object{
		"id": c.ID, "object": "customer", "livemode": c.Livemode, "name": orNull(c.Name), "email": orNull(c.Email),
		"created": unix(c.Created), "metadata": copyOf(c.Metadata), "balance": c.Balance, "currency": orNull(c.Currency), "address": nil,
		"invoice_settings": Object{"default_payment_method": orNull(c.DefaultMethod)},
	}
	if c.Country != "" {
		o["address"] = Object{"country": c.Country}
	}
	return o
}

const customerParams = "name email description phone metadata* address* preferred_locales[]"

func (s *Server) createCustomer(c *call) (Object, error) {
	metadata := c.metadata("metadata", nil)
	if c.err != nil {
		return nil, c.err
	}
	cus := s.addCustomer(NewID("cus"), c.live)
	cus.Name, cus.Email, cus.Country, cus.Metadata = c.text("name"), c.text("email"), c.text("address[country]"), metadata
	return cus.object(), nil
}

func (s *Server) getCustomer(c *call) (Object, error) {
	cus, err := s.findCustomer(c, c.id, "id")
	if err != nil {
		return nil, err
	}
	return cus.object(), nil
}

// findCustomer returns a customer of the call's mode, even a deleted one.
func (s *Server) findCustomer(c *call, id, param string) (*customer, error) {
	cus := s.state.Customers[id]
	if cus == nil {
		return nil, missing("customer", id, param)
	}
	return cus, c.inMode(cus.Livemode, "customer", id, param)
}

// customerParam returns the customer that the call names, which must not be deleted.
func (s *Server) customerParam(c *call) (*customer, error) {
	cus, err := s.findCustomer(c, c.text("customer"), "customer")
	if err == nil && cus.Deleted {
		return nil, missing("customer", cus.ID, "customer")
	}
	return cus, err
}

func (s *Server) addCustomer(id string, live bool) *customer {
	s.state.Customers[id] = &customer{ID: id, Livemode: live, Created: s.now}
	return s.state.Customers[id]
}

// attach gives a customer a payment method and returns its ID, which is "" for NoMethod.
func (s *Server) attach(cus *customer, m Method) string {
	if m == NoMethod {
		return ""
	}
	id := NewID("pm")
	s.state.Methods[id] = &paymentMethod{ID: id, Customer: cus.ID, Livemode: cus.Livemode, Method: m}
	return id
}

// methodParam returns a parameter that is empty or the ID of one of a customer's payment methods.
func (s *Server) methodParam(c *call, name, customer string) string {
	id := c.text(name)
	if m := s.state.Methods[id]; id != "" && (m == nil || m.Customer != customer) {
		c.refuse(missing("PaymentMethod", id, name))
	}
	return id
}

// methodOf returns how a subscription's invoices are paid.
func (s *Server) methodOf(sub Subscription) Method {
	if m := s.state.Methods[cmp.Or(sub.DefaultMethod, s.state.Customers[sub.Customer].DefaultMethod)]; m != nil {
		return m.Method
	}
	return NoMethod
}

// SetMethod makes a method a customer's default, in place of any on their subscriptions, as the portal does.
// It does not retry an open invoice. An unknown customer is ignored.
func (s *Server) SetMethod(customer string, m Method) {
	s.begin()
	defer s.end()
	if cus := s.state.Customers[customer]; cus != nil {
		s.setMethod(cus, m)
	}
}

func (s *Server) setMethod(cus *customer, m Method) {
	cus.DefaultMethod = s.attach(cus, m)
	for _, sub := range s.state.Subscriptions {
		if sub.Customer == cus.ID && !sub.ended() {
			sub.DefaultMethod = ""
			s.announce(sub)
		}
	}
}
