package rig

import (
	"fmt"
	"maps"
	"strings"
	"time"

	"github.com/plangate/plangate/scripts/internal/localdb"
)

// DynamoDB's published rules for what a write takes of a partition.
const (
	partitionWriteUnits = 1000 // a second
	writeUnitBytes      = 1024
)

// partitions limits the write units of each partition key, in the table and in its indexes.
// It saves up no more than one second's worth. It is not safe for concurrent use.
type partitions struct {
	// sizes has the bytes of the items that have been written or read, by name.
	sizes map[string]int
	// busyUntil is when each partition will have all of its units again.
	busyUntil map[string]time.Time
}

// readItem returns a stored item, which is empty if there is none.
type readItem func(key localdb.Item) localdb.Item

// charge is the write units of one call, by partition.
type charge map[string]int

// chargeOf returns what a write takes: the whole of each item, however little of it changes, and twice that in a
// transaction. An update counts the item as it was, so one that grows it is charged for that by the next.
func (p *partitions) chargeOf(op string, actions []action, read readItem) charge {
	copies := 1
	if op == "TransactWriteItems" {
		copies = 2
	}
	c := charge{}
	for _, a := range actions {
		key, size := a.Item, max(itemBytes(a.Item), p.sizes[a.name()])
		if a.Key != nil {
			key, size = a.Key, p.storedSize(a, read)
		}
		units := max(1, (size+writeUnitBytes-1)/writeUnitBytes)
		c[fmt.Sprint("pk ", key["pk"]["S"])] += copies * units
		for name, value := range a.Item {
			if strings.HasSuffix(name, "_pk") {
				c[fmt.Sprint(name, " ", value["S"])] += units
			}
		}
	}
	return c
}

func (p *partitions) storedSize(a action, read readItem) int {
	size, known := p.sizes[a.name()]
	if !known {
		size = itemBytes(read(a.Key))
		p.sizes[a.name()] = size
	}
	return size
}

// take uses up the units of a charge, and reports whether every partition had them. If one had not, it uses none.
func (p *partitions) take(c charge, now time.Time) bool {
	after := map[string]time.Time{}
	for partition, units := range c {
		from := p.busyUntil[partition]
		if from.Before(now) {
			from = now
		}
		after[partition] = from.Add(time.Duration(units) * time.Second / partitionWriteUnits)
		if from.After(now) && after[partition].Sub(now) > time.Second {
			return false
		}
	}
	maps.Copy(p.busyUntil, after)
	return true
}

// landed notes the new sizes of the items that a call has written.
func (p *partitions) landed(actions []action) {
	for _, a := range actions {
		delete(p.sizes, a.name())
		if a.Item != nil {
			p.sizes[a.name()] = itemBytes(a.Item)
		}
	}
}
