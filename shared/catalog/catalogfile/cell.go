package catalogfile

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/fault"
	"github.com/plangate/plangate/shared/parse"
)

// word returns a mapping's field as a key or an enum is read.
func (n *node) word(name string) string {
	if value := n.field(name); value != nil {
		return strings.ToLower(strings.TrimSpace(value.text))
	}
	return ""
}

// isConfig is also true of a kind that is misspelt: any cell reads as a value, so only the kind is then reported.
func isConfig(feature *node) bool {
	switch feature.word("kind") {
	case "", "boolean", "count", "metered":
		return false
	}
	return true
}

// configsIn returns the keys of a file's config features. Plans come before them, and have to know.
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

// paddedNumber is one such as 007, which would lose its zeros.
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
