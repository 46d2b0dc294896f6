package billing

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/stripesync"
)

// holdTime is how long a request has an unfinished change to itself, by the real clock. It is longer than any request.
const holdTime = 30 * time.Second

// unfinished is what a Change still has to do, which depends on whether its main update is made.
// It is stored in the record of that update's subscription.
type unfinished struct {
	Main stripesync.Update `json:"main"`
	// Futures are set before the update. With FuturesOnly they are the whole change, and Main only names a subscription.
	Futures     []stripesync.Future `json:"futures,omitempty"`
	FuturesOnly bool                `json:"futures_only,omitempty"`
	// PeriodStart is that of the subscription before the change.
	PeriodStart time.Time `json:"period_start"`
	// Rest follows if the update is made, and Undo if it is not.
	Rest []stripesync.Update `json:"rest,omitempty"`
	Undo []stripesync.Future `json:"undo,omitempty"`
	// HeldUntil keeps the events that a change causes from settling it while it is under way.
	HeldUntil time.Time `json:"held_until,omitzero"`
	// RunningUntil keeps it from being undone while Stripe may still be working on the update.
	RunningUntil time.Time `json:"running_until,omitzero"`
}

func (u *unfinished) empty() bool { return len(u.Rest) == 0 && len(u.Undo) == 0 }

func unfinishedIn(r *stripemirror.Record) (u unfinished, err error) {
	if r.Unfinished != nil {
		err = json.Unmarshal(r.Unfinished, &u)
	}
	return u, err
}

// putIn writes u into a record. A nil u removes what is there.
func (u *unfinished) putIn(r *stripemirror.Record) (err error) {
	r.Unfinished = nil
	if u != nil {
		r.Unfinished, err = json.Marshal(u)
	}
	return err
}

func (o *Ops) storeUnfinished(ctx context.Context, subscription string, u *unfinished) error {
	return o.store.Update(ctx, func(tx *store.Tx) error { return u.putIn(tx.Subscription(subscription)) })
}

// hold stores a change that is about to be made. One that is a single call needs no record.
func (o *Ops) hold(ctx context.Context, u unfinished) error {
	if u.empty() {
		return nil
	}
	u.HeldUntil = time.Now().Add(holdTime).UTC()
	return o.storeUnfinished(ctx, u.Main.Subscription, &u)
}

// release forgets a change that is done, or else leaves it to be settled. If this fails, the hold runs out by itself.
func (o *Ops) release(ctx context.Context, u unfinished, done bool) {
	if u.empty() {
		return
	}
	left := &u
	left.HeldUntil = time.Time{}
	if done {
		left = nil
	}
	if err := o.storeUnfinished(ctx, u.Main.Subscription, left); err != nil {
		o.log.WarnContext(ctx, "a change stays on record", "subscription", u.Main.Subscription, "error", err.Error())
	}
}

// settle finishes the record's change if its main update has been made, and undoes it if that will not be made.
// It reports false while the update waits for its payment, or may still be made, or another request holds the change.
func (o *Ops) settle(ctx context.Context, r *stripemirror.Record, f *stripesync.Fetched) (settled bool, err error) {
	u, err := unfinishedIn(r)
	if err != nil {
		return false, err
	}
	if f.Pending {
		f.Displaced = u.Undo
		return false, nil
	}
	made := !u.FuturesOnly && u.Main.MadeIn(f, u.PeriodStart)
	if !made && time.Now().Before(u.RunningUntil) {
		return false, nil
	}
	if claimed, err := o.claim(ctx, r, u); err != nil || !claimed {
		return false, err
	}

	c := &carrier{Ops: o, fetched: FetchedByID{}}
	if made {
		_, err = c.finish(ctx, u.Rest, stripesync.Charge{})
	} else {
		err = c.undo(ctx, u)
	}
	// What Stripe refuses now, it would refuse on every retry, and that would keep the subscription's events out.
	refused := fault.Is(err, fault.Invalid) || fault.Is(err, fault.NotFound) || fault.HasCode(err, "subscription_scheduled")
	if refused {
		o.log.ErrorContext(ctx, "Stripe refused the rest of a change", "subscription", r.ID, "error", err.Error())
		err = nil
	}
	o.release(ctx, u, err == nil)
	c.touched.Set(r.ID, false)
	for _, id := range c.touched {
		_, _, failure := o.mirror(ctx, emptyEvent(id), unamended)
		err = cmp.Or(err, failure)
	}
	return true, err
}

// undo puts back what a change has replaced, unless its futures are all that it had to make and Stripe holds them.
// A future that the change did not set is someone's later word, such as a cancellation in the portal, and stays.
func (c *carrier) undo(ctx context.Context, u unfinished) error {
	var undo []stripesync.Future
	whole := u.FuturesOnly
	for _, promised := range u.Undo {
		f, err := c.Stripe.Fetch(ctx, promised.Subscription)
		if err != nil {
			return err
		}
		held := f.Future()
		isHeld := func(set stripesync.Future) bool { return set.Subscription == held.Subscription && set.Equal(held) }
		ours := slices.ContainsFunc(u.Futures, isHeld)
		whole = whole && ours
		if ours || held.Renews() {
			undo = append(undo, promised)
		}
	}
	if whole {
		return nil
	}
	return c.restore(ctx, undo)
}

// claim holds a record's change for this request, unless another holds it or has changed it since it was read.
func (o *Ops) claim(ctx context.Context, read *stripemirror.Record, u unfinished) (claimed bool, err error) {
	if time.Now().Before(u.HeldUntil) {
		return false, nil
	}
	u.HeldUntil = time.Now().Add(holdTime).UTC()
	err = o.store.Update(ctx, func(tx *store.Tx) error {
		r := tx.Subscription(read.ID)
		claimed = bytes.Equal(r.Unfinished, read.Unfinished)
		if !claimed {
			return nil
		}
		return u.putIn(r)
	})
	return claimed, err
}

// Promised returns what the payer has been told will become of a subscription. That is what Stripe has scheduled,
// unless a change that still waits for its payment has set it aside and nothing has been scheduled since.
func (h FetchedByID) Promised(subscription string) stripesync.Future {
	if f := h[subscription]; f != nil && !f.Future().Renews() {
		return f.Future()
	}
	for _, f := range h {
		if f == nil {
			continue
		}
		for _, displaced := range f.Displaced {
			if displaced.Subscription == subscription {
				return displaced
			}
		}
	}
	return stripesync.Future{Subscription: subscription}
}
