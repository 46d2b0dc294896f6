package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"unicode"
)

// printf prints with every string argument made harmless: text that users chose
// must not move a terminal's cursor or start a line of its own.
func printf(w io.Writer, format string, args ...any) {
	for i, arg := range args {
		if text, ok := arg.(string); ok {
			args[i] = strings.Map(func(r rune) rune {
				if unicode.IsControl(r) {
					return unicode.ReplacementChar
				}
				return r
			}, text)
		}
	}
	_, _ = fmt.Fprintf(w, format, args...) // a closed pipe ends the process by itself
}

func (s *session) printf(format string, args ...any) { printf(s.out, format, args...) }

// show prints a result as JSON if that was asked for, and else calls inWords.
func (s *session) show(result any, inWords func()) error {
	if !s.json {
		inWords()
		return nil
	}
	encoder := json.NewEncoder(s.out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(result)
}

// refuse shows a result that means no.
func (s *session) refuse(result any, inWords func()) error {
	return cmp.Or(s.show(result, inWords), errNo)
}

// table prints rows in columns, under headings set apart by tabs.
func (s *session) table(headings string, rows func(row func(...any))) {
	w := tabwriter.NewWriter(s.out, 0, 0, 2, ' ', 0)
	if headings != "" {
		_, _ = fmt.Fprintln(w, headings) // into memory
	}
	rows(func(cells ...any) {
		for i, cell := range cells {
			printf(w, map[bool]string{true: "%s\t", false: "%s\n"}[i < len(cells)-1], fmt.Sprint(cell))
		}
	})
	_ = w.Flush() // as for printf
}

func orNone[T any](v *T) string {
	if v == nil {
		return "none"
	}
	return fmt.Sprint(*v)
}
