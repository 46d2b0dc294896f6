package stripemirror

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/shared/workspace"
)

// state reads a status, and after a slash something else about the subscription.
func state(text string) Snapshot {
	status, other, _ := strings.Cut(text, "/")
	s := Snapshot{Subscription: workspace.Subscription{Status: status, Interval: other}}
	s.State = DigestOf(&s)
	return s
}

// event reads "second from to". It is from "new" for the first event, and from "?" for one that does not say.
func event(text string) Snapshot {
	var second int
	var from, to string
	_, _ = fmt.Sscan(text, &second, &from, &to)
	s := state(to)
	s.Event, s.At, s.First = text, start.Add(time.Duration(second)*time.Second), from == "new"
	if from != "new" && from != "?" {
		s.From = state(from).State
	}
	return s
}

// The last event of each story is the newest.
func TestTheNewestStateDoesNotDependOnTheOrderOfEvents(t *testing.T) {
	for name, story := range map[string][]string{
		"by time":                   {"1 ? active", "2 ? past_due", "3 ? unpaid", "4 ? paused", "5 ? active/x"},
		"an end is final":           {"2 ? active", "1 ? canceled"},
		"incomplete comes first":    {"2 new incomplete", "1 ? active"},
		"but not an update of it":   {"1 new incomplete", "2 ? incomplete/x"},
		"any other start by time":   {"1 ? past_due", "2 new active"},
		"created in that second":    {"1 new trialing", "1 ? active"},
		"completed in that second":  {"1 ? incomplete", "1 ? active"},
		"a walk in one second":      {"1 active past_due", "1 past_due unpaid", "1 unpaid paused"},
		"a walk of the details":     {"1 active/a active/b", "1 active/b active/c"},
		"a round trip":              {"1 ? active", "2 active past_due", "2 past_due active"},
		"a step that omits details": {"1 active past_due/x", "1 past_due unpaid/x"},
		"a return, and beyond":      {"1 active/a active/b", "1 active/b active/a", "1 active/a active/c"},
	} {
		random := rand.New(rand.NewPCG(1, 2))
		for range 30 {
			events := slices.Repeat(story, 2)
			random.Shuffle(len(events), func(i, j int) { events[i], events[j] = events[j], events[i] })
			var r Record
			for _, text := range events {
				r.Observe(event(text))
			}
			if got := r.Current().Event; got != story[len(story)-1] || len(r.Seen) != min(len(story), 3) {
				t.Fatalf("%s: of %q, %d are kept and the newest is %q", name, events, len(r.Seen), got)
			}
		}
	}
}

func TestWhereNothingOrdersEventsTheLastToArriveWins(t *testing.T) {
	var r Record
	for i := range 30 {
		r.Observe(event(fmt.Sprint("1 ? active/", i)))
	}
	if got := r.Current().Subscription.Interval; got != "29" || len(r.Seen) != 24 {
		t.Errorf("the newest is %s, of %d", got, len(r.Seen))
	}
}

func TestAFetchReplacesAllThatWasSeen(t *testing.T) {
	r := Record{Missing: true, Dismissed: true}
	if err := r.FromFormat1(nil); err != nil || r.Resolve() != nil {
		t.Error("a record with no snapshot has a subscription")
	}
	r.Observe(event("9 ? canceled"))
	r.Replace(event("1 ? active"), nil, start)
	if sub := r.Resolve(); sub.Status != workspace.Active || sub.Missing || r.Dismissed || r.Payments.Itemised {
		t.Errorf("got %+v", r)
	}
	r.Missing = true
	r.ObserveListed(event("0 ? past_due"), nil, start)
	if sub := r.Resolve(); sub.Status != workspace.Active || sub.Missing {
		t.Errorf("after an older list: %+v", sub)
	}
}

func TestAPauseGoesOnFromWhereItBeganUntilAPeriodIsPaid(t *testing.T) {
	var r Record
	paused := func(day, from int) time.Time {
		r.Observe(Snapshot{At: on(day), Subscription: workspace.Subscription{Status: workspace.Active, PausedFrom: on(from)}})
		return r.Resolve().PausedFrom
	}
	renewal("a", on(0), time.Time{})(&r)
	first, second := paused(5, 30), paused(31, 60)
	renewal("b", on(30), time.Time{})(&r)
	if third := paused(35, 60); !first.Equal(on(30)) || !second.Equal(on(30)) || !third.Equal(on(60)) {
		t.Errorf("it is paused from %v, %v and %v", first, second, third)
	}
}

func TestIDsAreASet(t *testing.T) {
	var ids IDs
	for _, id := range []string{"a", "b", "a"} {
		ids.Set(id, true)
	}
	before := ids
	ids.Set("a", false)
	ids.Set("c", false)
	if got := fmt.Sprint(before, ids); got != "[a b] [b]" {
		t.Errorf("got %s", got)
	}
}
