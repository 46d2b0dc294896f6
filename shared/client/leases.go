package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"
)

// Leases meters what happens too often for a request each time. For each subject and feature it reserves
// a block, spends that in memory, and settles what was spent. It is safe for concurrent use.
//
// Close it before the process ends: a crash loses the count of what was spent of the open blocks.
type Leases struct {
	Client *Client
	// Block is the most that is reserved at once; 1,000 unless set. Blocks are smaller near the limit.
	Block int64
	// MaxAge is how long a block is spent before it is settled; 10 seconds unless set, and half of HoldFor at most.
	MaxAge time.Duration
	// HoldFor is how long Plangate holds a block that is not settled; 15 minutes unless set, and a day at most.
	HoldFor time.Duration
	// Log receives the errors of settles that no call is waiting for; slog's default unless set.
	Log *slog.Logger
	// Now is time.Now unless set.
	Now func() time.Time

	mu     sync.Mutex
	open   map[leaseKey]*lease
	closed bool
}

type leaseKey struct {
	subjectKey
	feature string
}

// Admission is the answer of a lease. It has no count, since only Plangate knows that.
type Admission struct {
	Allowed   bool
	Reason    Reason
	LimitedBy string   // the feature that stood in the way
	Upgrade   *Upgrade // of a denial; nil when money would not help
}

func admissionOf(u *Usage) Admission {
	if u.Allowed {
		return Admission{Allowed: true, Reason: u.Why()}
	}
	return Admission{Reason: u.Why(), LimitedBy: u.LimitedBy, Upgrade: u.Upgrade.clone()}
}

func (ls *Leases) block() int64 { return cmp.Or(ls.Block, 1000) }

func (ls *Leases) holdFor() time.Duration { return cmp.Or(ls.HoldFor, 15*time.Minute) }

func (ls *Leases) maxAge() time.Duration {
	return min(cmp.Or(ls.MaxAge, 10*time.Second), ls.holdFor()/2)
}

func (ls *Leases) report(ctx context.Context, err error) {
	cmp.Or(ls.Log, slog.Default()).ErrorContext(ctx, "a Plangate lease was not settled", "error", err.Error())
}

// Consume counts an amount if it fits. After Close, each is a call to Plangate.
func (ls *Leases) Consume(ctx context.Context, s Subject, feature string, amount int64) (Admission, error) {
	who, err := s.key()
	switch {
	case err != nil:
		return Admission{}, err
	case amount < 1:
		return Admission{}, fmt.Errorf("plangate: the amount is %d, and must be at least 1", amount)
	case ls.Block < 0 || ls.MaxAge < 0 || ls.HoldFor < 0 || ls.HoldFor > 24*time.Hour:
		return Admission{}, errors.New("plangate: the Block, MaxAge and HoldFor of Leases cannot be negative, nor HoldFor over a day")
	}
	for {
		l := ls.leaseOf(leaseKey{who, feature})
		if l == nil {
			break
		}
		admission, err := l.consume(ctx, amount)
		if !errors.Is(err, errRetired) {
			return admission, err
		}
	}
	u, err := ls.Client.Consume(ctx, s, feature, amount)
	if err != nil {
		return Admission{}, err
	}
	return admissionOf(u), nil
}

// leaseOf returns nil after Close.
func (ls *Leases) leaseOf(key leaseKey) *lease {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	if ls.closed {
		return nil
	}
	l := ls.open[key]
	if l == nil {
		if ls.open == nil {
			ls.open = map[leaseKey]*lease{}
		}
		l = newLease(ls, key)
		ls.open[key] = l
	}
	return l
}

func (ls *Leases) forget(key leaseKey) {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	delete(ls.open, key)
}

// flushConcurrency is how many blocks Flush settles at a time.
const flushConcurrency = 8

// Flush settles every open block, so that the stored counts hold all that was admitted before it.
// A block that it could not settle for an outage is kept, and tried again.
func (ls *Leases) Flush(ctx context.Context) error {
	ls.mu.Lock()
	open := slices.Collect(maps.Values(ls.open))
	ls.mu.Unlock()

	errs := make([]error, len(open))
	var group sync.WaitGroup
	for first := range min(flushConcurrency, len(open)) {
		group.Add(1)
		go func() {
			defer group.Done()
			for i := first; i < len(open); i += flushConcurrency {
				errs[i] = open[i].retire(ctx)
			}
		}()
	}
	group.Wait()
	return errors.Join(errs...)
}

// Close is Flush, after which no block is reserved. It may be called again if it fails.
func (ls *Leases) Close(ctx context.Context) error {
	ls.mu.Lock()
	ls.closed = true
	ls.mu.Unlock()
	return ls.Flush(ctx)
}
