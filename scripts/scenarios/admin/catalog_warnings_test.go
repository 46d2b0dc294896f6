package admin

import (
	"os"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

const unprorated = `
plans:
  - {key: free, entitlements: {credits: 100}}
  - {key: team, per_seat: {credits: 1000}, prices: [{interval: month, cents: 1000}]}
features:
  - {key: reports, min_plan: team}
  - {key: credits, kind: metered}
`

const prorateWarning = `warnings: [{path: "features[1].prorate", code: allowance_not_prorated}]`

var prorated = strings.Replace(unprorated, "kind: metered", "kind: metered, prorate: true", 1)

func TestChangesToTheCatalogAnswerWithItsWarnings(t *testing.T) {
	a := testkit.Start(t, prorated)
	a.Apply(prorated).Want("warnings: absent")
	a.Admin("PATCH /v1/admin/features/credits?dry_run=true", "{prorate: false}").
		Want(prorateWarning).Says("credits", "team", "prorate: true")
	a.Apply(unprorated).Want("changed: true, " + prorateWarning)
	a.Admin("PUT /v1/admin/matrix", "{cells: {free: {credits: 200}}}").Want(prorateWarning)

	saved := a.Admin("PATCH /v1/admin/features/credits", "{name: Credits}").Want("name: Credits, " + prorateWarning)
	a.Send(a.AdminKey, "PUT /v1/admin/features/credits", saved.Body).Want("name: Credits") // an answer can be sent back
	a.Admin("PATCH /v1/admin/features/credits", "{prorate: true}").Want("prorate: true, warnings: absent")
	a.Admin("POST /v1/admin/catalog/rollback", "{version: 2}").Want(prorateWarning)
}

func TestAWarningChangesNoExitCode(t *testing.T) {
	sh, _ := testkit.NewShell(t, rig.Options{Catalog: prorated})
	if err := os.WriteFile("plangate.yaml", []byte(unprorated), 0o600); err != nil {
		t.Fatal(err)
	}
	const warning = `features[1].prorate: the allowance of "credits" grows with seats`
	sh.Exec(0, "catalog validate", "plangate.yaml:7: warning: "+warning, "is valid")
	sh.Exec(0, "catalog validate --json", `"valid": true`, `"code": "allowance_not_prorated"`, `"line": 7`)
	sh.Exec(1, "catalog diff", "Warning: "+warning, "prorate: true → (not set)")
	sh.Exec(0, "catalog apply", "Warning: "+warning, "Saved 1 change")
	sh.Exec(0, "catalog diff", "Warning: "+warning, "No changes")

	sh.Edit("plangate.yaml", "kind: metered", "kind: metered, prorate: true")
	sh.Exec(0, "catalog validate --json", `"warnings": []`)
	sh.Exec(1, "catalog diff", "Answers change in other ways for: credits")
	testkit.Equal(t, "apply warns", strings.Contains(sh.Exec(0, "catalog apply"), "Warning"), false)
	sh.Exec(0, "catalog export", "prorate: true")
}

func TestTheConsoleShowsWarningsAndAsksBeforeANewOne(t *testing.T) {
	a := testkit.Start(t, prorated)
	b := a.SignIn(a.AdminKey)
	const warning = "grows with seats"
	b.Get("").OK().Lacks(warning)
	b.Get("/features/credits").OK().Says(`checked> Prorate`)
	b.Edit("/features/credits", "key", "credits", "kind", "metered", "toggle_default", "true", "prorate", "true").Goes("/console/features")
	a.Admin("GET /v1/admin/features/credits", "").Want("prorate: true")

	unticked := []string{"key", "credits", "kind", "metered", "toggle_default", "true"}
	asked := b.Edit("/features/credits", unticked...).OK().Says(warning)
	b.Post("/features/credits", asked.Hidden()).Goes("/console/features")
	for _, path := range []string{"", "/features", "/plans"} {
		b.Get(path).OK().Says(warning)
	}
	b.Edit("/features/credits", append(unticked, "name", "Credits")...).Goes("/console/features") // it does not ask again
}

func TestThePricingTableSaysWhatIsProrated(t *testing.T) {
	a := testkit.Start(t, prorated)
	a.Send("", "GET /v1/plans", nil).Want("features: [{key: reports, prorate: absent}, {key: credits, prorate: true}]")
}
