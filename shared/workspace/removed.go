package workspace

import (
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// RemovedButHeld lists the plans and add-ons that the workspace holds under the catalog from, and that are missing
// from the catalog to. A subscription whose price now maps to another plan is not listed.
func (w *Workspace) RemovedButHeld(from, to *catalog.Catalog, now time.Time) (products []string) {
	hold := func(was, is catalog.Product) {
		if from.Sells(was) && !to.Sells(is) && !slices.Contains(products, was.String()) {
			products = append(products, was.String())
		}
	}
	keep := func(p catalog.Product) { hold(p, p) }
	b := &w.AsOf(from, now).Billing
	for _, s := range b.Subscriptions {
		if !s.Ended() && !s.Void(from) {
			for _, it := range slices.Concat(s.Items, s.Next.Items) {
				hold(it.Product(from), it.Product(to))
			}
		}
	}
	for _, t := range w.trials(w.billingAccount(from)) {
		if t.running(now) {
			keep(catalog.Product{Plan: t.Plan})
		}
	}
	for _, m := range b.contracts(now) {
		keep(catalog.Product{Plan: m.Plan})
		for addon := range m.Addons {
			keep(catalog.Product{Addon: addon})
		}
	}
	return products
}

// RemovedButAgreed lists the features that the workspace's contracts turn on, and that are missing from the catalog to.
func (w *Workspace) RemovedButAgreed(from, to *catalog.Catalog, now time.Time) (features []string) {
	for _, m := range w.AsOf(from, now).Billing.contracts(now) {
		for key, cell := range m.Entitlements {
			if cell.On && from.HasFeature(key) && !to.HasFeature(key) && !slices.Contains(features, key) {
				features = append(features, key)
			}
		}
	}
	return features
}

// contracts returns the manual plans that are running or still to come.
func (b *Billing) contracts(now time.Time) []*Manual {
	return slices.DeleteFunc([]*Manual{b.Manual, b.NextManual}, func(m *Manual) bool { return !m.InForce(now) })
}
