package workspace

import (
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/plangate/plangate/shared/catalog"
	_ "github.com/plangate/plangate/shared/internal/seeded"
)

func drawSubscription(t *rapid.T, id string, now time.Time) Subscription {
	soon := func(name string) time.Time { return now.Add(time.Duration(rapid.IntRange(-2, 9).Draw(t, name)) * day) }
	statuses := []string{Active, Active, Active, Trialing, PastDue, Unpaid, Paused, Canceled, Incomplete}
	s := Subscription{ID: id, Status: rapid.SampledFrom(statuses).Draw(t, "status"), Anchor: soon("anchor")}
	for _, price := range rapid.SampledFrom([][]string{{"pro"}, {"pro"}, {"max"}, {"pro", "seats"}, {"seats"}, {"bundle"}}).Draw(t, "prices") {
		s.Items = append(s.Items, Item{Price: price, Quantity: 2})
		if price == "bundle" {
			s.Features = []string{"sso"}
		}
	}
	if s.Owes() {
		s.UnpaidSince = now
	}
	if s.Status == Trialing {
		s.TrialEnd = soon("trial end")
	}
	switch rapid.IntRange(0, 5).Draw(t, "extra") {
	case 0:
		s.CancelAt = soon("cancel at")
	case 1:
		s.PausedFrom = soon("paused from")
	case 2:
		items := []Item{{Price: rapid.SampledFrom([]string{"pro", "max", "seats"}).Draw(t, "next price"), Quantity: 1}}
		s.Next = Phase{At: soon("next at"), Items: items, Recurring: Cost{Cents: 7, Known: true}}
	}
	s.Currency, s.Interval, s.Recurring = "usd", "month", Cost{Cents: 100, Known: rapid.IntRange(0, 30).Draw(t, "unknown") < 30}
	return s
}

// answers is all that a decision or a purchase takes from an account.
func answers(w *Workspace, c *catalog.Catalog, now time.Time) []any {
	s := w.Standing(c, now)
	paidUp, recovered := s.AsIfPaidUp(), s.Recovered()
	all := []any{s.Suspended, s.Owing() != nil, s.Bought(c.Addons[0]), s.Holder() != nil}
	cost, currency := s.Recurring()
	all = append(all, cost, currency, s.Cell(c.Feature("seats")).Limit)
	for _, s := range []*Standing{&s, &paidUp, &recovered} {
		all = append(all, s.Rank, s.Units(c.Addons[0]), s.Purchased("sso"), s.Lead != nil, s.TrialOver)
	}
	if !s.Suspended || s.Lead != nil { // else it is that of any one of the suspended
		all = append(all, s.Status)
	}
	return all
}

func TestAPoolAnswersAsAllOfItsSourcesDo(t *testing.T) {
	c := shop("billing_scope: account, past_due_grace_days: 3, paused_collection: suspend")
	rapid.Check(t, func(t *rapid.T) {
		now, whole, pooled := start, &Account{ID: "org"}, &Account{ID: "org"}
		members := make([]*Workspace, 30)
		for i := range members {
			members[i] = &Workspace{ID: fmt.Sprint("w", i), Account: "org"}
		}
		refold := func(a *Account) { a.RebuildAggregate(c, now)(whole.Clone().Sources) }
		for step := range 80 {
			now = now.Add(time.Duration(rapid.SampledFrom([]int{0, 0, 0, 11}).Draw(t, "hours")) * time.Hour)
			if pooled.Stale(c, now) {
				refold(pooled)
			}
			w := rapid.SampledFrom(members).Draw(t, "member")
			pooled.TakeOutOfAggregate(w, c, now)
			w.Billing = Billing{}
			switch rapid.IntRange(0, 7).Draw(t, "change") {
			case 0:
			case 1:
				w.Billing.Manual = &Manual{Plan: "pro", Addons: map[string]int64{"seats": 2}, ExpiresAt: now.Add(2 * day)}
			case 2:
				cells := map[string]catalog.Cell{"seats": catalog.LimitCell(int64(step))}
				w.Billing.NextManual = &Manual{Plan: "max", Entitlements: cells, StartsAt: now.Add(day), ExpiresAt: now.Add(2 * day)}
			default:
				w.Billing.Subscriptions = []Subscription{drawSubscription(t, w.ID, now)}
			}
			whole.mirror(w.ID, w.Sources())
			pooled.mirror(w.ID, w.Sources())
			if (pooled.Overflows() || pooled.Aggregate != nil) && !pooled.UpdateAggregate(c, now) {
				refold(pooled)
			}
			hasCells := func(s Source) bool { return s.asOf(c, now).Manual.HasCells(now) }
			if len(slices.DeleteFunc(slices.Clone(pooled.Sources), hasCells)) > 14 {
				t.Fatalf("the pool keeps %d sources", len(pooled.Sources))
			}

			asker := *rapid.SampledFrom(members).Draw(t, "asker")
			asker.Shared = whole
			want := answers(&asker, c, now)
			asker.Shared = pooled.Clone()
			asker.Shared.TakeOutOfAggregate(&asker, c, now)
			if got := answers(&asker, c, now); !reflect.DeepEqual(got, want) {
				t.Fatalf("at step %d the pool answers\n%v, and all of the sources\n%v", step, got, want)
			}
		}
	})
}

// accountOf has one member for each subscription.
func accountOf(subs ...Subscription) *Account {
	a := new(Account)
	for i := range subs {
		a.Sources = append(a.Sources, Source{Workspace: fmt.Sprint("w", i), Subscription: &subs[i]})
	}
	return a
}

func times(n int, s Subscription) []Subscription { return slices.Repeat([]Subscription{s}, n) }

func TestWhatAPoolKeeps(t *testing.T) {
	c := shop(shares)
	equal(t, "eight sources overflow", accountOf(times(8, sub(Active, "pro"))...).Overflows(), false)
	for name, x := range map[string]struct {
		subs []Subscription
		kept int
	}{
		"two of one plan":             {times(9, sub(Active, "pro")), 2},
		"six that a purchase changes": {times(9, sub(Active, "seats")), 6},
		"one that is incomplete":      {times(9, sub(Incomplete, "pro")), 1},
		"none that never completed":   {times(9, sub(IncompleteExpired, "pro")), 0},
		"and one that has ended":      {append(times(8, sub(Incomplete, "pro")), sub(Canceled, "pro")), 2},
	} {
		a := accountOf(x.subs...)
		equal(t, name, []any{a.Overflows(), a.UpdateAggregate(c, start), len(a.Sources)}, []any{true, true, x.kept})
		equal(t, name+": stale now, and after an edit", []bool{a.Stale(c, start), a.Stale(shop(shares, grace), start)}, []bool{false, true})
		for r, strength := range a.Aggregate.Strongest {
			equal(t, fmt.Sprint(name, ": the strength of ", r, " is at least 1"), strength >= 1, true)
		}
	}
}

func TestAPoolIsMadeAnewOnlyWhenAFoldedSourceIsNeeded(t *testing.T) {
	c := shop(shares)
	a := accountOf(times(9, sub(Active, "max"))...)
	a.UpdateAggregate(c, start)
	equal(t, "with no change, it is enough", a.UpdateAggregate(c, start), true)
	a.Sources[1].Subscription = new(sub(Active, "pro"))
	equal(t, "with a kept source lowered", a.UpdateAggregate(c, start), false)
}

func TestAPoolKeepsTheOldestHolderAndTheMostSeats(t *testing.T) {
	subs := times(12, sub(Active, "pro").times(2).createdOn(-1))
	subs[7].CreatedAt = on(-11)
	w := with()
	w.Account, w.Shared = "org", accountOf(subs...)
	w.Shared.UpdateAggregate(seated, start)
	s := w.in(seated)
	equal(t, "subscriptions", []any{len(w.Shared.Sources), s.Seats(), s.HeldSince()}, []any{3, int64(24), on(-11)})

	w.Shared = new(Account)
	for i, seats := range []int64{3, 3, 3, 3, 9, 3, 3, 3, 3} {
		w.Shared.Sources = append(w.Shared.Sources, Source{Workspace: fmt.Sprint("w", i), Manual: &Manual{Plan: "max", Seats: seats}})
	}
	w.Shared.Sources[8].Manual = &Manual{Plan: "pro", Seats: catalog.MaxUnits}
	w.Shared.UpdateAggregate(seated, start)
	equal(t, "plans set by hand", w.in(seated).Cell(seated.Feature("calls")).Limit, 900)
}
