package sales

import (
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/pricing"
	"github.com/plangate/plangate/shared/stripesync"
)

// Selection chooses features: those of a plan, and those listed, less those removed.
type Selection struct {
	Plan     string   `json:"plan,omitempty" maxLength:"256"`
	Features []string `json:"features,omitempty" maxItems:"2000"`
	Add      []string `json:"add,omitempty" maxItems:"2000" doc:"The same as features"`
	Remove   []string `json:"remove,omitempty" maxItems:"2000"`
}

// ALaCarte reports whether the selection names features. If it does, Plan is only a preset to start from.
func (s *Selection) ALaCarte() bool { return s.Features != nil || s.Add != nil || s.Remove != nil }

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

// QuoteOf prices a selection for a workspace on the default plan.
func QuoteOf(c *catalog.Catalog, s Selection, now time.Time) (*Quote, error) {
	if s.Plan == "" && len(s.Features)+len(s.Add) == 0 {
		return nil, fault.Field("features", "give features, a plan to start from, or both")
	}
	return quoteBeside(c, s, c.Settings.DefaultPlan, nil, now)
}

// quoteBeside prices a selection for someone who has a plan, and already holds some features.
func quoteBeside(c *catalog.Catalog, s Selection, plan string, held []string, now time.Time) (*Quote, error) {
	chosen, unpriced, err := choose(c, s, plan, held, now)
	if err != nil {
		return nil, err
	}
	bundle := pricing.At(c, now).Bundle(chosen)
	q := &Quote{
		Currency:        bundle.Total.Currency(),
		Interval:        "month",
		Features:        []string{},
		Lines:           []QuoteLine{},
		SubtotalCents:   bundle.Subtotal.Cents(),
		TotalCents:      bundle.Total.Cents(),
		DiscountPercent: bundle.DiscountPercent,
		NotForSale:      unpriced,
	}
	for _, line := range bundle.Lines {
		q.Features = append(q.Features, line.Feature)
		q.Lines = append(q.Lines, QuoteLine{Feature: line.Feature, ListCents: line.List.Cents(), Cents: line.Price.Cents()})
	}
	slices.Sort(q.Features)
	return q, nil
}

func choose(c *catalog.Catalog, s Selection, plan string, held []string, now time.Time) (
	features []*catalog.FeatureSpec, unpriced []string, err error,
) {
	forSale := func(spec *catalog.FeatureSpec) bool {
		return spec.PriceCents != nil && spec.Released(now) && !spec.Alpha()
	}
	free := access.OnPlan(c, plan, now)
	has := func(ev *access.Evaluation, f *catalog.Feature) bool {
		_, has := ev.Allowance(f)
		return has
	}
	chosen := map[string]*catalog.FeatureSpec{}
	if s.Plan != "" {
		if _, err := c.FindPlan(s.Plan); err != nil {
			return nil, nil, err
		}
		preset := access.OnPlan(c, s.Plan, now)
		for _, f := range c.Features {
			switch {
			case f.Spec == nil || !has(&preset, f) || slices.Contains(s.Remove, f.Key):
			case forSale(f.Spec):
				chosen[f.Key] = f.Spec
			case !has(&free, f) && f.OnGeneralRelease(now):
				unpriced = append(unpriced, f.Key)
			}
		}
	}
	for _, key := range slices.Concat(s.Features, s.Add, s.Remove) {
		spec, err := c.FindFeature(key)
		switch {
		case err != nil:
			return nil, nil, err
		case slices.Contains(s.Remove, key):
		case !forSale(spec):
			return nil, nil, fault.New(fault.Invalid, "not_for_sale", "%q is not sold on its own: it has no price_cents, or is not released", key)
		case plan != c.Settings.DefaultPlan && has(&free, c.Feature(key)) && !slices.Contains(held, key):
			return nil, nil, fault.New(fault.Invalid, "feature_included", "plan %q already includes %q", plan, key)
		default:
			chosen[key] = spec
		}
	}
	for _, key := range slices.Sorted(maps.Keys(chosen)) {
		for _, required := range c.Feature(key).Requires {
			if chosen[required.Key] == nil && !has(&free, required) {
				return nil, nil, fault.New(fault.Invalid, "prerequisite_missing", "%q does not work without %q; choose that too", key, required.Key)
			}
		}
		features = append(features, chosen[key])
	}
	return features, unpriced, nil
}

// BundleOf prices a selection for a workspace. Without a preset, the bundle is bought in addition to the plan. If the
// selection has only add and remove, it starts from the features that the workspace has bought.
func BundleOf(ev *access.Evaluation, s Selection) (*orders.Bundle, error) {
	c, held := ev.Catalog, ev.Standing.Features()
	beside := c.DefaultRank
	if s.Plan == "" {
		beside = ev.Standing.RankAfterTrial()
	}
	if s.Plan == "" && s.Features == nil {
		s.Features = held
	}
	quote, err := quoteBeside(c, s, c.PlanKey(beside), held, ev.Now())
	switch {
	case err != nil:
		return nil, err
	case len(quote.Features) > 0:
		_, err := stripesync.Metadata(ev.Workspace.ID, quote.Features)
		return &orders.Bundle{Features: quote.Features, Cents: quote.TotalCents, ReplacesPlan: s.Plan != ""}, err
	case s.Plan == "" && ev.Standing.Holder() != nil:
		return &orders.Bundle{}, nil
	}
	return nil, fault.Field("features", "nothing is left to buy")
}
