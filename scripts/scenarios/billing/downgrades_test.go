package billing

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// inBothModes runs a test on a shop whose downgrades wait, in Stripe's classic and flexible billing modes.
func inBothModes(t *testing.T, test func(t *testing.T, s *testkit.Shop)) {
	t.Helper()
	t.Parallel()
	for name, flexible := range map[string]bool{"classic": false, "flexible": true} {
		t.Run(name, func(t *testing.T) {
			s := testkit.OpenShop(t, "downgrades: period_end")
			s.Stripe.AllFlexible(flexible)
			test(t, s)
		})
	}
}

func cancel(s *testkit.Shop, fields string) *rig.Reply {
	s.T.Helper()
	return s.Service("POST /v1/billing/cancel", "{workspace: acme, "+fields+"}")
}

func resume(s *testkit.Shop) *rig.Reply {
	s.T.Helper()
	return s.Service("POST /v1/billing/resume", "{workspace: acme}")
}

func summary(s *testkit.Shop) *rig.Reply {
	s.T.Helper()
	return s.Service("POST /v1/billing/summary", "{workspace: acme}")
}

func centsIn(r *rig.Reply, field string) int64 {
	return testkit.Must(r.Get(field).(json.Number).Int64())
}

// wantRenewal checks that the summary announces an amount, and that the renewal then asks for it.
func wantRenewal(s *testkit.Shop, id string, cents int64) {
	s.T.Helper()
	summary(s).Want("next_invoice: {at: %s, cents: %d}", testkit.Stamp(s.Subscription(id).End), cents)
	s.Renew(id)
	invoices := s.Stripe.Invoices(id)
	last := invoices[len(invoices)-1]
	testkit.Equal(s.T, "the last invoice", fmt.Sprint(last.Reason, " ", last.AmountDue), fmt.Sprint("subscription_cycle ", cents))
}

func TestADowngradeWaitsForThePeriodsEnd(t *testing.T) {
	inBothModes(t, func(t *testing.T, s *testkit.Shop) {
		id := s.Buy("plan: growth, addons: [e_invoicing, seat]", fakestripe.GoodCard)
		end := testkit.Stamp(s.Subscription(id).End)
		s.Pass(10 * rig.Day)
		s.RequestChange("plan: studio, dry_run: true").Want("outcome: preview, effective_at: %s", end)
		s.Acme().Want("scheduled: null")

		r := s.RequestChange("plan: studio").Want(
			"outcome: scheduled, due_now_cents: 0, credit_cents: 0, recurring_cents: 3400, effective_at: %s", end)
		r.Says(`"loses":["e_invoicing",`, "You keep all that you have until 15 February 2027", "You lose: e-Invoicing")
		s.Acme().Want("plan: growth, recurring_cents: 9800, currency: usd, changes_by_hand: absent")
		s.Acme().Want("scheduled: {at: %s, plan: studio, interval: month, addons: [seat]}", end)

		wantRenewal(s, id, 3400)
		s.Acme().Want("plan: studio, addons: [seat], scheduled: null, recurring_cents: 3400")
		testkit.Equal(t, "the schedule that is left", s.Subscription(id).Schedule, "")
	})
}

func TestADowngradeCountsByTheClockWhenEveryEventIsLate(t *testing.T) {
	s := testkit.OpenShop(t, "downgrades: period_end")
	id := s.Buy("plan: growth", fakestripe.GoodCard)
	s.RequestChange("plan: studio").Want("outcome: scheduled")
	s.Advance(s.Subscription(id).End.Sub(s.Now()) - time.Second)
	calls := len(s.Stripe.Requests(""))
	s.Check("acme", testkit.Gantt).Want("plan: growth")
	s.Advance(time.Second)
	s.Check("acme", testkit.Gantt).Want("plan: studio")
	testkit.Equal(t, "Stripe's calls", len(s.Stripe.Requests("")), calls)
}

func TestWhatIsADowngrade(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ held, order, outcome string }{
		"a shorter interval":         {"plan: studio, interval: year", "plan: full_loop, interval: month", "scheduled"},
		"a month dearer than a year": {"plan: studio, interval: year", "plan: growth, interval: month, addons: [{key: seat, quantity: 25}]", "scheduled"},
		"a longer interval":          {"plan: growth", "plan: studio, interval: year", "applied"},
		"fewer add-ons":              {"plan: studio, addons: [{key: seat, quantity: 2}]", "addons: [seat]", "scheduled"},
		"less, with something added": {"plan: growth", "plan: studio, addons: [seat]", "scheduled"},
		"more, on a lower plan":      {"plan: growth", "plan: studio, addons: [{key: seat, quantity: 4}]", "applied"},
		"one that asks for now":      {"plan: growth", "plan: studio, when: now", "applied"},
		"an upgrade cannot wait":     {"plan: studio", "plan: growth, when: period_end", "applied"},
	} {
		t.Run(name, func(t *testing.T) {
			s := testkit.OpenShop(t, "downgrades: period_end")
			s.Buy(c.held, fakestripe.GoodCard)
			s.RequestChange(c.order).Want("outcome: %s", c.outcome)
		})
	}
}

func TestAYearGivesWayToMonths(t *testing.T) {
	inBothModes(t, func(_ *testing.T, s *testkit.Shop) {
		id := s.Buy("plan: growth, interval: year", fakestripe.GoodCard)
		s.RequestChange("interval: month").Want("outcome: scheduled, recurring_cents: 5900, interval: month")
		end := s.Subscription(id).End
		wantRenewal(s, id, 5900)
		s.Acme().Want("interval: month, current_period_end: %s", testkit.Stamp(end.AddDate(0, 1, 0)))
	})
}

func TestALaterOrderReplacesAScheduledChange(t *testing.T) {
	inBothModes(t, func(_ *testing.T, s *testkit.Shop) {
		id := s.Buy("plan: full_loop", fakestripe.GoodCard)
		s.RequestChange("plan: studio").Want("outcome: scheduled")
		s.RequestChange("plan: growth").Want("outcome: scheduled").Says("This replaces the change that was scheduled")
		s.Acme().Want("scheduled: {plan: growth}")
		s.Confirm(s.Order("plan: full_loop"), "scheduled for 15 February 2027 is withdrawn")
		s.Acme().Want("scheduled: null")

		s.RequestChange("plan: studio").OK()
		r := s.RequestChange("addons: [seat]").Want("outcome: applied, due_now_cents: 1000").Says("This replaces")
		wantRenewal(s, id, centsIn(r, "recurring_cents"))
		s.Acme().Want("plan: full_loop, addons: [seat]")
	})
}

func TestCancelAndResume(t *testing.T) {
	inBothModes(t, func(_ *testing.T, s *testkit.Shop) {
		cancel(s, "").Problem(409, "no_subscription")
		id := s.Buy("plan: growth, addons: [seat]", fakestripe.GoodCard)
		end := testkit.Stamp(s.Subscription(id).End)
		s.RequestChange("plan: studio").OK()
		cancel(s, "dry_run: true").Want("outcome: preview, recurring_cents: 0").Says(`"loses":["seat",`)
		for range 2 {
			cancel(s, "").Want("outcome: scheduled, effective_at: %s", end)
		}
		s.Acme().Want("plan: growth, scheduled: null, cancels_at: %s", end)
		summary(s).Want("next_invoice: null, recurring_cents: 6900")
		s.RequestChange("addons: [{key: seat, quantity: 0}]").Problem(409, "cancellation_pending")

		resume(s).Want("outcome: applied, recurring_cents: 6900").Says("cancellation is withdrawn")
		resume(s).Want("outcome: applied, changes: absent")
		wantRenewal(s, id, 6900)

		s.Stripe.Must(s.Stripe.Cancel(id, true)) // in the portal, where each mode has its own way
		resume(s).OK()
		s.Acme().Want("cancels_at: null")

		cancel(s, "").OK()
		s.Renew(id)
		s.Acme().Want("plan: free")
		resume(s).Problem(409, "no_subscription")
		summary(s).Want("interval: null, recurring_cents: null, next_invoice: null, invoices: [{cents: 6900, status: paid}, {cents: 6900}]")
	})
}

func TestCancellingNowCreditsOnlyPaidTime(t *testing.T) {
	s := testkit.OpenShop(t)
	s.Buy("plan: growth", fakestripe.GoodCard)
	cancel(s, "when: now").Want("outcome: applied, due_now_cents: 0, credit_cents: 5900")
	cancel(s, "when: now").Want("outcome: applied, credit_cents: 0")
	s.Acme().Want("plan: free")
	testkit.Equal(t, "the credit", creditBalance(s), 5900)

	id := s.Buy("plan: growth", fakestripe.GoodCard)
	s.UseMethod(id, fakestripe.DecliningCard)
	s.Renew(id)
	s.Acme().Want("payment_due: true")
	cancel(s, "when: now").Want("outcome: applied, credit_cents: 0")
	testkit.Equal(t, "the credit", creditBalance(s), 0)
}

func TestOrderingTheFreePlanEndsTheSubscription(t *testing.T) {
	s := testkit.OpenShop(t, "downgrades: period_end")
	id := s.Buy("plan: growth, addons: [e_invoicing]", fakestripe.GoodCard)
	s.Confirm(s.Order("plan: free"), "Plan: from Growth to Free", "Removed: e-Invoicing", "You keep all that you have until")
	s.Acme().Want("plan: growth, cancels_at: %s", testkit.Stamp(s.Subscription(id).End))

	s.RequestChange("plan: studio").Want("outcome: scheduled").Says("cancellation is withdrawn")
	s.Acme().Want("cancels_at: null, scheduled: {plan: studio}")
	for range 2 {
		s.RequestChange("plan: free, when: now").Want("outcome: applied, recurring_cents: 0")
	}
	s.Acme().Want("plan: free")
}

func TestOnlyAnOrderForANewPeriodWithdrawsACancellation(t *testing.T) {
	inBothModes(t, func(_ *testing.T, s *testkit.Shop) {
		id := s.Buy("plan: studio", fakestripe.GoodCard)
		s.Stripe.Must(s.Stripe.Cancel(id, true))
		s.RequestChange("addons: [seat]").Says("still set to end on 15 February 2027")
		s.Pass(7 * rig.Day)
		s.RequestChange("interval: year, dry_run: true").Says("cancellation is withdrawn")
		s.RequestChange("interval: year").Want("outcome: applied")
		s.Acme().Want("cancels_at: null, current_period_end: %s", testkit.Stamp(s.Now().AddDate(1, 0, 0)))
	})
}

func TestAScheduledChangeIsFoundAgainInStripe(t *testing.T) {
	s := testkit.OpenShop(t, "downgrades: period_end")
	s.Buy("plan: growth", fakestripe.GoodCard)
	s.RequestChange("plan: studio").OK()

	empty := testkit.NewShop(t, rig.Options{Catalog: testkit.LadderWithSeats(), Stripe: s.Stripe})
	empty.Admin("POST /v1/admin/stripe/import", "{}").OK()
	empty.Acme().Want("plan: growth, scheduled: {plan: studio}")
	resume(empty).OK()
	empty.Acme().Want("scheduled: null")
}

func TestAChangeThatStaffScheduledIsShownAndKept(t *testing.T) {
	s := testkit.OpenShop(t)
	id := s.Buy("plan: studio", fakestripe.GoodCard)
	s.Stripe.Must(s.Stripe.Schedule(id, fakestripe.Item{Price: testkit.Growth, Quantity: 1}))
	s.Stripe.DeliverAll()
	s.Acme().Want("plan: studio, scheduled: {plan: growth}, changes_by_hand: true")
	summary(s).Want("next_invoice: {cents: 5900}")
	resume(s).Problem(409, "subscription_scheduled")
	s.RequestChange("addons: [seat]").Problem(409, "subscription_scheduled")

	cancel(s, "").Want("outcome: scheduled")
	resume(s).Problem(409, "subscription_scheduled") // or the two together would undo what staff set
	s.Renew(id)
	s.Acme().Want("plan: free")
}

func TestAScheduleKeepsDiscountAndTax(t *testing.T) {
	inBothModes(t, func(_ *testing.T, s *testkit.Shop) {
		id := s.Buy("plan: growth", fakestripe.GoodCard)
		coupon := testkit.Must(s.Stripe.AddCoupon(fakestripe.Coupon{PercentOff: 50, Duration: "repeating", Months: 2}))
		s.Stripe.Must(s.Stripe.ApplyCoupon(id, coupon))
		rate := s.Stripe.AddTaxRate(10, false)
		s.Edit(id, func(x *fakestripe.Subscription) { x.TaxRates = []fakestripe.TaxRate{rate} })
		s.RequestChange("plan: studio").Want("recurring_cents: 2400") // the discount does not last
		wantRenewal(s, id, 1320)
		wantRenewal(s, id, 2640) // its two months did not start again
	})
}

func TestADowngradeInATrialWaitsForItsEndEvenIfThatMoves(t *testing.T) {
	t.Parallel()
	s := testkit.NewShop(t, rig.Options{Catalog: strings.ReplaceAll(testkit.Example("ladder"), "trial_days:", "trial_card: true\n    trial_days:")})
	order := s.Order("plan: full_loop, trial: true")
	sent(t, s.Stripe, sessions, map[string]string{"payment_method_collection": "always"})
	id := testkit.Must(s.Stripe.PayCheckout(order.Text("id"), fakestripe.GoodCard))
	s.RequestChange("plan: studio").Want("outcome: scheduled, effective_at: %s", testkit.Stamp(s.Subscription(id).TrialEnd))

	later := testkit.Stamp(s.Now().Add(40 * rig.Day))
	s.Admin("POST /v1/admin/workspaces/acme/trial/extend", "{days: 33}").OK()
	s.Pass(39 * rig.Day)
	s.Acme().Want("plan: full_loop, status: trialing, scheduled: {at: %s}", later)
	wantRenewal(s, id, 2400)
	s.Acme().Want("plan: studio, status: active")
}

func TestABundleShrinksAtThePeriodsEnd(t *testing.T) {
	t.Parallel()
	s := testkit.NewShop(t, rig.Options{Catalog: allowances})
	id := s.Buy("features: [credits, projects]", fakestripe.GoodCard)
	r := s.RequestChange("features: [projects], when: period_end").Want("outcome: scheduled")
	s.Check("acme", "credits").Want("reason: purchased")
	wantRenewal(s, id, centsIn(r, "recurring_cents"))
	s.Acme().Want("subscriptions: [{features: [projects]}]")
}

func TestWhatIsLostIsJudgedAtTheDateOfTheChange(t *testing.T) {
	s := testkit.OpenShop(t, "downgrades: period_end")
	s.Buy("plan: growth", fakestripe.GoodCard)
	lost := fmt.Sprint(s.RequestChange("plan: studio, dry_run: true").Get("loses"))
	soon := testkit.Stamp(s.Now().Add(rig.Day))

	s.SetPlan("acme", "growth", "expires_at: "+soon)
	testkit.Equal(t, "beside a contract that ends first", fmt.Sprint(s.RequestChange("plan: studio, dry_run: true").Get("loses")), lost)
	s.SetPlan("acme", "growth", "starts_at: "+soon)
	s.Admin("DELETE /v1/admin/workspaces/acme/plan", "")
	s.RequestChange("plan: studio, dry_run: true").Want("loses: []")
}

func TestASecondPlanIsInTheSummaryAndIsCanceledToo(t *testing.T) {
	s := testkit.OpenShop(t)
	page := s.Order("plan: growth").Text("id")
	second := s.BuyByLink(fakestripe.GoodCard, "price_studio_monthly")
	testkit.Must(s.Stripe.PayCheckout(page, fakestripe.GoodCard))
	s.Stripe.DeliverAll()
	summary(s).Want("recurring_cents: 8300, next_invoice: {cents: 8300}")

	cancel(s, "").Want("outcome: scheduled, recurring_cents: 0")
	testkit.Equal(t, "the second is set to end", s.Subscription(second).CancelAtPeriodEnd, true)
	resume(s).Want("recurring_cents: 8300")
	testkit.Equal(t, "the second is set to end", s.Subscription(second).CancelAtPeriodEnd, false)
}

func TestACancellationLosesThePlanThoughAPauseWouldSuspendItThen(t *testing.T) {
	s := testkit.OpenShop(t, "paused_collection: suspend")
	id := s.Buy("plan: growth", fakestripe.GoodCard)
	s.Edit(id, func(x *fakestripe.Subscription) { x.PauseCollection = "void" })
	cancel(s, "dry_run: true").OK().Says(`"loses":["crm:deals"`)
}
