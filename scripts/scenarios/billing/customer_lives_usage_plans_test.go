package billing

import (
	"bytes"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/testkit"
)

// This file has what changes the plan of a life with usage.

func (u *usageLife) somePlan() order {
	o := order{route: "change", plan: oneOf(u.life, "team", "team", "team", "max", "max", "plus"), interval: "month"}
	if o.plan != "plus" && u.oneIn(4) {
		o.interval = "year"
	}
	return o
}

func (u *usageLife) subscribe() {
	u.takePlanAway()
	o := u.somePlan()
	fields, first := o.String(), u.Stripe.Subscriptions() == nil
	if first && o.plan != "plus" && u.oneIn(5) {
		fields += ", trial: true"
		u.count("plan: a trial")
	}
	u.note("buys %s", fields)
	u.count("plan: bought by the %s, for the first time: %t", o.interval, first)
	r := u.Order(fields).Want("kind: checkout")
	id := testkit.Must(u.Stripe.PayCheckout(r.Text("id"), fakestripe.GoodCard))
	if u.oneIn(4) {
		coupon := testkit.Must(u.Stripe.AddCoupon(fakestripe.Coupon{PercentOff: 50, Duration: "forever"}))
		u.Stripe.Must(u.Stripe.ApplyCustomerCoupon(u.Subscription(id).Customer, coupon))
	}
}

func (u *usageLife) changePlan() {
	o := u.somePlan()
	o.when = oneOf(u.life, "now", "now", "period_end")
	u.order(o)
}

func (u *usageLife) cancel() {
	u.order(order{route: "cancel", when: oneOf(u.life, "now", "period_end")})
}

func (u *usageLife) order(o order) {
	u.takePlanAway()
	r := u.send(o, false).OK()
	u.note("asks to %s {%s}: %.100s", o.route, o, bytes.TrimSpace(r.Body))
	u.count("plan: %s: %s", o.route, r.Text("outcome"))
}

func (u *usageLife) changeCard() {
	m := oneOf(u.life, fakestripe.GoodCard, fakestripe.DecliningCard, fakestripe.AuthenticatingCard)
	u.note("pays by %s from now on", m)
	u.UseMethod(u.running()[0].ID, m)
}

// setPlanByHand gives a plan to a workspace that pays for none, or for a lower one.
func (u *usageLife) setPlanByHand() {
	rank := oneOf(u.life, teamRank, maxRank)
	for _, s := range u.running() {
		if rankOf(s.Items) >= rank || s.Status == "trialing" {
			return
		}
	}
	u.note("is given %s by hand", livesPlans[rank])
	u.count("plan: set by hand")
	u.SetPlan("acme", livesPlans[rank])
	u.byHand = rank
}

func (u *usageLife) takePlanAway() {
	if u.byHand == 0 {
		return
	}
	u.note("loses the plan that was set by hand")
	u.Admin("DELETE /v1/admin/workspaces/acme/plan", "").OK()
	u.byHand = 0
	u.follow()
}
