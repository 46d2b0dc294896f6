package featurecheck

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/pricing"
)

// Pricing is what a pricing page shows. It is public, so it leaves out hidden
// plans, Stripe IDs, costs, unlisted features, and those that not everyone can have yet.
type Pricing struct {
	Currency   string          `json:"currency"`
	Decimals   int             `json:"currency_decimals" doc:"How many digits of cents come after the point, as Stripe counts this currency"`
	UpgradeURL string          `json:"upgrade_url,omitempty"`
	Downgrades string          `json:"downgrades" enum:"now,period_end" doc:"When a downgrade takes effect, unless its order says"`
	Plans      []PublicPlan    `json:"plans" nullable:"false"`
	Addons     []PublicAddon   `json:"addons" nullable:"false"`
	TopUps     []PublicTopUp   `json:"top_ups,omitempty"`
	Features   []PublicFeature `json:"features" nullable:"false"`
}

// Described is a key with its words.
type Described struct {
	Key         string `json:"key"`
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
}

func describe(key, name, description string) Described {
	return Described{Key: key, Name: cmp.Or(name, key), Description: description}
}

// PublicPlan is a listed plan.
type PublicPlan struct {
	Described
	Listing       string                     `json:"listing" enum:"public,contact"`
	Default       bool                       `json:"default"`
	Popular       bool                       `json:"popular"`
	Highlights    []string                   `json:"highlights,omitempty"`
	TrialDays     int                        `json:"trial_days"`
	TrialCard     bool                       `json:"trial_card" doc:"The trial starts at checkout, which takes a card"`
	TrialMaxSeats *int64                     `json:"trial_max_seats" doc:"The most seats that count during the trial; null for no cap"`
	Prices        []PublicPrice              `json:"prices" nullable:"false"`
	Features      map[string]*int64          `json:"features" doc:"What the plan includes, with its limit for the fewest seats; null for none"`
	Values        map[string]json.RawMessage `json:"values,omitempty" doc:"Of the config features that it includes"`
	PerSeat       map[string]int64           `json:"per_seat,omitempty" doc:"What each further seat adds to a limit"`
	MinSeats      int64                      `json:"min_seats,omitempty" doc:"Set where the plan is sold by the seat. Its prices are then for one"`
	MaxSeats      *int64                     `json:"max_seats,omitempty"`

	YearlySaving *YearlySaving `json:"yearly_saving,omitempty" doc:"Absent unless the yearly price is less than twelve monthly ones"`

	Overage map[string]PublicOverage `json:"overage,omitempty" doc:"What use past the allowance costs, by feature"`
}

// PublicOverage is what a plan charges for a feature past its allowance.
type PublicOverage struct {
	Cents    int64  `json:"cents" doc:"The price of each per units that are begun, before tax"`
	Per      int64  `json:"per"`
	CapCents *int64 `json:"cap_cents" doc:"The most that a period costs, unless the workspace sets another cap. Null for none"`
}

// YearlySaving is how much less a plan costs by the year than by the month.
type YearlySaving struct {
	Cents   int64 `json:"cents" doc:"In a year, for one seat"`
	Percent int64 `json:"percent" doc:"Rounded down"`
}

// PublicPrice is what a buyer pays now.
type PublicPrice struct {
	Interval     string     `json:"interval"`
	Cents        int64      `json:"cents"`
	RegularCents int64      `json:"regular_cents,omitempty" doc:"During a sale, the price without it"`
	SaleEndsAt   *time.Time `json:"sale_ends_at,omitempty"`
	Contact      bool       `json:"contact,omitempty" doc:"It has no Stripe price, so checkout cannot sell it"`
}

// PublicAddon is an add-on.
type PublicAddon struct {
	Described
	MinPlan      string                  `json:"min_plan,omitempty"`
	IncludedFrom string                  `json:"included_from,omitempty"`
	Prices       []PublicPrice           `json:"prices" nullable:"false"`
	Adds         map[string]int64        `json:"adds,omitzero" doc:"Empty if it raises only the limits of unlisted features"`
	Grants       map[string]catalog.Cell `json:"grants,omitempty"`
	Plans        []string                `json:"plans,omitzero" doc:"Where it is only for some plans, those of them that are listed"`
	Requires     []string                `json:"requires,omitempty"`
	Excludes     []string                `json:"excludes,omitempty" doc:"Also those that exclude it"`
	MaxQuantity  *int64                  `json:"max_quantity,omitempty"`
}

// PublicTopUp is an amount of a feature that is bought once.
type PublicTopUp struct {
	Described
	Feature     string `json:"feature"`
	Amount      int64  `json:"amount"`
	Cents       int64  `json:"cents"`
	ExpiresDays *int64 `json:"expires_days,omitempty"`
}

// PublicFeature is a released feature.
type PublicFeature struct {
	Described
	Category   string `json:"category,omitempty"`
	Kind       string `json:"kind"`
	Reset      string `json:"reset,omitempty"`
	Addon      string `json:"addon,omitempty"`
	PriceCents *int64 `json:"price_cents,omitempty" doc:"By the month, à la carte"`
	catalog.Measure
	Every   *int64           `json:"every,omitempty" doc:"How many of reset make a period"`
	PerUser bool             `json:"per_user,omitempty" doc:"Each user has the limit"`
	Draws   map[string]int64 `json:"draws,omitempty" doc:"What one use takes from each pool, by the pool's key"`
	Prorate bool             `json:"prorate,omitempty" doc:"A change of allowance counts only for the rest of the period"`
}

func (h handlers) plans(ctx context.Context, _ *httpapi.None) (*cached[Pricing], error) {
	c, err := h.Store.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	now := h.Now()
	out := Pricing{
		Currency: c.Settings.CurrencyCode(), Decimals: money.Decimals(c.Settings.CurrencyCode()), UpgradeURL: c.Settings.UpgradeURL,
		Downgrades: cmp.Or(c.Settings.Downgrades, "now"),
		Plans:      []PublicPlan{}, Addons: []PublicAddon{}, Features: []PublicFeature{},
	}
	var shown []*catalog.Feature
	for _, f := range c.Features {
		if spec := f.Spec; isPublic(f, now) {
			shown = append(shown, f)
			out.Features = append(out.Features, PublicFeature{
				Described:  describe(spec.Key, spec.Name, spec.Description),
				Category:   spec.Category,
				Kind:       cmp.Or(spec.Kind, "boolean"),
				Reset:      spec.Reset,
				Addon:      spec.Addon,
				PriceCents: spec.PriceCents,
				Measure:    spec.Measure(),
				Every:      spec.Every,
				PerUser:    spec.UserScoped(),
				Draws:      publicDraws(c, spec, now),
				Prorate:    spec.Prorate,
			})
		}
	}
	for rank := range c.Plans {
		if c.Plans[rank].Listed() {
			out.Plans = append(out.Plans, publicPlan(c, rank, shown, now))
		}
	}
	for _, addon := range c.Addons {
		out.Addons = append(out.Addons, publicAddon(c, addon, now))
	}
	for _, t := range c.Document.TopUps {
		if c.Feature(t.Feature).OnGeneralRelease(now) { // also of an unlisted feature, since a denial offers it
			out.TopUps = append(out.TopUps, PublicTopUp{
				Described: describe(t.Key, t.Name, ""), Feature: t.Feature, Amount: t.Amount, Cents: t.Cents, ExpiresDays: t.ExpiresDays,
			})
		}
	}
	return cacheFor(time.Minute, out), nil
}

// isPublic reports whether a pricing page shows a feature.
func isPublic(f *catalog.Feature, now time.Time) bool {
	return f.OnGeneralRelease(now) && !f.Unlisted()
}

// publicDraws leaves out a pool that is not public.
func publicDraws(c *catalog.Catalog, spec *catalog.FeatureSpec, now time.Time) map[string]int64 {
	draws := maps.Clone(spec.Draws)
	maps.DeleteFunc(draws, func(pool string, _ int64) bool { return !isPublic(c.Feature(pool), now) })
	return draws
}

// firstListed returns the first listed plan at or above a plan, so that a
// hidden one is not named.
func firstListed(c *catalog.Catalog, plan string) string {
	for rank := c.Rank(plan); rank != catalog.NoPlan && rank < len(c.Plans); rank++ {
		if c.Plans[rank].Listed() {
			return c.Plans[rank].Key
		}
	}
	return ""
}

func publicPrices(c *catalog.Catalog, key string, prices []catalog.Price, now time.Time) []PublicPrice {
	out := make([]PublicPrice, len(prices))
	for i := range prices {
		p := &prices[i]
		out[i] = PublicPrice{Interval: p.Interval, Cents: pricing.At(c, now).Current(p).Cents()}
		out[i].Contact = c.SellsInStripe() && c.StripePrice(key, prices, p.Interval, now) == ""
		if p.OnSale(now) {
			out[i].RegularCents = p.Cents
			out[i].SaleEndsAt = answer.Time(p.Sale.EndsAt)
		}
	}
	return out
}

func publicPlan(c *catalog.Catalog, rank int, features []*catalog.Feature, now time.Time) PublicPlan {
	p := &c.Plans[rank]
	out := PublicPlan{
		Described: describe(p.Key, p.Name, p.Description), Listing: cmp.Or(p.Listing, "public"), Default: rank == c.DefaultRank,
		Popular: p.Popular, Highlights: p.Highlights, TrialDays: p.TrialDays, Prices: publicPrices(c, p.Key, p.Prices, now),
		TrialCard: p.TrialCard, TrialMaxSeats: answer.OrNull(p.TrialMaxSeats),
		Features: map[string]*int64{}, Values: map[string]json.RawMessage{}, PerSeat: map[string]int64{},
		Overage: map[string]PublicOverage{},
	}
	if saving, ok := pricing.At(c, now).YearlySaving(p.Prices); ok {
		out.YearlySaving = &YearlySaving{Cents: saving.Amount.Cents(), Percent: saving.Percent}
	}
	if p.SoldBySeat() {
		out.MinSeats = p.FewestSeats()
		out.MaxSeats = p.MaxSeats
	}
	ev := access.OnPlan(c, p.Key, now)
	for _, f := range features {
		limit, has := ev.Allowance(f)
		if !has {
			continue
		}
		out.Features[f.Key] = answer.Limit(limit)
		if value := ev.Value(f); value != "" {
			out.Values[f.Key] = json.RawMessage(value)
		}
		if given := f.Cell(rank); given.PerSeat > 0 && limit != catalog.Unlimited {
			out.PerSeat[f.Key] = given.PerSeat
		}
		if rate, sold := p.Overage[f.Key]; sold && limit != catalog.Unlimited {
			out.Overage[f.Key] = PublicOverage{Cents: rate.Cents, Per: rate.Block(), CapCents: rate.CapCents}
		}
	}
	return out
}

func publicAddon(c *catalog.Catalog, a *catalog.Addon, now time.Time) PublicAddon {
	out := PublicAddon{
		Described: describe(a.Key, a.Name, a.Description), MinPlan: firstListed(c, a.MinPlan), IncludedFrom: firstListed(c, a.IncludedFrom),
		Prices: publicPrices(c, a.Key, a.Prices, now), Grants: map[string]catalog.Cell{},
		Requires: a.Requires, MaxQuantity: a.MaxQuantity,
	}
	if len(a.Adds) > 0 {
		out.Adds = maps.Clone(a.Adds)
		maps.DeleteFunc(out.Adds, func(key string, _ int64) bool { return c.Feature(key).Unlisted() })
	}
	for key, cell := range a.Grants {
		if cell.HasLimit && c.Feature(key).Limited() {
			cell = catalog.LimitCell(c.LimitOf(cell))
		}
		if isPublic(c.Feature(key), now) {
			out.Grants[key] = cell
		}
	}
	if len(a.Plans) > 0 {
		out.Plans = slices.DeleteFunc(slices.Clone(a.Plans), func(plan string) bool { return !c.Plans[c.Rank(plan)].Listed() })
	}
	for _, other := range c.Addons {
		if slices.Contains(a.Conflicts, other) {
			out.Excludes = append(out.Excludes, other.Key)
		}
	}
	return out
}
