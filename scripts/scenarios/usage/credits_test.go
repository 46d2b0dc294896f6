package usage

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/usage"
)

const (
	settle = "POST /v1/usage/settle"
	ada    = "user: {id: ada}"
)

func settled(app *rig.App, reserved *rig.Reply, amount int) *rig.Reply {
	return app.Service(settle, "{workspace: acme, reservation: %s, amount: %d}", reserved.Text("reservation"), amount)
}

func TestAllThatAFeatureDrawsOnMustFit(t *testing.T) {
	app := testkit.Start(t, testkit.CreditsExample())
	app.Usage("consume", "acme", "chat").Is(422).Says("user.id")
	app.Usage("consume", "acme", "chat", ada, "amount: 20").Want("used: 20, remaining: 0, draws: {credits: {used: 20, remaining: 80}}")
	app.Usage("consume", "acme", "chat", ada).Denied("limit_reached").Has("limited_by: chat, upgrade: {plans: [pro, max], top_up: absent}")
	app.Usage("consume", "acme", "credits", "amount: 70").OK()
	app.Usage("consume", "acme", "chat", `user: {id: "b#/ é"}`, "amount: 11").Denied("limit_reached").
		Has("limited_by: credits, used: 0, upgrade: {plans: [pro, max], top_up: small, top_up_quantity: 1}")
	app.Usage("consume", "acme", "images").Denied("plan_required").Has("upgrade: {plans: [pro, max], top_up: absent}")
	app.Service("GET /v1/usage/acme", "").Want("features: {credits: {used: 90}, chat: absent}")
	app.Service("GET /v1/usage/acme?user=ada", "").Want("features: {chat: {used: 20}}")

	app.Usage("release", "acme", "chat", ada, "amount: 50").Want("used: 0, draws: {credits: {used: 70}}")
	app.SetPlan("acme", "pro")
	app.Usage("consume", "acme", "images", "amount: 400000000000000").Is(422).Says("cost of 25", "overflow")
	callsOfAConsume := func(used int) string {
		return app.Store.Ops(func() {
			app.Usage("consume", "acme", "images", "amount: 2").Want(fmt.Sprintf("draws: {credits: {used: %d}}", used))
		})
	}
	testkit.Equal(t, "the calls with the pool's log", callsOfAConsume(120), "BatchGetItem GetItem TransactWriteItems")
	app.Admin("PATCH /v1/admin/features/credits", "{log_days: null}").OK()
	app.Usage("check", "acme", "images").OK() // it loads the new catalog
	testkit.Equal(t, "the calls with no log", callsOfAConsume(170), "BatchGetItem TransactWriteItems")
	app.Admin("DELETE /v1/admin/features/credits", "").Problem(409, "in_use", "feature chat", "top-up small")
}

func TestCountingThatCannotHoldIsRefused(t *testing.T) {
	app := testkit.Start(t, testkit.CreditsExample())
	for patch, words := range map[string]string{
		"credits {draws: {chat: 1}}":                             "one level",
		"credits {draws: {credits: 1}}":                          "itself",
		"images {draws: {credits: 0}}":                           "out of range",
		"chat {every: 169}":                                      "use 1 to 168",
		"credits {rollover: {periods: 25}}":                      "use 1 to 24",
		"credits {scope: user}":                                  "bought by a workspace",
		"images {kind: count, anchor: null, rollover: {max: 1}}": "kind metered",
	} {
		key, body, _ := strings.Cut(patch, " ")
		app.Admin("PATCH /v1/admin/features/"+key, body).Is(422).Says(words)
	}
	app.Admin("PATCH /v1/admin/features/chat", "{scope: workspace}").Problem(409, "counts_at_risk", "users may have")
}

func TestShortWindowsAndFirstUse(t *testing.T) {
	app := testkit.Start(t, `{features: [{key: burst, kind: metered, reset: minute, every: 10, default: 5},
		{key: session, kind: metered, reset: hour, every: 5, anchor: first_use, scope: user, default: 5},
		{key: quarterly, kind: metered, every: 3, default: 5}, {key: fortnightly, kind: metered, reset: week, every: 2, default: 5}],
		plans: [{key: free}], settings: {default_plan: free}}`)
	app.Advance(7 * time.Minute)
	app.Usage("consume", "acme", "burst").Want("resets_at: 2027-01-15T12:10:00Z")
	app.Usage("consume", "acme", "quarterly").Want("resets_at: 2027-04-01T00:00:00Z")
	app.Usage("consume", "acme", "fortnightly").Want("resets_at: 2027-01-18T00:00:00Z")
	app.Usage("check", "acme", "session", ada).Want("resets_at: null")
	testkit.Grant(app, "acme", "session", 1, ada).Want("resets_at: null, remaining: 6")
	app.Advance(time.Hour)
	app.Usage("consume", "acme", "session", ada, "amount: 5").Want("resets_at: 2027-01-15T18:07:00Z, remaining: 1")

	items := len(app.Dump())
	for range 5 {
		app.Advance(7 * time.Hour)
		app.Usage("consume", "acme", "burst").Want("used: 1")
		app.Usage("consume", "acme", "session", ada).Want("used: 1, resets_at: %s", testkit.Stamp(app.Now().Add(5*time.Hour)))
	}
	testkit.Equal(t, "the items", len(app.Dump()), items)

	app.Usage("consume", "acme", "session", "user: {id: gone}").OK()
	var lives []time.Duration
	for key, item := range app.Dump() {
		if strings.Contains(key, "USER#") {
			lives = append(lives, time.Until(time.Unix(testkit.Must(strconv.ParseInt(expiry.FindStringSubmatch(item)[1], 10, 64)), 0)))
		}
	}
	if len(lives) != 2 || slices.Min(lives) > 4*rig.Day || slices.Max(lives) < 36500*rig.Day { // ada has a grant that never expires
		t.Errorf("the users' counters live for %v", lives)
	}
}

var expiry = regexp.MustCompile(`expires\D+(\d+)`)

func TestGrantsAreSpentInOrderAndGivenBackWhereTheyCameFrom(t *testing.T) {
	app := testkit.Start(t, testkit.ThingsCatalog("kind: metered"))
	testkit.Grant(app, "acme", "things", 30, "note: for ever").Want("granted: 30, remaining: 130, limit: 100, used: 0")
	testkit.Grant(app, "acme", "things", 20, "expires_at: "+testkit.Stamp(app.Now().Add(60*rig.Day))).OK()
	testkit.UseThings(app, "acme", 90).Want("granted: 50")
	soon := testkit.Grant(app, "acme", "things", 10, "expires_at: "+testkit.Stamp(app.Now().Add(rig.Day))).Text("grant")
	testkit.UseThings(app, "acme", 25).Want("used: 115, granted: 45, remaining: 45, overage: 0")
	testkit.GrantsOf(app, "acme").Want("items: [{id: %s, spent: 10}, {spent: 5, remaining: 15}, {remaining: 30, source: manual, note: for ever, expires_at: null}]", soon)
	testkit.UseThings(app, "acme", 46).Denied("limit_reached")

	app.Usage("release", "acme", "things", "amount: 18").Want("used: 97, granted: 53, remaining: 63")
	app.Advance(rig.Day)
	app.Usage("release", "acme", "things", "amount: 7").Want("used: 90, granted: 50")
	last := testkit.UseThings(app, "acme", 20).Want("granted: 40")
	app.Advance(20 * rig.Day)
	app.Usage("release", "acme", "things", "amount: 4", "resets_at: "+last.Text("resets_at")).Want("used: 0, granted: 44")

	support := app.NewKey("support")
	app.As(support, "DELETE /v1/usage/acme/grants/"+testkit.GrantsOf(app, "acme").Text("items/1/id"), "").Is(204)
	app.Service("DELETE /v1/usage/acme/grants/"+soon, "").Is(204)
	app.Service("DELETE /v1/usage/acme/grants/gr_1", "").Problem(404, "unknown_grant")
	testkit.GrantsOf(app, "acme").Want("items: [{amount: 10, expired: 10}, {spent: 6, taken_back: 14, remaining: 0}, {remaining: 30}]")
	app.Admin("GET /v1/admin/audit-logs?limit=2&workspace=acme", "").Want("items: [{action: TAKE_BACK}, {action: GRANT}]")
}

func TestAGrantCountsOnceAndOutlivesEveryChange(t *testing.T) {
	app := testkit.Start(t, testkit.ThingsCatalog("kind: metered, scope: account, anchor: billing"))
	const once = "{workspace: acme, feature: things, amount: %d, idempotency_key: k}"
	app.Store.OnWrites(rig.DropAfter)
	first := app.Service(testkit.GrantsRoute, once, 50).Want("granted: 50")
	app.Service(testkit.GrantsRoute, once, 50).Want("granted: 50, replayed: true, grant: %s", first.Text("grant"))
	app.Service(testkit.GrantsRoute, once, 51).Problem(409, "idempotency_key_reused")
	testkit.Grant(app, "acme", "other", 1).Problem(422, "not_metered")
	testkit.Grant(app, "acme", "things", 1, "expires_at: 2020-01-01T00:00:00Z").Is(422)
	testkit.Grant(app, "nobody", "things", 1).Is(404)

	testkit.UseThings(app, "acme", 110).Want("granted: 40")
	for _, change := range []func(){
		func() { app.Subscribe("acme", "price_pro") },
		func() { app.Advance(45 * rig.Day) },
		func() { app.Create("acme", "account: org") },
		func() { app.Apply(testkit.ThingsCatalog("kind: metered, scope: account, reset: day")).OK() },
		func() { app.Apply(testkit.ThingsCatalog("kind: count, scope: account")).OK() },
		func() { app.Create("acme", `account: ""`) },
		func() { app.Admin("DELETE /v1/admin/features/things", "").OK() },
		func() { app.Apply(testkit.ThingsCatalog("kind: metered, scope: account")).OK() },
	} {
		change()
		testkit.GrantsOf(app, "acme").Want("items: [{remaining: 40, spent: 10}]")
	}
	app.Apply(testkit.ThingsCatalog("kind: metered, scope: user")).Problem(409, "counts_at_risk")
	testkit.UseThings(app, "acme", 140).Want("allowed: true, remaining: 0")
}

func TestEveryGrantIsListedHoweverManyThereWere(t *testing.T) {
	testkit.SkipIfShort(t)
	app := testkit.Start(t, testkit.ThingsCatalog("kind: metered, reset: day"))
	for range usage.MaxGrants {
		testkit.Grant(app, "acme", "things", 1).OK()
	}
	testkit.Grant(app, "acme", "things", 1).Problem(409, "too_many_grants", "100")
	testkit.UseThings(app, "acme", 190).Want("granted: 10")
	for range 15 {
		testkit.Grant(app, "acme", "things", 1).OK()
	}
	listed, left := 0, 0
	for cursor := "?limit=7"; cursor != "?limit=7&cursor="; {
		page := app.Service("GET /v1/usage/acme/grants"+cursor, "").OK()
		listed, left = listed+len(page.Column("items", "id")), left+strings.Count(strings.Join(page.Column("items", "remaining"), ""), "1")
		cursor = "?limit=7&cursor=" + page.Text("next_cursor")
	}
	testkit.Equal(t, "the grants, and those left", fmt.Sprint(listed, left), "115 25")
}

func rolling(free, pro int, rollover string) string {
	return fmt.Sprintf(`{settings: {default_plan: free, billing_scope: account}, features: [{key: things, kind: metered, reset: day, %s}],
		plans: [{key: free, entitlements: {things: %d}}, {key: pro, retired_stripe_prices: [price_pro], entitlements: {things: %d}}]}`, rollover, free, pro)
}

func TestRolloverIsNeverMoreThanTheWorkspaceHad(t *testing.T) {
	const rule = "rollover: {max: 5000, periods: 3}"
	for name, c := range map[string]struct {
		after   func(*rig.App)
		granted int
	}{
		"idle":                    {func(*rig.App) {}, 20},
		"an upgrade":              {func(a *rig.App) { a.Subscribe("acme", "price_pro") }, 20},
		"an upgrade by a sibling": {func(a *rig.App) { a.Subscribe("other", "price_pro") }, 20},
		"a payer who joins": {func(a *rig.App) {
			a.Create("payer")
			a.Subscribe("payer", "price_pro")
			a.Create("payer", "account: org")
		}, 20},
		"an override":         {func(a *rig.App) { a.Admin("PUT /v1/admin/workspaces/acme/overrides/things", "{value: 99}").OK() }, 20},
		"a raised limit":      {func(a *rig.App) { a.Apply(rolling(500, 1000, rule)).OK() }, 20},
		"the end of rollover": {func(a *rig.App) { a.Apply(rolling(10, 1000, "")).OK(); a.Advance(rig.Day) }, 20},
		"a trial period of pro": {func(a *rig.App) {
			a.SetPlan("acme", "pro", "expires_at: "+testkit.Stamp(a.Now().Add(rig.Day)))
			a.Advance(2 * rig.Day)
			a.Expire().OK()
		}, 10 + 1000 + 10},
	} {
		t.Run(name, func(t *testing.T) {
			app := testkit.Start(t, rolling(10, 1000, rule))
			app.Create("acme", "account: org")
			app.Create("other", "account: org")
			app.Advance(2 * rig.Day)
			c.after(app)
			app.Usage("check", "acme", "things").Want("granted: %d", c.granted)
			testkit.UseThings(app, "acme", 1).Want("granted: %d", c.granted-1)
		})
	}
}

func TestRolloverBeginsWithTheEditThatAsksForIt(t *testing.T) {
	app := testkit.Start(t, rolling(10, 0, ""))
	app.Advance(3 * rig.Day)
	app.Apply(rolling(10, 0, "rollover: {max: 12, periods: 2}")).OK()
	testkit.UseThings(app, "acme", 2).Want("granted: 0")
	app.Advance(2 * rig.Day)
	testkit.GrantsOf(app, "acme").Want("items: [{source: rollover, amount: 10, remaining: 10}, {amount: 8, remaining: 2, expired: 6}]")
}

func TestAReservationHoldsUntilItIsSettledOrLapses(t *testing.T) {
	app := testkit.Start(t, testkit.ThingsCatalog("kind: metered, reset: day"))
	reserve := func(fields ...string) *rig.Reply { return app.Usage("reserve", "acme", "things", fields...) }
	first := reserve("amount: 60", "idempotency_key: k").Want("used: 0, reserved: 60, remaining: 40, expires_at: %s", testkit.Stamp(app.Now().Add(5*time.Minute)))
	reserve("amount: 60", "idempotency_key: k").Want("replayed: true, reservation: %s", first.Text("reservation"))
	reserve("amount: 41").Denied("limit_reached").Has("reservation: absent")
	testkit.UseThings(app, "acme", 41).Denied("limit_reached")
	reserve("ttl_seconds: 86401").Is(422)

	settled(app, first, 130).Want("allowed: true, used: 130, overage: 30, reserved: 0, replayed: false")
	settled(app, first, 130).Want("used: 130, replayed: true")
	settled(app, first, 1).Problem(409, "already_settled")
	app.Service(settle, "{workspace: acme, reservation: made-up, amount: 1}").Is(404)
	app.Create("other")
	app.Service(settle, "{workspace: other, reservation: %s, amount: 130}", first.Text("reservation")).Is(404)

	app.Advance(rig.Day)
	long, late, lost := reserve("amount: 50", "ttl_seconds: 86400"), reserve("amount: 20"), reserve("amount: 5")
	app.Advance(13 * time.Hour)
	app.Usage("check", "acme", "things").Want("reserved: 50, remaining: 50")
	app.Admin("PUT /v1/admin/workspaces/acme/overrides/things", "{value: false}").OK()
	settled(app, late, 7).Want("allowed: true, used: 7, reserved: 50")
	settled(app, long, 0).Want("used: 7, reserved: 0")
	app.Advance(12 * time.Hour)
	settled(app, lost, 5).Problem(410, "reservation_expired")
}

func TestAReservationKeepsItsPriceAndThereIsALimitToThem(t *testing.T) {
	testkit.SkipIfShort(t)
	app := testkit.Start(t, testkit.CreditsExample())
	app.SetPlan("acme", "max")
	held := app.Usage("reserve", "acme", "images", "amount: 4").Want("draws: {credits: {reserved: 100}}")
	app.Admin("PATCH /v1/admin/features/images", "{draws: {credits: 99}}").OK()
	settled(app, held, 2).Want("draws: {credits: {used: 50, reserved: 0}}")
	for range usage.MaxHolds {
		app.Usage("reserve", "acme", "credits").Allowed("plan")
	}
	app.Usage("reserve", "acme", "images").Problem(409, "too_many_reservations", "1000")
	app.Usage("check", "acme", "images").Want("reserved: 0, draws: {credits: {reserved: 1000}}")
}

func TestStaffGrantFromTheConsoleAndTheCommandLine(t *testing.T) {
	sh, app := testkit.NewShell(t, rig.Options{Catalog: testkit.CreditsExample()})
	sh.Exec(0, "workspace put acme")
	sh.Exec(1, "consume acme credits 101", "limit_reached", "Top-up to buy: 1 × small")
	sh.Exec(0, "grant acme credits 40 --note outage", "Granted")
	sh.Exec(0, "consume acme chat 3 --user ada", "credits")
	sh.Exec(0, "workspace grants acme", "outage")

	b := app.SignIn(app.AdminKey)
	for range 2 {
		b.Post("/workspaces/acme/grants", nil, "feature", "credits", "amount", "1,000", "note", "<b>sorry</b>", "once", "k").Goes("/console/workspaces/acme")
	}
	b.Get("/workspaces/acme").Says("Left: 97 of the allowance, 1,040 granted", "&lt;b&gt;sorry")
	app.Usage("consume", "acme", "credits", "amount: 1137").Want("remaining: 0")
	b.Get("/workspaces/acme").Says("1,140</b> of 1,140")
}
