package staff

import (
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/shared/audit"
)

func TestTheAuditFilterMatchesEveryFieldThatIsSet(t *testing.T) {
	e := &audit.Entry{Action: "EXTEND_TRIAL", Entity: "trial", EntityID: "acme"}
	e.Actor = audit.Actor{Kind: "key", ID: "key_1", Name: "Dana"}
	for f, want := range map[*Filter]bool{
		{}:                 true,
		{Action: "extend"}: true,
		{Action: "start"}:  false,
		{Actor: "dana"}:    true,
		{Actor: "KEY_1"}:   true,
		{Actor: "key"}:     true,
		{Actor: "dan"}:     false,
		{Entity: "Trial"}:  true,
		{Entity: "tri"}:    false,
		{Also: func(*audit.Entry) bool { return true }}:  true,
		{Also: func(*audit.Entry) bool { return false }}: false,
		{Actor: "dana", Entity: "grant"}:                 false,
	} {
		if got := f.matches(e); got != want {
			t.Errorf("%+v: got %v", f, got)
		}
	}
}

func TestTheAuditFilterIncludesItsLastDay(t *testing.T) {
	day := time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC)
	begins, ends, err := Filter{From: "2027-03-01", To: "2027-03-01"}.days()
	if err != nil || !begins.Equal(day) || !ends.Equal(day.AddDate(0, 0, 1)) {
		t.Errorf("one day: %v to %v, %v", begins, ends, err)
	}
	begins, ends, err = Filter{}.days()
	if err != nil || !begins.IsZero() || !ends.IsZero() {
		t.Errorf("no days: %v to %v, %v", begins, ends, err)
	}
}

func TestTheAuditFilterRefusesBadDays(t *testing.T) {
	for f, want := range map[*Filter]string{
		{From: "March"}:                        "must be a date",
		{To: "1969-12-31"}:                     "must be a date",
		{From: "2027-03-02", To: "2027-03-01"}: "must not be before the first day",
	} {
		if _, _, err := f.days(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", f, err, want)
		}
	}
}

func TestAnExportedCellIsNeverAFormula(t *testing.T) {
	for cell, want := range map[string]string{
		"": "", " ": " ", "acme": "acme", "a=b": "a=b", "=1+1": "'=1+1", " +1": "' +1", "-1": "'-1", "@a": "'@a", "\ta": "'\ta",
	} {
		if got := escapeFormula(cell); got != want {
			t.Errorf("%q: got %q, want %q", cell, got, want)
		}
	}
}
