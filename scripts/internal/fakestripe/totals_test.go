package fakestripe

import (
	"strings"
	"testing"

	"github.com/stripe/stripe-go/v76"
)

func TestHowLongACouponLasts(t *testing.T) {
	for duration, want := range map[string][]int64{"once": {2500, 3000, 3000}, "repeating": {2500, 2500, 3000}, "forever": {2500, 2500, 2500}} {
		a, sub := halfway(t, GoodCard)
		coupon := Coupon{AmountOff: 500, Duration: duration}
		if duration == "repeating" {
			coupon.Months = 2
		}
		a.ok(a.ApplyCoupon(sub.ID, must(a.AddCoupon(coupon))))
		for _, cents := range want {
			a.equal(must(a.upcoming(sub)).Total, cents)
			a.wait(30 * day)
			a.read(sub).want(200, "latest_invoice.amount_paid=%d", cents)
		}
	}
}

func TestACouponLowersTheProrationsOfItsProducts(t *testing.T) {
	a, sub := halfway(t, GoodCard)
	a.ok(a.ApplyCoupon(sub.ID, must(a.AddCoupon(Coupon{PercentOff: 50, Duration: "forever", AppliesTo: []string{"pro"}}))))
	got := must(a.sdk().Subscriptions.Update(sub.ID, change(sub, "pro", 1)))
	a.equal(got.Discount.Coupon.PercentOff, 50.0)
	a.equal(got.LatestInvoice.Total, int64(2250-1500))
}

func TestAFullCodeCompletesAPayment(t *testing.T) {
	a := newAccount(t)
	must(a.AddPromotionCode("FREE", must(a.AddCoupon(Coupon{PercentOff: 100}))))
	const order = "mode=payment&success_url=http://app.test/done&line_items[0][price]=pack&line_items[0][quantity]=1"
	a.refused(a.EnterCode(a.call("POST /v1/checkout/sessions", order).get("id"), "FREE"))
	session := a.call("POST /v1/checkout/sessions", order+"&allow_promotion_codes=true")
	a.refused(a.EnterCode(session.get("id"), "OTHER"))
	a.fetch("POST", session.get("url")+"/code", "code=free")
	a.fetch("POST", session.get("url"), "action=pay")
	got := must(a.sdk().CheckoutSessions.Get(session.get("id"), nil))
	a.equal(got.PaymentStatus, stripe.CheckoutSessionPaymentStatusNoPaymentRequired)
	a.equal([]int64{got.AmountSubtotal, got.TotalDetails.AmountDiscount, got.AmountTotal}, []int64{1000, 1000, 0})
	a.equal(got.PaymentIntent == nil, true)
}

func TestTaxIsOnTopOrWithin(t *testing.T) {
	a := newAccount(t)
	a.SetTax(25)
	sums := func(price string) []int64 {
		order := strings.Replace(basicCheckout, "basic", price, 1) + "&automatic_tax[enabled]=true"
		sub, _ := a.Subscription(must(a.PayCheckout(a.call("POST /v1/checkout/sessions", order).get("id"), GoodCard)))
		in := must(a.sdk().Invoices.Get(sub.LatestInvoice, nil))
		return []int64{in.Subtotal, in.Tax, in.TotalExcludingTax, in.Total, in.AmountPaid}
	}
	a.equal(sums("basic"), []int64{3000, 750, 3000, 3750, 3750})
	a.equal(sums("euro"), []int64{8000, 1600, 6400, 8000, 8000})
	a.SetTaxBehavior("euro", false)
	a.equal(sums("euro"), []int64{8000, 2000, 8000, 10000, 10000})
}

func TestACustomerHasOneCurrencyAtATime(t *testing.T) {
	a, sub := halfway(t, GoodCard)
	a.equal(refusal(a.sdk().Subscriptions.Update(sub.ID, change(sub, "euro", 1))), badRequest)
	order := strings.Replace(basicCheckout, "basic", "euro", 1) + "&customer=" + sub.Customer
	a.call("POST /v1/checkout/sessions", order).want(400, "").says("combine currencies")
	must(a.sdk().Subscriptions.Cancel(sub.ID, &stripe.SubscriptionCancelParams{Prorate: new(true), InvoiceNow: new(true)}))
	next, _ := a.Subscription(must(a.PayCheckout(a.call("POST /v1/checkout/sessions", order).get("id"), GoodCard)))
	a.read(next).want(200, "currency=eur latest_invoice.currency=eur latest_invoice.amount_paid=8000")
}
