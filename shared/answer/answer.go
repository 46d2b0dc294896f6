// Package answer holds the JSON forms of decisions and workspaces that more
// than one function sends.
package answer

import (
	"encoding/json"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/upgrade"
	"github.com/plangate/plangate/shared/workspace"
)

// Decision is the answer for one feature.
type Decision struct {
	Allowed bool            `json:"allowed"`
	Reason  access.Reason   `json:"reason"`
	Feature string          `json:"feature"`
	Limit   *int64          `json:"limit" doc:"Null when unlimited, and for a boolean feature"`
	Variant string          `json:"variant,omitempty"`
	Value   json.RawMessage `json:"value,omitempty" doc:"A config feature's value, where it is allowed. For a flag, the variant's value, or else its default_value"`
	catalog.Measure
	Prerequisite string           `json:"prerequisite,omitempty" doc:"The required feature that was denied"`
	Upgrade      *upgrade.Upgrade `json:"upgrade,omitempty" doc:"Absent when money would not help"`
}

// Decide answers for one feature, with the way to upgrade if it is denied.
func Decide(ev *access.Evaluation, feature string) Decision {
	d := Verdict(ev, feature)
	if !d.Allowed {
		d.Upgrade = upgrade.For(ev, feature)
	}
	return d
}

// Verdict is Decide without the search for an upgrade.
func Verdict(ev *access.Evaluation, feature string) Decision {
	d, f := ev.Decide(feature), ev.Catalog.Feature(feature)
	out := Decision{Allowed: d.Allowed, Reason: d.Reason, Feature: feature, Prerequisite: d.Prerequisite}
	if f == nil {
		return out
	}
	if f.Limited() {
		out.Limit = Limit(d.Limit)
	}
	if f.Spec != nil {
		out.Measure = f.Spec.Measure()
	}
	if f.Flag != nil {
		out.Value = f.Flag.DefaultValue
	}
	if d.Allowed && f.Spec != nil && f.Spec.Config() {
		out.Value = json.RawMessage(ev.Value(f))
	}
	if v := d.Variant; v != nil {
		out.Variant = v.Key
		if v.Value != nil {
			out.Value = v.Value
		}
	}
	return out
}

// Limit returns a limit as answers write it: nil for unlimited.
func Limit(n int64) *int64 {
	if n == catalog.Unlimited {
		return nil
	}
	return &n
}

// OrNull returns nil for a zero value.
func OrNull[T comparable](v T) *T {
	var zero T
	if v == zero {
		return nil
	}
	return &v
}

// Time returns nil for a time that is not set.
func Time(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return new(t.UTC())
}

// NoWorkspace is the error for a workspace that must exist and does not.
func NoWorkspace(id string) error {
	return fault.New(fault.NotFound, "unknown_workspace", "there is no workspace %q; create it with PUT /v1/workspaces/{id}", id)
}

// Standing is what a workspace holds.
type Standing struct {
	Plan             *string          `json:"plan" doc:"Null when there is none"`
	PlanVersion      *string          `json:"plan_version" doc:"Null for the plan's present terms"`
	Seats            *int64           `json:"seats" doc:"Null unless the plan is sold by the seat"`
	Status           string           `json:"status"`
	Addons           []string         `json:"addons" nullable:"false"`
	AddonQuantities  map[string]int64 `json:"addon_quantities"`
	TrialEndsAt      *time.Time       `json:"trial_ends_at"`
	CurrentPeriodEnd *time.Time       `json:"current_period_end"`
	CancelsAt        *time.Time       `json:"cancels_at"`
	Interval         string           `json:"interval,omitempty" doc:"Of the subscription that a purchase would change; absent when there is none"`
	PaymentDue       bool             `json:"payment_due,omitempty" doc:"A payment has failed, and nothing more is sold until it is paid"`
	GraceEndsAt      *time.Time       `json:"grace_ends_at,omitempty" doc:"When access ends, or ended, unless that payment is made"`
	ChangesByHand    bool             `json:"changes_by_hand,omitempty" doc:"Only staff can add to the subscription"`
	Scheduled        *Scheduled       `json:"scheduled" doc:"The earliest change that is scheduled. The end of the plan's subscription is only in cancels_at"`
	Bill
	PendingUntil   *time.Time `json:"pending_until,omitempty" doc:"A change waits for its payment, and is dropped at this time"`
	CoveredPlans   []string   `json:"covered_plans,omitempty" doc:"Plans that would add nothing to one that was set by hand. Do not offer them"`
	LicenceProblem string     `json:"licence_problem,omitempty" doc:"Why the licence grants nothing"`
	Revision       string     `json:"revision" doc:"Changes whenever an answer may have; compare for equality"`
}

// PlanVersion returns the key of the workspace's version of its plan, or nil.
func PlanVersion(ev *access.Evaluation) *string {
	if ev.Workspace == nil {
		return nil
	}
	return OrNull(ev.Standing.Version().Name())
}

// Seats returns nil on a plan that has none.
func Seats(s *workspace.Standing) *int64 {
	if !s.SoldBySeat() {
		return nil
	}
	return new(s.Seats())
}

// Addons returns the add-ons that count, in the catalog's order, and the units of each.
func Addons(c *catalog.Catalog, s *workspace.Standing) (keys []string, units map[string]int64) {
	keys = []string{}
	units = map[string]int64{}
	for _, addon := range c.Addons {
		if n := s.Units(addon); n > 0 {
			keys = append(keys, addon.Key)
			units[addon.Key] = n
		}
	}
	return keys, units
}

// StandingOf describes the evaluation's workspace, which must exist.
func StandingOf(ev *access.Evaluation) Standing {
	s := &ev.Standing
	out := Standing{
		Plan: OrNull(ev.Plan()), PlanVersion: PlanVersion(ev), Seats: Seats(s), Status: s.Status,
		TrialEndsAt: Time(s.TrialEndsAt), LicenceProblem: ev.Catalog.LicenceProblem(ev.Now()), Revision: ev.Revision(),
	}
	out.Addons, out.AddonQuantities = Addons(ev.Catalog, s)
	out.Scheduled = ScheduledOf(ev.Catalog, s.Scheduled())
	out.Bill = BillOf(s.Recurring())
	out.PendingUntil = Time(s.PendingUntil())
	out.CoveredPlans = s.CoveredPlans()
	if s.Lead != nil {
		out.CurrentPeriodEnd = Time(s.Lead.PeriodEnd)
		out.CancelsAt = Time(s.Lead.CancelAt)
	}
	if holder := s.Holder(); holder != nil {
		out.Interval = holder.Interval
		out.ChangesByHand = holder.ManagedByStaff(ev.Now())
	}
	if owing := s.Owing(); owing != nil {
		out.PaymentDue = true
		out.GraceEndsAt = Time(owing.GraceEnd(ev.Catalog))
	}
	return out
}
