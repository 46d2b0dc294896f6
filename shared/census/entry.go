package census

import (
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// Concern is a reason for staff to look at a workspace.
type Concern string

// The concerns, as a list's query names them.
const (
	TrialEnding   Concern = "trial_ending"
	PaymentFailed Concern = "payment_failed"
	NearLimit     Concern = "near_limit"
)

// Concerns are all of them.
var Concerns = []Concern{TrialEnding, PaymentFailed, NearLimit}

const (
	// A trial counts as ending when it has at most this long left.
	soon = 7 * 24 * time.Hour
	// A count is near its limit when it has used at least this share of it.
	nearShare = 0.8
)

// Entry is one workspace at one moment.
type Entry struct {
	ID, Name, Account string
	Plan, Status      string
	// TrialEndsAt is zero unless a trial gives the plan, and ends soon.
	TrialEndsAt time.Time
	// Owes is set while a subscription of its own is unpaid. The others of its account may suffer too, but it is one debt.
	Owes        bool
	UnpaidSince time.Time
	// Fullest is nil unless a count is near its limit, or over it.
	Fullest *Fill
	// Counters is how many counters were read for this entry.
	Counters int
	Revenue  Revenue
}

// Fill is how much of a feature has been used, and how much may be.
type Fill struct {
	Feature     string `json:"feature"`
	Used        int64  `json:"used" doc:"With what reservations hold"`
	Of          int64  `json:"of" doc:"The limit, with grants and rollover, and with the paid overage that its cap allows"`
	WithOverage bool   `json:"with_overage,omitempty" doc:"Set if of includes paid overage"`
	catalog.Measure
}

func (f *Fill) share() float64 { return float64(f.Used) / max(float64(f.Of), 0.5) }

// EntryOf describes the evaluated workspace without its usage, which AddUsage adds.
func EntryOf(ev *access.Evaluation) Entry {
	w, standing := ev.Workspace, &ev.Standing
	e := Entry{ID: w.ID, Name: w.Name, Account: w.Account, Plan: ev.Plan(), Status: standing.Status, Revenue: revenueOf(ev)}
	if e.Status == workspace.Trialing && standing.TrialEndsAt.Sub(ev.Now()) <= soon {
		e.TrialEndsAt = standing.TrialEndsAt
	}
	for _, s := range w.Billing.Subscriptions {
		if s.Owes() && s.Running(ev.Now()) && !s.Void(ev.Catalog) {
			e.Owes, e.UnpaidSince = true, s.UnpaidSince
		}
	}
	return e
}

// Limited returns the features in which the evaluated workspace can be near a limit.
// Features that are counted per user are left out.
func Limited(ev *access.Evaluation) (keys []string) {
	for _, f := range ev.Catalog.Features {
		if !f.Limited() || f.Spec.UserScoped() {
			continue
		}
		if limit, has := ev.Allowance(f); has && limit != catalog.Unlimited {
			keys = append(keys, f.Key)
		}
	}
	return keys
}

// AddUsage records the usage of one of the features that Limited returned. The entry keeps the one nearest to its limit.
func (e *Entry) AddUsage(l usage.Line) {
	e.Counters++
	fill := &Fill{Feature: l.Key, Used: l.Used() + l.Reserved(), Of: l.Capacity(l.Limit), Measure: l.Feature.Spec.Measure()}
	if paid := l.PaidCapacity(); paid > 0 {
		fill.Of, fill.WithOverage = min(fill.Of, catalog.MaxCount)+min(paid, catalog.MaxCount), true
	}
	if fill.share() >= nearShare && (e.Fullest == nil || fill.share() > e.Fullest.share()) {
		e.Fullest = fill
	}
}

// Concerns returns the concerns that the workspace has.
func (e *Entry) Concerns() (concerns []Concern) {
	if !e.TrialEndsAt.IsZero() {
		concerns = append(concerns, TrialEnding)
	}
	if e.Owes {
		concerns = append(concerns, PaymentFailed)
	}
	if e.Fullest != nil {
		concerns = append(concerns, NearLimit)
	}
	return concerns
}

// rank puts first the trial that ends first, the payment that failed last, and the fullest count.
func (e *Entry) rank(concern Concern) float64 {
	switch concern {
	case TrialEnding:
		return float64(e.TrialEndsAt.Unix())
	case PaymentFailed:
		return -float64(e.UnpaidSince.Unix())
	default:
		return -e.Fullest.share()
	}
}
