package catalog

import (
	"slices"
	"time"

	"github.com/plangate/plangate/shared/fault"
)

// Overage is what a plan charges for use past its allowance and all grants.
type Overage struct {
	// Cents is the price of each Per units that are begun.
	Cents int64  `json:"cents"`
	Per   *int64 `json:"per,omitempty"`
	// CapCents is the most that one period may cost, for a workspace that has set no cap of its own.
	CapCents *int64 `json:"cap_cents,omitempty"`
}

// Block returns how many units Cents buys.
func (o *Overage) Block() int64 { return valueOr(o.Per, 1) }

// CheckChargeable says why no plan can charge for a feature's overage.
func (spec *FeatureSpec) CheckChargeable() error {
	const week = 7 * 24 * time.Hour
	switch {
	case !spec.Metered():
		return fault.New(fault.Invalid, "not_metered", "%q is not metered, so its use cannot be charged for", spec.Key)
	case spec.UserScoped():
		return fault.New(fault.Invalid, "not_chargeable", "%q is counted for each user, and only a workspace can be charged", spec.Key)
	case LongestPeriods(spec.Period(), int(spec.Multiple())) < week:
		return fault.New(fault.Invalid, "not_chargeable", "%q resets too often to be invoiced; its period must be a week or more", spec.Key)
	}
	return nil
}

// Payable reports whether a workspace can buy more of the feature, as overage or by a top-up.
func (spec *FeatureSpec) Payable() bool { return spec.Metered() && !spec.UserScoped() }

// FindPayable returns the feature that a request names, if it is Payable.
func (c *Catalog) FindPayable(key string) (*FeatureSpec, error) {
	spec, err := c.FindFeature(key)
	if err == nil && !spec.Payable() {
		err = spec.CheckChargeable()
	}
	return spec, err
}

// SellsOverage reports whether any plan charges for a feature's overage.
func (c *Catalog) SellsOverage(feature string) bool {
	return slices.ContainsFunc(c.Plans, func(p Plan) bool {
		_, sold := p.Overage[feature]
		return sold
	})
}
