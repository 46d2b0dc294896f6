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
	"slices"
	"time"

	"github.com/plangate/plangate/shared/catalog"
	"github.com/plangate/plangate/shared/target"
)

// Workspace holds all that a decision needs about one tenant.
type Workspace struct {
	ID string `json:"id"`
	// Epoch tells this workspace from a deleted one of the same ID, whose
	// counters and idempotency keys it must not inherit.
	Epoch          string              `json:"epoch,omitempty"`
	CreatedAt      time.Time           `json:"created_at,omitzero"`
	Name           string              `json:"name,omitempty"`
	Account        string              `json:"account,omitempty"`
	TimeZone       string              `json:"time_zone,omitempty"`
	Attributes     target.Attributes   `json:"attributes,omitempty"`
	StripeCustomer string              `json:"stripe_customer,omitempty"`
	Billing        Billing             `json:"billing,omitzero"`
	Overrides      map[string]Override `json:"overrides,omitempty"`
	Toggles        map[string]Toggle   `json:"toggles,omitempty"`

	// Version changes with every write. Shared is the workspace's account, when
	// it has one and it was read. The store fills both.
	Version string   `json:"-"`
	Shared  *Account `json:"-"`
}

// Exists reports whether the workspace has been created.
func (w *Workspace) Exists() bool { return w.Epoch != "" }

// Org returns the ID of the workspace's account, which is its own when it has none.
func (w *Workspace) Org() string { return cmp.Or(w.Account, w.ID) }

// Billing is every source of a plan that one workspace has.
type Billing struct {
	Subscriptions []Subscription `json:"subscriptions,omitempty"`
	Trial         *Trial         `json:"trial,omitempty"`
	Manual        *Manual        `json:"manual,omitempty"`
	// Paid is set once a subscription has been billed. A former payer is not an
	// expired trial, so the trial gate leaves it alone.
	Paid bool `json:"paid,omitempty"`
}

// IsZero reports whether there is nothing to store.
func (b Billing) IsZero() bool {
	return len(b.Subscriptions) == 0 && b.Trial == nil && b.Manual == nil && !b.Paid
}

// Manual is a plan set by hand.
type Manual struct {
	Plan      string           `json:"plan"`
	Addons    map[string]int64 `json:"addons,omitempty"`
	ExpiresAt time.Time        `json:"expires_at,omitzero"`
}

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

// Account mirrors the billing of the workspaces that share it, so that one item
// answers for all of them. It is kept under either billing scope, which is why
// the scope can be switched at any time.
type Account struct {
	ID        string    `json:"id"`
	CreatedAt time.Time `json:"created_at,omitzero"`
	// TrialUsed outlives the workspace that used the trial.
	TrialUsed bool     `json:"trial_used,omitempty"`
	Members   []Member `json:"members,omitempty"` // by ID; only those with billing

	Version string `json:"-"`
}

// Member is one workspace's billing inside its account.
type Member struct {
	Workspace string  `json:"workspace"`
	Billing   Billing `json:"billing"`
}

// Mirror records the current billing of a member.
func (a *Account) Mirror(w *Workspace) {
	a.Forget(w.ID)
	if a.CreatedAt.IsZero() {
		a.CreatedAt = w.CreatedAt
	}
	a.TrialUsed = a.TrialUsed || w.Billing.Trial != nil
	if !w.Billing.IsZero() {
		a.Members = append(a.Members, Member{w.ID, w.Billing})
		slices.SortFunc(a.Members, func(x, y Member) int { return cmp.Compare(x.Workspace, y.Workspace) })
	}
}

// Forget drops a workspace that has left the account.
func (a *Account) Forget(workspace string) {
	a.Members = slices.DeleteFunc(a.Members, func(m Member) bool { return m.Workspace == workspace })
}

// billings yields the workspace's own billing and, when pooled, that of the
// other workspaces of its account.
func (w *Workspace) billings(pooled bool) func(yield func(*Billing) bool) {
	return func(yield func(*Billing) bool) {
		if !yield(&w.Billing) || !pooled || w.Shared == nil {
			return
		}
		for i := range w.Shared.Members {
			if m := &w.Shared.Members[i]; m.Workspace != w.ID && !yield(&m.Billing) {
				return
			}
		}
	}
}
