package rig

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-lambda-go/events"

	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/scripts/internal/localdb"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/httpapi"
)

// A call takes 1 to 3 ms each way.
const minLatency, latencySpread = time.Millisecond, 2 * time.Millisecond

// gatewayLatency is what a client's request takes each way.
const gatewayLatency = 5 * time.Millisecond

// Fleet is a function as Lambda runs it: separate instances, each with one request
// at a time, and a new instance whenever all are busy. Between them and the store
// are DynamoDB's rules. A transaction locks its items, and any write that meets a
// lock is refused. A write is throttled when its partition has run out of write units.
//
// Use it inside a synctest bubble, where its waits take no real time.
type Fleet struct {
	// LockTime is for how long a transaction holds its items: 10 ms, unless a test changes it.
	LockTime time.Duration

	server   *App
	register func(*httpapi.API, *app.App)
	// The bubble's clock stands still while it waits on these, since they were made outside it.
	calls   chan storeCall
	answers chan *http.Response
	serial  sync.Mutex // pairs each call with its answer

	mu         sync.Mutex
	random     *rand.Rand
	idle       []*httpapi.API
	locked     map[string]bool
	partitions partitions
	throttled  bool
	// Instances is the most that were busy at once, since one starts only when no other is idle.
	Instances int
	// Conflicts counts the writes that met a lock.
	Conflicts int
}

type storeCall struct {
	request *http.Request
	body    []byte
}

// Fleet returns a fleet on the server's table. Call it outside the bubble.
func (a *App) Fleet(register func(*httpapi.API, *app.App)) *Fleet {
	f := &Fleet{
		server: a, register: register, calls: make(chan storeCall), answers: make(chan *http.Response),
		LockTime: 10 * time.Millisecond, random: rand.New(rand.NewPCG(1, 1)), locked: map[string]bool{},
	}
	f.partitions = partitions{sizes: map[string]int{}, busyUntil: map[string]time.Time{}}
	go func() {
		for c := range f.calls {
			answer := httptest.NewRecorder()
			a.Store.forward(answer, c.request, c.body)
			f.answers <- answer.Result()
		}
	}()
	a.t.Cleanup(func() { close(f.calls) })
	return f
}

// Post sends a body in YAML to an idle instance, with the service key.
func (f *Fleet) Post(path, body string, args ...any) events.APIGatewayV2HTTPResponse {
	r := httptest.NewRequestWithContext(context.Background(), http.MethodPost, path, nil)
	r.Header.Set("Authorization", "Bearer "+f.server.ServiceKey)
	return f.invoke(r, JSON(body, args...))
}

// RoundTrip implements http.RoundTripper, so that a client can call the fleet.
func (f *Fleet) RoundTrip(r *http.Request) (*http.Response, error) {
	body, err := io.ReadAll(r.Body)
	if err := errors.Join(err, r.Body.Close()); err != nil {
		return nil, err
	}
	time.Sleep(gatewayLatency)
	out := f.invoke(r, body)
	time.Sleep(gatewayLatency)

	answer := httptest.NewRecorder()
	for name, value := range out.Headers {
		answer.Header().Set(name, value)
	}
	answer.WriteHeader(out.StatusCode)
	_, _ = answer.WriteString(out.Body) // into memory
	return answer.Result(), nil
}

// invoke runs a request to its end, as Lambda does even if the caller has gone.
func (f *Fleet) invoke(r *http.Request, body []byte) events.APIGatewayV2HTTPResponse {
	instance := f.take()
	out, _ := instance.Invoke(context.Background(), local.Event(r, body)) // it returns no error
	f.mu.Lock()
	defer f.mu.Unlock()
	f.idle = append(f.idle, instance)
	return out
}

func (f *Fleet) take() *httpapi.API {
	f.mu.Lock()
	defer f.mu.Unlock()
	if last := len(f.idle) - 1; last >= 0 {
		instance := f.idle[last]
		f.idle = f.idle[:last]
		return instance
	}
	f.Instances++
	cfg := f.server.DB.Config(f.server.Store.URL)
	cfg.HTTPClient = f
	own, err := app.New(f.server.App.Env, cfg, f.server.Now, slog.New(slog.DiscardHandler))
	if err != nil {
		panic(err) // the server started with the same settings
	}
	return httpapi.New(own, f.register)
}

// Do implements aws.HTTPClient.
func (f *Fleet) Do(r *http.Request) (*http.Response, error) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, err
	}
	_, op, _ := strings.Cut(r.Header.Get("X-Amz-Target"), ".")
	call := Call{Op: op, Body: string(body)}
	f.addLatency()
	defer f.addLatency()
	if !call.Writes() {
		return f.forward(r, body), nil
	}

	actions, _ := call.actions()
	if fault := f.begin(r, op, actions); fault != Pass {
		answer := httptest.NewRecorder()
		refuse(answer, call, fault)
		return answer.Result(), nil
	}
	if op == "TransactWriteItems" {
		time.Sleep(f.LockTime) // even one whose condition fails
	}
	answer := f.forward(r, body)
	f.end(actions, answer.StatusCode == http.StatusOK)
	return answer, nil
}

func (f *Fleet) forward(r *http.Request, body []byte) *http.Response {
	f.serial.Lock()
	defer f.serial.Unlock()
	f.calls <- storeCall{r, body}
	return <-f.answers
}

func (f *Fleet) addLatency() {
	f.mu.Lock()
	wait := minLatency + time.Duration(f.random.Int64N(int64(latencySpread)))
	f.mu.Unlock()
	time.Sleep(wait)
}

// begin locks a write's items and takes its units, which are gone even if its condition then fails.
// A write that is refused takes none.
func (f *Fleet) begin(r *http.Request, op string, actions []action) Fault {
	f.mu.Lock()
	defer f.mu.Unlock()
	if slices.ContainsFunc(actions, func(a action) bool { return f.locked[a.name()] }) {
		f.Conflicts++
		return Conflict
	}
	read := func(key localdb.Item) localdb.Item { return f.storedItem(r, key) }
	if !f.partitions.take(f.partitions.chargeOf(op, actions, read), time.Now()) {
		f.throttled = true
		return Throttle
	}
	for _, a := range actions {
		f.locked[a.name()] = true
	}
	return Pass
}

func (f *Fleet) end(actions []action, landed bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, a := range actions {
		delete(f.locked, a.name())
	}
	if landed {
		f.partitions.landed(actions)
	}
}

// Throttled reports whether any write has found no write units left.
func (f *Fleet) Throttled() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.throttled
}

// storedItem reads an item in no time, with the headers of another call.
func (f *Fleet) storedItem(like *http.Request, key localdb.Item) localdb.Item {
	r := like.Clone(like.Context())
	r.Header.Set("X-Amz-Target", "DynamoDB_20120810.GetItem")
	body, _ := json.Marshal(map[string]any{"TableName": f.server.DB.Table, "Key": key}) // the key came from JSON
	answer := f.forward(r, body)
	defer func() { _ = answer.Body.Close() }() // it is in memory
	var found struct{ Item localdb.Item }
	if err := json.NewDecoder(answer.Body).Decode(&found); err != nil || answer.StatusCode != http.StatusOK {
		f.server.t.Errorf("reading the size of %v: status %d, %v", key, answer.StatusCode, err)
	}
	return found.Item
}
