package console

import (
	"fmt"
	"slices"
	"time"

	usageops "github.com/plangate/plangate/shared/ops/usage"
	"github.com/plangate/plangate/shared/usagelog"
)

// This file lays out breakdowns for drawing. Places and sizes are percentages of their frame.

const (
	// fewestDays keeps the columns of a short chart narrow.
	fewestDays = 7
	// topRows is how many rows of a ranking show before it is unfolded.
	topRows = 10
)

// dayChart is use by day. A day without use leaves a gap, and a negative one hangs below the axis.
type dayChart struct {
	Columns     []dayColumn
	First, Last string
	Peak        dayColumn
	Axis        string
	Note        string
}

type dayColumn struct {
	Date, Amount        string
	X, Y, Width, Height string
}

func percent(part, whole float64) string { return fmt.Sprintf("%.2f%%", 100*part/whole) }

func drawDays(b usageops.Breakdown) *dayChart {
	chart := &dayChart{Note: incompleteNote(b)}
	days := slices.DeleteFunc(slices.Clone(b.Items), func(s usagelog.Share) bool { return s.Key == nil })
	if len(days) == 0 {
		return chart
	}
	var top, bottom float64
	for _, d := range days {
		top = max(top, float64(d.Amount))
		bottom = min(bottom, float64(d.Amount))
	}
	last := dateOf(days[len(days)-1])
	slots := max(daysBetween(dateOf(days[0]), last)+1, fewestDays)
	first := last.AddDate(0, 0, 1-int(slots))
	chart.First = first.Format(dayLayout)
	chart.Last = last.Format(dayLayout)
	chart.Axis = percent(top, top-bottom)

	for _, d := range days {
		n := float64(d.Amount)
		column := dayColumn{
			Date: dateOf(d).Format(dayLayout), Amount: signedAmount(b.Measure, d.Amount),
			X: percent(daysBetween(first, dateOf(d))+0.1, slots), Width: percent(0.8, slots),
			Y: percent(top-max(n, 0), top-bottom), Height: percent(max(n, -n), top-bottom),
		}
		if n == top {
			chart.Peak = column
		}
		chart.Columns = append(chart.Columns, column)
	}
	return chart
}

const dayLayout = "2 Jan 2006"

func dateOf(day usagelog.Share) time.Time {
	date, _ := time.Parse(time.DateOnly, *day.Key) // the log wrote it
	return date
}

func daysBetween(first, last time.Time) float64 { return last.Sub(first).Hours() / 24 }

// ranking is use by user, feature or property, largest first.
type ranking struct {
	Title, Note string
	Top, More   []rankingRow
}

type rankingRow struct {
	Label, Amount, Width string
	// Keyless is set where the label is the console's own, so that no user's text can pass for it.
	Keyless bool
}

// rankingOf labels each key with name, and the empty key with blank.
func rankingOf(title string, b usageops.Breakdown, blank string, name func(key string) string) ranking {
	var most int64 = 1
	for _, share := range b.Items {
		most = max(most, share.Amount)
	}
	var rows []rankingRow
	for _, share := range b.Items {
		if share.Key == nil {
			continue
		}
		rows = append(rows, rankingRow{
			Label: either(*share.Key == "", blank, name(*share.Key)), Keyless: *share.Key == "",
			Amount: signedAmount(b.Measure, share.Amount), Width: percent(float64(max(share.Amount, 0)), float64(most)),
		})
	}
	cut := min(len(rows), topRows)
	return ranking{Title: title, Note: incompleteNote(b), Top: rows[:cut], More: rows[cut:]}
}

// incompleteNote says what a breakdown leaves unnamed. It is empty for a complete one.
func incompleteNote(b usageops.Breakdown) string {
	if b.Complete {
		return ""
	}
	if last := len(b.Items) - 1; last >= 0 && b.Items[last].Key == nil {
		return "Unnamed: " + signedAmount(b.Measure, b.Items[last].Amount) +
			". That part of the total was not recorded, is older than the log, or is past what the log keeps apart."
	}
	return "Some use may be missing: the dates go back further than the log, or a day had more users than it keeps apart."
}
