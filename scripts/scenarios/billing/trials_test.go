package billing

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plangate/plangate/functions/trialexpirer"
	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestOneTrialPerAccount(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Service("POST /v1/workspaces/acme/trial", "{plan: agency}").Problem(422, "no_trial")
	testkit.StartTrial(app, "nobody").Problem(404, "unknown_workspace")
	var started atomic.Int64
	testkit.Together(4, func(i int) {
		id := fmt.Sprint("w", i)
		app.Create(id, "account: org")
		if r := testkit.StartTrial(app, id); r.Status == 200 {
			started.Add(1)
		} else {
			r.Problem(409, "trial_already_used")
		}
	})
	testkit.Equal(t, "trials started", started.Load(), 1)
	for i := range 4 {
		app.Service(fmt.Sprint("DELETE /v1/workspaces/w", i), "").Is(204)
	}
	app.Create("again", "account: org")
	testkit.StartTrial(app, "again").Problem(409, "trial_already_used")
}

func TestStaffExtendATrial(t *testing.T) {
	app, stripe := testkit.StartWithStripe(t, "")
	support, extend := app.NewKey("support"), "POST /v1/admin/workspaces/%s/trial/extend"
	app.As(support, fmt.Sprintf(extend, "acme"), "{days: 3}").Problem(409, "no_trial")
	testkit.StartTrial(app, "acme").OK()
	app.As(support, fmt.Sprintf(extend, "acme"), "{days: 3}").Want("trial_ends_at: %s", testkit.Stamp(rig.Start.Add(10*rig.Day)))
	app.As(support, fmt.Sprintf(extend, "acme"), "{ends_at: %s}", testkit.Stamp(rig.Start.Add(rig.Day))).Problem(422, "invalid_request", "must be after")
	app.Advance(20 * rig.Day)
	app.Expire().Want("expirer: {expired: 1}")
	app.As(support, fmt.Sprintf(extend, "acme"), "{days: 1}").Want("plan: growth, trial_ends_at: %s", testkit.Stamp(rig.Start.Add(21*rig.Day)))

	app.Create("paying")
	s := trialing(app, "paying")
	stripe.Hold(s)
	app.Deliver(fakestripe.Change(nil, s, app.Now())).OK()
	app.As(support, fmt.Sprintf(extend, "paying"), "{days: 2}").Want("trial_ends_at: %s", testkit.Stamp(s.TrialEnd.Add(2*rig.Day)))
	testkit.Equal(t, "updates in Stripe", len(stripe.Requests("POST /v1/subscriptions/")), 1)
}

func TestTheExpirerPagesAndCanRunTwiceAtOnce(t *testing.T) {
	testkit.SkipIfShort(t)
	app := testkit.StartLadder(t)
	const due = 230
	testkit.Together(due, func(i int) {
		app.Create(fmt.Sprint("w", i))
		testkit.StartTrial(app, fmt.Sprint("w", i)).OK()
	})
	app.Advance(4 * rig.Day)
	testkit.StartTrial(app, "acme").OK()
	app.Advance(3 * rig.Day)

	short, cancel := context.WithTimeout(t.Context(), 5*time.Second)
	defer cancel()
	if report, err := trialexpirer.New(app.App).Run(short); err != nil || report != (trialexpirer.Report{}) {
		t.Errorf("with no time left: %+v, %v", report, err)
	}

	var expired atomic.Int64
	app.SignIn(app.AdminKey).Post("/count", nil).Goes("/console") // so that no census is due
	for _, call := range app.Store.During(func() {
		testkit.Together(2, func(int) {
			report, err := trialexpirer.New(app.App).Run(t.Context())
			if expired.Add(int64(report.Expired)); err != nil || !report.Finished {
				t.Errorf("a run: %+v, %v", report, err)
			}
		})
	}) {
		if call.Op == "Scan" || strings.Contains(call.Body, "WS#acme") {
			t.Errorf("the expirer looked past what is due: %v", call)
		}
	}
	testkit.Equal(t, "trials closed", expired.Load(), due)
	app.Expire().Want("expirer: {due: 0}")
	app.Check("acme", testkit.Gantt).Allowed("plan")
}

func TestTheExpirerLosesTheRaceToAConversion(t *testing.T) {
	app := testkit.Start(t, testkit.TargetingCatalog)
	app.Service("POST /v1/workspaces/acme/trial", "{plan: pro}").OK()
	app.Advance(7 * rig.Day)
	var converted atomic.Bool
	app.Store.Inject(func(c rig.Call) rig.Fault {
		if c.Writes() && !converted.Swap(true) { // between the expirer's read and its write
			app.Subscribe("acme", "price_max")
		}
		return rig.Pass
	})
	app.Expire().Want("expirer: {failed: 0}")
	app.Workspace("acme").Want("plan: max, status: active")
}

func TestTheExpirerAsksStripeAboutWhatHasGoneQuiet(t *testing.T) {
	app, stripe := testkit.StartWithStripe(t, "")
	app.Create("renewing")
	trial, paid := trialing(app, "acme"), fakestripe.Monthly("renewing", app.Now(), testkit.Growth)
	for _, s := range []fakestripe.Subscription{trial, paid} {
		stripe.Hold(s)
		app.Deliver(fakestripe.Change(nil, s, app.Now())).OK()
	}
	trial.Status, trial.Start, trial.End = "active", trial.End, trial.End.AddDate(1, 0, 0)
	stripe.Hold(trial)
	app.Advance(7 * rig.Day)
	stripe.Intercept(func(fakestripe.Request) int { return 500 })
	app.Expire().Want("expirer: {due: 1, failed: 1}")
	stripe.Intercept(nil)
	app.Expire().Want("expirer: {due: 1, reconciled: 1}")
	app.Workspace("acme").Want("status: active")

	app.Clock.Set(paid.End.Add(time.Hour))
	app.Expire().Want("expirer: {reconciled: 1}") // Stripe has nothing new
	app.Admin(testkit.AttentionRoute, "").Want("items: [{workspace: renewing, problems: [overdue]}]")
	app.Check("renewing", testkit.Gantt).Allowed("plan")
	app.Expire().Want("expirer: {due: 0}")

	paid.Status = "canceled"
	stripe.Hold(paid)
	app.Advance(5 * time.Minute)
	app.Expire().Want("expirer: {reconciled: 1}")
	app.Check("renewing", testkit.Gantt).Denied("plan_required")
	app.Admin(testkit.AttentionRoute, "").Want("items: []")
}
