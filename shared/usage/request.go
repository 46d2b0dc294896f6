package usage

import (
	"cmp"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

// Verb is what a request does.
type Verb string

// The verbs.
const (
	Check   Verb = "check"
	Consume Verb = "consume"
	Reserve Verb = "reserve"
	Settle  Verb = "settle"
	Release Verb = "release"
	Set     Verb = "set"
)

// Reports is true of the verbs that say what has happened in the application. They must
// work for a workspace that has lost the feature, or it could never get back under.
func (v Verb) Reports() bool { return v == Release || v == Set || v == Settle }

// Request is an application's operation on a feature, and on those that it draws on.
type Request struct {
	Verb    Verb
	Feature string
	Amount  int64
	// Draws is what each unit costs of other features.
	Draws map[string]int64
	// User is the ID of whoever asks, or empty.
	User string
	// Places are where the workspace has each of those counts now, by feature. An unknown workspace has none.
	Places map[string]Place

	// Current is the application's own count, for a check that goes by it.
	Current *int64
	// ResetsAt names the period that a release is for. It may be zero.
	ResetsAt time.Time
	// Reservation is the one to settle. For a reserve, it has the ID and the expiry of the one to make.
	Reservation *Reservation
}

func (r Request) apply(a *applyState) error {
	lines, err := r.openLines(a)
	if err != nil {
		return err
	}
	a.result.Lines = lines
	own := &lines[0]
	if r.Verb != Settle && (own.Balance == nil || own.Feature == nil && !r.Verb.Reports()) {
		a.result.Outcome = Outcome{Reason: own.Decision.Reason}
		return nil
	}
	if own.Balance != nil {
		a.result.Before = own.Used()
	}
	if r.Verb != Check && r.Verb != Release {
		noteSpending := a.watchSpending(lines)
		defer noteSpending()
	}
	switch r.Verb {
	case Set:
		return a.withAlerts(own, func() error { return own.set(r.Amount, a.member()) })
	case Release:
		return r.release(a, lines)
	case Settle:
		return r.settle(a, lines)
	default:
		return r.admit(a, lines)
	}
}

func (r Request) openLines(a *applyState) (lines []Line, err error) {
	for _, key := range Features(r.Feature, r.Draws) {
		l := Line{Key: key, Cost: cmp.Or(r.Draws[key], 1)}
		if place, known := r.Places[key]; known {
			l, err = a.line(place, l.Cost)
		} else {
			l.Feature, l.Decision = counted(a.ev.Catalog, key), a.ev.Decide(key)
		}
		if err != nil {
			return nil, err
		}
		if l.Balance != nil && r.Amount > catalog.MaxCount/l.Cost {
			return nil, fault.Field("amount", "%d at a cost of %d of %q each would overflow the largest count, %d",
				r.Amount, l.Cost, l.Key, catalog.MaxCount)
		}
		lines = append(lines, l)
	}
	return lines, nil
}

// member returns the name under which an account's counts know the workspace that asks.
func (a *applyState) member() string { return a.ev.Workspace.Generation }

// actor names the workspace and the user that ask, for a record of what they drew.
func (r Request) actor(a *applyState) string { return a.member() + UserDigest(r.User) }

// consume counts the amount on every line. With mustFit, each write holds only while it does.
func (r Request) consume(a *applyState, lines []Line, mustFit bool) error {
	var drawn Drawn
	for i := len(lines) - 1; i >= 0; i-- { // the pools first, since the first line records their periods
		l := &lines[i]
		if l.Balance == nil {
			continue
		}
		var from Drawn
		if i == 0 {
			from = drawn
		}
		amount := r.Amount * l.Cost
		if mustFit && l.enforced() {
			l.most = min(l.most, sum(l.Used(), l.headroom())-amount)
		}
		if err := a.withAlerts(l, func() error { return l.add(amount, a.member(), from) }); err != nil {
			return err
		}
		drawn.From = append(drawn.From, l.draw())
		if own := lines[0].Balance; own != nil && !l.Place.sharedBy(own.Place.Key) {
			drawn.By = r.actor(a)
		}
	}
	return nil
}

// sharedBy reports whether all who share another count also share this one.
func (k Key) sharedBy(other Key) bool {
	return (k.User == "" || other.User != "") && (k.Account != "" || other.Account == "")
}

func (l *Line) draw() Draw {
	d := Draw{Place: l.Place, Cost: l.Cost}
	if !l.Period.End.IsZero() {
		d.Ends = l.Period.End.Unix()
	}
	return d
}

// add counts an amount that a member has used, and what each unit drew.
func (l *Line) add(amount int64, member string, drawn Drawn) error {
	b := l.Balance
	if amount > catalog.MaxCount-b.Used() {
		return overflow(amount, b.Used())
	}
	if amount == 0 {
		return nil
	}
	b.touched = true
	b.most = min(b.most, catalog.MaxCount-amount)
	if b.Terms.FirstUse && b.Period.End.IsZero() {
		b.rewrite()
		b.Period.Window = b.Terms.WindowAt(b.now)
	}
	if !drawn.sameAs(b.NextDraw) {
		b.rewrite()
		b.NextDraw = drawn
	}
	if l.Limit != b.limit() {
		b.addUnder(l.Limit, amount)
	}
	b.addAt(l.price, l.Limit, amount)
	b.spend(amount, l.Limit, l.price)
	b.noteMovement(&b.Period, amount)
	b.Period.recordDraw(drawn, amount)
	if b.Place.Account != "" {
		b.Period.addShare(member, amount)
	}
	return nil
}

// addUnder prepares for use under another limit than the count's own. Whoever reads the total spends it under
// the count's own, so adding to the total will only do while both limits have room and no grant is in play.
func (b *Balance) addUnder(limit, amount int64) {
	if catalog.Below(b.limit(), limit) {
		limit = b.limit()
	}
	room := b.AllowanceLeft(limit)
	if b.Granted() > 0 || amount > room {
		b.rewrite()
	}
	b.most = min(b.most, b.Used()+room-amount)
}

// set makes the count an amount. It changes no pool and no history.
func (l *Line) set(amount int64, member string) error {
	b := l.Balance
	if amount == b.Used() && b.Lapsed == 0 {
		return nil
	}
	b.rewrite()
	b.Lapsed = 0
	if amount > b.Used() {
		return l.add(amount-b.Used(), "", Drawn{})
	}
	undoing := undoing{member: member, left: b.Used() - amount}
	undoing.from(b, b.counting(), (*Period).used)
	return nil
}

// settle drops a reservation from the counts that hold it, and counts what was used there.
func (r Request) settle(a *applyState, lines []Line) error {
	holders := make([]Line, len(lines))
	for i, l := range lines {
		holder, err := a.holder(l, r.Reservation.Places)
		if err != nil {
			return err
		}
		if holder.Balance != nil {
			holder.unhold(r.Reservation.Amount*l.Cost, r.Reservation.ExpiresAt)
			holder.settleAt(r.Reservation.Prices[l.Key], holder.Balance != l.Balance)
		}
		holders[i] = holder
	}
	return r.consume(a, holders, false)
}

// holder returns the line of the count that a reservation was made on, which a move may have left behind.
func (a *applyState) holder(present Line, places map[string]Place) (Line, error) {
	place, known := places[present.Key]
	if !known {
		return present, nil
	}
	b, err := a.open(place)
	if b == nil || b == present.Balance {
		return present, err
	}
	holder := present
	holder.Balance, holder.Limit = b, b.limit()
	return holder, nil
}
