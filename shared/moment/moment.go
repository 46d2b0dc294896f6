// Package moment puts changes of the catalog, a workspace and an account into one order.
package moment

import (
	"cmp"
	"time"
)

// Moment is when a change happened.
type Moment struct {
	// At is by the business clock.
	At time.Time `json:"at,omitzero"`
	// Order rises from change to change, so it also orders those that have the same At. It is 0 for a
	// change that was stored without one, which only its time can place.
	Order int64 `json:"order,omitempty"`
}

// noOrder marks a moment that is only a time.
const noOrder = -1

// Of returns the moment that comes after every change up to a time, and before every later one.
func Of(t time.Time) Moment { return Moment{At: t, Order: noOrder} }

// Next returns the moment of a change that is made now, after some others. Its Order follows
// the real clock where it can, which places it among the changes that it has not seen.
func Next(now, realNow time.Time, after ...Moment) Moment {
	next := Moment{At: now.UTC(), Order: realNow.UnixMicro()}
	for _, m := range after {
		next.Order = max(next.Order, m.Order+1)
	}
	return next
}

// After reports whether a change is news to a reader that has seen all up to another moment.
func (m Moment) After(seen Moment) bool {
	if m.Order == 0 || seen.Order == noOrder {
		return m.At.After(seen.At)
	}
	return m.Order > seen.Order
}

// Compare orders two changes.
func Compare(a, b Moment) int {
	return cmp.Or(a.At.Compare(b.At), cmp.Compare(a.Order, b.Order))
}
