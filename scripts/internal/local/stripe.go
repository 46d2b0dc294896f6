package local

import (
	"cmp"
	"context"
	"path/filepath"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/catalog"
)

// startStripe starts the stand-in, and gives the environment its address and key.
func (s *Server) startStripe(data string, env app.Env) (err error) {
	o := fakestripe.Options{Now: s.Clock.Now, Prices: s.Price}
	if data != "" {
		o.File = filepath.Join(data, "stripe.json")
	}
	s.Stripe, err = fakestripe.Start(o)
	if err != nil {
		return err
	}
	env["STRIPE_API_BASE"], env["STRIPE_SECRET_KEY"] = s.Stripe.URL, fakestripe.TestKey
	if env["STRIPE_MODE"] == "live" {
		env["STRIPE_SECRET_KEY"] = fakestripe.LiveKey
	}
	return nil
}

func (s *Server) closeStripe() error {
	if s.Stripe == nil {
		return nil
	}
	return s.Stripe.Close()
}

// Price returns the price that Stripe would hold under an ID that the catalog names.
func (s *Server) Price(id string) (fakestripe.Price, bool) {
	c, err := s.App.Store.Catalog(context.Background())
	if err != nil {
		return fakestripe.Price{}, false
	}
	for _, t := range c.Document.TopUps {
		if t.StripePrice == id {
			return fakestripe.Price{ID: id, Name: cmp.Or(t.Name, t.Key), Currency: c.Settings.CurrencyCode(), Cents: t.Cents}, true
		}
	}
	product, _ := c.Product(id)
	var key, name string
	var prices []catalog.Price
	if plan, err := c.FindPlan(product.Plan); err == nil {
		key, name, prices = plan.Key, plan.Name, plan.Prices
	} else if addon, err := c.FindAddon(product.Addon); err == nil {
		key, name, prices = addon.Key, addon.Name, addon.Prices
	}
	for _, p := range prices {
		price := fakestripe.Price{ID: id, Name: cmp.Or(name, key), Currency: c.Settings.CurrencyCode(), Interval: p.Interval, Cents: p.Cents}
		switch {
		case p.Sale != nil && p.Sale.StripePrice == id:
			price.Cents = p.Sale.Cents
			return price, true
		case p.StripePrice == id, c.StripePrice(key, nil, p.Interval, s.Clock.Now()) == id:
			return price, true
		}
	}
	return fakestripe.Price{}, false
}
