package event

import (
	"time"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// State is what a workspace, or an account that shares plans, holds.
type State struct {
	Plan            *string          `json:"plan"`
	Status          string           `json:"status"`
	Seats           *int64           `json:"seats"`
	Addons          []string         `json:"addons"`
	AddonQuantities map[string]int64 `json:"addon_quantities"`
}

// PlanChange is the data of workspace.plan_changed.
type PlanChange struct {
	About
	From State `json:"from"`
	To   State `json:"to"`
}

// Schedule is the data of workspace.change_scheduled, and of workspace.change_withdrawn for the change that is off.
type Schedule struct {
	About
	Subscription string          `json:"subscription"`
	At           time.Time       `json:"at"`
	To           answer.Holdings `json:"to"`
	// Cancels is set where the change is the end of the plan's subscription.
	Cancels bool `json:"cancels"`
}

// Contract is the data of contract.ending.
type Contract struct {
	About
	Plan   string    `json:"plan"`
	EndsAt time.Time `json:"ends_at"`
	// NextPlan and NextStartsAt are those of the contract to come, if there is one.
	NextPlan     *string    `json:"next_plan"`
	NextStartsAt *time.Time `json:"next_starts_at"`
}

// Trial is the data of trial.ending and trial.ended.
type Trial struct {
	About
	Plan   *string   `json:"plan"`
	EndsAt time.Time `json:"ends_at"`
}

// Failure is the data of payment.failed.
type Failure struct {
	About
	Subscription string     `json:"subscription"`
	UnpaidSince  time.Time  `json:"unpaid_since"`
	GraceEndsAt  *time.Time `json:"grace_ends_at"`
}

// Attention is the data of billing.attention.
type Attention struct {
	About
	// ID is that of its entry in the staff's list.
	ID           string `json:"id"`
	Subscription string `json:"subscription,omitempty"`
	Problem      string `json:"problem"`
}

// Threshold is the data of usage.threshold_reached.
type Threshold struct {
	About
	Feature   string     `json:"feature"`
	User      string     `json:"user,omitempty"`
	Percent   int64      `json:"percent"`
	Used      int64      `json:"used"`
	Limit     int64      `json:"limit"`
	Granted   int64      `json:"granted"`
	Remaining int64      `json:"remaining"`
	ResetsAt  *time.Time `json:"resets_at"`
}

// Grant is the data of credits.granted.
type Grant struct {
	About
	Grant     string     `json:"grant"`
	Feature   string     `json:"feature"`
	User      string     `json:"user,omitempty"`
	Source    string     `json:"source"`
	Amount    int64      `json:"amount"`
	ExpiresAt *time.Time `json:"expires_at"`
}

// Publication is the data of catalog.published.
type Publication struct {
	Version int64  `json:"version"`
	Summary string `json:"summary"`
}

// NextFor returns the sequence number of an event that does not write its workspace.
func NextFor(w *workspace.Workspace) int64 {
	if w.Shared == nil {
		return After(w.EventCursor.Sequence)
	}
	return After(w.EventCursor.Sequence, w.Shared.EventCursor.Sequence)
}

// Thresholds returns an event for each alert that a workspace's operation has crossed. user is whoever asked, or empty.
func Thresholds(w *workspace.Workspace, alerts []usage.Alert, user string) (drafts []Draft) {
	for i, a := range alerts {
		data := Threshold{
			About:   About{Workspace: w.ID, Account: a.Place.Account},
			Feature: a.Key, Percent: a.Percent,
			Used: a.Used(), Limit: a.Limit, Granted: a.Granted(), Remaining: a.Remaining(a.Limit),
			ResetsAt: answer.Time(a.ResetsAt()),
		}
		if a.Place.User != "" {
			data.User = user
		}
		drafts = append(drafts, Draft{Type: ThresholdReached, At: a.Now(), About: data.About, Data: data, Sequence: NextFor(w) + int64(i)})
	}
	return drafts
}
