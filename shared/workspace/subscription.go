package workspace

import (
	"cmp"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
)

// The statuses of a Stripe subscription.
const (
	Incomplete        = "incomplete"
	IncompleteExpired = "incomplete_expired"
	Trialing          = "trialing"
	Active            = "active"
	PastDue           = "past_due"
	Unpaid            = "unpaid"
	Paused            = "paused"
	Canceled          = "canceled"
)

// TrialLeeway is how long a Stripe trial outlasts its end while the event that
// says whether it converted is on its way. Any trial not set to cancel may
// convert, since the card can be on the customer, where no event shows it.
const TrialLeeway = time.Hour

// keptEnded is how many ended subscriptions a workspace remembers.
const keptEnded = 3

// Subscription is a Stripe subscription, reduced to what decides access.
type Subscription struct {
	ID          string    `json:"id"`
	Customer    string    `json:"customer,omitempty"`
	Status      string    `json:"status"`
	Items       []Item    `json:"items,omitempty"`
	Features    []string  `json:"features,omitempty"` // bought à la carte; sorted
	Interval    string    `json:"interval,omitempty"`
	CreatedAt   time.Time `json:"created_at,omitzero"`
	PeriodStart time.Time `json:"period_start,omitzero"`
	PeriodEnd   time.Time `json:"period_end,omitzero"`
	Anchor      time.Time `json:"anchor,omitzero"`
	TrialEnd    time.Time `json:"trial_end,omitzero"`
	CancelAt    time.Time `json:"cancel_at,omitzero"`

	// AnchoredAt is when this workspace first saw the present Anchor.
	AnchoredAt time.Time `json:"anchored_at,omitzero"`
	// RecheckAt holds off the expirer once it has looked at an ended period.
	RecheckAt time.Time `json:"recheck_at,omitzero"`
}

// Item is one line of a subscription.
type Item struct {
	Price    string `json:"price"`
	Quantity int64  `json:"quantity"`
	// Bought is what the price meant when it was last known. It answers for a
	// price that has since been dropped from the catalog.
	Bought catalog.Product `json:"bought,omitzero"`
	// Held marks a line that Stripe replaced with a price we do not know. It
	// counts until that price is mapped, so that the payer loses nothing.
	Held bool `json:"held,omitempty"`
}

// Product returns what the line buys.
func (it *Item) Product(c *catalog.Catalog) catalog.Product {
	if p, ok := c.Product(it.Price); ok {
		return p
	}
	return it.Bought
}

// Ended reports whether the status is one that Stripe never leaves.
func (s *Subscription) Ended() bool { return s.Status == Canceled || s.Status == IncompleteExpired }

// accessEnd returns when the subscription stops granting unless Stripe says
// more; it is zero for never. An active one outlives its period on purpose: a
// late renewal event must not lock out a payer.
func (s *Subscription) accessEnd(c *catalog.Catalog) (end time.Time, grants bool) {
	switch s.Status {
	case Active:
	case Trialing:
		if !s.TrialEnd.IsZero() {
			end = s.TrialEnd.Add(TrialLeeway)
		}
	case PastDue:
		if c.Settings.PastDueGraceDays == 0 || s.PeriodStart.IsZero() {
			return end, false
		}
		end = s.PeriodStart.Add(time.Duration(c.Settings.PastDueGraceDays) * day)
	default:
		return end, false
	}
	return earliest(end, s.CancelAt), true
}

func (s *Subscription) live(c *catalog.Catalog, now time.Time) bool {
	end, grants := s.accessEnd(c)
	return grants && !passed(end, now)
}

// suspended reports whether paying, or resuming, would bring it back.
func (s *Subscription) suspended(now time.Time) bool {
	return (s.Status == PastDue || s.Status == Unpaid || s.Status == Paused) && !passed(s.CancelAt, now)
}

// billed reports whether the subscription got as far as a paid period.
func (s *Subscription) billed() bool {
	switch s.Status {
	case Active, PastDue, Unpaid:
		return true
	case Canceled:
		return s.TrialEnd.IsZero() || !s.PeriodStart.Before(s.TrialEnd)
	}
	return false
}

// Rank returns the highest plan that the subscription pays for.
func (s *Subscription) Rank(c *catalog.Catalog) int {
	rank, held := catalog.NoPlan, catalog.NoPlan
	for i := range s.Items {
		it := &s.Items[i]
		if r := c.Rank(it.Product(c).Plan); it.Held {
			held = max(held, r)
		} else {
			rank = max(rank, r)
		}
	}
	if rank == catalog.NoPlan && s.hasStrangePrice(c) {
		return held
	}
	return rank
}

func (s *Subscription) units(c *catalog.Catalog, addon string) (n int64) {
	for i := range s.Items {
		if it := &s.Items[i]; it.Product(c).Addon == addon && (!it.Held || s.hasStrangePrice(c)) {
			n += it.Quantity
		}
	}
	return n
}

// purchased holds only while the made-to-measure price is on the subscription:
// its metadata stays behind when the customer switches to a plan.
func (s *Subscription) purchased(c *catalog.Catalog, feature string) bool {
	_, found := slices.BinarySearch(s.Features, feature)
	return found && s.hasStrangePrice(c)
}

func (it *Item) strange(c *catalog.Catalog) bool {
	return !it.Held && it.Product(c) == catalog.Product{}
}

func (s *Subscription) hasStrangePrice(c *catalog.Catalog) bool {
	for i := range s.Items {
		if s.Items[i].strange(c) {
			return true
		}
	}
	return false
}

// UnknownPrices returns the prices that staff should add to the catalog.
func (s *Subscription) UnknownPrices(c *catalog.Catalog) []string {
	var prices []string
	for _, it := range s.Items {
		if _, known := c.Product(it.Price); !known && !it.Held && len(s.Features) == 0 {
			prices = append(prices, it.Price)
		}
	}
	return prices
}

// After returns s as the successor of an earlier state of the same
// subscription: it notes what each price buys, and holds on to the lines that
// an unknown price has replaced.
func (s Subscription) After(earlier *Subscription, c *catalog.Catalog) Subscription {
	find := func(items []Item, price string) int {
		return slices.IndexFunc(items, func(it Item) bool { return it.Price == price })
	}
	s.Items = slices.Clone(s.Items)
	newStranger := false
	for i := range s.Items {
		it := &s.Items[i]
		was := find(earlier.Items, it.Price)
		if was >= 0 {
			it.Bought = earlier.Items[was].Bought
		}
		it.Bought = it.Product(c)
		newStranger = newStranger || was < 0 && it.strange(c)
	}
	if len(s.Features) > 0 || !s.hasStrangePrice(c) {
		return s
	}
	for _, it := range earlier.Items {
		it.Bought = it.Product(c)
		stillHeld := it.Held && earlier.hasStrangePrice(c)
		replaced := !it.Held && newStranger && it.Bought != catalog.Product{}
		if find(s.Items, it.Price) < 0 && (stillHeld || replaced) {
			it.Held = true
			s.Items = append(s.Items, it)
		}
	}
	return s
}

// Subscription returns the workspace's own subscription with the ID, or nil.
func (w *Workspace) Subscription(id string) *Subscription {
	for i := range w.Billing.Subscriptions {
		if s := &w.Billing.Subscriptions[i]; s.ID == id {
			return s
		}
	}
	return nil
}

// PutSubscription records the present state of a subscription.
func (w *Workspace) PutSubscription(s Subscription, c *catalog.Catalog, now time.Time) {
	s.AnchoredAt = now
	if old := w.Subscription(s.ID); old != nil {
		if old.Anchor.Equal(s.Anchor) {
			s.AnchoredAt = old.AnchoredAt
		}
		if old.Status == s.Status && old.PeriodEnd.Equal(s.PeriodEnd) {
			s.RecheckAt = old.RecheckAt
		}
	}
	b := &w.Billing
	b.Paid = b.Paid || s.billed()
	if tried := !s.TrialEnd.IsZero() && s.Status != Incomplete && s.Status != IncompleteExpired; tried && (b.Trial == nil || b.Trial.Subscription == s.ID) {
		b.Trial = &Trial{Plan: c.PlanKey(s.Rank(c)), EndsAt: s.TrialEnd, Subscription: s.ID}
	}

	w.DropSubscription(s.ID)
	b.Subscriptions = append(b.Subscriptions, s)
	slices.SortFunc(b.Subscriptions, func(x, y Subscription) int { // newest first
		return cmp.Or(y.CreatedAt.Compare(x.CreatedAt), cmp.Compare(x.ID, y.ID))
	})
	ended := 0
	b.Subscriptions = slices.DeleteFunc(b.Subscriptions, func(s Subscription) bool {
		if s.Ended() {
			ended++
		}
		return s.Ended() && ended > keptEnded
	})
}

// DropSubscription forgets a subscription that now belongs elsewhere.
func (w *Workspace) DropSubscription(id string) {
	w.Billing.Subscriptions = slices.DeleteFunc(slices.Clone(w.Billing.Subscriptions), func(s Subscription) bool { return s.ID == id })
}

// earliest returns the first of two optional times.
func earliest(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
