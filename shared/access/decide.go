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

func allow(at step, why Reason, limit int64) ruling {
	return ruling{Allowed: true, step: at, Reason: why, Limit: limit}
}

// Decide answers for one feature or standalone flag.
func (ev *Evaluation) Decide(feature string) (d Decision) {
	f := ev.Catalog.Feature(feature)
	switch {
	case f == nil:
		return Decision{Reason: UnknownFeature, step: stepKnown}
	case ev.Workspace == nil && (f.Spec != nil || !ev.userOnly):
		return Decision{Reason: UnknownWorkspace, step: stepKnown}
	}
	r := ev.decide(f, f.Requires)
	d.Allowed = r.Allowed
	d.Reason = r.Reason
	d.Limit = r.Limit
	d.step = r.step
	switch {
	case r.step == stepPrerequisites:
		d.Prerequisite = ev.firstDenied(f.Requires).Key
	case r.Allowed && f.Flag != nil:
		d.Variant = f.Flag.Variant(&ev.who)
	}
	return d
}

// Allows is Decide for a caller that has looked the feature up, and needs no reason or variant. The workspace must be known.
func (ev *Evaluation) Allows(f *catalog.Feature) (limit int64, allowed bool) {
	r := ev.decide(f, f.Requires)
	return r.Limit, r.Allowed
}

// decide takes the steps in order. The first one that allows or denies gives the reason.
func (ev *Evaluation) decide(f *catalog.Feature, requires []*catalog.Feature) ruling {
	spec := f.Spec

	// These two come before the admin bypass, because a kill switch must stop staff too.
	if spec != nil && !spec.Released(ev.who.Now) {
		return deny(stepReleased, NotReleased)
	}
	if f.Flag != nil && !f.Flag.Enabled {
		return deny(stepReleased, FlagOff)
	}

	if ev.user.Bypasses() {
		return allow(stepBypass, AdminBypass, catalog.Unlimited)
	}

	if spec != nil && spec.Alpha() && !ev.insider && !f.AlphaUsers.Has(&ev.who) {
		return deny(stepAlpha, NotReleased)
	}

	// A flag can only restrict a feature: passing it does not give a feature that the plan lacks.
	if f.Flag != nil && !ev.insider && !f.Flag.Reach(&ev.who).Passes {
		return deny(stepFlag, NotTargeted)
	}
	if spec == nil {
		return allow(stepFlag, Flag, catalog.Unlimited)
	}

	if ev.TrialBlocks() && !spec.AlwaysReachable {
		return deny(stepTrial, TrialExpired)
	}

	d := ev.entitlement(f)
	if !d.Allowed {
		return d
	}

	if ev.firstDenied(requires) != nil {
		return deny(stepPrerequisites, Prerequisite)
	}

	enabled, roles := ev.toggle(spec)
	if !enabled {
		return deny(stepToggle, WorkspaceOff)
	}
	if ev.user != nil && len(roles) > 0 && !slices.Contains(roles, ev.user.Role) {
		return deny(stepRole, RoleDenied)
	}

	d.step = stepRole
	return d
}

// firstDenied returns nil if all are allowed. The list is already transitive, so each is decided without its own.
func (ev *Evaluation) firstDenied(requires []*catalog.Feature) *catalog.Feature {
	for _, required := range requires {
		if !ev.decide(required, nil).Allowed {
			return required
		}
	}
	return nil
}

// Locked reports whether the trial gate stops this user.
func (ev *Evaluation) Locked() bool { return ev.TrialBlocks() && !ev.user.Bypasses() }

// TrialBlocks reports whether the trial is over and the catalog blocks such workspaces, whoever the user is.
func (ev *Evaluation) TrialBlocks() bool {
	return ev.Standing.TrialOver && ev.Catalog.Settings.BlocksAfterTrial()
}

// toggle returns the workspace's switch and role list, else the feature's.
func (ev *Evaluation) toggle(spec *catalog.FeatureSpec) (enabled bool, roles []string) {
	t, set := ev.Workspace.Toggles[spec.Key]
	switch {
	case !set:
		return spec.OnByDefault(), spec.Roles
	case len(t.AllowedRoles) == 0:
		return t.Enabled, spec.Roles
	}
	return t.Enabled, t.AllowedRoles
}
