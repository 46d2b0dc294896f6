package fakestripe

import (
	"testing"

	"github.com/stripe/stripe-go/v76"
)

func TestACardThatNeedsAuthentication(t *testing.T) {
	a := newAccount(t)
	sub := a.buy(AuthenticatingCard, "")
	params := change(sub, "pro", 1)
	params.PaymentBehavior = new("error_if_incomplete")
	a.equal(refusal(a.sdk().Subscriptions.Update(sub.ID, params)), "402 card_error subscription_payment_intent_requires_action")
	params.PaymentBehavior = new("pending_if_incomplete")
	in := must(a.sdk().Subscriptions.Update(sub.ID, params)).LatestInvoice
	a.equal(in.PaymentIntent.Status, stripe.PaymentIntentStatusRequiresAction)
	a.events("updated invoice.payment_failed invoice.payment_action_required")
	a.fetch("POST", in.HostedInvoiceURL, "action=authenticate")
	a.read(sub).want(200, "items.data.0.price.id=pro latest_invoice.status=paid")
	a.refused(a.Authenticate(in.ID))
	a.wait(31 * day)
	a.ok(a.Authenticate(a.read(sub).want(200, "status=past_due").get("latest_invoice.id")))
	a.read(sub).want(200, "status=active")
}

func TestAHostedInvoiceSavesItsCardOnlyIfAsked(t *testing.T) {
	for save, status := range map[string]string{"off": "past_due", "on_subscription": "active"} {
		a, sub := halfway(t, DecliningCard)
		params := change(sub, "pro", 1)
		params.PaymentSettings = &stripe.SubscriptionPaymentSettingsParams{SaveDefaultPaymentMethod: &save}
		in := must(a.sdk().Subscriptions.Update(sub.ID, params)).LatestInvoice
		why := in.PaymentIntent.LastPaymentError
		a.equal([]string{string(why.Code), string(why.DeclineCode)}, []string{"card_declined", "generic_decline"})
		a.ok(a.PayInvoice(in.ID, GoodCard))
		a.wait(16 * day)
		a.read(sub).want(200, "status=%s", status)
	}
}

func TestATrialWithACardConvertsByItself(t *testing.T) {
	a := newAccount(t)
	session := a.checkout("&payment_method_collection=always&subscription_data[trial_period_days]=14")
	a.fetch("POST", session.get("url"), "action=trial")
	a.equal(len(a.Subscriptions()), 0)
	a.fetch("POST", session.get("url"), "action=pay")
	a.equal(len(a.Charges()), 0)
	a.wait(15 * day)
	a.read(a.Subscriptions()[0]).want(200, "status=active latest_invoice.amount_paid=3000")
}
