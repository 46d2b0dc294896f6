package client

import "time"

// elapsed also checks the wall clock, because the monotonic clock may stop while Lambda freezes an instance.
func elapsed(from, to time.Time) time.Duration {
	return max(to.Sub(from), time.Duration(to.UnixNano()-from.UnixNano()))
}

// timeBy reads a clock that may be nil.
func timeBy(now func() time.Time) time.Time {
	if now == nil {
		return time.Now()
	}
	return now()
}
