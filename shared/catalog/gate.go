package catalog

import (
	"time"

	"github.com/plangate/plangate/shared/target"
)

// Gate is all that a decision needs to know about one key: a feature, with or
// without a flag, or a standalone flag.
type Gate struct {
	Key     string
	Bit     int
	Feature *Feature   // nil for a standalone flag
	Flag    *Targeting // nil when there is no flag

	Pack       *Pack   // the add-on that the feature needs, if any
	Boosts     []Boost // the add-ons that raise its limit
	Requires   []*Gate // every prerequisite, direct or not
	AlphaUsers target.List

	// Entry is the grant of the lowest plan that has the feature. It gives the
	// limit to someone who has the feature without such a plan.
	Entry Grant
	// AddonOnly is set when no plan mentions the feature, and add-ons do.
	AddonOnly bool

	grants []Grant // by rank + 1, so that NoPlan comes first
}

// Grant is what one plan gives of one feature, with inheritance worked out.
type Grant struct {
	On        bool
	ByDefault bool // no cell applied, so the feature's default did
	// Limit is the nearest number at or below the plan, even where On is
	// false, because an override of plain true keeps it.
	Limit int64
}

// Boost is the extra limit that each unit of an add-on buys.
type Boost struct {
	Pack    *Pack
	PerUnit int64
}

// Grant returns what the plan at a rank gives.
func (g *Gate) Grant(rank int) Grant { return g.grants[rank+1] }

// Limited reports whether the gate is a counted feature.
func (g *Gate) Limited() bool { return g.Feature != nil && g.Feature.Limited() }

// OnGeneralRelease reports whether the gate is a feature that anyone who pays
// for it would get.
func (g *Gate) OnGeneralRelease(now time.Time) bool {
	f, t := g.Feature, g.Flag
	return f != nil && f.Released(now) && !f.Alpha() &&
		(t == nil || t.Enabled && !t.targeted && (t.Rollout == nil || *t.Rollout == 100))
}

// LimitOf returns the limit that a cell with a number means in this catalog.
func (c *Catalog) LimitOf(cell Cell) int64 {
	if cell.Limit == 0 && c.Settings.ZeroMeansUnlimited {
		return Unlimited
	}
	return cell.Limit
}

func (c *Catalog) compileGrants(g *Gate) {
	f := g.Feature
	apply := func(to Grant, cell Cell) Grant {
		to.On, to.ByDefault = cell.On, false
		if cell.HasLimit {
			to.Limit = c.LimitOf(cell)
		}
		return to
	}
	base := Grant{Limit: Unlimited}
	if f.Default != nil {
		base = apply(base, *f.Default)
		base.ByDefault = true
	}

	g.grants = make([]Grant, len(c.Plans)+1)
	g.grants[0] = Grant{Limit: base.Limit}
	g.Entry = base
	mentioned := base.On
	below := base
	for rank := range c.Plans {
		grant := base
		if orTrue(c.Settings.Ladder) {
			grant = below
		}
		cell, defined := c.Plans[rank].Entitlements[f.Key]
		if !defined && c.Plans[rank].Key == f.MinPlan {
			cell, defined = Cell{On: true}, true
		}
		if defined {
			grant, mentioned = apply(grant, cell), true
		}
		if grant.On && !g.Entry.On {
			g.Entry = grant
		}
		g.grants[rank+1], below = grant, grant
	}
	g.AddonOnly = !mentioned && (g.Pack != nil || len(g.Boosts) > 0)
}
