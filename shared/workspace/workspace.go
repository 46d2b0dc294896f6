// Package workspace models a tenant: its subscriptions, trial, manual plan, overrides and toggles, and the account
// that it may share them with.
//
// Only dated facts are stored, never a computed plan. Standing works out the plan from those facts, a catalog and
// a time, so no job has to run for a trial to end or for a newly mapped price to count. The package does no I/O
// and reads no clock.
package workspace

import (
	"cmp"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/target"
)

// Workspace holds all that a decision needs about one tenant.
type Workspace struct {
	ID string `json:"id"`
	// Generation distinguishes this workspace from a deleted one with the same ID, whose counters and idempotency
	// keys it must not inherit.
	Generation     string              `json:"epoch,omitempty"`
	CreatedAt      time.Time           `json:"created_at,omitzero"`
	Name           string              `json:"name,omitempty"`
	Account        string              `json:"account,omitempty"`
	TimeZone       string              `json:"time_zone,omitempty"`
	Attributes     target.Attributes   `json:"attributes,omitempty"`
	StripeCustomer string              `json:"stripe_customer,omitempty"`
	Billing        Billing             `json:"billing,omitzero"`
	Overrides      map[string]Override `json:"overrides,omitempty"`
	Toggles        map[string]Toggle   `json:"toggles,omitempty"`
	Pin            *Pin                `json:"pin,omitempty"`
	Spending       Spendings           `json:"spending,omitempty"`
	History        History             `json:"history,omitzero"`
	EventCursor    EventCursor         `json:"told,omitzero"`
	// Handovers counts the times that the workspace has transferred its shared counts to an account.
	Handovers int `json:"handovers,omitempty"`
	// Former lists the accounts that the workspace left most recently, oldest first. Its past usage stayed with
	// them.
	Former []FormerAccount `json:"former,omitempty"`
	// Began is a more precise CreatedAt, which has only whole seconds. It is set if a plan version was created
	// earlier in the same second, so that the workspace is not grandfathered into that version.
	Began time.Time `json:"began,omitzero"`
	// ArrivedAt is when the workspace was created in Plangate. It is set only if an import has backdated
	// CreatedAt.
	ArrivedAt time.Time `json:"arrived_at,omitzero"`

	// Version changes with every write. Shared is the workspace's account, when
	// it has one and it was read. The store fills both.
	Version string   `json:"-"`
	Shared  *Account `json:"-"`
}

// EventCursor records which events have been emitted for a workspace or an account.
type EventCursor struct {
	// Some events are caused by time alone, such as the end of a trial. Those up to At have been emitted, and
	// NextAt is when the next one may be due.
	At     time.Time `json:"at,omitzero"`
	NextAt time.Time `json:"next_at,omitzero"`
	// Warned is the end date of the trial for which the "trial ending" event has been emitted.
	Warned time.Time `json:"warned,omitzero"`
	// WarnedOfContract is the end date of the contract for which "contract ending" has been emitted.
	WarnedOfContract time.Time `json:"warned_of_contract,omitzero"`
	// Sequence is the number of the last event.
	Sequence int64 `json:"sequence,omitempty"`
}

// Exists reports whether the workspace has been created.
func (w *Workspace) Exists() bool { return w.Generation != "" }

// Org returns the ID of the workspace's account, or the workspace's own ID if it has no account.
func (w *Workspace) Org() string { return cmp.Or(w.Account, w.ID) }

// FormerAccount is an account that a workspace has left, with the account's Handovers at that time.
type FormerAccount struct {
	ID        string `json:"id"`
	Handovers int    `json:"handovers,omitempty"`
}

// Override replaces what the plan gives of one feature.
type Override struct {
	Value     catalog.Cell `json:"value"`
	ExpiresAt time.Time    `json:"expires_at,omitzero"`
	Note      string       `json:"note,omitempty"`
}

// Override returns the feature's override, unless it has expired.
func (w *Workspace) Override(feature string, now time.Time) (catalog.Cell, bool) {
	if len(w.Overrides) == 0 {
		return catalog.Cell{}, false
	}
	o, ok := w.Overrides[feature]
	return o.Value, ok && !passed(o.ExpiresAt, now)
}

// Toggle is a workspace's own switch for a feature.
type Toggle struct {
	Enabled      bool     `json:"enabled"`
	AllowedRoles []string `json:"allowed_roles,omitempty"`
}

// passed reports whether an end time has been reached. The zero time means that there is no end.
func passed(end, now time.Time) bool { return !end.IsZero() && !now.Before(end) }
