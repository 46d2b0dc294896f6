package impact

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

const maxExamples = 20

// severity orders the examples.
type severity int

const (
	overLimit severity = iota + 1
	losing
	repriced
	gaining
)

// Study works out the impact of going from one catalog to another.
type Study struct {
	from, to *indexedCatalog
	now      time.Time
	// movesPlans is set if the catalogs may put one workspace on different plans, now or later.
	movesPlans bool
	// changedKeys are the keys whose answers may differ.
	changedKeys []string
	// movedEnds are the ends of versions, where the change moves them.
	movedEnds []time.Time

	// Gains are stored as the losses that undoing the change would cause, so that one comparison serves for both.
	losses, gains lossesByPlan
	overage       []OverageChange
	altered       []string
	moves         map[[2]string]int
	affected      map[string]severity
	counts        Impact
}

// NewStudy compares the two catalogs for each plan. Call Add for each stored workspace, and then Impact.
func NewStudy(from, to *catalog.Catalog, now time.Time) *Study {
	s := &Study{
		from:       newIndexedCatalog(from),
		to:         newIndexedCatalog(to),
		now:        now,
		movesPlans: !resolveSamePlans(from, to),
		movedEnds:  movedEnds(from, to),
		losses:     lossesByPlan{},
		gains:      lossesByPlan{},
		overage:    overageChanges(from, to),
		moves:      map[[2]string]int{},
		affected:   map[string]severity{},
	}
	s.changedKeys = s.findChangedKeys()
	for _, p := range from.Plans {
		if to.Rank(p.Key) == catalog.NoPlan {
			s.losses.of(p.Key).Removed = true
		}
	}
	for _, key := range s.changedKeys {
		s.tryPlans(key)
	}
	return s
}

// AffectsWorkspaces reports whether any workspace could be affected.
func (s *Study) AffectsWorkspaces() bool {
	return s.movesPlans || s.changedKeys != nil || s.overage != nil
}

// plans returns the keys of the plans that both catalogs have. It starts with "" if a workspace can have no plan.
func (s *Study) plans() (keys []string) {
	if s.from.DefaultRank == catalog.NoPlan && s.to.DefaultRank == catalog.NoPlan {
		keys = append(keys, "")
	}
	for _, p := range s.from.Plans {
		if s.to.Rank(p.Key) != catalog.NoPlan {
			keys = append(keys, p.Key)
		}
	}
	return keys
}

// tryPlans compares the answers for one key for each sample customer. It tries now and each later time that
// matters, with default toggles and with toggles on, and with and without add-ons.
func (s *Study) tryPlans(key string) {
	needs := slices.Concat(s.from.chain(key), s.to.chain(key))
	times := s.timesOfKey(key)
	toggleSets := togglesToTry(needs)
	addonSets := addonsToTry(needs)
	shown := false
	for _, h := range s.sampleCustomers(needs) {
		for _, at := range times {
			for _, toggles := range toggleSets {
				a, b := h.under(s.from, at), h.under(s.to, at)
				a.Workspace.Toggles, b.Workspace.Toggles = toggles, toggles
				for _, addons := range addonSets {
					loss, gain := s.compare(new(a.WithAddons(addons...)), new(b.WithAddons(addons...)), key)
					loss.onTrial, gain.onTrial = h.trial, h.trial
					s.losses.note(h.plan, key, addons, loss)
					s.gains.note(h.plan, key, addons, gain)
					shown = shown || loss.any() || gain.any()
				}
			}
		}
	}
	if s.isAltered(key) || !shown && s.differsForAdmins(key) {
		s.altered = append(s.altered, key)
	}
}

// timesOfKey returns now, and the later times at which the clock alone changes a key's answer.
func (s *Study) timesOfKey(key string) []time.Time {
	return s.nowAndLater(slices.Concat(s.from.instants(key), s.to.instants(key), s.movedEnds))
}

// nowAndLater returns now, followed by those of the times that are in the future, in order.
func (s *Study) nowAndLater(times []time.Time) []time.Time {
	times = slices.DeleteFunc(times, func(t time.Time) bool { return !t.After(s.now) })
	slices.SortFunc(times, time.Time.Compare)
	return append([]time.Time{s.now}, slices.CompactFunc(times, time.Time.Equal)...)
}

func togglesToTry(needs []*catalog.Feature) []map[string]workspace.Toggle {
	on := map[string]workspace.Toggle{}
	for _, f := range needs {
		if f.Spec != nil && !f.Spec.OnByDefault() {
			on[f.Key] = workspace.Toggle{Enabled: true}
		}
	}
	if len(on) == 0 {
		return []map[string]workspace.Toggle{nil}
	}
	return []map[string]workspace.Toggle{nil, on}
}

// addonsToTry returns the sets of add-ons to try: none, each one that affects the features, and all of those
// together.
func addonsToTry(needs []*catalog.Feature) [][]string {
	var all []string
	for _, f := range needs {
		if f.Addon != nil {
			all = append(all, f.Addon.Key)
		}
		for _, b := range f.Boosts {
			all = append(all, b.Addon.Key)
		}
		for _, g := range f.AddonCells {
			all = append(all, g.Addon.Key)
		}
	}
	all = slices.Compact(slices.Sorted(slices.Values(all)))
	tries := append([][]string{nil}, slices.Collect(slices.Chunk(all, 1))...)
	if len(all) > 1 {
		tries = append(tries, all)
	}
	return tries
}

// Lowered is a limit that goes down for one workspace.
type Lowered struct {
	Plan, Feature string
	To            int64
}

// Add compares the answers for a stored workspace. before and after are that workspace as read under the old and
// the new catalog. Add returns the limits that are lowered now, so that the caller can check them against the
// workspace's counts.
func (s *Study) Add(before, after *workspace.Workspace) (lowered []Lowered) {
	var plan string
	var loses, gains, otherOverage bool
	for i, at := range s.timesOf(before, after) {
		a, b := access.For(s.from.Catalog, before, nil, at), access.For(s.to.Catalog, after, nil, at)
		isNow := i == 0
		moved := a.Plan() != b.Plan()
		if isNow {
			plan = a.Plan()
			otherOverage = s.countOverage(&a, &b)
		}
		if isNow && moved {
			s.moves[[2]string{plan, b.Plan()}]++
			loses = s.to.Rank(plan) == catalog.NoPlan && plan != ""
		}
		for _, key := range s.changedKeys {
			loss, gain := s.compare(&a, &b, key)
			loses = loses || loss.any()
			gains = gains || gain.any()
			if isNow && loss.lowered {
				lowered = append(lowered, Lowered{Plan: plan, Feature: key, To: loss.to})
			}
			if !moved { // a difference that comes from moving to another plan is not listed under the plan
				loss.partly, gain.partly = true, true
				s.losses.note(a.Plan(), key, nil, loss)
				s.gains.note(a.Plan(), key, nil, gain)
			}
		}
	}
	if gains {
		s.counts.Gaining++
		s.affected[before.ID] = gaining
		s.gains.count(plan)
	}
	if otherOverage {
		s.affected[before.ID] = repriced
	}
	if loses {
		s.counts.Workspaces++
		s.affected[before.ID] = losing
		s.losses.count(plan)
	}
	return lowered
}

// timesOf returns the times at which to compare a workspace: now, the ends of versions that moved, and the
// workspace's own dates if the change may affect its plan.
func (s *Study) timesOf(before, after *workspace.Workspace) []time.Time {
	times := slices.Clone(s.movedEnds)
	if s.movesPlans {
		note := func(t time.Time) { times = append(times, t) }
		before.Instants(s.from.Catalog, note)
		after.Instants(s.to.Catalog, note)
	}
	return s.nowAndLater(times)
}

// NoteOver records that a workspace's count is above a limit that Add returned.
func (s *Study) NoteOver(id string, l Lowered) {
	if s.affected[id] != overLimit {
		s.counts.OverLimit++
		s.affected[id] = overLimit
	}
	if entry := s.losses[l.Plan]; entry != nil && entry.limits[l.Feature] > 0 {
		entry.Limits[entry.limits[l.Feature]-1].OverLimit++
	}
}

// Impact returns what has been found. complete says whether every workspace was added.
func (s *Study) Impact(complete bool) *Impact {
	out := s.counts
	out.Plans = []PlanLoss{}
	out.Gains = []PlanGain{}
	out.Altered = s.altered
	out.Overage = s.overage
	out.Complete = complete
	named := s.named()
	for rank := catalog.NoPlan; rank < len(s.from.Plans); rank++ {
		plan := s.from.PlanKey(rank)
		if entry := s.losses[plan]; entry != nil {
			out.Plans = append(out.Plans, entry.PlanLoss)
		}
		if entry := s.gains[plan]; entry != nil {
			out.Gains = append(out.Gains, entry.asGain(named))
		}
	}
	for plans, n := range s.moves {
		out.Moves = append(out.Moves, Move{From: plans[0], To: plans[1], Workspaces: n})
	}
	slices.SortFunc(out.Moves, func(a, b Move) int { return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To)) })
	ids := slices.SortedFunc(maps.Keys(s.affected), func(a, b string) int {
		return cmp.Or(cmp.Compare(s.affected[a], s.affected[b]), cmp.Compare(a, b))
	})
	out.Examples = append([]string{}, ids[:min(len(ids), maxExamples)]...)
	return &out
}
