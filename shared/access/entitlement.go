package access

import (
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// entitlement is step 7: has the workspace paid for the feature, or been given it?
func (q *Inquiry) entitlement(g *catalog.Gate) Decision {
	d := q.granted(g, &q.Standing)
	switch {
	case g.Feature.Alpha():
		// Alpha users need no plan, but a limit still has to come from somewhere.
		if !d.Allowed {
			d.Limit = q.boosted(g, &q.Standing, g.Entry.Limit)
		}
		return allow(stepEntitlement, Alpha, d.Limit)
	case !d.Allowed && d.Reason != OverrideOff && q.Standing.Suspended:
		if paidUp := q.Standing.AsIfPaidUp(); q.granted(g, &paidUp).Allowed {
			d.Reason = SubscriptionInactive
		}
	}
	return d
}

func (q *Inquiry) granted(g *catalog.Gate, s *workspace.Standing) Decision {
	why, limit := q.source(g, s)
	switch why {
	case Override, Plan, Addon, Purchased, Default:
		return allow(stepEntitlement, why, q.boosted(g, s, limit))
	default:
		return deny(stepEntitlement, why)
	}
}

// source returns what grants the feature and its limit before add-ons, or what
// is missing.
func (q *Inquiry) source(g *catalog.Gate, s *workspace.Standing) (Reason, int64) {
	grant := g.Grant(s.Rank)
	if s.Rank == catalog.NoPlan && g.Feature.AlwaysReachable {
		// Without this, a catalog with no default plan would lock an ended trial
		// out of the very page on which it could pay.
		grant = g.Entry
		grant.ByDefault = true
	}

	if cell, ok := q.Workspace.Override(g.Key, q.who.Now); ok {
		switch {
		case !cell.On:
			return OverrideOff, 0
		case cell.HasLimit:
			return Override, q.Catalog.LimitOf(cell)
		}
		return Override, grant.Limit
	}

	switch {
	case grant.On && g.Pack == nil && grant.ByDefault:
		return Default, grant.Limit
	case grant.On && g.Pack == nil:
		return Plan, grant.Limit
	case g.AddonOnly && len(g.Boosts) > 0 && q.needed(g, s) == nil:
		return Addon, 0 // all of its limit comes from the add-ons
	case (grant.On || g.AddonOnly) && q.needed(g, s) == nil:
		return Addon, grant.Limit
	case s.Purchased(g.Key) && grant.On:
		return Purchased, grant.Limit
	case s.Purchased(g.Key):
		return Purchased, g.Entry.Limit
	case s.Rank == catalog.NoPlan && s.Lead == nil:
		return NoSubscription, 0
	case (grant.On || g.AddonOnly) && s.Rank >= q.needed(g, s).MinRank:
		return AddonRequired, 0
	}
	return PlanRequired, 0
}

// needed returns the add-on that the feature depends on and the workspace
// lacks, or nil. A feature that only add-ons raise needs any one of them.
func (q *Inquiry) needed(g *catalog.Gate, s *workspace.Standing) *catalog.Pack {
	if g.Pack != nil && q.units(g.Pack, s) == 0 {
		return g.Pack
	}
	if g.Pack != nil || !g.AddonOnly {
		return nil
	}
	nearest := g.Boosts[0].Pack
	for _, b := range g.Boosts {
		if q.units(b.Pack, s) > 0 {
			return nil
		}
		if b.Pack.MinRank < nearest.MinRank {
			nearest = b.Pack
		}
	}
	return nearest
}

func (q *Inquiry) units(pack *catalog.Pack, s *workspace.Standing) int64 {
	n := s.Units(pack)
	for _, p := range q.basket {
		if p.pack == pack && s.Rank >= pack.MinRank {
			n += p.units
		}
	}
	return n
}

// boosted adds what add-ons buy to a limit. It applies to an override too: the
// customer is paying for those units.
func (q *Inquiry) boosted(g *catalog.Gate, s *workspace.Standing, limit int64) int64 {
	if limit == catalog.Unlimited || !g.Limited() {
		return catalog.Unlimited
	}
	for _, b := range g.Boosts {
		units := q.units(b.Pack, s)
		if units > (catalog.MaxCount-limit)/b.PerUnit {
			return catalog.MaxCount
		}
		limit += units * b.PerUnit
	}
	return limit
}

// Allowance returns what the workspace is entitled to, whoever asks: step 7
// alone. The limit is 0 where it lacks the feature.
func (q *Inquiry) Allowance(g *catalog.Gate) (limit int64, has bool) {
	d := q.granted(g, &q.Standing)
	return d.Limit, d.Allowed
}
