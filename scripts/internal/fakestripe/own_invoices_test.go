package fakestripe

import (
	"strings"
	"testing"
	"time"

	"github.com/stripe/stripe-go/v76"
)

// draftFor makes a draft on a subscription's card, with one item.
func (a *account) draftFor(sub Subscription, cents int64, edits ...func(*stripe.InvoiceParams)) string {
	a.t.Helper()
	params := &stripe.InvoiceParams{
		Customer: &sub.Customer, Currency: new("usd"), AutoAdvance: new(false), DefaultPaymentMethod: &sub.DefaultMethod,
		Metadata: map[string]string{"bill": "b1"},
	}
	for _, edit := range edits {
		edit(params)
	}
	in := must(a.sdk().Invoices.New(params))
	must(a.addItem(sub, in.ID, cents))
	return in.ID
}

func (a *account) addItem(sub Subscription, invoice string, cents int64) (*stripe.InvoiceItem, error) {
	return a.sdk().InvoiceItems.New(&stripe.InvoiceItemParams{
		Customer: &sub.Customer, Invoice: &invoice, Currency: new("usd"), Amount: &cents, Description: new("Extra credits"),
	})
}

// openFor makes an open invoice of 700 cents on the customer's default method, and forgets the events.
func (a *account) openFor(m Method, advances bool) (Subscription, string) {
	a.t.Helper()
	sub := a.buy(GoodCard, "")
	a.SetMethod(sub.Customer, m)
	id := a.draftFor(sub, 700, func(p *stripe.InvoiceParams) { p.DefaultPaymentMethod = nil })
	must(a.sdk().Invoices.FinalizeInvoice(id, &stripe.InvoiceFinalizeInvoiceParams{AutoAdvance: &advances}))
	a.Take()
	return sub, id
}

func (a *account) payOffSession(id string) (*stripe.Invoice, error) {
	return a.sdk().Invoices.Pay(id, &stripe.InvoicePayParams{OffSession: new(true)})
}

func (a *account) readInvoice(id string) reply {
	a.t.Helper()
	return a.call("GET /v1/invoices/"+id, "expand[]=payment_intent")
}

func TestAnOwnInvoiceIsDraftedFinalizedAndPaid(t *testing.T) {
	a := newAccount(t)
	sub := a.buy(GoodCard, "")
	id := a.draftFor(sub, 700)
	item := must(a.sdk().InvoiceItems.New(&stripe.InvoiceItemParams{
		Customer: &sub.Customer, Invoice: &id, Currency: new("usd"), UnitAmountDecimal: new(2.0), Quantity: new(int64(40)),
		Period: &stripe.InvoiceItemPeriodParams{Start: new(after(-day)), End: new(after(0))},
	}))
	a.wait(2 * time.Hour)
	a.readInvoice(id).want(200, "status=draft billing_reason=manual subscription=null total=780 metadata.bill=b1").
		want(200, "lines.data.1.invoice_item=%s lines.data.1.quantity=40 lines.data.1.period.start=%d", item.ID, after(-day))

	must(a.sdk().Invoices.FinalizeInvoice(id, nil))
	a.equal(refusal(a.sdk().Invoices.FinalizeInvoice(id, nil)), badRequest)
	a.equal(refusal(a.addItem(sub, id, 1)), badRequest+"invoice_not_editable")
	a.equal(refusal(a.sdk().InvoiceItems.Del(item.ID, nil)), badRequest+"invoice_not_editable")
	a.equal(refusal(a.sdk().Invoices.Del(id, nil)), badRequest)

	paid := must(a.payOffSession(id))
	a.equal(paid.AmountPaid, int64(780))
	a.equal(refusal(a.payOffSession(id)), badRequest)
	a.events("invoice.created invoice.finalized invoice.paid")[2].
		want(0, "data.object.metadata.bill=b1 data.object.payment_intent=%s", paid.PaymentIntent.ID)

	a.ok(a.Refund(paid.PaymentIntent.ID, 100))
	must(a.DisputePayment(paid.PaymentIntent.ID))
	for _, e := range a.events("refund.created charge.refunded charge.dispute.created") {
		e.want(0, "data.object.payment_intent=%s", paid.PaymentIntent.ID)
	}
}

func TestCurrentEventsOfAnOwnInvoiceNameNoPayment(t *testing.T) {
	a := newAccount(t)
	a.CurrentInvoiceEvents(true)
	_, id := a.openFor(GoodCard, false)
	must(a.payOffSession(id))
	a.events("invoice.paid")[0].want(0, "api_version=%s data.object.metadata.bill=b1 data.object.payment_intent=null", APIVersion)
}

func TestAnOwnInvoiceRefusesBadParameters(t *testing.T) {
	a := newAccount(t)
	sub, other := a.buy(GoodCard, ""), a.buy(GoodCard, "")
	for _, form := range []string{
		"default_payment_method=" + other.DefaultMethod, "collection_method=send_invoice", "days_until_due=3", "currency=eur",
		"default_tax_rates[0]=txr_none", "automatic_tax[enabled]=true&default_tax_rates[0]=" + a.AddTaxRate(5, false).ID,
		"metadata[a]=" + strings.Repeat("x", 501), "subscription=" + sub.ID,
	} {
		a.call("POST /v1/invoices", "customer="+sub.Customer+"&"+form).want(400, "")
	}
	id := a.draftFor(sub, 700)
	for _, form := range []string{
		"currency=usd", "currency=eur&amount=1", "currency=usd&amount=1&quantity=2", "currency=usd&unit_amount=50000000&quantity=2",
		"currency=usd&amount=1&period[start]=2&period[end]=1",
	} {
		a.call("POST /v1/invoiceitems", "customer="+sub.Customer+"&invoice="+id+"&"+form).want(400, "")
	}
	a.equal(refusal(a.addItem(other, id, 1)), badRequest)
}

func TestAnOwnInvoiceTakesNoCardOfASubscription(t *testing.T) {
	a := newAccount(t)
	id := a.draftFor(a.buy(GoodCard, ""), 700, func(p *stripe.InvoiceParams) { p.DefaultPaymentMethod = nil })
	a.equal(refusal(a.payOffSession(id)), badRequest)
	a.readInvoice(id).want(200, "status=open")
}

func TestACanceledSubscriptionStillNamesItsCard(t *testing.T) {
	a := newAccount(t)
	sub := a.buy(GoodCard, "")
	a.ok(a.Cancel(sub.ID, false))
	a.read(sub).want(200, "status=canceled default_payment_method=%s collection_method=charge_automatically", sub.DefaultMethod)
	a.equal(must(a.payOffSession(a.draftFor(sub, 700))).Paid, true)
}

func TestAnOwnInvoiceHasItsOwnTaxAndTheCustomersCoupon(t *testing.T) {
	a := newAccount(t)
	sub := a.buy(GoodCard, "")
	a.SetTax(20)
	a.ok(a.ApplyCustomerCoupon(sub.Customer, must(a.AddCoupon(Coupon{PercentOff: 50, Duration: "forever"}))))
	rate := a.AddTaxRate(10, false)

	id := a.draftFor(sub, 1000, func(p *stripe.InvoiceParams) { p.DefaultTaxRates = []*string{&rate.ID} })
	a.call("POST /v1/invoiceitems", "currency=usd&amount=100&discountable=false&customer="+sub.Customer+"&invoice="+id).want(200, "")
	a.readInvoice(id).want(200, "total=660")

	id = a.draftFor(sub, 1000, func(p *stripe.InvoiceParams) {
		p.Discounts, p.AutomaticTax = []*stripe.InvoiceDiscountParams{}, &stripe.InvoiceAutomaticTaxParams{Enabled: new(true)}
	})
	a.call("POST /v1/invoiceitems", "currency=usd&amount=120&tax_behavior=inclusive&customer="+sub.Customer+"&invoice="+id).want(200, "")
	a.readInvoice(id).want(200, "total=1320 tax=220")
}

func TestTheItemsOfADeletedDraftLandOnTheNextRenewal(t *testing.T) {
	a := newAccount(t)
	sub := a.buy(GoodCard, "")
	id := a.draftFor(sub, 700)
	must(a.sdk().InvoiceItems.Del(must(a.addItem(sub, id, 55)).ID, nil))
	must(a.sdk().Invoices.Del(id, nil))
	a.events("invoice.created invoice.deleted")
	a.readInvoice(id).want(404, "")
	a.equal(len(a.PendingItems()), 1)
	a.readInvoice(a.draftFor(sub, 60)).want(200, "total=60")

	a.wait(31 * day)
	a.read(sub).want(200, "latest_invoice.total=3700")
	a.equal(len(a.PendingItems()), 0)
}

func TestASumUnderTheLeastChargeGoesToTheBalance(t *testing.T) {
	a := newAccount(t)
	sub := a.buy(GoodCard, "")
	id := a.draftFor(sub, 49)
	must(a.sdk().Invoices.FinalizeInvoice(id, nil))
	a.readInvoice(id).want(200, "status=paid amount_due=0 payment_intent=null")
	a.equal(must(a.payOffSession(a.draftFor(sub, 1))).AmountPaid, int64(50))
}

func TestAnUnpaidOwnInvoiceIsRetriedAndLeavesItsSubscriptionAlone(t *testing.T) {
	a := newAccount(t)
	sub, id := a.openFor(DecliningCard, true)
	a.equal(refusal(a.payOffSession(id)), "402 card_error card_declined")
	a.wait(20 * day)
	a.events(strings.TrimSpace(strings.Repeat("invoice.payment_failed ", 5)))
	a.read(sub).want(200, "status=active")

	must(a.sdk().Invoices.MarkUncollectible(id, nil))
	must(a.sdk().Invoices.VoidInvoice(id, nil))
	a.events("invoice.marked_uncollectible invoice.voided")
	a.equal(refusal(a.payOffSession(id)), badRequest)
}

func TestOnlyAnOwnInvoiceThatAdvancesIsChargedByTheClock(t *testing.T) {
	a := newAccount(t)
	_, still := a.openFor(GoodCard, false)
	sub, advancing := a.openFor(GoodCard, true)
	draft := a.draftFor(sub, 700, func(p *stripe.InvoiceParams) { p.AutoAdvance = new(true) })
	sent := a.draftFor(sub, 700, func(p *stripe.InvoiceParams) {
		p.AutoAdvance, p.CollectionMethod, p.DaysUntilDue = new(true), new("send_invoice"), new(int64(2))
	})
	a.wait(20 * day)
	a.readInvoice(still).want(200, "status=open")
	a.readInvoice(advancing).want(200, "status=paid")
	a.readInvoice(draft).want(200, "status=paid")
	a.readInvoice(sent).want(200, "status=open due_date=%d", after(2*day))
}

func TestThePayerAuthenticatesAnOwnInvoiceOnItsPage(t *testing.T) {
	a := newAccount(t)
	_, id := a.openFor(AuthenticatingCard, false)
	a.equal(refusal(a.payOffSession(id)), "402 card_error invoice_payment_intent_requires_action")
	a.events("invoice.payment_failed invoice.payment_action_required")
	page := a.readInvoice(id).want(200, "payment_intent.status=requires_action").get("hosted_invoice_url")
	a.fetch("GET", page, "").says("Extra credits", "7.00 USD", "Authenticate")
	a.fetch("POST", page, "action=authenticate&target=")
	a.readInvoice(id).want(200, "status=paid")
}

func TestADebitLeavesAnOwnInvoiceOpenUntilItClears(t *testing.T) {
	for m, status := range map[Method]string{GoodDebit: "paid", FailingDebit: "open"} {
		a := newAccount(t)
		_, id := a.openFor(m, false)
		must(a.payOffSession(id))
		a.readInvoice(id).want(200, "status=open payment_intent.status=processing")
		a.equal(refusal(a.sdk().Invoices.VoidInvoice(id, nil)), badRequest)
		a.wait(debitDelay)
		a.readInvoice(id).want(200, "status=%s", status)
	}
}

func TestOwnInvoicesAreListedFromADate(t *testing.T) {
	a := newAccount(t)
	sub := a.buy(GoodCard, "")
	a.wait(day)
	first, second := a.draftFor(sub, 700), a.draftFor(sub, 800)
	params := &stripe.InvoiceListParams{Customer: &sub.Customer, CreatedRange: &stripe.RangeQueryParams{GreaterThanOrEqual: after(day)}}
	params.Limit = new(int64(1))
	var ids []string
	for all := a.sdk().Invoices.List(params); all.Next(); {
		ids = append(ids, all.Invoice().ID)
	}
	a.equal(ids, []string{second, first})
	a.call("GET /v1/invoices/"+first+"/lines", "").want(200, "data.#=1 data.0.amount=700")
	a.equal(a.OwnInvoices(sub.Customer)[1].Lines[0].Cents, int64(800))
}

func TestAKeyMakesASecondDraftAfterADay(t *testing.T) {
	a := newAccount(t)
	sub := a.buy(GoodCard, "")
	for wait, drafts := range []int{1, 1, 2} {
		a.call("POST /v1/invoices", "customer="+sub.Customer, "Idempotency-Key", "k").want(200, "")
		a.equal(len(a.OwnInvoices("")), drafts)
		a.wait(time.Duration(12+wait) * time.Hour)
	}
}
