package catalogfile

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/money"
)

// Limits on a catalog's parts.
const (
	maxPlans      = 200
	maxAddons     = 200
	maxFeatures   = 10_000
	maxFlags      = 10_000
	maxSegments   = 2_000
	maxDays       = 730
	maxUnitLength = 64
	maxCents      = catalog.MaxCents
	maxTopUps     = 200
)

const tooManyEntries = "has %d entries; the limit is %d"

var currencyPattern = regexp.MustCompile(`^[a-z]{3}$`)

// index finds a part's position by its key.
type index struct {
	noun string
	at   map[string]int
}

type validator struct {
	*report
	doc                               *catalog.Document
	plans, addons, features, segments index
	patternSize                       int
	stripePrices                      map[string]string            // price ID → the path that uses it
	valueTypes                        map[string]catalog.ValueType // of each config feature that has a value
}

func validate(doc *catalog.Document, r *report) {
	v := &validator{report: r, doc: doc, stripePrices: map[string]string{}, valueTypes: valueTypesOf(doc)}
	v.plans = keysOf(r, "plans", "plan", maxPlans, doc.Plans, func(p catalog.Plan) string { return p.Key })
	v.addons = keysOf(r, "addons", "add-on", maxAddons, doc.Addons, func(a catalog.AddonSpec) string { return a.Key })
	v.features = keysOf(r, "features", "feature", maxFeatures, doc.Features, func(spec catalog.FeatureSpec) string { return spec.Key })
	v.segments = keysOf(r, "segments", "segment", maxSegments, doc.Segments, func(s catalog.Segment) string { return s.Key })
	keysOf(r, "top_ups", "top-up", maxTopUps, doc.TopUps, func(t catalog.TopUp) string { return t.Key })
	keysOf(r, "flags", "flag", maxFlags, doc.Flags, func(f catalog.Flag) string { return f.Key })
	if len(doc.Plans)+len(doc.Features)+len(doc.Flags) == 0 && r.total == 0 {
		// An empty upload is nearly always a mistake, and would deny everything.
		r.add("", "the catalog is empty; it needs a plan, a feature or a flag")
	}

	v.settings(&doc.Settings)
	each("plans", doc.Plans, v.plan)
	each("addons", doc.Addons, v.addon)
	each("top_ups", doc.TopUps, v.topUp)
	each("features", doc.Features, v.feature)
	each("segments", doc.Segments, v.segment)
	each("flags", doc.Flags, v.flag)
	v.prerequisites()
	v.addonRules()
	// Last, so that a price that is also sold is refused here and not where it is sold.
	each("settings.ignored_stripe_prices", doc.Settings.IgnoredStripePrices, v.stripePrice)
}

func each[T any](path string, items []T, visit func(path string, item *T)) {
	for i := range items {
		visit(fmt.Sprintf("%s[%d]", path, i), &items[i])
	}
}

func keysOf[T any](r *report, path, noun string, most int, items []T, key func(T) string) index {
	if len(items) > most {
		r.add(path, tooManyEntries, len(items), most)
	}
	ix := index{noun, make(map[string]int, len(items))}
	for i, item := range items {
		k, at := key(item), fmt.Sprintf("%s[%d].key", path, i)
		first, twice := ix.at[k]
		switch {
		case !catalog.ValidKey(k):
			r.add(at, "%q is not a key: use 1 to %d of a-z 0-9 _ . : - and start with a letter or digit",
				fault.Clip(k), catalog.MaxKeyLength)
		case twice:
			r.add(at, "duplicate %s %q; it is also on line %d", noun, k, r.lines[fmt.Sprintf("%s[%d].key", path, first)])
		default:
			ix.at[k] = i
		}
	}
	return ix
}

// find reports a key that names nothing.
func (v *validator) find(path string, ix index, key string) (int, bool) {
	i, ok := ix.at[key]
	if !ok {
		v.add(path, "unknown %s %q%s", ix.noun, fault.Clip(key), v.suggest(key, maps.Keys(ix.at)))
	}
	return i, ok
}

func (v *validator) findIfSet(path string, ix index, key string) (int, bool) {
	if key == "" {
		return 0, false
	}
	return v.find(path, ix, key)
}

func (v *validator) within(path string, n, least, most int64) {
	if n < least || n > most {
		v.add(path, "%d is out of range: use %d to %d", n, least, most)
	}
}

func (v *validator) money(cents int64) string {
	return money.Format(cents, v.doc.Settings.CurrencyCode())
}

func (v *validator) settings(s *catalog.Settings) {
	v.findIfSet("settings.default_plan", v.plans, s.DefaultPlan)
	v.within("settings.past_due_grace_days", int64(s.PastDueGraceDays), 0, maxDays)
	if s.UpgradeURL != "" && !isLink(s.UpgradeURL) {
		v.add("settings.upgrade_url", "%q is not an http(s) URL or a path that starts with /", fault.Clip(s.UpgradeURL))
	}
	if s.Currency != "" && !currencyPattern.MatchString(s.Currency) {
		v.add("settings.currency", "%q is not a three-letter currency code such as usd", fault.Clip(s.Currency))
	}
	if d := s.BundleDecay; d != nil && (*d < 0 || *d > 1) {
		v.add("settings.bundle_decay", "%v is out of range: use 0 to 1", *d)
	}
}

// isLink keeps javascript: and the like out of a URL that pages will link to.
func isLink(s string) bool {
	u, err := url.Parse(s)
	return err == nil && ((u.Scheme == "https" || u.Scheme == "http") && u.Host != "" || s[0] == '/' && u.Host == "")
}

func (v *validator) prices(owner string, prices []catalog.Price, retired []string) {
	intervals := map[string]bool{}
	each(owner+".prices", prices, func(path string, p *catalog.Price) {
		if intervals[p.Interval] {
			v.add(path+".interval", "a second price for the interval %q", p.Interval)
		}
		intervals[p.Interval] = true
		v.within(path+".cents", p.Cents, 0, maxCents)
		v.stripePrice(path+".stripe_price", &p.StripePrice)
		if s := p.Sale; s != nil {
			v.within(path+".sale.cents", s.Cents, 0, maxCents)
			if s.Cents > p.Cents && p.Cents >= 0 && s.Cents <= maxCents {
				v.add(path+".sale.cents", "%s is above the price, %s", v.money(s.Cents), v.money(p.Cents))
			}
			v.stripePrice(path+".sale.stripe_price", &s.StripePrice)
			if !s.EndsAt.IsZero() && !s.EndsAt.After(s.StartsAt) {
				v.add(path+".sale.ends_at", "must be after starts_at")
			}
		}
	})
	each(owner+".retired_stripe_prices", retired, v.stripePrice)
}

func (v *validator) stripePrice(path string, id *string) {
	if first, twice := v.stripePrices[*id]; twice {
		owner := cmp.Or(ownerOf(v.doc, first), "the settings")
		v.add(path, "the Stripe price %q is already used at %s, by %s", fault.Clip(*id), first, owner)
	} else if *id != "" {
		v.stripePrices[*id] = path
	}
}

func (v *validator) feature(path string, spec *catalog.FeatureSpec) {
	v.findIfSet(path+".min_plan", v.plans, spec.MinPlan)
	v.findIfSet(path+".addon", v.addons, spec.Addon)
	if spec.Default != nil {
		v.cell(path+".default", spec, *spec.Default)
	}
	if spec.Config() {
		v.hasValues(path, spec)
	}
	v.within(path+".decimals", int64(spec.Decimals), 0, catalog.MaxDecimals)
	if n := utf8.RuneCountInString(spec.Unit); n > maxUnitLength {
		v.add(path+".unit", "is %d characters long; the limit is %d", n, maxUnitLength)
	}
	each(path+".requires", spec.Requires, func(at string, key *string) { v.find(at, v.features, *key) })
	each(path+".roles", spec.Roles, v.notBlank)
	each(path+".alpha_users", spec.AlphaUsers, v.user)

	v.counting(path, spec)

	v.within(path+".cost_cents", spec.CostCents, 0, maxCents)
	if spec.PriceCents != nil {
		v.within(path+".price_cents", *spec.PriceCents, 0, maxCents)
		if *spec.PriceCents >= 0 && *spec.PriceCents < spec.CostCents {
			v.add(path+".price_cents", "%s is below cost_cents, %s", v.money(*spec.PriceCents), v.money(spec.CostCents))
		}
	}
}

func (v *validator) prerequisites() {
	features := v.doc.Features
	for i := range features {
		all, cycle := catalog.Prerequisites(features, v.features.at, i)
		v.requirements("features", "prerequisites", i, all, cycle, func(at int) string { return features[at].Key })
	}
}

// requirements refuses a cycle, or too many entries, among the requirements of the part at position i of a list.
func (v *validator) requirements(list, noun string, i int, all, cycle []int, keyAt func(int) string) {
	switch {
	case cycle != nil && slices.Min(cycle) == i: // report each cycle once
		var keys []string
		for _, at := range append(cycle, i) {
			keys = append(keys, keyAt(at))
		}
		v.add(fmt.Sprintf("%s[%d].requires", list, i), "a cycle of %s: %s", noun, strings.Join(keys, " → "))
	case len(all) > catalog.MaxPrerequisites:
		v.add(fmt.Sprintf("%s[%d].requires", list, i), "more than %d %s, counting theirs; that is the limit",
			catalog.MaxPrerequisites, noun)
	}
}
