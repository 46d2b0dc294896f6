package stripesync

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/plangate/plangate/shared/stripemirror"
	"github.com/plangate/plangate/shared/workspace"
)

// UnlistedItems is a placeholder price for the items of a list that Stripe cut short. It counts as an unknown price, so
// the payer keeps what they had and staff see a problem.
const UnlistedItems = "(items not in the event)"

// maxQuantity keeps sums of quantities far from overflow.
const maxQuantity = 1 << 40

type period struct {
	Start unixTime `json:"current_period_start"`
	End   unixTime `json:"current_period_end"`
}

type subscriptionItem struct {
	ID        string     `json:"id"`
	Price     price      `json:"price"`
	Plan      price      `json:"plan"` // before prices
	Quantity  *int64     `json:"quantity"`
	Discounts []discount `json:"discounts"`
	period               // since 2025-03-31.basil
}

func (it *subscriptionItem) price() string { return cmp.Or(it.Price.ID, it.Plan.ID) }

type list[T any] struct {
	Data    []T  `json:"data"`
	HasMore bool `json:"has_more"`
}

// billingMode is an object, or in Stripe's preview version of April 2025 its type alone.
type billingMode struct {
	Type string `json:"type"`
}

func (m *billingMode) UnmarshalJSON(data []byte) error {
	type plain billingMode
	return readExpandable(data, (*plain)(m), &m.Type)
}

type subscription struct {
	ID                reference              `json:"id"`
	Customer          reference              `json:"customer"`
	Status            string                 `json:"status"`
	Metadata          metadata               `json:"metadata"`
	Items             list[subscriptionItem] `json:"items"`
	Plan              price                  `json:"plan"`
	Quantity          *int64                 `json:"quantity"`
	Created           unixTime               `json:"created"`
	Anchor            unixTime               `json:"billing_cycle_anchor"`
	TrialEnd          unixTime               `json:"trial_end"`
	CancelAt          unixTime               `json:"cancel_at"`
	EndedAt           unixTime               `json:"ended_at"`
	CancelAtPeriodEnd bool                   `json:"cancel_at_period_end"`
	Livemode          bool                   `json:"livemode"`
	Collection        string                 `json:"collection_method"`
	Schedule          reference              `json:"schedule"`
	Latest            invoice                `json:"latest_invoice"`
	Method            Method                 `json:"default_payment_method"`
	Source            Method                 `json:"default_source"`
	Currency          string                 `json:"currency"`
	Discount          *discount              `json:"discount"` // before 2025-03-31.basil
	Discounts         []discount             `json:"discounts"`
	Pending           *struct {
		ExpiresAt unixTime `json:"expires_at"`
	} `json:"pending_update"`
	Payment struct {
		SaveMethod string `json:"save_default_payment_method"`
	} `json:"payment_settings"`
	Pause *struct {
		Behavior  string   `json:"behavior"`
		ResumesAt unixTime `json:"resumes_at"`
	} `json:"pause_collection"`
	BillingMode billingMode `json:"billing_mode"`
	period
}

func quantityOf(n *int64) int64 {
	if n == nil {
		return 1
	}
	return min(max(*n, 0), maxQuantity)
}

// currency returns the subscription's currency, which the oldest events show only on its prices.
func (s *subscription) currency() string {
	currency := s.Currency
	for _, it := range s.Items.Data {
		currency = cmp.Or(currency, it.Price.Currency)
	}
	return strings.ToLower(currency)
}

// phaseOf returns what some items hold. Their features are those in the metadata, unless a price lists others.
func phaseOf(items []subscriptionItem, m metadata) workspace.Phase {
	p := workspace.Phase{Features: featuresOf(m)}
	for _, it := range items {
		if it.Price.placeholder() {
			continue
		}
		if ofPrice := featuresOf(it.Price.Metadata); ofPrice != nil {
			p.Features = ofPrice
		}
		p.Items = append(p.Items, workspace.Item{Price: it.price(), Quantity: quantityOf(it.Quantity)})
		p.Interval = cmp.Or(p.Interval, it.Price.Recurring.Interval, it.Plan.Interval)
	}
	sortItems(p.Items)
	return p
}

func sortItems(items []workspace.Item) {
	slices.SortFunc(items, func(a, b workspace.Item) int {
		return cmp.Or(cmp.Compare(a.Price, b.Price), cmp.Compare(a.Quantity, b.Quantity))
	})
}

// snapshot reads the subscription. What it costs is left unknown if it has a lasting coupon, which takes a fetch.
func (s *subscription) snapshot() (*stripemirror.Snapshot, error) {
	if s.ID == "" || s.Status == "" {
		return nil, errors.New("the subscription lacks an id or a status")
	}
	lines := s.Items.Data
	if len(lines) == 0 && s.Plan.ID != "" {
		lines = []subscriptionItem{{Plan: s.Plan, Quantity: s.Quantity}}
	}
	held := phaseOf(lines, s.Metadata)
	coupon, known := s.lastingCoupon()
	held.Recurring = costOf(lines, s.currency(), Discount{unknown: coupon != "" || !known || s.Items.HasMore})
	if s.Items.HasMore || len(held.Items) == 0 {
		held.Items = append(held.Items, workspace.Item{Price: UnlistedItems})
		sortItems(held.Items)
	}

	var ofItems period // where items differ, the time that all their periods share
	for _, line := range lines {
		ofItems = period{max(ofItems.Start, line.Start), cmp.Or(min(ofItems.End, line.End), ofItems.End, line.End)}
	}
	p := period{cmp.Or(s.Start, ofItems.Start), cmp.Or(s.End, ofItems.End)}
	// canceled_at is no use here: it is set as soon as a cancellation is scheduled.
	cancelAt := s.CancelAt
	if cancelAt == 0 && s.CancelAtPeriodEnd {
		cancelAt = p.End
	}
	snap := &stripemirror.Snapshot{
		Workspace: workspaceID(s.Metadata.text(workspaceKey)),
		Subscription: workspace.Subscription{
			ID: string(s.ID), Customer: string(s.Customer), Status: s.Status,
			Items: held.Items, Features: held.Features, Interval: held.Interval, Currency: s.currency(), Recurring: held.Recurring,
			CreatedAt: s.Created.time(), PeriodStart: p.Start.time(), PeriodEnd: p.End.time(),
			Anchor: cmp.Or(s.Anchor, p.Start).time(), TrialEnd: s.TrialEnd.time(), CancelAt: cancelAt.time(), EndedAt: s.EndedAt.time(),
			Scheduled: s.Schedule != "", Invoiced: s.Collection == "send_invoice",
		},
	}
	if s.Pending != nil {
		snap.Subscription.PendingUntil = s.Pending.ExpiresAt.time()
	}
	if s.Pause != nil {
		snap.Subscription.PausedFrom = p.End.time()
		snap.Subscription.ResumesAt = s.Pause.ResumesAt.time()
	}
	snap.State = stripemirror.DigestOf(snap)
	return snap, nil
}

func decodeSnapshot(object []byte) (*stripemirror.Snapshot, error) {
	var s subscription
	if err := json.Unmarshal(object, &s); err != nil {
		return nil, err
	}
	return s.snapshot()
}

func (e *Event) readSubscription(object, previous []byte) error {
	snap, err := decodeSnapshot(object)
	if err != nil {
		return err
	}
	snap.Event = e.ID
	snap.At = e.Created
	snap.First = e.Type == "customer.subscription.created"
	if e.Type == "customer.subscription.deleted" && !snap.Subscription.Ended() {
		snap.Subscription.Status = workspace.Canceled
	}
	var now, changed map[string]any
	if json.Unmarshal(object, &now) == nil && json.Unmarshal(previous, &changed) == nil && len(changed) > 0 {
		// If previous_attributes cannot be read, we only lose a way to order the events of one second.
		earlier, _ := json.Marshal(overlay(now, changed))
		if before, err := decodeSnapshot(earlier); err == nil {
			notePrevious(snap, before)
		}
	}
	snap.Subscription.Test = !e.Livemode
	e.Subscription = snap.Subscription.ID
	e.Snapshot = snap
	return nil
}

// notePrevious notes in a snapshot what the state before its event shows.
func notePrevious(snap, before *stripemirror.Snapshot) {
	is, was := &snap.Subscription, &before.Subscription
	snap.From = before.State
	snap.Was = was.Status
	snap.Renewed = is.PeriodStart.After(was.PeriodStart)
	snap.Before = was
	if snap.Renewed && !is.PausedFrom.IsZero() && !was.PausedFrom.IsZero() {
		is.PausedFrom = is.PeriodStart
	}
}

// overlay puts previous_attributes, which hold only what changed, back into an object.
func overlay(now, was any) any {
	switch was := was.(type) {
	case map[string]any:
		if now, ok := now.(map[string]any); ok {
			for name, value := range was {
				now[name] = overlay(now[name], value)
			}
			return now
		}
	case []any:
		if now, ok := now.([]any); ok && len(now) == len(was) {
			for i := range was {
				now[i] = overlay(now[i], was[i])
			}
			return now
		}
	}
	return was
}
