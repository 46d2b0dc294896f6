package workspace

import (
	"maps"

	"github.com/plangate/plangate/shared/catalog"
)

// whatIf is what a standing pretends to have been bought. It is not changed once a standing has it.
type whatIf struct {
	// total is the seats of the plan at rank; with 0 they are as they are.
	rank  int
	total int64
	// units replaces what is bought of the add-ons that it names.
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
	there, x := *s, whatIf{units: catalog.Holding{}}
	if was := s.whatIf; was != nil {
		x.rank, x.total = was.rank, was.total
		maps.Copy(x.units, was.units)
	}
	change(&x)
	there.whatIf = &x
	return there
}

// OnPlan returns the standing as it would be after buying the plan at a rank, and naming nothing else.
func (s *Standing) OnPlan(rank int) Standing {
	there := s.WithBought(s.Dropped(max(rank, s.Floor(false))))
	there.Rank, there.Status, there.TrialOver = rank, Active, false
	if holder := s.Holder(); holder != nil && !holder.HoldsPlan(s.c) {
		there.replaced = holder
	}
	if there.SoldBySeat() {
		return there.WithSeats(rank, s.SeatsToBuy(rank))
	}
	return there
}

// WithSeats returns the standing as it would be with a total of seats paid for, of the plan at a rank.
func (s *Standing) WithSeats(rank int, total int64) Standing {
	return s.withWhatIf(func(x *whatIf) { x.rank, x.total = rank, total })
}

// WithBought returns the standing as it would be with other totals of some add-ons.
func (s *Standing) WithBought(totals catalog.Holding) Standing {
	if len(totals) == 0 {
		return *s
	}
	return s.withWhatIf(func(x *whatIf) { maps.Copy(x.units, totals) })
}
