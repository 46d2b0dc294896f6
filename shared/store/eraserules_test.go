package store

import (
	"bytes"
	"os"
	"regexp"
	"testing"
)

func TestEveryKindOfItemHasADecisionAboutErasure(t *testing.T) {
	page, err := os.ReadFile("../../docs/table.md")
	if err != nil {
		t.Fatal(err)
	}
	items, _, _ := bytes.Cut(page, []byte("## Indexes"))
	documented := map[string]bool{}
	for _, row := range regexp.MustCompile("(?m)^\\| [^|]+\\| `([A-Z]+)").FindAllSubmatch(items, -1) {
		kind := string(row[1])
		documented[kind] = true
		if _, decided := erasureRules[kind]; !decided {
			t.Errorf("erasureRules does not say what an erasure does to the items under %s", kind)
		}
	}
	for kind := range erasureRules {
		if !documented[kind] {
			t.Errorf("docs/table.md has no items under %s", kind)
		}
	}
}
