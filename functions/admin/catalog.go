package admin

import (
	"context"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/catalogs"
)

// editing is the route of a change to the catalog.
func editing(pattern, id, summary string) httpapi.Route {
	r := slow(route(pattern, auth.Admins, id, summary))
	r.MaxBody = catalogfile.MaxBytes
	return r
}

func (h handlers) catalogRoutes(api *httpapi.API) {
	get := route("GET /v1/admin/catalog", auth.Staff, "get-catalog", "Get the whole catalog, as JSON or YAML")
	get.Responses = map[string]*huma.Response{"200": httpapi.JSON[catalog.Document](api, "The catalog")}
	get.Responses["200"].Content[yamlType] = get.Responses["200"].Content["application/json"]
	httpapi.Handle(api, get, h.getCatalog)
	put := editing("PUT /v1/admin/catalog", "put-catalog", "Replace the whole catalog with JSON or YAML")
	put.Raw = &huma.RequestBody{Required: true, Content: get.Responses["200"].Content}
	httpapi.Handle(api, put, h.putCatalog)

	version := route("GET /v1/admin/catalog/versions/{version}", auth.Staff, "get-catalog-version", "Get an earlier catalog")
	version.Responses = get.Responses
	httpapi.Handle(api, route("GET /v1/admin/catalog/versions", auth.Staff, "list-catalog-versions",
		"List the catalog's versions, newest first"), listOf(h.Store.CatalogVersions))
	httpapi.Handle(api, version, h.getVersion)
	httpapi.Handle(api, route("GET /v1/admin/catalog/diff", auth.Staff, "diff-catalog", "Compare two versions"), h.diff)
	httpapi.Handle(api, editing("POST /v1/admin/catalog/rollback", "roll-back-catalog", "Publish an earlier version again"), h.rollBack)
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
		contentType, marshal = yamlType, catalogfile.MarshalYAML
	}
	data, err := marshal(&r.Document)
	return &document{catalogs.ETag(r.Version), func(ctx huma.Context) {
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

// tagged is an answer that carries the catalog's version as its ETag.
type tagged[B any] struct {
	ETag string `header:"ETag"`
	Body B
}

type changed = tagged[*catalogs.Outcome]

func outcome(out *catalogs.Outcome, err error) (*changed, error) {
	if err != nil {
		return nil, err
	}
	return &changed{catalogs.ETag(out.Version), out}, nil
}

func (h handlers) putCatalog(ctx context.Context, in *struct {
	catalogs.Terms
	RawBody []byte `contentType:"application/yaml"`
}) (*changed, error) {
	return outcome(h.catalogs.ApplyCatalog(ctx, in.RawBody, in.Terms))
}

func (h handlers) getVersion(ctx context.Context, in *struct {
	Format
	Version int64 `path:"version" minimum:"1"`
}) (*document, error) {
	r, err := h.Store.Release(ctx, in.Version)
	if err != nil {
		return nil, err
	}
	return in.write(r)
}

// Difference is what differs between two versions.
type Difference struct {
	Changes []edit.Change `json:"changes" nullable:"false"`
}

func (h handlers) diff(ctx context.Context, in *struct {
	From int64 `query:"from" required:"true" minimum:"0"`
	To   int64 `query:"to" required:"true" minimum:"0"`
}) (*httpapi.Out[Difference], error) {
	changes, err := h.catalogs.DiffVersions(ctx, in.From, in.To)
	return httpapi.Reply(Difference{changes}, err)
}

// RollbackRequest names the version to go back to.
type RollbackRequest struct {
	Version int64 `json:"version" minimum:"1"`
}

func (h handlers) rollBack(ctx context.Context, in *struct {
	catalogs.Terms
	Body RollbackRequest
}) (*changed, error) {
	return outcome(h.catalogs.RollBack(ctx, in.Body.Version, in.Terms))
}
