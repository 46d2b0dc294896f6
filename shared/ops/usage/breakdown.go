package usage

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/usagelog"
)

// mostCommits is how many commits' records are read for the running period of a feature whose days do not know periods.
const mostCommits = 5000

// Breakdown is where a count's use went.
type Breakdown struct {
	usagelog.Breakdown
	catalog.Measure
}

// Breakdown breaks down a feature's use on some days, or with no dates the use that counts now.
func (o *Ops) Breakdown(ctx context.Context, q LogQuery, by string) (Breakdown, error) {
	question := usagelog.Question{By: by, User: q.User}
	if err := question.Check(); err != nil {
		return Breakdown{}, err
	}
	l, err := o.openLog(ctx, q)
	if err != nil {
		return Breakdown{}, err
	}
	out := Breakdown{Measure: l.spec.Measure()}
	if q.From == "" && q.To == "" {
		out.Breakdown, err = o.breakRunning(ctx, l, q, question)
	} else {
		out.Breakdown, err = o.breakDates(ctx, l, question)
	}
	return out, err
}

func (o *Ops) breakDates(ctx context.Context, l *openLog, question usagelog.Question) (b usagelog.Breakdown, err error) {
	if err := cmp.Or(l.checkWholeDay("from", l.from), l.checkWholeDay("to", l.before)); err != nil {
		return b, err
	}
	var last string
	if !l.before.IsZero() {
		last = usagelog.DateOf(l.before.Add(-time.Second), l.zone)
	}
	oldest := usagelog.DateOf(l.oldest, l.zone)
	days, err := o.Store.LogDays(ctx, l.log, usagelog.DateOf(l.kept(l.from), l.zone), last)
	b = usagelog.Break(days, question)
	if usagelog.DateOf(l.from, l.zone) < oldest {
		b.Complete = false
	}
	return b, err
}

func (l *openLog) checkWholeDay(field string, t time.Time) error {
	if t.IsZero() || t.Equal(l.startOf(usagelog.DateOf(t, l.zone))) {
		return nil
	}
	return fault.Field(field, "a breakdown has whole days in the workspace's zone, %s; give a date such as 2027-01-31", l.zone)
}

// breakRunning breaks down the use that counts now. What the count has beyond its log goes into the rest: use from before
// the log began or that it has forgotten, and use that came by an import or a move.
func (o *Ops) breakRunning(ctx context.Context, l *openLog, q LogQuery, question usagelog.Question) (b usagelog.Breakdown, err error) {
	if l.spec.UserScoped() && l.spec.ByFirstUse() && q.User == "" {
		return b, fault.Field("user", "is required unless from or to is given, since each user's period of %q begins with their own use", q.Feature)
	}
	days, err := o.runningDays(ctx, l, q.User)
	if err != nil {
		return b, err
	}
	b = usagelog.Break(days, question)
	hasOneCount := l.spec.UserScoped() == (q.User != "")
	if !hasOneCount || b.Total == l.line.Used() {
		return b, nil
	}

	// The count and its days are not read at one moment. If the count moved meanwhile, that may be the whole difference.
	again, err := o.openLog(ctx, q)
	if err != nil {
		return b, err
	}
	least, most := min(l.line.Used(), again.line.Used()), max(l.line.Used(), again.line.Used())
	b.AddRest(min(max(b.Total, least), most) - b.Total)
	return b, nil
}

// runningDays returns the totals of the periods whose use counts now.
func (o *Ops) runningDays(ctx context.Context, l *openLog, user string) (days []usagelog.Day, err error) {
	starts := l.line.CountingStarts()
	if l.spec.ByFirstUse() && l.line.Used() == 0 && l.line.Period.End.IsZero() {
		return nil, nil // no period is running
	}
	from := l.kept(slices.MinFunc(starts, time.Time.Compare))
	if usagelog.DaysKnowPeriods(l.spec) {
		const zoneChange = 24 * time.Hour // dates are in the zone of the time
		days, err = o.Store.LogDays(ctx, l.log, usagelog.DateOf(l.kept(from.Add(-zoneChange)), l.zone), "")
	} else {
		var records []usagelog.Record
		records, _, err = o.Store.LogRecords(ctx, l.log, from, time.Time{}, "", mostCommits)
		ofOthers := func(r usagelog.Record) bool { return user != "" && r.User != user }
		days = usagelog.DaysOf(slices.DeleteFunc(records, ofOthers), l.zone)
	}
	return slices.DeleteFunc(days, func(d usagelog.Day) bool {
		return !slices.ContainsFunc(starts, func(start time.Time) bool { return usagelog.PeriodFrom(start) == d.Period })
	}), err
}
