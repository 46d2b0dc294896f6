package usage

import (
	"testing"
	"time"
	_ "time/tzdata"

	"pgregory.net/rapid"

	_ "github.com/plangate/plangate/shared/internal/seeded"
)

func at(text string) time.Time {
	t, err := time.Parse("2006-01-02T15:04", text)
	if err != nil {
		panic(err)
	}
	return t
}

func zone(name string) *time.Location {
	z, err := time.LoadLocation(name)
	if err != nil {
		panic(err)
	}
	return z
}

func TestWindows(t *testing.T) {
	for _, c := range []struct {
		name            string
		s               Schedule
		now, start, end string
	}{
		{"a day of 25 hours", Schedule{Reset: "day", Zone: zone("Europe/Paris")}, "2027-10-31T12:00", "2027-10-30T22:00", "2027-10-31T23:00"},
		{"a day with no midnight", Schedule{Reset: "day", Zone: zone("America/Sao_Paulo")}, "2018-11-04T12:00", "2018-11-04T03:00", "2018-11-05T02:00"},
		{"a day with two midnights", Schedule{Reset: "day", Zone: zone("America/Havana")}, "2021-11-07T12:00", "2021-11-07T04:00", "2021-11-08T05:00"},
		{"the day before a skipped one", Schedule{Reset: "day", Zone: zone("Pacific/Apia")}, "2011-12-30T09:00", "2011-12-29T10:00", "2011-12-30T10:00"},
		{"a week begins on Monday", Schedule{Reset: "week", Zone: time.UTC}, "2027-01-03T23:59", "2026-12-28T00:00", "2027-01-04T00:00"},
		{"a leap February", Schedule{Reset: "month", Zone: zone("Asia/Kathmandu")}, "2028-02-29T18:14", "2028-01-31T18:15", "2028-02-29T18:15"},
		{"a quarter", Schedule{Reset: "month", Every: 3, Zone: time.UTC}, "2027-06-30T00:00", "2027-04-01T00:00", "2027-07-01T00:00"},
		{"two years", Schedule{Reset: "year", Every: 2, Zone: time.UTC}, "2027-06-30T00:00", "2026-01-01T00:00", "2028-01-01T00:00"},
		{"the 31st in February", Schedule{Reset: "month", Anchor: at("2027-01-31T09:00")}, "2027-03-01T00:00", "2027-02-28T09:00", "2027-03-31T09:00"},
		{"a leap-day anchor", Schedule{Reset: "year", Anchor: at("2028-02-29T09:00")}, "2031-06-01T00:00", "2031-02-28T09:00", "2032-02-29T09:00"},
		{"an anchor in the future", Schedule{Reset: "week", Anchor: at("2027-02-01T09:00")}, "2027-01-15T00:00", "2027-01-11T09:00", "2027-01-18T09:00"},
	} {
		if w := c.s.WindowAt(at(c.now)); !w.Start.Equal(at(c.start)) || !w.End.Equal(at(c.end)) {
			t.Errorf("%s: %s to %s, want %s to %s", c.name, w.Start, w.End, c.start, c.end)
		}
	}
}

var zones = rapid.Map(rapid.SampledFrom([]string{
	"UTC", "America/Havana", "America/Santiago", "Australia/Lord_Howe", "Pacific/Kiritimati", "Etc/GMT+12", "Asia/Beirut",
}), zone)

func drawTime(t *rapid.T, name string) time.Time {
	return at("2015-01-01T00:00").Add(time.Duration(rapid.IntRange(0, 20*365*48).Draw(t, name)) * 30 * time.Minute)
}

func TestWindowsTileTime(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := Schedule{Reset: rapid.SampledFrom([]string{"day", "week", "month", "year"}).Draw(t, "reset"), Anchor: drawTime(t, "anchor")}
		if rapid.Bool().Draw(t, "calendar") {
			s.Zone = zones.Draw(t, "zone")
		}
		now := drawTime(t, "now")
		for range 400 {
			w := s.WindowAt(now)
			if now.Before(w.Start) || !now.Before(w.End) || s.WindowAt(w.End.Add(-time.Second)) != w || !s.WindowAt(w.End).Start.Equal(w.End) {
				t.Fatalf("at %s: %+v, then %+v", now, w, s.WindowAt(w.End))
			}
			now = w.End
		}
	})
}

func TestHoppingBetweenZonesEarnsAtMostTheTimeDifference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const days = 20
		start, allowances := drawTime(t, "start"), map[string]bool{}
		var stored *Counter
		for now := start; now.Before(start.AddDate(0, 0, days)); now = now.Add(3 * time.Hour) {
			r := Read(stored, "e", Schedule{Reset: "day", Zone: zones.Draw(t, "zone")}, now)
			if now.Before(r.Start) || !now.Before(r.End) {
				t.Fatalf("at %s the window is %+v", now, r.Window)
			}
			allowances[r.Term()], stored = true, &r.Counter
		}
		// Zones span 26 hours, so these days touch up to three more dates.
		if len(allowances) > days+3 {
			t.Fatalf("%d allowances in %d days", len(allowances), days)
		}
	})
}
