package workspace

import (
	"fmt"
	"testing"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/internal/catalogtest"
)

// seated has versions for those who have held a plan since ten days before the start.
var seated = catalogtest.Read(`
settings: {default_plan: free, billing_scope: account}
plans:
  - {key: free, versions: [{key: old, held_before: 2027-01-05T12:00:00Z, entitlements: {calls: 1}}]}
  - key: pro
    per_seat: {calls: 10}
    min_seats: 2
    max_seats: 9
    prices: [{interval: month, cents: 1, stripe_price: pro}]
    versions: [{key: old, held_before: 2027-01-05T12:00:00Z, ends_at: 2027-02-01, entitlements: {calls: 5}}]
  - {key: max, per_seat: {calls: 100}, prices: [{interval: month, cents: 2, stripe_price: max}]}
  - {key: flat, entitlements: {calls: unlimited}, prices: [{interval: month, cents: 3, stripe_price: flat}]}
addons:
  - {key: base, plans: [pro], adds: {calls: 1}, prices: [{interval: month, cents: 1, stripe_price: base}]}
  - {key: extra, requires: [base], adds: {calls: 1}, prices: [{interval: month, cents: 1, stripe_price: extra}]}
features: [{key: calls, kind: metered}]`)

func (s Subscription) times(n int64) Subscription      { s.Items[0].Quantity = n; return s }
func (s Subscription) createdOn(days int) Subscription { s.CreatedAt = on(days); return s }
func (s Subscription) endedOn(days int) Subscription   { s.EndedAt = on(days); return s }

func TestHowManySeatsCount(t *testing.T) {
	pro := func(n int64) Subscription { return sub(Active, "pro").times(n).createdOn(-1) }
	given := func(w *Workspace, plan string, seats int64) *Workspace {
		w.Billing.Manual = &Manual{Plan: plan, Seats: seats, Tenure: Tenure{PlanSince: start}}
		return w
	}
	for name, x := range map[string]struct {
		w    *Workspace
		want string // the seats, the limit, and the seats that an order of max would have
	}{
		"none":                  {with().trying("free", 1), "1 1 1"},
		"paid":                  {with(pro(4)), "4 40 4"},
		"two subscriptions":     {with(pro(4), pro(3).named("second")), "7 70 4"},
		"two lines of one plan": {with(sub(Active, "pro", "pro").times(3).createdOn(-1)), "4 40 4"},
		"one has lapsed":        {with(pro(4), sub(Canceled, "pro").times(3).named("second")), "4 40 4"},
		"another plan's":        {with(pro(4), sub(Active, "max").times(2)), "2 200 2"},
		"a trial":               {with().trying("pro", 1), "2 25 1"},
		"more by hand":          {given(with(pro(4)), "pro", 6), "6 60 4"},
		"fewer by hand":         {given(with(pro(4)), "pro", 3), "4 40 4"},
		"a higher plan, given":  {given(with(pro(4)), "max", 0), "4 400 4"},
	} {
		s := x.w.in(seated)
		equal(t, name, fmt.Sprint(s.Seats(), s.Cell(seated.Feature("calls")).Limit, s.SeatsToBuy(2)), x.want)
	}

	s := with(pro(4), pro(3).named("second")).in(seated)
	more, moved := s.WithSeats(1, 9), s.OnPlan(2)
	equal(t, "supposed", fmt.Sprint(more.Seats(), moved.Seats(), s.Seats(), s.SeatsElsewhere(1), s.SeatsToBuy(1)), "9 4 7 3 7")
	odd := func(price string, n int64) bool { return new(sub(Active, price).times(n)).UnexpectedQuantity(seated) }
	equal(t, "odd quantities", fmt.Sprint(odd("pro", 1), odd("pro", 2), odd("flat", 1), odd("flat", 2), odd("base", 5)), "true false false true false")
}

func TestSeatsOfATrialAndOfALicence(t *testing.T) {
	w := with().trying("pro", 1)
	w.Billing.Trial.Seats = 8
	bought := w.in(seated).WithSeats(1, 3)
	equal(t, "a trial, and a purchase during it", []int64{w.in(seated).Seats(), bought.Seats()}, []int64{8, 3})

	for seats, want := range map[int64]int64{0: 2, 7: 7} {
		c := *seated
		c.Licence = &catalog.Licence{Plan: "pro", Seats: seats, ExpiresAt: on(1)}
		equal(t, fmt.Sprint("a licence of ", seats), with().in(&c).Seats(), want)
	}
}

func TestWhoHasAVersion(t *testing.T) {
	pro := func(created int) Subscription { return sub(Active, "pro").createdOn(created) }
	gone := func(from, to int) Subscription {
		return sub(Canceled, "pro").paid().named("gone").createdOn(from).endedOn(to)
	}
	pinned := func(w *Workspace, plan, version string) *Workspace { w.Pin = &Pin{plan, version}; return w }
	for name, x := range map[string]struct {
		w       *Workspace
		since   int
		version string
	}{
		"before":                     {with(pro(-11)), -11, "old"},
		"from that moment":           {with(pro(-10)), -10, ""},
		"the earlier of two":         {with(pro(-3), pro(-20).named("second"), pro(-5).named("third")), -20, "old"},
		"an overlap is no break":     {with(gone(-30, -4), pro(-5)), -30, "old"},
		"after a break":              {with(gone(-30, -6), pro(-5)), -5, ""},
		"always on the default plan": {with(), -100, "old"},
		"back on the default plan":   {with(gone(-30, -6)), -6, ""},
		"pinned":                     {pinned(with(pro(-1)), "pro", "old"), -1, "old"},
		"pinned to the present":      {pinned(with(pro(-11)), "pro", catalog.CurrentTerms), -11, ""},
		"pinned on another plan":     {pinned(with(pro(-1)), "free", "old"), -1, ""},
		"pinned to one that is gone": {pinned(with(pro(-11)), "pro", "lost"), -11, "old"},
	} {
		x.w.carryTenure(seated, start)
		s := x.w.in(seated)
		equal(t, name+": since", s.HeldSince(), on(x.since))
		equal(t, name, s.Version().Name(), x.version)
		equal(t, name+": by a pin", s.Pinned(), name == "pinned" || name == "pinned to the present")
	}
	ended := pinned(with(pro(-11)), "pro", "old").Standing(seated, on(30))
	equal(t, "after its end", fmt.Sprint(ended.Version() == nil, ended.Pinned()), "true false")
}

func TestSinceWhenASubscriptionHasHadItsPlan(t *testing.T) {
	pro, top, paused := sub(Active, "pro").createdOn(-30), sub(Active, "max").createdOn(-30), sub(Paused, "pro").createdOn(-30)
	for name, x := range map[string]struct {
		earlier, next Subscription
		off           LastObserved
		want          time.Time
	}{
		"new":                             {Subscription{}, pro, LastObserved{}, never},
		"renewed":                         {pro, pro, LastObserved{}, never},
		"changed, as an event says":       {pro, top, LastObserved{on(-3), true}, on(-3)},
		"changed, and the event was lost": {pro, top, LastObserved{on(-3), false}, on(-1)},
		"resumed":                         {paused, pro, LastObserved{}, on(-1)},
		"a late event shows a break":      {pro, pro, LastObserved{At: on(-7)}, on(-7)},
	} {
		equal(t, name, x.next.WithTenure(&x.earlier, x.off, on(-1), seated, start).PlanSince, x.want)
	}
	ended := sub(Canceled, "pro").cancelsOn(-2).WithTenure(&pro, LastObserved{}, on(-1), seated, start)
	equal(t, "its end", ended.EndedAt, on(-2))
	equal(t, "its end, heard of again", sub(Canceled, "pro").WithTenure(&ended, LastObserved{}, start, seated, start).EndedAt, on(-2))
}

func TestAddonsThatAChangeOfPlanDrops(t *testing.T) {
	s := with(sub(Active, "pro", "base", "extra")).in(seated)
	equal(t, "dropped", fmt.Sprint(len(s.Dropped(1)), len(s.Dropped(2))), "0 2")
	w := with(sub(Active, "pro", "extra"))
	equal(t, "conflicting", w.in(seated).ConflictingAddons(&w.Billing.Subscriptions[0]), []string{"extra"})
}

func TestAnAddonIsDroppedWhenANewPlanIncludesWhatItExcludes(t *testing.T) {
	c := catalogtest.Read(`
plans:
  - {key: low, prices: [{interval: month, cents: 1, stripe_price: low}]}
  - {key: mid, prices: [{interval: month, cents: 2, stripe_price: mid}]}
  - {key: top, prices: [{interval: month, cents: 3, stripe_price: top}]}
addons:
  - {key: cloud, included_from: mid}
  - {key: local, excludes: [cloud], adds: {disks: 1}, prices: [{interval: month, cents: 1, stripe_price: local}]}
features: [{key: disks, kind: count}]`)
	local := c.Addons[1]
	low, mid := with(sub(Active, "low", "local")).in(c), with(sub(Active, "mid", "local")).in(c)
	equal(t, "held", low.Holding()[local], 1)
	equal(t, "nothing else is held", len(low.Holding()), 1)
	equal(t, "dropped", []int{len(low.Dropped(1)), len(mid.Dropped(2))}, []int{1, 0})
	without := low.WithBought(low.Dropped(1))
	equal(t, "once it is dropped", without.Held(local), 0)
	equal(t, "given as well", with(sub(Active, "pro", "seats")).byHand("pro", never).in(shop()).Held(shop().Addons[0]), 3)
}
