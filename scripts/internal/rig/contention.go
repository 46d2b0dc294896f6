package rig

import (
	"context"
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
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/httpapi"
)

// A call takes 1 to 3 ms each way.
const minLatency, latencySpread = time.Millisecond, 2 * time.Millisecond

// Fleet is a function as Lambda runs it: separate instances, each with one request
// at a time, and a new instance whenever all are busy. Between them and the store
// are DynamoDB's conflict rules: a transaction locks its items, and any write
// that meets a lock is refused.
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

	mu     sync.Mutex
	random *rand.Rand
	idle   []*httpapi.API
	locked map[string]bool
	// Instances counts those started, and Conflicts the writes that met a lock.
	Instances, Conflicts int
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
	instance := f.take()
	out, _ := instance.Invoke(r.Context(), local.Event(r, JSON(body, args...))) // it returns no error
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
	if call.Writes() {
		unlock, free := f.lock(call)
		if !free {
			answer := httptest.NewRecorder()
			refuse(answer, call, Conflict)
			return answer.Result(), nil
		}
		defer unlock()
		if op == "TransactWriteItems" {
			time.Sleep(f.LockTime) // even one whose condition fails
		}
	}
	f.serial.Lock()
	defer f.serial.Unlock()
	f.calls <- storeCall{r, body}
	return <-f.answers, nil
}

func (f *Fleet) addLatency() {
	f.mu.Lock()
	wait := minLatency + time.Duration(f.random.Int64N(int64(latencySpread)))
	f.mu.Unlock()
	time.Sleep(wait)
}

func (f *Fleet) lock(c Call) (unlock func(), free bool) {
	actions, _ := c.actions()
	f.mu.Lock()
	defer f.mu.Unlock()
	if slices.ContainsFunc(actions, func(a action) bool { return f.locked[a.name()] }) {
		f.Conflicts++
		return nil, false
	}
	for _, a := range actions {
		f.locked[a.name()] = true
	}
	return func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		for _, a := range actions {
			delete(f.locked, a.name())
		}
	}, true
}
