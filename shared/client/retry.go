package client

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"
)

// longestRetryAfter is the most that a call waits because it was told to. Told more, it returns its error.
const longestRetryAfter = 10 * time.Second

// repeat makes a call that is safe to make again.
func repeat[T any](ctx context.Context, c *Client, method, path string, in any) (*T, error) {
	var out *T
	err := c.retry(ctx, func() error {
		out = new(T)
		return c.Do(ctx, method, path, in, out)
	})
	if err != nil {
		return nil, err
	}
	return out, nil
}

// retry calls again while Plangate is unavailable, and tries and time remain.
func (c *Client) retry(ctx context.Context, call func() error) error {
	for try := 1; ; try++ {
		err := call()
		if !errors.Is(err, ErrUnavailable) || try >= cmp.Or(c.Tries, 3) {
			return err
		}
		wait, inTime := waitAfter(ctx, try, problemIn(err).RetryAfter)
		if !inTime {
			return err
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(wait):
		}
	}
}

// waitAfter returns how long to wait after a try, and whether another would still be in time. The wait is at least
// what the server asked for and up to twice that, so that callers who were refused together do not come back together.
func waitAfter(ctx context.Context, try int, asked time.Duration) (wait time.Duration, inTime bool) {
	spread := max(asked, 100*time.Millisecond<<min(try, 5))
	if deadline, ok := ctx.Deadline(); ok {
		spread = min(spread, (time.Until(deadline)-asked)/2) // the other half is for the try
	}
	if asked > longestRetryAfter || spread <= 0 {
		return 0, false
	}
	return asked + rand.N(spread), true
}

// retryAfter reads a Retry-After header, which has seconds or a date. It returns 0 for anything else.
func retryAfter(header string) time.Duration {
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if at, err := http.ParseTime(header); err == nil {
		return max(time.Until(at), 0)
	}
	return 0
}
