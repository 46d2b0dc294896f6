package rig

import (
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/plangate/plangate/scripts/internal/localdb"
)

func itemOf(pk string, docBytes int) localdb.Item {
	return localdb.Item{"pk": {"S": pk}, "sk": {"S": "-"}, "doc": {"S": strings.Repeat("x", docBytes)}}
}

func TestAWriteIsChargedForItsWholeItem(t *testing.T) {
	read := func(localdb.Item) localdb.Item { return itemOf("counter", 8800) }
	update := action{Key: localdb.Item{"pk": {"S": "counter"}, "sk": {"S": "-"}}}
	indexed := itemOf("record", 1500)
	indexed["due_pk"] = map[string]any{"S": "shard"}
	for _, c := range []struct {
		op      string
		actions []action
		want    charge
	}{
		{"UpdateItem", []action{update}, charge{"pk counter": 9}},
		{"TransactWriteItems", []action{update, {Item: itemOf("key", 10)}}, charge{"pk counter": 18, "pk key": 2}},
		{"TransactWriteItems", []action{{Item: indexed}}, charge{"pk record": 4, "due_pk shard": 2}},
	} {
		p := partitions{sizes: map[string]int{}}
		if got := p.chargeOf(c.op, c.actions, read); !maps.Equal(got, c.want) {
			t.Errorf("%s takes %v, want %v", c.op, got, c.want)
		}
	}
}

func TestAPartitionGivesAThousandUnitsASecond(t *testing.T) {
	p := partitions{busyUntil: map[string]time.Time{}}
	for _, step := range []struct {
		after  time.Duration
		charge charge
		want   bool
	}{
		{0, charge{"a": 1000}, true},
		{0, charge{"a": 1, "b": 1000}, false},
		{0, charge{"b": 1000}, true},
		{100 * time.Millisecond, charge{"a": 101}, false},
		{100 * time.Millisecond, charge{"a": 100}, true},
		{time.Hour, charge{"a": 1000}, true},
		{time.Hour, charge{"a": 1}, false},
	} {
		if got := p.take(step.charge, Start.Add(step.after)); got != step.want {
			t.Errorf("after %v, taking %v: got %v", step.after, step.charge, got)
		}
	}
}
