package client

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"
)

// outagePause is how long Plangate is left alone after it has failed to answer.
const outagePause = 2 * time.Second

// failure records a request that Plangate did not answer. The zero value means that there was none.
type failure struct {
	err error
	at  time.Time
}

func (s failure) within(pause time.Duration, now time.Time) bool {
	return s.err != nil && elapsed(s.at, now) < pause
}

// fetch is a request in flight. All callers with the same cacheKey share it.
type fetch struct {
	began time.Time
	done  chan struct{}
	entry *entry
	err   error
}

// urgency reports whether an entry denies the caller something that a payment, or a sign-up, may just have changed.
type urgency func(*entry) bool

func (c *Cache) fresh(e *entry, urgent urgency, now time.Time) bool {
	age := elapsed(e.asked, now)
	return age < e.freshFor && (age < c.denialAge() || !urgent(e))
}

func (e *entry) usable(now time.Time) bool { return e != nil && elapsed(e.asked, now) < e.usableFor }

// get returns a fresh entry, from memory or from Plangate, or in an outage a stale one.
func (c *Cache) get(ctx context.Context, client *Client, q cacheKey, urgent urgency) (e *entry, stale bool, err error) {
	now := timeBy(c.Now)
	for {
		c.mu.Lock()
		known := c.find(q)
		if known != nil && c.fresh(known, urgent, now) {
			c.mu.Unlock()
			return known, false, nil
		}
		f, own, err := c.join(ctx, client, q, known)
		c.mu.Unlock()
		if err == nil {
			e, err = c.await(ctx, f, known.usable(now))
		}
		switch {
		case errors.Is(err, ErrUnavailable):
			return c.lastKnown(ctx, q, f, err)
		case err != nil:
			return nil, false, err
		case own || c.fresh(e, urgent, now):
			return e, false, nil
		}
		// It joined a request that had begun too long before, as in a Lambda that was frozen.
	}
}

// lastKnown looks again, since the entry may have been dropped or have run out during the wait.
func (c *Cache) lastKnown(ctx context.Context, q cacheKey, f *fetch, cause error) (e *entry, stale bool, err error) {
	c.mu.Lock()
	e = c.find(q)
	c.mu.Unlock()
	if e.usable(timeBy(c.Now)) {
		return e, true, nil
	}
	if errors.Is(cause, errSlow) {
		e, err = c.await(ctx, f, false)
		return e, false, err
	}
	return nil, false, cause
}

// join returns the request in flight for a key, and starts one if there is none. It also reports whether it
// started one. The caller must hold the lock.
func (c *Cache) join(ctx context.Context, client *Client, q cacheKey, known *entry) (f *fetch, own bool, err error) {
	now := timeBy(c.Now)
	f = c.fetches[q]
	switch {
	case c.MaxAge < 0 || c.DenialAge < 0 || c.Patience < 0 || c.MaxBytes < 0:
		return nil, false, errors.New("plangate: a Cache's MaxAge, DenialAge, Patience and MaxBytes cannot be negative")
	case f != nil:
		return f, false, nil
	case c.outage.within(outagePause, now):
		return nil, false, c.outage.err
	case known != nil && known.failure.within(outagePause, now):
		return nil, false, known.failure.err
	}
	asker := *client
	if c.outage.err != nil { // probe with a single try, while other calls keep failing fast
		asker.Tries = 1
		c.outage.at = now
	}
	f = &fetch{began: now, done: make(chan struct{})}
	if c.fetches == nil {
		c.fetches = map[cacheKey]*fetch{}
	}
	c.fetches[q] = f
	go c.run(ctx, &asker, f, q)
	return f, true, nil
}

var errSlow = fmt.Errorf("%w: it is slow to answer", ErrUnavailable)

func (c *Cache) await(ctx context.Context, f *fetch, hasStale bool) (*entry, error) {
	var impatient <-chan time.Time
	if hasStale {
		impatient = time.After(cmp.Or(c.Patience, time.Second) - elapsed(f.began, timeBy(c.Now)))
	}
	select {
	case <-f.done:
		return f.entry, f.err
	case <-impatient:
		return nil, errSlow
	case <-ctx.Done():
		return nil, ended(ctx)
	}
}

// run makes the request. It continues after the call that started it has returned, because others may be waiting.
func (c *Cache) run(ctx context.Context, client *Client, f *fetch, q cacheKey) {
	defer close(f.done)
	ctx, cancel := detachedContext(ctx)
	defer cancel()
	f.entry, f.err = ask(ctx, client, q)

	c.mu.Lock()
	defer c.mu.Unlock()
	c.noteOutcome(q, f.err)
	if f.err == nil {
		c.date(f.entry, f.began)
	}
	if c.fetches[q] != f { // it was dropped meanwhile
		return
	}
	delete(c.fetches, q)
	if f.err == nil {
		c.keep(f.entry)
	}
}

func (c *Cache) noteOutcome(q cacheKey, err error) {
	failed := failure{err, timeBy(c.Now)}
	problem := problemIn(err)
	switch {
	case !errors.Is(err, ErrUnavailable):
		c.outage = failure{}
	case problem.Status != http.StatusInternalServerError || problem.Code == unexpectedAnswer:
		c.outage = failed
	default: // Plangate's own 500 may be about this subject alone, and must not shut out the others
		c.outage = failure{}
		if known := c.find(q); known != nil {
			known.failure = failed
		}
	}
}

// date sets how long an entry lasts.
func (c *Cache) date(e *entry, asked time.Time) {
	e.asked = asked
	e.freshFor = c.maxAge()
	if e.decision == nil {
		e.usableFor = max(e.freshFor, e.freshFor+cmp.Or(c.StaleFor, 5*time.Minute)) // the sum may overflow
	}
	if c.StaleFor < 0 {
		e.usableFor = 0
	}
	if !c.droppedAll.IsZero() {
		if lag := catalogLag - elapsed(c.droppedAll, asked); lag > 0 {
			e.freshFor = min(e.freshFor, lag)
		}
	}
	if all := e.entitlements; all != nil && all.ValidUntil != nil {
		valid := all.ValidUntil.Sub(all.Now) // both are by the server's clock
		e.freshFor, e.usableFor = min(e.freshFor, valid), min(e.usableFor, valid)
	}
}

// The memory that an entry and each of its decisions take, beside their text.
const entryBytes, decisionBytes = 1280, 288

func ask(ctx context.Context, client *Client, q cacheKey) (*entry, error) {
	e := &entry{cacheKey: q, size: entryBytes + q.size() + len(q.features)}
	path, body, into := "/v1/entitlements", any(q.subject()), any(&e.entitlements)
	if q.features != "" {
		path, into = "/v1/check", &e.decision
		body = struct {
			Subject
			Features json.RawMessage `json:"features"`
		}{q.subject(), json.RawMessage(q.features)}
	}
	text, err := repeat[json.RawMessage](ctx, client, http.MethodPost, path, body)
	if problem := problemIn(err); problem.Code == string(ReasonUnknownWorkspace) && q.features == "" {
		e.unknown = &problem
		return e, nil
	}
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(*text, into)
	if err != nil || e.decision == nil && (e.entitlements == nil || e.entitlements.Features == nil) {
		return nil, fmt.Errorf("%w: %s gave an answer that is not Plangate's", ErrUnavailable, path)
	}
	e.size += len(*text)
	if e.entitlements != nil {
		e.setTable(*text)
	}
	return e, nil
}

func (e *entry) setTable(answer []byte) {
	var raw struct{ Features json.RawMessage }
	_ = json.Unmarshal(answer, &raw) // it has been read once
	decisions := e.entitlements.Features
	e.table = &table{digest: sha256.Sum256(raw.Features), decisions: decisions, size: len(raw.Features) + decisionBytes*len(decisions)}
	e.size -= len(raw.Features)
}
