package billing

import (
	"encoding/json"
	"maps"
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

func rankOf(s fakestripe.Subscription) (rank int) {
	for _, it := range s.Items {
		rank = max(rank, slices.Index(livesPlans, productOf(it)))
	}
	return rank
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

func (l *life) checkAccess() {
	rank, units := 0, map[string]int64{}
	if l.Now().Before(l.trialEnds) {
		rank = slices.Index(livesPlans, l.trialPlan)
	}
	for _, s := range l.counted() {
		if l.grants(s) {
			rank = max(rank, rankOf(s))
			for _, it := range s.Items {
				units[productOf(it)] += it.Quantity
			}
		}
	}
	bought := units["plus"]
	if onTrial := l.Now().Before(l.trialEnds) && l.trialPlan == "plus"; onTrial {
		bought = max(bought, 2)
	}
	seats := []int64{1, 3, 2 * bought, 10}[rank] + units["seat"]
	copilot, model := rank == 3 || rank > 0 && units["ai"] > 0, "absent"
	if (rank == 1 || rank == 3) && units["agent"] > 0 {
		model = "large"
	}
	l.unheard = l.unheard || len(l.counted()) != len(l.Stripe.Subscriptions())
	got := l.Service("POST /v1/entitlements", "{workspace: acme}").
		Want("plan: %s, features: {seats: {limit: %d}, copilot: {allowed: %t}, model: {value: %s}}", livesPlans[rank], seats, copilot, model)
	switch {
	case l.spared == nil || l.unheard || rank == 0:
	case slices.Contains(slices.Collect(maps.Values(l.spared)), rank):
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
	for _, s := range l.running() {
		held[s.ID] = rankOf(s)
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
	maps.DeleteFunc(now, func(_ string, rank int) bool { return !unbroken[rank] })
	l.spared = now
}

// checkTopUps expects a credit for each ten cents that have been paid and kept.
func (l *life) checkTopUps() {
	var cents int64
	for _, p := range l.Stripe.Payments() {
		if p.Succeeded && !p.DisputeLost {
			cents += p.Cents - p.RefundedCents
		}
	}
	l.Usage("check", "acme", "credits").Want("granted: %d", cents/10)
}

func (l *life) plansPaidFor() (n int) {
	for _, s := range l.running() {
		if rankOf(s) > 0 {
			n++
		}
	}
	return n
}

// plansOfOurs counts those that our checkout sold.
func (l *life) plansOfOurs() (n int) {
	for _, s := range l.running() {
		if rankOf(s) > 0 && s.Workspace != "" {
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
