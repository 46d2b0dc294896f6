package sales

import (
	"cmp"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/orders"
)

// checkAddon refuses an add-on that would be paid for and give nothing beside the plan at a rank.
func checkAddon(ev *access.Evaluation, addon *catalog.Addon, rank int) error {
	c := ev.Catalog
	switch {
	case ev.Standing.Serves(addon, rank):
		return nil
	case rank < addon.MinRank:
		return fault.New(fault.Invalid, "addon_needs_plan", "add-on %q needs the plan %q or a higher one", addon.Key, addon.MinPlan)
	case !addon.CountsOn(rank):
		return fault.New(fault.Invalid, "addon_needs_plan", "add-on %q is only for these plans: %s", addon.Key, strings.Join(addon.Plans, ", "))
	case rank >= addon.IncludedRank:
		return fault.New(fault.Invalid, "addon_included", "plan %q already includes the add-on %q", c.PlanKey(rank), addon.Key)
	}
	return fault.New(fault.Invalid, "addon_needs_plan", "add-on %q unlocks nothing on this plan", addon.Key)
}

// wanted is an add-on that an order names.
type wanted struct {
	*catalog.Addon
	total, bought int64
	named         bool // false for one that a change of plan drops
}

// wantedAddons returns the order's add-ons in the catalog's order.
func wantedAddons(ev *access.Evaluation, order orders.Order) (all []wanted, err error) {
	for key := range order.Addons {
		if _, err := ev.Catalog.FindAddon(key); err != nil {
			return nil, err
		}
	}
	for _, addon := range ev.Catalog.Addons {
		if total, named := order.Addons[addon.Key]; named {
			all = append(all, wanted{Addon: addon, total: total, bought: ev.Standing.Bought(addon), named: true})
		}
	}
	return all, nil
}

// setAddons brings each named add-on to its total. A change of plan also drops
// those that would give nothing on it, or could not be held with it.
func (d *draft) setAddons(addons []wanted, before int) error {
	rank := d.outcome.rank
	dropped := d.ev.Standing.Dropped(rank)
	for _, addon := range d.ev.Catalog.Addons {
		named := slices.ContainsFunc(addons, func(a wanted) bool { return a.Addon == addon })
		if _, drops := dropped[addon]; drops && !named {
			addons = append(addons, wanted{Addon: addon, bought: d.ev.Standing.Bought(addon)})
		}
	}
	for _, a := range addons {
		d.outcome.addons[a.Addon] = a.total
		if a.total > a.bought || a.total > 0 && rank != before {
			if err := checkAddon(d.ev, a.Addon, rank); err != nil {
				return err
			}
		}
	}
	if err := d.outcome.checkRules(d.ev); err != nil {
		return err
	}
	for _, a := range addons {
		if a.total != a.bought {
			d.describeAddon(a, rank)
		}
		if a.total < a.bought {
			left := d.lower(a.Key, a.bought-a.total)
			if left > 0 && a.named {
				return fault.New(fault.Conflict, "held_elsewhere",
					"%d of the units of %q are on other subscriptions of this large account; lower them from their own workspaces", a.total+left, a.Key)
			}
		}
		if a.total > a.bought {
			if err := d.raise(a.Key, a.total-a.bought); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *draft) describeAddon(a wanted, rank int) {
	name := cmp.Or(a.Name, a.Key)
	switch {
	case a.total == 0 && rank >= a.IncludedRank && !d.ev.Standing.Serves(a.Addon, rank):
		d.describe("%s: now part of the plan, and no longer charged for", name)
	case a.total == 0:
		d.describe("Removed: %s", name)
	case a.bought == 0 && a.total == 1:
		d.describe("Added: %s", name)
	default:
		d.describe("%s: from %d to %d", name, a.bought, a.total)
	}
}

// raise adds units to the add-on's existing line, if its subscription can be changed. Otherwise it adds a line to the
// plan's subscription.
func (d *draft) raise(addon string, units int64) error {
	for _, s := range d.steps {
		l := s.find(func(l *line) bool { return l.product.Addon == addon })
		if l != nil && (s == d.steps[0] || !s.sub.ManagedByStaff(d.ev.Now())) {
			l.quantity += units
			return nil
		}
	}
	price, err := addonPrice(d.ev, addon, d.steps[0].interval)
	if err == nil {
		*d.steps[0].add() = line{product: catalog.Product{Addon: addon}, price: price, quantity: units}
	}
	return err
}

// lower removes units of an add-on, from the plan's subscription last. It returns how many it could not remove, because
// they are on subscriptions outside the draft.
func (d *draft) lower(addon string, units int64) (left int64) {
	for _, s := range slices.Backward(d.steps) {
		for _, l := range s.lines {
			if l.product.Addon == addon {
				taken := min(units, l.quantity)
				l.quantity -= taken
				units -= taken
			}
		}
	}
	return units
}
