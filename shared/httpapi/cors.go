package httpapi

import (
	"net/http"
	"slices"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/auth"
)

// forBrowsers reports whether pages of other origins may call a route. Only
// routes that need no API key qualify, so no page is tempted to hold one.
func forBrowsers(e *endpoint) bool {
	return e != nil && (e.Who.Token || e.Who.Name == auth.Public.Name)
}

// allowOrigin lets the request's origin read the answer, if CORS_ORIGINS names it. It never does so for a request
// with an API key, so that putting a key in a web page does not appear to work.
func (api *API) allowOrigin(x *exchange, r *http.Request) {
	origins, origin := app.List(api.app.Env["CORS_ORIGINS"]), r.Header.Get("Origin")
	x.header.Set("Vary", "Origin")
	if origin != "" && x.caller.ID == "" && (slices.Contains(origins, origin) || slices.Contains(origins, "*")) {
		x.header.Set("Access-Control-Allow-Origin", origin)
		x.header.Set("Access-Control-Expose-Headers", "ETag, Retry-After")
	}
}

// preflight answers a CORS preflight request, and reports whether r was one.
func (api *API) preflight(x *exchange, r *http.Request) bool {
	if r.Method != http.MethodOptions {
		return false
	}
	asked := r.Clone(r.Context())
	asked.Method = r.Header.Get("Access-Control-Request-Method")
	if e, _ := api.router.find(asked); !forBrowsers(e) {
		return false
	}
	api.allowOrigin(x, r)
	x.status = http.StatusNoContent
	x.header.Set("Access-Control-Allow-Methods", asked.Method)
	x.header.Set("Access-Control-Allow-Headers", "Authorization, Content-Type, If-None-Match")
	x.header.Set("Access-Control-Max-Age", "7200")
	return true
}
