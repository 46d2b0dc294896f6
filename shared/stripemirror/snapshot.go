package stripemirror

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/workspace"
)

// Snapshot is a subscription as one event, or one fetch, showed it.
type Snapshot struct {
	Subscription workspace.Subscription `json:"subscription"`
	// Workspace is the subscription's metadata.workspace_id.
	Workspace string    `json:"workspace,omitempty"`
	Event     string    `json:"event,omitempty"`
	At        time.Time `json:"at"`
	// First marks the event that created the subscription.
	First bool `json:"first,omitempty"`
	// State is a digest of the above. From is the digest with the event's
	// previous_attributes put back, and is empty when it had none.
	State Digest `json:"state"`
	From  Digest `json:"from,omitzero"`
	// Was is the status before the event, and Renewed whether the event began the
	// period, where its previous_attributes say.
	Was     string `json:"-"`
	Renewed bool   `json:"-"`
	// Before is the whole state before the event, where they give one.
	Before *workspace.Subscription `json:"-"`
}

// Digest identifies a state of a subscription. Whole covers all that we store of it. Gist covers only the status and the
// items, for events whose previous_attributes leave something out.
type Digest struct {
	Whole string `json:"whole"`
	Gist  string `json:"gist"`
}

// DigestOf returns the digest of a snapshot's subscription and workspace.
func DigestOf(s *Snapshot) Digest {
	sum := func(parts ...any) string {
		h := sha256.Sum256(fmt.Append(nil, parts...))
		return hex.EncodeToString(h[:6])
	}
	return Digest{sum(s.Subscription, s.Workspace), sum(s.Subscription.Status, s.Subscription.Items)}
}

// How many seconds and snapshots a record keeps. The newest state is always in the latest second. Earlier seconds are
// kept to show the starting state, in case a subscription changed and changed back within that second.
const (
	keptSeconds   = 3
	keptSnapshots = 24
)

// stage is compared before the time when snapshots are ordered, since a subscription never returns to an earlier stage.
func (s *Snapshot) stage() int {
	switch {
	case s.Subscription.Ended():
		return 2
	case s.First && s.Subscription.Status == workspace.Incomplete:
		return 0
	}
	return 1
}

// Observe adds what an event showed. A repeated or outdated event changes
// nothing that Current returns.
func (r *Record) Observe(s Snapshot) {
	r.Payments.NoteStatus(&s)
	r.noteObservedStates(&s)
	r.observe(s)
}

// ObserveListed is Observe for a subscription from a list, with its latest invoice.
func (r *Record) ObserveListed(s Snapshot, invoices []Invoice, now time.Time) {
	r.observe(s)
	r.Missing = false
	r.Payments.noteFetch(&r.Current().Subscription, invoices, now)
}

func (r *Record) observe(s Snapshot) {
	if slices.ContainsFunc(r.Seen, func(o Snapshot) bool {
		return o.Event == s.Event && o.At.Equal(s.At) && o.State == s.State && o.From == s.From
	}) {
		return
	}
	r.Seen = append(r.Seen, s)
	slices.SortStableFunc(r.Seen, func(a, b Snapshot) int { return compareMoments(&a, &b) })
	moments := r.moments()
	for _, old := range moments[:max(len(moments)-keptSeconds, 0)] {
		r.Seen = r.Seen[len(old):]
	}
	r.Seen = r.Seen[max(len(r.Seen)-keptSnapshots, 0):]
}

// Replace records the state that Stripe holds now, and the invoices that came with it.
func (r *Record) Replace(s Snapshot, invoices []Invoice, now time.Time) {
	r.Seen = []Snapshot{s}
	r.Missing = false
	r.Dismissed = false
	r.Payments.Itemised = r.Payments.Itemised || len(invoices) > 0
	r.Payments.noteFetch(&s.Subscription, invoices, now)
}

func compareMoments(a, b *Snapshot) int {
	return cmp.Or(cmp.Compare(a.stage(), b.stage()), a.At.Compare(b.At))
}

// moments splits the snapshots into runs that stage and time cannot order.
func (r *Record) moments() (runs [][]Snapshot) {
	start := 0
	for i := range r.Seen {
		if i+1 == len(r.Seen) || compareMoments(&r.Seen[i], &r.Seen[i+1]) != 0 {
			runs = append(runs, r.Seen[start:i+1])
			start = i + 1
		}
	}
	return runs
}

// Current returns the newest snapshot, or nil when there is none.
func (r *Record) Current() (newest *Snapshot) {
	for _, run := range r.moments() {
		newest = lastOf(run, newest)
	}
	return newest
}

// lastOf picks the newest of several events from the same second. Each event is a step from one state to another, so
// together they form a path. The path ends at the state that it enters more often than it leaves. If there is no such
// state, it ended where it began, which is before's state. If that decides nothing either, the last event to arrive
// wins.
func lastOf(run []Snapshot, before *Snapshot) *Snapshot {
	entered, gists := map[string]int{}, map[string]int{}
	for _, s := range run {
		if s.First || s.From != (Digest{}) {
			entered[s.State.Whole]++
			entered[s.From.Whole]--
			gists[s.State.Gist]++
			gists[s.From.Gist]--
		}
	}
	merits := func(s *Snapshot) []bool {
		n, onWalk := entered[s.State.Whole]
		gist, gistOnWalk := gists[s.State.Gist]
		return []bool{
			!s.First,
			s.Subscription.Status != workspace.Incomplete,
			n > 0 || !onWalk,
			n == 0 && onWalk && before != nil && before.State == s.State,
			gist > 0 || !gistOnWalk,
			n >= 0,
		}
	}
	best := &run[0]
	for i := range run {
		if !worse(merits(&run[i]), merits(best)) {
			best = &run[i]
		}
	}
	return best
}

// worse reports whether a lacks the first merit on which the two differ.
func worse(a, b []bool) bool {
	for i := range a {
		if a[i] != b[i] {
			return b[i]
		}
	}
	return false
}
