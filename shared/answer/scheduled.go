package answer

import (
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// Scheduled is what will be held from a later time on.
type Scheduled struct {
	At time.Time `json:"at"`
	Holdings
}

// Holdings are a plan with its seats and add-ons.
type Holdings struct {
	Plan            *string          `json:"plan" doc:"Null when there is none"`
	Interval        *string          `json:"interval" doc:"Null when no subscription is left"`
	Seats           *int64           `json:"seats" doc:"Null unless the plan is sold by the seat"`
	Addons          []string         `json:"addons" nullable:"false"`
	AddonQuantities map[string]int64 `json:"addon_quantities"`
}

// ScheduledOf describes a change, or returns nil for none.
func ScheduledOf(c *catalog.Catalog, change *workspace.Change) *Scheduled {
	if change == nil {
		return nil
	}
	then := &change.Then
	out := &Scheduled{At: change.At.UTC()}
	out.Plan = OrNull(then.Plan())
	out.Seats = Seats(then)
	out.Addons, out.AddonQuantities = Addons(c, then)
	if subs := then.Changeable(); len(subs) > 0 {
		out.Interval = OrNull(subs[0].Interval)
	}
	return out
}

// nextPhaseOf describes what one subscription will pay for in its next phase, or returns nil if it has none.
func nextPhaseOf(c *catalog.Catalog, sub *workspace.Subscription) *Scheduled {
	at := sub.ChangesAt()
	if at.IsZero() {
		return nil
	}
	then := sub.AsOf(c, at)
	rank := then.Rank(c)
	out := &Scheduled{At: at.UTC()}
	out.Plan = OrNull(c.PlanKey(rank))
	out.Interval = OrNull(then.Interval)
	if rank != catalog.NoPlan && c.Plans[rank].SoldBySeat() {
		out.Seats = new(then.Seats(c))
	}
	out.Addons, out.AddonQuantities = []string{}, map[string]int64{}
	for _, addon := range then.Addons(c) {
		out.Addons = append(out.Addons, addon.Key)
		out.AddonQuantities[addon.Key] = then.Units(c, addon.Key)
	}
	return out
}
