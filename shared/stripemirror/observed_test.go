package stripemirror

import (
	"testing"

	"github.com/plangate/plangate/shared/internal/catalogtest"
	"github.com/plangate/plangate/shared/workspace"
)

func TestWhenASubscriptionWasLastOffItsPlan(t *testing.T) {
	c := catalogtest.Read(`plans:
  - {key: lite, prices: [{interval: month, cents: 1, stripe_price: lite}]}
  - {key: pro, prices: [{interval: month, cents: 2, stripe_price: pro}]}`)
	having := func(status, price string) *workspace.Subscription {
		return &workspace.Subscription{Status: status, Items: []workspace.Item{{Price: price, Quantity: 1}}}
	}
	pro, lite := having(workspace.Active, "pro"), having(workspace.Active, "lite")
	seen := func(day int, before, is *workspace.Subscription) Snapshot {
		return Snapshot{At: on(day), Before: before, Subscription: *is}
	}
	for name, x := range map[string]struct {
		events []Snapshot
		want   workspace.LastObserved
	}{
		"never":                   {[]Snapshot{seen(1, nil, pro), seen(2, pro, pro)}, workspace.LastObserved{}},
		"an event says when":      {[]Snapshot{seen(1, nil, lite), seen(3, lite, pro)}, workspace.LastObserved{At: on(3), Exact: true}},
		"and comes first":         {[]Snapshot{seen(3, lite, pro), seen(1, nil, lite)}, workspace.LastObserved{At: on(3), Exact: true}},
		"that event was lost":     {[]Snapshot{seen(1, nil, lite), seen(2, lite, lite), seen(5, nil, pro)}, workspace.LastObserved{At: on(2)}},
		"a pause":                 {[]Snapshot{seen(4, having(workspace.Paused, "pro"), pro)}, workspace.LastObserved{At: on(4), Exact: true}},
		"a price that is unknown": {[]Snapshot{seen(4, having(workspace.Active, "lost"), pro)}, workspace.LastObserved{}},
	} {
		var r Record
		for i := range x.events {
			r.noteObservedStates(&x.events[i])
		}
		if got := r.LastOff(c, c.Rank("pro")); got != x.want {
			t.Errorf("%s: got %v, want %v", name, got, x.want)
		}
	}
}
