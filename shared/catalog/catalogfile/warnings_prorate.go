package catalogfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
)

// unproratedAllowances finds the metered features for which an upgrade late in a period would buy the whole
// period's allowance at a fraction of the price.
func unproratedAllowances(c *catalog.Catalog) (all []Warning) {
	sold := soldRanks(c)
	for i := range c.Document.Features {
		spec := &c.Document.Features[i]
		if !spec.Metered() || spec.Prorate {
			continue
		}
		var plans []string
		var firstCause string
		for _, rank := range sold {
			cause := whyProrate(c.Feature(spec.Key), &c.Plans[rank], rank)
			if cause == "" {
				continue
			}
			if plans == nil {
				firstCause = cause
			}
			plans = append(plans, c.PlanKey(rank))
		}
		if plans == nil {
			continue
		}
		where := fmt.Sprintf("plan %q", plans[0])
		if len(plans) > 1 {
			where += fmt.Sprintf(" and %d more", len(plans)-1)
		}
		all = append(all, Warning{
			Path: fmt.Sprintf("features[%d].prorate", i),
			Code: "allowance_not_prorated",
			Message: fmt.Sprintf("the allowance of %q %s on %s, so an upgrade late in a period buys a whole period's allowance "+
				"for a part of its price; set prorate: true on the feature", spec.Key, firstCause, where),
		})
	}
	return all
}

// soldRanks returns the ranks of the active plans that cost money.
func soldRanks(c *catalog.Catalog) (ranks []int) {
	costsMoney := func(p catalog.Price) bool { return p.Cents > 0 }
	for rank := range c.Plans {
		p := &c.Plans[rank]
		if p.IsActive() && slices.ContainsFunc(p.Prices, costsMoney) {
			ranks = append(ranks, rank)
		}
	}
	return ranks
}

// whyProrate says why a plan's allowance should be prorated, under its present terms or a version. It is empty if it need not be.
func whyProrate(f *catalog.Feature, p *catalog.Plan, rank int) string {
	cells := []catalog.PlanCell{f.Cell(rank)}
	for i := range p.Versions {
		cells = append(cells, f.CellUnder(rank, &p.Versions[i]))
	}
	var grows, rolls bool
	for _, cell := range cells {
		if cell.On && cell.Limit != catalog.Unlimited {
			grows = grows || cell.PerSeat > 0
			rolls = rolls || f.Spec.Rollover != nil && cell.WithSeats(1) > 0
		}
	}
	var causes []string
	if grows {
		causes = append(causes, "grows with seats")
	}
	if rolls {
		causes = append(causes, "rolls over")
	}
	return strings.Join(causes, " and ")
}
