package rig

import (
	"cmp"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/plangate/plangate/scripts/internal/simulate"
)

// StripeKey is the secret key that the stand-in takes.
const StripeKey = "sk_test_123"

// StripeRequest is a request that the stand-in got.
type StripeRequest struct {
	Route          string // such as "POST /v1/customers"
	Form           url.Values
	IdempotencyKey string
}

// Stripe is a stand-in for Stripe that holds state, which stripe-mock does not.
// Where PLANGATE_TEST_STRIPE_MOCK names a stripe-mock, every request is also
// sent there, and a request that it refuses fails the test.
type Stripe struct {
	URL   string
	after func(StripeRequest) int

	t        T
	mu       sync.Mutex
	subs     map[string]simulate.Subscription
	requests []StripeRequest
	answers  map[string]simulate.Object // by idempotency key
	made     map[string]int
}

// NewStripe starts a stand-in.
func NewStripe(t T) *Stripe {
	s := &Stripe{t: t, subs: map[string]simulate.Subscription{}, answers: map[string]simulate.Object{}, made: map[string]int{}}
	server := httptest.NewServer(s)
	t.Cleanup(server.Close)
	s.URL = server.URL
	return s
}

// Hold makes a subscription's state the one that Stripe has.
func (s *Stripe) Hold(sub simulate.Subscription) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.subs[sub.ID] = sub
}

// Intercept runs a function between the making and the sending of each answer.
// A status other than 0 replaces the answer. nil ends that.
func (s *Stripe) Intercept(after func(StripeRequest) int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.after = after
}

// Requests returns the requests so far whose route starts with a prefix.
func (s *Stripe) Requests(prefix string) []StripeRequest {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(s.requests), func(r StripeRequest) bool { return !strings.HasPrefix(r.Route, prefix) })
}

// Made returns how many objects a route has created.
func (s *Stripe) Made(route string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.made[route]
}

func (s *Stripe) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if err := r.ParseForm(); err != nil || r.Header.Get("Authorization") != "Bearer "+StripeKey {
		w.WriteHeader(http.StatusUnauthorized)
		_, _ = io.WriteString(w, `{"error":{"type":"invalid_request_error","message":"Invalid API Key"}}`)
		return
	}
	s.validate(r)
	request := StripeRequest{r.Method + " " + r.URL.Path, r.Form, r.Header.Get("Idempotency-Key")}
	s.mu.Lock()
	s.requests = append(s.requests, request)
	answer, after := s.answer(request), s.after
	s.mu.Unlock()

	status := 0
	if after != nil {
		status = after(request)
	}
	switch {
	case status != 0:
		answer = simulate.Object{"error": simulate.Object{"type": "invalid_request_error", "message": "injected"}}
		w.Header().Set("Stripe-Should-Retry", "false")
	case answer == nil:
		status, answer = http.StatusNotFound, simulate.Object{"error": simulate.Object{"type": "invalid_request_error", "code": "resource_missing", "message": "No such object"}}
	}
	w.WriteHeader(cmp.Or(status, http.StatusOK))
	_ = json.NewEncoder(w).Encode(answer) // the client has gone
}

func (s *Stripe) validate(r *http.Request) {
	mock := os.Getenv("PLANGATE_TEST_STRIPE_MOCK")
	if mock == "" {
		return
	}
	out, err := http.NewRequestWithContext(r.Context(), r.Method, mock+r.URL.RequestURI(), strings.NewReader(r.PostForm.Encode()))
	var response *http.Response
	if err == nil {
		out.Header = r.Header.Clone()
		out.Header.Del("Accept-Encoding")
		response, err = client.Do(out)
	}
	if err != nil {
		s.t.Errorf("stripe-mock: %v", err)
		return
	}
	body, _ := io.ReadAll(response.Body) // only for the message
	_ = response.Body.Close()
	if response.StatusCode != http.StatusOK {
		s.t.Errorf("stripe-mock refuses %s %s %v: %s", r.Method, r.URL.Path, r.Form, body)
	}
}

func (s *Stripe) answer(r StripeRequest) simulate.Object {
	method, id, _ := strings.Cut(r.Route, " /v1/subscriptions/")
	if sub, ok := s.subs[id]; ok {
		if method == http.MethodPost {
			s.subs[id] = updated(sub, r.Form)
		}
		return simulate.CutShort(s.subs[id].Object())
	}
	prefix := map[string]string{"POST /v1/customers": "cus", "POST /v1/checkout/sessions": "cs", "POST /v1/billing_portal/sessions": "bps"}[r.Route]
	switch {
	case r.Route == "GET /v1/subscriptions":
		return s.list(r.Form)
	case r.Route == "GET /v1/subscription_items":
		items, _ := s.subs[r.Form.Get("subscription")].Object()["items"].(simulate.Object)
		return items
	case prefix == "":
		return nil
	case s.answers[r.IdempotencyKey] == nil:
		id := simulate.NewID(prefix)
		s.answers[r.IdempotencyKey] = simulate.Object{"id": id, "url": "https://stripe.example/" + id}
		s.made[r.Route]++
	}
	return s.answers[r.IdempotencyKey]
}

func (s *Stripe) list(query url.Values) simulate.Object {
	limit, _ := strconv.Atoi(query.Get("limit"))
	data := []simulate.Object{}
	for _, id := range slices.Sorted(maps.Keys(s.subs)) {
		sub := s.subs[id]
		if id > query.Get("starting_after") && cmp.Or(query.Get("customer"), sub.Customer) == sub.Customer &&
			(sub.Status != "canceled" || query.Get("status") == "all") {
			data = append(data, sub.Object())
		}
	}
	return simulate.Object{"object": "list", "data": data[:min(len(data), limit)], "has_more": len(data) > limit}
}

func updated(sub simulate.Subscription, form url.Values) simulate.Subscription {
	if at, err := strconv.ParseInt(form.Get("trial_end"), 10, 64); err == nil {
		sub.TrialEnd, sub.End = time.Unix(at, 0), time.Unix(at, 0)
	}
	price := cmp.Or(form.Get("items[0][price]"), strings.TrimPrefix(form.Get("items[0][id]"), "si_"))
	sub.Items = slices.DeleteFunc(slices.Clone(sub.Items), func(it simulate.Item) bool { return it.Price == price })
	if quantity, err := strconv.ParseInt(form.Get("items[0][quantity]"), 10, 64); err == nil {
		sub.Items = append(sub.Items, simulate.Item{Price: price, Quantity: quantity})
	}
	return sub
}
