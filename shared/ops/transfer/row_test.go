package transfer

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/internal/catalogtest"
	"github.com/plangate/plangate/shared/workspace"
)

var now = time.Date(2027, 1, 15, 12, 0, 0, 0, time.UTC)

var shop = catalogtest.Read(`
settings: {default_plan: free}
plans: [{key: free, entitlements: {projects: 2, calls: 10}}, {key: pro}]
addons: [{key: pack, min_plan: pro, adds: {projects: 5}}]
features:
  - {key: projects, kind: count}
  - {key: calls, kind: metered}
  - {key: reports, min_plan: pro}
  - {key: banner, kind: config, default: hello}
`)

func row(t *testing.T, text string) (r Row) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &r); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestARowIsParsedIntoItsParts(t *testing.T) {
	r := parseRow(row(t, `{
		"id": "acme", "name": "Acme", "account": "", "plan": "pro", "addon:pack": "2", "paid": "test",
		"usage:calls": "1,200", "grant:calls": 50, "override:projects": 9, "override_note:projects": "pilot", "toggle:reports": "false"
	}`), shop, now)
	if r.faults != nil {
		t.Fatal(r.faults)
	}
	if r.id != "acme" || *r.profile.Name != "Acme" || r.profile.Account != nil {
		t.Errorf("the profile of %q is %+v", r.id, r.profile)
	}
	if r.manual.Plan != "pro" || r.manual.Addons["pack"] != 2 || r.history.paid != inTest {
		t.Errorf("the plan is %+v, and the history %+v", r.manual, r.history)
	}
	if calls := r.counts["calls"]; *calls.Used != 1200 || calls.Prepaid != 50 {
		t.Errorf("calls has %d used and %d prepaid", *calls.Used, calls.Prepaid)
	}
	if o := r.overrides["projects"]; o.Value.Limit != 9 || o.Note != "pilot" {
		t.Errorf("the override is %+v", o)
	}
	if toggle, ok := r.toggles["reports"]; !ok || toggle.Enabled {
		t.Errorf("the toggles are %+v", r.toggles)
	}
}

func TestABadCellIsReportedUnderItsColumn(t *testing.T) {
	for _, c := range []struct{ column, cell, want string }{
		{column: "id", cell: "a b", want: "is not an ID"},
		{column: "nmae", cell: "Acme", want: `"name"`},
		{column: "favourite", cell: "red", want: "name it attribute:favourite"},
		{column: "usage", cell: "1", want: "needs a name after a colon"},
		{column: "seats", cell: "0", want: "0 is out of range"},
		{column: "created_at", cell: "2028-01-01", want: "has not come yet"},
		{column: "plan_expires_at", cell: "2026-01-01", want: "has already passed"},
		{column: "trial_ends_at", cell: "2030-01-01", want: "within 730 days"},
		{column: "pin", cell: "pro", want: "must be a plan and its version"},
		{column: "paid", cell: "maybe", want: "must be true, false, or test"},
		{column: "usage:reports", cell: "1", want: "is not counted"},
		{column: "grant:projects", cell: "1", want: "use override:projects"},
		{column: "balance:calls", cell: "{", want: "must be as an export wrote it"},
		{column: "override_note:calls", cell: "pilot", want: "needs a value in override:calls"},
		{column: "stripe_customer", cell: "not an ID", want: "must be the ID of a Stripe customer"},
	} {
		r := row(t, `{"id": "acme"}`)
		r.set(c.column, c.cell)
		faults := parseRow(r, shop, now).faults
		if len(faults) != 1 || faults[0].Path != c.column || !strings.Contains(faults[0].Message, c.want) {
			t.Errorf("%s = %s: got %v, want %q", c.column, c.cell, faults, c.want)
		}
	}
}

func TestAnOverrideThatEndedSinceTheExportIsDropped(t *testing.T) {
	r := parseRow(row(t, `{
		"id": "acme", "exported_at": "2027-01-01", "override:projects": 9, "override_expires_at:projects": "2027-01-10"
	}`), shop, now)
	if r.faults != nil || len(r.overrides) != 0 {
		t.Errorf("faults %v, overrides %v", r.faults, r.overrides)
	}
}

func TestAnExportLeavesOutWhatAnImportWouldRefuse(t *testing.T) {
	on := catalog.Cell{On: true}
	w := &workspace.Workspace{ID: "acme", Name: "Acme", CreatedAt: now.AddDate(0, -1, 0)}
	w.Billing.Manual = &workspace.Manual{Plan: "pro", Addons: map[string]int64{"pack": 1, "deleted": 1}}
	w.Overrides = map[string]workspace.Override{
		"reports": {Value: on},
		"calls":   {Value: on, ExpiresAt: now.Add(-time.Hour)},
		"deleted": {Value: on},
	}
	w.Toggles = map[string]workspace.Toggle{"reports": {}, "deleted": {}}

	r := rowOf(w, shop, now)
	named := slices.DeleteFunc(slices.Sorted(maps.Keys(r)), func(column string) bool { return !strings.Contains(column, ":") })
	if want := []string{"addon:pack", "override:reports", "toggle:reports"}; !slices.Equal(named, want) {
		t.Errorf("got the columns %v, want %v", named, want)
	}
	if r["exported_at"] != nil {
		t.Error("a row in which nothing can expire has exported_at")
	}
	parsed := parseRow(r, shop, now)
	if parsed.faults != nil || parsed.manual.Plan != "pro" || !parsed.createdAt.Equal(w.CreatedAt) {
		t.Errorf("it is parsed as %+v", parsed)
	}

	w.Billing.Manual.ExpiresAt = now.Add(time.Hour)
	if got := rowOf(w, shop, now).Text("exported_at"); got != "2027-01-15T12:00:00Z" {
		t.Errorf("a row whose plan can expire has exported_at %q", got)
	}
}

func TestATextOverrideIsReadBackAsItWasWritten(t *testing.T) {
	banner := shop.Feature("banner")
	for _, text := range []string{"hello", "", "7", "true", `{"value": 1}`} {
		want, err := catalog.ValueCell(text)
		if err != nil {
			t.Fatal(err)
		}
		r := Row{}
		r.setCell("override:banner", banner, want)
		got, err := r.cell("override:banner", banner)
		if err != nil || got != want || r.Text("override:banner") == "" {
			t.Errorf("%q is written as %s, and read as %v, %v", text, r["override:banner"], got, err)
		}
	}
}
