package operations

import (
	"fmt"
	"maps"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/plangate/plangate/scripts/internal/localdb"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/app"
	"github.com/plangate/plangate/shared/store"
)

// inUse gives a server a paying workspace, with a count and an audit log.
func inUse(a *rig.App) map[string]string {
	a.Create("acme", `name: "Acme \"<é>\""`)
	a.Subscribe("acme", testkit.Growth)
	a.Usage("consume", "acme", testkit.Projects, "amount: 2", "idempotency_key: k").Allowed("plan")
	return a.Dump()
}

// asStack makes the command line take a server's table for that of a stack.
func asStack(t *testing.T, a *rig.App) (flag string) {
	for name, value := range map[string]string{
		"DYNAMODB_ENDPOINT": a.Store.URL, "AWS_REGION": "us-east-1", "AWS_EC2_METADATA_DISABLED": "true",
		"AWS_ACCESS_KEY_ID": "local", "AWS_SECRET_ACCESS_KEY": "local",
	} {
		t.Setenv(name, value)
	}
	return " --table " + a.DB.Table
}

func holds(t *testing.T, a *rig.App, want map[string]string) {
	t.Helper()
	if diff := cmp.Diff(want, a.Dump()); diff != "" {
		t.Errorf("the table differs: %s", diff)
	}
}

func TestARestoreLeavesExactlyTheBackupsState(t *testing.T) {
	for _, kind := range []string{"local", "stack"} {
		t.Run(kind, func(t *testing.T) {
			sh, a := testkit.NewShell(t, rig.Options{})
			table, saved := "", inUse(a)
			if kind == "stack" {
				table = asStack(t, a)
			}
			sh.Exec(0, "backup b.jsonl"+table, fmt.Sprint("the ", len(saved), " items"))
			sh.Exec(2, "backup b.jsonl"+table, "never replaces")
			testkit.Equal(t, "the file's mode", testkit.Must(os.Stat("b.jsonl")).Mode().Perm(), 0o600)

			a.Service("DELETE /v1/workspaces/acme", "").OK()
			for i := range 10 {
				a.Create(fmt.Sprint("later", i))
			}
			a.Admin("PATCH /v1/admin/plans/free", "{name: Later}").OK()
			later := a.Dump()
			sh.Exec(1, "restore b.jsonl"+table, "would", "--yes")
			holds(t, a, later)

			sh.Exec(0, "restore b.jsonl --yes"+table, "revoked")
			holds(t, a, saved)
			a.Usage("consume", "acme", testkit.Projects, "amount: 2", "idempotency_key: k").Want("used: 2, replayed: true")
			sh.Exec(0, "restore b.jsonl --json"+table, `"done": true`, `"replaced": 0`)
			if kind == "local" { // it went through the journal
				a.Stop()
				holds(t, rig.New(t, rig.Options{Data: ".plangate"}), saved)
			}
		})
	}
}

func TestAStoppedServerIsBackedUpAndRestoredElsewhere(t *testing.T) {
	sh, a := testkit.NewShell(t, rig.Options{})
	saved := inUse(a)
	a.Stop()
	sh.Exec(2, "backup b.jsonl --data nowhere", "holds no local table")
	sh.Exec(0, "backup b.jsonl")
	sh.Exec(0, "restore b.jsonl --data copy")
	copied := rig.New(t, rig.Options{Data: "copy"})
	copied.Check("acme", testkit.Gantt).Allowed("plan")
	all := copied.Dump()
	maps.DeleteFunc(all, func(key, _ string) bool { return saved[key] == "" }) // its own new keys
	testkit.Equal(t, "the items", cmp.Diff(saved, all), "")
}

func TestWarmFunctionsFollowARestoredCatalog(t *testing.T) {
	sh, a := testkit.NewShell(t, rig.Options{})
	sh.Exec(0, "backup b.jsonl")
	a.Admin("PATCH /v1/admin/plans/free", "{name: Lost}").OK()
	// This instance has the lost version 2, and next looks when there is another.
	idle := testkit.Must(app.New(a.App.Env, a.DB.Config(a.Store.URL), a.Now, a.App.Log)).Store
	testkit.Equal(t, "the name", testkit.Must(idle.Catalog(t.Context())).Plans[0].Name, "Lost")

	sh.Exec(0, "restore b.jsonl --yes")
	a.Admin("GET /v1/admin/plans/free", "").Want("name: Free")
	testkit.Equal(t, "the name in a check's catalog", testkit.Must(a.App.Store.Catalog(t.Context())).Plans[0].Name, "Free")
	a.Admin("PATCH /v1/admin/plans/free", "{name: Other}").OK()
	testkit.Equal(t, "the name in the other version 2", testkit.Must(idle.FreshCatalog(t.Context())).Plans[0].Name, "Other")
}

func TestADamagedBackupIsRefusedBeforeAnythingIsWritten(t *testing.T) {
	sh, a := testkit.NewShell(t, rig.Options{})
	inUse(a)
	sh.Exec(0, "backup b.jsonl")
	a.Service("DELETE /v1/workspaces/acme", "").OK()
	good, before := string(testkit.ReadFile(t, "b.jsonl")), a.Dump()
	lines := strings.SplitAfter(good, "\n")
	for _, c := range []struct{ text, cause string }{
		{"", "not a file that"},
		{"plans: []\n", "not a file that"},
		{good[:len(good)/2], "cut short"},
		{good[:len(good)-10], "cut short"},
		{strings.Join(lines[:len(lines)-2], ""), "cut short"},
		{lines[0] + strings.Join(lines[2:], ""), "altered"},
		{strings.Replace(good, "Acme", "Acne", 1), "altered"},
		{good + lines[1], "altered"},
		{strings.Replace(good, `"plangate_backup":1`, `"plangate_backup":2`, 1), "later release"},
		{strings.Replace(good, `"f":{"N":"`, `"f":{"N":"9`, 1), "this release reads up to"},
	} {
		testkit.Equal(t, "the error", os.WriteFile("bad.jsonl", []byte(c.text), 0o600), nil)
		sh.Exec(2, "restore bad.jsonl --yes", c.cause, "nothing was written")
	}
	holds(t, a, before)

	testkit.Equal(t, "the error", os.WriteFile("crlf.jsonl", []byte(strings.ReplaceAll(good, "\n", "\r\n")), 0o600), nil)
	sh.Exec(0, "restore crlf.jsonl --yes")
}

func TestARestoreThatIsDisturbedSaysSoAndCanBeRunAgain(t *testing.T) {
	sh, a := testkit.NewShell(t, rig.Options{})
	table, saved := asStack(t, a), inUse(a)
	sh.Exec(0, "backup b.jsonl"+table)
	a.Service("DELETE /v1/workspaces/acme", "").OK()

	a.Store.OnWrites(rig.Pass, rig.AccessDenied)
	sh.Exec(2, "restore b.jsonl --yes"+table, "part way")
	a.Store.Inject(func(c rig.Call) rig.Fault {
		if c.Op == "BatchWriteItem" {
			a.Create("meanwhile")
		}
		return rig.Pass
	})
	sh.Exec(2, "restore b.jsonl --yes"+table, "stop the traffic")
	a.Store.OnWrites(rig.Throttle, rig.Throttle)
	sh.Exec(0, "restore b.jsonl --yes"+table)
	holds(t, a, saved)

	a.Store.Inject(func(c rig.Call) rig.Fault {
		if c.Op == "Scan" {
			a.Admin("PATCH /v1/admin/plans/free", "{name: Meanwhile}").OK()
		}
		return rig.Pass
	})
	sh.Exec(2, "backup torn.jsonl"+table, "edited during the backup")
	_, err := os.Stat("torn.jsonl")
	testkit.Equal(t, "no file is left", os.IsNotExist(err), true)

	a.Store.Inject(nil)
	testkit.Equal(t, "the error", a.DB.Put(t.Context(), localdb.Item{"pk": {"S": "ORDER#1"}, "sk": {"S": "-"}}), nil)
	sh.Exec(2, "restore b.jsonl --yes"+table, "ORDER#1", "the right table")
}

func TestTheJournalIsCompactedAndExpiredAsTheServerRuns(t *testing.T) {
	testkit.SkipIfShort(t)
	t.Parallel()
	dir := t.TempDir()
	a := rig.New(t, rig.Options{Data: dir})
	inUse(a)
	past := fmt.Sprint(time.Now().Add(-time.Minute).Unix())
	testkit.Equal(t, "the error", a.DB.Put(t.Context(), localdb.Item{"pk": {"S": "IDEM#old"}, "sk": {"S": "-"}, "expires": {"N": past}}), nil)
	for i := range 60 { // 18 MB of writes, to one item
		testkit.Equal(t, "the error", a.App.Store.Update(t.Context(), func(tx *store.Tx) error {
			tx.Key("big").Name = fmt.Sprint(i, strings.Repeat("x", 300_000))
			return nil
		}), nil)
		a.Usage("consume", "acme", testkit.Projects).Want("used: %d", i+3)
	}
	if size := len(testkit.ReadFile(t, dir+"/table.jsonl")); size > 6<<20 || a.Dump()["IDEM#old -"] != "" {
		t.Errorf("the journal has %d bytes; the expired item is %q", size, a.Dump()["IDEM#old -"])
	}
	saved := a.Dump()
	a.Stop()
	holds(t, rig.New(t, rig.Options{Data: dir}), saved)
}
