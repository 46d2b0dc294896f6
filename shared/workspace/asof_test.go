package workspace

import (
	"testing"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

func (s Subscription) becomes(days int, prices ...string) Subscription {
	s.Next = Phase{At: on(days), Items: sub(Active, prices...).Items, Interval: s.Interval}
	return s
}

func (s Subscription) costs(cents int64, currency, interval string) Subscription {
	s.Recurring, s.Currency, s.Interval = Cost{Cents: cents, Known: cents >= 0}, currency, interval
	return s
}

func TestWhichPlanASubscriptionHasOnceItsNextPhaseIsDue(t *testing.T) {
	c := shop(shares)
	for name, x := range map[string]struct {
		w    *Workspace
		want string
	}{
		"not yet":                {with(sub(Active, "max").becomes(1, "pro")), "max"},
		"at its very time":       {with(sub(Active, "max").becomes(0, "pro")), "pro"},
		"through an account":     {with().beside(with(sub(Active, "max").becomes(0, "pro"))), "pro"},
		"canceled by then":       {with(sub(Active, "pro").cancelsOn(0).becomes(0, "max")), ""},
		"to a price that is new": {with(sub(Active, "max").becomes(0, "unknown")), "max"},
	} {
		equal(t, name, x.w.in(c).Plan(), x.want)
	}
}

func TestAScheduledPriceKeepsItsProductOnceTheCatalogDropsIt(t *testing.T) {
	c := shop()
	earlier := sub(Active, "max").becomes(0, "retired")
	earlier.Next.Items[0].Bought = catalog.Product{Plan: "pro"}
	equal(t, "before Stripe makes the change", with(sub(Active, "max").becomes(0, "retired").After(&earlier, c)).in(c).Plan(), "pro")
	equal(t, "and after", with(sub(Active, "retired").After(&earlier, c)).in(c).Plan(), "pro")
}

func TestTenureBeginsAtAScheduledChangeHoweverLateItsEvent(t *testing.T) {
	c := shop()
	earlier := sub(Active, "max").createdOn(-30).becomes(0, "pro")
	equal(t, "by the clock", with(earlier).in(c).HeldSince(), start)
	equal(t, "beside an older source of the plan", with(earlier).byHand("pro", on(5)).AsOf(c, start).Billing.Subscriptions[0].Since(), on(-100))

	late := start.Add(10 * time.Minute)
	off := LastObserved{At: late, Exact: true}
	reported := sub(Active, "pro").createdOn(-30).WithTenure(&earlier, off, late, c, late)
	again := sub(Active, "pro").createdOn(-30).WithTenure(&reported, off, on(9), c, on(9))
	equal(t, "after its event, and the next", []time.Time{reported.PlanSince, again.PlanSince}, []time.Time{start, start})

	withdrawn := sub(Active, "max").createdOn(-30).WithTenure(&earlier, LastObserved{}, late, c, late)
	equal(t, "when it turns out to have been withdrawn", withdrawn.Tenure, Tenure{})
}

func TestWhatIsScheduled(t *testing.T) {
	c := shop()
	for name, x := range map[string]struct {
		w    *Workspace
		want []any // when, and the plan and the units of seats then
	}{
		"nothing":               {with(sub(Active, "pro")), nil},
		"only a cancellation":   {with(sub(Active, "pro").cancelsOn(5)), nil},
		"a downgrade":           {with(sub(Active, "max", "seats").becomes(5, "pro")), []any{on(5), "pro", int64(0)}},
		"the earlier of two":    {with(sub(Active, "max").becomes(5, "pro"), sub(Active, "seats").cancelsOn(3)), []any{on(3), "max", int64(0)}},
		"all of it is canceled": {with(sub(Active, "max").cancelsOn(5), sub(Active, "seats").cancelsOn(3)), nil},
		"after a trial":         {with(sub(Trialing, "max").trialEnds(2).becomes(5, "pro")), []any{on(5), "pro", int64(0)}},
		"while it is unpaid":    {with(sub(Unpaid, "max").becomes(5, "pro", "seats")), []any{on(5), "pro", int64(1)}},
	} {
		var got []any
		if change := x.w.in(c).Scheduled(); change != nil {
			got = []any{change.At, change.Then.Plan(), change.Then.Units(c.Addon("seats"))}
		}
		equal(t, name, got, x.want)
	}
}

func TestCostsAreAddedOnlyInOneCurrencyAndInterval(t *testing.T) {
	plan := sub(Active, "pro").costs(900, "eur", "month")
	for name, x := range map[string]struct {
		beside   Subscription
		cost     Cost
		currency string
	}{
		"alike":                  {sub(PastDue, "seats").costs(50, "eur", "month"), Cost{950, true}, "eur"},
		"another currency":       {sub(Active, "seats").costs(50, "usd", "month"), Cost{}, ""},
		"another interval":       {sub(Active, "seats").costs(50, "eur", "year"), Cost{}, "eur"},
		"an unknown amount":      {sub(Active, "seats").costs(-1, "eur", "month"), Cost{}, "eur"},
		"stored before format 3": {sub(Active, "seats"), Cost{}, ""},
		"ended":                  {sub(Canceled, "seats").costs(50, "usd", "month"), Cost{900, true}, "eur"},
		"another product":        {sub(Active, "mugs").costs(50, "usd", "month"), Cost{900, true}, "eur"},
	} {
		cost, currency := with(plan, x.beside).in(shop()).Recurring()
		equal(t, name, []any{cost, currency}, []any{x.cost, x.currency})
	}

	w := with().beside(with(plan))
	w.Shared.Aggregate = &Aggregate{}
	cost, _ := w.in(shop(shares)).Recurring()
	equal(t, "with an aggregate that has no bills", cost, Cost{})
}

func TestARenewedContractKeepsItsTenure(t *testing.T) {
	for name, x := range map[string]struct {
		plan       string
		ends, want time.Time
	}{
		"with no gap":     {"pro", start, on(-50)},
		"with no end":     {"pro", never, on(-50)},
		"after a gap":     {"pro", on(-1), start},
		"of another plan": {"max", start, start},
	} {
		w := with()
		w.Billing.Manual = &Manual{Plan: x.plan, ExpiresAt: x.ends, Tenure: Tenure{PlanSince: on(-50)}}
		w.Billing.NextManual = &Manual{Plan: "pro", StartsAt: start}
		equal(t, name, []any{w.in(shop()).Plan(), w.in(shop()).HeldSince()}, []any{"pro", x.want})
		w.Expire(shop(), on(3))
		equal(t, name+", once stored", []any{w.Billing.NextManual == nil, w.Billing.Manual.Since()}, []any{true, x.want})
	}
}

func TestAChangeThatIsStillToComeAllocatesNothing(t *testing.T) {
	c, w := shop(shares), with(sub(Active, "max").becomes(1, "pro")).byHand("pro", never).beside(with(sub(Active, "max").becomes(1, "pro")))
	w.Billing.Manual.Entitlements = map[string]catalog.Cell{"seats": catalog.LimitCell(9)}
	w.Billing.NextManual = &Manual{Plan: "max", StartsAt: on(1)}
	allocations := testing.AllocsPerRun(10, func() {
		s := w.Standing(c, start)
		s.Cell(c.Feature("seats"))
	})
	equal(t, "allocations", allocations, 0)
}
