package census

import (
	"fmt"
	"slices"
	"testing"
	"time"
)

var now = time.Date(2027, 1, 15, 12, 0, 0, 0, time.UTC)

func TestThePauseBetweenCountsGrowsWithTheirReads(t *testing.T) {
	for reads, pause := range map[int]time.Duration{10: 15 * time.Minute, 18_000: time.Hour, 10_000_000: 24 * time.Hour} {
		c := Census{Last: &Count{At: now, Reads: reads}}
		if c.Due(now.Add(pause-time.Second)) || !c.Due(now.Add(pause)) {
			t.Errorf("after %d reads the pause is not %v", reads, pause)
		}
	}
}

func TestACountNamesTheFiveTrialsThatEndFirst(t *testing.T) {
	c := NewCount("", now, now)
	for _, days := range []int{6, 2, 7, 1, 5, 3, 4} {
		c.Add(Entry{ID: fmt.Sprint(days), TrialEndsAt: now.AddDate(0, 0, days)})
	}
	var ids []string
	for _, ranked := range c.Urgent[TrialEnding] {
		ids = append(ids, ranked.ID)
	}
	if c.Concerns[TrialEnding] != 7 || !slices.Equal(ids, []string{"1", "2", "3", "4", "5"}) {
		t.Errorf("it counts %d, and names %v", c.Concerns[TrialEnding], ids)
	}
}

func TestAWorkspaceIsInTheListOfEveryFilterThatKeepsIt(t *testing.T) {
	e := Entry{Status: "past_due", Owes: true}
	for _, f := range []Filter{{Plan: NoPlan}, {Status: "past_due"}, {Plan: NoPlan, Concerns: []Concern{PaymentFailed}}} {
		if !f.Keeps(e) || !slices.Contains(e.Lists(), f.List()) {
			t.Errorf("%+v misses it", f)
		}
	}
	for _, f := range []Filter{{Plan: "pro"}, {Status: "active"}, {Concerns: []Concern{PaymentFailed, NearLimit}}} {
		if f.Keeps(e) {
			t.Errorf("%+v keeps it", f)
		}
	}
}
