package upgrade_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/access/accesstest"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/internal/catalogtest"
	_ "github.com/plangate/plangate/shared/internal/seeded"
	"github.com/plangate/plangate/shared/upgrade"
)

func TestAnUpgradeReallyUnlocks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := catalogtest.Read(accesstest.DrawCatalog(t, "", "", "true", "false", "2", "5"))
		plan, need := rapid.SampledFrom(accesstest.PlanKeys).Draw(t, "plan"), rapid.Int64Range(0, 7).Draw(t, "need")
		enough := func(plan string, units int64) bool {
			d := accesstest.Ask(c, accesstest.OnPlan(plan, map[string]int64{"x": units}), "f0")
			return d.Allowed && (d.Limit == catalog.Unlimited || d.Limit >= need)
		}
		if enough(plan, 0) {
			return
		}
		ev := access.For(c, accesstest.Subscribed(plan), nil, accesstest.Now)
		u := upgrade.ForLimits(&ev, []upgrade.Want{{Feature: ev.Catalog.Feature("f0"), Limit: need}})
		if u == nil {
			for _, p := range c.Plans {
				if (p.Key == plan || p.Listed() && p.Key != "p0") && enough(p.Key, 3) {
					t.Fatalf("nothing is offered, though %s would do", p.Key)
				}
			}
			return
		}
		if u.AddonAlone {
			if !enough(plan, u.Quantity) {
				t.Fatalf("%+v does not unlock it", u)
			}
			u.Quantity = 0
		}
		for _, offered := range u.Plans {
			if !c.Plans[c.Rank(offered)].Listed() || !enough(offered, u.Quantity) {
				t.Fatalf("%s of %+v is hidden or does not unlock it", offered, u)
			}
		}
	})
}
