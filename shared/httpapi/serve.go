package httpapi

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/audit"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/fault"
)

// deadlineMargin is subtracted from the Lambda's deadline, to leave time for sending an answer.
const deadlineMargin = 500 * time.Millisecond

// exchange is one request on its way through. It holds the answer until the
// end, so that a failure can replace a half-written one.
type exchange struct {
	id     string
	caller audit.Actor
	origin string // the scheme and host that the request was sent to
	token  string // the bearer text, when it is for the handler to verify
	code   string // of the problem, if any
	err    error

	status int
	header http.Header
	body   bytes.Buffer
}

func (x *exchange) Header() http.Header         { return x.header }
func (x *exchange) Write(p []byte) (int, error) { return x.body.Write(p) }
func (x *exchange) WriteHeader(status int)      { x.status = status }

type exchangeKey struct{}

func exchangeOf(ctx context.Context) *exchange {
	if x, ok := ctx.Value(exchangeKey{}).(*exchange); ok {
		return x
	}
	return &exchange{}
}

// Role returns the role of the request's key; it is empty when there is none.
func Role(ctx context.Context) auth.Role { return auth.Role(exchangeOf(ctx).caller.Role) }

// Identified records who a page's caller signed in as. Changes made with the returned context are
// attributed to them in the audit log.
func Identified(ctx context.Context, who audit.Actor) context.Context {
	x := exchangeOf(ctx)
	who.IP, who.UserAgent = x.caller.IP, x.caller.UserAgent
	x.caller = who
	return audit.WithActor(ctx, x.caller)
}

// Origin returns the scheme and host that the request was sent to.
func Origin(ctx context.Context) string { return exchangeOf(ctx).origin }

// Token returns the unverified feature token of a request that has no key.
func Token(ctx context.Context) string { return exchangeOf(ctx).token }

// ServeHTTP implements http.Handler, which huma asks of a router.
func (api *API) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	x := api.serve(r, "")
	for name, values := range x.header {
		w.Header()[name] = values
	}
	w.WriteHeader(x.status)
	_, _ = w.Write(x.body.Bytes()) // this fails only if the caller has gone
}

func (api *API) serve(r *http.Request, id string) *exchange {
	began := time.Now()
	x := &exchange{id: id, origin: cmp.Or(r.Header.Get("X-Forwarded-Proto"), "https") + "://" + r.Host,
		status: http.StatusOK, header: http.Header{}}
	ctx := context.WithValue(r.Context(), exchangeKey{}, x)

	e, methods := api.router.find(r)
	var err error
	pattern := ""
	switch {
	case e != nil:
		pattern = e.Pattern
		err = api.run(ctx, e, x, r)
		if forBrowsers(e) {
			api.allowOrigin(x, r)
		}
	case api.preflight(x, r):
	case len(methods) > 0:
		x.header.Set("Allow", strings.Join(methods, ", "))
		err = newProblem(http.StatusMethodNotAllowed, "method_not_allowed", "this path takes "+strings.Join(methods, ", "))
	default:
		err = fault.New(fault.NotFound, "unknown_route", "there is no such route")
	}
	if err == nil {
		err = x.fit(r)
	}
	if err != nil {
		x.fail(problemOf(ctx, err))
	}
	x.finish()
	api.log(ctx, x, pattern, e != nil && e.Who.Name == auth.Signed.Name, time.Since(began))
	return x
}

func (api *API) run(ctx context.Context, e *endpoint, x *exchange, r *http.Request) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
	}()
	limit := e.Time
	if deadline, ok := ctx.Deadline(); ok {
		limit = min(limit, time.Until(deadline)-deadlineMargin)
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()

	if err := api.authorize(ctx, e.Who, x, r); err != nil {
		return err
	}
	if r.ContentLength > e.MaxBody {
		return fault.New(fault.TooLarge, "too_large", "the body is %d bytes; the limit is %d", r.ContentLength, e.MaxBody)
	}
	if e.Admit != nil {
		if ctx, err = e.Admit(ctx); err != nil {
			return err
		}
	}
	e.handler(x, r.WithContext(audit.WithActor(ctx, x.caller)))
	return nil
}

// authorize applies a route's policy, before anything of the body is read.
func (api *API) authorize(ctx context.Context, who auth.Policy, x *exchange, r *http.Request) error {
	x.caller = audit.Actor{IP: r.RemoteAddr, UserAgent: clip(r.UserAgent(), 256)}
	if who.Open {
		return nil
	}
	presented := r.Header.Get("X-Api-Key")
	if scheme, text, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		presented = strings.TrimSpace(text)
	}
	_, isKey := auth.IDOf(presented)
	switch {
	case presented == "":
		return fault.New(fault.Unauthenticated, "unauthenticated", "send the header Authorization: Bearer <%s>", who.Credential())
	case who.Token && (!isKey || len(who.Roles) == 0):
		x.token = presented
		return nil
	}
	caller, err := api.app.Identify(ctx, presented)
	if err != nil {
		return err
	}
	caller.IP, caller.UserAgent = x.caller.IP, x.caller.UserAgent
	x.caller = caller
	return who.Check(auth.Role(caller.Role))
}

func (x *exchange) finish() {
	h := x.header
	h.Set("X-Content-Type-Options", "nosniff")
	if h.Get("Cache-Control") == "" {
		h.Set("Cache-Control", "no-store")
	}
	switch x.status {
	case http.StatusUnauthorized:
		h.Set("Www-Authenticate", "Bearer")
	case http.StatusServiceUnavailable:
		h.Set("Retry-After", "1")
	case http.StatusNotModified:
		x.body.Reset()
	}
}

func (api *API) log(ctx context.Context, x *exchange, pattern string, webhook bool, took time.Duration) {
	level, ms, failures := slog.LevelInfo, float64(took.Microseconds())/1000, 0
	// The pattern, not the path, and never a header or body: they hold users' text and secrets.
	attrs := append(make([]slog.Attr, 0, 12),
		slog.String("route", cmp.Or(pattern, "none")), slog.Int("status", x.status),
		slog.Float64("ms", ms), slog.String("request_id", x.id),
	)
	if x.caller.ID != "" {
		attrs = append(attrs, slog.String("caller", x.caller.ID))
	}
	if x.code != "" {
		attrs = append(attrs, slog.String("code", x.code))
	}
	if x.status >= 500 && x.err != nil {
		level = slog.LevelError
		attrs = append(attrs, slog.String("error", x.err.Error()))
	}
	if x.status >= 500 || webhook && x.status >= 400 { // a wrong signing secret shows only as a 400
		failures = 1
	}
	attrs = append(attrs, api.app.Metrics(app.Metric{Name: "Latency", Unit: "Milliseconds", Value: ms}, app.Count("Failures", failures))...)
	api.app.Log.LogAttrs(ctx, level, "request", attrs...)
}

// clip shortens text to at most n bytes of valid UTF-8.
func clip(s string, n int) string { return strings.ToValidUTF8(s[:min(len(s), n)], "") }
