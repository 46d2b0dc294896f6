// Package stripemirror is what Plangate remembers of Stripe: a Record for each
// subscription, a Customer for each customer, and who is waiting for a
// workspace that does not exist yet.
//
// A Record keeps the latest few snapshots of its subscription, and Current
// works out the newest from what they say, so the order in which they arrived
// does not matter. The package does no I/O.
package stripemirror

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/workspace"
)

// The problems that staff are shown.
const (
	NoWorkspace         = "no_workspace"         // nothing says whose subscription it is
	UnknownPrice        = "unknown_price"        // the catalog lacks one of its prices
	ReferenceRefused    = "reference_refused"    // the payer named a workspace that is not theirs
	Overdue             = "overdue"              // its period ended, and no renewal has arrived
	PaymentFailed       = "payment_failed"       // a payment failed, and Stripe still calls it active
	Duplicate           = "duplicate"            // another subscription holds a plan for the same workspace
	AddonWithoutPlan    = "addon_without_plan"   // it pays for an add-on that gives nothing
	AddonConflict       = "addon_conflict"       // it pays for an add-on against that add-on's rules
	GivesNothing        = "gives_nothing"        // it pays for a plan beneath one that staff have given
	UnexpectedQuantity  = "unexpected_quantity"  // its plan is not sold in that quantity
	UnknownSubscription = "unknown_subscription" // Stripe says that it has no such subscription
	Disputed            = "disputed"             // the payer has disputed a charge
	TopUpWaiting        = "top_up_waiting"       // a top-up is paid for, and cannot be granted yet
	OverageUnbilled     = "overage_unbilled"     // a closed period has overage that cannot be invoiced
	NotStored           = "not_stored"           // an event came, and what it says could not be stored
)

// Record is one Stripe subscription.
type Record struct {
	ID       string     `json:"id"`
	Seen     []Snapshot `json:"seen,omitempty"`
	Customer string     `json:"customer,omitempty"`
	// ObservedStates are oldest first.
	ObservedStates []ObservedState `json:"sightings,omitempty"`
	// Workspace is where the subscription counts now.
	Workspace string `json:"workspace,omitempty"`
	// Attached is the workspace that staff gave it, whatever else it names.
	Attached string `json:"attached,omitempty"`
	// Named is the workspace in its Checkout Session's metadata, which only a
	// server can set. Reference is the session's client_reference_id, which the
	// payer can.
	Named     string `json:"named,omitempty"`
	Reference string `json:"reference,omitempty"`
	// WaitsFor is a workspace that the subscription names and that does not exist.
	WaitsFor string   `json:"waits_for,omitempty"`
	Payments Payments `json:"payments,omitzero"`
	// UnpaidOverage lists the charges for its overage whose invoices are unpaid.
	UnpaidOverage IDs `json:"unpaid_overage,omitempty"`
	// PausedFrom is the start of the first period that the present pause leaves uncollected.
	PausedFrom time.Time `json:"paused_from,omitzero"`
	// Missing is set while Stripe says that it has no such subscription, and Test
	// once it has said that there is one in test mode.
	Missing bool `json:"missing,omitempty"`
	Test    bool `json:"test,omitempty"`
	// Dismissed is set when staff have confirmed that a missing subscription is over.
	Dismissed bool `json:"dismissed,omitempty"`

	// Unfinished is the rest of a change that depends on an update of this subscription. Package billing reads it.
	Unfinished json.RawMessage `json:"unfinished,omitempty"`

	Problems []string `json:"problems,omitempty"`
	// Watched marks a subscription that has no problem now, and could come to have
	// one with no event of its own. The staff's list looks at it each time.
	Watched bool `json:"watched,omitempty"`
}

// Resolve returns the subscription's newest state with all that the record knows
// of it, or nil if there is none.
func (r *Record) Resolve() *workspace.Subscription {
	snap := r.Current()
	if snap == nil {
		return nil
	}
	sub := snap.Subscription
	sub.Missing = r.Missing
	sub.Test = sub.Test || r.Test
	sub.UnpaidSince = r.Payments.unpaidSince(&sub)
	sub.Paid = r.Payments.hasPaid(&sub)
	sub.OwesOverage = len(r.UnpaidOverage) > 0

	// A pause goes on from where it began, unless a period has been paid for since.
	samePause := !sub.PausedFrom.IsZero() && !r.PausedFrom.IsZero() && !r.Payments.renewedSince(r.PausedFrom)
	if samePause && r.PausedFrom.Before(sub.PausedFrom) {
		sub.PausedFrom = r.PausedFrom
	}
	r.PausedFrom = sub.PausedFrom
	return &sub
}

// Live reports whether the subscription is live in its newest state, and staff have not said that it is over.
func (r *Record) Live(c *catalog.Catalog, now time.Time) bool {
	snap := r.Current()
	return snap != nil && snap.Subscription.Live(c, now) && (!r.Missing || !r.Dismissed)
}

// Notice is something for staff to look at that is not the state of a subscription.
type Notice struct {
	ID           string    `json:"id"` // of the Stripe object that it is about
	Problem      string    `json:"problem,omitempty"`
	Detail       string    `json:"detail,omitempty"`
	Subscription string    `json:"subscription,omitempty"`
	Customer     string    `json:"customer,omitempty"`
	Workspace    string    `json:"workspace,omitempty"`
	Event        string    `json:"event,omitempty"`
	At           time.Time `json:"at,omitzero"`
	// Closed takes it off the list, and keeps a late event from putting it back.
	Closed bool `json:"closed,omitempty"`
}

// Customer is one Stripe customer.
type Customer struct {
	ID        string `json:"id"`
	Workspace string `json:"workspace,omitempty"`
	Deleted   bool   `json:"deleted,omitempty"`
	// Unused marks one that Plangate made, and that has had no subscription yet.
	Unused bool `json:"unused,omitempty"`
	// Subscriptions are those that have not ended, or have no workspace yet.
	Subscriptions IDs `json:"subscriptions,omitempty"`
	// Loose are those of them that name no workspace, and so follow the customer.
	Loose IDs `json:"loose,omitempty"`
}

// Waiting lists the subscriptions and top-ups that name a workspace yet to be created.
type Waiting struct {
	Subscriptions IDs `json:"subscriptions,omitempty"`
	TopUps        IDs `json:"top_ups,omitempty"`
}

// IDs is a set, oldest first.
type IDs []string

// Set adds or removes an ID.
func (s *IDs) Set(id string, member bool) {
	i := slices.Index(*s, id)
	switch {
	case member && i < 0:
		*s = append(*s, id)
	case !member && i >= 0:
		*s = slices.Delete(slices.Clone(*s), i, i+1)
	}
}

// ConnectEvent is the note kept of an event from a connected account.
type ConnectEvent struct {
	ID      string    `json:"id"`
	Account string    `json:"account"`
	Type    string    `json:"type"`
	Object  string    `json:"object,omitempty"`
	Created time.Time `json:"created"`
}
