package billing

import (
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/workspace"
)

// ownProblems returns what is wrong with a subscription that has not ended,
// whatever else its workspace holds.
func ownProblems(ch ops.Change, sub *workspace.Subscription, noWorkspace, refused bool) (problems []string) {
	if sub.Ignored(ch.Catalog) {
		return nil
	}
	dueBy := sub.UpdateDueBy()
	for problem, has := range map[string]bool{
		stripemirror.NoWorkspace:         noWorkspace,
		stripemirror.ReferenceRefused:    refused,
		stripemirror.UnknownPrice:        len(sub.UnknownPrices(ch.Catalog)) > 0,
		stripemirror.Overdue:             !noWorkspace && !sub.Missing && !dueBy.IsZero() && !ch.Now.Before(dueBy),
		stripemirror.PaymentFailed:       sub.PaymentFailed(),
		stripemirror.UnknownSubscription: sub.Missing,
	} {
		if has {
			problems = append(problems, problem)
		}
	}
	return sorted(problems)
}

// sharedProblemCodes are the problems that sharedProblems finds.
var sharedProblemCodes = []string{
	stripemirror.AddonWithoutPlan, stripemirror.AddonConflict, stripemirror.Duplicate, stripemirror.UnexpectedQuantity,
	stripemirror.GivesNothing,
}

// sharedProblems returns a subscription's problems that depend on the catalog and on what else its workspace holds. They
// can appear and disappear without any event for this subscription.
func sharedProblems(c *catalog.Catalog, s *workspace.Standing, sub *workspace.Subscription) (problems []string) {
	for problem, has := range map[string]bool{
		stripemirror.AddonWithoutPlan:   s.IdleAddons(sub) != nil,
		stripemirror.AddonConflict:      s.ConflictingAddons(sub) != nil,
		stripemirror.Duplicate:          s.Duplicates(sub.ID) != nil,
		stripemirror.GivesNothing:       sub.HoldsPlan(c) && s.Covers(sub.Rank(c)) && sub.CancelAt.IsZero() && !sub.Ended() && !sub.Void(c),
		stripemirror.UnexpectedQuantity: sub.UnexpectedQuantity(c) && !sub.Ended() && !sub.Void(c),
	} {
		if has {
			problems = append(problems, problem)
		}
	}
	return problems
}

func sorted(lists ...[]string) []string { return slices.Sorted(slices.Values(slices.Concat(lists...))) }
