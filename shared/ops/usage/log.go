package usage

import (
	"cmp"
	"context"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/store"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/usagelog"
)

// logEntries returns what a job's movements add to the logs of their counts.
func (j *job) logEntries(ev *access.Evaluation, movements []usage.Movement) (entries []usagelog.Entry) {
	for _, m := range movements {
		f := j.catalog.Feature(m.Key.Feature)
		if f == nil || !f.Limited() || f.Spec.LogDays == nil {
			continue
		}
		r := usagelog.Record{
			At:         ev.Now(),
			Feature:    j.Feature,
			Amount:     m.Amount,
			User:       j.userID(),
			Properties: j.Properties,
			Period:     usagelog.PeriodFrom(m.PeriodStart),
		}
		if m.Key.Account != "" {
			r.Workspace = j.Workspace
		}
		entries = append(entries, usagelog.EntryOf(f.Spec, m.Key, r, ev.Workspace.Zone()))
	}
	return entries
}

// LogQuery picks a part of a feature's log.
type LogQuery struct {
	Workspace, Feature string
	// User is empty for everyone.
	User string
	// From and To may be empty. Each is a date in the workspace's zone, which is included, or a time, of which only From is.
	From, To string
}

// openLog is a feature's log, with its count as it is now.
type openLog struct {
	line usage.Line
	log  usagelog.Log
	spec *catalog.FeatureSpec
	zone *time.Location
	// oldest is the time of the oldest record that is still kept.
	oldest time.Time
	// from and before are the query's bounds. Either may be zero.
	from, before time.Time
}

func (o *Ops) openLog(ctx context.Context, q LogQuery) (*openLog, error) {
	c, err := o.Store.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	spec, err := countedSpec(c, q.Feature)
	if err != nil {
		return nil, err
	}
	if spec.LogDays == nil {
		return nil, fault.New(fault.Invalid, "no_log", "%q keeps no usage log; give it log_days in the catalog", spec.Key)
	}
	line, ev, err := o.openCount(ctx, c, q.Workspace, spec, q.User)
	if err != nil {
		return nil, err
	}
	l := &openLog{line: line, log: usagelog.LogOf(line.Place.Key), spec: spec, zone: ev.Workspace.Zone()}
	l.oldest = ev.Now().Add(-usagelog.Kept(spec))
	if l.from, err = l.bound("from", q.From, 0); err != nil {
		return nil, err
	}
	if l.before, err = l.bound("to", q.To, 1); err != nil {
		return nil, err
	}
	if !l.before.IsZero() && !l.from.Before(l.before) {
		return nil, fault.Field("to", "must come after from")
	}
	return l, nil
}

// bound reads a time, or a date to which it adds some days.
func (l *openLog) bound(field, text string, days int) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	if date, err := time.Parse(time.DateOnly, text); err == nil {
		return l.startOf(date.AddDate(0, 0, days).Format(time.DateOnly)), nil
	}
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return t, fault.Field(field, "must be a date such as 2027-01-31, or a time such as 2027-01-31T09:00:00Z")
	}
	return t, nil
}

// startOf returns the first moment of a date in the workspace's zone.
func (l *openLog) startOf(date string) time.Time {
	t, _ := time.ParseInLocation(time.DateOnly, date, l.zone)
	if usagelog.DateOf(t, l.zone) < date { // its clocks skip midnight
		_, t = t.ZoneBounds()
	}
	return t
}

// kept returns a time, or that of the oldest record if that is later.
func (l *openLog) kept(from time.Time) time.Time {
	if from.Before(l.oldest) {
		return l.oldest
	}
	return from
}

// Record is one change of a count.
type Record struct {
	ID         string              `json:"id"`
	At         time.Time           `json:"at"`
	Feature    string              `json:"feature" doc:"In a pool's log, the feature that drew"`
	Amount     int64               `json:"amount" doc:"In the units of the feature asked for; negative where the count fell"`
	Workspace  string              `json:"workspace" doc:"Another than the one asked about, where an account shares the count"`
	User       *string             `json:"user" doc:"The user's ID"`
	Properties usagelog.Properties `json:"properties"`
}

// Records lists a feature's records, newest first. A page of one user's may come short, with a cursor to go on from.
func (o *Ops) Records(ctx context.Context, q LogQuery, after string, n int) ([]*Record, string, error) {
	l, err := o.openLog(ctx, q)
	if err != nil {
		return nil, "", err
	}
	list := func(ctx context.Context, after string, n int) ([]usagelog.Record, string, error) {
		return o.Store.LogRecords(ctx, l.log, l.kept(l.from), l.before, after, n)
	}
	return store.FilteredPage(ctx, after, n, list, func(r usagelog.Record) (*Record, string) {
		if q.User != "" && r.User != q.User {
			return nil, ""
		}
		if r.Properties == nil {
			r.Properties = usagelog.Properties{}
		}
		return &Record{
			ID: r.ID, At: r.At, Feature: r.Feature, Amount: r.Amount, Workspace: cmp.Or(r.Workspace, q.Workspace),
			User: answer.OrNull(r.User), Properties: r.Properties,
		}, r.ID
	})
}
