package catalogfile

import (
	"fmt"
	"maps"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

func (v *validator) plan(path string, p *catalog.Plan) {
	v.trial(path, p)
	v.prices(path, p.Prices, p.RetiredStripePrices)
	byFeature(v, path+".entitlements", p.Entitlements, v.cell)
	v.perSeat(path, p.PerSeat, p.Entitlements, 1)
	v.seats(path, p)
	byFeature(v, path+".overage", p.Overage, v.overage)

	keysOf(v.report, path+".versions", "version", catalog.MaxVersions, p.Versions, func(x catalog.PlanVersion) string { return x.Key })
	each(path+".versions", p.Versions, v.version)
}

func (v *validator) trial(path string, p *catalog.Plan) {
	v.within(path+".trial_days", int64(p.TrialDays), 0, maxDays)
	needsDays := func(name string, set bool) {
		if set && p.TrialDays == 0 {
			v.add(path+"."+name, "applies only to a plan with trial_days")
		}
	}
	needsDays("trial_card", p.TrialCard)
	needsDays("trial_max_seats", p.TrialMaxSeats != 0)
	needsDays("trial_entitlements", len(p.TrialEntitlements) > 0)

	byFeature(v, path+".trial_entitlements", p.TrialEntitlements, v.cell)
	switch {
	case p.TrialMaxSeats == 0:
	case !p.SoldBySeat():
		v.add(path+".trial_max_seats", "applies only to a plan with per_seat")
	default:
		v.within(path+".trial_max_seats", p.TrialMaxSeats, p.FewestSeats(), max(p.MostSeats(), p.FewestSeats()))
	}
}

func (v *validator) overage(path string, spec *catalog.FeatureSpec, o catalog.Overage) {
	if err := spec.CheckChargeable(); err != nil && !v.kindUnreadable(spec) {
		v.add(path, "%v", err)
	}
	v.within(path+".cents", o.Cents, 1, catalog.MaxCents)
	v.within(path+".per", o.Block(), 1, catalog.MaxCount)
	if o.CapCents != nil {
		v.within(path+".cap_cents", *o.CapCents, 0, catalog.MaxCents)
	}
}

// byFeature visits each entry of a mapping whose keys must be features.
func byFeature[T any](v *validator, path string, entries map[string]T, visit func(path string, spec *catalog.FeatureSpec, entry T)) {
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		at := path + "." + fault.Clip(key)
		if i, ok := v.find(at, v.features, key); ok {
			visit(at, &v.doc.Features[i], entries[key])
		}
	}
}

func (v *validator) perSeat(owner string, rates map[string]int64, cells map[string]catalog.Cell, least int64) {
	byFeature(v, owner+".per_seat", rates, func(path string, spec *catalog.FeatureSpec, rate int64) {
		v.amount(path, spec, rate, least)
		if cell, own := cells[spec.Key]; own && !cell.On && rate > 0 {
			v.add(path, "adds to %q, which entitlements turns off", spec.Key)
		}
	})
}

func (v *validator) seats(path string, p *catalog.Plan) {
	check := func(name string, seats *int64, least int64) {
		switch {
		case seats == nil:
		case !p.SoldBySeat():
			v.add(fmt.Sprint(path, ".", name), "applies only to a plan with per_seat")
		default:
			v.within(fmt.Sprint(path, ".", name), *seats, least, catalog.MaxUnits)
		}
	}
	check("min_seats", p.MinSeats, 1)
	check("max_seats", p.MaxSeats, min(max(p.FewestSeats(), 1), catalog.MaxUnits))
}

func (v *validator) version(path string, x *catalog.PlanVersion) {
	if x.Key == catalog.CurrentTerms {
		v.add(path+".key", "%q names the plan's present terms; choose another key", x.Key)
	}
	byFeature(v, path+".entitlements", x.Entitlements, v.cell)
	v.perSeat(path, x.PerSeat, x.Entitlements, 0)
}
