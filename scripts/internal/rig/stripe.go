package rig

import (
	"context"
	"io"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
)

// Stripe is the stand-in, following the clock and the catalog of the server that
// was last started with it. Its events wait until the test delivers them.
//
// Where PLANGATE_TEST_STRIPE_MOCK names a stripe-mock, every request is also
// sent there, and a request that it refuses fails the test.
type Stripe struct {
	*fakestripe.Server

	t   T
	app atomic.Pointer[App]
}

// NewStripe starts a stand-in.
func NewStripe(t T) *Stripe {
	t.Helper()
	s := &Stripe{t: t}
	var err error
	s.Server, err = fakestripe.Start(fakestripe.Options{Now: s.now, Prices: s.price})
	if err != nil {
		t.Fatalf("starting the stand-in for Stripe: %v", err)
	}
	t.Cleanup(func() { _ = s.Close() }) // it keeps no file
	s.Manual(true)
	s.Watch(s.validate)
	return s
}

func (s *Stripe) now() time.Time {
	if a := s.app.Load(); a != nil {
		return a.Now()
	}
	return Start
}

func (s *Stripe) price(id string) (fakestripe.Price, bool) {
	if a := s.app.Load(); a != nil {
		return a.Price(id)
	}
	return fakestripe.Price{}, false
}

func (s *Stripe) serve(a *App) {
	s.app.Store(a)
	s.Endpoint(a.URL+"/webhooks/stripe", a.WebhookSecret)
}

// Must fails the test on the error of something done at Stripe.
func (s *Stripe) Must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatalf("at Stripe: %v", err)
	}
}

// DeliverAll catches up with the clock, and delivers every event.
func (s *Stripe) DeliverAll() {
	s.t.Helper()
	s.Must(s.Flush())
}

func (s *Stripe) validate(r fakestripe.Request) {
	mock := os.Getenv("PLANGATE_TEST_STRIPE_MOCK")
	if mock == "" {
		return
	}
	method, path, _ := strings.Cut(r.Route, " ")
	body := r.Form.Encode()
	if method == http.MethodGet {
		path += "?" + body
		body = ""
	}
	out, err := http.NewRequestWithContext(context.Background(), method, mock+path, strings.NewReader(body))
	var response *http.Response
	if err == nil {
		out.Header = r.Header.Clone()
		out.Header.Del("Accept-Encoding")
		out.Header.Set("Authorization", "Bearer "+fakestripe.TestKey) // stripe-mock has no live mode
		response, err = client.Do(out)
	}
	if err != nil {
		s.t.Errorf("stripe-mock: %v", err)
		return
	}
	answer, _ := io.ReadAll(response.Body) // only for the message
	_ = response.Body.Close()
	if response.StatusCode != http.StatusOK {
		s.t.Errorf("stripe-mock refuses %s %v: %s", r.Route, r.Form, answer)
	}
}
