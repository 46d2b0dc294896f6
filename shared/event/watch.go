package event

import (
	"reflect"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// trialWarning is how long before its end a trial is said to be ending.
const trialWarning = 3 * 24 * time.Hour

// moment is a state at a time.
type moment struct {
	State
	at          time.Time
	trialEndsAt time.Time
}

// Watch follows what one workspace, or one account, holds through a change.
//
// All of its states are decided under one catalog, so an edit is no change. It begins
// where the last one ended, so what the clock has done since is told once, by whoever writes first.
type Watch struct {
	c       *catalog.Catalog
	now     time.Time
	moments []moment
}

// NewWatch returns a watch that has seen nothing.
func NewWatch(c *catalog.Catalog, now time.Time) *Watch { return &Watch{c: c, now: now} }

// See notes what a workspace holds now.
func (x *Watch) See(w *workspace.Workspace) { x.seeAt(w, x.now) }

func (x *Watch) seeAt(w *workspace.Workspace, at time.Time) {
	s := w.Standing(x.c, at)
	state := State{Plan: answer.OrNull(s.Plan()), Status: s.Status, Seats: answer.Seats(&s)}
	state.Addons, state.AddonQuantities = answer.Addons(x.c, &s)
	x.moments = append(x.moments, moment{state, at, s.TrialEndsAt})
}

// SeePast notes what the clock has done to a workspace since it was last told of, and before a time, which may be zero.
func (x *Watch) SeePast(w *workspace.Workspace, cursor workspace.EventCursor, before time.Time) {
	since := cursor.At
	if due := w.DueAt(); since.IsZero() && !due.IsZero() { // format 1 has only what its expirer has yet to do
		since = due.Add(-time.Nanosecond)
	}
	if since.IsZero() || !since.Before(x.now) {
		return
	}
	times := []time.Time{since}
	w.Instants(x.c, func(t time.Time) {
		if t.After(since) && !t.After(x.now) && (before.IsZero() || t.Before(before)) {
			times = append(times, t)
		}
	})
	slices.SortFunc(times, time.Time.Compare)
	for _, t := range times {
		x.seeAt(w, t)
	}
}

// Forget drops all that was seen but the last state.
func (x *Watch) Forget() { x.moments = x.moments[max(len(x.moments)-1, 0):] }

// Events returns the events of what was seen, and notes in told what must not be told again.
func (x *Watch) Events(about About, cursor *workspace.EventCursor) (drafts []Draft) {
	for i := 1; i < len(x.moments); i++ {
		from, to := x.moments[i-1], x.moments[i]
		if reflect.DeepEqual(from.State, to.State) {
			continue
		}
		drafts = append(drafts, Draft{Type: PlanChanged, At: to.at, About: about, Data: PlanChange{about, from.State, to.State}})
		goesOn := []string{workspace.Trialing, workspace.Active, workspace.PastDue}
		if from.Status == workspace.Trialing && !slices.Contains(goesOn, to.Status) {
			drafts = append(drafts, Draft{Type: TrialEnded, At: to.at, About: about, Data: Trial{about, from.Plan, from.trialEndsAt}})
		}
	}
	last := x.moments[len(x.moments)-1]
	near := last.trialEndsAt.After(x.now) && last.trialEndsAt.Sub(x.now) <= trialWarning
	if last.Status == workspace.Trialing && near && !cursor.Warned.Equal(last.trialEndsAt) {
		cursor.Warned = last.trialEndsAt
		drafts = append(drafts, Draft{Type: TrialEnding, At: x.now, About: about, Data: Trial{about, last.Plan, last.trialEndsAt}})
	}
	return drafts
}

// NextEventAt returns when the clock may next make an event of what a workspace itself holds; it is zero for never.
func NextEventAt(w *workspace.Workspace, c *catalog.Catalog, now time.Time) (next time.Time) {
	note := func(t time.Time) {
		if t.After(now) && (next.IsZero() || t.Before(next)) {
			next = t
		}
	}
	alone := workspace.Workspace{Billing: w.Billing}
	alone.Instants(c, note)
	if s := alone.Standing(c, now); s.Status == workspace.Trialing {
		note(s.TrialEndsAt.Add(-trialWarning))
	}
	return next
}

// Failures returns an event for each of a workspace's subscriptions whose run of non-payment has begun since its billing was as given.
func Failures(w *workspace.Workspace, was *workspace.Billing, c *catalog.Catalog) (drafts []Draft) {
	earlier := workspace.Workspace{Billing: *was}
	for _, sub := range w.Billing.Subscriptions {
		if old := earlier.Subscription(sub.ID); sub.Owes() && !sub.Void(c) && (old == nil || !old.Owes()) {
			about := About{w.ID, w.Account}
			data := Failure{about, sub.ID, sub.UnpaidSince, answer.Time(sub.GraceEnd(c))}
			drafts = append(drafts, Draft{Type: PaymentFailed, At: sub.UnpaidSince, About: about, Data: data})
		}
	}
	return drafts
}
