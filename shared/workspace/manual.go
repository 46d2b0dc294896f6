package workspace

import (
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// Manual is a plan that staff set by hand, with no subscription behind it. With its dates and cells, it is a contract.
type Manual struct {
	Plan         string                  `json:"plan"`
	Seats        int64                   `json:"seats,omitempty"`
	Addons       map[string]int64        `json:"addons,omitempty"`
	Entitlements map[string]catalog.Cell `json:"entitlements,omitempty" doc:"Cells that replace the plan's"`
	StartsAt     time.Time               `json:"starts_at,omitzero"`
	ExpiresAt    time.Time               `json:"expires_at,omitzero"`
	Tenure
}

// InForce reports whether there is a plan set by hand that has not expired.
func (m *Manual) InForce(now time.Time) bool { return m != nil && !passed(m.ExpiresAt, now) }

// HasCells reports whether there is a plan set by hand that has cells of its own, and has not expired.
func (m *Manual) HasCells(now time.Time) bool { return m.InForce(now) && len(m.Entitlements) > 0 }

// startsBy is for a NextManual, which may be nil.
func (m *Manual) startsBy(now time.Time) bool { return m != nil && passed(m.StartsAt, now) }

// succeeding returns a NextManual as it runs once it has replaced another, which may be nil.
// A renewal of the same plan with no gap keeps its tenure.
func (m *Manual) succeeding(was *Manual) *Manual {
	next := *m
	next.Tenure = Tenure{PlanSince: m.StartsAt}
	if was.InForce(m.StartsAt.Add(-time.Nanosecond)) && was.Plan == m.Plan {
		next.Tenure = was.Tenure
	}
	return &next
}

// StartNextManual stores what AsOf would show: the next manual plan in place of the running one, if its time has come.
func (w *Workspace) StartNextManual(c *catalog.Catalog, now time.Time) {
	if w.Billing.NextManual.startsBy(now) {
		current := &w.AsOf(c, now).Billing
		w.Billing.Manual, w.Billing.NextManual = current.Manual, nil
		w.Billing.LeftAt = current.LeftAt
	}
}

// SetNextManual sets the manual plan that is to start later; nil takes that away.
func (w *Workspace) SetNextManual(m *Manual, c *catalog.Catalog, now time.Time) {
	w.StartNextManual(c, now)
	w.Billing.NextManual = m
}

// SetManual sets the plan by hand; nil takes that plan away.
func (w *Workspace) SetManual(m *Manual, c *catalog.Catalog, now time.Time) {
	w.StartNextManual(c, now)
	was := w.Billing.Manual
	if was != nil {
		w.Billing.recordPlanEnd(c, c.Rank(was.Plan), earliest(was.ExpiresAt, c.EffectiveTime(now, now)))
	}
	if m == nil {
		w.Billing.Manual = nil
		return
	}
	next := *m
	switch {
	case !m.PlanSince.IsZero(): // an import says since when
	case was != nil && was.Plan == m.Plan && !passed(was.ExpiresAt, now):
		next.Tenure = was.Tenure
	default:
		next.Tenure = w.tenureFrom(c, m.Plan, now)
	}
	w.Billing.Manual = &next
}
