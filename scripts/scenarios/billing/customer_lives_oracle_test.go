package billing

import (
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/upgrade"
)

// This file says what a customer should have, from the stand-in's records alone.

func productOf(it fakestripe.Item) string { return strings.Split(it.Price, "_")[0] }

func rankOf(items []fakestripe.Item) (rank int) {
	for _, it := range items {
		rank = max(rank, slices.Index(livesPlans, productOf(it)))
	}
	return rank
}

func unitsOf(items []fakestripe.Item, product string) (units int64) {
	for _, it := range items {
		if productOf(it) == product {
			units += it.Quantity
		}
	}
	return units
}

// unpaidSince returns the first failure after the last payment, or zero.
func (l *life) unpaidSince(s fakestripe.Subscription) (since time.Time) {
	invoices := l.Stripe.Invoices(s.ID)
	var lastPaid time.Time
	for _, in := range invoices {
		forAPeriod := in.Reason != "subscription_update" || !slices.ContainsFunc(in.Lines, func(l fakestripe.Line) bool { return l.Proration })
		if in.Status == "paid" && (in.AmountPaid > 0 || forAPeriod) && in.PaidAt.After(lastPaid) {
			lastPaid = in.PaidAt
		}
	}
	for _, in := range invoices {
		owed := in.Reason != "subscription_update" || !in.ForPendingUpdate && s.Status != "active"
		if owed && in.Status != "paid" && in.FailedAt.After(lastPaid) && (since.IsZero() || in.FailedAt.Before(since)) {
			since = in.FailedAt
		}
	}
	return since
}

// grants reports whether a subscription is paid for, on trial or in grace.
func (l *life) grants(s fakestripe.Subscription) bool {
	invoices := l.Stripe.Invoices(s.ID)
	uncollected := func(in fakestripe.Invoice) bool {
		// With a key, it is seen that an earlier pause left the present period unpaid.
		return in.Paused != "" && (!in.Created.Before(l.pausedAt[s.ID]) || l.hasKey && !in.Created.Before(s.Start))
	}
	switch since := l.unpaidSince(s); {
	case s.PauseCollection != "" && slices.ContainsFunc(invoices, uncollected):
		return false
	case s.Status == "trialing", s.Status == "active" && since.IsZero():
		return true
	case s.Status == "active", s.Status == "past_due":
		return l.Now().Before(since.Add(graceDays * rig.Day))
	}
	return false
}

// counted returns the subscriptions that are not on the staff's list as nobody's.
func (l *life) counted() []fakestripe.Subscription {
	listed := l.Admin(testkit.AttentionRoute, "").OK()
	ids, homes := listed.Column("items", "subscription"), listed.Column("items", "workspace")
	return slices.DeleteFunc(l.Stripe.Subscriptions(), func(s fakestripe.Subscription) bool {
		i := slices.Index(ids, s.ID)
		return i >= 0 && homes[i] != "acme"
	})
}

// contract is a plan set by hand. cell is its own limit on seats, or 0.
type contract struct {
	rank         int
	seats, cell  int64
	starts, ends time.Time
}

// contractAt returns the contract that runs at a time, or a zero one.
func (l *life) contractAt(at time.Time) contract {
	c := l.contracts[0]
	if next := l.contracts[1]; next.rank > 0 && !at.Before(next.starts) {
		c = next
	}
	if !at.Before(c.ends) {
		return contract{}
	}
	return c
}

// access is what a workspace can use.
type access struct {
	rank                           int
	seats                          int64
	reports, audit, copilot, model bool
}

// seatsOf returns a plan's limit on seats, where so many are held if it is sold by the seat.
func seatsOf(rank int, held int64) int64 { return []int64{1, 3, 2 * held, 10}[rank] }

// accessBy returns what a contract gives beside items that are paid for, and items that are on trial.
func accessBy(c contract, paid, tried []fakestripe.Item) access {
	a := access{rank: max(c.rank, rankOf(paid))}
	a.seats = seatsOf(a.rank, max(c.seats, unitsOf(paid, "plus")))
	switch {
	case c.cell == 0:
	case rankOf(paid) >= c.rank:
		a.seats = max(a.seats, c.cell)
	default:
		a.seats = c.cell
	}
	a.audit = a.rank >= plusRank

	// A trial's terms take away nothing that is paid for or set by hand.
	onTrial := min(3, max(unitsOf(tried, "plus"), unitsOf(paid, "plus")))
	switch trial := rankOf(tried); {
	case trial < a.rank:
	case trial == a.rank && (trial != plusRank || c.cell > 0 && rankOf(paid) < c.rank):
	case trial == maxRank:
		a.rank, a.seats = trial, max(a.seats, 5)
	case trial == plusRank:
		a.rank, a.seats, a.audit = trial, max(a.seats, seatsOf(trial, onTrial)), true
	default:
		a.rank, a.seats = trial, max(a.seats, seatsOf(trial, 0))
	}

	all := slices.Concat(paid, tried)
	a.seats += unitsOf(all, "seat")
	a.reports = a.rank >= teamRank
	a.copilot = a.rank == maxRank || a.rank > freeRank && unitsOf(all, "ai") > 0
	a.model = (a.rank == teamRank || a.rank == maxRank) && unitsOf(all, "agent") > 0
	return a
}

func (l *life) checkAccess() {
	var paid, tried []fakestripe.Item
	counted := l.counted()
	for _, s := range counted {
		switch {
		case !l.grants(s):
		case s.Status == "trialing":
			tried = append(tried, s.Items...)
		default:
			paid = append(paid, s.Items...)
		}
	}
	if l.Now().Before(l.trialEnds) {
		tried = append(tried, fakestripe.Item{Price: l.trialPlan, Quantity: 2})
	}
	a, model := accessBy(l.contractAt(l.Now()), paid, tried), "absent"
	if a.model {
		model = "large"
	}
	l.unheard = l.unheard || len(counted) != len(l.Stripe.Subscriptions())
	got := l.Service("POST /v1/entitlements", "{workspace: acme}").
		Want("plan: %s, features: {seats: {limit: %d}, model: {value: %s}}", livesPlans[a.rank], a.seats, model).
		Has("features: {reports: {allowed: %t}, audit: {allowed: %t}, copilot: {allowed: %t}}", a.reports, a.audit, a.copilot)
	switch {
	case l.spared == nil || l.unheard || a.rank == freeRank:
	case slices.Contains(slices.Collect(maps.Values(l.spared)), a.rank):
		got.Has("plan_version: old, features: {history: {limit: 90}}")
	default:
		got.Has("plan_version: null, features: {history: {limit: 30}}")
	}
}

// sources returns the plan of each thing that holds one, paid up or not.
func (l *life) sources() map[string]int {
	held := map[string]int{}
	if l.Now().Before(l.trialEnds) {
		held["trial"] = slices.Index(livesPlans, l.trialPlan)
	}
	if c := l.contractAt(l.Now()); c.rank > 0 {
		held["contract"] = c.rank
	}
	for _, s := range l.running() {
		held[s.ID] = rankOf(s.Items)
	}
	return held
}

// followTenure keeps the plans that a source held both before a step and after it. Those that begin beside such a source take over from it.
func (l *life) followTenure() {
	if l.spared == nil {
		return
	}
	now, unbroken := l.sources(), map[int]bool{}
	for id, rank := range l.spared {
		unbroken[rank] = unbroken[rank] || now[id] == rank
	}
	// One source has ended and another has begun within a step, which does not show whether they overlapped.
	for _, rank := range now {
		if held, spared := unbroken[rank]; spared && !held {
			l.unheard = true
		}
	}
	maps.DeleteFunc(now, func(_ string, rank int) bool { return !unbroken[rank] })
	l.spared = now
}

// checkTopUps expects a credit for each ten cents that have been paid and kept, before tax.
func (l *life) checkTopUps() {
	var credits int64
	for _, p := range l.Stripe.Payments() {
		if p.Succeeded && !p.DisputeLost {
			bought := p.Cents / 1000 * 100 // the tax comes to less than a pack
			credits += int64(math.Round(float64(bought*(p.Cents-p.RefundedCents)) / float64(p.Cents)))
		}
	}
	l.Usage("check", "acme", "credits").Want("granted: %d", credits)
}

func (l *life) plansPaidFor() (n int) {
	for _, s := range l.running() {
		if rankOf(s.Items) > 0 {
			n++
		}
	}
	return n
}

// plansOfOurs counts those that our checkout sold.
func (l *life) plansOfOurs() (n int) {
	for _, s := range l.running() {
		if rankOf(s.Items) > 0 && s.Workspace != "" {
			n++
		}
	}
	return n
}

func (l *life) checkDuplicates() {
	list := string(l.Admin(testkit.AttentionRoute, "").OK().Body)
	told := strings.Contains(list, `"duplicate"`) || strings.Contains(list, `"reference_refused"`)
	if l.plansPaidFor() > 1 && !told {
		l.T.Errorf("two plans are paid for, and staff see %s", list)
	}
	if l.plansPaidFor() < 2 && strings.Contains(list, `"duplicate"`) {
		l.T.Errorf("one plan is paid for, and staff see %s", list)
	}
}

// offer is one way to buy an upgrade: the fields of its order, which has none where it is enough to pay.
type offer struct{ feature, order string }

func (l *life) ask(feature string) *rig.Reply {
	if feature == "seats" {
		return l.Usage("check", "acme", feature, "amount: 6").OK()
	}
	return l.Check("acme", feature).OK()
}

func (l *life) offers() (offers []offer) {
	for _, feature := range []string{"seats", "reports", "audit", "copilot", "model"} {
		var answer struct{ Upgrade upgrade.Upgrade }
		if err := json.Unmarshal(l.ask(feature).Body, &answer); err != nil {
			l.T.Fatalf("%v", err)
		}
		u := answer.Upgrade
		if u.Pay || u.Card {
			offers = append(offers, offer{feature, ""})
		}
		for _, o := range u.Orders {
			if u.Contact == nil {
				offers = append(offers, offer{feature, strings.Trim(string(testkit.Must(json.Marshal(o))), "{}")})
			}
		}
		for _, plan := range u.Plans {
			if u.Orders == nil && u.Contact == nil {
				offers = append(offers, offer{feature, "plan: " + plan})
			}
		}
	}
	return offers
}

// checkOffers expects checkout to have a page for every offer. Following one to
// its end changes the life, so that is a step of its own: takeAnOffer.
func (l *life) checkOffers() {
	if !l.hasKey {
		return
	}
	asked := map[string]bool{}
	for _, o := range l.offers() {
		if !asked[o.order] {
			asked[o.order] = true
			l.Order(o.order).OK()
		}
	}
}
