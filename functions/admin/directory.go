package admin

import (
	"cmp"
	"context"

	"github.com/danielgtaylor/huma/v2"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/census"
	"github.com/plangate/plangate/shared/directory"
	"github.com/plangate/plangate/shared/httpapi"
	censusops "github.com/plangate/plangate/shared/ops/census"
	directoryops "github.com/plangate/plangate/shared/ops/directory"
)

func (h handlers) directoryRoutes(api *httpapi.API) {
	put := route("PUT /v1/users/{id}", auth.Backend, "put-user", "Register or update a user")
	put.Responses = map[string]*huma.Response{"201": httpapi.JSON[directory.Person](api, "Created")}
	httpapi.Handle(api, put, h.putUser)
	httpapi.Handle(api, route("GET /v1/users/{id}", auth.AnyKey, "get-user", "Get a user"), h.getUser)
	httpapi.Handle(api, erasing(api, route("DELETE /v1/users/{id}", auth.Backend, "delete-user", "Remove or erase a user")), h.deleteUser)
	httpapi.Handle(api, route("GET /v1/admin/users", auth.Staff, "list-users", "List or search users"), h.listUsers)
	httpapi.Handle(api, route("GET /v1/admin/workspaces", auth.Staff, "list-workspaces", "List or search workspaces"),
		h.listWorkspaces)
	httpapi.Handle(api, route("POST /v1/admin/labels", auth.Staff, "resolve-labels", "Resolve IDs to names"), h.labels)
}

type query struct {
	httpapi.Paging
	Q string `query:"q" maxLength:"256" doc:"The start of an ID, an e-mail address, or a word of a name, in any letter case"`
}

func (h handlers) listUsers(ctx context.Context, in *query) (*httpapi.Out[httpapi.List[*directory.Person]], error) {
	return httpapi.Page(in.Paging, func(after string, n int) ([]*directory.Person, string, error) {
		return h.directory.FindUsers(ctx, in.Q, after, n)
	})
}

type workspaceQuery struct {
	httpapi.Paging
	Q             string `query:"q" maxLength:"256" doc:"The start of an ID or of a word of a name, a user's e-mail address, or a Stripe customer's ID"`
	Plan          string `query:"plan" maxLength:"256" doc:"The key of the plan in force, or - for none"`
	Status        string `query:"status" maxLength:"256" doc:"Such as past_due"`
	NearLimit     bool   `query:"near_limit" doc:"Only those with a count at 80% of its limit or more"`
	TrialEnding   bool   `query:"trial_ending" doc:"Only those whose trial ends within 7 days"`
	PaymentFailed bool   `query:"payment_failed" doc:"Only those that owe a payment"`
}

func (q *workspaceQuery) filter() census.Filter {
	f := census.Filter{Plan: q.Plan, Status: q.Status}
	asked := map[census.Concern]bool{
		census.NearLimit:     q.NearLimit,
		census.TrialEnding:   q.TrialEnding,
		census.PaymentFailed: q.PaymentFailed,
	}
	for _, concern := range census.Concerns {
		if asked[concern] {
			f.Concerns = append(f.Concerns, concern)
		}
	}
	return f
}

func (h handlers) listWorkspaces(ctx context.Context, in *workspaceQuery) (*httpapi.Out[httpapi.List[censusops.WorkspaceRow]], error) {
	return httpapi.Page(in.Paging, func(after string, n int) ([]censusops.WorkspaceRow, string, error) {
		found, err := h.directory.FindWorkspaces(ctx, in.Q, in.filter(), after, n)
		return found.Rows, found.Next, err
	})
}

// AtUser is the path of a user.
type AtUser struct {
	ID httpapi.UserID `path:"id"`
}

func (a AtUser) id() string { return string(a.ID) }

func (h handlers) putUser(ctx context.Context, in *struct {
	AtUser
	Body *directoryops.Contact
}) (*upserted[*directory.Person], error) {
	if err := in.ID.Check("id"); err != nil {
		return nil, err
	}
	p, created, err := h.directory.PutUser(ctx, in.id(), *cmp.Or(in.Body, &directoryops.Contact{}))
	return upsert(created, p), err
}

func (h handlers) getUser(ctx context.Context, in *AtUser) (*httpapi.Out[*directory.Person], error) {
	people, err := h.Store.PeopleByID(ctx, []string{in.id()})
	if err != nil || len(people) == 0 {
		return nil, cmp.Or(err, directoryops.NoUser(in.id()))
	}
	return httpapi.Reply(people[0], nil)
}

func (h handlers) deleteUser(ctx context.Context, in *struct {
	AtUser
	Erasing
}) (*deletion, error) {
	if !in.Erase {
		return deleted(h.directory.DeleteUser(ctx, in.id()))
	}
	if err := in.ID.Check("id"); err != nil {
		return nil, err
	}
	return accepted(h.erasure.EraseUser(ctx, in.id()))
}

// LabelsRequest lists the IDs to resolve.
type LabelsRequest struct {
	Workspaces []httpapi.ID     `json:"workspaces,omitempty" maxItems:"500"`
	Users      []httpapi.UserID `json:"users,omitempty" maxItems:"500"`
}

func (h handlers) labels(ctx context.Context, in *httpapi.In[LabelsRequest]) (*httpapi.Out[*directoryops.Labels], error) {
	return httpapi.Reply(h.directory.Labels(ctx, texts(in.Body.Workspaces), texts(in.Body.Users)))
}

func texts[T ~string](ids []T) (out []string) {
	for _, id := range ids {
		out = append(out, string(id))
	}
	return out
}
