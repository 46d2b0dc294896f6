package console

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/ops/staff"
	"github.com/plangate/plangate/shared/parse"
	"github.com/plangate/plangate/shared/target"
	"github.com/plangate/plangate/shared/workspace"
)

func checkID(name, id string) error {
	if !catalog.ValidID(id) {
		return fault.Field(name, "must be %s", catalog.IDRule)
	}
	return nil
}

// postedAtMost returns a posted text, or an error if it is longer than most characters.
func (req *request) postedAtMost(name string, most int) (string, error) {
	text := req.posted(name)
	if len([]rune(text)) > most {
		return "", fault.Field(name, "is too long; the limit is %d characters", most)
	}
	return text, nil
}

func (req *request) timeIn(name string) (time.Time, error) {
	t, ok := target.ParseTime(req.posted(name))
	if !ok && req.posted(name) != "" {
		return t, fault.Field(name, "is not a time. %s", timeHelp)
	}
	return t.UTC(), nil
}

func createWorkspace(req *request) (*page, error) {
	id := req.posted("id")
	name, err := req.postedAtMost("name", 200)
	if err := cmp.Or(checkID("id", id), err); err != nil {
		return nil, err
	}
	switch ev, err := req.Evaluate(req.ctx, id, nil); {
	case err != nil:
		return nil, err
	case ev.Workspace != nil && ev.Workspace.Exists():
		return nil, fault.Field("id", "is taken")
	}
	_, _, err = req.workspaces.PutWorkspace(req.ctx, id, ops.Profile{Name: &name})
	return done("created", link("workspaces", id), err)
}

// id returns the workspace in the path. An invalid ID is replaced by one that no workspace has.
func (req *request) id() string {
	id := req.r.PathValue("id")
	return either(catalog.ValidID(id), id, "(invalid)")
}

func workspaceView(req *request) (*page, error) {
	ev, err := req.EvaluateExisting(req.ctx, req.id())
	if err != nil {
		return nil, err
	}
	report, err := req.usage.Report(req.ctx, ev, "")
	if err != nil {
		return nil, err
	}
	chart, err := req.usageChart(ev, report.Lines)
	if err != nil {
		return nil, err
	}
	grants, _, err := req.usage.Grants(req.ctx, req.id(), "", "", pageSize)
	if err != nil {
		return nil, err
	}
	entries, _, err := req.staff.AuditLog(req.ctx, staff.Filter{Workspace: req.id()}, "", 10)
	if err != nil {
		return nil, err
	}
	summaries, err := req.summarize(entries...)
	w, c := answer.WorkspaceOf(ev), ev.Catalog
	at := func(action string) string { return link("workspaces", w.ID, action) }
	feature := field{Name: "feature", Label: "Feature", Suggest: featureKeys(c)}
	until := field{Name: "expires_at", Label: "Until", Help: "Blank for no end. " + timeHelp}

	trial, noTrial := req.trialForm(ev, w.Trial != nil)
	return &page{Template: "workspace", Title: cmp.Or(w.Name, w.ID), Section: "workspaces", Data: data{
		"W": w, "PlanName": planName(c, ev.Plan()), "Has": req.entitlements(ev), "Attributes": attributesOf(ev.Workspace),
		"Bars": barsOf(report.Lines), "Chart": chart, "Entries": summaries, "Stripe": req.billing.Stripe != nil && req.may(auth.Admins),
		"TrialForm": trial, "NoTrial": noTrial, "PinForm": req.pinForm(ev),
		"Grants": grants, "GrantForm": req.grantForm(ev),
		"PlanForm": req.form(at("plan"), "Set the plan", manualValues(w.ManualPlan),
			pick("plan", "Plan", "The higher of this and any subscription counts.", choices("none", planKeys(c)...)), seatsField, until,
			field{Name: "addons", Label: "Add-ons", Type: "checks", Options: choices("", addonKeys(c)...)}),
		"OverrideForm": req.form(at("overrides"), "Set the override", nil,
			feature, field{Name: "value", Label: "Value", Help: "true, false, a number, unlimited or a config feature's value."}, until,
			field{Name: "note", Label: "Note"}),
		"ToggleForm": req.form(at("toggles"), "Set the toggle", one("enabled", "true"),
			feature, field{Name: "roles", Label: "Allowed roles", Help: "Set apart by commas. Blank keeps the feature's own."},
			field{Name: "enabled", Label: "On", Type: "check"}),
	}}, err
}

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
	return req.saved(req.workspaces.PinVersion(req.ctx, req.id(), req.posted("version")))
}

func manualValues(m *workspace.Manual) url.Values {
	if m == nil {
		return nil
	}
	return url.Values{
		"plan": {m.Plan}, "seats": {either(m.Seats > 0, fmt.Sprint(m.Seats), "")}, "addons": slices.Collect(maps.Keys(m.Addons)),
		"expires_at": {either(m.ExpiresAt.IsZero(), "", m.ExpiresAt.Format(time.RFC3339))},
	}
}

func (req *request) saved(_ any, err error) (*page, error) {
	return done("saved", link("workspaces", req.id()), err)
}

func setPlan(req *request) (*page, error) {
	if req.posted("plan") == "" {
		return req.saved(req.workspaces.SetPlan(req.ctx, req.id(), nil))
	}
	ev, openErr := req.EvaluateExisting(req.ctx, req.id())
	until, err := req.timeIn("expires_at")
	seats, seatsErr := req.seatsIn()
	if err := cmp.Or(openErr, seatsErr, err); err != nil {
		return nil, err
	}
	was := cmp.Or(ev.Workspace.Billing.Manual, &workspace.Manual{})
	m := &workspace.Manual{Plan: req.posted("plan"), Seats: seats, Addons: map[string]int64{}, ExpiresAt: until}
	for _, key := range req.r.PostForm["addons"] {
		if _, err := ev.Catalog.FindAddon(key); err != nil {
			return nil, err
		}
		m.Addons[key] = max(was.Addons[key], 1) // a quantity set through the API stays
	}
	return req.saved(req.workspaces.SetPlan(req.ctx, req.id(), m))
}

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

// onFeatureField puts an error about an unknown feature beside the field that names it.
func onFeatureField(_ any, err error) (any, error) {
	if f, ok := errors.AsType[*fault.Error](err); ok && f.Code == "unknown_feature" {
		err = fault.Field("feature", "%s", f.Message)
	}
	return nil, err
}

func setOverride(req *request) (*page, error) {
	if feature := req.posted("remove"); feature != "" {
		return req.saved(req.workspaces.SetOverride(req.ctx, req.id(), feature, nil))
	}
	c, err := req.Store.FreshCatalog(req.ctx)
	if err != nil {
		return nil, err
	}
	cell, cellErr := req.cellIn(c, req.posted("feature"))
	if cell == nil && cellErr == nil {
		cellErr = fault.Field("value", "is required")
	}
	until, timeErr := req.timeIn("expires_at")
	note, err := req.postedAtMost("note", 500)
	if err := cmp.Or(cellErr, timeErr, err); err != nil {
		return nil, err
	}
	override := &workspace.Override{Value: *cell, ExpiresAt: until, Note: note}
	return req.saved(onFeatureField(req.workspaces.SetOverride(req.ctx, req.id(), req.posted("feature"), override)))
}

func setToggle(req *request) (*page, error) {
	if feature := req.posted("remove"); feature != "" {
		return req.saved(req.workspaces.SetToggle(req.ctx, req.id(), feature, "", nil))
	}
	roles, err := req.postedAtMost("roles", 1000)
	if err != nil {
		return nil, err
	}
	t := &workspace.Toggle{Enabled: req.posted("enabled") != ""}
	for role := range strings.SplitSeq(roles, ",") {
		role = strings.TrimSpace(role)
		if role != "" {
			t.AllowedRoles = append(t.AllowedRoles, role)
		}
	}
	return req.saved(onFeatureField(req.workspaces.SetToggle(req.ctx, req.id(), req.posted("feature"), "", t)))
}

func resync(req *request) (*page, error) {
	_, err := req.billing.Resync(req.ctx, req.id())
	return done("synced", link("workspaces", req.id()), err)
}
