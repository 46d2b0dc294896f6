package stripesync

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"

	"github.com/stripe/stripe-go/v76"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/workspace"
)

// price is a price or a legacy plan, or just its ID, which its owner was free to choose.
type price struct {
	ID        string    `json:"id"`
	Interval  string    `json:"interval"` // of a plan
	Product   productID `json:"product"`
	Metadata  metadata  `json:"metadata"`
	Recurring struct {
		Interval string `json:"interval"`
		Count    int    `json:"interval_count"`
		Usage    string `json:"usage_type"`
	} `json:"recurring"`
	Currency string `json:"currency"`
	unitAmount
	// Options has the amounts by currency, where it was expanded.
	Options   map[string]unitAmount `json:"currency_options"`
	Transform *struct{}             `json:"transform_quantity"`
}

// unitAmount is null for a tiered price, and for one with a fraction of a cent.
type unitAmount struct {
	Cents *int64 `json:"unit_amount"`
}

func (p *price) UnmarshalJSON(data []byte) error {
	type plain price
	return readExpandable(data, (*plain)(p), &p.ID)
}

// productID is a product or its ID, which its owner was free to choose.
type productID string

func (p *productID) UnmarshalJSON(data []byte) error {
	var product price // for its ID, in either form
	err := json.Unmarshal(data, &product)
	*p = productID(product.ID)
	return err
}

func (p *price) metered() bool { return p.Recurring.Usage == "metered" }

// UnitPrice is what one unit of a product costs for one interval.
type UnitPrice struct {
	Product string
	workspace.Cost
}

// in returns the price in a currency. sold is false if it cannot be paid in that currency.
func (p *price) in(currency string) (_ UnitPrice, sold bool) {
	amount, sold := p.Options[currency]
	if p.Currency == currency {
		amount, sold = p.unitAmount, true
	}
	unit := UnitPrice{Product: string(p.Product)}
	plain := !p.metered() && p.Transform == nil && p.Recurring.Count <= 1
	if amount.Cents != nil && plain {
		unit.Cost = workspace.Cost{Cents: cents(*amount.Cents), Known: true}
	}
	return unit, sold
}

// Price is one of the account's prices.
type Price struct{ price price }

// Currency returns the price's main currency.
func (p Price) Currency() string { return p.price.Currency }

// In returns the price in a currency. sold is false if it cannot be paid in that currency.
func (p Price) In(currency string) (_ UnitPrice, sold bool) { return p.price.in(currency) }

// Price fetches a price. One that Stripe does not have is refused, as an order for it would be.
func (c *Client) Price(ctx context.Context, id string) (Price, error) {
	params := &stripe.PriceParams{}
	params.AddExpand("currency_options")
	p, err := send[price](ctx, c, http.MethodGet, "/v1/prices/"+url.PathEscape(id), params)
	switch {
	case fault.Is(err, fault.NotFound):
		return Price{}, fault.New(fault.Invalid, "stripe_refused", "%v", err)
	case err != nil:
		return Price{}, err
	}
	return Price{*p}, nil
}

// beforeTax is the tax_behavior of the prices that Plangate makes. The catalog's amounts are before tax, but
// Stripe's default in most currencies is to take the tax out of the price.
const beforeTax = "exclusive"

// placeholderKey marks a price that only stands in for an item that is being removed.
const placeholderKey = "plangate_placeholder"

func (p *price) placeholder() bool { return p.Metadata.text(placeholderKey) != "" }

// createPlaceholder makes a price that costs nothing. Prepare says why.
func (c *Client) createPlaceholder(ctx context.Context, currency, interval string) (string, error) {
	product, err := c.ownProduct(ctx, "plangate_removed", "Removed item")
	if err != nil {
		return "", err
	}
	return c.createPrice(ctx, &stripe.PriceParams{
		Product:    &product,
		Currency:   &currency,
		UnitAmount: stripe.Int64(0),
		Recurring:  &stripe.PriceRecurringParams{Interval: &interval},
		Metadata:   map[string]string{placeholderKey: "true"},
	})
}

func (c *Client) createPrice(ctx context.Context, params *stripe.PriceParams) (string, error) {
	params.TaxBehavior = stripe.String(beforeTax)
	made, err := send[price](ctx, c, http.MethodPost, "/v1/prices", params)
	if err != nil {
		return "", err
	}
	return made.ID, nil
}

// ownProduct returns the ID of a product of Plangate's own, which it makes the first time.
func (c *Client) ownProduct(ctx context.Context, id, name string) (string, error) {
	exists := func() error {
		_, err := send[struct{}](ctx, c, http.MethodGet, "/v1/products/"+id, &stripe.ProductParams{})
		return err
	}
	if err := exists(); !fault.Is(err, fault.NotFound) {
		return id, err
	}
	_, err := send[struct{}](ctx, c, http.MethodPost, "/v1/products", &stripe.ProductParams{ID: &id, Name: &name})
	if fault.Is(err, fault.Invalid) { // another request may just have made it
		return id, exists()
	}
	return id, err
}
