package access

import (
	"slices"

	"github.com/plangate/plangate/shared/catalog"
)

type step uint8

const (
	stepKnown step = iota + 1
	stepReleased
	stepBypass
	stepAlpha
	stepFlag
	stepTrial
	stepEntitlement
	stepPrerequisites
	stepToggle
	stepRole
)

// ruling is the part of a Decision that each step gives. With four fields it is passed in registers.
type ruling struct {
	Allowed bool
	step    step
	Reason  Reason
	Limit   int64
}

func deny(at step, why Reason) ruling { return ruling{Reason: why, step: at} }

func allow(at step, why Reason, limit int64) ruling { return ruling{true, at, why, limit} }

// Decide answers for one feature or standalone flag.
func (q *Evaluation) Decide(feature string) (d Decision) {
	f := q.Catalog.Feature(feature)
	switch {
	case f == nil:
		return Decision{Reason: UnknownFeature, step: stepKnown}
	case q.Workspace == nil && (f.Spec != nil || !q.userOnly):
		return Decision{Reason: UnknownWorkspace, step: stepKnown}
	}
	r := q.decide(f, f.Requires)
	d.Allowed, d.Reason, d.Limit, d.step = r.Allowed, r.Reason, r.Limit, r.step
	switch {
	case r.step == stepPrerequisites:
		d.Prerequisite = q.firstDenied(f.Requires).Key
	case r.Allowed && f.Flag != nil:
		d.Variant = f.Flag.Variant(&q.who)
	}
	return d
}

// decide takes the steps in order; the first to settle it gives the reason.
func (q *Evaluation) decide(f *catalog.Feature, requires []*catalog.Feature) ruling {
	spec := f.Spec

	// Before the bypass: a kill switch must stop staff too.
	if spec != nil && !spec.Released(q.who.Now) {
		return deny(stepReleased, NotReleased)
	}
	if f.Flag != nil && !f.Flag.Enabled {
		return deny(stepReleased, FlagOff)
	}

	if q.user.Bypasses() {
		return allow(stepBypass, AdminBypass, catalog.Unlimited)
	}

	if spec != nil && spec.Alpha() && !q.insider && !f.AlphaUsers.Has(&q.who) {
		return deny(stepAlpha, NotReleased)
	}

	// A flag only narrows: passing it grants nothing that the plan lacks.
	if f.Flag != nil && !q.insider && !f.Flag.Reach(&q.who).Passes {
		return deny(stepFlag, NotTargeted)
	}
	if spec == nil {
		return allow(stepFlag, Flag, catalog.Unlimited)
	}

	if q.trialBlocks() && !spec.AlwaysReachable {
		return deny(stepTrial, TrialExpired)
	}

	d := q.entitlement(f)
	if !d.Allowed {
		return d
	}

	if q.firstDenied(requires) != nil {
		return deny(stepPrerequisites, Prerequisite)
	}

	enabled, roles := q.toggle(spec)
	if !enabled {
		return deny(stepToggle, WorkspaceOff)
	}
	if q.user != nil && len(roles) > 0 && !slices.Contains(roles, q.user.Role) {
		return deny(stepRole, RoleDenied)
	}

	d.step = stepRole
	return d
}

// firstDenied returns nil if all are allowed. The list is already transitive, so each is decided without its own.
func (q *Evaluation) firstDenied(requires []*catalog.Feature) *catalog.Feature {
	for _, required := range requires {
		if !q.decide(required, nil).Allowed {
			return required
		}
	}
	return nil
}

// Locked reports whether the trial gate stops this user.
func (q *Evaluation) Locked() bool { return q.trialBlocks() && !q.user.Bypasses() }

func (q *Evaluation) trialBlocks() bool {
	return q.Standing.TrialOver && q.Catalog.Settings.BlocksAfterTrial()
}

// toggle returns the workspace's switch and role list, else the feature's.
func (q *Evaluation) toggle(spec *catalog.FeatureSpec) (enabled bool, roles []string) {
	t, set := q.Workspace.Toggles[spec.Key]
	switch {
	case !set:
		return spec.OnByDefault(), spec.Roles
	case len(t.AllowedRoles) == 0:
		return t.Enabled, spec.Roles
	}
	return t.Enabled, t.AllowedRoles
}
