package store

import (
	"context"
	"sync"
	"time"
)

// longestWait is how long a request that gives up early goes on after it is first turned away.
// A burst of 100 transactions on one item must get through in that time.
const longestWait = 3 * time.Second

// patience is shared by all the calls of a request that gives up early.
type patience struct {
	start sync.Once
	ends  time.Time
}

type patienceKey struct{}

// GiveUpEarly returns a context in which lost races and throttles are tried again for longestWait in all, and not
// until the deadline. It is for requests that can come faster than one item takes them. Each of those holds a Lambda
// instance while it waits, and all of a region's functions share the instances.
func GiveUpEarly(ctx context.Context) context.Context {
	return context.WithValue(ctx, patienceKey{}, new(patience))
}

// outOfPatience reports whether a request that has just been turned away should give up.
func outOfPatience(ctx context.Context) bool {
	p, givesUp := ctx.Value(patienceKey{}).(*patience)
	if !givesUp {
		return false
	}
	p.start.Do(func() { p.ends = time.Now().Add(longestWait) })
	return !time.Now().Before(p.ends)
}
