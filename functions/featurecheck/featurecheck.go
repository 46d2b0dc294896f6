// Package featurecheck answers who may use what: checks, entitlements, feature
// tokens, OFREP and the public plans. It only reads.
package featurecheck

import (
	"context"
	"io"
	"net/http"

	"github.com/plangate/plangate/docs"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/httpapi"
)

type handlers struct{ *app.App }

// Register adds the function's routes.
func Register(api *httpapi.API, a *app.App) {
	h := handlers{a}
	type route = httpapi.Route
	httpapi.Handle(api, route{
		Pattern: "POST /v1/check", ID: "check", Who: auth.AnyKey,
		Summary: "Decide on one feature, or on several that are all needed",
	}, h.check)
	httpapi.Handle(api, route{
		Pattern: "POST /v1/entitlements", ID: "entitlements", Who: auth.AnyKey,
		Summary: "Decide on every feature",
	}, h.entitlements)
	httpapi.Handle(api, route{
		Pattern: "POST /v1/tokens", ID: "create-token", Who: auth.Backend,
		Summary: "Issue a feature token",
	}, h.token)
	httpapi.Handle(api, route{
		Pattern: "GET /v1/tokens/bits", ID: "token-bits", Who: auth.AnyKeyOrToken,
		Summary: "List each feature's bit in a token's mask",
	}, h.bits)
	httpapi.Handle(api, route{
		Pattern: "GET /v1/me", ID: "me", Who: auth.Holder,
		Summary: "Get the live entitlements of a token's holder",
	}, h.me)
	httpapi.Handle(api, route{
		Pattern: "GET /v1/me/usage", ID: "my-usage", Who: auth.Holder,
		Summary: "Get the counts and limits of a token's workspace",
	}, h.myUsage)
	httpapi.Handle(api, route{
		Pattern: "GET /v1/me/usage/breakdown", ID: "my-usage-breakdown", Who: auth.Holder, Admit: h.admitHolder,
		Summary: "Break down the use that a token's holder may see",
	}, h.myBreakdown)
	httpapi.Handle(api, route{
		Pattern: "GET /.well-known/jwks.json", ID: "jwks", Who: auth.Public,
		Summary: "List the public keys of feature tokens",
	}, h.jwks)
	httpapi.Handle(api, route{
		Pattern: "GET /v1/plans", ID: "plans", Who: auth.Public,
		Summary: "List what is for sale",
	}, h.plans)
	httpapi.Handle(api, route{
		Pattern: "GET /healthz", ID: "health", Who: auth.Public,
		Summary: "Report whether the catalog can be read",
	}, h.health)
	api.HandlePage(route{Pattern: "GET /openapi.json", Who: auth.Public}, serveOpenAPI)
	h.registerOFREP(api)
}

func serveOpenAPI(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "public, max-age=300")
	_, _ = io.WriteString(w, docs.OpenAPI) // into memory
}

// Health is the answer of /healthz.
type Health struct {
	Status string `json:"status"`
}

func (h handlers) health(ctx context.Context, _ *httpapi.None) (*httpapi.Out[Health], error) {
	_, err := h.Store.Catalog(ctx)
	return httpapi.Reply(Health{"ok"}, err)
}
