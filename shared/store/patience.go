package store

import (
	"context"
	"maps"
	"sync"
	"sync/atomic"
	"time"
)

// Usage requests can come faster than a counter takes them. Each holds a Lambda instance while it waits, and all of
// a region's functions share the instances. So they do not try until their deadline, as other changes do.
const (
	// longWait is how long one goes on after it is first turned away. A burst of 100 must get through in that time.
	longWait = 3 * time.Second
	// shortWait replaces it for overrunTime, in a workspace where the instance has just waited in vain.
	// Without it, the retries of the callers who were refused would fill the instances again.
	shortWait   = 500 * time.Millisecond
	overrunTime = 2 * time.Second
)

// patience is how long the calls of one usage operation try lost races and throttles again, all together.
type patience struct {
	wait   time.Duration
	start  sync.Once
	ends   time.Time
	ranOut atomic.Bool
}

type patienceKey struct{}

// outOfPatience reports whether an operation that has just been turned away should give up.
func outOfPatience(ctx context.Context) bool {
	p, givesUp := ctx.Value(patienceKey{}).(*patience)
	if !givesUp {
		return false
	}
	p.start.Do(func() { p.ends = time.Now().Add(p.wait) })
	if !time.Now().Before(p.ends) {
		p.ranOut.Store(true)
	}
	return p.ranOut.Load()
}

// overruns remembers the workspaces whose counters this instance could not get through to. The zero value is ready.
type overruns struct {
	mu    sync.Mutex
	until map[string]time.Time
}

// retry is retryOnConflict for a workspace's counters. It gives up early.
func (o *overruns) retry(ctx context.Context, workspace string, round func(ctx context.Context, n int) error) error {
	p := &patience{wait: longWait}
	if o.has(workspace) {
		p.wait = shortWait
	}
	ctx = context.WithValue(ctx, patienceKey{}, p)
	err := retryOnConflict(ctx, func(n int) error { return round(ctx, n) })
	if p.ranOut.Load() {
		o.add(workspace)
	}
	return err
}

func (o *overruns) has(workspace string) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return time.Now().Before(o.until[workspace])
}

func (o *overruns) add(workspace string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.until == nil {
		o.until = map[string]time.Time{}
	}
	now := time.Now().Round(0) // by the wall clock, which goes on while an instance is frozen
	maps.DeleteFunc(o.until, func(_ string, until time.Time) bool { return until.Before(now) })
	o.until[workspace] = now.Add(overrunTime)
}
