package workspace

import "github.com/plangate/plangate/shared/catalog"

// Cell returns what the plan in force gives of a feature: its own cell, unless a trial or a contract replaces that.
// Neither of them takes away what the workspace pays for.
func (s *Standing) Cell(f *catalog.Feature) catalog.PlanCell {
	given := s.planCell(f)
	if s.onTrial {
		given = s.trialCell(f, given)
	}
	if s.hasCells {
		given = s.contractCell(f, given)
	}
	return given
}

// planCell returns the plan's own cell, under the workspace's version and with its seats.
func (s *Standing) planCell(f *catalog.Feature) catalog.PlanCell {
	given := f.Cell(s.Rank)
	if f.Versioned() {
		given = f.CellUnder(s.Rank, s.Version())
	}
	if given.PerSeat > 0 {
		given.Limit = given.WithSeats(s.Seats())
	}
	return given
}

// OnTrialTerms reports whether only a trial gives the plan in force, and that plan has other terms for trials.
func (s *Standing) OnTrialTerms() bool { return s.onTrial && s.c.Plans[s.Rank].HasTrialTerms() }

func (s *Standing) trialCell(f *catalog.Feature, given catalog.PlanCell) catalog.PlanCell {
	p := &s.c.Plans[s.Rank]
	cell, named := p.TrialEntitlements[f.Key]
	capped := given.PerSeat > 0 && p.TrialMaxSeats > 0
	if !named && !capped {
		return given
	}
	if named {
		given = s.c.Replace(f, given, cell)
	}
	lasting := s.withoutTrials()
	if lasting.Rank > s.c.DefaultRank || lasting.paidRank != catalog.NoPlan {
		return given.AtLeast(lasting.planCell(f))
	}
	return given
}

func (s *Standing) withoutTrials() Standing {
	lasting := Standing{c: s.c, w: s.w, account: s.account, now: s.now, asIfPaidUp: s.asIfPaidUp, byPayer: s.byPayer, noTrials: true}
	lasting.resolve()
	return lasting
}

// ReplacesIncluded reports whether a trial's or a contract's cell takes the place of what an add-on grants of a feature
// only because the plan includes it. That unit is part of the plan, so the cell replaces it as it does the plan's own.
func (s *Standing) ReplacesIncluded(f *catalog.Feature, addon *catalog.Addon) bool {
	if s.Rank < addon.IncludedRank || !s.onTrial && !s.hasCells {
		return false
	}
	if _, named := s.c.Plans[s.Rank].TrialEntitlements[f.Key]; named && s.onTrial {
		return s.withoutTrials().Rank < addon.IncludedRank
	}
	for m := range s.w.manuals(s.account) {
		if _, named := m.Entitlements[f.Key]; named && m.InForce(s.now) && s.c.Rank(m.Plan) == s.Rank {
			return s.paidRank < addon.IncludedRank
		}
	}
	return false
}

// contractCell applies the running contracts' cells. A contract's cell replaces the plan's while the contract is what
// gives that plan. Otherwise it can only add to it. Among the contracts of an account, the most generous cell wins.
func (s *Standing) contractCell(f *catalog.Feature, ofPlan catalog.PlanCell) catalog.PlanCell {
	var agreed catalog.PlanCell
	named, ofThisPlan := false, false
	for m := range s.w.manuals(s.account) {
		cell, has := m.Entitlements[f.Key]
		if !has || !m.InForce(s.now) {
			continue
		}
		given := s.c.Replace(f, ofPlan, cell)
		given.ByContract = given.On
		if named {
			given = agreed.AtLeast(given)
		}
		agreed, named = given, true
		ofThisPlan = ofThisPlan || s.c.Rank(m.Plan) == s.Rank
	}
	switch {
	case ofThisPlan && s.paidRank < s.Rank:
		return agreed
	case ofThisPlan:
		return agreed.AtLeast(ofPlan) // the receiver's config value stays
	}
	return ofPlan.AtLeast(agreed)
}

// ContractCells returns the cells that the running contracts have for a feature.
func (s *Standing) ContractCells(feature string) (cells []catalog.Cell) {
	for m := range s.w.manuals(s.account) {
		if cell, named := m.Entitlements[feature]; named && s.hasCells && m.InForce(s.now) {
			cells = append(cells, cell)
		}
	}
	return cells
}
