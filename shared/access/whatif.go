package access

import (
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// This file holds the what-if evaluations, with which callers ask what a purchase or an edit would change.

// WhatIf returns the evaluation as it would be with another standing.
func (ev *Evaluation) WhatIf(s workspace.Standing) Evaluation {
	there := *ev
	there.Standing = s
	there.who.Plan = s.Plan()
	return there
}

// WhatIfPaid is WhatIf for a standing that is paid for, so that targeting rules see the status active.
func (ev *Evaluation) WhatIfPaid(s workspace.Standing) Evaluation {
	there := ev.WhatIf(s)
	there.who.Status = workspace.Active
	return there
}

// AfterBuying returns the evaluation as it would be after buying the plan at a rank.
func (ev *Evaluation) AfterBuying(rank int) Evaluation {
	return ev.WhatIfPaid(ev.Standing.OnPlan(rank))
}

// AddonUnits is some units of an add-on.
type AddonUnits struct {
	Addon *catalog.Addon
	Units int64
}

// WithUnits returns the evaluation as it would be with some units on top of the add-ons
// that the workspace holds. They replace the units of any earlier call.
func (ev *Evaluation) WithUnits(extra []AddonUnits) Evaluation {
	there := *ev
	there.extra = extra
	return there
}

// WithAddons is WithUnits for one more unit of each of some add-ons.
func (ev *Evaluation) WithAddons(keys ...string) Evaluation {
	var extra []AddonUnits
	for _, addon := range ev.Catalog.Addons {
		if slices.Contains(keys, addon.Key) {
			extra = append(extra, AddonUnits{Addon: addon, Units: 1})
		}
	}
	return ev.WithUnits(extra)
}

// AsInsider returns the evaluation for a user who is on every alpha list and is targeted by every flag.
func (ev *Evaluation) AsInsider(user *User) Evaluation {
	there := *ev
	there.user = user
	there.insider = true
	return there
}
