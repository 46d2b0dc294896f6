package usage

import (
	"slices"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// mostCopyOf is how many accounts a copy remembers, so that its use is not handed to one of them twice.
const mostCopyOf = 3

// Handover is what a workspace that joins or leaves an account does to the counts that accounts share.
type Handover struct {
	Features []string
	// Own and Account are the places, with no feature, of the workspace's counts and the account's.
	// The Books have those counts under the terms from before the move.
	Own, Account Place
	// Joins is false for a workspace that leaves.
	Joins bool
	// Alone is set where the account has no other member.
	Alone bool
	// After is the workspace's timeline with the move in it.
	After *Timeline
	// Fence has even the counts that hold nothing written, so that no first consume can slip past the move.
	Fence bool
}

func (h Handover) apply(a *applyState) error {
	for _, feature := range h.Features {
		h.Own.Feature, h.Account.Feature = feature, feature
		own, err := a.open(h.Own)
		if err != nil {
			return err
		}
		account, err := a.open(h.Account)
		if err != nil {
			return err
		}
		own.sparing, account.sparing = true, true
		switch {
		case h.Joins:
			err = h.join(a, own, account)
		case h.Alone:
			own.dropCopies(h.Account.Account, 0)
			err = h.hand(a, account, own)
		default:
			h.leave(own, account)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// join hands a workspace's count to an account. The workspace keeps a copy of its use, so that leaving again gives no second allowance.
func (h Handover) join(a *applyState, own, account *Balance) error {
	id := h.Account.Account
	var copies []Closed
	for _, p := range slices.Backward(own.counting()) {
		p.addShare(h.Own.Generation, p.unclaimed())
		copies = append(copies, p.copyFor(id))
	}
	for i := range own.Earlier {
		own.Earlier[i].addShare(h.Own.Generation, own.Earlier[i].unclaimed())
	}
	own.Earlier = slices.DeleteFunc(own.Earlier, func(c Closed) bool { return slices.Contains(c.CopyOf, id) })

	err := h.hand(a, own, account)
	own.Earlier = append(own.Earlier, slices.DeleteFunc(copies, func(c Closed) bool { return c.used() == 0 })...)
	own.boundCarried()
	return err
}

func (p periodRef) copyFor(account string) Closed {
	c := Closed{ResetsAt: p.End, Carried: true, Until: p.End}
	if p.closed != nil {
		c.ResetsAt, c.Until, c.CopyOf = p.closed.ResetsAt, p.closed.Until, p.closed.CopyOf
	}
	if !slices.Contains(c.CopyOf, account) {
		c.CopyOf = append(slices.Clone(c.CopyOf[max(len(c.CopyOf)-mostCopyOf+1, 0):]), account)
	}
	c.push(Spend{Amount: p.onAllowance()})
	return c
}

// leave lets a workspace go from an account that keeps its count. Its copy counts as far as the account still counts its use.
func (h Handover) leave(own, account *Balance) {
	stillCounted := total(account.counting(), func(p *Period) int64 { return min(p.claimable(h.Own.Generation), p.onAllowance()) })
	own.dropCopies(h.Account.Account, stillCounted)
	if own.ImportedGrant == 0 && account.ImportedGrant > 0 {
		own.rewrite()
		own.ImportedGrant = account.ImportedGrant
	}
}

// dropCopies lowers the copies of what was brought to an account, so that at most an amount stays.
func (b *Balance) dropCopies(account string, staying int64) {
	copies := copiesOf(account, b.counting())
	u := undoing{left: max(total(copies, (*Period).used)-staying, 0)}
	u.from(b, copies, (*Period).used)
}

// hand moves all that one count holds into another, and gives that the terms that it has after the move.
func (h Handover) hand(a *applyState, from, to *Balance) error {
	if from.isEmpty() && !h.Fence {
		return nil
	}
	from.rewrite()
	from.Place.Handovers++
	if from.isEmpty() && (!h.Alone || from.Terms.Reset == "") {
		return nil
	}
	to.rewrite()
	steps, seen := h.After.steps(to.Place.Key, h.After.Workspace.ZoneName(), to.Seen, a.now)
	last := steps[len(steps)-1]
	changeTerms := func() { to.replay([]step{{at: a.now, terms: last.terms, counted: last.counted}}, seen) }

	if h.Alone { // it is the same count in another place, so it crosses no alert
		to.takePeriod(from, last.terms)
		err := to.takeAll(from)
		changeTerms()
		return err
	}
	changeTerms()
	line := Line{Key: to.Place.Feature, Feature: counted(a.ev.Catalog, to.Place.Feature), Balance: to, Limit: to.limit()}
	return a.withAlerts(&line, func() error { return to.takeAll(from) })
}

func (b *Balance) isEmpty() bool {
	return b.Used() == 0 && b.Lapsed == 0 && b.ImportedGrant == 0 && len(b.Earlier)+len(b.Grants)+len(b.Waiting)+len(b.Holds) == 0
}

// takePeriod makes the window, the limit and the terms of another count its own, so that a count which moves whole goes on as it was.
func (b *Balance) takePeriod(from *Balance, next Terms) {
	if !b.Period.End.Equal(from.Period.End) {
		b.cutPeriod(b.now)
	}
	b.Period.Window, b.Period.Limit, b.Period.Imported = from.Period.Window, from.Period.Limit, from.Period.Imported
	b.Terms = from.Terms
	if !b.Terms.Billed && !next.Billed && b.Terms.sameSort(next.Schedule) { // the other owner's creation begins no new cycle
		b.Terms.Anchor = next.Anchor
	}
}

// absorb adds another period's use, as the latest.
func (p *Period) absorb(other *Period) {
	for _, s := range other.Spent {
		p.push(s)
	}
	p.absorbPriced(other)
	p.Overage += other.Overage
	p.Unrecorded += other.Unrecorded
	undrawn := other.used() - other.Unrecorded
	for _, d := range other.Drawn {
		undrawn -= d.Units
	}
	p.recordDraw(Drawn{}, max(undrawn, 0))
	for _, d := range other.Drawn {
		p.recordDraw(d, d.Units)
	}
	for member, share := range other.Shares {
		p.addShare(member, share)
	}
}

// takeAll moves another count's use, grants and holds into this one.
func (b *Balance) takeAll(from *Balance) error {
	if from.Used() > catalog.MaxCount-b.Used() {
		return overflow(from.Used(), b.Used())
	}
	emptied := Period{Window: from.Period.Window, Limit: from.Period.Limit}
	if from.Terms.FirstUse { // the period goes along with the use that opened it
		emptied = Period{Limit: from.Terms.billedAllowance()}
	}
	if b.Period.End.Equal(from.Period.End) {
		b.Period.absorb(&from.Period)
	} else {
		from.cutPeriod(b.now)
	}
	from.Period = emptied
	for _, c := range from.Earlier {
		if c.Carried && c.Until.IsZero() && b.Terms.Reset == "" && c.Priced == nil { // a count that never resets needs no periods
			b.Period.absorb(&c.Period)
			continue
		}
		c.Filed = from.filing(c.Filed)
		b.Earlier = append(b.Earlier, c)
	}
	b.boundCarried()

	b.takeGrants(from)
	for _, h := range from.Holds {
		b.Holds = b.Holds.with(h)
	}
	b.WasCount = b.WasCount || from.WasCount
	b.Lapsed = sum(b.Lapsed, from.Lapsed)
	b.ImportedGrant = max(b.ImportedGrant, from.ImportedGrant)
	from.Earlier, from.Grants, from.Waiting, from.Holds, from.Lapsed = nil, nil, nil, nil, 0
	b.cover()
	return b.checkRoomAfterMove()
}

// takeGrants comes after the periods have moved. Rollover that expires together becomes one grant, so that an account's do not pile up.
func (b *Balance) takeGrants(from *Balance) {
	for _, g := range from.Grants {
		twin := slices.IndexFunc(b.Grants, func(x Grant) bool { return x.Source == ByRollover && x.Ends == g.Ends })
		if g.Source == ByRollover && twin >= 0 {
			b.renameGrant(g.ID, b.Grants[twin].ID)
			g.ID = b.Grants[twin].ID
		}
		b.Grants = withGrant(b.Grants, g)
	}
	for _, g := range from.Waiting {
		if b.Terms.Trial != workspace.TrialConverted { // that would be another trial than its own
			b.Waiting = withGrant(b.Waiting, g)
		}
	}
	b.RolloverMax = max(b.RolloverMax, from.RolloverMax)
	b.trimRollover()
	b.decideWaiting()
}

func (b *Balance) renameGrant(was, id string) {
	for _, p := range b.periodsWhere(true, func(*Closed) bool { return true }) {
		for i := range p.Spent {
			if p.Spent[i].Grant == was {
				p.Spent[i].Grant = id
			}
		}
		if p.closed != nil && p.closed.Rolled != nil && p.closed.Rolled.Grant == was {
			p.closed.Rolled = new(*p.closed.Rolled)
			p.closed.Rolled.Grant = id
		}
	}
}
