package sheet

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/ops/transfer"
)

// WriteCSV turns JSON Lines of rows into CSV, with the columns that any of them has.
func WriteCSV(out io.Writer, rows io.ReadSeeker) error {
	used := map[string]bool{"id": true}
	err := eachRow(rows, func(row transfer.Row) error {
		for column := range row {
			used[column] = true
		}
		return nil
	})
	if err != nil {
		return err
	}
	order := slices.Concat(transfer.Columns, transfer.Families)
	place := func(column string) int {
		family, _, _ := strings.Cut(column, ":")
		return slices.Index(order, family)
	}
	columns := slices.SortedFunc(maps.Keys(used), func(a, b string) int { return cmp.Or(place(a)-place(b), cmp.Compare(a, b)) })

	headings := make([]string, len(columns))
	for i, column := range columns {
		headings[i] = headingOf(column)
	}
	w := csv.NewWriter(out)
	if err := w.Write(headings); err != nil {
		return err
	}
	err = eachRow(rows, func(row transfer.Row) error {
		cells := make([]string, len(columns))
		for i, column := range columns {
			cells[i] = cellOf(column, row[column])
		}
		return w.Write(cells)
	})
	w.Flush()
	return cmp.Or(err, w.Error())
}

func eachRow[T any](rows io.ReadSeeker, visit func(T) error) error {
	_, err := rows.Seek(0, io.SeekStart)
	for decoder := json.NewDecoder(rows); err == nil; {
		var row T
		err = decoder.Decode(&row)
		if err == nil {
			err = visit(row)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
