package workspace

import (
	"maps"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// Instants calls visit with each time at which the workspace's access may
// change with no write: the ends of trials, grace, subscriptions, plans set by
// hand and overrides.
func (w *Workspace) Instants(c *catalog.Catalog, visit func(time.Time)) {
	visitIfSet := func(t time.Time) {
		if !t.IsZero() {
			visit(t)
		}
	}
	a := w.billingAccount(c)
	for sub := range w.subscriptions(a) {
		sub.instants(c, visitIfSet)
	}
	for _, t := range w.trials(a) {
		if t.open() {
			visit(t.EndsAt)
		}
	}
	for m := range w.manuals(a) {
		visitIfSet(m.ExpiresAt)
	}
	if a != nil && a.Aggregate != nil {
		visitIfSet(a.Aggregate.Until)
	}
	for _, o := range w.Overrides {
		visitIfSet(o.ExpiresAt)
	}
}

// instants is Instants of one subscription. It also visits times that are not set.
func (s *Subscription) instants(c *catalog.Catalog, visit func(time.Time)) {
	if s.Ended() {
		return
	}
	if end, grants := s.accessEnd(c); grants && !end.Equal(s.CancelAt) {
		visit(end)
	}
	visit(s.CancelAt) // also of one that is suspended, which can be paid until then
	if s.Status == Trialing {
		visit(s.TrialEnd)
	}
	if c.Settings.SuspendsWhilePaused() {
		visit(s.PausedFrom)
	}
	visit(s.ResumesAt) // until then, only staff can add to it
}

// DueAt returns when the expirer next has work here; it is zero for never.
func (w *Workspace) DueAt() (due time.Time) {
	b := &w.Billing
	if due = w.EventCursor.NextAt; b.Trial.open() {
		due = earliest(due, b.Trial.EndsAt)
	}
	for i := range b.Subscriptions {
		due = earliest(due, b.Subscriptions[i].DueAt())
	}
	if b.Manual != nil {
		due = earliest(due, b.Manual.ExpiresAt)
	}
	for _, o := range w.Overrides {
		due = earliest(due, o.ExpiresAt)
	}
	return due
}

// renewalLeeway is how long Stripe gets to report a renewal before it is asked.
const renewalLeeway = time.Hour

// NewsBy returns the time by which Stripe should have said more about the
// subscription; it is zero when nothing more is expected.
func (s *Subscription) NewsBy() time.Time {
	end := earliest(s.PeriodEnd, s.CancelAt)
	switch {
	case s.Ended(), s.Status == Paused:
		return time.Time{}
	case s.Status == Trialing && !s.TrialEnd.IsZero():
		return s.TrialEnd // at once, so that the answer comes within TrialLeeway
	case end.IsZero():
		return end
	}
	return end.Add(renewalLeeway)
}

// DueAt returns when the expirer should look at the subscription.
func (s *Subscription) DueAt() time.Time {
	due := s.NewsBy()
	if !due.IsZero() && s.RecheckAt.After(due) {
		return s.RecheckAt
	}
	return due
}

// Expiry is what Expire tidied away.
type Expiry struct {
	Trial     *Trial              `json:"trial,omitempty"`
	Manual    *Manual             `json:"manual,omitempty"`
	Overrides map[string]Override `json:"overrides,omitempty"`
}

// Any reports whether anything expired.
func (e Expiry) Any() bool { return e.Trial != nil || e.Manual != nil || len(e.Overrides) > 0 }

// Expire closes the trial and removes the grants whose time has passed. It
// changes no answer: the clock has already ended them.
func (w *Workspace) Expire(c *catalog.Catalog, now time.Time) Expiry {
	b := &w.Billing
	e := Expiry{Overrides: map[string]Override{}}
	if b.Trial.open() && !b.Trial.running(now) {
		closed := *b.Trial
		closed.Closed = true
		e.Trial, b.Trial = b.Trial, &closed
	}
	if b.Manual != nil && passed(b.Manual.ExpiresAt, now) {
		e.Manual = b.Manual
		w.SetManual(nil, c, now)
	}
	maps.DeleteFunc(w.Overrides, func(feature string, o Override) bool {
		if passed(o.ExpiresAt, now) {
			e.Overrides[feature] = o
		}
		return passed(o.ExpiresAt, now)
	})
	return e
}
