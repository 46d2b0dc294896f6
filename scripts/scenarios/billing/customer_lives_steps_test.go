package billing

import (
	"fmt"
	"slices"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// This file has what the clock, staff and the payer do, other than ordering from Plangate.

// changedInStripe forgets what was said of the future, because someone has changed it behind Plangate's back.
func (l *life) changedInStripe() {
	l.forecast, l.quote, l.unpaid = nil, nil, nil
}

func (l *life) wait() {
	l.mayAskForSummary()
	l.pass(oneOf(l, 3*time.Hour, 2*rig.Day, 6*rig.Day, 16*rig.Day, 31*rig.Day, 31*rig.Day, 70*rig.Day))
	if l.oneIn(2) {
		l.Expire().Want("expirer: {failed: 0}")
	}
}

func (l *life) pass(d time.Duration) {
	l.note("%v pass", d)
	l.Advance(d)
	l.Stripe.Tick()
}

// crossPeriodsEnd stops a second before a period's end, and at its end, before any event has told of it.
func (l *life) crossPeriodsEnd() {
	l.mayAskForSummary()
	ends := func(a, b fakestripe.Subscription) int { return a.End.Compare(b.End) }
	first := slices.MinFunc(l.running(), ends)
	l.pass(max(first.End.Sub(l.Now())-time.Second, 0))
	l.followTenure()
	l.catchUp()
	l.checkUnpaidOrder()
	l.checkAccess()

	// With no event, Plangate cannot know of a pause that begins to count, or of a trial that ends for want of a card.
	first = l.Subscription(first.ID)
	_, changes := l.Stripe.NextPhase(first.ID)
	foreseen := first.Status == "active" && first.PauseCollection == "" && len(l.running()) == 1
	l.pass(time.Second)
	l.followTenure()
	if foreseen && (l.hasKey && changes || !changes && !first.CancelAt.IsZero()) {
		l.count("law 3: a change or an end counted before its event")
		l.checkAccess()
	}
	l.pass(oneOf(l, 0, 30*time.Minute, 2*time.Hour, 2*time.Hour))
}

func (l *life) resync() {
	l.note("staff read from Stripe")
	l.count("resync")
	l.Admin("POST /v1/admin/workspaces/acme/resync", "").OK()
	l.checkUnpaidOrder()
}

func (l *life) changeTerms() {
	if l.spared == nil {
		l.catchUp()
		l.note("the terms change")
		l.Admin("PATCH /v1/admin/features/history?grandfather=old", "{default: 30}").OK()
		l.spared = l.sources()
	}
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
			l.note("half of %s is refunded: %v", p.ID, l.Stripe.Refund(p.ID, (p.Cents+1)/2))
		} else if dispute, err := l.Stripe.DisputePayment(p.ID); err == nil {
			l.note("%s is disputed: %v", p.ID, l.Stripe.CloseDispute(dispute, oneOf(l, "won", "lost")))
		}
	}
}

func (l *life) tryLocally() {
	plan := oneOf(l, "team", "plus", "max")
	r := l.Service("POST /v1/workspaces/acme/trial", "{plan: %s}", plan)
	if r.Status != 200 {
		return
	}
	if plan == "max" {
		l.T.Errorf("a trial that needs a card began without one")
	}
	l.note("tries %s", plan)
	l.count("trial: local")
	l.trialPlan, l.trialEnds = plan, l.Now().Add(7*rig.Day)
}

func (l *life) signContract() {
	c := contract{rank: oneOf(l, teamRank, plusRank, maxRank), cell: oneOf[int64](l, 0, 0, 2, 12)}
	c.starts = l.Now().Add(oneOf(l, 0, 0, 5*rig.Day, 20*rig.Day))
	c.ends = c.starts.Add(oneOf(l, 4*rig.Day, 18*rig.Day, 45*rig.Day))
	fields := fmt.Sprintf("plan: %s, expires_at: %s", livesPlans[c.rank], testkit.Stamp(c.ends))
	if c.rank == plusRank {
		c.seats = 2 + l.Int64N(3)
		fields += fmt.Sprint(", seats: ", c.seats)
	}
	if c.cell > 0 {
		fields += fmt.Sprintf(", entitlements: {seats: %d}", c.cell)
	}
	if !l.contracts[1].starts.IsZero() && !l.contracts[1].starts.After(l.Now()) {
		l.contracts = [2]contract{l.contracts[1]}
	}
	if c.starts.After(l.Now()) {
		fields += ", starts_at: " + testkit.Stamp(c.starts)
		l.contracts[1] = c
		l.count("contract: to come")
	} else {
		l.contracts[0] = c
		l.count("contract: from now")
	}
	l.note("signs a contract for %s", fields)
	l.Admin("PUT /v1/admin/workspaces/acme/plan", "{"+fields+"}").OK()
}

func (l *life) card() fakestripe.Method {
	if l.secureCards && l.oneIn(2) {
		return fakestripe.AuthenticatingCard
	}
	return fakestripe.GoodCard
}

func (l *life) method() fakestripe.Method {
	if l.oneIn(4) {
		return oneOf(l, fakestripe.GoodDebit, fakestripe.FailingDebit)
	}
	return l.card()
}

func (l *life) switchMethod() {
	l.withOne(func(s fakestripe.Subscription) {
		m := oneOf(l, fakestripe.DecliningCard, fakestripe.DecliningCard, l.method())
		l.note("%s is paid by %s", s.ID, m)
		l.UseMethod(s.ID, m)
		if s.Status == "trialing" {
			l.forecast = nil // it may now convert
		}
	})
}

func (l *life) payUp() {
	for _, in := range l.Stripe.Invoices("") {
		if in.Status == "open" && !in.Processing {
			l.pay(in)
		}
	}
}

func (l *life) pay(in fakestripe.Invoice) {
	l.note("pays %s of %s", in.ID, in.Subscription)
	if in.ForPendingUpdate {
		l.forecast, l.quote = nil, nil
	}
	if in.NeedsAction {
		l.count("3-D Secure: passed")
		l.Stripe.Must(l.Stripe.Authenticate(in.ID))
		return
	}
	l.Stripe.Must(l.Stripe.PayInvoice(in.ID, fakestripe.GoodCard))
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

// cancelInPortal may be refused, as it is under a schedule.
func (l *life) cancelInPortal() {
	l.withOne(func(s fakestripe.Subscription) {
		later := !l.oneIn(3)
		err := l.Stripe.Cancel(s.ID, later)
		l.note("cancels %s in the portal; at the period's end: %t: %v", s.ID, later, err)
		if err != nil {
			return
		}
		l.count("portal: canceled")
		unpaid := l.unpaid
		l.changedInStripe()
		// The payer's last word stands, whatever an order that is never paid had set aside.
		if unpaid != nil && later && s.PendingUpdate != nil {
			unpaid.before[s.ID] = l.holdings()[s.ID]
			unpaid.overtaken = true
			l.unpaid = unpaid
		}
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
	if l.oneIn(4) {
		items = []fakestripe.Item{{Price: "seat_month", Quantity: 1 + l.Int64N(2)}}
	}
	l.changedInStripe()
	l.note("pays for %v by a link, with %s: %s", items, m, testkit.Must(l.Stripe.PaymentLink("acme", false, m, items...)))
}

func (l *life) changeInStripe() {
	l.withOne(func(s fakestripe.Subscription) {
		if items := l.items(); s.Status == "active" && s.PauseCollection == "" {
			l.changedInStripe()
			l.note("staff change %s to %v: %v", s.ID, items, l.Stripe.Prorate(s.ID, items...))
		}
	})
}

func (l *life) scheduleInStripe() {
	l.withOne(func(s fakestripe.Subscription) {
		items := l.items()
		if s.Schedule != "" || !s.CancelAt.IsZero() || listOf(items) == listOf(s.Items) {
			return
		}
		err := l.Stripe.Schedule(s.ID, items...)
		l.note("staff schedule %v for %s: %v", items, s.ID, err)
		if err == nil {
			l.count("staff: scheduled a change")
			l.byStaff[l.Subscription(s.ID).Schedule] = true
			l.changedInStripe()
		}
	})
}

// someCoupon returns a coupon, or for none one that has no duration.
func (l *life) someCoupon() fakestripe.Coupon {
	c := oneOf(l, fakestripe.Coupon{PercentOff: 15}, fakestripe.Coupon{PercentOff: 33.3}, fakestripe.Coupon{AmountOff: 700})
	c.Duration = oneOf(l, "", "once", "repeating", "forever", "forever")
	if c.Duration == "repeating" {
		c.Months = 2
	}
	if l.oneIn(3) {
		c.AppliesTo = []string{oneOf(l, "team_month", "plus_month", "max_month"), "seat_month"}
	}
	return c
}

func (l *life) giveCoupon() {
	l.withOne(func(s fakestripe.Subscription) { l.applyCoupon(s, l.someCoupon()) })
}

func (l *life) applyCoupon(s fakestripe.Subscription, c fakestripe.Coupon) {
	if c.Duration == "" {
		return
	}
	l.note("%s gets the coupon %+v", s.ID, c)
	l.count("coupon: %s", c.Duration)
	l.changedInStripe()
	l.Stripe.Must(l.Stripe.ApplyCoupon(s.ID, testkit.Must(l.Stripe.AddCoupon(c))))
}

// welcome gives each new subscription the life's coupon and tax rate.
func (l *life) welcome() {
	for _, s := range l.running() {
		if l.welcomed[s.ID] {
			continue
		}
		l.welcomed[s.ID] = true
		l.changedInStripe()
		if s.Status == "trialing" {
			l.count("trial: in Stripe, of %s", livesPlans[rankOf(s.Items)])
		}
		l.applyCoupon(s, l.coupon)
		if l.tax == "added" || l.tax == "included" {
			rate := l.Stripe.AddTaxRate(19, l.tax == "included")
			l.Stripe.Must(l.Stripe.Edit(s.ID, func(x *fakestripe.Subscription) { x.TaxRates = []fakestripe.TaxRate{rate} }))
		}
	}
}
