package stripesync

import (
	"context"
	"math"
	"net/http"
	"net/url"
	"slices"

	"github.com/stripe/stripe-go/v76"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// PricedLine is a quantity of a price.
type PricedLine struct {
	Unit     UnitPrice
	Quantity int64
}

// Cost returns what the line costs for one interval, before any discount.
func (l PricedLine) Cost() workspace.Cost {
	switch {
	case l.Quantity == 0:
		return workspace.Cost{Known: true}
	case !l.Unit.Known || l.Unit.Cents > catalog.MaxCount/l.Quantity:
		return workspace.Cost{}
	}
	return workspace.Cost{Cents: l.Unit.Cents * l.Quantity, Known: true}
}

// Discount is what comes off every invoice of a subscription for good. The zero Discount takes nothing off.
type Discount struct {
	percent float64
	cents   int64
	// products are those that it applies to, or empty for all.
	products []string
	// unknown is set where there may be a lasting discount that we cannot work out.
	unknown bool
}

// Total returns what some lines cost for one interval, after the discount and before tax.
func (d Discount) Total(lines []PricedLine) workspace.Cost {
	var total, covered int64
	for _, l := range lines {
		cost := l.Cost()
		if !cost.Known {
			return workspace.Cost{}
		}
		total += cost.Cents
		if len(d.products) == 0 || slices.Contains(d.products, l.Unit.Product) {
			covered += cost.Cents
		}
	}
	if d.unknown {
		return workspace.Cost{}
	}
	off := d.cents + int64(math.Round(float64(covered)*d.percent/100))
	return workspace.Cost{Cents: total - min(off, covered), Known: true}
}

type coupon struct {
	ID        string  `json:"id"`
	Duration  string  `json:"duration"`
	Percent   float64 `json:"percent_off"`
	Cents     int64   `json:"amount_off"`
	AppliesTo struct {
		Products []string `json:"products"`
	} `json:"applies_to"`
}

func (c *coupon) UnmarshalJSON(data []byte) error {
	type plain coupon
	return readExpandable(data, (*plain)(c), &c.ID)
}

// discount is a coupon that has been redeemed, or its ID alone.
type discount struct {
	ID     string `json:"id"`
	Coupon coupon `json:"coupon"`
	// Subscription is empty for a customer's own discount.
	Subscription reference `json:"subscription"`
}

func (d *discount) UnmarshalJSON(data []byte) error {
	type plain discount
	return readExpandable(data, (*plain)(d), &d.ID)
}

// ends reports whether the discount is known to last only for a while.
func (d *discount) ends() bool {
	return d.Coupon.Duration == "once" || d.Coupon.Duration == "repeating"
}

// lastingCoupon returns the ID of the subscription's coupon, unless it has none or that ends. known is false where
// discounts are stacked, or are on an item or on the customer.
func (s *subscription) lastingCoupon() (id string, known bool) {
	ofCustomer := s.Latest.Discount
	hasOwn := func(it subscriptionItem) bool { return len(it.Discounts) > 0 }
	switch {
	case len(s.Discounts) > 1, slices.ContainsFunc(s.Items.Data, hasOwn):
		return "", false
	case s.Discount != nil && s.Discount.ends():
		return "", true
	case s.Discount != nil:
		return s.Discount.Coupon.ID, s.Discount.Coupon.ID != ""
	case len(s.Discounts) > 0:
		return "", false
	}
	return "", ofCustomer == nil || ofCustomer.Subscription != "" || ofCustomer.ends()
}

// discountOf returns what a coupon takes off for good. It has to be fetched, since only then does Stripe say which
// products it applies to.
func (c *Client) discountOf(ctx context.Context, id string, known bool) (Discount, error) {
	if id == "" {
		return Discount{unknown: !known}, nil
	}
	params := &stripe.CouponParams{}
	params.AddExpand("applies_to")
	got, err := send[coupon](ctx, c, http.MethodGet, "/v1/coupons/"+url.PathEscape(id), params)
	switch {
	case unreadable(err):
		return Discount{unknown: true}, nil
	case err != nil:
		return Discount{}, err
	case got.Duration != "forever":
		return Discount{}, nil
	}
	return Discount{percent: got.Percent, cents: cents(got.Cents), products: got.AppliesTo.Products}, nil
}

// costOf returns what some items cost for one interval.
func costOf(items []subscriptionItem, currency string, d Discount) workspace.Cost {
	if len(items) == 0 {
		return workspace.Cost{}
	}
	var lines []PricedLine
	for _, it := range items {
		unit, _ := it.Price.in(currency)
		lines = append(lines, PricedLine{Unit: unit, Quantity: quantityOf(it.Quantity)})
	}
	return d.Total(lines)
}
