package workspace

import (
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

const (
	// maxPlainSources is how many sources an account stores before it needs an Aggregate.
	maxPlainSources = 8
	// maxExpiringSources is how many sources are kept in full only because their state is about to change with
	// time.
	maxExpiringSources = 2
	// maxSpareSources is the total up to which extra sources are kept in full, so that a purchase can change them.
	maxSpareSources = 6
)

// Aggregate summarizes the sources of a large account, so that the account's item stays small. The account keeps
// the strongest source for each role in full, and the other sources are added to the totals here.
//
// What a source gives depends on the catalog and the time. An Aggregate is therefore valid only for one
// CatalogHash, and only before Until. After that it is rebuilt from all of the sources.
type Aggregate struct {
	// CatalogHash is the BillingHash of the catalog that the totals were computed with. It is empty if that
	// catalog shares nothing within accounts, in which case no sources are kept.
	CatalogHash string `json:"basis,omitempty"`
	// Until is the first time at which an aggregated source, or one that was kept for a role, changes state. Zero
	// means never.
	Until time.Time `json:"until,omitzero"`
	// These are the totals of the aggregated sources: purchased add-on units, add-on units set by hand, seats by
	// plan, and features bought à la carte.
	Addons   map[string]Total `json:"addons,omitempty"`
	Given    map[string]Total `json:"given,omitempty"`
	Seats    map[string]Total `json:"seats,omitempty"`
	Features map[string]Total `json:"features,omitempty"`
	// Bills counts the running subscriptions by billKind, and Cents adds up what they cost. They mean nothing unless
	// HasBills is set, which it is not in an aggregate that was last rebuilt before format 3.
	Bills    map[string]Total `json:"bills,omitempty"`
	Cents    map[string]Total `json:"cents,omitempty"`
	HasBills bool             `json:"has_bills,omitempty"`
	// Strongest is, for each role, an upper bound on the strength of the aggregated sources.
	Strongest map[role]int64 `json:"folded,omitempty"`
}

// Total is a sum over sources, by their state.
type Total struct {
	Live    int64 `json:"live,omitempty"`
	Owed    int64 `json:"owed,omitempty"`    // suspended, and the payer can fix it
	Staff   int64 `json:"staff,omitempty"`   // suspended, and only staff can fix it
	Running int64 `json:"running,omitempty"` // billed by Stripe, in any of those states
}

func addTo(totals *map[string]Total, key string, n int64, each Total) {
	if *totals == nil {
		*totals = map[string]Total{}
	}
	t := (*totals)[key]
	// A workspace and its account are not read atomically, so we may subtract something that was never added. Stop
	// at zero.
	sum := func(total, each int64) int64 { return max(total+n*each, 0) }
	t = Total{
		Live:    sum(t.Live, each.Live),
		Owed:    sum(t.Owed, each.Owed),
		Staff:   sum(t.Staff, each.Staff),
		Running: sum(t.Running, each.Running),
	}
	(*totals)[key] = t
	if t == (Total{}) {
		delete(*totals, key)
	}
}

// count adds a source to the totals, or with a sign of -1 takes it out.
func (p *Aggregate) count(s Source, sign int64, c *catalog.Catalog, now time.Time) {
	s = s.asOf(c, now)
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
		p.countBill(sub, sign, c)
	}
	for _, addon := range sub.Addons(c) {
		addTo(&p.Addons, addon.Key, sign*sub.Units(c, addon.Key), each)
	}
	if paid := sub.counted(c); paid.rank != catalog.NoPlan {
		addTo(&p.Seats, c.PlanKey(paid.rank), sign*paid.seats, each)
	}
	if sub.HoldsBundle(c) {
		for _, key := range sub.Features {
			addTo(&p.Features, key, sign, each)
		}
	}
}

// Overflows reports whether the account has no Aggregate yet, and has enough sources to need one.
func (a *Account) Overflows() bool {
	return a.Aggregate == nil && len(a.Sources) > maxPlainSources
}

// Stale reports whether the Aggregate must be rebuilt before use, because it has expired or the catalog has
// changed.
func (a *Account) Stale(c *catalog.Catalog, now time.Time) bool {
	return a.Aggregate != nil && c.BillingHash != "" && (a.Aggregate.CatalogHash != c.BillingHash || passed(a.Aggregate.Until, now))
}

// Clone returns a copy whose sources, exceptions and Aggregate can be changed without affecting a.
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
			Bills:       maps.Clone(p.Bills),
			Cents:       maps.Clone(p.Cents),
			HasBills:    p.HasBills,
			Strongest:   maps.Clone(p.Strongest),
		}
	}
	return &clone
}

// TakeOutOfAggregate moves a member's sources out of the totals and back into Sources. Otherwise that member's
// standing would count them twice: once from the workspace, and once from the totals.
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

// UpdateAggregate chooses which sources to keep in full, and adds the rest to the totals. It reports false if a
// source that is already in the totals may now be needed in full. The caller must then use RebuildAggregate.
func (a *Account) UpdateAggregate(c *catalog.Catalog, now time.Time) (enough bool) {
	if a.Aggregate == nil || c.BillingHash == "" {
		a.Aggregate = &Aggregate{CatalogHash: c.BillingHash, HasBills: true}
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

// RebuildAggregate resets the Aggregate. The caller must pass all of the account's sources to add, in batches of
// any size. The sources that are kept now are considered first, so that ties are broken as before.
func (a *Account) RebuildAggregate(c *catalog.Catalog, now time.Time) (add func([]Source)) {
	first := slices.Clone(a.Sources)
	a.Aggregate = &Aggregate{CatalogHash: c.BillingHash, HasBills: true}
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

// aggregated returns the part of a total that counts for this standing.
func (s *Standing) aggregated(t Total) int64 {
	switch {
	case !s.asIfPaidUp:
		return t.Live
	case s.byPayer:
		return t.Live + t.Owed
	}
	return t.Live + t.Owed + t.Staff
}

// aggregate returns the account's Aggregate. It is nil unless the account is large and shares plans.
func (s *Standing) aggregate() *Aggregate {
	if s.account == nil {
		return nil
	}
	return s.account.Aggregate
}
