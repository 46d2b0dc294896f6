package catalog

import (
	"math/bits"

	"github.com/plangate/plangate/shared/fault"
)

// SoldBySeat reports whether the quantity of the plan's Stripe item is its seats.
func (p *Plan) SoldBySeat() bool { return len(p.PerSeat) > 0 }

// FewestSeats returns how many seats have to be bought.
func (p *Plan) FewestSeats() int64 { return valueOr(p.MinSeats, 1) }

// MostSeats returns how many seats can be bought.
func (p *Plan) MostSeats() int64 { return valueOr(p.MaxSeats, MaxUnits) }

// FitSeats clamps n to the plan's minimum and maximum seats.
func (p *Plan) FitSeats(n int64) int64 { return min(max(n, p.FewestSeats()), p.MostSeats()) }

// CheckSeats says why the plan cannot be sold, tried or set with a number of seats.
func (p *Plan) CheckSeats(n int64) error {
	switch {
	case !p.SoldBySeat():
		return fault.Field("seats", "plan %q is not sold by the seat", p.Key)
	case n != p.FitSeats(n):
		return fault.Field("seats", "%d is out of range for plan %q: use %d to %d", n, p.Key, p.FewestSeats(), p.MostSeats())
	}
	return nil
}

// WithSeats returns the cell's limit for a number of seats.
func (c PlanCell) WithSeats(seats int64) int64 { return Raise(c.Limit, seats, c.PerSeat) }

// Raise returns limit + units*each, capped at MaxCount. An unlimited limit stays unlimited.
func Raise(limit, units, each int64) int64 {
	high, added := bits.Mul64(uint64(units), uint64(each)) //nolint:gosec // neither is negative
	switch {
	case limit == Unlimited:
		return Unlimited
	case high != 0 || added > uint64(MaxCount-limit): //nolint:gosec // no limit is past MaxCount
		return MaxCount
	}
	return limit + units*each
}

// Below reports whether one limit is lower than another.
func Below(limit, other int64) bool {
	return limit != Unlimited && (other == Unlimited || limit < other)
}

func valueOr(n *int64, otherwise int64) int64 {
	if n == nil {
		return otherwise
	}
	return *n
}
