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

// observation is a state at a time.
type observation struct {
	State
	at          time.Time
	trialEndsAt time.Time
	// coming is the earliest change that is scheduled, or nil. running are the IDs of the running subscriptions.
	coming  *Schedule
	running []string
}

// watch is the states that one workspace, or one account, goes through up to the end of a change.
//
// All of them are decided under one catalog, so a catalog edit makes no event. It begins where the last
// watch ended, so the events that the clock has caused since then are emitted once, by whoever writes first.
type watch struct {
	c    *catalog.Catalog
	now  time.Time
	seen []observation
}

// see notes what a workspace holds now.
func (x *watch) see(w *workspace.Workspace) { x.seeAt(w, x.now) }

func (x *watch) seeAt(w *workspace.Workspace, at time.Time) {
	s := w.Standing(x.c, at)
	state := State{Plan: answer.OrNull(s.Plan()), Status: s.Status, Seats: answer.Seats(&s)}
	state.Addons, state.AddonQuantities = answer.Addons(x.c, &s)
	seen := observation{State: state, at: at, trialEndsAt: s.TrialEndsAt, coming: comingChange(x.c, &s)}
	for sub := range s.Running() {
		seen.running = append(seen.running, sub.ID)
	}
	x.seen = append(x.seen, seen)
}

// seePast notes what the clock has done to a workspace since its last event. It stops before a time, unless that is zero.
func (x *watch) seePast(w *workspace.Workspace, cursor workspace.EventCursor, before time.Time) {
	since := cursor.At
	if due := w.DueAt(); since.IsZero() && !due.IsZero() { // with no cursor yet, begin with the first thing that is due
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

// forget drops all that was seen but the last state.
func (x *watch) forget() { x.seen = x.seen[max(len(x.seen)-1, 0):] }

// events returns the events of what was seen, and notes in the cursor a warning that must not be repeated.
func (x *watch) events(about About, cursor *workspace.EventCursor) (drafts []Draft) {
	for i := 1; i < len(x.seen); i++ {
		from, to := x.seen[i-1], x.seen[i]
		drafts = append(drafts, planEvents(about, from, to)...)
		drafts = append(drafts, scheduleEvents(about, from, to)...)
	}
	last := x.seen[len(x.seen)-1]
	near := last.trialEndsAt.After(x.now) && last.trialEndsAt.Sub(x.now) <= trialWarning
	if last.Status == workspace.Trialing && near && !cursor.Warned.Equal(last.trialEndsAt) {
		cursor.Warned = last.trialEndsAt
		drafts = append(drafts, Draft{Type: TrialEnding, At: x.now, About: about, Data: Trial{about, last.Plan, last.trialEndsAt}})
	}
	return drafts
}

func planEvents(about About, from, to observation) []Draft {
	if reflect.DeepEqual(from.State, to.State) {
		return nil
	}
	drafts := []Draft{{Type: PlanChanged, At: to.at, About: about, Data: PlanChange{about, from.State, to.State}}}
	goesOn := []string{workspace.Trialing, workspace.Active, workspace.PastDue}
	if from.Status == workspace.Trialing && !slices.Contains(goesOn, to.Status) {
		drafts = append(drafts, Draft{Type: TrialEnded, At: to.at, About: about, Data: Trial{about, from.Plan, from.trialEndsAt}})
	}
	return drafts
}

// nextEventAt returns when the clock may next make an event of what a workspace itself holds; it is zero for never.
func nextEventAt(w *workspace.Workspace, c *catalog.Catalog, now time.Time) (next time.Time) {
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
	if m := endingContract(w, c, now); m != nil {
		note(m.ExpiresAt.Add(-contractWarning))
	}
	return next
}

// failures returns a payment.failed for each subscription that owes now and did not in an earlier copy of the billing.
func failures(w *workspace.Workspace, was *workspace.Billing, c *catalog.Catalog) (drafts []Draft) {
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
