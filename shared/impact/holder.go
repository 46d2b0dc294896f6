package impact

import (
	"cmp"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
)

// sampleCustomer stands for the workspaces that hold a plan now, and that its versions and seats do not tell apart.
// Those who buy it later lose nothing, so a holder whom a version spares is no loss.
type sampleCustomer struct {
	plan  string
	since time.Time
	seats int64
}

// sampleCustomers returns one of each sort that could get different answers for some features.
func (s *Study) sampleCustomers(needs []*catalog.Feature) (all []sampleCustomer) {
	versioned := slices.ContainsFunc(needs, (*catalog.Feature).Versioned)
	for _, plan := range s.plans() {
		starts, seats := []time.Time{s.from.Dated(s.now, s.now)}, []int64{1}
		if plan != "" {
			was, is := &s.from.Plans[s.from.Rank(plan)], &s.to.Plans[s.to.Rank(plan)]
			for _, v := range slices.Concat(was.Versions, is.Versions) {
				if versioned && !v.HeldBefore.After(starts[0]) {
					starts = append(starts, v.HeldBefore.Add(-time.Nanosecond))
				}
			}
			if was.SoldBySeat() { // a limit rises evenly with seats, so the two ends show all
				seats = []int64{was.FewestSeats(), was.MostSeats()}
			}
		}
		for _, n := range seats {
			for _, since := range starts {
				all = append(all, sampleCustomer{plan, since, n})
			}
		}
	}
	return all
}

func (h sampleCustomer) under(c *indexedCatalog, at time.Time) access.Evaluation {
	rank := c.Rank(h.plan)
	if rank == catalog.NoPlan {
		return access.OnPlan(c.Catalog, h.plan, at)
	}
	version := cmp.Or(c.Plans[rank].VersionFor(h.since, at).Name(), catalog.CurrentTerms)
	ev := access.OnVersion(c.Catalog, h.plan, version, at)
	return ev.WhatIf(ev.Standing.WithSeats(rank, h.seats))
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
