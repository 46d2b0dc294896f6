package fakestripe

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"
)

// Item is a quantity of a price.
type Item struct {
	Price    string
	Quantity int64
}

// Subscription is the state of a subscription.
type Subscription struct {
	ID, Customer, Status string
	Workspace            string // metadata.workspace_id
	Metadata             map[string]string
	Items                []Item
	Interval             string
	Created, Anchor      time.Time
	Start, End           time.Time // of the current period
	TrialEnd, CancelAt   time.Time

	Livemode          bool
	ItemIDs           map[string]string // by price; si_ and the price's ID where there is none
	CancelAtPeriodEnd bool              // in flexible mode, the portal sets only CancelAt
	CanceledAt        time.Time         // when the cancellation was asked for
	EndedAt           time.Time
	MissingMethod     string // what a trial does if it ends with no payment method: cancel, pause or create_invoice (the default)
	DefaultMethod     string // a payment method's ID, which comes before the customer's
	SavesMethod       bool   // payment_settings.save_default_payment_method is on_subscription
	SendInvoice       bool   // collection_method is send_invoice
	DaysUntilDue      int    // of a sent invoice; 30 if zero
	Schedule          string // the ID of a schedule that manages it
	Metered           bool   // its prices are shown as metered, and so its items without a quantity
	Flexible          bool   // its billing_mode is flexible, and not classic
	PauseCollection   string // void, keep_as_draft or mark_uncollectible
	ResumesAt         time.Time
	AutomaticTax      bool
	TaxRates          []TaxRate // default_tax_rates
	Discount          *Discount
	LatestInvoice     string
	PendingUpdate     *PendingUpdate
}

// PendingUpdate is a change that waits for its invoice to be paid.
type PendingUpdate struct {
	Invoice   string
	ExpiresAt time.Time
	Next      Subscription // its items and dates are those that payment brings
}

// Monthly returns an active subscription to some prices that begins now.
func Monthly(workspace string, now time.Time, prices ...string) Subscription {
	s := Subscription{
		ID: NewID("sub"), Customer: NewID("cus"), Status: "active", Workspace: workspace, Interval: "month",
		Created: now, Anchor: now, Start: now, End: now.AddDate(0, 1, 0),
	}
	for _, price := range prices {
		s.Items = append(s.Items, Item{price, 1})
	}
	return s
}

// Object returns the subscription as Stripe writes it.
func (s Subscription) Object() Object { return view{}.subscription(s) }

func (s Subscription) clone() Subscription {
	s.Metadata = maps.Clone(s.Metadata)
	s.Items = slices.Clone(s.Items)
	s.ItemIDs = maps.Clone(s.ItemIDs)
	s.TaxRates = slices.Clone(s.TaxRates)
	if s.Discount != nil {
		s.Discount = new(*s.Discount)
	}
	if s.PendingUpdate != nil {
		pending := *s.PendingUpdate
		pending.Next = pending.Next.clone()
		s.PendingUpdate = &pending
	}
	return s
}

func (s Subscription) ended() bool { return s.Status == "canceled" || s.Status == "incomplete_expired" }

func (s Subscription) daysUntilDue() int { return cmp.Or(s.DaysUntilDue, 30) }

func (s Subscription) hasPrice(price string) bool {
	return slices.ContainsFunc(s.Items, func(it Item) bool { return it.Price == price })
}

// itemID returns the ID of the item at an index. Only a hand-written subscription can repeat a price.
func (s Subscription) itemID(i int) string {
	price := s.Items[i].Price
	id := cmp.Or(s.ItemIDs[price], "si_"+price)
	if slices.ContainsFunc(s.Items[:i], func(it Item) bool { return it.Price == price }) {
		return fmt.Sprint(id, "_", i)
	}
	return id
}

func (s Subscription) allMetadata() map[string]string {
	metadata := copyOf(s.Metadata)
	if s.Workspace != "" {
		metadata["workspace_id"] = s.Workspace
	}
	return metadata
}

func (s *Subscription) setMetadata(metadata map[string]string) {
	s.Metadata = copyOf(metadata)
	s.Workspace = metadata["workspace_id"]
	delete(s.Metadata, "workspace_id")
}

// setItems replaces the items. One whose price stays keeps its ID.
func (s *Subscription) setItems(items []Item, interval string) {
	ids := map[string]string{}
	for _, it := range items {
		ids[it.Price] = NewID("si")
		if i := slices.Index(pricesOf(s.Items), it.Price); i >= 0 {
			ids[it.Price] = s.itemID(i)
		}
	}
	s.Items, s.ItemIDs, s.Interval = slices.Clone(items), ids, interval
}

// keepRunning undoes a scheduled cancellation.
func (s *Subscription) keepRunning() {
	s.CancelAt, s.CanceledAt, s.CancelAtPeriodEnd = time.Time{}, time.Time{}, false
}

// restart begins a new billing cycle.
func (s *Subscription) restart(at time.Time) {
	s.Anchor, s.Start = at, at
	s.End = periodEnd(at, s.Interval, at)
}

// takeTerms takes over the items and dates that an update decided on.
func (s *Subscription) takeTerms(next Subscription) {
	s.Items, s.ItemIDs, s.Interval = next.Items, next.ItemIDs, next.Interval
	s.Anchor, s.Start, s.End, s.TrialEnd = next.Anchor, next.Start, next.End, next.TrialEnd
	if s.Status == "trialing" || next.Status == "trialing" {
		s.Status = next.Status
	}
	switch {
	case !s.CancelAtPeriodEnd:
	case s.Flexible: // the date stays where it was
		s.CancelAtPeriodEnd = s.CancelAt.Equal(s.End)
	default:
		s.CancelAt = s.End
	}
}

// periodEnd returns the first boundary of a billing cycle after a time.
func periodEnd(anchor time.Time, interval string, after time.Time) time.Time {
	for months := 0; ; months += monthsIn(interval) {
		if end := addMonths(anchor, months); end.After(after) {
			return end
		}
	}
}

func monthsIn(interval string) int {
	if interval == "year" {
		return 12
	}
	return 1
}

// addMonths returns the same day of another month, or the last of a month that lacks it.
func addMonths(t time.Time, months int) time.Time {
	t = t.UTC()
	month := t.AddDate(0, 0, 1-t.Day()).AddDate(0, months, 0)
	days := month.AddDate(0, 1, -1).Day()
	return month.AddDate(0, 0, min(t.Day(), days)-1)
}
