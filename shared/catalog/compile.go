package catalog

import (
	"fmt"
	"iter"
	"maps"
	"math"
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
	Packs       []*Pack
	Gates       []*Gate // features in catalog order, then standalone flags
	DefaultRank int
	// Instants are the times, in order, at which the catalog alone changes an
	// answer: launches, and rules on the clock.
	Instants []time.Time
	// Licence is set where a licence, and no subscription, gives the plan.
	Licence *Licence

	ranks  map[string]int
	packs  map[string]*Pack
	gates  map[string]*Gate
	prices map[string]Product
	// envPrices are the Stripe prices that the deployment sells in place of the
	// catalog's, by variable name.
	envPrices map[string]string
}

// Pack is an add-on with its plans resolved to ranks.
type Pack struct {
	*Addon
	MinRank      int // NoPlan when any workspace may hold it
	IncludedRank int // above every rank when no plan includes it
}

// Product is what a Stripe price buys: a plan or an add-on, by key.
type Product struct {
	Plan  string `json:"plan,omitempty"`
	Addon string `json:"addon,omitempty"`
}

// Compile indexes a release. It does not validate again: a release that was
// accepted once must keep opening when the rules for new ones tighten.
func Compile(r *Release, d Deployment) (*Catalog, error) {
	doc := &r.Document
	c := &Catalog{
		Release: r, Settings: &doc.Settings, Plans: doc.Plans,
		ranks: map[string]int{}, packs: map[string]*Pack{}, prices: map[string]Product{},
		gates: make(map[string]*Gate, len(doc.Features)+len(doc.Flags)),
	}
	for rank, p := range doc.Plans {
		c.ranks[p.Key] = rank
		c.mapPrices(Product{Plan: p.Key}, p.Prices, p.RetiredStripePrices)
	}
	c.DefaultRank = c.Rank(doc.Settings.DefaultPlan)
	for i := range doc.Addons {
		a := &doc.Addons[i]
		pack := &Pack{Addon: a, MinRank: c.Rank(a.MinPlan), IncludedRank: math.MaxInt}
		if a.IncludedFrom != "" {
			pack.IncludedRank = c.Rank(a.IncludedFrom)
		}
		c.Packs, c.packs[a.Key] = append(c.Packs, pack), pack
		c.mapPrices(Product{Addon: a.Key}, a.Prices, a.RetiredStripePrices)
	}
	c.deploy(d)
	c.compileFeatures()
	if err := c.compileFlags(); err != nil {
		return nil, fmt.Errorf("compiling catalog version %d: %w", r.Version, err)
	}
	slices.SortFunc(c.Instants, time.Time.Compare)
	return c, nil
}

func (c *Catalog) mapPrices(product Product, prices []Price, retired []string) {
	for _, p := range prices {
		c.prices[p.StripePrice] = product
		if p.Sale != nil {
			c.prices[p.Sale.StripePrice] = product
		}
	}
	for _, id := range retired {
		c.prices[id] = product
	}
	delete(c.prices, "")
}

func (c *Catalog) addGate(key string) *Gate {
	g := &Gate{Key: key, Bit: c.Bits[key]}
	c.Gates, c.gates[key] = append(c.Gates, g), g
	return g
}

func (c *Catalog) compileFeatures() {
	features := c.Document.Features
	position := make(map[string]int, len(features))
	for i := range features {
		f := &features[i]
		position[f.Key] = i
		g := c.addGate(f.Key)
		g.Feature, g.Pack = f, c.packs[f.Addon]
		if f.Alpha() {
			g.AlphaUsers = target.NewList(f.AlphaUsers, nil)
		}
		if !f.LaunchAt.IsZero() {
			c.Instants = append(c.Instants, f.LaunchAt)
		}
	}
	for _, pack := range c.Packs {
		for key, perUnit := range pack.Adds {
			c.gates[key].Boosts = append(c.gates[key].Boosts, Boost{pack, perUnit})
		}
	}
	for i, g := range c.Gates {
		c.compileGrants(g)
		required, _ := prerequisitesOf(features, position, i)
		for _, at := range required {
			g.Requires = append(g.Requires, c.Gates[at])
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

// Gate returns the feature or standalone flag with the key, or nil.
func (c *Catalog) Gate(key string) *Gate { return c.gates[key] }

// Product returns what a Stripe price buys.
func (c *Catalog) Product(stripePrice string) (Product, bool) {
	p, ok := c.prices[stripePrice]
	return p, ok
}

// FindPlan returns the plan that a request names.
func (c *Catalog) FindPlan(key string) (*Plan, error) {
	rank, ok := c.ranks[key]
	if !ok {
		return nil, unknown("plan", key, maps.Keys(c.ranks))
	}
	return &c.Plans[rank], nil
}

// FindPack returns the add-on that a request names.
func (c *Catalog) FindPack(key string) (*Pack, error) {
	pack, ok := c.packs[key]
	if !ok {
		return nil, unknown("addon", key, maps.Keys(c.packs))
	}
	return pack, nil
}

// FindFeature returns the feature that a request names. A standalone flag is
// not a feature.
func (c *Catalog) FindFeature(key string) (*Feature, error) {
	g := c.gates[key]
	switch {
	case g == nil:
		return nil, unknown("feature", key, maps.Keys(c.gates))
	case g.Feature == nil:
		return nil, fault.New(fault.Invalid, "unknown_feature", "%q is a standalone flag, not a feature", key)
	}
	return g.Feature, nil
}

func unknown(noun, key string, known iter.Seq[string]) error {
	return fault.New(fault.Invalid, "unknown_"+noun, "the catalog has no %s %q%s", noun, clip(key), suggest(key, known))
}
