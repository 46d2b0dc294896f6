package store

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/plangate/plangate/shared/usage"
)

// A period that has closed is an item beside its counter. Only a write that replaces the counter
// which holds the period may write it, so the counter's condition guards both.

func periodPrefix(k usage.Key) string {
	return userPrefix(k) + "PAST#" + k.Feature + "#" + k.Generation + "#"
}

// periodKey returns the key of a period that one of a feature's counters holds.
func periodKey(k usage.Key, c *usage.Closed) key {
	k.Owner = c.Filed.Owner
	sk := periodPrefix(k) + sortable(c.Start)
	if c.Filed.Rev > 0 {
		sk += fmt.Sprintf("#%09d", c.Filed.Rev)
	}
	return key{usagePartition(k.Owner), sk}
}

func periodItem(k usage.Key, c usage.Closed) (item, error) {
	doc, err := json.Marshal(c)
	it := periodKey(k, &c).with(doc)
	if k.User != "" {
		it.expiring(usage.HistoryKept).stamped()
	}
	return it, err
}

func decodePeriod(k usage.Key, it item) (*usage.Closed, error) {
	used, _ := it.number(attrUsed) // only format 2 has it
	return decodeOr(it, func(old *format2Counter) *usage.Closed { return old.period(k.Owner, used) })
}

// Periods lists a count's closed periods, newest first. unfiled are those that have closed or changed since its counter was written.
func (s *Store) Periods(ctx context.Context, k usage.Key, unfiled []usage.Closed, after string, n int) ([]usage.Closed, string, error) {
	sp := span{index: primary, partitions: []string{usagePartition(k.Owner)}, prefix: periodPrefix(k), descending: true}
	items, next, err := s.page(ctx, sp, after, n)
	if err != nil {
		return nil, "", err
	}
	bySortKey := map[string]usage.Closed{}
	for _, it := range items {
		c, err := decodePeriod(k, it)
		if err != nil {
			return nil, "", err
		}
		bySortKey[it.text(primary.sk)] = *c
	}
	for _, c := range unfiled {
		sk := periodKey(k, &c).sk
		onThisPage := (after == "" || sk < after) && sk >= next
		// A period that came with a count from another owner stays in that owner's history.
		if onThisPage && c.Filed.Owner == k.Owner {
			bySortKey[sk] = c
		}
	}

	keys := slices.Sorted(maps.Keys(bySortKey))
	slices.Reverse(keys)
	if len(keys) > n {
		keys, next = keys[:n], keys[n-1]
	}
	var periods []usage.Closed
	for _, sk := range keys {
		periods = append(periods, bySortKey[sk])
	}
	return periods, next, nil
}
