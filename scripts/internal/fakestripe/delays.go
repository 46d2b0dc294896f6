package fakestripe

import (
	"slices"
	"strings"
	"sync"
	"time"
)

// delay holds back the answer to one request.
type delay struct {
	prefix   string
	wait     time.Duration
	released chan struct{}
}

// Delay makes the next request whose route starts with a prefix take effect at once, and answer after some real time or
// when release is called. With a wait of 0, only release ends it. Its idempotency key is in flight until then.
func (s *Server) Delay(prefix string, wait time.Duration) (release func()) {
	d := delay{prefix, wait, make(chan struct{})}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.delays = append(s.delays, d)
	return sync.OnceFunc(func() { close(d.released) })
}

// takeDelay uses up the first delay that matches a request.
func (s *Server) takeDelay(r Request) (delay, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.delays, func(d delay) bool { return strings.HasPrefix(r.Route, d.prefix) })
	if i < 0 {
		return delay{}, false
	}
	d := s.delays[i]
	s.delays = slices.Delete(s.delays, i, i+1)
	return d, true
}

// sitOut waits for a delay's end, whether or not the client still does.
func (s *Server) sitOut(d delay) {
	var over <-chan time.Time
	if d.wait > 0 {
		over = time.After(d.wait)
	}
	select {
	case <-over:
	case <-d.released:
	case <-s.ctx.Done():
	}
}
