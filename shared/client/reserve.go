package client

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"time"
)

// HoldFor sets how long a reservation lasts: five minutes unless set, and a day at most.
func HoldFor(d time.Duration) UsageOption {
	return func(r *usageRequest) { r.TTLSeconds = int64(math.Ceil(d.Seconds())) }
}

// Reserve holds an amount if it fits, for work whose cost is not yet known. The answer has the Reservation to settle.
func (c *Client) Reserve(ctx context.Context, s Subject, feature string, amount int64, options ...UsageOption) (*Usage, error) {
	return c.usage(ctx, "reserve", usageRequest{Subject: s, Feature: feature, Amount: amount}, options)
}

// Settle drops a hold and counts what the work cost, even above the hold or the limit. 0 cancels.
// It is safe to repeat with the same amount.
func (c *Client) Settle(ctx context.Context, s Subject, reservation string, amount int64) (*Usage, error) {
	return c.SettleWith(ctx, s, reservation, amount, nil)
}

// SettleWith is Settle with properties for the usage log, which are added to those of the reserve.
func (c *Client) SettleWith(ctx context.Context, s Subject, reservation string, amount int64, properties map[string]string) (*Usage, error) {
	body := map[string]any{"workspace": s.Workspace, "reservation": reservation, "amount": amount}
	if len(properties) > 0 {
		body["properties"] = properties
	}
	return repeat[Usage](ctx, c, http.MethodPost, "/v1/usage/settle", body)
}

// Spent is what became of a Spend.
type Spent struct {
	// Usage is the settle's answer. After a denial or a failed settle, it is the reserve's.
	// Allowed says whether the work ran.
	Usage
	Cost int64 // as the work gave it
	// SettleErr is why the cost may not have been counted. Pass Reservation and Cost to Settle later.
	SettleErr error
}

var errKeyedSpend = errors.New("plangate: Spend takes no idempotency key, since a repeat would run the work on a settled reservation")

// Spend reserves an estimate, runs work if that is allowed, and settles the cost that work returns.
// If work fails or panics, it cancels the reservation. It settles or cancels even after ctx has ended.
//
// An error means that the work failed or did not run, and that nothing is counted. A settle that
// fails is no such error, since the work is done: see Spent.SettleErr.
func (c *Client) Spend(
	ctx context.Context, s Subject, feature string, estimate int64,
	work func(context.Context) (cost int64, err error), options ...UsageOption,
) (spent *Spent, err error) {
	held, err := c.reserveToSpend(ctx, usageRequest{Subject: s, Feature: feature, Amount: estimate}, options)
	if err != nil {
		return nil, err
	}
	if !held.Allowed {
		return &Spent{Usage: *held}, nil
	}
	settle := func(amount int64) (*Usage, error) {
		lasting, cancel := detachedContext(ctx)
		defer cancel()
		return c.Settle(lasting, s, held.Reservation, amount)
	}
	defer func() {
		if spent == nil {
			_, _ = settle(0) // a hold that cannot be cancelled lapses by itself
		}
	}()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	cost, err := work(ctx)
	if err != nil {
		return nil, err
	}
	settled, settleErr := settle(cost)
	if settleErr != nil {
		return &Spent{Usage: *held, Cost: cost, SettleErr: fmt.Errorf("settling %s at %d: %w", held.Reservation, cost, settleErr)}, nil
	}
	return &Spent{Usage: *settled, Cost: cost}, nil
}

// reserveToSpend waits for the answer even if ctx ends meanwhile, or a hold would be left that nobody knows of.
func (c *Client) reserveToSpend(ctx context.Context, r usageRequest, options []UsageOption) (*Usage, error) {
	for _, option := range options {
		option(&r)
	}
	if r.IdempotencyKey != "" {
		return nil, errKeyedSpend
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	lasting, cancel := detachedContext(ctx)
	defer cancel()
	return c.usage(lasting, "reserve", r, nil)
}
