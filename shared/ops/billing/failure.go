package billing

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/stripesync"
)

// reportTimeout is how long listing a failure may take. It applies even when its request has run out of time.
const reportTimeout = 1500 * time.Millisecond

// reportFailure lists for staff an event that could not be stored. If that fails too, it only logs.
func (o *Ops) reportFailure(ctx context.Context, e *stripesync.Event, cause error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), reportTimeout)
	defer cancel()
	why := "an internal error; the log has it"
	if f, ok := errors.AsType[*fault.Error](cause); ok {
		why = f.Message
	}
	err := o.store.Update(ctx, func(tx *store.Tx) error {
		n := tx.Notice(e.ID)
		n.Problem = stripemirror.NotStored
		n.Event = e.ID
		n.Subscription = e.Subscription
		n.At = cmp.Or(n.At, o.now())
		n.Detail = fmt.Sprintf("%.80s: %.500s", e.Type, why)
		return nil
	})
	if err != nil {
		o.log.ErrorContext(ctx, "cannot list an event that was not stored", "event", e.ID, "error", err.Error())
	}
}

// clearFailure takes an event off the list, if an earlier delivery put it there.
func (o *Ops) clearFailure(ctx context.Context, e *stripesync.Event) error {
	return o.store.Update(ctx, func(tx *store.Tx) error {
		if n := tx.Notice(e.ID); n.Problem == stripemirror.NotStored {
			*n = stripemirror.Notice{ID: e.ID}
		}
		return nil
	})
}
