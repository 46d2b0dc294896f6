package fakestripe

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
)

// Price is a price per unit. Prices with the same Name belong to one product.
type Price struct {
	ID, Name, Currency string
	Interval           string // month or year; "" for a one-time price
	Cents              int64
}

// price is a price that has been used or made.
type price struct {
	Price
	Product  string
	Metadata map[string]string
	Made     bool // through the API, and so in one mode
	Livemode bool
	Inline   bool // made by price_data, and so archived
	Gone     bool // the account no longer has it, though subscriptions may
}

// learn looks up prices of the account, so that they are at hand under the lock. The caller does not hold it.
func (s *Server) learn(ids ...string) {
	slices.Sort(ids)
	for _, id := range slices.Compact(ids) {
		found, ok := s.options.Prices(id)
		s.mu.Lock()
		switch known := s.state.Prices[id]; {
		case known != nil && known.Made:
		case ok:
			found.ID, found.Currency = id, strings.ToLower(found.Currency)
			sum := sha256.Sum256([]byte(found.Name))
			s.state.Prices[id] = &price{Price: found, Product: fmt.Sprintf("prod_sim%X", sum[:7])}
		case known != nil:
			known.Gone = true
		}
		s.mu.Unlock()
	}
}

// unlearned returns those prices of some items that have not been found yet. The caller does not hold the lock.
func (s *Server) unlearned(items []Item) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.DeleteFunc(pricesOf(items), func(id string) bool { return s.state.Prices[id] != nil })
}

// pricesNamed returns the prices that a call needs: those in its parameters, and those of a planted subscription.
func (s *Server) pricesNamed(c *call) []string {
	var ids []string
	for name := range c.form {
		if strings.HasSuffix(name, "[price]") {
			ids = append(ids, c.text(name))
		}
	}
	for _, id := range []string{c.id, c.text("subscription"), c.text(confirmFlow + "[subscription]")} {
		if id != "" {
			sub, _ := s.Subscription(id)
			ids = append(ids, s.unlearned(sub.Items)...)
		}
	}
	return ids
}

func pricesOf(items []Item) []string {
	ids := make([]string, len(items))
	for i, it := range items {
		ids[i] = it.Price
	}
	return ids
}

// priceOrFree returns a price. One that only a planted subscription knows costs nothing.
func (s *Server) priceOrFree(id string) Price {
	if p := s.state.Prices[id]; p != nil {
		return p.Price
	}
	return Price{ID: id, Name: id, Currency: "usd"}
}

const (
	priceDataParams = " currency unit_amount product recurring[interval] tax_behavior "
	productParams   = " product_data[name] product_data[metadata]* product_data[tax_code] "
	priceParams     = priceDataParams + productParams + "metadata* nickname"
)

func (s *Server) createPrice(c *call) (Object, error) {
	id := s.makePrice(c, "")
	if c.err != nil {
		return nil, c.err
	}
	return c.price(id, c.live), nil
}

func (s *Server) getPrice(c *call) (Object, error) {
	p := s.state.Prices[c.id]
	switch {
	case p == nil || p.Gone:
		return nil, missing("price", c.id, "id")
	case p.Made:
		return c.price(c.id, c.live), c.inMode(p.Livemode, "price", c.id, "id")
	}
	return c.price(c.id, c.live), nil
}

// makePrice makes a price from the fields of a parameter, or from the whole call for "".
func (s *Server) makePrice(c *call, parent string) string {
	name := func(of string) string { return field(parent, of) }
	p := &price{Made: true, Livemode: c.live, Inline: parent != "", Metadata: c.metadata(name("metadata"), nil)}
	p.ID = NewID("price")
	p.Currency = strings.ToLower(c.required(name("currency")))
	c.required(name("unit_amount"))
	if p.Cents = c.number(name("unit_amount")); p.Cents > maximumCharge {
		c.refuse(invalid(name("unit_amount"), "The amount can have up to eight digits.").coded("amount_too_large"))
	}
	if c.has(name("recurring")) {
		c.required(name("recurring[interval]"))
	}
	p.Interval = c.oneOf(name("recurring[interval]"), "month", "year")
	of := s.productParam(c, parent)
	tax := c.oneOf(name("tax_behavior"), "inclusive", "exclusive", "unspecified")
	if c.err != nil {
		return p.ID
	}
	if c.has(name("product_data")) {
		s.state.Products = append(s.state.Products, of)
	}
	if tax != "" && tax != "unspecified" {
		s.state.TaxBehaviors[p.ID] = tax
	}
	p.Product, p.Name = of.ID, of.Name
	s.state.Prices[p.ID] = p
	return p.ID
}

// priceParam returns the ID of the price that an entry such as items[0] names or describes, or "" if it does neither.
func (s *Server) priceParam(c *call, entry string) string {
	name := field(entry, "price")
	id := c.text(name)
	switch p := s.state.Prices[id]; {
	case c.has(name) && c.has(field(entry, "price_data")):
		c.refuse(invalid(name, "You may only specify one of these parameters: price, price_data."))
	case c.has(field(entry, "price_data")):
		return s.makePrice(c, field(entry, "price_data"))
	case !c.has(name):
	case p == nil || p.Gone:
		c.refuse(missing("price", id, name))
	case p.Made:
		c.refuse(c.inMode(p.Livemode, "price", id, name))
	}
	return id
}

// checkItems checks that items can follow those of a subscription, which may be the zero one, and returns their interval.
// A price that is on the subscription or already scheduled can stay, though it is archived.
func (s *Server) checkItems(before Subscription, items []Item, param string, scheduled ...string) (interval string, err error) {
	if len(items) == 0 {
		return "", invalid(param, "A subscription must have at least one active plan.")
	}
	if len(items) > 20 {
		return "", invalid(param, "A subscription can have up to 20 items.")
	}
	currency := s.currencyOf(append(slices.Clone(before.Items), items...))
	for i, it := range items {
		p := s.state.Prices[it.Price]
		own := before.Interval
		switch {
		case slices.Contains(pricesOf(items[:i]), it.Price):
			return "", invalid(param, "Cannot add multiple subscription items with the same price: %s", it.Price)
		case before.hasPrice(it.Price):
		case slices.Contains(scheduled, it.Price) && p != nil:
			own = p.Interval
		case p == nil || p.Gone:
			return "", missing("price", it.Price, param)
		case p.Inline && s.inUse(p.ID):
			return "", inactivePrice(param)
		case p.Interval == "":
			return "", invalid(param, "The price %s is one-time, but this field only accepts recurring prices.", p.ID)
		case p.Currency != currency:
			return "", invalid(param, "The price %s is in %s, but the subscription is in %s.", p.ID, p.Currency, currency)
		default:
			own = p.Interval
		}
		if i > 0 && own != interval {
			return "", invalid(param, "All prices on a subscription must have the same recurring.interval.")
		}
		interval = own
	}
	return interval, nil
}

func inactivePrice(param string) error {
	return invalid(param, "The price specified is inactive. This field only accepts active prices.")
}

// inUse reports whether a price is on a subscription or has been invoiced.
func (s *Server) inUse(id string) bool {
	billed := func(in *Invoice) bool {
		return slices.ContainsFunc(in.Lines, func(l Line) bool { return l.Price == id })
	}
	subscribed := func(sub *held) bool { return sub.hasPrice(id) }
	return slices.ContainsFunc(s.state.Invoices, billed) || slices.ContainsFunc(s.state.Subscriptions, subscribed)
}

// currencyOf returns the currency of the first known price of some items.
func (s *Server) currencyOf(items []Item) string {
	for _, it := range items {
		if p := s.state.Prices[it.Price]; p != nil {
			return p.Currency
		}
	}
	return "usd"
}
