package workspace

import (
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

const (
	// maxPlainSources is how many sources an account holds before it needs a Pool.
	maxPlainSources = 8
	// maxExpiringSources is how many sources are kept only because the clock is about to change them.
	maxExpiringSources = 2
	// maxSpareSources is the number of kept sources below which more are kept, so that a purchase can change them.
	maxSpareSources = 6
)

// Aggregate lets a few of a large account's sources answer for all of them, so that
// the account's item does not grow. The account keeps the best source for each
// role, and the rest are folded into totals.
//
// What a source gives depends on the catalog and the time, so a Pool holds for
// one basis, and until one moment. After that it is made anew from every source.
type Aggregate struct {
	// CatalogHash is the catalog's. It is empty if that shares nothing, and then nothing is kept.
	CatalogHash string `json:"basis,omitempty"`
	// Until is when the clock first changes a source that is folded, or that stands for those. Zero is never.
	Until time.Time `json:"until,omitzero"`
	// These are the totals of the folded sources: the units of add-ons that are bought and that
	// are set by hand, the seats of plans, and the features bought à la carte.
	Addons   map[string]Total `json:"addons,omitempty"`
	Given    map[string]Total `json:"given,omitempty"`
	Seats    map[string]Total `json:"seats,omitempty"`
	Features map[string]Total `json:"features,omitempty"`
	// Strongest is, for each role, a strength that no folded source exceeds.
	Strongest map[role]int64 `json:"folded,omitempty"`
}

// Total is a sum over sources, by their state.
type Total struct {
	Live    int64 `json:"live,omitempty"`
	Owed    int64 `json:"owed,omitempty"`    // suspended, and the payer can mend that
	Staff   int64 `json:"staff,omitempty"`   // suspended, and only staff can
	Running int64 `json:"running,omitempty"` // billed by Stripe, in any of those states
}

func addTo(totals *map[string]Total, key string, n int64, each Total) {
	if *totals == nil {
		*totals = map[string]Total{}
	}
	t := (*totals)[key]
	// A workspace and its account are not read at one instant, so a total can lack what is taken from it.
	sum := func(total, each int64) int64 { return max(total+n*each, 0) }
	t = Total{sum(t.Live, each.Live), sum(t.Owed, each.Owed), sum(t.Staff, each.Staff), sum(t.Running, each.Running)}
	(*totals)[key] = t
	if t == (Total{}) {
		delete(*totals, key)
	}
}

// count adds a source to the totals, or with a sign of -1 takes it out.
func (p *Aggregate) count(s Source, sign int64, c *catalog.Catalog, now time.Time) {
	if m := s.Manual; m != nil && !passed(m.ExpiresAt, now) {
		for key, units := range m.Addons {
			addTo(&p.Given, key, sign*units, Total{Live: 1})
		}
	}
	sub := s.Subscription
	if sub == nil || sub.Void(c) {
		return
	}
	var each Total
	switch stateOf(sub, c, now) {
	case live:
		each.Live = 1
	case owed:
		each.Owed = 1
	case needsStaff:
		each.Staff = 1
	}
	if sub.billed(c, now) {
		each.Running = 1
	}
	for _, addon := range sub.Addons(c) {
		addTo(&p.Addons, addon.Key, sign*sub.Units(c, addon.Key), each)
	}
	if paid := sub.plan(c); paid.rank != catalog.NoPlan {
		addTo(&p.Seats, c.PlanKey(paid.rank), sign*paid.seats, each)
	}
	if sub.HoldsBundle(c) {
		for _, key := range sub.Features {
			addTo(&p.Features, key, sign, each)
		}
	}
}

// Overflows reports whether the account has too many sources to go on without a Pool.
func (a *Account) Overflows() bool {
	return a.Aggregate == nil && len(a.Sources) > maxPlainSources
}

// Stale reports whether the account cannot answer under a catalog at a time until it is refolded.
func (a *Account) Stale(c *catalog.Catalog, now time.Time) bool {
	return a.Aggregate != nil && c.BillingHash != "" && (a.Aggregate.CatalogHash != c.BillingHash || passed(a.Aggregate.Until, now))
}

// Clone returns an account that can be folded and unfolded apart from this one.
func (a *Account) Clone() *Account {
	clone := *a
	clone.Sources = slices.Clone(a.Sources)
	clone.Exceptions = slices.Clone(a.Exceptions)
	if p := a.Aggregate; p != nil {
		clone.Aggregate = &Aggregate{
			CatalogHash: p.CatalogHash,
			Until:       p.Until,
			Addons:      maps.Clone(p.Addons),
			Given:       maps.Clone(p.Given),
			Seats:       maps.Clone(p.Seats),
			Features:    maps.Clone(p.Features),
			Strongest:   maps.Clone(p.Strongest),
		}
	}
	return &clone
}

// TakeOutOfAggregate takes a member's sources out of the totals, where they would count a second time beside its own.
func (a *Account) TakeOutOfAggregate(w *Workspace, c *catalog.Catalog, now time.Time) {
	if a.Aggregate == nil || c.BillingHash == "" {
		return
	}
	for _, s := range w.Sources() {
		if !slices.ContainsFunc(a.Sources, s.is) {
			a.Aggregate.count(s, -1, c, now)
			a.Sources = append(a.Sources, s)
		}
	}
}

// UpdateAggregate keeps the sources that answer for the rest, and folds the rest. It reports
// false if one that was folded before is now needed, which takes a Refold.
func (a *Account) UpdateAggregate(c *catalog.Catalog, now time.Time) (enough bool) {
	if a.Aggregate == nil || c.BillingHash == "" {
		a.Aggregate = &Aggregate{CatalogHash: c.BillingHash}
	}
	if c.BillingHash == "" {
		a.Sources = nil
		return true
	}
	p := a.Aggregate
	candidates := make([]candidate, len(a.Sources))
	for i, s := range a.Sources {
		candidates[i] = candidateOf(s, c, now)
	}
	p.Until = validUntil(candidates, p.Until)
	enough = markKept(candidates, p)

	a.Sources = nil
	for _, x := range candidates {
		if x.kept {
			a.Sources = append(a.Sources, x.Source)
			continue
		}
		p.count(x.Source, 1, c, now)
		if p.Strongest == nil {
			p.Strongest = map[role]int64{}
		}
		for r, strength := range x.strengths {
			p.Strongest[r] = max(p.Strongest[r], strength)
		}
	}
	return enough
}

// RebuildAggregate begins the Pool anew, and returns the function that is then given every
// source of the account, some at a time. Those that are kept now come first, so
// that a tie falls as before.
func (a *Account) RebuildAggregate(c *catalog.Catalog, now time.Time) (add func([]Source)) {
	first := slices.Clone(a.Sources)
	a.Aggregate = &Aggregate{CatalogHash: c.BillingHash}
	a.UpdateAggregate(c, now)
	return func(sources []Source) {
		for _, s := range sources {
			if !slices.ContainsFunc(first, s.is) {
				a.Sources = append(a.Sources, s)
			}
		}
		a.UpdateAggregate(c, now)
	}
}

// aggregated returns what the totals of the pool hold for this standing.
func (s *Standing) aggregated(t Total) int64 {
	switch {
	case !s.asIfPaidUp:
		return t.Live
	case s.byPayer:
		return t.Live + t.Owed
	}
	return t.Live + t.Owed + t.Staff
}

// aggregate returns the Pool of the account that the standing shares, or nil.
func (s *Standing) aggregate() *Aggregate {
	if s.account == nil {
		return nil
	}
	return s.account.Aggregate
}
