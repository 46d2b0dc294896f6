package workspace

import (
	"cmp"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// Overage is whether a workspace may use a feature past its allowance, and on what terms.
type Overage struct {
	// Rate is nil unless the plan in force sells overage of the feature.
	Rate     *catalog.Overage
	Currency string
	// CapCents is the workspace's cap, or else the plan's. It is nil for none.
	CapCents *int64
	// Available is set if the workspace may have overage, as far as its cap allows.
	Available bool
	// AwaitsPayment is set if only an unpaid invoice keeps it from being available.
	AwaitsPayment bool
	// Payer is the subscription that is charged. It is nil on a plan that was set by hand.
	Payer *Subscription
}

// Overage returns the terms on which the workspace may use a feature past its allowance.
func (s *Standing) Overage(spec *catalog.FeatureSpec) Overage {
	o := Overage{CapCents: s.w.SpendingOn(spec).CapCents}
	if s.Rank == catalog.NoPlan || s.c.Licence != nil {
		return o
	}
	rate, sold := s.c.Plans[s.Rank].Overage[spec.Key]
	if !sold {
		return o
	}
	o.Rate, o.Currency = new(rate), s.c.Settings.CurrencyCode()
	o.CapCents = cmp.Or(o.CapCents, rate.CapCents)

	subscribed := s.Lead != nil && s.paidRank == s.Rank
	switch {
	case subscribed && s.Lead.chargeable(s.c, s.now):
		o.AwaitsPayment = s.owesAnything()
		o.Available = !o.AwaitsPayment
		o.Payer = s.Lead
	case s.setByHand():
		o.Available = true
	}
	return o
}

// TopUpPayer returns the subscription whose card may be charged for an automatic top-up, or nil.
func (s *Standing) TopUpPayer() *Subscription {
	holder := s.Holder()
	if holder == nil || !s.counts(holder) || !holder.chargeable(s.c, s.now) || s.Owing() != nil {
		return nil
	}
	return holder
}

// chargeable reports whether use may be charged to the subscription's customer, in the catalog's currency.
// A currency that is not known yet is checked when the invoice is made.
func (s *Subscription) chargeable(c *catalog.Catalog, now time.Time) bool {
	currency := c.Settings.CurrencyCode()
	return !s.Missing && !s.CollectionPaused(now) && cmp.Or(s.Currency, currency) == currency
}

// owesAnything reports whether a subscription is unpaid, or an invoice for overage is, even of one that has ended.
func (s *Standing) owesAnything() bool { return s.OwingOverage() != nil || s.Owing() != nil }

// OwingOverage returns a subscription that has an unpaid invoice for overage, or nil. It may have ended.
func (s *Standing) OwingOverage() *Subscription {
	for sub := range s.w.subscriptions(s.account) {
		if sub.OwesOverage && !sub.Void(s.c) {
			return sub
		}
	}
	return nil
}

func (s *Standing) setByHand() bool {
	for m := range s.w.manuals(s.account) {
		if !passed(m.ExpiresAt, s.now) && s.c.Rank(m.Plan) == s.Rank {
			return true
		}
	}
	return false
}
