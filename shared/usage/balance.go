package usage

import (
	"iter"
	"maps"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/moment"
)

// Count is all that has been read of one count.
type Count struct {
	// Place is where the count is now.
	Place Place
	// Stored is nil before its first write.
	Stored   *Counter
	Timeline *Timeline
}

// Balance is one count at one moment. Its periods list all of its use.
type Balance struct {
	Counter
	Place Place

	now time.Time
	// ownedSince is when the owner began. No period that ended before then rolls over.
	ownedSince time.Time
	pending
}

// Open brings a count up to now.
func Open(count *Count, now time.Time) *Balance {
	tl, key := count.Timeline, count.Place.Key
	b := &Balance{Place: count.Place, now: now, pending: newPending(count.Stored)}
	b.ownedSince = countedSince(tl.Workspace, key)
	from := ReplayFrom(tl.Catalog, tl.Workspace, key, count.Stored, now)

	if !count.Stored.belongsTo(key) {
		if key.User != "" { // a user begins with this write
			b.ownedSince = now
		}
		steps, seen := tl.steps(key, tl.Workspace.ZoneName(), from, now)
		b.begin(steps[0])
		b.replay(steps[1:], seen)
		return b
	}

	b.Counter = count.Stored.clone()
	from.At = latest(from.At, b.ownedSince)
	steps, seen := tl.steps(key, b.zoneOr(tl.Workspace.ZoneName()), from, now)
	if b.AllowanceUnknown {
		b.learnAllowance(steps[0], tl.Catalog.Feature(key.Feature))
	}
	b.spendUnlisted()
	b.replay(steps, seen)
	b.dropEarlier(inHistory) // as a write would have, so that a release reaches as far without one
	return b
}

// zoneOr returns the zone that the counter is known to go by, or else another.
func (b *Balance) zoneOr(other string) string {
	if b.Terms.Zone == "" || b.AllowanceUnknown {
		return other
	}
	return b.Terms.Zone
}

// begin opens the first period of a count that has never been written.
func (b *Balance) begin(first step) {
	b.revised = true
	b.Terms = first.terms
	b.Seen = moment.Of(first.at)
	b.openPeriod(b.Terms.firstWindow(first.at))
}

// learnAllowance completes a counter that was stored without its terms, from the first that are known.
func (b *Balance) learnAllowance(first step, f *catalog.Feature) {
	b.revised = true
	b.AllowanceUnknown = false
	stored := b.Terms
	b.Terms = first.terms
	b.Terms.Schedule, b.Terms.Billed = stored.Schedule, stored.Billed
	if len(b.Grants) > 0 { // it has the limit that they were spent under
		b.Terms.Allowance = b.Period.Limit
	}
	b.Period.Limit = b.Terms.Allowance
	b.Period.Overage = b.Period.onAllowance()
	b.cover()
	if f != nil && len(f.Draws) > 0 {
		b.Period.Unrecorded = b.Total - b.Used() + b.Period.used()
	}
}

// spendUnlisted spends the use that plain consumes have added to the counter's total.
func (b *Balance) spendUnlisted() {
	b.unlisted = max(b.Total-b.Used(), 0)
	b.Period.Shares = maps.Clone(b.Shares)
	b.spend(b.unlisted, b.limit(), b.NextPrice)
	b.Period.recordDraw(b.NextDraw, b.unlisted)
}

// Now returns the moment that the balance is of.
func (b *Balance) Now() time.Time { return b.now }

// carried yields the closed periods whose use still counts, oldest first.
func (b *Balance) carried() iter.Seq[*Closed] {
	return func(yield func(*Closed) bool) {
		for i := range b.Earlier {
			if b.Earlier[i].Carried && !yield(&b.Earlier[i]) {
				return
			}
		}
	}
}

// Used returns all the use that counts now, whatever paid for it.
func (b *Balance) Used() int64 {
	used := b.Period.used()
	for c := range b.carried() {
		used = sum(used, c.used())
	}
	return used
}

// onAllowance returns how much of that no grant has paid for.
func (b *Balance) onAllowance() int64 {
	used := b.Period.onAllowance()
	for c := range b.carried() {
		used = sum(used, c.onAllowance())
	}
	return used
}

// limit returns the count's own limit. During a debt that is at most the allowance of the plan in force.
func (b *Balance) limit() int64 {
	if b.Terms.OnceRepaid != 0 && catalog.Below(b.Terms.Allowance, b.Period.Limit) {
		return b.Terms.Allowance
	}
	return b.Period.Limit
}

// LimitFor returns the limit of someone who has an allowance. That is the count's
// own, unless it is shared by members who have different allowances.
func (b *Balance) LimitFor(allowance int64) int64 {
	lower := catalog.Below(allowance, b.Terms.Allowance)
	if allowance == b.Terms.Allowance || lower && catalog.Below(b.limit(), allowance) {
		return b.limit()
	}
	return allowance
}

// The methods below take the limit of whoever asks, which is not unlimited.

// AllowanceLeft returns what is unused of a limit.
func (b *Balance) AllowanceLeft(limit int64) int64 { return max(limit-b.onAllowance(), 0) }

// Exceeds reports whether more than a limit has been used, beside what grants have paid for.
func (b *Balance) Exceeds(limit int64) bool { return b.onAllowance() > limit }

// MayExceed is Exceeds as it would be once every open reservation has been used in full.
func (b *Balance) MayExceed(limit int64) bool {
	return b.Exceeds(limit - max(b.Reserved()-b.Granted(), 0))
}

// left returns what is unused of the allowance and of grants.
func (b *Balance) left(limit int64) int64 { return sum(b.AllowanceLeft(limit), b.Granted()) }

// Remaining returns what can be consumed: all that is unused, less what is held.
func (b *Balance) Remaining(limit int64) int64 { return max(b.spare(limit), 0) }

func (b *Balance) spare(limit int64) int64 { return b.left(limit) - b.Reserved() }

// Overage returns how much of the count neither the allowance nor a grant has covered.
// That of a metered count goes by the count's own limit, whoever asks.
func (b *Balance) Overage(limit int64) int64 {
	if b.Terms.Reset == "" { // things that exist are over whenever there are too many
		return max(b.onAllowance()-limit, 0)
	}
	var carried int64
	for c := range b.carried() {
		carried = sum(carried, c.Overage)
	}
	if b.limit() == catalog.Unlimited {
		return 0
	}
	pastLimit := max(b.onAllowance()-b.Period.Overage-b.limit(), 0)
	return b.Period.Overage + min(carried, pastLimit)
}

// Capacity returns all that the count may come to in this period. Using some of it does not change it.
func (b *Balance) Capacity(limit int64) int64 { return sum(b.Used()-b.Overage(limit), b.left(limit)) }

// ResetsAt returns when the count next falls by the clock; it is zero for never.
func (b *Balance) ResetsAt() (next time.Time) {
	for c := range b.carried() {
		if c.used() > 0 {
			next = earliest(next, c.Until)
		}
	}
	if b.Period.used() > 0 || next.IsZero() {
		next = earliest(next, b.Period.End)
	}
	return next
}

// Unfiled returns the periods that have closed since the count was last written. The history does not have them yet.
func (b *Balance) Unfiled() (periods []Closed) {
	for _, c := range b.Earlier {
		if c.changed && c.Filed != nil {
			c.Filed = b.filing(c.Filed)
			periods = append(periods, c)
		}
	}
	return periods
}

// filing returns a period's place in the history, with its owner spelled out.
func (b *Balance) filing(f *Filing) *Filing {
	if f == nil || f.Owner != (Owner{}) {
		return f
	}
	return &Filing{Owner: b.Place.Owner, Rev: f.Rev}
}
