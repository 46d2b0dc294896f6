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
	if m := b.Manual; m != nil && !passed(m.ExpiresAt, now) {
		keep(catalog.Product{Plan: m.Plan})
		for addon := range m.Addons {
			keep(catalog.Product{Addon: addon})
		}
	}
	return products
}
