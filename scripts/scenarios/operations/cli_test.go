package operations

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/cli"
	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/app"
)

func TestTheCatalogAsCode(t *testing.T) {
	sh, _ := testkit.NewShell(t, rig.Options{})
	sh.Exec(0, "workspace put acme --name Acme")
	sh.Exec(0, "init")
	sh.Exec(2, "init", "exists")
	sh.Exec(0, "catalog validate", "6 plans")
	sh.Exec(0, "catalog diff", "No changes")

	sh.Edit("plangate.yaml", "projects:crud: 3", "projects:crd: 2")
	sh.Exec(1, "catalog validate", "plangate.yaml:19:", `did you mean "projects:crud"`)
	sh.Exec(1, "catalog validate --json")
	sh.Exec(2, "catalog apply", "line 19")
	sh.Edit("plangate.yaml", "projects:crd", "projects:crud")
	sh.Exec(1, "catalog diff", "~ plan free", "entitlements.projects:crud: 3 → 2", "free (1 workspace(s)) has projects:crud lowered from 3 to 2")
	sh.Exec(2, "catalog apply --if-version 7", "has changed")
	sh.Exec(0, "catalog apply --if-version 1", "version 2")

	for _, export := range []string{"catalog export -o out", "catalog export -o out --json=true"} {
		if code := cli.Run(t.Context(), strings.Fields(export), os.Stdout, os.Stderr); code != 0 {
			t.Fatal(export)
		}
		sh.Exec(0, "catalog apply out", "No changes")
	}
	sh.Exec(0, "catalog history", "changed plan free")
	sh.Exec(0, "catalog rollback 1 --json", `"version": 3`)
	sh.Exec(2, "catalog validate missing.yaml", "missing.yaml")
}

func TestTheCommandLineManagesWorkspacesAndKeys(t *testing.T) {
	sh, a := testkit.NewShell(t, rig.Options{})
	a.Create("acme", `name: "Acme\e[2J\nfake row"`)
	if out := sh.Exec(0, "workspace list ac", "free"); strings.Contains(out, "\x1b") || strings.Count(out, "\n") != 2 {
		t.Errorf("a name is not printed as text: %q", out)
	}
	sh.Exec(1, "check acme projects:gantt --explain", "denied (plan_required)", "7 entitlement", "growth, full_loop")
	sh.Exec(1, "check acme projects:gantt --json", `"allowed": false`)
	sh.Exec(0, "workspace trial acme growth", "growth (trialing)")
	sh.Exec(0, "workspace extend acme 3", "2027-01-25")
	sh.Exec(0, "check acme projects:gantt projects:crud", "limit 100")
	sh.Exec(1, "check acme platform:feature-flags --role member", "role_denied")
	sh.Exec(0, "workspace plan acme agency --addon ai_pack=2 --until 2028-01-01", "ai_pack")
	sh.Exec(0, "workspace override acme projects:crud 7")
	sh.Exec(0, "workspace usage acme --json", `"limit": 7`)
	sh.Exec(2, "workspace get nobody", "no workspace")

	key := strings.TrimSpace(sh.Exec(0, "keys create reader --role auditor"))
	sh.Exec(2, "workspace delete acme --key "+key, "role auditor")
	sh.Exec(0, "keys revoke "+key[3:19])
	sh.Exec(0, "keys", "revoked")
	sh.Exec(0, "workspace delete acme")
	sh.Exec(2, "keys list --url http://127.0.0.1:1", "no API key") // the local server's is not sent elsewhere
	sh.Exec(2, "nonsense")
	sh.Exec(0, "--help", "catalog apply")
}

func TestSimulatedLifecycle(t *testing.T) {
	testkit.SkipIfShort(t)
	sh, a := testkit.NewShell(t, rig.Options{})
	a.Create("acme")
	sh.Exec(2, "stripe simulate cancel acme", "no subscription")
	sh.Exec(0, "stripe simulate lifecycle acme --plan growth", "growth, status trialing", "free, status past_due", "growth, status active", "free, status canceled")
	sh.Exec(0, "demo", "limit_reached")
}

func TestApplyWritesTheVersionIntoTheFile(t *testing.T) {
	sh, _ := testkit.NewShell(t, rig.Options{Catalog: testkit.SeatsExample()})
	sh.Exec(0, "init --example seats")
	sh.Exec(0, "workspace put acme")
	sh.Exec(0, "workspace plan acme team --seats 2", "seats")
	sh.Edit("plangate.yaml", "storage: 50, automations", "storage: 20, automations")
	sh.Exec(1, "catalog diff", "storage lowered from 15 GB to 12 GB")
	sh.Exec(0, "catalog apply --grandfather 2027", "Wrote the versions into plangate.yaml")
	sh.Exec(0, "catalog diff", "No changes")
	testkit.Equal(t, "the comments", bytes.Count(testkit.ReadFile(t, "plangate.yaml"), []byte("#")), strings.Count(testkit.SeatsExample(), "#"))
	sh.Exec(0, "check acme storage history", "limit 20 GB", "value 180", "plan version 2027")
	sh.Exec(0, "workspace pin acme launch", "launch")
	sh.Exec(0, "check acme storage history", "limit 20 GB", "value 365")
	sh.Exec(0, "workspace pin acme", "2027")
	sh.Exec(0, "workspace override acme history 7")
	sh.Exec(0, "workspace usage acme", "0 GB")
}

func TestImportAndLicenceCommands(t *testing.T) {
	stripe := rig.NewStripe(t)
	sh, a := testkit.NewShell(t, rig.Options{Stripe: stripe})
	stripe.Hold(fakestripe.Monthly("nobody", a.Now(), testkit.Growth))
	limited := false
	stripe.Intercept(func(fakestripe.Request) int { limited = !limited; return map[bool]int{true: 429}[limited] })
	sh.Exec(0, "stripe import", "1 imported", "no_workspace")
	sh.Exec(0, "stripe attention", "1 subscription(s)")

	env := app.Env{"BILLING_PROVIDER": "none"}
	for _, line := range []string{"licence keygen", "licence issue --to Example --plan agency --expires 2099-01-01"} {
		name, value, _ := strings.Cut(strings.TrimSpace(sh.Exec(0, line)), "=")
		env[name] = value
	}
	sh.Exec(2, "licence keygen", "exists")
	rig.New(t, rig.Options{Env: env}).Service("PUT /v1/workspaces/acme", "{}").Want("plan: agency")
}

func TestBootstrapGivesAStackItsFirstKey(t *testing.T) {
	sh, a := testkit.NewShell(t, rig.Options{})
	asStack(t, a)
	sh.Exec(0, "init --example packages")
	_, key, _ := strings.Cut(strings.TrimSpace(sh.Exec(0, "bootstrap --catalog plangate.yaml --table "+a.DB.Table, "already holds a catalog")), "=")
	a.As(key, "GET /v1/admin/keys", "").OK()
	sh.Exec(2, "bootstrap --table missing", "ResourceNotFound")
}

func TestUsersTextCannotSteerATerminal(t *testing.T) {
	const name = "a\u202eb\u009bc\u2066d"
	sh, a := testkit.NewShell(t, rig.Options{})
	a.Create("acme", fmt.Sprintf("name: %+q", name))
	a.Admin("PATCH /v1/admin/plans/free", "{name: %+q, description: %+q}", name, "x\u202e\ny").OK()
	for _, line := range []string{"workspace get acme", "workspace get acme --json", "workspace list", "catalog export", "catalog export --json"} {
		if out := sh.Exec(0, line); strings.ContainsAny(out, "\u202e\u009b\u2066") || !strings.Contains(strings.ToLower(out), `\u202e`) {
			t.Errorf("plangate %s prints %+q", line, out)
		}
	}
	testkit.Equal(t, "the error", os.WriteFile("exported.yaml", []byte(sh.Exec(0, "catalog export")), 0o600), nil)
	sh.Exec(0, "catalog diff exported.yaml")
}
