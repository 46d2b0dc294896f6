package workspace

import (
	"fmt"
	"testing"
	"time"
)

func TestAWorkspaceRemembersThreeEndedSubscriptions(t *testing.T) {
	c, w := shop(), with()
	for i, s := range []Subscription{
		sub(Active, "pro"), sub(Canceled, "pro").paid(), sub(Canceled, "pro"), sub(IncompleteExpired, "pro"), sub(Canceled, "pro"),
	} {
		s.ID, s.CreatedAt = fmt.Sprint(i), on(i)
		equal(t, "a payment that is remembered apart", w.Billing.Paid, false)
		w.PutSubscription(s, c, start)
	}
	var kept []string
	for _, s := range w.Billing.Subscriptions {
		kept = append(kept, s.ID)
	}
	equal(t, "those kept, newest first", kept, []string{"4", "3", "2", "0"})
	equal(t, "the payments", w.Billing.Payer, Payer{Paid: true})
}

func TestADroppedSubscriptionLeavesItsPayment(t *testing.T) {
	w := with(sub(Active, "pro").paid().inTest(), sub(Active, "max"))
	was := w.Billing.Clone()
	w.DropSubscription("unknown", shop(), start)
	w.DropSubscription("pro", shop(), start)
	equal(t, "what is left", w.Billing, Billing{Subscriptions: was.Subscriptions[1:], Payer: Payer{PaidInTest: true}, LeftAt: start})
	equal(t, "the clone", was.Subscriptions[0].ID, "pro")
}

func TestBillingIsStoredIfItHasAnything(t *testing.T) {
	for i, b := range []Billing{{}, {Subscriptions: []Subscription{{}}}, {Trial: &Trial{}}, {Manual: &Manual{}}, {Payer: Payer{Paid: true}}} {
		equal(t, fmt.Sprint(b), b.IsZero(), i == 0)
	}
}

func TestAnEventKeepsWhatItDoesNotChange(t *testing.T) {
	c := shop()
	first := sub(Active, "pro").anchoredOn(-9).period(-9, 21)
	first.AnchoredAt, first.RecheckAt = on(-8), on(22)
	after := func(s Subscription) []time.Time {
		w := with(first)
		w.PutSubscription(s, c, start)
		return []time.Time{w.Subscription("pro").AnchoredAt, w.Subscription("pro").RecheckAt}
	}
	equal(t, "the same", after(sub(Active, "pro").anchoredOn(-9).period(-9, 21)), []time.Time{on(-8), on(22)})
	equal(t, "a new anchor and period", after(sub(Active, "pro").anchoredOn(0).period(0, 30)), []time.Time{start, never})
	equal(t, "a new status", after(sub(PastDue, "pro").anchoredOn(-9).period(-9, 21)), []time.Time{on(-8), never})
}

func TestMoneyForAnIgnoredPriceMakesNoPayer(t *testing.T) {
	w := with()
	w.PutSubscription(sub(Active, "mugs").paid().trialEnds(-1), shop(), start)
	equal(t, "a payment or a trial", w.Billing.everPaid().Paid || w.Billing.Trial != nil, false)
}

func TestOnlyTheFirstStripeTrialIsRemembered(t *testing.T) {
	c, w := shop(), with()
	for _, s := range []Subscription{sub(Active, "max"), sub(Incomplete, "max").trialEnds(1), sub(IncompleteExpired, "max").trialEnds(1)} {
		w.PutSubscription(s, c, start)
	}
	equal(t, "before any has begun", w.Billing.Trial, nil)
	w.PutSubscription(sub(Trialing, "pro").trialEnds(7), c, start)
	w.PutSubscription(sub(Trialing, "max").trialEnds(9), c, start)
	equal(t, "after two", w.Billing.Trial, &Trial{Plan: "pro", EndsAt: on(7), Subscription: "pro"})
	w.Billing.Trial.Unshared = true
	w.PutSubscription(sub(Trialing, "pro").trialEnds(8), c, start)
	equal(t, "extended", w.Billing.Trial, &Trial{Plan: "pro", EndsAt: on(8), Subscription: "pro", Unshared: true})
}

func TestFormat1GainsItsDatesAndPayments(t *testing.T) {
	w := with(sub(PastDue, "pro").period(-4, 26), sub(Active, "pro").trialEnds(-1), sub(Incomplete, "pro"), sub(IncompleteExpired, "pro"))
	equal(t, "the error", w.FromFormat1(nil), nil)
	equal(t, "the subscriptions", w.Billing.Subscriptions, []Subscription{
		sub(PastDue, "pro").period(-4, 26).unpaidSince(-4).paid(),
		sub(Active, "pro").trialEnds(-1), sub(Incomplete, "pro"), sub(IncompleteExpired, "pro"),
	})

	stored := map[string][]format1Member{"members": {
		{"a", with().trying("pro", -9).Billing},
		{"b", with(sub(Active, "max")).trying("pro", -2).Billing},
		{"c", with().trying("pro", -5).Billing},
		{"d", Billing{}},
	}}
	a := new(Account)
	equal(t, "the error", a.FromFormat1(encoded(stored)), nil)
	equal(t, "the account", a, &Account{
		Trial: &Trial{Plan: "pro", EndsAt: on(-2)}, TrialHolder: "b", TrialUsed: true, Payer: Payer{Paid: true}, Uncounted: true,
		Sources: []Source{{Workspace: "b", Subscription: new(sub(Active, "max").paid())}},
	})
	equal(t, "known to be empty", a.Empty(), false)
}
