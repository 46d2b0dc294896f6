package catalogs

import (
	"slices"
	"strings"
	"testing"

	"github.com/plangate/plangate/shared/catalog/edit"
	"github.com/plangate/plangate/shared/fault"
)

func TestIfMatchAcceptsOnlyTheCurrentVersion(t *testing.T) {
	for _, header := range []string{"", "*", "7", `"7"`, `W/"7"`, `"6", "7"`} {
		if err := (Terms{IfMatch: header}).check(7); err != nil {
			t.Errorf("%s: %v", header, err)
		}
	}
	for _, header := range []string{`"6"`, `"77"`, `"6", "8"`} {
		if err := (Terms{IfMatch: header}).check(7); !fault.Is(err, fault.Stale) {
			t.Errorf("%s: got %v, want a stale catalog", header, err)
		}
	}
}

func TestALongListIsCutAfterTen(t *testing.T) {
	letters := strings.Split("abcdefghijkl", "")
	if got := joinFirst(letters[:10], " "); got != "a b c d e f g h i j" {
		t.Error(got)
	}
	if got := joinFirst(letters, " "); got != "a b c d e f g h i j and 2 more" {
		t.Error(got)
	}
	if !slices.Equal(letters[10:], []string{"k", "l"}) {
		t.Errorf("the list was changed to %v", letters)
	}
}

func wantObjection(t *testing.T, got []Objection, code, start string) {
	t.Helper()
	if len(got) != 1 || got[0].Code != code || !strings.HasPrefix(got[0].Detail, start) {
		t.Errorf("got %v, want %s: %s", got, code, start)
	}
}

func TestRemovingAHeldPlanNamesItsHolders(t *testing.T) {
	s := &survey{complete: true}
	if got := s.removesHeld(); got != nil {
		t.Errorf("with no holders: %v", got)
	}
	s.holders = map[string][]string{"pro": {"zeta", "acme"}, "max": {"solo"}}
	wantObjection(t, s.removesHeld(), PlanInUse,
		"max is held by 1 workspace, solo; pro is held by 2 workspaces, such as acme; deactivate a plan instead")
}

func TestChangingAScopeIsRefusedUnlessNoCountCanBeLost(t *testing.T) {
	s := &survey{rescoped: []string{"calls"}}
	wantObjection(t, s.losesCounts(), CountsAtRisk, "there are too many workspaces to be sure that none has a count of calls")
	s.complete = true
	if got := s.losesCounts(); got != nil {
		t.Errorf("after a complete survey that found no count: %v", got)
	}
	s.wasPerUser = []string{"drafts"}
	wantObjection(t, s.losesCounts(), CountsAtRisk, "the scope of drafts changes, and users may have counts of it")
	s.counters = map[string][]string{"calls": {"acme"}}
	wantObjection(t, s.losesCounts(), CountsAtRisk, `the scope of "calls" changes, and it has a count in 1 workspace, acme`)
}

func TestDroppingAVersionIsRefusedOnlyIfItsHoldersLoseSomething(t *testing.T) {
	dropped := []edit.DroppedVersion{{Plan: "pro", Version: "2025"}}
	if got := dropsVersions(dropped); got != nil {
		t.Errorf("a version that keeps nothing: %v", got)
	}
	dropped = append(dropped, edit.DroppedVersion{Plan: "pro", Version: "2026", Takes: []string{"calls", "reports"}})
	wantObjection(t, dropsVersions(dropped), DropsVersion, `this drops version "2026" of plan "pro", which keeps calls, reports for`)
}
