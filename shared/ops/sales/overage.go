package sales

import (
	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/money"
)

// This file tells a buyer what an order does to the price of overage.

// overageTerms is what use past an allowance costs. The zero value is for a feature whose overage is not sold.
type overageTerms struct {
	rate, upTo string
	line       charge.Line
}

func overageTermsOf(ev *access.Evaluation, f *catalog.Feature) overageTerms {
	o := ev.Standing.Overage(f.Spec)
	limit, has := ev.Allowance(f)
	switchedOff := o.CapCents != nil && *o.CapCents == 0
	if o.Rate == nil || !has || limit == catalog.Unlimited || switchedOff || paysInAnotherCurrency(ev) {
		return overageTerms{}
	}
	terms := overageTerms{upTo: "with no cap", line: charge.Line{Cents: o.Rate.Cents, Per: o.Rate.Block()}}
	terms.rate = charge.Label{Measure: f.Spec.Measure()}.Rate(terms.line, o.Currency)
	if o.CapCents != nil {
		terms.upTo = "up to " + money.Format(*o.CapCents, o.Currency) + " in a period"
	}
	return terms
}

// paysInAnotherCurrency reports whether the subscription is not in the catalog's currency, and so cannot pay for overage.
func paysInAnotherCurrency(ev *access.Evaluation) bool {
	holder := ev.Standing.Holder()
	return holder != nil && holder.Currency != "" && holder.Currency != ev.Catalog.Settings.CurrencyCode()
}

// compareOverage notes a feature whose overage begins, ends or gets other terms. An unlisted one is not named.
func (diff *difference) compareOverage(f *catalog.Feature, before, after *access.Evaluation) {
	was, is := overageTermsOf(before, f), overageTermsOf(after, f)
	limit, has := after.Allowance(f)
	if was == is || !has || limit == catalog.Unlimited {
		return
	}
	use := "Some use past the allowance"
	if name := listedName(f); name != "" {
		use = "Use of " + name + " past the allowance"
	}
	switch {
	case is.rate == "":
		diff.overage = append(diff.overage, use+" will no longer be sold.")
		diff.worseOverage = true
	case was.rate == "" || was.rate == is.rate:
		diff.overage = append(diff.overage, use+" will cost "+is.rate+", "+is.upTo+".")
	default:
		diff.overage = append(diff.overage, use+" will cost "+is.rate+" instead of "+was.rate+", "+is.upTo+".")
		diff.worseOverage = diff.worseOverage || unitPrice(is.line) > unitPrice(was.line)
	}
}

func unitPrice(l charge.Line) float64 { return float64(l.Cents) / float64(l.Per) }
