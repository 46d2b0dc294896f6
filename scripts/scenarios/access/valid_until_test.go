package access

import (
	"fmt"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

const dated = `
settings: {default_plan: free, past_due_grace_days: 2}
plans:
  - {key: free, entitlements: {notes: 1}, versions: [%s]}
  - {key: pro, trial_days: 2, prices: [{interval: month, cents: 900, stripe_price: price_pro, %s}], entitlements: {reports: true}}
features: [{key: notes, kind: count}, {key: reports}, {key: new, default: true, %s}]
segments: [{key: timed, rules: [%s]}]
flags: [{key: banner, enabled: true, segments: [timed]}]`

func TestEntitlementsSayWhenTheClockChangesADecision(t *testing.T) {
	subscription := func(edit func(*fakestripe.Subscription, time.Time)) func(*rig.App, time.Time) {
		return func(app *rig.App, at time.Time) {
			app.Advance(-time.Second) // a change takes one
			s := app.Subscribe("acme", "price_pro")
			app.Change(&s, func(s *fakestripe.Subscription) { edit(s, at) })
		}
	}
	inCatalog := func(slot int, format string) func(*rig.App, time.Time) {
		return func(app *rig.App, at time.Time) {
			slots := []any{"", "", "", ""}
			slots[slot] = fmt.Sprintf(format, at.Format(time.RFC3339))
			app.Apply(fmt.Sprintf(dated, slots...)).OK()
		}
	}
	app := testkit.Start(t, fmt.Sprintf(dated, "", "", "", ""))
	entitlements := func() *rig.Reply { return app.Service("POST /v1/entitlements", "{workspace: acme}").OK() }
	entitlements().Want("valid_until: null, account: null, now: %q", app.Now().Format(time.RFC3339))
	app.Create("acme", "account: group")
	entitlements().Want("account: group")

	for name, arrange := range map[string]func(app *rig.App, at time.Time){
		"a trial":            func(app *rig.App, _ time.Time) { app.Service("POST /v1/workspaces/acme/trial", "{plan: pro}").OK() },
		"a plan set by hand": func(app *rig.App, at time.Time) { app.SetPlan("acme", "pro", "expires_at: "+at.Format(time.RFC3339)) },
		"an override": func(app *rig.App, at time.Time) {
			app.Admin("PUT /v1/admin/workspaces/acme/overrides/notes", "{value: 9, expires_at: %s}", at.Format(time.RFC3339)).OK()
		},
		"a cancellation":            subscription(func(s *fakestripe.Subscription, at time.Time) { s.CancelAt = at }),
		"grace":                     subscription(func(s *fakestripe.Subscription, _ time.Time) { s.Status = "past_due" }),
		"the end of what is unpaid": subscription(func(s *fakestripe.Subscription, at time.Time) { s.Status, s.CancelAt = "unpaid", at }),
		"a version":                 inCatalog(0, "{key: old, held_before: 2099-01-01, entitlements: {notes: 5}, ends_at: %s}"),
		"a sale":                    inCatalog(1, "sale: {cents: 500, starts_at: %s}"),
		"a launch":                  inCatalog(2, "launch_at: %s"),
		"a rule":                    inCatalog(3, "{attribute: now, op: date_before, values: [%s]}"),
	} {
		t.Run(name, func(t *testing.T) {
			app := testkit.Start(t, fmt.Sprintf(dated, "", "", "", ""))
			at := app.Now().Add(2 * rig.Day)
			arrange(app, at)
			decisions := func() string {
				return app.Service("POST /v1/entitlements", "{workspace: acme}").OK().Text("features")
			}
			said := decisions()
			app.Service("POST /v1/entitlements", "{workspace: acme}").Want("valid_until: %q", at.Format(time.RFC3339))
			app.Advance(2*rig.Day - time.Millisecond)
			testkit.Equal(t, "just before", decisions(), said)
			app.Advance(time.Millisecond)
			testkit.Equal(t, "a decision has changed", decisions() != said, true)
		})
	}
}
