package billing

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

var usageLives = flag.Int("usage-lives", 8, "how many lives with usage the model test plays")

const usageCatalog = `
settings: {default_plan: free, past_due_grace_days: 5, billing_scope: account, upgrade_url: "https://a.example/"}
plans:
  - {key: free, entitlements: {credits: 20, images: true}}
  - key: team
    trial_days: 7
    prices: [{interval: month, cents: 1000, stripe_price: team_month}, {interval: year, cents: 10000, stripe_price: team_year}]
    entitlements: {credits: 100}
    %s
  - key: plus
    prices: [{interval: month, cents: 3000, stripe_price: plus_month}]
    entitlements: {credits: 140}
  - key: max
    trial_days: 14
    prices: [{interval: month, cents: 7000, stripe_price: max_month}, {interval: year, cents: 70000, stripe_price: max_year}]
    entitlements: {credits: 200}
    %s
top_ups: [{key: pack, feature: credits, amount: 40, cents: 1000}]
features:
  - {key: credits, kind: metered, %s}
  - {key: images, kind: metered, reset: year, draws: {credits: 5}}
`

// What usageCatalog says: the allowance of each of livesPlans, the credits of an image, and the top-up.
var planCredits = []int{20, 100, 140, 200}

const (
	imageCredits = 5
	packCredits  = 40
	packCents    = 1000
)

// usageLife is a life in which the customer uses credits, and pays for going past their allowance.
type usageLife struct {
	*life
	rhythm string
	// shared is set where the credits are an account's.
	shared bool
	// badCards is set where the payer often changes cards, and frugal where they use little at a time.
	badCards, frugal bool
	// offers has the overage of each plan that has one, by its rank.
	offers map[int]overageOffer
	ledger *ledger
	// cycle is what the periods of anchor: billing last went by.
	cycle cycle
	// cap is the workspace's own, if it has one.
	cap *int
	// byHand is the rank of the plan that staff have set, or 0.
	byHand int
	keys   int
	// account is the one that the workspace is in, and peer its other member. moves counts the joins and leaves.
	account, peer string
	moves         int
	// gone is set once the workspace no longer has the count.
	gone    bool
	topUps  topUps
	trouble trouble
}

// overageOffer is a plan's overage. Its cap is 0 for none.
type overageOffer struct{ cents, per, cap int }

// TestUsageLives plays seeded lives with overage and automatic top-ups. Each answer is held to a ledger that keeps every
// unit, and the stand-in's invoices to that ledger's closed periods. With -v, it counts what happened.
func TestUsageLives(t *testing.T) {
	playLives(t, *usageLives, func(t *testing.T, seed int, counts *tally) {
		u := newUsageLife(t, seed, counts)
		defer func() {
			if t.Failed() {
				t.Logf("%s, shared: %t, tax: %s\n%s", u.rhythm, u.shared, u.tax, strings.Join(u.story, "\n"))
			}
		}()
		for i := 0; i < 30 && !t.Failed(); i++ {
			u.step()
		}
		if !t.Failed() {
			u.end()
		}
	})
}

func newUsageLife(t *testing.T, seed int, counts *tally) *usageLife {
	l := &life{Rand: rand.New(rand.NewPCG(uint64(seed), 2)), tally: counts, welcomed: map[string]bool{}}
	l.circumstances = circumstances{hasKey: true, tax: oneOf(l, "none", "automatic", "added", "included"), coupon: l.someCoupon()}
	u := &usageLife{life: l, rhythm: oneOf(l, weekly, monthly, byBilling), shared: l.oneIn(3), badCards: l.oneIn(3), frugal: l.oneIn(4)}
	u.offers = map[int]overageOffer{teamRank: u.someOffer(), maxRank: u.someOffer()}

	l.Shop = testkit.NewShop(t, rig.Options{Catalog: u.catalog()})
	l.Stripe.Dunning([]time.Duration{3 * rig.Day, 9 * rig.Day}, oneOf(l, "canceled", "unpaid", "past_due"))
	l.Stripe.AllFlexible(l.oneIn(2))
	l.Stripe.CurrentInvoiceEvents(l.oneIn(2))
	l.Stripe.SetTax(8.25)

	u.cycle = cycle{anchor: rig.Start}
	u.ledger = &ledger{limit: planCredits[freeRank], running: &period{start: rig.Start, end: u.nextReset(rig.Start)}}
	return u
}

func (u *usageLife) someOffer() overageOffer {
	price := oneOf(u.life, [2]int{1, 1}, [2]int{2, 1}, [2]int{7, 1}, [2]int{3, 4}, [2]int{25, 10}, [2]int{60, 25})
	return overageOffer{price[0], price[1], oneOf(u.life, 0, 0, 150, 400)}
}

func (u *usageLife) catalog() string {
	fields := u.rhythm
	if u.shared {
		fields += ", scope: account"
	}
	text := fmt.Sprintf(usageCatalog, u.offers[teamRank], u.offers[maxRank], fields)
	return strings.Replace(text, "settings: {", fmt.Sprintf("settings: {checkout: {automatic_tax: %t}, ", u.tax == "automatic"), 1)
}

// String returns the plan's field.
func (o overageOffer) String() string {
	if o.cap == 0 {
		return fmt.Sprintf("overage: {credits: {cents: %d, per: %d}}", o.cents, o.per)
	}
	return fmt.Sprintf("overage: {credits: {cents: %d, per: %d, cap_cents: %d}}", o.cents, o.per, o.cap)
}

func (u *usageLife) step() {
	u.pass(time.Minute)
	oneOf(u.life, u.actions()...)()
	u.welcome()
	u.follow()
	if u.oneIn(6) {
		u.runJob()
	}
	u.checkAnswer(u.Usage("check", "acme", "credits").OK(), "")
}

// actions returns what may happen next. The more often one is listed, the likelier it is.
func (u *usageLife) actions() (actions []func()) {
	add := func(times int, these ...func()) { actions = append(actions, slices.Repeat(these, times)...) }
	add(12, u.consume)
	add(2, u.consumeInABatch, u.reserve, u.release, u.setCap)
	add(1, u.grant, u.wait, u.setPlanByHand, u.changePrice, u.move, u.waive, u.setTopUp, u.race)
	add(2, u.crossReset)
	if u.ledger.running.cents() > 0 {
		add(5, u.crossReset)
		add(1, u.changePrice, u.release)
	}
	if u.shared {
		add(3, u.move)
	}
	if len(u.ledger.closed) > 0 {
		add(1, u.releaseLate)
	}
	if len(u.ledger.holds) > 0 {
		add(8, u.settle)
	}
	if len(u.topUps.seen) > 0 {
		add(2, u.returnATopUp, u.setTopUp)
	}
	if slices.ContainsFunc(u.Stripe.Invoices(""), isOpen) {
		add(7, u.payInvoices)
		add(1, u.voidAnInvoice)
	}
	if u.running() == nil {
		add(40, u.subscribe)
		return actions
	}
	add(2, u.changePlan, u.changeCard)
	add(1, u.cancel)
	if u.badCards {
		add(4, u.changeCard)
	}
	return actions
}

// end may part the workspace from its count. Then the last period closes, and all must have been billed.
func (u *usageLife) end() {
	u.pass(time.Minute)
	oneOf(u.life, u.deleteWorkspace, u.leaveThePeer, u.leaveThePeer)()
	u.pass(u.ledger.running.end.Sub(u.Now()) + 2*time.Hour)
	u.calmDown()
	u.checkWhatIsOpen()
	u.checkHistory()
}
