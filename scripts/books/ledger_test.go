package books

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
)

var users = []string{"ann", "bob"}

// tenant is a workspace, as the ledger knows it.
type tenant struct {
	id         string
	created    time.Time
	zone       *time.Location
	account    *account
	deleted    bool
	terms      terms
	sub        *fakestripe.Subscription // nil unless one is running
	came       int                      // when its subscription came into its account, as a place among the arrivals
	subscribed bool                     // ever
	departed   int                      // how often it has left an account
}

type account struct {
	id      string
	members []*tenant
	// zone and created are those of the workspace that joined it when it was empty.
	zone    *time.Location
	created time.Time
}

// ledger is the reference: every count of a life, with all that has happened to it.
type ledger struct {
	*catalog
	now      time.Time
	tenants  []*tenant
	accounts map[string]*account
	counts   []*count
	closed   map[string][]*period // by feature, oldest first
	arrivals int
	granted  int // how many grants there have been
	// doubts has the features that the ledger no longer answers for, each with the cause.
	doubts map[string]string
}

func newLedger(c *catalog, now time.Time) *ledger {
	return &ledger{catalog: c, now: now, accounts: map[string]*account{}, closed: map[string][]*period{}, doubts: map[string]string{}}
}

func (l *ledger) doubt(f *feature, cause string) {
	if l.sure(f) {
		l.doubts[f.Key] = cause
	}
}

func (l *ledger) sure(f *feature) bool { return l.doubts[f.Key] == "" }

func (l *ledger) living() []*tenant {
	return slices.DeleteFunc(slices.Clone(l.tenants), func(t *tenant) bool { return t.deleted })
}

// create adds a workspace that is in no account.
func (l *ledger) create(t *tenant) {
	l.tenants = append(l.tenants, t)
	for _, f := range l.features {
		if f.Scope != "user" {
			l.addCount(f, owner{workspace: t.id}).begun = true
			continue
		}
		for _, user := range users {
			l.addCount(f, owner{workspace: t.id, user: user})
		}
	}
}

func (l *ledger) addCount(f *feature, o owner) *count {
	c := &count{feature: f, owner: o, running: new(period)}
	c.schedule = l.scheduleOf(c)
	if f.metered() && f.Anchor != "first_use" {
		c.open(c.schedule.bounds(l.now))
	}
	l.counts = append(l.counts, c)
	return c
}

func (l *ledger) find(f *feature, o owner) *count {
	for _, c := range l.counts {
		if c.feature == f && c.owner == o {
			return c
		}
	}
	return nil
}

// ownerOf returns whose count a request acts on.
func ownerOf(f *feature, t *tenant, user string) owner {
	switch {
	case f.Scope == "user":
		return owner{workspace: t.id, user: user}
	case f.Scope == "account" && t.account != nil:
		return owner{account: t.account.id}
	}
	return owner{workspace: t.id}
}

func (l *ledger) countOf(f *feature, t *tenant, user string) *count {
	return l.find(f, ownerOf(f, t, user))
}

// members returns the workspaces that have a limit on a count.
func (l *ledger) members(c *count) []*tenant {
	if c.owner.account != "" {
		return l.accounts[c.owner.account].members
	}
	return slices.DeleteFunc(l.living(), func(t *tenant) bool { return t.id != c.owner.workspace })
}

// payers returns the workspaces whose subscriptions bear on a count.
func (l *ledger) payers(c *count) []*tenant {
	members := l.members(c)
	if l.pooled && len(members) == 1 && members[0].account != nil {
		return members[0].account.members
	}
	return members
}

func rank(plan string) int { return slices.Index(plans, plan) }

// leadingSubscription returns the subscription of the highest plan, or nil.
// Of several, a workspace's own leads, or else the one that came into the account first.
func (l *ledger) leadingSubscription(c *count) *subscription {
	subscribers := slices.DeleteFunc(slices.Clone(l.payers(c)), func(t *tenant) bool { return t.sub == nil })
	if len(subscribers) == 0 {
		return nil
	}
	own := func(t *tenant) int {
		if t.id == c.owner.workspace {
			return 1
		}
		return 0
	}
	return slices.MaxFunc(subscribers, func(a, b *tenant) int {
		return cmp.Or(cmp.Compare(rank(planOf(a.sub)), rank(planOf(b.sub))), cmp.Compare(own(a), own(b)), cmp.Compare(b.came, a.came))
	}).sub
}

// arrive notes that a workspace has subscribed, or has joined an account.
func (l *ledger) arrive(t *tenant) {
	l.arrivals++
	t.came = l.arrivals
}

// leadingTerms returns the terms of the member with the highest plan.
func (l *ledger) leadingTerms(c *count) (best terms) {
	for _, t := range l.members(c) {
		if rank(t.terms.Plan) > rank(best.Plan) {
			best = t.terms
		}
	}
	for _, t := range l.members(c) {
		if t.terms.Plan == best.Plan && t.terms.onTrial() != best.onTrial() {
			l.doubt(c.feature, "one member tries the plan that another holds")
		}
		if best.onTrial() && !t.terms.onTrial() && t.terms.limit(c.feature) == best.limit(c.feature) {
			l.doubt(c.feature, "one member tries a plan that gives just what another has")
		}
	}
	return best
}

func (l *ledger) scheduleOf(c *count) schedule {
	members := l.members(c)
	if len(members) == 0 {
		return c.schedule
	}
	s := schedule{rhythm: c.rhythm, zone: members[0].zone, origin: members[0].created}
	if a := l.accounts[c.owner.account]; a != nil {
		s.zone, s.origin = a.zone, a.created
	}
	best := l.leadingTerms(c)
	if best.onTrial() && best.TrialEndsAt.After(l.now) {
		s.trialStart, s.trialEnd = best.TrialEndsAt.AddDate(0, 0, -l.trialDays), best.TrialEndsAt
	}
	if sub := l.leadingSubscription(c); sub != nil {
		if slices.ContainsFunc(l.payers(c), func(t *tenant) bool { return t.sub != sub && !dueAtStripe(t).IsZero() }) && !best.onTrial() {
			l.doubt(c.feature, "a trial in Stripe runs beneath another plan")
		}
		s.origin, s.subscription = sub.Anchor, sub.ID
		if sub.Status == "trialing" && !best.TrialEndsAt.Equal(sub.TrialEnd) || sub.Status == "trialing" && !best.onTrial() {
			l.doubt(c.feature, "a trial in Stripe runs beneath another plan")
		}
	}
	return s
}

// nextEvent returns the first time at which a period ends or carried use does, if that is before a time.
func (l *ledger) nextEvent(until time.Time) time.Time {
	offer := func(t time.Time) {
		if t.After(l.now) && t.Before(until) {
			until = t
		}
	}
	for _, c := range l.counts {
		offer(c.running.end)
		for _, carry := range c.carried {
			offer(carry.until)
		}
	}
	return until
}

// reach moves the clock no further than the next event, and closes the periods that end then, under the terms that they had.
// The caller tells of any new terms, and then calls follow.
func (l *ledger) reach(now time.Time) {
	l.now = now
	for _, c := range l.counts {
		if c.running.end.Equal(now) {
			l.close(c)
		}
	}
}

func (l *ledger) close(c *count) {
	p := c.running
	p.closed, p.end, p.owner = true, l.now, c.owner
	p.limit, p.carried = c.limit, c.carriedPeriods()
	if len(p.live()) > 0 {
		l.closed[c.Key] = append(l.closed[c.Key], p)
	}
}

// follow brings every count in line with the clock, the catalog and the terms.
func (l *ledger) follow() {
	for _, c := range l.counts {
		l.followTerms(c)
		if c.arriving != nil {
			l.absorb(c, c.arriving)
			c.arriving = nil
		}
		if c.asleep && (c.owner.account != "" || l.members(c)[0].account == nil) {
			l.wake(c)
		}
		c.expire(l.now)
	}
}

func (l *ledger) followTerms(c *count) {
	old, p, wasOnTrial := c.schedule, c.running, c.trialPlan != ""
	c.schedule = l.scheduleOf(c)
	cut := c.metered() && !p.closed && c.schedule.restarts(old, p, l.now)
	switch {
	case p.closed:
		c.expireGrants(l.now)
		l.rollOver(c, p)
		c.open(l.now, c.schedule.endOfNext(l.now, p.zone))
	case cut:
		if start, end := c.schedule.bounds(l.now); start.Equal(p.start) && end.Equal(p.end) && len(p.live()) > 0 {
			l.doubt(c.feature, "an edit leaves the running period's bounds as they are")
		}
		l.cut(c)
		if old.Anchor == "billing" && !old.trialEnd.IsZero() && !l.leadingTerms(c).onTrial() {
			if p.start.Equal(l.now) && c.Rollover != nil {
				l.doubt(c.feature, "a trial ends at the instant that it began")
			}
			l.rollOver(c, p) // it waits, and is dropped unless the trial has converted
		}
		_, end := c.schedule.from(l.now).bounds(l.now)
		c.open(l.now, end)
	case c.Anchor == "calendar" && p.listed && old.zone.String() != c.schedule.zone.String() && c.used(l.now) == 0:
		l.rezone(c)
	}
	if cut && !c.asleep {
		c.shortenCarried()
	}
	if c.running != p && c.Anchor == "first_use" {
		c.running = new(period)
	}
	l.followTrial(c)
	subscribed := c.schedule.subscription != "" && c.schedule.subscription != old.subscription
	l.followAllowances(c, c.running != p || subscribed || wasOnTrial || c.trialPlan != "")
	if cut {
		// The new allowance covers the old period's overage, before that is final.
		_, _, overage := split(p.live())
		p.cover(room(c.limit, c.taken()-overage))
	}
}

// rezone moves a period that has no use to the same dates in the count's new zone, or ends it if those are past.
func (l *ledger) rezone(c *count) {
	p, zone := c.running, c.schedule.zone
	end := sameTime(p.end, p.zone, zone)
	if !end.After(l.now) {
		p.zone = zone
		l.close(c)
		l.rollOver(c, p)
		c.open(l.now, c.schedule.endOfNext(end, zone))
		return
	}
	p.end, p.zone, p.rezoned = end, zone, true
	p.resets = append(p.resets, end)
}

// cut closes the running period early, and carries its use until the reset that was promised.
func (l *ledger) cut(c *count) {
	if p, promised := c.running, c.running.end; !promised.IsZero() {
		l.close(c)
		c.carried = append(c.carried, carry{p, promised})
	}
}

// rollOver grants what a period left of its allowance.
func (l *ledger) rollOver(c *count, p *period) {
	if c.Rollover == nil {
		return
	}
	if c.begun && !c.asleep && p.limit != unlimited {
		g := l.newGrant("rollover", min(p.unused(), c.Rollover.Max), c.schedule.endOfNext(l.now, p.zone))
		for range c.Rollover.Periods - 1 {
			g.expires = c.schedule.endOfNext(g.expires, c.schedule.zone)
		}
		g.waiting = c.trialPlan != ""
		p.rollover, p.rolloverMax = g, c.Rollover.Max
		c.grants = append(c.grants, g)
	}
	c.rolloverMax = c.Rollover.Max
	c.trim()
}

// unused returns what a closed period left of its allowance.
func (p *period) unused() int { return room(p.limit, taken(p, p.carried)) }

func (l *ledger) newGrant(kind string, amount int, expires time.Time) *grant {
	l.granted++
	return &grant{kind: kind, amount: amount, expires: expires, created: l.granted}
}

// followAllowances sets the limit. With afresh, even a prorated one is the whole allowance.
func (l *ledger) followAllowances(c *count, afresh bool) {
	before, known := c.highestAllowance(), len(c.allowances) > 0
	c.allowances = map[*tenant]int{}
	for _, t := range l.members(c) {
		c.allowances[t] = t.terms.limit(c.feature)
	}
	whole, p := c.highestAllowance(), c.running
	if afresh || !c.Prorate || !known || p.end.IsZero() || max(whole, before) == unlimited || len(c.allowances) == 0 {
		c.limit = whole
		return
	}
	if p.rezoned && whole != before {
		l.doubt(c.feature, "a share of a period that has moved to another zone")
	}
	share := (whole - before) * int(p.end.Sub(l.now)/time.Second) / int(p.length/time.Second)
	c.limit = max(c.limit+share, 0)
}

// followTrial grants the rollover that waits for a trial if that has converted, and drops it if it has not.
func (l *ledger) followTrial(c *count) {
	tried, best := c.trialPlan, l.leadingTerms(c)
	if best.onTrial() {
		c.trialPlan = best.Plan
		return
	}
	c.trialPlan = ""
	converted := best.Status == "active" && rank(best.Plan) >= rank(tried)
	for _, g := range c.grants {
		if g.waiting && !converted {
			g.expires = l.now
		}
		g.waiting = false
	}
	c.expireGrants(l.now)
	c.trim()
}

// costsOf returns what one unit of a feature counts on each feature.
func costsOf(f *feature) map[string]int {
	costs := map[string]int{f.Key: 1}
	maps.Copy(costs, f.Draws)
	return costs
}

// fits reports whether a consume or a reserve is allowed.
func (l *ledger) fits(f *feature, t *tenant, user string, amount int) bool {
	for key, cost := range costsOf(f) {
		c := l.countOf(l.feature(key), t, user)
		if !t.terms.Features[key].Allowed || !c.Soft && int(c.level(t, l.now).Remaining) < amount*cost {
			return false
		}
	}
	return true
}

func (l *ledger) consume(f *feature, t *tenant, user string, amount int) {
	units := l.countOf(f, t, user).spend(t, amount, l.now)
	for key, cost := range f.Draws {
		link(units, l.countOf(l.feature(key), t, user).spend(t, amount*cost, l.now))
	}
}

// link notes which units of a pool each unit drew.
func link(units, drawn []*unit) {
	for i, d := range drawn {
		u := units[i*len(units)/len(drawn)]
		u.drew = append(u.drew, d)
	}
}

func (l *ledger) reserve(f *feature, t *tenant, user string, amount int, until time.Time) *hold {
	h := &hold{by: t, feature: f, user: user, amount: amount, costs: costsOf(f), until: until}
	for key := range h.costs {
		c := l.countOf(l.feature(key), t, user)
		c.begun = true
		c.holds = append(c.holds, h)
	}
	return h
}

// settle counts an amount on each count that has a hold.
func (l *ledger) settle(h *hold, amount int) {
	var units, drawn []*unit
	for _, c := range l.counts {
		i := slices.Index(c.holds, h)
		if i < 0 {
			continue
		}
		c.holds = slices.Delete(c.holds, i, i+1)
		if len(l.members(c)) == 0 {
			l.doubt(c.feature, "a settle on an account with no member")
		}
		spent := c.spend(h.by, amount*h.costs[c.Key], l.now)
		if c.feature == h.feature {
			units = spent
		} else {
			drawn = spent
		}
	}
	link(units, drawn)
}

func (l *ledger) give(c *count, kind string, amount int, expires time.Time) *grant {
	g := l.newGrant(kind, amount, expires)
	c.begun = true
	c.grants = append(c.grants, g)
	return g
}

// history returns the rows of a count, newest first. A row has no start if the ledger does not know it.
func (l *ledger) history(f *feature, o owner) (rows []row) {
	for _, p := range slices.Backward(l.closed[f.Key]) {
		if p.owner != o || !p.listed {
			continue
		}
		units := slices.DeleteFunc(slices.Clone(p.units), func(u *unit) bool { return u.released && !u.stays })
		r := row{End: p.end, Used: len(units), Limit: bound(p.limit)}
		_, r.FromGrants, r.Overage = split(units)
		if !p.rezoned {
			r.Start = p.start
		}
		rows = append(rows, r)
	}
	return rows
}
