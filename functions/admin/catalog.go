package admin

import (
	"context"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops"
)

// edit is the route of a change to the catalog.
func edit(pattern, id, summary string) httpapi.Route {
	r := slow(route(pattern, auth.Admins, id, summary))
	r.MaxBody = catalog.MaxBytes
	return r
}

func (h handlers) catalogRoutes(api *httpapi.API) {
	get := route("GET /v1/admin/catalog", auth.Staff, "get-catalog", "Get the whole catalog, as JSON or YAML")
	get.Responses = map[string]*huma.Response{"200": httpapi.JSON[catalog.Document](api, "The catalog")}
	get.Responses["200"].Content[yamlType] = get.Responses["200"].Content["application/json"]
	httpapi.Handle(api, get, h.getCatalog)
	put := edit("PUT /v1/admin/catalog", "put-catalog", "Replace the whole catalog with JSON or YAML")
	put.Raw = &huma.RequestBody{Required: true, Content: get.Responses["200"].Content}
	httpapi.Handle(api, put, h.putCatalog)
}

const yamlType = "application/yaml"

// Format chooses between JSON and YAML.
type Format struct {
	Accept string `header:"Accept"`
	Format string `query:"format" enum:"json,yaml"`
}

type document struct {
	ETag string `header:"ETag"`
	Body func(huma.Context)
}

func (f Format) write(r *catalog.Release) (*document, error) {
	contentType, marshal := "application/json", json.Marshal
	if f.Format == "yaml" || f.Format == "" && strings.Contains(f.Accept, "yaml") {
		contentType, marshal = yamlType, catalog.MarshalYAML
	}
	data, err := marshal(&r.Document)
	return &document{ops.ETag(r.Version), func(ctx huma.Context) {
		ctx.SetHeader("Content-Type", contentType)
		ctx.SetStatus(http.StatusOK)
		_, _ = ctx.BodyWriter().Write(data) // into memory
	}}, err
}

func (h handlers) getCatalog(ctx context.Context, in *Format) (*document, error) {
	c, err := h.Store.FreshCatalog(ctx)
	if err != nil {
		return nil, err
	}
	return in.write(c.Release)
}

// tagged is an answer with the catalog's version.
type tagged[B any] struct {
	ETag string `header:"ETag"`
	Body B
}

func outcome(out *ops.Outcome, err error) (*tagged[*ops.Outcome], error) {
	if err != nil {
		return nil, err
	}
	return &tagged[*ops.Outcome]{ops.ETag(out.Version), out}, nil
}

func (h handlers) putCatalog(ctx context.Context, in *struct {
	ops.Terms
	RawBody []byte `contentType:"application/yaml"`
}) (*tagged[*ops.Outcome], error) {
	return outcome(h.ApplyCatalog(ctx, in.RawBody, in.Terms))
}
