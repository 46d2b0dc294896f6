package console

import (
	"cmp"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/usage"
)

// The chart's frame, in the units of its template's viewBox.
const (
	periodsWidth, periodsFloor, periodsHeight = 420, 150, 132
	mostPeriods, mostLabels                   = 12, 6
)

// periodChart is a workspace's use of one metered feature, period by period.
type periodChart struct {
	Feature, Action string
	User            string   // whose count it is, if a user's
	Others          []string // that can be charted; nil if there is no choice
	Columns         []periodColumn
	Limit           string // empty if there is none
	LimitY          int
}

type periodColumn struct {
	Label, Short, Used, Figure  string
	X, Y, Width, Height, Middle int
	Current, Labelled           bool
}

// usageChart charts the feature that the address names, else the most used. It is nil if none is metered.
func (req *request) usageChart(ev *access.Evaluation, lines []usage.Line) (*periodChart, error) {
	metered := slices.DeleteFunc(slices.Clone(lines), func(l usage.Line) bool { return l.Feature == nil || !l.Feature.Spec.Metered() })
	if len(metered) == 0 {
		return nil, nil
	}
	line := slices.MaxFunc(metered, func(a, b usage.Line) int { return cmp.Compare(a.Used(), b.Used()) })
	if i := slices.IndexFunc(metered, func(l usage.Line) bool { return l.Key == req.query("usage") }); i >= 0 {
		line = metered[i]
	}
	w := ev.Workspace
	periods, _, err := req.usage.PeriodsOf(req.ctx, line, "", mostPeriods-1)
	if err != nil {
		return nil, err
	}
	slices.Reverse(periods)
	running := answer.Period{Start: line.Period.Start, Used: line.Used()}
	chart := drawPeriods(append(periods, running), line.Feature.Spec, line.Limit, w.Zone())
	chart.Action, chart.User = link("workspaces", w.ID), req.query("user")
	if len(metered) > 1 {
		chart.Others = mapped(metered, func(l usage.Line) string { return l.Key })
	}
	return chart, nil
}

// drawPeriods takes periods oldest first, of which the last is the present one.
func drawPeriods(periods []answer.Period, spec *catalog.FeatureSpec, limit int64, zone *time.Location) *periodChart {
	most := max(limit, 1)
	for _, c := range periods {
		most = max(most, c.Used)
	}
	heightOf := func(n int64) int { return int(float64(n) / float64(most) * periodsHeight) }
	chart := &periodChart{Feature: spec.Key}
	if limit > 0 {
		chart.Limit, chart.LimitY = amount(spec.Measure(), limit), periodsFloor-heightOf(limit)
	}
	layout := cmp.Or(map[string]string{"minute": "15:04", "hour": "15:04", "year": "Jan 2006"}[spec.Period()], "2 Jan")
	slot := periodsWidth / max(len(periods), mostLabels)
	for i, c := range periods {
		age, height := len(periods)-1-i, max(heightOf(c.Used), 1)
		column := periodColumn{
			Label: c.Start.In(zone).Format("From 2 Jan 2006, 15:04 MST"), Short: c.Start.In(zone).Format(layout),
			Used: amount(spec.Measure(), c.Used), Figure: amount(catalog.Measure{Decimals: spec.Decimals}, c.Used),
			Labelled: len(periods) <= mostLabels || age%2 == 0,
			X:        i*slot + slot/6, Y: periodsFloor - height, Width: slot * 2 / 3, Height: height, Middle: i*slot + slot/2,
		}
		if age == 0 {
			column.Current, column.Label, column.Short = true, "This period", "Now"
		}
		chart.Columns = append(chart.Columns, column)
	}
	return chart
}
