package workspace

import (
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// Instants calls visit with each time at which the workspace's access may
// change with no write: scheduled changes, and the ends of trials, grace,
// subscriptions, plans set by hand and overrides.
func (w *Workspace) Instants(c *catalog.Catalog, visit func(time.Time)) {
	visitIfSet := func(t time.Time) {
		if !t.IsZero() {
			visit(t)
		}
	}
	a := w.billingAccount(c)
	for sub := range w.subscriptions(a) {
		sub.instants(c, visitIfSet)
		visitIfSet(sub.PendingUntil)
	}
	for _, t := range w.trials(a) {
		if t.open() {
			visit(t.EndsAt)
		}
	}
	for m := range w.manuals(a) {
		visitIfSet(m.ExpiresAt)
	}
	w.Billing.NextManual.instants(visitIfSet)
	if a != nil {
		for _, s := range a.Sources {
			if s.Workspace != w.ID {
				s.NextManual.instants(visitIfSet)
			}
		}
	}
	if a != nil && a.Aggregate != nil {
		visitIfSet(a.Aggregate.Until)
	}
	for _, o := range w.Overrides {
		visitIfSet(o.ExpiresAt)
	}
}

// instants visits the times at which one subscription's access may change. Some of them may be zero.
func (s *Subscription) instants(c *catalog.Catalog, visit func(time.Time)) {
	if s.Ended() {
		return
	}
	if end, gives := s.accessEnd(c); gives && !end.Equal(s.CancelAt) {
		visit(end)
	}
	visit(s.CancelAt) // even if it is suspended, because it can be paid until then
	visit(s.ChangesAt())
	if s.Status == Trialing {
		visit(s.TrialEnd)
	}
	if c.Settings.SuspendsWhilePaused() {
		visit(s.PausedFrom)
	}
	visit(s.ResumesAt) // until then, only staff can add to it
}

// instants visits the dates of a NextManual, which may be nil. Its end may be zero.
func (m *Manual) instants(visit func(time.Time)) {
	if m != nil {
		visit(m.StartsAt)
		visit(m.ExpiresAt)
	}
}

// DueAt returns when the expirer next has work here; it is zero for never.
func (w *Workspace) DueAt() (due time.Time) {
	b := &w.Billing
	due = w.EventCursor.NextAt
	if b.Trial.open() {
		due = earliest(due, b.Trial.EndsAt)
	}
	for i := range b.Subscriptions {
		due = earliest(due, b.Subscriptions[i].DueAt())
	}
	if b.Manual != nil {
		due = earliest(due, b.Manual.ExpiresAt)
	}
	if b.NextManual != nil {
		due = earliest(due, b.NextManual.StartsAt)
	}
	for _, o := range w.Overrides {
		due = earliest(due, o.ExpiresAt)
	}
	return due
}

// renewalLeeway is how long we wait for a renewal webhook before we fetch the subscription from Stripe.
const renewalLeeway = time.Hour

// UpdateDueBy returns the time by which Stripe should have sent a webhook about the subscription's renewal, next phase
// or end. It is zero if none is expected.
func (s *Subscription) UpdateDueBy() time.Time {
	end := earliest(earliest(s.PeriodEnd, s.CancelAt), s.ChangesAt())
	switch {
	case s.Ended(), s.Status == Paused:
		return time.Time{}
	case s.Status == Trialing && !s.TrialEnd.IsZero():
		return s.TrialEnd // no leeway, so that we learn the outcome before TrialLeeway runs out
	case end.IsZero():
		return end
	}
	return end.Add(renewalLeeway)
}

// DueAt returns when the expirer should look at the subscription.
func (s *Subscription) DueAt() time.Time {
	due := s.UpdateDueBy()
	if !due.IsZero() && s.RecheckAt.After(due) {
		return s.RecheckAt
	}
	return due
}

// Expiry is what Expire closed or removed.
type Expiry struct {
	Trial     *Trial              `json:"trial,omitempty"`
	Manual    *Manual             `json:"manual,omitempty"`
	Overrides map[string]Override `json:"overrides,omitempty"`
}

// Any reports whether anything expired.
func (e Expiry) Any() bool { return e.Trial != nil || e.Manual != nil || len(e.Overrides) > 0 }

// Expire closes an ended trial, and removes an expired manual plan and expired overrides. This is only cleanup:
// decisions already ignore all three once their time has passed.
func (w *Workspace) Expire(c *catalog.Catalog, now time.Time) Expiry {
	w.StartNextManual(c, now)
	b := &w.Billing
	e := Expiry{Overrides: map[string]Override{}}
	if b.Trial.open() && !b.Trial.running(now) {
		closed := *b.Trial
		closed.Closed = true
		e.Trial = b.Trial
		b.Trial = &closed
	}
	if b.Manual != nil && passed(b.Manual.ExpiresAt, now) {
		e.Manual = b.Manual
		w.SetManual(nil, c, now)
	}
	for feature, o := range w.Overrides {
		if passed(o.ExpiresAt, now) {
			e.Overrides[feature] = o
			delete(w.Overrides, feature)
		}
	}
	return e
}
