package client

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"
)

// BatchItem is one consume of a batch.
type BatchItem struct {
	Subject
	Feature string `json:"feature"`
	Amount  int64  `json:"amount"`
	// IdempotencyKey is made up unless set. Set it so that your own retries count once too.
	IdempotencyKey string            `json:"idempotency_key"`
	Properties     map[string]string `json:"properties,omitempty"`
}

// BatchResult is what Consume would have returned for one item.
type BatchResult struct {
	Usage *Usage // nil if Err is set
	Err   error
}

// itemRetryAfter stands for the Retry-After that an item would have been answered alone.
const itemRetryAfter = time.Second

// Batch counts up to 100 amounts, each if it fits, and returns a result for each in order. One that fails leaves the
// others alone, and is sent again if Plangate was unavailable to it. An error means that no item has an answer.
func (c *Client) Batch(ctx context.Context, items []BatchItem) ([]BatchResult, error) {
	results := make([]BatchResult, len(items))
	bodies := make([]json.RawMessage, len(items))
	var open []int // the items that have no answer yet
	for i, item := range items {
		item.IdempotencyKey = cmp.Or(item.IdempotencyKey, rand.Text())
		bodies[i], results[i].Err = json.Marshal(item)
		if results[i].Err == nil {
			open = append(open, i)
		}
	}
	if len(open) == 0 {
		return results, nil
	}

	answered := false
	err := c.retry(ctx, func() error {
		var sent []json.RawMessage
		for _, i := range open {
			sent = append(sent, bodies[i])
		}
		got, err := c.sendBatch(ctx, sent)
		if err != nil {
			return err
		}
		answered = true
		var again []int
		for n, i := range open {
			results[i] = got[n]
			if errors.Is(got[n].Err, ErrUnavailable) {
				again, err = append(again, i), got[n].Err
			}
		}
		open = again
		return err
	})
	if !answered {
		return nil, err
	}
	return results, nil
}

var errNotResults = fmt.Errorf("%w: the answer to a batch is not Plangate's", ErrUnavailable)

// sendBatch makes one request, and returns a result for each item.
func (c *Client) sendBatch(ctx context.Context, items []json.RawMessage) ([]BatchResult, error) {
	var answer struct {
		Results []struct {
			*Usage
			Problem *Error `json:"error"`
		}
	}
	err := c.Do(ctx, http.MethodPost, "/v1/usage/batch", map[string]any{"items": items}, &answer)
	if err != nil {
		return nil, err
	}
	if len(answer.Results) != len(items) {
		return nil, errNotResults
	}
	results := make([]BatchResult, len(items))
	for i, r := range answer.Results {
		switch {
		case r.Problem != nil:
			if r.Problem.Status == http.StatusServiceUnavailable {
				r.Problem.RetryAfter = itemRetryAfter
			}
			results[i].Err = r.Problem
		case r.Usage == nil:
			return nil, errNotResults
		default:
			results[i].Usage = r.Usage
		}
	}
	return results, nil
}
