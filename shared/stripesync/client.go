package stripesync

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/stripe/stripe-go/v76"
	"github.com/stripe/stripe-go/v76/form"

	"github.com/plangate/plangate/shared/fault"
)

// tryTimeout cuts off one try at Stripe. With two retries, a call is over well
// inside a function's 25 seconds; stripe-go alone would wait 80.
const tryTimeout = 5 * time.Second

// Client calls the Stripe API.
type Client struct {
	backend stripe.Backend
	key     func(context.Context) (string, error)
}

// NewClient returns a client. base is Stripe's address unless it is set; key is
// asked for the secret key on each call.
func NewClient(base string, key func(context.Context) (string, error)) *Client {
	config := &stripe.BackendConfig{
		HTTPClient: &http.Client{Timeout: tryTimeout}, MaxNetworkRetries: stripe.Int64(2),
		LeveledLogger: &stripe.LeveledLogger{Level: stripe.LevelNull}, EnableTelemetry: stripe.Bool(false),
	}
	if base != "" {
		config.URL = &base
	}
	return &Client{stripe.GetBackendWithConfig(stripe.APIBackend, config), key}
}

// body lets stripe-go decode an answer into a struct of ours.
type body[T any] struct{ value *T }

func (*body[T]) SetLastResponse(*stripe.APIResponse) {}

func (b *body[T]) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, b.value) }

// send makes one call. Its error is a fault: NotFound for a missing object,
// Invalid for another refusal, else Unavailable.
//
// Each POST gets an idempotency key of its own, which covers its retries. A key
// that outlived the call would replay a 500 for a day.
func send[T any](ctx context.Context, c *Client, method, path string, params stripe.ParamsContainer) (*T, error) {
	key, err := c.key(ctx)
	if err != nil {
		return nil, err
	}
	out := body[T]{new(T)}
	if list, ok := params.(stripe.ListParamsContainer); ok {
		query := new(form.Values)
		form.AppendTo(query, list)
		err = c.backend.CallRaw(method, path, key, query, &stripe.Params{Context: ctx}, &out)
	} else {
		params.GetParams().Context = ctx
		err = c.backend.Call(method, path, key, params, &out)
	}
	if err != nil {
		return nil, faultOf(err, method+" "+path)
	}
	return out.value, nil
}

const (
	noObject   = "unknown_stripe_object"
	noCustomer = "unknown_stripe_customer"
)

func faultOf(err error, request string) error {
	refusal, _ := errors.AsType[*stripe.Error](err)
	if refusal == nil {
		return fault.New(fault.Unavailable, "stripe_unavailable", "Stripe did not answer; try again").Because(err)
	}
	status := refusal.HTTPStatusCode
	missing := refusal.Code == stripe.ErrorCodeResourceMissing
	switch {
	case missing && (refusal.Param == "customer" || strings.HasPrefix(refusal.Msg, "No such customer")):
		return fault.New(fault.NotFound, noCustomer, "Stripe says: %s", refusal.Msg)
	case missing && status == http.StatusNotFound:
		return fault.New(fault.NotFound, noObject, "Stripe says: %s", refusal.Msg)
	case status == http.StatusBadRequest, status == http.StatusPaymentRequired:
		return fault.New(fault.Invalid, "stripe_refused", "Stripe says: %s", refusal.Msg)
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		// Not wrapped: Stripe's message quotes part of the key.
		return fault.New(fault.Unavailable, "stripe_key_refused", "Stripe refused STRIPE_SECRET_KEY for %s", request)
	default:
		return fault.New(fault.Unavailable, "stripe_unavailable", "Stripe answered %d to %s; try again", status, request).Because(err)
	}
}

// NoCustomer reports whether an error says that Stripe does not know the customer.
func NoCustomer(err error) bool {
	f, ok := errors.AsType[*fault.Error](err)
	return ok && f.Code == noCustomer
}

// OnlyInTestMode reports whether an error says that what a live key asked for exists in test mode.
func OnlyInTestMode(err error) bool {
	return fault.Is(err, fault.NotFound) && strings.Contains(err.Error(), "exists in test mode")
}

func optional(s string) *string {
	if s == "" {
		return nil
	}
	return &s
}
