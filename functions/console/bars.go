package console

import (
	"cmp"
	"slices"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/usage"
)

// bar is the usage bar of one feature on a workspace's page.
type bar struct {
	Feature string
	answer.Level
	// Sources is what is left, by where it comes from. It is nil where there is only the allowance.
	Sources []share
	// Cost is what its overage has cost, beside the cap. It is empty while that is nothing.
	Cost string
	// admitsOverage is set while it can pay to go on past what is left.
	admitsOverage bool
}

type share struct {
	Name   string
	Amount int64
}

// Full reports whether nothing more can be used.
func (b bar) Full() bool { return b.Remaining != nil && *b.Remaining == 0 && !b.admitsOverage }

// Most returns the highest value that the count can reach.
func (b bar) Most() int64 { return b.Used + b.Reserved + *b.Remaining }

// Total returns what the count is shown against. Grants that have been spent are part of it, and an overage is not.
func (b bar) Total() int64 {
	if b.Sources != nil {
		return b.Most() - b.Overage
	}
	return max(*b.Limit, b.Used-b.Overage)
}

var sourceNames = map[string]string{usage.ByRollover: "rolled over", usage.ByTopUp: "bought", usage.ByHand: "granted"}

func barsOf(lines []usage.Line, currency string) (bars []bar) {
	for _, l := range lines {
		b := bar{Feature: l.Key, Level: answer.LevelOf(l, l.Limit), admitsOverage: l.AdmitsOverage()}
		if b.OverageCents > 0 {
			b.Cost = costInWords(b.Level, currency)
		}
		if b.Granted > 0 {
			b.Sources = sourcesOf(l)
		}
		if l.Feature != nil && (b.Used > 0 || l.Limit > 0 || b.Granted > 0) {
			bars = append(bars, b)
		}
	}
	slices.SortFunc(bars, func(a, b bar) int { return cmp.Compare(a.Feature, b.Feature) })
	return bars
}

func sourcesOf(l usage.Line) (shares []share) {
	if l.Limit > 0 {
		shares = []share{{"of the allowance", l.AllowanceLeft(l.Limit)}}
	}
	for _, source := range []string{usage.ByRollover, usage.ByTopUp, usage.ByHand} {
		var left int64
		for _, g := range l.Grants {
			if g.Source == source {
				left += g.Left
			}
		}
		if left > 0 {
			shares = append(shares, share{sourceNames[source], left})
		}
	}
	return shares
}
