package access

import (
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"time"
)

// Revision is a label for everything that the inquiry's answers rest on, apart
// from the user. It changes when the catalog, the workspace or its account is
// written, and when a known date passes. Compare it for equality only.
func (q *Evaluation) Revision() string {
	passed := 0
	q.instants(func(t time.Time) {
		if !q.who.Now.Before(t) {
			passed++
		}
	})
	b := strconv.AppendInt(make([]byte, 0, 96), q.Catalog.Version, 10)
	b = strconv.AppendInt(append(b, '/'), int64(passed), 10)
	if w := q.Workspace; w != nil {
		b = append(append(b, '/'), w.Version...)
		if w.Shared != nil && q.Catalog.Settings.AccountBilling() {
			b = append(append(b, '/'), w.Shared.Version...)
			if p := w.Shared.Pool; p != nil { // it is made anew, with no write, when its time has passed
				b = strconv.AppendInt(append(b, '/'), p.Until.Unix(), 10)
			}
		}
	}
	sum := sha256.Sum256(b)
	return hex.EncodeToString(sum[:8])
}

// ValidUntil returns the next known date, at which the revision changes and any
// answer may. It is zero when there is none.
func (q *Evaluation) ValidUntil() (next time.Time) {
	q.instants(func(t time.Time) {
		if t.After(q.who.Now) && (next.IsZero() || t.Before(next)) {
			next = t
		}
	})
	return next
}

// HoldsUntil is ValidUntil, or latest if that comes first.
func (q *Evaluation) HoldsUntil(latest time.Time) time.Time {
	if next := q.ValidUntil(); !next.IsZero() && next.Before(latest) {
		return next
	}
	return latest
}

func (q *Evaluation) instants(visit func(time.Time)) {
	for _, t := range q.Catalog.Instants {
		visit(t)
	}
	if q.Workspace != nil {
		q.Workspace.Instants(q.Catalog, visit)
	}
}
