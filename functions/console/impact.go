package console

import (
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/impact"
	"github.com/plangate/plangate/shared/ops/catalogs"
)

// planEffect is what one plan loses or gains.
type planEffect struct {
	Plan       string
	Workspaces int
	Words      []string
}

// namedImpact is an impact with names in place of keys.
type namedImpact struct {
	*impact.Impact
	Losses, Gains []planEffect
	Overage       []planEffect
	Moves         []impact.Move
	Altered       []string
}

func impactInWords(c *catalog.Catalog, out *catalogs.Outcome) namedImpact {
	found := out.Impact
	was, is := glossaryOf(&c.Document), glossaryOf(out.Document)
	feature := func(key string) string { return featureName(c, key) }
	named := namedImpact{Impact: found, Altered: mapped(found.Altered, feature)}
	for _, loss := range found.Plans {
		loss.Features, loss.Partly = mapped(loss.Features, feature), mapped(loss.Partly, feature)
		loss.Limits = mapped(loss.Limits, func(l impact.LimitLoss) impact.LimitLoss {
			l.Feature, l.Addon = feature(l.Feature), addonName(c, l.Addon)
			return l
		})
		loss.Values = mapped(loss.Values, func(v impact.ValueChange) impact.ValueChange {
			compared := comparison{kind: "plan", was: was, is: is}
			from, to := compared.sides([]string{"entitlements", v.Feature}, v.From, v.To)
			v.From, v.To = []byte(from), []byte(to)
			v.Feature, v.Addon = feature(v.Feature), addonName(c, v.Addon)
			return v
		})
		named.Losses = append(named.Losses, planEffect{planName(c, loss.Plan), loss.Workspaces, loss.InWords()})
	}
	for _, gain := range found.Gains {
		gain.Features, gain.Partly = mapped(gain.Features, feature), mapped(gain.Partly, feature)
		gain.Indirect = mapped(gain.Indirect, feature)
		gain.Limits = mapped(gain.Limits, func(l impact.LimitGain) impact.LimitGain {
			l.Feature, l.Addon = feature(l.Feature), addonName(c, l.Addon)
			return l
		})
		named.Gains = append(named.Gains, planEffect{planName(c, gain.Plan), gain.Workspaces, gain.InWords()})
	}
	for _, change := range found.Overage {
		change.Feature = feature(change.Feature)
		named.Overage = append(named.Overage, planEffect{planName(c, change.Plan), change.Workspaces, []string{change.InWords()}})
	}
	for _, move := range found.Moves {
		move.From, move.To = planName(c, move.From), planName(c, move.To)
		named.Moves = append(named.Moves, move)
	}
	return named
}
