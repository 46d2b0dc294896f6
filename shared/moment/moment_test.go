package moment

import (
	"testing"
	"time"
)

func TestWhichChangesAreNews(t *testing.T) {
	noon := time.Date(2027, 1, 15, 12, 0, 0, 0, time.UTC)
	later := noon.Add(time.Second)
	for name, x := range map[string]struct {
		change, seen Moment
		news         bool
	}{
		"the next at one instant":       {Moment{noon, 8}, Moment{noon, 7}, true},
		"the one that was seen":         {Moment{noon, 7}, Moment{noon, 7}, false},
		"one that was committed late":   {Moment{noon, 8}, Moment{later, 7}, true},
		"one from a clock that is fast": {Moment{later, 7}, Moment{noon, 7}, false},
		"a later one with no order":     {Moment{later, 0}, Moment{noon, 7}, true},
		"an earlier one with no order":  {Moment{noon, 0}, Moment{noon, 0}, false},
		"after a time":                  {Moment{later, 1}, Of(noon), true},
		"at that time":                  {Moment{noon, 9}, Of(noon), false},
	} {
		if got := x.change.After(x.seen); got != x.news {
			t.Errorf("%s: got %t", name, got)
		}
	}
}

func TestTheOrderNeverGoesBack(t *testing.T) {
	realNow := time.UnixMicro(100)
	if got := Next(realNow, realNow, Moment{Order: 5}).Order; got != 100 {
		t.Errorf("after 5 comes %d", got)
	}
	if got := Next(realNow, realNow, Moment{Order: 5}, Moment{Order: 200}).Order; got != 201 {
		t.Errorf("after 200 comes %d", got)
	}
}
