package usage

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestTheFourthProjectIsRefused(t *testing.T) {
	app := testkit.StartLadder(t)
	for used := 1; used <= 3; used++ {
		app.Usage("check", "acme", testkit.Projects).Allowed("plan").Has("used: %d", used-1)
		app.Usage("consume", "acme", testkit.Projects).Allowed("plan").Has("used: %d, limit: 3, remaining: %d, resets_at: null", used, 3-used)
	}
	for _, verb := range []string{"check", "consume"} {
		app.Usage(verb, "acme", testkit.Projects).Denied("limit_reached").Has("used: 3, remaining: 0, upgrade: {plans: [growth, full_loop, agency]}")
	}
	app.Usage("consume", "acme", testkit.Projects, "amount: 200").Want("upgrade: {plans: [full_loop, agency]}")
	app.Usage("consume", "acme", testkit.Projects, "amount: 501").Denied("limit_reached").Has("upgrade: absent")
}

func TestReleaseSetAndStatelessCheck(t *testing.T) {
	app := testkit.Start(t, testkit.MetersCatalog)
	app.Usage("release", "acme", "seats").Want("allowed: true, used: 0")
	app.Usage("consume", "acme", "seats", "amount: 3").Denied("limit_reached").Has("used: 0") // all or nothing
	app.Usage("set", "acme", "seats", "amount: 7").Want("used: 7, limit: 2, remaining: 0, overage: 5")
	app.Usage("check", "acme", "seats", "current: 1").Allowed("plan").Has("used: 1, remaining: 1")
	app.Usage("check", "acme", "seats", "current: 2").Denied("limit_reached")
	app.Usage("release", "acme", "seats", "amount: 2").Want("used: 5")
	app.Usage("release", "acme", "seats", "amount: 99").Want("used: 0")
	app.Usage("set", "acme", "seats", "amount: 0").Want("used: 0")
	app.Usage("consume", "acme", "none").Denied("limit_reached").Has("limit: 0")
	app.Usage("consume", "nobody", "seats").Denied("unknown_workspace")
	app.Usage("consume", "acme", "nothing").Denied("unknown_feature")
}

func TestLimitsComeFromTheDecision(t *testing.T) {
	app := testkit.Start(t, testkit.MetersCatalog)
	app.Usage("consume", "acme", "seats", "amount: 2").Allowed("plan")
	app.Usage("consume", "acme", "boards").Denied("plan_required").Has("used: 0, upgrade: {plans: [pro]}")
	app.Usage("consume", "acme", "seats", "user: {platform_role: admin}").Allowed("admin_bypass").Has("used: 3, limit: null")

	s := app.Subscribe("acme", "price_pro")
	app.Usage("consume", "acme", "seats", "amount: 2").Want("used: 5, limit: 5")
	app.Usage("consume", "acme", "seats", "amount: 6").Denied("limit_reached").Has("upgrade: {addon: seat_pack, quantity: 2}")
	app.Change(&s, func(s *fakestripe.Subscription) {
		s.Items = []fakestripe.Item{{Price: "price_seats", Quantity: 2}, {Price: "price_pro", Quantity: 1}}
	})
	app.Usage("consume", "acme", "seats", "amount: 6").Want("used: 11, limit: 15")
	app.Usage("consume", "acme", "boards", "amount: 4").Want("used: 4")
	app.Usage("consume", "acme", "monthly", "amount: 5000000000").Want("used: 5000000000, limit: null, remaining: null")

	app.Change(&s, testkit.SetStatus("canceled"))
	app.Usage("consume", "acme", "seats").Denied("limit_reached").Has("used: 11, limit: 2, overage: 9")
	app.Usage("release", "acme", "seats").Want("allowed: true, used: 10")
	app.Usage("consume", "acme", "boards").Denied("plan_required").Has("used: 4")
	app.Usage("release", "acme", "boards").Want("allowed: true, used: 3, limit: 0")
	app.Admin("PUT /v1/admin/workspaces/acme/overrides/seats", "{value: 11}").OK()
	app.Usage("consume", "acme", "seats").Allowed("override").Has("used: 11")

	app.Apply(strings.NewReplacer(" boards: 4,", "", "  - {key: boards, kind: count}\n", "").Replace(testkit.MetersCatalog)).OK()
	app.Usage("release", "acme", "boards").Want("allowed: true, used: 2")
}

func TestSoftLimitsAllowAndReportOverage(t *testing.T) {
	app := testkit.Start(t, testkit.MetersCatalog)
	app.Usage("consume", "acme", "emails", "amount: 5").Allowed("plan").Has("overage: 0, upgrade: absent")
	app.Usage("consume", "acme", "emails", "amount: 3").Allowed("plan").Has("used: 8, remaining: 0, overage: 3, upgrade: {plans: [pro]}")
}

func TestAnAccountSharesACount(t *testing.T) {
	app := testkit.Start(t, testkit.MetersCatalog)
	app.Create("a", "account: acme") // the same name as a workspace that has no account
	app.Create("b", "account: acme")
	app.Usage("consume", "a", "sites", "amount: 2").Want("used: 2")
	app.Usage("consume", "b", "sites", "amount: 2").Denied("limit_reached").Has("used: 2")
	app.Usage("consume", "acme", "sites").Want("used: 1")
	app.Usage("consume", "a", "seats").Want("used: 1")
	app.Service("GET /v1/usage/b", "").Want("features: {sites: {used: 2, remaining: 1}, seats: {used: 0}}")
	app.Create("b", "account: other")
	app.Usage("consume", "b", "sites").Want("used: 1")
}

func TestCalendarPeriodsFollowTheTimeZone(t *testing.T) {
	app := testkit.Start(t, testkit.MetersCatalog)
	app.Create("acme", "time_zone: America/New_York")
	app.Clock.Set(testkit.Time("2027-03-14T06:00:00Z")) // a Sunday; the clocks go forward in an hour
	for feature, end := range map[string]string{
		"daily": "2027-03-15T04:00:00Z", "weekly": "2027-03-15T04:00:00Z", "monthly": "2027-04-01T04:00:00Z", "yearly": "2028-01-01T05:00:00Z",
	} {
		app.Usage("consume", "acme", feature, "amount: 10").Want("resets_at: %q", end)
	}
	app.Clock.Set(testkit.Time("2027-03-15T03:59:59Z"))
	app.Usage("consume", "acme", "daily").Denied("limit_reached")
	app.Advance(time.Second)
	app.Usage("consume", "acme", "daily").Want(`used: 1, resets_at: "2027-03-16T04:00:00Z"`)
	app.Service("GET /v1/usage/acme", "").Want("features: {daily: {used: 1}, weekly: {used: 0, remaining: 10}, monthly: {used: 10}, sso: absent}")
}

func TestChangingTheTimeZoneGivesNoFreshAllowance(t *testing.T) {
	app := testkit.Start(t, testkit.MetersCatalog)
	app.Usage("consume", "acme", "daily", "amount: 10").OK()
	for _, zone := range []string{"Pacific/Kiritimati", "Etc/GMT+12", "UTC"} { // tomorrow, and the start of today
		app.Create("acme", "time_zone: "+zone)
		app.Usage("consume", "acme", "daily").Denied("limit_reached").Has("used: 10")
	}
}

func TestBillingPeriodsReturnToThe31st(t *testing.T) {
	app := testkit.Start(t, testkit.MetersCatalog)
	app.Usage("check", "acme", "billed").Want(`resets_at: "2027-02-15T12:00:00Z"`) // from its creation
	app.Clock.Set(testkit.Time("2027-12-31T09:30:00Z"))
	s := fakestripe.Monthly("acme", app.Now(), "price_pro_year")
	s.End = s.Start.AddDate(1, 0, 0)
	app.Deliver(fakestripe.Change(nil, s, app.Now())).OK()
	for i, end := range []string{"2028-01-31", "2028-02-29", "2028-03-31", "2028-04-30"} {
		app.Usage("consume", "acme", "billed", fmt.Sprint("amount: ", i+1)).Want(`used: %d, resets_at: "%sT09:30:00Z"`, i+1, end)
		app.Clock.Set(testkit.Time(end + "T09:30:00Z"))
	}

	const history = "GET /v1/usage/acme/history?feature=billed&limit="
	app.Service(history+"9", "").Want(`next_cursor: absent, items: [{used: 4, start: "2028-03-31T09:30:00Z", end: "2028-04-30T09:30:00Z"}, {used: 3}, {used: 2}, {used: 1}]`)
	var seen []string
	for cursor, more := "", true; more; more = cursor != "" {
		page := app.Service(history+"1&cursor="+cursor, "").OK()
		seen, cursor = append(seen, page.Column("items", "used")...), page.Text("next_cursor")
	}
	testkit.Equal(t, "the periods, one a page", fmt.Sprint(seen), "[4 3 2 1]")
	testkit.Equal(t, "the calls of a consume with a history", app.Store.Ops(func() { app.Usage("consume", "acme", "billed").Want("used: 1") }), "BatchGetItem TransactWriteItems")
}

func TestIdempotencyKeys(t *testing.T) {
	app := testkit.Start(t, testkit.MetersCatalog)
	app.Create("other")
	app.Usage("consume", "acme", "seats", "idempotency_key: a").Want("used: 1, replayed: false")
	app.Usage("consume", "acme", "seats", "idempotency_key: b").Want("used: 2")
	app.Advance(rig.Day)
	app.Usage("consume", "acme", "seats", "idempotency_key: a", "amount: 1").Allowed("plan").Has("used: 1, remaining: 1, replayed: true")
	app.Usage("consume", "other", "seats", "idempotency_key: a").Want("used: 1, replayed: false")
	app.Usage("consume", "acme", "seats", "idempotency_key: a", "amount: 2").Problem(409, "idempotency_key_reused")
	app.Usage("consume", "acme", "daily", "idempotency_key: a").Problem(409, "idempotency_key_reused")
	app.Usage("release", "acme", "seats", "idempotency_key: a").Problem(409, "idempotency_key_reused")

	app.Usage("consume", "acme", "seats", "idempotency_key: c").Denied("limit_reached")
	app.Usage("release", "acme", "seats", "idempotency_key: r").Want("used: 1, replayed: false")
	app.Usage("release", "acme", "seats", "idempotency_key: r").Want("used: 1, replayed: true")
	app.Usage("consume", "acme", "seats", "idempotency_key: c").Allowed("plan").Has("used: 2, replayed: false") // not burnt by its denial

	app.Service("DELETE /v1/workspaces/acme", "").Is(204)
	app.Create("acme")
	app.Usage("consume", "acme", "seats", "idempotency_key: b").Want("used: 1, replayed: false")
}

func TestAFailedCountLeavesItsKeyUnclaimed(t *testing.T) {
	app := testkit.Start(t, testkit.MetersCatalog)
	app.Store.OnWrites(rig.AccessDenied)
	app.Usage("consume", "acme", "daily", "idempotency_key: k").Problem(503, "store_unavailable")
	app.Store.OnWrites(rig.DropAfter)
	app.Usage("consume", "acme", "daily", "idempotency_key: k").Want("used: 1, replayed: false")
	app.Usage("consume", "acme", "daily", "idempotency_key: k").Want("used: 1, replayed: true")
}

func TestWithoutAKeyARequestCountsAtMostOnce(t *testing.T) {
	app := testkit.Start(t, testkit.MetersCatalog)
	for used, fault := range []rig.Fault{rig.DropAfter, rig.FailAfter} {
		app.Store.OnWrites(fault)
		app.Usage("consume", "acme", "daily").Problem(503, "outcome_unknown")
		app.Usage("check", "acme", "daily").Want("used: %d", used+1)
	}
	app.Store.OnWrites(rig.Conflict, rig.Throttle, rig.Conflict) // these are known not to have landed
	app.Usage("consume", "acme", "daily").Want("used: 3")

	app.Store.Inject(func(c rig.Call) rig.Fault { return map[bool]rig.Fault{true: rig.Throttle}[c.Writes()] })
	for _, key := range []string{"", "idempotency_key: k"} {
		testkit.Equal(t, "Retry-After", app.Usage("consume", "acme", "daily", key).Problem(503, "store_unavailable").Header.Get("Retry-After"), "1")
	}
	app.Usage("check", "acme", "daily").Want("used: 3")
}

func TestBadAmountsCountNothing(t *testing.T) {
	app := testkit.Start(t, testkit.MetersCatalog)
	app.SetPlan("acme", "pro")
	app.Usage("set", "acme", "monthly", "amount: 9007199254740990").Want("used: 9007199254740990")
	for _, amount := range []string{"0", "-1", "1.5", `"1"`, "2", "9007199254740992", "9223372036854775808", "1e30"} {
		body := `{"workspace":"acme","feature":"monthly","amount":` + amount + `}`
		app.Send(app.ServiceKey, "POST /v1/usage/consume", []byte(body)).Problem(422, "invalid_request", "amount")
	}
	app.Usage("release", "acme", "monthly", "amount: 0").Problem(422, "invalid_request", "amount")
	app.Usage("consume", "acme", "monthly", "current: 0").Problem(422, "invalid_request", "current")
	app.Usage("consume", "acme", "sso").Problem(422, "not_counted")
	app.Usage("consume", "acme", "monthly").Want("used: 9007199254740991")
}

func TestAWarmConsumeIsOneReadAndOneWrite(t *testing.T) {
	app := testkit.StartLadder(t)
	app.Create("acme", "account: org")
	app.SetPlan("acme", "agency") // far from any threshold
	app.Usage("consume", "acme", "crm:contacts").OK()
	testkit.Equal(t, "without a key", app.Store.Ops(func() { app.Usage("consume", "acme", "crm:contacts").OK() }), "BatchGetItem UpdateItem")
	testkit.Equal(t, "with a key", app.Store.Ops(func() { app.Usage("consume", "acme", "crm:contacts", "idempotency_key: k").OK() }), "BatchGetItem TransactWriteItems")
	testkit.Equal(t, "account scope", app.Store.Ops(func() { app.Usage("consume", "acme", "account:workspaces").OK() }), "BatchGetItem UpdateItem")
	testkit.Equal(t, "a summary", app.Store.Ops(func() { app.Service("GET /v1/usage/acme", "").OK() }), "BatchGetItem Query Query")
}

func TestConcurrentConsumesAdmitExactlyTheLimit(t *testing.T) {
	testkit.SkipIfShort(t)
	app := rig.New(t, rig.Options{})
	for id, key := range map[string]func(int) string{
		"unkeyed": func(int) string { return "" },
		"keyed":   func(i int) string { return fmt.Sprint("idempotency_key: k", i) },
	} {
		app.Create(id)
		var admitted atomic.Int64
		consume := func(i int) {
			r := app.Usage("consume", id, "crm:contacts", key(i))
			// On a loaded machine a request can run out of time. A client then sends it again, with the same key.
			// Only a request without a key can get outcome_unknown, and sending that again might count it twice.
			for retries := 0; r.Status == 503 && r.Text("code") != "outcome_unknown" && retries < 5; retries++ {
				r = app.Usage("consume", id, "crm:contacts", key(i))
			}
			if r.OK().Get("allowed") == true {
				admitted.Add(1)
			} else {
				r.Denied("limit_reached")
			}
		}
		const requests, callers = 1000, 100
		testkit.Together(callers, func(caller int) {
			for i := caller; i < requests; i += callers {
				consume(i)
			}
		})
		testkit.Equal(t, id+": admitted", admitted.Load(), 250)
		app.Usage("check", id, "crm:contacts").Want("used: 250")
	}
}

func TestConcurrentConsumesAcrossAReset(t *testing.T) {
	testkit.SkipIfShort(t)
	app := testkit.Start(t, testkit.MetersCatalog)
	app.Usage("consume", "acme", "daily", "amount: 7").OK()
	app.Advance(rig.Day)
	var admitted atomic.Int64
	testkit.Together(50, func(int) {
		if app.Usage("consume", "acme", "daily").OK().Get("allowed") == true {
			admitted.Add(1)
		}
	})
	testkit.Equal(t, "admitted", admitted.Load(), 10)
	app.Service("GET /v1/usage/acme/history?feature=daily", "").Want("items: [{used: 7}]")
}

func TestUnderFaultsTheCountIsTheDistinctAdmittedKeys(t *testing.T) {
	testkit.SkipIfShort(t)
	const workspaces = 4
	operations, clients := testkit.Volume(800, 10_000), testkit.Volume(16, 40)
	distinct, limit := operations*80/100, operations*15/100
	app := testkit.Start(t, testkit.MetersCatalog)
	for i := range workspaces {
		app.Create(fmt.Sprint("w", i), "account: a"+fmt.Sprint(i/2)) // two share each count
		app.Admin(fmt.Sprintf("PUT /v1/admin/workspaces/w%d/overrides/sites", i), "{value: %d}", limit*(1+i/2*9)).OK()
	}
	app.Store.Inject(testkit.Flaky(1))
	var admitted [workspaces / 2]sync.Map
	var firsts atomic.Int64
	testkit.Together(clients, func(client int) {
		random := rand.New(rand.NewPCG(2, uint64(client)))
		for range operations / clients {
			n := random.IntN(distinct) // so that many keys come twice, some at once
			body := fmt.Appendf(nil, `{"workspace":"w%d","feature":"sites","idempotency_key":"k%d"}`, n%workspaces, n)
			r := app.Send(app.ServiceKey, "POST /v1/usage/consume", body)
			for r.Status == 503 {
				r = app.Send(app.ServiceKey, "POST /v1/usage/consume", body)
			}
			if r.OK().Get("allowed") != true {
				continue
			}
			if earlier, again := admitted[n%workspaces/2].LoadOrStore(n, r.Text("used")); again {
				testkit.Equal(t, "a replay's count", r.Text("used"), earlier.(string))
			}
			if r.Get("replayed") == false {
				firsts.Add(1)
			}
		}
	})
	app.Store.Inject(nil)
	total := 0
	for account := range admitted {
		keys := 0
		admitted[account].Range(func(any, any) bool { keys++; return true })
		app.Usage("check", fmt.Sprint("w", account*2), "sites").Want("used: %d", keys)
		total += keys
	}
	app.Usage("check", "w0", "sites").Want("used: %d", limit)
	if firsts.Load() > int64(total) {
		t.Errorf("%d answers say that they were the first, of %d keys", firsts.Load(), total)
	}
}
