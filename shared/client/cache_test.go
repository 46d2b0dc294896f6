package client

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func TestTheCacheAccountsForAllThatItKeeps(t *testing.T) {
	c, random := &Cache{MaxBytes: 1000}, rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		workspace, kind := fmt.Sprint(random.IntN(30)), random.IntN(12)
		c.keep(&entry{
			cacheKey: cacheKey{subjectKey: subjectKey{workspace: workspace}}, size: 20,
			entitlements: new(Entitlements), table: &table{digest: digest{byte(kind)}, size: 8 * kind * kind},
		})
		if random.IntN(4) == 0 {
			c.Drop(fmt.Sprint(random.IntN(30)))
		}
		bytes, used := 0, map[*table]bool{}
		for _, element := range c.entries {
			e := element.Value.(*entry)
			bytes += e.size
			if !used[e.table] {
				bytes += e.table.size
			}
			used[e.table] = true
		}
		if bytes != c.bytes || bytes > c.MaxBytes || len(used) != len(c.tables) || c.recent.Len() != len(c.entries) {
			t.Fatalf("it counts %d bytes and %d tables, and keeps %d and %d", c.bytes, len(c.tables), bytes, len(used))
		}
	}
}
