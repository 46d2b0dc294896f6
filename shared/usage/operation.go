package usage

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/upgrade"
	"github.com/plangate/plangate/shared/workspace"
)

// Books is all that has been read for an operation.
type Books struct {
	// Evaluation says who asks, and when. Its workspace is nil if that is unknown.
	Evaluation *access.Evaluation
	// Counts are by the place that was asked for, which may since have been handed over. One whose owner is gone is nil.
	Counts map[Place]*Count
	// History has the latest closed periods of some counts, newest first.
	History map[Key][]Closed
}

// Missing is the error of an operation that needs more than has been read. With that added, it can be applied again.
type Missing struct {
	Count   *Place
	History *Key
}

func (m *Missing) Error() string {
	return fmt.Sprintf("not yet read: count %v, history %v", m.Count, m.History)
}

// Operation is one request about counts: a Request, Give, TakeBack, Import, Handover or Collect.
type Operation interface {
	apply(*applyState) error
}

// Result is what became of an operation, with all of its effects.
type Result struct {
	Outcome
	// Lines are the counts that the answer shows, as the operation leaves them. The first is its own feature's.
	Lines []Line
	// Before is what the first line's count was.
	Before int64
	Writes []Write
	Alerts []Alert
	// Movements are what the operation added to, or took off, each period of each count.
	Movements []Movement
	// Reservation is the one that a reserve has made.
	Reservation *Reservation

	// CapsReached are the lines whose cap has just been reached, and Tasks ask for automatic top-ups. A denial can have both.
	CapsReached []Line
	Tasks       []Task
	// Charges are what a Collect has taken, and NextLook is when there may be more. That is zero if none is left.
	Charges  []charge.Charge
	NextLook time.Time
}

// Outcome is whether an operation was allowed, and why.
type Outcome struct {
	Allowed bool
	Reason  access.Reason
	// LimitedBy is the feature that stood in the way, where a limit did or another feature than the first.
	LimitedBy string
	Upgrade   *upgrade.Upgrade
}

// Recorded is the reason of an operation that nothing refuses.
const Recorded access.Reason = "recorded"

// Apply brings the counts that an operation touches up to now, and carries it out. It changes nothing that it is given.
func Apply(books *Books, op Operation) (Result, error) {
	a := &applyState{Books: books, ev: books.Evaluation, now: books.Evaluation.Now()}
	a.result.Outcome = Outcome{Allowed: true, Reason: Recorded}
	if err := op.apply(a); err != nil {
		return Result{}, err
	}
	for _, b := range a.opened {
		if b.touched {
			a.result.Writes = append(a.result.Writes, b.write())
			a.result.Movements = append(a.result.Movements, b.moved...)
		}
	}
	return a.result, nil
}

// applyState is the state of one call of Apply.
type applyState struct {
	*Books
	ev     *access.Evaluation
	now    time.Time
	opened []*Balance
	result Result
}

// open returns the balance of the count that a place leads to. It is nil if the owner is gone.
func (a *applyState) open(p Place) (*Balance, error) {
	count, read := a.Counts[p]
	if !read {
		return nil, &Missing{Count: &p}
	}
	if count == nil {
		return nil, nil
	}
	if i := slices.IndexFunc(a.opened, func(b *Balance) bool { return b.Place.Key == count.Place.Key }); i >= 0 {
		return a.opened[i], nil
	}
	b := Open(count, a.now)
	a.opened = append(a.opened, b)
	return b, nil
}

// Line is one count, as someone who asks about it sees it.
type Line struct {
	Key     string
	Feature *catalog.Feature // nil unless the catalog counts it
	// Cost is what one unit of the operation takes of this count.
	Cost     int64
	Decision access.Decision
	// Limit is that of whoever asks, or the workspace's where the decision sets none.
	Limit int64
	// OverageTerms and Spending are those of the workspace that asks, and price is what its overage costs.
	OverageTerms workspace.Overage
	Spending     workspace.Spending
	price        Price
	// Balance is nil where there is nothing to count on.
	*Balance
}

// LineOf returns a count as its workspace has it, whoever asks.
func LineOf(ev *access.Evaluation, count *Count) Line {
	feature := count.Place.Feature
	l := Line{Key: feature, Cost: 1, Feature: counted(ev.Catalog, feature)}
	if l.Feature != nil || count.Stored.belongsTo(count.Place.Key) {
		l.Balance = Open(count, ev.Now())
		l.Limit = l.workspaceLimit(ev)
		l.readSpending(ev)
	}
	return l
}

func counted(c *catalog.Catalog, key string) *catalog.Feature {
	if f := c.Feature(key); f != nil && f.Limited() {
		return f
	}
	return nil
}

func (l *Line) workspaceLimit(ev *access.Evaluation) int64 {
	if l.Feature == nil {
		return 0
	}
	allowance, _ := ev.Allowance(l.Feature)
	return l.LimitFor(allowance)
}

// line opens the count that a workspace has now of a feature, for whoever asks.
func (a *applyState) line(place Place, cost int64) (Line, error) {
	l := Line{Key: place.Feature, Cost: cost, Feature: counted(a.ev.Catalog, place.Feature), Decision: a.ev.Decide(place.Feature)}
	b, err := a.open(place)
	if b == nil || l.Feature == nil && !b.stored.belongsTo(b.Place.Key) {
		return l, err
	}
	l.Balance = b
	l.Limit = l.workspaceLimit(a.ev)
	l.readSpending(a.ev)
	if l.Decision.Reason == access.AdminBypass { // what staff use is not charged to the customer
		l.price = Price{}
	}
	if l.Feature != nil && l.Decision.Allowed && l.Decision.Reason != access.AdminBypass {
		l.Limit = b.LimitFor(l.Decision.Limit)
	}
	return l, nil
}

// withAlerts makes a change that may raise the count of a line, and notes the alerts that it crosses.
func (a *applyState) withAlerts(l *Line, change func() error) error {
	crossed := l.watchAlerts()
	err := change()
	a.result.Alerts = append(a.result.Alerts, crossed()...)
	return err
}

// Features returns a key and those that it draws on, in the order of an operation's lines.
func Features(key string, draws map[string]int64) []string {
	return slices.Insert(slices.Sorted(maps.Keys(draws)), 0, key)
}

// NeedsUser is the refusal of a request about a count that each user has, which names none.
func NeedsUser(feature string) error {
	return fault.Field("user.id", "is required, since %q is counted for each user", feature)
}

// Give adds a grant to a count.
type Give struct {
	Place Place
	Grant Grant
}

func (op Give) apply(a *applyState) error {
	l, err := a.line(op.Place, 1)
	if err != nil {
		return err
	}
	a.result.Lines = []Line{l}
	if err := l.checkGrantLimit(); err != nil {
		return err
	}
	return l.give(op.Grant)
}

// TakeBack takes back up to a total of a grant, as far as that is left or is released later.
type TakeBack struct {
	// Place is where the grant was given.
	Place Place
	Grant string
	Total int64
}

func (op TakeBack) apply(a *applyState) error {
	b, err := a.open(op.Place)
	if b == nil {
		return err
	}
	b.takeBack(op.Grant, op.Total)
	a.result.Lines = []Line{{Key: op.Place.Feature, Balance: b}}
	return nil
}
