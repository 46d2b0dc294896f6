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
	// lockLease is how long a request that dies keeps the others waiting.
	lockLease = 30 * time.Second
	lockPoll  = 40 * time.Millisecond
	// minTimeLeft is the least time left with which a request still begins its turn.
	minTimeLeft = 5 * time.Second
)

// withCheckoutLock waits for the payer's till, runs do, and stores what do left in it.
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

	// Also when the request has run out of time.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	return cmp.Or(err, o.store.Update(ctx, func(tx *store.Tx) error {
		if lock := tx.CheckoutLock(ev.Workspace, sharesPlans); lock.Owner == owner {
			*lock = orders.CheckoutLock{Session: mine.Session, Order: mine.Order}
		}
		return nil
	}))
}
