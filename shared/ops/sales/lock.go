package sales

import (
	"cmp"
	"context"
	"crypto/rand"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/store"
)

const (
	// lockLease is how long the lock lasts if its owner dies without releasing it.
	lockLease = 30 * time.Second
	lockPoll  = 40 * time.Millisecond
	// A request stops waiting for the lock when it has less than minTimeLeft before its deadline.
	minTimeLeft = 5 * time.Second
)

// withCheckoutLock takes the payer's checkout lock, runs do, and releases the lock. It stores the Checkout Session that
// do left in the lock.
func (o *Ops) withCheckoutLock(ctx context.Context, ev *access.Evaluation, do func(*orders.CheckoutLock) error) error {
	owner, sharesPlans := rand.Text(), ev.Catalog.Settings.AccountBilling()
	var mine orders.CheckoutLock
	take := func(tx *store.Tx) error {
		lock := tx.CheckoutLock(ev.Workspace, sharesPlans)
		if time.Now().After(lock.BusyUntil) {
			lock.Owner = owner
			lock.BusyUntil = time.Now().Add(lockLease).UTC()
		}
		mine = *lock
		return nil
	}
	for {
		if err := o.store.Update(ctx, take); err != nil {
			return err
		}
		if mine.Owner == owner {
			break
		}
		if deadline, ok := ctx.Deadline(); ctx.Err() != nil || ok && time.Until(deadline) < minTimeLeft {
			return fault.New(fault.Unavailable, "purchase_in_progress", "another purchase of this payer is under way; try again")
		}
		time.Sleep(lockPoll)
	}

	err := do(&mine)

	// Release the lock even if the request has run out of time.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	unreleased := o.store.Update(ctx, func(tx *store.Tx) error {
		if lock := tx.CheckoutLock(ev.Workspace, sharesPlans); lock.Owner == owner {
			*lock = orders.CheckoutLock{Session: mine.Session, Order: mine.Order}
		}
		return nil
	})
	// The lease runs out by itself. But a session that is not on record must not be handed out, or two could be paid.
	if mine.Session == "" {
		return err
	}
	return cmp.Or(err, unreleased)
}
