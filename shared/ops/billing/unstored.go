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

// noteTime is how long a failure gets to be listed, even when its request has run out of time.
const noteTime = 1500 * time.Millisecond

// NoteUnstored lists for staff an event that could not be stored.
func (o *Ops) NoteUnstored(ctx context.Context, e *stripesync.Event, cause error) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), noteTime)
	defer cancel()
	why := "an internal error; the log has it"
	if f, ok := errors.AsType[*fault.Error](cause); ok {
		why = f.Message
	}
	return o.Store.Update(ctx, func(tx *store.Tx) error {
		n := tx.Notice(e.ID)
		n.Problem, n.Event, n.Subscription, n.At = stripemirror.NotStored, e.ID, e.Subscription, cmp.Or(n.At, o.Now())
		n.Detail = fmt.Sprintf("%.80s: %.500s", e.Type, why)
		return nil
	})
}

// NoteStored takes an event off the list, if an earlier delivery put it there.
func (o *Ops) NoteStored(ctx context.Context, e *stripesync.Event) error {
	return o.Store.Update(ctx, func(tx *store.Tx) error {
		if n := tx.Notice(e.ID); n.Problem == stripemirror.NotStored {
			*n = stripemirror.Notice{ID: e.ID}
		}
		return nil
	})
}
