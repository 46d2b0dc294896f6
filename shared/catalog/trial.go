package catalog

import "github.com/plangate/plangate/shared/fault"

// HasTrialTerms reports whether a trial of the plan gives anything other than the plan does.
func (p *Plan) HasTrialTerms() bool { return p.TrialMaxSeats > 0 || len(p.TrialEntitlements) > 0 }

// TrialSeats returns how many of some seats count during a trial of the plan.
func (p *Plan) TrialSeats(n int64) int64 {
	if p.TrialMaxSeats > 0 {
		return min(n, p.TrialMaxSeats)
	}
	return n
}

// CheckTrialSeats says why the plan cannot be tried with a number of seats.
func (p *Plan) CheckTrialSeats(n int64) error {
	if p.TrialSeats(n) < n {
		return fault.Field("seats", "%d is too many for a trial of plan %q, which has at most %d", n, p.Key, p.TrialMaxSeats)
	}
	return nil
}
