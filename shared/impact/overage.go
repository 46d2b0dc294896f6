package impact

import (
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// OverageChange is a plan that gains or loses a feature's overage, or gets another rate or cap for it.
type OverageChange struct {
	Plan       string        `json:"plan"`
	Feature    string        `json:"feature"`
	From       *OverageTerms `json:"from,omitempty" doc:"Absent where the plan gains overage"`
	To         *OverageTerms `json:"to,omitempty" doc:"Absent where it loses overage"`
	Workspaces int           `json:"workspaces" doc:"How many may have overage, and get other terms. A cap of their own still holds"`
}

// OverageTerms are what a plan charges for overage, under one catalog.
type OverageTerms struct {
	Cents    int64  `json:"cents"`
	Per      int64  `json:"per"`
	CapCents *int64 `json:"cap_cents,omitempty"`
	Currency string `json:"currency"`
	catalog.Measure
}

func (t *OverageTerms) String() string {
	o := catalog.Overage{Cents: t.Cents, Per: &t.Per, CapCents: t.CapCents}
	return o.InWords(t.Measure, t.Currency)
}

// InWords says what happens to the plan.
func (c OverageChange) InWords() string {
	switch {
	case c.From == nil:
		return fmt.Sprintf("gains overage of %s at %s", c.Feature, c.To)
	case c.To == nil:
		return fmt.Sprintf("loses overage of %s, which was %s", c.Feature, c.From)
	}
	return fmt.Sprintf("has overage of %s at %s, where it was %s", c.Feature, c.To, c.From)
}

// termsOn returns nil unless a plan sells a feature's overage.
func termsOn(c *catalog.Catalog, plan, feature string) *OverageTerms {
	o, sold := c.Plans[c.Rank(plan)].Overage[feature]
	if !sold {
		return nil
	}
	measure := c.Feature(feature).Spec.Measure()
	return &OverageTerms{Cents: o.Cents, Per: o.Block(), CapCents: o.CapCents, Currency: c.Settings.CurrencyCode(), Measure: measure}
}

// chargeAlike reports whether two terms, which may be nil, differ at most in how their units are shown.
func chargeAlike(a, b *OverageTerms) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Cents == b.Cents && a.Per == b.Per && a.Currency == b.Currency && reflect.DeepEqual(a.CapCents, b.CapCents)
}

// overageChanges compares the plans that both catalogs have.
func overageChanges(from, to *catalog.Catalog) (changes []OverageChange) {
	for _, p := range from.Plans {
		rank := to.Rank(p.Key)
		if rank == catalog.NoPlan {
			continue
		}
		features := slices.AppendSeq(slices.Collect(maps.Keys(p.Overage)), maps.Keys(to.Plans[rank].Overage))
		slices.Sort(features)
		for _, key := range slices.Compact(features) {
			was, is := termsOn(from, p.Key, key), termsOn(to, p.Key, key)
			if !chargeAlike(was, is) {
				changes = append(changes, OverageChange{Plan: p.Key, Feature: key, From: was, To: is})
			}
		}
	}
	return changes
}

// countOverage counts a workspace under each change of its plan that alters its own terms. It reports whether any does.
func (s *Study) countOverage(before, after *access.Evaluation) (altered bool) {
	for i := range s.overage {
		change := &s.overage[i]
		if change.Plan == before.Plan() && !chargeAlike(termsOf(before, change.Feature), termsOf(after, change.Feature)) {
			change.Workspaces++
			altered = true
		}
	}
	return altered
}

// termsOf returns a workspace's terms. They are nil unless it may have overage, or could once it has paid what it owes.
func termsOf(ev *access.Evaluation, feature string) *OverageTerms {
	var o workspace.Overage
	if f := ev.Catalog.Feature(feature); f != nil && f.Spec != nil {
		o = ev.Standing.Overage(f.Spec)
	}
	turnedOff := o.CapCents != nil && *o.CapCents == 0
	if turnedOff || !o.Available && !o.AwaitsPayment {
		return nil
	}
	return &OverageTerms{Cents: o.Rate.Cents, Per: o.Rate.Block(), CapCents: o.CapCents, Currency: o.Currency}
}
