package httpapi

import (
	"net/http"
	"slices"
	"strings"
)

// router matches whole path segments. http.ServeMux will not do: it answers
// some paths with a redirect, and its 404 and 405 are not problems.
type router []endpoint

type endpoint struct {
	Route
	method   string
	segments []string
	handler  http.HandlerFunc
}

func (rt *router) add(r Route, handler http.HandlerFunc) {
	method, path, _ := strings.Cut(r.Pattern, " ")
	*rt = append(*rt, endpoint{Route: r, method: method, segments: strings.Split(path, "/"), handler: handler})
}

func isParameter(segment string) bool { return strings.HasPrefix(segment, "{") }

// find returns the first endpoint that matches, and sets the request's path
// values. Where none does, it returns the methods that the path has.
func (rt *router) find(r *http.Request) (found *endpoint, methods []string) {
	segments := strings.Split(r.URL.Path, "/")
	for i := range *rt {
		e := &(*rt)[i]
		if !slices.EqualFunc(e.segments, segments, func(want, got string) bool { return want == got || isParameter(want) && got != "" }) {
			continue
		}
		if e.method != r.Method {
			methods = append(methods, e.method)
			continue
		}
		for n, s := range e.segments {
			if isParameter(s) {
				r.SetPathValue(s[1:len(s)-1], segments[n])
			}
		}
		return e, nil
	}
	return nil, methods
}

// Serves reports whether a route matches the request, and whether one has its
// path, with any method.
func (api *API) Serves(r *http.Request) (route, path bool) {
	e, methods := api.router.find(r)
	return e != nil, e != nil || len(methods) > 0
}
