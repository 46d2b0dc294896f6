package console

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// entitlement is what a workspace gets of one feature or standalone flag, and why.
type entitlement struct {
	Key, Name, Gets, Why string
	Allowed              bool
}

var reasonsInWords = map[access.Reason]string{
	access.NotReleased: "Not released", access.FlagOff: "Its flag is off", access.NotTargeted: "Its flag does not reach this workspace",
	access.TrialExpired: "The trial has expired", access.OverrideOff: "An override takes it away",
	access.NoSubscription: "It has no plan", access.SubscriptionInactive: "Its subscription is unpaid or paused",
	access.PlanRequired: "Not in its plan", access.AddonRequired: "Needs an add-on", access.Prerequisite: "Needs another feature",
	access.WorkspaceOff: "Toggled off", access.Flag: "Its flag reaches this workspace", access.Override: "An override",
	access.Plan: "In its plan", access.Addon: "From an add-on", access.Purchased: "Bought à la carte",
	access.Default: "The feature's default",
}

// entitlements returns one page of the catalog's features, those that the workspace has first.
func (req *request) entitlements(ev *access.Evaluation) data {
	var has, lacks []entitlement
	for _, f := range ev.Catalog.Features {
		if h := entitlementOf(ev, f); h.Allowed {
			has = append(has, h)
		} else {
			lacks = append(lacks, h)
		}
	}
	rows, d := paginate(req, slices.Concat(has, lacks), func(h entitlement) string { return h.Key + " " + h.Name })
	d["Rows"] = rows
	return d
}

func entitlementOf(ev *access.Evaluation, f *catalog.Feature) entitlement {
	d := ev.Decide(f.Key)
	h := entitlement{
		Key:     f.Key,
		Allowed: d.Allowed,
		Gets:    either(d.Allowed, "Yes", "No"),
		Why:     cmp.Or(reasonsInWords[d.Reason], string(d.Reason)),
	}
	if f.Spec == nil {
		return h
	}
	h.Name = f.Spec.Name
	switch {
	case d.Prerequisite != "":
		h.Why = "Needs " + featureName(ev.Catalog, d.Prerequisite)
	case !d.Allowed:
	case f.Limited():
		h.Gets = amount(f.Spec.Measure(), d.Limit)
	case f.Spec.Config():
		h.Gets = cellInWords(f.Spec.Measure(), asCell(json.RawMessage(ev.Value(f))))
	}
	if d.Reason == access.Plan || d.Reason == access.PlanRequired {
		h.Why = cmp.Or(replacedBy(ev, f, d.Allowed), h.Why)
	}
	for _, boost := range f.Boosts {
		if units := ev.Standing.Units(boost.Addon); units > 0 && d.Reason == access.Plan {
			h.Why += fmt.Sprintf(", with %d × %s", units, cmp.Or(boost.Addon.Name, boost.Addon.Key))
		}
	}
	return h
}

// replacedBy says that a contract or a trial has its own cell for a feature. It is empty if neither has.
func replacedBy(ev *access.Evaluation, f *catalog.Feature, allowed bool) string {
	s, in := &ev.Standing, either(allowed, "In", "Not in")
	if s.ContractCells(f.Key) != nil {
		return in + " its plan, as its contract sets it"
	}
	if !s.OnTrialTerms() {
		return ""
	}
	_, named := ev.Catalog.Plans[s.Rank].TrialEntitlements[f.Key]
	return either(named, in+" its trial", "")
}

// attributesOf returns a workspace's attributes as text.
func attributesOf(w *workspace.Workspace) map[string]string {
	texts := map[string]string{}
	for name, value := range objectOf(w.Attributes) {
		texts[name] = fmt.Sprint(value)
		if list, ok := value.([]any); ok {
			texts[name] = strings.Join(mapped(list, func(item any) string { return fmt.Sprint(item) }), ", ")
		}
	}
	return texts
}
