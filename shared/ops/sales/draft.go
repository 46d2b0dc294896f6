package sales

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/ops/billing"
	"github.com/plangate/plangate/shared/orders"
	"github.com/plangate/plangate/shared/workspace"
)

// draft is a workspace's subscriptions as an order would leave them. Making one does no I/O.
type draft struct {
	ev    *access.Evaluation
	order orders.Order
	// steps has one entry for each subscription that could change. The one with the plan or bundle comes first.
	steps []*step
	// changes describes the order in words, for the payer.
	changes []string
	// rankBefore is that of the plan that is paid for now, and outcome what would be held.
	rankBefore int
	outcome    outcome
	// waits is set if the lines change at the end of the period, and not now.
	waits bool
}

func noSubscription(ev *access.Evaluation) error {
	return fault.New(fault.Conflict, "no_subscription", "workspace %q has no live subscription; use /v1/billing/checkout", ev.Workspace.ID)
}

// billed returns the subscriptions that a purchase may change, and then any with a second plan, which is paid for all the same.
func billed(ev *access.Evaluation, fetched billing.FetchedByID) []*workspace.Subscription {
	subs := ev.Standing.Changeable()
	for sub := range ev.Standing.Running() {
		listed := slices.ContainsFunc(subs, func(other *workspace.Subscription) bool { return other.ID == sub.ID })
		if !listed && fetched[sub.ID] != nil && sub.PaysForAnyProduct(ev.Catalog) {
			subs = append(subs, sub)
		}
	}
	return subs
}

// draftOf applies an order to the subscriptions that a workspace has.
func draftOf(ev *access.Evaluation, fetched billing.FetchedByID, order orders.Order) (*draft, error) {
	d := &draft{ev: ev, order: order}
	subs := ev.Standing.Changeable()
	if order.Cancel || order.Resume {
		subs = billed(ev, fetched)
	}
	for _, sub := range subs {
		d.steps = append(d.steps, stepOf(ev.Catalog, sub, fetched))
	}
	addons, err := wantedAddons(ev, order)
	if err != nil {
		return nil, err
	}
	plan := planToBuy(ev, order, addons)
	if d.steps == nil || ev.Standing.Holder() == nil && (plan != "" || order.Bundle != nil) {
		return nil, noSubscription(ev)
	}

	main := d.steps[0]
	d.rankBefore = d.rank()
	if order.Cancel {
		d.cancel()
		return d, nil
	}
	if order.Bundle != nil && order.Bundle.ReplacesPlan {
		main.interval = "month"
	}
	main.interval = cmp.Or(order.Interval, main.interval)
	if err := d.setPlan(plan); err != nil {
		return nil, err
	}
	if err := d.setBundle(order.Bundle); err != nil {
		return nil, err
	}
	if err := d.setSeats(order.Seats, main.sub.Rank(ev.Catalog)); err != nil {
		return nil, err
	}
	d.outcome = outcome{rank: d.rank(), addons: catalog.Holding{}}
	if err := d.setAddons(addons, d.rankBefore); err != nil {
		return nil, err
	}
	return d, d.setInterval()
}

// cancel empties every subscription.
func (d *draft) cancel() {
	for _, s := range d.steps {
		for _, l := range s.lines {
			l.quantity = 0
		}
	}
	d.describe("The subscription is canceled")
}

func (d *draft) describe(format string, args ...any) {
	d.changes = append(d.changes, fmt.Sprintf(format, args...))
}

// rank returns the rank of the plan that would be in force once any local trial is over.
func (d *draft) rank() int {
	rank := d.ev.Standing.Floor(false)
	if main := d.steps[0]; main.hasUnknownPlan() {
		return max(rank, main.sub.Rank(d.ev.Catalog))
	}
	for _, l := range d.steps[0].lines {
		if isPlan(l) {
			rank = max(rank, d.ev.Catalog.Rank(l.product.Plan))
		}
	}
	return rank
}

// hasUnknownPlan reports whether a price that the catalog lacks has replaced the plan's.
func (s *step) hasUnknownPlan() bool {
	wasPlan := func(it workspace.Item) bool { return it.Held && it.Bought.Plan != "" }
	return s.find(isPlan) == nil && slices.ContainsFunc(s.sub.Items, wasPlan)
}

func (s *step) unknownPrice() error {
	return fault.New(fault.Conflict, "unknown_price",
		"subscription %s has a price that the catalog lacks; add it there, or make this change in Stripe", s.sub.ID)
}

func (d *draft) planName(key string) string {
	if plan, err := d.ev.Catalog.FindPlan(key); err == nil {
		return cmp.Or(plan.Name, key)
	}
	return cmp.Or(key, "features à la carte")
}

// setPlan puts a plan in the place of the present one, or else of the bundle.
func (d *draft) setPlan(key string) error {
	main := d.steps[0]
	l := cmp.Or(main.find(isPlan), main.find(isBundle))
	switch {
	case key == "" || l != nil && l.product.Plan == key:
		return nil
	case l == nil || main.hasUnknownPlan():
		return main.unknownPrice()
	}
	d.describe("Plan: from %s to %s", d.planName(l.product.Plan), d.planName(key))
	for _, other := range main.lines {
		if other != l && isPlan(other) {
			other.quantity = 0
		}
	}
	if isFree(d.ev, key, main.interval) {
		l.quantity = 0
		return nil
	}
	price, err := planPrice(d.ev, key, main.interval)
	if err != nil {
		return err
	}
	l.product = catalog.Product{Plan: key}
	l.isBundle = false
	l.price = price
	return nil
}

func (d *draft) setBundle(b *orders.Bundle) error {
	if b == nil {
		return nil
	}
	main := d.steps[0]
	home, l := main, (*line)(nil)
	for _, s := range slices.Backward(d.steps) {
		if found := s.find(isBundle); found != nil {
			home = s
			l = found
		}
	}
	if plan := main.find(isPlan); b.ReplacesPlan && plan != nil {
		d.describe("Plan: from %s to %s", d.planName(plan.product.Plan), d.planName(""))
		if l == nil {
			l = plan
		} else {
			plan.quantity = 0
		}
	}
	held := d.ev.Standing.Features()
	switch {
	case b.ReplacesPlan && main.hasUnknownPlan():
		return main.unknownPrice()
	case slices.Equal(b.Features, held):
		return nil
	case b.Features == nil && main.find(isPlan) == nil:
		return fault.Field("features", "nothing would be left; to end the subscription, use /v1/billing/cancel")
	case b.Features == nil:
		l.quantity = 0
	case home.interval != "month":
		return byTheMonth()
	default:
		if l == nil {
			l = main.add()
		}
		*l = line{was: l.was, isBundle: true, quantity: 1, bundle: stripeBundle(d.ev.Catalog, b)}
	}
	d.describeFeatures("Added", b.Features, held)
	d.describeFeatures("Removed", held, b.Features)
	return nil
}

// describeFeatures names the features of one list that another lacks.
func (d *draft) describeFeatures(verb string, features, others []string) {
	var names []string
	for _, key := range features {
		if slices.Contains(others, key) {
			continue
		}
		if spec, err := d.ev.Catalog.FindFeature(key); err == nil {
			key = cmp.Or(spec.Name, key)
		}
		names = append(names, key)
	}
	if names != nil {
		d.describe("%s: %s", verb, strings.Join(names, ", "))
	}
}

// setInterval moves the remaining lines to the new interval, because Stripe does not allow a subscription to mix
// intervals.
func (d *draft) setInterval() (err error) {
	main := d.steps[0]
	if !main.switchesInterval() || main.ends() {
		return nil
	}
	d.describe("Billed by the %s", main.interval)
	for _, l := range main.lines {
		switch {
		case l.price != l.was.Price:
		case l.quantity == 0:
			l.price = "" // so that it is removed even if it was empty already
		case l.product.Plan != "":
			l.price, err = planPrice(d.ev, l.product.Plan, main.interval)
		case l.product.Addon != "":
			l.price, err = addonPrice(d.ev, l.product.Addon, main.interval)
		case l.isBundle:
			err = byTheMonth()
		default:
			err = main.unknownPrice()
		}
		if err != nil {
			return err
		}
	}
	return nil
}
