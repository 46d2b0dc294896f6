package sales

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/stripesync"
	"github.com/plangate/plangate/shared/workspace"
)

// Stripe credits a decrease by the time that is left, but a metered allowance can be used up
// in a minute. So a decrease gets no credit once more has been used than the lower order gives.

// allowancesToCheck returns the new metered allowances that this period's use must fit in for a decrease to be credited.
// These are the allowances that the draft lowers. If it lowers the plan or its seats, they are all of the allowances:
// otherwise a customer could get the credit by first switching to a plan with the same price and a smaller allowance.
func (d *draft) allowancesToCheck() map[*catalog.Feature]int64 {
	was, is := d.before, d.outcome
	lowersPlan := is.rank < was.rank || is.planRank == was.planRank && is.quantity < was.quantity
	limits := map[*catalog.Feature]int64{}
	for _, f := range d.ev.Catalog.Features {
		if !f.Limited() || !f.Spec.Metered() || f.Spec.UserScoped() {
			continue
		}
		limit := is.allowance(d.ev, f)
		if limit == catalog.Unlimited {
			continue
		}
		if lowersPlan || catalog.Below(limit, was.allowance(d.ev, f)) {
			limits[f] = limit
		}
	}
	return limits
}

// allowance returns what the outcome gives of a feature, counting what it holds à la carte. It is 0 if it lacks the feature.
func (o outcome) allowance(ev *access.Evaluation, f *catalog.Feature) int64 {
	inBundle := slices.Contains(o.features, f.Key)
	if !inBundle && slices.Contains(ev.Standing.Features(), f.Key) {
		ev = withoutPurchase(ev, f.Key)
	}
	after := o.evaluation(ev)
	limit, has := after.Allowance(f)
	if has || !inBundle {
		return limit
	}
	limit = f.Entry.Limit
	for _, b := range f.Boosts {
		limit = catalog.Raise(limit, after.Standing.Units(b.Addon), b.PerUnit)
	}
	return limit
}

// withoutPurchase returns the evaluation as it would be if no bundle of the workspace had a feature.
func withoutPurchase(ev *access.Evaluation, feature string) *access.Evaluation {
	w := *ev.Workspace
	w.Billing.Subscriptions = slices.Clone(w.Billing.Subscriptions)
	for i := range w.Billing.Subscriptions {
		sub := &w.Billing.Subscriptions[i]
		sub.Features = slices.DeleteFunc(slices.Clone(sub.Features), func(key string) bool { return key == feature })
	}
	return new(access.For(ev.Catalog, &w, nil, ev.Now()))
}

// withholdCredit changes a job so that Stripe credits none of its decreases, and still charges for its increases.
func (s *sale) withholdCredit(ctx context.Context, j *job) error {
	switch {
	case j.sub.Status == workspace.Trialing || j.restart:
		return nil // nothing was paid for this period
	case j.update.Cancel:
		j.update.NoProration = true
		return nil
	case j.switchesInterval() && j.fetched.Flexible:
		// In that billing mode, a switch that is not prorated may bring no invoice for the new period.
		return fault.New(fault.Conflict, "decrease_first",
			"subscription %s cannot switch its interval together with a decrease that gets no credit; make the decrease first", j.sub.ID)
	case j.switchesInterval():
		j.update.NoProration = true // the new period is charged in full
		return nil
	}

	var decreases, increases []stripesync.Edit
	for _, l := range j.lines {
		if !l.changed() {
			continue
		}
		lowers, err := s.costsLess(ctx, j, l)
		if err != nil {
			return err
		}
		if lowers {
			decreases = append(decreases, j.editOf(l))
		} else {
			increases = append(increases, j.editOf(l))
		}
	}
	switch {
	case decreases == nil:
	case increases == nil:
		j.update.NoProration = true
	default:
		j.split(decreases, increases)
	}
	return nil
}

// costsLess reports whether a line's change is a decrease. For a change of price it asks Stripe, since the old price may
// no longer be in the catalog.
func (s *sale) costsLess(ctx context.Context, j *job, l *line) (bool, error) {
	if l.was.Quantity == 0 || l.quantity == 0 || l.price == l.was.Price {
		return l.quantity < l.was.Quantity, nil
	}
	alone := j.update
	alone.Edits = []stripesync.Edit{j.editOf(l)}
	cents, err := s.stripe.Proration(ctx, &alone)
	return cents < 0, err
}

// split gives the decreases an update of their own, because Stripe prorates all of an update or none of it.
// That one goes first: made second, it would discard an increase that waits for its payment.
func (j *job) split(decreases, increases []stripesync.Edit) {
	keepsUnits := func(e stripesync.Edit) bool { return e.Quantity > 0 }
	removesAll := len(decreases) == len(j.fetched.Lines) && !slices.ContainsFunc(decreases, keepsUnits)
	if removesAll { // Stripe refuses that, so one item stays with no units until the increase removes it
		increases = append(increases, decreases[0])
		decreases[0].KeepEmpty = true
	}
	first := j.update
	first.Edits = decreases
	first.NoProration = true
	j.first = &first
	j.update.Edits = increases
}

// withholdsCredit reports whether the job has a decrease that Stripe will not credit.
func (j *job) withholdsCredit() bool { return j.update.NoProration || j.first != nil }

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
