package catalog

import (
	"fmt"
	"hash/fnv"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/target"
)

// NoPlan is the rank of a workspace that has no plan. A plan's rank is its
// position in the catalog.
const NoPlan = -1

// Catalog is a release indexed for decisions. It is never changed after
// Compile, so any number of goroutines may read it.
type Catalog struct {
	*Release
	Settings    *Settings
	Plans       []Plan
	Addons      []*Addon
	Features    []*Feature // features in catalog order, then standalone flags
	DefaultRank int
	// Instants are the times, in order, at which the catalog alone changes an
	// answer: launches, sales, the dates of versions, and rules on the clock.
	Instants []time.Time
	// Licence is set where a licence, and no subscription, gives the plan.
	Licence *Licence
	// Live is set where the deployment takes real money.
	Live bool
	// BillingHash is a hash of everything in the catalog that decides what a subscription gives. An account's
	// aggregate is rebuilt when it changes. It is empty if accounts share neither plans nor metered allowances.
	BillingHash string

	ranks    map[string]int
	addons   map[string]*Addon
	features map[string]*Feature
	prices   map[string]ranked
	// envPrices are the Stripe prices that the deployment sells in place of the
	// catalog's.
	envPrices map[priceSlot]string
	ignored   map[string]bool
}

// Product is what a Stripe price buys: a plan or an add-on, by key.
type Product struct {
	Plan  string `json:"plan,omitempty"`
	Addon string `json:"addon,omitempty"`
}

// ranked is a product with the rank of its plan, which saves each decision a lookup.
type ranked struct {
	Product
	rank int
}

// Compile indexes a release. It does not validate again: a release that was
// accepted once must keep opening when the rules for new ones tighten.
func Compile(r *Release, d Deployment) (*Catalog, error) {
	doc := &r.Document
	c := &Catalog{
		Release: r, Settings: &doc.Settings, Plans: doc.Plans,
		ranks: map[string]int{}, addons: map[string]*Addon{}, prices: map[string]ranked{},
		features: make(map[string]*Feature, len(doc.Features)+len(doc.Flags)),
	}
	for rank, p := range doc.Plans {
		c.ranks[p.Key] = rank
		c.mapPrices(Product{Plan: p.Key}, p.Prices, p.RetiredStripePrices)
	}
	c.DefaultRank = c.Rank(doc.Settings.DefaultPlan)
	c.compileAddons()
	c.deploy(d)
	c.ignored = map[string]bool{}
	for _, id := range doc.Settings.IgnoredStripePrices {
		if _, sold := c.prices[id]; !sold { // the environment may sell it
			c.ignored[id] = true
		}
	}
	c.compileFeatures()
	if err := c.compileFlags(); err != nil {
		return nil, fmt.Errorf("compiling catalog version %d: %w", r.Version, err)
	}
	slices.SortFunc(c.Instants, time.Time.Compare)
	c.BillingHash = c.billingHash()
	return c, nil
}

func (c *Catalog) billingHash() string {
	sharesAllowance := func(spec FeatureSpec) bool { return spec.AccountScoped() && spec.Metered() }
	if !c.Settings.AccountBilling() && !slices.ContainsFunc(c.Document.Features, sharesAllowance) {
		return ""
	}
	digest := fnv.New64a()
	// Maps are printed in the order of their keys.
	_, _ = fmt.Fprint(digest, c.ranks, slices.Sorted(maps.Keys(c.addons)), c.prices, c.ignored, c.Live,
		c.Settings.PastDueGraceDays, c.Settings.SuspendsWhilePaused()) // a hash never fails
	for _, p := range c.Plans {
		if len(p.Versions) > 0 {
			_, _ = fmt.Fprint(digest, "versions of ", p.Key)
		}
		if p.TrialMaxSeats > 0 {
			_, _ = fmt.Fprint(digest, "trial seats of ", p.Key, " ", p.TrialMaxSeats)
		}
	}
	return fmt.Sprintf("%016x", digest.Sum64())
}

func (c *Catalog) mapPrices(product Product, prices []Price, retired []string) {
	for _, p := range prices {
		c.mapPrice(p.StripePrice, product)
		if p.Sale != nil {
			c.mapPrice(p.Sale.StripePrice, product)
			c.noteInstant(p.Sale.StartsAt)
			c.noteInstant(p.Sale.EndsAt)
		}
	}
	for _, id := range retired {
		c.mapPrice(id, product)
	}
}

func (c *Catalog) mapPrice(id string, product Product) {
	if id != "" {
		c.prices[id] = ranked{product, c.Rank(product.Plan)}
	}
}

func (c *Catalog) noteInstant(t time.Time) {
	if !t.IsZero() {
		c.Instants = append(c.Instants, t)
	}
}

func (c *Catalog) addFeature(key string) *Feature {
	f := &Feature{Key: key, Bit: c.Bits[key]}
	c.Features = append(c.Features, f)
	c.features[key] = f
	return f
}

func (c *Catalog) compileFeatures() {
	features := c.Document.Features
	position := make(map[string]int, len(features))
	for i := range features {
		spec := &features[i]
		position[spec.Key] = i
		f := c.addFeature(spec.Key)
		f.Spec = spec
		f.Addon = c.addons[spec.Addon]
		if f.Addon != nil {
			f.Addon.unlocks = append(f.Addon.unlocks, f)
		}
		if spec.Alpha() {
			f.AlphaUsers = target.NewList(spec.AlphaUsers, nil)
		}
		c.noteInstant(spec.LaunchAt)
	}
	for _, addon := range c.Addons {
		for key, perUnit := range addon.Adds {
			c.features[key].Boosts = append(c.features[key].Boosts, Boost{addon, perUnit})
		}
		for key, cell := range addon.Grants {
			c.features[key].AddonCells = append(c.features[key].AddonCells, AddonCell{addon, cell})
			addon.gives = append(addon.gives, c.features[key])
		}
	}
	for i, f := range c.Features {
		c.compileCells(f)
		c.compileDraws(f)
		required, _ := Prerequisites(features, position, i)
		for _, at := range required {
			f.Requires = append(f.Requires, c.Features[at])
		}
	}
	for rank := range c.Plans {
		for i := range c.Plans[rank].Versions {
			c.compileVersion(rank, &c.Plans[rank].Versions[i])
		}
	}
}

// Rank returns the position of a plan, or NoPlan.
func (c *Catalog) Rank(plan string) int {
	if rank, ok := c.ranks[plan]; ok {
		return rank
	}
	return NoPlan
}

// PlanKey returns the key of the plan at a rank; it is empty for NoPlan.
func (c *Catalog) PlanKey(rank int) string {
	if rank == NoPlan {
		return ""
	}
	return c.Plans[rank].Key
}

// Feature returns the feature or standalone flag with the key, or nil.
func (c *Catalog) Feature(key string) *Feature { return c.features[key] }

// Product returns what a Stripe price buys.
func (c *Catalog) Product(stripePrice string) (Product, bool) {
	p, ok := c.prices[stripePrice]
	return p.Product, ok
}

// RankOf returns the rank of the plan that a Stripe price buys. If the price is unknown, it returns the rank of
// the plan in otherwise.
func (c *Catalog) RankOf(stripePrice string, otherwise Product) int {
	if p, ok := c.prices[stripePrice]; ok {
		return p.rank
	}
	return c.Rank(otherwise.Plan)
}

// Ignores reports whether a Stripe price is in ignored_stripe_prices, and is not sold here.
func (c *Catalog) Ignores(stripePrice string) bool { return c.ignored[stripePrice] }

// SellsInStripe reports whether any plan or add-on has a Stripe price.
func (c *Catalog) SellsInStripe() bool { return len(c.prices) > 0 && c.Licence == nil }

// FindPlan returns the plan that a request names.
func (c *Catalog) FindPlan(key string) (*Plan, error) {
	rank, ok := c.ranks[key]
	if !ok {
		return nil, unknown("plan", key, maps.Keys(c.ranks))
	}
	return &c.Plans[rank], nil
}

// Addon returns the add-on with the key, or nil.
func (c *Catalog) Addon(key string) *Addon { return c.addons[key] }

// FindAddon returns the add-on that a request names.
func (c *Catalog) FindAddon(key string) (*Addon, error) {
	addon, ok := c.addons[key]
	if !ok {
		return nil, unknown("addon", key, maps.Keys(c.addons))
	}
	return addon, nil
}

// FindFeature returns the feature that a request names. A standalone flag is
// not a feature.
func (c *Catalog) FindFeature(key string) (*FeatureSpec, error) {
	f := c.features[key]
	switch {
	case f == nil:
		return nil, unknown("feature", key, maps.Keys(c.features))
	case f.Spec == nil:
		return nil, fault.New(fault.Invalid, "unknown_feature", "%q is a standalone flag, not a feature", key)
	}
	return f.Spec, nil
}

func unknown(noun, key string, known iter.Seq[string]) error {
	return fault.New(fault.Invalid, "unknown_"+noun, "the catalog has no %s %q%s",
		noun, fault.Clip(key), fault.Suggest(key, known))
}

// LosesProducts reports whether the next catalog lacks a plan or add-on of this one.
func (c *Catalog) LosesProducts(next *Catalog) bool {
	return slices.ContainsFunc(c.Plans, func(p Plan) bool { return !next.Sells(Product{Plan: p.Key}) }) ||
		slices.ContainsFunc(c.Addons, func(a *Addon) bool { return !next.Sells(Product{Addon: a.Key}) })
}

// LosesFeatures reports whether the next catalog lacks a feature of this one.
func (c *Catalog) LosesFeatures(next *Catalog) bool {
	return slices.ContainsFunc(c.Document.Features, func(spec FeatureSpec) bool { return !next.HasFeature(spec.Key) })
}

// HasFeature reports whether a key is that of a feature, and not of a standalone flag.
func (c *Catalog) HasFeature(key string) bool {
	f := c.features[key]
	return f != nil && f.Spec != nil
}

// Sells reports whether the catalog has the plan or add-on.
func (c *Catalog) Sells(p Product) bool { return c.Rank(p.Plan) != NoPlan || c.addons[p.Addon] != nil }

func (p Product) String() string {
	if p.Plan != "" {
		return fmt.Sprintf("plan %q", p.Plan)
	}
	return fmt.Sprintf("add-on %q", p.Addon)
}
