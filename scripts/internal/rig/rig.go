// Package rig is what the scenario tests drive: a local server, spoken to over
// HTTP, with a proxy in front of its store and a stand-in for Stripe.
//
// Bodies and expectations are written in YAML's flow style and sent as JSON.
package rig

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"os"
	"strings"
	"sync"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/local"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/stripesync"
)

// Day is 24 hours.
const Day = 24 * time.Hour

// Start is the business time at which a test begins.
var Start = time.Date(2027, 1, 15, 12, 0, 0, 0, time.UTC)

// T is what the rig needs of a test, or of one run of a property.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
	Errorf(format string, args ...any)
	Cleanup(func())
}

// Options are what a test may set.
type Options struct {
	Catalog string // the ladder example unless set
	Env     app.Env
	Data    string
	Now     time.Time // Start unless set
	Stripe  *Stripe   // sends the server its events, and gives it a secret key
	NoKey   bool      // keeps that key from it
	Stream  bool      // has events dispatched in the background, as plangate serve does
}

// App is a running server.
type App struct {
	*local.Server
	Store *Proxy
	Log   *Log

	t            T
	stop         func() error
	firstCatalog []byte
}

// Log is what the server has logged.
type Log struct {
	mu    sync.Mutex
	lines bytes.Buffer
}

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.lines.Write(p)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.lines.String()
}

// New starts a server for one test.
func New(t T, o Options) *App {
	t.Helper()
	a := &App{t: t, Store: newProxy(t), Log: new(Log)}
	start := local.Options{
		Data: o.Data, Now: o.Now, Env: app.Env{}, Log: slog.New(slog.NewJSONHandler(a.Log, nil)),
		DynamoDB: os.Getenv(otherStore), Proxy: a.Store.start, NoStream: !o.Stream,
	}
	if o.Now.IsZero() {
		start.Now = Start
	}
	a.firstCatalog = []byte(cmp.Or(o.Catalog, string(catalog.Ladder)))
	start.Catalog = a.firstCatalog
	if o.Stripe != nil && !o.NoKey {
		start.Env["STRIPE_SECRET_KEY"], start.Env["STRIPE_API_BASE"] = fakestripe.TestKey, o.Stripe.URL
	}
	for name, value := range o.Env {
		start.Env[name] = value
	}
	var err error
	a.Server, err = local.Start(context.Background(), start)
	if err != nil {
		t.Fatalf("starting the server: %v", err)
	}
	if o.Stripe != nil {
		o.Stripe.serve(a)
	}
	a.stop = sync.OnceValue(a.Close)
	t.Cleanup(a.Stop)
	return a
}

// With returns the same server, reporting to another test.
func (a *App) With(t T) *App {
	other := *a
	other.t = t
	return &other
}

// Stop stops the server.
func (a *App) Stop() {
	for line := range strings.Lines(a.Log.String()) {
		if strings.Contains(line, `"status":500`) {
			a.t.Errorf("the server answered 500: %s", line)
		}
	}
	if err := a.stop(); err != nil {
		a.t.Errorf("stopping the server: %v", err)
	}
}

// JSON converts YAML, formatted as by fmt.Sprintf, to JSON.
func JSON(format string, args ...any) []byte {
	if len(args) > 0 {
		format = fmt.Sprintf(format, args...)
	}
	if format == "" {
		return nil
	}
	var v any
	err := yaml.Unmarshal([]byte(format), &v)
	data, _ := json.Marshal(v) // it came from YAML
	if err != nil {
		panic(fmt.Sprintf("bad YAML in a test: %s: %v", format, err))
	}
	return data
}

var client = &http.Client{
	Transport:     &http.Transport{MaxIdleConnsPerHost: 256, MaxConnsPerHost: 256},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// Send makes a request such as "GET /healthz", with a body as it is and headers
// as names and values in turn.
func (a *App) Send(key, request string, body []byte, header ...string) *Reply {
	a.t.Helper()
	reply := &Reply{t: a.t, request: request, sent: body, catalog: a.firstCatalog}
	method, path, _ := strings.Cut(request, " ")
	r, err := http.NewRequestWithContext(context.Background(), method, a.URL+path, bytes.NewReader(body))
	if err != nil {
		a.t.Fatalf("%s: %v", request, err)
	}
	if key != "" {
		r.Header.Set("Authorization", "Bearer "+key)
	}
	for i := 0; i < len(header); i += 2 {
		r.Header.Set(header[i], header[i+1])
	}
	response, err := client.Do(r)
	if err == nil {
		reply.Status, reply.Header = response.StatusCode, response.Header
		reply.Body, err = io.ReadAll(response.Body)
		_ = response.Body.Close() // it has been read
	}
	if err != nil {
		a.t.Errorf("%s: %v", request, err)
	}
	return reply
}

// As makes a request with a key and a body in YAML.
func (a *App) As(key, request, body string, args ...any) *Reply {
	a.t.Helper()
	return a.Send(key, request, JSON(body, args...))
}

// Service makes a request with the service key.
func (a *App) Service(request, body string, args ...any) *Reply {
	a.t.Helper()
	return a.As(a.ServiceKey, request, body, args...)
}

// Admin makes a request with the super_admin key.
func (a *App) Admin(request, body string, args ...any) *Reply {
	a.t.Helper()
	return a.As(a.AdminKey, request, body, args...)
}

// NewKey returns a key with a role.
func (a *App) NewKey(role string) string {
	a.t.Helper()
	return a.Admin("POST /v1/admin/keys", "{name: %s, role: %[1]s}", role).OK().Text("key")
}

// Apply replaces the catalog.
func (a *App) Apply(catalog string) *Reply {
	a.t.Helper()
	return a.Send(a.AdminKey, "PUT /v1/admin/catalog", []byte(catalog))
}

// Create makes a workspace, with any further fields such as "account: org".
func (a *App) Create(id string, fields ...string) {
	a.t.Helper()
	a.Service("PUT /v1/workspaces/"+id, "{%s}", strings.Join(fields, ", ")).OK()
}

// SetPlan sets a plan by hand.
func (a *App) SetPlan(id, plan string, fields ...string) {
	a.t.Helper()
	a.Admin("PUT /v1/admin/workspaces/"+id+"/plan", "{plan: %s, %s}", plan, strings.Join(fields, ", ")).OK()
}

// Check asks about a feature.
func (a *App) Check(id, feature string, fields ...string) *Reply {
	a.t.Helper()
	return a.Service("POST /v1/check", "{workspace: %q, feature: %q, %s}", id, feature, strings.Join(fields, ", "))
}

// Usage calls check, consume, release or set.
func (a *App) Usage(verb, id, feature string, fields ...string) *Reply {
	a.t.Helper()
	return a.Service("POST /v1/usage/"+verb, "{workspace: %q, feature: %q, %s}", id, feature, strings.Join(fields, ", "))
}

// Workspace gets a workspace.
func (a *App) Workspace(id string) *Reply {
	a.t.Helper()
	return a.Service("GET /v1/workspaces/"+id, "")
}

// Now returns the business time.
func (a *App) Now() time.Time { return a.Clock.Now() }

// Advance moves the business clock, and does not run the expirer.
func (a *App) Advance(d time.Duration) { a.Clock.Set(a.Now().Add(d)) }

// Expire runs the expirer.
func (a *App) Expire() *Reply {
	a.t.Helper()
	return a.Admin("POST /dev/clock", "{advance: 0s}")
}

// DeliverRaw signs a payload and sends it to the webhook.
func (a *App) DeliverRaw(payload []byte) *Reply {
	a.t.Helper()
	return a.Send("", "POST /webhooks/stripe", payload, "Stripe-Signature", stripesync.Sign(payload, a.WebhookSecret))
}

// Deliver signs an event and sends it to the webhook.
func (a *App) Deliver(event fakestripe.Object) *Reply {
	a.t.Helper()
	return a.DeliverRaw(fakestripe.Payload(event))
}

// Subscribe delivers a new monthly subscription, and returns it.
func (a *App) Subscribe(id string, prices ...string) fakestripe.Subscription {
	a.t.Helper()
	s := fakestripe.Monthly(id, a.Now(), prices...)
	a.Deliver(fakestripe.Change(nil, s, a.Now())).OK()
	return s
}

// Change moves the clock on by a second, edits a subscription, and delivers that.
func (a *App) Change(s *fakestripe.Subscription, edit func(*fakestripe.Subscription)) *Reply {
	a.t.Helper()
	a.Advance(time.Second)
	before := *s
	edit(s)
	return a.Deliver(fakestripe.Change(&before, *s, a.Now())).OK()
}

// Dump returns every stored item as text, by its key.
func (a *App) Dump() map[string]string {
	a.t.Helper()
	items, err := a.DB.Items(context.Background())
	if err != nil {
		a.t.Fatalf("reading the table: %v", err)
	}
	dump := map[string]string{}
	for _, it := range items {
		dump[fmt.Sprint(it["pk"]["S"], " ", it["sk"]["S"])] = fmt.Sprint(it)
	}
	return dump
}
