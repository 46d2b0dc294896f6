package usage

import (
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// giveBack releases an amount in the period of a consume's answer.
func giveBack(app *rig.App, id string, consumed *rig.Reply, amount int) *rig.Reply {
	return app.Usage("release", id, consumed.Text("feature"), fmt.Sprintf("amount: %d, resets_at: %q", amount, consumed.Text("resets_at")))
}

func historyOf(app *rig.App, id string) *rig.Reply {
	return app.Service("GET /v1/usage/"+id+"/history?feature=credits", "")
}

func override(app *rig.App, id string, credits int) {
	app.Admin("PUT /v1/admin/workspaces/"+id+"/overrides/credits", "{value: %d}", credits).OK()
}

func TestASwitchToYearlyKeepsRollover(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("anchor: billing, rollover: {max: 20000}"))
	s := app.Subscribe("acme", "price_pro")
	testkit.SpendCredits(app, "acme", 500).OK()
	app.Clock.Set(testkit.Time("2027-02-20T00:00:00Z"))
	testkit.CreditsOf(app, "acme").Want("granted: 9500")
	app.Change(&s, func(s *fakestripe.Subscription) {
		testkit.SetPrices("price_pro_year")(s)
		s.Interval, s.Anchor, s.Start, s.End = "year", app.Now(), app.Now(), app.Now().AddDate(1, 0, 0)
	})
	testkit.CreditsOf(app, "acme").Want("granted: 9500, limit: 10000")
	app.Clock.Set(testkit.Time("2027-03-15T12:00:00Z"))
	testkit.CreditsOf(app, "acme").Want("granted: 0")
}

func TestMovingThroughAccountsMakesNoRollover(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("scope: account, rollover: {max: 100}"))
	app.Create("idle", "account: empty")
	app.Create("idle", `account: ""`)
	testkit.SpendCredits(app, "acme", 100).OK()
	app.Clock.Set(testkit.Time("2027-02-10T00:00:00Z"))
	for _, account := range []string{"a", "b", "empty", "c", `""`, "a"} {
		app.Create("acme", "account: "+account)
		testkit.CreditsOf(app, "acme").Want("granted: 0, remaining: 100")
	}
	app.Clock.Set(testkit.Time("2027-03-01T00:00:00Z"))
	testkit.CreditsOf(app, "acme").Want("granted: 100")
	app.Create("idle", "account: a")
	testkit.CreditsOf(app, "acme").Want("granted: 100") // never past max
}

func TestOnlyAUserWhoWasThereGetsRollover(t *testing.T) {
	app := testkit.Start(t, testkit.ThingsCatalog("kind: metered, scope: user, rollover: {max: 500}"))
	app.Usage("consume", "acme", "things", ada, "amount: 30").OK()
	app.Usage("check", "acme", "things", "user: {id: bob}").OK()
	app.Advance(20 * rig.Day)
	app.Usage("check", "acme", "things", ada).Want("granted: 70")
	app.Usage("consume", "acme", "things", "user: {id: bob}").Want("granted: 0, remaining: 99")
}

func TestRolloverOutlastsAnyNumberOfChanges(t *testing.T) {
	testkit.SkipIfShort(t)
	const rule = "rollover: {max: 2000}"
	for name, change := range map[string]func(app *rig.App, i int){
		"of the workspace": func(app *rig.App, i int) { override(app, "acme", i%7) },
		"of the catalog": func(app *rig.App, i int) {
			app.Apply(strings.Replace(testkit.PricedCredits(rule), "credits: 10000", fmt.Sprint("credits: ", i), 1)).OK()
		},
	} {
		t.Run(name, func(t *testing.T) {
			app := testkit.Start(t, testkit.PricedCredits(rule))
			app.SetPlan("acme", "pro")
			testkit.SpendCredits(app, "acme", 8500).OK()
			app.Clock.Set(testkit.Time("2027-02-02T00:00:00Z"))
			for i := range 40 {
				app.Advance(time.Hour)
				change(app, i)
			}
			testkit.CreditsOf(app, "acme").Want("granted: 1500")
			historyOf(app, "acme").Want("items: [{used: 8500, limit: 10000, from_grants: 0, overage: 0}]")
			testkit.Equal(t, "a warm check", app.Store.Ops(func() { testkit.CreditsOf(app, "acme").OK() }), "BatchGetItem")
			testkit.Equal(t, "the workspace's item is small", len(app.Dump()["WS#acme -"]) < 3000, true)
		})
	}
}

func TestACounterStaysSmallHoweverLongItIsUsed(t *testing.T) {
	testkit.SkipIfShort(t)
	app := testkit.Start(t, testkit.PricedCredits("reset: hour, rollover: {max: 500, periods: 24}"))
	for range 60 {
		app.Advance(rig.Day)
		testkit.SpendCredits(app, "acme", 1).Want("granted: 499")
	}
	if size := len(app.Dump()["USAGE#WS#acme NOW#credits"]); size < 100 || size > 4000 {
		t.Errorf("the counter takes %d bytes", size)
	}
}

func sharedFeatures(n int) (catalog string, keys []string) {
	var features []string
	for i := range n {
		keys = append(keys, fmt.Sprint("f", i))
		features = append(features, fmt.Sprintf("{key: f%d, kind: metered, scope: account, default: 100, rollover: {max: 300, periods: 6}}", i))
	}
	return testkit.PricedCredits("", features...), keys
}

func TestAWorkspaceWithManySharedCountsMoves(t *testing.T) {
	catalog, features := sharedFeatures(12)
	app := testkit.Start(t, catalog)
	app.Create("acme", "account: first")
	app.Create("other", "account: second")
	for _, feature := range features {
		app.Usage("consume", "acme", feature, "amount: 10").OK()
		app.Usage("consume", "other", feature, "amount: 10").OK()
	}
	app.Advance(300 * rig.Day)
	app.Create("acme", "account: second")
	for _, feature := range features {
		app.Usage("check", "acme", feature).Want("granted: 300")
	}
}

func TestAMoveThatCannotBeWholeChangesNothing(t *testing.T) {
	testkit.SkipIfShort(t)
	catalog, features := sharedFeatures(60)
	app := testkit.Start(t, catalog)
	for _, feature := range features {
		app.Usage("consume", "acme", feature).OK()
	}
	before := app.Dump()
	app.Service("PUT /v1/workspaces/acme", "{account: org}").Problem(409, "change_too_large", "limit is 100")
	testkit.Equal(t, "nothing was written", maps.Equal(app.Dump(), before), true)
}

func TestATrialRollsOverOnlyIfItConverts(t *testing.T) {
	for _, anchor := range []string{"billing", "calendar"} {
		for after, want := range map[string]string{"canceled": "granted: 0, remaining: 100", "active": "granted: 9999"} {
			t.Run(anchor+" "+after, func(t *testing.T) {
				app := testkit.Start(t, testkit.PricedCredits("rollover: {max: 20000}, anchor: "+anchor))
				app.Clock.Set(testkit.Time("2027-01-28T00:00:00Z"))
				s := fakestripe.Monthly("acme", app.Now(), "price_pro")
				ends := app.Now().Add(7 * rig.Day)
				s.Status, s.TrialEnd, s.Anchor, s.End = "trialing", ends, ends, ends
				app.Deliver(fakestripe.Change(nil, s, app.Now())).OK()
				testkit.SpendCredits(app, "acme", 1).Want("limit: 10000")
				app.Clock.Set(ends)
				testkit.CreditsOf(app, "acme").Want("granted: 0")
				app.Change(&s, func(s *fakestripe.Subscription) { s.Status, s.Start, s.End = after, ends, ends.AddDate(0, 1, 0) })
				testkit.CreditsOf(app, "acme").Want("%s", want)
			})
		}
	}
}

func TestALocalTrialIsAPeriodOfItsOwn(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("anchor: billing, rollover: {max: 20000}"))
	app.Clock.Set(testkit.Time("2027-02-12T00:00:00Z"))
	app.Service("POST /v1/workspaces/acme/trial", "{plan: pro}").OK()
	testkit.SpendCredits(app, "acme", 9000).Want(`resets_at: "2027-02-19T00:00:00Z"`)
	app.Advance(5 * rig.Day)
	testkit.SpendCredits(app, "acme", 1001).Denied("limit_reached")
	app.Advance(2 * rig.Day)
	testkit.CreditsOf(app, "acme").Want(`used: 0, granted: 0, remaining: 100, resets_at: "2027-03-15T12:00:00Z"`)
	historyOf(app, "acme").Want("items: [{used: 9000, limit: 10000, overage: 0}]")
}

func TestALateReleaseGivesBackOnlyWhatWasDrawn(t *testing.T) {
	const images = "{key: images, kind: metered, reset: day, default: true, draws: {credits: %d}}"
	app := testkit.Start(t, testkit.PricedCredits("", fmt.Sprintf(images, 25)))
	app.SetPlan("acme", "basic")
	image := app.Usage("consume", "acme", "images")
	testkit.SpendCredits(app, "acme", 575).Want("used: 600")
	app.Apply(testkit.PricedCredits("", fmt.Sprintf(images, 99))).OK()
	app.Advance(3 * rig.Day)
	app.Usage("release", "acme", "images", "amount: 24", `resets_at: "2030-01-01T00:00:00Z"`).Want("draws: {credits: {used: 600}}")
	for range 2 {
		giveBack(app, "acme", image, 24).Want("draws: {credits: {used: 575}}")
	}
	app.Usage("set", "acme", "images", "amount: 5").OK()
	app.Usage("release", "acme", "images", "amount: 5").Want("used: 0, draws: {credits: {used: 575}}")
}

func TestAReleaseFindsItsGrantAfterAnyChange(t *testing.T) {
	for name, change := range map[string]func(*rig.App){
		"a subscription": func(app *rig.App) { app.Subscribe("acme", "price_basic") },
		"a new account":  func(app *rig.App) { app.Create("acme", "account: new") },
		"an account with a member": func(app *rig.App) {
			app.Create("other", "account: org")
			app.Create("acme", "account: org")
		},
		"three resets": func(app *rig.App) {
			for range 3 {
				app.Advance(31 * rig.Day)
				testkit.SpendCredits(app, "acme", 1).OK()
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			app := testkit.Start(t, testkit.PricedCredits("scope: account, anchor: billing"))
			testkit.Grant(app, "acme", "credits", 500).OK()
			consumed := testkit.SpendCredits(app, "acme", 600).Want("granted: 0")
			app.Advance(rig.Day)
			change(app)
			giveBack(app, "acme", consumed, 600).Want("granted: 500")
		})
	}
}

func TestALateReleaseRestoresRollover(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("rollover: {max: 60}"))
	consumed := testkit.SpendCredits(app, "acme", 100)
	app.Advance(20 * rig.Day)
	giveBack(app, "acme", consumed, 25).Want("granted: 25")
	giveBack(app, "acme", consumed, 100).Want("granted: 60")
	historyOf(app, "acme").Want("items: [{used: 0}]")
}

func TestUndoingReachesTheAccountThatWasLeft(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("scope: account"))
	for id, account := range map[string]string{"acme": "org", "stays": "org", "host": "next"} {
		app.Create(id, "account: "+account)
	}
	testkit.SpendCredits(app, "host", 50).OK()
	testkit.SpendCredits(app, "stays", 10).OK()
	consumed := testkit.SpendCredits(app, "acme", 30)
	held := app.Usage("reserve", "acme", "credits", "amount: 60").Want("remaining: 0")
	app.Create("acme", "account: next")

	settled(app, held, 5).Want("used: 50, reserved: 0")
	testkit.CreditsOf(app, "stays").Want("used: 45, reserved: 0")
	giveBack(app, "acme", consumed, 99).Want("used: 50")
	testkit.CreditsOf(app, "stays").Want("used: 10")
}

func TestARefundFollowsItsGrantThroughEveryMove(t *testing.T) {
	t.Parallel()
	s := testkit.NewShop(t, rig.Options{Catalog: testkit.PricedCredits("scope: account")})
	payment := s.TopUpByLink(fakestripe.GoodCard, "workspace_id", "acme")
	s.Stripe.DeliverAll()
	s.Create("other", "account: org")
	s.Create("acme", "account: org")
	s.Create("acme", `account: ""`)
	s.Stripe.Must(s.Stripe.Refund(payment, 400))
	s.Stripe.DeliverAll()
	testkit.CreditsOf(s.App, "other").Want("granted: 250")

	s.Service("DELETE /v1/workspaces/acme", "").OK()
	s.Create("other", "account: third")
	s.Stripe.Must(s.Stripe.Refund(payment, 400))
	s.Stripe.DeliverAll()
	testkit.CreditsOf(s.App, "other").Want("granted: 0")
}

func TestADowngradeMakesNoOverage(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("soft: true"))
	app.SetPlan("acme", "pro")
	testkit.SpendCredits(app, "acme", 3000).OK()
	app.SetPlan("acme", "basic")
	testkit.CreditsOf(app, "acme").Want("used: 3000, remaining: 0, overage: 0")
	testkit.SpendCredits(app, "acme", 40).Want("overage: 40")
	override(app, "acme", 3010)
	override(app, "acme", 5)
	testkit.CreditsOf(app, "acme").Want("overage: 30")
}

func TestAClosedPeriodIsFinal(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("soft: true"))
	override(app, "acme", 500)
	testkit.Grant(app, "acme", "credits", 1000).OK()
	consumed := testkit.SpendCredits(app, "acme", 1800)
	app.Advance(20 * rig.Day)
	const row = "items: [{used: 1800, limit: 500, from_grants: 1000, overage: 300}]"
	historyOf(app, "acme").Want(row)
	override(app, "acme", 5000)
	historyOf(app, "acme").Want(row)
	testkit.SpendCredits(app, "acme", 1).OK()
	app.Usage("release", "acme", "credits", "amount: 50").OK()
	historyOf(app, "acme").Want(row)
	giveBack(app, "acme", consumed, 400).Want("granted: 100")
	historyOf(app, "acme").Want("items: [{used: 1400, limit: 500, from_grants: 900, overage: 0}]")
}

func TestAlertsGoByWhatIsLeft(t *testing.T) {
	x := testkit.Listen(t, testkit.PricedCredits("scope: account, alerts: [100]"))
	settled(x.App, x.Usage("reserve", "acme", "credits"), 130).OK()
	testkit.Grant(x.App, "acme", "credits", 500).OK()
	x.Want("usage.threshold_reached {used: 130}", "credits.granted {amount: 500}")
	testkit.SpendCredits(x.App, "acme", 499).Want("remaining: 1")
	x.Want()
	testkit.SpendCredits(x.App, "acme", 1).OK()
	x.Want("usage.threshold_reached {percent: 100, remaining: 0}")

	x.Create("host", "account: org")
	x.Create("guest")
	testkit.SpendCredits(x.App, "host", 60).OK()
	testkit.SpendCredits(x.App, "guest", 40).OK()
	x.Create("guest", "account: org")
	x.Want("usage.threshold_reached {account: org, percent: 100, used: 100}")
}

func TestProrationFollowsWhatIsPaidFor(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("reset: day, every: 4, anchor: billing, prorate: true"))
	app.Advance(time.Hour)
	s := app.Subscribe("acme", "price_basic")
	testkit.SpendCredits(app, "acme", 1000).Want("limit: 1000")
	app.Advance(3*rig.Day - time.Second)
	testkit.SpendCredits(app, "acme", 2250).Denied("limit_reached").Has("upgrade: {plans: [pro]}")
	testkit.SpendCredits(app, "acme", 2300).Denied("limit_reached").Has("upgrade: {plans: []}") // Pro would not give that much now

	app.Change(&s, testkit.SetPrices("price_pro"))
	testkit.CreditsOf(app, "acme").Want("limit: 3250, remaining: 2250")
	app.Advance(12*time.Hour - time.Second)
	app.Change(&s, testkit.SetPrices("price_basic"))
	testkit.CreditsOf(app, "acme").Want("limit: 2125")
	app.Change(&s, testkit.SetStatus("past_due"))
	testkit.CreditsOf(app, "acme").Want("limit: 100, overage: 0")
	app.Advance(time.Hour)
	app.Change(&s, testkit.SetStatus("active"))
	testkit.CreditsOf(app, "acme").Want("limit: 2125")
	app.Advance(rig.Day)
	testkit.CreditsOf(app, "acme").Want("limit: 1000")
	historyOf(app, "acme").Want("items: [{used: 1000, limit: 2125}]")
}

func TestASetByStaffIsAudited(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits(""))
	app.Usage("set", "acme", "credits", "amount: 70").OK()
	app.As(app.NewKey("support"), "POST /v1/usage/set", "{workspace: acme, feature: credits, amount: 20, note: <b>outage</b>}").Want("used: 20")
	app.Admin(testkit.AuditLogRoute+"?entity=usage", "").
		Want("items: [{action: SET_USAGE, workspace: acme, actor: {role: support}, before: {used: 70}, after: {used: 20, note: <b>outage</b>}}]")
	app.SignIn(app.AdminKey).Get("/audit?entity=usage").Says("Count set from", "&lt;b&gt;outage")
}

func TestAChangeOfTermsTouchesNoUsersCount(t *testing.T) {
	app := testkit.Start(t, testkit.ThingsCatalog("kind: metered, scope: user, rollover: {max: 50}"))
	app.Create("crowded")
	for i := range 30 {
		app.Usage("consume", "crowded", "things", fmt.Sprintf("user: {id: u%d}", i)).OK()
	}
	change := func(id string) string { return app.Store.Ops(func() { app.SetPlan(id, "pro") }) }
	testkit.Equal(t, "the calls", change("crowded"), change("acme"))
}

// These are the figures of the month that docs/architecture.md works through.
func TestTheWorkedMonth(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("rollover: {max: 500}, prorate: true"))
	s := app.Subscribe("acme", "price_basic")
	testkit.SpendCredits(app, "acme", 700).OK()
	app.Clock.Set(testkit.Time("2027-02-03T00:00:00Z"))
	testkit.CreditsOf(app, "acme").Want("granted: 300, remaining: 1300")
	testkit.SpendCredits(app, "acme", 900).Want("granted: 0, remaining: 400")
	app.Clock.Set(testkit.Time("2027-02-14T23:59:59Z"))
	app.Change(&s, testkit.SetPrices("price_pro"))
	testkit.CreditsOf(app, "acme").Want("limit: 5500, remaining: 4900")
	testkit.Grant(app, "acme", "credits", 500).Want("remaining: 5400")
	testkit.SpendCredits(app, "acme", 5100).Want("used: 6000, granted: 300, remaining: 300")
	app.Usage("release", "acme", "credits", "amount: 250").Want("used: 5750, granted: 500, remaining: 550")
	app.Clock.Set(testkit.Time("2027-03-01T00:00:00Z"))
	testkit.CreditsOf(app, "acme").Want("limit: 10000, granted: 550, remaining: 10550")
	historyOf(app, "acme").Want("items: [{used: 5750, limit: 5500, from_grants: 300, overage: 0}, {used: 700}]")
}

func TestARefundLeavesAPoolUsableByAFeatureThatHasMoved(t *testing.T) {
	t.Parallel()
	s := testkit.NewShop(t, rig.Options{Catalog: testkit.PricedCredits("", "{key: images, kind: metered, scope: account, default: true, draws: {credits: 3}}")})
	payment := s.TopUpByLink(fakestripe.GoodCard, "workspace_id", "acme")
	s.Stripe.DeliverAll()
	s.Create("acme", "account: org")
	s.Stripe.Must(s.Stripe.Refund(payment, 800))
	s.Stripe.DeliverAll()
	s.Usage("consume", "acme", "images").Want("draws: {credits: {used: 3, granted: 0}}")
}

func TestAMoveLosesNoneOfALongHistory(t *testing.T) {
	for changes := range 8 { // so that the move itself is the change that fills the workspace's item
		t.Run(fmt.Sprint(changes), func(t *testing.T) {
			app := testkit.Start(t, testkit.PricedCredits("prorate: true", "{key: shared, kind: metered, scope: account, default: 1}"))
			app.Create("acme", "account: first")
			app.Create("stays", "account: first")
			app.Clock.Set(testkit.Time("2027-02-15T00:00:00Z"))
			for i := range changes {
				override(app, "acme", 100+2*i)
			}
			override(app, "acme", 300)
			app.Advance(rig.Day)
			app.Create("acme", "account: second")
			testkit.CreditsOf(app, "acme").Want("limit: 200")
		})
	}
}

func TestBuyingDuringALocalTrialRollsItOver(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("anchor: billing, rollover: {max: 20000}"))
	app.Service("POST /v1/workspaces/acme/trial", "{plan: pro}").OK()
	testkit.SpendCredits(app, "acme", 9700).OK()
	app.Advance(5 * rig.Day)
	app.Subscribe("acme", "price_pro")
	testkit.CreditsOf(app, "acme").Want("used: 9700, granted: 300, limit: 10000")
	app.Advance(2 * rig.Day)
	testkit.CreditsOf(app, "acme").Want("used: 0, remaining: 10300")
	testkit.GrantsOf(app, "acme").Want(`items: [{source: rollover, expires_at: "2027-02-20T12:00:00Z"}]`)
}

func TestAReleaseLowersACopyOnlyWithItsOriginal(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("scope: account"))
	app.Create("stays", "account: org")
	testkit.SpendCredits(app, "acme", 50).OK()
	app.Create("acme", "account: org")
	testkit.SpendCredits(app, "acme", 30).Want("used: 80")
	app.Create("acme", "account: new")
	app.Usage("release", "acme", "credits", "amount: 30").Want("used: 50")
	testkit.CreditsOf(app, "stays").Want("used: 50")
	app.Usage("release", "acme", "credits", "amount: 20").Want("used: 30")
	testkit.CreditsOf(app, "stays").Want("used: 30")
}

func TestAnEmptyAccountKeepsNoProratedAllowance(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("scope: account, prorate: true, rollover: {max: 100}"))
	app.Create("acme", "account: org")
	app.Clock.Set(testkit.Time("2027-01-30T00:00:00Z"))
	app.Create("acme", "account: elsewhere")

	app.Clock.Set(testkit.Time("2027-02-15T00:00:00Z"))
	app.Create("newcomer", "account: org")
	testkit.CreditsOf(app, "newcomer").Want("limit: 100, granted: 0")
}

func TestAPeriodThatMovesWithItsCountStaysInItsOwnersHistory(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("scope: account, anchor: billing"))
	app.Create("first", "account: org")
	app.Advance(10 * rig.Day)
	app.Create("later", "")
	testkit.SpendCredits(app, "later", 7).OK()
	app.Create("later", "account: org") // its period ends on 25 February, and the account's on the 15th
	app.Service("POST /v1/workspaces/first/trial", "{plan: pro}").OK()

	historyOf(app, "first").Want("items: []")
	app.Create("later", `account: ""`)
	historyOf(app, "later").Want("items: [{used: 7}]")
}
