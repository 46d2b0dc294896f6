package billing

import (
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

const allowances = `
settings: {default_plan: free, ladder: false, upgrade_url: "https://a.example/"}
plans:
  - {key: free}
  - {key: lite, prices: [{interval: month, cents: 500, stripe_price: lite_month}]}
  - key: basic
    prices: [{interval: month, cents: 1000, stripe_price: basic_month}, {interval: year, cents: 10000, stripe_price: basic_year}]
    entitlements: {credits: 1000, projects: 1}
  - key: team
    prices: [{interval: month, cents: 1000, stripe_price: team_month}]
    per_seat: {credits: 1000}
  - key: desks
    prices: [{interval: month, cents: 2000, stripe_price: desks_month}]
    per_seat: {projects: 1}
    entitlements: {credits: 1000}
  - key: pro
    trial_days: 7
    prices: [{interval: month, cents: 10000, stripe_price: pro_month}, {interval: year, cents: 100000, stripe_price: pro_year}]
    entitlements: {credits: 10000, projects: 10}
addons:
  - {key: boost, adds: {credits: 5000}, prices: [{interval: month, cents: 4000, stripe_price: boost_month}]}
  - {key: room, adds: {projects: 5}, prices: [{interval: month, cents: 3000, stripe_price: room_month}]}
features:
  - {key: credits, name: Credits, kind: metered, price_cents: 2000}
  - {key: projects, kind: count, price_cents: 700}
`

const noCreditWords = "Unused time of what is taken away is not credited"

// spender returns a shop whose workspace has bought an order and consumed some credits, and the subscription.
func spender(t *testing.T, order string, credits int) (*testkit.Shop, string) {
	t.Helper()
	t.Parallel()
	s := testkit.NewShop(t, rig.Options{Catalog: allowances})
	id := s.Buy(order, fakestripe.GoodCard)
	spendCredits(s, credits)
	return s, id
}

func spendCredits(s *testkit.Shop, credits int) {
	s.T.Helper()
	s.Service("POST /v1/usage/consume", "{workspace: acme, feature: credits, amount: %d}", credits).Want("allowed: true")
}

// creditBalance returns what Stripe has credited to the payer and not yet set against an invoice.
func creditBalance(s *testkit.Shop) (cents int64) {
	for _, in := range s.Stripe.Invoices("") {
		if in.Status == "void" {
			continue
		}
		cents += in.AmountDue
		for _, l := range in.Lines {
			cents -= l.Cents
		}
	}
	return cents - s.Stripe.Unbilled()
}

func TestAnUpgradeThatIsUsedUpAndUndoneIsPaidFor(t *testing.T) {
	s, id := spender(t, "plan: basic", 1)
	s.RequestChange("plan: pro").Want("due_now_cents: 9000, no_credit: absent")
	spendCredits(s, 9999)
	s.Pass(10 * time.Minute)
	const why = "no_credit: [{feature: credits, used: 10000, limit: 1000}]"
	s.RequestChange("plan: basic, dry_run: true").Want("due_now_cents: 0, "+why).Says(noCreditWords, "Credits: 10000 used, 1000 included")
	s.RequestChange("plan: basic").Want("outcome: applied, due_now_cents: 0, " + why)
	s.RequestChange("plan: basic").Want("outcome: applied, due_now_cents: 0, no_credit: absent")
	s.Acme().Want("plan: basic")
	s.Renew(id)
	testkit.Equal(t, "the money taken", s.Taken(), 1000+9000+1000)
}

func TestWhichDecreasesAreCredited(t *testing.T) {
	const twoBoosts, twoRooms = "plan: basic, addons: [{key: boost, quantity: 2}]", "plan: basic, addons: [{key: room, quantity: 2}]"
	for name, c := range map[string]struct {
		held        string
		used        int
		order       string
		due, credit int64
		withheld    bool
	}{
		"a plan":                       {"plan: pro", 1001, "plan: basic", 0, 0, true},
		"a plan that covers the use":   {"plan: pro", 1000, "plan: basic", 0, 9000, false},
		"a plan without the feature":   {"plan: pro", 1, "plan: lite", 0, 0, true},
		"seats":                        {"plan: team, seats: 100", 100000, "seats: 1", 0, 0, true},
		"seats that cover the use":     {"plan: team, seats: 100", 2000, "seats: 2", 0, 98000, false},
		"seats for a plan":             {"plan: team, seats: 100", 20000, "plan: pro", 0, 0, true},
		"an add-on":                    {twoBoosts, 11000, "addons: [boost]", 0, 0, true},
		"an add-on of something else":  {twoRooms, 1000, "addons: [room]", 0, 3000, false},
		"a plan, with a new add-on":    {"plan: pro", 10000, "plan: basic, addons: [room]", 3000, 0, true},
		"a plan, made up by an add-on": {"plan: pro", 6000, "plan: basic, addons: [boost]", 0, 5000, false},
		"an add-on, with a new plan":   {twoBoosts, 11000, "plan: desks, addons: [boost]", 1000, 0, true},
		"a plan, by the year":          {"plan: pro", 10000, "plan: basic, interval: year", 10000, 0, true},
		"a plan, by the month":         {"plan: pro, interval: year", 10000, "plan: basic, interval: month", 1000, 0, true},
		"only the interval":            {"plan: pro", 10000, "interval: year", 90000, 0, false},
		"a dearer plan with less":      {"plan: pro", 10000, "plan: desks, seats: 6", 2000, 0, false},
		"a feature à la carte":         {"features: [credits, projects]", 5, "features: [projects]", 0, 0, true},
		"another feature à la carte":   {"features: [credits, projects]", 5, "features: [credits]", 0, 700, false},
		"a bundle for a plan":          {"features: [credits]", 5, "plan: lite", 0, 0, true},
		"a plan for a bundle":          {"plan: pro", 5000, "plan: basic, features: [credits]", 0, 0, true},
	} {
		t.Run(name, func(t *testing.T) {
			for _, way := range []string{"change", "checkout"} {
				t.Run(way, func(t *testing.T) {
					s, _ := spender(t, c.held, c.used)
					before := s.Taken()
					preview := s.RequestChange(c.order+", dry_run: true").Want("due_now_cents: %d, credit_cents: %d", c.due, c.credit)
					testkit.Equal(t, "the preview says no_credit", preview.Get("no_credit") != nil, c.withheld)
					testkit.Equal(t, "the preview says it in words", strings.Contains(string(preview.Body), noCreditWords), c.withheld)
					if way == "change" {
						s.RequestChange(c.order).Want("outcome: applied, due_now_cents: %d", c.due)
					} else {
						completeChange(s, s.Order(c.order).OK(), c.withheld)
					}
					testkit.Equal(t, "the money taken", s.Taken()-before, c.due)
					testkit.Equal(t, "the credit", creditBalance(s), c.credit)
					s.RequestChange(c.order + ", dry_run: true").Want("due_now_cents: 0, changes: absent")
				})
			}
		})
	}
}

// completeChange goes through the page of a subscriber's order, which has to say whether credit is withheld.
func completeChange(s *testkit.Shop, order *rig.Reply, withheld bool) {
	s.T.Helper()
	testkit.Equal(s.T, "checkout says no_credit", order.Get("no_credit") != nil, withheld)
	page := string(s.Visit("GET", order.Text("url")).OK().Body)
	testkit.Equal(s.T, "the page withholds credit", strings.Contains(page, noCreditWords), withheld)
	testkit.Equal(s.T, "the page promises credit", strings.Contains(page, "taken away is credited"), strings.Contains(page, "<span>Unused time</span>") && !withheld)
	s.Confirm(order)
}

func TestUseThatGrantsPaidForDoesNotForfeitCredit(t *testing.T) {
	s, _ := spender(t, "plan: basic", 1000)
	s.Service(testkit.GrantsRoute, "{workspace: acme, feature: credits, amount: 500, idempotency_key: g}").OK()
	spendCredits(s, 500)
	s.RequestChange("plan: pro").OK()
	s.RequestChange("plan: basic").Want("no_credit: absent")
	testkit.Equal(t, "the credit", creditBalance(s), 9000)
}

func TestACountAboveItsLimitDoesNotForfeitCredit(t *testing.T) {
	s, _ := spender(t, "plan: pro", 1)
	s.Usage("consume", "acme", "projects", "amount: 10").Want("allowed: true")
	s.RequestChange("plan: basic").Want("over_limit: [{feature: projects}], no_credit: absent")
	testkit.Equal(t, "the credit", creditBalance(s), 9000)
}

func TestAStripeTrialHasNoCreditToForfeit(t *testing.T) {
	s, _ := spender(t, "plan: pro, trial: true", 10000)
	s.RequestChange("plan: basic").Want("outcome: applied, no_credit: absent")
}

func TestADecreaseInTwoStepsIsNotCreditedEither(t *testing.T) {
	s, _ := spender(t, "plan: pro", 10000)
	s.RequestChange("plan: desks, seats: 5").Want("due_now_cents: 0")
	s.RequestChange("seats: 1").Want("no_credit: [{feature: credits}]")
	testkit.Equal(t, "the credit", creditBalance(s), 0)
}

func TestAnAddonsOwnSubscriptionEndsWithoutCredit(t *testing.T) {
	t.Parallel()
	s := testkit.NewShop(t, rig.Options{Catalog: allowances})
	s.SetPlan("acme", "basic")
	id := s.Buy("addons: [boost]", fakestripe.GoodCard)
	spendCredits(s, 6000)
	s.Service(addons, "{workspace: acme, addon: boost, quantity: 0}").Want("outcome: applied, no_credit: [{feature: credits}]")
	testkit.Equal(t, "its status", s.Subscription(id).Status, "canceled")
	testkit.Equal(t, "the credit", creditBalance(s), 0)
}

func TestASubscriptionsOnlyAddonIsReplacedWithoutCredit(t *testing.T) {
	t.Parallel()
	s := testkit.NewShop(t, rig.Options{Catalog: allowances})
	s.SetPlan("acme", "basic")
	id := s.BuyByLink(fakestripe.GoodCard, "boost_month")
	spendCredits(s, 6000)
	s.RequestChange("addons: [{key: boost, quantity: 0}, room]").Want("outcome: applied, due_now_cents: 3000, no_credit: [{feature: credits}]")
	testkit.Equal(t, "its items", len(s.Subscription(id).Items), 1)
	testkit.Equal(t, "the credit", creditBalance(s), 0)
}

func TestAnUncreditedDecreaseWaitsWithTheIncreaseBesideIt(t *testing.T) {
	s, id := spender(t, "plan: pro", 10000)
	s.UseMethod(id, fakestripe.DecliningCard)
	s.RequestChange("plan: basic, addons: [room]").Want("outcome: payment_required, pending: true, due_now_cents: 3000")
	s.Check("acme", "projects").Want("limit: 10")
	s.PayInvoices(id)
	s.Check("acme", "projects").Want("limit: 6")
	testkit.Equal(t, "the money taken", s.Taken(), 10000+3000)
	testkit.Equal(t, "the credit", creditBalance(s), 0)
}

func TestAPageThatPromisedCreditIsStaleOnceTheAllowanceIsUsed(t *testing.T) {
	s, _ := spender(t, "plan: pro", 1)
	url := s.Order("plan: basic").Want("kind: confirm, no_credit: absent").Text("url")
	spendCredits(s, 9999)
	s.Visit("POST", url).Is(409)
	s.Acme().Want("plan: pro")
	s.Confirm(s.Order("plan: basic"), noCreditWords)
	testkit.Equal(t, "the credit", creditBalance(s), 0)
}

func TestAFlexibleSubscriptionSwitchesIntervalWithAnUncreditedDecrease(t *testing.T) {
	s, id := spender(t, "plan: pro", 10000)
	s.Edit(id, func(x *fakestripe.Subscription) { x.Flexible = true })
	s.RequestChange("plan: basic, interval: year").Want("outcome: applied, due_now_cents: 10000, no_credit: [{feature: credits}]")
	testkit.Equal(t, "the period's end", s.Subscription(id).End, s.Now().AddDate(1, 0, 0))
	testkit.Equal(t, "the credit", creditBalance(s), 0)
}
