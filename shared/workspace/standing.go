package workspace

import (
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// The statuses that a workspace can have beside those of a subscription.
const (
	None         = "none"
	TrialExpired = "trial_expired"
	Licensed     = "licensed"
	Unlicensed   = "unlicensed"
)

// Standing is a workspace's plan and billing status at one moment.
type Standing struct {
	Rank   int    // of the plan in force, or catalog.NoPlan
	Status string // of the source that gives the plan, or else why there is no such source
	// TrialOver is set when a trial ended and nothing took its place.
	TrialOver bool
	// Suspended is set when some subscription is unpaid or paused.
	Suspended bool
	// Lead is the live subscription with the highest plan, if there is one.
	Lead *Subscription
	// TrialEndsAt is the end of the trial, running or past, if there was one.
	TrialEndsAt time.Time

	c       *catalog.Catalog
	w       *Workspace
	account *Account // nil unless the account shares plans
	now     time.Time
	// asIfPaidUp makes unpaid and paused subscriptions count.
	asIfPaidUp bool
	// byPayer limits asIfPaidUp to the subscriptions that the payer can restore without staff.
	byPayer bool
	// replaced is set by OnPlan, to the à la carte subscription that the new plan would replace.
	replaced *Subscription
	whatIf   *whatIf // nil for the real standing
	// resolvedRank is the real Rank, before any what-if. lead is the plan and seats that Lead pays for.
	resolvedRank int
	lead         planSeats
	// onTrial is set while only a trial gives the plan in force. noTrials leaves all trials out.
	onTrial, noTrials bool
	// paidRank is the highest plan that is paid for, or catalog.NoPlan.
	paidRank int
	// hasCells is set if a running contract has cells.
	hasCells bool
}

// Standing works out the plan: the highest of every live subscription, a
// running trial, a plan set by hand and the default plan. It does not allocate.
func (w *Workspace) Standing(c *catalog.Catalog, now time.Time) (s Standing) {
	s.Resolve(w, c, now)
	return s
}

// Resolve is Workspace.Standing in place. s must be the zero Standing.
func (s *Standing) Resolve(w *Workspace, c *catalog.Catalog, now time.Time) {
	s.c, s.w, s.now = c, w.AsOf(c, now), now
	s.account = s.w.billingAccount(c)
	s.resolve()
}

// Workspace returns the workspace as of the standing's time. It is only to be read.
func (s *Standing) Workspace() *Workspace { return s.w }

// AsIfPaidUp returns the standing with unpaid and paused subscriptions counted.
func (s *Standing) AsIfPaidUp() Standing {
	paid := Standing{c: s.c, w: s.w, account: s.account, now: s.now, asIfPaidUp: true}
	paid.resolve()
	return paid
}

// Recovered returns the standing once the payer has paid what is owed, and resumed what they can.
func (s *Standing) Recovered() Standing {
	paid := Standing{c: s.c, w: s.w, account: s.account, now: s.now, asIfPaidUp: true, byPayer: true}
	paid.resolve()
	return paid
}

// counts reports whether a subscription contributes to this standing.
func (s *Standing) counts(sub *Subscription) bool {
	switch {
	case sub == s.Lead:
		return true
	case sub.Void(s.c), s.noTrials && sub.Status == Trialing:
		return false
	case sub.live(s.c, s.now):
		return true
	case s.byPayer && sub.NeedsStaff(s.c, s.now):
		return false
	}
	return s.asIfPaidUp && sub.suspended(s.c, s.now)
}

func (s *Standing) planOf(sub *Subscription) planSeats {
	if sub == s.Lead {
		return s.lead
	}
	return sub.counted(s.c)
}

const maxStatusPriority = 3

// statusPriority breaks a tie between two sources of the same plan.
func statusPriority(status string) int {
	switch status {
	case Active:
		return maxStatusPriority
	case PastDue:
		return 2
	case Trialing:
		return 1
	}
	return 0
}

// bestPlan tracks the highest plan among the sources seen so far.
type bestPlan struct {
	rank   int
	status string // empty when there is no source
}

// consider keeps a source if it beats the best so far, and reports whether it did.
func (best *bestPlan) consider(rank int, status string) bool {
	better := rank > best.rank || rank == best.rank && statusPriority(status) > statusPriority(best.status)
	if best.status != "" && !better {
		return false
	}
	*best = bestPlan{rank, status}
	return true
}

func (s *Standing) resolve() {
	c := s.c
	if c.Licence != nil {
		s.Rank, s.Status = c.DefaultRank, Unlicensed
		if c.LicenceProblem(s.now) == "" {
			s.Rank, s.Status = c.Rank(c.Licence.Plan), Licensed
		}
		return
	}
	lead, lapsed := s.resolveSubscriptions()
	best := bestPlan{rank: catalog.NoPlan}
	for m := range s.w.manuals(s.account) {
		if !passed(m.ExpiresAt, s.now) {
			best.consider(c.Rank(m.Plan), Active)
			s.hasCells = s.hasCells || len(m.Entitlements) > 0
		}
	}
	for _, t := range s.w.trials(s.account) {
		// The account's trial comes second. Its end replaces that of the workspace's own trial, unless the
		// workspace's is still running and ends later.
		if t.counts(c) && (t.EndsAt.After(s.TrialEndsAt) || !s.w.Billing.Trial.running(s.now)) {
			s.TrialEndsAt = t.EndsAt
		}
		if t.running(s.now) && !s.noTrials {
			best.consider(c.Rank(t.Plan), Trialing)
		}
	}
	s.paidRank = catalog.NoPlan
	if s.Lead != nil {
		best.consider(lead.rank, lead.status)
		if lead.status != Trialing {
			s.paidRank = lead.rank
		}
		if s.Lead.Status == Trialing && s.Lead.TrialEnd.After(s.TrialEndsAt) {
			s.TrialEndsAt = s.Lead.TrialEnd
		}
	}

	s.Rank = max(best.rank, c.DefaultRank)
	s.Status = best.status
	s.resolvedRank = s.Rank
	s.onTrial = best.status == Trialing && best.rank == s.Rank && s.Rank != catalog.NoPlan
	if s.Status == "" {
		s.Status = lapsed
		s.TrialOver = !s.TrialEndsAt.IsZero() && !s.hasPaid()
		if s.TrialOver && !s.Suspended {
			s.Status = TrialExpired
		}
	}
}

// resolveSubscriptions sets Lead and Suspended. lapsed is the status to report if no source gives a plan.
func (s *Standing) resolveSubscriptions() (lead bestPlan, lapsed string) {
	c := s.c
	lapsed = None
	for sub := range s.w.subscriptions(s.account) {
		switch {
		case sub.Void(c):
		case s.counts(sub):
			paid := sub.counted(c)
			if lead.consider(paid.rank, sub.status(c, s.now)) {
				s.Lead, s.lead = sub, paid
			}
		case sub.suspended(c, s.now):
			s.Suspended = true
			lapsed = sub.status(c, s.now)
		case lapsed == None && sub.Status == Incomplete:
			lapsed = Incomplete
		case lapsed == None && sub.Status != IncompleteExpired:
			lapsed = Canceled
		}
	}
	return lead, lapsed
}

func (s *Standing) hasPaid() bool {
	for sub := range s.w.subscriptions(nil) {
		if sub.Paid && !sub.Void(s.c) {
			return true
		}
	}
	return s.w.Billing.hasPaid(s.c) || s.account != nil && s.account.hasPaid(s.c)
}

// Plan returns the key of the plan in force; it is empty when there is none.
func (s *Standing) Plan() string { return s.c.PlanKey(s.Rank) }

// Units returns how many units of an add-on count: those bought or set by hand, plus one if the plan includes it.
// It is 0 if the add-on is not available on the plan in force.
func (s *Standing) Units(addon *catalog.Addon) (n int64) {
	if !addon.CountsOn(s.Rank) {
		return 0
	}
	if s.Rank >= addon.IncludedRank {
		n++
	}
	return n + s.paidUnits(addon) + s.givenUnits(addon)
}

func (s *Standing) paidUnits(addon *catalog.Addon) (n int64) {
	if units, named := s.whatIf.bought(addon); named || s.c.Licence != nil {
		return units
	}
	for sub := range s.w.subscriptions(s.account) {
		if s.counts(sub) {
			n += sub.Units(s.c, addon.Key)
		}
	}
	if p := s.aggregate(); p != nil {
		n += s.aggregated(p.Addons[addon.Key])
	}
	return n
}

// givenUnits returns the units of an add-on that come from the licence, or else from manual plans.
func (s *Standing) givenUnits(addon *catalog.Addon) (n int64) {
	if s.c.Licence != nil {
		if s.Status == Licensed {
			n = s.c.Licence.Addons[addon.Key]
		}
		return n
	}
	for m := range s.w.manuals(s.account) {
		if !passed(m.ExpiresAt, s.now) {
			n += m.Addons[addon.Key]
		}
	}
	if p := s.aggregate(); p != nil {
		n += p.Given[addon.Key].Live
	}
	return n
}

// Purchased reports whether the feature was bought à la carte.
func (s *Standing) Purchased(feature string) bool {
	if s.Lead == nil {
		return false
	}
	for sub := range s.w.subscriptions(s.account) {
		if sub != s.replaced && sub.purchased(s.c, feature) && s.counts(sub) {
			return true
		}
	}
	return s.aggregate() != nil && s.aggregated(s.aggregate().Features[feature]) > 0
}
