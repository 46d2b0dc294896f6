package stripemirror

import (
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// keptStates is how many of a subscription's states a record remembers the last time of.
const keptStates = 4

// ObservedState is the last time that events showed a subscription with some prices. These states reveal that a customer
// was on another plan for a while, even if the events of that time arrive late.
type ObservedState struct {
	Prices []string  `json:"prices,omitempty"`
	Paused bool      `json:"paused,omitempty"`
	At     time.Time `json:"at"`
	// Left is set where an event says that the state ended then.
	Left bool `json:"left,omitempty"`
}

func observedStateOf(sub *workspace.Subscription, at time.Time) ObservedState {
	s := ObservedState{Paused: sub.Status == workspace.Paused, At: at}
	for _, it := range sub.Items {
		s.Prices = append(s.Prices, it.Price)
	}
	return s
}

func (s ObservedState) is(other ObservedState) bool {
	return s.Paused == other.Paused && slices.Equal(s.Prices, other.Prices)
}

// noteObservedStates records the state that an event shows, and the one that it ended.
func (r *Record) noteObservedStates(snap *Snapshot) {
	is := observedStateOf(&snap.Subscription, snap.At)
	if snap.Before != nil {
		if was := observedStateOf(snap.Before, snap.At); !was.is(is) {
			was.Left = true
			r.noteState(was)
		}
	}
	r.noteState(is)
}

func (r *Record) noteState(s ObservedState) {
	i := slices.IndexFunc(r.ObservedStates, s.is)
	switch {
	case i < 0:
		r.ObservedStates = append(r.ObservedStates, s)
	case s.At.After(r.ObservedStates[i].At), s.At.Equal(r.ObservedStates[i].At) && s.Left:
		r.ObservedStates[i] = s
	}
	slices.SortStableFunc(r.ObservedStates, func(a, b ObservedState) int { return a.At.Compare(b.At) })
	r.ObservedStates = r.ObservedStates[max(len(r.ObservedStates)-keptStates, 0):]
}

// LastOff returns when the subscription was last seen paused, or on a plan other than the one at a rank.
func (r *Record) LastOff(c *catalog.Catalog, rank int) (last workspace.LastObserved) {
	for _, s := range r.ObservedStates {
		var then workspace.Subscription
		for _, price := range s.Prices {
			then.Items = append(then.Items, workspace.Item{Price: price})
		}
		// A price that the catalog does not know may have been of this very plan.
		if s.Paused || then.Rank(c) != rank && then.UnknownPrices(c) == nil {
			last = workspace.LastObserved{At: s.At, Exact: s.Left || last.Exact && last.At.Equal(s.At)}
		}
	}
	return last
}
