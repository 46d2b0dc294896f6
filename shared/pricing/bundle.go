package pricing

import (
	"cmp"
	"math"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/money"
)

// Bundle is the monthly price of features that are bought together, à la carte.
type Bundle struct {
	// Lines has the feature with the largest margin first.
	Lines []Line
	// Subtotal is the sum of the list prices, and Total what is charged.
	Subtotal, Total money.Amount
	// DiscountPercent is rounded to one decimal.
	DiscountPercent float64
}

// Line is one feature of a bundle, with its price alone and its price in the bundle.
type Line struct {
	Feature     string
	List, Price money.Amount
}

// Bundle prices some features, each of which must have a price.
//
// It ranks them by margin, largest first, and charges the one at rank i its cost plus
// margin × decay^i, where decay is the catalog's bundle_decay. Adding a feature can only
// raise the margin at each rank, so the total never falls, even after rounding.
func (l List) Bundle(features []*catalog.FeatureSpec) Bundle {
	decay := 1.0
	if d := l.catalog.Settings.BundleDecay; d != nil {
		decay = *d
	}
	ranked := slices.SortedFunc(slices.Values(features), func(a, b *catalog.FeatureSpec) int {
		return cmp.Or(cmp.Compare(margin(b), margin(a)), cmp.Compare(a.Key, b.Key))
	})

	var b Bundle
	var subtotal, total int64
	for i, spec := range ranked {
		cents := spec.CostCents + int64(math.Round(float64(margin(spec))*math.Pow(decay, float64(i))))
		b.Lines = append(b.Lines, Line{Feature: spec.Key, List: l.amount(*spec.PriceCents), Price: l.amount(cents)})
		subtotal += *spec.PriceCents
		total += cents
	}
	b.Subtotal = l.amount(subtotal)
	b.Total = l.amount(total)
	if subtotal > 0 {
		b.DiscountPercent = math.Round(1000*float64(subtotal-total)/float64(subtotal)) / 10
	}
	return b
}

func margin(spec *catalog.FeatureSpec) int64 { return *spec.PriceCents - spec.CostCents }
