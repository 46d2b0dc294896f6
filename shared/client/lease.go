package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"
)

const (
	// A block is at most one part in blockShare of what remains, which leaves room for other processes.
	blockShare = 8
	// resetMargin is how long before a reset a block is settled, so that it counts in the period in which it was spent.
	resetMargin = 2 * time.Second
	// refusalAge is how long a denial or an outage is repeated without asking.
	refusalAge = time.Second
	// settleRetryDelay is how soon a settle that failed is tried again.
	settleRetryDelay = 5 * time.Second
)

// lease is one subject's use of one feature. It holds at most one block, and retires when its timer runs out.
type lease struct {
	leases *Leases
	key    leaseKey

	// turn is a lock that is held during calls to Plangate. It guards the fields below it.
	turn    chan struct{}
	timer   *time.Timer
	retired bool
	last    *Usage // Plangate's latest answer
	// ceiling bounds the size of the next block. It is lowered when a block is denied, which can happen if each
	// unit draws many credits from a pool, and then grows back.
	ceiling int64
	refusal refusal

	// mu guards spending. Replacing the block requires turn as well.
	mu    sync.Mutex
	block *block
}

type block struct {
	reservation string
	reason      Reason
	left, spent int64
	asked       time.Time
	lasts       time.Duration
}

// refusal is a denial of an amount, or with err an outage.
type refusal struct {
	denial *Usage
	amount int64
	err    error
	at     time.Time
}

var errRetired = errors.New("the lease has retired")

func newLease(ls *Leases, key leaseKey) *lease {
	l := &lease{leases: ls, key: key, turn: make(chan struct{}, 1), ceiling: ls.block()}
	l.turn <- struct{}{}
	defer l.endTurn()
	l.timer = time.AfterFunc(ls.maxAge(), func() {
		ctx, cancel := detachedContext(context.Background())
		defer cancel()
		if err := l.retire(ctx); err != nil {
			ls.report(ctx, err)
		}
	})
	return l
}

func (l *lease) now() time.Time { return timeBy(l.leases.Now) }

func (l *lease) takeTurn(ctx context.Context) error {
	select {
	case l.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ended(ctx)
	}
}

func (l *lease) endTurn() { <-l.turn }

// spend takes an amount from the block, if that has it and is not too old.
func (l *lease) spend(amount int64) Admission {
	l.mu.Lock()
	defer l.mu.Unlock()
	b := l.block
	if b == nil || b.left < amount || elapsed(b.asked, l.now()) >= b.lasts {
		return Admission{}
	}
	b.left -= amount
	b.spent += amount
	return Admission{Allowed: true, Reason: b.reason}
}

func (l *lease) consume(ctx context.Context, amount int64) (Admission, error) {
	if admission := l.spend(amount); admission.Allowed {
		return admission, nil
	}
	if err := l.takeTurn(ctx); err != nil {
		return Admission{}, err
	}
	defer l.endTurn()
	if admission := l.spend(amount); admission.Allowed { // from the block that another call has just reserved
		return admission, nil
	}
	recent := elapsed(l.refusal.at, l.now()) < refusalAge
	switch r := l.refusal; {
	case l.retired:
		return Admission{}, errRetired
	case ctx.Err() != nil:
		return Admission{}, ended(ctx)
	case r.err != nil && recent:
		return Admission{}, r.err
	case r.denial != nil && recent && amount == r.amount:
		return admissionOf(r.denial), nil
	}
	ctx, cancel := detachedContext(ctx) // or a hold could be left that nobody knows of
	defer cancel()
	admission, err := l.renew(ctx, amount)
	if errors.Is(err, ErrUnavailable) {
		l.refusal = refusal{err: err, at: l.now()}
	}
	return admission, err
}

// renew settles the block, and admits an amount from a new one, or else by a plain consume.
func (l *lease) renew(ctx context.Context, amount int64) (Admission, error) {
	err := l.settle(ctx)
	if l.block != nil {
		return Admission{}, err
	}
	if err != nil { // the old block can never be settled, but that is no reason to refuse this call
		l.leases.report(ctx, err)
	}
	if size := l.nextSize(); size/2 >= amount {
		if err := l.reserve(ctx, size); err != nil {
			return Admission{}, err
		}
		if admission := l.spend(amount); admission.Allowed {
			return admission, nil
		}
		if err := l.settle(ctx); err != nil { // it came too near a reset to be spent
			return Admission{}, err
		}
	}
	u, err := l.leases.Client.Consume(ctx, l.key.subject(), l.key.feature, amount)
	if err != nil {
		return Admission{}, err
	}
	l.last = u
	if !u.Allowed {
		l.refusal = refusal{denial: u, amount: amount, at: l.now()}
	}
	return admissionOf(u), nil
}

// nextSize returns the size of the next block. It is 0 until Plangate has said how much remains, so nothing is
// reserved for a subject that makes only one call.
func (l *lease) nextSize() int64 {
	if l.last == nil || !l.last.Allowed {
		return 0
	}
	if room := l.last.Headroom; room != nil {
		return min(l.ceiling, *room/blockShare)
	}
	size := l.ceiling
	for _, level := range l.last.levels() {
		pastSoftLimit := level.Remaining != nil && *level.Remaining == 0 && level.Overage > 0
		if level.Remaining != nil && !pastSoftLimit {
			size = min(size, *level.Remaining/blockShare)
		}
	}
	return size
}

// levels returns the feature's own count, and those that it draws on.
func (u *Usage) levels() []Level {
	levels := []Level{{Remaining: u.Remaining, Overage: u.Overage, ResetsAt: u.ResetsAt}}
	if u.Draws != nil {
		for _, level := range *u.Draws {
			levels = append(levels, level)
		}
	}
	return levels
}

func (l *lease) reserve(ctx context.Context, size int64) error {
	ls, asked := l.leases, l.now()
	held, err := ls.Client.Reserve(ctx, l.key.subject(), l.key.feature, size, HoldFor(ls.holdFor()))
	if errors.Is(err, ErrUnavailable) {
		return err
	}
	if err != nil || !held.Allowed || held.ExpiresAt == nil {
		l.ceiling = size / blockShare
		return nil //nolint:nilerr // a plain consume may still fit, or else will say why not
	}
	b := &block{reservation: held.Reservation, reason: held.Why(), left: size, asked: asked, lasts: ls.maxAge()}
	serverNow := held.ExpiresAt.Add(-ls.holdFor()) // rounded up, which errs on the early side
	for _, level := range held.levels() {
		if level.ResetsAt != nil {
			b.lasts = min(b.lasts, level.ResetsAt.Sub(serverNow)-resetMargin)
		}
	}
	if left := b.lasts - elapsed(asked, l.now()); left > 0 {
		l.ceiling += min(l.ceiling, ls.block()-l.ceiling)
		l.timer.Reset(left)
	} else {
		l.ceiling = 0
		l.timer.Reset(resetMargin)
	}
	l.setBlock(b)
	return nil
}

func (l *lease) setBlock(b *block) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.block = b
}

// settle ends the spending of the block, so that every try reports the same amount. It keeps the block if a later try may work.
func (l *lease) settle(ctx context.Context) error {
	b := l.block
	if b == nil {
		return nil
	}
	l.mu.Lock()
	b.left = 0
	l.mu.Unlock()
	settled, err := l.leases.Client.Settle(ctx, Subject{Workspace: l.key.workspace}, b.reservation, b.spent)
	status := problemIn(err).Status
	if err == nil || status == http.StatusNotFound || status == http.StatusConflict || status == http.StatusGone {
		l.last = settled
		l.setBlock(nil)
	}
	if err != nil {
		return fmt.Errorf("settling %s of workspace %s at %d: %w", b.reservation, l.key.workspace, b.spent, err)
	}
	return nil
}

// retire settles the block and forgets the lease, so that an idle subject takes no memory.
func (l *lease) retire(ctx context.Context) error {
	if err := l.takeTurn(ctx); err != nil {
		return err
	}
	defer l.endTurn()
	if l.retired {
		return nil
	}
	err := l.settle(ctx)
	if l.block != nil {
		l.timer.Reset(settleRetryDelay)
		return err
	}
	l.retired = true
	l.timer.Stop()
	l.leases.forget(l.key)
	return err
}
