package census

import (
	"cmp"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/workspace"
)

// Statuses are all that a workspace can have.
var Statuses = []string{
	workspace.Active, workspace.Trialing, workspace.PastDue, workspace.Unpaid, workspace.Paused, workspace.Incomplete,
	workspace.TrialExpired, workspace.Canceled, workspace.None, workspace.Licensed, workspace.Unlicensed,
}

// NoPlan stands for the plan of a workspace that has none. No key starts with a dash.
const NoPlan = "-"

// Filter narrows a list of workspaces. An empty field keeps all.
type Filter struct {
	Plan, Status string
	Concerns     []Concern
}

// Any reports whether the filter leaves anything out.
func (f Filter) Any() bool { return f.Plan != "" || f.Status != "" || len(f.Concerns) > 0 }

// Check refuses an unknown plan or status.
func (f Filter) Check(c *catalog.Catalog) error {
	if f.Status != "" && !slices.Contains(Statuses, f.Status) {
		return fault.Field("status", "%q is not a status%s", fault.Clip(f.Status), fault.Suggest(f.Status, slices.Values(Statuses)))
	}
	if f.Plan == "" || f.Plan == NoPlan {
		return nil
	}
	if _, err := c.FindPlan(f.Plan); err != nil {
		return fault.Field("plan", "%v", err)
	}
	return nil
}

// Keeps reports whether a workspace passes the filter.
func (f Filter) Keeps(e Entry) bool {
	has := e.Concerns()
	lacksOne := slices.ContainsFunc(f.Concerns, func(c Concern) bool { return !slices.Contains(has, c) })
	return !lacksOne && (f.Plan == "" || f.Plan == cmp.Or(e.Plan, NoPlan)) && (f.Status == "" || f.Status == e.Status)
}

// List names a list that holds every workspace which passed the filter when it was counted.
func (f Filter) List() string {
	if len(f.Concerns) == 0 {
		return listName(f.Plan, f.Status, "")
	}
	return listName(f.Plan, f.Status, f.Concerns[0])
}

func listName(plan, status string, concern Concern) string {
	return plan + "#" + status + "#" + string(concern)
}

// Lists names the lists that a workspace is in.
func (e *Entry) Lists() (names []string) {
	for _, concern := range append(e.Concerns(), "") {
		for _, plan := range []string{cmp.Or(e.Plan, NoPlan), ""} {
			names = append(names, listName(plan, e.Status, concern), listName(plan, "", concern))
		}
	}
	return names[:len(names)-1] // the last name has no filter at all, and an index already lists every workspace
}
