package catalog

import (
	"slices"
	"time"

	"github.com/plangate/plangate/shared/fault"
)

const (
	// MaxVersions bounds the versions of one plan.
	MaxVersions = 20
	// CurrentTerms is the version name that pins a workspace to the plan's current terms.
	CurrentTerms = "current"
)

// PlanVersion grandfathers a plan's earlier terms. It applies to workspaces that have been on the plan without a
// break since before HeldBefore. Features that it does not list follow the plan's current terms.
type PlanVersion struct {
	Key          string           `json:"key" key:"true"`
	HeldBefore   time.Time        `json:"held_before"`
	EndsAt       time.Time        `json:"ends_at,omitzero"`
	Entitlements map[string]Cell  `json:"entitlements,omitempty" key:"true"`
	PerSeat      map[string]int64 `json:"per_seat,omitempty" key:"true"`
}

// Running reports whether the version has not ended.
func (v *PlanVersion) Running(now time.Time) bool { return v.EndsAt.IsZero() || now.Before(v.EndsAt) }

// Name returns the version's key. It is empty for nil, which stands for the present terms.
func (v *PlanVersion) Name() string {
	if v == nil {
		return ""
	}
	return v.Key
}

// Version returns the plan's version with a key, or nil.
func (p *Plan) Version(key string) *PlanVersion {
	for i := range p.Versions {
		if v := &p.Versions[i]; v.Key == key {
			return v
		}
	}
	return nil
}

// CheckVersion says why a workspace cannot be pinned to a version of the plan.
func (p *Plan) CheckVersion(key string, now time.Time) error {
	switch v := p.Version(key); {
	case key == CurrentTerms:
	case v == nil:
		known := []string{CurrentTerms}
		for _, other := range p.Versions {
			known = append(known, other.Key)
		}
		return fault.New(fault.Invalid, "unknown_version", "plan %q has no version %q%s",
			p.Key, fault.Clip(key), fault.Suggest(key, slices.Values(known)))
	case !v.Running(now):
		return fault.New(fault.Invalid, "version_ended", "version %q of plan %q ended at %s",
			key, p.Key, v.EndsAt.UTC().Format(time.RFC3339))
	}
	return nil
}

// VersionFor returns the earliest running version that applies to someone who has
// held the plan since a time, or nil. A release lists versions earliest first.
func (p *Plan) VersionFor(since, now time.Time) *PlanVersion {
	for i := range p.Versions {
		if v := &p.Versions[i]; since.Before(v.HeldBefore) && v.Running(now) {
			return v
		}
	}
	return nil
}

// withVersionsInOrder returns plans whose versions are earliest first.
func withVersionsInOrder(plans []Plan) []Plan {
	plans = slices.Clone(plans)
	for i := range plans {
		p := &plans[i]
		p.Versions = slices.Clone(p.Versions)
		slices.SortStableFunc(p.Versions, func(a, b PlanVersion) int { return a.HeldBefore.Compare(b.HeldBefore) })
	}
	return plans
}

// EffectiveTime returns the time to record for a plan that began or ended at the time at, and that we learn of now.
//
// Stripe's times are whole seconds, and a stopped clock gives the same time to everything. So a purchase made just
// after a version was created could appear to come before it, and be grandfathered by mistake. To prevent that, a
// time within the last second is moved up to the HeldBefore of any version that was just created.
func (c *Catalog) EffectiveTime(at, now time.Time) time.Time {
	if now.Sub(at) >= time.Second {
		return at
	}
	for _, p := range c.Plans {
		for _, v := range p.Versions {
			if v.HeldBefore.After(at) && v.HeldBefore.Sub(now) <= stoppedClockSlack {
				at = v.HeldBefore
			}
		}
	}
	return at
}

// stoppedClockSlack is how far in the future the HeldBefore of a version that was just created can be.
const stoppedClockSlack = 100 * time.Millisecond

// NextHeldBefore returns the held_before for a version that is created now. It is later than every time that EffectiveTime
// has returned so far, so the version covers all current customers.
func (c *Catalog) NextHeldBefore(now time.Time) time.Time {
	return c.EffectiveTime(now, now).UTC().Truncate(time.Millisecond).Add(time.Millisecond)
}

// versionCell is what one version gives of a feature that it names.
type versionCell struct {
	version *PlanVersion
	cell    PlanCell
}

// Versioned reports whether a version of any plan names the feature.
func (f *Feature) Versioned() bool { return f.versions != nil }

// CellUnder returns what the plan at a rank gives under the version v, or under its current terms if v is nil.
func (f *Feature) CellUnder(rank int, v *PlanVersion) PlanCell {
	for i := range f.versions {
		if f.versions[i].version == v {
			return f.versions[i].cell
		}
	}
	return f.Cell(rank)
}

func (c *Catalog) compileVersion(rank int, v *PlanVersion) {
	c.noteInstant(v.HeldBefore.Add(-stoppedClockSlack)) // from then on, a buyer gets later terms
	c.noteInstant(v.EndsAt)
	compile := func(key string) {
		f := c.features[key]
		given := f.Cell(rank)
		if rate, named := v.PerSeat[key]; named {
			if !given.On {
				given = PlanCell{On: true}
			}
			given.PerSeat = rate
		}
		if cell, named := v.Entitlements[key]; named {
			given = c.applyBesideSeats(f, given, cell)
		}
		f.versions = append(f.versions, versionCell{v, given})
	}
	for key := range v.Entitlements {
		compile(key)
	}
	for key := range v.PerSeat {
		if _, done := v.Entitlements[key]; !done {
			compile(key)
		}
	}
}
