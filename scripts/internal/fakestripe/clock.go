package fakestripe

import (
	"time"
)

const (
	draftTime    = time.Hour // how long a renewal's invoice is a draft
	trialWarning = 3 * day
)

// Tick catches up with the clock: all that fell due happens in order, each at its own time.
// Every request and control does this first too.
func (s *Server) Tick() {
	s.begin()
	defer s.end()
}

// agenda keeps the earliest of the tasks that it is offered, and of those that tie, the first.
type agenda struct {
	at   time.Time
	task func()
}

func (a *agenda) offer(at time.Time, task func()) {
	if !at.IsZero() && (a.task == nil || at.Before(a.at)) {
		a.at, a.task = at, task
	}
}

func (s *Server) catchUp(until time.Time) {
	if s.now.After(until) { // the clock was set back
		s.now = until
	}
	for {
		next := s.nextTask()
		if next.task == nil || next.at.After(until) {
			s.now = until
			return
		}
		s.run(next)
	}
}

// run does a task at its time. One that was already late when it arose happens at once.
func (s *Server) run(next agenda) {
	if next.at.After(s.now) {
		s.now = next.at
	}
	next.task()
}

func (s *Server) nextTask() agenda {
	var a agenda
	for _, c := range s.state.Sessions {
		if c.Status == "open" {
			a.offer(c.ExpiresAt, func() { s.expire(c) })
		}
	}
	for _, c := range s.state.Charges {
		if c.Pending {
			a.offer(c.Created.Add(debitDelay), func() { s.finishCharge(c) })
		}
	}
	for _, in := range s.state.Invoices {
		if in.Status != "draft" && in.Status != "open" {
			continue
		}
		a.offer(in.FinalizesAt, func() { s.collect(in) })
		a.offer(in.NextAttempt, func() { s.attempt(in) })
		a.offer(in.GivesUpAt, func() { s.giveUp(in) })
		if !in.Overdue && !in.Processing {
			a.offer(in.DueDate, func() { s.fallDue(in) })
		}
	}
	for _, sub := range s.state.Subscriptions {
		if sub.PendingUpdate != nil {
			a.offer(sub.PendingUpdate.ExpiresAt, func() { s.expirePending(sub) })
		}
		if !sub.Planted && !sub.ended() {
			s.offerLifecycle(&a, sub)
		}
	}
	return a
}

func (s *Server) offerLifecycle(a *agenda, sub *held) {
	if sub.Discount != nil {
		a.offer(sub.Discount.End, func() {
			sub.Discount = nil
			s.announce(sub)
		})
	}
	if sch := s.schedule(sub.Schedule); sch != nil && sch.Status == "active" {
		a.offer(sch.Phases[sch.Current].End, func() { s.endPhase(sch, sub) })
	}
	a.offer(sub.CancelAt, func() { s.cancelAsScheduled(sub) })
	a.offer(sub.ResumesAt, func() {
		sub.PauseCollection, sub.ResumesAt = "", time.Time{}
		s.announce(sub)
	})
	switch sub.Status {
	case "trialing":
		if !sub.Warned.Equal(sub.TrialEnd) {
			a.offer(sub.TrialEnd.Add(-trialWarning), func() {
				sub.Warned = sub.TrialEnd
				s.emitSubscription("trial_will_end", sub)
			})
		}
		a.offer(sub.TrialEnd, func() { s.endTrial(sub) })
	case "active", "past_due", "unpaid":
		a.offer(sub.End, func() { s.renew(sub) })
	}
}

func (s *Server) endTrial(sub *held) {
	unpayable := !sub.SendInvoice && s.methodOf(sub.Subscription) == NoMethod
	switch {
	case unpayable && sub.MissingMethod == "cancel":
		s.cancel(sub)
	case unpayable && sub.MissingMethod == "pause":
		sub.Status = "paused"
		s.announce(sub)
	default:
		sub.Status, sub.Anchor, sub.End = "active", sub.TrialEnd, sub.TrialEnd
		s.renew(sub)
	}
}

// renew begins the next period. The invoices of an unpaid subscription stay drafts.
func (s *Server) renew(sub *held) {
	sub.Start, sub.End = sub.End, periodEnd(sub.Anchor, sub.Interval, sub.End)
	lines := s.periodLines(sub.Subscription)
	if sub.cycleStart().Before(sub.Start) {
		lines = s.prorations(sub.Subscription, nil, sub.Start, debit)
	}
	in := s.bill(sub, "subscription_cycle", lines)
	if sub.Status != "unpaid" {
		in.FinalizesAt = s.now.Add(draftTime)
	}
	s.announce(sub)
}

// cancelAsScheduled ends a subscription at its cancel_at, with a last invoice for the prorations that were waiting.
func (s *Server) cancelAsScheduled(sub *held) {
	if len(sub.Unbilled) == 0 {
		s.cancel(sub)
		return
	}
	last := s.bill(sub, "subscription_cycle", nil)
	s.cancel(sub)
	last.FinalizesAt = s.now.Add(draftTime)
}

// cancel ends a subscription now.
func (s *Server) cancel(sub *held) {
	s.discardPending(sub)
	s.stopInvoices(sub)
	if !sub.CancelAt.Equal(s.now) || sub.CanceledAt.IsZero() {
		sub.CanceledAt = s.now
	}
	if sub.CancelAt.After(s.now) {
		sub.CancelAt, sub.CancelAtPeriodEnd = time.Time{}, false
	}
	sub.Status, sub.EndedAt, sub.Unbilled = "canceled", s.now, nil
	s.announce(sub)
	if sch := s.schedule(sub.Schedule); sch != nil && sch.Status == "active" {
		s.closeSchedule(sch, "canceled")
	}
}
