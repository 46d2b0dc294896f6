package client

import (
	"encoding/json"
	"time"
)

// The types of event. Later releases may add others.
const (
	EventPlanChanged      = "workspace.plan_changed"
	EventChangeScheduled  = "workspace.change_scheduled"
	EventChangeWithdrawn  = "workspace.change_withdrawn"
	EventContractEnding   = "contract.ending"
	EventTrialEnding      = "trial.ending"
	EventTrialEnded       = "trial.ended"
	EventPaymentFailed    = "payment.failed"
	EventBillingAttention = "billing.attention"
	EventThresholdReached = "usage.threshold_reached"
	EventCreditsGranted   = "credits.granted"
	EventCapReached       = "spending.cap_reached"
	EventOverageInvoiced  = "overage.invoiced"
	EventOverageUnpaid    = "overage.payment_failed"
	EventTopUpFailed      = "top_up.failed"
	EventCatalogPublished = "catalog.published"
	EventTest             = "webhook.test"
)

// Event is something that has happened in Plangate. It may arrive more than once, under one ID, and out of order.
type Event struct {
	ID        string    `json:"id"`
	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Sequence  int64     `json:"sequence"` // higher for a later event of the same workspace or account

	// Workspace and Account are whom it concerns. Either may be empty.
	Workspace string `json:"-"`
	Account   string `json:"-"`
	// Data is a *PlanChanged, *ChangeScheduled, *ChangeWithdrawn, *ContractEnding, *TrialEnding, *TrialEnded,
	// *PaymentFailed, *BillingAttention, *ThresholdReached, *CreditsGranted, *CapReached, *OverageInvoiced,
	// *OverageUnpaid, *TopUpFailed or *CatalogPublished. It is nil for any other type.
	Data any `json:"-"`
	// RawData is the data as it was sent.
	RawData json.RawMessage `json:"data"`
}

// PlanState is the plan and add-ons of a workspace, or of an account that shares plans.
type PlanState struct {
	Plan            string           `json:"plan"` // empty for none
	Status          string           `json:"status"`
	Seats           int64            `json:"seats"` // 0 unless the plan is sold by the seat
	Addons          []string         `json:"addons"`
	AddonQuantities map[string]int64 `json:"addon_quantities"`
}

// PlanChanged says that the plan in force, its status, its seats or the add-ons have changed.
type PlanChanged struct {
	From PlanState `json:"from"`
	To   PlanState `json:"to"`
}

// ChangeScheduled says that a downgrade or a cancellation will take effect later.
type ChangeScheduled struct {
	Subscription string    `json:"subscription"`
	At           time.Time `json:"at"`
	To           Holdings  `json:"to"`
	Cancels      bool      `json:"cancels"` // the change is the end of the plan's subscription
}

// ChangeWithdrawn says which scheduled downgrade or cancellation will not take effect.
type ChangeWithdrawn ChangeScheduled

// ContractEnding comes 30 days before a contract ends.
type ContractEnding struct {
	Plan         string     `json:"plan"`
	EndsAt       time.Time  `json:"ends_at"`
	NextPlan     string     `json:"next_plan"` // of the contract to come, if there is one
	NextStartsAt *time.Time `json:"next_starts_at"`
}

// TrialEnding comes three days before a trial ends.
type TrialEnding struct {
	Plan   string    `json:"plan"`
	EndsAt time.Time `json:"ends_at"`
}

// TrialEnded says that a trial has ended without a purchase.
type TrialEnded TrialEnding

// PaymentFailed says that a run of non-payment has begun.
type PaymentFailed struct {
	Subscription string     `json:"subscription"`
	UnpaidSince  time.Time  `json:"unpaid_since"`
	GraceEndsAt  *time.Time `json:"grace_ends_at"`
}

// BillingAttention says that a problem has been listed for staff.
type BillingAttention struct {
	ID           string `json:"id"` // of its entry in that list
	Subscription string `json:"subscription"`
	Problem      string `json:"problem"`
}

// ThresholdReached says that a count has crossed one of its feature's alerts.
type ThresholdReached struct {
	Feature   string     `json:"feature"`
	User      string     `json:"user"` // set if the count is a user's
	Percent   int64      `json:"percent"`
	Used      int64      `json:"used"`
	Limit     int64      `json:"limit"`
	Granted   int64      `json:"granted"`
	Remaining int64      `json:"remaining"`
	ResetsAt  *time.Time `json:"resets_at"`
}

// CreditsGranted says that a grant has been made.
type CreditsGranted struct {
	Grant     string     `json:"grant"`
	Feature   string     `json:"feature"`
	User      string     `json:"user"` // set if the grant is a user's
	Source    string     `json:"source"`
	Amount    int64      `json:"amount"`
	ExpiresAt *time.Time `json:"expires_at"`
}

// CapReached says that a spending cap is used up, or has refused a request. It comes once for each cap in a period.
type CapReached struct {
	Feature      string     `json:"feature"`
	CapCents     int64      `json:"cap_cents"`
	OverageCents int64      `json:"overage_cents"`
	ResetsAt     *time.Time `json:"resets_at"`
}

// OverageUnpaid says that the payment of an invoice for overage has failed. No more overage is allowed until it is paid at its URL.
type OverageUnpaid OverageInvoiced

// OverageInvoiced says that a period's overage has got its invoice.
type OverageInvoiced struct {
	Charge       string     `json:"charge"`
	Feature      string     `json:"feature"`
	Start        *time.Time `json:"start"`
	End          time.Time  `json:"end"`
	Overage      int64      `json:"overage"`
	OverageCents int64      `json:"overage_cents"`
	Currency     string     `json:"currency"`
	Invoice      string     `json:"invoice"`
	URL          string     `json:"url"`
}

// TopUpFailed says that an automatic top-up has been switched off.
type TopUpFailed struct {
	Feature string `json:"feature"`
	TopUp   string `json:"top_up"`
	Reason  string `json:"reason"` // as in TopUpFailure
	URL     string `json:"url"`    // where the payer can still finish the payment, or empty
}

// CatalogPublished says that the catalog has a new version.
type CatalogPublished struct {
	Version int64  `json:"version"`
	Summary string `json:"summary"`
}

// UnmarshalJSON fills in Workspace, Account and Data. Use it for an event that needs no verifying, such as one from EventBridge.
func (e *Event) UnmarshalJSON(text []byte) error {
	type envelope Event
	*e = Event{}
	if err := json.Unmarshal(text, (*envelope)(e)); err != nil {
		return err
	}
	var about struct{ Workspace, Account string }
	_ = json.Unmarshal(e.RawData, &about) // the data of an unknown type may have any shape
	e.Workspace, e.Account = about.Workspace, about.Account
	e.Data = dataFor(e.Type)
	if e.Data == nil {
		return nil
	}
	return json.Unmarshal(e.RawData, e.Data)
}

func dataFor(eventType string) any {
	switch eventType {
	case EventPlanChanged:
		return new(PlanChanged)
	case EventChangeScheduled:
		return new(ChangeScheduled)
	case EventChangeWithdrawn:
		return new(ChangeWithdrawn)
	case EventContractEnding:
		return new(ContractEnding)
	case EventTrialEnding:
		return new(TrialEnding)
	case EventTrialEnded:
		return new(TrialEnded)
	case EventPaymentFailed:
		return new(PaymentFailed)
	case EventBillingAttention:
		return new(BillingAttention)
	case EventThresholdReached:
		return new(ThresholdReached)
	case EventCreditsGranted:
		return new(CreditsGranted)
	case EventCapReached:
		return new(CapReached)
	case EventOverageInvoiced:
		return new(OverageInvoiced)
	case EventOverageUnpaid:
		return new(OverageUnpaid)
	case EventTopUpFailed:
		return new(TopUpFailed)
	case EventCatalogPublished:
		return new(CatalogPublished)
	}
	return nil
}
