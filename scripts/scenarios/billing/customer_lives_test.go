package billing

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

var lives = flag.Int("lives", 12, "how many customer lives the model test plays")

const graceDays = 5

const livesCatalog = `
settings: {default_plan: free, past_due_grace_days: 5, paused_collection: suspend, upgrade_url: "https://a.example/"}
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
  - key: max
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

// life is one customer, from signing up onwards.
type life struct {
	*testkit.Shop
	*rand.Rand
	hasKey bool
	story  []string
	// late holds the events that are still on their way.
	late []fakestripe.Object
	// trialPlan and trialEnds are those of the local trial.
	trialPlan string
	trialEnds time.Time
	// pausedAt is when each subscription's collection was last paused.
	pausedAt map[string]time.Time
	// spared has, once the terms have changed, the sources that have held their plan since before: a subscription or
	// the trial, each with its plan. unheard is set once one of them was not the workspace's, or word of it was lost.
	spared  map[string]int
	unheard bool
}

// TestCustomerLives plays seeded lives against the stand-in. What Plangate answers is held to what
// the stand-in's own subscriptions and invoices say; customer_lives_oracle_test.go has those rules.
func TestCustomerLives(t *testing.T) {
	testkit.SkipIfShort(t)
	t.Parallel()
	for seed := range *lives {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			l := &life{Rand: rand.New(rand.NewPCG(uint64(seed), 1)), hasKey: seed%3 != 2, pausedAt: map[string]time.Time{}}
			l.Shop = testkit.NewShop(t, rig.Options{Catalog: livesCatalog, NoKey: !l.hasKey})
			l.Stripe.Dunning([]time.Duration{3 * rig.Day, 9 * rig.Day}, oneOf(l, "canceled", "unpaid", "past_due"))
			defer func() {
				if t.Failed() {
					t.Logf("with a key: %t\n%s", l.hasKey, strings.Join(l.story, "\n"))
				}
			}()
			for i := 0; i < 20 && !t.Failed(); i++ {
				l.step()
			}
		})
	}
}

func oneOf[V any](l *life, values ...V) V { return values[l.IntN(len(values))] }

func (l *life) note(format string, args ...any) {
	l.story = append(l.story, l.Now().Format("Jan _2 15:04  ")+fmt.Sprintf(format, args...))
}

func (l *life) step() {
	l.Advance(time.Minute)
	l.Stripe.Tick()
	actions := []func(){l.wait, l.wait, l.wait, l.tryLocally, l.switchMethod, l.switchMethod, l.payUp, l.pause, l.leave, l.changeTerms, l.returnMoney}
	switch {
	case l.hasKey:
		actions = append(actions, l.checkOut, l.checkOut, l.checkOut, l.askForChange, l.askForChange, l.takeAnOffer, l.takeAnOffer, l.topUp, l.topUp)
	case l.running() != nil:
		actions = append(actions, l.changeInStripe)
	}
	if l.running() == nil || l.IntN(4) == 0 {
		actions = append(actions, l.payByLink, l.payByLink)
	}
	oneOf(l, actions...)()
	l.followTenure()
	if l.deliver() {
		l.checkAccess()
		l.checkDuplicates()
		l.checkTopUps()
		l.checkOffers()
	}
}

// deliver does something to the events on their way, and reports whether none is left.
func (l *life) deliver() bool {
	l.late = append(l.late, l.Stripe.Take()...)
	switch n := l.IntN(8); {
	case n == 0:
		l.note("%d events are late", len(l.late))
		return false
	case n == 1 && l.hasKey && !slices.ContainsFunc(l.late, isTheOnlyWord):
		l.note("%d events are lost, and staff read from Stripe", len(l.late))
		l.late, l.unheard = nil, l.spared != nil
		l.Admin("POST /v1/admin/workspaces/acme/resync", "").OK()
		return true
	case n == 2:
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

func (l *life) topUp() {
	order := fmt.Sprint("top_up: pack, quantity: ", 1+l.IntN(3))
	l.note("checks out %s", order)
	l.complete(l.Order(order).OK(), l.method())
}

func (l *life) returnMoney() {
	if payments := l.Stripe.Payments(); len(payments) > 0 {
		p := oneOf(l, payments...)
		if l.IntN(3) > 0 {
			l.note("half of %s is refunded: %v", p.ID, l.Stripe.Refund(p.ID, p.Cents/2))
		} else if dispute, err := l.Stripe.DisputePayment(p.ID); err == nil {
			l.note("%s is disputed: %v", p.ID, l.Stripe.CloseDispute(dispute, oneOf(l, "won", "lost")))
		}
	}
}

func (l *life) catchUp() {
	l.late = append(l.late, l.Stripe.Take()...)
	l.Shuffle(len(l.late), func(i, j int) { l.late[i], l.late[j] = l.late[j], l.late[i] })
	l.Stripe.Must(l.Stripe.Deliver(l.late...))
	l.late = nil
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

func (l *life) wait() {
	d := oneOf(l, 3*time.Hour, 2*rig.Day, 6*rig.Day, 16*rig.Day, 31*rig.Day, 31*rig.Day, 70*rig.Day)
	l.note("%v pass", d)
	l.Advance(d)
	l.Stripe.Tick()
	if l.IntN(2) == 0 {
		l.Expire().Want("expirer: {failed: 0}")
	}
}

func (l *life) changeTerms() {
	if l.spared == nil {
		l.catchUp()
		l.note("the terms change")
		l.Admin("PATCH /v1/admin/features/history?grandfather=old", "{default: 30}").OK()
		l.spared = l.sources()
	}
}

func (l *life) tryLocally() {
	plan := oneOf(l, "team", "plus")
	if l.Service("POST /v1/workspaces/acme/trial", "{plan: %s}", plan).Status == 200 {
		l.note("tries %s", plan)
		l.trialPlan, l.trialEnds = plan, l.Now().Add(7*rig.Day)
	}
}

func (l *life) method() fakestripe.Method {
	return oneOf(l, fakestripe.GoodCard, fakestripe.GoodCard, fakestripe.GoodCard, fakestripe.GoodDebit, fakestripe.FailingDebit)
}

func (l *life) switchMethod() {
	l.withOne(func(s fakestripe.Subscription) {
		m := oneOf(l, fakestripe.DecliningCard, fakestripe.DecliningCard, l.method())
		l.note("%s is paid by %s", s.ID, m)
		l.UseMethod(s.ID, m)
	})
}

func (l *life) payUp() {
	for _, in := range l.Stripe.Invoices("") {
		if in.Status == "open" && !in.Processing {
			l.note("pays %s of %s", in.ID, in.Subscription)
			l.Stripe.Must(l.Stripe.PayInvoice(in.ID, fakestripe.GoodCard))
		}
	}
}

func (l *life) pause() {
	l.withOne(func(s fakestripe.Subscription) {
		if s.Status == "active" {
			behavior := map[bool]string{true: "void"}[s.PauseCollection == "" && l.IntN(2) == 0]
			l.note("the collection of %s is paused with %q", s.ID, behavior)
			l.pausedAt[s.ID] = l.Now()
			l.Stripe.Must(l.Stripe.Edit(s.ID, func(x *fakestripe.Subscription) { x.PauseCollection = behavior }))
		}
	})
}

func (l *life) leave() {
	l.withOne(func(s fakestripe.Subscription) {
		later := l.IntN(2) == 0
		l.note("cancels %s; at the period's end: %t", s.ID, later)
		l.Stripe.Must(l.Stripe.Cancel(s.ID, later))
	})
}

func (l *life) items() []fakestripe.Item {
	items := []fakestripe.Item{{Price: oneOf(l, "team_month", "plus_month", "max_month"), Quantity: 1}}
	if items[0].Price == "plus_month" {
		items[0].Quantity += l.Int64N(4)
	}
	if n := l.Int64N(3); n > 0 {
		items = append(items, fakestripe.Item{Price: "seat_month", Quantity: n})
	}
	return items
}

func (l *life) payByLink() {
	items, m := l.items(), l.method()
	l.note("pays for %v by a link, with %s: %s", items, m, testkit.Must(l.Stripe.PaymentLink("acme", false, m, items...)))
}

func (l *life) changeInStripe() {
	l.withOne(func(s fakestripe.Subscription) {
		if items := l.items(); s.Status == "active" && s.PauseCollection == "" {
			l.note("staff change %s to %v: %v", s.ID, items, l.Stripe.Prorate(s.ID, items...))
		}
	})
}

func (l *life) someOrder(least int) string {
	plan := "plan: " + oneOf(l, livesPlans[1:]...)
	seats := fmt.Sprintf("addons: [{key: seat, quantity: %d}]", least+l.IntN(4))
	interval := ", interval: " + oneOf(l, "month", "year")
	onPlus := fmt.Sprint("plan: plus, seats: ", 2+l.IntN(3))
	return oneOf(l, plan, plan+interval, plan+", "+seats, seats, onPlus, "addons: [ai]", plan+", addons: [ai]", "addons: [agent]", plan+", addons: [ai, agent]")
}

// refused reports whether an order was refused, and expects that to be for a cause that a payer can meet.
func (l *life) refused(r *rig.Reply) bool {
	l.T.Helper()
	causes := []string{
		"no_price", "addon_needs_plan", "addon_included", "no_trial", "trial_already_used", "no_subscription", "card_required", "collection_paused",
		"addon_requires", "addon_max_quantity", "held_elsewhere",
	}
	tooManySeats := strings.Contains(r.Text("detail"), "takes at most") // of two subscriptions together
	if r.Status != 200 && !slices.Contains(causes, r.Text("code")) && !tooManySeats {
		r.OK()
	}
	l.note("  %d %.200s", r.Status, bytes.TrimSpace(r.Body))
	return r.Status != 200
}

func (l *life) checkOut() {
	order := l.someOrder(1)
	if strings.HasPrefix(order, "plan") && l.IntN(3) == 0 {
		order += ", trial: true"
	}
	l.note("checks out %s", order)
	clicks := make([]*rig.Reply, 1+l.IntN(2))
	testkit.Together(len(clicks), func(i int) { clicks[i] = l.Order(order) })
	if l.refused(clicks[0]) || l.IntN(5) == 0 {
		return // and leaves the page open
	}
	plans := l.plansPaidFor()
	for _, click := range clicks {
		l.complete(click, l.method())
	}
	// Also on any page of an earlier order that is still open.
	for _, session := range l.Stripe.Sessions() {
		_, _ = l.Stripe.PayCheckout(session.ID, fakestripe.GoodCard) // most are closed
	}
	if l.plansPaidFor() > plans && l.plansOfOurs() > 1 {
		l.T.Errorf("checkout sold a second plan")
	}
}

// complete does what the page of an order asks. It may be refused, as by a declined card or after a double click.
func (l *life) complete(r *rig.Reply, m fakestripe.Method) {
	switch r.Text("kind") {
	case "checkout":
		id, err := l.Stripe.PayCheckout(r.Text("id"), m)
		l.note("  pays with %s: %s %v", m, id, err)
	case "confirm":
		l.pressConfirm(r.Text("url"))
	default:
		p := l.Portal(r)
		l.note("  goes through the portal at %q", p.Flow)
		switch p.Flow {
		case "subscription_update_confirm":
			l.note("  %v", l.Stripe.ConfirmPortal(r.Text("id")))
		case "payment_method_update":
			l.Stripe.SetMethod(p.Customer, fakestripe.GoodCard)
			if strings.HasPrefix(p.AfterURL, l.URL) {
				l.pressConfirm(p.AfterURL)
			}
		default:
			l.payUp()
		}
	}
}

var dueNow = regexp.MustCompile(`Due now</span> <b>([\d,]+)\.(\d\d)`)

// mayFreeCredit reports whether a change can cost less than its preview, by credit that it frees
// first: that held by the invoice of a change which it replaces, or that of another subscription.
func (l *life) mayFreeCredit() bool {
	subs := l.running()
	return len(subs) > 1 || slices.ContainsFunc(subs, func(s fakestripe.Subscription) bool { return s.PendingUpdate != nil })
}

func (l *life) chargedAsShown(taken, shown int64, mayBeLess bool) {
	if taken > shown || taken < shown && !mayBeLess {
		l.T.Errorf("%d was shown, and %d taken", shown, taken)
	}
}

func (l *life) pressConfirm(url string) {
	before, mayBeLess := l.Taken(), l.mayFreeCredit()
	var shown int64
	if m := dueNow.FindStringSubmatch(string(l.Visit("GET", url).Body)); m != nil {
		shown = testkit.Must(strconv.ParseInt(strings.ReplaceAll(m[1], ",", "")+m[2], 10, 64))
	}
	testkit.Equal(l.T, "the money taken by a GET", l.Taken()-before, 0)
	r := l.Visit("POST", url)
	l.note("  confirms %d: %d %s", shown, r.Status, r.Header.Get("Location"))
	if r.Header.Get("Location") != "https://a.example/" {
		shown = 0
	}
	l.chargedAsShown(l.Taken()-before, shown, mayBeLess)
}

func (l *life) askForChange() {
	order, before := l.someOrder(0), l.Taken()
	l.note("the backend asks for %s", order)
	charges, mayBeLess := len(l.Stripe.Charges()), l.mayFreeCredit()
	preview := l.RequestChange(order + ", dry_run: true")
	testkit.Equal(l.T, "the charges after a preview", len(l.Stripe.Charges()), charges)
	r := l.RequestChange(order)
	if l.refused(r) || r.Text("outcome") != "applied" {
		testkit.Equal(l.T, "the money taken for a change that was not made", l.Taken()-before, 0)
		return
	}
	r.Has("due_now_cents: %d", l.Taken()-before)
	l.chargedAsShown(l.Taken()-before, testkit.Must(strconv.ParseInt(preview.Text("due_now_cents"), 10, 64)), mayBeLess)
	l.RequestChange(order).Want("outcome: applied, due_now_cents: 0")
}

// takeAnOffer follows an upgrade to its end with a good card, and expects to be allowed.
func (l *life) takeAnOffer() {
	l.catchUp()
	offers := l.offers()
	if offers == nil || len(l.Stripe.Subscriptions()) != len(l.counted()) {
		return
	}
	o := oneOf(l, offers...)
	for _, s := range l.running() {
		l.UseMethod(s.ID, fakestripe.GoodCard)
	}
	// Each subscription that is behind is paid first, and a debit that is under way has to end.
	for range 2 + 2*len(l.running()) {
		l.note("takes the offer {%s} for %s", o.order, o.feature)
		r := l.Order(o.order)
		if l.refused(r) {
			r.OK()
			return
		}
		l.complete(r, fakestripe.GoodCard)
		if slices.ContainsFunc(l.Stripe.Invoices(""), func(in fakestripe.Invoice) bool { return in.Processing }) {
			return
		}
		l.catchUp()
		if l.ask(o.feature).Text("allowed") == "true" {
			return
		}
	}
	l.T.Errorf("%s is still denied", o.feature)
}
