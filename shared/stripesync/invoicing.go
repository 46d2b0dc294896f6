package stripesync

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"time"

	"github.com/stripe/stripe-go/v76"

	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/fault"
)

// This file makes the calls that take an invoice of our own from a draft to its payment.

// Paced returns a client that calls wait before each request.
func (c *Client) Paced(wait func(context.Context) error) *Client {
	paced := *c
	paced.key = func(ctx context.Context) (string, error) {
		if err := wait(ctx); err != nil {
			return "", err
		}
		return c.key(ctx)
	}
	return &paced
}

// OwnInvoices returns those that Plangate has made for a customer since a time, drafts too.
func (c *Client) OwnInvoices(ctx context.Context, customer string, since time.Time) (own []*OwnInvoice, err error) {
	params := &stripe.InvoiceListParams{Customer: &customer, CreatedRange: &stripe.RangeQueryParams{GreaterThanOrEqual: max(since.Unix(), 1)}}
	params.Limit = stripe.Int64(100)
	for {
		page, err := send[list[*OwnInvoice]](ctx, c, http.MethodGet, "/v1/invoices", params)
		if err != nil {
			return nil, err
		}
		for _, in := range page.Data {
			if in.Charges != nil {
				own = append(own, in)
			}
		}
		if !page.HasMore || len(page.Data) == 0 {
			return own, nil
		}
		params.StartingAfter = &page.Data[len(page.Data)-1].ID
	}
}

var withPayment = []*string{stripe.String("payment_intent")}

// OwnInvoice fetches an invoice, with the state of its payment.
func (c *Client) OwnInvoice(ctx context.Context, id string) (*OwnInvoice, error) {
	return send[OwnInvoice](ctx, c, http.MethodGet, invoicePath(reference(id)), &stripe.InvoiceParams{Expand: withPayment})
}

// howBilled is what an invoice of our own takes from a subscription, since it inherits none of it.
type howBilled struct {
	Currency     string      `json:"currency"`
	Method       string      `json:"collection_method"`
	DaysUntilDue int64       `json:"days_until_due"`
	Card         reference   `json:"default_payment_method"`
	TaxRates     []reference `json:"default_tax_rates"`
	AutomaticTax struct {
		Enabled bool `json:"enabled"`
	} `json:"automatic_tax"`
}

// CreateDraft makes a complete draft for some charges of one customer, billed as the subscription of the first is.
// Stripe does nothing with it until it is finalized. After an error, a part of it may be left for DeleteDraft.
func (c *Client) CreateDraft(ctx context.Context, charges []*charge.Charge) (*OwnInvoice, error) {
	params, err := c.draftParams(ctx, charges)
	if err != nil {
		return nil, err
	}
	draft, err := send[OwnInvoice](ctx, c, http.MethodPost, "/v1/invoices", params)
	if refused := fault.Is(err, fault.Invalid) || fault.Is(err, fault.NotFound); refused && params.DefaultPaymentMethod != nil {
		params.DefaultPaymentMethod = nil // an ended subscription can name a card that has since been removed
		draft, err = send[OwnInvoice](ctx, c, http.MethodPost, "/v1/invoices", params)
	}
	if err != nil {
		return nil, err
	}
	for _, x := range charges {
		for _, line := range x.Lines {
			item, err := send[struct{ ID string }](ctx, c, http.MethodPost, "/v1/invoiceitems", itemParams(draft.ID, x, line))
			if err != nil {
				return nil, err
			}
			draft.items = append(draft.items, item.ID)
		}
	}
	return draft, nil
}

func (c *Client) draftParams(ctx context.Context, charges []*charge.Charge) (*stripe.InvoiceParams, error) {
	first := charges[0]
	how, err := send[howBilled](ctx, c, http.MethodGet, "/v1/subscriptions/"+url.PathEscape(first.Subscription), &stripe.SubscriptionParams{})
	if err != nil {
		return nil, err
	}
	if how.Currency != first.Currency {
		return nil, fault.New(fault.Invalid, "currency_mismatch", "the charge is in %s, and its subscription in %s", first.Currency, how.Currency)
	}
	params := &stripe.InvoiceParams{
		Customer: &first.Customer, Currency: &first.Currency, Metadata: metadataOf(charges),
		AutoAdvance: stripe.Bool(false), PendingInvoiceItemsBehavior: stripe.String("exclude"),
		CollectionMethod: stripe.String("charge_automatically"), DefaultPaymentMethod: optional(string(how.Card)),
		AutomaticTax: &stripe.InvoiceAutomaticTaxParams{Enabled: &how.AutomaticTax.Enabled},
	}
	for _, rate := range how.TaxRates {
		params.DefaultTaxRates = append(params.DefaultTaxRates, optional(string(rate)))
	}
	if how.Method == "send_invoice" && first.Kind == charge.ForOverage {
		const usualDays = 30
		params.CollectionMethod, params.DaysUntilDue = &how.Method, stripe.Int64(cmp.Or(how.DaysUntilDue, usualDays))
	}
	params.AddExtra("discounts", "") // or it would use up the customer's own coupon
	return params, nil
}

func itemParams(draft string, c *charge.Charge, l charge.Line) *stripe.InvoiceItemParams {
	params := &stripe.InvoiceItemParams{
		Invoice: &draft, Customer: &c.Customer, Currency: &c.Currency, Description: stripe.String(c.Describe(l)),
		UnitAmountDecimal: stripe.Float64(float64(l.Cents)), Quantity: stripe.Int64(l.Blocks()),
		Discountable: stripe.Bool(false), TaxBehavior: stripe.String(beforeTax),
	}
	if c.Kind == charge.ForOverage && !c.Start.IsZero() {
		params.Period = &stripe.InvoiceItemPeriodParams{Start: stripe.Int64(c.Start.Unix()), End: stripe.Int64(c.End.Unix())}
	}
	return params
}

// DeleteDraft removes a draft. Its items go first, so that none can end up on the customer's next invoice.
func (c *Client) DeleteDraft(ctx context.Context, draft *OwnInvoice) error {
	for _, id := range draft.items {
		_, err := send[struct{}](ctx, c, http.MethodDelete, "/v1/invoiceitems/"+url.PathEscape(id), &stripe.InvoiceItemParams{})
		if err != nil && !fault.Is(err, fault.NotFound) {
			return err
		}
	}
	if draft.moreItems && len(draft.items) > 0 {
		rest, err := c.OwnInvoice(ctx, draft.ID)
		if err != nil {
			return err
		}
		return c.DeleteDraft(ctx, rest)
	}
	_, err := send[struct{}](ctx, c, http.MethodDelete, invoicePath(reference(draft.ID)), &stripe.InvoiceParams{})
	if fault.Is(err, fault.NotFound) {
		return nil
	}
	return err
}

// Finalize makes a draft an invoice. Stripe then retries and chases one for overage, but not a top-up's.
func (c *Client) Finalize(ctx context.Context, draft *OwnInvoice) (*OwnInvoice, error) {
	params := &stripe.InvoiceFinalizeInvoiceParams{AutoAdvance: stripe.Bool(!draft.ForTopUp), Expand: withPayment}
	return send[OwnInvoice](ctx, c, http.MethodPost, invoicePath(reference(draft.ID))+"/finalize", params)
}

// Pay charges an open invoice to its card, and returns it as that leaves it. A payment that fails is no error.
func (c *Client) Pay(ctx context.Context, id string) (*OwnInvoice, error) {
	params := &stripe.InvoicePayParams{OffSession: stripe.Bool(true), Expand: withPayment}
	in, err := sendCharge[OwnInvoice](ctx, c, http.MethodPost, invoicePath(reference(id))+"/pay", params)
	if !fault.Is(err, fault.Invalid) {
		return in, err
	}
	in, err = c.OwnInvoice(ctx, id)
	if err == nil && in.IsOpen() && !in.Processing {
		in.Failure = cmp.Or(in.Failure, charge.NoCard)
	}
	return in, err
}

// Void withdraws an open invoice.
func (c *Client) Void(ctx context.Context, id string) (*OwnInvoice, error) {
	return send[OwnInvoice](ctx, c, http.MethodPost, invoicePath(reference(id))+"/void", &stripe.InvoiceVoidInvoiceParams{})
}
