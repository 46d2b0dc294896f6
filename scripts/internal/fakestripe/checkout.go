package fakestripe

import (
	"slices"
	"time"
	"unicode/utf8"
)

// Session is a Checkout Session.
type Session struct {
	ID, Customer string
	Status       string // open, complete or expired
	Subscription string // once it is complete
	Message      string // custom_text[submit][message], which its page shows

	OneTime       bool   // its mode is payment
	PaymentIntent string // of a one-time session, from the first attempt to pay
}

// checkout is a Checkout Session with its terms.
type checkout struct {
	Session
	Terms                 Subscription // the subscription that it makes, without its IDs and period
	TrialDays             int64
	MethodOptional        bool // payment_method_collection is if_required
	PromotionCodes        bool
	SavesAddress          bool
	Reference, Email      string
	SuccessURL, CancelURL string
	Metadata              map[string]string
	Created, ExpiresAt    time.Time
	Total                 int64
	Sums                  Line // the amounts behind Total
	PaymentStatus         string
	PaymentLink, Invoice  string

	Once           []Item // the lines with one-time prices, which Terms leaves out
	IntentMetadata map[string]string
	MakesInvoice   bool
	MakesCustomer  bool // customer_creation is always
}

var checkoutParams = "mode customer customer_email client_reference_id success_url cancel_url metadata* expires_at locale currency " +
	"allow_promotion_codes automatic_tax[enabled] customer_update[address] customer_update[name] billing_address_collection " +
	"custom_text[submit][message] tax_id_collection[enabled] payment_method_collection payment_method_types[] line_items[][price] line_items[][quantity] " +
	"payment_intent_data[metadata]* payment_intent_data[description] invoice_creation[enabled] customer_creation" +
	under("line_items[][price_data]", priceDataParams+productParams+"product_data[description]") +
	under("subscription_data", "metadata* description trial_period_days trial_end trial_settings[end_behavior][missing_payment_method]")

func (s *Server) newCheckout(live bool) *checkout {
	return &checkout{
		Session: Session{ID: NewID("cs_" + modeName(live)), Status: "open"},
		Terms:   Subscription{Livemode: live}, Created: s.now, ExpiresAt: s.now.Add(day), PaymentStatus: "unpaid",
	}
}

func (s *Server) createCheckout(c *call) (Object, error) {
	session := s.newCheckout(c.live)
	c.required("mode")
	readMode(c, session)
	c.required("success_url")
	session.SuccessURL, session.CancelURL = c.link("success_url"), c.link("cancel_url")
	session.Metadata = c.metadata("metadata", nil)
	session.PromotionCodes = c.flag("allow_promotion_codes")
	session.MethodOptional = c.oneOf("payment_method_collection", "always", "if_required") == "if_required"
	session.Terms.setMetadata(c.metadata("subscription_data[metadata]", nil))
	if session.Reference = c.text("client_reference_id"); len(session.Reference) > 200 {
		c.refuse(invalid("client_reference_id", "client_reference_id can have up to 200 characters."))
	}
	if session.Message = c.text("custom_text[submit][message]"); utf8.RuneCountInString(session.Message) > 1200 {
		c.refuse(invalid("custom_text[submit][message]", "The message can have up to 1200 characters."))
	}
	if c.has("expires_at") {
		session.ExpiresAt = c.time("expires_at")
	}
	if life := session.ExpiresAt.Sub(s.now); life < 30*time.Minute || life > day {
		c.refuse(invalid("expires_at", "expires_at must be between 30 minutes and 24 hours from now."))
	}
	s.readBuyer(c, session)
	s.readTrial(c, session)
	s.readLines(c, session)
	if c.err == nil && !c.passes("currency", s.currencyOf(slices.Concat(session.Terms.Items, session.Once))) {
		c.refuse(invalid("currency", "The prices are not offered in %s.", c.text("currency")))
	}
	if c.err != nil {
		return nil, c.err
	}
	if err := s.open(session); err != nil {
		return nil, err
	}
	return c.checkout(session), nil
}

// otherModesParams are the parameters that each mode refuses.
var otherModesParams = map[string][]string{
	"payment":      {"subscription_data", "payment_method_collection"},
	"subscription": {"payment_intent_data", "invoice_creation", "customer_creation"},
}

func readMode(c *call, session *checkout) {
	mode := c.oneOf("mode", "payment", "subscription")
	for _, name := range otherModesParams[mode] {
		if c.has(name) {
			c.refuse(invalid(name, "You can not pass `%s` in `%s` mode.", name, mode))
		}
	}
	session.OneTime = mode == "payment"
	session.IntentMetadata = c.metadata("payment_intent_data[metadata]", nil)
	session.MakesInvoice = c.flag("invoice_creation[enabled]")
	session.MakesCustomer = c.oneOf("customer_creation", "always", "if_required") == "always"
}

func (s *Server) readBuyer(c *call, session *checkout) {
	session.Customer, session.Email = c.text("customer"), c.text("customer_email")
	session.Terms.AutomaticTax = c.flag("automatic_tax[enabled]")
	session.SavesAddress = c.oneOf("customer_update[address]", "auto", "never") == "auto"
	if !c.has("customer") {
		if c.has("customer_update") {
			c.refuse(invalid("customer_update", "customer_update can only be used with customer."))
		}
		return
	}
	switch cus, err := s.customerParam(c); {
	case err != nil:
		c.refuse(err)
	case c.has("customer_email"):
		c.refuse(invalid("customer_email", "You may only specify one of these parameters: customer, customer_email."))
	case c.has("customer_creation"):
		c.refuse(invalid("customer_creation", "You may only specify one of these parameters: customer, customer_creation."))
	case session.Terms.AutomaticTax && cus.Country == "" && !session.SavesAddress:
		const message = "Automatic tax needs an address on the customer, or customer_update[address] set to auto."
		c.refuse(invalid("", message).coded("customer_tax_location_invalid"))
	}
}

func (s *Server) readTrial(c *call, session *checkout) {
	const (
		days     = "subscription_data[trial_period_days]"
		end      = "subscription_data[trial_end]"
		behavior = "subscription_data[trial_settings][end_behavior][missing_payment_method]"
	)
	session.TrialDays, session.Terms.TrialEnd = c.number(days), c.time(end)
	session.Terms.MissingMethod = c.oneOf(behavior, "cancel", "pause", "create_invoice")
	switch length := session.Terms.TrialEnd.Sub(s.now); {
	case c.has(days) && c.has(end):
		c.refuse(invalid(end, "You may only specify one of these parameters: trial_end, trial_period_days."))
	case c.has(days) && (session.TrialDays < 1 || session.TrialDays > int64(longestTrial/day)):
		c.refuse(invalid(days, "A trial must last from 1 to 730 days."))
	case c.has(end) && (length < 2*day || length > longestTrial):
		c.refuse(invalid(end, "trial_end must be at least 48 hours and at most two years in the future."))
	}
}

func (s *Server) readLines(c *call, session *checkout) {
	if !c.has("line_items") {
		c.required("line_items")
	}
	for _, entry := range c.entries("line_items") {
		it := Item{s.priceParam(c, entry), c.number(entry + "[quantity]")}
		if it.Price == "" {
			c.required(entry + "[price]")
		}
		if c.required(entry + "[quantity]"); it.Quantity < 1 {
			c.refuse(invalid(entry+"[quantity]", "The quantity must be at least 1."))
		}
		s.addLines(session, it)
	}
}

func (s *Server) findCheckout(c *call) (*checkout, error) {
	session := s.session(c.id)
	if session == nil {
		return nil, missing("checkout.session", c.id, "id")
	}
	return session, c.inMode(session.Terms.Livemode, "checkout.session", c.id, "id")
}

func (s *Server) getCheckout(c *call) (Object, error) {
	session, err := s.findCheckout(c)
	if err != nil {
		return nil, err
	}
	return c.checkout(session), nil
}

func (s *Server) expireCheckout(c *call) (Object, error) {
	session, err := s.findCheckout(c)
	if err != nil {
		return nil, err
	}
	if session.Status != "open" {
		return nil, invalid("", "Only an open Checkout Session can be expired. This one has a status of %s.", session.Status)
	}
	s.expire(session)
	return c.checkout(session), nil
}

func (s *Server) expire(session *checkout) {
	session.Status = "expired"
	s.emit("checkout.session.expired", s.view().checkout(session))
}

func (v view) checkout(c *checkout) Object {
	o := Object{
		"id": c.ID, "object": "checkout.session", "livemode": c.Terms.Livemode, "mode": "subscription", "status": c.Status,
		"customer": orNull(c.Customer), "customer_email": orNull(c.Email), "client_reference_id": orNull(c.Reference),
		"subscription": orNull(c.Subscription), "invoice": orNull(c.Invoice), "payment_link": orNull(c.PaymentLink),
		"payment_status": c.PaymentStatus, "amount_subtotal": c.Sums.Cents, "amount_total": c.Total,
		"total_details": Object{"amount_discount": c.Sums.Discount, "amount_tax": c.Sums.tax()},
		"currency":      v.currency(c), "metadata": copyOf(c.Metadata), "payment_intent": orNull(c.PaymentIntent),
		"allow_promotion_codes": c.PromotionCodes, "automatic_tax": Object{"enabled": c.Terms.AutomaticTax},
		"success_url": orNull(c.SuccessURL), "cancel_url": orNull(c.CancelURL), "url": nil,
		"created": unix(c.Created), "expires_at": unix(c.ExpiresAt),
	}
	if c.OneTime {
		o["mode"], o["invoice_creation"] = "payment", Object{"enabled": c.MakesInvoice}
	}
	if c.Status == "open" {
		o["url"] = v.url + "/checkout/" + c.ID
	}
	return o
}
