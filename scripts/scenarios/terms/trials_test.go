package terms

import (
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func tryPro(a *rig.App, seats int) *rig.Reply {
	return a.Service("POST /v1/workspaces/acme/trial", "{plan: pro, seats: %d}", seats)
}

func TestALocalTrialKeepsToItsPlansTerms(t *testing.T) {
	a := testkit.Start(t, shop)
	a.Send("", "GET /v1/plans", nil).Want(`downgrades: now, plans: [{}, {trial_card: false, trial_max_seats: null},
		{trial_max_seats: 5, features: {credits: 1000}}, {trial_card: true}]`)
	a.Service("POST /v1/workspaces/acme/trial", "{plan: top}").Problem(422, "trial_needs_card", "checkout")
	tryPro(a, 6).Is(422).Says("at most 5")
	tryPro(a, 3).Want("plan: pro, seats: 3")

	a.Check("acme", "sso").Denied("plan_required").Want("upgrade: {plans: [pro, top]}")
	a.Usage("check", "acme", "users", "amount: 8").Want("allowed: false, upgrade: {seats: 8, orders: [{plan: pro, seats: 8}, {plan: top}]}")
	testkit.SpendCredits(a, "acme", 50).Want("limit: 50, remaining: 0")
	testkit.SpendCredits(a, "acme", 1).Want("allowed: false, upgrade: {plans: [pro, top]}")
	a.SignIn(a.AdminKey).Get("/why?workspace=acme&feature=credits").Says("trial cell 50")

	a.Advance(3 * rig.Day)
	a.Subscribe("acme", "price_pro")
	a.Check("acme", "sso").Allowed("plan")
	testkit.CreditsOf(a, "acme").Want("limit: 1000")
}

func TestAStripeTrialIsCappedWhateverStripeHolds(t *testing.T) {
	a := testkit.Start(t, shop)
	s := fakestripe.Monthly("acme", a.Now(), "price_pro")
	s.Status, s.TrialEnd, s.Items[0].Quantity = "trialing", a.Now().Add(14*rig.Day), 5000
	s.Anchor, s.End = s.TrialEnd, s.TrialEnd
	a.Deliver(fakestripe.Change(nil, s, a.Now())).OK()

	a.Workspace("acme").Want("status: trialing, seats: 5")
	a.Usage("check", "acme", "users", "amount: 6").Want("allowed: false, limit: 5").Says(`"top"`).Lacks("seats_alone", `"pro"]`)
	a.Check("acme", "sso").Want("allowed: false, upgrade: {plans: [top]}")
	testkit.SpendCredits(a, "acme", 50).Want("limit: 50")

	a.Clock.Set(s.TrialEnd)
	a.Change(&s, func(s *fakestripe.Subscription) { s.Status, s.Start, s.End = "active", s.End, s.End.AddDate(0, 1, 0) })
	a.Workspace("acme").Want("seats: 5000")
	testkit.CreditsOf(a, "acme").Want("limit: 1000, used: 0")
}

func TestATrialTakesNothingThatIsPaidFor(t *testing.T) {
	a := testkit.Start(t, shop)
	s := a.Subscribe("acme", "price_basic")
	a.Change(&s, func(s *fakestripe.Subscription) { s.Items = []fakestripe.Item{{Price: "price_basic", Quantity: 20}} })
	a.Service("POST /v1/workspaces/acme/trial", "{plan: pro}").Want("plan: pro, seats: 5")
	a.Check("acme", "users").Want("limit: 20")
	a.Check("acme", "credits").Want("limit: 100")
}

func TestAnEditOfATrialsCellReachesItsCount(t *testing.T) {
	a := testkit.Start(t, shop)
	tryPro(a, 1).OK()
	testkit.SpendCredits(a, "acme", 40).OK()
	lower := shopWith("credits: 50", "credits: 30")
	testkit.ApplyCatalog(a, "dry_run=true", lower).
		Want("impact: {workspaces: 1, over_limit: 1, plans: [{plan: pro, limits: [{feature: credits, from: 50, to: 30, on_trial: true}]}]}")
	a.Apply(lower).OK()
	testkit.CreditsOf(a, "acme").Want("limit: 30, used: 40")
	a.Admin("DELETE /v1/admin/features/sso", "").OK()
}
