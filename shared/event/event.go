// Package event is what Plangate sends to an application: the events, which changes
// make them, the endpoints that take them and the state of each delivery. It does no I/O.
package event

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"time"
)

// The types of event.
const (
	PlanChanged      = "workspace.plan_changed"
	ChangeScheduled  = "workspace.change_scheduled"
	ChangeWithdrawn  = "workspace.change_withdrawn"
	ContractEnding   = "contract.ending"
	TrialEnding      = "trial.ending"
	TrialEnded       = "trial.ended"
	PaymentFailed    = "payment.failed"
	BillingAttention = "billing.attention"
	ThresholdReached = "usage.threshold_reached"
	CreditsGranted   = "credits.granted"
	CatalogPublished = "catalog.published"
	OverageInvoiced  = "overage.invoiced"
	OverageUnpaid    = "overage.payment_failed"
	CapReached       = "spending.cap_reached"
	TopUpFailed      = "top_up.failed"
	// Test is sent only when staff ask, and to one endpoint.
	Test = "webhook.test"
)

// Types are those that an endpoint can ask for.
var Types = []string{
	PlanChanged, TrialEnding, TrialEnded, PaymentFailed, BillingAttention, ThresholdReached, CreditsGranted, CatalogPublished,
	ChangeScheduled, ChangeWithdrawn, ContractEnding, OverageInvoiced, OverageUnpaid, CapReached, TopUpFailed,
}

// Kept is for how long events are listed.
const Kept = 30 * 24 * time.Hour

// Event is the body of a delivery.
type Event struct {
	ID        string          `json:"id"`
	Type      string          `json:"type" doc:"Later releases may add values"`
	Timestamp time.Time       `json:"timestamp" doc:"When it happened"`
	Sequence  int64           `json:"sequence" doc:"Higher for a later event of the same workspace or account"`
	Data      json.RawMessage `json:"data"`
}

// About is whom an event concerns.
type About struct {
	Workspace string `json:"workspace,omitempty"`
	Account   string `json:"account,omitempty"`
}

// Draft is an event that has yet to be stored.
type Draft struct {
	Type string
	At   time.Time
	About
	// Data holds About too.
	Data any
	// Sequence is 0 where nothing orders it but the real clock.
	Sequence int64
}

// Stored is an event in the outbox.
type Stored struct {
	Event Event `json:"event"`
	About
	// Written is by the real clock, so that an endpoint gets only what comes after it.
	Written time.Time `json:"written"`
	// Pending is set until the dispatcher has made its deliveries.
	Pending bool `json:"pending,omitempty"`
	// Only names the endpoints that it is pending for, where staff have chosen those.
	Only []string `json:"only,omitempty"`
	// Endpoints are those that it has a delivery for.
	Endpoints []string `json:"endpoints,omitempty"`
}

// IDPrefix is how the IDs of the events that are stored at a time begin. IDs sort by it.
func IDPrefix(at time.Time) string { return fmt.Sprintf("evt_%011x", max(at.UnixMilli(), 0)) }

// Store returns the draft as it is stored at a time of the business clock.
func (d Draft) Store(now time.Time) (Stored, error) {
	data, err := json.Marshal(d.Data)
	written := time.Now().UTC()
	if d.Sequence == 0 {
		d.Sequence = written.UnixMicro()
	}
	id := fmt.Sprintf("%s%013x%08x", IDPrefix(now), d.Sequence, rand.Uint32()) //nolint:gosec // it is no secret
	return Stored{Event: Event{id, d.Type, d.At.UTC(), d.Sequence, data}, About: d.About, Written: written, Pending: true}, err
}

// After returns a sequence number that is higher than some others. It follows the real
// clock where it can, so that an event which writes no workspace falls into its place.
func After(last ...int64) int64 {
	next := time.Now().UnixMicro()
	for _, n := range last {
		next = max(next, n+1)
	}
	return next
}

type quietKey struct{}

// Quietly returns a context whose changes make no events, for a bulk import.
func Quietly(ctx context.Context) context.Context { return context.WithValue(ctx, quietKey{}, true) }

// IsQuiet reports whether the context came from Quietly.
func IsQuiet(ctx context.Context) bool { return ctx.Value(quietKey{}) != nil }
