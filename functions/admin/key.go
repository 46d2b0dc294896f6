package admin

import (
	"context"
	"net/http"
	"time"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/staff"
)

func created(r httpapi.Route) httpapi.Route {
	r.Status = http.StatusCreated
	return r
}

func (h handlers) keyRoutes(api *httpapi.API) {
	httpapi.Handle(api, created(route("POST /v1/admin/keys", auth.SuperAdmins, "create-key", "Create an API key")), h.createKey)
	httpapi.Handle(api, route("GET /v1/admin/keys", auth.SuperAdmins, "list-keys", "List the API keys"), listOf(h.staff.Keys))
	httpapi.Handle(api, route("DELETE /v1/admin/keys/{id}", auth.SuperAdmins, "revoke-key", "Revoke an API key, within 30 seconds"),
		h.revokeKey)
	httpapi.Handle(api, route("POST /v1/admin/token-keys/rotate", auth.SuperAdmins, "rotate-token-key",
		"Rotate the key that signs feature tokens"), h.rotate)
}

// listOf is the handler of a list that takes nothing but paging.
func listOf[T any](
	fetch func(context.Context, string, int) ([]T, string, error),
) func(context.Context, *httpapi.Paging) (*httpapi.Out[httpapi.List[T]], error) {
	return func(ctx context.Context, p *httpapi.Paging) (*httpapi.Out[httpapi.List[T]], error) {
		return httpapi.Page(*p, func(after string, n int) ([]T, string, error) { return fetch(ctx, after, n) })
	}
}

// KeyRequest asks for an API key.
type KeyRequest struct {
	Name string    `json:"name" minLength:"1" maxLength:"200"`
	Role auth.Role `json:"role" enum:"service,super_admin,admin,support,auditor"`
}

// NewKey is a key with its text.
type NewKey struct {
	staff.KeyInfo
	Key string `json:"key" doc:"Shown only this once"`
}

func (h handlers) createKey(ctx context.Context, in *httpapi.In[KeyRequest]) (*httpapi.Out[NewKey], error) {
	info, text, err := h.staff.CreateKey(ctx, in.Body.Name, in.Body.Role)
	if err != nil {
		return nil, err
	}
	return httpapi.Reply(NewKey{*info, text}, nil)
}

func (h handlers) revokeKey(ctx context.Context, in *At) (*httpapi.None, error) {
	return &httpapi.None{}, h.staff.RevokeKey(ctx, in.id())
}

// Rotation says when a new signing key takes over.
type Rotation struct {
	SignsFrom time.Time `json:"signs_from"`
}

func (h handlers) rotate(ctx context.Context, _ *httpapi.None) (*httpapi.Out[Rotation], error) {
	from, err := h.staff.RotateTokenKey(ctx)
	return httpapi.Reply(Rotation{from}, err)
}
