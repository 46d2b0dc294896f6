package scenarios

import (
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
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
func spender(t *testing.T, order string, credits int) (*shop, string) {
	t.Helper()
	t.Parallel()
	s := newShop(t, rig.Options{Catalog: allowances})
	id := s.buy(order, good)
	s.spend(credits)
	return s, id
}

func (s *shop) spend(credits int) {
	s.t.Helper()
	s.Service("POST /v1/usage/consume", "{workspace: acme, feature: credits, amount: %d}", credits).Want("allowed: true")
}

// creditBalance returns what Stripe has credited to the payer and not yet set against an invoice.
func (s *shop) creditBalance() (cents int64) {
	for _, in := range s.stripe.Invoices("") {
		if in.Status == "void" {
			continue
		}
		cents += in.AmountDue
		for _, l := range in.Lines {
			cents -= l.Cents
		}
	}
	return cents
}

func TestAnUpgradeThatIsUsedUpAndUndoneIsPaidFor(t *testing.T) {
	s, id := spender(t, "plan: basic", 1)
	s.change("plan: pro").Want("due_now_cents: 9000, no_credit: absent")
	s.spend(9999)
	s.pass(10 * time.Minute)
	const why = "no_credit: [{feature: credits, used: 10000, limit: 1000}]"
	s.change("plan: basic, dry_run: true").Want("due_now_cents: 0, "+why).Says(noCreditWords, "Credits: 10000 used, 1000 included")
	s.change("plan: basic").Want("outcome: applied, due_now_cents: 0, " + why)
	s.change("plan: basic").Want("outcome: applied, due_now_cents: 0, no_credit: absent")
	s.acme().Want("plan: basic")
	s.renew(id)
	equal(t, "the money taken", s.taken(), 1000+9000+1000)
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
					before := s.taken()
					preview := s.change(c.order+", dry_run: true").Want("due_now_cents: %d", c.due)
					equal(t, "the preview says no_credit", preview.Get("no_credit") != nil, c.withheld)
					equal(t, "the preview says it in words", strings.Contains(string(preview.Body), noCreditWords), c.withheld)
					if way == "change" {
						s.change(c.order).Want("outcome: applied, due_now_cents: %d", c.due)
					} else {
						s.completeChange(s.order(c.order).OK(), c.withheld)
					}
					equal(t, "the money taken", s.taken()-before, c.due)
					equal(t, "the credit", s.creditBalance(), c.credit)
					s.change(c.order + ", dry_run: true").Want("due_now_cents: 0, changes: absent")
				})
			}
		})
	}
}

// completeChange goes through the page of a subscriber's order, which has to say whether credit is withheld.
func (s *shop) completeChange(order *rig.Reply, withheld bool) {
	s.t.Helper()
	equal(s.t, "checkout says no_credit", order.Get("no_credit") != nil, withheld)
	if order.Text("kind") == "portal" {
		s.stripe.Must(s.stripe.ConfirmPortal(order.Text("id")))
		s.stripe.DeliverAll()
		return
	}
	page := string(s.visit("GET", order.Text("url")).OK().Body)
	equal(s.t, "the page withholds credit", strings.Contains(page, noCreditWords), withheld)
	equal(s.t, "the page promises credit", strings.Contains(page, "credited to later invoices"), !withheld)
	s.confirm(order)
}

func TestUseThatGrantsPaidForDoesNotForfeitCredit(t *testing.T) {
	s, _ := spender(t, "plan: basic", 1000)
	s.Service(grants, "{workspace: acme, feature: credits, amount: 500, idempotency_key: g}").OK()
	s.spend(500)
	s.change("plan: pro").OK()
	s.change("plan: basic").Want("no_credit: absent")
	equal(t, "the credit", s.creditBalance(), 9000)
}

func TestACountAboveItsLimitDoesNotForfeitCredit(t *testing.T) {
	s, _ := spender(t, "plan: pro", 1)
	s.Usage("consume", "acme", "projects", "amount: 10").Want("allowed: true")
	s.change("plan: basic").Want("over_limit: [{feature: projects}], no_credit: absent")
	equal(t, "the credit", s.creditBalance(), 9000)
}

func TestAStripeTrialHasNoCreditToForfeit(t *testing.T) {
	s, _ := spender(t, "plan: pro, trial: true", 10000)
	s.change("plan: basic").Want("outcome: applied, no_credit: absent")
}

func TestADecreaseInTwoStepsIsNotCreditedEither(t *testing.T) {
	s, _ := spender(t, "plan: pro", 10000)
	s.change("plan: desks, seats: 5").Want("due_now_cents: 0")
	s.change("seats: 1").Want("no_credit: [{feature: credits}]")
	equal(t, "the credit", s.creditBalance(), 0)
}

func TestAnAddonsOwnSubscriptionEndsWithoutCredit(t *testing.T) {
	t.Parallel()
	s := newShop(t, rig.Options{Catalog: allowances})
	s.SetPlan("acme", "basic")
	id := s.buy("addons: [boost]", good)
	s.spend(6000)
	s.Service(addons, "{workspace: acme, addon: boost, quantity: 0}").Want("outcome: applied, no_credit: [{feature: credits}]")
	equal(t, "its status", s.sub(id).Status, "canceled")
	equal(t, "the credit", s.creditBalance(), 0)
}

func TestASubscriptionsOnlyAddonIsReplacedWithoutCredit(t *testing.T) {
	t.Parallel()
	s := newShop(t, rig.Options{Catalog: allowances})
	s.SetPlan("acme", "basic")
	id := s.link(good, "boost_month")
	s.spend(6000)
	s.change("addons: [{key: boost, quantity: 0}, room]").Want("outcome: applied, due_now_cents: 3000, no_credit: [{feature: credits}]")
	equal(t, "its items", len(s.sub(id).Items), 1)
	equal(t, "the credit", s.creditBalance(), 0)
}

func TestTheIncreaseBesideAnUncreditedDecreaseWaitsForItsPayment(t *testing.T) {
	s, id := spender(t, "plan: pro", 10000)
	s.use(id, declining)
	s.change("plan: basic, addons: [room]").Want("outcome: payment_required, pending: true, due_now_cents: 3000")
	s.Check("acme", "projects").Want("limit: 1")
	s.payInvoices(id)
	s.Check("acme", "projects").Want("limit: 6")
	equal(t, "the money taken", s.taken(), 10000+3000)
	equal(t, "the credit", s.creditBalance(), 0)
}

func TestAPageThatPromisedCreditIsStaleOnceTheAllowanceIsUsed(t *testing.T) {
	s, _ := spender(t, "plan: pro", 1)
	url := s.order("plan: basic").Want("kind: confirm, no_credit: absent").Text("url") // the portal would credit it whatever came next
	s.spend(9999)
	s.visit("POST", url).Is(409)
	s.acme().Want("plan: pro")
	s.confirm(s.order("plan: basic"), noCreditWords)
	equal(t, "the credit", s.creditBalance(), 0)
}

func TestAFlexibleSubscriptionSwitchesIntervalAfterAnUncreditedDecrease(t *testing.T) {
	s, id := spender(t, "plan: pro", 10000)
	s.edit(id, func(x *sub) { x.Flexible = true })
	s.change("plan: basic, interval: year").Problem(409, "decrease_first")
	s.change("plan: basic").Want("no_credit: [{feature: credits}]")
	s.change("interval: year").Want("outcome: applied, due_now_cents: 9000")
}
