package usage

import (
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// limitAfter returns the running period's limit under terms that begin at a time.
func (b *Balance) limitAfter(next Terms, at time.Time) int64 {
	if !b.prorates(next) {
		return next.billedAllowance()
	}
	left, length := b.timeLeft(at)
	share := scale(next.billedAllowance()-b.Terms.billedAllowance(), left, length)
	return max(sum(b.Period.Limit, share), 0)
}

// prorates reports whether a change to some terms counts only for the time left. It does not
// where nothing was paid for the time that has passed, or where the whole period is paid for anew.
func (b *Balance) prorates(next Terms) bool {
	was := &b.Terms
	switch {
	case !next.Prorate, b.Period.End.IsZero():
		return false
	case was.Vacant, next.Vacant: // the allowance comes whole with an account's first member, and goes with its last
		return false
	case was.billedAllowance() == catalog.Unlimited, next.billedAllowance() == catalog.Unlimited:
		return false
	case was.Trial == workspace.TrialRunning, next.Trial == workspace.TrialRunning:
		return false
	case was.OnceRepaid != 0 && was.OnceRepaid != next.billedAllowance(): // the debt was never paid
		return false
	}
	newSubscription := was.Prorate && next.Subscription != "" && next.Subscription != was.Subscription
	return !newSubscription
}

// timeLeft returns the seconds from a time to the running period's end, and those of the whole period.
// Like Stripe, it goes by the whole cycle, even if the count has followed that only for a part.
func (b *Balance) timeLeft(at time.Time) (left, length int64) {
	start, end := b.Period.Start, b.Period.End
	if whole := b.Terms.WindowAt(end.Add(-time.Second)); whole.End.Equal(end) {
		start = earliest(start, whole.Start)
	}
	length = max(end.Unix()-start.Unix(), 1)
	return min(max(end.Unix()-at.Unix(), 1), length), length
}

// LimitUnder returns the limit that the running period would have if the allowance changed now, on the same subscription.
func (b *Balance) LimitUnder(allowance int64) int64 {
	next := b.Terms
	next.Allowance, next.OnceRepaid = allowance, 0
	return b.limitAfter(next, b.now)
}

// allowanceFor returns the least allowance that has to be bought for an amount to fit.
func (b *Balance) allowanceFor(amount int64) int64 {
	uncovered := amount + b.Reserved() - b.Granted()
	if uncovered <= 0 {
		return 0
	}
	limit := b.onAllowance() + uncovered
	if b.Terms.Subscription == "" || !b.prorates(b.Terms) { // a first subscription gives its whole allowance
		return limit
	}
	left, length := b.timeLeft(b.now)
	missing := max(limit-b.Period.Limit, 0)
	rise := scale(missing, length, left)
	if scale(rise, left, length) < missing {
		rise++
	}
	return b.Terms.billedAllowance() + rise
}

// takeAwaitedLimit gives the running period the limit that an import has brought, once it has the allowance that goes with it.
func (b *Balance) takeAwaitedLimit() {
	if p := b.Period.Awaited; p != nil && p.Allowance == b.Terms.billedAllowance() && p.Allowance != catalog.Unlimited {
		b.Period.Limit, b.Period.Awaited = p.Limit, nil
	}
}
