package stripesync

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/stripe/stripe-go/v76"
)

// Update is a change that one subscription gets now. It can be stored, to be made once another has been paid for.
type Update struct {
	Customer     string `json:"customer"`
	Subscription string `json:"subscription"`
	Edits        []Edit `json:"edits,omitempty"`
	// Cancel ends the subscription, with a credit for the rest of its period unless NoProration is set.
	Cancel bool `json:"cancel,omitempty"`
	// Restart begins a new period now, and charges for all of it.
	Restart bool `json:"restart,omitempty"`
	// EndTrial ends its trial now. It comes with Restart.
	EndTrial bool `json:"end_trial,omitempty"`
	// NoProration neither credits nor charges for the rest of the present period.
	NoProration bool `json:"no_proration,omitempty"`
	// Deferred leaves the prorations for the next invoice, because Stripe allows a subscription only 20 invoices a day.
	Deferred bool `json:"deferred,omitempty"`
	// WhenPaid has Stripe hold the change back until its invoice is paid.
	WhenPaid bool `json:"when_paid,omitempty"`
	// At is the moment from which it is prorated.
	At time.Time `json:"at,omitzero"`
}

// Edit changes, adds or removes one item. A hash of its JSON is stored behind each confirm link, so a change to its
// fields makes the open links stale.
type Edit struct {
	Item     string `json:"item,omitempty"`  // empty to add one
	Price    string `json:"price,omitempty"` // empty to keep the item's
	Quantity int64  `json:"quantity"`        // 0 removes the item
	// KeepEmpty keeps an item whose quantity is 0.
	KeepEmpty bool `json:"keep_empty,omitempty"`
	// Bundle takes the place of Price until Prepare has made a price for it.
	Bundle *Bundle `json:"bundle,omitempty"`
}

func (e Edit) removes() bool { return e.Quantity == 0 && !e.KeepEmpty }

// form writes the update's parameters, each under a name such as items[0][id]. product is the one to price a Bundle on.
func (u *Update) form(f *Fetched, product string, set func(name, value string)) {
	for i, e := range u.Edits {
		item := under(fmt.Sprintf("items[%d]", i), set)
		item("[id]", e.Item)
		if e.removes() {
			item("[deleted]", "true")
			continue
		}
		item("[price]", e.Price)
		item("[quantity]", fmt.Sprint(e.Quantity))
		if b := e.Bundle; b != nil {
			item("[price_data][product]", product)
			item("[price_data][currency]", b.Currency)
			item("[price_data][unit_amount]", fmt.Sprint(b.Cents))
			item("[price_data][recurring][interval]", "month")
			item("[price_data][tax_behavior]", beforeTax)
		}
	}
	if u.Restart {
		set("billing_cycle_anchor", "now")
	}
	if u.EndTrial {
		set("trial_end", "now")
	}
	behavior, from := u.proration(f)
	set("proration_behavior", behavior)
	sub := &f.Snapshot.Subscription
	if !from.Before(sub.PeriodStart) && from.Before(sub.PeriodEnd) { // Stripe refuses any other
		set("proration_date", fmt.Sprint(from.Unix()))
	}
}

// proration returns the update's proration_behavior, and the time to prorate from.
func (u *Update) proration(f *Fetched) (behavior string, from time.Time) {
	switch {
	case u.NoProration && u.Restart && f.Flexible:
		// In this billing mode, a new period is invoiced only if the old one is prorated. So prorate its last second.
		return "always_invoice", f.Snapshot.Subscription.PeriodEnd.Add(-time.Second)
	case u.NoProration:
		return "none", time.Time{}
	case u.Deferred:
		return "create_prorations", u.At
	}
	return "always_invoice", u.At
}

// MadeIn reports whether a subscription shows the update. periodStart is that of the period in which it was sent.
func (u *Update) MadeIn(f *Fetched, periodStart time.Time) bool {
	sub := &f.Snapshot.Subscription
	if u.Cancel {
		return sub.Ended()
	}
	if len(u.Edits) == 0 { // it only begins a new period
		return !sub.PeriodStart.Equal(periodStart)
	}
	for _, e := range u.Edits {
		i := slices.IndexFunc(f.Lines, func(l HeldLine) bool { return l.Item == e.Item || e.Item == "" && l.Price == e.Price })
		switch {
		case i < 0 && e.Quantity == 0:
		case i < 0, e.removes(), f.Lines[i].Quantity != e.Quantity, e.Price != "" && f.Lines[i].Price != e.Price:
			return false
		}
	}
	return true
}

// Prepare makes the prices that an update needs, and returns the updates to send for it, in order. interval is the
// subscription's afterwards.
//
// An update that waits for its payment cannot remove an item. It empties the item instead, and a second update removes it.
// If the interval changes, the empty item also gets a placeholder price, since all items must share one interval.
func (c *Client) Prepare(ctx context.Context, workspace string, f *Fetched, u Update, interval string) ([]Update, error) {
	sub := &f.Snapshot.Subscription
	tidy := Update{Customer: u.Customer, Subscription: u.Subscription, NoProration: true}
	u.Edits = slices.Clone(u.Edits)
	for i := range u.Edits {
		e := &u.Edits[i]
		var err error
		switch {
		case e.Bundle != nil:
			e.Price, err = c.BundlePrice(ctx, workspace, e.Bundle)
			e.Bundle = nil
		case e.removes() && u.WhenPaid:
			tidy.Edits = append(tidy.Edits, Edit{Item: e.Item})
			e.KeepEmpty = true
			if interval != sub.Interval {
				e.Price, err = c.createPlaceholder(ctx, sub.Currency, interval)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	if tidy.Edits == nil {
		return []Update{u}, nil
	}
	return []Update{u, tidy}, nil
}

// Charge is the invoice that an update made.
type Charge struct {
	Cents int64
	// Waits is set where the payment did not go through. The update is made once the invoice is paid at PayURL.
	Waits  bool
	PayURL string
	// NeedsAuthentication is set if the card was not declined, but its bank wants the payer to approve the payment.
	NeedsAuthentication bool
}

// Apply makes an update that Prepare returned. f is the subscription before it.
func (c *Client) Apply(ctx context.Context, f *Fetched, u Update) (Charge, error) {
	if u.Cancel {
		params := &stripe.SubscriptionCancelParams{Prorate: stripe.Bool(!u.NoProration), InvoiceNow: stripe.Bool(true)}
		_, err := sendCharge[struct{}](ctx, c, http.MethodDelete, subscriptionPath(u.Subscription), params)
		return Charge{}, err
	}
	params := &stripe.SubscriptionParams{}
	params.AddExpand("latest_invoice")
	u.form(f, "", params.AddExtra)
	if u.WhenPaid {
		params.AddExtra("payment_behavior", "pending_if_incomplete")
	}
	s, err := sendCharge[subscription](ctx, c, http.MethodPost, subscriptionPath(u.Subscription), params)
	if err != nil {
		return Charge{}, err
	}
	return c.chargeOf(ctx, s.Latest, s.Pending != nil, f), nil
}

// PendingCharge returns the invoice that a subscription's pending change waits for.
func (f *Fetched) PendingCharge() Charge {
	return Charge{Cents: f.latest.AmountDue, Waits: true, PayURL: f.latest.URL}
}

// ChargeSince returns the invoice that a subscription has got since an earlier state of it.
func (c *Client) ChargeSince(ctx context.Context, f, earlier *Fetched) Charge {
	return c.chargeOf(ctx, f.latest, f.Pending, earlier)
}

func (c *Client) chargeOf(ctx context.Context, latest invoice, pending bool, earlier *Fetched) Charge {
	switch {
	case latest.ID == earlier.latest.ID:
		return Charge{}
	case !pending:
		return Charge{Cents: latest.AmountDue}
	}
	return Charge{Cents: latest.AmountDue, Waits: true, PayURL: latest.URL, NeedsAuthentication: c.needsAuthentication(ctx, latest.ID)}
}

// needsAuthentication reports whether an invoice waits for 3-D Secure. A restricted key may not be told, which only
// makes the payer's page less exact.
func (c *Client) needsAuthentication(ctx context.Context, id reference) bool {
	type withIntent struct {
		Intent struct {
			Status string `json:"status"`
		} `json:"payment_intent"`
	}
	params := &stripe.InvoiceParams{}
	params.AddExpand("payment_intent")
	in, err := send[withIntent](ctx, c, http.MethodGet, invoicePath(id), params)
	return err == nil && in.Intent.Status == "requires_action"
}

// UseMethod makes a payment method a subscription's own.
func (c *Client) UseMethod(ctx context.Context, subscription string, m Method) error {
	params := &stripe.SubscriptionParams{DefaultPaymentMethod: &m.ID}
	_, err := send[struct{}](ctx, c, http.MethodPost, subscriptionPath(subscription), params)
	return err
}

// SaveMethods has a subscription keep the card that pays one of its invoices. Otherwise a payer who has replaced a
// declined card on the invoice's page would be declined again at the renewal.
func (c *Client) SaveMethods(ctx context.Context, f *Fetched) error {
	if f.SavesMethod || f.Snapshot.Subscription.Invoiced {
		return nil
	}
	params := &stripe.SubscriptionParams{
		PaymentSettings: &stripe.SubscriptionPaymentSettingsParams{SaveDefaultPaymentMethod: stripe.String("on_subscription")},
	}
	_, err := send[struct{}](ctx, c, http.MethodPost, subscriptionPath(f.Snapshot.Subscription.ID), params)
	return err
}
