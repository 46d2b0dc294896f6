package access

import (
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// Upgrade is what to buy, or to pay, to turn a denial into an allow.
type Upgrade struct {
	Plans         []string `json:"plans" doc:"Listed, active plans that would allow it, cheapest first"`
	Addon         string   `json:"addon,omitempty" doc:"The add-on to buy: with one of the plans, or instead of them if addon_alone"`
	Quantity      int64    `json:"quantity,omitempty" doc:"How many more units of the add-on"`
	AddonAlone    bool     `json:"addon_alone,omitempty" doc:"The add-on is enough on the present plan, and each listed plan is enough without it"`
	Addons        []string `json:"addons,omitempty" doc:"Every add-on, when more than one is needed"`
	Seats         int64    `json:"seats,omitempty" doc:"The total of seats to hold: on the present plan if seats_alone, else on the first of the plans that is sold by the seat"`
	SeatsAlone    bool     `json:"seats_alone,omitempty" doc:"More seats are enough on the present plan"`
	Orders        []Order  `json:"orders,omitempty" doc:"Where add-ons or seats are needed: each way to buy, as checkout takes it"`
	TopUp         string   `json:"top_up,omitempty" doc:"A top-up that would lift the limit, in place of all else"`
	TopUpQuantity int64    `json:"top_up_quantity,omitempty" doc:"How many of it"`
	Contact       []string `json:"contact,omitempty" doc:"The plans and add-ons above that only staff can sell to this workspace"`
	Pay           bool     `json:"pay,omitempty" doc:"A payment failed, and paying it is enough. The portal leads there"`
	Card          bool     `json:"card,omitempty" doc:"The subscription is paused for want of a card. The portal takes one"`
	URL           string   `json:"url,omitempty"`
}

// Want is a feature that has to be allowed, with a limit of at least Limit.
type Want struct {
	Feature *catalog.Feature
	Limit   int64
}

// Upgrade finds what would allow all of the features. It returns nil when money would not help.
func (ev *Evaluation) Upgrade(features ...string) *Upgrade {
	wants := make([]Want, len(features))
	for i, key := range features {
		if wants[i].Feature = ev.Catalog.Feature(key); wants[i].Feature == nil {
			return nil
		}
	}
	return ev.UpgradeTo(wants)
}

// UpgradeTo is Upgrade for features that need some limit.
//
// It does not reason about the denial. It tries each purchase and decides
// again, so an offer holds through flags, prerequisites, toggles and roles.
func (ev *Evaluation) UpgradeTo(wants []Want) *Upgrade {
	if ev.Workspace == nil || ev.allowsAll(wants) {
		return nil
	}
	if !ev.Standing.Suspended {
		return ev.search(wants)
	}
	if holder := ev.Standing.Holder(); holder != nil && holder.NeedsStaff(ev.Catalog, ev.Now()) {
		return nil
	}
	// Nothing is sold before what is owed has been paid, so the search starts from there.
	paidUp := ev.with(ev.Standing.Recovered())
	if paidUp.allowsAll(wants) {
		return ev.recovery()
	}
	return paidUp.search(wants)
}

func (ev *Evaluation) allowsAll(wants []Want) bool {
	return !slices.ContainsFunc(wants, func(w Want) bool {
		d := ev.decide(w.Feature, w.Feature.Requires)
		return !d.Allowed || catalog.Below(d.Limit, w.Limit)
	})
}

// recovery returns the way back for a suspended subscription. There is none
// for one that Stripe does not know.
func (ev *Evaluation) recovery() *Upgrade {
	u := &Upgrade{Plans: []string{}, Pay: ev.Standing.Owing() != nil, URL: ev.Catalog.Settings.UpgradeURL}
	for sub := range ev.Standing.Running() {
		u.Card = u.Card || !u.Pay && sub.Status == workspace.Paused
	}
	if !u.Pay && !u.Card {
		return nil
	}
	return u
}

func (ev *Evaluation) search(wants []Want) *Upgrade {
	shop := ev.shop(wants)
	var alone, withAddons []option
	for rank := max(ev.Standing.Floor(true), 0); rank < len(ev.Catalog.Plans); rank++ {
		if !ev.forSale(rank) {
			continue
		}
		switch o, found := shop.tryPlan(rank); {
		case !found:
		case o.basket == nil:
			alone = append(alone, o)
		default:
			withAddons = append(withAddons, o)
		}
	}
	if here := shop.tryHere(); here != nil {
		return shop.offer(slices.DeleteFunc(alone, func(o option) bool { return o.moreSeats }), here)
	}
	switch {
	case len(alone) > 0 && slices.ContainsFunc(wants, func(w Want) bool { return w.Limit > 0 }):
		// A bigger plan is plainer than a smaller one topped up.
		return shop.offer(alone, nil)
	case len(alone)+len(withAddons) > 0:
		return shop.offer(append(alone, withAddons...), nil)
	}
	return nil
}

func (ev *Evaluation) forSale(rank int) bool {
	p := &ev.Catalog.Plans[rank]
	if rank == ev.Standing.Rank && !ev.trialBlocks() {
		return false
	}
	return p.Listed() && (rank != ev.Catalog.DefaultRank || len(p.Prices) > 0)
}

// on returns the inquiry as it would be after buying the plan at a rank.
func (ev *Evaluation) on(rank int) Evaluation { return ev.with(ev.Standing.OnPlan(rank)) }

// with returns the inquiry for another standing, which is paid for.
func (ev *Evaluation) with(s workspace.Standing) Evaluation {
	there := ev.WhatIf(s)
	there.who.Status = workspace.Active
	return there
}
