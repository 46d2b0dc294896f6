// Package ledger is what Plangate remembers of Stripe: a Record for each
// subscription, a Customer for each customer, and who is waiting for a
// workspace that does not exist yet.
//
// A Record keeps the latest few snapshots of its subscription, and Current
// works out the newest from what they say, so the order in which they arrived
// does not matter. The package does no I/O.
package ledger

import (
	"slices"
	"time"
)

// The problems that staff are shown.
const (
	NoWorkspace      = "no_workspace"      // nothing says whose subscription it is
	UnknownPrice     = "unknown_price"     // the catalog lacks one of its prices
	ReferenceRefused = "reference_refused" // the payer named a workspace that is not theirs
	Overdue          = "overdue"           // its period ended, and Stripe has said nothing
)

// Record is one Stripe subscription.
type Record struct {
	ID       string     `json:"id"`
	Seen     []Snapshot `json:"seen,omitempty"`
	Customer string     `json:"customer,omitempty"`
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
	Problems []string `json:"problems,omitempty"`
}

// Customer is one Stripe customer.
type Customer struct {
	ID        string `json:"id"`
	Workspace string `json:"workspace,omitempty"`
	Deleted   bool   `json:"deleted,omitempty"`
	// Subscriptions are those that have not ended, or have no workspace yet.
	Subscriptions IDs `json:"subscriptions,omitempty"`
	// Loose are those of them that name no workspace, and so follow the customer.
	Loose IDs `json:"loose,omitempty"`
}

// Waiting lists the subscriptions that name a workspace yet to be created.
type Waiting struct {
	Subscriptions IDs `json:"subscriptions,omitempty"`
}

// IDs is a set, oldest first.
type IDs []string

// Set adds or removes an ID.
func (s *IDs) Set(id string, member bool) {
	switch i := slices.Index(*s, id); {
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
