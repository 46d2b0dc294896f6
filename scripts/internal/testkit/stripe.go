package testkit

import (
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
)

// SetStatus returns an edit that sets a subscription's status.
func SetStatus(s string) func(*fakestripe.Subscription) {
	return func(x *fakestripe.Subscription) { x.Status = s }
}

// SetPrices returns an edit that replaces a subscription's items.
func SetPrices(ids ...string) func(*fakestripe.Subscription) {
	return func(x *fakestripe.Subscription) { x.Items = fakestripe.Monthly("", time.Time{}, ids...).Items }
}

// CheckoutCompleted returns Stripe's event for the checkout that began a subscription.
func CheckoutCompleted(s fakestripe.Subscription, reference string, when time.Time) fakestripe.Object {
	return fakestripe.Event("checkout.session.completed", when,
		fakestripe.Object{"id": "cs_1", "mode": "subscription", "customer": s.Customer, "subscription": s.ID, "client_reference_id": reference})
}
