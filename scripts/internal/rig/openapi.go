package rig

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/plangate/plangate/scripts/internal/template"
)

// schema is as much of a JSON Schema as says which fields a value can have.
type schema struct {
	Ref          string `json:"$ref"`
	Properties   map[string]*schema
	Items        *schema
	AnyOf, OneOf []*schema
	// AdditionalProperties is the schema of a map's values, or else a boolean.
	AdditionalProperties json.RawMessage
}

type operation struct {
	Responses map[string]struct {
		Content map[string]struct{ Schema *schema }
	}
}

// apiDocument is docs/openapi.json.
type apiDocument struct {
	Paths      map[string]map[string]operation
	Components struct{ Schemas map[string]*schema }

	routes *http.ServeMux
}

var loadAPIDocument = sync.OnceValues(func() (*apiDocument, error) {
	stack, err := template.Load()
	if err != nil {
		return nil, err
	}
	text, err := os.ReadFile(filepath.Join(stack.Root, "docs", "openapi.json"))
	if err != nil {
		return nil, err
	}
	d := &apiDocument{routes: http.NewServeMux()}
	if err := json.Unmarshal(text, d); err != nil {
		return nil, err
	}
	for route, operations := range d.Paths {
		for method := range operations {
			d.routes.Handle(strings.ToUpper(method)+" "+route, http.NotFoundHandler())
		}
	}
	return d, nil
})

// answerSchemas returns the schemas of the answer with a status to a request such as "GET /v1/plans".
func (d *apiDocument) answerSchemas(request string, status int) (schemas []*schema) {
	method, target, _ := strings.Cut(request, " ")
	_, pattern := d.routes.Handler(httptest.NewRequest(method, target, nil)) //nolint:noctx // it is never sent
	_, route, _ := strings.Cut(pattern, " ")
	responses := d.Paths[route][strings.ToLower(method)].Responses
	response, listed := responses[strconv.Itoa(status)]
	if !listed {
		response = responses["default"]
	}
	for _, content := range response.Content {
		schemas = append(schemas, content.Schema)
	}
	return schemas
}

// declares reports whether a schema has a field at a path. Where the schema leaves names open,
// as it does for the keys of a map, isKnown decides.
func (d *apiDocument) declares(s *schema, steps []string, isKnown func(name string) bool) bool {
	switch {
	case s == nil:
		return false
	case len(steps) == 0:
		return true
	case s.Ref != "":
		return d.declares(d.Components.Schemas[path.Base(s.Ref)], steps, isKnown)
	case s.AnyOf != nil || s.OneOf != nil:
		return slices.ContainsFunc(slices.Concat(s.AnyOf, s.OneOf), func(one *schema) bool { return d.declares(one, steps, isKnown) })
	case s.Items != nil:
		return d.declares(s.Items, steps[1:], isKnown)
	case s.Properties != nil:
		return d.declares(s.Properties[steps[0]], steps[1:], isKnown)
	case len(steps) == 1:
		return isKnown(steps[0])
	}
	values := new(schema)
	_ = json.Unmarshal(s.AdditionalProperties, values) // without a schema, the values are free-form
	return d.declares(values, steps[1:], isKnown)
}

// hasField reports whether any schema has a field with a name.
func (d *apiDocument) hasField(name string) bool {
	for _, s := range d.Components.Schemas {
		if s.Properties[name] != nil {
			return true
		}
	}
	return false
}

// couldHave reports whether docs/openapi.json lets this answer have a field at a path. A name that the
// document leaves open must be a word of the request or of the server's first catalog, or a field elsewhere in the API.
func (r *Reply) couldHave(steps []string) bool {
	d, err := loadAPIDocument()
	if err != nil {
		r.t.Errorf("reading the OpenAPI document: %v", err)
		return false
	}
	isKnown := func(name string) bool {
		word := regexp.MustCompile(`[^\w:.-]` + regexp.QuoteMeta(name) + `:?([^\w:.-]|$)`)
		return d.hasField(name) || word.MatchString(r.request) || word.Match(r.sent) || word.Match(r.catalog)
	}
	return slices.ContainsFunc(d.answerSchemas(r.request, r.Status), func(s *schema) bool { return d.declares(s, steps, isKnown) })
}
