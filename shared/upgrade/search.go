package upgrade

import (
	"slices"
	"sort"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// option is one purchase that would allow the wanted features.
type option struct {
	rank     int // of the plan to buy, or catalog.NoPlan
	interval string
	basket   []purchase
	// seats is the total to hold, on a plan that has seats. moreSeats is set where the order has to name it.
	seats     int64
	moreSeats bool
}

// searcher finds what one workspace can buy to get some features. If the catalog has no
// Stripe prices, the application does its own selling, so everything counts as for sale.
type searcher struct {
	*access.Evaluation
	wants     []Want
	holder    *workspace.Subscription
	held      catalog.Holding
	intervals []string
}

func newSearcher(ev *access.Evaluation, wants []Want) searcher {
	s := searcher{Evaluation: ev, wants: wants, holder: ev.Standing.Holder(), held: ev.Standing.Holding(), intervals: catalog.Intervals}
	if s.holder != nil && s.holder.Interval != "" {
		s.intervals = []string{s.holder.Interval}
	}
	return s
}

// search tries each plan that is for sale, and then seats and add-ons on the present plan.
func search(ev *access.Evaluation, wants []Want) *Upgrade {
	s := newSearcher(ev, wants)
	var alone, withAddons []option
	for rank := max(ev.Standing.Floor(true), 0); rank < len(ev.Catalog.Plans); rank++ {
		if !forSale(ev, rank) {
			continue
		}
		o, found := s.tryPlan(rank)
		switch {
		case !found:
		case o.basket == nil:
			alone = append(alone, o)
		default:
			withAddons = append(withAddons, o)
		}
	}
	if onPresentPlan := s.tryPresentPlan(); onPresentPlan != nil {
		return s.offer(slices.DeleteFunc(alone, func(o option) bool { return o.moreSeats }), onPresentPlan)
	}
	switch {
	case len(alone) > 0 && slices.ContainsFunc(wants, func(w Want) bool { return w.Limit > 0 }):
		// For a higher limit, a bigger plan is a simpler offer than a smaller plan with add-ons.
		return s.offer(alone, nil)
	case len(alone)+len(withAddons) > 0:
		return s.offer(append(alone, withAddons...), nil)
	}
	return nil
}

func forSale(ev *access.Evaluation, rank int) bool {
	p := &ev.Catalog.Plans[rank]
	if rank == ev.Standing.Rank && !ev.TrialBlocks() && !endsTrialTerms(ev) {
		return false
	}
	return p.Listed() && (rank != ev.Catalog.DefaultRank || len(p.Prices) > 0)
}

// endsTrialTerms reports whether buying the plan in force would replace a trial's terms with the plan's own.
func endsTrialTerms(ev *access.Evaluation) bool {
	if !ev.Standing.OnTrialTerms() {
		return false
	}
	bought := ev.Standing.OnPlan(ev.Standing.Rank)
	return !bought.OnTrialTerms()
}

// priced reports whether checkout could sell a plan or an add-on by an interval.
func (s searcher) priced(key string, prices []catalog.Price, interval string) bool {
	return !s.Catalog.SellsInStripe() || s.Catalog.StripePrice(key, prices, interval, s.Now()) != ""
}

// hasNoPrice reports whether something has no price at all, so that only staff can sell it.
func (s searcher) hasNoPrice(key string, prices []catalog.Price) bool {
	pricedBy := func(interval string) bool { return s.priced(key, nil, interval) }
	return len(prices) == 0 && !slices.ContainsFunc(catalog.Intervals, pricedBy)
}

func (s searcher) soldByStaff(p *catalog.Plan) bool {
	return p.Listing == "contact" || s.hasNoPrice(p.Key, p.Prices)
}

// tryPlan looks for an order of the plan at a rank, with the seats and add-ons that it takes.
func (s searcher) tryPlan(rank int) (option, bool) {
	there := s.AfterBuying(rank)
	o := option{rank: rank}
	if p := &s.Catalog.Plans[rank]; p.SoldBySeat() {
		o.seats = s.Standing.SeatsToBuy(rank)
		if o.seats > p.MostSeats() {
			return o, false
		}
		if seats, more := s.seatsFor(there); more {
			there = withSeats(&there, seats)
			o.seats = seats
			o.moreSeats = true
		}
	}
	return s.try(there, o)
}

// tryPresentPlan returns the ways that keep the present plan: more seats, and add-ons alone.
func (s searcher) tryPresentPlan() (options []option) {
	present := *s.Evaluation
	if endsTrialTerms(s.Evaluation) { // seats are bought with their plan, so the trial's cap does not bind them
		present = s.AfterBuying(s.Standing.Rank)
	}
	if seats, more := s.seatsFor(present); more {
		o := option{rank: catalog.NoPlan, seats: seats, moreSeats: true}
		if s.holder == nil || s.holder.Rank(s.Catalog) != s.Standing.Rank {
			o.rank = s.Standing.Rank // seats are bought with their plan
		}
		there := *s.Evaluation
		if o.rank != catalog.NoPlan {
			there = s.AfterBuying(o.rank)
		}
		if o, found := s.try(withSeats(&there, seats), o); found {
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

func withSeats(ev *access.Evaluation, seats int64) access.Evaluation {
	return ev.WhatIf(ev.Standing.WithSeats(ev.Standing.Rank, seats))
}

// seatsFor returns the fewest seats with which each feature reaches its wanted limit, or comes
// as close as seats can bring it. more reports whether that is more seats than the workspace has.
func (s searcher) seatsFor(there access.Evaluation) (seats int64, more bool) {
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
			with := withSeats(&there, seats)
			if limit := with.LimitOnceUnlocked(f); catalog.Below(limit, want.Limit) {
				return limit
			}
			return want.Limit
		}
		best := reached(most)
		seats += int64(sort.Search(int(most-seats), func(n int) bool { return reached(seats+int64(n)) >= best }))
	}
	return seats, seats > held
}

// try completes an option with an interval and the add-ons that it needs. there is the workspace with the option's plan and seats.
func (s searcher) try(there access.Evaluation, o option) (option, bool) {
	for _, interval := range s.intervals {
		x := basketSearch{ev: there, wants: s.wants}
		x.sold = func(addon *catalog.Addon) bool {
			priced := s.priced(addon.Key, addon.Prices, interval) || s.holder == nil && s.hasNoPrice(addon.Key, addon.Prices)
			return priced && s.Standing.Serves(addon, there.Standing.Rank)
		}
		x.valid = func(basket []purchase) bool {
			return s.passesAddonRules(&there.Standing, s.planFor(o.rank, basket), basket)
		}
		basket, found := x.fill()
		if !found {
			continue
		}
		whole := o
		whole.rank = s.planFor(o.rank, basket)
		whole.interval = interval
		if len(basket) > 0 {
			whole.basket = basket
		}
		if whole.rank == catalog.NoPlan {
			return whole, true
		}
		if p := &s.Catalog.Plans[whole.rank]; p.IsActive() && (s.soldByStaff(p) || s.priced(p.Key, p.Prices, interval)) {
			return whole, true
		}
	}
	return option{}, false
}

// planFor returns the plan that an order buys. If an add-on needs the plan that is
// on a local trial, the order buys that plan too.
func (s searcher) planFor(rank int, basket []purchase) int {
	if rank == catalog.NoPlan && slices.ContainsFunc(basket, func(p purchase) bool { return s.Standing.NeedsTrialPlan(p.Addon) }) {
		return s.Standing.Rank
	}
	return rank
}

// passesAddonRules reports whether checkout would take a basket, with the plan at a rank or with none.
func (s searcher) passesAddonRules(there *workspace.Standing, rank int, basket []purchase) bool {
	before := s.Standing.RankAfterTrial()
	if rank == catalog.NoPlan {
		rank = before
	}
	after := there.Holding()
	for _, p := range basket {
		after[p.Addon] += p.Units
	}
	return after.Check(s.Catalog, rank, s.held, before) == nil
}
