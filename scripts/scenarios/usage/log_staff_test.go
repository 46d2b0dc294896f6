package usage

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

const loggedDisk = `
settings: {default_plan: free}
plans: [{key: free, entitlements: {disk: unlimited, plain: 5}}]
features:
  - {key: disk, name: Disk, kind: count, unit: GB, decimals: 1, log_days: 30}
  - {key: plain, kind: count}`

// crowd has each of some users take 0.1 GB, with a property of a name of their own.
func crowd(a *rig.App, first, n int) {
	var items []string
	for i := first; i < first+n; i++ {
		items = append(items, fmt.Sprintf("{workspace: acme, feature: disk, user: {id: u%d}, properties: {p%[1]d: x}, idempotency_key: k%[1]d}", i))
	}
	for some := range slices.Chunk(items, 50) {
		batch(a, some...).OK().Lacks(`"error"`)
	}
}

func TestTheCommandLineBreaksUseDownAndExportsIt(t *testing.T) {
	shell, a := testkit.NewShell(t, rig.Options{Catalog: loggedDisk})
	a.Create("acme")
	a.Usage("consume", "acme", "disk", `amount: 25, user: {id: "=1+1"}, properties: {"@name": "-2+3", note: "\tx\n\u001b[2J"}`).OK()
	a.Advance(rig.Day)
	a.Usage("release", "acme", "disk", "amount: 1").OK()

	shell.Exec(0, "workspace usage acme", "2.4 GB", "plain")
	whole := shell.Exec(0, "workspace usage acme disk", "2027-01-15  2.5 GB", "2027-01-16  -0.1 GB", "Total: 2.4 GB")
	testkit.Equal(t, "a warning on a whole breakdown", strings.Contains(whole, "not complete"), false)
	shell.Exec(0, "workspace usage acme disk --by user --to 2027-01-15", "=1+1  2.5 GB", "Total: 2.5 GB")
	shell.Exec(0, "workspace usage acme disk --user =1+1 --json", `"total": 25`)
	shell.Exec(0, "workspace usage acme disk --by property:note", `\u0009x\u000a\u001b[2J`, "(none)")
	shell.Exec(0, "workspace usage acme disk --records --from 2027-01-16 --json", `"amount":-1`)
	shell.Exec(2, "workspace usage acme --by user", "name a feature")
	shell.Exec(2, "workspace usage acme disk --records --by user", "give one of them")
	shell.Exec(2, "workspace usage acme plain --records --output none.csv", "log_days")

	rows := testkit.Must(csv.NewReader(strings.NewReader(shell.Exec(0, "workspace usage acme disk --records"))).ReadAll())
	for i, want := range []string{"user|amount|property:@name|property:note", "|-1||", "'=1+1|25|'-2+3|'\tx\n\x1b[2J"} {
		testkit.Equal(t, "a row", strings.Join(rows[i][4:], "|"), want)
	}

	crowd(a, 0, 120)
	shell.Exec(0, "workspace usage acme disk --by user", "(the rest)", "not complete", "Total: 14.4 GB")
	shell.Exec(0, "workspace usage acme disk --records --output all.csv")
	rows = testkit.Must(csv.NewReader(strings.NewReader(string(testkit.ReadFile(t, "all.csv")))).ReadAll())
	testkit.Equal(t, "the rows", len(rows), 123)
	testkit.Equal(t, "the columns", len(rows[0]), 107)
	testkit.Equal(t, "the properties with no column", rows[122][106], `{"@name":"-2+3","note":"\tx\n\u001b[2J"}`)
}

func TestTheConsoleShowsWhoUsedIt(t *testing.T) {
	a := testkit.Start(t, loggedDisk)
	a.Service("PUT /v1/users/ada", "{name: Ada Lovelace}").OK()
	a.Usage("consume", "acme", "disk", `amount: 12345, user: {id: ada}, properties: {tier: "<b>cold"}`).OK()
	a.Advance(rig.Day)
	a.Usage("release", "acme", "disk", "amount: 1").OK()
	b := a.SignIn(a.NewKey("auditor"))
	const page = "/workspaces/acme/usage/disk"

	b.Get("/workspaces/acme").OK().Says(page).Lacks("usage/plain")
	b.Get(page+"?property=tier").OK().
		Says("1,234.4 GB", "16 Jan 2027: -0.1 GB", "Ada Lovelace (ada)", "No user", "Without it").Lacks("<b>cold", "Unnamed", "unlimited")
	b.Get(page+"?from=2027-01-16").OK().Lacks("Ada", "1,234")
	b.Get(page + "?from=2020-01-01").OK().Says("Some use may be missing")
	b.Get(page + "?user=ada&property=tier").OK().Says("not totalled by property").Lacks("-0.1 GB")
	b.Get(page + "?from=2027-01-16&to=2027-01-01").Is(http.StatusUnprocessableEntity).Says("must come after")
	b.Get("/workspaces/acme/usage/plain").Is(http.StatusUnprocessableEntity).Says("keeps no usage log")
	b.Get("/workspaces/acme/usage/nothing").Is(http.StatusUnprocessableEntity)

	crowd(a, 0, 30)
	small := strings.Fields(a.Store.Ops(func() { b.Get(page + "?property=tier").OK() }))
	crowd(a, 30, 300)
	large := strings.Fields(a.Store.Ops(func() { b.Get(page+"?property=tier").OK().Says("Unnamed: ", "Older records") }))
	if len(large) > len(small)+1 { // the names of up to 125 users are two batches
		t.Errorf("the page takes %d requests for a small log, and %d for a large one", len(small), len(large))
	}
}

func TestEveryLogOpensFromItsWorkspacesPage(t *testing.T) {
	a := spentByThree(t)
	b := a.SignIn(a.AdminKey)
	b.Get("/workspaces/acme").OK().Says("usage/tries?from=2027-01-08")
	b.Get("/workspaces/acme/usage/tries?from=2027-01-08").OK().Says("Bo Diddley").Lacks("may be missing")
	b.Get("/workspaces/acme/usage/shared").OK().Says("shares this count", "/workspaces/sister")
	b.Get("/workspaces/acme/usage/sites").OK().Says("Nothing was used", "No record matches")
}

func TestTheFeatureFormSetsTheLogAndTheListing(t *testing.T) {
	a := testkit.Start(t, loggedDisk)
	b := a.SignIn(a.AdminKey)
	const page = "/features/plain"
	b.Send(b.Get(page).Form(page), "log_days", "401").Is(http.StatusUnprocessableEntity).Says("400")
	saved := b.Send(b.Get(page).Form(page), "log_days", "45", "listed", "")
	if saved.Status == http.StatusOK {
		saved = b.Send(saved.Form(page))
	}
	saved.Goes("/console")
	a.Admin("GET /v1/admin"+page, "").Want("log_days: 45, listed: false")
	b.Get("/audit").OK().Says("Days of usage log", "Listed on pricing pages")
}
