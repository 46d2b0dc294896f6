package sales

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/stripesync"
)

// This file finds the Stripe price of a plan, an add-on or a bundle, for both new subscriptions and changed ones.

func stripePrice(ev *access.Evaluation, p catalog.Product, prices []catalog.Price, interval string) (string, error) {
	key := cmp.Or(p.Plan, p.Addon)
	if id := ev.Catalog.StripePrice(key, prices, interval, ev.Now()); id != "" {
		return id, nil
	}
	return "", fault.New(fault.Invalid, "no_price",
		"%s has no Stripe price by the %s; give its price, and any running sale, a stripe_price, or set %s",
		p, interval, catalog.PriceVariable(key, interval))
}

func planPrice(ev *access.Evaluation, key, interval string) (string, error) {
	plan, err := ev.Catalog.FindPlan(key)
	switch {
	case err != nil:
		return "", err
	case !plan.IsActive():
		return "", fault.New(fault.Invalid, "plan_inactive", "plan %q is not active", key)
	}
	return stripePrice(ev, catalog.Product{Plan: key}, plan.Prices, interval)
}

// isFree reports whether a plan is the one that a workspace has without paying, and so needs no line on a subscription.
func isFree(ev *access.Evaluation, key, interval string) bool {
	c := ev.Catalog
	if key != c.Settings.DefaultPlan {
		return false
	}
	prices := c.Plans[c.DefaultRank].Prices
	costs := func(p catalog.Price) bool { return p.Cents > 0 }
	return !slices.ContainsFunc(prices, costs) && c.StripePrice(key, prices, interval, ev.Now()) == ""
}

func givesNothing(ev *access.Evaluation, plan string) error {
	return fault.New(fault.Invalid, "gives_nothing", "workspace %q has plan %q without paying for it, so buying %q would give nothing",
		ev.Workspace.ID, ev.Plan(), plan)
}

func currencyMismatch(what, has, paid string) error {
	return fault.New(fault.Invalid, "currency_mismatch", "%s is in %s, and the workspace pays in %s",
		what, strings.ToUpper(has), strings.ToUpper(paid))
}

func addonPrice(ev *access.Evaluation, key, interval string) (string, error) {
	addon, err := ev.Catalog.FindAddon(key)
	if err != nil {
		return "", err
	}
	return stripePrice(ev, catalog.Product{Addon: key}, addon.Prices, interval)
}

// planToBuy returns the plan that an order buys. If the order names none, that is the plan in force in two cases: when
// an add-on needs the plan of a local trial, since it would be worth nothing once the trial ends, and when seats are
// ordered without a subscription.
func planToBuy(ev *access.Evaluation, order orders.Order, addons []wanted) string {
	needsIt := func(a wanted) bool { return a.total > a.bought && ev.Standing.NeedsTrialPlan(a.Addon) }
	if order.Plan == "" && order.Bundle == nil && (slices.ContainsFunc(addons, needsIt) || order.Seats > 0 && ev.Standing.Holder() == nil) {
		return ev.Plan()
	}
	return order.Plan
}

func stripeBundle(c *catalog.Catalog, b *orders.Bundle) *stripesync.Bundle {
	name := fmt.Sprintf("Custom plan (%d features)", len(b.Features))
	return &stripesync.Bundle{Name: name, Currency: c.Settings.CurrencyCode(), Cents: b.Cents, Features: b.Features}
}

func byTheMonth() error { return fault.Field("interval", "features à la carte are sold by the month") }
