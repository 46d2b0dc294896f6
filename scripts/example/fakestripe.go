package main

import (
	"context"
	"sync"
	"time"

	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/scripts/internal/remote"
	"github.com/plangate/plangate/scripts/internal/simulate"
)

// fakeStripe stands in for Checkout: every order is paid at once, and reported
// to Plangate in a signed event.
type fakeStripe struct {
	server *local.Server

	mu      sync.Mutex
	current *simulate.Subscription
}

func (f *fakeStripe) checkout(ctx context.Context, o order) (string, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	next := simulate.Monthly(workspace, time.Now(), "price_"+o.Plan+"_"+o.Interval)
	if f.current != nil {
		next.ID, next.Customer = f.current.ID, f.current.Customer
	}
	event := simulate.Change(f.current, next, time.Now())
	f.current = &next
	_, err := (&remote.Client{URL: f.server.URL}).Deliver(ctx, simulate.Payload(event), f.server.WebhookSecret)
	return "/timeline", err
}
