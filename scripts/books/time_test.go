package books

import (
	"slices"
	"time"
)

func (l *life) waits() []step {
	return []step{{6, l.waitALittle}, {9, l.waitForDays}, {2, l.waitForMonths}, {3, l.waitForAReset}}
}

func (l *life) waitALittle() *touch {
	return l.wait(oneOf(l.dice, time.Second, 10*time.Minute, 3*time.Hour, 13*time.Hour))
}

func (l *life) waitForDays() *touch {
	return l.wait(time.Duration(oneOf(l.dice, 1, 2, 4, 6, 9, 16, 31)) * day)
}

func (l *life) waitForMonths() *touch {
	return l.wait(time.Duration(oneOf(l.dice, 45, 70, 100, 200, 380)) * day)
}

// waitForAReset goes to the very instant of a reset, or to the second before it.
func (l *life) waitForAReset() *touch {
	end := l.ledger.countOf(l.anyFeature(), l.anyTenant(), l.anyUser()).running.end
	if end.IsZero() {
		return nil
	}
	return l.wait(end.Sub(l.now()) - oneOf(l.dice, 0, 0, time.Second))
}

func (l *life) wait(d time.Duration) *touch {
	until := l.now().Add(d)
	l.tell("time passes until %s", stamp(until))
	for range l.noise.IntN(3) {
		l.passTo(l.now().Add(time.Duration(l.noise.Float64() * float64(until.Sub(l.now()))).Truncate(time.Second)))
		l.stir()
	}
	l.passTo(until)
	return &touch{tenants: l.ledger.living()}
}

// passTo moves the clocks, and stops wherever the ledger has to be told something. It writes nothing but Stripe's events.
func (l *life) passTo(until time.Time) {
	for l.now().Before(until) {
		next := l.ledger.nextEvent(until)
		for _, t := range l.ledger.living() {
			for _, due := range []time.Time{t.terms.ValidUntil, t.terms.TrialEndsAt, dueAtStripe(t)} {
				if due.After(l.now()) && due.Before(next) {
					next = due
				}
			}
		}
		for _, w := range l.worlds {
			w.Clock.Set(next)
		}
		l.ledger.reach(next)
		for _, t := range l.ledger.living() {
			if t.sub != nil && t.sub.CancelAt.Equal(next) {
				t.sub = nil
			}
		}
		l.changed(slices.DeleteFunc(l.ledger.living(), func(t *tenant) bool { return !t.terms.ValidUntil.Equal(next) }))
		for _, t := range l.ledger.living() {
			if dueAtStripe(t).Equal(next) {
				l.endStripeTrial(t)
			}
		}
	}
}

// stir does in the busy world what must make no difference.
func (l *life) stir() {
	if len(l.worlds) < 2 {
		return
	}
	busy := l.worlds[1]
	if l.noise.oneIn(25) {
		l.tell("  (busy: the expirer runs)")
		busy.Expire().OK()
	}
	f, t, user := oneOf(l.noise, l.ledger.features...), oneOf(l.noise, l.ledger.living()...), oneOf(l.noise, users...)
	if l.noise.oneIn(2) || l.wouldBegin(f, t, user) {
		return
	}
	body := usageBody(f, t, user, 1)
	if consumed := decode[outcome](busy, busy.call("POST /v1/usage/consume", body)); consumed.Allowed {
		l.tell("  (busy: %s consumes and releases 1 of %s, as %s)", t.id, f.Key, user)
		busy.call("POST /v1/usage/release", body).OK()
	}
}

// wouldBegin reports whether a consume could open a period of first use, or begin a user's count.
func (l *life) wouldBegin(f *feature, t *tenant, user string) bool {
	for key := range costsOf(f) {
		c := l.ledger.countOf(l.ledger.feature(key), t, user)
		if !c.begun || c.Anchor == "first_use" && (c.running.end.IsZero() || !l.ledger.sure(c.feature)) {
			return true
		}
	}
	return false
}
