package books

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

type law string

const (
	accounting law = "law 1, every unit is accounted for"
	twins      law = "law 2, an answer is never taken back"
	finality   law = "law 3, a closed period is final"
	undoing    law = "law 4, undoing undoes"
	agreement  law = "the ledger's balance"
)

// law returns the law that a wrong balance after a step breaks.
func (t touch) law() law {
	if t.undoing {
		return undoing
	}
	return agreement
}

// breach reports the first breach of each law. The life goes on.
func (l *life) breach(broken law, format string, args ...any) {
	if !l.broken[broken] {
		l.broken[broken] = true
		text := fmt.Sprintf("%s: %s", broken, fmt.Sprintf(format, args...))
		l.tell("  !! %s", text)
		l.t.Error(text)
	}
}

// disagree is breach for a difference from the ledger. Whatever followed from that would only repeat it.
func (l *life) disagree(broken law, f *feature, format string, args ...any) {
	l.breach(broken, "%s: %s", f.Key, fmt.Sprintf(format, args...))
	l.ledger.doubt(f, "it has disagreed")
}

func (l *life) alike(what string, idle, busy any) {
	if fmt.Sprint(idle) != fmt.Sprint(busy) {
		l.breach(twins, "%s\n  idle: %v\n  busy: %v", what, idle, busy)
	}
}

// check reads the balances that a step touched, and the books of one of them. Reading all books each time would take thrice as long.
func (l *life) check(touched *touch) {
	user := cmp.Or(touched.user, l.anyUser())
	for _, t := range touched.tenants {
		l.checkSummary(touched.law(), t, user)
	}
	if len(touched.tenants) == 0 {
		return
	}
	t, f := oneOf(l.dice, touched.tenants...), cmp.Or(touched.feature, l.anyFeature())
	if !f.metered() {
		return
	}
	if touched.undoing || touched.granted || l.oneIn(4) {
		l.checkGrants(f, t, user)
	}
	if touched.undoing || touched.feature == nil {
		l.checkHistory(touched.law(), f, t, user)
	}
}

// audit reads everything, at the end of a life.
func (l *life) audit() {
	for _, t := range l.ledger.living() {
		for _, user := range users {
			l.checkSummary(agreement, t, user)
			for _, f := range l.ledger.features {
				if f.metered() && (f.Scope == "user" || user == users[0]) {
					l.checkGrants(f, t, user)
					l.checkHistory(agreement, f, t, user)
				}
			}
		}
	}
	for _, f := range l.ledger.features {
		l.t.Logf("the ledger followed %s until: %s", f.Key, cmp.Or(l.ledger.doubts[f.Key], "the end"))
	}
}

func (l *life) checkSummary(broken law, t *tenant, user string) {
	summary, twin := l.idle().summary(t, user), l.worlds[1].summary(t, user)
	for _, f := range l.ledger.features {
		l.alike(fmt.Sprintf("%s of %s for %s", f.Key, t.id, user), summary[f.Key], twin[f.Key])
		l.checkLevel(broken, f, t, user, summary[f.Key])
	}
}

func (l *life) checkLevel(broken law, f *feature, t *tenant, user string, got level) {
	want := l.ledger.countOf(f, t, user).level(t, l.now())
	if l.ledger.sure(f) && got.String() != want.String() {
		l.disagree(broken, f, "the count of %s for %s\n  is   %v\n  want %v", t.id, user, got, want)
	}
}

// checkGrants holds each listed grant to its own sum, and to the ledger's grant.
func (l *life) checkGrants(f *feature, t *tenant, user string) {
	listed, left := l.idle().grants(f, t, user), 0
	for _, g := range listed {
		left += g.Remaining
		if min(g.Remaining, g.Spent, g.Expired, g.TakenBack) < 0 || g.Amount != g.Remaining+g.Spent+g.Expired+g.TakenBack {
			l.breach(accounting, "a grant of %s does not add up: %+v", t.id, g)
		}
	}
	if !l.ledger.sure(f) {
		return
	}
	c := l.ledger.countOf(f, t, user)
	if want := c.level(t, l.now()).Granted; left != want {
		l.disagree(accounting, f, "the grants of %s have %d left, want %d: %+v", t.id, left, want, listed)
	}
	rolledOver := map[string]int{}
	for _, g := range listed {
		if g.Source == "rollover" {
			rolledOver[stamp(g.ExpiresAt)] += g.Remaining
		}
	}
	for _, g := range c.grants {
		if g.kind != "rollover" {
			l.checkGrant(f, g, listed)
		} else if !g.waiting {
			rolledOver[stamp(g.expires)] -= g.left()
		}
	}
	for expiry, more := range rolledOver {
		if more != 0 {
			l.disagree(accounting, f, "the rollover of %s that expires %s is off by %+d: %+v", t.id, expiry, more, listed)
		}
	}
}

func (l *life) checkGrant(f *feature, want *grant, listed []listedGrant) {
	i := slices.IndexFunc(listed, func(g listedGrant) bool { return g.ID == l.idle().grantIDs[want] })
	if i < 0 && want.left() == 0 && f.Scope == "account" {
		return // one that has ended stays in the list where it ended
	}
	if i < 0 {
		l.disagree(accounting, f, "%v is not listed: %+v", want, listed)
		return
	}
	got := listed[i]
	unseen := got.Spent - want.spent
	same := got.Amount == want.amount && 0 <= unseen && unseen <= want.late && got.Remaining == want.left()
	// What returns to a grant that has both expired and been refunded may count as either.
	either := want.owed > 0 && !want.expires.After(l.now())
	if !same || !either && got.TakenBack != want.takenBack {
		l.disagree(accounting, f, "%v is %+v\n  want spent %d, expired %d, taken back %d", want, got, want.spent, want.expired, want.takenBack)
	}
}

type historyKey struct {
	feature string
	owner   owner
}

// reading is a history as it was read at some time.
type reading struct {
	at   time.Time
	rows []row
	// named has the ends of the periods that a release has named since. With anyNamed, the ledger cannot say which.
	named    []time.Time
	anyNamed bool
}

// mayFall notes the rows that a release of a feature may have lowered.
func (l *life) mayFall(f *feature, lowered []*period) {
	for key, r := range l.seen {
		if key.feature != f.Key && key.feature != pool {
			continue
		}
		for _, p := range lowered {
			r.named = append(r.named, p.end)
		}
		shared := l.ledger.feature(key.feature).Scope == "account" && len(lowered) > 0
		r.anyNamed = r.anyNamed || shared || !l.ledger.sure(f) || !l.ledger.sure(l.ledger.feature(key.feature))
		l.seen[key] = r
	}
}

func (l *life) checkHistory(broken law, f *feature, t *tenant, user string) {
	rows, o := l.idle().history(f, t, user), ownerOf(f, t, user)
	what := fmt.Sprintf("the history of %s of %s for %s", f.Key, t.id, user)
	l.alike(what, rows, l.worlds[1].history(f, t, user))
	l.checkFinality(what, l.seen[historyKey{f.Key, o}], rows)
	l.seen[historyKey{f.Key, o}] = reading{at: l.now(), rows: rows}
	for _, r := range rows {
		if min(r.FromGrants, r.Overage) < 0 || r.FromGrants+r.Overage > r.Used {
			l.breach(accounting, "%s has a row that does not add up: %v", what, r)
		}
	}
	if broken == agreement {
		broken = accounting
	}
	same := func(got, want row) bool {
		want.Start = cmp.Or(want.Start, got.Start)
		return got.String() == want.String()
	}
	if want := l.ledger.history(f, o); l.ledger.sure(f) && !slices.EqualFunc(rows, want, same) {
		l.disagree(broken, f, "%s\n  is   %v\n  want %v", what, rows, want)
	}
}

// checkFinality holds a history to what it was before.
func (l *life) checkFinality(what string, before reading, rows []row) {
	samePeriod := func(a row) func(row) bool {
		return func(b row) bool { return a.Start.Equal(b.Start) && a.End.Equal(b.End) }
	}
	for _, was := range before.rows {
		is := row{Start: was.Start, End: was.End, Limit: was.Limit}
		if i := slices.IndexFunc(rows, samePeriod(was)); i >= 0 {
			is = rows[i]
		}
		named := before.anyNamed || slices.ContainsFunc(before.named, was.End.Equal)
		lower := is.Limit == was.Limit && is.Used < was.Used && is.FromGrants <= was.FromGrants && is.Overage <= was.Overage
		kept := slices.ContainsFunc(rows, func(r row) bool { return r.String() == was.String() })
		if !kept && (!named || !lower) {
			l.breach(finality, "%s\n  had %v\n  has %v", what, was, is)
		}
	}
	for _, r := range rows {
		if r.End.Before(before.at) && !slices.ContainsFunc(before.rows, samePeriod(r)) {
			l.breach(finality, "%s has gained %v since %s", what, r, stamp(before.at))
		}
	}
}
