package sheet

import (
	"bufio"
	"encoding/csv"
	"errors"
	"io"
	"slices"
)

// records reads the records of CSV. It hands the parser one line at a time and keeps
// them, so that the lines which an unclosed quote has swallowed can be read again.
type records struct {
	text   *bufio.Reader
	parser *csv.Reader
	// first is the number of the present record's first line, lines are its lines, and size is their bytes.
	first int
	lines []string
	size  int
	// unsent is the part of the last line that the parser has not been given yet.
	unsent string
	// again holds the lines to read again before the rest of the text.
	again []string
}

// records reads the text that follows the header's line.
func (t *table) records(text *bufio.Reader, header int) *records {
	r := &records{text: text, first: header + 1}
	r.parser = t.reader(r)
	return r
}

// next returns a record's cells. A record that is not CSV takes only its first line.
func (r *records) next() ([]string, error) {
	r.first += len(r.lines)
	r.lines, r.size = nil, 0
	cells, err := r.parser.Read()
	if isBroken(err) {
		r.again = slices.Concat(r.lines[1:], r.again)
		r.lines = r.lines[:1]
	}
	return cells, err
}

func isBroken(err error) bool {
	_, broken := errors.AsType[*csv.ParseError](err)
	return broken
}

// Read feeds the CSV parser, which asks for more only when it has no whole line left.
func (r *records) Read(p []byte) (int, error) {
	for r.unsent == "" {
		if r.size > maxBuffered {
			return 0, io.EOF // the parser then reports the open quote
		}
		line, err := r.nextLine()
		if err != nil {
			return 0, err
		}
		if line == "\n" && r.lines == nil {
			r.first++
			continue
		}
		r.lines = append(r.lines, line)
		r.size += len(line)
		r.unsent = line
	}
	n := copy(p, r.unsent)
	r.unsent = r.unsent[n:]
	return n, nil
}

// nextLine returns a line with its end, which the file's last may lack.
func (r *records) nextLine() (string, error) {
	if len(r.again) > 0 {
		line := r.again[0]
		r.again = r.again[1:]
		return line, nil
	}
	line, err := r.text.ReadString('\n')
	if line != "" && errors.Is(err, io.EOF) {
		return line + "\n", nil
	}
	return line, err
}
