package upgrade

import (
	"cmp"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/pricing"
)

// Order is one way to buy an upgrade. Checkout takes it as it is.
type Order struct {
	Plan     string         `json:"plan,omitempty"`
	Interval string         `json:"interval"`
	Seats    int64          `json:"seats,omitempty" doc:"The total to hold"`
	Addons   []OrderedAddon `json:"addons" nullable:"false"`
}

// OrderedAddon is an add-on in an order.
type OrderedAddon struct {
	Key      string `json:"key"`
	Quantity int64  `json:"quantity" doc:"The total to hold"`
}

// offer turns the options that buy another plan, and those that keep the present one, into an Upgrade.
func (s searcher) offer(options, onPresentPlan []option) *Upgrade {
	c := s.Catalog
	prices := pricing.At(c, s.Now())
	planOf := func(o option) pricing.PlanSeats { return pricing.PlanSeats{Plan: &c.Plans[o.rank], Seats: o.seats} }
	slices.SortFunc(options, func(a, b option) int {
		return cmp.Or(prices.CompareYearlyCost(planOf(a), planOf(b)), cmp.Compare(a.rank, b.rank))
	})
	u := &Upgrade{Plans: make([]string, len(options)), URL: c.Settings.UpgradeURL}
	for _, o := range onPresentPlan {
		u.SeatsAlone = u.SeatsAlone || o.moreSeats && o.basket == nil
		u.AddonAlone = u.AddonAlone || !o.moreSeats
		// Someone who already pays for a plan that only staff sell can still add seats to it themselves.
		if p := &c.Plans[s.Standing.Rank]; o.moreSeats && (s.changedByStaff() || o.rank != catalog.NoPlan && s.soldByStaff(p)) {
			u.Contact = append(u.Contact, p.Key)
		}
	}
	for i, o := range options {
		p := &c.Plans[o.rank]
		u.Plans[i] = p.Key
		if s.changedByStaff() || s.soldByStaff(p) {
			u.Contact = append(u.Contact, p.Key)
		}
	}

	options = slices.Concat(onPresentPlan, options)
	s.nameAddons(u, options)
	if slices.ContainsFunc(options, func(o option) bool { return o.moreSeats }) {
		u.Seats = options[slices.IndexFunc(options, func(o option) bool { return o.seats > 0 })].seats
	}
	if u.Addon != "" || u.Seats > 0 {
		for _, o := range options {
			u.Orders = append(u.Orders, s.order(o))
		}
	}
	return u
}

func (s searcher) changedByStaff() bool { return s.holder != nil && s.holder.ManagedByStaff(s.Now()) }

// nameAddons names the add-ons of as many options as can be bought together, from the first on.
func (s searcher) nameAddons(u *Upgrade, options []option) {
	var basket []purchase
	for _, o := range options {
		if !conflicts(basket, o.basket) {
			basket = union(basket, o.basket)
		}
		for _, p := range o.basket {
			if (s.changedByStaff() || s.hasNoPrice(p.Addon.Key, p.Addon.Prices)) && !slices.Contains(u.Contact, p.Addon.Key) {
				u.Contact = append(u.Contact, p.Addon.Key)
			}
		}
	}
	if len(basket) > 0 {
		u.Addon = basket[0].Addon.Key
		u.Quantity = basket[0].Units
	}
	if len(basket) > 1 {
		for _, p := range basket {
			u.Addons = append(u.Addons, p.Addon.Key)
		}
	}
}

func conflicts(a, b []purchase) bool {
	return slices.ContainsFunc(a, func(p purchase) bool {
		return slices.ContainsFunc(p.Addon.Conflicts, func(other *catalog.Addon) bool { return indexOf(b, other) >= 0 })
	})
}

func (s searcher) order(o option) Order {
	order := Order{Plan: s.Catalog.PlanKey(o.rank), Interval: o.interval, Seats: o.seats, Addons: []OrderedAddon{}}
	for _, p := range o.basket {
		order.Addons = append(order.Addons, OrderedAddon{p.Addon.Key, s.Standing.Bought(p.Addon) + p.Units})
	}
	return order
}

// union returns a basket that covers both.
func union(a, b []purchase) []purchase {
	for _, p := range b {
		if i := indexOf(a, p.Addon); i >= 0 {
			a[i].Units = max(a[i].Units, p.Units)
		} else {
			a = append(a, p)
		}
	}
	return a
}
