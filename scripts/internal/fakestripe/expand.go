package fakestripe

import (
	"strings"
)

// expandable gives, for each kind of object, the fields that a path may go through and the kinds that they hold.
var expandable = map[string]map[string]string{
	"subscriptions": {"data": "subscription"},
	"invoices":      {"data": "invoice"},
	"items":         {"data": "item"},
	"item":          {"price": "price"},
	"price":         {"product": "product", "currency_options": "currency_options"},
	"coupon":        {"applies_to": "applies_to"},
	"subscription": {
		"customer": "customer", "latest_invoice": "invoice", "default_payment_method": "method", "items": "items", "schedule": "schedule",
	},
	"schedule":         {"customer": "customer", "subscription": "subscription", "phases": "phase"},
	"phase":            {"items": "item"},
	"customer":         {"invoice_settings": "invoice_settings"},
	"invoice_settings": {"default_payment_method": "method"},
	"invoice":          {"customer": "customer"},
	"charge":           {"customer": "customer", "payment_intent": "payment_intent"},
	"payment_intent":   {"customer": "customer", "latest_charge": "charge"},
	"checkout":         {"customer": "customer", "subscription": "subscription", "invoice": "invoice", "payment_intent": "payment_intent"},
	"portal":           {"configuration": "configuration"},
}

// legacyExpandable adds the fields that the 2025-03-31 release removed.
var legacyExpandable = map[string]map[string]string{
	"invoice":        {"subscription": "subscription", "charge": "charge", "payment_intent": "payment_intent"},
	"charge":         {"invoice": "invoice"},
	"payment_intent": {"invoice": "invoice"},
}

// step is a field on a path, and the kind of object that it holds.
type step struct{ field, kind string }

// expansions returns the paths that a call asks to expand in an answer of some kind.
func (c *call) expansions(root string) ([][]step, error) {
	asked := append([]string{}, c.form["expand[]"]...)
	for _, name := range c.entries("expand") {
		asked = append(asked, c.text(name))
	}
	var paths [][]step
	for _, text := range asked {
		var path []step
		kind := root
		for name := range strings.SplitSeq(text, ".") {
			next := expandable[kind][name]
			if next == "" && c.legacy {
				next = legacyExpandable[kind][name]
			}
			if next == "" {
				return nil, invalid("expand", "This property cannot be expanded (%s).", text)
			}
			kind = next
			path = append(path, step{name, kind})
		}
		if len(path) > 4 {
			return nil, invalid("expand", "You cannot expand more than 4 levels of a property (%s).", text)
		}
		paths = append(paths, path)
	}
	return paths, nil
}

func (s *Server) expand(c *call, object Object, path []step) {
	if len(path) == 0 {
		return
	}
	first, rest := path[0], path[1:]
	if id, ok := object[first.field].(string); ok {
		object[first.field] = s.expanded(c, first.kind, id)
	}
	s.include(object, first.field)
	switch value := object[first.field].(type) {
	case Object:
		s.expand(c, value, rest)
	case []Object:
		for _, entry := range value {
			s.expand(c, entry, rest)
		}
	}
}

// include adds a field that Stripe leaves out unless it is expanded.
func (s *Server) include(object Object, field string) {
	id, _ := object["id"].(string)
	switch field {
	case "currency_options":
		if p := s.state.Prices[id]; p != nil {
			object[field] = Object{p.Currency: Object{"unit_amount": p.Cents}}
		}
	case "applies_to":
		if products := s.state.Coupons[id].AppliesTo; len(products) > 0 {
			object[field] = Object{"products": products}
		}
	}
}

// expanded returns the object with an ID, or the ID again where a planted subscription names one that does not exist.
func (s *Server) expanded(c *call, kind, id string) any {
	switch kind {
	case "customer":
		if cus := s.state.Customers[id]; cus != nil {
			return cus.object()
		}
	case "method":
		if m := s.state.Methods[id]; m != nil {
			return m.object()
		}
	case "subscription":
		if sub := s.subscription(id); sub != nil {
			return CutShort(c.subscription(sub.Subscription))
		}
	case "schedule":
		if sch := s.schedule(id); sch != nil {
			return c.schedule(sch)
		}
	case "price":
		return c.price(id, c.live)
	case "invoice":
		if in := s.invoice(id); in != nil {
			return c.invoice(in)
		}
	case "payment_intent":
		if session := s.sessionPaidBy(id); session != nil {
			return c.oneTimeIntent(session, s.latestCharge(id))
		}
		return c.paymentIntent(find(s.state.Invoices, func(in *Invoice) bool { return in.PaymentIntent == id }))
	case "charge":
		charge := s.charge(id)
		return c.charge(charge, s.saleOf(charge))
	case "product":
		if p := s.product(id, c.live); p != nil {
			return p.object()
		}
	case "configuration":
		return s.state.Portal.object(c.live)
	}
	return id
}
