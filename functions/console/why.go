package console

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/target"
	"github.com/plangate/plangate/shared/usage"
)

func whyView(req *request) (*page, error) {
	c, err := req.Store.Catalog(req.ctx)
	if err != nil {
		return nil, err
	}
	d := data{"Names": names{c}}
	if req.r.URL.Query().Has("feature") {
		err = req.explain(d)
	}
	keys := mapped(c.Features, func(f *catalog.Feature) option { return option{f.Key, featureName(c, f.Key)} })
	d["Form"], err = req.searchForm(link("why"), "Explain", err,
		field{Name: "workspace", Label: "Workspace", Picker: "workspaces"},
		field{Name: "feature", Label: "Feature", Suggest: keys},
		field{Name: "user", Label: "User", Picker: "users", Help: "Optional. An ID, or a registered user's e-mail address."},
		field{Name: "role", Label: "Role in the workspace"},
		pick("platform_role", "Platform role", "", choices("none", "super_admin", "admin", "support", "auditor")),
		field{Name: "attributes", Label: "User attributes", Type: "lines", Help: `One name=value a line; a list is ["a", "b"].`})
	return &page{Template: "why", Title: "Why?", Lead: "Follow a decision, step by step.", Section: "why", Data: d}, err
}

func (req *request) explain(d data) error {
	user, err := req.askedUser()
	if err != nil {
		return err
	}
	id, err := req.askedWorkspace()
	if err := cmp.Or(err, checkID("workspace", id)); err != nil {
		return err
	}
	ev, err := req.Evaluate(req.ctx, id, user)
	if err != nil {
		return err
	}
	decision, steps := answer.Decide(ev, req.query("feature")), ev.Explain(req.query("feature"))
	if f := ev.Catalog.Feature(req.query("feature")); decision.Allowed && f.Limited() {
		more, outcome, err := req.limitSteps(ev, f, user)
		if err != nil {
			return err
		}
		steps[len(steps)-1].Outcome = "pass"
		steps = append(steps, more...)
		if !outcome.Allowed {
			decision.Allowed, decision.Reason = false, outcome.Reason
			d["ChecksPass"] = true
		}
		decision.Upgrade = outcome.Upgrade
	}
	d["Unregistered"], err = req.unregistered(user)
	if err != nil {
		return err
	}
	d["User"] = user
	d["Decision"], d["Steps"], d["Plan"], d["Version"] = decision, steps, ev.Plan(), answer.PlanVersion(ev)
	return nil
}

// limitSteps ask what /v1/usage/check asks of a feature that is allowed: does one more fit?
func (req *request) limitSteps(ev *access.Evaluation, f *catalog.Feature, user *access.User) ([]access.Step, usage.Outcome, error) {
	withAccount, err := req.EvaluateWorkspace(req.ctx, ev.Workspace.ID)
	if err != nil {
		return nil, usage.Outcome{}, err
	}
	report, err := req.usage.Report(req.ctx, withAccount, cmp.Or(user, &access.User{}).ID)
	if err != nil {
		return nil, usage.Outcome{}, err
	}
	result, checked, err := report.OneMore(ev, f.Key)
	if err != nil {
		return nil, usage.Outcome{}, err
	}
	steps := []access.Step{{Name: "limit", Outcome: "pass", Detail: "not checked: it is counted for each user, so name one"}}
	if !checked {
		return steps, usage.Outcome{Allowed: true}, nil
	}
	steps[0].Detail = strings.Join(mapped(result.Lines, levelInWords), "; ")
	if step, decided := overageStep(ev, result); decided {
		steps = append(steps, step)
	}
	last := &steps[len(steps)-1]
	last.Outcome = either(result.Allowed, "allow", "deny")
	last.Detail += either(result.Allowed, "; one more is allowed", "; one more is refused")
	return steps, result.Outcome, nil
}

func levelInWords(l usage.Line) string {
	if !l.Decision.Allowed {
		return fmt.Sprintf("it draws on %s, which is denied (%s)", l.Key, l.Decision.Reason)
	}
	limit := l.Limit
	if l.Decision.Reason == access.AdminBypass {
		limit = catalog.Unlimited
	}
	level := answer.LevelOf(l, limit)
	text := fmt.Sprintf("used %s of %s on %s", amount(level.Measure, level.Used), amount(level.Measure, limit), l.Key)
	if l.Cost > 1 {
		text += ", at " + amount(level.Measure, l.Cost) + " each"
	}
	if level.Granted > 0 {
		text += ", " + amount(level.Measure, level.Granted) + " left of grants"
	}
	if level.Reserved > 0 {
		text += ", " + amount(level.Measure, level.Reserved) + " reserved"
	}
	if level.ResetsAt != nil {
		text += ", until " + when(*level.ResetsAt)
	}
	return text + either(l.Feature.Spec.Soft, " (a soft limit)", "")
}

// askedUser returns the user that the form describes, or nil if it describes none.
func (req *request) askedUser() (user *access.User, err error) {
	u, err := req.findUser(req.query("user"))
	if err != nil {
		return nil, err
	}
	u = cmp.Or(u, new(access.User))
	u.Role, u.PlatformRole, u.Attributes = req.query("role"), req.query("platform_role"), target.Attributes{}
	for line := range strings.Lines(req.query("attributes")) {
		if name, value, _ := strings.Cut(line, "="); strings.TrimSpace(name) != "" {
			u.Attributes[strings.TrimSpace(name)] = target.Typed(strings.TrimSpace(value))
		}
	}
	if u.ID+u.Role+u.PlatformRole != "" || len(u.Attributes) > 0 {
		user = u
	}
	return user, u.Attributes.Check("attributes")
}
