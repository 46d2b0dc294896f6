package workspace

import (
	"cmp"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// The states of a trial, as far as an allowance depends on them.
const (
	TrialRunning = "running"
	// TrialUndecided is a Stripe trial that is over, and that has been neither paid for nor canceled.
	TrialUndecided = "undecided"
	TrialConverted = "converted"
)

// Cycle is the billing cycle that the periods of a count follow.
type Cycle struct {
	// Anchor is the date that periods count from.
	Anchor time.Time
	// Billed is set if Anchor comes from a subscription or a trial. Otherwise Anchor is when the workspace or
	// account was created.
	Billed bool
	// Subscription is the ID of the subscription that the cycle follows, if there is one.
	Subscription string
	// Trial is TrialRunning, TrialUndecided, TrialConverted or empty.
	Trial string
}

// Cycle returns the cycle of the workspace's own counts.
func (w *Workspace) Cycle(c *catalog.Catalog, now time.Time) Cycle {
	s := w.paidUpStanding(c, now)
	return s.cycle(s.Lead, w.CreatedAt)
}

// Cycle returns the cycle of the account's shared counts. member is the workspace whose allowance they use.
func (a *Account) Cycle(member *Workspace, c *catalog.Catalog, now time.Time) Cycle {
	s := member.paidUpStanding(c, now)
	return s.cycle(s.firstOfBest(a.asOf(c, now)), cmp.Or(a.PeriodsFrom, a.CreatedAt))
}

// paidUpStanding counts unpaid subscriptions too, because a failed card must not move a reset.
func (w *Workspace) paidUpStanding(c *catalog.Catalog, now time.Time) Standing {
	s := Standing{asIfPaidUp: true}
	s.Resolve(w, c, now)
	return s
}

func (s *Standing) cycle(sub *Subscription, created time.Time) Cycle {
	cycle := Cycle{Anchor: created, Trial: s.trialState()}
	if sub != nil && !sub.Anchor.IsZero() {
		cycle.Anchor = sub.Anchor
		cycle.Billed = true
		cycle.Subscription = sub.ID
	}
	if t := s.localTrial(); t != nil { // Stripe anchors its own trials at their end too
		cycle.Anchor = t.EndsAt
		cycle.Billed = true
	}
	return cycle
}

// localTrial returns the local trial that gives the plan in force, or nil.
func (s *Standing) localTrial() *Trial {
	for _, t := range s.w.trials(s.account) {
		if s.Status == Trialing && t.running(s.now) && s.c.Rank(t.Plan) == s.Rank {
			return t
		}
	}
	return nil
}

func (s *Standing) trialState() string {
	triedInStripe := s.Lead != nil && !s.Lead.TrialEnd.IsZero()
	switch {
	case s.localTrial() != nil:
		return TrialRunning
	case triedInStripe && s.Lead.Paid:
		return TrialConverted
	case s.Status == Trialing:
		return TrialRunning
	}
	for _, t := range s.w.trials(s.account) {
		if t != nil && t.Subscription == "" && s.continues(t) {
			return TrialConverted
		}
	}
	for sub := range s.w.subscriptions(s.account) {
		if !sub.TrialEnd.IsZero() && !sub.Paid && sub.Running(s.now) {
			return TrialUndecided
		}
	}
	return ""
}

// continues reports whether the plan in force is the trial's or a higher one, and has followed it with no break.
func (s *Standing) continues(t *Trial) bool {
	return s.Status == Active && s.Rank >= s.c.Rank(t.Plan) && !s.HeldSince().After(t.EndsAt)
}

// firstOfBest returns the first of the account's subscriptions to its highest plan. Taking the first means that
// buying the same plan again does not move the reset date.
func (s *Standing) firstOfBest(a *Account) (best *Subscription) {
	if s.c.Licence != nil {
		return nil
	}
	for _, source := range a.Sources {
		sub := source.Subscription
		if sub != nil && s.counts(sub) && (best == nil || sub.Rank(s.c) > best.Rank(s.c)) {
			best = sub
		}
	}
	return best
}
