package client

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"
)

const (
	// mostGathered leaves room in one transaction of 100 items for a counter, its pools and their logs.
	mostGathered = 90
	// mostGatheredBytes keeps one large consume from having the batch of the others refused.
	mostGatheredBytes = 256 << 10
	// longestInQueue is how long a consume can wait for a place in a batch before that try fails.
	longestInQueue = 5 * time.Second
	// longestRest bounds the pause between two batches of a workspace.
	longestRest = 250 * time.Millisecond
)

var errQueueTooLong = fmt.Errorf("%w: consumes are coming faster than their batches are answered", ErrUnavailable)

// Gatherer sends a client's concurrent consumes in batches. Each workspace has one batch under way at a time, so that
// its batches do not compete. A consume goes at once if there is none, and else with the next one, after a short pause.
//
// The zero value is ready. It needs no closing: nothing runs once the last batch is answered.
type Gatherer struct {
	mu sync.Mutex
	// queues has an entry, perhaps empty, for as long as a goroutine is draining it.
	queues map[queueKey][]*queued
}

type queueKey struct {
	client    *Client
	workspace string
}

// queued is one try of one consume.
type queued struct {
	body   json.RawMessage
	since  time.Time
	left   <-chan struct{} // closed when its caller stops waiting
	result chan BatchResult
}

// consume has its own tries, as a consume that is sent alone does. Each joins a batch.
func (g *Gatherer) consume(ctx context.Context, c *Client, r usageRequest) (*Usage, error) {
	body, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	var result BatchResult
	err = c.retry(ctx, func() error {
		q := &queued{body: body, since: time.Now(), left: ctx.Done(), result: make(chan BatchResult, 1)}
		g.add(queueKey{c, r.Workspace}, q)
		select {
		case result = <-q.result:
		case <-ctx.Done():
			result = BatchResult{Err: ended(ctx)}
		}
		return result.Err
	})
	return result.Usage, err
}

func (g *Gatherer) add(key queueKey, q *queued) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.queues == nil {
		g.queues = map[queueKey][]*queued{}
	}
	waiting, draining := g.queues[key]
	g.queues[key] = append(waiting, q)
	if !draining {
		go g.drain(key)
	}
}

func (g *Gatherer) drain(key queueKey) {
	for batch := g.next(key); len(batch) > 0; batch = g.next(key) {
		began := time.Now()
		results := key.client.sendGathered(batch)
		pause := rest(time.Since(began), g.waiting(key)) // before the answers, or a lone caller's next consume could cause one
		for i, q := range batch {
			q.result <- results[i]
		}
		time.Sleep(pause)
	}
}

// rest returns the pause after a batch. A few processes that sent small batches back to back would keep the counter
// locked, and starve each other. So it is longer the slower the batch was, and the more room the next one has.
func rest(took time.Duration, waiting int) time.Duration {
	if waiting == 0 {
		return 0
	}
	room := max(mostGathered-waiting, 0)
	return min(3*took, longestRest) * time.Duration(room) / mostGathered
}

func (g *Gatherer) waiting(key queueKey) int {
	g.mu.Lock()
	defer g.mu.Unlock()
	return len(g.queues[key])
}

// next takes a batch from a queue. If there is none, it removes the queue.
func (g *Gatherer) next(key queueKey) (batch []*queued) {
	g.mu.Lock()
	defer g.mu.Unlock()
	waiting, size := g.queues[key], 0
	for len(waiting) > 0 && len(batch) < mostGathered {
		q := waiting[0]
		if len(batch) > 0 && size+len(q.body) > mostGatheredBytes {
			break
		}
		waiting = waiting[1:]
		switch {
		case q.abandoned():
		case time.Since(q.since) >= longestInQueue:
			q.result <- BatchResult{Err: errQueueTooLong}
		default:
			batch = append(batch, q)
			size += len(q.body)
		}
	}
	g.queues[key] = waiting
	if len(batch) == 0 {
		delete(g.queues, key)
	}
	return batch
}

func (q *queued) abandoned() bool {
	select {
	case <-q.left:
		return true
	default:
		return false
	}
}

// sendGathered sends a batch once. It belongs to no one caller, so none of them can cancel it.
func (c *Client) sendGathered(batch []*queued) []BatchResult {
	ctx, cancel := detachedContext(context.Background())
	defer cancel()
	items := make([]json.RawMessage, len(batch))
	for i, q := range batch {
		items[i] = q.body
	}
	results, err := c.sendBatch(ctx, items)
	if err != nil {
		return slices.Repeat([]BatchResult{{Err: err}}, len(batch))
	}
	return results
}
