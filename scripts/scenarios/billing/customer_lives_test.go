package billing

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

var lives = flag.Int("lives", 6, "how many customer lives the model test plays")

const graceDays = 5

const livesCatalog = `
settings:
  default_plan: free
  past_due_grace_days: 5
  paused_collection: suspend
  upgrade_url: "https://a.example/"
plans:
  - {key: free, entitlements: {seats: 1}}
  - key: team
    trial_days: 7
    prices: [{interval: month, cents: 1000, stripe_price: team_month}, {interval: year, cents: 10000, stripe_price: team_year}]
    entitlements: {seats: 3}
  - key: plus
    trial_days: 7
    prices: [{interval: month, cents: 3000, stripe_price: plus_month}]
    per_seat: {seats: 2}
    min_seats: 2
    max_seats: 4
    trial_max_seats: 3
  - key: max
    trial_days: 14
    trial_card: true
    trial_entitlements: {seats: 5, audit: false}
    prices: [{interval: month, cents: 7000, stripe_price: max_month}, {interval: year, cents: 70000, stripe_price: max_year}]
    entitlements: {seats: 10}
addons:
  - key: seat
    adds: {seats: 1}
    max_quantity: 4
    prices: [{interval: month, cents: 200, stripe_price: seat_month}, {interval: year, cents: 2000, stripe_price: seat_year}]
  - {key: ai, min_plan: team, included_from: max, prices: [{interval: month, cents: 900, stripe_price: ai_month}]}
  - {key: agent, plans: [team, max], requires: [ai], grants: {model: large}, prices: [{interval: month, cents: 500, stripe_price: agent_month}]}
top_ups: [{key: pack, feature: credits, amount: 100, cents: 1000}]
features:
  - {key: credits, kind: metered, anchor: billing, default: 0}
  - {key: model, kind: config}
  - {key: history, kind: count, default: 90}
  - {key: seats, kind: count}
  - {key: reports, min_plan: team}
  - {key: audit, min_plan: plus}
  - {key: copilot, min_plan: team, addon: ai}
`

var livesPlans = []string{"free", "team", "plus", "max"}

// The ranks of livesPlans.
const (
	freeRank = iota
	teamRank
	plusRank
	maxRank
)

// circumstances are drawn once for a life.
type circumstances struct {
	hasKey, flexible bool
	downgrades       string
	// tax is automatic, a rate that is added or included, or none.
	tax string
	// secureCards is set where the payer's bank asks for 3-D Secure.
	secureCards bool
	coupon      fakestripe.Coupon
}

// life is one customer, from signing up onwards.
type life struct {
	*testkit.Shop
	*rand.Rand
	circumstances
	story []string
	tally *tally
	// late holds the events that are still on their way.
	late []fakestripe.Object
	// trialPlan and trialEnds are those of the local trial.
	trialPlan string
	trialEnds time.Time
	// contracts are the running one and the one to come, in that order. Either may be over, or zero.
	contracts [2]contract
	// pausedAt is when each subscription's collection was last paused.
	pausedAt map[string]time.Time
	// welcomed has the subscriptions that have been given the life's coupon and tax, and byStaff the schedules that staff made.
	welcomed, byStaff map[string]bool
	// spared has, once the terms have changed, the sources that have held their plan since before: a subscription, the
	// trial or a contract, each with its plan. unheard is set once one of them was not the workspace's, or word of it was lost.
	spared  map[string]int
	unheard bool
	// unpaid is the order that waits for its payment.
	unpaid *placed
	// forecast and quote are what the last summary and the last order said of invoices to come, until something changes.
	forecast *forecast
	quote    *quote
}

// TestCustomerLives plays seeded lives against the stand-in. What Plangate answers is held to the stand-in's own
// subscriptions, schedules and invoices, by the rules in the customer_lives_oracle files. With -v, it counts what happened.
func TestCustomerLives(t *testing.T) {
	playLives(t, *lives, func(t *testing.T, seed int, counts *tally) {
		l := newLife(t, seed, counts)
		defer func() {
			if t.Failed() {
				t.Logf("%+v\n%s", l.circumstances, strings.Join(l.story, "\n"))
			}
		}()
		for i := 0; i < 20 && !t.Failed(); i++ {
			l.step()
		}
	})
}

// playLives runs a subtest for each seed, one to a core. They are not parallel subtests, since package testing would then
// keep every life's server in memory until the last has ended.
func playLives(t *testing.T, n int, play func(t *testing.T, seed int, counts *tally)) {
	testkit.SkipIfShort(t)
	t.Parallel()
	counts := &tally{counts: map[string]int{}}
	var next atomic.Int64
	testkit.Together(runtime.GOMAXPROCS(0), func(int) {
		for seed := int(next.Add(1) - 1); seed < n; seed = int(next.Add(1) - 1) {
			t.Run(fmt.Sprint(seed), func(t *testing.T) { play(t, seed, counts) })
		}
	})
	t.Logf("over all lives:\n%s", counts)
}

func newLife(t *testing.T, seed int, counts *tally) *life {
	l := &life{
		Rand: rand.New(rand.NewPCG(uint64(seed), 1)), tally: counts,
		pausedAt: map[string]time.Time{}, welcomed: map[string]bool{}, byStaff: map[string]bool{},
	}
	l.circumstances = circumstances{
		hasKey:      seed%4 != 2,
		flexible:    l.oneIn(2),
		downgrades:  oneOf(l, "now", "period_end", "period_end"),
		tax:         oneOf(l, "none", "automatic", "added", "included"),
		secureCards: l.oneIn(3),
		coupon:      l.someCoupon(),
	}
	settings := fmt.Sprintf("settings:\n  downgrades: %s\n  checkout: {automatic_tax: %t}", l.downgrades, l.tax == "automatic")
	l.Shop = testkit.NewShop(t, rig.Options{Catalog: strings.Replace(livesCatalog, "settings:", settings, 1), NoKey: !l.hasKey})
	l.Stripe.Dunning([]time.Duration{3 * rig.Day, 9 * rig.Day}, oneOf(l, "canceled", "unpaid", "past_due"))
	l.Stripe.AllFlexible(l.flexible)
	l.Stripe.SetTax(8.25)
	return l
}

// tally counts what happens in all lives.
type tally struct {
	mu     sync.Mutex
	counts map[string]int
}

func (t *tally) String() string {
	var lines []string
	for _, what := range slices.Sorted(maps.Keys(t.counts)) {
		lines = append(lines, fmt.Sprintf("%6d %s", t.counts[what], what))
	}
	return strings.Join(lines, "\n")
}

func (l *life) count(format string, args ...any) {
	l.tally.mu.Lock()
	defer l.tally.mu.Unlock()
	l.tally.counts[fmt.Sprintf(format, args...)]++
}

func (l *life) oneIn(n int) bool { return l.IntN(n) == 0 }

func oneOf[V any](l *life, values ...V) V { return values[l.IntN(len(values))] }

func (l *life) note(format string, args ...any) {
	l.story = append(l.story, l.Now().Format("Jan _2 15:04  ")+fmt.Sprintf(format, args...))
}

func (l *life) step() {
	l.Advance(time.Minute)
	l.Stripe.Tick()
	oneOf(l, l.actions()...)()
	l.welcome()
	l.followTenure()
	if l.deliver() {
		l.checkUnpaidOrder()
		l.checkAccess()
		l.checkStanding()
		l.checkDuplicates()
		l.checkTopUps()
		l.checkOffers()
	}
	l.checkForecast()
	l.checkQuote()
}

// actions returns what may happen next. The more often one is listed, the likelier it is.
func (l *life) actions() (actions []func()) {
	add := func(times int, these ...func()) { actions = append(actions, slices.Repeat(these, times)...) }
	add(1, l.wait, l.tryLocally, l.payUp, l.changeTerms, l.returnMoney, l.signContract)
	if l.hasKey {
		add(1, l.checkOut, l.askForChange, l.topUp, l.resync, l.takeAnOffer)
	}
	if l.running() == nil {
		add(3, l.payByLink)
		if l.hasKey {
			add(8, l.checkOut)
		}
		return actions
	}
	add(1, l.pause, l.cancelInPortal, l.scheduleInStripe, l.giveCoupon, l.payByLink, l.payUp)
	add(2, l.wait, l.switchMethod, l.crossPeriodsEnd)
	if !l.hasKey {
		add(1, l.changeInStripe)
		return actions
	}
	add(1, l.askForSummary, l.askToResume, l.takeAnOffer, l.topUp)
	add(2, l.askToCancel)
	add(6, l.askForChange, l.askForLess)
	add(3, l.orderWithABadCard)
	if l.quote != nil {
		add(6, l.crossPeriodsEnd)
	}
	if l.somethingIsScheduled() {
		add(3, l.askToResume)
		add(6, l.askForChange, l.askForLess, l.askForAYear)
		add(10, l.crossPeriodsEnd, l.orderWithABadCard)
	}
	if l.unpaid != nil {
		add(90, l.payOrAbandon)
		add(10, l.cancelInPortal, l.askToResume, l.askForLess)
	}
	return actions
}

// deliver does something to the events on their way, and reports whether none is left.
func (l *life) deliver() bool {
	l.late = append(l.late, l.Stripe.Take()...)
	switch n := l.IntN(8); {
	case len(l.late) == 0:
	case n == 0:
		l.note("%d events are late", len(l.late))
		l.count("events: late")
		return false
	case n == 1 && l.hasKey && !slices.ContainsFunc(l.late, isTheOnlyWord):
		l.note("%d events are lost", len(l.late))
		l.count("events: lost")
		l.late, l.unheard = nil, l.spared != nil
		l.resync()
		return true
	case n == 2:
		l.count("events: repeated")
		l.late = append(l.late, l.late[:len(l.late)/2]...)
	}
	l.catchUp()
	return true
}

// isTheOnlyWord reports whether no resync makes up for an event: it says whom a Payment Link was for, or is about a top-up.
func isTheOnlyWord(e fakestripe.Object) bool {
	about := e["data"].(fakestripe.Object)["object"].(fakestripe.Object)
	return about["client_reference_id"] != nil || about["mode"] == "payment" || strings.HasPrefix(e["type"].(string), "charge.")
}

// catchUp delivers every event in any order, and then those that they cause.
func (l *life) catchUp() {
	for l.late = append(l.late, l.Stripe.Take()...); len(l.late) > 0; l.late = l.Stripe.Take() {
		l.Shuffle(len(l.late), func(i, j int) { l.late[i], l.late[j] = l.late[j], l.late[i] })
		l.Stripe.Must(l.Stripe.Deliver(l.late...))
	}
}

// hearOfLinks delivers the events if nothing else could tell Plangate of a subscription.
func (l *life) hearOfLinks() {
	if slices.ContainsFunc(l.late, isTheOnlyWord) {
		l.catchUp()
	}
}

// running returns the subscriptions that have not ended.
func (l *life) running() (subs []fakestripe.Subscription) {
	for _, s := range l.Stripe.Subscriptions() {
		if s.Status != "canceled" && s.Status != "incomplete_expired" {
			subs = append(subs, s)
		}
	}
	return subs
}

func (l *life) withOne(do func(fakestripe.Subscription)) {
	if subs := l.running(); subs != nil {
		do(oneOf(l, subs...))
	}
}
