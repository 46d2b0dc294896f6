package sales

import (
	"cmp"
	"context"
	"fmt"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
)

// Excess is a count that an order would leave above its limit.
type Excess struct {
	Feature string `json:"feature"`
	Used    int64  `json:"used"`
	Limit   int64  `json:"limit"`
	Granted int64  `json:"granted,omitempty" doc:"What is left of grants and top-ups, which can still be spent"`
	catalog.Measure
	// prorated is set if Limit holds only for this period.
	prorated bool
}

// outcome is what an order leaves a workspace paying for.
type outcome struct {
	// rank is the rank of the plan in force once any local trial is over.
	rank int
	// quantity is that of the line for the plan at planRank. Only a cart sets the two.
	planRank int
	quantity int64
	// addons are the totals that change.
	addons catalog.Holding
}

func (o outcome) evaluation(ev *access.Evaluation) access.Evaluation {
	if o.rank == catalog.NoPlan {
		return ev.WhatIf(ev.Standing.WithBought(o.addons))
	}
	s := ev.Standing.OnPlan(o.rank)
	if o.quantity > 0 {
		s = s.WithSeats(o.planRank, ev.Standing.SeatsElsewhere(o.planRank)+o.quantity)
	}
	return ev.WhatIf(s.WithBought(o.addons))
}

// checkRules refuses an outcome that breaks the requires, excludes or max_quantity of an add-on.
func (o outcome) checkRules(ev *access.Evaluation) error {
	after := ev.Standing.WithBought(o.addons)
	return after.Holding().Check(ev.Catalog, o.rank, ev.Standing.Holding(), ev.Standing.RankAfterTrial())
}

// excess returns the counts that would be above a limit that an order changes. For an order that waits for the
// period's end, it leaves out the metered ones, which start again.
func (s *sale) excess(ctx context.Context, after *access.Evaluation, waits bool) ([]Excess, error) {
	changed := map[*catalog.Feature]int64{}
	for _, f := range s.ev.Catalog.Features {
		if !f.Limited() || f.Spec.UserScoped() || waits && f.Spec.Metered() {
			continue
		}
		was, _ := s.ev.Allowance(f)
		limit, has := after.Allowance(f)
		if has && limit != was && limit != catalog.Unlimited {
			changed[f] = limit
		}
	}
	return s.usedAbove(ctx, changed)
}

// usedAbove returns the counts that would be above their limits under some allowances. Use that grants pay for does not
// count. Open reservations do, since each can be settled after the change.
func (s *sale) usedAbove(ctx context.Context, allowances map[*catalog.Feature]int64) (all []Excess, err error) {
	if len(allowances) == 0 {
		return nil, nil
	}
	report, err := s.usage.Report(ctx, s.ev, "")
	if err != nil {
		return nil, err
	}
	for _, l := range report.Lines {
		allowance, asked := allowances[l.Feature]
		if !asked {
			continue
		}
		if limit := l.LimitUnder(allowance); l.MayExceed(limit) {
			all = append(all, Excess{
				Feature: l.Key, Used: l.Used() + l.Reserved(), Limit: limit, Granted: max(l.Granted()-l.Reserved(), 0),
				Measure: l.Feature.Spec.Measure(), prorated: limit != allowance,
			})
		}
	}
	return all, nil
}

// warnings describes each excess in a sentence, for the payer.
func warnings(c *catalog.Catalog, excess []Excess) (lines []string) {
	for _, e := range excess {
		name := cmp.Or(c.Feature(e.Feature).Spec.Name, e.Feature)
		then := "you cannot add more while you are at or above it"
		if e.Granted > 0 {
			then = "only the " + e.Show(e.Granted) + " that you bought or were given will be left to spend"
		}
		limit := "the new limit"
		if e.prorated {
			limit = "the limit for this period"
		}
		lines = append(lines, fmt.Sprintf("%s: you use %s, and %s is %s. Nothing is removed, but %s.",
			name, e.Show(e.Used), limit, e.Show(e.Limit), then))
	}
	return lines
}
