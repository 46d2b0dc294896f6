package console

import (
	"context"
	"fmt"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/store"
)

// workspaceEdit is one change to a workspace. What it will do comes from trying it out, and deciding each feature again.
type workspaceEdit struct {
	apply func(context.Context) (*access.Evaluation, error)
	// question is put if the workspace loses something, or if warn returns lines.
	question
	warn func(before, after *access.Evaluation) []string
}

func (req *request) editWorkspace(e workspaceEdit) (*page, error) {
	if req.byScript() {
		return req.saved(e.apply(req.ctx))
	}
	before, err := req.EvaluateExisting(req.ctx, req.id())
	if err != nil {
		return nil, err
	}
	after, err := e.apply(store.DryRun(req.ctx))
	if err != nil {
		return nil, err
	}
	if e.warn != nil {
		e.Lines = e.warn(before, after)
	}
	e.Lines = append(e.Lines, losses(before, after)...)
	if asking := req.ask(e.question); asking != nil {
		return asking, nil
	}
	return req.saved(e.apply(req.ctx))
}

// losses says what a workspace has in one evaluation, and has less of in another.
func losses(before, after *access.Evaluation) (lines []string) {
	c := after.Catalog
	if c.Rank(after.Plan()) < c.Rank(before.Plan()) {
		lines = append(lines, fmt.Sprintf("It goes from %s to %s.", planName(c, before.Plan()), planName(c, after.Plan())))
	}
	var lost, lowered []any
	for _, f := range c.Features {
		was, is := before.Decide(f.Key), after.Decide(f.Key)
		switch {
		case was.Allowed && !is.Allowed:
			lost = append(lost, featureName(c, f.Key))
		case was.Allowed && f.Limited() && catalog.Below(is.Limit, was.Limit):
			m := f.Spec.Measure()
			lowered = append(lowered, fmt.Sprintf("%s from %s to %s", featureName(c, f.Key), amount(m, was.Limit), amount(m, is.Limit)))
		}
	}
	if lost != nil {
		lines = append(lines, "It loses "+valueInWords(lost)+".")
	}
	if lowered != nil {
		lines = append(lines, "This lowers "+valueInWords(lowered)+".")
	}
	return lines
}

// whyBlocked says why a workspace does not get a feature. It is empty if it does.
func whyBlocked(ev *access.Evaluation, feature string) string {
	f := ev.Catalog.Feature(feature)
	if f == nil {
		return "The catalog no longer has it"
	}
	if has := entitlementOf(ev, f); !has.Allowed {
		return has.Why
	}
	return ""
}

// stillBlocked warns that a change which seems to give a feature does not.
func stillBlocked(ev *access.Evaluation, feature string) []string {
	why := whyBlocked(ev, feature)
	if why == "" {
		return nil
	}
	return []string{fmt.Sprintf("The workspace will still be blocked from %s. %s.", featureName(ev.Catalog, feature), why)}
}
