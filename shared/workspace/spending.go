package workspace

import (
	"maps"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// Spending is what a payer has agreed to be charged for one feature. It belongs to whoever owns the feature's count.
type Spending struct {
	// CapCents replaces the plan's cap, unless it is nil.
	CapCents  *int64     `json:"cap_cents,omitempty"`
	AutoTopUp *AutoTopUp `json:"auto_top_up,omitempty"`
	// Failure is what last switched the automatic top-up off. Setting it again clears this.
	Failure *TopUpFailure `json:"failure,omitempty"`

	// Ordered counts all the automatic top-ups there have been, and Buying is the charge of the one that is under way.
	Ordered int64  `json:"ordered,omitempty"`
	Buying  string `json:"buying,omitempty"`
	// Bought counts the automatic top-ups of the period that ends at Until.
	Bought int64     `json:"bought,omitempty"`
	Until  time.Time `json:"until,omitzero"`
}

// AutoTopUp is an agreement to buy a top-up whenever little is left.
type AutoTopUp struct {
	TopUp        string `json:"top_up"`
	Below        int64  `json:"below"`
	MaxPerPeriod int64  `json:"max_per_period"`
	// Workspace is the one that agreed, and whose subscription pays.
	Workspace string `json:"workspace"`
	// Amount, Cents and Currency are the top-up's when it was agreed to. A worse offer needs a new agreement.
	Amount   int64  `json:"amount"`
	Cents    int64  `json:"cents"`
	Currency string `json:"currency"`
}

// TopUpFailure is why an automatic top-up was switched off.
type TopUpFailure struct {
	Was    AutoTopUp `json:"was"`
	Reason string    `json:"reason"`
	At     time.Time `json:"at"`
	// URL is the invoice, while the payer can still pay it.
	URL string `json:"url,omitempty"`
}

// BoughtBy returns how many automatic top-ups count against the limit at a time.
func (s *Spending) BoughtBy(now time.Time) int64 {
	if passed(s.Until, now) {
		return 0
	}
	return s.Bought
}

// MayBuy reports whether an automatic top-up may be started at a time.
func (s *Spending) MayBuy(now time.Time) bool {
	return s.AutoTopUp != nil && s.Buying == "" && s.BoughtBy(now) < s.AutoTopUp.MaxPerPeriod
}

// Spendings are by feature. Copies of a workspace or an account share the map, so it is never changed in place.
type Spendings map[string]Spending

// Set replaces the entry of a feature. The zero Spending removes it.
func (all *Spendings) Set(feature string, s Spending) {
	next := Spendings{feature: s}
	for key, other := range *all {
		if key != feature {
			next[key] = other
		}
	}
	if s == (Spending{}) {
		delete(next, feature)
	}
	*all = next
}

// SpendingsFor returns the entries of whoever owns the workspace's count of a feature.
func (w *Workspace) SpendingsFor(spec *catalog.FeatureSpec) *Spendings {
	if spec.AccountScoped() && w.Shared != nil {
		return &w.Shared.Spending
	}
	return &w.Spending
}

// SpendingOn returns what has been agreed for a feature. A cap from before the feature came to be shared still holds.
func (w *Workspace) SpendingOn(spec *catalog.FeatureSpec) Spending {
	s := (*w.SpendingsFor(spec))[spec.Key]
	if s.CapCents == nil {
		s.CapCents = w.Spending[spec.Key].CapCents
	}
	return s
}

// FeaturesWithSpending returns those for which the workspace or its account has an entry.
func (w *Workspace) FeaturesWithSpending() []string {
	features := slices.Collect(maps.Keys(w.Spending))
	if w.Shared != nil {
		features = slices.AppendSeq(features, maps.Keys(w.Shared.Spending))
	}
	return features
}

// SetCap replaces the cap on a feature. nil goes back to the plan's.
func (w *Workspace) SetCap(spec *catalog.FeatureSpec, cents *int64) {
	set := func(all *Spendings, cents *int64) {
		s := (*all)[spec.Key]
		s.CapCents = cents
		all.Set(spec.Key, s)
	}
	set(&w.Spending, nil) // one from before the feature was shared must not come back
	set(w.SpendingsFor(spec), cents)
}

// bringCaps gives an account the caps that a joining workspace had on shared features, where the account has none.
// Its automatic top-ups on those features end, since the counts that they watched are gone.
func (w *Workspace) bringCaps(a *Account, c *catalog.Catalog) {
	for feature, own := range w.Spending {
		if shared, _ := c.CountedByAccount(feature); !shared {
			continue
		}
		if theirs := a.Spending[feature]; theirs.CapCents == nil {
			theirs.CapCents = own.CapCents
			a.Spending.Set(feature, theirs)
		}
		own.CapCents, own.AutoTopUp, own.Failure = nil, nil, nil
		w.Spending.Set(feature, own)
	}
}

// takeCaps gives a leaving workspace a copy of its account's caps, and ends the automatic top-ups that it paid for there.
func (w *Workspace) takeCaps(a *Account) {
	for feature, theirs := range a.Spending {
		if own := w.Spending[feature]; theirs.CapCents != nil {
			own.CapCents = theirs.CapCents
			w.Spending.Set(feature, own)
		}
		if theirs.AutoTopUp != nil && theirs.AutoTopUp.Workspace == w.ID {
			theirs.AutoTopUp = nil
			a.Spending.Set(feature, theirs)
		}
	}
}
