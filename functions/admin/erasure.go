package admin

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/erasure"
	"github.com/plangate/plangate/shared/httpapi"
	erasureops "github.com/plangate/plangate/shared/ops/erasure"
)

func (h handlers) erasureRoutes(api *httpapi.API) {
	httpapi.Handle(api, route("GET /v1/admin/erasures", auth.Staff, "list-erasures", "List erasures, newest first"), h.listErasures)
	httpapi.Handle(api, route("GET /v1/erasures/{id}", auth.AnyKey, "get-erasure", "See whether an erasure is done"), h.getErasure)
}

// Erasing is the query of a DELETE that can erase.
type Erasing struct {
	Erase bool `query:"erase" doc:"Also remove their data from every other item, within an hour. The answer is then 202"`
}

// erasing declares both answers of a DELETE that can erase.
func erasing(api *httpapi.API, r httpapi.Route) httpapi.Route {
	r.Status = http.StatusNoContent
	r.Responses = map[string]*huma.Response{"202": httpapi.JSON[erasureops.AcceptedErasure](api, "The erasure has begun")}
	return slow(r)
}

// deletion is the answer of such a DELETE. It writes itself, since only one of the two has a body.
type deletion = huma.StreamResponse

func deleted(err error) (*deletion, error) {
	return &deletion{Body: func(ctx huma.Context) { ctx.SetStatus(http.StatusNoContent) }}, err
}

func accepted(a *erasureops.AcceptedErasure, err error) (*deletion, error) {
	return &deletion{Body: func(ctx huma.Context) {
		ctx.SetHeader("Content-Type", "application/json")
		ctx.SetStatus(http.StatusAccepted)
		_ = json.NewEncoder(ctx.BodyWriter()).Encode(a) // it fails only if the caller has gone
	}}, err
}

func (h handlers) listErasures(ctx context.Context, in *httpapi.Paging) (*httpapi.Out[httpapi.List[*erasure.Erasure]], error) {
	return httpapi.Page(*in, func(after string, n int) ([]*erasure.Erasure, string, error) { return h.Store.Erasures(ctx, after, n) })
}

func (h handlers) getErasure(ctx context.Context, in *At) (*httpapi.Out[*erasure.Erasure], error) {
	return httpapi.Reply(h.erasure.Erasure(ctx, in.id()))
}
