package featurecheck

import (
	"context"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/upgrade"
)

// Asker is the workspace and user that a request is about.
type Asker struct {
	Workspace httpapi.ID    `json:"workspace"`
	User      *httpapi.User `json:"user,omitempty"`
}

func (h handlers) evaluateAsker(ctx context.Context, a Asker) (*access.Evaluation, error) {
	user, err := a.User.Checked()
	if err != nil {
		return nil, err
	}
	return h.Evaluate(ctx, string(a.Workspace), user)
}

// CheckRequest asks about one feature, or several.
type CheckRequest struct {
	Asker
	Feature  string   `json:"feature,omitempty" minLength:"1" maxLength:"256"`
	Features []string `json:"features,omitempty" minItems:"1" maxItems:"100" doc:"All are needed"`
	Mode     string   `json:"mode,omitempty" enum:"view,write" doc:"With view, a denial that money would lift has the action paywall"`
	Explain  bool     `json:"explain,omitempty"`
}

// Check is the answer to a check. With several features it describes the one that decided the result, and its upgrade
// unlocks them all.
type Check struct {
	answer.Decision
	Plan           *string       `json:"plan"`
	PlanVersion    *string       `json:"plan_version" doc:"Null for the plan's present terms"`
	Action         string        `json:"action" enum:"allow,paywall,block"`
	Revision       string        `json:"revision"`
	LicenceProblem string        `json:"licence_problem,omitempty"`
	Results        []Result      `json:"results,omitempty" doc:"One for each of features, in order"`
	Steps          []access.Step `json:"steps,omitempty"`
}

// Result is the answer for one of several features.
type Result struct {
	answer.Decision
	Steps []access.Step `json:"steps,omitempty"`
}

func (h handlers) check(ctx context.Context, in *httpapi.In[CheckRequest]) (*httpapi.Out[Check], error) {
	r := &in.Body
	features := r.Features
	switch {
	case (r.Feature == "") == (len(features) == 0):
		return nil, fault.Field("feature", "give either feature or features")
	case r.Feature != "":
		features = []string{r.Feature}
	}
	ev, err := h.evaluateAsker(ctx, r.Asker)
	if err != nil {
		return nil, err
	}

	results := make([]Result, len(features))
	deciding := &results[0]
	for i, feature := range features {
		results[i].Decision = answer.Decide(ev, feature)
		if r.Explain {
			results[i].Steps = ev.Explain(feature)
		}
		if severity(&results[i].Decision) > severity(&deciding.Decision) {
			deciding = &results[i]
		}
	}
	out := Check{
		Decision: deciding.Decision, Steps: deciding.Steps, Plan: answer.OrNull(ev.Plan()), PlanVersion: answer.PlanVersion(ev),
		Revision: ev.Revision(), LicenceProblem: ev.Catalog.LicenceProblem(ev.Now()),
	}
	if r.Features != nil {
		out.Results = results
		if out.Upgrade != nil {
			out.Upgrade = upgrade.For(ev, features...)
		}
	}
	switch {
	case out.Allowed:
		out.Action = "allow"
	case r.Mode == "view" && out.Upgrade != nil:
		out.Action = "paywall"
	default:
		out.Action = "block"
	}
	return httpapi.Reply(out, nil)
}

// severity ranks a denial that no purchase would lift above one that a purchase would, so that nobody is shown a paywall
// and then blocked after paying.
func severity(d *answer.Decision) int {
	switch {
	case d.Allowed:
		return 0
	case d.Upgrade != nil:
		return 1
	}
	return 2
}

// Entitlements is every decision for one user of a workspace.
type Entitlements struct {
	Workspace string  `json:"workspace"`
	Account   *string `json:"account" doc:"Null for a workspace that belongs to none"`
	answer.Standing
	Locked     bool                       `json:"locked" doc:"The trial has expired, and on_trial_end is block"`
	UpgradeURL string                     `json:"upgrade_url,omitempty"`
	Features   map[string]answer.Decision `json:"features"`
	Now        time.Time                  `json:"now" doc:"When this was decided, by the server's clock"`
	ValidUntil *time.Time                 `json:"valid_until" doc:"When the clock alone next changes this answer, if only its revision; null for never"`
}

func (h handlers) entitlements(ctx context.Context, in *httpapi.In[Asker]) (*httpapi.Out[Entitlements], error) {
	ev, err := h.evaluateAsker(ctx, in.Body)
	if err != nil {
		return nil, err
	}
	return httpapi.Reply(entitlementsOf(ev, string(in.Body.Workspace)))
}

func entitlementsOf(ev *access.Evaluation, workspace string) (Entitlements, error) {
	if ev.Workspace == nil {
		return Entitlements{}, answer.NoWorkspace(workspace)
	}
	out := Entitlements{
		Workspace: workspace, Account: answer.OrNull(ev.Workspace.Account), Standing: answer.StandingOf(ev),
		Locked: ev.Locked(), UpgradeURL: ev.Catalog.Settings.UpgradeURL,
		Features: make(map[string]answer.Decision, len(ev.Catalog.Features)),
		Now:      ev.Now().UTC(), ValidUntil: answer.Time(ev.ValidUntil()),
	}
	for _, f := range ev.Catalog.Features {
		out.Features[f.Key] = answer.Decide(ev, f.Key)
	}
	return out, nil
}
