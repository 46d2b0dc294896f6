package stripesync

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/stripe/stripe-go/v76"

	"github.com/plangate/plangate/shared/fault"
)

// Future is what is to become of a subscription when its period ends. With neither Cancel nor Lines, it renews as it is.
type Future struct {
	Subscription string `json:"subscription"`
	Cancel       bool   `json:"cancel,omitempty"`
	// Lines are what it holds from then on, and Interval is theirs.
	Lines    []Line `json:"lines,omitempty"`
	Interval string `json:"interval,omitempty"`
}

// Renews reports whether nothing is scheduled.
func (f Future) Renews() bool { return !f.Cancel && f.Lines == nil }

// Equal reports whether two futures of a subscription are the same.
func (f Future) Equal(other Future) bool {
	missing := func(l Line) bool { return !slices.Contains(other.Lines, l) }
	return f.Cancel == other.Cancel && len(f.Lines) == len(other.Lines) && !slices.ContainsFunc(f.Lines, missing)
}

// Future returns what Stripe has scheduled for the subscription.
func (f *Fetched) Future() Future {
	sub := &f.Snapshot.Subscription
	future := Future{Subscription: sub.ID, Cancel: !sub.CancelAt.IsZero()}
	if future.Cancel {
		return future
	}
	future.Interval = sub.Next.Interval
	for _, it := range sub.Next.Items {
		future.Lines = append(future.Lines, Line{Price: it.Price, Quantity: it.Quantity})
	}
	return future
}

// UnderOwnSchedule reports whether the subscription has a schedule that SetFuture may release.
func (f *Fetched) UnderOwnSchedule() bool { return f.schedule != nil && f.schedule.replaceable() }

func (f *Fetched) held() (lines []Line) {
	for _, l := range f.Lines {
		lines = append(lines, Line{Price: l.Price, Quantity: l.Quantity})
	}
	return lines
}

// SetFuture replaces whatever is scheduled for a subscription, from any state in which an earlier try has left it.
// Of a schedule that staff made, it can only bring the end forward.
func (c *Client) SetFuture(ctx context.Context, f *Fetched, future Future) error {
	sub := &f.Snapshot.Subscription
	if sub.Scheduled {
		if !future.Cancel || f.schedule == nil {
			return ScheduledByStaff(sub.ID)
		}
		return c.rewriteSchedule(ctx, f.schedule, f, future)
	}

	// Stripe takes no cancellation under a schedule, and a new schedule starts from what the subscription has now.
	if f.schedule != nil {
		if err := c.releaseSchedule(ctx, f.schedule); err != nil {
			return err
		}
	}
	if future.Cancel != f.Future().Cancel {
		if err := c.setCancel(ctx, f, future.Cancel); err != nil {
			return err
		}
	}
	if future.Lines == nil {
		return nil
	}
	s, err := c.createSchedule(ctx, sub.ID)
	if err != nil {
		return err
	}
	return c.rewriteSchedule(ctx, s, f, future)
}

// ScheduledByStaff is the refusal to change a subscription whose schedule Plangate did not make.
func ScheduledByStaff(subscription string) error {
	return fault.New(fault.Conflict, "subscription_scheduled",
		"subscription %s is under a schedule that was made in Stripe; make this change there", subscription)
}

func (c *Client) setCancel(ctx context.Context, f *Fetched, cancel bool) error {
	params := &stripe.SubscriptionParams{}
	if cancel || f.cancelsAtPeriodEnd {
		params.CancelAtPeriodEnd = &cancel
	} else {
		params.AddExtra("cancel_at", "")
	}
	_, err := send[struct{}](ctx, c, http.MethodPost, subscriptionPath(f.Snapshot.Subscription.ID), params)
	return err
}

// DiscardPending drops the change that waits for its payment, and so voids its invoice. Any update of the items does that,
// so this needs no right to write invoices.
func (c *Client) DiscardPending(ctx context.Context, f *Fetched) error {
	l := f.Lines[0]
	params := &stripe.SubscriptionParams{ProrationBehavior: stripe.String("none")}
	params.AddExtra("items[0][id]", l.Item)
	if !l.Metered {
		params.AddExtra("items[0][quantity]", fmt.Sprint(l.Quantity))
	}
	_, err := send[struct{}](ctx, c, http.MethodPost, subscriptionPath(f.Snapshot.Subscription.ID), params)
	return err
}

// ExtendTrial moves the end of a subscription's trial. A downgrade that waits for that end moves with it.
func (c *Client) ExtendTrial(ctx context.Context, id string, ends time.Time) error {
	f, err := c.Fetch(ctx, id)
	if err != nil {
		return err
	}
	if f.UnderOwnSchedule() {
		if err := c.releaseSchedule(ctx, f.schedule); err != nil {
			return err
		}
	}
	params := &stripe.SubscriptionParams{TrialEnd: stripe.Int64(ends.Unix()), ProrationBehavior: stripe.String("none")}
	_, failure := send[struct{}](ctx, c, http.MethodPost, subscriptionPath(id), params)
	if !f.UnderOwnSchedule() {
		return failure
	}
	released, err := c.Fetch(ctx, id)
	if err == nil {
		err = c.SetFuture(ctx, released, f.Future())
	}
	return cmp.Or(failure, err)
}
