package console

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/parse"
	"github.com/plangate/plangate/shared/workspace"
)

// trialForm offers only the plans whose trial would start. Where there is none, it is nil and says why.
func (req *request) trialForm(ev *access.Evaluation, hadOne bool) (f *form, whyNot string) {
	action := link("workspaces", ev.Workspace.ID, "trial")
	if hadOne {
		return req.form(action, "Extend the trial", one("days", "7"), field{Name: "days", Label: "Days to add"}), ""
	}
	var options []option
	whyNot = "no plan has trial days"
	for _, p := range ev.Catalog.Plans {
		switch err := ev.Workspace.CheckTrial(ev.Catalog, &p); {
		case err == nil && p.TrialCard:
			whyNot = fmt.Sprintf("a trial of %s needs a card, so the customer starts it at checkout", cmp.Or(p.Name, p.Key))
		case err == nil:
			options = append(options, option{p.Key, fmt.Sprintf("%s, for %d days", cmp.Or(p.Name, p.Key), p.TrialDays)})
		case p.TrialDays > 0:
			whyNot = err.Error()
		}
	}
	if options == nil {
		return nil, whyNot
	}
	return req.form(action, "Start the trial", nil, pick("plan", "Plan to try", "", options), seatsField), ""
}

var seatsField = field{
	Name:  "seats",
	Label: "Seats",
	Help:  "For a plan that is sold by the seat. Blank for those that it pays for, or the fewest.",
}

// seatsIn reads the posted seats, which are 0 if they are blank.
func (req *request) seatsIn() (int64, error) {
	if req.posted("seats") == "" {
		return 0, nil
	}
	seats, err := parse.Int(req.posted("seats"))
	if err != nil || seats < 1 {
		return 0, fault.Field("seats", "must be a whole number of at least 1")
	}
	return seats, nil
}

// pinForm is nil where there is nothing to choose.
func (req *request) pinForm(ev *access.Evaluation) *form {
	plan, err := ev.Catalog.FindPlan(ev.Plan())
	pin := cmp.Or(ev.Workspace.Pin, &workspace.Pin{})
	if err != nil || len(plan.Versions) == 0 && pin.Version == "" {
		return nil
	}
	options := append([]option{{"", "by how long it has held the plan"}, {catalog.CurrentTerms, "the present terms"}},
		choices("", versionKeys(plan)...)...)
	chosen := one("version", either(pin.Plan == plan.Key, pin.Version, ""))
	return req.form(link("workspaces", ev.Workspace.ID, "version"), "Set the version", chosen, pick("version", "Version", "", options))
}

func pinVersion(req *request) (*page, error) {
	return req.editWorkspace(workspaceEdit{
		question: question{Title: "Set this version?", Button: "Set the version"},
		apply: func(ctx context.Context) (*access.Evaluation, error) {
			return req.workspaces.PinVersion(ctx, req.id(), req.posted("version"))
		},
	})
}

var untilField = field{Name: "expires_at", Label: "Until", Help: "Blank for no end. " + timeHelp}

func changeTrial(req *request) (*page, error) {
	if req.r.PostForm.Has("plan") {
		seats, err := req.seatsIn()
		if err != nil {
			return nil, err
		}
		return req.saved(req.workspaces.StartTrial(req.ctx, req.id(), req.posted("plan"), seats))
	}
	days, err := strconv.Atoi(req.posted("days"))
	if err != nil || days < 1 || days > 730 {
		return nil, fault.Field("days", "must be a whole number from 1 to 730")
	}
	return req.saved(req.workspaces.ExtendTrial(req.ctx, req.id(), days, time.Time{}))
}
