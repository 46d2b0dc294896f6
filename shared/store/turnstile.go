package store

import (
	"context"
	"hash/maphash"
	"time"

	"github.com/plangate/plangate/shared/usage"
)

// turnstile lets one transaction per meter through at a time within a
// process, so that a server's own requests do not cancel one another.
// Nothing rests on it: after a wait, a request goes in anyway.
type turnstile struct {
	seed  maphash.Seed
	gates [64]chan struct{}
}

func newTurnstile() *turnstile {
	t := &turnstile{seed: maphash.MakeSeed()}
	for i := range t.gates {
		t.gates[i] = make(chan struct{}, 1)
	}
	return t
}

func (t *turnstile) enter(ctx context.Context, k usage.Key) (leave func()) {
	gate := t.gates[maphash.Comparable(t.seed, k)%uint64(len(t.gates))]
	select {
	case gate <- struct{}{}:
		return func() { <-gate }
	case <-time.After(4 * time.Second):
	case <-ctx.Done():
	}
	return func() {}
}
