package fakestripe

import (
	"errors"
	"fmt"

	"github.com/stripe/stripe-go/v76"
	"github.com/stripe/stripe-go/v76/client"
)

// sdk returns the real client, pointed at the stand-in.
func (a *account) sdk() *client.API {
	return client.New(TestKey, stripe.NewBackendsWithConfig(&stripe.BackendConfig{
		URL: &a.URL, MaxNetworkRetries: new(int64(0)), LeveledLogger: &stripe.LeveledLogger{Level: stripe.LevelNull},
	}))
}

// must returns an answer that cannot have failed.
func must[T any](answer T, err error) T {
	if err != nil {
		panic(err)
	}
	return answer
}

// refusal returns the status, type and code of an answer's error.
func refusal[T any](_ T, err error) string {
	e, ok := errors.AsType[*stripe.Error](err)
	if !ok {
		return fmt.Sprint(err)
	}
	return fmt.Sprintf("%d %s %s", e.HTTPStatusCode, e.Type, e.Code)
}

const badRequest = "400 invalid_request_error "

func (a *account) upcoming(sub Subscription) (*stripe.Invoice, error) {
	return a.sdk().Invoices.Upcoming(&stripe.InvoiceUpcomingParams{Subscription: &sub.ID})
}

// change sets the price and quantity of a subscription's first item, and invoices the difference at once.
func change(sub Subscription, price string, quantity int64) *stripe.SubscriptionParams {
	params := &stripe.SubscriptionParams{
		Items:             []*stripe.SubscriptionItemsParams{{ID: new(sub.itemID(0)), Price: &price, Quantity: &quantity}},
		ProrationBehavior: new("always_invoice"),
	}
	params.AddExpand("latest_invoice.payment_intent")
	return params
}
