package usage

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/charge"
)

// This file hands the overage of closed periods over to be invoiced. Until then the counter keeps those periods.

const (
	// CollectAfter is how long after its close a period is collected. Until then a late release still lowers its charge.
	CollectAfter = time.Hour
	// lookEvery is how often a count with overage is looked at. A change can close a period early, and touches no count.
	lookEvery = 90 * time.Minute
)

// The kinds of task.
const (
	CollectTask = "collect"
	TopUpTask   = "top_up"
)

// Task asks the job to look at a count at a time.
type Task struct {
	ID    string    `json:"id"`
	Kind  string    `json:"kind,omitempty"`
	Count Key       `json:"count,omitzero"`
	DueAt time.Time `json:"due_at,omitzero"`
}

// NewTask returns a task. A count has at most one of each kind, so a later one replaces it.
func NewTask(kind string, count Key, at time.Time) Task {
	id := fmt.Sprintf("%.16x", sha256.Sum256(fmt.Appendln(nil, kind, count)))
	return Task{ID: id, Kind: kind, Count: count, DueAt: at.UTC()}
}

func (c *Closed) uncollected() bool { return c.Priced != nil && !c.Collected }

// HasCharges reports whether the counter has overage that is yet to be collected.
func (c *Counter) HasCharges() bool {
	return c.Period.Priced != nil || slices.ContainsFunc(c.Earlier, func(closed Closed) bool { return closed.uncollected() })
}

// hadCharges is HasCharges for the stored counter. While that is true, the count has a task.
func (b *Balance) hadCharges() bool { return b.stored.belongsTo(b.Place.Key) && b.stored.HasCharges() }

// nextLook returns when the job should next look at the count. It is zero if there is nothing to collect.
func (b *Balance) nextLook() time.Time {
	if !b.HasCharges() {
		return time.Time{}
	}
	next := b.now.Add(lookEvery)
	for _, c := range b.Earlier {
		if c.uncollected() {
			next = earliest(next, c.End.Add(CollectAfter))
		}
	}
	if b.Period.Priced != nil && !b.Period.End.IsZero() {
		next = earliest(next, b.Period.End.Add(CollectAfter))
	}
	return next
}

// Uncollected returns the charges that are still in the count, newest first.
func (l *Line) Uncollected() []charge.Charge {
	charges := l.chargesIn(&l.Period, charge.Accruing)
	for _, closed := range slices.Backward(l.Earlier) {
		if closed.uncollected() {
			charges = append(charges, l.ChargesOf(&closed)...)
		}
	}
	return charges
}

// ChargesOf returns the charges of one of the count's closed periods, as they are when they are collected.
func (l *Line) ChargesOf(closed *Closed) []charge.Charge {
	return l.chargesIn(&closed.Period, charge.Pending)
}

func (l *Line) chargesIn(p *Period, status charge.Status) []charge.Charge {
	charges := p.Charges()
	for i := range charges {
		c := &charges[i]
		l.Describe(c)
		c.Status = status
	}
	return charges
}

// Describe makes a charge one of this count's.
func (l *Line) Describe(c *charge.Charge) {
	c.Workspace, c.Generation, c.Account, c.Feature = l.Place.Workspace, l.Place.Generation, l.Place.Account, l.Key
	c.Label = charge.Label{Name: l.Key, Zone: l.Terms.Zone}
	if f := l.Feature; f != nil {
		c.Label.Name, c.Label.Measure = cmp.Or(f.Spec.Name, f.Key), f.Spec.Measure()
	}
}

// Collect takes the charges of a count's closed periods out of it. No release changes them afterwards.
type Collect struct {
	Place Place
	// All takes those of the running period and of periods that have just closed too, from a count that is being deleted.
	All bool
}

// mostCollected is how many periods one write collects.
const mostCollected = 8

func (op Collect) apply(a *applyState) error {
	b, err := a.open(op.Place)
	if b == nil {
		return err
	}
	l := Line{Key: op.Place.Feature, Feature: counted(a.ev.Catalog, op.Place.Feature), Balance: b}
	for i := range b.Earlier {
		closed := &b.Earlier[i]
		due := !a.now.Before(closed.End.Add(CollectAfter)) && len(a.result.Charges) < mostCollected
		if closed.uncollected() && (due || op.All) {
			a.result.Charges = append(a.result.Charges, l.ChargesOf(closed)...)
			closed.Collected, closed.changed = true, true
		}
	}
	if neverCloses := b.Terms.Reset == ""; op.All || neverCloses {
		cut := b.Period
		cut.End = a.now.UTC()
		a.result.Charges = append(a.result.Charges, l.chargesIn(&cut, charge.Pending)...)
		b.Period.Priced = nil
	}

	// The counter is also written if a raised limit has covered its charges, so that the next one makes a new task.
	if a.result.Charges != nil || b.hadCharges() && !b.HasCharges() {
		b.rewrite()
	}
	a.result.NextLook = b.nextLook()
	return nil
}
