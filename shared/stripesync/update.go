package stripesync

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/stripe/stripe-go/v76"
)

// Update is a change to one subscription. It is invoiced at once.
type Update struct {
	Workspace, Customer, Subscription string
	Edits                             []Edit
	// Cancel ends the subscription now, with a credit for the rest of its period unless NoProration is set.
	Cancel bool
	// Restart begins a new period now, with no credit for the present one, which was never paid.
	Restart bool
	// NoProration neither credits nor charges for the rest of the period. A new interval is still invoiced, in full.
	NoProration bool
	// WhenPaid has Stripe hold the change back until its invoice is paid.
	WhenPaid bool
	// At is the moment from which it is prorated; zero for Stripe's own time.
	At time.Time
}

// Edit changes, adds or removes one item. A hash of its JSON is stored behind each confirm link, so a change to its
// fields makes the open links stale.
type Edit struct {
	Item     string // empty to add one
	Price    string // empty to keep the item's
	Quantity int64  // 0 removes the item
	// KeepEmpty keeps an item whose quantity is 0.
	KeepEmpty bool
	// Bundle, in place of Price, has a price made for it. A preview makes none, and
	// borrows Product, which may be any of the account's.
	Bundle  *Bundle
	Product string
}

// form writes the update's parameters, each under a name such as items[0][id].
func (u *Update) form(set func(name, value string)) {
	for i, e := range u.Edits {
		item := func(name, value string) {
			if value != "" {
				set(fmt.Sprintf("items[%d]%s", i, name), value)
			}
		}
		item("[id]", e.Item)
		if e.Quantity == 0 && !e.KeepEmpty {
			item("[deleted]", "true")
			continue
		}
		item("[price]", e.Price)
		item("[quantity]", fmt.Sprint(e.Quantity))
		if b := e.Bundle; b != nil {
			item("[price_data][product]", e.Product)
			item("[price_data][currency]", b.Currency)
			item("[price_data][unit_amount]", fmt.Sprint(b.Cents))
			item("[price_data][recurring][interval]", "month")
		}
	}
	if u.Restart {
		set("billing_cycle_anchor", "now")
	}
	if u.Restart || u.NoProration {
		set("proration_behavior", "none")
		return
	}
	set("proration_behavior", "always_invoice")
	if !u.At.IsZero() {
		set("proration_date", fmt.Sprint(u.At.Unix()))
	}
}

// Preview returns what Stripe would charge now for an update.
func (c *Client) Preview(ctx context.Context, u *Update) (cents int64, err error) {
	p, err := c.preview(ctx, u)
	if err != nil {
		return 0, err
	}
	return p.AmountDue, nil
}

// Proration returns the sum of an update's prorations, which is negative for a credit.
// It leaves out the customer's balance, and the items that already wait for an invoice.
func (c *Client) Proration(ctx context.Context, u *Update) (cents int64, err error) {
	p, err := c.preview(ctx, u)
	if err != nil {
		return 0, err
	}
	for _, l := range p.Lines.Data {
		ofThisUpdate := u.At.IsZero() || l.Period.Start.time().Equal(u.At)
		if l.Proration && ofThisUpdate {
			cents += l.Amount
		}
	}
	return cents, nil
}

// previewInvoice is the invoice that an update would bring.
type previewInvoice struct {
	AmountDue int64             `json:"amount_due"`
	Lines     list[previewLine] `json:"lines"`
}

type previewLine struct {
	Amount    int64 `json:"amount"`
	Proration bool  `json:"proration"`
	Period    struct {
		Start unixTime `json:"start"`
	} `json:"period"`
}

func (c *Client) preview(ctx context.Context, u *Update) (*previewInvoice, error) {
	// Not the upcoming invoice, which Stripe refuses for the flexible billing mode.
	params := &stripe.Params{}
	params.AddExtra("customer", u.Customer)
	params.AddExtra("subscription", u.Subscription)
	u.form(func(name, value string) {
		first, rest, nested := strings.Cut(name, "[")
		name = "subscription_details[" + first + "]"
		if nested {
			name += "[" + rest
		}
		params.AddExtra(name, value)
	})
	return send[previewInvoice](ctx, c, http.MethodPost, "/v1/invoices/create_preview", params)
}

// Charge is the invoice that an update made.
type Charge struct {
	Cents int64
	// PayURL is set where the payment did not go through, and the update waits for it.
	PayURL string
	Waits  bool
}

// Apply makes an update. latest is the subscription's latest invoice before it.
func (c *Client) Apply(ctx context.Context, u Update, latest string) (Charge, error) {
	if u.Cancel {
		params := &stripe.SubscriptionCancelParams{Prorate: stripe.Bool(!u.NoProration), InvoiceNow: stripe.Bool(true)}
		_, err := send[struct{}](ctx, c, http.MethodDelete, subscriptionPath(u.Subscription), params)
		return Charge{}, err
	}
	u.Edits = slices.Clone(u.Edits)
	for i, e := range u.Edits {
		if e.Bundle != nil {
			made, err := c.createPrice(ctx, u.Workspace, e.Bundle)
			if err != nil {
				return Charge{}, err
			}
			u.Edits[i] = Edit{Item: e.Item, Price: made, Quantity: 1}
		}
	}
	params := &stripe.SubscriptionParams{}
	params.AddExpand("latest_invoice")
	u.form(params.AddExtra)
	if u.WhenPaid {
		params.AddExtra("payment_behavior", "pending_if_incomplete")
	}
	s, err := send[subscription](ctx, c, http.MethodPost, subscriptionPath(u.Subscription), params)
	if err != nil || string(s.Latest.ID) == latest && s.Pending == nil {
		return Charge{}, err
	}
	in, err := c.expandInvoice(ctx, &s.Latest)
	if err != nil {
		return Charge{}, err
	}
	if s.Pending != nil {
		return Charge{Cents: in.AmountDue, PayURL: in.URL, Waits: true}, nil
	}
	return Charge{Cents: in.AmountDue}, nil
}

// UseMethod makes a payment method a subscription's own.
func (c *Client) UseMethod(ctx context.Context, subscription string, m Method) error {
	params := &stripe.SubscriptionParams{DefaultPaymentMethod: &m.ID}
	_, err := send[struct{}](ctx, c, http.MethodPost, subscriptionPath(subscription), params)
	return err
}

// ExtendTrial moves the end of a subscription's trial.
func (c *Client) ExtendTrial(ctx context.Context, id string, ends time.Time) error {
	params := &stripe.SubscriptionParams{TrialEnd: stripe.Int64(ends.Unix()), ProrationBehavior: stripe.String("none")}
	_, err := send[struct{}](ctx, c, http.MethodPost, subscriptionPath(id), params)
	return err
}
