package usagelog

import (
	"maps"
	"slices"
	"time"
)

// What one day keeps apart. Every write is charged for the whole day, so the first to come are kept and the rest are summed up.
const (
	// MostUsers counts a user once for each feature that they drew with.
	MostUsers         = 100
	MostNames         = 10
	MostValues        = 100
	MostValuesPerName = 25
)

// DayKey names the totals of one date. A date on which a period ends has totals for each of the two periods.
type DayKey struct {
	Date   string
	Period Period
}

// Kind is what a total is of.
type Kind string

// The kinds of total. Whatever of a feature's total is in no user's, or of a name's in no value's, is the rest.
const (
	// OfFeature has the feature as its Name. These add up to all of the day's use.
	OfFeature Kind = "f"
	// OfUser has the feature as its Name, and the user's ID as its Value. That is empty for use with no user.
	OfUser Kind = "u"
	// OfName is all the use that had a property, and OfValue the part of that with one value.
	OfName  Kind = "n"
	OfValue Kind = "v"
	// OfLostNames counts the properties whose names the day had no room for.
	OfLostNames Kind = "x"
)

// Total names one of a day's totals.
type Total struct {
	Kind        Kind
	Name, Value string
}

// Totals are amounts by what they are of.
type Totals map[Total]int64

// Day is the totals of one date.
type Day struct {
	DayKey
	Totals Totals
}

// Additions returns what some records add to a day that has some totals already.
func Additions(have Totals, records []Record) Totals {
	a := additions{have: have, added: Totals{}, valuesOf: map[string]int{}, count: map[Kind]int{}}
	for total := range have {
		a.note(total)
	}
	for _, r := range records {
		a.add(Total{Kind: OfFeature, Name: r.Feature}, r.Amount)
		a.add(Total{Kind: OfUser, Name: r.Feature, Value: r.User}, r.Amount)
		for _, name := range slices.Sorted(maps.Keys(r.Properties)) {
			if a.add(Total{Kind: OfName, Name: name}, r.Amount) {
				a.add(Total{Kind: OfValue, Name: name, Value: r.Properties[name]}, r.Amount)
			} else {
				a.add(Total{Kind: OfLostNames}, 1)
			}
		}
	}
	return a.added
}

type additions struct {
	have, added Totals
	// count is how many totals of each kind take up room, and valuesOf how many values each name has.
	count    map[Kind]int
	valuesOf map[string]int
}

// add adds to a total if the day has it or has room for it, and reports whether it did.
func (a *additions) add(total Total, amount int64) bool {
	_, had := a.have[total]
	_, begun := a.added[total]
	if !had && !begun {
		if !a.hasRoomFor(total) {
			return false
		}
		a.note(total)
	}
	a.added[total] += amount
	return true
}

func (a *additions) note(total Total) {
	if total.Kind == OfUser && total.Value == "" {
		return
	}
	a.count[total.Kind]++
	if total.Kind == OfValue {
		a.valuesOf[total.Name]++
	}
}

func (a *additions) hasRoomFor(total Total) bool {
	switch total.Kind {
	case OfUser:
		return total.Value == "" || a.count[OfUser] < MostUsers
	case OfName:
		return a.count[OfName] < MostNames
	case OfValue:
		return a.count[OfValue] < MostValues && a.valuesOf[total.Name] < MostValuesPerName
	default:
		return true
	}
}

// DaysOf sums up some records as their days would.
func DaysOf(records []Record, zone *time.Location) (days []Day) {
	byDay := map[DayKey][]Record{}
	for _, r := range records {
		key := DayKey{Date: DateOf(r.At, zone), Period: r.Period}
		byDay[key] = append(byDay[key], r)
	}
	for key, ofDay := range byDay {
		days = append(days, Day{DayKey: key, Totals: Additions(nil, ofDay)})
	}
	return days
}

// sum adds up the day's totals of a kind that pass a test.
func (d Day) sum(kind Kind, passes func(Total) bool) (amount int64) {
	for total, n := range d.Totals {
		if total.Kind == kind && passes(total) {
			amount += n
		}
	}
	return amount
}

func anyTotal(Total) bool { return true }

// all returns all of the day's use.
func (d Day) all() int64 { return d.sum(OfFeature, anyTotal) }
