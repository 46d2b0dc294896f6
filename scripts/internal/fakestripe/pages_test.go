package fakestripe

import (
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"
)

const banner = "This is a stand-in for Stripe. No money moves."

// press submits a page's form, and returns where it leads.
func (a *account) press(url, form string) string {
	a.t.Helper()
	return a.fetch(http.MethodPost, url, form).want(303, "").header.Get("Location")
}

func (a *account) visit(url string, texts ...string) {
	a.t.Helper()
	a.fetch(http.MethodGet, url, "").want(200, "").says(banner).says(texts...)
}

func (a *account) confirmFlow(sub Subscription, price string) reply {
	a.t.Helper()
	form := "customer=" + sub.Customer + "&return_url=http://app.test/back&flow_data[type]=subscription_update_confirm" +
		"&flow_data[after_completion][type]=redirect&flow_data[after_completion][redirect][return_url]=http://app.test/after" +
		"&" + confirmFlow + "[subscription]=" + sub.ID +
		"&" + confirmFlow + "[items][0][id]=" + sub.itemID(0) + "&" + confirmFlow + "[items][0][price]=" + price
	return a.call("POST /v1/billing_portal/sessions", form)
}

func TestCheckoutSessions(t *testing.T) {
	a := newAccount(t)
	customer := "&customer=" + a.call("POST /v1/customers", "").get("id")
	a.checkout("&line_items[1][price]=yearly&line_items[1][quantity]=1").want(400, "error.param=line_items")
	a.checkout(customer+"&automatic_tax[enabled]=true").want(400, "error.code=customer_tax_location_invalid")
	id := a.checkout(customer+"&automatic_tax[enabled]=true&customer_update[address]=auto").want(200, "amount_total=3000").get("id")
	for _, m := range []Method{DecliningCard, NoMethod} {
		_, err := a.PayCheckout(id, m)
		a.refused(err)
	}
	a.wait(day - time.Second)
	a.events("")
	a.wait(time.Second)
	_, err := a.PayCheckout(id, GoodCard)
	a.refused(err)
	a.events("expired")
	a.call("POST /v1/checkout/sessions/"+id+"/expire", "").want(400, "")
	a.call("POST /v1/checkout/sessions/"+a.checkout("").get("id")+"/expire", "").want(200, "status=expired url=null")
	a.equal(len(a.Subscriptions()), 0)
}

func TestTheCheckoutPageDeliversBeforeItRedirects(t *testing.T) {
	a := newAccount(t)
	var delivered atomic.Int64
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		time.Sleep(10 * time.Millisecond)
		delivered.Add(1)
	}))
	defer receiver.Close()
	a.Endpoint(receiver.URL, "whsec_1")
	a.Manual(false)
	url := a.checkout("&cancel_url=http://app.test/back&subscription_data[metadata][workspace_id]=acme").get("url")
	a.visit(url, "1 × Basic", "30.00 USD", ">Pay<", `href="http://app.test/back"`)
	a.visit(a.URL+a.press(url, "action=decline"), "The card was declined.")
	a.equal(a.press(url, "action=pay"), "http://app.test/done")
	a.equal(delivered.Load(), int64(3))
	a.equal(a.Subscriptions()[0].Workspace, "acme")
	a.visit(a.checkout(noCardTrial+"cancel").get("url"), "Start the trial")
}

func TestThePortalsConfirmation(t *testing.T) {
	a, sub := halfway(t, DecliningCard)
	session := a.confirmFlow(sub, "pro").want(200, "")
	a.refused(a.ConfirmPortal(session.get("id")))
	a.events("")
	a.SetMethod(sub.Customer, GoodCard)
	a.visit(session.get("url"), "1 × Pro", "Due today</dt><dd>30.00 USD")
	a.equal(a.press(session.get("url"), "action=confirm"), "http://app.test/after")
	a.read(sub).want(200, "items.data.0.price.id=pro latest_invoice.amount_paid=3000")

	trial := a.buy(GoodCard, "&subscription_data[trial_period_days]=14")
	a.ok(a.ConfirmPortal(a.confirmFlow(trial, "pro").get("id")))
	a.read(trial).want(200, "status=active latest_invoice.amount_paid=9000")
}

func TestThePortalsRefusals(t *testing.T) {
	a := newAccount(t)
	for message, edit := range map[string]func(*Subscription){
		"several items": func(s *Subscription) { s.Items = append(s.Items, Item{"seat", 1}) },
		"metered":       func(s *Subscription) { s.Metered = true },
		"are sent":      func(s *Subscription) { s.SendInvoice = true },
		"schedule":      func(s *Subscription) { s.Schedule = "sub_sched_1" },
		"is canceled":   func(s *Subscription) { s.Status = "canceled" },
	} {
		sub := a.buy(GoodCard, "")
		a.ok(a.Edit(sub.ID, edit))
		a.confirmFlow(sub, "pro").want(400, "").says(message)
	}
	sub := a.buy(GoodCard, "")
	a.confirmFlow(sub, "basic").want(400, "").says("no changes")
	a.ConfigurePortal(PortalConfig{})
	a.confirmFlow(sub, "pro").want(400, "").says("disabled")
	a.call("POST /v1/billing_portal/sessions", "expand[]=configuration&customer="+sub.Customer).
		want(200, "configuration.features.subscription_update.enabled=false")
}

func TestThePortalsFrontPageAndTheInvoicePage(t *testing.T) {
	a := newAccount(t)
	sub, stranger := a.buy(GoodCard, ""), a.buy(GoodCard, "")
	form := "return_url=http://app.test/back&customer=" + sub.Customer
	card := a.call("POST /v1/billing_portal/sessions", form+"&flow_data[type]=payment_method_update").get("url")
	a.equal(a.press(card, "action=declining_card"), "http://app.test/back")
	a.wait(31 * day)
	front := a.call("POST /v1/billing_portal/sessions", form).get("url")
	a.visit(front, "past due", "Open invoice", "Cancel now", ">Return<")

	invoice := a.read(sub).get("latest_invoice.hosted_invoice_url")
	a.visit(a.URL+a.press(invoice, "action=pay"), "This invoice is paid.")
	a.visit(a.URL+a.press(front, "action=cancel_later&target="+sub.ID), "active", ">Renew<", "A card that declines")
	a.visit(a.URL+a.press(front, "action=cancel_now&target="+stranger.ID), "can no longer be done")
	a.read(stranger).want(200, "status=active")
}
