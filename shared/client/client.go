// Package client is Plangate for Go applications: calls, a cache, leases, net/http gates, and
// verifiers of feature tokens and webhooks. It imports neither the AWS SDK nor Stripe.
//
// A denial is an answer, not an error. An error means that there is no answer.
package client

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"
)

// Client calls one Plangate. It is safe for concurrent use.
type Client struct {
	URL string
	Key string // a service key
	// HTTP makes the requests. Unless set, each try has five seconds, or thirty if it changes or reads a subscription.
	HTTP *http.Client
	// Tries is how often a call that is safe to repeat is made; 3 unless set.
	Tries int
	// Cache, if set, answers Check, Entitlements and the gates that use them.
	Cache *Cache
	// Gather, if set, sends concurrent calls of Consume in batches.
	Gather *Gatherer
}

// New returns a client with the defaults.
func New(url, key string) *Client { return &Client{URL: url, Key: key} }

var defaultHTTP = &http.Client{Timeout: 5 * time.Second}

// ErrUnavailable is wrapped by the error of a call that Plangate did not answer,
// or answered with 429 or 5xx. A call that its own caller cancels is not one.
var ErrUnavailable = errors.New("plangate is unavailable")

// Error is a problem that Plangate answered with.
type Error struct {
	Status int    `json:"status"`
	Code   string `json:"code"`
	Detail string `json:"detail"`
	// RetryAfter is how long Plangate asked the caller to wait, or 0.
	RetryAfter time.Duration `json:"-"`
}

func (e *Error) Error() string { return fmt.Sprintf("plangate: %d %s: %s", e.Status, e.Code, e.Detail) }

// Is makes a 429 or 5xx match ErrUnavailable.
func (e *Error) Is(target error) bool {
	return target == ErrUnavailable && (e.Status >= 500 || e.Status == http.StatusTooManyRequests)
}

// unexpectedAnswer is the code of an error that is not one of Plangate's problems.
const unexpectedAnswer = "unexpected_answer"

// problemIn returns the problem that an error wraps, or the zero Error.
func problemIn(err error) Error {
	var problem *Error
	if errors.As(err, &problem) {
		return *problem
	}
	return Error{}
}

// ended returns the error of a call whose context has ended. A missed deadline is an outage.
func ended(ctx context.Context) error {
	if errors.Is(ctx.Err(), context.Canceled) {
		return ctx.Err()
	}
	return fmt.Errorf("%w: %w", ErrUnavailable, ctx.Err())
}

// Do calls any route once. in and out are JSON bodies; either may be nil.
func (c *Client) Do(ctx context.Context, method, path string, in, out any) error {
	var body []byte
	if in != nil {
		var err error
		if body, err = json.Marshal(in); err != nil {
			return err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(c.URL, "/")+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	if c.Key != "" {
		request.Header.Set("Authorization", "Bearer "+c.Key)
	}
	response, err := cmp.Or(c.HTTP, defaultHTTP).Do(request)
	if err == nil {
		body, err = io.ReadAll(response.Body)
		err = errors.Join(err, response.Body.Close())
	}
	switch {
	case err != nil:
	case response.StatusCode/100 != 2:
		problem := &Error{Code: unexpectedAnswer, Detail: response.Status}
		_ = json.Unmarshal(body, problem) // API Gateway's own errors are not problems
		problem.Status = response.StatusCode
		problem.RetryAfter = retryAfter(response.Header.Get("Retry-After"))
		return problem
	case out != nil:
		err = json.Unmarshal(body, out)
	}
	if err != nil && !errors.Is(ctx.Err(), context.Canceled) {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	return err
}

// detachedContext returns a context that the caller cannot cancel, and that lasts for all tries of a call. It is
// for calls whose outcome we must learn even if the caller stops waiting.
func detachedContext(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), 20*time.Second)
}
