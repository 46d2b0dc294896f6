package workspace

import (
	"encoding/json"
	"strconv"
	"strings"
	"testing"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/moment"
)

func changeOn(day int) moment.Moment { return moment.Moment{At: on(day), Order: int64(day)} }

func factsOfSize(n int) json.RawMessage {
	return json.RawMessage(strconv.Quote(strings.Repeat("x", n)))
}

func encoded(v any) json.RawMessage {
	data, _ := json.Marshal(v)
	return data
}

func TestAHistoryNeverGoesBackInTime(t *testing.T) {
	h := History{Start: changeOn(1)}
	equal(t, "at first", h.Last(), changeOn(1))
	h.Append(factsOfSize(1), changeOn(5))
	earlier := h
	h.Append(factsOfSize(1), moment.Moment{At: on(4), Order: 6})
	equal(t, "after a change by a slow clock", h.Last(), moment.Moment{At: on(5), Order: 6})
	equal(t, "a copy from before", earlier.Last(), changeOn(5))
}

func TestWhatAHistoryArchives(t *testing.T) {
	var h History
	add := func(day, size int) []int {
		h.Append(factsOfSize(size), changeOn(day))
		archived := h.Archive()
		equal(t, "the last change", h.Last(), changeOn(day))
		return []int{len(archived), len(h.Recent), int(h.Archived.Order)}
	}
	equal(t, "one", add(1, 400), []int{0, 1, 0})
	equal(t, "two that fit", add(2, 400), []int{0, 2, 0})
	equal(t, "all but the newest", add(3, 400), []int{2, 1, 2})
	equal(t, "the newest too, if it is large", add(4, maxRecentBytes), []int{2, 0, 4})

	room := maxRecentBytes - sizeOf([]Snapshot{{Until: changeOn(5), Facts: factsOfSize(0)}})
	equal(t, "one that just fits", add(5, room), []int{0, 1, 4})
	equal(t, "and the next", add(6, room), []int{1, 1, 5})
}

func TestWhichChangesAreFacts(t *testing.T) {
	c := shop(shares)
	override := func(feature string, limit int64, note string) func(*Workspace) {
		return func(w *Workspace) { w.Overrides[feature] = Override{Value: catalog.LimitCell(limit), Note: note} }
	}
	amend := func(s Subscription) func(*Workspace) { return func(w *Workspace) { w.Billing.Subscriptions[0] = s } }
	for name, x := range map[string]struct {
		change func(*Workspace)
		isFact bool
	}{
		"a name":                 {func(w *Workspace) { w.Name = "Acme" }, false},
		"a renewal":              {amend(sub(Active, "pro").period(30, 60).invoiced()), false},
		"an override of seats":   {override("seats", 5, ""), false},
		"an override's note":     {override("calls", 1, "why"), false},
		"an override of calls":   {override("calls", 2, ""), true},
		"a failed payment":       {amend(sub(PastDue, "pro").period(0, 30)), true},
		"a time zone":            {func(w *Workspace) { w.SetZone("Asia/Tokyo") }, true},
		"a plan that is granted": {func(w *Workspace) { w.byHand("max", never) }, true},
	} {
		w, a := with(sub(Active, "pro").period(0, 30)), &Account{ID: "org"}
		w.Overrides = map[string]Override{"calls": {Value: catalog.LimitCell(1)}}
		w.Join(a, c, start)
		facts := func() []string {
			a.SyncMember(w, w.Billing.Clone(), c, start)
			return []string{string(encoded(w.Facts(c))), string(encoded(a.Facts(c, start)))}
		}
		before := facts()
		equal(t, "the period, once the facts are taken", a.Sources[0].Subscription.PeriodEnd, w.Billing.Subscriptions[0].PeriodEnd)
		equal(t, "its end", w.Billing.Subscriptions[0].PeriodEnd, on(30))
		x.change(w)
		after := facts()
		equal(t, name, []bool{before[0] != after[0], before[1] != after[1]}, []bool{x.isFact, x.isFact})
	}
}

func TestOnlyTheFirstMemberWithNothingChangesAnAccountsFacts(t *testing.T) {
	a := accountOf(sub(Active, "pro"))
	ofSize := func(n int) string {
		a.Size = n
		return string(encoded(a.Facts(shop(), start)))
	}
	equal(t, "the first, and the second", []bool{ofSize(1) != ofSize(2), ofSize(2) != ofSize(3)}, []bool{true, false})
}

func TestAnAccountsPastNamesOnlyTheMemberWhoAsks(t *testing.T) {
	a := with(sub(Active, "pro")).beside(with(sub(Active, "max")).trying("pro", 1)).Shared
	a.Exceptions = []Exception{{Workspace: "acme"}}
	facts := encoded(a.Facts(shop(), start))
	equal(t, "a name in the facts", strings.Contains(string(facts), "acme") || strings.Contains(string(facts), "other"), false)

	past, err := a.Past([]Snapshot{{Until: changeOn(1), Facts: facts}}, "acme")
	equal(t, "the error", err, nil)
	was := past[0].Was
	names := []string{was.ID, was.Sources[0].Workspace, was.Exceptions[0].Workspace, was.Sources[1].Workspace, was.TrialHolder}
	equal(t, "the names", names, []string{"org", "acme", "acme", pseudonym("other"), pseudonym("other")})
	equal(t, "the present", []string{a.Sources[1].Workspace, a.Exceptions[0].Workspace}, []string{"other", "acme"})
}

func TestAWorkspacesPastIsDecoded(t *testing.T) {
	w := with().byHand("max", never)
	past, err := w.Past([]Snapshot{{Until: changeOn(1), Facts: encoded(with().Facts(shop()))}})
	equal(t, "the error", err, nil)
	equal(t, "the past", past, []Past[Workspace]{{Until: changeOn(1), Was: with()}})
	_, err = w.Past([]Snapshot{{Facts: factsOfSize(1)}})
	equal(t, "facts of another shape are refused", err != nil, true)
}
