package books

import (
	"cmp"
	"slices"
	"time"
)

// shared returns the features whose counts move with a workspace.
func (l *ledger) shared() []*feature {
	return slices.DeleteFunc(slices.Clone(l.features), func(f *feature) bool { return f.Scope != "account" })
}

func (l *ledger) setZone(t *tenant, zone *time.Location) {
	if t.account != nil && zone.String() != t.zone.String() {
		t.account.zone = zone
	}
	t.zone = zone
}

func (l *ledger) drop(c *count) {
	l.counts = slices.DeleteFunc(l.counts, func(other *count) bool { return other == c })
}

func (a *account) remove(t *tenant) {
	a.members = slices.DeleteFunc(slices.Clone(a.members), func(member *tenant) bool { return member == t })
}

func (l *ledger) leave(t *tenant) {
	a := t.account
	a.remove(t)
	t.account = nil
	t.departed++
	for _, f := range l.shared() {
		own := l.find(f, owner{workspace: t.id})
		if len(a.members) == 0 {
			l.drop(own)
			l.find(f, owner{account: a.id}).owner = own.owner
		}
	}
}

// wake gives a workspace that has left an account the period that its own cycle is in, whatever its siblings' was.
func (l *ledger) wake(c *count) {
	c.asleep = false
	for _, use := range c.carried {
		if slices.ContainsFunc(use.units, func(u *unit) bool { return u.grant != nil || u.released && len(c.carried) > 1 }) {
			l.doubt(c.feature, "which of the units that a workspace brought to an account a release has undone")
		}
	}
	if l.pooled && c.Prorate && c.limit != c.highestAllowance() { // the ledger has seen only the account's allowance
		l.doubt(c.feature, "a prorated limit on leaving an account that shares its plans")
	}
	if !l.pooled || c.Anchor != "billing" {
		return
	}
	start, end := c.schedule.bounds(l.now)
	if start.Equal(c.running.start) && end.Equal(c.running.end) {
		return
	}
	if c.Prorate || l.members(c)[0].subscribed {
		l.doubt(c.feature, "a prorated limit or a subscription on leaving an account with another cycle")
	}
	c.open(start, end)
}

func (l *ledger) join(t *tenant, id string) {
	if l.accounts[id] == nil {
		l.accounts[id] = &account{id: id}
	}
	a := l.accounts[id]
	if len(a.members) == 0 {
		a.zone, a.created = t.zone, t.created
	}
	for _, f := range l.shared() {
		own, theirs := l.find(f, owner{workspace: t.id}), l.find(f, owner{account: id})
		l.counts = append(l.counts, own.brought())
		if theirs == nil {
			own.owner = owner{account: id}
			continue
		}
		if len(a.members) == 0 {
			l.doubt(f, "joining an account whose last member was deleted")
		}
		theirs.arriving = own
		l.drop(own)
	}
	a.members = append(a.members, t)
	t.account = a
	l.arrive(t)
}

// brought returns what a workspace still counts if it leaves the account that it is joining: its use that no grant paid for.
func (c *count) brought() *count {
	kept := &count{feature: c.feature, owner: c.owner, begun: true, asleep: true, running: new(period)}
	kept.schedule, kept.allowances, kept.limit, kept.trialPlan = c.schedule, c.allowances, c.limit, c.trialPlan
	if c.metered() && c.Anchor != "first_use" {
		kept.open(c.running.start, c.running.end)
	}
	for _, use := range append(slices.Clone(c.carried), carry{c.running, cmp.Or(c.running.end, never)}) {
		units := slices.DeleteFunc(use.live(), func(u *unit) bool { return u.grant != nil })
		kept.carried = append(kept.carried, carry{&period{units: units, resets: slices.Clone(use.resets)}, use.until})
	}
	return kept
}

// absorb adds to an account's count the use that it does not have yet, and takes over the grants and the holds.
func (l *ledger) absorb(c, own *count) {
	has := map[*unit]bool{}
	for _, p := range c.counting() {
		for _, u := range p.units {
			has[u] = true
		}
	}
	if own.running.end.Equal(c.running.end) {
		for _, u := range own.running.live() {
			u.home = c.running
			c.running.units = append(c.running.units, u)
		}
	} else {
		l.cut(own)
	}
	for _, use := range own.carried {
		units := slices.DeleteFunc(use.live(), func(u *unit) bool { return has[u] })
		c.carried = append(c.carried, carry{&period{units: units, resets: slices.Clone(use.resets)}, use.until})
	}
	if slices.ContainsFunc(own.grants, func(g *grant) bool { return g.waiting }) {
		l.doubt(c.feature, "rollover waits for a trial whose workspace joins an account")
	}
	c.grants = append(c.grants, own.grants...)
	c.holds = append(c.holds, own.holds...)
	c.rolloverMax = max(c.rolloverMax, own.rolloverMax)
	c.trim()
}

// remove deletes a workspace with its own counts.
func (l *ledger) remove(t *tenant) {
	t.deleted, t.sub = true, nil
	if t.account != nil {
		t.account.remove(t)
	}
	l.counts = slices.DeleteFunc(l.counts, func(c *count) bool { return c.owner.workspace == t.id })
}
