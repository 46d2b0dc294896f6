package answer

import (
	"cmp"
	"time"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/upgrade"
	"github.com/plangate/plangate/shared/usage"
)

// Level is a count beside its limit.
type Level struct {
	Used      int64      `json:"used" doc:"All that was consumed in this period"`
	Limit     *int64     `json:"limit" doc:"The allowance; null when unlimited"`
	Granted   int64      `json:"granted" doc:"What is left of grants and rollover"`
	Reserved  int64      `json:"reserved" doc:"What open reservations hold"`
	Remaining *int64     `json:"remaining" doc:"The allowance left, plus granted, less reserved. Null when unlimited; never below 0"`
	Overage   int64      `json:"overage" doc:"How much of used neither the allowance nor a grant covered"`
	ResetsAt  *time.Time `json:"resets_at" doc:"Null for a count that never resets, and for a period that no use has opened"`
	catalog.Measure

	OverageCents int64         `json:"overage_cents" doc:"What the overage in used costs"`
	CapCents     *int64        `json:"cap_cents" doc:"The most that it may cost in a period. Null for no cap, and on a plan that sells no overage"`
	OveragePrice *OveragePrice `json:"overage_price,omitempty" doc:"Absent on a plan that sells no overage"`
}

// OveragePrice is what a plan charges past its allowance.
type OveragePrice struct {
	Cents     int64  `json:"cents" doc:"The price of each per units that are begun"`
	Per       int64  `json:"per"`
	Currency  string `json:"currency"`
	Available bool   `json:"available" doc:"False on trial, while a payment is owed, and with no subscription"`
}

// LevelOf compares the count of a line with a limit. The line's feature and balance may be nil.
func LevelOf(line usage.Line, limit int64) Level {
	f, b := line.Feature, line.Balance
	if b == nil {
		b = new(usage.Balance)
	}
	l := Level{
		Used:     b.Used(),
		Limit:    Limit(limit),
		Granted:  b.Granted(),
		Reserved: b.Reserved(),
		ResetsAt: Time(b.ResetsAt()),

		OverageCents: b.OverageCents(),
	}
	if o := line.OverageTerms; o.Rate != nil {
		l.CapCents = o.CapCents
		l.OveragePrice = &OveragePrice{Cents: o.Rate.Cents, Per: o.Rate.Block(), Currency: o.Currency, Available: o.Available}
	}
	if limit != catalog.Unlimited {
		l.Remaining = new(b.Remaining(limit))
		l.Overage = b.Overage(limit)
	}
	if f != nil {
		l.Measure = f.Spec.Measure()
	}
	return l
}

// Period is a period that has closed.
type Period struct {
	Start      time.Time `json:"start"`
	End        time.Time `json:"end"`
	Used       int64     `json:"used"`
	Limit      *int64    `json:"limit" doc:"The limit at its end; null when that was unlimited, or was not recorded"`
	FromGrants int64     `json:"from_grants" doc:"How much of used grants and rollover paid for"`
	Overage    int64     `json:"overage" doc:"How much of used neither the allowance nor a grant covered"`

	OverageCents int64    `json:"overage_cents" doc:"What that overage costs, whether it is invoiced, waits or was waived"`
	Invoice      *string  `json:"invoice" doc:"The ID in Stripe of the invoice that has it; null while there is none"`
	Charges      []Charge `json:"charges,omitempty" doc:"One for each payer that the period had"`
}

// PeriodOf describes a closed period, with the charges for its overage.
func PeriodOf(c usage.Closed, charges []*charge.Charge) Period {
	t := c.Totals()
	p := Period{Start: c.Start, End: c.End, Used: t.Used, Limit: Limit(c.Limit), FromGrants: t.FromGrants, Overage: t.Overage}
	for _, x := range charges {
		described := ChargeOf(x)
		p.OverageCents += described.Cents
		p.Invoice = cmp.Or(p.Invoice, described.Invoice)
		p.Charges = append(p.Charges, described)
	}
	return p
}

// Summary is every count of a workspace.
type Summary struct {
	Features map[string]Level `json:"features"`
}

// Usage is the answer to a usage operation.
type Usage struct {
	Allowed     bool          `json:"allowed"`
	Reason      access.Reason `json:"reason"`
	Feature     string        `json:"feature"`
	Plan        *string       `json:"plan"`
	PlanVersion *string       `json:"plan_version" doc:"Null for the plan's present terms"`
	Level
	Draws     map[string]Level `json:"draws,omitempty" doc:"The counts that the feature draws on"`
	LimitedBy string           `json:"limited_by,omitempty" doc:"The feature whose limit was reached, or which is drawn on and denied"`
	Replayed  bool             `json:"replayed"`
	Upgrade   *upgrade.Upgrade `json:"upgrade,omitempty"`
	Headroom  *int64           `json:"headroom,omitempty" doc:"How many more can be reserved before an allowance or a cap is used up, or a top-up is bought. Absent unless overage is charged or a top-up is automatic"`

	Reservation string     `json:"reservation,omitempty" doc:"Of a reserve that is allowed: what to settle"`
	ExpiresAt   *time.Time `json:"expires_at,omitempty" doc:"When that lapses"`
	Grant       string     `json:"grant,omitempty" doc:"The ID of the grant that was made"`
}

// UsageOf describes what became of an operation.
func UsageOf(ev *access.Evaluation, r usage.Result) Usage {
	out := Usage{
		Allowed: r.Allowed, Reason: r.Reason, Feature: r.Lines[0].Key, Plan: OrNull(ev.Plan()), PlanVersion: PlanVersion(ev),
		Level: levelOfLine(r.Lines[0], r.Outcome), LimitedBy: r.LimitedBy, Upgrade: r.Upgrade, Headroom: usage.Headroom(r.Lines),
	}
	for _, l := range r.Lines[1:] {
		if out.Draws == nil {
			out.Draws = map[string]Level{}
		}
		out.Draws[l.Key] = levelOfLine(l, r.Outcome)
	}
	if r.Reservation != nil {
		out.Reservation = r.Reservation.ID
		out.ExpiresAt = &r.Reservation.ExpiresAt
	}
	return out
}

// levelOfLine shows the limit of whoever asked, which is 0 in a denial. A release, set, settle or grant is never denied,
// so it shows the workspace's limit.
func levelOfLine(l usage.Line, o usage.Outcome) Level {
	switch {
	case l.Balance == nil, l.Feature == nil && !o.Allowed:
		return LevelOf(usage.Line{Feature: l.Feature}, 0)
	case l.Decision.Reason == access.AdminBypass:
		return LevelOf(l, catalog.Unlimited)
	case l.Decision.Allowed, o.Reason == usage.Recorded:
		return LevelOf(l, l.Limit)
	}
	return LevelOf(l, 0)
}
