package access

import (
	"cmp"
	"math"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// Upgrade is what to buy to turn a denial into an allow.
type Upgrade struct {
	Plans      []string `json:"plans" doc:"Listed, active plans that would allow it, cheapest first"`
	Addon      string   `json:"addon,omitempty" doc:"The add-on to buy: with one of the plans, or instead of them if addon_alone"`
	Quantity   int64    `json:"quantity,omitempty" doc:"How many more units of the add-on"`
	AddonAlone bool     `json:"addon_alone,omitempty" doc:"The add-on is enough on the present plan, and each listed plan is enough without it"`
	Addons     []string `json:"addons,omitempty" doc:"Every add-on, when more than one is needed"`
	URL        string   `json:"url,omitempty"`
}

type purchase struct {
	pack  *catalog.Pack
	units int64
}

// Upgrade finds what would allow all of the features, each with a limit of at
// least need. It returns nil when money would not help.
//
// It does not reason about the denial. It tries each purchase and decides
// again, so an offer holds through flags, prerequisites, toggles and roles.
func (q *Inquiry) Upgrade(features []string, need int64) *Upgrade {
	c := q.Catalog
	if q.Workspace == nil || slices.ContainsFunc(features, func(f string) bool { return c.Gate(f) == nil }) {
		return nil
	}
	here := *q
	addonsEnough := here.fillBasket(features, need)
	if addonsEnough && here.basket == nil {
		return nil // already allowed
	}

	var alone, withAddons []int
	var addons []purchase
	for rank := max(q.Standing.Floor, 0); rank < len(c.Plans); rank++ {
		if !q.forSale(rank) {
			continue
		}
		switch there := q.on(rank); {
		case !there.fillBasket(features, need):
		case there.basket == nil:
			alone = append(alone, rank)
		default:
			withAddons, addons = append(withAddons, rank), union(addons, there.basket)
		}
	}

	switch {
	case addonsEnough:
		u := q.offer(alone, here.basket)
		u.AddonAlone = true
		return u
	case len(alone) > 0 && need > 0: // a bigger plan is plainer than a smaller one topped up
		return q.offer(alone, nil)
	case len(alone)+len(withAddons) > 0:
		return q.offer(append(alone, withAddons...), addons)
	}
	return nil
}

func (q *Inquiry) forSale(rank int) bool {
	p := &q.Catalog.Plans[rank]
	if rank == q.Standing.Rank && !q.trialBlocks() {
		return false
	}
	return p.Listed() && (rank != q.Catalog.DefaultRank || len(p.Prices) > 0)
}

// on returns the inquiry as it would be after buying the plan at a rank.
func (q *Inquiry) on(rank int) Inquiry {
	there := *q
	there.Standing.Rank, there.Standing.Status, there.Standing.TrialOver = rank, workspace.Active, false
	there.who.Plan, there.who.Status = there.Standing.Plan(), workspace.Active
	return there
}

// fillBasket adds the add-ons that the features lack, and reports whether they
// are then all allowed.
func (q *Inquiry) fillBasket(features []string, need int64) bool {
	unlock := func(g *catalog.Gate) {
		if g.Feature == nil || q.entitlement(g).Allowed {
			return
		}
		if pack := q.needed(g, &q.Standing); pack != nil {
			q.basket = append(q.basket, purchase{pack, 1})
		}
	}
	for _, key := range features {
		g := q.Catalog.Gate(key)
		unlock(g)
		for _, required := range g.Requires {
			unlock(required)
		}
		d := q.decide(g, g.Requires)
		if !d.Allowed || d.Limit != catalog.Unlimited && d.Limit < need && !q.topUp(g, need-d.Limit) {
			return false
		}
	}
	return true
}

// topUp adds enough units of the first add-on that the plan may hold.
func (q *Inquiry) topUp(g *catalog.Gate, short int64) bool {
	for _, b := range g.Boosts {
		if q.Standing.Rank < b.Pack.MinRank {
			continue
		}
		units := (short + b.PerUnit - 1) / b.PerUnit
		if i := indexOf(q.basket, b.Pack); i >= 0 {
			q.basket[i].units += units
		} else {
			q.basket = append(q.basket, purchase{b.Pack, units})
		}
		return true
	}
	return false
}

func indexOf(basket []purchase, pack *catalog.Pack) int {
	return slices.IndexFunc(basket, func(p purchase) bool { return p.pack == pack })
}

// union returns a basket that covers both.
func union(a, b []purchase) []purchase {
	for _, p := range b {
		if i := indexOf(a, p.pack); i >= 0 {
			a[i].units = max(a[i].units, p.units)
		} else {
			a = append(a, p)
		}
	}
	return a
}

func (q *Inquiry) offer(ranks []int, basket []purchase) *Upgrade {
	c := q.Catalog
	slices.SortFunc(ranks, func(a, b int) int {
		return cmp.Or(cmp.Compare(q.yearOf(&c.Plans[a]), q.yearOf(&c.Plans[b])), cmp.Compare(a, b))
	})
	u := &Upgrade{Plans: make([]string, len(ranks)), URL: c.Settings.UpgradeURL}
	for i, rank := range ranks {
		u.Plans[i] = c.Plans[rank].Key
	}
	if len(basket) > 0 {
		u.Addon, u.Quantity = basket[0].pack.Key, basket[0].units
	}
	if len(basket) > 1 {
		for _, p := range basket {
			u.Addons = append(u.Addons, p.pack.Key)
		}
	}
	return u
}

// yearOf prices a year of the plan today, by the month where it can be paid so.
// A plan with no price sorts last.
func (q *Inquiry) yearOf(p *catalog.Plan) int64 {
	cents := int64(math.MaxInt64)
	for i := range p.Prices {
		price := &p.Prices[i]
		if price.Interval == "month" {
			return 12 * price.CentsAt(q.who.Now)
		}
		cents = price.CentsAt(q.who.Now)
	}
	return cents
}
