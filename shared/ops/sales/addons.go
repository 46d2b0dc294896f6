package sales

import (
	"cmp"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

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
			d.sayAddon(a, rank)
		}
		if a.total < a.bought {
			if left := d.lower(a.Key, a.bought-a.total); left > 0 && a.named {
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

func (d *draft) sayAddon(a wanted, rank int) {
	switch name := cmp.Or(a.Name, a.Key); {
	case a.total == 0 && rank >= a.IncludedRank && !d.ev.Standing.Serves(a.Addon, rank):
		d.say("%s: now part of the plan, and no longer charged for", name)
	case a.total == 0:
		d.say("Removed: %s", name)
	case a.bought == 0 && a.total == 1:
		d.say("Added: %s", name)
	default:
		d.say("%s: from %d to %d", name, a.bought, a.total)
	}
}

// raise adds units to the add-on's line, wherever that can be changed, or to a new line beside the plan.
func (d *draft) raise(addon string, units int64) error {
	for _, s := range d.steps {
		if l := s.find(func(l *line) bool { return l.product.Addon == addon }); l != nil && (s == d.steps[0] || !s.sub.ByHand(d.ev.Now())) {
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

// lower takes units away, from the plan's subscription last. It returns those that it could not reach.
func (d *draft) lower(addon string, units int64) (left int64) {
	for _, s := range slices.Backward(d.steps) {
		for _, l := range s.lines {
			if l.product.Addon == addon {
				taken := min(units, l.quantity)
				l.quantity, units = l.quantity-taken, units-taken
			}
		}
	}
	return units
}
