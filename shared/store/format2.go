package store

import (
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/moment"
	"github.com/plangate/plangate/shared/usage"
)

// This file reads the counters, periods and catalogs of formats 1 and 2. Each is stored in the present format at its next write.

// format2Counter is a counter, or a closed period. It has its schedule, and none of its other terms.
type format2Counter struct {
	Generation string `json:"epoch"`
	usage.Window
	usage.Schedule
	Rev     int       `json:"rev"`
	Written time.Time `json:"written"`
	Carried []struct {
		Used     int64     `json:"used"`
		Until    time.Time `json:"until"`
		Promised time.Time `json:"promised"`
		In       []string  `json:"in"`
	} `json:"carried"`
	WasCount bool  `json:"was_count"`
	Lapsed   int64 `json:"lapsed"`
	Credits  struct {
		Grants     []usage.Grant `json:"grants"`
		Holds      usage.Holds   `json:"holds"`
		Allowance  int64         `json:"allowance"`
		Spent      []usage.Spend `json:"spent"`
		Earlier    []usage.Spend `json:"earlier"`
		EarlierEnd time.Time     `json:"earlier_end"`
	} `json:"credits"`
}

func (old *format2Counter) counter() *usage.Counter {
	c := &usage.Counter{
		Rev: old.Rev, Generation: old.Generation,
		Seen:             moment.Moment{At: old.Start},
		Terms:            usage.Terms{Schedule: old.Schedule, Billed: !old.Anchor.IsZero()},
		AllowanceUnknown: true,
		Period:           usage.Period{Window: old.Window, Limit: old.Credits.Allowance, Spent: old.Credits.Spent},
		Grants:           old.Credits.Grants, Holds: old.Credits.Holds,
		WasCount: old.WasCount, Lapsed: old.Lapsed,
	}
	if old.Date != "" { // its zone was not stored, and a new zone leaves the running period alone
		c.Terms.Zone = "UTC"
	}
	if !old.Written.IsZero() { // it was cut to the second
		c.Seen.At = old.Written.Add(time.Second - 1)
	}

	spent, unlinked := old.Credits.Earlier, true
	for _, part := range old.Carried {
		carried := unrecorded([]usage.Spend{{Amount: part.Used}}, part.Promised)
		carried.Carried, carried.Until, carried.CopyOf = true, part.Until, part.In
		c.Earlier = append(c.Earlier, carried)
		if part.Promised.Equal(old.Credits.EarlierEnd) { // the part has what the allowance paid for
			spent = slices.DeleteFunc(spent, func(s usage.Spend) bool { return s.Grant == "" })
			unlinked = false
		}
	}
	if len(spent) > 0 {
		last := unrecorded(spent, old.Credits.EarlierEnd)
		last.Unlinked = unlinked
		c.Earlier = append(c.Earlier, last)
	}
	return c
}

// period returns a closed period. Its limit was not stored.
func (old *format2Counter) period(owner usage.Owner, used int64) *usage.Closed {
	c := unrecorded([]usage.Spend{{Amount: used}}, old.End)
	c.Window, c.Limit = old.Window, catalog.Unlimited
	c.Filed = &usage.Filing{Owner: owner, Rev: old.Rev}
	return &c
}

// unrecorded returns use that has no record of what it drew from pools.
func unrecorded(spent []usage.Spend, resetsAt time.Time) usage.Closed {
	c := usage.Closed{Period: usage.Period{Spent: spent}, ResetsAt: resetsAt}
	c.Unrecorded = c.Totals().Used
	return c
}

// format2Release kept the dates of the edits that changed a schedule, and copies of the catalogs that rolled over.
type format2Release struct {
	catalog.Release
	Rescheduled map[string]time.Time `json:"rescheduled"`
	Earlier     []struct {
		Until    time.Time        `json:"until"`
		Document catalog.Document `json:"document"`
	} `json:"earlier"`
}

func (old *format2Release) release() *catalog.Release {
	r := &old.Release
	changed := func(at time.Time) {
		if at.After(r.TermsChanged.At) {
			r.TermsChanged.At = at
		}
	}
	lookBack := func(feature string, d time.Duration) {
		if r.Lookbacks == nil {
			r.Lookbacks = map[string]time.Duration{}
		}
		r.Lookbacks[feature] = max(r.Lookbacks[feature], d)
	}
	for feature, at := range old.Rescheduled {
		changed(at.Add(time.Second - 1))                     // it was cut to the second
		lookBack(feature, catalog.LongestPeriods("year", 2)) // its earlier periods are not known here
	}
	for _, e := range old.Earlier {
		changed(e.Until)
		for _, was := range e.Document.Features {
			i := slices.IndexFunc(r.Document.Features, func(is catalog.FeatureSpec) bool { return is.Key == was.Key })
			if i >= 0 {
				lookBack(was.Key, r.Document.Features[i].Lookback(was.RolloverPeriods()))
			}
		}
	}
	return r
}
