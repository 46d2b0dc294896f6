// Package httpapi is what the HTTP functions have in common: routes that must
// say who may call them, validation and OpenAPI through huma, RFC 9457 errors,
// and the bridge from API Gateway's events to net/http.
package httpapi

import (
	"cmp"
	"context"
	"net/http"
	"reflect"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/auth"
)

// MaxBodyBytes is the most that a request may carry, unless its route says more.
const MaxBodyBytes = 256 << 10

// The time that a request has. API Gateway gives up at 30 seconds.
const (
	Quick = 8 * time.Second
	Slow  = 25 * time.Second
)

// Route describes one operation.
type Route struct {
	// Pattern is a method and a path, such as "GET /v1/usage/{workspace}".
	Pattern string
	ID      string // in OpenAPI
	Summary string
	Who     auth.Policy
	Status  int           // of success; 200, or 204 with no body, if unset
	Time    time.Duration // Quick if unset
	MaxBody int64         // MaxBodyBytes if unset
	// Admit, if set, can refuse a caller before the input is validated. The handler gets the context that it returns.
	Admit func(context.Context) (context.Context, error)
	// Raw describes a body that the handler takes as RawBody, and checks itself.
	Raw *huma.RequestBody
	// Responses are answers that the handler's types do not show, by status.
	Responses map[string]*huma.Response
}

// API is the routes of one function.
type API struct {
	app    *app.App
	huma   huma.API
	router router
	routes []Route
	// pending is the route being registered.
	pending Route
}

// New returns an API with the routes that register adds.
func New(a *app.App, register func(*API, *app.App)) *API {
	api := &API{app: a}
	config := huma.DefaultConfig("Plangate", "1")
	config.OpenAPIPath, config.DocsPath, config.SchemasPath = "", "", ""
	config.CreateHooks = nil
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{
		"key":   {Type: "http", Scheme: "bearer", Description: "An API key"},
		"token": {Type: "http", Scheme: "bearer", BearerFormat: "JWT", Description: "A feature token"},
	}
	config.Components.Schemas = huma.NewMapRegistry("#/components/schemas/", schemaName)
	aliasSchemas(config.Components.Schemas)
	api.huma = humago.New(adapter{api}, config)
	register(api, a)
	return api
}

// adapter is the API as huma sees it.
type adapter struct{ *API }

func (a adapter) HandleFunc(_ string, handler func(http.ResponseWriter, *http.Request)) {
	a.router.add(a.pending, func(w http.ResponseWriter, r *http.Request) {
		r.Header.Set("Content-Type", "application/json") // every typed body is JSON, whatever curl calls it
		handler(w, r)
	})
}

// Routes returns every route.
func (api *API) Routes() []Route { return api.routes }

// OpenAPI returns the description of every route.
func (api *API) OpenAPI() *huma.OpenAPI { return api.huma.OpenAPI() }

// In is a request that is only a JSON body.
type In[B any] struct{ Body B }

// Out is an answer that is only a JSON body.
type Out[B any] struct{ Body B }

// None is a request with no input, or an answer with no body.
type None struct{}

// Reply wraps what an operation returned.
func Reply[B any](body B, err error) (*Out[B], error) {
	if err != nil {
		return nil, err
	}
	return &Out[B]{body}, nil
}

// Handle adds a route. I and O are huma's input and output structs.
func Handle[I, O any](api *API, r Route, handler func(context.Context, *I) (*O, error)) {
	op := api.operation(r)
	huma.Register(api.huma, op, func(ctx context.Context, in *I) (*O, error) {
		out, err := handler(ctx, in)
		if err != nil {
			return nil, problemOf(ctx, err)
		}
		return out, nil
	})
	if r.Raw != nil {
		*op.RequestBody = *r.Raw
	}
}

// HandlePage adds a route that is not part of the JSON API.
func (api *API) HandlePage(r Route, handler http.HandlerFunc) { api.router.add(api.accept(r), handler) }

func (api *API) accept(r Route) Route {
	if r.Who.Name == "" {
		panic("route " + r.Pattern + " does not say who may call it")
	}
	r.Time = cmp.Or(r.Time, Quick)
	r.MaxBody = cmp.Or(r.MaxBody, MaxBodyBytes)
	api.routes = append(api.routes, r)
	return r
}

func (api *API) operation(r Route) huma.Operation {
	r = api.accept(r)
	api.pending = r
	method, path, _ := strings.Cut(r.Pattern, " ")
	op := huma.Operation{
		Method: method, Path: path, OperationID: r.ID, Summary: r.Summary, Description: "Who: " + r.Who.Name + ".",
		DefaultStatus: r.Status, MaxBodyBytes: r.MaxBody, BodyReadTimeout: -1,
		Responses: map[string]*huma.Response{"default": api.problemResponse()},
		// A misspelt dry_run must not turn into a real change.
		RejectUnknownQueryParameters: method != http.MethodGet && !r.Who.Open,
	}
	for status, response := range r.Responses {
		op.Responses[status] = response
	}
	if r.Raw != nil {
		op.RequestBody = &huma.RequestBody{}
		op.SkipValidateBody = true
	}
	if len(r.Who.Roles) > 0 {
		op.Security = append(op.Security, map[string][]string{"key": {}})
	}
	if r.Who.Token {
		op.Security = append(op.Security, map[string][]string{"token": {}})
	}
	return op
}

// JSON describes an answer whose body is a T, for Route.Responses.
func JSON[T any](api *API, description string) *huma.Response {
	schema := api.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[T](), true, "")
	return &huma.Response{Description: description, Content: map[string]*huma.MediaType{"application/json": {Schema: schema}}}
}

// Raw describes a body whose JSON form is a T, for Route.Raw.
func Raw[T any](api *API) *huma.RequestBody {
	return &huma.RequestBody{Content: JSON[T](api, "").Content}
}

func (api *API) problemResponse() *huma.Response {
	r := JSON[Problem](api, "A problem")
	r.Content = map[string]*huma.MediaType{problemType: r.Content["application/json"]}
	return r
}
