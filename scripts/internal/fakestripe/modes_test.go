package fakestripe

import (
	"testing"

	"github.com/stripe/stripe-go/v76"
)

// halfwayIn returns a subscription of some billing mode in the middle of its first month.
func halfwayIn(t *testing.T, flexible bool) (*account, Subscription) {
	a := newAccount(t)
	a.AllFlexible(flexible)
	sub := a.buy(GoodCard, "")
	a.wait(15 * day)
	return a, sub
}

func TestALinkCanStartAFlexibleSubscription(t *testing.T) {
	a := newAccount(t)
	a.FlexibleLinks(true)
	linked, _ := a.Subscription(must(a.PaymentLink("acme", false, GoodCard, Item{"basic", 1})))
	a.equal(refusal(a.upcoming(linked)), badRequest)
	a.call("POST /v1/invoices/create_preview", "subscription="+linked.ID).want(200, "total=3000")
	a.equal(must(a.upcoming(a.buy(GoodCard, ""))).Total, int64(3000))
}

func TestACancellationFollowsThePeriodOnlyInClassicMode(t *testing.T) {
	for flexible, end := range map[bool]int64{false: start.AddDate(1, 0, 15).Unix(), true: after(30 * day)} {
		a, sub := halfwayIn(t, flexible)
		a.ok(a.Cancel(sub.ID, true))
		a.read(sub).want(200, "cancel_at_period_end=%t", !flexible)
		a.equal(must(a.sdk().Subscriptions.Update(sub.ID, change(sub, "yearly", 1))).CancelAt, end)
	}
}

func TestFreeToPaidRestartsOnlyInClassicMode(t *testing.T) {
	for flexible, paid := range map[bool]int64{false: 3000, true: 1500} {
		a, sub := halfwayIn(t, flexible)
		must(a.sdk().Subscriptions.Update(sub.ID, change(sub, "basic", 0)))
		a.equal(must(a.sdk().Subscriptions.Update(sub.ID, change(sub, "basic", 1))).LatestInvoice.Total, paid)
	}
}

func TestAFlexibleSubscriptionKeepsItsAnchor(t *testing.T) {
	a, sub := halfwayIn(t, true)
	got := must(a.sdk().Subscriptions.Update(sub.ID, change(sub, "yearly", 1)))
	a.equal([]int64{got.BillingCycleAnchor, got.CurrentPeriodEnd}, []int64{after(0), after(366 * day)})
	a.equal(got.LatestInvoice.Total, round(30000*351.0/366)-1500)

	a, sub = halfwayIn(t, true)
	sch := must(a.scheduleOf(sub))
	must(a.sdk().SubscriptionSchedules.Update(sch.ID, thenTo(sch, "yearly")))
	a.wait(16 * day)
	a.read(sub).want(200, "current_period_end=%d latest_invoice.total=%d", after(366*day), round(30000*336.0/366))
}

func TestARestartWithNoProrationIsInvoicedOnlyInClassicMode(t *testing.T) {
	for flexible, invoices := range map[bool]int{false: 2, true: 1} {
		a, sub := halfwayIn(t, flexible)
		restart := &stripe.SubscriptionParams{BillingCycleAnchorNow: new(true), ProrationBehavior: new("none")}
		a.equal(must(a.sdk().Subscriptions.Update(sub.ID, restart)).CurrentPeriodStart, after(15*day))
		a.equal(len(a.Invoices(sub.ID)), invoices)
	}
}
