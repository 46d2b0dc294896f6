package usage

import (
	"time"

	"github.com/plangate/plangate/shared/workspace"
)

// Schedule says when a count resets. The zero Schedule never does.
type Schedule struct {
	Reset string `json:"reset,omitempty"` // minute, hour, day, week, month or year
	// Every is how many of those make a period; 0 stands for one.
	Every int `json:"every,omitempty"`
	// FirstUse opens each period with a use. Such a schedule has no Zone or Anchor.
	FirstUse bool `json:"first_use,omitempty"`
	// Zone names the time zone of calendar periods. Without it, periods count from Anchor in UTC, as Stripe's do.
	Zone   string    `json:"zone,omitempty"`
	Anchor time.Time `json:"anchor,omitzero"`
}

// unixEpoch is where minutes and hours are counted from.
var unixEpoch = time.Unix(0, 0).UTC()

// short reports whether the periods come too often to keep a history of.
func (s Schedule) short() bool { return s.Reset == "minute" || s.Reset == "hour" }

// sameSort reports whether two schedules differ at most in their zone or anchor.
func (s Schedule) sameSort(other Schedule) bool {
	sameLength := s.Reset == other.Reset && s.Every == other.Every
	return sameLength && s.FirstUse == other.FirstUse && s.byCalendar() == other.byCalendar()
}

func (s Schedule) byCalendar() bool { return s.Zone != "" || s.Anchor.Equal(unixEpoch) }

// Window is the time of one period, from Start up to but not including End. It is zero for
// a count that never resets, and for a period that waits for its first use.
type Window struct {
	Start time.Time `json:"start,omitzero"`
	End   time.Time `json:"end,omitzero"`
	// Date is the local date on which a calendar period begins. It names the
	// period in every time zone.
	Date string `json:"date,omitempty"`
}

// following returns the window after one that has ended.
func (s Schedule) following(old Window) Window {
	next := s.WindowAt(old.End)
	// After a move westward it is still, locally, the period that just ended.
	// Each date gets one allowance, so the next period starts early.
	for next.Date != "" && next.Date <= old.Date {
		next = s.WindowAt(next.End)
	}
	next.Start = old.End
	return next
}

// WindowAt returns the period that holds t, or that a first use at t would open.
func (s Schedule) WindowAt(t time.Time) Window {
	switch {
	case s.Reset == "":
		return Window{}
	case s.Zone != "":
		return s.calendarWindow(t)
	case s.FirstUse:
		s.Anchor = t.Truncate(time.Second)
		return Window{Start: s.boundary(0), End: s.boundary(1)}
	}
	// Each boundary is counted from the anchor, never from the boundary before:
	// that is what brings the 31st back after February.
	n := s.estimate(t)
	for s.boundary(n).After(t) {
		n--
	}
	for !s.boundary(n + 1).After(t) {
		n++
	}
	return Window{Start: s.boundary(n), End: s.boundary(n + 1)}
}

const secondsADay = 24 * 60 * 60

var (
	monthsIn  = map[string]int{"month": 1, "year": 12}
	secondsIn = map[string]int64{"minute": 60, "hour": 60 * 60, "day": secondsADay, "week": 7 * secondsADay}
)

// length returns one period in months, or else in seconds.
func (s Schedule) length() (months int, seconds int64) {
	every := max(s.Every, 1)
	return every * monthsIn[s.Reset], int64(every) * secondsIn[s.Reset]
}

// estimate returns about how many periods lie between the anchor and t.
func (s Schedule) estimate(t time.Time) int {
	months, seconds := s.length()
	if seconds > 0 {
		return int((t.Unix() - s.Anchor.Unix()) / seconds)
	}
	return ((t.Year()-s.Anchor.Year())*12 + int(t.Month()-s.Anchor.Month())) / months
}

func (s Schedule) boundary(n int) time.Time {
	a := s.Anchor.UTC()
	months, seconds := s.length()
	if seconds > 0 {
		return time.Unix(a.Unix()+int64(n)*seconds, 0).UTC()
	}
	first := time.Date(a.Year(), a.Month()+time.Month(n*months), 1, a.Hour(), a.Minute(), a.Second(), 0, time.UTC)
	lastDay := first.AddDate(0, 1, -1).Day()
	return first.AddDate(0, 0, min(a.Day(), lastDay)-1)
}

func (s Schedule) calendarWindow(t time.Time) Window {
	zone := workspace.ZoneNamed(s.Zone)
	// Dates are counted in UTC, where every day has 24 hours.
	y, m, d := t.In(zone).Date()
	date := time.Date(y, m, d, 0, 0, 0, 0, time.UTC)
	months, seconds := s.length()
	days := int(seconds / secondsADay)
	if months > 0 {
		date = date.AddDate(0, -(12*y+int(m)-1)%months, 1-d)
	} else {
		const firstMonday = 4 // of January 1970, counting from 0
		sinceMonday := int(date.Unix()/secondsADay) - firstMonday
		date = date.AddDate(0, 0, -(sinceMonday%days+days)%days)
	}
	for {
		next := date.AddDate(0, months, days)
		// Where clocks go back across midnight, t can read as yesterday.
		if end := startOfDay(next, zone); end.After(t) {
			return Window{Start: startOfDay(date, zone), End: end, Date: date.Format(time.DateOnly)}
		}
		date = next
	}
}

// startOfDay returns the first instant at which the zone's clocks show the
// date or a later one. time.Date will not do: where daylight saving skips or
// repeats midnight, it may land on either side.
func startOfDay(date time.Time, zone *time.Location) time.Time {
	for t := date.Add(-24 * time.Hour); ; {
		local := t.In(zone)
		_, offset := local.Zone()
		midnight := date.Add(-time.Duration(offset) * time.Second)
		if midnight.Before(t) {
			return t.UTC() // the clocks jumped over midnight at t
		}
		_, change := local.ZoneBounds()
		if !change.After(t) || midnight.Before(change) {
			return midnight
		}
		t = change
	}
}

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// earliest takes a zero time for never.
func earliest(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// passed reports whether an end, of which zero is never, has come.
func passed(end, now time.Time) bool { return !end.IsZero() && !now.Before(end) }
