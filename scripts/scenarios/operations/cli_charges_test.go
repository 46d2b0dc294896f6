package operations

import (
	"context"
	"regexp"
	"testing"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

const overageCatalog = `
plans:
  - {key: pro, listing: contact, entitlements: {calls: 100}, overage: {calls: {cents: 100, per: 1000, cap_cents: 250}}}
features: [{key: calls, kind: metered}]
`

func TestOverageAndChargesOnTheCommandLine(t *testing.T) {
	sh, a := testkit.NewShell(t, rig.Options{Catalog: overageCatalog})
	a.Create("acme")
	a.SetPlan("acme", "pro")
	const overage = "calls    1001     2.00 USD  2.50 USD  1.00 USD per 1,000"
	sh.Exec(0, "consume acme calls 1101", overage)
	sh.Exec(1, "consume acme calls 1000", "Raising the spending cap is enough")
	sh.Exec(0, "workspace usage acme", overage)
	sh.Exec(0, "workspace get acme", overage)
	sh.Exec(0, "workspace get acme --json")

	chargeID := regexp.MustCompile(`chg_\w+`)
	closed := chargeID.FindString(sh.Exec(0, "charges list acme", "2.00 USD  accruing"))
	sh.Exec(2, "charges waive "+closed, "name its workspace")
	a.Advance(20 * rig.Day)
	a.Invoice(context.Background())
	sh.Exec(0, "charges list", closed, "2027-02-01", "unbilled", "set by hand")
	sh.Exec(0, "charges waive --note billed "+closed, "Waived 2.00 USD for the overage of calls by acme")
	sh.Exec(0, "charges list --json", "[]")

	sh.Exec(0, "consume acme calls 101")
	running := chargeID.FindString(sh.Exec(0, "charges list acme", "billed"))
	sh.Exec(0, "charges waive --workspace acme --json "+running, `"status": "waived"`)

	sh.Write("c.yaml", sh.Exec(0, "catalog export", "cap_cents: 250"))
	sh.Exec(0, "catalog diff c.yaml", "No changes")
	sh.Edit("c.yaml", "cap_cents: 250", "cap_cents: 50")
	sh.Exec(1, "catalog diff c.yaml", "pro (1 workspace(s)) has overage of calls at 1.00 USD per 1,000, up to 0.50 USD a period", "admits no overage")
}
