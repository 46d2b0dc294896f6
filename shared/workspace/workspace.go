// Package workspace is the tenant: its subscriptions, trial, plan set by hand,
// overrides and toggles, and the account that it may share them with.
//
// What is stored is facts with their dates, never a computed plan. Standing
// works out the plan from those facts, a catalog and a time, so nothing has to
// run for a trial to end or a newly mapped price to count. The package does no
// I/O and reads no clock.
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
	// Generation tells this workspace from a deleted one of the same ID, whose
	// counters and idempotency keys it must not inherit.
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
	History        History             `json:"history,omitzero"`
	EventCursor    EventCursor         `json:"told,omitzero"`
	// Handovers is how often it has handed its shared counts to an account.
	Handovers int `json:"handovers,omitempty"`
	// Former are the last accounts that it has left, and that kept its use. The latest is last.
	Former []FormerAccount `json:"former,omitempty"`
	// Began is set where a version was made in the second of CreatedAt, and before the workspace was.
	Began time.Time `json:"began,omitzero"`
	// ArrivedAt is when it was created here, if an import has given it another CreatedAt.
	ArrivedAt time.Time `json:"arrived_at,omitzero"`

	// Version changes with every write. Shared is the workspace's account, when
	// it has one and it was read. The store fills both.
	Version string   `json:"-"`
	Shared  *Account `json:"-"`
}

// EventCursor is how far the application has been told of a workspace or an account, by events.
type EventCursor struct {
	// At is the time up to which it has been told what the clock did. NextAt is when there may be more.
	At     time.Time `json:"at,omitzero"`
	NextAt time.Time `json:"next_at,omitzero"`
	// Warned is the end of the trial that it has been told is near.
	Warned time.Time `json:"warned,omitzero"`
	// Sequence is that of the last event.
	Sequence int64 `json:"sequence,omitempty"`
}

// Exists reports whether the workspace has been created.
func (w *Workspace) Exists() bool { return w.Generation != "" }

// Org returns the ID of the workspace's account, which is its own when it has none.
func (w *Workspace) Org() string { return cmp.Or(w.Account, w.ID) }

// FormerAccount is an account that a workspace has left, with the account's Handovers at that time.
type FormerAccount struct {
	ID        string `json:"id"`
	Handovers int    `json:"handovers,omitempty"`
}

// Manual is a plan set by hand.
type Manual struct {
	Plan      string           `json:"plan"`
	Seats     int64            `json:"seats,omitempty"`
	Addons    map[string]int64 `json:"addons,omitempty"`
	ExpiresAt time.Time        `json:"expires_at,omitzero"`
	Tenure
}

// InForce reports whether there is a plan set by hand that has not expired.
func (m *Manual) InForce(now time.Time) bool { return m != nil && !passed(m.ExpiresAt, now) }

// Override replaces what the plan grants of one feature.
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

// passed reports whether an optional end has come.
func passed(end, now time.Time) bool { return !end.IsZero() && !now.Before(end) }
