package sheet

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/plangate/plangate/shared/ops/transfer"
)

// maxTitleLines is how far down the header may be.
const maxTitleLines = 50

var totals = regexp.MustCompile(`(?i)^(totals?|subtotal|sum|summe|gesamt):?$`)

// table is what a header says of the rows below it.
type table struct {
	Options
	columns   []string
	named     int // how many of the columns have a heading
	separator rune
}

func columnName(heading string) string {
	family, name, named := strings.Cut(strings.TrimSpace(heading), ":")
	family = strings.NewReplacer(" ", "_", "-", "_").Replace(strings.ToLower(strings.TrimSpace(family)))
	name = strings.TrimSpace(name)
	switch {
	case !named:
		return family
	case family == "attribute":
		return family + ":" + unescaped(name, breaksHeading)
	}
	return family + ":" + strings.ToLower(name) // as the catalog's keys are
}

func (t *table) reader(text io.Reader) *csv.Reader {
	r := csv.NewReader(text)
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = t.separator, -1, t.separator != '\t'
	return r
}

// findHeader reads up to the first line that has a column id, and returns that line's number.
func (t *table) findHeader(text *bufio.Reader) (int, error) {
	for n := 1; n <= maxTitleLines; n++ {
		line, err := text.ReadString('\n')
		for _, t.separator = range ",;\t|" {
			headings, _ := t.reader(strings.NewReader(line)).Read() // a title need not be CSV
			t.columns = make([]string, len(headings))
			if len(headings) == 1 && strings.ContainsAny(line, ";\t|") {
				continue
			}
			for i, heading := range headings {
				t.columns[i] = columnName(heading)
			}
			if slices.Contains(t.columns, "id") {
				t.named = len(slices.DeleteFunc(slices.Clone(t.columns), func(c string) bool { return c == "" }))
				return n, t.checkHeader(n)
			}
		}
		if err != nil {
			break
		}
	}
	return 0, errors.New("it has no header with a column id")
}

func (t *table) checkHeader(line int) error {
	var faults []error
	for i, column := range t.columns {
		switch err := transfer.CheckColumn(column); {
		case column == "":
		case !utf8.ValidString(column):
			faults = append(faults, fmt.Errorf("line %d: %s", line, garbled))
		case err != nil:
			faults = append(faults, fmt.Errorf("line %d: %w", line, err))
		case slices.Index(t.columns, column) < i:
			faults = append(faults, fmt.Errorf("line %d: there are two columns %s", line, column))
		}
	}
	return errors.Join(faults...)
}

func (o Options) readCSV(text *bufio.Reader, yield func(Line) bool) error {
	t := &table{Options: o}
	above, err := t.findHeader(text)
	if err != nil {
		return err
	}
	records := t.records(text, above)
	for {
		cells, err := records.next()
		var l Line
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case isBroken(err):
			l.refuse("", "has a stray quotation mark; put its cell in quotes, and double the mark")
		case err != nil:
			return err
		case t.areRows(records.lines):
			l.refuse("", "has a quoted cell that holds whole rows; look for two stray quotation marks")
		default:
			l = t.lineOf(cells)
		}
		l.Number = records.first
		if len(records.lines) > 1 {
			l.Last = records.first + len(records.lines) - 1
		}
		if (len(l.Row) > 0 || l.Faults != nil) && !yield(l) {
			return nil
		}
	}
}

// areRows reports whether each line of one record has the cells of a row, as when one stray quote closes another.
func (t *table) areRows(lines []string) bool {
	rows := 0
	for _, line := range lines {
		cells := strings.Count(line, string(t.separator)) + 1
		switch {
		case strings.TrimSpace(line) == "":
		case cells < t.named, cells > len(t.columns):
			return false
		default:
			rows++
		}
	}
	// Two lines of two cells are more likely an address.
	return rows > 2 || rows == 2 && t.named > 2
}

// lineOf turns a record's cells into a row. The row is empty for a blank line, and for a repeated header.
func (t *table) lineOf(cells []string) Line {
	l := Line{Row: transfer.Row{}}
	if len(cells) > 1 && slices.EqualFunc(cells, t.columns, func(cell, column string) bool { return columnName(cell) == column }) {
		return l
	}
	for i, cell := range cells {
		switch {
		case strings.TrimSpace(cell) == "":
		case i >= len(t.columns) || t.columns[i] == "":
			l.refuse("", "cell %d has no column; a %q inside a cell needs quotes around that cell", i+1, t.separator)
			return l
		case !utf8.ValidString(cell):
			l.refuse(t.columns[i], garbled)
		default:
			value, err := t.valueOf(t.columns[i], cell)
			l.Row[t.columns[i]] = value
			if err != nil {
				l.refuse(t.columns[i], "%v", err)
			}
		}
	}
	if l.Row["name"] == nil && l.Row["created_at"] == nil && totals.MatchString(l.Row.Text("id")) {
		l.refuse("id", "%s looks like a row of totals; if it is a workspace, give it a name", l.Row.Text("id"))
	}
	if len(cells) < t.named && len(l.Row) > 0 {
		l.refuse("", "has %d of the header's %d cells", len(cells), t.named)
	}
	return l
}
