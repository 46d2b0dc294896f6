// Package upgrade finds what a workspace would have to buy, or to pay, to be allowed a feature. It does no I/O.
//
// It does not reason about why the feature was denied. It tries each purchase and asks access
// again, so an offer takes flags, prerequisites, toggles and roles into account.
package upgrade

import (
	"slices"

	"github.com/plangate/plangate/shared/access"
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
	TopUpCents    int64    `json:"top_up_cents,omitempty" doc:"What that many cost together"`
	Contact       []string `json:"contact,omitempty" doc:"The plans and add-ons above that only staff can sell to this workspace"`
	Pay           bool     `json:"pay,omitempty" doc:"A payment failed, and paying it is enough. The portal leads there"`
	RaiseCap      bool     `json:"raise_cap,omitempty" doc:"The spending cap stops further overage, and raising it is enough"`
	Card          bool     `json:"card,omitempty" doc:"The subscription is paused for want of a card. The portal takes one"`
	URL           string   `json:"url,omitempty"`
}

// OrEmpty returns an upgrade, or in place of nil one that offers nothing yet.
func OrEmpty(ev *access.Evaluation, u *Upgrade) *Upgrade {
	if u == nil {
		return &Upgrade{Plans: []string{}, URL: ev.Catalog.Settings.UpgradeURL}
	}
	return u
}

// Want is a feature that has to be allowed, with a limit of at least Limit.
type Want struct {
	Feature *catalog.Feature
	Limit   int64
}

// For finds what would allow all of the features. It returns nil when money would not help.
func For(ev *access.Evaluation, features ...string) *Upgrade {
	wants := make([]Want, len(features))
	for i, key := range features {
		wants[i].Feature = ev.Catalog.Feature(key)
		if wants[i].Feature == nil {
			return nil
		}
	}
	return ForLimits(ev, wants)
}

// ForLimits is For where each feature needs at least some limit.
func ForLimits(ev *access.Evaluation, wants []Want) *Upgrade {
	if ev.Workspace == nil || allowsAll(ev, wants) {
		return nil
	}
	if !ev.Standing.Suspended {
		return search(ev, wants)
	}
	if holder := ev.Standing.Holder(); holder != nil && holder.NeedsStaff(ev.Catalog, ev.Now()) {
		return nil
	}
	// Nothing is sold before what is owed has been paid, so the search starts from there.
	paidUp := ev.WhatIfPaid(ev.Standing.Recovered())
	if allowsAll(&paidUp, wants) {
		return recovery(ev)
	}
	return search(&paidUp, wants)
}

func allowsAll(ev *access.Evaluation, wants []Want) bool {
	return !slices.ContainsFunc(wants, func(w Want) bool {
		limit, allowed := ev.Allows(w.Feature)
		return !allowed || catalog.Below(limit, w.Limit)
	})
}

// recovery says how a suspended subscription is restored: by paying, or by adding a card.
// It returns nil for a subscription that Stripe does not know.
func recovery(ev *access.Evaluation) *Upgrade {
	u := OrEmpty(ev, nil)
	u.Pay = ev.Standing.Owing() != nil
	for sub := range ev.Standing.Running() {
		u.Card = u.Card || !u.Pay && sub.Status == workspace.Paused
	}
	if !u.Pay && !u.Card {
		return nil
	}
	return u
}
