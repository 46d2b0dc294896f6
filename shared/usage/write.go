package usage

import (
	"slices"
	"strconv"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// Write is all that has to be stored of one count.
type Write struct {
	Key Key
	// Stored is the counter that was read, or nil. Counter is what it becomes.
	Stored, Counter *Counter
	// Add is set where the write only adds to the total. Otherwise it replaces the counter, if that is still just as it was read.
	Add *Add
	// Closed are the periods that the history has to get, and Ended the grants that have left the counter.
	Closed []Closed
	Ended  []Grant
	// Tasks has one for a count that has got its first charge to collect.
	Tasks []Task
	// KeptFor is how long a user's counter has to outlast the write, or 0 if it must stay.
	KeptFor time.Duration
}

// Add is a write that stays correct while the stored total is anywhere from Least to Most. The store makes
// that range its condition, so concurrent writes need not queue, and none can pass a limit or go below zero.
type Add struct {
	Amount      int64
	Least, Most int64
	// Shares is what to add to those of members.
	Shares Shares
}

// pending is what a balance knows about the write that it will need.
type pending struct {
	stored *Counter
	// touched is set once an operation has changed the count. Nothing else is worth a write.
	touched bool
	// revised is set once more than the total and the shares differ from what is stored.
	revised bool
	// unlisted is how much of the stored total the stored periods do not list.
	unlisted int64
	// least and most are the range of stored totals for which the operation holds.
	least, most int64
	// sparing keeps ended grants in the counter for as long as it can, because the transaction has little room.
	sparing bool
	moved   []Movement
}

func newPending(stored *Counter) pending { return pending{stored: stored, most: catalog.MaxCount} }

// hadLeft reports whether the stored counter lists a grant with something left.
func (p *pending) hadLeft(id string) bool {
	return p.stored != nil && slices.ContainsFunc(p.stored.Grants, func(g Grant) bool { return g.ID == id && g.Left > 0 })
}

// rewrite notes a change that adding to the total cannot make.
func (b *Balance) rewrite() { b.touched, b.revised = true, true }

// requireReadTotal narrows the write to the total that was read.
func (b *Balance) requireReadTotal() {
	if b.stored != nil {
		b.least, b.most = b.stored.Total, b.stored.Total
	}
}

// allowMore narrows the write to totals that are at most an amount over the one that was read.
func (b *Balance) allowMore(amount int64) {
	if b.stored != nil {
		b.most = min(b.most, sum(b.stored.Total, amount))
	}
}

// write returns the effects of all that has been done to the balance. The balance stays as it is.
func (b *Balance) write() Write {
	next := *b
	next.Counter = b.clone()
	w := Write{Key: b.Place.Key, Stored: b.stored, Counter: &next.Counter, KeptFor: b.keptFor()}
	if !b.revised {
		if b.Place.User != "" && b.Used() == 0 { // only a count that is known to be 0 may expire
			b.requireReadTotal()
		}
		w.Add = &Add{Amount: b.Used() - b.stored.Total, Least: b.least, Most: b.most, Shares: b.addedShares()}
		w.Counter = new(*b.stored)
		w.Counter.Total, w.Counter.Shares = b.Used(), b.Period.Shares
		return w
	}

	if b.HasCharges() && !b.hadCharges() {
		w.Tasks = []Task{NewTask(CollectTask, w.Key, b.nextLook())}
	}
	w.Closed = b.Unfiled()
	w.Ended = next.shrink()
	next.Total, next.Shares = next.Used(), next.Period.Shares
	next.Period.Shares = nil
	if next.followsFromTotal() {
		next.Period.Spent, next.Period.Overage = nil, 0
	}
	next.Generation, next.Handovers = b.Place.Generation, b.Place.Handovers
	next.Rev = 1
	if b.stored != nil {
		next.Rev += b.stored.Rev
	}
	next.Version = next.Generation + "/r" + strconv.Itoa(next.Rev)
	for i := range next.Earlier {
		next.Earlier[i].changed = false
	}
	return w
}

func (b *Balance) addedShares() Shares {
	added := Shares{}
	for member, share := range b.Period.Shares {
		added[member] = share
	}
	for member, share := range b.stored.Shares {
		added[member] -= share
		if added[member] == 0 {
			delete(added, member)
		}
	}
	return added
}

// followsFromTotal reports whether spending the running period's use again would give the same period.
// The counter then need not list that use, and a release can take any of it off the total.
func (b *Balance) followsFromTotal() bool {
	p := &b.Period
	if p.used() != p.onAllowance() || b.Granted() > 0 || len(p.Drawn) > 0 || b.NextDraw.From != nil || p.Unrecorded > 0 {
		return false
	}
	if p.Priced != nil || p.Overage > 0 && !b.NextPrice.free() {
		return false
	}
	return b.Terms.Reset == "" || p.Overage == b.overageOfTotal()
}

// overageOfTotal returns the overage that the running period would have if its limit had always been the present one.
func (b *Balance) overageOfTotal() int64 {
	if b.limit() == catalog.Unlimited {
		return 0
	}
	return min(max(b.onAllowance()-b.limit(), 0), b.Period.onAllowance())
}

// Landed corrects the result of a single write to the total that it came to, when others added to it at the same time.
func (r *Result) Landed(total int64) {
	for _, l := range r.Lines {
		if l.Balance == nil || l.Place.Key != r.Writes[0].Key {
			continue
		}
		more := total - l.Used()
		if more >= 0 {
			l.spend(more, l.limit(), l.NextPrice)
		} else {
			l.unspend(&l.Period, min(-more, l.Period.used()))
		}
	}
}

// HistoryKept is how long the past periods of a user, and rollover that has ended, are remembered.
const HistoryKept = 400 * 24 * time.Hour

func (b *Balance) keptFor() time.Duration {
	const margin = 3 * 24 * time.Hour // past any hold and its leeway
	if b.Place.User == "" {
		return 0
	}
	neverResets := b.Terms.Reset == ""
	lasts := func(g Grant) bool { return g.Left > 0 && g.Ends == 0 }
	if b.Lapsed > 0 || neverResets && b.Used() > 0 || slices.ContainsFunc(b.Grants, lasts) {
		return 0
	}
	until := latest(b.now, b.Period.End)
	for _, g := range b.Grants {
		until = latest(until, g.ExpiresAt())
	}
	for range b.Terms.Rollover.Periods {
		until = b.Terms.WindowAt(until).End
	}
	if neverResets || b.Terms.short() {
		return until.Sub(b.now) + margin
	}
	return until.Sub(b.now) + HistoryKept
}
