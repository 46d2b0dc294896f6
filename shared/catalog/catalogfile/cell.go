package catalogfile

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/parse"
)

// word returns a mapping's field, normalized in the same way as a key or an enum.
func (n *node) word(name string) string {
	if value := n.field(name); value != nil {
		return strings.ToLower(strings.TrimSpace(value.text))
	}
	return ""
}

// isConfig reports whether a feature's cells should be read as config values. That includes a feature with a
// misspelt kind: any cell is a valid value, so the kind is then the only fault reported.
func isConfig(feature *node) bool {
	switch feature.word("kind") {
	case "", "boolean", "count", "metered":
		return false
	}
	return true
}

// configsIn returns the keys of a file's config features. They are found first, because plans come earlier in a
// file and their cells are read differently for those features.
func configsIn(root *node) map[string]bool {
	configs := map[string]bool{}
	if features := root.field("features"); features != nil {
		for _, feature := range features.items {
			if isConfig(feature) {
				configs[feature.word("key")] = true
			}
		}
	}
	return configs
}

func (d decoder) cell(n *node, into *catalog.Cell, path string) {
	var err error
	switch {
	case d.inConfig:
		*into, err = valueOf(n)
	case n.kind == textNode || d.expect(n, literalNode, path):
		*into, err = catalog.ParseCell(strings.TrimSpace(n.text))
	}
	if err != nil {
		d.unreadable(n.line, path, "%v", err)
	}
}

// paddedNumber matches a number such as 007, which would lose its leading zeros.
var paddedNumber = regexp.MustCompile(`^[+-]?0\d`)

func valueOf(n *node) (catalog.Cell, error) {
	switch n.kind {
	case textNode:
		return catalog.ValueCell(n.text)
	case literalNode:
		if on, ok := parse.Bool(n.text); ok {
			return catalog.ValueCell(on)
		}
		number, err := parse.Float(strings.ReplaceAll(n.text, "_", ""))
		if err != nil || paddedNumber.MatchString(n.text) {
			return catalog.Cell{}, fmt.Errorf("%s is not a plain number; put quotes around it if it is text", fault.Clip(n.text))
		}
		return catalog.ValueCell(number)
	case listNode:
		items := make([]any, len(n.items))
		for i, item := range n.items {
			if item.kind == textNode {
				items[i] = item.text
			}
		}
		return catalog.ValueCell(items)
	default:
		return catalog.ValueCell(nil)
	}
}
