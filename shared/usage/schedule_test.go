package usage

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	_ "github.com/plangate/plangate/shared/internal/seeded"
)

func TestWindows(t *testing.T) {
	for _, c := range []struct {
		name            string
		s               Schedule
		now, start, end string
	}{
		{"a day of 25 hours", Schedule{Reset: "day", Zone: "Europe/Paris"}, "10-31T12:00", "10-30T22:00", "10-31T23:00"},
		{"no midnight", Schedule{Reset: "day", Zone: "America/Sao_Paulo"}, "2018-11-04T12:00", "2018-11-04T03:00", "2018-11-05T02:00"},
		{"two midnights", Schedule{Reset: "day", Zone: "America/Havana"}, "2021-11-07T12:00", "2021-11-07T04:00", "2021-11-08T05:00"},
		{"before a skipped day", Schedule{Reset: "day", Zone: "Pacific/Apia"}, "2011-12-30T09:00", "2011-12-29T10:00", "2011-12-30T10:00"},
		{"a week begins on Monday", Schedule{Reset: "week", Zone: "UTC"}, "01-03T23:59", "2026-12-28", "01-04"},
		{"a leap February", Schedule{Reset: "month", Zone: "Asia/Kathmandu"}, "2028-02-29T18:14", "2028-01-31T18:15", "2028-02-29T18:15"},
		{"a quarter", Schedule{Reset: "month", Every: 3, Zone: "UTC"}, "06-30", "04-01", "07-01"},
		{"two years", Schedule{Reset: "year", Every: 2, Zone: "UTC"}, "06-30", "2026-01-01", "2028-01-01"},
		{"the 31st in February", Schedule{Reset: "month", Anchor: at("01-31T09:00")}, "03-01", "02-28T09:00", "03-31T09:00"},
		{"a leap-day anchor", Schedule{Reset: "year", Anchor: at("2028-02-29T09:00")}, "2031-06-01", "2031-02-28T09:00", "2032-02-29T09:00"},
		{"midnight undone", Schedule{Reset: "day", Zone: "America/St_Johns"}, "2010-11-07T03:00", "2010-11-07T02:30", "2010-11-08T03:30"},
		{"two weeks", Schedule{Reset: "week", Every: 2, Zone: "UTC"}, "1970-01-20", "1970-01-19", "1970-02-02"},
		{"two weeks before 1970", Schedule{Reset: "week", Every: 2, Zone: "UTC"}, "1969-12-30", "1969-12-22", "1970-01-05"},
		{"five hours", Schedule{Reset: "hour", Every: 5, Anchor: unixEpoch}, "1970-01-02T00:30", "1970-01-01T20:00", "1970-01-02T01:00"},
		{"a minute", Schedule{Reset: "minute", Anchor: unixEpoch}, "03-01T09:07", "03-01T09:07", "03-01T09:08"},
		{"a first use", Schedule{Reset: "month", FirstUse: true}, "01-31T09:07", "01-31T09:07", "02-28T09:07"},
		{"an anchor in the future", Schedule{Reset: "week", Anchor: at("02-01T09:00")}, "01-15", "01-11T09:00", "01-18T09:00"},
	} {
		if w := c.s.WindowAt(at(c.now)); !w.Start.Equal(at(c.start)) || !w.End.Equal(at(c.end)) {
			t.Errorf("%s: %s to %s, want %s to %s", c.name, w.Start, w.End, c.start, c.end)
		}
	}
}

var zones = rapid.SampledFrom([]string{
	"UTC", "America/Havana", "America/Santiago", "Australia/Lord_Howe", "Pacific/Kiritimati", "Etc/GMT+12", "Asia/Beirut",
})

func drawTime(t *rapid.T, name string) time.Time {
	return at("2015-01-01").Add(time.Duration(rapid.IntRange(0, 20*365*48).Draw(t, name)) * 30 * time.Minute)
}

func TestWindowsTileTime(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := Schedule{Reset: rapid.SampledFrom([]string{"day", "week", "month", "year"}).Draw(t, "reset"), Anchor: drawTime(t, "anchor")}
		if rapid.Bool().Draw(t, "calendar") {
			s.Zone = zones.Draw(t, "zone")
		}
		now := drawTime(t, "now")
		for range 60 {
			w := s.WindowAt(now)
			if now.Before(w.Start) || !now.Before(w.End) || s.WindowAt(w.End.Add(-time.Second)) != w || !s.WindowAt(w.End).Start.Equal(w.End) {
				t.Fatalf("at %s: %+v, then %+v", now, w, s.WindowAt(w.End))
			}
			now = w.End
		}
	})
}

func TestTheScheduleOfAFeature(t *testing.T) {
	for attributes, want := range map[string]Schedule{
		"kind: count":                    {},
		"reset: day":                     {Reset: "day", Zone: "Asia/Tokyo"},
		"reset: month, every: 3":         {Reset: "month", Every: 3, Zone: "Asia/Tokyo"},
		"anchor: billing":                {Reset: "month", Anchor: at("03-10")},
		"reset: hour":                    {Reset: "hour", Anchor: unixEpoch},
		"reset: minute, every: 1":        {Reset: "minute", Anchor: unixEpoch},
		"reset: week, anchor: first_use": {Reset: "week", FirstUse: true},
	} {
		x := newBooks(t, attributes)
		x.moveToZone("Asia/Tokyo")
		x.on("03-10").subscribe("basic")
		if got := x.line().Terms.Schedule; got != want {
			t.Errorf("%s: got %+v, want %+v", attributes, got, want)
		}
	}
}

func TestAWindowOpensWithItsFirstUse(t *testing.T) {
	x := newBooks(t, "reset: hour, anchor: first_use")
	x.on("03-10T09:20").set(0)
	x.settle(x.reserve(5, time.Minute), 0)
	x.has("resets never")
	x.on("03-10T09:30").consume(95)
	x.on("03-10T10:29").consume(5)
	x.has("used 100, resets 03-10T10:30")
	x.on("03-10T10:30").has("used 0, resets never")
	x.on("03-10T15:10").consume(1)
	x.has("used 1, resets 03-10T16:10")
	x.hasHistory()
}
