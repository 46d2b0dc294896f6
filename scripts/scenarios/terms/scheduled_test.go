package terms

import (
	"fmt"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
	"github.com/plangate/plangate/shared/workspace"
)

func TestAScheduledChangeComesByTheClockAndOnlyOnce(t *testing.T) {
	for _, interval := range []string{"month", "year"} {
		t.Run(interval, func(t *testing.T) {
			x := testkit.Listen(t, shop)
			price := map[string]string{"month": "price_basic", "year": "price_basic_year"}[interval]
			s := x.Subscribe("acme", "price_pro")
			x.Want("workspace.plan_changed {to: {plan: pro}}")
			at := testkit.Stamp(s.End)

			schedule(t, x.App, s, price, interval)
			x.Want(fmt.Sprintf("workspace.change_scheduled {at: %s, cancels: false, to: {plan: basic, interval: %s, seats: 2}}", at, interval))
			x.Service("POST /v1/entitlements", "{workspace: acme}").Want(`plan: pro, recurring_cents: 2900, currency: eur, currency_decimals: 2,
				valid_until: %s, scheduled: {at: %[1]s, plan: basic, interval: %s, seats: 2, addons: []}`, at, interval)
			x.Workspace("acme").Want("subscriptions: [{currency: eur, recurring_cents: 2900, scheduled: {plan: basic, seats: 2}}]")
			testkit.SpendCredits(x.App, "acme", 700).OK()

			x.Clock.Set(s.End.Add(-time.Second))
			x.Check("acme", "sso").Allowed("plan")
			x.Clock.Set(s.End)
			x.Check("acme", "sso").Denied("plan_required")
			x.Workspace("acme").Want("plan: basic, seats: 2, interval: %s, scheduled: null, recurring_cents: 1900, held_since: %s", interval, at)
			testkit.SpendCredits(x.App, "acme", 60).Want("limit: 100, used: 60")
			x.Want()

			x.Advance(20 * time.Minute)
			x.Change(&s, func(s *fakestripe.Subscription) {
				s.Items, s.Interval = []fakestripe.Item{{Price: price, Quantity: 2}}, interval
				s.Start, s.End = s.End, s.End.AddDate(0, 1, 0)
				if interval == "year" {
					s.Anchor, s.End = s.Start, s.Start.AddDate(1, 0, 0)
				}
			})
			x.Want("workspace.plan_changed {from: {plan: pro}, to: {plan: basic}}")
			x.Admin("GET /v1/admin/events?limit=1", "").Want("items: [{timestamp: %s}]", at)
			testkit.CreditsOf(x.App, "acme").Want("limit: 100, used: 60, resets_at: %s", testkit.Stamp(s.Start.AddDate(0, 1, 0)))
			x.Workspace("acme").Want("plan: basic, held_since: %s", at)
		})
	}
}

// The count is idle throughout, so all of this is replayed from the history.
func TestANewIntervalInMidPeriodRestartsACountAtItsDate(t *testing.T) {
	a := testkit.Start(t, shop)
	s := a.Subscribe("acme", "price_pro")
	testkit.SpendCredits(a, "acme", 30).OK()
	at := a.Now().Add(10 * rig.Day)
	editStored(t, a, s, func(sub *workspace.Subscription) {
		sub.Next = workspace.Phase{At: at, Items: []workspace.Item{{Price: "price_basic_year", Quantity: 1}}, Interval: "year"}
	})
	a.Clock.Set(at.Add(2 * rig.Day))
	want := "limit: 100, used: 30" // the use is carried until the reset that it was promised
	testkit.CreditsOf(a, "acme").Want(want)
	a.Change(&s, func(s *fakestripe.Subscription) {
		s.Items, s.Interval = []fakestripe.Item{{Price: "price_basic_year", Quantity: 1}}, "year"
		s.Anchor, s.Start, s.End = at, at, at.AddDate(1, 0, 0)
	})
	testkit.CreditsOf(a, "acme").Want(want)
	a.Clock.Set(at.Add(25 * rig.Day))
	testkit.CreditsOf(a, "acme").Want("used: 0, resets_at: %s", testkit.Stamp(at.AddDate(0, 1, 0)))
	a.Service("GET /v1/usage/acme/history?feature=credits", "").Want("items: [{end: %s, used: 30}]", testkit.Stamp(at))
}

func TestAScheduledChangeReachesEveryMemberOfALargeAccount(t *testing.T) {
	a := testkit.Start(t, sharedShop)
	a.Create("acme", "account: org")
	var last fakestripe.Subscription
	for i := range 12 {
		id := fmt.Sprint("w", i)
		a.Create(id, "account: org")
		last = a.Subscribe(id, "price_pro")
		schedule(t, a, last, "price_basic", "month")
	}
	a.Workspace("acme").Want("plan: pro, seats: 12, recurring_cents: %d, scheduled: {plan: basic}", 12*2900)
	a.Clock.Set(last.End)
	for _, id := range []string{"acme", "w0", "w11"} {
		a.Workspace(id).Want("plan: basic, seats: 24, recurring_cents: %d, scheduled: null", 12*1900)
	}
}

func TestTheEventsOfACancellation(t *testing.T) {
	x := testkit.Listen(t, shop)
	s := x.Subscribe("acme", "price_pro")
	x.Want("workspace.plan_changed {}")
	cancel := func(s *fakestripe.Subscription) { s.CancelAt = s.End }
	change := fmt.Sprintf("{subscription: %s, at: %s, cancels: true, to: {plan: free, interval: null}}", s.ID, testkit.Stamp(s.End))

	x.Change(&s, cancel)
	x.Want("workspace.change_scheduled " + change)
	x.Workspace("acme").Want("scheduled: null, cancels_at: %s", testkit.Stamp(s.End))
	x.Create("acme", "name: Acme")
	x.Want()
	x.Change(&s, func(s *fakestripe.Subscription) { s.CancelAt = time.Time{} })
	x.Want("workspace.change_withdrawn " + change)

	x.Change(&s, cancel)
	x.Change(&s, testkit.SetStatus("canceled"))
	x.Want("workspace.change_scheduled {}", "workspace.plan_changed {to: {plan: free}}")
}

func TestTheConsoleShowsWhatIsScheduledAndWhatIsPaid(t *testing.T) {
	a := testkit.Start(t, sharedShop)
	costs := func(id, price string, cents int64, currency, interval string) fakestripe.Subscription {
		a.Create(id, "account: org")
		s := a.Subscribe(id, price)
		editStored(t, a, s, func(sub *workspace.Subscription) {
			sub.Currency, sub.Interval, sub.Recurring = currency, interval, workspace.Cost{Cents: cents, Known: cents > 0}
		})
		return s
	}
	a.Create("a", "account: org")
	a.SetPlan("a", "top")
	costs("a", "price_basic", 1000, "usd", "month")
	costs("b", "price_basic_year", 10000, "usd", "year")
	costs("c", "price_pro", 3000, "usd", "month")
	costs("d", "price_pro", 4000, "jpy", "month")
	costs("e", "price_pro", 0, "usd", "month")
	unpaid := costs("f", "price_top", 9000, "usd", "month")
	a.Change(&unpaid, testkit.SetStatus("past_due"))
	s := a.Subscribe("acme", "price_pro")
	schedule(t, a, s, "price_basic", "month")
	editStored(t, a, s, func(sub *workspace.Subscription) { sub.PendingUntil = a.Now().Add(time.Hour) })

	b := a.SignIn(a.AdminKey)
	b.Get("/").OK().Says("18.33 USD", "30.00 USD", "48.33 USD", "4,000 JPY", "29.00 EUR",
		"on trial (0)", "unpaid or paused (1)", "not known (1)", "set by hand (1)")
	b.Get("/workspaces/acme").OK().Says("29.00 EUR a month", "A change is scheduled", "with 2 seats", "waits for its payment")
	a.Advance(time.Hour)
	a.Workspace("acme").Lacks("pending_until")
}
