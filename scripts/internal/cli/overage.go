package cli

import (
	"fmt"
	"maps"
	"slices"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/money"
)

// printOverage adds a table of the counts whose overage has a price or a cost, if there are any.
func (s *session) printOverage(levels map[string]answer.Level) {
	keys := slices.DeleteFunc(slices.Sorted(maps.Keys(levels)), func(key string) bool {
		return levels[key].OveragePrice == nil && levels[key].OverageCents == 0
	})
	if len(keys) == 0 {
		return
	}
	s.printf("\n")
	s.table("FEATURE\tOVERAGE\tCOST\tCAP\tPRICE", func(row func(...any)) {
		for _, key := range keys {
			l := levels[key]
			cost, limit, price := overageCells(l)
			row(key, l.Show(l.Overage), cost, limit, price)
		}
	})
}

func overageCells(l answer.Level) (cost, limit, price string) {
	p := l.OveragePrice
	if p == nil { // only the price names the currency
		return fmt.Sprint(l.OverageCents, " cents"), "none", "no longer sold"
	}
	limit, price = "none", l.ShowRate(p.Cents, p.Per, p.Currency)
	if l.CapCents != nil {
		limit = money.Format(*l.CapCents, p.Currency)
	}
	if !p.Available {
		price += " (not available now)"
	}
	return money.Format(l.OverageCents, p.Currency), limit, price
}
