package pricing

import (
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/money"
)

// MaxTopUpQuantity returns the largest quantity of a top-up that one payment can buy.
func MaxTopUpQuantity(t *catalog.TopUp) int64 {
	return min(catalog.MaxUnits, catalog.MaxCount/t.Amount, catalog.MaxCents/max(t.Cents, 1))
}

// TopUps is a quantity of one top-up, with what all of it costs.
type TopUps struct {
	Key      string
	Quantity int64
	Total    money.Amount
}

// CheapestTopUp returns the cheapest way to buy at least some amount of a feature in one
// payment. Of two that cost the same, it takes the first in the catalog.
func (l List) CheapestTopUp(feature string, atLeast int64) (best TopUps, found bool) {
	for i := range l.catalog.Document.TopUps {
		t := &l.catalog.Document.TopUps[i]
		quantity := (atLeast + t.Amount - 1) / t.Amount
		if t.Feature != feature || quantity > MaxTopUpQuantity(t) {
			continue
		}
		cents := quantity * t.Cents
		if !found || cents < best.Total.Cents() {
			best = TopUps{Key: t.Key, Quantity: quantity, Total: l.amount(cents)}
			found = true
		}
	}
	return best, found
}
