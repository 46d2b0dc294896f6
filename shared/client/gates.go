package client

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
)

// Outage says what a gate does when Plangate is unavailable.
type Outage int

// The choices. With the zero Outage, the trial gate lets the request through
// and the others refuse it.
const (
	LetThrough Outage = iota + 1
	Refuse
)

// Gates makes net/http middleware. A request counts as a browser's if it accepts
// text/html; any other gets 402 where money would help, and else 403.
//
// To treat one gate differently, copy the Gates and change the copy.
type Gates struct {
	Client *Client
	// Subject says who makes a request. With no workspace, the answer is 401.
	Subject func(*http.Request) Subject
	// PlansURL is where browsers are sent to pay; the catalog's upgrade_url unless set.
	PlansURL string
	OnOutage Outage
	// Log receives the errors of failed calls; slog's default unless set.
	Log *slog.Logger
	// Observe, if set, makes the gates let every request through. It is called for each request that they would
	// have stopped.
	Observe func(*http.Request, Observation)
}

// Middleware wraps a handler.
type Middleware = func(http.Handler) http.Handler

type gate struct {
	name     string
	features []string
	onOutage Outage
}

// decider calls next itself, or returns a denial or an error.
type decider func(s Subject, w http.ResponseWriter, r *http.Request, next http.Handler) (*denial, error)

func (g Gates) middleware(of gate, decide decider) Middleware {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			s := g.Subject(r)
			if s.Workspace == "" {
				g.deny(of, s, denial{reason: ReasonNoWorkspace, status: http.StatusUnauthorized}, w, r, next)
				return
			}
			r = r.WithContext(Remember(r.Context()))
			d, err := decide(s, w, r, next)
			// Any client can disconnect, so a canceled request must not open a gate. A deadline that Plangate
			// misses is an outage.
			hungUp := errors.Is(r.Context().Err(), context.Canceled)
			if err != nil && hungUp || errors.Is(err, errTooLate) {
				denial{reason: ReasonRequestCancelled, status: http.StatusServiceUnavailable}.answer(w, r)
				return
			}
			if err != nil {
				g.report(r.Context(), err)
			}
			switch outage := errors.Is(err, ErrUnavailable); {
			case outage && cmp.Or(g.OnOutage, of.onOutage) == LetThrough:
				next.ServeHTTP(w, r)
			case outage:
				d = &denial{reason: ReasonPlangateUnavailable, status: http.StatusServiceUnavailable}
			case err != nil: // such as a wrong key, which will not fix itself
				d = &denial{reason: ReasonPlangateError, status: http.StatusInternalServerError}
			}
			if d != nil {
				g.deny(of, s, *d, w, r, next)
			}
		})
	}
}

func (g Gates) deny(of gate, s Subject, d denial, w http.ResponseWriter, r *http.Request, next http.Handler) {
	d = g.complete(r, d)
	switch {
	case g.Observe != nil:
		g.Observe(r, d.observation(of, s))
		next.ServeHTTP(w, r)
	case d.paywall != nil:
		next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), paywallKey{}, d.paywall)))
	default:
		d.answer(w, r)
	}
}

func (g Gates) report(ctx context.Context, err error) {
	cmp.Or(g.Log, slog.Default()).ErrorContext(ctx, "a Plangate call failed", "error", err.Error())
}

// Feature lets a request through if all of the features are allowed.
func (g Gates) Feature(features ...string) Middleware { return g.features("feature", features) }

// Page is Feature, except that a browser may view a page that money would
// unlock. The handler learns that from Paywall, and must then show a preview
// and none of the paid data. An expired trial is sent to the plans page.
func (g Gates) Page(features ...string) Middleware { return g.features("page", features) }

type paywallKey struct{}

// Paywall returns the denial of a page view that was let through, or nil.
func Paywall(ctx context.Context) *Decision {
	d, _ := ctx.Value(paywallKey{}).(*Decision)
	return d
}

func (g Gates) features(name string, features []string) Middleware {
	of := gate{name: name, features: features, onOutage: Refuse}
	return g.middleware(of, func(s Subject, w http.ResponseWriter, r *http.Request, next http.Handler) (*denial, error) {
		d, err := g.Client.Check(r.Context(), s, features...)
		viewing := name == "page" && fromBrowser(r) && (r.Method == http.MethodGet || r.Method == http.MethodHead)
		switch {
		case err != nil:
			return nil, err
		case d.Allowed:
		case viewing && d.Upgrade != nil && d.Why() != ReasonTrialExpired:
			return &denial{reason: d.Why(), upgrade: d.Upgrade, status: http.StatusOK, paywall: d}, nil
		default:
			return &denial{reason: d.Why(), upgrade: d.Upgrade}, nil
		}
		next.ServeHTTP(w, r)
		return nil, nil
	})
}

var errTooLate = errors.New("the request ended before its handler could run")

// Limit consumes an amount before the handler runs, and gives it back if the
// handler panics, answers 400 or above, or does not run because the caller has gone.
func (g Gates) Limit(feature string, amount int64) Middleware {
	of := gate{"limit", []string{feature}, Refuse}
	return g.middleware(of, func(s Subject, w http.ResponseWriter, r *http.Request, next http.Handler) (*denial, error) {
		ctx, cancel := detachedContext(r.Context())
		defer cancel()
		u, err := g.Client.Consume(ctx, s, feature, amount)
		if err != nil {
			return nil, err
		}
		if !u.Allowed {
			return &denial{reason: u.Why(), upgrade: u.Upgrade, limitedBy: u.LimitedBy}, nil
		}
		watched, returned := &statusWriter{ResponseWriter: w}, false
		defer func() {
			if returned && watched.status < http.StatusBadRequest {
				return
			}
			if _, err := g.Client.Release(context.WithoutCancel(r.Context()), s, feature, amount, ConsumedIn(u)); err != nil {
				g.report(r.Context(), err)
			}
		}()
		if r.Context().Err() != nil {
			return nil, errTooLate
		}
		next.ServeHTTP(watched, r)
		returned = true
		return nil, nil
	})
}

// Meter counts an amount for each request through leases, so that few of them wait for Plangate.
// Unlike Limit, it gives nothing back when the handler fails.
func (g Gates) Meter(leases *Leases, feature string, amount int64) Middleware {
	of := gate{"meter", []string{feature}, Refuse}
	return g.middleware(of, func(s Subject, w http.ResponseWriter, r *http.Request, next http.Handler) (*denial, error) {
		admission, err := leases.Consume(r.Context(), s, feature, amount)
		if err != nil {
			return nil, err
		}
		if !admission.Allowed {
			return &denial{reason: admission.Reason, upgrade: admission.Upgrade, limitedBy: admission.LimitedBy}, nil
		}
		next.ServeHTTP(w, r)
		return nil, nil
	})
}

// Trial stops a workspace that an expired trial has locked. It lets through the
// plans page, and the paths given with everything under them.
func (g Gates) Trial(except ...string) Middleware {
	of := gate{name: "trial", onOutage: LetThrough}
	return g.middleware(of, func(s Subject, w http.ResponseWriter, r *http.Request, next http.Handler) (*denial, error) {
		e, err := g.trialOf(r.Context(), s)
		if err != nil {
			return nil, err
		}
		if e.Locked && !exempt(r.URL.Path, cmp.Or(g.PlansURL, e.UpgradeURL), except) {
			return &denial{reason: ReasonTrialExpired, upgrade: &Upgrade{Plans: []string{}, URL: e.UpgradeURL}}, nil
		}
		next.ServeHTTP(w, r)
		return nil, nil
	})
}

// trialOf returns entitlements that are only to be read. Those of an unknown workspace are empty: it has had no trial.
func (g Gates) trialOf(ctx context.Context, s Subject) (*Entitlements, error) {
	if cache := g.Client.Cache; cache != nil {
		e, _, err := cache.about(ctx, g.Client, s, func(all *Entitlements) bool { return all.Locked })
		if err != nil {
			return nil, err
		}
		return cmp.Or(e.entitlements, &Entitlements{}), nil
	}
	all, err := g.Client.Entitlements(ctx, s)
	if problemIn(err).Code == string(ReasonUnknownWorkspace) {
		return &Entitlements{}, nil
	}
	return all, err
}

func exempt(path, plansURL string, except []string) bool {
	for _, prefix := range except {
		if strings.HasPrefix(path+"/", strings.TrimSuffix(prefix, "/")+"/") {
			return true
		}
	}
	plans, err := url.Parse(plansURL)
	return err == nil && plans.Path == path
}
