package catalogfile

import (
	"cmp"
	"fmt"

	"github.com/plangate/plangate/shared/catalog"
)

// maxEvery is the largest value of every for each unit: a week for minutes and hours, and ten years for the rest.
var maxEvery = map[string]int64{"minute": 7 * 24 * 60, "hour": 7 * 24, "day": 3650, "week": 520, "month": 120, "year": 10}

func (v *validator) counting(path string, spec *catalog.FeatureSpec) {
	needs := func(name string, set, fits bool, kind string) bool {
		if set && !fits && !v.faulty[path+".kind"] {
			v.add(path+"."+name, "applies only to a feature of kind %s", kind)
		}
		return set && fits
	}
	needs("reset", spec.Reset != "", spec.Metered(), "metered")
	needs("anchor", spec.Anchor != "", spec.Metered(), "metered")
	needs("prorate", spec.Prorate, spec.Metered(), "metered")
	needs("scope", spec.AccountScoped() || spec.UserScoped(), spec.Limited(), "count or metered")
	needs("soft", spec.Soft, spec.Limited(), "count or metered")
	if needs("log_days", spec.LogDays != nil, spec.Limited(), "count or metered") {
		v.within(path+".log_days", *spec.LogDays, 1, catalog.MaxLogDays)
	}
	if needs("every", spec.Every != nil, spec.Metered(), "metered") {
		v.within(path+".every", *spec.Every, 1, cmp.Or(maxEvery[spec.Period()], catalog.MaxCount))
	}
	if needs("rollover", spec.Rollover != nil, spec.Metered(), "metered") {
		v.within(path+".rollover.max", spec.Rollover.Max, 1, catalog.MaxCount)
		v.within(path+".rollover.periods", int64(spec.Rollover.Lasts()), 1, catalog.MaxRolloverPeriods)
	}
	if needs("alerts", spec.Alerts != nil, spec.Limited(), "count or metered") {
		v.alerts(path+".alerts", *spec.Alerts)
	}
	if needs("draws", len(spec.Draws) > 0, spec.Limited(), "count or metered") {
		v.draws(path+".draws", spec)
	}
}

// kindUnreadable reports whether the feature's kind already has a fault. Checks that depend on the kind are then
// skipped, or the same mistake would be reported wherever the feature is named.
func (v *validator) kindUnreadable(spec *catalog.FeatureSpec) bool {
	return v.faulty[fmt.Sprintf("features[%d].kind", v.features.at[spec.Key])]
}

func (v *validator) alerts(path string, percents []int64) {
	const maxAlerts, maxPercent = 5, 1000 // past 100 is for soft limits
	if len(percents) > maxAlerts {
		v.add(path, tooManyEntries, len(percents), maxAlerts)
	}
	each(path, percents, func(at string, percent *int64) { v.within(at, *percent, 1, maxPercent) })
}

func (v *validator) draws(path string, spec *catalog.FeatureSpec) {
	if len(spec.Draws) > catalog.MaxDraws {
		v.add(path, tooManyEntries, len(spec.Draws), catalog.MaxDraws)
	}
	byFeature(v, path, spec.Draws, func(at string, pool *catalog.FeatureSpec, cost int64) {
		switch {
		case pool == spec:
			v.add(at, "%q cannot draw on itself", spec.Key)
		case v.kindUnreadable(pool):
		case !pool.Limited():
			v.add(at, "%q is not counted, so nothing can be drawn from it; give it kind: count or kind: metered", pool.Key)
		case len(pool.Draws) > 0:
			v.add(at, "%q draws on other features itself; the limit is one level, so name those here", pool.Key)
		default:
			v.within(at, cost, 1, catalog.MaxCount)
		}
	})
}

func (v *validator) topUp(path string, t *catalog.TopUp) {
	if i, ok := v.find(path+".feature", v.features, t.Feature); ok {
		switch spec := &v.doc.Features[i]; {
		case v.kindUnreadable(spec):
		case !spec.Metered():
			v.add(path+".feature", "%q is not metered; to sell more of a count, use an add-on", spec.Key)
		case spec.UserScoped():
			v.add(path+".feature", "%q is counted for each user, and a top-up is bought by a workspace", spec.Key)
		}
	}
	v.within(path+".amount", t.Amount, 1, catalog.MaxCount)
	v.within(path+".cents", t.Cents, 0, maxCents)
	v.stripePrice(path+".stripe_price", &t.StripePrice)
	if t.ExpiresDays != nil {
		v.within(path+".expires_days", *t.ExpiresDays, 1, maxEvery["day"])
	}
}
