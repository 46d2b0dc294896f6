package catalogfile

import (
	"fmt"
	"maps"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/money"
)

// uninheritedOverage finds the sold plans that stop at a limit which a lower plan may pay to pass.
func uninheritedOverage(c *catalog.Catalog) (all []Warning) {
	if c.Settings.Ladder != nil && !*c.Settings.Ladder {
		return nil
	}
	soldBelow := map[string]string{} // the nearest lower plan that sells each feature's overage
	for _, rank := range soldRanks(c) {
		p := &c.Plans[rank]
		for _, key := range slices.Sorted(maps.Keys(soldBelow)) {
			if _, sold := p.Overage[key]; sold || !hasLimit(c.Feature(key).Cell(rank)) {
				continue
			}
			all = append(all, Warning{
				Path: fmt.Sprintf("plans[%d].overage", rank),
				Code: "overage_not_inherited",
				Message: fmt.Sprintf("plan %q stops at its limit of %q, which the lower plan %q may pay to pass; "+
					"overage is not inherited, so give it its own", p.Key, key, soldBelow[key]),
			})
		}
		for key := range p.Overage {
			soldBelow[key] = p.Key
		}
	}
	return all
}

func hasLimit(cell catalog.PlanCell) bool { return cell.On && cell.Limit != catalog.Unlimited }

// unreachableOverage finds the overage of features that have no limit on the plan to go past.
func unreachableOverage(c *catalog.Catalog) (all []Warning) {
	for rank, p := range c.Plans {
		for _, key := range slices.Sorted(maps.Keys(p.Overage)) {
			if cause := whyUnreachable(c.Feature(key), &c.Plans[rank], rank); cause != "" {
				all = append(all, Warning{
					Path:    fmt.Sprintf("plans[%d].overage.%s", rank, key),
					Code:    "overage_without_limit",
					Message: fmt.Sprintf("plan %q never charges for overage of %q, %s", p.Key, key, cause),
				})
			}
		}
	}
	return all
}

// whyUnreachable returns the cause and the remedy. It is empty if the plan, a version of it or an add-on may give a limit.
func whyUnreachable(f *catalog.Feature, p *catalog.Plan, rank int) string {
	for i := range p.Versions {
		if hasLimit(f.CellUnder(rank, &p.Versions[i])) {
			return ""
		}
	}
	switch cell := f.Cell(rank); {
	case hasLimit(cell), !cell.On && len(f.AddonCells) > 0:
		return ""
	case !cell.On:
		return "which it does not give; give it a limit, which may be 0"
	case len(f.Spec.Draws) > 0:
		return "which has no limit of its own; price the feature that it draws on"
	}
	return "which it gives without limit; give it a limit, or remove the overage"
}

// overageNotSold finds the plans whose overage no subscription can pay for. One that is listed as contact is meant to be set by hand.
func overageNotSold(c *catalog.Catalog) (all []Warning) {
	for rank, p := range c.Plans {
		if len(p.Overage) == 0 || len(p.Prices)+len(p.RetiredStripePrices) > 0 || p.Listing == "contact" {
			continue
		}
		all = append(all, Warning{
			Path: fmt.Sprintf("plans[%d].overage", rank),
			Code: "overage_not_sold",
			Message: fmt.Sprintf("overage is invoiced to a subscription, and plan %q has no price; "+
				"add one, which may be 0, or set listing: contact if you bill it by hand", p.Key),
		})
	}
	return all
}

// capsUnderOneBlock finds the caps that admit nothing. A cap of 0 is meant to.
func capsUnderOneBlock(c *catalog.Catalog) (all []Warning) {
	currency := c.Settings.CurrencyCode()
	for rank, p := range c.Plans {
		for _, key := range slices.Sorted(maps.Keys(p.Overage)) {
			o := p.Overage[key]
			if o.CapCents == nil || *o.CapCents == 0 || *o.CapCents >= o.Cents {
				continue
			}
			rate := c.Feature(key).Spec.Measure().ShowRate(o.Cents, o.Block(), currency)
			all = append(all, Warning{
				Path: fmt.Sprintf("plans[%d].overage.%s.cap_cents", rank, key),
				Code: "overage_cap_too_low",
				Message: fmt.Sprintf("on plan %q, the cap of %s admits no overage of %q at %s; raise the cap",
					p.Key, money.Format(*o.CapCents, currency), key, rate),
			})
		}
	}
	return all
}
