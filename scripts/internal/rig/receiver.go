package rig

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/plangate/plangate/shared/event"
)

// Receiver is an application's webhook endpoint. It answers 400 to what the Standard Webhooks library refuses.
type Receiver struct {
	ID, URL string

	mu     sync.Mutex
	secret string
	answer http.HandlerFunc
	got    []event.Event
}

// Listen starts a receiver and adds its endpoint, with any further fields such as "types: [trial.ended]".
func (a *App) Listen(fields string) *Receiver {
	a.t.Helper()
	r := new(Receiver)
	server := httptest.NewServer(r)
	a.t.Cleanup(server.Close)
	added := a.Admin("POST /v1/admin/webhooks", "{url: %q, %s}", server.URL, fields).Is(http.StatusCreated)
	r.ID, r.URL = added.Text("id"), server.URL
	r.Trust(added.Text("secret"))
	return r
}

// Trust replaces the secret that it verifies with.
func (r *Receiver) Trust(secret string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.secret = secret
}

// Answer sets how it answers a delivery that it has recorded; nil is 200.
func (r *Receiver) Answer(answer http.HandlerFunc) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.answer = answer
}

// Fail has it answer with a status.
func (r *Receiver) Fail(status int) {
	r.Answer(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) })
}

func (r *Receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	answer, verified := r.record(request)
	switch {
	case !verified:
		w.WriteHeader(http.StatusBadRequest)
	case answer != nil:
		answer(w, request)
	}
}

func (r *Receiver) record(request *http.Request) (answer http.HandlerFunc, verified bool) {
	body, _ := io.ReadAll(request.Body) // one that is cut short has no valid signature
	r.mu.Lock()
	defer r.mu.Unlock()
	var e event.Event
	verifier, err := standardwebhooks.NewWebhook(r.secret)
	if err != nil || verifier.Verify(body, request.Header) != nil {
		return nil, false
	}
	if json.Unmarshal(body, &e) != nil || e.ID != request.Header.Get("webhook-id") {
		return nil, false
	}
	r.got = append(r.got, e)
	return r.answer, true
}

// Take returns the verified deliveries since it was last called, by sequence.
func (r *Receiver) Take() []event.Event {
	r.mu.Lock()
	defer r.mu.Unlock()
	got := r.got
	r.got = nil
	slices.SortStableFunc(got, func(a, b event.Event) int { return int(a.Sequence - b.Sequence) })
	return got
}
