package books

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// never is the expiry of what has none.
var never = time.Date(9000, 1, 1, 0, 0, 0, 0, time.UTC)

// source is what paid for a unit: a grant, or nothing at all, or else the allowance.
type source struct {
	grant   *grant
	overage bool
}

// unit is one unit of use.
type unit struct {
	source
	by       *tenant
	home     *period // the period that a release of it lowers
	drew     []*unit // from pools
	released bool
	// stays is set by a release that named no period, and so left the history alone.
	stays bool
}

type grant struct {
	kind    string // manual, top_up or rollover
	created int    // its place among all grants
	expires time.Time
	waiting bool // for a trial to convert

	amount, spent, expired, takenBack int
	// owed is how much of it has been refunded or withdrawn, whether or not that much was left.
	owed int
	// late is what has come back to it after it expired. A grant that expired long ago does not show that.
	late int
}

func (g *grant) String() string {
	return fmt.Sprintf("grant %d (%s of %d)", g.created, g.kind, g.amount)
}

func (g *grant) left() int { return g.amount - g.spent - g.expired - g.takenBack }

// lapse takes away what is left of a grant, as far as it is owed or has expired.
func (g *grant) lapse(now time.Time) {
	g.takenBack += min(g.left(), g.owed-g.takenBack)
	if !g.expires.After(now) {
		g.expired += g.left()
	}
}

type period struct {
	start, end time.Time // both zero for a count that does not reset, or that waits for a first use
	zone       *time.Location
	length     time.Duration // of a whole period, for proration
	listed     bool          // it is long enough for the history
	rezoned    bool          // it has moved to another zone, and the manual does not say where it starts
	units      []*unit
	// resets holds each time at which its use was said to end.
	resets []time.Time

	// These are set when it closes.
	closed      bool
	owner       owner
	limit       int
	carried     []*period
	rollover    *grant
	rolloverMax int
}

func (p *period) live() []*unit {
	return slices.DeleteFunc(slices.Clone(p.units), func(u *unit) bool { return u.released })
}

// split returns how many of some units each kind of source paid for.
func split(units []*unit) (allowance, grants, overage int) {
	for _, u := range units {
		switch {
		case u.grant != nil:
			grants++
		case u.overage:
			overage++
		default:
			allowance++
		}
	}
	return allowance, grants, overage
}

// cover lets room in the allowance pay for overage.
func (p *period) cover(room int) {
	for _, u := range p.live() {
		if u.overage && room > 0 {
			u.overage = false
			room--
		}
	}
}

// taken returns how much of a period's allowance is used up. All carried use that no grant paid for takes some.
func taken(p *period, carried []*period) int {
	total, _, _ := split(p.live())
	for _, other := range carried {
		allowance, _, overage := split(other.live())
		total += allowance + overage
	}
	return total
}

func room(limit, taken int) int {
	if limit == unlimited {
		return unlimited
	}
	return max(limit-taken, 0)
}

func (c *count) taken() int { return taken(c.running, c.carriedPeriods()) }

// carry is use of another period that still counts.
type carry struct {
	*period
	until time.Time
}

// owner says whose a count is: an account's, a workspace's, or a user's in a workspace.
type owner struct{ account, workspace, user string }

type count struct {
	*feature
	owner      owner
	begun      bool // a user's count begins with its first write
	asleep     bool // it holds only what a workspace brought to an account
	schedule   schedule
	allowances map[*tenant]int // what each member's terms give
	limit      int             // the highest of those, or under prorate its share
	running    *period
	carried    []carry
	grants     []*grant
	holds      []*hold
	// trialPlan is the plan whose trial the count is in, if any.
	trialPlan string
	// rolloverMax is that of its last reset.
	rolloverMax int
	// arriving is the count of a workspace that is joining, which is added once the account has its new terms.
	arriving *count
}

// hold is a reservation.
type hold struct {
	by      *tenant
	feature *feature
	user    string
	amount  int
	costs   map[string]int // by feature, its own too
	until   time.Time
}

func (c *count) carriedPeriods() (periods []*period) {
	for _, carry := range c.carried {
		periods = append(periods, carry.period)
	}
	return periods
}

// counting returns the periods whose use counts now, oldest first.
func (c *count) counting() []*period { return append(c.carriedPeriods(), c.running) }

// used returns the use that still counts at a time.
func (c *count) used(now time.Time) int {
	used := len(c.running.live())
	for _, carry := range c.carried {
		if carry.until.After(now) {
			used += len(carry.live())
		}
	}
	return used
}

func (c *count) highestAllowance() (highest int) {
	for _, allowance := range c.allowances {
		highest = max(highest, allowance)
	}
	return highest
}

// limitOf returns a member's limit, or the count's for a workspace that has left.
func (c *count) limitOf(t *tenant) int {
	if own, ok := c.allowances[t]; ok && own < c.highestAllowance() {
		return min(own, c.limit)
	}
	return c.limit
}

// spendable returns the grants that have something left, in the order in which they are spent.
func (c *count) spendable() []*grant {
	grants := slices.DeleteFunc(slices.Clone(c.grants), func(g *grant) bool { return g.waiting || g.left() == 0 })
	turn := func(g *grant) int {
		if g.kind == "rollover" {
			return 0
		}
		return 1
	}
	slices.SortFunc(grants, func(a, b *grant) int {
		return cmp.Or(cmp.Compare(turn(a), turn(b)), a.expires.Compare(b.expires), cmp.Compare(a.created, b.created))
	})
	return grants
}

// spend counts some units, each against the source that is next.
func (c *count) spend(by *tenant, amount int, now time.Time) (units []*unit) {
	c.begun = true
	if amount > 0 && c.metered() && c.running.end.IsZero() {
		c.open(c.schedule.bounds(now))
		c.shortenCarried()
	}
	left := room(c.limitOf(by), c.taken())
	grants := c.spendable()
	if left == unlimited {
		grants = nil
	}
	for range amount {
		u := &unit{by: by, home: c.running}
		grants = slices.DeleteFunc(grants, func(g *grant) bool { return g.left() == 0 })
		switch {
		case len(grants) > 0 && (left == 0 || grants[0].kind == "rollover" || grants[0].expires.Before(c.running.end)):
			u.grant = grants[0]
			u.grant.spent++
		case left > 0:
			left--
		default:
			u.overage = true
		}
		units = append(units, u)
	}
	c.running.units = append(c.running.units, units...)
	return units
}

func (c *count) open(start, end time.Time) {
	c.running = &period{start: start, end: end, zone: c.schedule.zone, length: end.Sub(start), resets: []time.Time{end}}
	c.running.listed = c.Reset != "hour"
	if c.Anchor == "calendar" || c.Anchor == "billing" && c.schedule.trialEnd.IsZero() {
		natural, _ := c.schedule.bounds(end.Add(-time.Second))
		c.running.length = max(c.running.length, end.Sub(natural))
	}
}

// shortenCarried ends what is carried no later than the running period.
func (c *count) shortenCarried() {
	for i, carry := range c.carried {
		if end := c.running.end; !end.IsZero() && end.Before(carry.until) {
			c.carried[i].until = end
			carry.resets = append(carry.resets, end)
		}
	}
}

// expire drops all that has run out, and lets the room that this frees cover overage.
func (c *count) expire(now time.Time) {
	c.carried = slices.DeleteFunc(c.carried, func(carry carry) bool { return !carry.until.After(now) })
	c.expireGrants(now)
	c.running.cover(room(c.limit, c.taken()))
}

func (c *count) expireGrants(now time.Time) {
	for _, g := range c.grants {
		g.lapse(now)
	}
	c.grants = slices.DeleteFunc(c.grants, func(g *grant) bool { return g.kind == "rollover" && !g.expires.After(now) })
}

// trim keeps no more rollover than the most, and takes from the oldest first.
func (c *count) trim() {
	most := c.rolloverMax
	grants := slices.DeleteFunc(slices.Clone(c.grants), func(g *grant) bool { return g.kind != "rollover" || g.waiting })
	slices.SortFunc(grants, func(a, b *grant) int { return cmp.Compare(b.created, a.created) })
	for _, g := range grants {
		kept := min(g.left(), most)
		g.expired += g.left() - kept
		most -= kept
	}
}

// resetsAt returns when the count next falls, or if nothing counts, when the period ends.
func (c *count) resetsAt() time.Time {
	var ends []time.Time
	for _, use := range append(slices.Clone(c.carried), carry{c.running, c.running.end}) {
		if len(use.live()) > 0 {
			ends = append(ends, use.until)
		}
	}
	if ends == nil || !c.metered() {
		return c.running.end
	}
	return slices.MinFunc(ends, time.Time.Compare)
}

// level returns the count as a member sees it.
func (c *count) level(t *tenant, now time.Time) level {
	l := level{Limit: bound(c.limitOf(t)), ResetsAt: c.resetsAt()}
	for _, p := range c.counting() {
		l.Used += len(p.live())
	}
	for _, g := range c.spendable() {
		l.Granted += g.left()
	}
	for _, h := range c.holds {
		if h.until.After(now) {
			l.Reserved += h.amount * h.costs[c.Key]
		}
	}
	left := room(c.limitOf(t), c.taken())
	_, _, l.Overage = split(c.running.live())
	carriedOverage := 0
	for _, carry := range c.carried {
		_, _, overage := split(carry.live())
		carriedOverage += overage
	}
	l.Overage += min(carriedOverage, max(c.taken()-c.limit, 0))
	if !c.metered() {
		left = max(c.limitOf(t)-l.Used, 0)
		l.Overage = max(l.Used-c.limitOf(t), 0)
	}
	l.Remaining = bound(max(left+l.Granted-l.Reserved, 0))
	if l.Limit == unlimited {
		l.Remaining = unlimited
	}
	return l
}
