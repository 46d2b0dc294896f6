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

// Standing is what a workspace holds at one moment.
type Standing struct {
	Rank   int    // of the plan in force, or catalog.NoPlan
	Status string // of what grants the plan; else why nothing does
	// Floor is the rank that stays in force whichever plan is bought.
	Floor int
	// TrialOver is set when a trial ended and nothing took its place.
	TrialOver bool
	// Suspended is set when some subscription is unpaid or paused.
	Suspended bool
	// Lead is the best live subscription, if there is one.
	Lead *Subscription
	// TrialEndsAt is the end of the trial, running or past, if there was one.
	TrialEndsAt time.Time

	c          *catalog.Catalog
	w          *Workspace
	now        time.Time
	asIfPaidUp bool
}

// Standing works out the plan: the highest of every live subscription, a
// running trial, a plan set by hand and the default plan. It does not allocate.
func (w *Workspace) Standing(c *catalog.Catalog, now time.Time) (s Standing) {
	s.Settle(w, c, now)
	return s
}

// Settle makes a zero Standing that of a workspace.
func (s *Standing) Settle(w *Workspace, c *catalog.Catalog, now time.Time) {
	s.c, s.w, s.now = c, w, now
	s.settle(c.Settings.AccountBilling())
}

// AsIfPaidUp returns the standing with unpaid and paused subscriptions counted.
func (s *Standing) AsIfPaidUp() Standing {
	paid := Standing{c: s.c, w: s.w, now: s.now, asIfPaidUp: true}
	paid.settle(s.c.Settings.AccountBilling())
	return paid
}

func (s *Standing) counts(sub *Subscription) bool {
	return sub.live(s.c, s.now) || s.asIfPaidUp && sub.suspended(s.now)
}

// firmness breaks a tie between two sources of the same plan.
func firmness(status string) int {
	switch status {
	case Active:
		return 3
	case PastDue:
		return 2
	case Trialing:
		return 1
	}
	return 0
}

// source is something that grants a plan.
type source struct {
	rank   int
	status string // empty when there is no source
}

func (best *source) offer(rank int, status string) bool {
	if best.status != "" && (rank < best.rank || rank == best.rank && firmness(status) <= firmness(best.status)) {
		return false
	}
	*best = source{rank, status}
	return true
}

func (s *Standing) settle(pooled bool) {
	c := s.c
	if c.Licence != nil {
		s.Rank, s.Status = c.DefaultRank, Unlicensed
		if c.LicenceProblem(s.now) == "" {
			s.Rank, s.Status = c.Rank(c.Licence.Plan), Licensed
		}
		s.Floor = s.Rank
		return
	}
	best, lead := source{rank: catalog.NoPlan}, source{}
	lapsed, paid := None, false
	s.Floor = c.DefaultRank
	for b := range s.w.billings(pooled) {
		paid = paid || b.Paid
		for i := range b.Subscriptions {
			switch sub := &b.Subscriptions[i]; {
			case s.counts(sub):
				if lead.offer(sub.Rank(c), sub.Status) {
					s.Lead = sub
				}
			case sub.suspended(s.now):
				s.Suspended, lapsed = true, sub.Status
			case lapsed == None && sub.Status == Incomplete:
				lapsed = Incomplete
			case lapsed == None && sub.Status != IncompleteExpired:
				lapsed = Canceled
			}
		}
		if m := b.Manual; m != nil && !passed(m.ExpiresAt, s.now) {
			best.offer(c.Rank(m.Plan), Active)
		}
		if t := b.Trial; t != nil && t.EndsAt.After(s.TrialEndsAt) {
			s.TrialEndsAt = t.EndsAt
		}
		if b.Trial.running(s.now) {
			best.offer(c.Rank(b.Trial.Plan), Trialing)
			s.Floor = max(s.Floor, c.Rank(b.Trial.Plan))
		}
	}
	if s.Lead != nil {
		best.offer(lead.rank, lead.status)
		if s.Lead.Status == Trialing && s.Lead.TrialEnd.After(s.TrialEndsAt) {
			s.TrialEndsAt = s.Lead.TrialEnd
		}
	}

	s.Rank, s.Status = max(best.rank, c.DefaultRank), best.status
	if s.Status == "" {
		s.Status, s.TrialOver = lapsed, !s.TrialEndsAt.IsZero() && !paid
		if s.TrialOver && !s.Suspended {
			s.Status = TrialExpired
		}
	}
}

// Plan returns the key of the plan in force; it is empty when there is none.
func (s *Standing) Plan() string { return s.c.PlanKey(s.Rank) }

// Units returns how many units of an add-on count: those bought or set by hand,
// and one more where the plan includes it. Below its min_plan, none do.
func (s *Standing) Units(pack *catalog.Pack) (n int64) {
	if s.Rank < pack.MinRank {
		return 0
	}
	if s.Rank >= pack.IncludedRank {
		n++
	}
	if s.c.Licence != nil {
		if s.Status == Licensed {
			n += s.c.Licence.Addons[pack.Key]
		}
		return n
	}
	for b := range s.w.billings(s.c.Settings.AccountBilling()) {
		for i := range b.Subscriptions {
			if sub := &b.Subscriptions[i]; s.counts(sub) {
				n += sub.units(s.c, pack.Key)
			}
		}
		if m := b.Manual; m != nil && !passed(m.ExpiresAt, s.now) {
			n += m.Addons[pack.Key]
		}
	}
	return n
}

// Purchased reports whether the feature was bought à la carte.
func (s *Standing) Purchased(feature string) bool {
	if s.Lead == nil {
		return false
	}
	for b := range s.w.billings(s.c.Settings.AccountBilling()) {
		for i := range b.Subscriptions {
			if sub := &b.Subscriptions[i]; sub.purchased(s.c, feature) && s.counts(sub) {
				return true
			}
		}
	}
	return false
}

// BillingAnchor returns the date that a feature's billing periods count from,
// and, for a subscription's anchor, since when. A count that an account shares
// gets the same anchor from each of its workspaces.
func (w *Workspace) BillingAnchor(c *catalog.Catalog, f *catalog.Feature, now time.Time) (anchor, since time.Time) {
	shared := f.AccountScoped() && w.Shared != nil
	// An unpaid subscription still anchors: a failed card must not move a reset.
	s := Standing{c: c, w: w, now: now, asIfPaidUp: true}
	s.settle(shared || c.Settings.AccountBilling())
	switch {
	case s.Lead != nil && !s.Lead.Anchor.IsZero():
		return s.Lead.Anchor, s.Lead.AnchoredAt
	case shared && !w.Shared.CreatedAt.IsZero():
		return w.Shared.CreatedAt, time.Time{}
	}
	return w.CreatedAt, time.Time{}
}
