package usage

import (
	"strconv"
	"time"
)

// Counter is one feature's count in one window.
type Counter struct {
	Used int64 `json:"-"` // stored beside the rest, where DynamoDB can add to it
	// Epoch is the owning workspace's, and empty when an account owns it.
	Epoch string `json:"epoch,omitempty"`
	Window
}

// Term names the counter's window. A write names the term that it means, so it
// cannot land in a window that opened after it read.
func (c Counter) Term() string { return c.Epoch + "/" + strconv.FormatInt(c.Start.Unix(), 10) }

// Reading is a counter as it stands at one moment.
type Reading struct {
	Counter
	// Stored is the counter as it was last written, or nil.
	Stored *Counter
	// Closed is the stored window, if it has ended since and is worth keeping.
	Closed *Counter
}

// Opens reports whether the next write replaces the stored window.
func (r Reading) Opens() bool { return r.Stored != nil && r.Stored.Term() != r.Term() }

// Read brings a stored counter, which may be nil, up to now.
//
// A running window is never reopened, whatever happens to the time zone or the
// subscription, so neither can be used to get a second allowance.
func Read(stored *Counter, epoch string, s Schedule, now time.Time) Reading {
	natural := s.WindowAt(now)
	r := Reading{Counter: Counter{Epoch: epoch, Window: natural}, Stored: stored}
	if stored == nil || stored.Epoch != epoch {
		return r
	}
	old := *stored

	switch {
	case old.Reset == s.Reset:
		s.realign(&old.Window)
		if s.Reset == "" || now.Before(old.End) {
			r.Counter = old
			return r
		}
		r.Window = s.following(old.Window, natural)
	case !old.Start.Before(natural.Start):
		// The catalog changed the feature's period, and all of the count lies
		// within the new one.
		r.Used, r.Start = old.Used, old.Start
		return r
	case old.End.After(now):
		old.End = now
	}
	if old.Used > 0 && old.Reset != "" {
		r.Closed = &old
	}
	return r
}

// realign makes a window in which a subscription began, or changed its anchor,
// end with that billing period. The count carries over.
func (s Schedule) realign(w *Window) {
	if s.Since.IsZero() || w.Anchor.Equal(s.Anchor) || !s.Since.Before(w.End) {
		return
	}
	w.End, w.Anchor, w.Date = s.WindowAt(latest(s.Since, w.Start)).End, s.Anchor, ""
}

// following returns the window after one that has ended.
func (s Schedule) following(old, natural Window) Window {
	// After a move westward it is still, locally, the period that just ended.
	// Each date gets one allowance, so the next period starts early.
	for natural.Date != "" && natural.Date <= old.Date {
		natural = s.WindowAt(natural.End)
		natural.Start = old.End
	}
	natural.Start = latest(natural.Start, old.End)
	return natural
}

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
