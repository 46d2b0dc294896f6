package usage

import (
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// Terms are all that the catalog and the owner's plan say about one count at one time.
// They leave out what makes no difference to the feature, so that they seldom change.
type Terms struct {
	Schedule
	// Billed is set where a subscription or a trial gives the schedule its anchor.
	Billed bool `json:"billed,omitempty"`
	// Allowance is that of a whole period, or catalog.Unlimited.
	Allowance int64    `json:"allowance,omitempty"`
	Rollover  Rollover `json:"rollover,omitzero"`
	// Trial is the state of the trial that gave the plan, as a workspace.Cycle has it.
	Trial string `json:"trial,omitempty"`

	// Prorate makes a change of allowance count for the time left. The fields below are only set with it.
	Prorate bool `json:"prorate,omitempty"`
	// Subscription is the one that pays, if any.
	Subscription string `json:"subscription,omitempty"`
	// OnceRepaid is the allowance that a suspended subscription gives again when its debt is paid, or 0.
	OnceRepaid int64 `json:"once_repaid,omitempty"`
	// Vacant is set, with Prorate, for an account that has no members.
	Vacant bool `json:"vacant,omitempty"`
}

// Rollover is the rule by which unused allowance lasts. The zero Rollover keeps nothing.
type Rollover struct {
	Max     int64 `json:"max"`
	Periods int   `json:"periods"`
}

// billedAllowance returns the allowance that is charged for, whether or not the charge has been paid.
func (t *Terms) billedAllowance() int64 {
	if t.OnceRepaid != 0 {
		return t.OnceRepaid
	}
	return t.Allowance
}

// facts are what the terms of one count rest on between two changes.
type facts struct {
	catalog *catalog.Catalog
	// members are the owner if it is a workspace, and else stand-ins for the account's members.
	members []*workspace.Workspace
	account *workspace.Account // nil unless it is the owner
	zone    string
	// inAccount is set for a workspace's own count of a shared feature, while it uses its account's instead.
	inAccount bool
	// allowance replaces what the rest would give, if it is set.
	allowance *int64
}

// termsAt returns the terms of a feature at a time. counted is false if the catalog did not count it.
func (x *facts) termsAt(feature string, at time.Time) (t Terms, counted bool) {
	f := x.catalog.Feature(feature)
	if f == nil || !f.Limited() {
		return Terms{}, false
	}
	best, allowance := x.bestMember(f, at)
	t.Allowance = allowance
	if x.allowance != nil {
		t.Allowance = *x.allowance
	}
	spec := f.Spec
	if !spec.Metered() {
		return t, true
	}

	var cycle workspace.Cycle
	if spec.ByBilling() || spec.Rollover != nil || spec.Prorate {
		cycle = x.cycle(best.Workspace, at)
	}
	t.Schedule = scheduleOf(spec, x.zone, cycle.Anchor)
	t.Billed = spec.ByBilling() && cycle.Billed
	t.Trial = cycle.Trial
	if spec.Rollover != nil && !x.inAccount {
		t.Rollover = Rollover{Max: spec.Rollover.Max, Periods: spec.Rollover.Lasts()}
	}
	if spec.Prorate {
		t.Prorate, t.Subscription = true, cycle.Subscription
		t.Vacant = len(x.members) == 0
		t.OnceRepaid = onceRepaid(&best, f, t.Allowance)
	}
	return t, true
}

// bestMember returns the member with the highest allowance. An account with no members has none.
func (x *facts) bestMember(f *catalog.Feature, at time.Time) (best access.Evaluation, allowance int64) {
	if len(x.members) == 0 {
		return access.For(x.catalog, &workspace.Workspace{}, nil, at), 0
	}
	for i, w := range x.members {
		ev := access.For(x.catalog, w, nil, at)
		limit, _ := ev.Allowance(f)
		if i == 0 || catalog.Below(allowance, limit) {
			best, allowance = ev, limit
		}
	}
	return best, allowance
}

func (x *facts) cycle(member *workspace.Workspace, at time.Time) workspace.Cycle {
	if x.account != nil {
		return x.account.Cycle(member, x.catalog, at)
	}
	return member.Cycle(x.catalog, at)
}

func onceRepaid(ev *access.Evaluation, f *catalog.Feature, allowance int64) int64 {
	if !ev.Standing.Suspended {
		return 0
	}
	repaid := ev.WhatIf(ev.Standing.Recovered())
	if limit, _ := repaid.Allowance(f); catalog.Below(allowance, limit) {
		return limit
	}
	return 0
}

func scheduleOf(spec *catalog.FeatureSpec, zone string, anchor time.Time) Schedule {
	s := Schedule{Reset: spec.Period()}
	if spec.Multiple() > 1 {
		s.Every = int(spec.Multiple())
	}
	switch {
	case spec.ByFirstUse():
		s.FirstUse = true
	case spec.ByBilling():
		s.Anchor = anchor.UTC()
	case s.short():
		s.Anchor = unixEpoch
	default:
		s.Zone = zone
	}
	return s
}

// instants returns the times after one time, and up to another, at which the clock alone may change the terms.
func (x *facts) instants(after, upTo time.Time) (times []time.Time) {
	note := func(t time.Time) {
		if t.After(after) && !t.After(upTo) {
			times = append(times, t)
		}
	}
	for _, t := range x.catalog.Instants {
		note(t)
	}
	for _, w := range x.members {
		w.Instants(x.catalog, note)
	}
	return times
}
