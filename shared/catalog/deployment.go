package catalog

import (
	"cmp"
	"fmt"
	"strings"
	"time"
)

// Deployment is what one installation adds to its catalog.
type Deployment struct {
	// Env is the environment, which is searched for the PriceVariable of each
	// plan and add-on.
	Env     map[string]string
	Licence *Licence
	Live    bool // Stripe's mode
}

// Intervals are the billing intervals, with the default first.
var Intervals = []string{"month", "year"}

// priceSlot is a plan or add-on by one interval.
type priceSlot struct{ key, interval string }

// Licence is the right of a self-hosted installation to a plan.
type Licence struct {
	Plan      string
	Seats     int64 // 0 if it names none
	Addons    map[string]int64
	ExpiresAt time.Time
	// Problem says why the licence could not be accepted, if it could not.
	Problem string
}

// LicenceProblem says why the licence gives no plan now. It is empty if the licence is valid, or if none is used.
func (c *Catalog) LicenceProblem(now time.Time) string {
	switch l := c.Licence; {
	case l == nil:
		return ""
	case l.Problem != "":
		return l.Problem
	case !now.Before(l.ExpiresAt):
		return "the licence expired at " + l.ExpiresAt.UTC().Format(time.RFC3339)
	case c.Rank(l.Plan) == NoPlan:
		return fmt.Sprintf("the licence is for the plan %q, which the catalog lacks", l.Plan)
	}
	return ""
}

// PriceVariable names the environment variable that may hold the Stripe price
// of a plan or add-on, such as STRIPE_PRICE_FULL_LOOP_MONTHLY.
func PriceVariable(key, interval string) string {
	return "STRIPE_PRICE_" + strings.ToUpper(variableName.Replace(key)+"_"+interval+"ly")
}

var variableName = strings.NewReplacer("-", "_", ".", "_", ":", "_")

func (c *Catalog) deploy(d Deployment) {
	c.Licence = d.Licence
	if d.Licence != nil && d.Licence.Problem == "" {
		c.Instants = append(c.Instants, d.Licence.ExpiresAt)
	}
	c.Live = d.Live
	c.envPrices = map[priceSlot]string{}
	mapFromEnv := func(key string, product Product) {
		for _, interval := range Intervals {
			if id := strings.TrimSpace(d.Env[PriceVariable(key, interval)]); id != "" {
				c.mapPrice(id, product)
				c.envPrices[priceSlot{key, interval}] = id
			}
		}
	}
	for _, addon := range c.Addons {
		mapFromEnv(addon.Key, Product{Addon: addon.Key})
	}
	for _, p := range c.Plans {
		mapFromEnv(p.Key, Product{Plan: p.Key})
	}
}

// StripePrice returns the Stripe price at which a plan or add-on sells now, or
// nothing: a running sale's, else the environment's, else the catalog's.
func (c *Catalog) StripePrice(key string, prices []Price, interval string, now time.Time) string {
	fromEnv := c.envPrices[priceSlot{key, interval}]
	for i := range prices {
		switch p := &prices[i]; {
		case p.Interval != interval:
		case p.OnSale(now):
			// Never the full price in its place: the pricing page shows the sale.
			return p.Sale.StripePrice
		default:
			return cmp.Or(fromEnv, p.StripePrice)
		}
	}
	return fromEnv
}
