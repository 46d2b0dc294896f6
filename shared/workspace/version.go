package workspace

import (
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// Pin is a plan version that staff chose for a workspace. It applies only while the workspace is on that plan.
type Pin struct {
	Plan    string `json:"plan"`
	Version string `json:"version" doc:"A version of the plan, or current for its present terms"`
}

// Version returns the version of the plan in force that the workspace has, or nil for the present terms.
func (s *Standing) Version() *catalog.PlanVersion { return s.versionOn(s.Rank) }

func (s *Standing) versionOn(rank int) *catalog.PlanVersion {
	if rank == catalog.NoPlan || len(s.c.Plans[rank].Versions) == 0 {
		return nil
	}
	p := &s.c.Plans[rank]
	if v, pinned := s.pinned(p); pinned {
		return v
	}
	return p.VersionFor(s.heldSince(rank), s.now)
}

// Pinned reports whether the workspace's plan version comes from a pin rather than from its tenure.
func (s *Standing) Pinned() (pinned bool) {
	if s.Rank != catalog.NoPlan {
		_, pinned = s.pinned(&s.c.Plans[s.Rank])
	}
	return pinned
}

// pinned returns the version that the workspace is pinned to, which is nil for the current terms. It ignores a pin
// to a version that has ended or been removed.
func (s *Standing) pinned(p *catalog.Plan) (_ *catalog.PlanVersion, pinned bool) {
	pin := s.w.Pin
	if pin == nil || pin.Plan != p.Key {
		return nil, false
	}
	v := p.Version(pin.Version)
	return v, pin.Version == catalog.CurrentTerms || v != nil && v.Running(s.now)
}

// HeldSince returns since when the plan in force has been held without a break.
func (s *Standing) HeldSince() time.Time { return s.heldSince(s.Rank) }

func (s *Standing) heldSince(rank int) (since time.Time) {
	c, w, a := s.c, s.w, s.account
	if c.Licence != nil {
		return w.began(nil)
	}
	held := false
	note := func(t *Tenure, created time.Time) {
		from := t.since(created)
		if from.IsZero() {
			from = w.began(a)
		}
		if !held || from.Before(since) {
			since = from
			held = true
		}
	}
	for sub := range w.subscriptions(a) {
		if s.counts(sub) && s.planOf(sub).rank == rank && !sub.stopped() {
			note(&sub.Tenure, sub.CreatedAt)
		}
	}
	for m := range w.manuals(a) {
		if !passed(m.ExpiresAt, s.now) && c.Rank(m.Plan) == rank {
			note(&m.Tenure, time.Time{})
		}
	}
	for _, t := range w.trials(a) {
		if t.running(s.now) && c.Rank(t.Plan) == rank {
			note(&t.Tenure, time.Time{})
		}
	}
	if s.resolvedRank == c.DefaultRank && rank == c.DefaultRank {
		// The default plan has been held since the last higher plan ended.
		note(&Tenure{}, latest(w.began(a), w.leftAt(c, a, s.now)))
	}
	if !held { // it is about to be bought
		return c.EffectiveTime(s.now, s.now)
	}
	return since
}

// Serves reports whether a unit of an add-on would give the workspace anything beside the plan at a rank.
func (s *Standing) Serves(addon *catalog.Addon, rank int) bool {
	return addon.Serves(rank, s.versionOn(rank))
}
