package workspace

import (
	"slices"
	"testing"
	"time"
)

func TestEveryInstantAtWhichAccessMayChange(t *testing.T) {
	w := with(
		sub(Active, "pro").cancelsOn(1), sub(PastDue, "pro").unpaidSince(-1), sub(Trialing, "pro").trialEnds(3),
		sub(Active, "pro").pausedFrom(4).resumesOn(5), sub(Canceled, "pro").cancelsOn(20).trialEnds(20), sub(Active, "pro"),
	).trying("pro", 6).byHand("pro", on(7)).beside(with().trying("pro", 8))
	w.Shared.Aggregate = &Aggregate{Until: on(9)}
	w.Overrides = map[string]Override{"sso": {ExpiresAt: on(10)}, "seats": {}}
	instants := func(settings ...string) (all []time.Time) {
		w.Instants(shop(settings...), func(at time.Time) { all = append(all, at) })
		return slices.SortedFunc(slices.Values(all), time.Time.Compare)
	}
	leeway := on(3).Add(time.Hour)
	equal(t, "by default", instants(), []time.Time{on(1), on(3), leeway, on(5), on(6), on(7), on(10)})
	equal(t, "with every setting", instants(grace, suspends, shares),
		[]time.Time{on(1), on(2), on(3), leeway, on(4), on(5), on(6), on(7), on(8), on(9), on(10)})
}

func TestWhenTheExpirerIsDue(t *testing.T) {
	running := sub(Active, "pro").period(0, 30)
	rechecked, overridden := running, with(running)
	rechecked.RecheckAt = on(31)
	overridden.Overrides = map[string]Override{"sso": {ExpiresAt: on(4)}}
	for name, x := range map[string]struct {
		w    *Workspace
		want time.Time
	}{
		"nothing":            {with(sub(Active, "pro")).byHand("pro", never), never},
		"ended, or paused":   {with(sub(Canceled, "pro").period(0, 1), sub(Paused, "pro").period(0, 1)), never},
		"a renewal":          {with(running.trialEnds(-1)), on(30).Add(time.Hour)},
		"a cancellation":     {with(running.cancelsOn(9)), on(9).Add(time.Hour)},
		"a Stripe trial":     {with(sub(Trialing, "pro").trialEnds(7).period(0, 7)), on(7)},
		"looked at already":  {with(rechecked), on(31)},
		"a local trial":      {with(running).trying("pro", 2), on(2)},
		"a plan set by hand": {with(running).trying("pro", 5).byHand("max", on(3)), on(3)},
		"an override":        {overridden, on(4)},
	} {
		equal(t, name, x.w.DueAt(), x.want)
	}
}

func TestExpireTidiesEachThingAtItsTime(t *testing.T) {
	w := with().trying("pro", 1).byHand("max", on(2))
	w.Overrides = map[string]Override{"sso": {ExpiresAt: on(3)}, "seats": {}}
	trial, manual := w.Billing.Trial, w.Billing.Manual
	for days, want := range []Expiry{{}, {Trial: trial}, {Manual: manual}, {Overrides: map[string]Override{"sso": {ExpiresAt: on(3)}}}, {}} {
		got := w.Expire(shop(), on(days))
		equal(t, "what expired", got, want)
		equal(t, "any", got.Any(), days%4 != 0)
	}
	equal(t, "the billing", w.Billing, Billing{Trial: &Trial{Plan: "pro", EndsAt: on(1), Closed: true}, LeftAt: on(2)})
	equal(t, "the overrides", w.Overrides, map[string]Override{"seats": {}})
}
