package console

import (
	"cmp"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
)

// newListing keeps a plan off the pricing page, and out of upgrades, until someone has looked at it.
const newListing = "hidden"

func hiddenFirst(fields []field) []field {
	listing := &fields[slices.IndexFunc(fields, func(f field) bool { return f.Name == "listing" })]
	listing.Options = choices("", newListing, "contact", "public")
	listing.Help = "Nobody is offered a hidden plan. List it once its entitlements and Stripe prices are set."
	return fields
}

// inheritance is what a new plan at one rank would inherit from the plan below it.
type inheritance struct {
	Below, BelowName string // the plan above it; empty at the top
	From             string // empty if it inherits from none
	Count, More      int
	Features         []string
}

const maxInherited = 60

// inheritances returns the inheritance at each rank that a new plan could take, the highest first.
func inheritances(c *catalog.Catalog) (all []inheritance) {
	for rank := len(c.Plans); rank >= 0; rank-- {
		var in inheritance
		if rank < len(c.Plans) {
			in.Below, in.BelowName = c.PlanKey(rank), planName(c, c.PlanKey(rank))
		}
		if rank > 0 && c.Settings.Inherits() {
			in.inherit(c, rank-1)
		}
		all = append(all, in)
	}
	return all
}

func (in *inheritance) inherit(c *catalog.Catalog, rank int) {
	in.From = planName(c, c.PlanKey(rank))
	for _, f := range c.Features {
		if f.Spec == nil || !f.Cell(rank).On {
			continue
		}
		in.Count++
		if in.Count > maxInherited {
			in.More++
			continue
		}
		text := cmp.Or(f.Spec.Name, f.Key)
		if f.Limited() {
			text += ": " + limitInWords(f.Spec.Measure(), f.Cell(rank).Limit)
		}
		if f.Addon != nil {
			text += ", with its add-on"
		}
		in.Features = append(in.Features, text)
	}
}
