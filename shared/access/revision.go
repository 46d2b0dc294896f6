package access

import (
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"time"
)

// Revision is a hash of everything that the evaluation's answers depend on, apart from the user. It changes when the
// catalog, the workspace or its account is written, and when a known date passes. Compare it for equality only.
func (ev *Evaluation) Revision() string {
	passed := 0
	ev.instants(func(t time.Time) {
		if !ev.who.Now.Before(t) {
			passed++
		}
	})
	b := strconv.AppendInt(make([]byte, 0, 96), ev.Catalog.Version, 10)
	b = strconv.AppendInt(append(b, '/'), int64(passed), 10)
	if w := ev.Workspace; w != nil {
		b = append(append(b, '/'), w.Version...)
		if w.Shared != nil && ev.Catalog.Settings.AccountBilling() {
			b = append(append(b, '/'), w.Shared.Version...)
			if p := w.Shared.Aggregate; p != nil { // an expired aggregate is rebuilt in memory, with no write
				b = strconv.AppendInt(append(b, '/'), p.Until.Unix(), 10)
			}
		}
	}
	sum := sha256.Sum256(b)
	return hex.EncodeToString(sum[:8])
}

// ValidUntil returns the next known date, at which the revision changes and any
// answer may. It is zero when there is none.
func (ev *Evaluation) ValidUntil() (next time.Time) {
	ev.instants(func(t time.Time) {
		if t.After(ev.who.Now) && (next.IsZero() || t.Before(next)) {
			next = t
		}
	})
	return next
}

// HoldsUntil is ValidUntil, or latest if that comes first.
func (ev *Evaluation) HoldsUntil(latest time.Time) time.Time {
	if next := ev.ValidUntil(); !next.IsZero() && next.Before(latest) {
		return next
	}
	return latest
}

func (ev *Evaluation) instants(visit func(time.Time)) {
	for _, t := range ev.Catalog.Instants {
		visit(t)
	}
	if ev.Workspace != nil {
		ev.Workspace.Instants(ev.Catalog, visit)
	}
}
