package stripesync

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"time"

	"github.com/stripe/stripe-go/v76"
	"github.com/stripe/stripe-go/v76/form"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ledger"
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
	if err == nil {
		return out.value, nil
	}
	refusal, _ := errors.AsType[*stripe.Error](err)
	switch {
	case refusal == nil:
	case refusal.HTTPStatusCode == http.StatusNotFound && refusal.Code == stripe.ErrorCodeResourceMissing:
		return nil, fault.New(fault.NotFound, "unknown_stripe_object", "Stripe says: %s", refusal.Msg)
	case refusal.HTTPStatusCode == http.StatusBadRequest, refusal.HTTPStatusCode == http.StatusPaymentRequired:
		return nil, fault.New(fault.Invalid, "stripe_refused", "Stripe says: %s", refusal.Msg)
	case refusal.HTTPStatusCode == http.StatusUnauthorized, refusal.HTTPStatusCode == http.StatusForbidden:
		// Not wrapped: Stripe's message quotes part of the key.
		return nil, fault.New(fault.Unavailable, "stripe_key_refused", "Stripe refused STRIPE_SECRET_KEY for %s %s", method, path)
	}
	return nil, fault.New(fault.Unavailable, "stripe_unavailable", "Stripe did not answer; try again").Because(err)
}

func subscriptionPath(id string) string { return "/v1/subscriptions/" + url.PathEscape(id) }

func (c *Client) subscription(ctx context.Context, id string) (*subscription, error) {
	s, err := send[subscription](ctx, c, http.MethodGet, subscriptionPath(id), &stripe.SubscriptionParams{})
	if err != nil {
		return nil, err
	}
	return s, c.completeItems(ctx, s)
}

// completeItems fetches an item list that came cut short. One page holds as
// many items as a subscription can have.
func (c *Client) completeItems(ctx context.Context, s *subscription) error {
	if !s.Items.HasMore {
		return nil
	}
	params := &stripe.SubscriptionItemListParams{Subscription: stripe.String(string(s.ID))}
	params.Limit = stripe.Int64(100)
	items, err := send[list[subscriptionItem]](ctx, c, http.MethodGet, "/v1/subscription_items", params)
	if err == nil {
		s.Items = *items
	}
	return err
}

// asOf dates a fetched subscription by when it was asked for, which is the
// latest time at which it is sure to have been current.
func (s *subscription) asOf(asked time.Time) (*ledger.Snapshot, error) {
	snap, err := s.snapshot()
	if err != nil {
		return nil, fault.New(fault.Unavailable, "stripe_unavailable", "Stripe's answer cannot be read").Because(err)
	}
	snap.At = asked.UTC()
	return snap, nil
}

// Fetch returns a subscription as Stripe holds it now.
func (c *Client) Fetch(ctx context.Context, id string) (*ledger.Snapshot, error) {
	asked := time.Now()
	s, err := c.subscription(ctx, id)
	if err != nil {
		return nil, err
	}
	return s.asOf(asked)
}

// List returns up to n subscriptions of every status, newest first, after the
// one with an ID: all of them, or one customer's.
func (c *Client) List(ctx context.Context, customer, after string, n int) (snaps []*ledger.Snapshot, more bool, err error) {
	params := &stripe.SubscriptionListParams{Status: stripe.String("all"), Customer: optional(customer)}
	params.Limit, params.StartingAfter = stripe.Int64(int64(n)), optional(after)
	asked := time.Now()
	page, err := send[list[subscription]](ctx, c, http.MethodGet, "/v1/subscriptions", params)
	if err != nil {
		return nil, false, err
	}
	snaps = make([]*ledger.Snapshot, len(page.Data))
	for i := 0; i < len(snaps) && err == nil; i++ {
		if err = c.completeItems(ctx, &page.Data[i]); err == nil {
			snaps[i], err = page.Data[i].asOf(asked)
		}
	}
	return snaps, page.HasMore, err
}

// ExtendTrial moves the end of a subscription's trial.
func (c *Client) ExtendTrial(ctx context.Context, id string, ends time.Time) error {
	_, err := send[struct{}](ctx, c, http.MethodPost, subscriptionPath(id),
		&stripe.SubscriptionParams{TrialEnd: stripe.Int64(ends.Unix()), ProrationBehavior: stripe.String("none")})
	return err
}

// SetQuantity makes a subscription hold a quantity of an add-on, with
// proration. Items whose price is the add-on's are changed; with none, one of
// price is added. A quantity of 0 removes them.
func (c *Client) SetQuantity(ctx context.Context, id string, isAddon func(price string) bool, price string, quantity int64, idempotencyKey string) error {
	s, err := c.subscription(ctx, id)
	if err != nil {
		return err
	}
	params := &stripe.SubscriptionParams{ProrationBehavior: stripe.String("create_prorations")}
	params.SetIdempotencyKey(idempotencyKey)
	for _, it := range s.Items.Data {
		switch {
		case !isAddon(it.price()):
		case quantity == 0:
			params.Items = append(params.Items, &stripe.SubscriptionItemsParams{ID: &it.ID, Deleted: stripe.Bool(true)})
		default:
			params.Items, quantity = append(params.Items, &stripe.SubscriptionItemsParams{ID: &it.ID, Quantity: new(quantity)}), 0
		}
	}
	if quantity > 0 {
		params.Items = append(params.Items, &stripe.SubscriptionItemsParams{Price: &price, Quantity: &quantity})
	}
	if len(params.Items) > 0 {
		_, err = send[struct{}](ctx, c, http.MethodPost, subscriptionPath(id), params)
	}
	return err
}

func optional(s string) *string {
	if s == "" {
		return nil
	}
	return &s
}
