package impact

import (
	"cmp"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
)

// sampleCustomer represents the current customers of a plan who have the same version and seats. Only current
// customers can lose anything, so an edit is no loss if a version grandfathers all of them.
type sampleCustomer struct {
	plan  string
	since time.Time
	seats int64
	trial bool
}

// sampleCustomers returns a customer for each combination of plan, version, seats and trial that could get a different
// answer for the features.
func (s *Study) sampleCustomers(needs []*catalog.Feature) (all []sampleCustomer) {
	versioned := slices.ContainsFunc(needs, (*catalog.Feature).Versioned)
	for _, plan := range s.plans() {
		starts := []time.Time{s.from.EffectiveTime(s.now, s.now)}
		seats := []int64{1}
		trials := []bool{false}
		if plan != "" {
			was, is := &s.from.Plans[s.from.Rank(plan)], &s.to.Plans[s.to.Rank(plan)]
			for _, v := range slices.Concat(was.Versions, is.Versions) {
				if versioned && !v.HeldBefore.After(starts[0]) {
					starts = append(starts, v.HeldBefore.Add(-time.Nanosecond))
				}
			}
			if was.SoldBySeat() { // a limit is linear in seats, so the minimum and maximum are enough
				seats = []int64{was.FewestSeats(), was.MostSeats()}
			}
			if was.TrialDays > 0 && (was.HasTrialTerms() || is.HasTrialTerms()) {
				trials = append(trials, true)
			}
		}
		for _, trial := range trials {
			for _, n := range seats {
				for _, since := range starts {
					all = append(all, sampleCustomer{plan: plan, since: since, seats: n, trial: trial})
				}
			}
		}
	}
	return all
}

// under returns the customer's evaluation under a catalog at a time.
func (h sampleCustomer) under(c *indexedCatalog, at time.Time) access.Evaluation {
	rank := c.Rank(h.plan)
	if rank == catalog.NoPlan {
		return access.OnPlan(c.Catalog, h.plan, at)
	}
	version := cmp.Or(c.Plans[rank].VersionFor(h.since, at).Name(), catalog.CurrentTerms)
	ev := access.OnVersion(c.Catalog, h.plan, version, at)
	standing := ev.Standing.WithSeats(rank, h.seats)
	if h.trial {
		standing = standing.AsTrial()
	}
	return ev.WhatIf(standing)
}

// movedEnds returns the old and new ends of the versions that both catalogs have, where they differ.
func movedEnds(from, to *catalog.Catalog) (times []time.Time) {
	for _, p := range to.Plans {
		rank := from.Rank(p.Key)
		if rank == catalog.NoPlan {
			continue
		}
		for _, v := range p.Versions {
			if was := from.Plans[rank].Version(v.Key); was != nil && !was.EndsAt.Equal(v.EndsAt) {
				times = append(times, was.EndsAt, v.EndsAt)
			}
		}
	}
	return times
}
