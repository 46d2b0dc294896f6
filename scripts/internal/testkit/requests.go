package testkit

import (
	"crypto/rand"
	"fmt"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/rig"
)

// Routes that many scenarios call.
const (
	AttentionRoute = "GET /v1/admin/stripe/attention"
	AuditLogRoute  = "GET /v1/admin/audit-logs"
	ChangeRoute    = "POST /v1/billing/change"
	CheckoutRoute  = "POST /v1/billing/checkout"
	GrantsRoute    = "POST /v1/usage/grants"
)

// SpendCredits consumes an amount of the feature credits.
func SpendCredits(app *rig.App, id string, amount int) *rig.Reply {
	return app.Usage("consume", id, "credits", fmt.Sprint("amount: ", amount))
}

// CreditsOf checks a workspace's usage of the feature credits.
func CreditsOf(app *rig.App, id string) *rig.Reply { return app.Usage("check", id, "credits") }

// UseThings consumes an amount of the feature things.
func UseThings(app *rig.App, id string, amount int) *rig.Reply {
	return app.Usage("consume", id, "things", fmt.Sprint("amount: ", amount))
}

// WantThingsUsed expects both a check and the summary to report a count of things.
func WantThingsUsed(t *testing.T, app *rig.App, id string, want int) {
	t.Helper()
	Equal(t, "the count of "+id, app.Usage("check", id, "things").OK().Text("used"), fmt.Sprint(want))
	Equal(t, "the summary of "+id, app.Service("GET /v1/usage/"+id, "").OK().Text("features/things/used"), fmt.Sprint(want))
}

// Grant grants credits, with a fresh idempotency key.
func Grant(app *rig.App, id, feature string, amount int, fields ...string) *rig.Reply {
	fields = append(fields, "idempotency_key: "+rand.Text())
	return app.Service(GrantsRoute, "{workspace: %s, feature: %s, amount: %d, %s}", id, feature, amount, strings.Join(fields, ", "))
}

// GrantsOf lists a workspace's grants.
func GrantsOf(app *rig.App, id string) *rig.Reply {
	return app.Service("GET /v1/usage/"+id+"/grants?limit=100", "")
}

// ApplyCatalog replaces the catalog, with a query such as "dry_run=true".
func ApplyCatalog(app *rig.App, query, catalog string) *rig.Reply {
	return app.Send(app.AdminKey, "PUT /v1/admin/catalog?"+query, []byte(catalog))
}

// StartTrial starts a trial of the plan growth.
func StartTrial(app *rig.App, id string) *rig.Reply {
	return app.Service("POST /v1/workspaces/"+id+"/trial", "{plan: growth}")
}
