package admin

import (
	"cmp"
	"context"

	"github.com/danielgtaylor/huma/v2"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/directory"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops"
)

func (h handlers) directoryRoutes(api *httpapi.API) {
	put := route("PUT /v1/users/{id}", auth.Backend, "put-user", "Register or update a user")
	put.Responses = map[string]*huma.Response{"201": httpapi.JSON[directory.Person](api, "Created")}
	httpapi.Handle(api, put, h.putUser)
	httpapi.Handle(api, route("GET /v1/users/{id}", auth.AnyKey, "get-user", "Get a user"), h.getUser)
	httpapi.Handle(api, route("DELETE /v1/users/{id}", auth.Backend, "delete-user", "Remove a user"), h.deleteUser)
	httpapi.Handle(api, route("GET /v1/admin/users", auth.Staff, "list-users", "List or search users"), search(h.FindUsers))
	httpapi.Handle(api, route("GET /v1/admin/workspaces", auth.Staff, "list-workspaces", "List or search workspaces"), search(h.FindWorkspaces))
	httpapi.Handle(api, route("POST /v1/admin/labels", auth.Staff, "resolve-labels", "Resolve IDs to names"), h.labels)
}

type query struct {
	httpapi.Paging
	Q string `query:"q" maxLength:"256" doc:"The start of an ID, an e-mail address, or a word of a name, in any letter case"`
}

func search[T any](find func(context.Context, string, string, int) ([]T, string, error)) func(context.Context, *query) (*httpapi.Out[httpapi.List[T]], error) {
	return func(ctx context.Context, in *query) (*httpapi.Out[httpapi.List[T]], error) {
		return httpapi.Page(in.Paging, func(after string, n int) ([]T, string, error) { return find(ctx, in.Q, after, n) })
	}
}

func (h handlers) putUser(ctx context.Context, in *with[*ops.Contact]) (*upserted[*directory.Person], error) {
	p, created, err := h.PutUser(ctx, in.id(), *cmp.Or(in.Body, &ops.Contact{}))
	return upsert(created, p), err
}

func (h handlers) getUser(ctx context.Context, in *At) (*httpapi.Out[*directory.Person], error) {
	people, err := h.Store.PeopleByID(ctx, []string{in.id()})
	if err != nil || len(people) == 0 {
		return nil, cmp.Or(err, ops.NoUser(in.id()))
	}
	return httpapi.Reply(people[0], nil)
}

func (h handlers) deleteUser(ctx context.Context, in *At) (*httpapi.None, error) {
	return &httpapi.None{}, h.DeleteUser(ctx, in.id())
}

// LabelsRequest lists the IDs to resolve.
type LabelsRequest struct {
	Workspaces []httpapi.ID `json:"workspaces,omitempty" maxItems:"500"`
	Users      []httpapi.ID `json:"users,omitempty" maxItems:"500"`
}

func (h handlers) labels(ctx context.Context, in *httpapi.In[LabelsRequest]) (*httpapi.Out[*ops.Labels], error) {
	texts := func(ids []httpapi.ID) (out []string) {
		for _, id := range ids {
			out = append(out, string(id))
		}
		return out
	}
	return httpapi.Reply(h.Labels(ctx, texts(in.Body.Workspaces), texts(in.Body.Users)))
}
