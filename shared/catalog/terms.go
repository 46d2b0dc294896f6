package catalog

import (
	"bytes"
	"encoding/json"
	"maps"
	"time"

	"github.com/plangate/plangate/shared/moment"
)

// Editing the catalog does not touch any count. When a count is next read, it replays the catalog's releases since
// it was last written. Release.TermsChanged says whether any of them matter.

// Past is the catalog as it was before an edit, reduced to what decides allowances and periods.
type Past struct {
	Until   moment.Moment
	Catalog *Catalog
}

// Terms returns a copy of the document with only what decides the allowances and periods of counts.
func (d *Document) Terms() Document {
	out := Document{Settings: d.Settings}
	metered := map[string]bool{}
	for _, spec := range d.Features {
		metered[spec.Key] = spec.Metered()
		switch {
		case spec.Metered():
			out.Features = append(out.Features, spec.terms())
		case spec.Limited():
			out.Features = append(out.Features, FeatureSpec{Key: spec.Key, Kind: spec.Kind, Scope: spec.Scope})
		}
	}
	for _, p := range d.Plans {
		out.Plans = append(out.Plans, p.terms(metered))
	}
	for _, a := range d.Addons {
		out.Addons = append(out.Addons, a.terms(metered))
	}
	return out
}

func (spec *FeatureSpec) terms() FeatureSpec {
	return FeatureSpec{
		Key: spec.Key, Kind: spec.Kind, Scope: spec.Scope,
		MinPlan: spec.MinPlan, Addon: spec.Addon, Default: spec.Default, AlwaysReachable: spec.AlwaysReachable,
		Reset: spec.Reset, Every: spec.Every, Anchor: spec.Anchor,
		Rollover: spec.Rollover, Prorate: spec.Prorate,
	}
}

func (p *Plan) terms(features map[string]bool) Plan {
	kept := Plan{
		Key: p.Key, Prices: p.Prices, RetiredStripePrices: p.RetiredStripePrices,
		MinSeats: p.MinSeats, MaxSeats: p.MaxSeats,
		TrialMaxSeats: p.TrialMaxSeats, TrialEntitlements: only(p.TrialEntitlements, features),
		Entitlements: only(p.Entitlements, features),
		PerSeat:      p.PerSeat, // any rate makes the plan one that is sold by seat
	}
	for _, v := range p.Versions {
		v.Entitlements = only(v.Entitlements, features)
		kept.Versions = append(kept.Versions, v)
	}
	return kept
}

func (a *AddonSpec) terms(features map[string]bool) AddonSpec {
	return AddonSpec{
		Key: a.Key, MinPlan: a.MinPlan, IncludedFrom: a.IncludedFrom, Plans: a.Plans,
		Prices: a.Prices, RetiredStripePrices: a.RetiredStripePrices,
		Adds:   only(a.Adds, features),
		Grants: only(a.Grants, features),
	}
}

func only[T any](entries map[string]T, keys map[string]bool) map[string]T {
	entries = maps.Clone(entries)
	maps.DeleteFunc(entries, func(key string, _ T) bool { return !keys[key] })
	return entries
}

// NoteCounting sets TermsChanged, Uncounted and Lookbacks, by comparing the release with the catalog before it.
func (r *Release) NoteCounting(before *Catalog, at moment.Moment) {
	r.TermsChanged = before.TermsChanged
	was, _ := json.Marshal(before.Document.Terms()) // a Document holds only what JSON can
	is, _ := json.Marshal(r.Document.Terms())
	if !bytes.Equal(was, is) {
		r.TermsChanged = at
	}

	r.Uncounted, r.Lookbacks = map[string]bool{}, map[string]time.Duration{}
	maps.Copy(r.Uncounted, before.Uncounted)
	maps.Copy(r.Lookbacks, before.Lookbacks)
	for _, f := range before.Features {
		if f.Limited() {
			r.Uncounted[f.Key] = f.Spec.AccountScoped()
			r.Lookbacks[f.Key] = before.Lookback(f.Key)
		}
	}
	for _, spec := range r.Document.Features {
		if spec.Limited() {
			delete(r.Uncounted, spec.Key)
		}
		if r.Lookbacks[spec.Key] <= spec.Lookback(spec.RolloverPeriods()) {
			delete(r.Lookbacks, spec.Key)
		}
	}
}

// Lookback returns how much history has to be replayed to get the balance of a count that has never been used. It
// is 0 for a feature that was never metered.
func (c *Catalog) Lookback(key string) time.Duration {
	longest := c.Lookbacks[key]
	if f := c.Feature(key); f != nil && f.Spec != nil {
		return max(longest, f.Spec.Lookback(f.Spec.RolloverPeriods()))
	}
	return longest
}

// Lookback returns the length of rolloverPeriods periods, plus three. A change can move the boundaries of the
// period that it falls in and of the next one, so after three periods it no longer has any effect.
func (spec *FeatureSpec) Lookback(rolloverPeriods int) time.Duration {
	return LongestPeriods(spec.Period(), int(spec.Multiple())*(rolloverPeriods+3))
}

var longestPeriod = map[string]time.Duration{
	"minute": time.Minute,
	"hour":   time.Hour,
	"day":    25 * time.Hour,
	"week":   (7*24 + 1) * time.Hour,
	"month":  (31*24 + 1) * time.Hour,
	"year":   (366*24 + 1) * time.Hour,
}

// LongestPeriods returns the longest that n periods of a unit can last, or about a century if that is less.
func LongestPeriods(unit string, n int) time.Duration {
	const century = 100 * 365 * 24 * time.Hour
	one := longestPeriod[unit]
	if one == 0 {
		return 0
	}
	return one * min(time.Duration(n), century/one)
}
