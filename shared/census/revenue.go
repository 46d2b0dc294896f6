package census

import (
	"cmp"
	"slices"

	"github.com/plangate/plangate/shared/access"
	"github.com/plangate/plangate/shared/workspace"
)

// Revenue is the recurring revenue of some workspaces, and what it leaves out.
type Revenue struct {
	// Lines are sorted by currency and plan.
	Lines []RevenueLine `json:"lines,omitempty"`
	// These count the subscriptions that are left out: on trial, unpaid or paused, and with no known amount.
	Trials  int `json:"trials,omitempty"`
	Unpaid  int `json:"unpaid,omitempty"`
	Unknown int `json:"unknown,omitempty"`
	// ByHand counts the plans set by hand, which have no price.
	ByHand int `json:"by_hand,omitempty"`
}

// RevenueLine is the subscriptions of one plan in one currency.
type RevenueLine struct {
	// Plan is empty for subscriptions with only add-ons or features à la carte.
	Plan          string `json:"plan,omitempty"`
	Currency      string `json:"currency"`
	Subscriptions int    `json:"subscriptions"`
	// YearlyCents is kept by the year, so that nothing is rounded before it is added up.
	YearlyCents int64 `json:"yearly_cents"`
}

const monthsInYear = 12

// MonthlyCents returns a twelfth of the year's amount, to the nearest cent.
func (l RevenueLine) MonthlyCents() int64 { return (l.YearlyCents + monthsInYear/2) / monthsInYear }

var timesAYear = map[string]int64{"month": monthsInYear, "year": 1}

// revenueOf looks only at what the workspace itself has, so that what an account shares is counted once.
func revenueOf(ev *access.Evaluation) (r Revenue) {
	c, now := ev.Catalog, ev.Now()
	b := &ev.Standing.Workspace().Billing
	if b.Manual.InForce(now) {
		r.ByHand++
	}
	for _, s := range b.Subscriptions {
		switch {
		case !s.Running(now), s.Void(c), s.Missing:
		case s.Status == workspace.Trialing:
			r.Trials++
		case s.Owes(), s.Status == workspace.Paused, s.CollectionPaused(now):
			r.Unpaid++
		case !s.Recurring.Known, s.Currency == "", timesAYear[s.Interval] == 0:
			r.Unknown++
		default:
			yearly := s.Recurring.Cents * timesAYear[s.Interval]
			r.Lines = withLine(r.Lines, RevenueLine{Plan: c.PlanKey(s.Rank(c)), Currency: s.Currency, Subscriptions: 1, YearlyCents: yearly})
		}
	}
	return r
}

func (r *Revenue) add(other Revenue) {
	for _, l := range other.Lines {
		r.Lines = withLine(r.Lines, l)
	}
	r.Trials += other.Trials
	r.Unpaid += other.Unpaid
	r.Unknown += other.Unknown
	r.ByHand += other.ByHand
}

// Totals returns one line for each currency, with no plan.
func (r *Revenue) Totals() (totals []RevenueLine) {
	for _, l := range r.Lines {
		l.Plan = ""
		totals = withLine(totals, l)
	}
	return totals
}

// withLine adds a line to the one of the same plan and currency, or inserts it.
func withLine(lines []RevenueLine, l RevenueLine) []RevenueLine {
	i, found := slices.BinarySearchFunc(lines, l, func(a, b RevenueLine) int {
		return cmp.Or(cmp.Compare(a.Currency, b.Currency), cmp.Compare(a.Plan, b.Plan))
	})
	if !found {
		return slices.Insert(lines, i, l)
	}
	lines[i].Subscriptions += l.Subscriptions
	lines[i].YearlyCents += l.YearlyCents
	return lines
}
