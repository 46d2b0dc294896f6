package upgrade

import (
	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/pricing"
)

// WithTopUp adds to an upgrade, which may be nil, the cheapest top-up that covers
// a shortfall of a feature. Nothing is sold while a payment is owed.
func WithTopUp(ev *access.Evaluation, u *Upgrade, f *catalog.Feature, short int64) *Upgrade {
	if ev.Catalog.Licence != nil || ev.Standing.Owing() != nil {
		return u
	}
	best, found := pricing.At(ev.Catalog, ev.Now()).CheapestTopUp(f.Key, short)
	if !found {
		return u
	}
	u = OrEmpty(ev, u)
	u.TopUp = best.Key
	u.TopUpQuantity = best.Quantity
	u.TopUpCents = best.Total.Cents()
	return u
}
