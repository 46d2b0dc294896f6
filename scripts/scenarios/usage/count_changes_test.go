package usage

import (
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestACountFollowsItsWorkspaceBetweenAccounts(t *testing.T) {
	for _, kind := range []string{"count", "metered"} {
		t.Run(kind, func(t *testing.T) {
			app := testkit.Start(t, testkit.ThingsCatalog("scope: account, kind: "+kind))
			testkit.UseThings(app, "acme", 10).OK()
			for i, account := range []string{"org", "other", `""`, "org"} {
				app.Create("acme", "account: "+account)
				testkit.UseThings(app, "acme", 1).Want("used: %d", 11+i)
			}

			app.Create("joiner")
			testkit.UseThings(app, "joiner", 5).OK()
			for range 2 { // the second time it is counted there already
				app.Create("joiner", "account: org")
				testkit.WantThingsUsed(t, app, "acme", 19)
				app.Create("joiner", `account: ""`)
				testkit.WantThingsUsed(t, app, "joiner", 5)
				testkit.WantThingsUsed(t, app, "acme", 19)
			}
			app.Advance(17 * rig.Day)
			testkit.WantThingsUsed(t, app, "acme", map[string]int{"count": 19}[kind])
			testkit.WantThingsUsed(t, app, "joiner", map[string]int{"count": 5}[kind])
		})
	}
}

func TestAConsumeThatRacesAMoveIsCountedInTheAccount(t *testing.T) {
	for _, before := range []int{0, 3} {
		t.Run(fmt.Sprint(before), func(t *testing.T) {
			app := testkit.Start(t, testkit.ThingsCatalog("scope: account, kind: count"))
			if before > 0 {
				testkit.UseThings(app, "acme", before).OK()
			}
			var moved atomic.Bool
			app.Store.Inject(func(c rig.Call) rig.Fault {
				if c.Writes() && !moved.Swap(true) { // between the consume's read and its write
					app.Create("acme", "account: org")
				}
				return rig.Pass
			})
			testkit.UseThings(app, "acme", 1).OK()
			testkit.WantThingsUsed(t, app, "acme", before+1)
		})
	}
}

func TestACountSurvivesBeingMeteredAndRolledBack(t *testing.T) {
	app := testkit.Start(t, testkit.ThingsCatalog("kind: count"))
	testkit.UseThings(app, "acme", 7).OK()
	app.Apply(testkit.ThingsCatalog("kind: metered, reset: day")).OK()
	testkit.UseThings(app, "acme", 1).Want(`used: 8, resets_at: "2027-01-16T00:00:00Z"`)
	app.Advance(3 * rig.Day)
	testkit.UseThings(app, "acme", 1).Want("used: 1")
	app.Admin("POST /v1/admin/catalog/rollback", "{version: 1}").OK()
	testkit.UseThings(app, "acme", 1).Want("used: 10, resets_at: null")
}

func TestACountSurvivesEditsWithNoWriteBetweenThem(t *testing.T) {
	app := testkit.Start(t, testkit.ThingsCatalog("kind: metered, reset: day"))
	testkit.UseThings(app, "acme", 3).OK()
	for _, kind := range []string{"count", "metered, reset: day", "count"} {
		app.Advance(time.Minute)
		app.Apply(testkit.ThingsCatalog("kind: " + kind)).OK()
		testkit.WantThingsUsed(t, app, "acme", 3)
		app.Advance(6 * rig.Day)
	}
}

func TestARestartedCycleKeepsThePromisedReset(t *testing.T) {
	app := testkit.Start(t, testkit.ThingsCatalog("kind: metered, anchor: billing"))
	app.Clock.Set(testkit.Time("2027-03-10T00:00:00Z"))
	s := app.Subscribe("acme", "price_pro")
	testkit.UseThings(app, "acme", 100).Want(`resets_at: "2027-04-10T00:00:00Z"`)
	app.Clock.Set(testkit.Time("2027-04-08T00:00:00Z"))
	app.Change(&s, func(s *fakestripe.Subscription) {
		s.Anchor, s.Start, s.End = app.Now(), app.Now(), app.Now().AddDate(0, 1, 0)
	})
	testkit.UseThings(app, "acme", 1).Denied("limit_reached").Has(`resets_at: "2027-04-10T00:00:00Z"`)
	app.Clock.Set(testkit.Time("2027-04-10T00:00:00Z"))
	testkit.UseThings(app, "acme", 100).Allowed("default").Has(`resets_at: "2027-05-08T00:00:01Z"`)
	testkit.UseThings(app, "acme", 1).Denied("limit_reached")
	app.Service("GET /v1/usage/acme/history?feature=things", "").Want(`items: [{used: 100, end: "2027-04-08T00:00:01Z"}]`)
}

func TestAReleaseGoesToItsOwnPeriod(t *testing.T) {
	app := testkit.Start(t, testkit.ThingsCatalog("kind: metered, reset: day"))
	app.Clock.Set(testkit.Time("2027-01-15T23:59:59Z"))
	period := fmt.Sprintf("resets_at: %q", testkit.UseThings(app, "acme", 9).Text("resets_at"))
	history := func(want int) {
		t.Helper()
		app.Service("GET /v1/usage/acme/history?feature=things", "").Want("items: [{used: %d}]", want)
	}
	app.Usage("release", "acme", "things", period).Want("used: 8")
	app.Advance(2 * time.Second)
	app.Usage("release", "acme", "things", period).Want("allowed: true, used: 0")
	history(7)
	testkit.UseThings(app, "acme", 5).OK()
	for range 2 {
		app.Usage("release", "acme", "things", period, "idempotency_key: k").Want("allowed: true, used: 5")
	}
	history(6)
	app.Usage("release", "acme", "things", "idempotency_key: k").Problem(409, "idempotency_key_reused")
	app.Usage("release", "acme", "things", `resets_at: "2020-01-01T00:00:00Z"`).Want("used: 5")
	app.Usage("release", "acme", "things", "resets_at: null").Want("used: 4")
	app.Usage("release", "acme", "things", "resets_at: soon").Problem(422, "invalid_request", "resets_at")
	history(6)
}

func TestWhatIsNoLongerCountedCanBeReleased(t *testing.T) {
	for _, scope := range []string{"workspace", "account"} {
		t.Run(scope, func(t *testing.T) {
			app := testkit.Start(t, testkit.ThingsCatalog("kind: count, scope: "+scope))
			app.Create("acme", "account: org")
			testkit.UseThings(app, "acme", 5).OK()
			app.Admin("DELETE /v1/admin/features/things", "").OK()
			app.Usage("release", "acme", "things").Allowed("recorded").Has("used: 4")
			app.Admin("POST /v1/admin/features", "{key: things}").OK()
			app.Usage("release", "acme", "things").Allowed("recorded").Has("used: 3")
			app.Usage("release", "acme", "other").Problem(422, "not_counted")
			app.Admin("POST /v1/admin/catalog/rollback", "{version: 1}").OK()
			testkit.WantThingsUsed(t, app, "acme", 3)
		})
	}
}

func TestADeletedWorkspaceReleasesItsAccountsCount(t *testing.T) {
	app := testkit.StartLadder(t)
	const workspaces = "account:workspaces"
	app.Create("only", "account: org")
	app.Usage("consume", "only", workspaces).Want("remaining: 0")
	app.Service("DELETE /v1/workspaces/only", "").OK()
	app.Usage("consume", "only", workspaces).Denied("unknown_workspace")
	app.Usage("release", "only", testkit.Projects).Denied("unknown_workspace")
	for _, replayed := range []bool{false, true} {
		app.Usage("release", "only", workspaces, "idempotency_key: k").Allowed("recorded").Has("used: 0, replayed: %t", replayed)
	}
	app.Create("next", "account: org")
	app.Usage("consume", "next", workspaces).Allowed("plan")
}

// A unit may stop counting only at a reset that an answer has shown, and must by the end of its period.
func TestNoSequenceOfChangesLosesACountOrPutsOffItsReset(t *testing.T) {
	testkit.SkipIfShort(t)
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		app := rig.New(t, rig.Options{Catalog: testkit.ThingsCatalog("kind: count, scope: account")})
		app.Create("acme")
		var s *fakestripe.Subscription
		count, resetsAt := 0, time.Time{}
		// allGoneBy is when all that has been used so far is over, unless the feature stops resetting.
		var allGoneBy time.Time
		// revived is what resets had taken off, and a return to kind count brought back. It may go with the next edit.
		revived := 0
		for range 40 {
			kindEdited := false
			switch testkit.Pick(t, "step", "use", "use", "wait", "wait", "edit", "move", "subscribe", "zone") {
			case "use":
				testkit.UseThings(app, "acme", 1).Want("used: %d", count+1)
				count, allGoneBy = count+1, app.Now().AddDate(0, 1, 3)
			case "wait":
				app.Advance(testkit.Pick(t, "time", time.Hour, rig.Day, 6*rig.Day, 20*rig.Day))
			case "edit":
				schedule := testkit.Pick(t, "schedule", "count", "metered", "metered, reset: day", "metered, reset: week, anchor: billing", "metered, anchor: billing")
				if r := app.Apply(testkit.ThingsCatalog("kind: " + schedule + ", scope: " + testkit.Pick(t, "scope", "account", "account", "workspace"))); r.Status != 200 {
					r.Problem(409, "counts_at_risk", "force")
				}
				kindEdited, allGoneBy = true, app.Now().AddDate(0, 1, 3)
			case "move":
				app.Create("acme", "account: "+testkit.Pick(t, "account", `""`, "org", "other"))
			case "zone":
				app.Create("acme", "time_zone: "+testkit.Pick(t, "zone", "UTC", "Asia/Tokyo", "America/Lima"))
			case "subscribe":
				if s != nil {
					app.Change(s, testkit.SetStatus("canceled"))
				}
				s = new(app.Subscribe("acme", "price_pro"))
			}

			answer := app.Usage("check", "acme", "things").OK()
			var now int
			_, _ = fmt.Sscan(answer.Text("used"), &now)
			wasDue := !resetsAt.IsZero() && !app.Now().Before(resetsAt)
			next, _ := time.Parse(time.RFC3339, answer.Text("resets_at"))
			switch resets := !next.IsZero(); {
			case now < count && !wasDue && (!kindEdited || now < count-revived):
				t.Fatalf("the count fell from %d to %d before %s", count, now, resetsAt)
			case now > count && !kindEdited:
				t.Fatalf("the count rose from %d to %d", count, now)
			case resets && now > 0 && app.Now().After(allGoneBy):
				t.Fatalf("%d still count after %s", now, allGoneBy)
			case resets && !next.After(app.Now()):
				t.Fatalf("the period ends in the past, at %s", next)
			case wasDue && count > 0 && now == count:
				t.Fatalf("nothing was reset at %s", resetsAt)
			}
			revived += max(now-count, 0)
			count, resetsAt = now, next
		}
	})
}
