package workspace

import (
	"slices"
	"time"
)

// This file says what a workspace will hold after a change that is still to come.

// Change is a change of one subscription that has a date.
type Change struct {
	At           time.Time
	Subscription string
	// Then is the standing from At on, if all is paid for that is billed until then.
	Then Standing
}

// Scheduled returns the earliest scheduled change, or nil. That is the next phase of a running subscription, or the
// end of one that has only add-ons while the plan's subscription goes on.
func (s *Standing) Scheduled() *Change {
	holder := s.Holder()
	planGoesOn := holder == nil || holder.CancelAt.IsZero()
	var first *Change
	for sub := range s.Running() {
		at := sub.ChangesAt()
		if planGoesOn && !sub.CanBeHolder(s.c) && sub.holdsExtras(s.c) {
			at = earliest(at, sub.CancelAt)
		}
		if !at.IsZero() && (first == nil || at.Before(first.At)) {
			first = &Change{At: at, Subscription: sub.ID}
		}
	}
	if first != nil {
		first.Then = s.forecast(first.At)
	}
	return first
}

// Cancellation returns the end of the Holder, or nil if that is not set to cancel.
func (s *Standing) Cancellation() *Change {
	holder := s.Holder()
	if holder == nil || holder.CancelAt.IsZero() {
		return nil
	}
	return &Change{At: holder.CancelAt, Subscription: holder.ID, Then: s.forecast(holder.CancelAt)}
}

// forecast returns the standing at a later time, if each Stripe trial converts and each invoice is paid.
func (s *Standing) forecast(at time.Time) Standing {
	w := *s.w
	w.Billing = *w.Billing.Clone()
	for i := range w.Billing.Subscriptions {
		w.Billing.Subscriptions[i].convertBy(at)
	}
	if w.Shared != nil {
		w.Shared = new(*w.Shared)
		w.Shared.Sources = slices.Clone(w.Shared.Sources)
		for i := range w.Shared.Sources {
			if source := &w.Shared.Sources[i]; source.Subscription != nil {
				source.Subscription = new(*source.Subscription)
				source.Subscription.convertBy(at)
			}
		}
	}
	return w.paidUpStanding(s.c, at)
}

func (s *Subscription) convertBy(at time.Time) {
	if s.Status == Trialing && passed(s.TrialEnd, at) {
		s.Status = Active
	}
}

// PendingUntil returns when Stripe drops a change that waits for its payment. It is zero if none waits.
func (s *Standing) PendingUntil() (until time.Time) {
	for sub := range s.Running() {
		if sub.PendingUntil.After(s.now) {
			until = earliest(until, sub.PendingUntil)
		}
	}
	return until
}
