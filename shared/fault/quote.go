package fault

import (
	"fmt"
	"iter"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Clip keeps a user's text short enough to quote in a message.
func Clip(s string) string {
	const most = 80
	if len(s) <= most {
		return s
	}
	return strings.ToValidUTF8(s[:most], "") + "…"
}

// Suggest returns `; did you mean "x"?` for the known word nearest to a typo,
// or nothing when none is near.
func Suggest(word string, known iter.Seq[string]) string {
	const longest = 128
	if len(word) > longest {
		return ""
	}
	best, distance := "", min(len(word)/3+1, 3)+1
	for k := range known {
		if max(len(k)-len(word), len(word)-len(k)) > distance {
			continue
		}
		if d := levenshtein.ComputeDistance(strings.ToLower(word), k); d < distance || d == distance && k < best {
			best, distance = k, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}
