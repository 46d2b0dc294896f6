package sheet

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"io"
	"maps"
	"slices"
	"strconv"
	"time"

	usageops "github.com/plangate/plangate/shared/ops/usage"
)

// mostPropertyColumns is how many property names get a column each. The others share the last column, as JSON.
const mostPropertyColumns = 100

// WriteUsageCSV turns JSON Lines of usage records into CSV.
func WriteUsageCSV(out io.Writer, records io.ReadSeeker) error {
	names, hasOthers, err := propertyNames(records)
	if err != nil {
		return err
	}
	headings := []string{"id", "at", "workspace", "feature", "user", "amount"}
	for _, name := range names {
		headings = append(headings, "property:"+name)
	}
	if hasOthers {
		headings = append(headings, "other_properties")
	}

	w := csv.NewWriter(out)
	if err := w.Write(headings); err != nil {
		return err
	}
	err = eachRow(records, func(r usageops.Record) error { return w.Write(usageCells(r, names, hasOthers)) })
	w.Flush()
	return cmp.Or(err, w.Error())
}

// propertyNames returns the names that get a column, in order, and whether there are others.
func propertyNames(records io.ReadSeeker) (names []string, hasOthers bool, err error) {
	seen := map[string]bool{}
	err = eachRow(records, func(r usageops.Record) error {
		for _, name := range slices.Sorted(maps.Keys(r.Properties)) {
			if len(seen) < mostPropertyColumns {
				seen[name] = true
			}
			hasOthers = hasOthers || !seen[name]
		}
		return nil
	})
	return slices.Sorted(maps.Keys(seen)), hasOthers, err
}

// usageCells guards every text. The amount is left bare, so that a negative one is still a number.
func usageCells(r usageops.Record, names []string, hasOthers bool) []string {
	user := *cmp.Or(r.User, new(string))
	cells := []string{
		guarded(r.ID), r.At.UTC().Format(time.RFC3339Nano), guarded(r.Workspace), guarded(r.Feature), guarded(user),
		strconv.FormatInt(r.Amount, 10),
	}
	others := maps.Clone(r.Properties)
	for _, name := range names {
		cells = append(cells, guarded(r.Properties[name]))
		delete(others, name)
	}
	if !hasOthers {
		return cells
	}
	if len(others) == 0 {
		return append(cells, "")
	}
	text, _ := json.Marshal(others) // any text has JSON
	return append(cells, string(text))
}
