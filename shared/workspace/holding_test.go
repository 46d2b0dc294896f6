package workspace

import (
	"testing"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/internal/catalogtest"
)

func TestWhichSubscriptionsAPurchaseChanges(t *testing.T) {
	c := shop()
	for name, x := range map[string]struct {
		w                         *Workspace
		holder, changeable, owing string
	}{
		"none that runs":      {with(sub(Canceled, "pro"), sub(Incomplete, "pro"), sub(Active, "max").missing()), "", "", ""},
		"an add-on alone":     {with(sub(PastDue, "seats")), "", "seats", "seats"},
		"the best plan":       {with(sub(Unpaid, "seats"), sub(Active, "pro"), sub(Unpaid, "max")), "max", "max seats", "max"},
		"a paid-up holder":    {with(sub(Active, "pro", "seats"), sub(Unpaid, "vault")), "pro+seats", "pro+seats vault", "vault"},
		"a bundle":            {with(sub(Unpaid, "bundle")), "bundle", "bundle", "bundle"},
		"a plan and a bundle": {with(sub(Unpaid, "bundle"), sub(Active, "pro")), "pro", "pro bundle", "bundle"},
		"an unknown price":    {with(sub(Unpaid, "what")), "", "", ""},
	} {
		s := x.w.in(c)
		equal(t, name, []string{ids(s.Holder()), ids(s.Changeable()...), ids(s.Owing())}, []string{x.holder, x.changeable, x.owing})
	}
	equal(t, "à la carte", with(sub(Active, "pro"), sub(Unpaid, "bundle")).in(c).Features(), []string{"sso"})
	equal(t, "units bought", with(sub(Unpaid, "seats"), sub(Active, "seats"), sub(Canceled, "seats")).in(c).Bought(c.Addons[0]), 2)
}

func TestWhichPlanStaysWhateverIsBought(t *testing.T) {
	c := shop("default_plan: free")
	for name, x := range map[string]struct {
		w    *Workspace
		want []int // the floor with the trial, without it, and what lasts
	}{
		"one subscription": {with(sub(Unpaid, "max")), []int{0, 0, 2}},
		"two":              {with(sub(Active, "max"), sub(Active, "pro")), []int{1, 1, 2}},
		"a second, unpaid": {with(sub(Active, "max"), sub(Unpaid, "pro")), []int{0, 0, 2}},
		"by hand":          {with(sub(Active, "pro")).byHand("max", never), []int{2, 2, 2}},
		"by hand, expired": {with().byHand("max", start), []int{0, 0, 0}},
		"a trial":          {with().trying("pro", 1), []int{1, 0, 0}},
	} {
		s := x.w.in(c)
		equal(t, name, []int{s.Floor(true), s.Floor(false), s.RankAfterTrial()}, x.want)
	}
}

func TestAnAddonThatLeansOnATrial(t *testing.T) {
	c := shop("default_plan: free")
	seats, vault := c.Addons[0], c.Addons[1]
	equal(t, "on trial", with().trying("pro", 1).in(c).NeedsTrialPlan(vault), true)
	equal(t, "one for any plan", with().trying("pro", 1).in(c).NeedsTrialPlan(seats), false)
	equal(t, "bought", with(sub(Active, "pro")).in(c).NeedsTrialPlan(vault), false)
}

func TestAPlanTakesThePlaceOfABundle(t *testing.T) {
	c := shop()
	there := with(sub(Trialing, "bundle")).in(c).OnPlan(1)
	equal(t, "alone", []any{there.Plan(), there.Status, there.Purchased("sso")}, []any{"pro", Active, false})
	there = with(sub(Active, "bundle"), sub(Active, "pro")).in(c).OnPlan(2)
	equal(t, "beside a plan", there.Purchased("sso"), true)
	there = with().trying("pro", -1).in(c).OnPlan(1)
	equal(t, "after a trial", there.TrialOver, false)
}

func TestDuplicates(t *testing.T) {
	s := with(sub(Active, "pro"), sub(Unpaid, "max"), sub(Active, "seats"), sub(Canceled, "pro").named("old"),
		sub(Active, "bundle"), sub(Active, "bundle").named("again")).in(shop())
	for id, want := range map[string][]string{"pro": {"max"}, "bundle": {"again"}, "seats": nil, "old": nil, "unknown": nil} {
		equal(t, id, s.Duplicates(id), want)
	}
}

func TestAddonsThatGiveNothing(t *testing.T) {
	c := shop()
	idle := func(subs ...Subscription) []string { return with(subs...).in(c).IdleAddons(&subs[0]) }
	equal(t, "with no plan", idle(sub(Active, "vault", "seats")), []string{"vault"})
	equal(t, "where the plan includes it", idle(sub(Active, "max", "vault")), []string{"vault"})
	equal(t, "beside an unpaid plan", idle(sub(Active, "vault"), sub(Unpaid, "pro")), nil)
	equal(t, "cancelled", idle(sub(Canceled, "vault")), nil)
}

func TestWhatAnEditStrands(t *testing.T) {
	from := shop(shares)
	to := catalogtest.Read("plans: [{key: free, prices: [{interval: month, cents: 1, stripe_price: max}]}]")
	for name, x := range map[string]struct {
		w    *Workspace
		want []string
	}{
		"each product once":    {with(sub(Unpaid, "pro", "seats")).byHand("pro", never), []string{`plan "pro"`, `add-on "seats"`}},
		"by hand":              {with().byHand("max", on(1)), []string{`plan "max"`, `add-on "seats"`}},
		"the account's trial":  {with().beside(with().trying("pro", 1)), []string{`plan "pro"`}},
		"a price that moved":   {with(sub(Active, "max")), nil},
		"all that has ended":   {with(sub(Canceled, "pro")).trying("pro", 0).byHand("pro", start), nil},
		"what was never known": {with(sub(Active, "what")), nil},
	} {
		equal(t, name, x.w.RemovedButHeld(from, to, start), x.want)
	}
}

func TestALineThatAnUnknownPriceReplacesIsHeld(t *testing.T) {
	c := shop()
	holds := func(s Subscription) []any { return []any{c.PlanKey(s.Rank(c)), s.Units(c, "seats"), len(s.Items)} }
	first := sub(Active, "pro", "seats").After(new(Subscription), c)
	replaced := sub(Active, "new").After(&first, c)
	equal(t, "replaced", holds(replaced), []any{"pro", int64(1), 3})
	equal(t, "for staff", replaced.UnknownPrices(c), []string{"new"})
	equal(t, "at the next event", holds(sub(Active, "new").After(&replaced, c)), []any{"pro", int64(1), 3})
	equal(t, "replaced again", holds(sub(Active, "newer").After(&replaced, c)), []any{"pro", int64(1), 3})
	equal(t, "back on a known price", holds(sub(Active, "max").After(&replaced, c)), []any{"max", int64(0), 1})
	equal(t, "only what went is held", holds(sub(Active, "seats", "new").After(&first, c)), []any{"pro", int64(1), 3})
	equal(t, "a bundle holds nothing", holds(sub(Active, "bundle").After(&first, c)), []any{"", int64(0), 1})

	beside := sub(Active, "new", "pro", "seats").After(&first, c)
	equal(t, "a line removed beside an old unknown price", holds(sub(Active, "new", "pro").After(&beside, c)), []any{"pro", int64(0), 2})

	c = catalogtest.Read("plans: [{key: pro}, {key: lite, prices: [{interval: month, cents: 1, stripe_price: new}]}]\naddons: [{key: seats}]")
	equal(t, "once the price is mapped", holds(replaced), []any{"lite", int64(0), 3})
	kept := sub(Active, "pro").After(&first, c)
	equal(t, "a price that has left the catalog", kept.Items[0].Bought, catalog.Product{Plan: "pro"})
}

func TestABundlesPriceIsNotForStaffToMap(t *testing.T) {
	s := sub(Active, "bundle")
	equal(t, "the unknown prices", s.UnknownPrices(shop()), nil)
}
