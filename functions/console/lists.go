package console

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A list is typed with commas or new lines between its entries. An entry in quotes can hold anything, and be empty.
// A comma in brackets, as in the pattern a{1,3}, sets nothing apart.

const listHelp = "Set them apart with commas or new lines."

// splitList reads a typed list.
func splitList(text string) (entries []string) {
	for line := range strings.Lines(text) {
		for line = strings.TrimSpace(line); line != ""; {
			entry, rest, quoted := cutQuoted(line)
			if !quoted {
				entry, rest = cutPlain(line)
			}
			if quoted || entry != "" {
				entries = append(entries, entry)
			}
			line = strings.TrimSpace(rest)
		}
	}
	return entries
}

func cutQuoted(line string) (entry, rest string, ok bool) {
	quoted, err := strconv.QuotedPrefix(line)
	if err != nil || line[0] != '"' {
		return "", "", false
	}
	rest, separated := strings.CutPrefix(strings.TrimSpace(line[len(quoted):]), ",")
	entry, _ = strconv.Unquote(quoted) // QuotedPrefix has checked it
	return entry, rest, separated || rest == ""
}

func cutPlain(line string) (entry, rest string) {
	depth := 0
	for i, r := range line {
		switch {
		case strings.ContainsRune("([{", r):
			depth++
		case strings.ContainsRune(")]}", r):
			depth = max(depth-1, 0)
		case r == ',' && depth == 0:
			return strings.TrimSpace(line[:i]), line[i+1:]
		}
	}
	return line, ""
}

// joinList writes a list so that splitList reads it back, an entry to a line.
func joinList(entries []string) string {
	return strings.Join(mapped(entries, func(entry string) string {
		if slices.Equal(splitList(entry), []string{entry}) && !strings.ContainsFunc(entry, unicode.IsControl) {
			return entry
		}
		return strconv.Quote(entry)
	}), "\n")
}
