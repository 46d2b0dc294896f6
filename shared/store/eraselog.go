package store

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/plangate/plangate/shared/erasure"
	"github.com/plangate/plangate/shared/usagelog"
)

// This file has the erasure rules for the usage log. A workspace's own log goes with it. Any other keeps every amount.

// mostSampled bounds the items of records that are read to decide about one day's totals.
// Past it, a total that may be someone else's goes into the day's rest.
const mostSampled = 2000

// No time zone is as far as this from UTC.
const zoneReach = 15 * time.Hour

func scrubLog(x *scrub) {
	switch {
	case keyPart(x.key.pk, 1) == "WS" && x.erasedOwner(keyPart(x.key.pk, 2), keyPart(x.key.pk, 3)):
		x.deleted = true
	case strings.HasPrefix(x.key.sk, dayPrefix):
		x.scrubDay()
	default:
		x.scrubRecords()
	}
}

// isErased reports whether a record of an item is that of an erased user, or of an erased member of the account.
func (x *scrub) isErased(user, member string, page key) bool {
	written := pageWritten(page)
	return x.subjects.User(user, written) || x.erasedAt(member, written)
}

// pageWritten returns when an item of records was written by the real clock. That is the second part of a newPageID.
func pageWritten(k key) time.Time {
	const from, to = len(recordsPrefix) + 16, len(recordsPrefix) + 29
	microseconds, _ := strconv.ParseInt(k.sk[min(from, len(k.sk)):min(to, len(k.sk))], 16, 64) // 0 is before every order
	return time.UnixMicro(microseconds)
}

func (x *scrub) scrubRecords() {
	values := map[usagelog.Total]bool{}
	for _, value := range listAt(x.doc()["records"]) {
		record := objectAt(value)
		properties := objectAt(record["p"])
		if !x.isErased(textAt(record["u"]), textAt(record["w"]), x.key) {
			for name, value := range properties {
				x.set(properties, name, x.subjects.Redact(textAt(value)))
			}
			continue
		}
		erased := usagelog.Record{Feature: textAt(record["f"]), User: textAt(record["u"]), Properties: usagelog.Properties{}}
		for name, value := range properties {
			erased.Properties[name] = textAt(value)
		}
		noteValues(values, erased)
		x.drop(record, "u", "p")
		if x.erasedAt(textAt(record["w"]), pageWritten(x.key)) {
			x.set(record, "w", erasure.Placeholder)
		}
	}
	if len(values) > 0 {
		x.cutValues(values)
	}
}

// noteValues adds the totals that name a record's user, or a value of its properties.
func noteValues(values map[usagelog.Total]bool, r usagelog.Record) {
	if r.User != "" {
		values[usagelog.Total{Kind: usagelog.OfUser, Name: r.Feature, Value: r.User}] = true
	}
	for name, value := range r.Properties {
		values[usagelog.Total{Kind: usagelog.OfValue, Name: name, Value: value}] = true
	}
}

// cutValues takes some users and values of properties out of the totals of the records' day, unless someone else has used them too.
// The day depends on a time zone, so this looks at each that it can be.
func (x *scrub) cutValues(values map[usagelog.Total]bool) {
	at, err := time.Parse(time.RFC3339, textAt(x.doc()["at"]))
	x.fail(err)
	from, to := usagelog.DateOf(at.Add(-zoneReach), time.UTC), usagelog.DateOf(at.Add(zoneReach), time.UTC)
	for _, day := range x.readSpan(x.key.pk, dayPrefix, from, to+highest, everything) {
		for value := range values {
			attribute := totalAttribute(value)
			if day[attribute] != nil && !x.valuesOfOthers(day.key())[value] {
				x.cut(day.key(), attribute)
			}
		}
	}
}

// valuesOfOthers returns the users and the values of properties in those records, of about a day, that are not being erased.
func (x *scrub) valuesOfOthers(day key) map[usagelog.Total]bool {
	values, err := remember(x.related, day, func() (map[usagelog.Total]bool, error) {
		values := map[usagelog.Total]bool{}
		x.eachRecord(day, time.Time{}, func(r usagelog.Record, page key) {
			if !x.isErased(r.User, r.Workspace, page) {
				noteValues(values, r)
			}
		})
		return values, x.err
	})
	x.fail(err)
	return values
}

// eachRecord visits the first records since a time that can be of a day, in any time zone.
func (x *scrub) eachRecord(day key, since time.Time, visit func(r usagelog.Record, page key)) {
	date, err := time.Parse(time.DateOnly, keyPart(day.sk, 1))
	x.fail(err)
	from, to := max(timeInID(since), timeInID(date.Add(-zoneReach))), timeInID(date.Add(24*time.Hour+zoneReach))
	for _, it := range x.readSpan(day.pk, recordsPrefix, from, to, mostSampled) {
		page, err := decode[recordPage](it)
		x.fail(err)
		for _, r := range page.Records {
			r.At = page.At
			visit(r, it.key())
		}
	}
}

// scrubDay moves an erased user's totals into the day's rest, but for what a later user with the same ID has added.
func (x *scrub) scrubDay() {
	day, err := decodeDay(x.item)
	x.fail(err)
	for total, amount := range day.Totals {
		attribute := totalAttribute(total)
		if total.Kind == usagelog.OfValue && x.subjects.Redact(total.Value) != total.Value {
			x.setAttribute(attribute, nil)
		}
		if total.Kind != usagelog.OfUser || !x.subjects.User(total.Value, time.Time{}) {
			continue
		}
		x.guards = append(x.guards, attribute)
		switch later, used := x.laterUse(day.DayKey, total); {
		case !used:
			x.setAttribute(attribute, nil)
		case later != amount:
			x.setAttribute(attribute, number(later))
		}
	}
}

// laterUse adds up a day's records of a user's total that were written after the order to erase the user.
func (x *scrub) laterUse(day usagelog.DayKey, total usagelog.Total) (amount int64, used bool) {
	x.eachRecord(x.key, x.subjects.Since(), func(r usagelog.Record, page key) {
		ofTotal := r.User == total.Value && r.Feature == total.Name && (day.Period == 0 || day.Period == r.Period)
		if !ofTotal || x.subjects.User(r.User, pageWritten(page)) {
			return
		}
		w, err := decodeWorkspace(x.read(workspaceKey(cmp.Or(r.Workspace, keyPart(x.key.pk, 2)))))
		x.fail(err)
		if w != nil && usagelog.DateOf(r.At, w.Zone()) == day.Date {
			amount, used = amount+r.Amount, true
		}
	})
	return amount, used
}
