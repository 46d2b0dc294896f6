package fakestripe

import (
	"testing"

	"github.com/stripe/stripe-go/v76"
)

func (a *account) scheduleOf(sub Subscription) (*stripe.SubscriptionSchedule, error) {
	return a.sdk().SubscriptionSchedules.New(&stripe.SubscriptionScheduleParams{FromSubscription: &sub.ID})
}

// thenTo keeps the basic price until a schedule's first phase ends, and then has another for one interval.
func thenTo(sch *stripe.SubscriptionSchedule, price string) *stripe.SubscriptionScheduleParams {
	items := func(price string) []*stripe.SubscriptionSchedulePhaseItemParams {
		return []*stripe.SubscriptionSchedulePhaseItemParams{{Price: &price}}
	}
	return &stripe.SubscriptionScheduleParams{Phases: []*stripe.SubscriptionSchedulePhaseParams{
		{Items: items("basic"), StartDate: new(sch.Phases[0].StartDate), EndDate: new(sch.Phases[0].EndDate)},
		{Items: items(price), Iterations: new(int64(1))},
	}}
}

func TestAScheduleChangesTheRenewal(t *testing.T) {
	a, sub := halfway(t, GoodCard)
	sch := must(a.scheduleOf(sub))
	must(a.sdk().SubscriptionSchedules.Update(sch.ID, thenTo(sch, "yearly")))
	a.events("subscription_schedule.created updated subscription_schedule.updated")
	read := must(a.sdk().Subscriptions.Get(sub.ID, &stripe.SubscriptionParams{Expand: []*string{new("schedule.phases.items.price")}}))
	a.equal(read.Schedule.Phases[1].Items[0].Price.UnitAmount, int64(30000))
	a.equal(must(a.upcoming(sub)).Total, int64(30000))
	a.events("")
	a.wait(16 * day)
	a.events("updated subscription_schedule.updated invoice.paid")
	a.read(sub).want(200, "schedule=%s latest_invoice.amount_paid=30000 current_period_end=%d", sch.ID, start.AddDate(1, 1, 0).Unix())
	a.wait(366 * day)
	a.events("subscription_schedule.released updated updated invoice.paid")
	a.read(sub).want(200, "schedule=null")
}

func TestWhatAScheduleRefuses(t *testing.T) {
	a, sub := halfway(t, GoodCard)
	schedules := a.sdk().SubscriptionSchedules
	a.equal(refusal(schedules.New(&stripe.SubscriptionScheduleParams{FromSubscription: &sub.ID, EndBehavior: new("release")})), badRequest)
	sch := must(a.scheduleOf(sub))
	a.equal(refusal(a.scheduleOf(sub)), badRequest)
	moved := thenTo(sch, "seat")
	moved.Phases[0].StartDate = new(after(day))
	a.equal(refusal(schedules.Update(sch.ID, moved)), badRequest)
	a.equal(refusal(schedules.Update(sch.ID, thenTo(sch, "euro"))), badRequest)
	a.equal(refusal(a.sdk().Subscriptions.Update(sub.ID, &stripe.SubscriptionParams{CancelAtPeriodEnd: new(true)})), badRequest)
	a.refused(a.Cancel(sub.ID, true))
	a.equal(must(schedules.Release(sch.ID, nil)).ReleasedSubscription.ID, sub.ID)
	a.equal(refusal(schedules.Release(sch.ID, nil)), badRequest)
	must(a.sdk().Subscriptions.Update(sub.ID, &stripe.SubscriptionParams{CancelAtPeriodEnd: new(true)}))
	a.equal(refusal(a.upcoming(sub)), "404 invalid_request_error invoice_upcoming_none")
}

func TestAScheduleUnsetsWhatAnUpdateOmits(t *testing.T) {
	a := newAccount(t)
	sub := a.buy(GoodCard, "&subscription_data[trial_period_days]=14&automatic_tax[enabled]=true")
	a.ok(a.ApplyCoupon(sub.ID, must(a.AddCoupon(Coupon{ID: "half", PercentOff: 50, Duration: "forever"}))))
	sch := must(a.scheduleOf(sub))
	first := sch.Phases[0]
	a.equal([]any{first.Coupon.ID, first.AutomaticTax.Enabled, first.TrialEnd}, []any{"half", true, after(14 * day)})
	kept := thenTo(sch, "pro")
	kept.Phases[0].TrialEnd, kept.Phases[0].Coupon = &first.TrialEnd, new("half")
	must(a.sdk().SubscriptionSchedules.Update(sch.ID, kept))
	a.read(sub).want(200, "status=trialing discount.coupon.id=half automatic_tax.enabled=false")
	a.equal(must(a.upcoming(sub)).Total, int64(9000))
	must(a.sdk().SubscriptionSchedules.Update(sch.ID, thenTo(sch, "pro")))
	a.read(sub).want(200, "status=active discount=null latest_invoice.amount_paid=3000")
}

func TestAScheduleOverwritesADirectChange(t *testing.T) {
	a, sub := halfway(t, GoodCard)
	a.ok(a.Schedule(sub.ID, Item{"seat", 2}))
	must(a.sdk().Subscriptions.Update(sub.ID, change(sub, "pro", 1)))
	a.wait(16 * day)
	a.read(sub).want(200, "items.data.0.price.id=seat latest_invoice.amount_paid=1200")
	a.Take()
	must(a.sdk().Subscriptions.Cancel(sub.ID, nil))
	a.events("deleted subscription_schedule.canceled")
}

func TestAScheduleCanEndItsSubscription(t *testing.T) {
	a, sub := halfway(t, GoodCard)
	other := a.buy(GoodCard, "")
	must(a.sdk().SubscriptionSchedules.Cancel(must(a.scheduleOf(other)).ID, nil))
	a.read(other).want(200, "status=canceled customer.balance=-3000")
	must(a.sdk().SubscriptionSchedules.Update(must(a.scheduleOf(sub)).ID, &stripe.SubscriptionScheduleParams{EndBehavior: new("cancel")}))
	a.read(sub).want(200, "cancel_at=%d", after(30*day))
	a.Take()
	a.wait(15 * day)
	a.events("subscription_schedule.completed deleted")
}

func TestVoidingAnInvoiceDiscardsItsPendingUpdate(t *testing.T) {
	a, sub := halfway(t, DecliningCard)
	id := a.update(sub, toPro+ifPaid).get("latest_invoice.id")
	must(a.sdk().Invoices.VoidInvoice(id, nil))
	a.read(sub).want(200, "status=active pending_update=null latest_invoice.status=void")
	a.equal(refusal(a.sdk().Invoices.VoidInvoice(id, nil)), badRequest)
}
