package terms

import (
	"fmt"
	"maps"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/rig"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

const planRoute = " /v1/admin/workspaces/acme/plan"

func inDays(a *rig.App, days time.Duration) string { return testkit.Stamp(a.Now().Add(days * rig.Day)) }

func TestContractsStartAndEndByTheClock(t *testing.T) {
	x := testkit.Listen(t, shopWith("anchor: billing, prorate: true", "reset: year"))
	began, renews, ends := x.Now(), inDays(x.App, 60), inDays(x.App, 120)
	x.SetPlan("acme", "basic", "entitlements: {credits: 300, vault: true, tier: chat}", "expires_at: "+renews)
	x.SetPlan("acme", "pro", "entitlements: {credits: 700, sso: false}", "starts_at: "+renews, "expires_at: "+ends)
	x.Want("workspace.plan_changed {to: {plan: basic}}")
	x.Workspace("acme").Want("plan: basic, covered_plans: [free], manual_plan: {plan: basic}, next_manual_plan: {plan: pro, starts_at: %s}", renews)
	x.Check("acme", "vault").Allowed("plan")
	x.Check("acme", "tier").Want("value: chat")
	testkit.SpendCredits(x.App, "acme", 100).Want("limit: 300")

	x.Clock.Set(began.Add(30*rig.Day - time.Second))
	x.Expire()
	x.Want()
	x.Advance(time.Second)
	x.Expire()
	x.Create("acme", "name: Acme")
	x.Want(fmt.Sprintf("contract.ending {workspace: acme, plan: basic, ends_at: %s, next_plan: pro, next_starts_at: %[1]s}", renews))

	x.Clock.Set(began.Add(60 * rig.Day))
	for range 2 { // before the expirer has run, and after
		x.Workspace("acme").Want("plan: pro, manual_plan: {plan: pro}, held_since: %s", renews).Lacks("next_manual_plan")
		x.Check("acme", "vault").Denied("addon_required")
		x.Check("acme", "sso").Denied("plan_required")
		testkit.CreditsOf(x.App, "acme").Want("limit: 700, used: 100")
		x.Expire()
	}
	x.Want("workspace.plan_changed {from: {plan: basic}, to: {plan: pro}}")
	x.Admin("GET /v1/admin/audit-logs?workspace=acme&limit=1", "").Want("items: [{action: START_CONTRACT, plan: {from: basic, to: pro}}]")

	x.Admin("PUT /v1/admin/workspaces/acme/overrides/credits", "{value: 500}").OK()
	x.Check("acme", "credits").Allowed("override").Want("limit: 500")
	x.Clock.Set(began.Add(120 * rig.Day))
	x.Check("acme", "tier").Denied("plan_required")
}

func TestAContractTakesNothingThatIsPaidFor(t *testing.T) {
	a := testkit.Start(t, shop)
	a.SetPlan("acme", "basic", "entitlements: {credits: 20, users: 9999, sso: false, tier: chat}")
	a.Check("acme", "credits").Want("limit: 20")
	a.Check("acme", "sso").Want("upgrade: {plans: [pro, top]}")
	s := a.Subscribe("acme", "price_basic")
	a.Check("acme", "credits").Want("limit: 100")
	a.Check("acme", "tier").Want("value: chat")
	a.Change(&s, testkit.SetPrices("price_top"))
	a.Check("acme", "sso").Allowed("plan")
	a.Check("acme", "users").Want("limit: 9999")
	a.Check("acme", "tier").Want("value: phone")
}

func TestBadContractsAreRefusedAndEitherOneCanBeRemoved(t *testing.T) {
	a := testkit.Start(t, shop)
	put := func(fields string, args ...any) *rig.Reply {
		return a.Admin("PUT"+planRoute, "{plan: pro, "+fields+"}", args...)
	}
	put("entitlements: {credit: 1}").Problem(422, "unknown_feature", "credits")
	put("entitlements: {sso: 5}").Is(422).Says("entitlements.sso")
	put("entitlements: {credits: -7}").Is(422).Says("entitlements.credits")
	put("entitlements: {credits: null}").Is(422)
	put("starts_at: %s, expires_at: %[1]s", inDays(a, 5)).Is(422).Says("after the start")

	put("starts_at: %s", inDays(a, -5)).Want("plan: pro")
	put("starts_at: %s", inDays(a, 5)).OK()
	a.Admin("DELETE"+planRoute, "").Is(204)
	a.Workspace("acme").Want("plan: free, next_manual_plan: {plan: pro}")
	a.Admin("DELETE"+planRoute+"/next", "").Is(204)
	a.Advance(6 * rig.Day)
	a.Workspace("acme").Want("plan: free")

	put("starts_at: %s", inDays(a, 1)).OK()
	a.Advance(rig.Day)
	a.Admin("DELETE"+planRoute+"/next", "").Is(204)
	a.Workspace("acme").Want("plan: pro") // it had started, so it was no longer the one to come
}

func TestAnAccountSharesItsContracts(t *testing.T) {
	a := testkit.Start(t, sharedShop)
	a.Create("acme", "account: org")
	for i := range 21 {
		id := fmt.Sprint("w", i)
		a.Create(id, "account: org")
		set := a.Admin("PUT /v1/admin/workspaces/"+id+"/plan", "{plan: pro, entitlements: {users: %d}}", 100+i)
		if i == 20 {
			set.Problem(409, "too_many_contracts")
		}
	}
	a.SetPlan("w20", "top", "starts_at: "+inDays(a, 3))
	a.Check("acme", "users").Want("limit: 119")
	a.Advance(3 * rig.Day)
	a.Check("acme", "users").Want("limit: 500")
}

func TestAnEditThatWouldBreakAContractIsRefused(t *testing.T) {
	a := testkit.Start(t, shop)
	a.SetPlan("acme", "top", "entitlements: {tier: chat}", "starts_at: "+inDays(a, 3))
	a.Admin("DELETE /v1/admin/plans/top", "").Problem(409, "plan_in_use", "acme")
	a.Admin("DELETE /v1/admin/features/tier", "").Problem(409, "feature_in_use", "acme")
	a.Admin("DELETE /v1/admin/features/tier?force=true", "").OK()
	a.Advance(3 * rig.Day)
	a.Workspace("acme").Want("plan: top")
	b := a.SignIn(a.AdminKey)
	b.Send(b.Get("/workspaces/acme").OK().Form("/workspaces/acme/plan")).Is(303)
}

func TestContractsOnTheCommandLineAndInAnExport(t *testing.T) {
	catalog := shopWith(", prorate: true", "")
	sh, a := testkit.NewShell(t, rig.Options{Catalog: catalog})
	a.Create("acme")
	sh.Exec(0, "workspace plan acme basic --entitlement credits=300 --entitlement tier=chat --until 2027-02-01", "credits=300, tier=chat")
	sh.Exec(0, "workspace plan acme pro --seats 4 --addon vault=1 --entitlement sso=false --from 2027-02-01", "pro from 2027-02-01")
	for _, file := range []string{"all.csv", "all.jsonl"} {
		sh.Exec(0, "workspace export "+file)
	}
	for _, wait := range []time.Duration{0, 20 * rig.Day} { // the second import comes after the next contract has started
		a.Advance(wait)
		a.Expire()
		for _, file := range []string{"all.csv", "all.jsonl"} {
			before := a.Dump()
			sh.Exec(0, "workspace import "+file, "1 unchanged")
			testkit.Equal(t, file+" wrote nothing", maps.Equal(a.Dump(), before), true)

			other := rig.New(t, rig.Options{Catalog: catalog, Now: a.Now()})
			sh.Exec(0, fmt.Sprintf("workspace import %s --url %s --key %s", file, other.URL, other.AdminKey), "1 created")
			for _, field := range []string{"manual_plan", "held_since"} {
				testkit.Equal(t, field, fmt.Sprint(other.Workspace("acme").Get(field)), fmt.Sprint(a.Workspace("acme").Get(field)))
			}
			other.Advance(30 * rig.Day)
			other.Workspace("acme").Want("plan: pro, seats: 4, addons: [vault], manual_plan: {entitlements: {sso: false}}")
		}
	}

	sh.Exec(0, "workspace plan acme top --from 2028-01-01")
	sh.Exec(0, "workspace unplan acme --next", "pro (active)")
	sh.Exec(0, "workspace unplan acme", "free")
	a.Workspace("acme").Lacks("next_manual_plan")
	sh.Write("bad.csv", "id,next_plan\nacme,pro\n")
	sh.Exec(1, "workspace import bad.csv", "next_plan_starts_at")
}

func TestContractsInTheConsole(t *testing.T) {
	a := testkit.Start(t, shop)
	b := a.SignIn(a.AdminKey)
	const page = "/workspaces/acme"
	send := func(form string, fields ...string) *rig.Reply {
		return b.Send(b.Get(page).OK().Form(page+form), fields...)
	}
	send("/plan", "plan", "pro", "entitlements", "credits = 5000\r\ntier = chat").Is(303)
	send("/plan", "entitlements", "sso = 5").Says("sso")
	send("/next-plan", "plan", "top").Says("still to come")
	send("/next-plan", "plan", "basic", "starts_at", "2027-03-01").Says("It goes from pro to basic")
	send("/next-plan", "plan", "top", "starts_at", "2027-03-01", "entitlements", "users = unlimited").Is(303)
	a.Workspace("acme").Want("manual_plan: {entitlements: {credits: 5000, tier: chat}}, next_manual_plan: {entitlements: {users: unlimited}}")
	b.Get(page).Says("as its contract sets it", "1 Mar 2027")
	b.Get("/why?workspace=acme&feature=credits").Says("contract cell 5000")

	both := func() string {
		w := a.Workspace("acme")
		return fmt.Sprint(w.Get("manual_plan"), w.Get("next_manual_plan"))
	}
	before := both()
	a.Advance(time.Hour)
	send("/plan").Is(303)
	send("/next-plan").Is(303)
	testkit.Equal(t, "the plans after saving both forms unchanged", both(), before)
	send("/next-plan", "plan", "").Says("Remove the plan to come?")
}
