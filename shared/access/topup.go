package access

import "github.com/plangate/plangate/shared/catalog"

// WithTopUp adds to an upgrade, which may be nil, the cheapest top-up that makes up
// for some amount of a feature. Nothing is sold while a payment is owed.
func (ev *Evaluation) WithTopUp(u *Upgrade, f *catalog.Feature, short int64) *Upgrade {
	if ev.Catalog.Licence != nil || ev.Standing.Owing() != nil {
		return u
	}
	var best *catalog.TopUp
	var bestQuantity int64
	for i := range ev.Catalog.Document.TopUps {
		t := &ev.Catalog.Document.TopUps[i]
		quantity := (short + t.Amount - 1) / t.Amount
		if t.Feature == f.Key && quantity <= t.MostAtOnce() && (best == nil || quantity*t.Cents < bestQuantity*best.Cents) {
			best, bestQuantity = t, quantity
		}
	}
	if best == nil {
		return u
	}
	if u == nil {
		u = &Upgrade{Plans: []string{}, URL: ev.Catalog.Settings.UpgradeURL}
	}
	u.TopUp, u.TopUpQuantity = best.Key, bestQuantity
	return u
}
