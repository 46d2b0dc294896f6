package billing

import (
	"testing"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

func TestAnUpgradeNamesAllThatHasToBeBoughtTogether(t *testing.T) {
	s := seatShop(t)
	s.Check("acme", "scim").Denied("plan_required").Has(`upgrade: {plans: [team, business], addons: [provisioning, security],
		orders: [{plan: team, addons: [{key: provisioning}, {key: security}]}, {plan: business, addons: [{key: provisioning}]}]}`)
	s.Order("plan: team, addons: [provisioning]").Problem(422, "addon_requires", "security")
	s.Buy("plan: team", fakestripe.GoodCard)
	s.Check("acme", "scim").Denied("addon_required").Has("upgrade: {addon_alone: true, addons: [provisioning, security]}")
	s.Confirm(s.Order("addons: [provisioning, security]"), "Security pack")
	s.Check("acme", "scim").Allowed("addon")
	s.RequestChange("addons: [{key: security, quantity: 0}]").Problem(422, "addon_requires")

	s.RequestChange("plan: business, dry_run: true").Says("Security pack: now part of the plan")
	s.RequestChange("plan: business").Want("outcome: applied")
	s.Check("acme", "scim").Allowed("addon")
	s.RequestChange("plan: team, dry_run: true").Says("Removed: User provisioning")
}

func TestRulesBindWhatIsSoldAndSetButNotWhatStripeSaysIsPaid(t *testing.T) {
	s := seatShop(t)
	for order, code := range map[string]string{
		"plan: business, addons: [priority-support, dedicated-support]": "addon_excludes",
		"plan: team, addons: [{key: extra-storage, quantity: 11}]":      "addon_max_quantity",
		"plan: team, addons: [provisioning]":                            "addon_requires",
	} {
		s.Order(order).Problem(422, code)
		s.Admin("PUT /v1/admin/workspaces/acme/plan", "{%s}", order).Problem(422, code)
	}
	s.Order("plan: team, addons: [dedicated-support]").Problem(422, "addon_needs_plan", "only for these plans: business")
	s.Acme().Want("manual_plan: absent")

	id := s.BuyByLink(fakestripe.GoodCard, businessPrice, "price_dedicated_support_monthly", "price_priority_support_monthly")
	s.Check("acme", "support").Want("value: Dedicated engineer")
	s.Admin(testkit.AttentionRoute, "").Want("items: [{problems: [addon_conflict, unexpected_quantity], conflicting_addons: [priority-support, dedicated-support]}]")
	s.RequestChange("seats: 5").Want("outcome: applied") // what is amiss already is in nobody's way
	s.RequestChange("addons: [{key: priority-support, quantity: 0}]").Want("outcome: applied")
	s.Admin(testkit.AttentionRoute, "").Want("items: []")

	s.Edit(id, func(x *fakestripe.Subscription) {
		x.Items = []fakestripe.Item{{Price: teamPrice, Quantity: 1}, {Price: "price_dedicated_support_monthly", Quantity: 1}}
	})
	s.Check("acme", "support").Want("value: E-mail")
	s.Admin(testkit.AttentionRoute, "").Want("items: [{problems: [addon_without_plan]}]")
}

const granting = `
settings: {default_plan: free}
plans: [{key: free, entitlements: {n: 5}}]
addons:
  - {key: step, adds: {n: 2}, max_quantity: 3}
  - {key: small, grants: {n: 20, x: true}, excludes: [large]}
  - {key: large, grants: {n: 100}}
  - {key: other, grants: {x: true}}
features: [{key: n, kind: count}, {key: x}, {key: both, kind: count, requires: [x]}]
`

func TestAGrantRaisesALimitBeforeAnythingAdds(t *testing.T) {
	app := testkit.Start(t, granting)
	offer := func(amount, upgrade string) {
		t.Helper()
		app.Usage("check", "acme", "n", "amount: "+amount).Has("upgrade: " + upgrade)
	}
	offer("11", "{addon: step, quantity: 3, addons: absent}")
	offer("12", "{addon: small, addons: absent}")
	offer("50", "{addon: large, addons: absent}")
	offer("105", "{addons: [large, step]}")
	offer("107", "absent")

	app.SetPlan("acme", "free", "addons: [{key: small, quantity: 2}, {key: step, quantity: 3}]")
	app.Check("acme", "n").Allowed("plan").Has("limit: 26")
	offer("27", "absent") // large is excluded, and there are no more steps
	app.Admin("PUT /v1/admin/workspaces/acme/overrides/n", "{value: 30}").OK()
	app.Check("acme", "n").Want("limit: 36")

	app.SetPlan("acme", "free", "addons: [large]")
	app.Check("acme", "x").Denied("addon_required").Has("upgrade: {addon: other}")
	app.Admin("DELETE /v1/admin/addons/large?force=true", "").OK()
	app.Admin("GET /v1/admin/addons/small", "").Want("excludes: absent")
}
