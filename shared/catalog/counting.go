package catalog

import (
	"cmp"
	"maps"
	"slices"
)

const (
	// MaxDraws is how many features one may draw on.
	MaxDraws = 5
	// MaxRolloverPeriods is the longest that unused allowance may last.
	MaxRolloverPeriods = 24
	// MaxLogDays is the longest that a usage log is kept.
	MaxLogDays = 400
)

// Rollover carries unused allowance into later periods.
type Rollover struct {
	Max     int64  `json:"max"`
	Periods *int64 `json:"periods,omitempty"`
}

// Lasts returns for how many more periods unused allowance can be spent.
func (r *Rollover) Lasts() int { return int(valueOr(r.Periods, 1)) }

// Period returns the unit of the feature's periods; it is empty for a count that never resets.
func (spec *FeatureSpec) Period() string {
	if !spec.Metered() {
		return ""
	}
	return cmp.Or(spec.Reset, "month")
}

// Multiple returns the length of a period, in the unit that Period returns.
func (spec *FeatureSpec) Multiple() int64 { return valueOr(spec.Every, 1) }

// ByBilling reports whether the feature's periods follow the subscription's.
func (spec *FeatureSpec) ByBilling() bool { return spec.Anchor == "billing" }

// ByFirstUse reports whether a period opens with the first use after the last has ended.
func (spec *FeatureSpec) ByFirstUse() bool { return spec.Anchor == "first_use" }

// RolloverPeriods returns for how many periods unused allowance lasts; it is 0 without rollover.
func (spec *FeatureSpec) RolloverPeriods() int {
	if spec.Rollover == nil {
		return 0
	}
	return spec.Rollover.Lasts()
}

var usualAlerts = []int64{80, 100}

// AlertsAt returns the feature's alerts, lowest first.
func (spec *FeatureSpec) AlertsAt() []int64 {
	if spec.Alerts == nil {
		return usualAlerts
	}
	return slices.Compact(slices.Sorted(slices.Values(*spec.Alerts)))
}

// AccountScoped reports whether an account's workspaces share one count.
func (spec *FeatureSpec) AccountScoped() bool { return spec.Scope == "account" }

// UserScoped reports whether each user has a count.
func (spec *FeatureSpec) UserScoped() bool { return spec.Scope == "user" }

// Draw is what one unit of a feature costs of another.
type Draw struct {
	Feature *Feature
	Cost    int64
}

func (c *Catalog) compileDraws(f *Feature) {
	for _, key := range slices.Sorted(maps.Keys(f.Spec.Draws)) {
		f.Draws = append(f.Draws, Draw{c.features[key], f.Spec.Draws[key]})
	}
}
