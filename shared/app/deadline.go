package app

import (
	"context"
	"time"
)

// HasTime reports whether a job may begin more work: it has not been stopped, and more than a margin is left before its deadline.
func HasTime(ctx context.Context, margin time.Duration) bool {
	deadline, ok := ctx.Deadline()
	return ctx.Err() == nil && (!ok || time.Until(deadline) > margin)
}
