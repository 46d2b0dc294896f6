package pricing_test

import (
	"flag"
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/internal/catalogtest"
	"github.com/plangate/plangate/shared/pricing"
)

func TestBundlesNeverSellBelowCostOrGetCheaper(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		c := catalogtest.Read("plans: [{key: free}]")
		c.Settings.BundleDecay = new(rapid.Float64Range(0, 1).Draw(t, "decay"))
		var chosen []*catalog.FeatureSpec
		costs, total := map[string]int64{}, int64(0)
		for i := range rapid.IntRange(1, 30).Draw(t, "features") {
			spec := &catalog.FeatureSpec{Key: fmt.Sprint("f", i), CostCents: rapid.Int64Range(0, 5000).Draw(t, "cost")}
			spec.PriceCents = new(spec.CostCents + rapid.Int64Range(0, 99_000_000).Draw(t, "margin"))
			chosen, costs[spec.Key] = append(chosen, spec), spec.CostCents
			q := pricing.At(c, now).Bundle(chosen)
			var sum int64
			for _, line := range q.Lines {
				cents := line.Price.Cents()
				sum += cents
				if cents < costs[line.Feature] || cents > line.List.Cents() {
					t.Fatalf("%+v costs %d", line, costs[line.Feature])
				}
			}
			if q.Total.Cents() != sum || q.Total.Cents() < total+spec.CostCents {
				t.Fatalf("adding %s takes the total from %d to %d; the lines make %d", spec.Key, total, q.Total.Cents(), sum)
			}
			total = q.Total.Cents()
		}
	})
}
