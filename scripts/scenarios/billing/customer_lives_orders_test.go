package billing

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// This file has what the payer orders from Plangate.

// order is a request to change, cancel or resume.
type order struct {
	route                string
	plan, interval, when string
	seats                int64
	addons               map[string]int64
}

// String returns the order's fields.
func (o order) String() string {
	var fields, addons []string
	for _, f := range [][2]string{{"plan", o.plan}, {"interval", o.interval}, {"when", o.when}} {
		if f[1] != "" {
			fields = append(fields, f[0]+": "+f[1])
		}
	}
	if o.seats > 0 {
		fields = append(fields, fmt.Sprint("seats: ", o.seats))
	}
	for _, key := range slices.Sorted(maps.Keys(o.addons)) {
		addons = append(addons, fmt.Sprintf("{key: %s, quantity: %d}", key, o.addons[key]))
	}
	if addons != nil {
		fields = append(fields, "addons: ["+strings.Join(addons, ", ")+"]")
	}
	return strings.Join(fields, ", ")
}

// someOrder returns one for at least so many units of each add-on that it names.
func (l *life) someOrder(least int64) order {
	plan, interval := oneOf(l, livesPlans[1:]...), oneOf(l, "month", "year")
	seats := map[string]int64{"seat": least + l.Int64N(4)}
	ai := map[string]int64{"ai": max(least, l.Int64N(2))}
	o := oneOf(l,
		order{plan: plan}, order{plan: "team"}, order{plan: plan, interval: interval}, order{plan: "plus", seats: 2 + l.Int64N(3)},
		order{plan: oneOf(l, "team", "max"), interval: interval}, order{plan: plan, addons: seats}, order{addons: seats},
		order{plan: plan, addons: ai}, order{addons: ai}, order{addons: map[string]int64{"agent": 1}},
		order{plan: "team", addons: map[string]int64{"ai": 1, "agent": 1}},
	)
	o.route = "change"
	return o
}

// refused reports whether an order was refused, and expects that to be for a cause that a payer can meet.
func (l *life) refused(r *rig.Reply) bool {
	l.T.Helper()
	causes := []string{
		"no_price", "addon_needs_plan", "addon_included", "no_trial", "trial_already_used", "no_subscription", "card_required",
		"collection_paused", "addon_requires", "addon_max_quantity", "held_elsewhere",
	}
	if l.contractAt(l.Now()).rank > 0 {
		causes = append(causes, "gives_nothing")
	}
	for _, s := range l.running() {
		if l.byStaff[s.Schedule] {
			causes = append(causes, "subscription_scheduled")
		}
		if !s.CancelAt.IsZero() || s.PendingUpdate != nil {
			causes = append(causes, "cancellation_pending")
		}
	}
	l.note("  %d %.420s", r.Status, bytes.TrimSpace(r.Body))
	if r.Status == 200 {
		return false
	}
	l.count("refused: %s", r.Text("code"))
	tooManySeats := strings.Contains(r.Text("detail"), " at most ") // of two subscriptions together, or for a trial
	if !slices.Contains(causes, r.Text("code")) && !tooManySeats {
		r.OK()
	}
	return true
}

func (l *life) checkOut() {
	order := l.someOrder(1).String()
	if l.running() == nil && l.oneIn(4) {
		order = oneOf(l, "plan: max", "plan: plus, seats: 3") + ", trial: true"
	} else if strings.HasPrefix(order, "plan") && l.oneIn(4) {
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
		id, err := l.Stripe.PayCheckout(r.Text("id"), fakestripe.NoMethod)
		if err == nil && rankOf(l.Subscription(id).Items) == maxRank {
			l.T.Errorf("a trial that needs a card began without one")
		}
		if err != nil {
			id, err = l.Stripe.PayCheckout(r.Text("id"), m)
		} else if !l.oneIn(3) {
			l.UseMethod(id, m)
		}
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
			l.forecast = nil // a trial may now convert
			if strings.HasPrefix(p.AfterURL, l.URL) {
				l.pressConfirm(p.AfterURL)
			}
		default:
			l.payUp()
		}
	}
}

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
	shown := l.termsOnPage(l.Visit("GET", url))
	testkit.Equal(l.T, "the money taken by a GET", l.Taken()-before, 0)
	l.changedInStripe()
	r := l.Visit("POST", url)
	l.note("  confirms %d: %d %s", shown.Due, r.Status, r.Header.Get("Location"))
	if r.Header.Get("Location") == "" {
		shown.Due = 0
	}
	l.chargedAsShown(l.Taken()-before, shown.Due, mayBeLess)
}

func (l *life) askForChange() {
	o := l.someOrder(0)
	if l.oneIn(10) {
		o = order{route: "change", plan: "free"}
	}
	if slices.ContainsFunc(l.running(), func(s fakestripe.Subscription) bool { return s.Status == "trialing" }) && l.oneIn(2) {
		o = order{route: "change", plan: "plus", seats: 4} // more than count on trial
	}
	o.when = oneOf(l, "", "", "now", "period_end")
	l.place(o)
}

// askForLess lowers one thing that is held, mostly from the period's end.
func (l *life) askForLess() {
	held := l.holdings().items()
	orders := []order{{plan: "free"}}
	if rankOf(held) > teamRank {
		orders = append(orders, order{plan: "team"}, order{plan: "team", interval: "month"}, order{plan: "plus", seats: 2})
	}
	for _, addon := range []string{"seat", "ai", "agent"} {
		if units := unitsOf(held, addon); units > 0 {
			orders = append(orders, order{addons: map[string]int64{addon: l.Int64N(min(units, 4))}})
		}
	}
	if slices.ContainsFunc(held, func(it fakestripe.Item) bool { return strings.HasSuffix(it.Price, "_year") }) {
		orders = append(orders, order{interval: "month"})
	}
	o := oneOf(l, orders...)
	o.route, o.when = "change", oneOf(l, "", "period_end")
	l.place(o)
}

// askForAYear charges for a new period, which withdraws a cancellation. It gives up what is sold only by the month.
func (l *life) askForAYear() {
	l.place(order{route: "change", plan: oneOf(l, "team", "max"), interval: "year", addons: map[string]int64{"ai": 0, "agent": 0}})
}

func (l *life) askToCancel() {
	l.place(order{route: "cancel", when: oneOf(l, "", "period_end", "now")})
}

func (l *life) askToResume() { l.place(order{route: "resume"}) }

// orderWithABadCard asks for more with a card that cannot be charged unattended.
func (l *life) orderWithABadCard() {
	m := fakestripe.DecliningCard
	if l.secureCards {
		m = fakestripe.AuthenticatingCard
	}
	l.note("pays by %s from now on", m)
	for _, s := range l.running() {
		l.UseMethod(s.ID, m)
	}
	l.forecast = nil // a trial may now convert
	l.place(oneOf(l,
		order{route: "change", plan: "max"},
		order{route: "change", plan: "max", interval: "year", addons: map[string]int64{"seat": 0}},
		order{route: "change", plan: "max", interval: "year", addons: map[string]int64{"agent": 0, "seat": 1}},
		order{route: "change", addons: map[string]int64{"seat": min(4, 1+unitsOf(l.holdings().items(), "seat"))}},
	))
}

func (l *life) payOrAbandon() {
	if l.oneIn(2) {
		l.pass(rig.Day)
		return
	}
	l.pass(oneOf(l, time.Minute, 5*time.Hour))
	l.payUp()
}

func (l *life) send(o order, dryRun bool) *rig.Reply {
	return l.Service("POST /v1/billing/"+o.route, "{workspace: acme, dry_run: %t, "+o.String()+"}", dryRun)
}

// place previews an order and makes it, from the backend or on the confirm page, while Stripe may fail.
func (l *life) place(o order) {
	l.hearOfLinks()
	l.note("the backend asks to %s {%s}", o.route, o)
	charges := len(l.Stripe.Charges())
	preview := l.send(o, true)
	testkit.Equal(l.T, "the charges after a preview", len(l.Stripe.Charges()), charges)
	if l.refused(preview) {
		return
	}
	l.checkUnpaidOrder() // an order reads from Stripe first
	p := l.placedWith(o, l.termsIn(preview))
	if p.terms.Outcome == "payment_required" {
		l.count("order: an earlier payment is owed")
		l.send(o, false).Want("outcome: payment_required, pending: absent")
		testkit.Equal(l.T, "the charges for a change that was not made", len(l.Stripe.Charges()), charges)
		return
	}

	submit := func() string { return l.submitToAPI(p) }
	if o.route == "change" && l.oneIn(3) {
		submit = l.byConfirmPage(p, submit)
	}
	mayBeLess := l.mayFreeCredit()
	l.forecast, l.quote, l.unpaid = nil, nil, nil
	var result string
	if fault := l.whileStripeMayFail(func() { result = submit() }); fault != "" {
		l.count("fault: %s: %s", fault, result)
		l.catchUp()
	} else if result == failed || result == unsure {
		l.T.Errorf("the order failed, though Stripe did not")
	}
	l.count("%s: %s", p.kind(), result)
	l.checkOrder(p, result, mayBeLess)
	if result == applied && o.route == "change" && l.oneIn(2) {
		taken := l.Taken()
		l.refused(l.send(o, false))
		testkit.Equal(l.T, "the money taken for the same order again", l.Taken()-taken, 0)
	}
}

// What the payer is told of an order.
const (
	applied   = "applied"
	scheduled = "scheduled"
	pending   = "payment_required"
	failed    = "failed"
	unsure    = "unconfirmed or incomplete"
)

func (l *life) submitToAPI(p *placed) string {
	r := l.send(p.order, false)
	l.note("  %d %.200s", r.Status, bytes.TrimSpace(r.Body))
	switch r.Text("code") {
	case "stripe_unavailable":
		return failed
	case "change_unconfirmed", "change_incomplete":
		return unsure
	}
	answer := l.termsIn(r.OK())
	if answer.Outcome != pending {
		testkit.Equal(l.T, "the money taken", l.Taken()-p.taken, answer.Due)
	}
	return answer.Outcome
}

// byConfirmPage checks an order out, and returns a function that confirms it. Where that leads elsewhere, it returns otherwise.
func (l *life) byConfirmPage(p *placed, otherwise func() string) func() string {
	to := l.Order(p.String())
	if to.Text("kind") != "confirm" {
		return otherwise
	}
	page := l.termsOnPage(l.Visit("GET", to.Text("url")))
	testkit.Equal(l.T, "what the page says is due", page.Due, p.terms.Due)
	if page.Recurring != nil {
		testkit.Equal(l.T, "the page's recurring total", *page.Recurring, *p.terms.Recurring)
	}
	return func() string {
		r := l.Visit("POST", to.Text("url"))
		l.note("  confirms on the page: %d", r.Status)
		l.count("confirm page: pressed")
		switch {
		case r.Header.Get("Location") != "" && p.waits():
			return scheduled
		case r.Header.Get("Location") != "":
			return applied
		case bytes.Contains(r.Body, []byte("Open the invoice")):
			return pending
		case r.Status == 503:
			return failed
		}
		return unsure
	}
}

// whileStripeMayFail runs do, and at times fails one of its writes to Stripe, before or after it is made. Every call after
// that may fail too. It returns the kind of fault, or nothing if there was none.
func (l *life) whileStripeMayFail(do func()) (fault string) {
	if l.IntN(5) < 3 {
		do()
		return ""
	}
	left, lost, outage := oneOf(l, 1, 1, 2), l.oneIn(2), l.oneIn(3)
	if l.somethingIsScheduled() { // an order then takes more calls
		left = 1 + l.IntN(3)
	}
	var mu sync.Mutex
	var hit fakestripe.Request
	// Retries of the call fail too.
	fails := func(r fakestripe.Request) bool { return r.Route == hit.Route && r.IdempotencyKey == hit.IdempotencyKey }
	l.Stripe.Fail(func(r fakestripe.Request) int {
		mu.Lock()
		defer mu.Unlock()
		if outage && hit.Route != "" {
			return 500
		}
		if !strings.HasPrefix(r.Route, "GET") && strings.Contains(r.Route, "/v1/subscription") {
			left--
			if left == 0 {
				hit = r
			}
		}
		if fails(r) && !lost {
			return 500
		}
		return 0
	})
	l.Stripe.Intercept(func(r fakestripe.Request) int {
		mu.Lock()
		defer mu.Unlock()
		if fails(r) {
			return 500
		}
		return 0
	})
	do()
	l.Stripe.Fail(nil)
	l.Stripe.Intercept(nil)

	mu.Lock()
	defer mu.Unlock()
	if hit.Route == "" {
		return ""
	}
	fault = "a call fails"
	if lost {
		fault = "an answer is lost"
	}
	if outage {
		fault += ", then an outage"
	}
	l.note("  %s: %s %v", fault, hit.Route, hit.Form)
	return fault
}

// takeAnOffer follows an upgrade to its end with a good card, and expects to be allowed.
func (l *life) takeAnOffer() {
	l.catchUp()
	offers := l.offers()
	if offers == nil || len(l.Stripe.Subscriptions()) != len(l.counted()) {
		return
	}
	o := oneOf(l, offers...)
	// What is offered may cost less than what is held, and would then wait like any downgrade.
	o.order = strings.TrimPrefix(o.order+", when: now", ", ")
	l.forecast = nil // a trial may now convert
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
			l.count("offer: taken")
			return
		}
	}
	l.T.Errorf("%s is still denied", o.feature)
}
