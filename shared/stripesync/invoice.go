package stripesync

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"time"

	"github.com/stripe/stripe-go/v76"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/stripemirror"
)

// invoice is an invoice, or its ID alone.
type invoice struct {
	ID           reference `json:"id"`
	Subscription reference `json:"subscription"`
	Parent       struct {  // since 2025-03-31.basil
		Details struct {
			Subscription reference `json:"subscription"`
		} `json:"subscription_details"`
	} `json:"parent"`
	Status      string    `json:"status"`
	Reason      string    `json:"billing_reason"`
	Currency    string    `json:"currency"`
	Discount    *discount `json:"discount"`
	Total       int64     `json:"total"`
	AmountDue   int64     `json:"amount_due"`
	AmountPaid  int64     `json:"amount_paid"`
	Attempted   bool      `json:"attempted"`
	Attempts    int       `json:"attempt_count"`
	URL         string    `json:"hosted_invoice_url"`
	Created     unixTime  `json:"created"`
	Due         unixTime  `json:"due_date"`
	Transitions struct {
		Finalized unixTime `json:"finalized_at"`
		Paid      unixTime `json:"paid_at"`
		Voided    unixTime `json:"voided_at"`
	} `json:"status_transitions"`
}

func (in *invoice) UnmarshalJSON(data []byte) error {
	type plain invoice
	return readExpandable(data, (*plain)(in), &in.ID)
}

func (in *invoice) subscription() string {
	return string(cmp.Or(in.Subscription, in.Parent.Details.Subscription))
}

func (in *invoice) regular() bool {
	return in.Reason == "subscription_create" || in.Reason == "subscription_cycle"
}

func (in *invoice) tried() bool { return in.Attempted || in.Attempts > 0 }

// taken returns the amount of a paid invoice. One that was paid outside Stripe has only amount_due.
func (in *invoice) taken() int64 { return max(in.AmountPaid, in.AmountDue) }

// shown converts an invoice for the mirror. An open invoice that was attempted may not have failed, since a bank debit
// takes days. A voided one that was attempted has failed.
func (in *invoice) shown() stripemirror.Invoice {
	out := stripemirror.Invoice{ID: string(in.ID), Regular: in.regular()}
	issued := cmp.Or(in.Transitions.Finalized, in.Created)
	switch {
	case in.Status == "paid":
		out.Cents = in.taken()
		out.PaidAt = cmp.Or(in.Transitions.Paid, issued).time()
	case in.Status == "void" && in.tried() && in.AmountDue > 0:
		out.FailedAt = cmp.Or(in.Transitions.Voided, issued).time()
	case in.Status != "open" && in.Status != "uncollectible":
	case in.Due != 0:
		out.OwedAt = in.Due.time()
	case in.tried():
		out.OwedAt = issued.time()
	}
	return out
}

func (e *Event) readInvoice(object, _ []byte) error {
	var in invoice
	if err := json.Unmarshal(object, &in); err != nil {
		return err
	}
	e.Subscription = in.subscription()
	if e.Subscription == "" {
		return e.readOwnInvoice(object)
	}
	shown := stripemirror.Invoice{ID: string(in.ID), Regular: in.regular()}
	switch e.Type {
	case "invoice.paid", "invoice.payment_succeeded":
		shown.Cents = in.taken()
		shown.PaidAt = cmp.Or(in.Transitions.Paid.time(), e.Created)
	case "invoice.payment_failed":
		shown.FailedAt = e.Created
	default:
		return nil
	}
	if shown.Regular || shown.Cents > 0 {
		e.Invoice = &shown
	}
	return nil
}

// Dispute is a payer's objection to a charge.
type Dispute struct {
	ID, Charge, Status, Reason string
	// Customer is known only where the event has the charge expanded.
	Customer string
}

// Dropped reports whether the dispute has ended with the money kept.
func (d *Dispute) Dropped() bool {
	return d.Status == "won" || d.Status == "warning_closed" || d.Status == "prevented"
}

// cardCharge is a Stripe charge, or its ID alone.
type cardCharge struct {
	ID       reference `json:"id"`
	Customer reference `json:"customer"`
	Invoice  invoice   `json:"invoice"`
}

func (ch *cardCharge) UnmarshalJSON(data []byte) error {
	type plain cardCharge
	return readExpandable(data, (*plain)(ch), &ch.ID)
}

func (e *Event) readDispute(object, _ []byte) error {
	var d struct {
		Charge cardCharge `json:"charge"`
		Status string     `json:"status"`
		Reason string     `json:"reason"`
		Intent reference  `json:"payment_intent"`
		Amount int64      `json:"amount"`
	}
	if err := json.Unmarshal(object, &d); err != nil {
		return err
	}
	if e.Object == "" {
		return errors.New("the dispute lacks an id")
	}
	e.Dispute = &Dispute{ID: e.Object, Charge: string(d.Charge.ID), Status: d.Status, Reason: d.Reason, Customer: string(d.Charge.Customer)}
	if d.Status == "lost" && d.Intent != "" {
		e.Payment = &Payment{ID: string(d.Intent), Returned: stripemirror.Returned{Disputed: cmp.Or(cents(d.Amount), catalog.MaxCount)}}
	}
	return nil
}

// Charged returns whom a charge was made to, and for which subscription if any.
func (c *Client) Charged(ctx context.Context, id string) (customer, subscription string, err error) {
	ch, err := send[cardCharge](ctx, c, http.MethodGet, "/v1/charges/"+url.PathEscape(id), &stripe.ChargeParams{})
	if err != nil {
		return "", "", err
	}
	in, err := c.expandInvoice(ctx, &ch.Invoice)
	if err != nil {
		return "", "", err
	}
	return string(ch.Customer), in.subscription(), nil
}

// expandInvoice fetches an invoice of which only the ID is known.
func (c *Client) expandInvoice(ctx context.Context, in *invoice) (*invoice, error) {
	if in.ID == "" || in.Status != "" {
		return in, nil
	}
	return send[invoice](ctx, c, http.MethodGet, invoicePath(in.ID), &stripe.InvoiceParams{})
}

func invoicePath(id reference) string { return "/v1/invoices/" + url.PathEscape(string(id)) }

// recentInvoices returns a subscription's latest invoices, newest first.
func (c *Client) recentInvoices(ctx context.Context, subscription string) ([]invoice, error) {
	params := &stripe.InvoiceListParams{Subscription: &subscription}
	params.Limit = stripe.Int64(keptInvoices)
	page, err := send[list[invoice]](ctx, c, http.MethodGet, "/v1/invoices", params)
	if err != nil {
		return nil, err
	}
	return page.Data, nil
}

// IssuedInvoice is an invoice as its payer sees it.
type IssuedInvoice struct {
	ID, Status, URL string
	At              time.Time
	// Due is what it asked for, once any credit was taken off.
	Due money.Amount
}

// Invoices returns a subscription's latest invoices, newest first, without drafts.
func (c *Client) Invoices(ctx context.Context, subscription string) (issued []IssuedInvoice, err error) {
	all, err := c.recentInvoices(ctx, subscription)
	for _, in := range all {
		if in.Status != "draft" {
			issued = append(issued, IssuedInvoice{
				ID: string(in.ID), Status: in.Status, URL: in.URL, At: in.Created.time(), Due: money.New(in.AmountDue, in.Currency),
			})
		}
	}
	return issued, err
}

// invoiceLimits are how many invoices Stripe makes for one subscription within a time.
var invoiceLimits = map[time.Duration]int{time.Minute: 10, 24 * time.Hour: 20}

// NextInvoiceAllowed returns when Stripe's limits next allow a subscription an invoice. It is zero if they are not near.
func (c *Client) NextInvoiceAllowed(ctx context.Context, subscription string) (at time.Time, err error) {
	all, err := c.recentInvoices(ctx, subscription)
	for window, most := range invoiceLimits {
		if len(all) < most {
			continue
		}
		if free := all[most-1].Created.time().Add(window); free.After(at) {
			at = free
		}
	}
	return at, err
}
