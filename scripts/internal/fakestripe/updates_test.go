package fakestripe

import (
	"fmt"
	"testing"
	"time"
)

const (
	toPro      = "items[0][id]=ITEM&items[0][price]=pro"
	invoiceNow = "&proration_behavior=always_invoice"
	ifPaid     = invoiceNow + "&payment_behavior=pending_if_incomplete"
)

// halfway returns a subscription in the middle of its first month, which now pays by some method.
func halfway(t *testing.T, m Method) (*account, Subscription) {
	a := newAccount(t)
	sub := a.buy(GoodCard, "")
	a.wait(15 * day)
	a.SetMethod(sub.Customer, m)
	a.Take()
	return a, sub
}

func TestAnUpgradeIsPreviewedAndProrated(t *testing.T) {
	a, sub := halfway(t, GoodCard)
	preview := "subscription=" + sub.ID + "&subscription_details[items][0][price]=pro&subscription_details[items][0][id]=" + sub.itemID(0)
	a.call("POST /v1/invoices/create_preview", preview).
		want(200, "amount_due=12000 lines.data.0.amount=-1500 lines.data.2.proration=false")
	a.call("POST /v1/invoices/create_preview", preview+"&subscription_details[proration_behavior]=always_invoice").
		want(200, "amount_due=3000")
	a.events("")
	a.wait(day)
	a.update(sub, fmt.Sprint(toPro, ifPaid, "&proration_date=", after(15*day))).
		want(200, "items.data.0.id=%s items.data.0.price.id=pro current_period_end=%d", sub.itemID(0), after(30*day)).
		want(200, "pending_update=null latest_invoice.amount_paid=3000 latest_invoice.billing_reason=subscription_update")
	a.events("updated invoice.paid")
}

func TestProrationsWaitForTheNextInvoice(t *testing.T) {
	a, sub := halfway(t, GoodCard)
	a.update(sub, "items[0][price]=seat&items[0][quantity]=2").want(200, "latest_invoice.id=%s", sub.LatestInvoice)
	a.wait(16 * day)
	a.read(sub).want(200, "latest_invoice.amount_paid=%d", 600+3000+1200)
}

func TestCreditPaysLaterInvoices(t *testing.T) {
	a, sub := halfway(t, GoodCard)
	a.update(sub, "items[0][id]=ITEM&items[0][price]=seat"+invoiceNow).want(200, "latest_invoice.amount_due=0 customer.balance=-1200")
	a.wait(16 * day)
	a.read(sub).want(200, "latest_invoice.status=paid latest_invoice.amount_due=0 customer.balance=-600")
	a.equal(len(a.Charges()), 1)
}

func TestANewIntervalRestartsTheCycle(t *testing.T) {
	a, sub := halfway(t, GoodCard)
	a.update(sub, "items[0][id]=ITEM&items[0][quantity]=3&proration_behavior=none").want(200, "items.data.0.quantity=3")
	a.update(sub, "items[0][id]=ITEM&items[0][price]=yearly").
		want(200, "items.data.0.quantity=1 latest_invoice.amount_paid=%d", 30000-4500).
		want(200, "billing_cycle_anchor=%d current_period_end=%d", after(15*day), start.AddDate(1, 0, 15).Unix())
}

func TestATrialIsChargedOnlyWhenItEnds(t *testing.T) {
	a := newAccount(t)
	sub := a.buy(NoMethod, noCardTrial+"cancel")
	a.update(sub, toPro+ifPaid).want(200, "status=trialing items.data.0.price.id=pro latest_invoice.id=%s", sub.LatestInvoice)
	a.update(sub, fmt.Sprint("trial_end=", after(20*day))).want(200, "trial_end=%d current_period_end=%[1]d", after(20*day))
	a.update(sub, "trial_end=now").want(400, "error.code=resource_missing")
	a.SetMethod(sub.Customer, GoodCard)
	a.update(sub, "trial_end=now").want(200, "status=active latest_invoice.amount_paid=9000 current_period_end=%d", after(30*day))
}

func TestAPendingUpdate(t *testing.T) {
	a, sub := halfway(t, DecliningCard)
	a.update(sub, toPro+ifPaid).
		want(200, "status=active items.data.0.price.id=basic latest_invoice.status=open").
		want(200, "pending_update.expires_at=%d pending_update.subscription_items.0.price.id=pro", after(15*day+23*time.Hour))
	a.events("updated invoice.payment_failed")
	a.wait(23 * time.Hour)
	a.events("invoice.voided updated pending_update_expired")

	earlier := a.update(sub, toPro+ifPaid).get("latest_invoice.id")
	later := a.update(sub, "items[0][price]=seat"+ifPaid).get("latest_invoice.id")
	a.refused(a.PayInvoice(earlier, GoodCard))
	a.refused(a.PayInvoice(later, DecliningCard))
	a.Take()
	a.ok(a.PayInvoice(later, GoodCard))
	a.events("invoice.paid updated pending_update_applied")
	a.read(sub).want(200, "pending_update=null items.data.0.price.id=basic items.data.1.price.id=seat")
}

func TestAPendingUpdateEndsWithThePeriod(t *testing.T) {
	a, sub := halfway(t, DecliningCard)
	a.wait(15*day - time.Hour)
	a.update(sub, toPro+ifPaid).want(200, "pending_update.expires_at=%d", after(30*day))
}

func TestADeclinedProration(t *testing.T) {
	a, sub := halfway(t, DecliningCard)
	a.update(sub, toPro+invoiceNow+"&metadata[a]=b&payment_behavior=error_if_incomplete").want(402, "error.type=card_error")
	a.read(sub).want(200, "items.data.0.price.id=basic metadata.a=null")
	a.events("")
	a.ok(a.Prorate(sub.ID, Item{"pro", 1}))
	a.read(sub).want(200, "status=past_due items.data.#=1 items.data.0.price.id=pro current_period_start=%d", after(0))
}

func TestUpdatesThatAreRefused(t *testing.T) {
	a, sub := halfway(t, GoodCard)
	for form, message := range map[string]string{
		"items[0][price]=yearly":                   "same recurring.interval",
		"items[0][price]=basic":                    "same price",
		"items[0][price]=euro":                     "is in eur",
		"items[0][price]=nothing":                  "No such price",
		"items[0][id]=si_1&items[0][quantity]=2":   "No such subscription item",
		"items[0][id]=ITEM&items[0][deleted]=true": "at least one",
		toPro + "&proration_date=1":                "current period",
		toPro + ifPaid + "&metadata[a]=b":          "metadata[a] is not supported",
	} {
		a.update(sub, form).want(400, "").says(message)
	}
	a.events("")
	a.SetMethod(sub.Customer, GoodDebit)
	a.update(sub, toPro+ifPaid).want(400, "").says("us_bank_account")
	a.ok(a.Edit(sub.ID, func(s *Subscription) { s.SendInvoice = true }))
	a.update(sub, toPro+ifPaid).want(400, "").says("charge_automatically")
	a.call("DELETE /v1/subscriptions/"+sub.ID, "prorate=true&invoice_now=true&expand[]=customer").want(200, "customer.balance=-1500")
	a.update(sub, "metadata[a]=b").want(400, "").says("canceled")
}

func TestAPlantedSubscriptionCanBeUpdated(t *testing.T) {
	a := newAccount(t)
	sub := Monthly("acme", start, "basic")
	a.Hold(sub)
	a.wait(15 * day)
	a.update(sub, toPro+ifPaid).want(200, "items.data.0.id=si_basic latest_invoice.amount_paid=3000 metadata.workspace_id=acme")
}
