package stripesync

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/stripe/stripe-go/v76"

	"github.com/plangate/plangate/shared/fault"
)

// Preview is an invoice that Stripe would make.
type Preview struct {
	At time.Time
	// Charged is the sum of its positive lines, and Unused that of its negative ones.
	Charged, Unused int64
	Discount, Tax   int64
	// Due is what would be collected, once the customer's balance has been taken into account.
	Due int64
	// Credit is what the customer would have left for later invoices.
	Credit int64
}

// NoInvoice is the code of the error for a preview of a subscription that will bring no invoice.
const NoInvoice = "no_upcoming_invoice"

// Plus adds the invoice of another subscription in the same currency.
func (p Preview) Plus(other Preview) Preview {
	p.Charged += other.Charged
	p.Unused += other.Unused
	p.Discount += other.Discount
	p.Tax += other.Tax
	p.Due += other.Due
	p.Credit += other.Credit
	return p
}

// AsCredit returns the preview of an update that collects nothing now. It is empty unless the update leaves a credit.
func (p Preview) AsCredit() Preview {
	if p.Due > 0 {
		return Preview{}
	}
	return p
}

type amount struct {
	Cents int64 `json:"amount"`
}

type previewInvoice struct {
	Created   unixTime     `json:"created"`
	Subtotal  int64        `json:"subtotal"`
	Total     int64        `json:"total"`
	Balance   int64        `json:"starting_balance"`
	AmountDue int64        `json:"amount_due"`
	Discounts []amount     `json:"total_discount_amounts"`
	Lines     list[amount] `json:"lines"`
}

func (in *previewInvoice) preview() Preview {
	p := Preview{At: in.Created.time(), Due: in.AmountDue, Credit: max(-in.Total-in.Balance, 0)}
	for _, l := range in.Lines.Data {
		p.Unused += min(l.Cents, 0)
	}
	if in.Lines.HasMore { // only the net amount is known
		p.Unused = min(in.Subtotal, 0)
	}
	p.Charged = in.Subtotal - p.Unused
	for _, d := range in.Discounts {
		p.Discount -= d.Cents
	}
	p.Tax = in.Total - in.Subtotal - p.Discount
	return p
}

// Preview returns the invoice that an update would bring if it were invoiced at once.
func (c *Client) Preview(ctx context.Context, f *Fetched, u Update) (Preview, error) {
	u.Deferred = false
	if u.Cancel { // the credit is the same as for emptying every item
		u.Edits = nil
		for _, l := range f.Lines {
			if !l.Metered {
				u.Edits = append(u.Edits, Edit{Item: l.Item, KeepEmpty: true})
			}
		}
	}
	var product string
	var err error
	if slices.ContainsFunc(u.Edits, func(e Edit) bool { return e.Bundle != nil }) {
		// The product that Checkout made for a bundle is inactive, and takes no new price.
		product, err = c.ownProduct(ctx, "plangate_bundle", "Custom plan")
		if err != nil {
			return Preview{}, err
		}
	}
	params := &stripe.Params{}
	u.form(f, product, func(name, value string) {
		first, rest, nested := strings.Cut(name, "[")
		name = "subscription_details[" + first + "]"
		if nested {
			name += "[" + rest
		}
		params.AddExtra(name, value)
	})
	return c.preview(ctx, f, params)
}

// NextInvoice returns a subscription's next invoice, or nil if none will come.
func (c *Client) NextInvoice(ctx context.Context, f *Fetched) (*Preview, error) {
	p, err := c.preview(ctx, f, &stripe.Params{})
	switch {
	case fault.HasCode(err, NoInvoice):
		return nil, nil
	case err != nil:
		return nil, err
	}
	return &p, nil
}

// preview does not ask for the upcoming invoice, which Stripe refuses in the flexible billing mode.
func (c *Client) preview(ctx context.Context, f *Fetched, params *stripe.Params) (Preview, error) {
	params.AddExtra("customer", f.Snapshot.Subscription.Customer)
	params.AddExtra("subscription", f.Snapshot.Subscription.ID)
	in, err := send[previewInvoice](ctx, c, http.MethodPost, "/v1/invoices/create_preview", params)
	if err != nil {
		return Preview{}, err
	}
	return in.preview(), nil
}
