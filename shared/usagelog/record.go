// Package usagelog says where a count's use went. It does no I/O.
//
// Each change of a count that has log_days is kept twice, in the same write as the count: as a Record, and as an addition
// to the totals of its Day. A breakdown reads only days, so what it costs does not depend on the number of records.
package usagelog

import (
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/usage"
)

// The limits on a request's properties.
const (
	MaxProperties    = 10
	MaxNameBytes     = 64
	MaxPropertyBytes = 128
)

// Properties are what the application says about some use, such as the model that it took.
type Properties map[string]string

// Check refuses properties that are past a limit.
func (p Properties) Check() error {
	if len(p) > MaxProperties {
		return fault.Field("properties", "has %d names; the limit is %d", len(p), MaxProperties)
	}
	for _, name := range slices.Sorted(maps.Keys(p)) {
		switch {
		case name == "" || len(name) > MaxNameBytes:
			return fault.Field("properties", "a name has %d bytes; it takes 1 to %d", len(name), MaxNameBytes)
		case len(p[name]) > MaxPropertyBytes:
			return fault.Field("properties."+name, "has %d bytes; the limit is %d", len(p[name]), MaxPropertyBytes)
		}
	}
	return nil
}

// Log names the log of one count. The users of a feature that each has a count of share one log.
type Log struct {
	usage.Owner
	Feature string
}

// LogOf returns the log of a count.
func LogOf(k usage.Key) Log { return Log{Owner: k.Owner, Feature: k.Feature} }

// Record is one change of a count. It is stored as it is, so its names are short.
type Record struct {
	// ID and At are those of the write that the record was part of. They are filled in when it is read.
	ID string    `json:"-"`
	At time.Time `json:"-"`
	// Feature is the one that was asked for, which in a pool's log is the one that drew.
	Feature string `json:"f"`
	// Amount is in the units of the log's feature, and negative where the count fell.
	Amount int64 `json:"a"`
	// Workspace is set in an account's log.
	Workspace  string     `json:"w,omitempty"`
	User       string     `json:"u,omitempty"`
	Properties Properties `json:"p,omitempty"`
	// Period is the one whose use it changed.
	Period Period `json:"t,omitempty"`
}

// Period names a period by its start, in Unix seconds. It is 0 for a count that never resets.
type Period int64

// PeriodFrom returns the name of the period that starts at a time, which may be zero.
func PeriodFrom(start time.Time) Period {
	if start.IsZero() {
		return 0
	}
	return Period(start.Unix())
}

// Entry is a record that is about to be written, with where it goes.
type Entry struct {
	Record
	Log  Log
	Day  DayKey
	Kept time.Duration
}

// EntryOf returns the entry for a record of a feature's count. zone is the workspace's.
func EntryOf(spec *catalog.FeatureSpec, count usage.Key, r Record, zone *time.Location) Entry {
	day := DayKey{Date: DateOf(r.At, zone)}
	if DaysKnowPeriods(spec) {
		day.Period = r.Period
	}
	return Entry{Record: r, Log: LogOf(count), Day: day, Kept: Kept(spec)}
}

// Kept returns for how long the records of a feature that has a log are kept.
func Kept(spec *catalog.FeatureSpec) time.Duration {
	return time.Duration(*spec.LogDays) * 24 * time.Hour
}

// DateOf returns the date of a time in a zone, as in 2027-01-31.
func DateOf(t time.Time, zone *time.Location) string { return t.In(zone).Format(time.DateOnly) }

// DaysKnowPeriods reports whether a feature's daily totals are kept apart by period. They are not where a day can have
// very many periods. The running period of such a feature is broken down from its records.
func DaysKnowPeriods(spec *catalog.FeatureSpec) bool {
	short := spec.Period() == "minute" || spec.Period() == "hour"
	eachUsersOwn := spec.UserScoped() && spec.ByFirstUse()
	return !short && !eachUsersOwn
}
