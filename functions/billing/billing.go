// Package billing is the API for buying: checkout, the portal, changes to a
// subscription, the page on which a payer confirms one, and quotes for features
// à la carte. The selling itself is in shared/ops/sales.
package billing

import (
	"net/http"

	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/sales"
)

type handlers struct {
	*app.App
	sales *sales.Ops
}

// Register adds the function's routes.
func Register(api *httpapi.API, a *app.App) {
	h := handlers{a, sales.New(a)}
	route := func(name, summary string) httpapi.Route {
		return httpapi.Route{
			Pattern: "POST /v1/billing/" + name, ID: "billing-" + name, Summary: summary, Who: auth.Backend, Time: httpapi.Slow,
		}
	}
	httpapi.Handle(api, route("checkout", "Get the page at which an order can be completed"), h.checkout)
	httpapi.Handle(api, route("portal", "Open the Customer Portal"), h.portal)
	httpapi.Handle(api, route("change", "Change what a subscriber holds, or preview that"), h.change)
	httpapi.Handle(api, route("addons", "Set how many of an add-on a subscriber holds"), h.setAddon)
	httpapi.Handle(api, route("cancel", "Cancel a workspace's subscriptions, or preview that"), h.cancel)
	httpapi.Handle(api, route("resume", "Withdraw a cancellation or a scheduled change"), h.resume)
	httpapi.Handle(api, route("summary", "Get what a workspace pays, its next invoice and its past ones"), h.summary)
	httpapi.Handle(api, route("spending", "Change a cap or an automatic top-up and keep the other, or preview that"), h.spending)
	httpapi.Handle(api, route("quotes", "Price features à la carte"), h.quote)

	page := func(method string) httpapi.Route {
		return httpapi.Route{Pattern: method + " " + confirmPath + "{secret}", Who: auth.Link, Time: httpapi.Slow}
	}
	api.HandlePage(page(http.MethodGet), h.showOrder)
	api.HandlePage(page(http.MethodPost), h.confirmOrder)
}
