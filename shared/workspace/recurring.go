package workspace

import (
	"strings"

	"github.com/plangate/plangate/shared/catalog"
)

// billKind is what two subscriptions must have in common for their costs to be added up: "usd/month", for example.
// One whose cost is not known has no interval.
type billKind string

func (s *Subscription) billKind() billKind {
	if !s.Recurring.Known || s.Currency == "" {
		return billKind(s.Currency + "/")
	}
	return billKind(s.Currency + "/" + s.Interval)
}

// Recurring returns what the running subscriptions cost together for one interval. The cost is not Known if there
// are none, if any one's is unknown, or if their currencies or intervals differ. currency is empty unless all have the same.
func (s *Standing) Recurring() (cost Cost, currency string) {
	cents := map[billKind]int64{}
	for sub := range s.Running() {
		if sub.PaysForAnyProduct(s.c) {
			cents[sub.billKind()] += sub.Recurring.Cents
		}
	}
	if p := s.aggregate(); p != nil && s.c.Licence == nil {
		if !p.HasBills {
			return Cost{}, ""
		}
		for kind := range p.Bills {
			cents[billKind(kind)] += p.Cents[kind].Running
		}
	}

	currencies := map[string]bool{}
	for kind, sum := range cents {
		var interval string
		currency, interval, _ = strings.Cut(string(kind), "/")
		currencies[currency] = true
		if len(cents) == 1 && interval != "" {
			cost = Cost{Cents: sum, Known: true}
		}
	}
	if len(currencies) > 1 {
		return Cost{}, ""
	}
	return cost, currency
}

// countBill adds a running subscription's cost to the totals, or with a sign of -1 takes it out.
func (p *Aggregate) countBill(sub *Subscription, sign int64, c *catalog.Catalog) {
	if sub.PaysForAnyProduct(c) {
		kind := string(sub.billKind())
		addTo(&p.Bills, kind, sign, Total{Running: 1})
		addTo(&p.Cents, kind, sign*sub.Recurring.Cents, Total{Running: 1})
	}
}
