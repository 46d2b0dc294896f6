package charges

import (
	"slices"
	"time"

	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/ops"
	"github.com/plangate/plangate/shared/ops/billing"
)

// This file keeps the charges that are under Stripe's least charge until the customer's next invoice for overage.

// mostSmall is how many of them one invoice takes along. Its metadata and one transaction have room for no more.
const mostSmall = 30

// smallChargesBeside returns those that would go on the invoice of a charge, oldest first.
func smallChargesBeside(ch ops.Change, c *charge.Charge) (small []*charge.Charge) {
	if c.Kind != charge.ForOverage || c.Status != charge.Pending || c.Draft != "" {
		return nil
	}
	list := ch.SmallCharges(c.Customer, c.Currency)
	first := slices.Clone(list.IDs[:min(len(list.IDs), mostSmall)])
	for _, id := range first {
		if x := ch.Charge(id); x.Status == charge.Waiting {
			small = append(small, x)
		} else { // it has been invoiced or waived
			list.IDs = slices.DeleteFunc(list.IDs, func(listed string) bool { return listed == id })
		}
	}
	return small
}

// tooSmall reports whether a charge for overage comes to less than Stripe charges, even with some others.
func tooSmall(c *charge.Charge, others []*charge.Charge) bool {
	cents := c.Cents
	for _, x := range others {
		cents += x.Cents
	}
	return c.Kind == charge.ForOverage && cents < money.LeastCharge(c.Currency)
}

// waitForNextInvoice sets a small charge aside. Staff are told if its subscription has ended, since no next invoice may come.
func waitForNextInvoice(ch ops.Change, c *charge.Charge) {
	if !tooSmall(c, smallChargesBeside(ch, c)) { // another has been set aside meanwhile
		c.DueAt = ch.Now
		return
	}
	list := ch.SmallCharges(c.Customer, c.Currency)
	if !slices.Contains(list.IDs, c.ID) {
		list.IDs = append(list.IDs, c.ID)
	}
	c.Status, c.DueAt, c.Failures = charge.Waiting, time.Time{}, 0
	c.Why = "it is under Stripe's least charge of " + money.Format(money.LeastCharge(c.Currency), c.Currency)
	if ch.Subscription(c.Subscription).Live(ch.Catalog, ch.Now) {
		billing.Unlist(ch, c)
	} else {
		billing.List(ch, c)
	}
}
