package fakestripe

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"
)

// The secret keys that the API takes. The key picks the mode.
const (
	TestKey = "sk_test_123"
	LiveKey = "sk_live_123"
)

// Options configure a Server.
type Options struct {
	// Now is the business clock, from which every date comes. Signatures use real time. The default is time.Now.
	Now func() time.Time
	// Prices looks up the account's prices, which exist in both modes. It is called without the server's lock.
	Prices func(id string) (Price, bool)
	// File, if set, keeps the state between runs.
	File string
}

// Server is a Stripe account with its API and hosted pages. It is safe for concurrent use.
type Server struct {
	URL string

	options Options
	http    *http.Server
	client  *http.Client
	ctx     context.Context // ends at Close
	stop    context.CancelFunc
	workers sync.WaitGroup
	wake    chan struct{} // tells the sender that events are queued
	sending sync.Mutex    // held while the queue is delivered, and taken before mu

	mu       sync.Mutex // guards the rest
	state    state
	now      time.Time // the time of what is being done
	pruned   time.Time // when expired idempotency keys were last dropped
	saved    []byte
	saveErr  error
	endpoint endpoint
	manual   bool
	hooks    hooks
	delays   []delay
	requests []Request
	made     map[string]int
	inFlight map[string]bool // idempotency keys
}

// Start starts a server on a free loopback port.
func Start(o Options) (*Server, error) {
	if o.Now == nil {
		o.Now = time.Now
	}
	if o.Prices == nil {
		o.Prices = func(string) (Price, bool) { return Price{}, false }
	}
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("starting the stand-in for Stripe: %w", err)
	}
	s := &Server{
		URL:      "http://" + listener.Addr().String(),
		options:  o,
		client:   &http.Client{Transport: &http.Transport{}, Timeout: 30 * time.Second, CheckRedirect: noRedirect},
		wake:     make(chan struct{}, 1),
		state:    newState(),
		made:     map[string]int{},
		inFlight: map[string]bool{},
	}
	if err := s.load(); err != nil {
		return nil, errors.Join(fmt.Errorf("loading %s: %w", o.File, err), listener.Close())
	}
	mux := http.NewServeMux()
	s.routeAPI(mux)
	s.routePages(mux)
	s.http = &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	s.ctx, s.stop = context.WithCancel(context.Background())
	s.workers.Go(func() { _ = s.http.Serve(listener) }) // it ends with ErrServerClosed
	s.workers.Go(s.sendInBackground)
	return s, nil
}

// Close stops the server. It reports a failure to write the state's file.
func (s *Server) Close() error {
	s.stop()
	err := s.http.Close()
	s.workers.Wait()
	s.client.CloseIdleConnections()
	s.mu.Lock()
	defer s.mu.Unlock()
	return errors.Join(err, s.saveErr)
}

// begin takes the lock and catches up with the clock. Everything that touches the state runs between begin and end.
func (s *Server) begin() {
	s.mu.Lock()
	s.catchUp(s.options.Now().UTC().Truncate(time.Second))
}

// end plays what the work made due at once, saves the state and releases the lock.
func (s *Server) end() {
	defer s.mu.Unlock()
	s.catchUp(s.now)
	s.saveErr = s.save()
}

// view returns the view of events and pages.
func (s *Server) view() view {
	return view{url: s.URL, prices: s.state.Prices, taxBehaviors: s.state.TaxBehaviors}
}
