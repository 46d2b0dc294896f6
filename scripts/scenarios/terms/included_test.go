package terms

import (
	"testing"

	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestATrialsOrAContractsCellReplacesThatOfAnIncludedAddon(t *testing.T) {
	app := testkit.Start(t, `
settings: {default_plan: free}
plans:
  - {key: free}
  - {key: pro, trial_days: 7, trial_entitlements: {sso: false}, prices: [{interval: month, cents: 100, stripe_price: price_pro}]}
addons: [{key: security, included_from: pro, grants: {sso: true, audit: true}}]
features: [{key: sso}, {key: audit}]`)
	app.Service("POST /v1/workspaces/acme/trial", "{plan: pro}").OK()
	app.Check("acme", "sso").Denied("plan_required")
	app.Check("acme", "audit").Allowed("addon")

	app.Create("signed")
	app.SetPlan("signed", "pro", "entitlements: {sso: false}")
	app.Check("signed", "sso").Denied("plan_required")
	app.Subscribe("signed", "price_pro")
	app.Check("signed", "sso").Allowed("addon") // it is paid for
}
