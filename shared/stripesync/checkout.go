package stripesync

import (
	"context"
	"net/http"

	"github.com/stripe/stripe-go/v76"

	"github.com/plangate/plangate/shared/fault"
)

// Session is a page hosted by Stripe.
type Session struct {
	ID  string `json:"id"`
	URL string `json:"url"`
}

// CreateCustomer makes a workspace's customer. Calls with the same key make one.
func (c *Client) CreateCustomer(ctx context.Context, workspace, name, idempotencyKey string) (string, error) {
	params := &stripe.CustomerParams{Name: optional(name), Metadata: map[string]string{workspaceKey: workspace}}
	params.SetIdempotencyKey(idempotencyKey)
	customer, err := send[reference](ctx, c, http.MethodPost, "/v1/customers", params)
	if err != nil {
		return "", err
	}
	return string(*customer), nil
}

// Order is what a Checkout Session sells.
type Order struct {
	Workspace, Customer   string
	Lines                 []Line
	Bundle                *Bundle
	TrialDays             int
	SuccessURL, CancelURL string
}

// Line is a quantity of a Stripe price.
type Line struct {
	Price    string
	Quantity int64
}

// Bundle is features bought à la carte, by the month.
type Bundle struct {
	Name, Currency string
	Cents          int64
	Features       []string
}

// Checkout opens a Checkout Session. Calls with the same key open one.
func (c *Client) Checkout(ctx context.Context, o *Order, idempotencyKey string) (*Session, error) {
	params := &stripe.CheckoutSessionParams{
		Mode: stripe.String("subscription"), Customer: &o.Customer,
		SuccessURL: &o.SuccessURL, CancelURL: optional(o.CancelURL),
		Metadata:         map[string]string{workspaceKey: o.Workspace},
		SubscriptionData: &stripe.CheckoutSessionSubscriptionDataParams{},
	}
	params.SetIdempotencyKey(idempotencyKey)
	for _, line := range o.Lines {
		params.LineItems = append(params.LineItems, &stripe.CheckoutSessionLineItemParams{Price: &line.Price, Quantity: &line.Quantity})
	}
	var features []string
	if b := o.Bundle; b != nil {
		features = b.Features
		params.LineItems = append(params.LineItems, &stripe.CheckoutSessionLineItemParams{
			Quantity: stripe.Int64(1),
			PriceData: &stripe.CheckoutSessionLineItemPriceDataParams{
				Currency: &b.Currency, UnitAmount: &b.Cents,
				Recurring:   &stripe.CheckoutSessionLineItemPriceDataRecurringParams{Interval: stripe.String("month")},
				ProductData: &stripe.CheckoutSessionLineItemPriceDataProductDataParams{Name: &b.Name},
			},
		})
	}
	var fits bool
	if params.SubscriptionData.Metadata, fits = Metadata(o.Workspace, features); !fits {
		return nil, fault.Field("features", "their keys pass the %d characters that a subscription can hold", maxFeatureValues*maxMetadataValue)
	}
	if o.TrialDays > 0 {
		params.PaymentMethodCollection = stripe.String("if_required")
		params.SubscriptionData.TrialPeriodDays = stripe.Int64(int64(o.TrialDays))
		params.SubscriptionData.TrialSettings = &stripe.CheckoutSessionSubscriptionDataTrialSettingsParams{
			EndBehavior: &stripe.CheckoutSessionSubscriptionDataTrialSettingsEndBehaviorParams{MissingPaymentMethod: stripe.String("cancel")},
		}
	}
	return send[Session](ctx, c, http.MethodPost, "/v1/checkout/sessions", params)
}

// Portal opens the Customer Portal: at the page that changes a subscription if
// one is given and the portal is set up to allow that, else at its front page.
func (c *Client) Portal(ctx context.Context, customer, subscription, returnURL string) (*Session, error) {
	params := &stripe.BillingPortalSessionParams{Customer: &customer, ReturnURL: optional(returnURL)}
	if subscription != "" {
		params.FlowData = &stripe.BillingPortalSessionFlowDataParams{
			Type:               stripe.String("subscription_update"),
			SubscriptionUpdate: &stripe.BillingPortalSessionFlowDataSubscriptionUpdateParams{Subscription: &subscription},
		}
	}
	s, err := send[Session](ctx, c, http.MethodPost, "/v1/billing_portal/sessions", params)
	if subscription != "" && fault.Is(err, fault.Invalid) {
		return c.Portal(ctx, customer, "", returnURL)
	}
	return s, err
}
