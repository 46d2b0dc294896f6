package usage

import (
	"cmp"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/upgrade"
	"github.com/plangate/plangate/shared/workspace"
)

// This file applies what a workspace has agreed to pay to its requests: the price of overage, the cap, and automatic top-ups.

// readSpending gives a line the terms of the workspace that asks.
func (l *Line) readSpending(ev *access.Evaluation) {
	if l.Feature == nil || !l.Feature.Spec.Metered() || ev.Workspace == nil {
		return
	}
	l.OverageTerms = ev.Standing.Overage(l.Feature.Spec)
	l.Spending = ev.Workspace.SpendingOn(l.Feature.Spec)
	l.price = priceOf(l.OverageTerms)
	if l.Spending.AutoTopUp == nil {
		return
	}
	if _, hasFeature := ev.Allowance(l.Feature); !hasFeature { // it could not spend a top-up
		l.Spending.AutoTopUp = nil
	}
}

func priceOf(o workspace.Overage) Price {
	if !o.Available || capOf(o) == 0 {
		return Price{}
	}
	price := Price{Rate: Rate{Cents: o.Rate.Cents, Per: o.Rate.Block(), Currency: o.Currency}, Cap: capOf(o)}
	if o.Payer != nil {
		price.Customer, price.Subscription = o.Payer.Customer, o.Payer.ID
	}
	return price
}

// capOf returns the cap. With none, it is the most that Stripe charges at once.
func capOf(o workspace.Overage) int64 { return *cmp.Or(o.CapCents, new(int64(catalog.MaxCents))) }

// headroom returns how much more the line admits, with the overage that its cap allows. It may be negative.
func (l *Line) headroom() int64 { return l.spare(l.Limit) + l.roomUnder(l.price) }

// HeldPrice is the price under which a reservation was admitted.
type HeldPrice struct {
	Price
	// CoveredBy is the limit then, if the reservation needed no overage under it. It is 0 otherwise.
	CoveredBy int64 `json:"covered_by,omitempty"`
}

// heldPrice is called before a line holds an amount.
func (l *Line) heldPrice(amount int64) HeldPrice {
	held := HeldPrice{Price: l.price}
	if l.Limit == catalog.Unlimited || amount <= l.spare(l.Limit) {
		held.CoveredBy = l.Limit
	}
	return held
}

// settleAt gives a line the rate of its reservation, under the present cap. moved is set if the
// count is no longer the workspace's, whose cap then says nothing about it.
func (l *Line) settleAt(held HeldPrice, moved bool) {
	limitFell := held.CoveredBy != 0 && catalog.Below(l.Limit, held.CoveredBy)
	if limitFell || held.free() { // use that a limit covered is not charged for its fall
		l.price = Price{}
		return
	}
	l.price = held.Price
	if hasCap := l.OverageTerms.Rate != nil || l.OverageTerms.CapCents != nil; hasCap && !moved {
		l.price.Cap = capOf(l.OverageTerms)
	}
}

// withOverage adds to the upgrade of a full line, which may be nil, what would let its overage go on.
func (l *Line) withOverage(ev *access.Evaluation, u *upgrade.Upgrade) *upgrade.Upgrade {
	terms := l.OverageTerms
	pay := terms.AwaitsPayment && capOf(terms) > 0
	if !pay && !terms.Available {
		return u
	}
	u = upgrade.OrEmpty(ev, u)
	u.Pay = u.Pay || pay
	u.RaiseCap = terms.Available
	return u
}

// checkChargeable refuses an amount that no cap stops, and that would cost more than can be charged.
func (l *Line) checkChargeable(amount int64) error {
	if l.price.free() || l.OverageTerms.CapCents != nil || !l.enforced() || l.short(amount) == 0 {
		return nil
	}
	return fault.Field("amount", "%d would take the overage of %q past %d cents, which is the most that one period can be charged",
		amount, l.Key, catalog.MaxCents)
}

// askAgainAfter is how long a count that stays low waits before it asks for a top-up again.
const askAgainAfter = 5 * time.Minute

// watchSpending is called before a request that may use something up. The function that it returns notes the caps
// that were reached and the counts that ran low. Like an alert, each narrows the write so that only one request crosses it.
func (a *applyState) watchSpending(lines []Line) (note func()) {
	wasLow := make([]bool, len(lines))
	for i := range lines {
		wasLow[i] = lines[i].watched() && lines[i].overTopUpLevel() < 0
	}
	return func() {
		for i := range lines {
			if l := &lines[i]; l.watched() {
				a.noteCap(l)
				a.noteLow(l, wasLow[i])
			}
		}
	}
}

func (l *Line) watched() bool {
	return l.Balance != nil && l.Limit != catalog.Unlimited && (!l.price.free() || l.Spending.AutoTopUp != nil)
}

// noteCap notes, once for each cap in a period, that the cap has no more room or has refused a request.
func (a *applyState) noteCap(l *Line) {
	if l.price.free() || l.OverageTerms.CapCents == nil || l.Period.CapReached == l.price.Cap {
		return
	}
	refused := a.result.Reason == access.LimitReached && a.result.LimitedBy == l.Key
	room := sum(l.left(l.Limit), l.roomUnder(l.price))
	if !refused && room > 0 {
		l.allowMore(room - 1)
		return
	}
	l.rewrite()
	l.Period.CapReached = l.price.Cap
	a.result.CapsReached = append(a.result.CapsReached, *l)
}

// noteLow asks for a top-up when the count falls under its level, and again now and then while it stays there.
func (a *applyState) noteLow(l *Line, wasLow bool) {
	if !l.Spending.MayBuy(a.now) {
		return
	}
	if over := l.overTopUpLevel(); over >= 0 {
		l.allowMore(over)
		return
	}
	if wasLow && a.now.Sub(l.TopUpAskedAt) < askAgainAfter {
		return
	}
	l.rewrite()
	l.TopUpAskedAt = a.now.UTC()
	a.result.Tasks = append(a.result.Tasks, NewTask(TopUpTask, l.Place.Key, a.now))
}

// overTopUpLevel returns by how much what remains is over the level of the automatic top-up. It is negative under it.
func (l *Line) overTopUpLevel() int64 {
	if l.Spending.AutoTopUp == nil {
		return 0
	}
	return l.Remaining(l.Limit) - l.Spending.AutoTopUp.Below
}

// NeedsTopUp reports whether an automatic top-up should be bought now.
func (l *Line) NeedsTopUp() bool {
	return l.watched() && l.Spending.MayBuy(l.now) && l.overTopUpLevel() < 0
}

// RunningWindow returns the running period's window, or the one that a use would open.
func (b *Balance) RunningWindow() Window {
	if b.Period.End.IsZero() {
		return b.Terms.WindowAt(b.now)
	}
	return b.Period.Window
}
