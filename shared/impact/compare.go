package impact

import (
	"cmp"
	"slices"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// reduction is what one workspace's users lose of one key.
type reduction struct {
	lost     bool // someone who was allowed is denied
	partly   bool // and someone who was allowed still is
	onTrial  bool // it was found for a workspace on trial
	lowered  bool
	from, to int64
	measure  catalog.Measure
	// oldMeasure is set if the old catalog has another.
	oldMeasure *catalog.Measure
	// was and is are a config feature's values, where they differ.
	was, is string
}

func (d reduction) any() bool { return d.lost || d.lowered || d.was != d.is }

// note compares one user's two decisions.
func (d *reduction) note(was, is access.Decision) {
	switch {
	case !was.Allowed:
		return
	case !is.Allowed:
		d.lost = true
		return
	}
	d.partly = true
	if !d.lowered && catalog.Below(is.Limit, was.Limit) {
		d.lowered = true
		d.from, d.to = was.Limit, is.Limit
	}
}

func (d *reduction) noteValues(was, is string) {
	if was != is {
		d.was, d.is = cmp.Or(was, "null"), cmp.Or(is, "null")
	}
}

// compare decides a key for every sort of user of one workspace, under both catalogs.
func (s *Study) compare(a, b *access.Evaluation, key string) (loss, gain reduction) {
	before, after := s.from.chain(key), s.to.chain(key)
	wasSoft, isSoft := soft(before), soft(after)
	note := func(was, is access.Decision) {
		if wasSoft && !isSoft {
			was.Limit = catalog.Unlimited
		}
		if isSoft && !wasSoft {
			is.Limit = catalog.Unlimited
		}
		loss.note(was, is)
		gain.note(is, was)
		if was.Allowed && is.Allowed {
			loss.noteValues(a.Value(before[0]), b.Value(after[0]))
		}
	}
	if after != nil && after[0].Spec != nil {
		loss.measure, gain.measure = after[0].Spec.Measure(), after[0].Spec.Measure()
	}
	if before != nil && before[0].Spec != nil && before[0].Spec.Measure() != loss.measure {
		old := before[0].Spec.Measure()
		loss.oldMeasure, gain.oldMeasure = &old, &old
	}
	narrowed := s.from.narrowed(key) || s.to.narrowed(key)
	if a.Workspace.ID != "" || !narrowed {
		note(a.Decide(key), b.Decide(key)) // a request with no user, for which flags need the workspace's ID
	}
	roles := rolesOf(a.Workspace, before, after)
	if roles == nil && !narrowed {
		return loss, gain
	}

	were, are := s.from.audience(a, key), s.to.audience(b, key)
	for _, user := range append(roles, &access.User{}, nil) {
		x, y := a.AsInsider(user), b.AsInsider(user)
		was, is := x.Decide(key), y.Decide(key)
		was.Allowed = was.Allowed && !were.empty()
		is.Allowed = is.Allowed && !are.empty()
		note(was, is)
		if was.Allowed && is.Allowed {
			loss.lost = loss.lost || !were.within(are)
			gain.lost = gain.lost || !are.within(were)
		}
	}
	return loss, gain
}

func soft(chain []*catalog.Feature) bool {
	return chain != nil && chain[0].Spec != nil && chain[0].Spec.Soft
}

// rolesOf returns one user for each role that is named by the features, or by the workspace's toggles for them.
func rolesOf(w *workspace.Workspace, chains ...[]*catalog.Feature) (users []*access.User) {
	var roles []string
	for _, chain := range chains {
		for _, f := range chain {
			if f.Spec != nil {
				roles = append(append(roles, f.Spec.Roles...), w.Toggles[f.Key].AllowedRoles...)
			}
		}
	}
	slices.Sort(roles)
	for _, role := range slices.Compact(roles) {
		users = append(users, &access.User{Role: role})
	}
	return users
}

// differsForAdmins reports whether a platform admin's answer differs, now or at a launch.
func (s *Study) differsForAdmins(key string) bool {
	request := access.Request{Feature: key, User: &access.User{PlatformRole: "admin"}}
	for _, at := range s.timesOfKey(key) {
		was := access.Decide(s.from.Catalog, &workspace.Workspace{}, request, at)
		is := access.Decide(s.to.Catalog, &workspace.Workspace{}, request, at)
		if was.Allowed != is.Allowed {
			return true
		}
	}
	return false
}
