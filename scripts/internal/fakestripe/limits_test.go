package fakestripe

import (
	"testing"
	"time"

	"github.com/stripe/stripe-go/v76"
)

func TestASlowAnswerKeepsItsKeyInFlight(t *testing.T) {
	a, sub := halfway(t, GoodCard)
	update := func() (*stripe.Subscription, error) {
		params := change(sub, "pro", 1)
		params.SetIdempotencyKey("slow")
		return a.sdk().Subscriptions.Update(sub.ID, params)
	}
	release := a.Delay("POST /v1/subscriptions/", 0)
	first := make(chan string)
	go func() { first <- refusal(update()) }()
	for deadline := time.Now().Add(10 * time.Second); len(a.Charges()) < 2 && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
	a.equal(refusal(update()), "409 idempotency_error idempotency_key_in_use")
	release()
	a.equal(<-first, "<nil>")
	a.equal(must(update()).LastResponse.Header.Get("Idempotent-Replayed"), "true")
	a.equal(len(a.Charges()), 2)

	began := time.Now()
	a.Delay("GET ", 20*time.Millisecond)
	a.read(sub).want(200, "")
	a.equal(time.Since(began) >= 20*time.Millisecond, true)
}

func TestTheLimitsOnInvoices(t *testing.T) {
	a, sub := halfway(t, GoodCard)
	seats := int64(1)
	add := func() string {
		seats++
		return refusal(a.sdk().Subscriptions.Update(sub.ID, change(sub, "basic", seats)))
	}
	const limited = "429 invalid_request_error rate_limit"
	for range 2 {
		for range 10 {
			a.equal(add(), "<nil>")
		}
		a.equal(add(), limited)
		a.wait(time.Minute)
	}
	a.equal(add(), limited)
	a.update(sub, toPro).want(200, "")
	a.wait(day)
	a.equal(add(), "<nil>")
}

func TestAPortalLinkDiesUnopened(t *testing.T) {
	a, sub := halfway(t, GoodCard)
	params := &stripe.BillingPortalSessionParams{Customer: &sub.Customer}
	opened, left := must(a.sdk().BillingPortalSessions.New(params)), must(a.sdk().BillingPortalSessions.New(params))
	a.fetch("GET", opened.URL, "").want(200, "")
	a.wait(5 * time.Minute)
	a.fetch("GET", opened.URL, "").want(200, "")
	a.fetch("GET", left.URL, "").want(404, "")
}
