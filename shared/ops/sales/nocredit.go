package sales

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/workspace"
)

// Stripe credits a decrease by the time that is left, but a metered allowance can be used up
// in a minute. So a decrease gets no credit once more has been used than the lower order gives.

// allowancesToCheck returns the new metered allowances that this period's use must fit in for a decrease to be credited.
// These are the allowances that the draft lowers. If it lowers the plan or its seats, they are all of the allowances:
// otherwise a customer could get the credit by first switching to a plan with the same price and a smaller allowance.
func (d *draft) allowancesToCheck() map[*catalog.Feature]int64 {
	before, after := d.before(), d.after()
	was, is := &before.Standing, &after.Standing
	lowersPlan := is.Rank < was.Rank || is.Rank == was.Rank && is.Seats() < was.Seats()
	limits := map[*catalog.Feature]int64{}
	for _, f := range d.ev.Catalog.Features {
		if !f.Limited() || !f.Spec.Metered() || f.Spec.UserScoped() {
			continue
		}
		had, _ := before.Allowance(f)
		limit, _ := after.Allowance(f)
		if limit != catalog.Unlimited && (lowersPlan || catalog.Below(limit, had)) {
			limits[f] = limit
		}
	}
	return limits
}

// withholdCredit changes a job so that Stripe credits none of its decreases, and still charges for its increases.
// It reports whether that takes a credit away.
func (j *job) withholdCredit(c *catalog.Catalog) bool {
	u := &j.update
	switch {
	case j.sub.Status == workspace.Trialing || u.NoProration:
		return false // nothing was paid for this period
	case u.Cancel || u.Restart:
		u.NoProration = true // a new period is charged in full
		return true
	}

	var decreases, increases []stripesync.Edit
	for _, l := range j.lines {
		switch {
		case !l.changed():
		case l.isDecrease(c, j.sub):
			decreases = append(decreases, l.edit())
		default:
			increases = append(increases, l.edit())
		}
	}
	switch {
	case decreases == nil:
		return false
	case increases == nil:
		u.NoProration = true
	default: // Stripe prorates all of an update or none of it, so the decreases get one of their own
		j.then = &stripesync.Update{Customer: u.Customer, Subscription: u.Subscription, Edits: decreases, NoProration: true}
		u.Edits = increases
		u.Deferred = false
	}
	return true
}

// isDecrease reports whether a changed line costs less. Where a price is tiered, it goes by the plan and the quantity.
func (l *line) isDecrease(c *catalog.Catalog, sub *workspace.Subscription) bool {
	if cents, known := l.costChange(); known && l.price != l.was.Price {
		return cents < 0
	}
	return l.quantity < l.was.Quantity || isPlan(l) && c.Rank(l.product.Plan) < sub.Rank(c)
}

// noCreditNotice explains to the payer why a decrease is not credited.
func noCreditNotice(c *catalog.Catalog, overused []Excess) string {
	var causes []string
	for _, e := range overused {
		name := cmp.Or(c.Feature(e.Feature).Spec.Name, e.Feature)
		causes = append(causes, fmt.Sprintf("%s: %s used, %s included", name, e.Show(e.Used), e.Show(e.Limit)))
	}
	return "Unused time of what is taken away is not credited, because you have used more in this period than the new order includes (" +
		strings.Join(causes, "; ") + ")."
}
