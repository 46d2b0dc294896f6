package access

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

// offer describes the options with another plan, and those that keep the present one.
func (s shop) offer(options, here []option) *Upgrade {
	c := s.Catalog
	prices := pricing.At(c, s.Now())
	planOf := func(o option) pricing.PlanSeats { return pricing.PlanSeats{Plan: &c.Plans[o.rank], Seats: o.seats} }
	slices.SortFunc(options, func(a, b option) int {
		return cmp.Or(prices.CompareYearlyCost(planOf(a), planOf(b)), cmp.Compare(a.rank, b.rank))
	})
	u := &Upgrade{Plans: make([]string, len(options)), URL: c.Settings.UpgradeURL}
	for _, o := range here {
		u.SeatsAlone = u.SeatsAlone || o.moreSeats && o.basket == nil
		u.AddonAlone = u.AddonAlone || !o.moreSeats
		// The seats of a plan that only staff sell are added by its payer all the same.
		if p := &c.Plans[s.Standing.Rank]; o.moreSeats && (s.byHand() || o.rank != catalog.NoPlan && s.bySales(p)) {
			u.Contact = append(u.Contact, p.Key)
		}
	}
	for i, o := range options {
		p := &c.Plans[o.rank]
		u.Plans[i] = p.Key
		if s.byHand() || s.bySales(p) {
			u.Contact = append(u.Contact, p.Key)
		}
	}

	options = slices.Concat(here, options)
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

func (s shop) byHand() bool { return s.holder != nil && s.holder.ByHand(s.Now()) }

// nameAddons names the add-ons of as many options as can be bought together, from the first on.
func (s shop) nameAddons(u *Upgrade, options []option) {
	var basket []purchase
	for _, o := range options {
		if !clash(basket, o.basket) {
			basket = union(basket, o.basket)
		}
		for _, p := range o.basket {
			if (s.byHand() || s.unlisted(p.addon.Key, p.addon.Prices)) && !slices.Contains(u.Contact, p.addon.Key) {
				u.Contact = append(u.Contact, p.addon.Key)
			}
		}
	}
	if len(basket) > 0 {
		u.Addon, u.Quantity = basket[0].addon.Key, basket[0].units
	}
	if len(basket) > 1 {
		for _, p := range basket {
			u.Addons = append(u.Addons, p.addon.Key)
		}
	}
}

func clash(a, b []purchase) bool {
	return slices.ContainsFunc(a, func(p purchase) bool {
		return slices.ContainsFunc(p.addon.Conflicts, func(other *catalog.Addon) bool { return indexOf(b, other) >= 0 })
	})
}

func (s shop) order(o option) Order {
	order := Order{Plan: s.Catalog.PlanKey(o.rank), Interval: o.interval, Seats: o.seats, Addons: []OrderedAddon{}}
	for _, p := range o.basket {
		order.Addons = append(order.Addons, OrderedAddon{p.addon.Key, s.Standing.Bought(p.addon) + p.units})
	}
	return order
}

// union returns a basket that covers both.
func union(a, b []purchase) []purchase {
	for _, p := range b {
		if i := indexOf(a, p.addon); i >= 0 {
			a[i].units = max(a[i].units, p.units)
		} else {
			a = append(a, p)
		}
	}
	return a
}
