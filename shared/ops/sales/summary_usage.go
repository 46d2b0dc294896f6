package sales

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/answer"
	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/charge"
	"github.com/plangate/plangate/shared/money"
	"github.com/plangate/plangate/shared/usage"
	"github.com/plangate/plangate/shared/workspace"
)

// This file is the part of a billing summary that comes from usage: overage, caps, automatic top-ups and their invoices.

// FeatureSpending is what a feature has cost past its allowance, and what may be charged for it.
type FeatureSpending struct {
	answer.Spending
	Name string `json:"name"`
	catalog.Measure
	CurrencyDecimals int `json:"currency_decimals"`

	Overage         int64                `json:"overage" doc:"In this period"`
	OverageCents    int64                `json:"overage_cents"`
	OveragePrice    *answer.OveragePrice `json:"overage_price,omitempty" doc:"Absent on a plan that sells no overage, and for a subscription in another currency"`
	CapInForceCents *int64               `json:"cap_in_force_cents" doc:"cap_cents, or else plan_cap_cents"`
	ResetsAt        *time.Time           `json:"resets_at"`
	UninvoicedCents int64                `json:"uninvoiced_cents" doc:"The overage of closed periods that has no invoice yet"`

	TopUps      []TopUpOffer `json:"top_ups" nullable:"false" doc:"Those that can be made automatic. Empty while no subscription could pay"`
	AgreedTopUp *AgreedTopUp `json:"agreed_top_up,omitempty" doc:"Absent while auto_top_up is off"`
}

// TopUpOffer is an amount of a feature at a price.
type TopUpOffer struct {
	Key    string `json:"key"`
	Name   string `json:"name"`
	Amount int64  `json:"amount"`
	Cents  int64  `json:"cents" doc:"Before tax"`
}

// AgreedTopUp is an automatic top-up, as it was when the payer agreed to it.
type AgreedTopUp struct {
	TopUpOffer
	MostCents int64 `json:"most_cents" doc:"What max_per_period of them cost"`
}

// agreedTopUpOf returns nil for nil.
func agreedTopUpOf(c *catalog.Catalog, a *workspace.AutoTopUp) *AgreedTopUp {
	if a == nil {
		return nil
	}
	offer := TopUpOffer{Key: a.TopUp, Name: a.TopUp, Amount: a.Amount, Cents: a.Cents}
	if t, err := c.FindTopUp(a.TopUp); err == nil {
		offer.Name = cmp.Or(t.Name, t.Key)
	}
	return &AgreedTopUp{TopUpOffer: offer, MostCents: a.Cents * a.MaxPerPeriod}
}

// chargesRead is how many stored charges a summary reads. Several can share an invoice, and some have none.
const chargesRead = 100

func (s *sale) recentCharges(ctx context.Context) ([]*charge.Charge, error) {
	if !s.ev.Workspace.Exists() {
		return nil, nil
	}
	charges, _, err := s.charges.Of(ctx, s.ev, "", chargesRead)
	return charges, err
}

// invoicesOf lists each invoice of some charges once. It keeps to some subscriptions, since the members of an account
// that shares a count may each pay for themselves.
func invoicesOf(charges []*charge.Charge, subscriptions []string) []Invoice {
	all := []Invoice{}
	for _, c := range charges {
		in := c.Invoice
		if in == nil || !slices.Contains(subscriptions, c.Subscription) {
			continue
		}
		if slices.ContainsFunc(all, func(listed Invoice) bool { return listed.ID == in.ID }) {
			continue
		}
		status := "open"
		if c.Final() {
			status = string(c.Status)
		}
		all = append(all, Invoice{
			ID: in.ID, At: in.At, Cents: in.Cents, Currency: c.Currency, CurrencyDecimals: money.Decimals(c.Currency),
			Status: status, URL: in.URL, For: c.Kind,
		})
	}
	return all
}

// spending describes each feature that costs, or could cost, more than the subscription.
func (s *sale) spending(ctx context.Context, charges []*charge.Charge) ([]FeatureSpending, error) {
	all := []FeatureSpending{}
	if !s.ev.Workspace.Exists() {
		return all, nil
	}
	report, err := s.usage.Report(ctx, s.ev, "")
	if err != nil {
		return nil, err
	}
	for _, l := range report.Lines {
		if l.Feature == nil || !l.Feature.Spec.Metered() {
			continue
		}
		f := s.spendingOn(l, charges)
		forSale := f.OveragePrice != nil || len(f.TopUps) > 0
		if forSale || f.OverageCents > 0 || f.UninvoicedCents > 0 || f.AutoTopUp != nil || f.TopUpFailure != nil {
			all = append(all, f)
		}
	}
	return all, nil
}

func (s *sale) spendingOn(l usage.Line, charges []*charge.Charge) FeatureSpending {
	c, spec, level := s.ev.Catalog, l.Feature.Spec, answer.LevelOf(l, l.Limit)
	out := FeatureSpending{
		Spending: answer.SpendingOf(c, s.ev.Workspace, spec, s.ev.Now()),
		Name:     cmp.Or(spec.Name, spec.Key), Measure: spec.Measure(), CurrencyDecimals: money.Decimals(c.Settings.CurrencyCode()),
		Overage: level.Overage, OverageCents: level.OverageCents, CapInForceCents: l.OverageTerms.CapCents, ResetsAt: level.ResetsAt,
		TopUps: []TopUpOffer{}, AgreedTopUp: agreedTopUpOf(c, l.Spending.AutoTopUp),
	}
	for _, x := range charges {
		if x.Kind == charge.ForOverage && x.Feature == l.Key && (x.Status == charge.Pending || x.Status == charge.Waiting) {
			out.UninvoicedCents += x.Cents
		}
	}
	if limit, has := s.ev.Allowance(l.Feature); !has || limit == catalog.Unlimited || !l.Feature.OnGeneralRelease(s.ev.Now()) {
		return out
	}
	if !paysInAnotherCurrency(s.ev) {
		out.OveragePrice = level.OveragePrice
	}
	if s.ev.Standing.TopUpPayer() == nil {
		return out
	}
	for _, t := range c.Document.TopUps {
		if t.Feature == l.Key && t.Cents >= money.LeastCharge(out.Currency) {
			out.TopUps = append(out.TopUps, TopUpOffer{Key: t.Key, Name: cmp.Or(t.Name, t.Key), Amount: t.Amount, Cents: t.Cents})
		}
	}
	return out
}
