package stripesync

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/stripe/stripe-go/v76"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/stripemirror"
)

// Session is a page hosted by Stripe.
type Session struct {
	ID  string `json:"id"`
	URL string `json:"url"`
}

// Cart is what a Checkout Session sells. A hash of its JSON is stored in the checkout lock.
type Cart struct {
	Workspace, Customer string
	Lines               []Line
	Bundle              *Bundle
	TrialDays           int
	// TrialCard has the trial begin with a card, so that it converts by itself.
	TrialCard             bool
	Settings              catalog.CheckoutSettings
	SuccessURL, CancelURL string
	// Warning is shown beside the button that pays.
	Warning string
	// Currency is that of the subscription, or of a top-up that has no Stripe price.
	Currency string
	// TopUp is sold alone, in a Quantity.
	TopUp    *catalog.TopUp
	Quantity int64
}

// Line is a quantity of a Stripe price.
type Line struct {
	Price    string `json:"price"`
	Quantity int64  `json:"quantity"`
}

// params returns what sessions of both modes have.
func (cart *Cart) params(mode string, promotionCodes bool) *stripe.CheckoutSessionParams {
	params := &stripe.CheckoutSessionParams{
		Mode: &mode, Customer: &cart.Customer, SuccessURL: &cart.SuccessURL, CancelURL: optional(cart.CancelURL),
		Metadata: map[string]string{workspaceKey: cart.Workspace},
	}
	if cart.Warning != "" {
		const most = 1200 // Stripe's limit, in characters
		message := fmt.Sprintf("%.*s", most, cart.Warning)
		params.CustomText = &stripe.CheckoutSessionCustomTextParams{
			Submit: &stripe.CheckoutSessionCustomTextSubmitParams{Message: &message},
		}
	}
	if promotionCodes {
		params.AllowPromotionCodes = stripe.Bool(true)
	}
	if cart.Settings.AutomaticTax {
		// Tax needs an address, and our customers begin with none.
		params.AutomaticTax = &stripe.CheckoutSessionAutomaticTaxParams{Enabled: stripe.Bool(true)}
		params.CustomerUpdate = &stripe.CheckoutSessionCustomerUpdateParams{Address: stripe.String("auto")}
	}
	return params
}

// Checkout opens a Checkout Session.
func (c *Client) Checkout(ctx context.Context, cart *Cart) (*Session, error) {
	if cart.TopUp != nil {
		return c.checkoutTopUp(ctx, cart)
	}
	params := cart.params("subscription", cart.Settings.PromotionCodes)
	params.Currency = optional(cart.Currency) // or else Checkout may pick the visitor's
	params.SubscriptionData = &stripe.CheckoutSessionSubscriptionDataParams{}
	for _, line := range cart.Lines {
		params.LineItems = append(params.LineItems, &stripe.CheckoutSessionLineItemParams{Price: &line.Price, Quantity: &line.Quantity})
	}
	var features []string
	if b := cart.Bundle; b != nil {
		features = b.Features
		params.LineItems = append(params.LineItems, &stripe.CheckoutSessionLineItemParams{
			Quantity: stripe.Int64(1),
			PriceData: &stripe.CheckoutSessionLineItemPriceDataParams{
				Currency: &b.Currency, UnitAmount: &b.Cents, TaxBehavior: stripe.String(beforeTax),
				Recurring:   &stripe.CheckoutSessionLineItemPriceDataRecurringParams{Interval: stripe.String("month")},
				ProductData: &stripe.CheckoutSessionLineItemPriceDataProductDataParams{Name: &b.Name},
			},
		})
	}
	var err error
	params.SubscriptionData.Metadata, err = Metadata(cart.Workspace, features)
	if err != nil {
		return nil, err
	}
	if cart.TrialDays > 0 {
		params.PaymentMethodCollection = stripe.String("if_required")
		if cart.TrialCard {
			params.PaymentMethodCollection = stripe.String("always")
		}
		params.SubscriptionData.TrialPeriodDays = stripe.Int64(int64(cart.TrialDays))
		params.SubscriptionData.TrialSettings = &stripe.CheckoutSessionSubscriptionDataTrialSettingsParams{
			EndBehavior: &stripe.CheckoutSessionSubscriptionDataTrialSettingsEndBehaviorParams{
				MissingPaymentMethod: stripe.String("cancel"),
			},
		}
	}
	return send[Session](ctx, c, http.MethodPost, "/v1/checkout/sessions", params)
}

// SessionState is what has become of a Checkout Session.
type SessionState struct {
	Session
	Open bool
	// Fresh is set while it stays open for long enough to send someone there.
	Fresh        bool
	Subscription string   // that it made
	TopUp        *Payment // that it took
}

type checkoutSession struct {
	Session
	Status       string    `json:"status"`
	Mode         string    `json:"mode"`
	Intent       reference `json:"payment_intent"`
	ExpiresAt    unixTime  `json:"expires_at"`
	Customer     reference `json:"customer"`
	Subscription reference `json:"subscription"`
	Invoice      reference `json:"invoice"`
	Payment      string    `json:"payment_status"`
	Total        int64     `json:"amount_total"`
	Reference    string    `json:"client_reference_id"`
	Metadata     metadata  `json:"metadata"`
}

func sessionPath(id string) string { return "/v1/checkout/sessions/" + url.PathEscape(id) }

// CheckoutState returns the state of a Checkout Session. One that Stripe does
// not know is closed.
func (c *Client) CheckoutState(ctx context.Context, id string, now time.Time) (SessionState, error) {
	s, err := send[checkoutSession](ctx, c, http.MethodGet, sessionPath(id), &stripe.CheckoutSessionParams{})
	switch {
	case fault.Is(err, fault.NotFound):
		return SessionState{}, nil
	case err != nil:
		return SessionState{}, err
	}
	open, left := s.Status == "open", s.ExpiresAt.time().Sub(now)
	return SessionState{
		Session:      s.Session,
		Open:         open,
		Fresh:        open && (s.ExpiresAt == 0 || left > time.Hour),
		Subscription: string(s.Subscription),
		TopUp:        s.topUp(now),
	}, nil
}

// ExpireCheckout makes a Checkout Session unpayable. Stripe refuses if it is no longer open.
func (c *Client) ExpireCheckout(ctx context.Context, id string) error {
	_, err := send[struct{}](ctx, c, http.MethodPost, sessionPath(id)+"/expire", &stripe.CheckoutSessionExpireParams{})
	return err
}

func (e *Event) readCheckout(object, _ []byte) error {
	var s checkoutSession
	if err := json.Unmarshal(object, &s); err != nil {
		return err
	}
	e.Subscription = string(s.Subscription)
	e.Payment = s.topUp(e.Created)
	e.Checkout = &Checkout{
		Customer: string(s.Customer), Named: workspaceID(s.Metadata.text(workspaceKey)), Reference: workspaceID(s.Reference),
	}
	first := stripemirror.Invoice{ID: cmp.Or(string(s.Invoice), e.Object), Regular: true}
	switch {
	case e.Type == "checkout.session.async_payment_failed":
		first.FailedAt = e.Created
		e.Invoice = &first
	case s.Payment == "paid" && s.Total > 0:
		first.Cents = s.Total
		first.PaidAt = e.Created
		e.Invoice = &first
	}
	return nil
}
