package usage

import (
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/moment"
)

// Counter is one count as it is stored. Every write is charged for all of it, so many of its names are short.
//
// A plain consume only adds to Total, and so need not wait for another. Whatever Total has beyond
// the use that the periods list came later, and is spent in the usual order when the counter is read.
type Counter struct {
	// Total is all the use that still counts. It is stored beside the rest, where DynamoDB can add to it.
	Total int64 `json:"-"`
	// Shares is how much of the running period's use each member of an account took. It is stored as Total is.
	Shares Shares `json:"-"`
	// Version names all of the counter but those two. A write is conditional on it.
	Version string `json:"-"`
	// Rev counts the writes that did more than add to them.
	Rev int `json:"rev,omitempty"`

	// Generation and Handovers are the owner's.
	Generation string `json:"epoch,omitempty"`
	Handovers  int    `json:"handovers,omitempty"`

	// Seen is how far the counter has been brought, and Terms are those that it had then.
	Seen  moment.Moment `json:"seen,omitzero"`
	Terms Terms         `json:"terms,omitzero"`
	// AllowanceUnknown marks a counter that was stored without its terms. Of those it has only the schedule.
	AllowanceUnknown bool `json:"-"`

	Period Period `json:"period,omitzero"`
	// Earlier are the closed periods that are carried, or that a release may still reach. They are oldest first.
	Earlier []Closed `json:"earlier,omitempty"`
	// NextDraw is what each unit draws that is only in Total.
	NextDraw Drawn `json:"next_draw,omitzero"`
	// NextPrice is what such a unit costs if it is overage.
	NextPrice Price `json:"next_price,omitzero"`
	// TopUpAskedAt is when the count last asked for an automatic top-up.
	TopUpAskedAt time.Time `json:"top_up_asked_at,omitzero"`

	// Grants are oldest first. Waiting is rollover from a trial, which is granted if that converts.
	Grants  []Grant `json:"grants,omitempty"`
	Waiting []Grant `json:"waiting,omitempty"`
	// RolloverMax is the max under which the count last rolled over.
	RolloverMax int64 `json:"rollover_max,omitempty"`
	// ImportedGrant is the prepaid balance that an import has granted.
	ImportedGrant int64 `json:"imported_grant,omitempty"`
	Holds         Holds `json:"holds,omitempty"`

	// WasCount is set on a metered counter that had use of kind count. Lapsed is then
	// what its resets have taken off, which comes back if the kind does.
	WasCount bool  `json:"was_count,omitempty"`
	Lapsed   int64 `json:"lapsed,omitempty"`
}

// belongsTo is false for a nil counter, and for one that a deleted workspace with the same ID has left behind.
func (c *Counter) belongsTo(key Key) bool { return c != nil && c.Generation == key.Generation }

func (c *Counter) clone() Counter {
	clone := *c
	clone.Period = c.Period.clone()
	clone.Earlier = slices.Clone(c.Earlier)
	for i := range clone.Earlier {
		earlier := &clone.Earlier[i].Period
		*earlier = earlier.clone()
	}
	clone.Grants = slices.Clone(c.Grants)
	clone.Waiting = slices.Clone(c.Waiting)
	clone.Holds = slices.Clone(c.Holds)
	return clone
}

// Period is the use of one period.
type Period struct {
	Window
	// Limit is the period's allowance, after any proration, or catalog.Unlimited.
	Limit int64 `json:"limit,omitempty"`
	// Spent is where the use came from, in order.
	Spent []Spend `json:"spent,omitempty"`
	// Overage is how much of the use that no grant paid for was past the limit, and has not been covered since.
	Overage int64 `json:"overage,omitempty"`
	// Priced is the latest of that overage, in order, from the first unit that was charged for.
	Priced []Priced `json:"priced,omitempty"`
	// CapReached is the cap that the period has been said to reach.
	CapReached int64 `json:"cap_reached,omitempty"`
	// Drawn is what the latest use drew from pools, in order.
	Drawn []Drawn `json:"drawn,omitempty"`
	// Unrecorded is how much of the earliest use was stored with no record of what it drew.
	Unrecorded int64  `json:"unrecorded,omitempty"`
	Shares     Shares `json:"shares,omitempty"`
	// Imported is when an import set the count, while the workspace's subscription had yet to be linked.
	Imported time.Time `json:"imported,omitzero"`
	// Awaited is the prorated limit that an import has brought for an allowance which the owner has yet to get.
	Awaited *Prorated `json:"awaited,omitempty"`
}

// Prorated is the limit that an allowance gives in one period.
type Prorated struct {
	Allowance int64 `json:"allowance"`
	Limit     int64 `json:"limit"`
}

func (p Period) clone() Period {
	p.Spent, p.Drawn, p.Shares = slices.Clone(p.Spent), slices.Clone(p.Drawn), maps.Clone(p.Shares)
	p.Priced = slices.Clone(p.Priced)
	return p
}

// Closed is a period that has ended, or that a change has cut short.
type Closed struct {
	Period
	// ResetsAt is the reset that its use was promised. A release names the period by it.
	ResetsAt time.Time `json:"resets_at,omitzero"`
	// Carried is set while its use still counts against the running period's limit, which it does until Until. Zero is never.
	Carried bool      `json:"carried,omitempty"`
	Until   time.Time `json:"until,omitzero"`
	// CopyOf names the accounts that count the same use, where this is a copy of what a workspace brought them.
	CopyOf []string `json:"copy_of,omitempty"`
	// Rolled is set if the period rolled over, or would have with less use.
	Rolled *Rolled `json:"rolled,omitempty"`
	// Collected is set once its charges have been handed over to be invoiced. Priced then stays as it is.
	Collected bool `json:"collected,omitempty"`

	// Filed is where the history has the period. It is nil where it has not.
	Filed *Filing `json:"filed,omitempty"`
	// Unlinked marks a period that the history has as well, though the counter does not say where.
	Unlinked bool `json:"unlinked,omitempty"`
	// Adjusted is what the history has beyond Spent, because use was taken off the count without naming this period.
	Adjusted Totals `json:"adjusted,omitzero"`

	// changed is set where the history has yet to get the period as it is.
	changed bool
}

// Filing is a period's place in the history.
type Filing struct {
	// Owner is empty for the owner of the counter that holds the period.
	Owner
	// Rev is the counter's when the period closed. Two periods can begin at one instant, with a change between them.
	Rev int `json:"rev,omitempty"`
}

// Totals are the figures of a period's history.
type Totals struct {
	Used       int64 `json:"used,omitempty"`
	FromGrants int64 `json:"from_grants,omitempty"`
	Overage    int64 `json:"overage,omitempty"`
}

func (t Totals) plus(sign int64, other Totals) Totals {
	return Totals{
		Used:       t.Used + sign*other.Used,
		FromGrants: t.FromGrants + sign*other.FromGrants,
		Overage:    t.Overage + sign*other.Overage,
	}
}

func (p *Period) totals() Totals {
	return Totals{Used: p.used(), FromGrants: p.used() - p.onAllowance(), Overage: p.Overage}
}

// Totals returns the period's figures, as its history has them.
func (c *Closed) Totals() Totals {
	t := c.totals().plus(1, c.Adjusted)
	t.Used = max(t.Used, 0)
	return t
}

// keepingHistory makes a change to the period's use that its history must not show.
func (c *Closed) keepingHistory(change func()) {
	before := c.totals()
	change()
	c.Adjusted = c.Adjusted.plus(1, before).plus(-1, c.totals())
	c.changed = true
}
