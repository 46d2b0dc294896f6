package impact

import (
	"encoding/json"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
)

// lossesByPlan is what each plan loses, by its key.
type lossesByPlan map[string]*planEntry

type planEntry struct {
	PlanLoss
	lost map[string]bool
	// limits is each feature's index in Limits, plus one.
	limits map[string]int
}

func (l lossesByPlan) of(plan string) *planEntry {
	if l[plan] == nil {
		l[plan] = &planEntry{PlanLoss: PlanLoss{Plan: plan}, lost: map[string]bool{}, limits: map[string]int{}}
	}
	return l[plan]
}

// note records a reduction, unless the plan already has one of the same kind for the key.
func (l lossesByPlan) note(plan, key string, addons []string, d reduction) {
	if !d.any() {
		return
	}
	e := l.of(plan)
	if d.lost && !e.lost[key] {
		e.Features = append(e.Features, key)
		e.lost[key] = true
		if d.partly || d.onTrial {
			e.Partly = append(e.Partly, key)
		}
	}
	var addon string
	if len(addons) == 1 {
		addon = addons[0]
	}
	if d.was != d.is && !slices.ContainsFunc(e.Values, func(v ValueChange) bool { return v.Feature == key }) {
		e.Values = append(e.Values, ValueChange{Feature: key, From: json.RawMessage(d.was), To: json.RawMessage(d.is), Addon: addon})
	}
	if d.lowered && e.limits[key] == 0 {
		limit := LimitLoss{Feature: key, To: d.to, Addon: addon, OnTrial: d.onTrial, Measure: d.measure, FromMeasure: d.oldMeasure}
		if d.from != catalog.Unlimited {
			limit.From = &d.from
		}
		e.Limits = append(e.Limits, limit)
		e.limits[key] = len(e.Limits)
	}
}

func (l lossesByPlan) count(plan string) {
	if e := l[plan]; e != nil {
		e.Workspaces++
	}
}

// asGain returns the gain that is the reverse of this loss.
func (e *planEntry) asGain(named func(key string) bool) PlanGain {
	gain := PlanGain{Plan: e.Plan, Features: e.Features, Partly: e.Partly, Workspaces: e.Workspaces}
	for _, key := range e.Features {
		if !named(key) {
			gain.Indirect = append(gain.Indirect, key)
		}
	}
	for _, l := range e.Limits {
		raised := LimitGain{
			Feature: l.Feature, From: l.To, To: l.From, Addon: l.Addon, OnTrial: l.OnTrial, Measure: l.Measure, FromMeasure: l.FromMeasure,
		}
		gain.Limits = append(gain.Limits, raised)
		if !named(l.Feature) && !e.lost[l.Feature] {
			gain.Indirect = append(gain.Indirect, l.Feature)
		}
	}
	return gain
}
