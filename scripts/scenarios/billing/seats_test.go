package billing

import (
	"strings"
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func seatShop(t *testing.T, oldAndNew ...string) *testkit.Shop {
	t.Helper()
	t.Parallel()
	return testkit.NewShop(t, rig.Options{Catalog: testkit.SeatsExample(oldAndNew...)})
}

func quantity(price string, n int64) func(*fakestripe.Subscription) {
	return func(x *fakestripe.Subscription) { x.Items = []fakestripe.Item{{Price: price, Quantity: n}} }
}

const teamPrice, businessPrice = "price_team_monthly", "price_business_monthly"

func TestSeatsGoFromCheckoutToTheLimitAndBackToTheOffer(t *testing.T) {
	s := seatShop(t)
	s.Acme().Want("plan: free, seats: null")
	s.Usage("set", "acme", "members", "amount: 3").OK()
	s.Usage("consume", "acme", "members").Denied("limit_reached").Has(`upgrade: {plans: [team, business], seats: 4, seats_alone: absent,
		orders: [{plan: team, seats: 4}, {plan: business, seats: 5}]}`)

	id := s.Buy("plan: team, seats: 4", fakestripe.GoodCard)
	testkit.Equal(t, "the price", s.Taken(), 3200)
	s.Acme().Want("plan: team, seats: 4")
	s.Check("acme", "storage").Want("limit: 300, unit: GB, decimals: 1")
	s.Usage("consume", "acme", "members").Allowed("plan")
	s.Usage("consume", "acme", "members", "amount: 3").Denied("limit_reached").
		Has("upgrade: {plans: [], seats: 7, seats_alone: true, orders: [{plan: absent, seats: 7}]}")
	s.Usage("check", "acme", "storage", "amount: 400").Has(`upgrade: {plans: [business], seats: 6, seats_alone: true, addon: extra-storage, addon_alone: true,
		orders: [{seats: 6, addons: []}, {seats: absent, addons: [{key: extra-storage, quantity: 1}]}, {plan: business, seats: 5}]}`)
	s.Usage("check", "acme", "members", "amount: 60").Has("upgrade: {plans: [business], seats: 64, seats_alone: absent}")

	s.Confirm(s.Order("seats: 7"))
	s.Stripe.DeliverAll()
	s.Usage("consume", "acme", "members", "amount: 3").Want("allowed: true, used: 7, limit: 7")
	s.RequestChange("interval: year").Want("outcome: applied")
	s.RequestChange("plan: business, dry_run: true").Want(`changes: ["Plan: from Team to Business"]`)
	s.RequestChange("plan: business").Want("outcome: applied")
	testkit.Equal(t, "the item", s.Subscription(id).Items[0], fakestripe.Item{Price: "price_business_yearly", Quantity: 7})
}

func TestLoweringSeatsBelowWhatIsUsedIsShownFirstAndLosesNoCount(t *testing.T) {
	s := seatShop(t)
	s.Usage("set", "acme", "members", "amount: 3").OK()
	small := s.Order("plan: team, seats: 2").Want("over_limit: [{feature: members, used: 3, limit: 2}]")
	testkit.Equal(t, "Checkout warns", strings.HasPrefix(s.Stripe.Sessions()[0].Message, "Members: you use 3, and the new limit is 2."), small.Text("kind") == "checkout")

	s.Buy("plan: team, seats: 10", fakestripe.GoodCard)
	s.Usage("set", "acme", "members", "amount: 8").OK()
	s.Usage("set", "acme", "storage", "amount: 455").OK()
	s.RequestChange("seats: 8, dry_run: true").Want("over_limit: absent")
	s.RequestChange("seats: 5, dry_run: true").Want(`changes: ["Seats: from 10 to 5"],
		over_limit: [{feature: members, used: 8, limit: 5}, {feature: storage, used: 455, limit: 350, unit: GB}]`)
	s.Confirm(s.Order("seats: 5"), "Seats: from 10 to 5", "you use 8, and the new limit is 5", "you use 45.5 GB, and the new limit is 35 GB")
	s.Usage("consume", "acme", "members").Denied("limit_reached").Has("used: 8, limit: 5, overage: 3, upgrade: {seats: 9}")
}

func TestSeatsOutOfRangeAreRefusedEverywhere(t *testing.T) {
	s := seatShop(t)
	for fields, words := range map[string]string{
		"plan: business, seats: 4": "use 5 to 999999", "plan: team, seats: 51": "use 1 to 50", "plan: team, seats: 0": "seats",
	} {
		s.Order(fields).Is(422).Says(words)
		s.Service("POST /v1/workspaces/acme/trial", "{%s}", fields).Is(422).Says(words)
		s.Admin("PUT /v1/admin/workspaces/acme/plan", "{%s}", fields).Is(422).Says(words)
	}
	s.Admin("PUT /v1/admin/workspaces/acme/plan", "{plan: free, seats: 2}").Is(422).Says("not sold by the seat")
	s.Acme().Want("trial: absent, manual_plan: absent")

	s.Buy("plan: business, seats: 60", fakestripe.GoodCard)
	s.RequestChange("seats: 4").Is(422).Says("use 5 to")
	s.RequestChange("plan: team").Is(422).Says("has 60", "at most 50")
	s.RequestChange("plan: team, seats: 50").Want("outcome: applied")
}

func TestSeatsOfATrialAndOfAPlanSetByHand(t *testing.T) {
	s := seatShop(t)
	s.Service("POST /v1/workspaces/acme/trial", "{plan: team, seats: 6}").Want("seats: 6")
	s.Usage("check", "acme", "members", "amount: 7").Has("upgrade: {seats: 7, orders: [{plan: team, seats: 7}]}")
	id := s.Buy("plan: team", fakestripe.GoodCard)
	testkit.Equal(t, "the seats that converted", s.Subscription(id).Items[0].Quantity, 6)

	s.SetPlan("acme", "business")
	s.Acme().Want("plan: business, seats: 6")
	s.SetPlan("acme", "team", "seats: 20")
	s.Check("acme", "members").Want("limit: 20")
	s.Admin("DELETE /v1/admin/workspaces/acme/plan", "").OK()
	s.Check("acme", "members").Want("limit: 6")
}

func TestSeatsThroughAFailedPaymentAndAPlanThatHasNone(t *testing.T) {
	s := seatShop(t, "addons:", "  - {key: site, prices: [{interval: month, cents: 90000, stripe_price: price_site}]}\naddons:")
	id := s.Buy("plan: team, seats: 9", fakestripe.GoodCard)
	s.UseMethod(id, fakestripe.DecliningCard)
	s.RequestChange("seats: 12").Want("outcome: payment_required")
	s.Acme().Want("seats: 9")
	s.Renew(id)
	s.Pass(8 * rig.Day)
	s.Usage("check", "acme", "members", "amount: 9").Has("limit: 3, upgrade: {pay: true}")
	s.UseMethod(id, fakestripe.GoodCard)
	s.PayInvoices(id)

	s.RequestChange("plan: site").Want("outcome: applied")
	testkit.Equal(t, "the quantity", s.Subscription(id).Items[0].Quantity, 1)
	s.Check("acme", "members").Want("limit: 5") // what Business gives with its fewest seats
	s.Admin(testkit.AttentionRoute, "").Want("items: []")
	s.Edit(id, quantity("price_site", 3))
	s.Admin(testkit.AttentionRoute, "").Want("items: [{problems: [unexpected_quantity]}]")
	s.Edit(id, quantity(teamPrice, 70))
	s.Admin(testkit.AttentionRoute, "").Want("items: [{problems: [unexpected_quantity]}]")
	s.Check("acme", "members").Want("limit: 70")
	s.Admin("PATCH /v1/admin/plans/team", "{max_seats: 100}").OK()
	s.Admin(testkit.AttentionRoute, "").Want("items: []")
}

func TestAnAccountHasTheSeatsOfAllItsSubscriptions(t *testing.T) {
	app := testkit.Start(t, testkit.SeatsExample("default_plan: free", "default_plan: free\n  billing_scope: account"))
	app.Create("acme", "account: org")
	for i, id := range strings.Split("abcdefghijkl", "") { // more than an account keeps unfolded
		app.Create(id, "account: org")
		s := app.Subscribe(id, teamPrice)
		app.Change(&s, quantity(teamPrice, 2))
		app.Workspace("acme").Want("seats: %d", 2*i+2)
		app.Check(id, "members").Want("limit: %d", 2*i+2)
	}
}
