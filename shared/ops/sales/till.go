package sales

import (
	"cmp"
	"context"
	"crypto/rand"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ledger"
	"github.com/plangate/plangate/shared/store"
)

const (
	// longestTurn is how long a request that dies keeps the others waiting.
	longestTurn = 30 * time.Second
	tillPoll    = 40 * time.Millisecond
	// leastTurn is the least time left with which a request still begins its turn.
	leastTurn = 5 * time.Second
)

// atTill waits for the payer's till, runs do, and stores what do left in it.
func (o *Ops) atTill(ctx context.Context, ev *access.Evaluation, do func(*ledger.Till) error) error {
	clerk, sharesPlans := rand.Text(), ev.Catalog.Settings.AccountBilling()
	var mine ledger.Till
	take := func(tx *store.Tx) error {
		till := tx.Till(ev.Workspace, sharesPlans)
		if time.Now().After(till.BusyUntil) {
			till.Clerk, till.BusyUntil = clerk, time.Now().Add(longestTurn).UTC()
		}
		mine = *till
		return nil
	}
	for {
		if err := o.Store.Update(ctx, take); err != nil {
			return err
		}
		if mine.Clerk == clerk {
			break
		}
		if deadline, ok := ctx.Deadline(); ctx.Err() != nil || ok && time.Until(deadline) < leastTurn {
			return fault.New(fault.Unavailable, "purchase_in_progress", "another purchase of this payer is under way; try again")
		}
		time.Sleep(tillPoll)
	}

	err := do(&mine)

	// Also when the request has run out of time.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	return cmp.Or(err, o.Store.Update(ctx, func(tx *store.Tx) error {
		if till := tx.Till(ev.Workspace, sharesPlans); till.Clerk == clerk {
			*till = ledger.Till{Session: mine.Session, Order: mine.Order}
		}
		return nil
	}))
}
