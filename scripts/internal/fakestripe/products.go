package fakestripe

import (
	"cmp"
	"slices"
)

// product is what prices are of.
type product struct {
	ID, Name, Description string
	Livemode              bool
	Inactive              bool // it takes no new price
	Metadata              map[string]string
}

const newProductParams = "id name description active metadata* tax_code"

// product returns a product of a mode, or nil. One of the account's own is known once one of its prices has been used.
func (s *Server) product(id string, live bool) *product {
	if p := find(s.state.Products, func(p *product) bool { return p.ID == id && p.Livemode == live }); p != nil {
		return p
	}
	if slices.ContainsFunc(s.state.Products, func(p *product) bool { return p.ID == id }) {
		return nil
	}
	for _, p := range s.state.Prices {
		if p.Product == id {
			return &product{ID: id, Name: p.Name, Livemode: live}
		}
	}
	return nil
}

// readProduct reads a new product from the fields of a parameter, or from the whole call for "".
func readProduct(c *call, parent string) *product {
	return &product{
		ID: cmp.Or(c.text(field(parent, "id")), NewID("prod")), Livemode: c.live, Name: c.required(field(parent, "name")),
		Description: c.text(field(parent, "description")), Metadata: c.metadata(field(parent, "metadata"), nil),
	}
}

func (s *Server) createProduct(c *call) (Object, error) {
	p := readProduct(c, "")
	p.Inactive = c.has("active") && !c.flag("active")
	if s.product(p.ID, c.live) != nil {
		c.refuse(invalid("id", "Product already exists.").coded("resource_already_exists"))
	}
	if c.err != nil {
		return nil, c.err
	}
	s.state.Products = append(s.state.Products, p)
	return p.object(), nil
}

func (s *Server) getProduct(c *call) (Object, error) {
	p := s.product(c.id, c.live)
	if p == nil {
		return nil, missing("product", c.id, "id")
	}
	return p.object(), nil
}

// listProducts lists those that were made through the API.
func (s *Server) listProducts(c *call) (Object, error) {
	active := c.flag("active")
	keep := func(p *product) bool { return p.Livemode == c.live && (!c.has("active") || active != p.Inactive) }
	all := slices.Clone(s.state.Products)
	slices.Reverse(all)
	return page(c, all, func(p *product) string { return p.ID }, keep, (*product).object)
}

// productParam returns the product that a new price names or describes, or nil. One that Checkout makes is inactive.
func (s *Server) productParam(c *call, parent string) *product {
	name, data := field(parent, "product"), field(parent, "product_data")
	p := s.product(c.text(name), c.live)
	switch {
	case c.has(name) == c.has(data):
		c.refuse(invalid(name, "You must specify exactly one of product and product_data."))
	case c.has(data):
		p = readProduct(c, data)
		p.Inactive = parent != ""
	case p == nil:
		c.refuse(missing("product", c.text(name), name))
	case p.Inactive:
		c.refuse(invalid(name, "The product %s is marked as inactive, and takes no new price.", p.ID))
	}
	return p
}

func (p *product) object() Object {
	return Object{
		"id": p.ID, "object": "product", "livemode": p.Livemode, "name": p.Name, "description": orNull(p.Description),
		"active": !p.Inactive, "metadata": copyOf(p.Metadata),
	}
}
