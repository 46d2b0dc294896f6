package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/census"
	"github.com/plangate/plangate/shared/money"
)

// revenueCard is the monthly recurring revenue, as the home page shows it.
type revenueCard struct {
	*census.Revenue
	Rows []revenueRow
}

type revenueRow struct {
	Label, Monthly string
	Subscriptions  int
	Total          bool
}

// revenueOf lists each currency's plans in the catalog's order, and then its total. It is nil for a count that has no revenue.
func revenueOf(c *catalog.Catalog, r *census.Revenue) *revenueCard {
	if r == nil {
		return nil
	}
	card := &revenueCard{Revenue: r}
	add := func(label string, l census.RevenueLine, total bool) {
		monthly := money.Format(l.MonthlyCents(), l.Currency)
		card.Rows = append(card.Rows, revenueRow{Label: label, Monthly: monthly, Subscriptions: l.Subscriptions, Total: total})
	}
	lines := slices.SortedFunc(slices.Values(r.Lines), func(a, b census.RevenueLine) int {
		return cmp.Compare(c.Rank(a.Plan), c.Rank(b.Plan))
	})
	for _, total := range r.Totals() {
		for _, l := range lines {
			if l.Currency == total.Currency {
				add(either(l.Plan == "", "Without a plan", planName(c, l.Plan)), l, false)
			}
		}
		add("All in "+strings.ToUpper(total.Currency), total, true)
	}
	return card
}
