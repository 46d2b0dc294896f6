package usage

import (
	"cmp"
	"slices"
	"time"
)

// release undoes use on the counts that took it, and gives each pool back what that use drew.
func (r Request) release(a *applyState, lines []Line) error {
	own := lines[0].Balance
	u := &undoing{member: a.member(), actor: r.actor(a), left: r.Amount, final: !r.ResetsAt.IsZero()}
	u.shared, _ = a.ev.Catalog.CountedByAccount(r.Feature)
	periods, err := a.periodsNamed(own, r.ResetsAt, own.Place.Owner)
	if err != nil {
		return err
	}

	// First what the workspace may have used here, then what it left in other accounts, and only then anyone's.
	u.from(own, withoutCopies(periods), own.claimableBy(u.member))
	leftBehind, err := r.releaseLeftBehind(a, own, periods, u)
	if err != nil {
		return err
	}
	if leftBehind == 0 {
		u.from(own, periods, (*Period).used)
	}

	if err := r.releaseFromBeforeJoining(a, own, u); err != nil {
		return err
	}
	if u.left > 0 && own.Lapsed > 0 && !u.final {
		own.rewrite()
		own.Lapsed = max(own.Lapsed-u.left, 0)
	}
	return u.refundPools(a, lines[1:])
}

// releaseLeftBehind undoes what the workspace used in the accounts that it has left, and returns how much that was.
// Its copies of that use, among some periods of its own, count only as far as those accounts still do.
func (r Request) releaseLeftBehind(a *applyState, own *Balance, ownPeriods []periodRef, u *undoing) (int64, error) {
	before := u.left
	for _, former := range slices.Backward(a.ev.Workspace.Former) {
		if !u.shared || u.left == 0 {
			break
		}
		place := Place{Key: Key{Owner: Owner{Account: former.ID}, Feature: r.Feature}, Handovers: former.Handovers}
		b, err := a.open(place)
		if err != nil {
			return 0, err
		}
		if b == nil || b == own {
			continue
		}
		periods, err := a.periodsNamed(b, r.ResetsAt, place.Owner)
		if err != nil {
			return 0, err
		}
		share := func(p *Period) int64 { return p.shareOf(u.member) }
		left := u.left
		u.from(b, periods, share)

		copies, claimable := copiesOf(former.ID, ownPeriods), own.claimableBy(u.member)
		excess := total(copies, claimable) - total(periods, share)
		lowering := undoing{member: u.member, left: max(min(excess, left-u.left), 0)}
		lowering.from(own, copies, claimable)
	}
	return before - u.left, nil
}

// releaseFromBeforeJoining looks for a period that was found nowhere else in the history that the workspace had on its own.
func (r Request) releaseFromBeforeJoining(a *applyState, own *Balance, u *undoing) error {
	if u.left < r.Amount || !u.final || own.Place.Account == "" {
		return nil
	}
	periods, err := a.periodsNamed(own, r.ResetsAt, OwnerOf(a.ev.Workspace))
	u.from(own, periods, (*Period).used)
	return err
}

// claimableBy returns the function that says how much of a period's use may be a member's.
func (b *Balance) claimableBy(member string) func(*Period) int64 {
	if b.Place.Account == "" {
		return (*Period).used
	}
	return func(p *Period) int64 { return p.claimable(member) }
}

// periodRef is a period that use can be undone in.
type periodRef struct {
	*Period
	closed *Closed // nil for the running period
}

func (p periodRef) isCopy() bool { return p.closed != nil && p.closed.CopyOf != nil }

func withoutCopies(periods []periodRef) []periodRef {
	return slices.DeleteFunc(slices.Clone(periods), periodRef.isCopy)
}

// copiesOf returns those of some periods that are copies of what was brought to an account.
func copiesOf(account string, periods []periodRef) []periodRef {
	return slices.DeleteFunc(slices.Clone(periods), func(p periodRef) bool {
		return p.closed == nil || !slices.Contains(p.closed.CopyOf, account)
	})
}

func total(periods []periodRef, amount func(*Period) int64) (n int64) {
	for _, p := range periods {
		n = sum(n, amount(p.Period))
	}
	return n
}

// counting returns the periods whose use counts now, the latest first.
func (b *Balance) counting() []periodRef {
	return b.periodsWhere(true, func(c *Closed) bool { return c.Carried })
}

func (b *Balance) periodsWhere(running bool, picks func(*Closed) bool) (periods []periodRef) {
	if running {
		periods = append(periods, periodRef{Period: &b.Period})
	}
	for i := range slices.Backward(b.Earlier) {
		if c := &b.Earlier[i]; picks(c) {
			periods = append(periods, periodRef{Period: &c.Period, closed: c})
		}
	}
	return periods
}

// named returns the periods for which an answer may have given a reset time, the latest first.
// While use is carried, answers give its reset for the running period's use too.
func (b *Balance) named(resetsAt time.Time) []periodRef {
	if resetsAt.IsZero() || b.Terms.Reset == "" {
		return b.counting()
	}
	running := resetsAt.Equal(b.Period.End) || resetsAt.Equal(b.ResetsAt())
	return b.periodsWhere(running, func(c *Closed) bool { return resetsAt.Equal(c.ResetsAt) || resetsAt.Equal(c.Until) })
}

// periodsNamed is Balance.named, which also looks in the history that an owner has of the count.
func (a *applyState) periodsNamed(b *Balance, resetsAt time.Time, owner Owner) ([]periodRef, error) {
	periods := b.named(resetsAt)
	unlinked := slices.IndexFunc(periods, func(p periodRef) bool { return p.closed != nil && p.closed.Unlinked })
	// Several periods can have had one reset, and the counter need not hold all of those that have lapsed.
	complete := b.Terms.Reset == "" || resetsAt.After(b.now) && periods != nil && unlinked < 0
	if resetsAt.IsZero() || complete {
		return periods, nil
	}
	key := b.Place.Key
	key.Owner = owner
	history, read := a.History[key]
	if !read {
		return nil, &Missing{History: &key}
	}
	for _, filed := range history {
		switch {
		case !filed.ResetsAt.Equal(resetsAt) && !filed.Until.Equal(resetsAt):
		case unlinked >= 0:
			periods[unlinked].closed.link(filed)
		case !b.holds(filed):
			filed.Period, filed.Carried = filed.clone(), false
			b.insertEarlier(filed)
		}
	}
	return b.named(resetsAt), nil
}

// insertEarlier puts a period from the history after those that closed before it.
func (b *Balance) insertEarlier(filed Closed) {
	at := 0
	for i, c := range b.Earlier {
		if cmp.Or(c.End.Compare(filed.End), c.Start.Compare(filed.Start)) < 0 {
			at = i + 1
		}
	}
	b.Earlier = slices.Insert(b.Earlier, at, filed)
}

// holds reports whether the counter has a period of the history, and so has the last word on it.
func (b *Balance) holds(filed Closed) bool {
	return slices.ContainsFunc(b.Earlier, func(c Closed) bool {
		return c.Filed != nil && *b.filing(c.Filed) == *filed.Filed && c.Start.Equal(filed.Start)
	})
}

// link joins what a counter knew of a period's spending to the period as the history has it.
func (c *Closed) link(filed Closed) {
	c.Window, c.Limit, c.Filed, c.Unlinked = filed.Window, filed.Limit, filed.Filed, false
	c.Adjusted = filed.Totals().plus(-1, c.totals())
	c.Adjusted.FromGrants = 0
}

// undoing is use that is being undone, from one period after another.
type undoing struct {
	member, actor string
	// left is how much has yet to be undone.
	left int64
	// final is set for a release that names its period. No other may change the history.
	final bool
	// shared is set for a feature that accounts share, whose undone use may be another member's.
	shared bool

	drawn []Drawn
	// unrecorded are the undone units that have no record of what they drew, by the end of their period if that has closed.
	unrecorded map[time.Time]int64
}

// from undoes the latest use of some periods, as far as each has any that it may undo.
func (u *undoing) from(b *Balance, periods []periodRef, available func(*Period) int64) {
	for _, p := range periods {
		amount := min(u.left, available(p.Period))
		if amount == 0 {
			continue
		}
		u.left -= amount
		b.noteMovement(p.Period, -amount)
		if p.closed == nil {
			u.fromRunning(b, amount)
		} else {
			u.fromClosed(b, p.closed, amount)
		}
		drawn, unrecorded := p.undraw(amount, u.actor)
		u.note(p, drawn, unrecorded)
		if p.closed == nil && slices.ContainsFunc(drawn, func(d Drawn) bool { return !d.sameAs(b.NextDraw) }) || unrecorded > 0 {
			b.rewrite()
		}
	}
}

// fromRunning can make do with lowering the total, while it undoes only use that the counter does not list.
func (u *undoing) fromRunning(b *Balance, amount int64) {
	b.touched = true
	b.unspend(&b.Period, amount)
	loweredOthers := b.Period.lowerShare(u.member, amount)
	if amount > b.unlisted || loweredOthers {
		b.rewrite()
		return
	}
	b.unlisted -= amount
	b.least = max(b.least, b.stored.Total-b.unlisted)
	if u.left > 0 { // it was cut short by this very total
		b.requireReadTotal()
	}
}

func (u *undoing) fromClosed(b *Balance, c *Closed, amount int64) {
	b.rewrite()
	c.changed = true
	undo := func() { b.rollOverMore(c, b.unspend(&c.Period, amount)) }
	priced := slices.Clone(c.Priced)
	if u.final {
		undo()
	} else {
		c.keepingHistory(undo)
	}
	if !u.final || c.Collected { // its charge is part of the history, and is final once it has been collected
		c.Priced = priced
	}
	c.lowerShare(u.member, amount)
}

func (u *undoing) note(p periodRef, drawn []Drawn, unrecorded int64) {
	u.drawn = append(u.drawn, drawn...)
	if unrecorded == 0 {
		return
	}
	var ended time.Time
	if p.closed != nil && !p.closed.Carried {
		ended = p.closed.ResetsAt
	}
	if u.unrecorded == nil {
		u.unrecorded = map[time.Time]int64{}
	}
	u.unrecorded[ended] += unrecorded
}

// refundPools gives back what the undone units drew. Units with no record get the present cost of the present pools.
func (u *undoing) refundPools(a *applyState, pools []Line) error {
	for ended, units := range u.unrecorded {
		d := Drawn{Units: units}
		for _, l := range pools {
			if l.Balance != nil {
				d.From = append(d.From, Draw{Place: l.Place, Cost: l.Cost, Ends: l.endOfPeriodUpTo(ended)})
			}
		}
		u.drawn = append(u.drawn, d)
	}
	for _, d := range u.drawn {
		for _, draw := range d.From {
			if err := u.refund(a, draw, scale(d.Units, draw.Cost, 1)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (u *undoing) refund(a *applyState, draw Draw, amount int64) error {
	pool, err := a.open(draw.Place)
	if pool == nil {
		return err
	}
	periods, err := a.periodsNamed(pool, draw.resetsAt(), draw.Owner)
	// A draw knows its period exactly, so it does not go by the resets that answers gave.
	periods = slices.DeleteFunc(periods, func(p periodRef) bool {
		return p.closed == nil && draw.Ends != 0 && !p.End.IsZero() && p.End.Unix() != draw.Ends
	})
	refund := undoing{member: u.member, left: amount, final: u.final}
	available := pool.claimableBy(u.member)
	if u.shared {
		available = (*Period).used
	}
	refund.from(pool, withoutCopies(periods), available)
	return err
}

// endOfPeriodUpTo returns, as a Draw has it, the end of the period that ran up to a time. The zero time stands for now.
func (b *Balance) endOfPeriodUpTo(t time.Time) int64 {
	running := b.Terms.Reset == "" || !b.Period.End.IsZero() && b.Period.Start.Before(t)
	if t.IsZero() || running {
		return 0
	}
	for _, c := range b.Earlier {
		if !c.ResetsAt.Before(t) && c.Start.Before(t) {
			return c.ResetsAt.Unix()
		}
	}
	return t.Unix()
}
