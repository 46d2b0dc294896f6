package workspace

import (
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

func TestWhoMayStartATrial(t *testing.T) {
	c := shop()
	pro := &c.Plans[1]
	tested := with()
	tested.Billing.Trial = &Trial{Test: true}
	equal(t, "a second", codeOf(with().trying("pro", -1).StartTrial(c, pro, 0, start)), "trial_already_used")
	equal(t, "the account's second", codeOf(with().beside(with().trying("pro", -1)).CheckTrial(c, pro)), "trial_already_used")
	equal(t, "after one in test mode", codeOf(with().beside(tested).CheckTrial(c, pro)), "trial_already_used")
	equal(t, "of a plan with none", codeOf(with().CheckTrial(c, &c.Plans[2])), "no_trial")
	equal(t, "of an inactive plan", codeOf(with().CheckTrial(c, &catalog.Plan{Active: new(false), TrialDays: 7})), "plan_inactive")

	c.Live = true
	w := with().beside(tested)
	equal(t, "once live", w.StartTrial(c, pro, 0, start.Add(time.Millisecond)), nil)
	equal(t, "the trial", w.Billing.Trial, &Trial{Plan: "pro", EndsAt: on(7), Tenure: Tenure{PlanSince: start.Add(time.Millisecond)}})
}

func TestWhichTrialIsExtended(t *testing.T) {
	apart, pooled := shop(), shop(shares)
	holder := with().trying("pro", -1)
	holder.Account = "org"
	w := with().beside(holder)
	_, _, err := w.TrialInForce(apart)
	equal(t, "the advice names the account", strings.Contains(err.Error(), `account "org"`), true)
	_, _, err = with().TrialInForce(pooled)
	equal(t, "with none", codeOf(err), "no_trial")

	w.trying("max", -5)
	_, whose, _ := w.TrialInForce(apart)
	equal(t, "where plans are apart", whose, "acme")
	w.ExtendTrial(apart, w, on(1), start)
	equal(t, "its own", w.Billing.Trial, &Trial{Plan: "max", EndsAt: on(1), Tenure: Tenure{PlanSince: start}})

	_, whose, _ = w.TrialInForce(pooled)
	equal(t, "where they are pooled", whose, "other")
	w.ExtendTrial(pooled, holder, on(2), start)
	extended := &Trial{Plan: "pro", EndsAt: on(2), Tenure: Tenure{PlanSince: start}}
	equal(t, "the account's and the holder's", []*Trial{w.Shared.Trial, holder.Billing.Trial}, []*Trial{extended, extended})
	holder.Account = "elsewhere"
	w.ExtendTrial(pooled, holder, on(3), start)
	equal(t, "that of a holder that has left", holder.Billing.Trial, extended)
	w.ExtendTrial(pooled, nil, on(4), start)
	equal(t, "with the holder gone", w.Shared.Trial.EndsAt, on(4))
}

func TestWhatAJoinerBringsToAnAccount(t *testing.T) {
	c := shop(shares)
	founded := &Account{ID: "org"}
	with(sub(Canceled, "pro").paid()).trying("pro", -1).Join(founded, c, start)
	equal(t, "a founder", founded, &Account{
		ID: "org", CreatedAt: on(-100), Trial: &Trial{Plan: "pro", EndsAt: on(-1)}, TrialHolder: "acme", TrialUsed: true,
		Payer: Payer{Paid: true}, Size: 1, TimeZone: "UTC", PeriodsFrom: on(-100),
	})

	old := &Account{CreatedAt: on(-200)}
	with(sub(Canceled, "pro").paid()).trying("pro", 0).Join(old, c, start)
	equal(t, "an ended trial and a payment", old, &Account{CreatedAt: on(-200), TrialUsed: true, Size: 1, TimeZone: "UTC", PeriodsFrom: on(-100)})

	old = &Account{CreatedAt: on(-200)}
	first, second := with().trying("pro", 3), with().trying("pro", 5)
	first.Join(old, c, start)
	second.Join(old, c, start.Add(time.Millisecond))
	equal(t, "a running trial", old.Trial.EndsAt, on(3))
	equal(t, "a second one ends", second.Billing.Trial, &Trial{Plan: "pro", EndsAt: start})

	first.Leave(c, start)
	second.Leave(c, start)
	equal(t, "empty", old.Empty(), true)
	first.Join(old, c, start)
	equal(t, "the holder's, back again", first.Billing.Trial.EndsAt, on(3))
}

func TestASecondStripeTrialCountsForItsWorkspaceAlone(t *testing.T) {
	c := shop(shares)
	a, w := &Account{CreatedAt: on(-200), TrialUsed: true}, with(sub(Active, "seats"))
	put := func(s Subscription) {
		was := w.Billing.Clone()
		w.PutSubscription(s, c, start)
		a.SyncMember(w, was, c, start)
	}
	w.PutSubscription(sub(Trialing, "pro").trialEnds(5), c, start)
	w.Join(a, c, start)
	put(sub(Trialing, "pro").trialEnds(6))
	equal(t, "while it runs", []any{len(a.Sources), a.Trial == nil, w.in(c).Plan()}, []any{1, true, "pro"})
	put(sub(Active, "pro").trialEnds(6))
	equal(t, "once it is bought", []string{a.Sources[0].Subscription.ID, a.Sources[1].Subscription.ID}, []string{"seats", "pro"})
	w.Leave(c, start)
	equal(t, "after leaving", []any{len(a.Sources), w.Billing.Trial.Unshared, w.Account}, []any{0, false, ""})
}

func TestAnAccountFollowsItsOwnTrialOnly(t *testing.T) {
	c, a := shop(shares), &Account{CreatedAt: on(-200)}
	holder, other := with(), with()
	other.ID = "other"
	put := func(w *Workspace, s Subscription) time.Time {
		was := w.Billing.Clone()
		w.PutSubscription(s, c, start)
		a.SyncMember(w, was, c, start)
		return a.Trial.EndsAt
	}
	equal(t, "the first", put(holder, sub(Trialing, "pro").trialEnds(5)), on(5))
	equal(t, "another's", put(other, sub(Trialing, "max").trialEnds(9)), on(5))
	equal(t, "extended in Stripe", put(holder, sub(Trialing, "pro").trialEnds(6)), on(6))
	a.Trial.EndsAt = on(8)
	equal(t, "an event that changes no trial", put(holder, sub(Trialing, "pro").trialEnds(6)), on(8))
	equal(t, "its subscription's next change", put(holder, sub(Trialing, "pro").trialEnds(7)), on(7))
}

func TestAnAccountRemembersMoneyTakenWhileInIt(t *testing.T) {
	c, paid := shop(), sub(Active, "pro").paid().period(0, 30)
	owing := sub(PastDue, "pro").paid().period(30, 60)
	for name, x := range map[string]struct {
		was, is *Workspace
		want    bool
	}{
		"a purchase":       {with(), with(paid), true},
		"a trial converts": {with(sub(Trialing, "pro")), with(paid), true},
		"paid before":      {with(paid), with(paid), false},
		"a renewal":        {with(paid), with(paid.period(30, 60)), true},
		"a failed renewal": {with(paid), with(owing), false},
		"a failed debit":   {with(paid), with(paid.period(30, 60).unpaidSince(30)), false},
		"a recovery":       {with(owing), with(paid.period(30, 60)), true},
	} {
		a := new(Account)
		a.SyncMember(x.is, &x.was.Billing, c, start)
		equal(t, name, a.Paid, x.want)
	}
}
