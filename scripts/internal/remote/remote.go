// Package remote is the command line's HTTP client, for a local or a deployed stack.
package remote

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/stripesync"
)

// Client calls one stack with one key.
type Client struct {
	URL, Key string
	// Trace, if set, is shown each request and its answer.
	Trace func(r Request, body []byte, status int, answer []byte)
}

// Request is one call. Body is sent as it is if it is []byte, and else as JSON.
type Request struct {
	Method, Path string
	Body         any
	Header       map[string]string
}

// A redirect would take the key somewhere that the user did not name.
var client = &http.Client{
	Timeout:       35 * time.Second,
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// Send makes a call and returns the body of its answer. An answer that is a
// problem comes back as an error of type *httpapi.Problem.
func (c *Client) Send(ctx context.Context, r Request) ([]byte, error) {
	body, raw := r.Body.([]byte)
	if !raw && r.Body != nil {
		var err error
		if body, err = json.Marshal(r.Body); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, r.Method, strings.TrimRight(c.URL, "/")+r.Path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("User-Agent", "plangate-cli")
	if c.Key != "" {
		request.Header.Set("Authorization", "Bearer "+c.Key)
	}
	for name, value := range r.Header {
		request.Header.Set(name, value)
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, fmt.Errorf("cannot reach Plangate at %s: %w", c.URL, errors.Unwrap(err))
	}
	answer, err := io.ReadAll(response.Body)
	if err = errors.Join(err, response.Body.Close()); err != nil {
		return nil, err
	}
	if c.Trace != nil {
		c.Trace(r, body, response.StatusCode, answer)
	}
	if response.StatusCode/100 == 2 {
		return answer, nil
	}
	problem := new(httpapi.Problem)
	if json.Unmarshal(answer, problem) != nil || problem.Code == "" {
		problem = &httpapi.Problem{Status: response.StatusCode, Code: "unexpected_answer", Detail: fmt.Sprintf("%s answered %s; is that Plangate's address?", c.URL, response.Status)}
	}
	return nil, problem
}

// Call makes a call and decodes its answer.
func Call[T any](ctx context.Context, c *Client, method, path string, body any) (*T, error) {
	answer, err := c.Send(ctx, Request{Method: method, Path: path, Body: body})
	if err != nil {
		return nil, err
	}
	out := new(T)
	if err := json.Unmarshal(answer, out); err != nil {
		return nil, fmt.Errorf("the answer of %s cannot be read: %w", c.URL, err)
	}
	return out, nil
}

// Deliver signs a Stripe event and sends it to the webhook.
func (c *Client) Deliver(ctx context.Context, payload []byte, secret string) ([]byte, error) {
	keyless := Client{URL: c.URL, Trace: c.Trace}
	return keyless.Send(ctx, Request{http.MethodPost, "/webhooks/stripe", payload, map[string]string{"Stripe-Signature": stripesync.Sign(payload, secret)}})
}
