package billing

import (
	"fmt"
	"slices"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
)

// This file says who may have overage and at what price, and has what changes that.

// presentCap returns the workspace's cap, or else its plan's, or nil.
func (u *usageLife) presentCap() *int {
	if plans := u.offers[u.rank()].cap; u.cap == nil && plans > 0 {
		return &plans
	}
	return u.cap
}

// isPaidUp reports whether a subscription is active, and has no invoice that has failed.
func (u *usageLife) isPaidUp(s fakestripe.Subscription) bool {
	return s.Status == "active" && u.unpaidSince(s).IsZero()
}

// tariff returns the terms of overage that is admitted now.
func (u *usageLife) tariff() tariff {
	rank := u.rank()
	offer := u.offers[rank]
	t := tariff{rate{cents: offer.cents, per: offer.per}, u.presentCap()}
	if offer.per == 0 || t.cap != nil && *t.cap == 0 {
		return tariff{}
	}
	for _, s := range u.running() {
		if rankOf(s.Items) != rank || s.Status == "trialing" || !u.grants(s) {
			continue
		}
		if !u.isPaidUp(s) || u.owesOverage() {
			return tariff{}
		}
		t.payer = s.Customer
		return t
	}
	if u.byHand == rank {
		return t
	}
	return tariff{}
}

// owesOverage reports whether an invoice for overage has failed, and is still open.
// While Plangate may not have heard the last of such an invoice, it goes by what Plangate says.
func (u *usageLife) owesOverage() bool {
	failed := slices.DeleteFunc(u.overageInvoices(), func(in fakestripe.Invoice) bool { return in.FailedAt.IsZero() })
	if len(failed) > 0 && u.trouble.lasts() {
		return u.Usage("check", "acme", "credits").Text("overage_price/available") != "true"
	}
	return slices.ContainsFunc(failed, isOpen)
}

// tariffOf returns the terms of a reservation's settle.
func (u *usageLife) tariffOf(h hold) tariff {
	switch {
	case h.tariff.per == 0, h.fitted > u.ledger.limit:
		return tariff{}
	case u.cap == nil && u.offers[u.rank()].per == 0:
		return h.tariff
	}
	return tariff{h.tariff.rate, u.presentCap()}
}

func (u *usageLife) changePrice() {
	rank := oneOf(u.life, teamRank, maxRank, u.rank())
	if _, sold := u.offers[rank]; !sold {
		return
	}
	u.offers[rank] = u.someOffer()
	u.note("%s now has %s", livesPlans[rank], u.offers[rank])
	u.count("price: changed, in a period with overage: %t", u.ledger.running.cents() > 0)
	u.Apply(u.catalog()).OK()
}

func (u *usageLife) setCap() {
	accrued := u.ledger.cents()
	most := oneOf(u.life, 0, accrued/2+1, accrued+1+u.IntN(40), accrued+100, accrued+600, -1)
	switch {
	case most < 0:
		u.note("deletes its cap and automatic top-up")
		u.count("cap: deleted")
		u.cap, u.topUps.agreed = nil, nil
		u.Service("DELETE /v1/workspaces/acme/spending/credits", "").OK()
		return
	case most == 0:
		u.count("cap: 0")
	default:
		u.count("cap: under what has accrued: %t", most < accrued)
	}
	u.cap = &most
	u.putSpending()
}

// putSpending sends both the cap and the automatic top-up.
func (u *usageLife) putSpending() {
	fields := "user: {id: ada}"
	if u.cap != nil {
		fields += fmt.Sprint(", cap_cents: ", *u.cap)
	}
	if a := u.topUps.agreed; a != nil {
		fields += fmt.Sprintf(", auto_top_up: {top_up: pack, below: %d, max_per_period: %d}", a.below, a.most)
	}
	u.note("agrees to {%s}", fields)
	u.Service("PUT /v1/workspaces/acme/spending/credits", "{"+fields+"}").OK()
}
