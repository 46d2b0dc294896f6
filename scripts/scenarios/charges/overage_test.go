package charges

import (
	"encoding/json"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestOverageBeginsAfterTheAllowanceAndGrants(t *testing.T) {
	s := subscribed(t)
	testkit.Grant(s.App, "acme", "credits", 20).OK()
	s.consume(120).Want("allowed: true, remaining: 0, overage: 0, overage_cents: 0, cap_cents: 1000")
	s.consume(30).Want("allowed: true, remaining: 0, overage: 30, overage_cents: 60, upgrade: absent")
	s.do("check", 1).Want("overage_price: {cents: 2, per: 1, currency: usd, available: true}")
	testkit.Equal(t, "the calls of a consume in overage", s.Store.Ops(func() { s.consume(1).Want("overage_cents: 62") }), "BatchGetItem UpdateItem")

	testkit.Grant(s.App, "acme", "credits", 5).Want("overage_cents: 62")
	s.consume(6).Want("overage: 32, overage_cents: 64")
	s.do("release", 8).Want("overage: 29, overage_cents: 58, granted: 5")
	s.Service("GET /v1/usage/acme", "").Want("features: {credits: {overage_cents: 58, cap_cents: 1000}, images: {overage_cents: 0, cap_cents: null}}")
}

func TestEachBlockThatIsBegunIsCharged(t *testing.T) {
	s := subscribed(t, "{cents: 2, cap_cents: 1000}", "{cents: 100, per: 1000, cap_cents: 250}")
	s.consume(101).Want("overage_cents: 100")
	s.consume(999).Want("overage_cents: 100")
	s.consume(1).Want("overage_cents: 200")
	s.consume(1000).Denied("limit_reached")
	s.consume(999).Want("allowed: true, overage_cents: 200")
	s.consume(1).Want("allowed: false, upgrade: {raise_cap: true}")
}

func TestAPoolsOverageIsCharged(t *testing.T) {
	s := subscribed(t)
	s.Usage("consume", "acme", "images", "amount: 6").Want("overage_cents: 0, draws: {credits: {overage: 50, overage_cents: 100}}")
	s.Usage("consume", "acme", "images", "amount: 19").Want("allowed: false, limited_by: credits, upgrade: {raise_cap: true}")
	s.Usage("release", "acme", "images").Want("draws: {credits: {overage_cents: 50}}")
}

func TestWhoGetsOverage(t *testing.T) {
	t.Run("not on trial", func(t *testing.T) {
		s := unsubscribed(t)
		s.Service("POST /v1/workspaces/acme/trial", "{plan: pro}").OK()
		s.consume(101).Want("allowed: false, overage_price: {available: false}, upgrade: {raise_cap: absent, pay: absent}")
		s.Buy("plan: pro", fakestripe.GoodCard)
		s.Pass(8 * rig.Day)
		s.consume(101).Want("allowed: true, overage_cents: 2")
	})
	t.Run("not on a trial in Stripe", func(t *testing.T) {
		s := unsubscribed(t)
		s.Buy("plan: pro, trial: true", fakestripe.GoodCard)
		s.consume(101).Want("allowed: false, plan: pro")
	})
	t.Run("not in grace", func(t *testing.T) {
		s := subscribed(t)
		s.UseMethod(s.sub, fakestripe.DecliningCard)
		s.Renew(s.sub)
		s.consume(101).Want("allowed: false, plan: pro, upgrade: {pay: true, raise_cap: absent}")
		s.PayInvoices(s.sub)
		s.consume(101).Want("allowed: true")
	})
	t.Run("not in another currency", func(t *testing.T) {
		s := subscribed(t)
		s.Apply(edited("default_plan: free", "currency: eur, default_plan: free")).OK()
		s.consume(101).Want("allowed: false, plan: pro")
	})
	t.Run("not by inheritance", func(t *testing.T) {
		s := unsubscribed(t)
		s.Buy("plan: max", fakestripe.GoodCard)
		s.consume(301).Want("allowed: false, cap_cents: null, overage_price: absent")
	})
	t.Run("unbilled on a plan set by hand", func(t *testing.T) {
		s := unsubscribed(t)
		s.SetPlan("acme", "pro")
		s.consume(150).Want("allowed: true, overage_cents: 100")
		s.nextMonth()
		s.attention().Want("items: [{problems: [overage_unbilled], workspace: acme}]").Says("1.00 USD of Credits")
		id := s.history().Want("items: [{overage_cents: 100, invoice: null, charges: [{status: unbilled}]}]").Text("items/0/charges/0/id")
		s.Admin("POST /v1/admin/charges/"+id+"/waive", "").Want("status: waived")
		s.attention().Want("items: []")
	})
	t.Run("free for staff who bypass limits", func(t *testing.T) {
		s := subscribed(t)
		s.consume(150, "user: {id: staff, platform_role: admin}").Want("allowed: true, overage_cents: 0")
		s.consume(1).Want("overage: 51, overage_cents: 2")
		s.consume(9, "user: {id: staff, platform_role: admin}").Want("overage_cents: 2")
		s.do("check", 1).Want("overage: 60, overage_cents: 2")
	})
}

func TestAWorkspacesCapReplacesThePlans(t *testing.T) {
	s := subscribed(t)
	s.spend("cap_cents: 20, user: {id: u1}").Want("cap_cents: 20, plan_cap_cents: 1000, currency: usd, auto_top_up: null")
	s.Admin("GET /v1/admin/audit-logs?limit=1", "").Want("items: [{entity: spending, entity_id: credits, user: u1, after: {cap_cents: 20}}]")
	s.consume(108).Want("overage_cents: 16, cap_cents: 20")
	s.events("spending.cap_reached").Want("items: []")
	s.do("check", 3).Denied("limit_reached")
	s.events("spending.cap_reached").Want("items: []")
	s.consume(3, "idempotency_key: k").Want("allowed: false, reason: limit_reached, upgrade: {raise_cap: true, top_up: small}")
	s.consume(2).Want("overage_cents: 20")
	s.events("spending.cap_reached").Want("items: [{data: {workspace: acme, feature: credits, cap_cents: 20, overage_cents: 16}}]")

	s.spend("cap_cents: 26").OK()
	s.consume(3, "idempotency_key: k").Want("allowed: true, replayed: false, overage_cents: 26")
	s.events("spending.cap_reached").Want("items: [{data: {cap_cents: 26, overage_cents: 26}}, {data: {cap_cents: 20}}]")

	s.spend("cap_cents: 0").OK()
	s.consume(1).Want("allowed: false, overage_cents: 26, cap_cents: 0, upgrade: {raise_cap: true}")
	s.Service("DELETE"+spendingPath, "").Is(204)
	s.spending().Want("cap_cents: null")
	s.consume(1).Want("allowed: true, overage_cents: 28, cap_cents: 1000")
}

func TestNoRacePassesTheCap(t *testing.T) {
	s := subscribed(t)
	s.spend("cap_cents: 50").OK()
	s.consume(90).OK()
	var admitted atomic.Int64
	testkit.Together(24, func(i int) {
		var key []string
		if i%3 == 0 {
			key = append(key, fmt.Sprint("idempotency_key: k", i))
		}
		r := s.consume(5, key...)
		for r.Status == 503 { // it gave up its turn, and counted nothing
			r = s.consume(5, key...)
		}
		if r.Get("allowed") == true {
			admitted.Add(5)
		}
	})
	testkit.Equal(t, "the units admitted", admitted.Load(), 35)
	s.events("spending.cap_reached").Want("items: [{data: {cap_cents: 50}}]")
	s.nextMonth()
	s.wantInvoices("paid 50")
}

// The write that takes a count into overage must make its task, even if it read a count that had room.
func TestAConsumeThatIsOvertakenIntoOverageIsInvoiced(t *testing.T) {
	s := subscribed(t, "name: Credits,", "name: Credits, alerts: [],")
	s.consume(40).OK()
	s.overtakeNextWrite(func() { s.consume(35).Want("used: 75") })
	s.consume(55).Want("used: 130, overage_cents: 60")
	s.nextMonth()
	s.wantInvoices("paid 60")
}

func TestReservationsCountAgainstTheCap(t *testing.T) {
	s := subscribed(t)
	s.spend("cap_cents: 100").OK()
	held := s.do("reserve", 140).Want("allowed: true, overage_cents: 0")
	s.consume(11).Want("allowed: false, upgrade: {raise_cap: true}")
	s.consume(10).Want("allowed: true")
	s.settle(held, 200).Want("used: 210, overage: 110, overage_cents: 100")

	s.spend("cap_cents: 1000").OK()
	s.consume(5).Want("overage: 115, overage_cents: 110")
	s.do("release", 65).Want("overage: 50, overage_cents: 100")
}

func TestAUnitCostsThePriceOfWhenItWasAdmitted(t *testing.T) {
	s := subscribed(t)
	s.consume(110).OK()
	s.consume(10).Want("overage_cents: 40")
	held := s.do("reserve", 10)
	s.Apply(edited("cents: 2,", "cents: 5,")).OK()
	s.do("check", 1).Want("overage_cents: 40, overage_price: {cents: 5}")
	s.consume(4).Want("overage_cents: 60")
	s.settle(held, 10).Want("overage_cents: 80")
	s.nextMonth()

	lines := s.invoices()[0].Lines
	testkit.Equal(t, "the lines", len(lines), 2)
	const period = "Credits, 15 January 2027 to 15 February 2027: "
	testkit.Equal(t, "the first line", lines[0].Description, period+"30 over the allowance, at 0.02 USD each")
	testkit.Equal(t, "the second line", lines[1].Description, period+"4 over the allowance, at 0.05 USD each")
}

func TestOnlyARiseOfTheLimitChangesWhatIsOwed(t *testing.T) {
	s := subscribed(t)
	s.consume(350).Want("overage_cents: 500")
	s.RequestChange("plan: max").OK()
	s.do("check", 1).Want("overage: 50, overage_cents: 100")
	s.RequestChange("plan: pro").OK()
	s.do("check", 1).Want("limit: 100, overage: 50, overage_cents: 100")
	s.consume(1).Want("overage: 51, overage_cents: 102")
}

func TestASettleIsNotChargedForTheFallOfALimit(t *testing.T) {
	s := subscribed(t)
	covered, past := s.do("reserve", 100), s.do("reserve", 30)
	s.Cancel(s.sub)
	s.settle(covered, 100).Want("limit: 10, overage_cents: 0")
	s.settle(past, 30).Want("overage_cents: 60")
}

func TestAReservationThatHadNoPriceIsSettledFree(t *testing.T) {
	s := unsubscribed(t)
	s.sub = s.Buy("plan: max", fakestripe.GoodCard)
	held := s.do("reserve", 250)
	s.RequestChange("plan: pro, when: now").Want("outcome: applied")
	s.settle(held, 250).Want("limit: 100, overage: 150, overage_cents: 0")
}

func TestASoftLimitIsChargedUpToTheCap(t *testing.T) {
	s := subscribed(t, ownCredits, ownCredits+", soft: true")
	s.consume(1000).Want("allowed: true, overage: 900, overage_cents: 1000")
	s.consume(1).Want("allowed: true, overage_cents: 1000")
}

func TestAChangeOfCycleBringsNoSecondCap(t *testing.T) {
	s := subscribed(t)
	s.consume(500).Want("overage_cents: 800")
	s.Pass(3 * rig.Day)
	s.RequestChange("interval: year").OK()
	s.consume(101).Want("allowed: false, overage_cents: 800")
	s.consume(100).Want("allowed: true, overage_cents: 1000")

	s.Pass(3 * time.Hour)
	s.invoice()
	s.wantInvoices("paid 800")
	s.Pass(28 * rig.Day) // the carried use lapses, which leaves the allowance to the new period's own
	s.do("check", 1).Want("used: 100, overage: 0, overage_cents: 0")
}

func TestASharedCountHasOneCapAndKeepsItsPayers(t *testing.T) {
	s := subscribed(t, ownCredits, sharedCredits)
	s.spend("cap_cents: 200").OK()
	s.consume(130).Want("overage_cents: 60")
	s.Create("other", "account: org")
	s.Create("acme", "account: org")
	s.Service("GET /v1/workspaces/other/spending/credits", "").Want("cap_cents: 200")
	s.Usage("consume", "other", "credits").Want("allowed: false, overage_cents: 60")
	s.consume(71).Want("allowed: false, cap_cents: 200")
	s.consume(20).Want("overage_cents: 100")

	s.Create("acme", `account: ""`)
	s.spending().Want("cap_cents: 200")
	s.nextMonth()
	s.wantInvoices("paid 100")
	s.events("overage.invoiced").Want("items: [{data: {workspace: acme, account: org}}]")
}

func TestWhatCannotBeChargedIsRefused(t *testing.T) {
	s := subscribed(t, ", cap_cents: 1000", "")
	s.consume(9007199254740991).Problem(422, "invalid_request", "past 99999999 cents")
	s.consume(50000099).Want("allowed: true, overage_cents: 99999998, cap_cents: null")
	s.consume(1).Problem(422, "invalid_request", "99999999")

	s.spend("cap_cents: 100000000").Problem(422, "invalid_request", "99999999")
	s.spend("cap_cents: -1").Problem(422, "invalid_request", "cap_cents")
	s.spend("auto_top_up: {top_up: small, below: 5}").Problem(422, "invalid_request", "max_per_period")
	s.spend("auto_top_up: {top_up: smal, below: 5, max_per_period: 1}").Problem(422, "unknown_top_up", "small")
	s.Service("PUT /v1/workspaces/acme/spending/images", "{auto_top_up: {top_up: small, below: 5, max_per_period: 1}}").
		Problem(422, "invalid_request", "not")
	s.Service("PUT /v1/workspaces/nobody/spending/credits", "{}").Problem(404, "unknown_workspace")

	for edit, words := range map[[2]string]string{
		{"cents: 2,", "cents: 0,"}:                              "99999999",
		{"cents: 2,", "cents: 2, per: 0,"}:                      "per",
		{"cap_cents: 1000", "cap_cents: 100000000"}:             "99999999",
		{ownCredits, "kind: metered, reset: day, every: 6"}:     "a week or more",
		{ownCredits, "kind: metered, reset: hour, every: 167"}:  "a week or more",
		{"overage: {credits:", "overage: {credit:"}:             "credits",
		{ownCredits, "kind: metered, reset: week, scope: user"}: "each user",
		{ownCredits, "kind: count"}:                             "not metered",
	} {
		testkit.ApplyCatalog(s.App, "", edited(edit[:]...)).Is(422).Says(words)
	}
}

func TestAnExportKeepsTheCap(t *testing.T) {
	s := unsubscribed(t, ownCredits, sharedCredits)
	s.Create("acme", "account: org")
	s.spend("cap_cents: 0").OK()
	exported := s.Admin("GET /v1/admin/workspace-rows", "").Want(`items: [{"cap:credits": 0}]`)

	elsewhere := rig.New(t, rig.Options{Catalog: edited(ownCredits, sharedCredits)})
	rows := testkit.Must(json.Marshal(map[string]any{"rows": exported.Get("items")}))
	elsewhere.Send(elsewhere.AdminKey, "POST /v1/admin/workspace-rows", rows).OK()
	elsewhere.Service("GET"+spendingPath, "").Want("cap_cents: 0")
	elsewhere.Admin("POST /v1/admin/workspace-rows", `{rows: [{id: acme, "cap:credits": 100000000}]}`).Says("0 to 99999999")
}

func TestAConsumeThatIsOvertakenStaysUnderTheCap(t *testing.T) {
	s := subscribed(t)
	s.spend("cap_cents: 100").OK()
	s.consume(110).OK()
	s.consume(41).Denied("limit_reached") // so the cap's event is behind it, and narrows no write
	s.overtakeNextWrite(func() { s.consume(30).Want("allowed: true") })
	s.consume(11).Want("allowed: false, used: 140")
}

func TestAConsumeThatIsOvertakenStillSaysThatTheCapIsReached(t *testing.T) {
	s := subscribed(t)
	s.spend("cap_cents: 100").OK()
	s.consume(110).OK()
	s.overtakeNextWrite(func() { s.consume(30).Want("allowed: true") })
	s.consume(10).Want("allowed: true, overage_cents: 100")
	s.events("spending.cap_reached").Want("items: [{data: {overage_cents: 100}}]")
}

func TestACapBelongsOnThePool(t *testing.T) {
	s := subscribed(t)
	s.Service("PUT /v1/workspaces/acme/spending/images", "{cap_cents: 0}").Problem(422, "invalid_request", "credits")
	s.Service("DELETE /v1/workspaces/acme/spending/images", "").Is(204)
}

func TestCountsThatAMoveJoinsKeepTheirCharges(t *testing.T) {
	s := subscribed(t, ownCredits, sharedCredits)
	s.Create("other", "account: org")
	s.SetPlan("other", "pro")
	s.Usage("consume", "other", "credits", "amount: 105").Want("overage_cents: 10")
	s.consume(130).OK()
	s.Create("acme", "account: org")
	s.do("check", 1).Want("used: 235, overage: 35, overage_cents: 70")
	s.nextMonth()
	s.wantInvoices("paid 60")
	s.history().Want("items: [{overage_cents: 70, charges: [{status: unbilled, cents: 10}, {status: paid, subscription: %s}]}]", s.sub)
}

func TestAReleaseThatNamesNoPeriodLeavesAClosedOnesCharge(t *testing.T) {
	s := subscribed(t)
	s.consume(150).OK()
	s.Pass(rig.Day)
	s.RequestChange("interval: year").OK()
	s.do("release", 20).Want("used: 130")
	s.history().Want("items: [{overage: 50, overage_cents: 100}]")
}
