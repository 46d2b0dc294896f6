package catalogs

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/impact"
)

// The codes of the refusals that force overrides.
const (
	PlanInUse    = "plan_in_use"
	FeatureInUse = "feature_in_use"
	OpensFeature = "opens_feature"
	CountsAtRisk = "counts_at_risk"
	ChangesPlans = "changes_other_plans"
	DropsVersion = "drops_version"
)

// Objection is a reason to refuse a change unless it is forced.
type Objection struct {
	Code   string `json:"code" enum:"plan_in_use,feature_in_use,opens_feature,counts_at_risk,changes_other_plans,drops_version" doc:"Later releases may add values"`
	Detail string `json:"detail"`
	// Cause is Detail without the remedies, which speak of files and of force.
	Cause string `json:"-"`
}

// checkImpact refuses a change that has harmful side effects, unless it is forced.
// For a dry run it fills in the impact, and the objections that force overrides.
// deleted is set when the change is the deletion of one plan, and is that plan's key.
func (s *survey) checkImpact(ctx context.Context, deleted string, t Terms, out *Outcome) error {
	if t.Force && !t.DryRun {
		return nil
	}
	from, to := s.from, s.to
	decide := s.AffectsWorkspaces() && (t.DryRun || deleted != "")
	if decide || s.rescoped != nil || from.LosesProducts(to) || from.LosesFeatures(to) {
		if err := s.run(ctx, decide); err != nil {
			return err
		}
	}
	found := s.Impact(s.complete)
	objections := slices.Concat(s.removesHeld(), s.removesAgreed(), s.opens(), s.losesCounts(),
		dropsVersions(edit.DroppedVersions(from, to, s.now)))
	if deleted != "" && len(s.holders) == 0 {
		objections = append(objections, changesOthers(deleted, found)...)
	}
	if len(objections) > 0 && !t.Force {
		details := make([]string, len(objections))
		for i, x := range objections {
			details[i] = x.Detail
		}
		return fault.New(fault.Conflict, objections[0].Code, "%s", strings.Join(details, ". Also, "))
	}
	if t.DryRun {
		out.Impact, out.NeedsForce = found, objections
		out.Notes = append(out.Notes, s.unmappedNotes()...)
	}
	return nil
}

func objection(code, cause, remedies string) []Objection {
	return []Objection{{Code: code, Detail: cause + remedies, Cause: cause}}
}

// joinFirst joins the first ten texts, and says how many more there are.
func joinFirst(texts []string, separator string) string {
	const most = 10
	if len(texts) > most {
		texts = append(texts[:most:most], fmt.Sprintf("and %d more", len(texts)-most))
	}
	return strings.Join(texts, separator)
}

// someWorkspaces counts some workspaces, and names one.
func someWorkspaces(ids []string) string {
	if len(ids) == 1 {
		return "1 workspace, " + ids[0]
	}
	return fmt.Sprintf("%d workspaces, such as %s", len(ids), slices.Min(ids))
}

func byWorkspaces(format string, found map[string][]string) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(found)) {
		parts = append(parts, fmt.Sprintf(format+" %s", name, someWorkspaces(found[name])))
	}
	return joinFirst(parts, "; ")
}

func (s *survey) removesHeld() []Objection {
	const remedies = "; deactivate a plan instead (active: false), so that they keep it and nobody new can buy it; force takes it from them"
	switch {
	case len(s.holders) > 0:
		return objection(PlanInUse, s.holdersInWords(), remedies)
	case !s.complete && s.from.LosesProducts(s.to):
		return objection(PlanInUse, "there are too many workspaces to be sure that none holds what this removes", remedies)
	}
	return nil
}

func (s *survey) holdersInWords() string {
	var parts []string
	for _, product := range slices.Sorted(maps.Keys(s.holders)) {
		part := product + " is held by " + someWorkspaces(s.holders[product])
		if n := s.sharers[product]; n > 0 {
			part += fmt.Sprintf(", and shared with %d more through an account", n)
		}
		parts = append(parts, part)
	}
	return joinFirst(parts, "; ")
}

// unmappedNotes says who pays a Stripe price that the change takes from a plan or an add-on which stays.
func (s *survey) unmappedNotes() (notes []string) {
	for m, payers := range s.unmapped {
		note := fmt.Sprintf("the Stripe price %q is paid by %s, and would no longer buy %s", m.price, someWorkspaces(payers), m.product)
		if _, known := s.to.Product(m.price); !known {
			note += "; it will be listed among billing's unknown prices, where it can be mapped again"
		}
		notes = append(notes, note)
	}
	slices.Sort(notes)
	return notes
}

func (s *survey) removesAgreed() []Objection {
	if len(s.agreed) == 0 {
		return nil
	}
	return objection(FeatureInUse, byWorkspaces("feature %q is in a contract of", s.agreed),
		"; take it out of their contracts first; force takes it from them")
}

func (s *survey) opens() []Objection {
	opened := s.Opened()
	if opened == nil {
		return nil
	}
	return objection(OpensFeature, "this removes the feature and keeps the flag of "+joinFirst(opened, ", "),
		"; remove the flag too. With force the flag stands alone, and allows it on every plan")
}

func (s *survey) losesCounts() []Objection {
	var cause string
	switch {
	case len(s.counters) > 0:
		cause = byWorkspaces("the scope of %q changes, and it has a count in", s.counters)
	case s.wasPerUser != nil:
		cause = fmt.Sprintf("the scope of %s changes, and users may have counts of it", joinFirst(s.wasPerUser, ", "))
	case !s.complete && s.rescoped != nil:
		cause = "there are too many workspaces to be sure that none has a count of " + joinFirst(s.rescoped, ", ")
	default:
		return nil
	}
	return objection(CountsAtRisk, cause, "; with force the counts start from 0 under their new owners, and /v1/usage/set can restore them")
}

func changesOthers(deleted string, found *impact.Impact) []Objection {
	var parts []string
	for _, loss := range found.Plans {
		if loss.Plan != deleted {
			parts = append(parts, loss.Name()+" "+strings.Join(loss.InWords(), ", "))
		}
	}
	for _, gain := range found.Gains {
		gain.Indirect = nil
		parts = append(parts, gain.Name()+" "+strings.Join(gain.InWords(), ", "))
	}
	if parts == nil {
		return nil
	}
	example := "no stored workspace"
	if len(found.Examples) > 0 {
		example = "workspaces such as " + found.Examples[0]
	}
	cause := fmt.Sprintf("deleting %q would change other plans, and %s: %s", deleted, example, joinFirst(parts, "; "))
	return objection(ChangesPlans, cause, ". Force deletes it with those changes")
}
