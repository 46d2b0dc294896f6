package workspace

import (
	"cmp"

	"github.com/plangate/plangate/shared/catalog"
)

// Seats returns how many seats of the plan in force count: those paid for, on all
// subscriptions together, or those of a trial or a plan set by hand if they are more.
// A trial's count only up to the plan's trial_max_seats.
func (s *Standing) Seats() int64 {
	if s.onTrial {
		return s.c.Plans[s.Rank].TrialSeats(s.seats())
	}
	return s.seats()
}

func (s *Standing) seats() int64 {
	if s.Rank == catalog.NoPlan {
		return 0
	}
	p := &s.c.Plans[s.Rank]
	if l := s.c.Licence; l != nil && s.whatIf.seats() == 0 {
		if s.Status == Licensed && l.Seats > 0 {
			return l.Seats
		}
		return p.FewestSeats()
	}
	seats, held := s.paidSeats(p)
	given := func(plan string, named int64) {
		if plan != p.Key {
			return
		}
		// Someone who pays for 20 seats and is given a higher plan keeps 20.
		if named == 0 {
			named = p.FitSeats(cmp.Or(s.whatIf.seats(), s.lead.seats))
		}
		seats = max(seats, named)
		held = true
	}
	for m := range s.w.manuals(s.account) {
		if !passed(m.ExpiresAt, s.now) {
			given(m.Plan, m.Seats)
		}
	}
	for _, t := range s.w.trials(s.account) {
		if t.running(s.now) && s.whatIf.seats() == 0 { // a what-if ignores the trial's seats, which will end
			given(t.Plan, p.TrialSeats(t.Seats))
		}
	}
	if !held {
		return p.FewestSeats()
	}
	return seats
}

func (s *Standing) paidSeats(p *catalog.Plan) (seats int64, held bool) {
	if s.whatIf.seats() > 0 && s.whatIf.rank == s.Rank {
		return s.whatIf.seats(), true
	}
	for sub := range s.w.subscriptions(s.account) {
		if paid := s.planOf(sub); paid.rank == s.Rank && s.counts(sub) {
			seats += paid.seats
			held = true
		}
	}
	if aggregate := s.aggregate(); aggregate != nil {
		seats += s.aggregated(aggregate.Seats[p.Key])
	}
	return seats, held
}

// counted returns the subscription's plan, with the seats of it that count.
func (s *Subscription) counted(c *catalog.Catalog) planSeats {
	paid := s.plan(c)
	if s.Status == Trialing && paid.rank != catalog.NoPlan {
		paid.seats = c.Plans[paid.rank].TrialSeats(paid.seats)
	}
	return paid
}

// SoldBySeat reports whether the plan in force has seats.
func (s *Standing) SoldBySeat() bool {
	return s.Rank != catalog.NoPlan && s.c.Plans[s.Rank].SoldBySeat()
}

// SeatsElsewhere returns the seats of the plan at a rank that subscriptions other than the holder are billed for.
func (s *Standing) SeatsElsewhere(rank int) (seats int64) {
	holder := s.Holder()
	for sub := range s.Running() {
		if paid := sub.plan(s.c); sub != holder && paid.rank == rank {
			seats += paid.seats
		}
	}
	if aggregate := s.aggregate(); aggregate != nil {
		seats += aggregate.Seats[s.c.PlanKey(rank)].Running
	}
	return seats
}

// SeatsToBuy returns the default number of seats in an order for the plan at a rank. It is the number that the
// workspace pays for or has on trial, and at least the plan's minimum. It may exceed the plan's maximum.
func (s *Standing) SeatsToBuy(rank int) int64 {
	p := &s.c.Plans[rank]
	seats := p.FewestSeats()
	if holder := s.Holder(); holder != nil {
		seats = max(seats, holder.Seats(s.c))
	}
	for _, t := range s.w.trials(s.account) {
		if t.running(s.now) {
			seats = max(seats, p.FitSeats(t.Seats))
		}
	}
	return seats + s.SeatsElsewhere(rank)
}

// UnexpectedQuantity reports whether the subscription's plan has a quantity that it is not sold in.
func (s *Subscription) UnexpectedQuantity(c *catalog.Catalog) bool {
	paid := s.plan(c)
	if paid.rank == catalog.NoPlan {
		return false
	}
	if p := &c.Plans[paid.rank]; p.SoldBySeat() {
		return paid.seats != p.FitSeats(paid.seats)
	}
	return paid.seats > 1
}
