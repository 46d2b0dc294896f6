package books

import "time"

const day = 24 * time.Hour

// schedule is all that decides when a count resets.
type schedule struct {
	rhythm
	zone *time.Location
	// origin is the subscription's billing anchor, or else the workspace's creation.
	origin               time.Time
	subscription         string
	trialStart, trialEnd time.Time
}

// shift moves a time by whole periods. A month that lacks its day ends on its last.
func (r rhythm) shift(t time.Time, periods int) time.Time {
	n := periods * r.Every
	switch r.Reset {
	case "hour":
		return t.Add(time.Duration(n) * time.Hour)
	case "day":
		return t.AddDate(0, 0, n)
	case "week":
		return t.AddDate(0, 0, 7*n)
	case "year":
		n *= 12
	}
	first := t.AddDate(0, 0, 1-t.Day()).AddDate(0, n, 0)
	last := first.AddDate(0, 1, -1).Day()
	return first.AddDate(0, 0, min(t.Day(), last)-1)
}

// around returns the resets on either side of a time, counted from one reset.
func (r rhythm) around(reset, t time.Time) (before, after time.Time) {
	n := int(t.Sub(reset) / r.shift(reset, 1).Sub(reset))
	for r.shift(reset, n).After(t) {
		n--
	}
	for !r.shift(reset, n+1).After(t) {
		n++
	}
	return r.shift(reset, n).UTC(), r.shift(reset, n+1).UTC()
}

// bounds returns the period that a time would be in, had the schedule always held.
func (s schedule) bounds(t time.Time) (start, end time.Time) {
	switch {
	case s.Anchor == "first_use":
		return t, s.shift(t, 1)
	case s.Anchor == "billing" && t.Before(s.trialEnd):
		return s.boundsOnTrial(t)
	case s.Anchor == "billing":
		return s.around(s.origin, t)
	case s.Reset == "hour":
		return s.around(newYear(time.UTC), t)
	}
	return s.around(newYear(s.zone), t)
}

// newYear returns the start of a year that begins on a Monday, and so of every kind of calendar period.
func newYear(zone *time.Location) time.Time { return time.Date(2024, 1, 1, 0, 0, 0, 0, zone) }

// endOfNext returns the end of the period that follows a reset, which was promised in some zone. Each local date has one allowance.
func (s schedule) endOfNext(reset time.Time, zone *time.Location) time.Time {
	if s.Anchor == "calendar" && s.Reset != "hour" {
		reset = sameTime(reset, zone, s.zone)
	}
	_, end := s.bounds(reset)
	return end
}

// sameTime returns when the clocks of one zone show what those of another show at a time.
func sameTime(t time.Time, from, to *time.Location) time.Time {
	t = t.In(from)
	return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), 0, to).UTC()
}

// from returns the schedule as it is for a count that takes it up at a time, which may be in mid-trial.
func (s schedule) from(t time.Time) schedule {
	s.trialStart = t
	return s
}

// boundsOnTrial counts periods back from the trial's end. The first takes any odd days, unless they are within an hour of a whole period.
func (s schedule) boundsOnTrial(t time.Time) (start, end time.Time) {
	whole, first := s.around(s.trialEnd, s.trialStart)
	if s.trialStart.Sub(whole) > time.Hour && first.Before(s.trialEnd) {
		_, first = s.around(s.trialEnd, first)
	}
	if t.Before(first) {
		return s.trialStart, first
	}
	return s.around(s.trialEnd, t)
}

// restarts reports whether going over to this schedule closes the running period.
func (s schedule) restarts(old schedule, running *period, now time.Time) bool {
	if s.rhythm != old.rhythm || s.Anchor != "billing" {
		return s.rhythm != old.rhythm
	}
	_, end := s.from(now).bounds(now)
	switch {
	case end.Equal(running.end):
		return false
	case !s.trialEnd.IsZero():
		return !s.trialEnd.Equal(old.trialEnd)
	}
	return s.subscription != "" && (old.subscription == "" || !old.trialEnd.IsZero() || !s.origin.Equal(old.origin))
}
