package workspace

import (
	"maps"

	"github.com/plangate/plangate/shared/catalog"
)

// whatIf is a hypothetical purchase. It is immutable once a Standing refers to it.
type whatIf struct {
	// total is the number of seats of the plan at rank. 0 leaves the seats as they are.
	rank  int
	total int64
	// units replaces the purchased quantity of each add-on that it lists.
	units catalog.Holding
}

func (x *whatIf) seats() int64 {
	if x == nil {
		return 0
	}
	return x.total
}

func (x *whatIf) bought(addon *catalog.Addon) (units int64, named bool) {
	if x != nil {
		units, named = x.units[addon]
	}
	return units, named
}

func (s *Standing) withWhatIf(change func(*whatIf)) Standing {
	x := whatIf{units: catalog.Holding{}}
	if was := s.whatIf; was != nil {
		x.rank, x.total = was.rank, was.total
		maps.Copy(x.units, was.units)
	}
	change(&x)
	after := *s
	after.whatIf = &x
	return after
}

// OnPlan returns the standing after an order for the plan at a rank that names no seats or add-ons.
func (s *Standing) OnPlan(rank int) Standing {
	after := s.WithBought(s.Dropped(max(rank, s.Floor(false))))
	after.Rank = rank
	after.Status = Active
	after.TrialOver = false
	holder := s.Holder()
	if holder != nil && !holder.HoldsPlan(s.c) {
		after.replaced = holder
	}
	// An order ends a local trial's terms. A trial in Stripe goes on, on the new plan.
	after.onTrial = holder != nil && holder.Status == Trialing && rank > s.Floor(false)
	if !after.onTrial {
		after.paidRank = rank
	}
	if after.SoldBySeat() {
		return after.WithSeats(rank, s.SeatsToBuy(rank))
	}
	return after
}

// AsTrial returns the standing as if only a trial gave its plan.
func (s *Standing) AsTrial() Standing {
	trial := *s
	trial.onTrial = s.Rank != catalog.NoPlan
	return trial
}

// WithSeats returns the standing as if the workspace paid for total seats of the plan at a rank.
func (s *Standing) WithSeats(rank int, total int64) Standing {
	return s.withWhatIf(func(x *whatIf) { x.rank, x.total = rank, total })
}

// WithBought returns the standing as if the workspace paid for the given quantities of some add-ons.
func (s *Standing) WithBought(totals catalog.Holding) Standing {
	if len(totals) == 0 {
		return *s
	}
	return s.withWhatIf(func(x *whatIf) { maps.Copy(x.units, totals) })
}
