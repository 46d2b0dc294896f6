package access

import (
	"slices"
	"sort"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// option is a purchase that would allow.
type option struct {
	rank     int // of the plan to buy, or catalog.NoPlan
	interval string
	basket   []purchase
	// seats is the total to hold, on a plan that has seats. moreSeats is set where the order has to name it.
	seats     int64
	moreSeats bool
}

// shop knows what one workspace can buy towards some features. In a catalog that has
// no Stripe price, selling is the application's business, and everything is on offer.
type shop struct {
	*Evaluation
	wants     []Want
	holder    *workspace.Subscription
	held      catalog.Holding
	intervals []string
}

func (ev *Evaluation) shop(wants []Want) shop {
	s := shop{ev, wants, ev.Standing.Holder(), ev.Standing.Holding(), catalog.Intervals}
	if s.holder != nil && s.holder.Interval != "" {
		s.intervals = []string{s.holder.Interval}
	}
	return s
}

func (s shop) priced(key string, prices []catalog.Price, interval string) bool {
	return !s.Catalog.SellsInStripe() || s.Catalog.StripePrice(key, prices, interval, s.Now()) != ""
}

// unlisted reports whether something has no price at all, which leaves it to staff.
func (s shop) unlisted(key string, prices []catalog.Price) bool {
	return len(prices) == 0 && !slices.ContainsFunc(catalog.Intervals, func(interval string) bool { return s.priced(key, nil, interval) })
}

func (s shop) bySales(p *catalog.Plan) bool {
	return p.Listing == "contact" || s.unlisted(p.Key, p.Prices)
}

// tryPlan looks for an order of the plan at a rank, with the seats and add-ons that it takes.
func (s shop) tryPlan(rank int) (option, bool) {
	there, o := s.on(rank), option{rank: rank}
	if p := &s.Catalog.Plans[rank]; p.SoldBySeat() {
		if o.seats = s.Standing.SeatsToBuy(rank); o.seats > p.MostSeats() {
			return o, false
		}
		if seats, more := s.seatsFor(there); more {
			there, o.seats, o.moreSeats = there.withSeats(seats), seats, true
		}
	}
	return s.try(there, o)
}

// tryHere returns the ways that keep the present plan: more seats, and add-ons alone.
func (s shop) tryHere() (options []option) {
	if seats, more := s.seatsFor(*s.Evaluation); more {
		o := option{rank: catalog.NoPlan, seats: seats, moreSeats: true}
		if s.holder == nil || s.holder.Rank(s.Catalog) != s.Standing.Rank {
			o.rank = s.Standing.Rank // seats are bought with their plan
		}
		there := *s.Evaluation
		if o.rank != catalog.NoPlan {
			there = s.on(o.rank)
		}
		if o, found := s.try(there.withSeats(seats), o); found {
			options = append(options, o)
		}
	}
	if o, found := s.try(*s.Evaluation, option{rank: catalog.NoPlan}); found {
		// Seats that are not enough alone are worth offering only if nothing is enough without them.
		options = slices.DeleteFunc(options, func(o option) bool { return o.basket != nil })
		options = append(options, o)
	}
	return options
}

func (ev *Evaluation) withSeats(seats int64) Evaluation {
	return ev.WhatIf(ev.Standing.WithSeats(ev.Standing.Rank, seats))
}

// seatsFor returns the fewest seats with which each feature reaches the need, or
// comes as near as seats can bring it, and whether those are more than there are.
func (s shop) seatsFor(there Evaluation) (seats int64, more bool) {
	if !there.Standing.SoldBySeat() {
		return 0, false
	}
	held, most := there.Standing.Seats(), s.Catalog.Plans[there.Standing.Rank].MostSeats()
	seats = held
	for _, want := range s.wants {
		f := want.Feature
		if !f.Limited() || most <= seats {
			continue
		}
		reached := func(seats int64) int64 {
			with := there.withSeats(seats)
			if limit := with.boosted(f, &with.Standing, with.ownLimit(f)); catalog.Below(limit, want.Limit) {
				return limit
			}
			return want.Limit
		}
		best := reached(most)
		seats += int64(sort.Search(int(most-seats), func(n int) bool { return reached(seats+int64(n)) >= best }))
	}
	return seats, seats > held
}

// ownLimit returns the limit before add-ons add to it, also of a feature that waits for an add-on to unlock it.
func (ev *Evaluation) ownLimit(f *catalog.Feature) int64 {
	why, limit := ev.source(f, &ev.Standing)
	if why, limit = ev.withAddonCells(f, &ev.Standing, why, limit); why.entitles() {
		return limit
	}
	return ev.Standing.Cell(f).Limit
}

// try completes an option, on which there stands, with an interval and the add-ons that it takes.
func (s shop) try(there Evaluation, o option) (option, bool) {
	for _, interval := range s.intervals {
		x := filler{ev: there, wants: s.wants}
		x.sold = func(addon *catalog.Addon) bool {
			priced := s.priced(addon.Key, addon.Prices, interval) || s.holder == nil && s.unlisted(addon.Key, addon.Prices)
			return priced && s.Standing.Serves(addon, there.Standing.Rank)
		}
		x.keeps = func(basket []purchase) bool { return s.keepsRules(&there.Standing, s.planFor(o.rank, basket), basket) }
		basket, found := x.fill()
		if !found {
			continue
		}
		whole := o
		whole.rank, whole.interval = s.planFor(o.rank, basket), interval
		if len(basket) > 0 {
			whole.basket = basket
		}
		if whole.rank == catalog.NoPlan {
			return whole, true
		}
		if p := &s.Catalog.Plans[whole.rank]; p.IsActive() && (s.bySales(p) || s.priced(p.Key, p.Prices, interval)) {
			return whole, true
		}
	}
	return option{}, false
}

// planFor returns the plan that an order buys. An add-on that needs the plan of a local trial brings it.
func (s shop) planFor(rank int, basket []purchase) int {
	if rank == catalog.NoPlan && slices.ContainsFunc(basket, func(p purchase) bool { return s.Standing.NeedsTrialPlan(p.addon) }) {
		return s.Standing.Rank
	}
	return rank
}

// keepsRules reports whether checkout would take a basket, with the plan at a rank or with none.
func (s shop) keepsRules(there *workspace.Standing, rank int, basket []purchase) bool {
	before := s.Standing.Lasting()
	if rank == catalog.NoPlan {
		rank = before
	}
	after := there.Holding()
	for _, p := range basket {
		after[p.addon] += p.units
	}
	return after.Check(s.Catalog, rank, s.held, before) == nil
}
