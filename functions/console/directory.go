package console

import (
	"cmp"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/census"
	"github.com/plangate/plangate/shared/directory"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops"
)

// shownUsers is how many users a search for workspaces names.
const shownUsers = 5

// filterChoice is one value of a filter.
type filterChoice struct {
	Value, Label string
	Chosen       bool
}

func (req *request) workspaceFilter() census.Filter {
	f := census.Filter{Plan: req.query("plan"), Status: req.query("status")}
	for _, concern := range census.Concerns {
		if req.query(string(concern)) == "true" {
			f.Concerns = append(f.Concerns, concern)
		}
	}
	return f
}

func workspacesView(req *request) (*page, error) {
	after, err := req.after()
	if err != nil {
		return nil, err
	}
	c, err := req.Store.Catalog(req.ctx)
	if err != nil {
		return nil, err
	}
	query, f := req.query("q"), req.workspaceFilter()
	found, err := req.directory.FindWorkspaces(req.ctx, query, f, after, pageSize)
	if err != nil {
		return nil, err
	}
	var users []*directory.Person
	if query != "" && after == "" {
		users, _, err = req.directory.FindUsers(req.ctx, query, "", shownUsers)
	}
	plans := mapped(c.Plans, func(p catalog.Plan) filterChoice {
		return filterChoice{Value: p.Key, Label: cmp.Or(p.Name, p.Key), Chosen: p.Key == f.Plan}
	})
	return &page{Template: "workspaces", Title: "Workspaces", Lead: "Your customers' tenants.", Section: "workspaces", Data: data{
		"Rows": found.Rows, "CountedAt": found.CountedAt, "Next": req.nextPage(found.Next),
		"Query": query, "Filtered": f.Any(), "Users": users, "Names": names{c},
		"Plans": append(plans, filterChoice{Value: census.NoPlan, Label: "No plan", Chosen: f.Plan == census.NoPlan}),
		"Statuses": mapped(census.Statuses, func(s string) filterChoice {
			return filterChoice{Value: s, Label: statusLabel(s), Chosen: s == f.Status}
		}),
		"Concerns": mapped(census.Concerns, func(c census.Concern) filterChoice {
			return filterChoice{Value: string(c), Label: concernWords[c].title, Chosen: req.query(string(c)) == "true"}
		}),
		"Form": req.form(link("workspaces"), "Create", nil,
			field{Name: "id", Label: "ID", Help: "The ID that your application uses."}, field{Name: "name", Label: "Name"}),
	}}, err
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
