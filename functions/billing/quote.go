package billing

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
)

// Selection chooses features: those of a plan, and those listed, less those removed.
type Selection struct {
	Plan     string   `json:"plan,omitempty" maxLength:"256"`
	Features []string `json:"features,omitempty" maxItems:"2000"`
	Add      []string `json:"add,omitempty" maxItems:"2000" doc:"The same as features"`
	Remove   []string `json:"remove,omitempty" maxItems:"2000"`
}

func (s *Selection) alaCarte() bool { return s.Features != nil || s.Add != nil || s.Remove != nil }

// QuoteRequest asks the price of a selection.
type QuoteRequest struct {
	Workspace httpapi.ID `json:"workspace,omitempty" doc:"Optional; the price is the same for all"`
	Selection
}

// Quote is the monthly price of some features.
type Quote struct {
	Currency        string      `json:"currency"`
	Interval        string      `json:"interval"`
	Features        []string    `json:"features" nullable:"false" doc:"What checking out grants; send it as features"`
	Lines           []QuoteLine `json:"lines" nullable:"false" doc:"Largest margin first"`
	SubtotalCents   int64       `json:"subtotal_cents" doc:"At list prices"`
	TotalCents      int64       `json:"total_cents"`
	DiscountPercent float64     `json:"discount_percent"`
	NotForSale      []string    `json:"not_for_sale,omitempty" doc:"Features of the preset that have no price, and are left out"`
}

// QuoteLine is one feature's price in a bundle.
type QuoteLine struct {
	Feature   string `json:"feature"`
	ListCents int64  `json:"list_cents"`
	Cents     int64  `json:"cents"`
}

func (h handlers) quote(ctx context.Context, in *httpapi.In[QuoteRequest]) (*httpapi.Out[*Quote], error) {
	c, err := h.Store.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	return httpapi.Reply(quoteOf(c, in.Body.Selection, h.Now()))
}

func quoteOf(c *catalog.Catalog, s Selection, now time.Time) (*Quote, error) {
	if s.Plan == "" && len(s.Features)+len(s.Add) == 0 {
		return nil, fault.Field("features", "give features, a plan to start from, or both")
	}
	chosen, unpriced, err := choose(c, s, now)
	if err != nil {
		return nil, err
	}
	decay := 1.0
	if d := c.Settings.BundleDecay; d != nil {
		decay = *d
	}
	q := price(chosen, decay)
	q.Currency, q.NotForSale = c.Settings.CurrencyCode(), unpriced
	return q, nil
}

func choose(c *catalog.Catalog, s Selection, now time.Time) (features []*catalog.Feature, unpriced []string, err error) {
	forSale := func(f *catalog.Feature) bool { return f.PriceCents != nil && f.Released(now) && !f.Alpha() }
	free := access.OnPlan(c, c.Settings.DefaultPlan, now)
	has := func(q *access.Inquiry, g *catalog.Gate) bool {
		_, has := q.Allowance(g)
		return has
	}
	chosen := map[string]*catalog.Feature{}
	if s.Plan != "" {
		if _, err := c.FindPlan(s.Plan); err != nil {
			return nil, nil, err
		}
		preset := access.OnPlan(c, s.Plan, now)
		for _, g := range c.Gates {
			switch {
			case g.Feature == nil || !has(&preset, g) || slices.Contains(s.Remove, g.Key):
			case forSale(g.Feature):
				chosen[g.Key] = g.Feature
			case !has(&free, g) && g.OnGeneralRelease(now):
				unpriced = append(unpriced, g.Key)
			}
		}
	}
	for _, key := range slices.Concat(s.Features, s.Add, s.Remove) {
		f, err := c.FindFeature(key)
		switch {
		case err != nil:
			return nil, nil, err
		case slices.Contains(s.Remove, key):
		case !forSale(f):
			return nil, nil, fault.New(fault.Invalid, "not_for_sale", "%q is not sold on its own: it has no price_cents, or is not released", key)
		default:
			chosen[key] = f
		}
	}
	for _, key := range slices.Sorted(maps.Keys(chosen)) {
		for _, required := range c.Gate(key).Requires {
			if chosen[required.Key] == nil && !has(&free, required) {
				return nil, nil, fault.New(fault.Invalid, "prerequisite_missing", "%q does not work without %q; choose that too", key, required.Key)
			}
		}
		features = append(features, chosen[key])
	}
	return features, unpriced, nil
}

// price ranks the features by margin, largest first, and charges the one at
// rank i its cost and margin × decay^i. A feature that is added can only raise
// the margin at each rank, so the total never falls, rounding included.
func price(features []*catalog.Feature, decay float64) *Quote {
	margin := func(f *catalog.Feature) int64 { return *f.PriceCents - f.CostCents }
	features = slices.SortedFunc(slices.Values(features), func(a, b *catalog.Feature) int {
		return cmp.Or(cmp.Compare(margin(b), margin(a)), cmp.Compare(a.Key, b.Key))
	})
	q := &Quote{Interval: "month", Features: []string{}, Lines: []QuoteLine{}}
	for i, f := range features {
		cents := f.CostCents + int64(math.Round(float64(margin(f))*math.Pow(decay, float64(i))))
		q.Features, q.Lines = append(q.Features, f.Key), append(q.Lines, QuoteLine{f.Key, *f.PriceCents, cents})
		q.SubtotalCents, q.TotalCents = q.SubtotalCents+*f.PriceCents, q.TotalCents+cents
	}
	slices.Sort(q.Features)
	if q.SubtotalCents > 0 {
		q.DiscountPercent = math.Round(1000*float64(q.SubtotalCents-q.TotalCents)/float64(q.SubtotalCents)) / 10
	}
	return q
}
