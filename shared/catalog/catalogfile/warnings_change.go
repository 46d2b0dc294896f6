package catalogfile

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/money"
)

// changeChecks has one function for each kind of warning that needs the catalog from before a change.
var changeChecks = []func(from, to *catalog.Catalog) []Warning{
	changedCurrency,
	changedCounting,
	changedPrices,
}

// ChangeWarnings returns what a change from one valid catalog to another does that is probably not meant.
func ChangeWarnings(from, to *catalog.Catalog) (all []Warning) {
	for _, check := range changeChecks {
		found := check(from, to)
		all = append(all, found[:min(len(found), maxWarnings)]...)
	}
	return all
}

func changedCurrency(from, to *catalog.Catalog) []Warning {
	was, is := from.Settings.CurrencyCode(), to.Settings.CurrencyCode()
	cents := somePrice(from)
	if was == is || cents == 0 {
		return nil
	}
	return []Warning{{
		Path: "settings.currency",
		Code: "currency_changed",
		Message: fmt.Sprintf("no price is converted, so %s becomes %s; check every price, and give each a Stripe price in %s",
			money.Format(cents, was), money.Format(cents, is), strings.ToUpper(is)),
	}}
}

// somePrice returns the first price that is not 0, or else 0.
func somePrice(c *catalog.Catalog) (cents int64) {
	for _, p := range productsOf(c) {
		for _, price := range p.prices {
			cents = cmp.Or(cents, price.Cents)
		}
	}
	for _, p := range c.Plans {
		for _, key := range slices.Sorted(maps.Keys(p.Overage)) {
			cents = cmp.Or(cents, p.Overage[key].Cents)
		}
	}
	for _, t := range c.Document.TopUps {
		cents = cmp.Or(cents, t.Cents)
	}
	for _, spec := range c.Document.Features {
		if spec.PriceCents != nil {
			cents = cmp.Or(cents, *spec.PriceCents)
		}
	}
	return cents
}

// changedCounting finds the features whose stored amounts come to mean something else.
func changedCounting(from, to *catalog.Catalog) (all []Warning) {
	for i := range to.Document.Features {
		is := &to.Document.Features[i]
		f := from.Feature(is.Key)
		if f == nil || f.Spec == nil {
			continue
		}
		was := f.Spec
		if was.Decimals != is.Decimals {
			all = append(all, Warning{
				Path: fmt.Sprintf("features[%d].decimals", i),
				Code: "decimals_changed",
				Message: fmt.Sprintf("nothing that is stored of %q is converted, so each count, grant and override, "+
					"and each limit that this change does not rewrite, is shown %s", is.Key, scaleInWords(is.Decimals-was.Decimals)),
			})
		}
		if was.Limited() && is.Limited() && resetInWords(was) != resetInWords(is) {
			all = append(all, Warning{
				Path: fmt.Sprintf("features[%d].reset", i),
				Code: "reset_changed",
				Message: fmt.Sprintf("%q now resets %s, where it reset %s; no allowance is converted, so check that of each plan",
					is.Key, resetInWords(is), resetInWords(was)),
			})
		}
	}
	return all
}

// scaleInWords says what more decimals, or fewer if added is negative, do to an amount as it is shown.
func scaleInWords(added int) string {
	if added < 0 {
		return money.Grouped(int64(math.Pow10(-added))) + " times larger"
	}
	return money.Grouped(int64(math.Pow10(added))) + " times smaller"
}

func resetInWords(spec *catalog.FeatureSpec) string {
	switch {
	case !spec.Metered():
		return "never"
	case spec.Multiple() == 1:
		return "every " + spec.Period()
	}
	return fmt.Sprintf("every %d %ss", spec.Multiple(), spec.Period())
}

// changedPrices finds the Stripe prices that a plan or an add-on drops, and those whose amount it changes.
func changedPrices(from, to *catalog.Catalog) (all []Warning) {
	before := map[string]product{}
	for _, p := range productsOf(from) {
		before[p.name] = p
	}
	for _, p := range productsOf(to) {
		amounts := stripeAmounts(p.prices)
		was := stripeAmounts(before[p.name].prices)
		for _, id := range slices.Sorted(maps.Keys(was)) {
			_, known := to.Product(id)
			cents, sold := amounts[id]
			switch {
			case !known:
				all = append(all, Warning{
					Path: p.path + ".prices",
					Code: "stripe_price_dropped",
					Message: fmt.Sprintf("%s no longer has the Stripe price %q, so anyone who pays it will be listed with an "+
						"unknown price; keep it among the retired Stripe prices", p.name, id),
				})
			case sold && cents != was[id]:
				all = append(all, Warning{
					Path: p.path + ".prices",
					Code: "price_without_new_stripe_price",
					Message: fmt.Sprintf("%s changes its price and keeps the Stripe price %q, whose amount cannot change; "+
						"unless that charges %s, make a new one", p.name, id, money.Format(cents, to.Settings.CurrencyCode())),
				})
			}
		}
	}
	return all
}

// stripeAmounts returns the cents of some prices and their sales, by Stripe price.
func stripeAmounts(prices []catalog.Price) map[string]int64 {
	amounts := map[string]int64{}
	for _, p := range prices {
		amounts[p.StripePrice] = p.Cents
		if p.Sale != nil {
			amounts[p.Sale.StripePrice] = p.Sale.Cents
		}
	}
	delete(amounts, "")
	return amounts
}
