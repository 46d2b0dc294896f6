package fakestripe

import (
	"testing"
	"time"
)

func TestARenewalIsADraftForAnHour(t *testing.T) {
	a := newAccount(t)
	sub := a.buy(GoodCard, "")
	a.wait(30*day + time.Hour - time.Second)
	a.read(sub).want(200, "status=active current_period_start=%d latest_invoice.status=draft", after(30*day))
	a.wait(day)
	events := a.events("updated invoice.paid")
	events[0].want(0, "created=%d data.previous_attributes.items.data.0.current_period_start=%d", after(30*day), after(0))
	events[1].want(0, "created=%d data.object.billing_reason=subscription_cycle data.object.amount_paid=3000", after(30*day+time.Hour))
}

func TestACycleAnchoredOnThe31st(t *testing.T) {
	a := newAccount(t)
	a.clock.Store(time.Date(2028, time.January, 31, 9, 0, 0, 0, time.UTC).Unix())
	sub := a.buy(GoodCard, "")
	a.wait(100 * day)
	var days []string
	for _, in := range a.Invoices(sub.ID) {
		days = append(days, in.Created.Format("Jan 2 15h"))
	}
	a.equal(days, []string{"Jan 31 09h", "Feb 29 09h", "Mar 31 09h", "Apr 30 09h"})
}

func TestATrialEndsWithNoMethod(t *testing.T) {
	for behavior, events := range map[string]string{
		"cancel":         "deleted",
		"pause":          "updated paused",
		"create_invoice": "updated invoice.payment_failed updated",
	} {
		a := newAccount(t)
		sub := a.buy(NoMethod, noCardTrial+behavior)
		a.wait(15 * day)
		a.events("trial_will_end " + events)[0].want(0, "created=%d", after(11*day))
		if behavior == "pause" {
			a.refused(a.Resume(sub.ID))
			a.SetMethod(sub.Customer, GoodCard)
			a.ok(a.Resume(sub.ID))
			a.events("invoice.paid updated resumed")
			a.read(sub).want(200, "status=active billing_cycle_anchor=%d latest_invoice.amount_paid=3000", after(15*day))
		}
	}
}

func TestDunning(t *testing.T) {
	for final, charges := range map[string]int{"canceled": 5, "unpaid": 5, "past_due": 6} {
		a := newAccount(t)
		a.Dunning([]time.Duration{3 * day, 8 * day, 15 * day}, final)
		sub := a.buy(GoodCard, "")
		a.SetMethod(sub.Customer, DecliningCard)
		a.wait(45 * day)
		a.read(sub).want(200, "status=past_due latest_invoice.attempt_count=3").
			want(200, "latest_invoice.next_payment_attempt=%d", after(45*day+time.Hour))
		a.wait(17 * day)
		a.read(sub).want(200, "status=%s", final)
		a.equal(len(a.Charges()), charges)
		a.equal(a.Invoices(sub.ID)[1].FailedAt, start.Add(30*day+time.Hour))
	}
}

func TestTheStatusFollowsTheMostRecentInvoice(t *testing.T) {
	a := newAccount(t)
	a.Dunning(nil, "past_due")
	sub := a.buy(GoodCard, "")
	a.SetMethod(sub.Customer, DecliningCard)
	a.wait(62 * day)
	invoices := a.Invoices(sub.ID)
	a.ok(a.PayInvoice(invoices[1].ID, GoodCard))
	a.read(sub).want(200, "status=past_due")
	a.ok(a.PayInvoice(invoices[2].ID, GoodCard))
	a.SetMethod(sub.Customer, GoodCard)
	a.wait(30 * day)
	a.read(sub).want(200, "status=active latest_invoice.status=paid")
}

func TestAnInvoicePaidAfterTheCancellation(t *testing.T) {
	a := newAccount(t)
	sub := a.buy(GoodCard, "")
	a.SetMethod(sub.Customer, DecliningCard)
	a.wait(31 * day)
	a.ok(a.Cancel(sub.ID, false))
	a.Take()
	a.wait(60 * day)
	a.ok(a.PayInvoice(a.Invoices(sub.ID)[1].ID, GoodCard))
	a.events("invoice.paid")
	a.read(sub).want(200, "status=canceled")
}

func TestDebits(t *testing.T) {
	a := newAccount(t)
	good := a.buy(GoodDebit, "")
	a.wait(4*day - time.Second)
	a.read(good).want(200, "status=active latest_invoice.status=open latest_invoice.payment_intent.status=processing")
	a.wait(time.Second)
	a.events("async_payment_succeeded invoice.paid")[0].want(0, "data.object.payment_status=paid")

	a = newAccount(t)
	bad := a.buy(FailingDebit, "")
	a.wait(4 * day)
	a.events("async_payment_failed invoice.payment_failed invoice.voided")[0].want(0, "data.object.payment_status=unpaid")
	a.wait(31 * day)
	a.events("updated invoice.payment_failed invoice.voided")
	a.read(bad).want(200, "status=active latest_invoice.status=void")
}

func TestASentInvoiceFallsDue(t *testing.T) {
	a := newAccount(t)
	sub := a.buy(GoodCard, "")
	a.ok(a.Edit(sub.ID, func(s *Subscription) { s.SendInvoice, s.DaysUntilDue = true, 7 }))
	a.wait(37 * day)
	a.read(sub).want(200, "status=active latest_invoice.attempted=false latest_invoice.due_date=%d", after(37*day+time.Hour))
	a.wait(time.Hour)
	a.read(sub).want(200, "status=past_due")
	a.wait(15 * day)
	a.read(sub).want(200, "status=canceled")
	a.equal(len(a.Charges()), 1)
}

func TestPausedCollection(t *testing.T) {
	a := newAccount(t)
	sub := a.buy(GoodCard, "")
	a.ok(a.Edit(sub.ID, func(s *Subscription) { s.PauseCollection, s.ResumesAt = "void", start.Add(40*day) }))
	a.wait(31 * day)
	a.read(sub).want(200, "status=active pause_collection.behavior=void latest_invoice.status=void latest_invoice.attempted=false")
	a.wait(31 * day)
	a.read(sub).want(200, "pause_collection=null latest_invoice.status=paid")
}

func TestAScheduledCancellation(t *testing.T) {
	a := newAccount(t)
	a.AllFlexible(true)
	sub := a.buy(GoodCard, "")
	a.ok(a.Cancel(sub.ID, true))
	a.read(sub).want(200, "cancel_at=%d cancel_at_period_end=false canceled_at=%d", after(30*day), after(0))
	a.ok(a.Renew(sub.ID))
	a.update(sub, "cancel_at_period_end=true").want(200, "cancel_at=%d cancel_at_period_end=true", after(30*day))
	a.wait(40 * day)
	a.events("updated updated updated deleted")[3].want(0, "data.object.ended_at=%d", after(30*day))
	a.equal(len(a.Invoices("")), 1)
}
