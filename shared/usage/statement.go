package usage

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
)

// Statement is what an export says of a balance beside its count, so that an import gives the same answers.
// It leaves out what follows from the count and the plan.
type Statement struct {
	// FromGrants is how much of the count grants have paid for.
	FromGrants int64 `json:"from_grants,omitempty"`
	// Overage is the running period's, where it is less than the use past the limit.
	Overage *int64 `json:"overage,omitempty"`
	// Prorated is the running period's limit, on a feature that prorates.
	Prorated *Prorated `json:"prorated,omitempty"`
	// Start and End are the running period's, where the schedule alone may not give them.
	Start time.Time `json:"start,omitzero"`
	End   time.Time `json:"end,omitzero"`
	// Carried is the part of the count that has another reset.
	Carried []CarriedUse `json:"carried,omitempty"`
	// Grants are those with something left.
	Grants []GrantLeft `json:"grants,omitempty"`
}

// CarriedUse is use that counts until a time.
type CarriedUse struct {
	Used       int64     `json:"used"`
	FromGrants int64     `json:"from_grants,omitempty"`
	Overage    int64     `json:"overage,omitempty"`
	Until      time.Time `json:"until"`
}

// GrantLeft is what is left of a grant.
type GrantLeft struct {
	ID        string    `json:"id"`
	Source    string    `json:"source"`
	Remaining int64     `json:"remaining"`
	ExpiresAt time.Time `json:"expires_at,omitzero"`
}

// IsZero reports whether the statement says nothing.
func (s Statement) IsZero() bool { return reflect.ValueOf(s).IsZero() }

// Prepaid returns what is left of the grants that have no end.
func (s Statement) Prepaid() (total int64) {
	for _, g := range s.Grants {
		if g.ExpiresAt.IsZero() {
			total = sum(total, g.Remaining)
		}
	}
	return total
}

// Statement describes the balance.
func (b *Balance) Statement() (s Statement) {
	s.FromGrants = b.Used() - b.onAllowance()
	for _, g := range b.Grants {
		if g.Left > 0 {
			s.Grants = append(s.Grants, GrantLeft{ID: g.ID, Source: g.Source, Remaining: g.Left, ExpiresAt: g.ExpiresAt()})
		}
	}
	if b.Terms.Reset == "" {
		return s
	}
	for c := range b.carried() {
		if t := c.totals(); t.Used > 0 {
			s.Carried = append(s.Carried, CarriedUse{Used: t.Used, FromGrants: t.FromGrants, Overage: t.Overage, Until: c.Until})
		}
	}
	if b.Period.Overage != b.overageOfTotal() {
		s.Overage = new(b.Period.Overage)
	}
	if b.Terms.Prorate && b.Period.Limit != catalog.Unlimited { // an import's rows may prorate it too
		s.Prorated = cmp.Or(b.Period.Awaited, &Prorated{Allowance: b.Terms.billedAllowance(), Limit: b.Period.Limit})
	}
	// A trial's start and an account's first member are not exported, and periods can depend on both.
	irregular := b.Terms.FirstUse || b.Terms.Billed || b.Place.Account != "" || !b.Period.End.Equal(b.Terms.WindowAt(b.now).End)
	if irregular && !b.Period.End.IsZero() {
		s.Start, s.End = b.Period.Start, b.Period.End
	}
	return s
}

// Check refuses a statement that no balance with a count can have.
func (s Statement) Check(used int64) error {
	inRange := func(n, most int64) bool { return n >= 0 && n <= most }
	fromGrants := s.FromGrants
	for _, c := range s.Carried {
		if !inRange(c.Used, used) || !inRange(c.FromGrants, c.Used) || !inRange(c.Overage, c.Used-c.FromGrants) || c.Until.IsZero() {
			return fault.New(fault.Invalid, "invalid_request", "its carried use does not fit the count, or has no end")
		}
		used -= c.Used
		fromGrants -= c.FromGrants
	}
	switch {
	case !inRange(fromGrants, used):
		return fault.New(fault.Invalid, "invalid_request", "its from_grants does not fit the count; change both or neither")
	case s.Overage != nil && *s.Overage < 0, s.Prorated != nil && !inRange(s.Prorated.Limit, catalog.MaxCount):
		return fault.New(fault.Invalid, "invalid_request", "its overage or limit is out of range")
	case s.Start.IsZero() != s.End.IsZero(), s.End.Before(s.Start), s.End.Nanosecond() != 0:
		return fault.New(fault.Invalid, "invalid_request", "its start and end make no period of whole seconds")
	}
	for _, g := range s.Grants {
		known := slices.Contains([]string{ByHand, ByTopUp, ByRollover}, g.Source)
		if !validGrantID.MatchString(g.ID) || !known || g.Remaining < 1 || g.Remaining > catalog.MaxCount {
			return fault.New(fault.Invalid, "invalid_request", "one of its grants has an ID, a source or an amount that no export writes")
		}
	}
	return nil
}

// Import gives a count what a row of an import says. Applied again, it changes nothing.
type Import struct {
	Place Place
	// Used is nil where the row has no count.
	Used *int64
	// Statement is what an export said beside the count, and may be zero. It has been checked.
	Statement Statement
	// Prepaid is the grant of a balance with no end. Its amount is 0 where the row has none.
	Prepaid Grant
	// ExportedHere is set where some of the statement's grants are known to have been this count's.
	ExportedHere bool
	// AwaitsSubscription is set for a workspace whose subscription may be linked later.
	AwaitsSubscription bool
}

func (op Import) apply(a *applyState) error {
	l, err := a.line(op.Place, 1)
	if err != nil {
		return err
	}
	l.price = Price{} // what was used elsewhere is not charged here
	a.result.Lines = []Line{l}
	if err := op.grant(l.Balance); err != nil {
		return err
	}
	if op.Used == nil {
		return nil
	}
	return a.withAlerts(&l, func() error { return op.count(&l) })
}

// grant gives the row's grants, once.
func (op Import) grant(b *Balance) error {
	listed := op.Statement.Grants
	known := func(g GrantLeft) bool { return b.Grant(g.ID) != nil }
	prepaid := op.Prepaid.Amount
	switch {
	case op.ExportedHere, slices.ContainsFunc(listed, known):
		return nil
	case listed == nil && (prepaid == 0 || prepaid == b.Statement().Prepaid()):
		return nil
	case b.ImportedGrant > 0 && prepaid > 0 && prepaid != b.ImportedGrant:
		return fault.Field("grant:"+op.Place.Feature,
			"was imported as %d, and is granted only once; to change the balance, grant more or take some back", b.ImportedGrant)
	case b.ImportedGrant > 0 && prepaid > 0:
		return nil
	}

	b.ImportedGrant = max(b.ImportedGrant, prepaid)
	edited := prepaid != op.Statement.Prepaid()
	var grants []Grant
	if edited && prepaid > 0 {
		grants = append(grants, op.Prepaid)
	}
	for _, g := range listed {
		switch {
		case !g.ExpiresAt.IsZero():
			grants = append(grants, Grant{ID: g.ID, Source: g.Source, Amount: g.Remaining, Ends: g.ExpiresAt.Unix()})
		case !edited:
			grants = append(grants, Grant{ID: g.ID, Source: g.Source, Amount: g.Remaining})
		}
	}
	for _, g := range grants {
		if err := b.give(g); err != nil {
			return err
		}
	}
	return nil
}

// count sets the count. Where grants have paid for none of it here, the use is put in as it was elsewhere, and no grant pays for it.
func (op Import) count(l *Line) error {
	b, s := l.Balance, op.Statement
	switch {
	case b.Used() == *op.Used && (s.IsZero() || b.spendsGrants()):
		return nil
	case b.spendsGrants():
		return l.set(*op.Used, "")
	}
	if !s.End.IsZero() && !s.End.After(b.now) { // the period that was exported has ended since
		s = Statement{}
	}

	before, usedBefore := b.Statement(), b.Used()
	stored := b.clone()
	b.restore(*op.Used, s)
	if b.Used() == usedBefore && reflect.DeepEqual(b.Statement(), before) {
		b.Counter = stored
		return nil
	}
	b.rewrite()
	if op.AwaitsSubscription && !b.Terms.Billed {
		b.Period.Imported = b.now
	}
	return nil
}

// spendsGrants reports whether a grant that the counter has paid for any of the use that counts.
func (b *Balance) spendsGrants() bool {
	return slices.ContainsFunc(b.counting(), func(p periodRef) bool {
		return slices.ContainsFunc(p.Spent, func(s Spend) bool { return b.Grant(s.Grant) != nil })
	})
}

func (b *Balance) restore(used int64, s Statement) {
	b.Lapsed = 0
	for c := range b.carried() {
		c.Carried = false
	}
	running := Totals{Used: used, FromGrants: s.FromGrants}
	for _, c := range s.Carried {
		t := Totals{Used: c.Used, FromGrants: c.FromGrants, Overage: c.Overage}
		running = running.plus(-1, t)
		b.Earlier = append(b.Earlier, Closed{Period: periodOf(t), ResetsAt: c.Until.UTC(), Carried: true, Until: c.Until.UTC()})
	}
	b.boundCarried()

	window, limit, priced := b.Period.Window, b.Period.Limit, b.Period.Priced
	switch {
	case b.Terms.Reset == "":
	case !s.End.IsZero() && !s.End.Equal(window.End):
		window = Window{Start: s.Start.UTC(), End: s.End.UTC()}
	case window.End.IsZero() && running.Used > 0:
		window = b.Terms.WindowAt(b.now)
	}
	b.Period = periodOf(running)
	b.Period.Window, b.Period.Limit, b.Period.Priced = window, limit, priced
	if b.Terms.Prorate {
		b.Period.Awaited = s.Prorated
		b.takeAwaitedLimit()
	}
	b.Period.Overage = b.overageOfTotal()
	if s.Overage != nil {
		b.Period.Overage = min(b.Period.Overage, *s.Overage)
	}
	b.lapse(b.now)
}

func periodOf(t Totals) (p Period) {
	p.push(Spend{Amount: t.Used - t.FromGrants})
	p.push(Spend{Grant: gone, Amount: t.FromGrants})
	p.Overage = max(t.Overage, 0)
	return p
}
