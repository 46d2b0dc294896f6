package billing

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// This file holds orders, and what a standing says is to come, to the subscriptions and schedules in the stand-in.

// holding is what Stripe holds of one running subscription.
type holding struct {
	fakestripe.Subscription
	next fakestripe.Phase
}

// holdings has them by ID.
type holdings map[string]holding

func (l *life) holdings() holdings {
	all := holdings{}
	for _, s := range l.counted() {
		if s.Status != "canceled" && s.Status != "incomplete_expired" {
			next, _ := l.Stripe.NextPhase(s.ID)
			all[s.ID] = holding{s, next}
		}
	}
	return all
}

func (l *life) somethingIsScheduled() bool {
	return slices.ContainsFunc(l.running(), func(s fakestripe.Subscription) bool {
		return s.Schedule != "" && !l.byStaff[s.Schedule] || !s.CancelAt.IsZero()
	})
}

func listOf(items []fakestripe.Item) string {
	var words []string
	for _, it := range items {
		words = append(words, fmt.Sprint(it.Quantity, " ", it.Price))
	}
	slices.Sort(words)
	return strings.Join(words, ", ")
}

func intervalOf(items []fakestripe.Item) string { return strings.Split(items[0].Price, "_")[1] }

func (h holding) cancels() bool { return !h.CancelAt.IsZero() }

func (h holding) String() string {
	return fmt.Sprintf("[%s] then [%s], cancels: %t", listOf(h.Items), listOf(h.next.Items), h.cancels())
}

func (all holdings) items() (items []fakestripe.Item) {
	for _, h := range all {
		items = append(items, h.Items...)
	}
	return items
}

// plans counts the subscriptions that hold a plan.
func (all holdings) plans() (n int) {
	for _, h := range all {
		n += min(rankOf(h.Items), 1)
	}
	return n
}

// checkStanding is law 3 for a standing: scheduled and cancels_at are what Stripe holds. So is the recurring total.
func (l *life) checkStanding() {
	all, r := l.holdings(), l.Acme()
	ids := r.Column("subscriptions", "id")
	for id, h := range all {
		path := fmt.Sprintf("subscriptions/%d/", slices.Index(ids, id))
		if !slices.Contains(ids, id) {
			l.T.Fatalf("the workspace lacks %s", id)
		}
		l.checkFuture(r, path, h)
		if l.hasKey {
			testkit.Equal(l.T, "recurring_cents of "+id, r.Text(path+"recurring_cents"), fmt.Sprint(l.recurringOf(h.Items, h.Discount)))
		}
		// A contract or a local trial may outrank the subscription, now or then.
		alone := len(all) == 1 && l.contractAt(l.Now()).rank+l.contractAt(h.next.Start).rank == 0 && !l.Now().Before(l.trialEnds)
		if alone && rankOf(h.Items) > 0 && l.grants(h.Subscription) && h.PauseCollection == "" {
			l.checkFuture(r, "", h)
		}
	}
}

// checkFuture checks the standing at a path. Only the secret key shows a schedule.
func (l *life) checkFuture(r *rig.Reply, path string, h holding) {
	want := map[string]string{"cancels_at": "", "scheduled/at": ""}
	if h.cancels() {
		want["cancels_at"] = h.CancelAt.UTC().Format(time.RFC3339)
	}
	if items := h.next.Items; items != nil && l.hasKey && listOf(items) != listOf(h.Items) {
		l.count("law 3: a standing shows a scheduled change")
		want["scheduled/at"] = h.next.Start.UTC().Format(time.RFC3339)
		want["scheduled/interval"] = intervalOf(items)
		if rankOf(items) > 0 {
			want["scheduled/plan"] = livesPlans[rankOf(items)]
		}
		for field, product := range map[string]string{"seats": "plus", "addon_quantities/seat": "seat"} {
			want["scheduled/"+field] = strings.TrimPrefix(fmt.Sprint(unitsOf(items, product)), "0")
		}
	}
	for field, value := range want {
		testkit.Equal(l.T, path+field, r.Text(path+field), value)
	}
}

// placed is an order with its preview, and what there was before it.
type placed struct {
	order
	terms told
	at    time.Time
	taken int64
	// before has what was scheduled, even where an unpaid order had set that aside. It is unknown after an unpaid order that
	// the model has not followed.
	before  holdings
	unknown bool
	// contract is the one that runs when the order counts.
	contract contract
	// invoice is the one that the order waits for. overtaken is set if the payer has canceled in the portal meanwhile.
	invoice   string
	overtaken bool
}

func (l *life) placedWith(o order, t told) *placed {
	p := &placed{order: o, terms: t, at: l.Now(), taken: l.Taken(), before: l.holdings(), contract: l.contractAt(t.EffectiveAt)}
	if l.unpaid != nil {
		for id, h := range p.before {
			if was := l.unpaid.before[id]; was.End.Equal(h.End) {
				h.CancelAt, h.next = was.CancelAt, was.next
				p.before[id] = h
			}
		}
		p.unknown = l.unpaid.unknown
		return p
	}
	for _, h := range p.before {
		p.unknown = p.unknown || h.PendingUpdate != nil
	}
	return p
}

func (p *placed) waits() bool { return p.terms.EffectiveAt.After(p.at) }

func (p *placed) kind() string {
	if p.plan == "free" {
		return "free plan"
	}
	return p.route
}

// checkOrder is law 4, and the first half of law 2, for an order that has been answered.
func (l *life) checkOrder(p *placed, result string, mayBeLess bool) {
	now, taken := l.holdings(), l.Taken()-p.taken
	for id, h := range now {
		if earlier := p.before[id].PendingUpdate; h.PendingUpdate != nil && (earlier == nil || earlier.Invoice != h.PendingUpdate.Invoice) {
			p.invoice = h.PendingUpdate.Invoice
		}
	}
	stillUnpaid := slices.IndexFunc(l.running(), func(s fakestripe.Subscription) bool { return s.PendingUpdate != nil }) >= 0
	switch {
	case p.invoice != "":
		if result != pending && result != unsure {
			l.T.Errorf("the order waits for %s, and the answer is %s", p.invoice, result)
		}
		testkit.Equal(l.T, "the money taken for a change that was not made", taken, 0)
		l.chargedAsShown(l.invoice(p.invoice).AmountDue, p.terms.Due, mayBeLess)
		l.unpaid = p
	case result == pending:
		l.T.Errorf("no change waits for its payment")
	case result == failed, result == unsure && taken == 0 && l.flawsOfWhole(p, now) != nil:
		testkit.Equal(l.T, "the money taken for a change that was not made", taken, 0)
		if !stillUnpaid {
			l.wantUndone(p, now)
		}
	default:
		if result != unsure && p.waits() != (result == scheduled) {
			l.T.Errorf("the order is %s, and its preview said that it counts from %v", result, p.terms.EffectiveAt)
		}
		l.chargedAsShown(taken, p.terms.Due, mayBeLess)
		l.wantWhole(p, now)
	}
}

func (l *life) invoice(id string) fakestripe.Invoice {
	all := l.Stripe.Invoices("")
	return all[slices.IndexFunc(all, func(in fakestripe.Invoice) bool { return in.ID == id })]
}

// checkUnpaidOrder is law 4 for an order whose invoice has since been paid or has expired. Plangate must have heard of that.
func (l *life) checkUnpaidOrder() {
	p := l.unpaid
	if p == nil || l.invoice(p.invoice).Status == "open" {
		return
	}
	l.unpaid = nil
	in, now := l.invoice(p.invoice), l.holdings()
	l.count("unpaid order: %s", in.Status)
	// The clock may have ended a subscription, or made the change that was scheduled for another.
	movedOn := false
	for id, h := range p.before {
		s := l.Subscription(id)
		byClock := !h.End.After(l.Now()) || s.Status == "canceled" && h.Status != "active"
		if byClock && (id != in.Subscription || s.Status == "canceled" || l.byStaff[h.Schedule]) {
			delete(p.before, id)
			movedOn = true
		}
	}
	switch {
	case in.Status != "paid":
		l.wantUndone(p, now)
	case !movedOn && !p.overtaken:
		l.wantWhole(p, now)
	}
}

// wantUndone expects all that Stripe held before an order. What was scheduled may have moved to the next period.
func (l *life) wantUndone(p *placed, now holdings) {
	l.count("law 4: undone")
	for id, was := range p.before {
		is := now[id]
		if was.cancels() || was.next.Items != nil {
			l.count("law 4: undone, with something to put back")
		}
		if p.unknown {
			was.CancelAt, was.next = is.CancelAt, is.next
		}
		testkit.Equal(l.T, "after an order that was not made, "+id, is.String(), was.String())
	}
}

func (l *life) wantWhole(p *placed, now holdings) {
	l.count("law 4: whole")
	for _, flaw := range l.flawsOfWhole(p, now) {
		l.T.Errorf("%s {%s}: %s\nbefore: %v\nafter:  %v", p.route, p.order, flaw, p.before, now)
	}
	if then, known := p.outcomeIn(now); known {
		l.checkLosses(p, then)
		l.noteQuote(p, then)
	}
}

// outcomeIn returns the subscriptions as they are once the order counts. It is not known where the manual leaves it open:
// which of two subscriptions with a plan an order changes, and what waits beside one that was to end or change already.
func (p *placed) outcomeIn(now holdings) (then holdings, known bool) {
	then = holdings{}
	for id, h := range now {
		was := p.before[id]
		asBefore := h.cancels() && was.cancels() || h.next.Items != nil && listOf(h.next.Items) == listOf(was.next.Items)
		switch {
		case !p.waits():
			then[id] = h
		case asBefore && p.route == "change" && len(now) > 1:
			return nil, false
		case h.next.Items != nil:
			h.Items = h.next.Items
			then[id] = h
		case !h.cancels():
			then[id] = h
		}
	}
	return then, p.route != "change" || p.before.plans() < 2
}

// flawsOfWhole says how what Stripe holds falls short of the whole order.
func (l *life) flawsOfWhole(p *placed, now holdings) (flaws []string) {
	want := func(ok bool, format string, args ...any) {
		if !ok {
			flaws = append(flaws, fmt.Sprintf(format, args...))
		}
	}
	var first time.Time
	for id, h := range now {
		was := p.before[id]
		want(!slices.ContainsFunc(h.Items, func(it fakestripe.Item) bool { return it.Quantity == 0 }), "an empty item is left")
		if p.waits() || p.route != "change" {
			want(listOf(h.Items) == listOf(was.Items), "the items have changed already")
		}
		switch {
		case p.route == "cancel":
			want(p.waits() && h.CancelAt.Equal(h.End) && h.next.Items == nil, "%s does not end", id)
		case p.route == "resume":
			want(!h.cancels() && h.next.Items == nil && h.PendingUpdate == nil, "%s does not go on as it is", id)
		case !p.waits() && !l.byStaff[h.Schedule] && p.before.plans() < 2:
			want(h.next.Items == nil, "the scheduled change is not replaced")
		}
		for _, at := range []time.Time{h.CancelAt, h.next.Start} {
			if at.Equal(p.terms.EffectiveAt) {
				first = at
			}
		}
	}
	want(!p.waits() || !first.IsZero(), "nothing is scheduled for %v", p.terms.EffectiveAt)
	if p.route == "cancel" {
		want(len(p.before) == 0 || p.waits() == (p.when != "now"), "it ends at the wrong time")
	}
	then, known := p.outcomeIn(now)
	if p.route != "change" || !known {
		return flaws
	}

	had, has := p.before.items(), then.items()
	wantOrdered(p.order, had, has, p.contract.rank+l.contractAt(p.at).rank > 0 || p.at.Before(l.trialEnds), want)
	if p.terms.Recurring != nil {
		want(l.recurringOf(has, nil) == p.terms.listed(), "it does not hold the preview's lines")
	}
	if len(p.before) != 1 {
		return flaws
	}
	for id, was := range p.before {
		switches := len(has) > 0 && intervalOf(has) != intervalOf(had)
		downgrade := switches && intervalOf(has) == "month" || l.recurringOf(has, nil) < l.recurringOf(had, nil)
		want(p.waits() == (downgrade && cmp.Or(p.when, l.downgrades) == "period_end"), "it counts at the wrong time")
		// An order that changes nothing leaves an unpaid one waiting, with the cancellation that it has set aside.
		leftWaiting := now[id].PendingUpdate != nil && listOf(has) == listOf(had)
		if len(has) > 0 && !p.unknown && !leftWaiting {
			want(now[id].cancels() == (was.cancels() && !p.withdrawsCancellation(was, has)), "the cancellation is wrong")
		}
	}
	return flaws
}

// withdrawsCancellation follows the table in the manual.
func (p *placed) withdrawsCancellation(was holding, has []fakestripe.Item) bool {
	switches := intervalOf(has) != intervalOf(was.Items)
	switch {
	case switches && (p.waits() || was.Status != "trialing"):
		return true
	case rankOf(was.Items) > 0:
		return p.waits() && rankOf(has) != rankOf(was.Items)
	}
	return slices.ContainsFunc(has, func(it fakestripe.Item) bool { return p.addons[productOf(it)] > 0 })
}

// wantOrdered expects what an order names, and that the rest stays. outranked is set if a plan comes from elsewhere too.
func wantOrdered(o order, had, has []fakestripe.Item, outranked bool, want func(bool, string, ...any)) {
	plan := cmp.Or(o.plan, livesPlans[rankOf(had)])
	// An add-on may bring the plan of a local trial into the order.
	want(livesPlans[rankOf(has)] == plan || o.plan == "" && outranked, "the plan is not %s", plan)
	want(o.seats == 0 || unitsOf(has, "plus") == o.seats, "the seats are not %d", o.seats)
	for _, it := range has {
		want(o.interval == "" || productOf(it) != plan || it.Price == plan+"_"+o.interval, "the interval is not %s", o.interval)
	}
	for _, addon := range []string{"seat", "ai", "agent"} {
		units, named := o.addons[addon]
		if !named {
			units = unitsOf(had, addon)
		}
		mayBeDropped := !named && addon != "seat" && (rankOf(has) != rankOf(had) || outranked)
		want(unitsOf(has, addon) == units || mayBeDropped && unitsOf(has, addon) == 0, "it does not hold %d of %s", units, addon)
	}
}

// checkLosses is law 3 for a preview: it names what goes, for a workspace that is paid up and past any trial.
func (l *life) checkLosses(p *placed, then holdings) {
	had, has := p.before.items(), then.items()
	was, is := accessBy(p.contract, had, nil), accessBy(p.contract, has, nil)
	goes := map[string]bool{
		"reports": was.reports && !is.reports,
		"audit":   was.audit && !is.audit,
		"copilot": was.copilot && !is.copilot,
		"ai":      was.copilot && !is.copilot,
		"model":   was.model && !is.model,
		"agent":   was.model && !is.model,
		"seat":    unitsOf(had, "seat") > 0 && unitsOf(has, "seat") == 0,
	}
	for key, lost := range goes {
		if lost != slices.Contains(p.terms.Loses, key) {
			l.T.Errorf("%s goes: %t, and the preview loses %v", key, lost, p.terms.Loses)
		}
	}
	if len(p.terms.Loses) > 0 {
		l.count("law 3: something is lost")
	}
}
