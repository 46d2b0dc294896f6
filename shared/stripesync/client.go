package stripesync

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/stripe/stripe-go/v76"
	"github.com/stripe/stripe-go/v76/form"

	"github.com/plangate/plangate/shared/fault"
)

// tryTimeout cuts off one try at Stripe. With two retries, a call is over well
// inside a function's 25 seconds; stripe-go alone would wait 80.
const tryTimeout = 5 * time.Second

// A call that may charge a card takes longer. It gets chargeTimeout, but leaves the request timeToAsk,
// in which to find out what became of it.
const (
	chargeTimeout = 15 * time.Second
	timeToAsk     = 4 * time.Second
	// inFlightPoll is the pause before a call is sent again while Stripe is still working on it.
	inFlightPoll = 250 * time.Millisecond
)

// Client calls the Stripe API.
type Client struct {
	backend stripe.Backend
	// patient is the backend for calls that may charge a card.
	patient stripe.Backend
	key     func(context.Context) (string, error)
}

// NewClient returns a client. base is Stripe's address unless it is set; key is
// asked for the secret key on each call.
func NewClient(base string, key func(context.Context) (string, error)) *Client {
	return &Client{backend: newBackend(base, tryTimeout), patient: newBackend(base, chargeTimeout), key: key}
}

func newBackend(base string, timeout time.Duration) stripe.Backend {
	return stripe.GetBackendWithConfig(stripe.APIBackend, &stripe.BackendConfig{
		URL:               optional(base),
		HTTPClient:        &http.Client{Timeout: timeout},
		MaxNetworkRetries: stripe.Int64(2),
		LeveledLogger:     &stripe.LeveledLogger{Level: stripe.LevelNull},
		EnableTelemetry:   stripe.Bool(false),
	})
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

// sendCharge is send for a call that may move money. It waits for a slow answer, and if the connection breaks it
// asks again under the same idempotency key until Stripe has finished.
func sendCharge[T any](ctx context.Context, c *Client, method, path string, params stripe.ParamsContainer) (*T, error) {
	wait := chargeTimeout
	if deadline, ok := ctx.Deadline(); ok {
		wait = min(wait, time.Until(deadline)-timeToAsk)
	}
	if wait <= 0 {
		return nil, fault.New(fault.Unavailable, "stripe_unavailable", "Stripe is slow, and nothing was charged; try again")
	}
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()

	if method == http.MethodPost {
		params.GetParams().SetIdempotencyKey(rand.Text())
	}
	patient := &Client{backend: c.patient, key: c.key}
	for {
		answer, err := send[T](ctx, patient, method, path, params)
		if statusOf(err) != http.StatusConflict {
			return answer, err
		}
		select {
		case <-ctx.Done():
			return nil, err
		case <-time.After(inFlightPoll):
		}
	}
}

// statusOf returns the status with which Stripe was unavailable, or 0.
func statusOf(err error) int {
	if refusal, ok := errors.AsType[*stripe.Error](err); ok {
		return refusal.HTTPStatusCode
	}
	return 0
}

// MayBeRunning reports whether Stripe may still be working on a call that failed.
func MayBeRunning(err error) bool {
	_, unanswered := errors.AsType[*url.Error](err)
	return unanswered || errors.Is(err, context.DeadlineExceeded) || statusOf(err) == http.StatusConflict
}

// RateLimited reports whether Stripe refused a call for one of its limits.
func RateLimited(err error) bool { return statusOf(err) == http.StatusTooManyRequests }

const (
	keyRefused = "stripe_key_refused"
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
	case refusal.Code == stripe.ErrorCodeInvoiceUpcomingNone:
		return fault.New(fault.Conflict, NoInvoice, "Stripe says: %s", refusal.Msg)
	case missing && status == http.StatusNotFound:
		return fault.New(fault.NotFound, noObject, "Stripe says: %s", refusal.Msg)
	case status == http.StatusBadRequest, status == http.StatusPaymentRequired:
		return fault.New(fault.Invalid, "stripe_refused", "Stripe says: %s", refusal.Msg)
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		// Not wrapped: Stripe's message quotes part of the key.
		return fault.New(fault.Unavailable, keyRefused, "Stripe refused STRIPE_SECRET_KEY for %s", request)
	default:
		return fault.New(fault.Unavailable, "stripe_unavailable", "Stripe answered %d to %s; try again", status, request).Because(err)
	}
}

// NoCustomer reports whether an error says that Stripe does not know the customer.
func NoCustomer(err error) bool { return fault.HasCode(err, noCustomer) }

// unreadable reports whether an error says that an object is gone, or that a restricted key may not read it.
func unreadable(err error) bool {
	return fault.Is(err, fault.NotFound) || fault.HasCode(err, keyRefused)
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
