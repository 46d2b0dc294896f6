package usage

import (
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestEveryMemberSeesTheSameOverage(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("scope: account, anchor: billing, soft: true"))
	app.Create("rich", "account: org")
	app.SetPlan("rich", "pro")
	app.Advance(rig.Day)
	app.Create("poor")
	testkit.SpendCredits(app, "poor", 130).Want("overage: 30")
	app.Create("poor", "account: org")
	testkit.CreditsOf(app, "rich").Want("used: 130, overage: 0")
	testkit.CreditsOf(app, "poor").Want("used: 130, overage: 0")
}

func TestAFirstUsePeriodLeavesAnAccountWithItsUse(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("scope: account, anchor: first_use"))
	app.Create("acme", "account: org")
	testkit.SpendCredits(app, "acme", 5).OK()
	app.Create("acme", `account: ""`)
	app.Create("newcomer", "account: org")
	testkit.CreditsOf(app, "newcomer").Want("used: 0, resets_at: null")
}

func TestADrawNeverComesBackFromAnotherMembersUse(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("scope: account", "{key: images, kind: metered, soft: true, draws: {credits: 1}}"))
	for _, id := range []string{"acme", "other"} {
		app.Create(id, "account: org")
		app.Admin("PUT /v1/admin/workspaces/"+id+"/overrides/images", "{value: 100}").OK()
	}
	app.Usage("consume", "acme", "images", "amount: 30").OK()
	app.Usage("release", "acme", "credits", "amount: 30").Want("used: 0")
	testkit.SpendCredits(app, "other", 50).OK()
	app.Usage("release", "acme", "images", "amount: 30").Want("used: 0")
	testkit.CreditsOf(app, "other").Want("used: 50")
}

func TestASecondTrialRaisesTheSharedLimit(t *testing.T) {
	catalog := testkit.PricedCredits("scope: account, soft: true")
	app := testkit.Start(t, strings.Replace(catalog, "default_plan: free", "default_plan: free, billing_scope: account", 1))
	app.Create("first", "account: org")
	app.Service("POST /v1/workspaces/first/trial", "{plan: pro}").OK()
	app.Advance(40 * rig.Day)

	app.Create("acme")
	s := fakestripe.Monthly("acme", app.Now(), "price_pro")
	s.Status, s.TrialEnd = "trialing", app.Now().Add(7*rig.Day)
	app.Deliver(fakestripe.Change(nil, s, app.Now())).OK()
	app.Create("acme", "account: org")
	testkit.SpendCredits(app, "acme", 500).Want("limit: 10000, overage: 0")
	testkit.SpendCredits(app, "acme", 500).OK()
	testkit.CreditsOf(app, "acme").Want("used: 1000, overage: 0")
}

func TestHoursGoOverToTheCalendarAtOnce(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("reset: hour, every: 12, anchor: billing"))
	app.Advance(time.Hour)
	app.Subscribe("acme", "price_pro")
	testkit.CreditsOf(app, "acme").Want(`resets_at: "2027-01-16T01:00:00Z"`)
	app.Apply(testkit.PricedCredits("reset: hour, every: 12")).OK()
	testkit.CreditsOf(app, "acme").Want(`resets_at: "2027-01-16T00:00:00Z"`)
}

func TestAReleaseOfHoursReachesAsFarWithOrWithoutAWrite(t *testing.T) {
	app := testkit.Start(t, testkit.PricedCredits("", "{key: images, kind: metered, reset: hour, soft: true, draws: {credits: 1}}"))
	var first *rig.Reply
	for _, id := range []string{"idle", "busy"} {
		app.Create(id)
		app.Admin("PUT /v1/admin/workspaces/"+id+"/overrides/images", "{value: 100}").OK()
		first = app.Usage("consume", id, "images", "amount: 10").OK()
	}
	app.Advance(time.Hour)
	app.Usage("consume", "idle", "images").OK()
	app.Usage("consume", "busy", "images").OK()
	app.Advance(time.Hour)
	giveBack(app, "busy", app.Usage("consume", "busy", "images"), 1).OK()
	for _, id := range []string{"idle", "busy"} {
		giveBack(app, id, first, 10).OK()
		testkit.CreditsOf(app, id).Want("used: 11")
	}
}
