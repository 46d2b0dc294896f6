package usage

import (
	"cmp"
	"math"
	"slices"

	"github.com/plangate/plangate/shared/catalog"
)

// gone stands for a grant that has left the counter.
const gone = "-"

// Spend is some use in a row from one grant, or with none from the allowance.
type Spend struct {
	Grant  string `json:"g,omitempty"`
	Amount int64  `json:"a"`
}

func (p *Period) used() (total int64) {
	for _, s := range p.Spent {
		total = sum(total, s.Amount)
	}
	return total
}

// onAllowance returns how much of the period's use no grant has paid for.
func (p *Period) onAllowance() (total int64) {
	for _, s := range p.Spent {
		if s.Grant == "" {
			total = sum(total, s.Amount)
		}
	}
	return total
}

func (p *Period) push(s Spend) {
	last := len(p.Spent) - 1
	switch {
	case s.Amount == 0:
	case last >= 0 && p.Spent[last].Grant == s.Grant:
		p.Spent[last].Amount += s.Amount
	default:
		p.Spent = append(p.Spent, s)
	}
}

// spend adds use to the running period: rollover first, then whatever expires soonest, then the oldest.
// The result is the same whether use comes at once or piece by piece, so writes that only add need not queue.
func (b *Balance) spend(amount, limit int64, price Price) {
	overageBefore := b.Period.Overage
	allowance := Grant{Left: b.AllowanceLeft(limit)}
	if !b.Period.End.IsZero() {
		allowance.Ends = b.Period.End.Unix()
	}
	for amount > 0 && limit != catalog.Unlimited {
		next := &allowance
		for i := range b.Grants {
			if g := &b.Grants[i]; g.Left > 0 && (next.Left == 0 || g.before(next)) {
				next = g
			}
		}
		if next.Left == 0 {
			b.Period.Overage += amount
			break
		}
		n := min(amount, next.Left)
		next.Left -= n
		amount -= n
		b.Period.push(Spend{Grant: next.ID, Amount: n})
	}
	b.Period.push(Spend{Amount: amount})
	b.cover()
	b.priceOverage(b.Period.Overage-overageBefore, price)
}

func (g *Grant) before(other *Grant) bool {
	if (g.Source == ByRollover) != (other.Source == ByRollover) {
		return g.Source == ByRollover
	}
	return cmp.Or(g.Ends, math.MaxInt64) < cmp.Or(other.Ends, math.MaxInt64)
}

// cover lets the room that the limit has take the running period's overage.
func (b *Balance) cover() { b.coverUnder(b.limit()) }

func (b *Balance) coverUnder(limit int64) {
	if limit == catalog.Unlimited {
		b.Period.Overage = 0
	}
	b.Period.Overage = min(b.Period.Overage, max(b.onAllowance()-limit, 0))
	b.Period.unpriceCovered()
}

// unspend undoes the latest use of a period, and gives it back to the grants that paid for it.
// It returns how much no grant had paid for. Overage is the latest of that, so it goes first.
func (b *Balance) unspend(p *Period, amount int64) (onAllowance int64) {
	for amount > 0 {
		last := &p.Spent[len(p.Spent)-1]
		n := min(amount, last.Amount)
		if last.Grant == "" {
			onAllowance += n
		} else if g := b.Grant(last.Grant); g != nil {
			g.Left += n
			g.collect(b.now)
		}
		amount -= n
		last.Amount -= n
		if last.Amount == 0 {
			p.Spent = p.Spent[:len(p.Spent)-1]
		}
	}
	p.Overage = max(p.Overage-onAllowance, 0)
	p.unpriceLatest(onAllowance)
	b.trimRollover()
	b.cover()
	return onAllowance
}

// compactSpends forgets which of the grants that have gone was spent, and the order of all but the latest spends.
func (b *Balance) compactSpends(p *Period, ordered int) {
	spends := p.Spent
	p.Spent = nil
	for i, s := range spends {
		if s.Grant != "" && b.Grant(s.Grant) == nil {
			s.Grant = gone
		}
		same := slices.IndexFunc(p.Spent, func(x Spend) bool { return x.Grant == s.Grant })
		if same >= 0 && i < len(spends)-ordered {
			p.Spent[same].Amount += s.Amount
		} else {
			p.push(s)
		}
	}
}
