package admin

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/catalog/catalogfile"
	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/catalogs"
)

func (h handlers) partRoutes(api *httpapi.API) {
	crud[catalog.Plan](api, h, "plan")
	crud[catalog.AddonSpec](api, h, "addon")
	crud[catalog.TopUp](api, h, "top_up")
	crud[catalog.FeatureSpec](api, h, "feature")
	crud[catalog.Segment](api, h, "segment")
	crud[catalog.Flag](api, h, "flag")

	httpapi.Handle(api, route("GET /v1/admin/settings", auth.Staff, "get-settings", "Get the catalog's settings"),
		func(ctx context.Context, _ *httpapi.None) (*tagged[catalog.Settings], error) {
			return fromCatalog(ctx, h, func(c *catalog.Catalog) (catalog.Settings, error) { return *c.Settings, nil })
		})
	for _, u := range updates {
		httpapi.Handle(api,
			writing[catalog.Settings](api, u.method+" /v1/admin/settings", u.id+"settings", u.summary+"the settings", http.StatusOK),
			func(ctx context.Context, in *partBody) (*written, error) {
				out, err := h.catalogs.PutSettings(ctx, in.RawBody, u.mode, in.Terms)
				return write(out, err, http.StatusOK, func() (any, error) { return out.Document.Settings, nil })
			})
	}

	const cell, attachment = " /v1/admin/plans/{key}/entitlements/{feature}", " /v1/admin/flags/{key}/segments/{segment}"
	httpapi.Handle(api, route("GET /v1/admin/matrix", auth.Staff, "get-matrix", "Get the plan × feature matrix"), h.getMatrix)
	httpapi.Handle(api, editing("PUT /v1/admin/matrix", "put-matrix", "Set any number of cells at once"), h.putMatrix)
	httpapi.Handle(api, editing("PUT"+cell, "put-cell", "Set one cell"), h.putCell)
	httpapi.Handle(api, editing("DELETE"+cell, "delete-cell", "Remove a plan's own cell"), h.deleteCell)
	httpapi.Handle(api, editing("PUT"+attachment, "attach-segment", "Attach a segment to a flag"), h.attachSegment(true))
	httpapi.Handle(api, editing("DELETE"+attachment, "detach-segment", "Detach a segment from a flag"), h.attachSegment(false))
}

var updates = []struct {
	method, id, summary string
	mode                edit.Mode
}{
	{http.MethodPut, "put-", "Replace ", edit.Replace},
	{http.MethodPatch, "patch-", "Change some fields of ", edit.Merge},
}

// AtKey is the path of a part of the catalog.
type AtKey struct {
	Key string `path:"key" maxLength:"256"`
}

// Placing says where a plan or another part goes in its list.
type Placing struct {
	Before string `query:"before" maxLength:"256" doc:"Put it in front of the part with this key. The order of plans is their rank"`
}

type partBody struct {
	catalogs.Terms
	RawBody []byte `contentType:"application/json"`
}

// written is the answer to an edit: the part as saved, or for a dry run its Outcome.
type written struct {
	Status int
	ETag   string `header:"ETag"`
	Body   any
}

func write(out *catalogs.Outcome, err error, status int, part func() (any, error)) (*written, error) {
	if err != nil {
		return nil, err
	}
	w := &written{Status: http.StatusOK, ETag: catalogs.ETag(out.Version), Body: out}
	if out.DryRun {
		return w, nil
	}
	saved, err := part()
	if err != nil {
		return nil, err
	}
	w.Status = status
	w.Body, err = withWarnings(saved, out.Warnings)
	return w, err
}

// withWarnings returns a part with one more field, warnings, if there are any.
func withWarnings(part any, warnings []catalogfile.Warning) (any, error) {
	if len(warnings) == 0 {
		return part, nil
	}
	data, err := json.Marshal(part)
	if err != nil {
		return nil, err
	}
	var fields map[string]json.RawMessage
	if err := json.Unmarshal(data, &fields); err != nil {
		return nil, err
	}
	fields["warnings"], err = json.Marshal(warnings)
	return fields, err
}

// writing is the route of an edit that takes a T and answers with one.
func writing[T any](api *httpapi.API, pattern, id, summary string, status int) httpapi.Route {
	r := editing(pattern, id, summary)
	r.Status, r.Raw = status, httpapi.Raw[T](api)
	part, dryRun := httpapi.JSON[T](api, "As saved"), httpapi.JSON[catalogs.Outcome](api, "As saved, or the outcome of a dry run")
	describeWarnings(api, part.Content["application/json"].Schema)
	either := dryRun.Content["application/json"]
	either.Schema = &huma.Schema{AnyOf: []*huma.Schema{part.Content["application/json"].Schema, either.Schema}}
	r.Responses = map[string]*huma.Response{"200": dryRun}
	if status == http.StatusCreated {
		r.Responses["201"] = part
	}
	return r
}

// describeWarnings adds to a part's schema the field that withWarnings adds to an answer.
func describeWarnings(api *httpapi.API, part *huma.Schema) {
	warnings := httpapi.JSON[[]catalogfile.Warning](api, "").Content["application/json"].Schema
	warnings.ReadOnly, warnings.Description = true, "Only in the answer to an edit: those of the whole catalog"
	api.OpenAPI().Components.Schemas.SchemaFromRef(part.Ref).Properties["warnings"] = warnings
}

func fromCatalog[B any](ctx context.Context, h handlers, view func(*catalog.Catalog) (B, error)) (*tagged[B], error) {
	c, err := h.Store.FreshCatalog(ctx)
	if err != nil {
		return nil, err
	}
	body, err := view(c)
	return &tagged[B]{catalogs.ETag(c.Version), body}, err
}

func crud[T any](api *httpapi.API, h handlers, kind string) {
	all, one := " /v1/admin/"+kind+"s", " /v1/admin/"+kind+"s/{key}"
	put := func(ctx context.Context, key string, body *partBody, mode edit.Mode, p Placing, status int) (*written, error) {
		out, err := h.catalogs.PutPart(ctx, kind, key, body.RawBody, mode, p.Before, body.Terms)
		return write(out, err, status, func() (any, error) { return edit.Part(out.Document, kind, key) })
	}

	httpapi.Handle(api, route("GET"+all, auth.Staff, "list-"+kind+"s", "List the "+kind+"s"),
		func(ctx context.Context, in *httpapi.Position) (*tagged[httpapi.List[T]], error) {
			return fromCatalog(ctx, h, func(c *catalog.Catalog) (httpapi.List[T], error) {
				parts, _ := edit.Parts(&c.Document, kind).([]T)
				from, to, next, err := in.Window(c.Version, len(parts), func(i int) any { return parts[i] })
				return httpapi.List[T]{Items: append([]T{}, parts[from:to]...), NextCursor: next}, err
			})
		})
	httpapi.Handle(api, route("GET"+one, auth.Staff, "get-"+kind, "Get one "+kind),
		func(ctx context.Context, in *AtKey) (*tagged[T], error) {
			return fromCatalog(ctx, h, func(c *catalog.Catalog) (T, error) {
				found, err := edit.Part(&c.Document, kind, in.Key)
				part, _ := found.(T)
				return part, err
			})
		})
	httpapi.Handle(api, writing[T](api, "POST"+all, "create-"+kind, "Create one "+kind, http.StatusCreated),
		func(ctx context.Context, in *struct {
			Placing
			catalogs.Terms
			RawBody []byte `contentType:"application/json"`
		}) (*written, error) {
			return put(ctx, catalogfile.KeyIn(in.RawBody), &partBody{in.Terms, in.RawBody}, edit.Create, in.Placing, http.StatusCreated)
		})
	for _, u := range updates {
		httpapi.Handle(api, writing[T](api, u.method+one, u.id+kind, u.summary+"one "+kind, http.StatusOK),
			func(ctx context.Context, in *struct {
				AtKey
				Placing
				catalogs.Terms
				RawBody []byte `contentType:"application/json"`
			}) (*written, error) {
				return put(ctx, in.Key, &partBody{in.Terms, in.RawBody}, u.mode, in.Placing, http.StatusOK)
			})
	}
	httpapi.Handle(api, editing("DELETE"+one, "delete-"+kind, "Delete one "+kind),
		func(ctx context.Context, in *struct {
			AtKey
			catalogs.Terms
		}) (*changed, error) {
			return outcome(h.catalogs.RemovePart(ctx, kind, in.Key, in.Terms))
		})
}

type attachment struct {
	AtKey
	Segment string `path:"segment" maxLength:"256"`
	catalogs.Terms
}

func (h handlers) attachSegment(attached bool) func(context.Context, *attachment) (*changed, error) {
	return func(ctx context.Context, in *attachment) (*changed, error) {
		return outcome(h.catalogs.AttachSegment(ctx, in.Key, in.Segment, attached, in.Terms))
	}
}
