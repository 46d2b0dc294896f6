package books

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/fakestripe"
	"github.com/plangate/plangate/scripts/internal/rig"
)

const stepsOfALife = 40

var books = flag.Int("books", 8, "how many lives are held to the four laws; a quarter as many are exported")

// life is a few workspaces and all that happens to them.
type life struct {
	dice
	t      *testing.T
	ledger *ledger
	// worlds are the idle server and, if there is one, its busy twin.
	worlds []*world
	// noise makes the choices of the busy twin, so that a life is the same without one.
	noise  dice
	stripe *fakestripe.Server
	story  []string

	receipts []receipt
	holds    []*hold
	gifts    []gift
	payments []*payment
	// seen has the history of each count as it was last read.
	seen   map[historyKey]reading
	broken map[law]bool
}

func TestLivesKeepTheFourLaws(t *testing.T) {
	forSeeds(t, *books, func(t *testing.T, seed int) {
		l := newLife(t, seed, 2)
		steps := slices.Concat(l.waits(), l.changes(), l.stripeChanges(), l.operations(), l.reservations())
		for range stepsOfALife {
			l.check(l.step(steps))
			l.stir()
		}
		l.audit()
	})
}

func forSeeds(t *testing.T, seeds int, play func(t *testing.T, seed int)) {
	if testing.Short() {
		t.Skip("a test of volume")
	}
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			// A parallel test is kept until all have ended, and with it whatever its clean-ups refer to. An inner test is not.
			t.Run("life", func(t *testing.T) { play(t, seed) })
		})
	}
}

func newLife(t *testing.T, seed, worlds int) *life {
	l := &life{dice: newDice(seed, 1), noise: newDice(seed, 2), t: t, seen: map[historyKey]reading{}, broken: map[law]bool{}}
	start := rig.Start.Add(time.Duration(l.IntN(80)) * day)
	l.ledger = newLedger(drawCatalog(l.dice), start)
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the story:\n%s", strings.Join(l.story, "\n"))
		}
	})
	for range worlds {
		l.worlds = append(l.worlds, newWorld(t, l.ledger.catalog, start))
	}
	l.tell("billing is pooled: %t; a trial has %d days, and a top-up %d", l.ledger.pooled, l.ledger.trialDays, l.ledger.packDays)
	for _, f := range l.ledger.features {
		l.tell("%v", f)
	}
	for range 1 + l.IntN(2) {
		l.signUp()
	}
	return l
}

func (l *life) now() time.Time { return l.ledger.now }

func (l *life) idle() *world { return l.worlds[0] }

func (l *life) tell(format string, args ...any) {
	l.story = append(l.story, stamp(l.now())+"  "+fmt.Sprintf(format, args...))
}

// touch says what a step may have changed, and so what is read after it.
type touch struct {
	tenants []*tenant
	feature *feature // nil for any
	user    string   // empty for any
	undoing bool     // the step was a release, a settle or a refund
	granted bool     // it gave a grant or took one back
}

// step is something that can happen. It returns nil, and does nothing, if it cannot happen now.
type step struct {
	weight int
	play   func() *touch
}

// step plays one of some steps.
func (l *life) step(steps []step) *touch {
	var weighted []step
	for _, s := range steps {
		weighted = append(weighted, slices.Repeat([]step{s}, s.weight)...)
	}
	for {
		if touched := oneOf(l.dice, weighted...).play(); touched != nil {
			return touched
		}
	}
}

func (l *life) anyTenant() *tenant { return oneOf(l.dice, l.ledger.living()...) }

func (l *life) anyFeature() *feature {
	return oneOf(l.dice, append(slices.Clone(l.ledger.features), l.ledger.feature(pool))...)
}

func (l *life) anyUser() string { return oneOf(l.dice, users[0], users[0], users[1]) }

// circle returns a workspace with the others of its account, less any that is deleted.
func circle(t *tenant) []*tenant {
	switch {
	case t.account != nil:
		return t.account.members
	case t.deleted:
		return nil
	}
	return []*tenant{t}
}

// send makes a request of every world, and returns the answers.
func (l *life) send(request string, body object) (replies []*rig.Reply) {
	l.tell("%s %s", request, encode(body))
	for _, w := range l.worlds {
		replies = append(replies, w.call(request, body))
	}
	return replies
}

// must is send for a request that has to succeed.
func (l *life) must(request string, body object) {
	for _, r := range l.send(request, body) {
		if r.OK().Status/100 != 2 {
			l.t.FailNow()
		}
	}
}

// changed tells the ledger the terms of some workspaces.
func (l *life) changed(tenants []*tenant) *touch {
	for _, t := range tenants {
		before := t.terms
		t.terms = l.idle().terms(t)
		if t.terms.Plan != before.Plan || t.terms.Status != before.Status {
			l.tell("  %s is on %s, with status %s", t.id, t.terms.Plan, t.terms.Status)
		}
	}
	l.ledger.follow()
	return &touch{tenants: tenants}
}
