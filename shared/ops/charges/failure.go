package charges

import (
	"context"
	"errors"
	"time"

	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/ops/billing"
)

const (
	// failuresToList is after how many failures in a row staff are told, where Stripe has not refused outright.
	failuresToList = 3
	longestPause   = 6 * time.Hour
)

// fail notes why an attempt failed, and when to make the next. A charge for overage is never given up.
func (a *attempt) fail(ctx context.Context, cause error) error {
	refused := !fault.Is(cause, fault.Unavailable) && ctx.Err() == nil && isFault(cause)
	return a.update(ctx, func(ch ops.Change, c *charge.Charge) {
		c.DueAt = ch.Now.Add(min(time.Minute<<min(c.Failures, 10), longestPause))
		c.Failures++
		if c.Status != charge.Pending {
			return
		}
		c.Why = reasonOf(cause)
		switch {
		case c.Kind == charge.ForOverage && (refused || c.Failures >= failuresToList):
			billing.List(ch, c)
		case c.Kind == charge.ForTopUp && refused && c.Draft == "":
			c.Status, c.Why = charge.Void, charge.Refused
			billing.FollowTopUp(ch, c, charge.Pending)
		}
	})
}

func isFault(err error) bool {
	_, is := errors.AsType[*fault.Error](err)
	return is
}

// reasonOf returns what staff may be shown of an error.
func reasonOf(err error) string {
	if f, ok := errors.AsType[*fault.Error](err); ok {
		return f.Message
	}
	return "the job failed; its log has the cause"
}
