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

// escape replaces each unsafe character with a \uXXXX escape, as in JSON and YAML strings.
func escape(text string, unsafe func(rune) bool) string {
	var out strings.Builder
	for _, r := range text {
		if unsafe(r) {
			fmt.Fprintf(&out, `\u%04x`, r)
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

func isLayout(r rune) bool { return r == '\n' || r == '\t' }

// escapingWriter escapes control characters, so that no text can move a terminal's cursor or reverse a line's direction.
type escapingWriter struct{ io.Writer }

func (w escapingWriter) Write(p []byte) (int, error) {
	_, err := io.WriteString(w.Writer, escape(string(p), func(r rune) bool {
		return !isLayout(r) && unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
	}))
	return len(p), err
}

// printf keeps its string arguments from starting a line or a column of their own.
func printf(w io.Writer, format string, args ...any) {
	for i, arg := range args {
		if text, ok := arg.(string); ok {
			args[i] = escape(text, unicode.IsControl)
		}
	}
	_, _ = fmt.Fprintf(w, format, args...) // a closed pipe ends the process by itself
}

func (s *session) printf(format string, args ...any) { printf(s.out, format, args...) }

// show prints a result as JSON if that was asked for, and else calls inWords.
func (s *session) show(result any, inWords func()) error {
	s.progress.end()
	if !s.json {
		inWords()
		return nil
	}
	encoder := json.NewEncoder(s.out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(result)
}

// refuse shows a negative result, and returns errNo so that the command exits with code 1.
func (s *session) refuse(result any, inWords func()) error {
	return cmp.Or(s.show(result, inWords), errNo)
}

// table prints rows in columns, under tab-separated headings.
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
