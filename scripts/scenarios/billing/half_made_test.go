package billing

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func updatesItems(r fakestripe.Request) bool {
	return strings.HasPrefix(r.Route, "POST /v1/subscriptions/") && r.Form.Has("proration_behavior")
}

// failUpdates answers every update of a subscription's items with a status.
func failUpdates(status int) func(fakestripe.Request) int {
	return func(r fakestripe.Request) int {
		if updatesItems(r) {
			return status
		}
		return 0
	}
}

func TestWhicheverCallFailsAnOrderIsMadeOrNot(t *testing.T) {
	t.Parallel()
	const scheduled = "plan: growth, interval: month, addons: [e_invoicing], cancels_at: null, scheduled: {plan: studio}"
	for name, c := range map[string]struct{ route, fields, made string }{
		"an upgrade":        {"change", "plan: agency", "plan: agency, scheduled: null, subscriptions: [{items: [{plan: agency}]}]"},
		"another downgrade": {"change", "addons: [{key: e_invoicing, quantity: 0}]", "scheduled: {plan: growth, addons: []}"},
		"a cancellation":    {"cancel", "", "scheduled: null, cancels_at: '2027-02-15T12:00:00Z'"},
	} {
		for _, lost := range []bool{false, true} {
			t.Run(fmt.Sprint(name, ", answer lost: ", lost), func(t *testing.T) {
				s := testkit.OpenShop(t, "downgrades: period_end")
				for call, failed := int64(1), true; failed; call++ {
					workspace := fmt.Sprint("w", call)
					s.Create(workspace)
					order := s.Service(testkit.CheckoutRoute, "{workspace: %s, plan: growth, addons: [e_invoicing]}", workspace)
					testkit.Must(s.Stripe.PayCheckout(order.Text("id"), fakestripe.GoodCard))
					s.Service(testkit.ChangeRoute, "{workspace: %s, plan: studio}", workspace).OK()
					taken := s.Taken()

					failed = failWrite(s, call, lost, func() {
						r := s.Service("POST /v1/billing/"+c.route, "{workspace: %s, %s}", workspace, c.fields)
						s.Stripe.DeliverAll()
						if r.Status == 200 {
							s.Workspace(workspace).Want(c.made)
							testkit.Equal(t, "the money taken", s.Taken()-taken, centsIn(r, "due_now_cents"))
						} else {
							r.Problem(503, "stripe_unavailable")
							s.Workspace(workspace).Want(scheduled)
							testkit.Equal(t, "the money taken", s.Taken(), taken)
						}
					})
				}
			})
		}
	}
}

// failWrite runs do while Stripe fails its nth write, before or after making it. It reports whether there were so many.
func failWrite(s *testkit.Shop, n int64, afterwards bool, do func()) bool {
	var writes atomic.Int64
	var key atomic.Value
	hook := s.Stripe.Fail
	if afterwards {
		hook = s.Stripe.Intercept
	}
	hook(func(r fakestripe.Request) int {
		if !strings.HasPrefix(r.Route, "POST /v1/subscription") {
			return 0
		}
		if writes.Add(1) == n {
			key.Store(r.IdempotencyKey)
		}
		if key.Load() == r.IdempotencyKey {
			return 500
		}
		return 0
	})
	defer hook(nil)
	do()
	return writes.Load() >= n
}

func TestAnUnpaidOrderPutsBackWhatItReplaced(t *testing.T) {
	inBothModes(t, func(t *testing.T, s *testkit.Shop) {
		id := s.Buy("plan: growth", fakestripe.GoodCard)
		s.UseMethod(id, fakestripe.DecliningCard)
		s.RequestChange("plan: studio").OK()
		for range 2 { // the second takes over from the first
			s.RequestChange("plan: full_loop").Want("outcome: payment_required, pending: true")
		}
		summary(s).Want("pending: {until: %s}", testkit.Stamp(s.Now().Add(23*time.Hour)))
		s.Pass(rig.Day)
		s.Acme().Want("plan: growth, scheduled: {plan: studio}, pending_until: absent")

		cancel(s, "").OK()
		s.RequestChange("interval: year").Want("outcome: payment_required")
		s.Pass(rig.Day)
		s.Acme().Want("interval: month, cancels_at: %s", testkit.Stamp(s.Subscription(id).End))

		s.RequestChange("interval: year").Want("outcome: payment_required")
		s.PayInvoices(id)
		s.Pass(rig.Day)
		s.Acme().Want("interval: year, cancels_at: null")
		wantRenewal(s, id, 59000)
		s.Acme().Want("status: active") // the card that paid the invoice was kept
	})
}

func TestResumingDropsAnUnpaidOrder(t *testing.T) {
	s := testkit.OpenShop(t)
	id := s.Buy("plan: studio", fakestripe.GoodCard)
	s.UseMethod(id, fakestripe.DecliningCard)
	s.RequestChange("plan: growth").Want("pending: true")
	resume(s).Says("not paid for is withdrawn")
	summary(s).Want("pending: null, invoices: [{status: void}, {status: paid}]")
}

func TestAnOrderThatDropsAnAddonIsWholeOnceItIsAuthenticated(t *testing.T) {
	inBothModes(t, func(t *testing.T, s *testkit.Shop) {
		id := s.Buy("plan: growth, addons: [ai_pack]", fakestripe.GoodCard)
		s.UseMethod(id, fakestripe.AuthenticatingCard)
		url := s.Order("plan: growth, interval: year, addons: [{key: ai_pack, quantity: 0}]").Text("url")
		s.Visit("POST", url).Says("Your bank needs your approval")
		s.Acme().Want("interval: month, addons: [ai_pack]")

		s.Stripe.Must(s.Stripe.Authenticate(s.Subscription(id).LatestInvoice))
		s.Stripe.DeliverAll()
		s.Acme().Want("interval: year, addons: [], recurring_cents: 59000")
		testkit.Equal(t, "the items", len(s.Subscription(id).Items), 1)
		s.Admin("GET /v1/admin/stripe/attention", "").Want("items: []")
	})
}

func TestTheRestOfAnOrderFollowsOnAnotherSubscription(t *testing.T) {
	s := testkit.OpenShop(t)
	addon := s.BuyByLink(fakestripe.GoodCard, "price_e_invoicing_monthly")
	s.Buy("plan: growth", fakestripe.GoodCard)
	s.Stripe.Fail(func(r fakestripe.Request) int {
		if strings.HasPrefix(r.Route, "DELETE") {
			return 500
		}
		return 0
	})
	s.RequestChange("plan: agency").Problem(409, "change_incomplete", "USD was charged")
	s.Stripe.Fail(nil)
	s.Stripe.DeliverAll()
	testkit.Equal(t, "the add-on's subscription", s.Subscription(addon).Status, "canceled")
}

func TestASlowChargeIsWaitedFor(t *testing.T) {
	testkit.SkipIfShort(t)
	s := testkit.OpenShop(t)
	id := s.Buy("plan: studio", fakestripe.GoodCard)
	s.Edit(id, func(x *fakestripe.Subscription) { x.SavesMethod = true })
	s.Stripe.Delay("POST /v1/subscriptions/", 5500*time.Millisecond)
	s.RequestChange("plan: growth").Want("outcome: applied, due_now_cents: 3500")
	testkit.Equal(t, "the updates sent", len(s.Stripe.Requests("POST /v1/subscriptions/")), 1)
}

func TestAChargeOfWhichStripeSaysNothingIsNotCalledAFailure(t *testing.T) {
	s := testkit.OpenShop(t)
	s.Buy("plan: studio", fakestripe.GoodCard)
	var down atomic.Bool
	s.Stripe.Intercept(func(r fakestripe.Request) int {
		if updatesItems(r) || down.Load() {
			down.Store(true)
			return 500
		}
		return 0
	})
	s.RequestChange("plan: growth").Problem(409, "change_unconfirmed", "may have been made and charged").Lacks("try again")
	s.Stripe.Intercept(nil)
	s.RequestChange("plan: growth").Want("outcome: applied, due_now_cents: 0")
	testkit.Equal(t, "the money taken", s.Taken(), 5900)
}

// failFrom fails every call from the first that matches. With afterwards, that one is made and only its answer is lost.
func failFrom(s *testkit.Shop, first func(fakestripe.Request) bool, afterwards bool) (end func()) {
	var down atomic.Bool
	hook := s.Stripe.Fail
	if afterwards {
		hook = s.Stripe.Intercept
	}
	hook(func(r fakestripe.Request) int {
		if first(r) || down.Load() {
			down.Store(true)
			return 500
		}
		return 0
	})
	return func() {
		hook(nil)
		s.Stripe.DeliverAll()
	}
}

func createsSchedule(r fakestripe.Request) bool { return r.Route == "POST /v1/subscription_schedules" }

func TestAnOutageBetweenTwoSchedulesLeavesTheFirst(t *testing.T) {
	s := testkit.OpenShop(t, "downgrades: period_end")
	s.Buy("plan: agency", fakestripe.GoodCard)
	s.RequestChange("plan: growth").Want("outcome: scheduled")
	endOutage := failFrom(s, createsSchedule, false)
	s.RequestChange("plan: studio").Problem(409, "change_incomplete", "Nothing was charged")
	endOutage()
	s.Acme().Want("plan: agency, scheduled: {plan: growth}")
}

func TestAnUnconfirmedOrderIsSettledByItsOwnEvents(t *testing.T) {
	t.Parallel()
	for made, want := range map[bool]string{
		false: "plan: growth, scheduled: {plan: studio}",
		true:  "plan: agency, scheduled: null, subscriptions: [{items: [{plan: agency}]}]",
	} {
		t.Run(fmt.Sprint("made: ", made), func(t *testing.T) {
			s := testkit.OpenShop(t, "downgrades: period_end")
			s.Buy("plan: growth, addons: [e_invoicing]", fakestripe.GoodCard)
			s.RequestChange("plan: studio").Want("outcome: scheduled")
			endOutage := failFrom(s, updatesItems, made)
			s.RequestChange("plan: agency").Problem(409, "change_unconfirmed")
			endOutage()
			s.Acme().Want(want)
		})
	}
}

// withUnpaidUpgrade returns a shop whose scheduled downgrade is set aside by an upgrade that waits for its payment.
func withUnpaidUpgrade(t *testing.T) (s *testkit.Shop, id string) {
	s = testkit.OpenShop(t, "downgrades: period_end")
	id = s.Buy("plan: growth", fakestripe.GoodCard)
	s.UseMethod(id, fakestripe.DecliningCard)
	s.RequestChange("plan: studio").Want("outcome: scheduled")
	s.RequestChange("plan: agency").Want("pending: true")
	return s, id
}

func TestAnUnpaidOrderThatExpiresLeavesALaterCancellation(t *testing.T) {
	s, id := withUnpaidUpgrade(t)
	s.Stripe.Must(s.Stripe.Cancel(id, true))
	s.RequestChange("addons: [seat], dry_run: true").Says("still set to end")
	s.Pass(rig.Day)
	s.Acme().Want("scheduled: null, cancels_at: %s", testkit.Stamp(s.Subscription(id).End))
}

func TestAFailedOrderPutsBackWhatAnUnpaidOneHadSetAside(t *testing.T) {
	s, _ := withUnpaidUpgrade(t)
	var calls atomic.Int64
	s.Stripe.Fail(func(r fakestripe.Request) int {
		if createsSchedule(r) && calls.Add(1) == 1 {
			return 500
		}
		return 0
	})
	s.RequestChange("plan: studio").Problem(503, "stripe_unavailable")
	s.Acme().Want("plan: growth, scheduled: {plan: studio}")
}
