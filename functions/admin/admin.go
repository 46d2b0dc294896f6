// Package admin is the API for changes: to workspaces by services, and to
// everything by staff. The changes themselves are under shared/ops.
package admin

import (
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/auth"
	"github.com/plangate/plangate/shared/httpapi"
	"github.com/plangate/plangate/shared/ops/billing"
	"github.com/plangate/plangate/shared/ops/catalogs"
	"github.com/plangate/plangate/shared/ops/charges"
	directoryops "github.com/plangate/plangate/shared/ops/directory"
	erasureops "github.com/plangate/plangate/shared/ops/erasure"
	"github.com/plangate/plangate/shared/ops/staff"
	"github.com/plangate/plangate/shared/ops/transfer"
	"github.com/plangate/plangate/shared/ops/webhooks"
	"github.com/plangate/plangate/shared/ops/workspaces"
)

type handlers struct {
	*app.App
	billing    *billing.Ops
	catalogs   *catalogs.Ops
	charges    *charges.Ops
	staff      *staff.Ops
	workspaces *workspaces.Ops
	directory  *directoryops.Ops
	erasure    *erasureops.Ops
	transfer   *transfer.Ops
	webhooks   *webhooks.Ops
}

// Register adds the function's routes.
func Register(api *httpapi.API, a *app.App) {
	h := handlers{
		App:        a,
		billing:    billing.New(a),
		catalogs:   catalogs.New(a),
		charges:    charges.New(a),
		staff:      staff.New(a),
		workspaces: workspaces.New(a),
		directory:  directoryops.New(a),
		erasure:    erasureops.New(a),
		transfer:   transfer.New(a),
		webhooks:   webhooks.New(a),
	}
	h.workspaceRoutes(api)
	h.rowRoutes(api)
	h.catalogRoutes(api)
	h.partRoutes(api)
	h.directoryRoutes(api)
	h.erasureRoutes(api)
	h.auditRoutes(api)
	h.keyRoutes(api)
	h.stripeRoutes(api)
	h.chargeRoutes(api)
	h.webhookRoutes(api)
}

func route(pattern string, who auth.Policy, id, summary string) httpapi.Route {
	return httpapi.Route{Pattern: pattern, Who: who, ID: id, Summary: summary}
}

// slow gives a route the longer timeout that it needs to call Stripe, or to read every workspace.
func slow(r httpapi.Route) httpapi.Route {
	r.Time = httpapi.Slow
	return r
}

// done answers 204.
func done[T any](_ T, err error) (*httpapi.None, error) { return &httpapi.None{}, err }
